import numpy as np
import pytest
from scipy import special, stats

from gsalab.inputs.distributions import make_distribution
from gsalab.inputs.quadrature import continuous_weights, variance_ratio

NORMAL = make_distribution("normal", {"mean": 5, "sd": 2})
UNIFORM = make_distribution("uniform", {"low": 0, "high": 1})


@pytest.mark.parametrize("n", [2, 3, 5, 9])
def test_gauss_nodes_get_gauss_weights_even_when_rounded(n):
    hermite, laguerre = special.roots_hermitenorm(n), special.roots_genlaguerre(n, 2)
    gamma = make_distribution("gamma", {"shape": 3, "scale": 1})
    lognormal = make_distribution("lognormal", {"log_mean": 0, "log_sd": 0.5})
    for distribution, nodes, weights in [
        (NORMAL, 5 + 2 * hermite[0], hermite[1]),
        (UNIFORM, *special.roots_sh_legendre(n)),
        (lognormal, np.exp(0.5 * hermite[0]), hermite[1]),
        *[(gamma, *laguerre)] * (n < 9),
    ]:
        expected = weights / weights.sum()
        assert continuous_weights(distribution, nodes.round(4)) == pytest.approx(expected, abs=1e-4)


def test_other_levels_get_the_probability_of_their_cells():
    cells = np.diff(stats.norm.cdf([-np.inf, -1.5, -0.5, 0.5, 1.5, np.inf]))
    assert continuous_weights(NORMAL, np.array([1.0, 3, 5, 7, 9])) == pytest.approx(cells)
    ends = np.array([0, 0.5, 1])
    assert continuous_weights(UNIFORM, ends) == pytest.approx([0.25, 0.5, 0.25])
    assert variance_ratio(UNIFORM, ends) == pytest.approx(12 / 8, rel=1e-4)
    decades = make_distribution("loguniform", {"low": 1, "high": 100})
    assert continuous_weights(decades, np.array([1.0, 10, 100])) == pytest.approx([0.25, 0.5, 0.25])


def test_the_middles_of_equally_likely_classes_are_equally_likely():
    middles = stats.norm(5, 2).ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    assert continuous_weights(NORMAL, middles) == pytest.approx([0.2] * 5)
