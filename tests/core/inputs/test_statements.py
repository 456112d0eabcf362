"""What is stated comes back from scipy's own distribution, built from the stored parameters."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gsalab import InputError, Problem
from gsalab.inputs.numbers import AmbiguousError, parse_number

SCIPY = {
    "uniform": lambda low, high: stats.uniform(low, high - low),
    "log-uniform": lambda low, high: stats.loguniform(low, high),
    "normal": lambda mean, sd: stats.norm(mean, sd),
    "lognormal": lambda log_mean, log_sd: stats.lognorm(log_sd, scale=math.exp(log_mean)),
    "beta": lambda alpha, beta, low, high: stats.beta(alpha, beta, low, high - low),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gumbel": lambda location, scale: stats.gumbel_r(location, scale),
    "laplace": lambda location, scale: stats.laplace(location, scale),
    "logistic": lambda location, scale: stats.logistic(location, scale),
}


def stored(distribution, **stated):
    problem = Problem.from_dict({"inputs": [{"name": "x", "distribution": distribution, **stated}]})
    (entry,) = problem.to_dict()["inputs"]
    return {key: value for key, value in entry.items() if key not in ("name", "distribution")}


@pytest.mark.parametrize("family", sorted(set(SCIPY) - {"log-uniform", "lognormal"}))
@pytest.mark.parametrize(("mean", "sd"), [(0.3, 0.05), (0.02, 0.1), (0.9, 1e-4), (4e-7, 1e-7)])
def test_the_mean_and_sd_come_back(family, mean, sd):
    frozen = SCIPY[family](**stored(family, mean=mean, sd=sd))
    assert (frozen.mean(), frozen.std()) == pytest.approx((mean, sd), rel=1e-6, abs=0)


@pytest.mark.parametrize("family", SCIPY)
@settings(max_examples=20)
@given(st.floats(0.001, 0.4), st.floats(0.6, 0.999), st.floats(-6, -0.4), st.floats(0.001, 0.95))
def test_two_quantiles_come_back(family, p, q, log_x, share):
    x = 10**log_x
    y = x ** (1 - share)
    frozen = SCIPY[family](**stored(family, quantiles={str(q): y, p: x}))
    assert frozen.cdf([x, y]) == pytest.approx([p, q], abs=1e-6)


def test_a_beta_keeps_its_bounds():
    moments = SCIPY["beta"](**stored("beta", mean=12, sd=2, low=10, high=30))
    assert (moments.mean(), moments.std(), *moments.support()) == pytest.approx((12, 2, 10, 30))
    ranged = SCIPY["beta"](**stored("beta", quantiles={"5%": 2, "95%": 9}, high=10))
    assert ranged.ppf([0.05, 0.95, 1]) == pytest.approx([2, 9, 10])


@pytest.mark.parametrize("family", SCIPY)
def test_a_range_with_its_confidence_is_central(family):
    frozen = SCIPY[family](**stored(family, low=0.2, high=0.9, confidence="90%"))
    assert frozen.interval(0.9) == pytest.approx((0.2, 0.9))


def test_tolerances_and_other_parameters():
    assert stored("uniform", nominal="15.8k", tolerance="5%") == {"low": 15010, "high": 16590}
    assert stored("uniform", nominal="-10 ± 10%") == {"low": -11, "high": -9}
    assert stored("triangular", nominal=10, tolerance=0.5) == {"low": 9.5, "mode": 10, "high": 10.5}
    assert stored("Gaussian", nominal="4.7n", tolerance="3%") == {"mean": 4.7e-9, "sd": 4.7e-11}
    assert stored("normal", mean="30%", sd="5%") == {"mean": 0.3, "sd": 0.05}
    assert stored("gamma", shape=3, rate=4) == {"shape": 3, "scale": 0.25}
    assert stored("exponential", mean=4, truncate_high=9) == {"rate": 0.25, "truncate_high": 9}
    levels = stored("categorical", values="1; 2.5", weights=["90%", "10%"])
    assert levels == {"values": [1, 2.5], "weights": [0.9, 0.1]}


@pytest.mark.parametrize(
    ("family", "stated", "field", "words"),
    [
        ("beta", {"mean": 0.3, "sd": 0.5}, "sd", "below 0.4583"),
        ("beta", {"mean": 30, "sd": 5}, "mean", "between 0 and 1"),
        ("beta", {"low": 0.2, "high": 9, "confidence": 0.9}, "high", "between 0 and 1"),
        ("beta", {"high": 0.5, "confidence": 0.9}, "low", "give low"),
        ("gamma", {"mean": -1, "sd": 1}, "mean", "above zero"),
        ("gamma", {"mean": 1}, "sd", "give sd"),
        ("gamma", {"mean": 1, "sd": 1, "shape": 2}, "shape", "Remove"),
        ("gamma", {"quantiles": {0.05: 1, 0.95: 1 + 1e-9}}, "quantiles", "too narrow"),
        ("weibull", {"mean": 1, "sd": 0}, "sd", "above zero"),
        ("weibull", {"mean": 1, "sd": 1e-9}, "mean", "too narrow"),
        ("lognormal", {"quantiles": {0.05: 0, 0.95: 9}}, "quantiles", "above zero"),
        ("normal", {"quantiles": {0.05: 9, 0.95: 2}}, "quantiles", "must be below"),
        ("normal", {"quantiles": {5: 2, 95: 9}}, "quantiles", "between 0 and 1"),
        ("normal", {"quantiles": {0.05: 2, "5%": 9}}, "quantiles", "must differ"),
        ("normal", {"quantiles": [2, 9]}, "quantiles", "two different"),
        ("normal", {"low": 2, "high": 9}, "confidence", "give confidence"),
        ("normal", {"low": 2, "high": 9, "confidence": 90}, "confidence", "90%"),
        ("normal", {"mean": 200, "sd": "10%"}, "sd", "20 or 0.1"),
        ("triangular", {"quantiles": {0.05: 2, 0.95: 9}}, "quantiles", "Remove"),
        ("uniform", {"nominal": 0, "tolerance": "5%"}, "tolerance", "amount"),
        ("uniform", {"nominal": 3, "tolerance": -1}, "tolerance", "above zero"),
        ("uniform", {"nominal": "50%", "tolerance": "5%"}, "tolerance", "0.025 or 0.05"),
        ("uniform", {"low": "0,5", "high": "1,200"}, "high", "1200 or 1.2"),
        ("uniform", {"low": 0, "high": "5m"}, "high", "0.005 or 5"),
    ],
)
def test_an_impossible_statement_is_refused_at_its_field(family, stated, field, words):
    with pytest.raises(InputError, match=words) as caught:
        stored(family, **stated)
    assert caught.value.field == f"inputs.0.{field}"


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "pi": math.pi,
        "−π": -math.pi,
        "2*pi": 2 * math.pi,
        "3 Pi / 4": 3 * math.pi / 4,
        "1/3": 1 / 3,
        "5 %": 0.05,
        "4.7n": 4.7e-9,
        "4k7": 4700,
        "2.2µ": 2.2e-6,
        "1.5M": 1.5e6,
        "0,125": 0.125,
        "1.125": 1.125,
        "$1,200.50": 1200.5,
        "1.200,5": 1200.5,
        "1,200,000": 1.2e6,
        "12 000": 12000,
        "3×10^-5": 3e-5,
        "10^3": 1000,
        "1E-3": 0.001,
        ".5": 0.5,
    }.items(),
)
def test_numbers_as_people_write_them(text, number):
    assert parse_number(text, "low") == number


@pytest.mark.parametrize(
    "text",
    ["", "2**3", "abs(1)", "1/0", "1/2*pi", "1e999", "nan", "5 m", "3kg", "1,2,3", "2-3", "1 2"],
)
def test_other_text_is_no_number(text):
    with pytest.raises(InputError, match="finite number"):
        parse_number(text, "low")


def test_the_rest_of_a_problem_settles_an_ambiguous_number():
    with pytest.raises(AmbiguousError) as caught:
        parse_number("1,200", "high")
    assert caught.value.readings == ["1200", "1.2"]
    assert stored("uniform", low=0, high="1,200")["high"] == 1200
    assert stored("uniform", low="470u", high="2.2m")["high"] == 0.0022


def test_correlations_by_pairs():
    inputs = [{"name": name, "distribution": "normal", "mean": 0, "sd": 1} for name in "abc"]

    def matrix(*pairs):
        return Problem.from_dict({"inputs": inputs, "correlation": pairs}).correlation

    expected = [[1, 0, 0.4], [0, 1, 0], [0.4, 0, 1]]
    np.testing.assert_array_equal(matrix(["c", "a", "0,4"], ["a", "c", 0.4]), expected)
    for second, words in (("a", "given twice"), ("c", "always 1"), ("d", "no input")):
        with pytest.raises(InputError, match=words) as caught:
            matrix(["a", "c", 0.4], ["c", second, 0.5])
        assert caught.value.field == "correlation.1"
