"""Invariants that every registered method must hold."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab import InputError
from gsalab.methods.registry import METHODS
from tests.helpers import codes, message, numbers, points_for, shared
from tests.models.textbook import UNIT, problem_of

PROBLEM = problem_of([UNIT] * 3)
ANY_SAMPLE = ["auto", *(name for name, method in METHODS.items() if not method.designs)]
every_method = pytest.mark.parametrize("method", ["auto", *METHODS])
any_sample = pytest.mark.parametrize("method", ANY_SAMPLE)


@cache
def runs(method):
    """Runs that suit the method, of a model in which x1 leads and x3 is idle."""
    design = METHODS[method].designs[0] if method not in ANY_SAMPLE else "random"
    X = points_for(design, PROBLEM, {"morris": 30, "sobol": 128}.get(method, 801))
    y = 4 * X[:, 0] + np.sin(2 * X[:, 1]) * (1 + X[:, 0])
    X.flags.writeable = y.flags.writeable = False  # so that no analysis can change them
    return X, y


@cache
def usual(method):
    return gsalab.analyse(*runs(method), method)


@every_method
def test_result_format(method):
    result = gsalab.analyse(*runs(method), method, details=True)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert list(stored) == ["format", "method", "settings", "runs", "warnings", "outputs"]
    (output,) = stored["outputs"]
    assert output["name"] == "y"
    # No triple matters in this model, so none is listed.
    assert set(output["indices"]) == set(METHODS[stored["method"]].indices) - {"S3"}
    for estimates in output["indices"].values():
        assert all(e["low"] <= e["value"] <= e["high"] for e in estimates.values())
    assert output["verdicts"]["x1"] == "influential" != output["verdicts"]["x3"]
    trust = output["diagnostics"]["trust"]
    assert trust["ranking"][0] == "x1"
    assert set(output["diagnostics"]["noise_floor"][trust["index"]]) == {"x1", "x2", "x3"}
    if convergence := output["diagnostics"]["convergence"]:
        sizes = [step["runs"] for step in convergence["steps"]]
        assert len(sizes) > 2
        assert sizes == sorted(sizes)
    else:
        assert method in ("efast", "scrambled-fast", "anova", "oat")
    assert len(result.to_frame()) == sum(map(len, output["indices"].values()))


@every_method
def test_the_same_call_gives_the_same_result_and_changes_nothing(method):
    assert usual(method).to_dict() == gsalab.analyze(*runs(method), method).to_dict()


@every_method
def test_units_do_not_matter(method):
    X, y = runs(method)
    expected = numbers(usual(method))
    for scaled_X, scaled_y, factor in [
        (X, y + 1e9, 1),
        (X, y * 1e-12, 1e-12),
        (X, y * 1e200, 1e200),
        (X * [3.7e10, 0.95e-7, 1.013] + [1e10, 2.9e-7, 0], y, 1),
        (X * [0.3048, 1.8, 4.184] + [0, 32, -1], y * 0.4536, 0.4536),
    ]:
        found = numbers(gsalab.analyse(scaled_X, scaled_y, method)) / (
            factor if method in ("morris", "oat") else 1
        )
        assert found == pytest.approx(expected, abs=1e-4)


@every_method
def test_outputs_do_not_affect_each_other(method):
    X, y = runs(method)
    Y = pd.DataFrame(
        {
            "flat": 0.1 + 0.2 * (X[:, 0] + (1 - X[:, 0])),
            "other": X[:, 2] ** 2 + y / 9,
            "y": y,
            "lost": np.nan,
        }
    )
    result = gsalab.analyse(X, Y, method)
    assert numbers(result, 2) == pytest.approx(numbers(usual(method)), abs=1e-9)
    assert (result.outputs[0].indices, result.outputs[0].warnings[-1].code) == (
        {},
        "constant-output",
    )
    assert (result.outputs[3].indices, result.outputs[3].warnings[-1].code) == ({}, "refused")


@every_method
def test_a_constant_input_is_set_aside(method):
    X, y = runs(method)
    result = gsalab.analyse(np.c_[X, np.full(len(X), 7.0)], y, method)
    assert "x4" in message(result, "constant-input")
    assert numbers(result) == pytest.approx(numbers(usual(method)))


@every_method
def test_a_binary_or_mostly_zero_output(method):
    X, y = runs(method)
    for output in (y > np.quantile(y, 0.7), np.maximum(y - np.quantile(y, 0.8), 0)):
        verdicts = gsalab.analyse(X, output, method).outputs[0].verdicts
        assert verdicts["x1"] == "influential" != verdicts["x3"]


@every_method
def test_only_a_method_that_can_rule_out_an_effect_says_negligible(method):
    result = gsalab.analyse(*runs(method), method, threshold=0.3)
    assert ("negligible" in result.outputs[0].verdicts.values()) == METHODS[result.method].clears


@every_method
def test_an_unknown_option_is_refused(method):
    with pytest.raises(InputError, match="no option “colour”"):
        gsalab.analyse(*runs(method), method, colour="red")


@any_sample
@pytest.mark.parametrize("tied", [False, True])
def test_row_order_does_not_matter(method, tied):
    X, y = runs(method)
    X = (X * [30, 6, 2]).round() if tied else X
    expected = gsalab.analyse(X, y, method) if tied else usual(method)
    assert expected.outputs[0].verdicts["x3"] != "influential"
    for order in (y.argsort(), np.random.default_rng(0).permutation(len(y))):
        result = gsalab.analyse(X[order], y[order], method)
        assert numbers(result) == pytest.approx(numbers(expected), abs=1e-7)
        assert standing(result) == standing(expected)


@any_sample
def test_failed_runs_are_left_out_counted_and_explained(method):
    X, y = runs(method)
    lost = X[:, 1] > 0.9
    expected = numbers(gsalab.analyse(X[~lost], y[~lost], method))
    for code, missing in ((np.nan, None), (np.inf, None), (-999, [-999])):
        result = gsalab.analyse(X, np.where(lost, code, y), method, missing=missing)
        assert numbers(result) == pytest.approx(expected)
        assert result.runs == {"read": len(y), "used": (~lost).sum()}
        assert message(result, "failed-runs").startswith(f"{lost.sum()} of")
        assert "depends on x2," in message(result, "failed-runs")
    assert "--missing -999" in message(
        gsalab.analyse(X, np.where(lost, -999, y), method), "suspected-missing"
    )


@any_sample
def test_text_and_mostly_zero_inputs(method):
    X, _ = runs(method)
    frame = pd.DataFrame(
        {
            "kind": np.where(X[:, 0] < 0.4, "clay", "sand"),
            "rare": np.maximum(X[:, 1] - 0.8, 0),
            "idle": X[:, 2],
        }
    )
    y = (
        2.0 * (frame.kind == "clay")
        + 15 * frame.rare
        + np.random.default_rng(0).normal(0, 0.1, len(X))
    )
    verdicts = gsalab.analyse(frame, y, method).outputs[0].verdicts
    assert verdicts["kind"] == verdicts["rare"] == "influential" != verdicts["idle"]


@any_sample
def test_an_outlier(method):
    X, y = runs(method)
    result = gsalab.analyse(X, np.where(y == y.max(), 1e9, y), method)
    if method != "auto" and METHODS[method].on_ranks:
        assert numbers(result) == pytest.approx(numbers(usual(method)))
    else:
        assert "log" in message(result, "heavy-tails")
    logged = gsalab.analyse(X, np.exp(3 * y), method, transform="log")
    assert numbers(logged) == pytest.approx(numbers(usual(method)), abs=1e-4)


@any_sample
def test_too_few_runs(method):
    X = np.random.default_rng(0).random((25, 40))
    with pytest.raises(InputError, match="at least 20"):
        gsalab.analyse(X[:8, :3], X[:8, 0], method)
    assert "needs at least" in message(gsalab.analyse(X, X[:, 0] + X[:, 1], method), "small-sample")


@any_sample
def test_dependent_inputs_are_named_and_only_an_independent_index_clears(method):
    X, y = runs(method)
    X = np.c_[X, (X[:, 2] - 0.5) ** 2 + 0.05 * np.random.default_rng(0).random(len(X))]
    result = gsalab.analyse(X, y, method, threshold=0.3)
    assert "x3 and x4 (not linearly)" in message(result, "dependent-inputs")
    output = result.outputs[0]
    assert ("negligible" in output.verdicts.values()) == ("ST_ind" in output.indices)
    assert output.verdicts["x1"] != "negligible"


@any_sample
def test_the_public_tables(method):
    stress = gsalab.read_table(shared("simdec_stress.csv"))
    result = gsalab.analyse(stress.iloc[:, 1:], stress.delta_sig, method, details=True)
    assert result.outputs[0].verdicts["sigma_res"] == "influential"
    assert "dependent-inputs" in codes(result)
    bryant = gsalab.read_table(shared("ema_bryant2010.csv"))
    result = gsalab.analyse(bryant.iloc[:, :-4], bryant.iloc[:, -4:], method)
    assert [output.verdicts["Total biomass"] for output in result.outputs] == ["influential"] * 4


def standing(result, names=("x1", "x2", "x3")):
    """The verdicts on the inputs with these names, the level, and each check's outcome."""
    output = result.outputs[0]
    trust = output.diagnostics["trust"]
    outcomes = [(check["name"], check["passed"]) for check in trust["checks"]]
    return [output.verdicts[name] for name in names], trust["level"], outcomes


@every_method
def test_names_units_and_the_order_of_columns_change_neither_a_verdict_nor_the_trust(method):
    X, y = runs(method)
    names = ["time", "Failure depends on", "run"]
    frame = pd.DataFrame(X * [0.3048, 1.8, 4184] + [0, 32, -1], columns=names).iloc[:, [2, 0, 1]]
    result = gsalab.analyse(frame, pd.Series(1e-3 * y - 273, name="pbias"), method)
    assert standing(result, names) == standing(usual(method))
