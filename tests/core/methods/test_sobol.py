import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_sample

import gsalab
from tests.helpers import numbers, round_trip, values
from tests.models.textbook import ISHIGAMI, UNIT, problem_of

SALIB = {"num_vars": 3, "names": ["x1", "x2", "x3"], "bounds": [[-np.pi, np.pi]] * 3}


def test_accuracy_of_ia_on_ishigami():
    results = [round_trip(ISHIGAMI, "ia", 1024, seed) for seed in range(20)]
    errors = [
        max(np.abs(values(r, k) - ISHIGAMI.exact[k]).max() for k in ("S1", "ST")) for r in results
    ]
    assert np.mean(errors) < 0.01
    assert np.mean([values(r, "S2") for r in results], axis=0) == pytest.approx(
        [0, 0.2437, 0], abs=0.005
    )


@given(st.integers(8, 70), st.integers(2, 5), st.integers(0, 2**32))
def test_the_ia_estimators_are_those_of_the_paper(n, d, seed):
    """Azzini et al. (2021), row by row. ST - S1 is a sum of squares, and so never negative."""
    design = gsalab.sample(problem_of([UNIT] * d), "ia", n, seed=seed)
    y = np.abs((design.X - 0.5) @ np.random.default_rng(seed).normal(size=d))
    a, ab, ba, b = np.split(y.reshape(n, -1), [1, d + 1, 2 * d + 1], axis=1)
    below = ((a - b) ** 2 + (ab - ba) ** 2).sum(axis=0)
    result = gsalab.analyse(design.X, y, "sobol", design=design)
    first, total = values(result, "S1"), values(result, "ST")
    assert first == pytest.approx(2 * ((a - ab) * (ba - b)).sum(axis=0) / below, abs=1e-10)
    assert total - first == pytest.approx(((a - ab + b - ba) ** 2).sum(axis=0) / below, abs=1e-10)


def test_an_input_that_missed_a_rare_failure_is_not_cleared():
    """x2 has a total index of 0.08, but in 32 blocks it often changes no output."""
    missed = 0
    for seed in range(20):
        design = gsalab.sample(problem_of([UNIT] * 2), "saltelli", 32, seed=seed)
        failed = design.X[:, 0] < np.where(design.X[:, 1] < 0.5, 0.12, 0.09)
        output = gsalab.analyse(design.X, failed, design=design).outputs[0]
        missed += output.indices["ST"]["x2"].value == 0
        assert output.verdicts["x2"] != "negligible"
    assert missed


def test_they_are_equal_for_an_input_that_does_not_interact():
    result = round_trip(ISHIGAMI, "ia", 16)
    assert values(result, "ST")[1] == pytest.approx(values(result, "S1")[1], abs=1e-12)


@pytest.mark.parametrize("second_order", [False, True])
def test_it_agrees_with_salib_on_its_designs(second_order):
    X = salib_sample.sample(SALIB, 2048, calc_second_order=second_order, seed=1)
    theirs = salib_analysis.analyze(SALIB, ISHIGAMI(X), calc_second_order=second_order, seed=1)
    same, default = (
        gsalab.analyse(X, ISHIGAMI(X), "sobol", estimator="saltelli"),
        gsalab.analyse(X, ISHIGAMI(X)),
    )
    for key in ("S1", "ST"):
        assert values(same, key) == pytest.approx(theirs[key], abs=1e-10)
        assert values(default, key) == pytest.approx(theirs[key], abs=0.02)


def test_a_failed_run_drops_its_block():
    X = gsalab.sample(ISHIGAMI.problem, "ia", 64).X
    y = ISHIGAMI(X)
    y[-3] = np.nan
    result = gsalab.analyse(X, y)
    assert result.runs == {"read": 512, "used": 504}
    assert numbers(result)[:3] == pytest.approx(numbers(gsalab.analyse(X[:-8], y[:-8]))[:3])
