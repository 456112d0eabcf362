"""Importance sampling and subset simulation, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from gsalab.reliability import importance, subset


@pytest.mark.parametrize("d", [2, 6, 40])
def test_importance_sampling_finds_every_part_of_a_region(d):
    """The parts' margins have different scales, and the rarest holds a tenth of the chance."""
    rng = np.random.default_rng(0)

    def target(U):
        margin = np.minimum(4.5 - np.abs(U[:, 0]), 1.5 * (4.8 - U[:, 1]))
        return margin, (margin < 0).astype(float)

    U, weights = importance.aim([target], d, rng).draw(2**15, rng)
    exact = 1 - (1 - 2 * stats.norm.sf(4.5)) * stats.norm.cdf(4.8)
    assert weights @ target(U)[1] == pytest.approx(exact, rel=0.05)


def simulated(margin, seed, room=10_000):
    made = []

    def margin_at(U):
        made.append(U)
        return margin(U)

    weights, families = subset.simulate(margin_at, 5, room, np.random.default_rng(seed))
    return np.vstack(made), weights, families


def linear(U):
    return 3.7 - U.sum(axis=1) / 5**0.5


@pytest.mark.parametrize(
    ("margin", "exact"),
    [(linear, stats.norm.sf(3.7)), (lambda U: np.floor(2 * linear(U)), stats.norm.sf(3.7))],
    ids=["smooth", "in steps"],
)
def test_subset_simulation_is_unbiased_and_its_intervals_cover(margin, exact):
    estimates = []
    for seed in range(100):
        U, weights, families = simulated(margin, seed)
        estimates.append(subset.weighted_chance(margin(U) < 0, weights, families))
    values = np.array([one.value for one in estimates])
    assert abs(values.mean() - exact) < 3 * values.std() / 10
    assert sum(one.low <= exact <= one.high for one in estimates) >= 88


@pytest.mark.parametrize("room", [300, 2500, 10_000])
def test_its_weighted_runs_are_a_sample_of_the_inputs(room):
    U, weights, _ = simulated(linear, 0, room)
    assert len(U) <= room
    assert weights.sum() == pytest.approx(1, abs=1e-13)
    assert weights @ U == pytest.approx(np.zeros(5), abs=0.2)
    assert weights @ U**2 == pytest.approx(np.ones(5), abs=0.3)
