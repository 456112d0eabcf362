"""A what-if gives the figures that new runs would, and says where it cannot."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import gsalab
from gsalab import InputError
from tests.helpers import codes

RNG = np.random.default_rng(0)
RUNS = pd.DataFrame(RNG.random((200, 3)), columns=list("abc")).eval("y = 2 * a + b ** 2")
NARROW = {"a": stats.uniform(0.4, 0.2)}
OF_B = 4 / 45  # the variance of b²


def holds(estimate, truth, within):
    return estimate.low <= truth <= estimate.high and abs(estimate.value - truth) < within


def test_a_narrower_input_has_its_closed_form():
    output = (result := gsalab.analyse(RUNS, "y", what_if=NARROW))["y"]
    after, before = output.diagnostics["uncertainty"], output.diagnostics["what_if"]
    variance = 4 * 0.2**2 / 12 + OF_B
    assert holds(after["mean"], 4 / 3, 0.01)
    assert holds(after["sd"], variance**0.5, 0.01)
    assert holds(before["sd"], (1 / 3 + OF_B) ** 0.5, 0.01)
    assert holds(output.indices["ST"]["a"], 1 - OF_B / variance, 0.01)
    assert holds(before["indices"]["ST"]["a"], 1 - OF_B / (1 / 3 + OF_B), 0.01)
    assert output.diagnostics["trust"]["level"] == "yes"
    assert "If a were uniform from 0.4 to 0.6, the mean of y would stay" in result.summary()


@pytest.mark.parametrize(
    "spelling",
    [
        {"inputs": [{"name": "a", "distribution": "uniform", "nominal": 0.5, "tolerance": "20%"}]},
        {"names": ["a"], "bounds": [[0.4, 0.6]]},
        {"a": {"distribution": "uniform", "low": 0.4, "high": 0.6}},
        gsalab.Problem.from_dict(NARROW),
        "a 0.4 0.6",
    ],
)
def test_any_spelling_of_a_problem_serves(spelling):
    result = gsalab.analyse(RUNS, "y", what_if=spelling)
    assert result["y"].indices["ST"]["a"].value == pytest.approx(0.130, abs=0.01)


@pytest.mark.parametrize(("side", "chance"), [("above", 1 - 0.5**0.5), ("below", 0.5**0.5)])
def test_a_fixed_input_changes_the_chance_and_has_no_index(side, chance):
    result = gsalab.analyse(RUNS, "y", what_if={"a": 0.5}, **{side: 1.5})
    output = result["y"]
    assert holds(output.diagnostics["probability"], chance, 0.01)
    assert output.indices["ST"]["a"].high == 0
    assert output.indices["ST"]["b"].value == pytest.approx(1, abs=0.01)
    assert "a and c hardly matter" not in result.summary()


def test_an_event_that_becomes_too_rare_keeps_its_bound():
    result = gsalab.analyse(RUNS, "y", what_if=NARROW, above=2.4)
    chance = result["y"].diagnostics["probability"]
    assert (chance.value, result["y"].indices) == (0, {})
    assert 0 < chance.high < 0.03
    assert "too rare" in result.summary()


def test_a_limit_at_the_floor_of_an_output_is_not_blurred():
    y = np.maximum(RUNS.a + RUNS.b - 1, 0)
    result = gsalab.analyse(RUNS[list("abc")], y, what_if={"a": 0.2}, above=0)
    assert holds(result.outputs[0].diagnostics["probability"], 0.2, 0.05)


@pytest.mark.parametrize(("high", "level"), [(1.1, "care"), (2, "no")])
def test_reaching_beyond_the_runs_never_gets_yes(high, level):
    result = gsalab.analyse(RUNS, "y", what_if={"a": stats.uniform(0, high)})
    assert "extrapolation" in codes(result)
    assert result["y"].diagnostics["trust"]["level"] == level
    assert "negligible" not in result["y"].verdicts.values()


@pytest.mark.parametrize(
    ("levels", "high", "level"),
    [
        (np.linspace(0, 1, 15), 0.6, "care"),
        (np.linspace(0, 1, 9), 2, "no"),
        (np.linspace(0, 1, 3), 0.6, "no"),
        ([0, 0.05, 0.1, 0.9, 0.95, 1], 0.6, "no"),
    ],
)
def test_only_close_levels_of_a_grid_are_bridged(levels, high, level):
    grid = pd.MultiIndex.from_product([levels, np.linspace(0, 1, 11)], names=["a", "b"])
    runs = grid.to_frame(index=False).eval("y = 2 * a + b")
    result = gsalab.analyse(runs, "y", what_if={"a": stats.uniform(0.4, high - 0.4)})
    assert "extrapolation" in codes(result)
    assert result["y"].diagnostics["trust"]["level"] == level
    assert ("falls between the runs" in result.summary()) == (level == "care")
    if level == "care":
        of_a = 4 * 0.2**2 / 12
        assert holds(result["y"].diagnostics["uncertainty"]["mean"], 1.5, 0.01)
        assert holds(result["y"].indices["ST"]["a"], of_a / (of_a + 0.1), 0.01)


@pytest.mark.parametrize(("a", "level", "said"), [(0.1, "care", "With care"), (-1, "no", "No")])
def test_a_chance_without_indices_has_a_level_of_trust(a, level, said):
    result = gsalab.analyse(RUNS, "y", what_if={"a": a}, above=2)
    assert not result["y"].indices
    assert result["y"].diagnostics["trust"]["level"] == level
    assert f"Can I trust this? {said}." in result.summary()


def test_fixing_a_dependent_input_says_that_the_others_do_not_follow():
    z = np.random.default_rng(2).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 200)
    result = gsalab.analyse(z, z.sum(axis=1), what_if={"x1": 1})
    assert holds(result.outputs[0].diagnostics["uncertainty"]["mean"], 1, 0.15)
    assert "sets x1 by force, and x2, tied" in result.summary(width=400)


@pytest.mark.parametrize("as_given", [str, lambda path: path])
@pytest.mark.parametrize(
    "sheet",
    ["name,value\na,0.25\n", "name,distribution,low,high,value\na,fixed,,,0.25\nc,uniform,0,1,\n"],
)
def test_a_sheet_at_a_path_may_fix_an_input(sheet, as_given, tmp_path):
    (path := tmp_path / "changes.csv").write_text(sheet)
    after = gsalab.analyse(RUNS, "y", what_if=as_given(path))["y"].diagnostics["uncertainty"]
    assert holds(after["mean"], 0.5 + 1 / 3, 0.01)


@pytest.mark.parametrize("change", [0.25, stats.uniform(0, 0.5)])
@pytest.mark.parametrize("name", ["correlation", "bounds"])
def test_an_input_may_be_named_like_a_key_of_a_problem(name, change):
    result = gsalab.analyse(RUNS.rename(columns={"a": name}), "y", what_if={name: change})
    assert holds(result["y"].diagnostics["uncertainty"]["mean"], 0.5 + 1 / 3, 0.01)


def test_noise_stays_when_the_inputs_are_fixed():
    y = RUNS.y + 0.2 * np.random.default_rng(1).standard_normal(len(RUNS))
    result = gsalab.analyse(RUNS[list("abc")], y, what_if={"a": 0.5, "b": 0.5})
    after = result.outputs[0].diagnostics["uncertainty"]
    assert holds(after["mean"], 1.25, 0.1)
    assert holds(after["sd"], 0.2, 0.04)


def test_levels_of_a_text_get_new_weights():
    runs = RUNS.assign(c=np.where(RUNS.c > 0.5, "clay", "sand"), y=RUNS.y + 3 * (RUNS.c > 0.5))
    levels = {"distribution": "levels", "values": ["sand", "clay"], "weights": [9, 1]}
    for change, share in (("clay", 1), (levels, 0.1)):
        after = gsalab.analyse(runs, "y", what_if={"c": change})["y"].diagnostics["uncertainty"]
        assert holds(after["mean"], 4 / 3 + 3 * share, 0.02)


def test_dependent_inputs_keep_their_dependence():
    z = np.random.default_rng(2).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 400)
    result = gsalab.analyse(z, z.sum(axis=1), what_if={"x1": stats.norm(0, 0.5)})
    output, variance = result.outputs[0], 0.25 + 1 + 2 * 0.6 * 0.5
    assert holds(output.diagnostics["uncertainty"]["sd"], variance**0.5, 0.1)
    assert holds(output.indices["S1_full"]["x1"], (0.5 + 0.6) ** 2 / variance, 0.07)


def test_a_series_is_weighted_by_its_new_variances():
    days = pd.DataFrame({f"day_{t}": (3 - t) * 4 * RUNS.a + t * RUNS.b for t in range(4)})
    overall = gsalab.analyse(RUNS[list("abc")], days, what_if=NARROW).overall
    of_a, of_b = np.trapezoid([((3 - np.arange(4)) * 0.8) ** 2, np.arange(4) ** 2])
    assert overall.indices["ST"]["a"].value == pytest.approx(of_a / (of_a + of_b), abs=0.02)


def test_a_fixed_input_is_not_said_to_be_idle_over_several_outputs():
    runs = RUNS.drop(columns="c").eval("z = a - b")
    result = gsalab.analyse(runs, ["y", "z"], what_if={"a": 0.5})
    assert "a hardly matters" not in result.summary(width=300)


def test_a_limit_on_a_series_quotes_no_chance_from_before():
    days = pd.DataFrame({f"day_{t}": t * RUNS.a + RUNS.b for t in range(1, 5)})
    result = gsalab.analyse(RUNS[list("abc")], days, what_if={"a": 0.25}, above=1.5)
    assert holds(result["day_4"].diagnostics["probability"], 0.5, 0.02)
    assert "at some time" not in result.summary(width=300)


def test_a_what_if_may_correlate_its_inputs():
    normal = stats.norm(0.5, 0.1)
    change = {"a": normal, "c": normal, "correlation": [[1, 0.5], [0.5, 1]]}
    result = gsalab.analyse(RUNS[["a", "c"]], (RUNS.a + RUNS.c).rename("y"), what_if=change)
    assert holds(result["y"].diagnostics["uncertainty"]["sd"], 0.03**0.5, 0.005)
    assert "correlated as given" in result.summary(width=300)


@pytest.mark.slow
def test_the_intervals_carry_the_error_of_a_rough_fit():
    """With declared inputs, the draws' own error is far smaller than the fit's."""

    def model(X):
        return special.expit(20 * (X[:, 0] * X[:, 1] - 0.3)) + np.abs(np.sin(9 * X[:, 2]))

    problem, held = {name: stats.uniform() for name in ("x1", "x2", "x3")}, []
    for seed in range(6):
        X = np.random.default_rng(seed).random((100_000, 3))
        runs, fixed = X[:70].copy(), 0.2 + 0.12 * seed
        X[:, 2] = fixed
        result = gsalab.analyse(runs, model(runs), problem=problem, what_if={"x3": fixed})
        after = result.outputs[0].diagnostics["uncertainty"]
        held += [holds(after["mean"], model(X).mean(), 1), holds(after["sd"], model(X).std(), 1)]
    assert np.mean(held) >= 0.8


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"what_if": {"z": 1}}, "“z” is no input"),
        ({"what_if": {}}, "Name at least one input"),
        ({"what_if": {"a": "wet"}}, "is a number, unlike “wet”"),
        ({"what_if": {"a": np.nan}}, "one finite value"),
        ({"what_if": json.dumps({"inputs": [{"name": "a", "value": 1}] * 2})}, "changed twice"),
        ({"what_if": NARROW, "method": "delta"}, "cannot use"),
        ({"what_if": NARROW, "transform": "log"}, "Leave out the transform"),
        ({"what_if": {"a": 1e200}}, "so far beyond the runs"),
    ],
)
def test_a_faulty_what_if_is_refused(asked, said):
    with pytest.raises(InputError, match=said):
        gsalab.analyse(RUNS, "y", **asked)
