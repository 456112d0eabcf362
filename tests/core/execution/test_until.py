"""Adding runs until the total indices are precise."""

import numpy as np
import pytest
from scipy import stats

import gsalab
from gsalab import InputError
from gsalab.analysis import pipeline
from gsalab.execution import until

PROBLEM = {name: stats.uniform(-1, 2) for name in "abc"}


def noisy(a, b, c, seed):
    return 2 * a + b + a * c + np.random.default_rng(seed).normal(0, 0.4)


# The terms' variances are 4/3, 1/3 and 1/9, and noise belongs to no input.
TOTALS = np.array([4 / 3 + 1 / 9, 1 / 3, 1 / 9]) / (4 / 3 + 1 / 3 + 1 / 9 + 0.4**2)


def totals(runs):
    return gsalab.analyse(runs, "y", problem=PROBLEM)["y"].indices["ST"]


def half_width(index):
    return max(*(index.high - index.value), *(index.value - index.low))


def test_the_intervals_cover_after_stopping(monkeypatch):
    covered, sizes, results = [], set(), []

    def analyse(study):
        results.append(pipeline.run(study))
        return results[-1]

    monkeypatch.setattr(until, "run", analyse)  # spares a second analysis of the last sample
    for seed in range(20):
        runs = gsalab.run(PROBLEM, noisy, until=0.06, seed=seed)
        found = results[-1].outputs[0].indices["ST"]
        assert half_width(found) == runs.attrs["half_width"] <= 0.06
        covered += list((found.low <= TOTALS) & (found.high >= TOTALS))
        sizes.add(len(runs))
    assert len(sizes) > 1  # the data did decide when to stop
    # Intervals that cover 95% of the time fall below this once in a hundred such tests.
    assert sum(covered) >= stats.binom.ppf(0.01, len(covered), 0.95)


def test_it_says_when_the_limit_stopped_it_and_goes_on_from_there():
    calls = []

    def model(a, b, c, seed):
        calls.append(seed)
        return noisy(a, b, c, seed)

    with pytest.warns(UserWarning, match=r"limit of 100 runs, short of ± 0.04"):
        few = gsalab.run(PROBLEM, model, until=0.04, max_runs=100, out="runs.csv")
    assert (len(few), few.attrs["stopped"]) == (100, "max_runs")
    more = gsalab.run(PROBLEM, model, until=0.04, out="runs.csv")
    assert more.attrs["stopped"] == "until"
    assert len(calls) == len(more)
    assert more[:100].equals(few)
    assert half_width(totals(more)) <= 0.04 < half_width(totals(more[: len(more) // 2]))


def test_a_constant_output_does_not_hold_it_up():
    runs = gsalab.run(PROBLEM, lambda a, b, c: {"y": a + b, "one": 1}, until=0.02)
    assert (len(runs), runs.attrs["stopped"]) == (64, "until")


@pytest.mark.parametrize(
    "options", [{}, {"until": 2}, {"until": 0.1, "max_runs": 5}, {"max_runs": 100}]
)
def test_refusals(options):
    with pytest.raises(InputError, match=r"until|at least 20"):
        gsalab.run(PROBLEM, noisy, **options)
