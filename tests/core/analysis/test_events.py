"""Passing a limit, and failing: the chance, the indices of the event, and the table's structure."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab.report.sentences import answer
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.codec import decode
from tests.helpers import codes, message, numbers, values

UNIFORM = {name: stats.uniform() for name in ("x1", "x2", "x3")}
NORMAL = {name: stats.norm() for name in ("x1", "x2")}
# Of min(x1, x2) > 0.7, whose chance is 0.09.
FIRST, TOTAL = np.array([3, 3, 0]) / 13, np.array([10, 10, 0]) / 13
# Of x1 + 2 x2 above its 95% quantile, by quadrature.
SLANTED_LIMIT = stats.norm.ppf(0.95) * 5**0.5
SLANTED_FIRST, SLANTED_TOTAL = [0.0578, 0.4686], [0.5314, 0.9422]


def corner(n, seed=0):
    X = np.random.default_rng(seed).random((n, 3))
    return X, X[:, :2].min(axis=1)


def diagnostics(result):
    return result.to_dict()["outputs"][0]["diagnostics"]


def test_the_chance_has_the_exact_binomial_interval():
    X, y = corner(2000)
    found = diagnostics(gsalab.analyse(X, y, "easi", above=0.7))["probability"]
    exact = stats.binomtest(int((y > 0.7).sum()), len(y))
    assert list(found.values()) == pytest.approx([exact.statistic, *exact.proportion_ci()])


def test_a_pick_freeze_design_gives_the_indices_of_the_indicator():
    X = gsalab.sample(UNIFORM, "ia", 8192).X
    result = gsalab.analyse(X, X[:, :2].min(axis=1), above=0.7)
    assert values(result, "S1") == pytest.approx(FIRST, abs=0.02)
    assert values(result, "ST") == pytest.approx(TOTAL, abs=0.02)
    assert result[0].diagnostics["probability"].value == pytest.approx(0.09, abs=0.002)
    assert result[0].verdicts["x3"] == "negligible"


def test_a_small_design_in_which_no_step_crosses_the_limit_clears_nothing():
    X = gsalab.sample(UNIFORM, "saltelli", 128).X
    result = gsalab.analyse(X, X[:, :2].min(axis=1), above=0.7)
    assert values(result, "ST")[2] == 0
    assert result[0].verdicts["x3"] == "undecided"


def test_a_sample_gives_total_indices_through_a_surrogate_of_the_output():
    X = np.random.default_rng(0).normal(size=(400, 2))
    result = gsalab.analyse(X, X @ [1, 2], problem=NORMAL, above=SLANTED_LIMIT)
    assert result[0].diagnostics["thresholded"]
    assert values(result, "S1") == pytest.approx(SLANTED_FIRST, abs=0.03)
    assert values(result, "ST") == pytest.approx(SLANTED_TOTAL, abs=0.03)


def test_a_kink_at_the_limit_is_learned_and_every_sentence_is_about_the_event():
    result = gsalab.analyse(*corner(600), problem=UNIFORM, above=0.7)
    assert values(result, "ST") == pytest.approx(TOTAL, abs=0.05)
    stored = result.to_dict()
    chance, *others = answer(decode(Findings, stored["outputs"][0]), decode(Analysis, stored))
    assert chance.startswith("The chance that y is above 0.7 is")
    assert all("this event" in text.lower() or "pass the limit" in text for text in others)


@pytest.mark.parametrize("method", ["auto", "pce"])
def test_noise_near_the_limit_is_not_credited_to_an_input(method):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 2))
    found = gsalab.analyse(X, X[:, 0] + rng.normal(size=len(X)), method, above=0)[0]
    # Given x1 the chance is Φ(x1), which is uniform: a variance of 1/12, of the event's 1/4.
    for index in (found.indices["S1"], found.indices["ST"]):
        assert index["x1"].low < 1 / 3 < index["x1"].high
        assert index["x1"].value < 0.5  # the likelier class alone would give 1


def test_several_outputs_weigh_by_the_variance_of_their_events():
    X = gsalab.sample(UNIFORM, "ia", 4096).X
    Y = pd.DataFrame({f"day_{t}": X[:, 0] if t < 3 else 5 * X[:, 1] for t in range(1, 5)})
    overall = gsalab.analyse(X, Y, above=0.5).overall
    # The two halves of the series have events with the variances 0.25 and 0.09.
    assert overall.indices["ST"].value == pytest.approx(np.array([25, 9, 0]) / 34, abs=0.01)


def test_the_chance_against_each_input_and_the_distances():
    found = diagnostics(gsalab.analyse(*corner(20_000), "easi", above=0.7))["chance_by_input"]
    assert [found[name]["distance"] for name in UNIFORM] == pytest.approx(TOTAL, abs=0.04)
    for x, chance in zip(found["x1"]["x"], found["x1"]["chances"], strict=True):
        if abs(x - 0.7) > 0.04:
            assert chance["value"] == pytest.approx(0.3 * (x > 0.7), abs=0.04)


@pytest.mark.parametrize("method", ["easi", "delta", "pawn", "hsic", "correlation"])
def test_no_input_is_cleared_without_a_total_index(method):
    result = gsalab.analyse(*corner(3000), method, above=0.7)
    assert result[0].verdicts == {"x1": "influential", "x2": "influential", "x3": "undecided"}


def test_below_is_above_of_the_negative_and_a_run_at_the_limit_passes_neither():
    X, y = corner(1000)
    y = y.round(1)
    above, below = (
        gsalab.analyse(X, y, "easi", above=0.6),
        gsalab.analyse(X, -y, "easi", below=-0.6),
    )
    assert numbers(above) == pytest.approx(numbers(below))
    assert diagnostics(below)["probability"]["value"] == np.mean(y > 0.65)


def test_failed_runs_are_an_event_like_any_other():
    X, y = corner(2000)
    failed = gsalab.analyse(X, np.where(y > 0.7, -9999, y), "easi", failed=True, missing=-9999)
    passed = gsalab.analyse(X, y, "easi", above=0.7)
    assert numbers(failed) == pytest.approx(numbers(passed))
    assert diagnostics(failed)["box"] == diagnostics(passed)["box"]
    assert failed.runs == {"read": 2000, "used": 2000}
    assert not codes(failed)


def test_failed_runs_bound_the_chance_of_passing_a_limit():
    X, y = corner(1000)
    y[:200] = np.nan
    text = message(gsalab.analyse(X, y, "easi", above=0.5), "chance-without-failed")
    least = (y > 0.5).sum() / 1000
    assert f"{least:.0%} if no failed run" in text
    assert f"{least + 0.2:.0%} if all do" in text


def test_too_few_of_either_outcome_are_refused_with_the_runs_needed():
    X, y = corner(500)
    fourth = np.sort(y)[-5]
    for event, seen in (({"above": fourth}, "4"), ({"below": np.sort(y)[-4]}, "496")):
        with pytest.raises(gsalab.InputError, match=f"in {seen} of 500 runs.*about 1,300 runs"):
            gsalab.analyse(X, y, **event)
    with pytest.raises(gsalab.InputError, match=r"in 0 of 500 runs.*more than 1,700 runs"):
        gsalab.analyse(X, y, failed=True)
    rough = gsalab.analyse(X, y, "easi", above=np.sort(y)[-26])
    assert "about 1,000 runs would give 50" in message(rough, "few-events")


@pytest.mark.parametrize(
    "event",
    [
        {"above": 1, "below": 0},
        {"above": 1, "failed": True},
        {"above": np.nan},
        {"below": "low"},
        {"above": [0.5]},
        {"above": True},
        {"failed": "no"},
    ],
)
def test_a_faulty_event_is_refused(event):
    with pytest.raises(gsalab.InputError, match=r"one event|finite number|true or false"):
        gsalab.analyse(*corner(100), **event)


def test_the_indicator_is_taken_of_each_replicate_and_each_point_counts_once():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.normal(size=(1500, 2)), 8, axis=0)
    y = X[:, 0] + rng.normal(size=len(X))
    result = gsalab.analyse(X, y, "easi", above=0)
    # Given x1 the chance is Φ(x1), which is uniform: a variance of 1/12, of the event's 1/4.
    assert values(result, "S1") == pytest.approx([1 / 3, 0], abs=0.03)
    assert result[0].diagnostics["noise_share"].value == pytest.approx(2 / 3, abs=0.03)
    found = result[0].diagnostics["probability"]
    assert found.value == pytest.approx(np.mean(y > 0))
    error = ((1 / 12 + 1 / 6 / 8) / 1500) ** 0.5
    assert found.high - found.low == pytest.approx(2 * 1.96 * error, rel=0.06)


def test_a_chain_counts_by_its_effective_size():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20_000, 2))
    for step in range(1, len(X)):
        X[step] = 0.95 * X[step - 1] + (1 - 0.95**2) ** 0.5 * X[step]
    found = gsalab.analyse(X, X.sum(axis=1), "easi", above=0)[0].diagnostics["probability"]
    # The signs of normal variables with the correlation r have the correlation 2 asin(r) / π.
    inflation = 1 + 4 / np.pi * np.arcsin(0.95 ** np.arange(1, 500)).sum()
    assert found.low < 0.5 < found.high
    assert found.high - found.low > 0.9 * 1.96 * (inflation / len(X)) ** 0.5


def test_a_sample_under_several_scenarios_counts_each_point_once():
    X, y = corner(400)
    table = pd.concat(
        pd.DataFrame(X).assign(case=case, y=y + 0.001 * at) for at, case in enumerate("abcde")
    )
    found = gsalab.analyse(table, "y", "easi", above=0.5)[0].diagnostics["probability"]
    assert found.value == pytest.approx((table.y > 0.5).mean())
    assert found.high - found.low == pytest.approx(2 * 1.96 * (0.25 * 0.75 / 400) ** 0.5, rel=0.1)


def test_a_grid_gives_the_exact_chance_and_indices():
    X = np.array(list(itertools.product((np.arange(10) + 0.5) / 10, repeat=3)))
    result = gsalab.analyse(X, X[:, :2].min(axis=1), above=0.7)
    assert list(diagnostics(result)["probability"].values()) == pytest.approx([0.09] * 3)
    assert values(result, "ST") == pytest.approx(TOTAL)
    at_least = {"low": 0.75, "high": None, "inclusive": True}
    assert diagnostics(result)["box"]["bounds"] == {"x1": at_least, "x2": at_least}


def test_steps_along_the_inputs_give_no_chance():
    X = gsalab.sample(UNIFORM, "morris-radial", 200).X
    result = gsalab.analyse(X, X[:, :2].min(axis=1), above=0.5)
    assert not {"probability", "box"} & set(diagnostics(result))
    assert "negligible" not in result[0].verdicts.values()
    sweep = 0.5 + np.vstack([np.zeros(3), np.kron(np.eye(3), np.linspace(-0.4, 0.4, 20)[:, None])])
    with pytest.raises(gsalab.InputError, match=r"gives no chance.*runs that move x1 or x2"):
        gsalab.analyse(sweep, sweep[:, :2].min(axis=1), below=0.3)


def test_a_table_of_an_events_indices_says_so():
    X = np.random.default_rng(0).random((400, 2))
    frame = gsalab.analyse(X, X[:, 0], "easi", above=0.5).to_frame()
    assert set(frame["output"]) == {"event: y is above 0.5"}
