"""The error of a mean over a net, against its spread over fresh scramblings."""

import numpy as np
import pytest
from scipy.stats import qmc

from gsalab.stats.intervals import BATCHES
from gsalab.stats.nets import Net, uncancelled

WEIGHTS = np.full(4, 0.25)


def points(seed, power=9):
    return qmc.Sobol(4, rng=seed).random_base2(power).T


def errors_on_nets(f, samples=100):
    """Of a function of mean zero: the true standard error, that of batches, and the credited."""
    rows = []
    for seed in range(samples):
        u = points(seed)
        means = f(u, np.random.default_rng(seed)).reshape(BATCHES, -1).mean(axis=1)
        plain = means.std(ddof=1) / np.sqrt(BATCHES)
        factor = uncancelled(means - means.mean(), Net.of(u).spectra(WEIGHTS))
        rows.append((means.mean(), plain, plain * factor))
    return np.sqrt(np.mean(np.square(rows), axis=0))


def test_a_smooth_integrand_gets_a_smaller_error_that_still_holds():
    true, plain, credited = errors_on_nets(lambda u, rng: np.prod(0.5 + u, axis=0) - 1)
    assert true < credited < 0.6 * plain


def test_noise_gets_next_to_no_credit():
    true, _, credited = errors_on_nets(lambda u, rng: rng.normal(size=u.shape[1]))
    assert credited == pytest.approx(true, rel=0.2)


def test_a_projection_that_no_batch_balances_gets_no_credit():
    """The second column repeats the first, so all batches err alike."""
    u = points(0)
    assert Net.of(u).spectra(WEIGHTS)[0, 0] < 0.1
    assert Net.of(u[[0, 0, 2, 3]]).spectra(WEIGHTS)[0, 0] > 1


def test_the_spectra_depend_neither_on_the_scrambling_nor_on_the_units():
    one, other = Net.of(points(0)), Net.of(-np.exp(5 * points(1)))
    np.testing.assert_allclose(one.spectra(WEIGHTS), other.spectra(WEIGHTS))


def test_other_points_are_no_net():
    rng, u = np.random.default_rng(0), points(0)
    assert Net.of(u[:, :500]) is None
    others = rng.random(u.shape), qmc.LatinHypercube(4, rng=0).random(512).T, rng.permutation(u.T).T
    for columns in (*others, np.floor(3 * u)):
        assert Net.of(columns).spectra(WEIGHTS) is None
