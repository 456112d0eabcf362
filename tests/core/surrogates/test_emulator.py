"""An emulator's intervals hold at new points, and it knows where it has no runs."""

import numpy as np
import pytest

import gsalab
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.surrogates.conformal import Errors
from gsalab.surrogates.support import find_support


def runs_of(X):
    return Runs(X, [Variable(f"x{at}") for at in range(X.shape[1])])


def test_intervals_hold_and_follow_the_size_of_the_noise():
    rng = np.random.default_rng(0)
    X = rng.random((5300, 2))
    mean = 1 + 9 * X[:, 0] + X[:, 1]
    y = mean * (1 + 0.1 * rng.standard_normal(len(X)))
    table = gsalab.fit(X[:300], y[:300]).predict(X[300:], intervals=True)
    low, high = table.y_low, table.y_high
    held, small = (low <= y[300:]) & (y[300:] <= high), mean[300:] < 4
    assert 0.91 < held.mean() < 0.985
    assert min(held[small].mean(), held[~small].mean()) > 0.88
    assert np.median((high - low) / (2 * 1.96 * 0.1 * mean[300:])) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.99])
def test_conformal_intervals_hold_at_their_level_whatever_the_errors(confidence):
    rng, held = np.random.default_rng(1), []
    for _ in range(40):
        predicted, spread = rng.random((2, 1400))
        errors = spread * rng.standard_t(2, 1400)
        fitted = Errors.of(predicted[:400], spread[:400], (predicted + errors)[:400])
        half_widths = fitted.half_width(confidence) * fitted.scale(predicted, spread)
        held.append(np.mean((np.abs(errors) <= half_widths)[400:]))
    assert np.mean(held) == pytest.approx(confidence, abs=0.05 * (1 - confidence) + 0.005)


def triangle(rng, n):
    return np.sort(rng.random((n, 2)), axis=1)


def mixture(rng, n):
    return rng.dirichlet([2, 2, 2], n)


def correlated(rng, n):
    return np.exp(rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], n))


def ring(rng, n):
    angle, radius = rng.uniform(0, 2 * np.pi, n), rng.uniform(0.8, 1, n)
    return np.column_stack([np.cos(angle), np.sin(angle)]) * radius[:, None]


def two_ranges(rng, n):
    return rng.random((n, 2)) + [2, 0] * rng.integers(2, size=(n, 1))


def levels(rng, n):
    return np.column_stack([rng.integers(3, size=n), rng.standard_normal(n)])


@pytest.mark.parametrize(
    ("draw", "empty"),
    [
        (lambda rng, n: rng.random((n, 10)), [0.5] * 9 + [1.1]),
        (triangle, [0.7, 0.3]),
        (mixture, [0.4, 0.4, 0.4]),
        (correlated, [0.2, 2.0]),
        (ring, [0.0, 0.0]),
        (two_ranges, [1.5, 0.5]),
        (levels, [0.5, 0.0]),
    ],
)
def test_an_empty_place_is_outside_and_new_draws_are_not(draw, empty):
    rng = np.random.default_rng(2)
    support = find_support(runs_of(X := draw(rng, 400)))
    assert support.outside(np.array([empty])).all()
    assert not support.outside(X).any()
    assert support.outside(draw(rng, 4000)).mean() < 0.02
