import numpy as np
import pytest
from scipy import stats

from gsalab.inputs import fitting
from gsalab.inputs.fitting import fit_distribution


def sample(distribution, n, seed=0):
    return np.sort(distribution.rvs(n, random_state=seed))


@pytest.mark.parametrize(
    ("family", "distribution"),
    [
        ("beta", stats.beta(1.5, 1.5, 40, 7)),
        ("beta", stats.beta(0.6, 2.5, -3, 0.02)),
        ("pert", stats.beta(4.2, 1.8, 480, 460)),
        ("triangular", stats.triang(0.2, 2.6, 6.3)),
        ("weibull", stats.weibull_min(2.1, scale=8.5)),
        ("weibull", stats.weibull_min(9, scale=3e8)),
        ("gamma", stats.gamma(3, scale=1e-6)),
        ("lognormal", stats.lognorm(0.5)),
        ("normal", stats.norm(9, 1)),
    ],
)
def test_a_family_is_recognised(family, distribution):
    fits = [fit_distribution(sample(distribution, 3000, seed)) for seed in range(10)]
    right = [fit[0] for fit in fits if fit and fit[0].family.name == family]
    assert len(right) >= 8
    quantiles = np.linspace(0.01, 0.99, 50)
    for fitted in right:  # within the 1% point of the Kolmogorov distance of the sample itself
        assert np.abs(distribution.cdf(fitted.ppf(quantiles)) - quantiles).max() < 1.63 / 3000**0.5


@pytest.mark.parametrize("n", [50, 200, 1000])
def test_uniform_inputs_stay_uniform(n):
    fits = [fit_distribution(sample(stats.uniform(3, 2), n, seed)) for seed in range(60)]
    assert np.mean([bool(fit) and fit[0].family.name == "uniform" for fit in fits]) > 0.9


def test_no_family_fits_two_humps():
    x = stats.norm.rvs(size=1000, random_state=0) + 5 * (np.arange(1000) < 300)
    assert fit_distribution(np.sort(x)) is None


def test_estimates_agree_with_scipy():
    x = sample(stats.weibull_min(1.7, scale=4), 500)
    shape, _, scale = stats.weibull_min.fit(x, floc=0)
    fits = fitting.weibull(fitting.Sample.of(x)).parameters
    assert fits == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    fits = fitting.beta(fitting.Sample.of(x)).parameters
    shapes = stats.beta.fit(x, floc=fits["low"], fscale=fits["high"] - fits["low"])[:2]
    assert (fits["alpha"], fits["beta"]) == pytest.approx(shapes, rel=1e-4)


@pytest.mark.parametrize("distribution", [stats.beta(1.5, 3), stats.triang(0.3), stats.uniform()])
def test_the_fit_does_not_depend_on_the_unit(distribution):
    x = sample(distribution, 1000)
    one, other = (fit_distribution(values)[0] for values in (x - 2, 7.3e5 * (x - 2) - 11))
    assert other.cdf(7.3e5 * (x - 2) - 11) == pytest.approx(one.cdf(x - 2), abs=1e-9)
