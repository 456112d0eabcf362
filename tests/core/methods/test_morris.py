import numpy as np
import pytest
from SALib.analyze import morris as salib_analysis
from SALib.sample import morris as salib_sample
from scipy import stats

import gsalab
from gsalab.report.latex import result_latex
from gsalab.report.tables import number
from tests.helpers import codes, message, round_trip, typed, values
from tests.models.textbook import CORRELATION, ISHIGAMI, SKEWED, UNIT, normal, problem_of

DESIGNS = ["morris-trajectory", "morris-radial", "morris-winding"]


@pytest.mark.parametrize("design", DESIGNS)
def test_a_linear_model_is_exact_in_both_units(design):
    made, slopes = gsalab.sample(SKEWED.problem, design, 20), np.array([2, -1, 0.5, 0])
    physical = gsalab.analyse(made.X, made.X @ slopes, design=made, units="physical")
    u = np.column_stack(
        [item.distribution.cdf(x) for item, x in zip(SKEWED.problem.inputs, made.X.T, strict=True)]
    )
    for result in (physical, gsalab.analyse(made.X, u @ slopes, design=made)):
        assert values(result, "mu") == pytest.approx(slopes, abs=1e-8)
        assert values(result, "mu_star") == pytest.approx(np.abs(slopes), abs=1e-8)
        assert values(result, "sigma") == pytest.approx(0, abs=1e-6)
        assert result.outputs[0].verdicts["x4"] == "negligible"


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("units", ["quantile", "physical"])
def test_sigma_of_a_linear_effect_is_zero_and_that_of_a_slight_curve_is_not(design, units):
    problem = problem_of([{"distribution": "uniform", "low": 997, "high": 1003.3}] * 3)
    made = gsalab.sample(problem, design, 40)
    x = made.X - 1000
    y = x @ [0.3, -7.1, 1] + 1e-7 * x[:, 2] ** 2
    sigma = gsalab.analyse(made.X, y, design=made, units=units).outputs[0].indices["sigma"]
    assert [*sigma.value[:2], *sigma.low[:2], *sigma.high[:2]] == [0] * 6
    assert sigma.low[2] > 1e-8


def test_an_input_that_missed_a_rare_failure_is_not_cleared():
    made = gsalab.sample(problem_of([UNIT] * 2), "morris-radial", 20)
    failed = made.X[:, 0] < 0.2 + 1e-9 * made.X[:, 1]
    output = gsalab.analyse(made.X, failed, design=made).outputs[0]
    assert (output.indices["mu_star"]["x2"].value, output.verdicts["x2"]) == (0, "undecided")
    assert output.indices["sigma"]["x1"].high is None


@pytest.mark.parametrize("design", DESIGNS[1:])
def test_the_mean_slope_of_a_product_lies_in_its_interval(design):
    exact, held = np.array([9 * 7 / 3, 2 * 7 / 3, 18, 0]), []
    for seed in range(10):
        mu = round_trip(SKEWED, design, 64, seed, units="physical").outputs[0].indices["mu"]
        held.append((mu.low <= exact) & (exact <= mu.high))
    assert np.mean(held) >= 0.85


@pytest.mark.parametrize("design", DESIGNS[1:])
def test_sigma_of_an_unbounded_input_has_a_warning_and_no_interval(design):
    # x3 is bounded, and x4 has no effect.
    result = round_trip(SKEWED, design, 30)
    assert message(result, "heavy-tails").startswith("For x1 and x2,")
    sigma = result.outputs[0].indices["sigma"]
    assert np.isfinite(sigma.value).all()
    assert np.isnan([sigma.low, sigma.high]).tolist() == [[True, True, False, False]] * 2
    assert "heavy-tails" not in codes(round_trip(SKEWED, design, 30, units="physical"))
    assert "heavy-tails" not in codes(round_trip(SKEWED, "morris-trajectory", 30))
    assert "heavy-tails" not in codes(round_trip(ISHIGAMI, design, 30))


@pytest.mark.parametrize("groups", [None, ["a", "b", "a"]])
def test_it_agrees_with_salib_on_its_design(groups):
    problem = {
        "num_vars": 3,
        "names": list("xyz"),
        "bounds": [[-np.pi, np.pi]] * 3,
        "groups": groups,
    }
    X = salib_sample.sample(problem, 40, num_levels=6, seed=1)
    theirs, ours = (
        salib_analysis.analyze(problem, X, ISHIGAMI(X), num_levels=6),
        gsalab.analyse(X, ISHIGAMI(X)),
    )
    for key in ("mu_star",) if groups else ("mu", "mu_star", "sigma"):
        assert values(ours, key) == pytest.approx(np.asarray(theirs[key]))
    assert np.isnan(values(ours, "sigma")[0]) == bool(groups)


def test_normal_inputs_get_equally_frequent_cell_centres():
    X = gsalab.sample(problem_of([normal()] * 3), "morris-trajectory", 3000, levels=6).X
    levels, counts = np.unique(X, return_counts=True)
    assert stats.norm.cdf(levels) == pytest.approx((np.arange(6) + 0.5) / 6)
    assert counts / counts.sum() == pytest.approx(1 / 6, abs=0.01)


@pytest.mark.parametrize("design", DESIGNS[:2])
@pytest.mark.parametrize(
    ("sds", "slopes", "matrix", "full"),
    [
        ([1, 1, 1], [1, 1, 1], CORRELATION, [2.3, 1.91, 1.41]),
        ([1, 2, 3], [2, -1, 0.5], CORRELATION, [0.8, -0.0925, 0.76]),
        ([1, 2, 3], [2, -1, 0.5], np.eye(3), [2, -1, 0.5]),
    ],
)
def test_correlated_linear_models_are_exact(design, sds, slopes, matrix, full):
    made = gsalab.sample(
        problem_of([normal(sd, 5) for sd in sds], correlation=matrix.tolist()), design, 12
    )
    assert len(made.X) == 3 * 3 * 12
    for given in (None, made):
        result = gsalab.analyse(made.X, made.X @ slopes, design=given)
        assert values(result, "mu_full") == pytest.approx(full, abs=1e-8)
        assert values(result, "mu_ind") == pytest.approx(slopes, abs=1e-8)
        assert np.r_[values(result, "sigma_full"), values(result, "sigma_ind")] == pytest.approx(
            0, abs=1e-8
        )
    assert values(result, "mu_star_ind_scaled") == pytest.approx(np.abs(slopes) * sds)


def test_the_papers_effects_and_verdicts_that_use_both():
    problem = problem_of([normal()] * 3, correlation=CORRELATION.tolist())
    made = gsalab.sample(problem, "morris-radial", 30)
    y = made.X[:, 0]
    assert set(gsalab.analyse(made.X, y, design=made).outputs[0].verdicts.values()) == {
        "influential"
    }
    paper = gsalab.analyse(made.X, y, design=made, corrected=False)
    assert values(paper, "sigma_full")[0] > 0.1
    assert values(paper, "mu_full")[0] > (2 * np.pi) ** 0.5  # the least slope of z against u
    rebuilt = gsalab.analyse(made.X, y, problem=problem, corrected=False)
    assert values(rebuilt, "mu_ind") == pytest.approx(values(paper, "mu_ind"))


def test_an_estimate_without_an_interval_is_shown_alone():
    result = round_trip(SKEWED, "morris-radial", 30)
    shown = number(values(result, "sigma")[0], "sigma")
    assert f"& ${shown}$ " in result_latex(typed(result))
    assert "$[-, -]$" not in result_latex(typed(result))
    assert shown in str(result.summary())
    assert "[–, –]" not in str(result.summary())
