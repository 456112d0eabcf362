"""The level of every interval and noise floor, against scipy or a closed form."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gsalab
from gsalab.methods.moment_free import resampled_index
from gsalab.stats import intervals
from gsalab.stats.factorial import CellNoise, Decomposition
from gsalab.stats.main_effects import MainEffect, first_order
from gsalab.stats.smoother import Curve
from tests.models.textbook import normal, problem_of

Z = stats.norm.ppf(0.975)


def test_quantiles():
    assert pytest.approx((Z, stats.norm.ppf(0.95))) == (
        intervals.z_interval(),
        intervals.Z_ONE_SIDED,
    )
    assert intervals.t_interval(7) == pytest.approx(stats.t.interval(0.95, 7)[1])
    assert intervals.t_interval(7, tests=10) == pytest.approx(stats.t.interval(0.995, 7)[1])


@pytest.mark.parametrize("slope", [-3, 0, 0.5])
def test_a_correlation_has_fishers_interval(slope):
    x, noise = np.random.default_rng(0).normal(size=(2, 40))
    pearson = stats.pearsonr(x, slope * x + noise)
    r = np.array(pearson.statistic)
    bounds = intervals.correlation_interval(r, (1 - r**2) / np.sqrt(40 - 3))
    assert bounds == pytest.approx(tuple(pearson.confidence_interval(0.95)))


def test_a_sobol_index_has_the_square_of_that_interval():
    x, noise = np.random.default_rng(0).normal(size=(2, 40))
    pearson = stats.pearsonr(x, x + noise)
    r = np.array(pearson.statistic)
    bounds = intervals.sobol_interval(r**2, 2 * r * (1 - r**2) / np.sqrt(40 - 3))
    assert bounds == pytest.approx(np.square(pearson.confidence_interval(0.95)))


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_a_proportion_has_clopper_and_pearsons_interval(hits):
    estimate = intervals.binomial(hits / 50, 50)
    exact = stats.binomtest(hits, 50).proportion_ci(0.95, "exact")
    assert (estimate.low, estimate.high) == pytest.approx(tuple(exact))


def test_the_effective_size_gives_students_interval():
    shares = np.array([0.2, 0.3, 0.25, 0.4, 0.35])
    high = stats.ttest_1samp(shares, 0).confidence_interval(0.95).high
    size = intervals.effective_size(shares, 10_000)
    assert 0.3 + Z * np.sqrt(0.3 * 0.7 / size) == pytest.approx(high)


def test_light_symmetric_errors_get_students_interval():
    values = np.array([-2.0, -1, -1, 0, 1, 1, 2])
    high = stats.ttest_1samp(values, 0).confidence_interval(0.95).high
    assert intervals.half_widths(values / 7, 7) == pytest.approx((high, high), rel=1e-4)


def test_skewed_errors_lengthen_one_side_by_halls_term():
    values = stats.expon.ppf((np.arange(200) + 0.5) / 200)
    down, up = intervals.half_widths((values - values.mean()) / 200, 200)
    hall = stats.skew(values) * (2 * Z**2 + 1) / (6 * np.sqrt(200))
    assert up - down == pytest.approx(stats.sem(values) * hall)


@pytest.mark.parametrize("hits", [0, 4])
def test_rare_changes_get_wilsons_bound(hits):
    n = 100_000
    high = hits / n + intervals.with_unseen(Z * hits**0.5 / n, intervals.unseen_share(n, n**2))
    wilson = stats.binomtest(hits, n).proportion_ci(0.95, "wilson")
    assert high == pytest.approx(wilson.high, rel=1e-3)


def test_the_band_of_a_curve():
    assert Curve(np.zeros(1), np.zeros(1), np.array([2.0]), 0.5).half_width == pytest.approx(
        2 * Z + 0.5
    )


def test_the_floor_of_a_main_effect_is_the_critical_value_of_the_f_test():
    n, dof, one = 100, 4, np.ones(1)
    effect = MainEffect(
        np.zeros(n), one, one, one / 2, one, dof * one, one * dof / (n - 1), one / 9
    )
    f = stats.f.ppf(0.95, dof, n - 1 - dof)
    adjusted_r2 = 1 - (n - 1) / (dof * f + n - 1 - dof)
    assert first_order(["x"], [effect])[0].floor == pytest.approx([adjusted_r2])


def test_the_floor_on_a_grid_is_the_critical_value_of_the_f_test():
    """Four levels, each run five times with noise of variance 1."""
    grid = Decomposition(np.arange(4.0), [np.full(4, 0.25)], CellNoise(np.full(4, 0.2), 1.0, 16))
    floor = grid.term_share((0,))[3] * grid.variance
    assert floor == pytest.approx(3 / 20 * (stats.f.ppf(0.95, 3, 16) - 1))


def test_a_resampled_index_has_the_normal_interval_and_the_upper_quantile_as_its_floor():
    """The statistic is a proportion: 0.3 in its class, and 0.5 under independence."""
    table, names = np.array([[3000, 7000], [7000, 3000]]), list(map(str, range(100)))
    tables = [(table, lambda counts: counts[..., 0, 0] / 10_000)] * len(names)
    index = resampled_index(names, tables, seed=0, corrected=False)
    assert np.mean(index.high - index.low) == pytest.approx(2 * Z * 0.21**0.5 / 100, rel=0.04)
    assert np.mean(index.floor) - 0.5 == pytest.approx(stats.norm.ppf(0.95) * 0.005, rel=0.07)


def test_the_interval_of_an_expansion_has_the_width_of_the_delta_method():
    """For y = x + noise, both of variance 1 and x declared, S = b² / (b² + s²) has the variance
    (2 / 4)² / n from b and (1 / 4)² 2 / n from s²."""
    problem, n, widths = problem_of([normal()]), 2000, []
    for seed in range(8):
        x, noise = np.random.default_rng(seed).normal(size=(2, n))
        result = gsalab.analyse(x[:, None], x + noise, "pce", problem=problem, degree=1, seed=seed)
        estimate = result.outputs[0].indices["S1"]["x1"]
        widths.append(estimate.value - estimate.low)
    assert np.mean(widths) == pytest.approx(Z * np.sqrt(3 / 8 / n), rel=0.07)


def test_no_estimator_spells_out_a_level():
    """They all take it from `intervals.ends`."""
    spelled = {0.025, 0.975, 97.5, 1.96, 1.64, 1.645}
    root = Path(gsalab.__file__).parent
    assert not [
        (path.name, node.lineno)
        for folder in ("stats", "surrogates", "methods")
        for path in (root / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and node.value in spelled
    ]
