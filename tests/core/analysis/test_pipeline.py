import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab import InputError
from gsalab.data.dependence.pairs import find_dependence
from gsalab.stats.ranks import Ranks
from tests.helpers import codes, draw, message, numbers, values
from tests.models.textbook import GAUSSIAN, ISHIGAMI, UNIT, normal, problem_of


def test_the_public_surface():
    assert gsalab.__all__ == [
        "Calibration",
        "Decision",
        "Design",
        "Estimate",
        "Index",
        "InputError",
        "Notice",
        "OutputResult",
        "Problem",
        "Result",
        "Surrogate",
        "analyse",
        "analyze",
        "calibrate",
        "decide",
        "fit",
        "read_table",
        "run",
        "sample",
    ]


def test_the_library_imports_nothing_of_the_web():
    code = (
        "import sys, gsalab; print({'fastapi', 'plotly', 'jinja2', 'gsalab_app', 'SALib'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_moments_and_quantiles_agree_with_scipy():
    y = np.random.default_rng(0).gamma(3, 2, 500)
    found = gsalab.analyse(np.arange(500.0) ** 2, y, "easi").outputs[0].diagnostics["uncertainty"]
    moments = [found[key].value for key in ("mean", "sd", "skewness", "excess_kurtosis")]
    assert moments == pytest.approx([y.mean(), y.std(ddof=1), stats.skew(y), stats.kurtosis(y)])
    assert (found["mean"].low, found["mean"].high) == pytest.approx(
        stats.ttest_1samp(y, 0).confidence_interval()
    )
    quantile = found["quantiles"]["0.95"]
    assert quantile.value == pytest.approx(np.quantile(y, 0.95))
    assert (quantile.low, quantile.high) == pytest.approx(
        stats.quantile_test(y, p=0.95).confidence_interval()
    )
    assert (
        found["histogram"]["counts"].tolist()
        == np.histogram(y, found["histogram"]["edges"])[0].tolist()
    )


def test_shape_intervals_match_the_normal_theory():
    X, y = draw(GAUSSIAN, 100_000)
    found = gsalab.analyse(X[:, 0], y, "easi").outputs[0].diagnostics["uncertainty"]
    reaches = [
        (found[key].high - found[key].value) / 1.96 for key in ("skewness", "excess_kurtosis")
    ]
    assert reaches == pytest.approx(np.sqrt([6e-5, 24e-5]), rel=0.1)


@pytest.mark.parametrize(("n", "d", "samples"), [(100, 8, 300), (300, 50, 40)])
def test_false_alarms_of_dependence_are_rare(n, d, samples):
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(samples):
        X = rng.random((d, n))
        X[:2] = X[:2] < 0.03
        alarms += bool(find_dependence([Ranks(x) for x in X if x.any()]))
    assert alarms <= 2


def test_shares_that_sum_to_one_are_dependent():
    X = np.random.default_rng(0).dirichlet(np.full(25, 5), 400)
    assert "dependent-inputs" in codes(gsalab.analyse(X, X[:, 0], "easi"))


def test_the_data_win_over_a_declared_distribution():
    X, y = draw(ISHIGAMI, 300)
    wide = {"distribution": "uniform", "low": -4, "high": 4}
    result = gsalab.analyse(X, y, "pce", problem=problem_of([UNIT, normal(), wide]))
    assert "“x1”, “x2” and “x3”" in message(result, "distribution-mismatch")
    assert values(result, "ST") == pytest.approx(ISHIGAMI.exact["ST"], abs=0.02)


def test_the_data_win_over_a_declared_correlation():
    X, y = draw(GAUSSIAN, 300)
    matrix = np.eye(4) + 0.6 * np.eye(4)[::-1]
    result = gsalab.analyse(
        X, y, "pce", problem=problem_of([normal()] * 4, correlation=matrix.tolist())
    )
    assert "correlation" in message(result, "distribution-mismatch")
    assert values(result, "ST") == pytest.approx(GAUSSIAN.exact["ST"])


def test_a_problem_is_matched_by_name():
    X, y = draw(ISHIGAMI, 100)
    frame = pd.DataFrame(X, columns=["x1", "x2", "x3"]).iloc[:, ::-1]
    assert values(gsalab.analyse(frame, y, problem=ISHIGAMI.problem), "ST") == pytest.approx(
        ISHIGAMI.exact["ST"][::-1], abs=1e-3
    )


def test_a_run_that_lacks_an_input_has_failed():
    X, y = draw(ISHIGAMI, 200)
    X[5, 1] = np.nan
    result = gsalab.analyse(X, y, "easi")
    assert numbers(result) == pytest.approx(
        numbers(gsalab.analyse(np.delete(X, 5, 0), np.delete(y, 5), "easi"))
    )
    assert "x2" in message(result, "missing-inputs")


@pytest.mark.parametrize("code", [-1, 1e30])
def test_a_failure_code_is_suggested_but_an_atom_is_not(code):
    X, y = draw(GAUSSIAN, 500)
    assert "suspected-missing" in codes(
        gsalab.analyse(X, np.where(X[:, 3] > 2, code, np.abs(y)), "easi")
    )
    for honest in (np.maximum(y, 0), np.clip(y, -1, 5), np.sign(y), y.round()):
        assert "suspected-missing" not in codes(gsalab.analyse(X, honest, "easi"))


def test_what_more_runs_would_settle():
    X, y = draw(GAUSSIAN, 200)
    trust = (
        gsalab.analyse(X, y + X[:, 1] * 2, "easi", threshold=0.025).outputs[0].diagnostics["trust"]
    )
    assert (trust["runs_to_halve"], trust["ranking_settled"]) == (800, False)
    assert sorted(trust["close_pairs"][0]) == ["x1", "x2"]
    widths = [
        np.ptp(numbers(gsalab.analyse(*draw(GAUSSIAN, n), "easi"))[[4, 8]]) for n in (2000, 8000)
    ]
    assert widths[1] == pytest.approx(widths[0] / 2, rel=0.15)


X0, Y0 = draw(ISHIGAMI, 50)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"y": Y0[:-1]}, "50 rows and y has 49"),
        ({"method": "magic"}, "no method"),
        ({"names": ["a"]}, "1 names for 3"),
        ({"X": [[1, 2], [3]]}, "differ in length"),
        ({"X": X0 + 1j}, "real numbers"),
        ({"X": np.ones((50, 2))}, "No input varies"),
        ({"X": [*X0[1:, 0], "oops"]}, "Row 50.*oops"),
        ({"y": ["yes", "no", "maybe", "no", "no"] * 10}, "holds text"),
        ({"y": np.full(50, np.nan)}, "Only 0 of 50"),
        ({"seed": -1}, "seed"),
        ({"transform": "log"}, "no logarithm"),
        ({"problem": GAUSSIAN.problem}, "4 inputs and the table 3"),
        (
            {"X": pd.DataFrame(X0, index=range(1, 51)), "y": pd.Series(Y0, index=range(50, 0, -1))},
            "different order",
        ),
    ],
)
def test_refusals(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        gsalab.analyse(**{"X": X0, "y": Y0, **arguments})
