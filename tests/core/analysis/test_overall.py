import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab.analysis.pipeline import with_overall
from gsalab.analysis.preparation import prepare
from gsalab.base.request import Request
from gsalab.data.structure.series import numbered
from gsalab.report.exports import result_csv
from gsalab.report.latex import result_latex
from gsalab.report.notices.result import worded_result
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode, encode

NORMAL = {name: stats.norm() for name in ("a", "b", "c")}
UNIFORM = {name: stats.uniform() for name in ("a", "b", "c", "idle")}
# Of Y(t) = a + t b + t² a c on [0, 1]: the partial variances integrate to 1, 1/3 and 1/5.
EXACT = {"S1": np.array([15, 5, 0]) / 23, "ST": np.array([18, 5, 3]) / 23}


def curve(X, times):
    return pd.DataFrame({f"y_{t:g}": X.a + t * X.b + t**2 * X.a * X.c for t in times})


def runs(problem, design="random", n=200, seed=0):
    return gsalab.sample(problem, design, n, seed=seed).to_frame()


def test_a_series_counts_by_variance_and_length():
    X, uneven = runs(NORMAL, "ia", 4096), np.linspace(0, 1, 31) ** 3
    found = gsalab.analyse(X, curve(X, uneven)).overall
    for name, exact in EXACT.items():
        np.testing.assert_allclose(found.indices[name].value, exact, atol=0.005)
    assert found.indices["S2"]["a:c"].value == pytest.approx(3 / 23, abs=0.005)


@pytest.mark.parametrize(("design", "n"), [("ia", 256), ("saltelli", 256), ("random", 100)])
def test_intervals_cover_the_closed_form(design, n):
    times, covered = np.linspace(0, 1, 6), []
    w = np.array([1, 2, 2, 2, 2, 1])
    b, ac = w @ times**2, w @ times**4
    exact = np.array([[w.sum(), b, 0], [w.sum() + ac, b, ac]]) / (w.sum() + b + ac)
    for seed in range(8 if design == "random" else 30):
        X = runs(NORMAL, design, n, seed)
        found = gsalab.analyse(X, curve(X, times)).overall.indices
        for name, truth in zip(("S1", "ST"), exact, strict=True):
            covered += [*(found[name].low <= truth) & (truth <= found[name].high)]
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize("method", ["sobol", "easi"])
def test_copies_of_an_output_are_no_more_precise_than_it(method):
    X = runs(NORMAL, "ia" if method == "sobol" else "random", 256)
    y = X.a + X.b + X.a * X.c
    result = gsalab.analyse(X, pd.DataFrame({"p": y, "q": -1e9 * y, "r": y + 5}), method)
    one, together = result["p"].indices["S1"], result.overall.indices["S1"]
    for part in ("value", "low", "high"):
        np.testing.assert_allclose(getattr(together, part), getattr(one, part), atol=1e-9)


def test_errors_that_cancel_on_a_design_narrow_the_interval():
    X = runs({name: stats.norm() for name in "abcdefgh"}, "saltelli", 256)
    others = {name: np.sin(3 * X.a * X[name]) + X.a * X[name] for name in "bcdefgh"}
    result = gsalab.analyse(X, pd.DataFrame(others).add_suffix("_out"))

    def width(output):
        return output.indices["S1"]["a"].high - output.indices["S1"]["a"].low

    assert width(result.overall) < 0.8 * np.mean([width(output) for output in result.outputs])


@pytest.mark.parametrize("names", [["cost", "mass", "area", "heat"], ["y1", "y2", "y3", "y4"]])
def test_outputs_in_different_units_weigh_equally(names):
    X = runs(UNIFORM)
    Y = pd.DataFrame(dict(zip(names, [1e200 * X.a, 1e-9 * X.b, X.b, X.c], strict=True)))
    found = gsalab.analyse(X, Y).overall
    np.testing.assert_allclose(found.indices["ST"].value, [0.25, 0.5, 0.25, 0], atol=1e-6)
    assert [label for label, v in found.verdicts.items() if v == "negligible"] == ["idle"]


@pytest.fixture(scope="module")
def late():
    """`b` takes over from `a` at day 10; `c` acts on one day; `idle` only where nothing varies."""
    X = runs(UNIFORM)
    Y = {f"day_{t}": X.a if t < 10 else X.b for t in range(1, 20)}
    Y |= {"day_0": 1e-4 * X.idle, "day_20": 0.1 * X.c}
    return X, pd.DataFrame(Y)


def test_an_input_is_fixed_only_if_no_time_that_varies_needs_it(late):
    result = gsalab.analyse(*late)
    assert result.overall.indices["ST"]["c"].high < 0.01
    assert result.overall.verdicts == dict.fromkeys("abc", "influential") | {"idle": "negligible"}
    text = " ".join(result.summary().split())
    assert "a leads from day 1 to day 9, then b from day 10 to day 19, then c at day 20." in text
    assert "c reaches 100% for day_20" in text
    assert text.count("Verdict") == 1
    assert re.search(r"At its largest ST Where .* c 1\.000 day_20", text)
    assert "Where the series varies most, day_" in text
    assert all(
        trace.y[0] is None and trace.y[1] is not None for trace in result.plot("series").data
    )
    stacked = np.sum([trace.y for trace in result.plot("variance").data], axis=0)
    np.testing.assert_allclose(stacked[1:10], 1 / 12, rtol=0.15)
    assert result.plot("fan").data[-1].y[3] == pytest.approx(late[0].a.median(), abs=0.01)


def test_a_series_and_a_scalar_count_equally(late):
    X, Y = late
    result = gsalab.analyse(X, Y.assign(cost=X.idle))
    assert result.overall.indices["ST"]["idle"].value == pytest.approx(0.5, abs=1e-6)
    text, stored = " ".join(result.summary().split()), result.to_dict()
    assert (
        "For cost alone, a, b and c hardly matter: one value will do for each. But other outputs"
        in text
    )
    assert result.plot().layout.title.text == "All outputs: Inputs by importance"
    first = list(
        dict.fromkeys(
            line.split(",")[0] for line in result_csv(decode(Analysis, stored)).splitlines()
        )
    )
    assert first == ["output", *Y, "cost"]  # scripts read it, and expect their own outputs
    assert list(result.to_frame(overall=True).output.unique()[:2]) == ["(all outputs)", "day_*"]
    assert result_latex(decode(Analysis, stored)).count("caption") == 3
    assert set(result.to_frame().output) == {*Y, "cost"}


def test_a_long_table_is_a_series():
    X = runs(NORMAL)
    rows = [X.assign(t=t, y=X.a + t * X.b) for t in (0, 1, 3)]
    found = gsalab.analyse(pd.concat(rows), "y", time="t", problem=NORMAL).overall
    # Trapezoid weights 1/2, 3/2 and 1: the variance of a sums to 3, and that of b to 10.5.
    np.testing.assert_allclose(found.indices["S1"].value, [3 / 13.5, 10.5 / 13.5, 0], atol=1e-3)


def test_morris_gives_a_joint_verdict():
    X = runs(UNIFORM, "morris-trajectory", 20)
    Y = pd.DataFrame({"cost": 1e6 * (2 * X.a - X.c), "mass": X.b})
    found = gsalab.analyse(X, Y).overall
    np.testing.assert_allclose(found.indices["mu_star"].value, [0.5, 0.5, 0.25, 0], atol=1e-9)
    assert found.verdicts == dict.fromkeys("abc", "influential") | {"idle": "negligible"}


@pytest.mark.parametrize("method", ["correlation", "delta", "pawn", "hsic", "wu-mohanty", "easi"])
def test_opposite_signs_do_not_cancel_and_chance_finds_nothing(method):
    X, rng = runs(UNIFORM, n=400), np.random.default_rng(1)
    Y = {
        f"{name}_out": (-1) ** k * X.a + 0.2 * rng.normal(size=400)
        for k, name in enumerate("klmnopqrst")
    }
    result = gsalab.analyse(X, pd.DataFrame(Y), method)
    assert [label for label, v in result.overall.verdicts.items() if v == "influential"] == ["a"]
    assert "all outputs together" in result.summary()


def test_an_output_without_indices_forbids_fixing_unless_it_is_constant():
    X = runs(UNIFORM)
    Y = pd.DataFrame({"cost": X.a, "flat": 1.0})
    assert gsalab.analyse(X, Y).overall.verdicts["b"] == "negligible"
    found = gsalab.analyse(X, Y.assign(rare=X.b.where(X.index < 5))).overall
    assert found.verdicts["b"] == "undecided"
    assert "outputs-left-out" in [warning.code for warning in found.warnings]
    assert "No indices can be computed for all" in gsalab.analyse(X, Y * 0).summary()


def test_a_shared_warning_is_said_once_though_its_figures_differ():
    X = runs(UNIFORM, n=300)
    Y = pd.DataFrame({f"risk {name}": np.exp((60 + 9 * k) * X.a) for k, name in enumerate("pqr")})
    result = gsalab.analyse(X, Y, "easi")
    assert len({output.warnings[0].message for output in result.outputs}) > 1
    assert result.summary().count(f"[{result.outputs[0].warnings[0].code}]") == 1


def test_inputs_that_no_copula_separates_still_get_a_page():
    X = runs(UNIFORM, n=300)[["a", "b"]]
    X["b"] = (X.a - 0.5) ** 2 + 0.05 * X.b
    result = gsalab.analyse(X, pd.DataFrame({"cost": X.a, "mass": X.b}), "pce")
    each = [output.indices["S1"].value for output in result.outputs]
    np.testing.assert_allclose(result.overall.indices["S1"].value, np.mean(each, axis=0))
    assert "negligible" not in result.overall.verdicts.values()
    assert result.plot().layout.title.text.startswith("All outputs")


def test_one_output_has_no_overall():
    X = runs(UNIFORM)
    result = gsalab.analyse(X, X.a, "easi")
    assert result.overall is None
    assert "overall" not in result.to_dict()


@pytest.mark.parametrize("design", ["random", "ia", "morris-radial"])
def test_stored_outputs_give_the_same_answer(design):
    X = runs(NORMAL, design, 64)
    Y = curve(X, np.linspace(0, 1, 5)).assign(cost=X.c, flat=0)
    stored = json.loads(json.dumps(gsalab.analyse(X, Y).to_dict()))
    study = prepare(X, Y, Request())
    parts = decode(Analysis, {key: part for key, part in stored.items() if key != "overall"})
    assert encode(worded_result(with_overall(study, parts))) == stored


def test_times_are_read_from_names():
    names = [f"Q{site}_{year}" for year in (2010, 2000, 2001, 2005, 2020) for site in (1, 2)]
    first, second = numbered([*names, "cost"])
    assert (first.name, first.axis, second.outputs) == ("Q1", "year", [3, 5, 7, 1, 9])
    (dated,) = numbered(["2019-12-30", "2019-12-31", "2020-01-01", "2020-01-03"])
    np.testing.assert_allclose(np.diff(dated.times) * 365.2425, [1, 1, 2])
    assert numbered(["h(t=-1)", "h(t=0)", "h(t=0.5)", "h(t=1e+03)"])[0].times.tolist() == [
        -1,
        0,
        0.5,
        1e3,
    ]


@pytest.mark.parametrize(("name", "logarithmic"), [("gain_{:g}Hz", True), ("day_{:g}", False)])
def test_a_geometric_axis_counts_by_decades_unless_it_is_time(name, logarithmic):
    """The variance is 1 throughout, and passes evenly from a to b over the decades."""
    X, axis = runs(NORMAL, "ia", 256), 2.0 ** np.arange(11)
    of_b = np.linspace(0, 1, len(axis))
    Y = np.outer(X.a, np.sqrt(1 - of_b)) + np.outer(X.b, np.sqrt(of_b))
    result = gsalab.analyse(X, pd.DataFrame(Y, columns=list(map(name.format, axis))))
    expected = 0.5 if logarithmic else np.trapezoid(of_b, axis) / np.ptp(axis)
    assert result.overall.indices["ST"]["b"].value == pytest.approx(expected, abs=0.02)
    assert ("is taken as logarithmic" in " ".join(result.summary().split())) == logarithmic
    assert (result.plot("fan").layout.xaxis.type == "log") == logarithmic


@pytest.mark.parametrize(("size", "level"), [(0.05, "yes"), (1, "care")])
def test_a_time_in_doubt_lowers_the_trust_only_if_it_has_weight(size, level):
    X = runs(NORMAL, n=300)
    Y = pd.DataFrame({f"day_{k}": 2 * X.a + k / 4 * X.b for k in range(1, 6)})
    Y["day_0"] = size * (2 * X.a + 3 * np.sin(200 * X.c))
    result = gsalab.analyse(X, Y, "pce")
    assert result["day_0"].diagnostics["trust"]["level"] != "yes"
    assert result.overall.diagnostics["trust"]["level"] == level
    assert result.overall.verdicts["c"] != "negligible"
    said = "c can matter only where the series has almost no variance"
    assert (said in " ".join(result.summary().split())) == (level == "yes")


def test_a_fit_under_flat_distributions_knows_the_weights_better_than_the_sample():
    """Only the weights err. Those of the sample give a half-width of 1.96 √(1.6/n) / 4."""
    X = runs(dict.fromkeys("ab", stats.uniform()), n=1000)
    Y = pd.DataFrame({"day_1": X.a, "day_2": X.a, "day_3": X.b, "day_4": X.b})
    whole = gsalab.analyse(X, Y, "pce").overall.indices["S1"]["a"]
    assert whole.low < 0.5 < whole.high < whole.low + 1.96 * np.sqrt(1.6 / 1000) / 4
