import itertools
import re

import numpy as np
import pytest
from scipy import stats

import gsalab
from gsalab.methods.surrogate import DEPENDENT_INDICES
from gsalab.report.exports import result_csv
from tests.helpers import codes, draw, shared, typed, values
from tests.models import long_tails, realistic
from tests.models import textbook as models
from tests.models.textbook import (
    BOREHOLE,
    CORRELATED,
    G_FUNCTION,
    ISHIGAMI,
    UNIT,
    normal,
    problem_of,
)


def mean_error(model, n, samples=10, **options):
    results = [gsalab.analyse(*draw(model, n, seed), "pce", **options) for seed in range(samples)]
    return np.mean(
        [max(np.abs(values(r, k) - model.exact[k]).max() for k in ("S1", "ST")) for r in results]
    )


@pytest.mark.parametrize(
    ("model", "n", "most"),
    [
        (ISHIGAMI, 100, 0.018),
        (ISHIGAMI, 300, 0.004),
        (G_FUNCTION, 300, 0.009),
        (BOREHOLE, 100, 0.007),
    ],
)
@pytest.mark.slow
def test_accuracy_from_x_and_y_alone(model, n, most):
    assert mean_error(model, n) <= most


def test_accuracy_with_declared_distributions():
    assert mean_error(ISHIGAMI, 100, problem=ISHIGAMI.problem) <= 0.0005


@pytest.mark.parametrize(
    ("model", "n", "most"),
    [(models.FIFTY_INPUTS, 300, 0.03), (models.SKEWED, 1000, 0.04), (G_FUNCTION, 100_000, 0.002)],
)
@pytest.mark.slow
def test_many_inputs_skewed_inputs_and_many_runs(model, n, most):
    assert mean_error(model, n, samples=2) <= most


def test_intervals_hold_when_two_ranges_nearly_agree():
    exact, held = 1 / (1 + 0.95**2), 0
    for seed in range(40):
        X = np.random.default_rng(seed).random((100, 2)) * [1, 0.95]
        found = gsalab.analyse(X, X.sum(axis=1), "pce").outputs[0].indices["S1"]["x1"]
        held += found.low <= exact <= found.high
    assert held >= 35  # a 95% interval does so 99 times in 100


def test_intervals_neither_collapse_nor_explode_under_estimated_lognormals():
    model = realistic.MODELS["fault_tree"]
    found = gsalab.analyse(*model(np.random.default_rng([1, 1000]), 1000), "pce").outputs[0]
    for name, exact in model.exact["ST"].items():
        estimate = found.indices["ST"][name]
        if exact > 0.05:
            assert estimate.low < exact < estimate.high
            assert 0.01 < estimate.high - estimate.low < 0.25


def test_the_interval_of_a_sum_of_normals_has_the_width_of_the_sample_variances():
    """S = v₁ / (v₁ + v₂), and each variance has the relative error √(2/n): sd(S) = 1 / (2√n)."""
    X = np.random.default_rng(0).normal(size=(900, 2))
    found = gsalab.analyse(X, X.sum(axis=1), "pce").outputs[0].indices["S1"]["x1"]
    assert found.high - found.low == pytest.approx(2 * 1.96 / (2 * 30), rel=0.15)


def test_noise_is_reported_and_inflates_nothing():
    model = models.NOISY_ISHIGAMI
    result = gsalab.analyse(*draw(model, 2000), "pce")
    assert values(result, "ST") == pytest.approx(model.exact["ST"], abs=0.02)
    assert result.outputs[0].diagnostics["unexplained"] == pytest.approx(1 / 14.84, abs=0.01)


def test_pure_noise_is_no_fit():
    rng = np.random.default_rng(0)
    for d in (3, 50):
        result = gsalab.analyse(rng.random((150, d)), rng.normal(size=150), "pce")
        assert result.outputs[0].diagnostics["cross_validated_r2"] < 0.1
        assert "poor-fit" in codes(result)
        assert set(result.outputs[0].verdicts.values()) == {"undecided"}


def test_an_effect_that_the_fit_misses_is_not_negligible():
    X = np.random.default_rng(0).random((2000, 3))
    output = gsalab.analyse(X, X[:, 0] + 0.08 * np.sin(120 * X[:, 1]), "pce").outputs[0]
    assert output.verdicts["x2"] != "negligible" == output.verdicts["x3"]


def test_pairs_shapley_effects_and_groups():
    problem = problem_of([{**normal(), "group": "g"}, {**normal(), "group": "g"}, normal()])
    X = gsalab.sample(problem, "random", 200).X
    y = X[:, 0] + 2 * X[:, 0] * X[:, 1] + 3**0.5 * X.prod(axis=1)  # variances 1, 4 and 3
    found = gsalab.analyse(X, y, "pce", problem=problem).outputs[0].indices
    assert found["S2"]["x1:x2"].value == pytest.approx(4 / 8)
    assert found["shapley"].value == pytest.approx(np.array([4, 3, 1]) / 8)
    assert (found["S1"]["g"].value, found["ST"]["g"].value) == pytest.approx((5 / 8, 1))


def test_a_triple_is_listed_in_every_form_of_the_result():
    X = np.random.default_rng(0).uniform(-1, 1, (300, 4))
    result = gsalab.analyse(X, 3 * X[:, :3].prod(axis=1) + 0.3 * X[:, 0])
    (label, triple), *others = result.outputs[0].indices["S3"].items()
    assert (label, others) == ("x1:x2:x3", [])
    assert triple.low < (1 / 3) / (1 / 3 + 0.03) < triple.high < triple.low + 0.02
    assert re.search(r"x1:x2:x3 +S3 +0\.9", result.summary())
    assert "x1:x2:x3" in result._repr_html_()
    assert "y,S3,x1:x2:x3,0.9" in result_csv(typed(result))
    assert result.plot("interactions").layout.yaxis.ticktext == ("x1 × x2 × x3",)
    assert "S3" not in gsalab.analyse(X, X[:, 0] * X[:, 1] + X[:, 2]).outputs[0].indices


def test_every_index_of_a_product_from_fewer_runs_than_it_has_terms():
    """Nine linear factors make 511 terms; one more term spoils the pure product."""
    slopes = np.linspace(0.2, 0.6, 9)
    problem = problem_of([{**UNIT, "group": "g"}] * 3 + [UNIT] * 6)
    X = gsalab.sample(problem, "random", 150).X
    z = (X - 0.5) * 12**0.5
    y = (1 + slopes * z).prod(axis=1) + 0.4 * z[:, 0] * z[:, 1]
    holds = np.array(list(itertools.product([0, 1], repeat=9)))[1:]
    extra = 0.4 * (holds == [1, 1, *[0] * 7]).all(axis=1)
    parts, order = ((slopes**holds).prod(axis=1) + extra) ** 2, holds.sum(axis=1)
    parts /= parts.sum()
    found = gsalab.analyse(X, y, "pce", problem=problem).outputs[0].indices
    assert found["S1"].value[:9] == pytest.approx(parts * (order == 1) @ holds, abs=1e-6)
    assert found["ST"].value[:9] == pytest.approx(parts @ holds, abs=1e-6)
    assert found["shapley"].value == pytest.approx(parts / order @ holds, abs=1e-6)
    assert found["S2"]["x1:x2"].value == pytest.approx(parts @ (extra > 0), abs=1e-6)
    triples = {
        ":".join(f"x{j + 1}" for j in np.flatnonzero(row)): part
        for row, part in zip(holds, parts, strict=True)
        if row.sum() == 3 and part >= 0.005
    }
    assert triples
    assert {k: e.value for k, e in found["S3"].items()} == pytest.approx(triples, abs=1e-6)
    assert found["S1"]["g"].value == pytest.approx(parts @ ~holds[:, 3:].any(axis=1), abs=1e-6)
    assert found["ST"]["g"].value == pytest.approx(parts @ holds[:, :3].any(axis=1), abs=1e-6)


@pytest.mark.slow
def test_intervals_allow_for_the_tail_beyond_the_most_extreme_run():
    held, widths, errors = np.transpose([long_tails.scores(seed, 1000) for seed in range(24)])
    assert held.mean() >= 0.9
    assert widths.mean() < 10 * errors.mean()


@pytest.mark.slow
def test_polynomials_that_swing_in_unseen_tails_add_no_variance():
    """A resonance of two damped springs with lognormal inputs, against a large Sobol' design."""

    def model(x):
        m1, m2, k1, k2, z1, z2 = x
        w1, w2 = np.sqrt(k1 / m1), np.sqrt(k2 / m2)
        w, z = (w1 + w2) / 2, (z1 + z2) / 2
        peak = z1 * z2 * (4 * z**2 + ((w1 - w2) / w) ** 2) + m2 / m1 * z**2
        return np.sqrt((z1 * w1**3 + z2 * w2**3) * w1 / (w2**3 * w**4 * peak))

    medians, spreads = [1.5, 0.01, 1, 0.01, 0.05, 0.02], [0.1, 0.1, 0.2, 0.2, 0.4, 0.5]
    distributions = [stats.lognorm(s, scale=m) for m, s in zip(medians, spreads, strict=True)]
    exact = stats.sobol_indices(func=model, n=2**15, dists=distributions, rng=0).total_order
    errors = []
    for seed in range(6):
        X = np.random.default_rng(seed).lognormal(np.log(medians), spreads, (1000, 6))
        errors.append(np.abs(values(gsalab.analyse(X, model(X.T), "pce"), "ST") - exact).max())
    assert np.mean(errors) < 0.04


def test_the_distribution_used_is_shown():
    rng = np.random.default_rng(0)
    X = np.c_[
        rng.random(2000),
        rng.normal(size=2000),
        rng.lognormal(size=2000),
        10 ** rng.random(2000),
        rng.triangular(0, 1, 4, 2000),
        rng.exponential(size=2000),
        rng.gumbel(size=2000),
        rng.beta(1.3, 1.3, 2000),
        rng.standard_t(3, 2000),
    ]
    distributions = gsalab.analyse(X, X.sum(axis=1), "pce").outputs[0].diagnostics["marginals"]
    found = [
        distribution.get("distribution", distribution["source"])
        for distribution in distributions.values()
    ]
    common = ["uniform", "normal", "lognormal", "log-uniform", "triangular", "gamma", "gumbel"]
    assert found == [*common, "beta", "sample"]


@pytest.mark.slow
def test_full_and_independent_indices_of_the_linear_model():
    assert CORRELATED.exact["S1_full"] == pytest.approx([0.9413, 0.6491, 0.3538], abs=1e-4)
    assert CORRELATED.exact["ST_ind"] == pytest.approx([0.0066, 0.0079, 0.0347], abs=1e-4)
    errors = []
    for seed in range(10):
        result = gsalab.analyse(*draw(CORRELATED, 2000, seed), "pce")
        errors.append(
            max(np.abs(values(result, k) - CORRELATED.exact[k]).max() for k in DEPENDENT_INDICES)
        )
        assert set(result.outputs[0].verdicts.values()) == {"influential"}
    assert np.mean(errors) < 0.02


@pytest.fixture(scope="module")
def brute_force():
    """A problem with a copula, runs of a nonlinear model, and its indices by pick-freeze."""
    matrix = np.array([[1, 0.6, -0.3, 0], [0.6, 1, 0.1, 0], [-0.3, 0.1, 1, 0], [0, 0, 0, 1]])
    distributions = [stats.uniform(), stats.gamma(6), stats.beta(2, 3), stats.uniform()]
    declarations = [
        UNIT,
        {"distribution": "gamma", "shape": 6, "scale": 1},
        {"distribution": "beta", "alpha": 2, "beta": 3},
        UNIT,
    ]
    problem = problem_of(declarations, correlation=matrix.tolist())

    def model(X):
        return np.sin(4 * X[:, 0]) + 0.6 * X[:, 1] * X[:, 2] + X[:, 3] ** 2

    def through_copula(w, order):
        z = np.empty_like(w)
        z[:, order] = w @ np.linalg.cholesky(matrix[np.ix_(order, order)]).T
        return model(
            np.column_stack(
                [
                    distribution.ppf(stats.norm.cdf(c))
                    for distribution, c in zip(distributions, z.T, strict=True)
                ]
            )
        )

    a, b = np.split(stats.norm.ppf(stats.qmc.Sobol(8, rng=0).random(2**14)), 2, axis=1)
    exact = {name: np.zeros(4) for name in DEPENDENT_INDICES}
    for first in range(4):
        order = np.roll(range(4), -first)
        ya, yb = through_copula(a, order), through_copula(b, order)
        for kind, place in (("full", 0), ("ind", 3)):
            mixed = through_copula(np.where(np.arange(4) == place, b, a), order)
            exact[f"S1_{kind}"][order[place]] = 1 - np.mean((yb - mixed) ** 2) / 2 / ya.var()
            exact[f"ST_{kind}"][order[place]] = np.mean((ya - mixed) ** 2) / 2 / ya.var()
    X = gsalab.sample(problem, "random", 3000).X
    return problem, X, model(X), exact


@pytest.mark.parametrize(("declared", "tolerance"), [(True, 0.01), (False, 0.04)])
@pytest.mark.slow
def test_a_nonlinear_model_against_brute_force(brute_force, declared, tolerance):
    problem, X, y, exact = brute_force
    result = gsalab.analyse(X, y, "pce", problem=problem if declared else None)
    for name in DEPENDENT_INDICES:
        assert values(result, name) == pytest.approx(exact[name], abs=tolerance)
    assert [c["inputs"] for c in result.outputs[0].diagnostics["copula"]["clusters"]] == [
        ["x1", "x2", "x3"]
    ]


def test_where_the_copula_fails_only_valid_indices_are_given():
    table = gsalab.read_table(shared("simdec_stress.csv"))
    result = gsalab.analyse(table.iloc[:, 1:], table.delta_sig, "pce")
    assert values(result, "S1") == pytest.approx([0.037, 0.491, 0.107, 0.278], abs=0.02)
    assert result.outputs[0].indices["ST_full"]["R"].value is None
    # R is independent of the rest, so its Shapley effect lies between its other two indices.
    first, shapley, total = (values(result, name)[3] for name in ("S1", "shapley", "ST_ind"))
    assert first < shapley < total
    assert "dependence-remains" in codes(result)


def test_one_far_value_of_an_input():
    X = np.random.default_rng(0).random((200, 3))
    X[0, 2] = 1e12
    assert values(gsalab.analyse(X, X[:, 0] + X[:, 1], "pce"), "ST") == pytest.approx(
        [0.5, 0.5, 0], abs=0.03
    )


def test_inputs_with_one_rare_value_among_many_runs():
    """Terms are chosen on some of the runs, in which most of these inputs are constant."""
    rng = np.random.default_rng(0)
    X = np.c_[rng.random(20_000), np.eye(20_000, 5)]
    result = gsalab.analyse(X, X[:, 0] + rng.normal(0, 0.05, len(X)), "pce")
    assert values(result, "ST")[0] == pytest.approx(1 / (1 + 12 * 0.05**2), abs=0.005)
