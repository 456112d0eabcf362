"""Shapley effects and independent total indices of dependent inputs, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab.surrogates.shapley import DependentIndices
from tests.helpers import codes, values
from tests.models.dependent import DISCRETE, MIXTURE, NORMAL_SUM, TRIANGLE, linear_game
from tests.models.textbook import UNIT, problem_of


def analysed(case, n, seed=0, method="pce"):
    return gsalab.analyse(*case.draw(np.random.default_rng(seed), n), method, seed=seed)


def held(index, exact):
    return (index.low <= np.add(exact, 1e-9)) & (np.subtract(exact, 1e-9) <= index.high)


def text(result):
    return " ".join(result.summary().split())


def test_the_exact_values_are_the_published_ones():
    assert NORMAL_SUM.shapley == pytest.approx(np.array([1, 4.015, 4.585]) / 9.6)


@pytest.mark.parametrize("case", [NORMAL_SUM, TRIANGLE, DISCRETE, MIXTURE], ids=lambda c: c.name)
def test_closed_forms(case):
    result = analysed(case, 5000, method="auto")
    assert values(result, "shapley") == pytest.approx(case.shapley, abs=0.035)
    assert values(result, "ST_ind") == pytest.approx(case.independent_total, abs=0.05)
    assert values(result, "shapley").sum() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("case", [NORMAL_SUM, TRIANGLE, DISCRETE], ids=lambda c: c.name)
@pytest.mark.slow
def test_intervals_hold_and_are_no_wider_than_needed(case):
    outputs = [analysed(case, 200, seed).outputs[0] for seed in range(20)]
    for name, exact in (("shapley", case.shapley), ("ST_ind", case.independent_total)):
        found = [output.indices[name] for output in outputs]
        assert np.mean([held(index, exact) for index in found]) >= 0.88
        error = np.sqrt(np.mean([(index.value - exact) ** 2 for index in found]))
        assert np.mean([index.high - index.low for index in found]) < 8 * error


@pytest.mark.parametrize("method", ["auto", "gp"])
def test_text_inputs(method):
    X, y = DISCRETE.draw(np.random.default_rng(0), 400)
    table = pd.DataFrame(X, columns=list("abcd"))
    table["b"] = np.array(["sand", "clay", "loam"])[X[:, 1].astype(int)]
    result = gsalab.analyse(table, y, method)
    assert values(result, "shapley") == pytest.approx(DISCRETE.shapley, abs=0.08)
    assert values(result, "ST_ind") == pytest.approx(DISCRETE.independent_total, abs=0.08)


def test_an_independent_input_has_its_total_index_and_can_be_cleared():
    """y = x1 x3 has the variance 1/6, and E[Var(y | x3)] = Var(x1) = 1/18."""
    rng = np.random.default_rng(0)
    X = np.c_[TRIANGLE.draw(rng, 3000)[0], rng.uniform(-(3**0.5), 3**0.5, (3000, 2))]
    result = gsalab.analyse(X, X[:, 0] * X[:, 2])
    assert values(result, "ST_ind") == pytest.approx([0.25, 0, 1, 0], abs=0.05)
    assert result.outputs[0].verdicts["x4"] == "negligible"
    assert "x4 hardly matters: one value will do." in text(result)


def test_shares_of_a_whole_are_cleared_only_all_together():
    rng = np.random.default_rng(0)
    X = np.c_[rng.dirichlet(np.full(4, 3), 1000), rng.random(1000)]
    # Each share but the first has a Shapley effect below the threshold.
    result = gsalab.analyse(X, X[:, 0] + 2 * X[:, 4], threshold=0.025)
    assert values(result, "shapley")[1:4].max() < 0.02
    assert not values(result, "ST_ind")[:4].any()
    assert "negligible" not in result.outputs[0].verdicts.values()
    assert "no reason to set them to one value" in text(result)
    idle = gsalab.analyse(X, X[:, 4]).outputs[0].verdicts
    assert list(idle.values()) == ["negligible"] * 4 + ["influential"]


@pytest.mark.parametrize("gap", [0.02, 0])
def test_of_two_near_copies_neither_is_cleared(gap):
    """They act only with x3, so their first-order indices are zero as well."""
    x, error, other = np.random.default_rng(0).normal(size=(3, 1000))
    copy = x + gap * error if gap else np.sinh(x)
    result = gsalab.analyse(np.c_[x, copy, other], x * other)
    assert values(result, "ST_ind")[:2].max() < 0.01
    assert values(result, "shapley") == pytest.approx([1 / 6, 1 / 6, 2 / 3], abs=0.06)
    assert set(result.outputs[0].verdicts.values()) == {"influential"}
    assert "each look dispensable alone" in text(result)


def test_noise_is_in_no_index():
    rng = np.random.default_rng(0)
    X, y = TRIANGLE.draw(rng, 4000)
    result = gsalab.analyse(X, y + rng.normal(0, y.std() / 3**0.5, len(y)))
    assert values(result, "shapley") == pytest.approx(0.75 * TRIANGLE.shapley, abs=0.035)
    assert result.outputs[0].diagnostics["unexplained"] == pytest.approx(0.25, abs=0.035)


@pytest.mark.parametrize("copula", [True, False])
def test_groups_are_players(copula):
    """The group {x1, x3} plays against x2 alone."""
    rng, slopes = np.random.default_rng(0), np.array([1, 0.5, 1])
    if copula:
        covariance = np.array([[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]])
        X = rng.multivariate_normal(np.zeros(3), covariance, 4000)
    else:
        covariance = np.array([[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 1]]) / 18
        X = np.c_[TRIANGLE.draw(rng, 4000)[0], stats.norm(0, 18**-0.5).rvs(4000, rng)]
    declared = [{**UNIT, "group": "g"}, UNIT, {**UNIT, "group": "g"}]
    units = X / np.ptp(X, axis=0)
    result = gsalab.analyse(units - units.min(axis=0), X @ slopes, problem=problem_of(declared))
    closed, indices = linear_game(covariance, slopes), result.outputs[0].indices
    assert indices["S1"]["g"].value == pytest.approx(closed([0, 2]), abs=0.03)
    assert indices["ST_ind"]["g"].value == pytest.approx(1 - closed([1]), abs=0.04)
    exact = (closed([0, 2]) + 1 - closed([1])) / 2
    assert indices["shapley"]["g"].value == pytest.approx(exact, abs=0.03)
    assert ("dependence-remains" in codes(result)) != copula


@pytest.mark.parametrize("case", [NORMAL_SUM, TRIANGLE, DISCRETE, MIXTURE], ids=lambda c: c.name)
def test_row_order_and_units_do_not_matter(case):
    rng = np.random.default_rng(0)
    X, y = case.draw(rng, 300)
    order, units = rng.permutation(300), rng.lognormal(0, 8, X.shape[1])
    first, second = (
        gsalab.analyse(*table).outputs[0].indices
        for table in ((X, y), (X[order] * units, 1e-7 * y[order] + 1))
    )
    for name in ("shapley", "ST_ind"):
        for part in ("value", "low", "high"):
            expected = getattr(first[name], part)
            assert getattr(second[name], part) == pytest.approx(expected, abs=1e-4)


def test_more_runs_are_advised_only_while_they_would_be_redrawn():
    few, many = (analysed(TRIANGLE, n).outputs[0].diagnostics["trust"] for n in (200, 9000))
    assert (few["runs_to_halve"], many["runs_to_halve"]) == (800, None)


def test_an_effect_in_runs_that_are_not_redrawn_is_not_cleared():
    """Two runs of 60,000 hold half of the variance."""
    X = np.c_[TRIANGLE.draw(np.random.default_rng(0), 60_000)[0], np.zeros(60_000)]
    X[:2, 2] = 1
    output = gsalab.analyse(X, X[:, 0] + 40 * X[:, 2], "pce").outputs[0]
    assert output.verdicts["x3"] != "negligible"
    assert output.indices["ST_ind"]["x3"].high > 0.45


def test_several_outputs_have_one_answer():
    X, y = TRIANGLE.draw(np.random.default_rng(0), 2000)
    overall = gsalab.analyse(X, np.c_[y, X[:, 1]]).overall
    assert overall.indices["shapley"].value == pytest.approx([0.5, 0.5], abs=0.03)
    assert overall.diagnostics["trust"]["index"] == "shapley"


def test_redraws_that_show_no_variance_leave_the_effects_open(monkeypatch):
    """A model that varies only in rare places can get a negative estimate of its variance."""
    ratios = DependentIndices._ratios

    def negated(self, terms):
        return ratios(self, np.vstack([terms[:-1], -terms[-1]]))

    monkeypatch.setattr(DependentIndices, "_ratios", negated)
    X, y = TRIANGLE.draw(np.random.default_rng(0), 200)
    index = gsalab.analyse(X, y, "pce").outputs[0].indices["shapley"]
    assert (index.low.tolist(), index.high.tolist()) == ([0, 0], [1, 1])
