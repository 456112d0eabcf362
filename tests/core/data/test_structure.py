"""Tables whose rows repeat. The model is y = 2a + b, with S1 = ST = 0.8, 0.2, 0, 0."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import gsalab
from gsalab import InputError
from gsalab.data.dataset import make_dataset
from gsalab.data.structure.readings import find_structure
from gsalab.methods.registry import METHODS
from tests.helpers import codes, message, numbers, points_for, values
from tests.models.textbook import UNIT, problem_of

PROBLEM = problem_of([UNIT] * 4)
LINEAR = np.array([0.8, 0.2, 0, 0])
ALARMS = {"dependent-inputs", "dependence-remains", "structured-design"}
GIVEN_DATA = ["auto", *(name for name, method in METHODS.items() if not method.designs)]


def linear(X):
    return 2 * X[:, 0] + X[:, 1]


def structure(result):
    found = result.outputs[0].diagnostics["structure"]
    return found["kind"], found["points"], found["replicates"]


def holds(result, index, exact):
    found = result.outputs[0].indices[index]
    return (found.low - 1e-9 <= exact) & (exact <= found.high + 1e-9)


def metropolis(rng, steps, d=4):
    x, rows = rng.normal(size=d), []
    for _ in range(steps):
        trial = x + rng.normal(size=d)
        x = trial if np.log(rng.random()) < (x @ x - trial @ trial) / 2 else x
        rows.append(x)
    return np.array(rows)


def sample_for(method):
    if method in GIVEN_DATA:
        return np.random.default_rng(1).random((300, 4))
    design = METHODS[method].designs[0]
    return points_for(design, PROBLEM, {"morris": 30, "sobol": 128}.get(method, 801))


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_repeats_count_once_in_every_method(method):
    X = sample_for(method)
    once = gsalab.analyse(X, linear(X), method)
    for repeated in (np.repeat(X, 3, axis=0), np.tile(X, (2, 1))):
        result = gsalab.analyse(repeated, linear(repeated), method)
        assert numbers(result) == pytest.approx(numbers(once), abs=2e-3, nan_ok=True)
        if method != "oat":  # a sweep gives no share of the variance
            assert result.outputs[0].diagnostics["noise_share"].high == 0
        assert not codes(result) & {*ALARMS, "noisy-output"}


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_an_inert_input_stays_inert_under_noisy_replicates(method):
    X, alarms = np.repeat(sample_for(method), 4, axis=0), 0
    for seed in range(3):
        noise = np.random.default_rng(seed).normal(0, 0.4, len(X))
        result = gsalab.analyse(X, linear(X) + noise, method)
        verdicts = result.outputs[0].verdicts
        alarms += [verdicts["x3"], verdicts["x4"]].count("influential")
        assert verdicts["x1"] == "influential"
        assert "noisy-output" in codes(result)
        assert not codes(result) & ALARMS
    assert alarms <= 1  # of six verdicts, each of which may be wrong one time in twenty


@pytest.mark.parametrize("method", GIVEN_DATA)
def test_an_inert_input_stays_inert_under_scenarios_and_in_a_chain(method):
    rng = np.random.default_rng(3)
    crossed = np.c_[np.tile(rng.random((200, 4)), (3, 1)), np.repeat([0, 0.5, 1], 200)]
    chain, alarms = metropolis(rng, 3000), 0
    for X, y in ((crossed, linear(crossed) + crossed[:, 4]), (chain, linear(chain))):
        result = gsalab.analyse(X, y, method)
        verdicts = result.outputs[0].verdicts
        assert verdicts["x1"] == "influential"
        alarms += [verdicts["x3"], verdicts["x4"]].count("influential")
        assert not codes(result) & ALARMS
    assert alarms <= 1  # of four verdicts, each of which may be wrong one time in twenty


def test_unequal_replicates_in_any_order_give_the_noise_share_and_its_indices():
    """V = 5/12 + 1/4. The intervals must hold in most samples, and the estimates be unbiased."""
    covered, found = [], []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = rng.permutation(np.repeat(rng.random((200, 4)), rng.integers(1, 6, 200), axis=0))
        result = gsalab.analyse(X, linear(X) + rng.normal(0, 0.5, len(X)), "easi")
        share = result.outputs[0].diagnostics["noise_share"]
        covered.append([share.low < 3 / 8 < share.high, *holds(result, "S1", LINEAR * 5 / 8)[:2]])
        found.append([share.value, *values(result, "S1")[:2]])
    assert structure(result)[:2] == ("sample", 200)
    assert result.runs == {"read": len(X), "used": len(X)}
    assert np.mean(covered, axis=0).min() >= 0.85
    assert np.mean(found, axis=0) == pytest.approx([3 / 8, 0.5, 0.125], abs=0.015)


def test_a_fit_is_judged_against_what_can_be_explained():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.random((600, 4)), 2, axis=0)
    result = gsalab.analyse(X, linear(X) + rng.normal(0, 0.55, len(X)))
    assert "each run twice" in message(result, "replicates")
    assert not codes(result) & {"poor-fit", "partial-fit"}
    assert holds(result, "ST", LINEAR * (5 / 12) / (5 / 12 + 0.55**2)).all()


def test_the_logarithm_is_taken_before_the_mean():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.random((100, 4)), 3, axis=0)
    y = linear(X) + rng.normal(0, 0.5, len(X))
    logged = gsalab.analyse(X, np.exp(y), "easi", transform="log")
    assert numbers(logged) == pytest.approx(numbers(gsalab.analyse(X, y, "easi")))


def test_pure_noise_gets_no_indices():
    rng = np.random.default_rng(0)
    with pytest.raises(InputError, match="all the variance may be noise"):
        gsalab.analyse(np.repeat(rng.random((100, 3)), 4, axis=0), rng.normal(size=400))


def test_few_points_are_few_however_often_they_were_run():
    X = np.repeat(np.random.default_rng(0).random((10, 4)), 50, axis=0)
    with pytest.raises(InputError, match="10 points, each run 50 times"):
        gsalab.analyse(X, linear(X))


def test_rows_that_agree_by_chance_keep_their_weight():
    """x1 is 1 with probability 0.1, so its share of x1 + x2 is 0.09 / 0.34, not a half."""
    rng = np.random.default_rng(0)
    X = (rng.random((4000, 3)) < [0.1, 0.5, 0.5]).astype(float)
    result = gsalab.analyse(X, X[:, 0] + X[:, 1] + rng.normal(0, 0.01, 4000), "easi")
    assert structure(result) == ("sample", 4000, 1)
    assert holds(result, "S1", np.array([0.09, 0.25, 0]) / 0.34).all()


def test_plain_samples_are_left_as_they_are():
    rng = np.random.default_rng(0)
    tied = np.linalg.cholesky(np.full((4, 4), 0.9) + 0.1 * np.eye(4)).T
    tables = [
        gsalab.sample(problem_of([UNIT] * 25), name, 256).X for name in ("halton", "sobol-sequence")
    ]
    for n in (100, 1000):
        X = rng.normal(size=(n, 4)) @ tied
        tables += [X, X[np.argsort(X.sum(axis=1))], X.round(1), X.round(), (X > 0) * 1.0, X.clip(1)]
        tables += [
            rng.random((n, 2)).round(1),
            rng.integers(0, 3, (n, 6)),
            rng.integers(0, 40, (n, 3)),
        ]
    for X in tables:
        assert structure(gsalab.analyse(X, X[:, 0] + X[:, 1], "hsic")) == ("sample", len(X), 1)


def test_the_user_can_overrule_what_was_found():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.random((100, 4)), 2, axis=0)
    assert structure(gsalab.analyse(X, linear(X), "easi", structure="sample")) == ("sample", 200, 1)
    X = rng.integers(0, 4, (900, 3)).clip(1)[:, :3] + (rng.random((900, 3)) < 0.01) * 9
    forced = gsalab.analyse(X, linear(X), "easi", structure="replicates")
    assert structure(forced)[1] == len(np.unique(X, axis=0))
    X = metropolis(rng, 2000)[:, :1]
    assert structure(gsalab.analyse(X, X, "easi", structure="chain"))[0] == "chain"


def test_a_sample_crossed_with_scenarios_has_the_scenario_as_an_input():
    rng = np.random.default_rng(0)
    points = pd.DataFrame(rng.random((300, 4)).round(3), columns=list("abcd"))
    cases = pd.DataFrame({"case": ["low", "mid", "high"]})
    frame = points.merge(cases, how="cross").sample(frac=0.97, random_state=0)
    frame["y"] = 2 * frame.a + frame.b + frame.case.map({"low": 0, "mid": 0.5, "high": 1})
    result = gsalab.analyse(frame, "y")
    assert "300 points, each run under 3 scenarios" in message(result, "replicates")
    assert holds(result, "ST", np.array([4, 1, 0, 0, 2]) / 7).all()
    shuffled = gsalab.analyse(frame.sample(frac=1, random_state=1), "y")
    assert numbers(shuffled) == pytest.approx(numbers(result))


def inner_loop(points, scenarios):
    """Each point under all its scenarios in turn, so that a row resembles the one before it."""
    scenarios = np.reshape(scenarios, (len(scenarios), -1))
    return np.c_[np.repeat(points, len(scenarios), axis=0), np.tile(scenarios, (len(points), 1))]


def test_scenarios_in_the_inner_loop_are_no_chain():
    """V = (4 + 1 + 0 + 2) / 12, for 2a + b + case / 2 with three cases."""
    X = inner_loop(np.random.default_rng(0).random((100, 3)), [0, 1, 2])
    result = gsalab.analyse(X, linear(X) + X[:, 3] / 2)
    assert structure(result) == ("sample", 100, 1)
    assert holds(result, "ST", np.array([4, 1, 0, 2]) / 7).all()


@pytest.mark.parametrize("d", [2, 6])
@pytest.mark.parametrize("scenarios", [[0, 1], range(12), [[0, 0], [0, 1], [1, 1]]])
@pytest.mark.parametrize("change", ["none", "rounded", "runs lost", "replicated", "unequally"])
def test_a_crossing_is_found_whichever_loop_is_the_inner_one(change, scenarios, d):
    rng = np.random.default_rng(0)
    X = inner_loop(rng.random((150, d)), scenarios)
    X = {
        "rounded": X.round(4),
        "runs lost": X[rng.random(len(X)) < 0.95],
        "replicated": np.repeat(X, 2, axis=0),
        "unequally": np.repeat(X, rng.integers(1, 4, len(X)), axis=0),
    }.get(change, X)
    for rows in (X, X[np.argsort(X[:, -1], kind="stable")]):
        data, found = find_structure(make_dataset(rows, linear(rows), None, None, []), "auto", 0)
        assert found.kind == "sample"
        assert found.points == pytest.approx(150, abs=2)
        assert len(np.unique(data.X[:, -1])) > 1


def test_thinning_that_would_freeze_an_input_is_refused():
    X = inner_loop(np.random.default_rng(0).random((100, 3)), [0, 1, 2])
    X[:, 3] = np.arange(300) == 0  # whatever the step, some subsample misses the first row
    with pytest.raises(InputError, match="keep one value of “x4”"):
        gsalab.analyse(X, linear(X), structure="chain")


def test_a_chain_under_scenarios_is_thinned_and_keeps_its_scenarios():
    """With lag-one correlation ρ = 0.8, (1 + ρ) / (1 - ρ) = 9 steps make one draw."""
    steps = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(3000, 3)), 0)
    X = inner_loop(steps, [0, 1, 2])
    for rows in (X, X[np.argsort(X[:, -1], kind="stable")]):
        data, found = find_structure(make_dataset(rows, linear(rows), None, None, []), "auto", 0)
        assert (found.kind, found.points) == ("chain", 3000)
        for part in (data, *data.subsamples):
            assert len(part.X) == pytest.approx(3000 / 9, rel=0.3)
            assert np.ptp(np.bincount(part.X[:, -1].astype(int), minlength=3)) <= 1


@pytest.mark.parametrize("design", ["morris-trajectory", "saltelli"])
def test_a_long_design_is_told_from_copies_of_a_shorter_one(design):
    X = gsalab.sample(problem_of([UNIT] * 6), design, 300).X
    for copies, rows in ((1, X), (2, np.tile(X, (2, 1))), (2, np.repeat(X, 2, axis=0))):
        found = find_structure(make_dataset(rows, linear(rows), None, None, []), "auto", 0)[1]
        assert (found.kind, found.points, found.replicates) == ("design", len(X), copies)


def test_scenarios_may_outnumber_the_points_or_be_drawn_anew_for_each():
    rng = np.random.default_rng(0)
    points = np.repeat(rng.random((60, 4)), 100, axis=0)
    for further in (np.tile(np.arange(100), 60), rng.random((6000, 2))):
        X = np.c_[points, further]
        result = gsalab.analyse(X, linear(X), "easi")
        assert structure(result) == ("sample", 60, 1)
        assert not codes(result) & ALARMS
        assert holds(result, "S1", np.append(LINEAR, [0] * (X.shape[1] - 4))).all()


def test_a_design_run_under_each_scenario():
    def at_sites(design, n):
        X = gsalab.sample(PROBLEM, design, n).X
        return np.c_[np.tile(X, (3, 1)), np.repeat([1, 2, 3], len(X))]

    X = at_sites("morris-trajectory", 12)
    result = gsalab.analyse(X, linear(X) * X[:, 4], units="physical")
    assert values(result, "mu_star") == pytest.approx([4, 2, 0, 0])
    assert not codes(result) & ALARMS
    X = at_sites("ia", 256)
    result = gsalab.analyse(X, X[:, 0] * X[:, 4] + X[:, 1])
    assert [output.name for output in result.outputs] == ["y (1)", "y (2)", "y (3)"]
    for at, exact in enumerate([1 / 2, 4 / 5, 9 / 10]):
        assert values(result, "ST", at)[0] == pytest.approx(exact, abs=0.02)


def test_a_chain_has_the_intervals_of_its_effective_size():
    """With lag-one correlation ρ = 0.9, (1 + ρ) / (1 - ρ) = 19 steps make one draw."""
    covered = []
    for seed in range(30):
        X = signal.lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(size=(5000, 4)), 0)
        result = gsalab.analyse(X, linear(X), "correlation")
        covered.append(holds(result, "pearson", LINEAR**0.5))
        assert structure(result)[0] == "chain"
    assert np.mean(covered) >= 0.92
    width = np.ptp(
        [getattr(result.outputs[0].indices["pearson"]["x3"], p) for p in ("low", "high")]
    )
    assert width == pytest.approx(2 * 1.96 * (19 / 5000) ** 0.5, rel=0.3)


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_a_chain_of_any_length_is_told_from_a_search_curve_that_lacks_runs(lost):
    chain, curve = metropolis(np.random.default_rng(0), 2000), gsalab.sample(PROBLEM, "efast", 500)
    for X, kind in ((chain[:-lost], "chain"), (curve.X[:-lost], "sample")):
        assert find_structure(make_dataset(X, linear(X), None, None, []), "auto", 0)[1].kind == kind


def test_rejected_steps_do_not_make_a_chain_a_damaged_morris_design():
    for seed in range(10):
        X = metropolis(np.random.default_rng(seed), 1000)
        found = find_structure(make_dataset(X, linear(X), None, None, []), "auto", 0)[1]
        assert found.kind == "chain"


def test_walkers_written_in_turn_are_a_chain():
    rng = np.random.default_rng(0)
    X = np.stack([metropolis(rng, 300) for _ in range(8)], axis=1).reshape(-1, 4)
    result = gsalab.analyse(X, linear(X), "easi")
    assert structure(result)[0] == "chain"
    assert "correlated-rows" in codes(result)


def long_table(times, runs=60, replicates=1):
    X = np.repeat(np.random.default_rng(0).random((runs, 3)), replicates, axis=0)
    rows = [(*x, t, x[0] + t * x[1]) for at, x in enumerate(X) for t in times(at)]
    return X, pd.DataFrame(rows, columns=["a", "b", "c", "day", "y"])


def test_one_row_for_each_time_step_becomes_a_series():
    X, frame = long_table(lambda run: [0.5, 1, 2], replicates=2)
    result = gsalab.analyse(frame.sample(frac=1, random_state=0), "y", "easi", time="day")
    assert [output.name for output in result.outputs] == ["y_0.5", "y_1", "y_2"]
    assert structure(result) == ("sample", 60, 2)
    assert "3 values of “day”" in result.outputs[0].diagnostics["structure"]["sentence"]
    wide = gsalab.analyse(X, X[:, 0] + 2 * X[:, 1], "easi")
    assert numbers(result, 2) == pytest.approx(numbers(wide))


def test_runs_with_times_of_their_own_are_interpolated():
    X, frame = long_table(lambda run: [0, *np.sort(np.random.default_rng(run).random(20)), 1])
    result = gsalab.analyse(frame, "y", "easi", time="day")
    wide = gsalab.analyse(X, X[:, 0] + X[:, 1], "easi")
    assert "interpolated" in message(result, "reading")
    assert numbers(result, -1) == pytest.approx(numbers(wide))


def test_a_time_that_makes_no_series_is_refused():
    _, frame = long_table(lambda run: [run])
    with pytest.raises(InputError, match="no series"):
        gsalab.analyse(frame, "y", time="day")
