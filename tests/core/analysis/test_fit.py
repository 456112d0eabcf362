"""A kept model predicts every kind of output, and outlives its runs as a file or as source."""

import json
import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab import InputError, Surrogate
from gsalab.base.limits import MAX_MODEL_BYTES
from gsalab.surrogates.state import KINDS
from tests.helpers import ROOT

NAME = 'b"""\'\\\n\x1b{0} ); import os #'


def draw(n, seed):
    """Outputs of every kind, from a skewed input, one with a hostile name, and a text."""
    rng = np.random.default_rng(seed)
    a, b, soil = rng.lognormal(0, 0.6, n), rng.random(n), rng.choice(["clay", "sand"], n)
    X = pd.DataFrame({"a": a, NAME: b, "soil": soil, "depth": 2.0})
    return X, pd.DataFrame(
        {
            "smooth": 4e6 + np.log(a) * (1 + b) + (soil == "clay"),
            "bounded": np.tanh(4 * (a - 1)) + b,
            "skewed": np.exp(3 * np.abs(b - 0.4) * np.minimum(a, 2)),
            "switch": np.where(a * b > 0.5, 10 + b, a),
            "jump": (1 + (b > 0.6)) * np.log(a) + 2 * (b > 0.6) + 3 * b,
            "noisy": b + 0.1 * rng.standard_normal(n),
            "event": 1.0 * (a + b > 1.7),
            "partial": np.where(soil == "clay", b**2, np.nan),
            "constant": 7.0,
        }
    )


@cache
def model():
    return gsalab.fit(*draw(150, 0))


@cache
def stored():
    return json.dumps(model().to_dict())


NEW, TRUTH = draw(1500, 1)


@pytest.mark.parametrize("name", TRUTH.columns)
def test_new_runs_are_predicted_and_their_intervals_hold(name):
    known = TRUTH[name].notna()
    table, y = model().predict(NEW[known], intervals=True), TRUTH[name][known]
    assert np.mean((table[name] - y) ** 2) <= 0.2 * y.var()
    assert y.between(table[f"{name}_low"], table[f"{name}_high"]).mean() > 0.88
    assert (table[f"{name}_high"] - table[f"{name}_low"]).median() <= 1.7 * y.std()


def test_a_switch_is_learned_as_regimes_and_a_chance_stays_one():
    outputs = {one["name"]: one for one in model().to_dict()["outputs"]}
    assert outputs["switch"]["blend"]["regimes"] > 0.5
    assert model().predict(NEW).event.between(0, 1).all()


def test_a_jump_at_a_threshold_is_found_and_leaves_its_doubt_in_the_error():
    steps = [part for part in json.loads(stored())["state"]["parts"] if part["kind"] == "step"]
    assert any(step["below"] < 0.6 < step["above"] for step in steps)
    errors = (model().predict(NEW).jump - TRUTH.jump).abs()
    assert errors[(NEW[NAME] - 0.6).abs().between(0.02, 0.06)].mean() < 0.03
    assert model().errors["jump"] > 0.3 * np.sqrt(np.mean(errors**2))


def test_rows_without_support_are_outside():
    row = {"a": 1.0, NAME: 0.5, "soil": "clay", "depth": 2}
    changes = [{}, {"a": 50}, {NAME: np.nan}, {"depth": 3}, {"soil": "sand"}]
    table = model().predict([row | change for change in changes], intervals=True)
    assert table.outside.tolist() == [False, True, True, True, True]  # sand never gave "partial"
    assert table.smooth.isna().tolist() == [False, False, True, False, False]


def test_inputs_are_matched_by_name_or_else_by_position():
    rows = NEW[:3].set_axis(list("pqr"))
    expected = model().predict(rows)
    assert list(expected.index) == list("pqr")
    shuffled = rows.iloc[:, ::-1].assign(other=1, soil=rows.soil.str.upper())
    assert model().predict(shuffled).equals(expected)
    assert np.array_equal(model().predict(rows.iloc[:, :3].to_numpy()), expected)
    assert model().predict(NEW[:0], intervals=True).empty


@pytest.mark.parametrize(
    ("new", "said"),
    [
        (NEW.drop(columns="a"), "lack “a”"),
        (NEW.assign(soil="peat"), "Row 1 of “soil” holds “peat”. Give a level that was run"),
        (NEW[:2].assign(a=["1.5", "two"]), "Row 2 of “a” holds “two”"),
        (np.ones((2, 5)), "5 columns and no names"),
        ({"a": [1, 2], "soil": ["clay"] * 3}, "must be a table"),
    ],
)
def test_faulty_rows_are_refused(new, said):
    with pytest.raises(InputError, match=said):
        model().predict(new)


def test_a_saved_model_predicts_the_same(tmp_path):
    loaded = Surrogate.load(model().save(tmp_path / "model.json"))
    assert loaded.to_dict() == model().to_dict()
    pd.testing.assert_frame_equal(
        loaded.predict(NEW, intervals=True), model().predict(NEW, intervals=True), rtol=1e-7
    )


def test_the_model_has_every_kind_of_part():
    """So that the tests of saving and exporting cover them. Clouds are tested below."""
    assert {part["kind"] for part in json.loads(stored())["state"]["parts"]} == KINDS.keys() - {
        "cloud"
    }


@pytest.mark.slow
def test_exported_source_needs_only_numpy_and_agrees_to_rounding(tmp_path):
    rows = pd.concat([NEW[:200], NEW[:20].assign(a=NEW.a[:20] * 30), NEW[:1].assign(a=np.nan)])
    (tmp_path / "exported.py").write_text(model().export("python"), "utf-8")
    script = (
        "import json, sys; sys.modules.update(scipy=None, pandas=None, gsalab=None)\n"
        "from exported import predict\n"
        "print(json.dumps({k: list(v) for k, v in predict(json.load(sys.stdin)).items()}))"
    )
    given = json.dumps(rows.to_dict("list")).encode()
    printed = subprocess.check_output([sys.executable, "-c", script], input=given, cwd=tmp_path)
    expected = model().predict(rows).reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.DataFrame(json.loads(printed)), expected, rtol=1e-9, atol=1e-7)


def first_part(content, kind):
    return next(part for part in content["state"]["parts"] if part["kind"] == kind)


def doubling(content):
    parts = content["state"]["parts"]
    last = content["state"]["parts"].index(first_part(content, "sum"))
    for _ in range(60):
        parts.append({"kind": "sum", "parts": [{"part": last}] * 2, "weights": [1, 0], "offset": 0})
        last = len(parts) - 1


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda c: c.update(format=2), "format “2”"),
        (lambda c: [c.pop("state"), c.pop("probe")], "no model file"),
        (lambda c: c.pop("state"), "damaged"),
        (lambda c: c["inputs"].pop(), "damaged"),
        (lambda c: c["outputs"][0].update(emulator=99), "damaged"),
        (lambda c: first_part(c, "expansion")["coefficients"]["values"].reverse(), "damaged"),
        (lambda c: first_part(c, "kriging")["weights"].update(array="O"), "damaged"),
        (lambda c: first_part(c, "form").update(terms=[[[0, 10**9]]]), "damaged"),
        (lambda c: first_part(c, "linear").update(unit="1"), "damaged"),
        (lambda c: first_part(c, "shape").update(link="other"), "damaged"),
        (lambda c: first_part(c, "sum").update(kind="print"), "damaged"),
        (lambda c: c["outputs"][0].update(name="\ud800"), "damaged"),
        (lambda c: c["inputs"][0].update(low=np.nan), "damaged"),
        (lambda c: c["outputs"][0].update(error="inf"), "damaged"),
        (doubling, "damaged"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, spoil, said):
    spoil(content := json.loads(stored()))
    (tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=said):
        Surrogate.load(tmp_path / "model.json")


def test_a_file_that_is_cut_short_or_too_large_is_refused(tmp_path):
    (path := tmp_path / "model.json").write_text(stored()[:5000])
    with pytest.raises(InputError, match="damaged, or is no model file"):
        Surrogate.load(path)
    with path.open("wb") as stream:
        stream.truncate(MAX_MODEL_BYTES + 1)
    with pytest.raises(InputError, match="larger than 200 MB"):
        Surrogate.load(path)


def test_a_model_of_the_first_format_still_predicts():
    kept = Surrogate.load(ROOT / "tests/fixtures/model-1.json")
    table = kept.predict({"a": [0.2, 0.9], "b": [0.5, 0.9], "soil": "clay"}, intervals=True)
    assert table.y.tolist() == pytest.approx([1.65, 3.61])  # 2 a + b² + 1
    assert table.step.tolist() == pytest.approx([0.5, 5.9], abs=0.3)  # b, and 5 more if a > 0.6


def test_a_useless_fit_says_so_first():
    rng = np.random.default_rng(0)
    useless = gsalab.fit(rng.random((60, 3)), rng.random(60))
    assert useless.summary().startswith("Warning [poor-fit] This fit is too poor to use")
    assert "poor" in repr(useless)
    assert "too poor to use" in useless.export()
    assert "too poor to use" in useless.predict([0.5] * 3).attrs["warnings"][0]


def test_a_series_is_kept_as_a_few_anchors():
    rng = np.random.default_rng(0)
    X, times = rng.random((600, 2)), np.arange(30)
    Y = pd.DataFrame(X[:, :1] * times + X[:, 1:] ** 2 * np.cos(times)).add_prefix("day_")
    series = gsalab.fit(X[:100], Y[:100])
    assert [p["kind"] for p in series.to_dict()["state"]["parts"]].count("expansion") == 2
    np.testing.assert_allclose(series.predict(X[100:]), Y[100:], atol=1e-8)
    exec(series.export(), module := {})
    exported = module["predict"]({"x1": X[100:, 0], "x2": X[100:, 1]})
    np.testing.assert_allclose(pd.DataFrame(exported), Y[100:], atol=1e-8)


def test_the_interval_of_replicates_is_that_of_a_single_run():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.random((60, 2)), 8, axis=0)
    table = gsalab.fit(X, X[:, 0] + 0.1 * rng.standard_normal(len(X)), "pce").predict(X, True)
    assert np.mean(table.y_high - table.y_low) == pytest.approx(2 * 1.96 * 0.1, rel=0.15)


def test_a_design_is_validated_on_whole_blocks():
    """Most inputs are idle, so a block holds the same output several times."""
    problem = {name: stats.uniform() for name in "abcdef"}
    X = gsalab.sample(problem, "saltelli", 64).to_frame()
    new = pd.DataFrame(np.random.default_rng(0).random((1000, 6)), columns=list(problem))
    y, truth = (np.abs(np.sin(5 * rows.a * rows.b + 3 * rows.a)).rename("y") for rows in (X, new))
    table = gsalab.fit(X, y, "gp").predict(new, intervals=True)
    assert truth.between(table.y_low, table.y_high).mean() > 0.88
    assert table.outside.mean() < 0.02


def test_dependent_inputs_keep_their_joint_support(tmp_path):
    X = np.random.default_rng(0).dirichlet([2, 2, 2], 100)
    kept = Surrogate.load(gsalab.fit(X, X @ [1, 2, 4], "pce").save(tmp_path / "model.json"))
    typical = [one["typical"] for one in kept.to_dict()["inputs"]]
    table = kept.predict([[0.2, 0.3, 0.5], [0.4, 0.4, 0.4], typical], intervals=True)
    assert table.outside.tolist() == [False, True, False]
    assert table.y[0] == pytest.approx(2.8)


def test_neither_the_order_of_the_rows_nor_their_unit_changes_the_fit():
    X, Y = draw(80, 2)
    first = gsalab.fit(X, Y.noisy).predict(NEW[:50], True)
    second = gsalab.fit(X[::-1], 1e6 * Y.noisy[::-1]).predict(NEW[:50], True)
    np.testing.assert_allclose(second.iloc[:, :3] / 1e6, first.iloc[:, :3], atol=1e-3)


def test_what_cannot_be_fitted_is_refused():
    sweep = np.vstack([np.zeros(3), *(np.eye(3) * step for step in range(1, 9))])
    with pytest.raises(InputError, match="one-at-a-time sweep"):
        gsalab.fit(sweep, sweep.sum(axis=1))
    with pytest.raises(InputError, match="nothing to fit"):
        gsalab.fit(NEW[:50], np.ones(50))
    with pytest.raises(InputError, match="auto, pce or gp"):
        gsalab.fit(NEW, TRUTH, "easi")


def test_numbered_columns_long_codes_and_blank_texts_serve_everywhere():
    a, code = np.random.default_rng(0).random(60), np.resize(["20240101", "20240102", "old"], 60)
    runs = pd.DataFrame({7: a, "code": pd.Categorical(code), "y": a + (code == "20240102")})
    exec(gsalab.fit(runs, "y").export(), module := {})
    new = {7: 0.5, "code": [20240101, 20240102, None, pd.NA]}
    assert module["predict"](new)["y"] == pytest.approx([0.5, 1.5, np.nan, np.nan], nan_ok=True)
    after = gsalab.analyse(runs, "y", what_if={7: 0.5, "code": 20240102})["y"].diagnostics
    assert after["uncertainty"]["mean"].value == pytest.approx(1.5)
