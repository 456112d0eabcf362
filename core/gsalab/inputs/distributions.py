"""The distributions that an input can follow. Each family describes itself once, in `FAMILIES`."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from scipy import special

from gsalab.base.arrays import TINY, Array
from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.inputs import closed_forms
from gsalab.inputs.numbers import parse_number

# One input, as the problem format spells it.
Entry = dict[str, Any]

TRUNCATION = ("truncate_low", "truncate_high")
MAX_LEVELS = 1000
_SHOWN_LEVELS = 6
_POSITIVE = {"sd", "log_sd", "alpha", "beta", "shape", "scale", "rate", "tolerance"}
# Probabilities are kept this far from 0 and 1, where an unbounded quantile function is infinite.
_EDGE = 1e-15
# A truncation that leaves less probability than this is too near underflow to be sampled.
_LEAST_PROBABILITY = 1e-250


@dataclass(frozen=True)
class Family:
    """`forms` are the alternative sets of parameters; `build` gives a frozen scipy distribution."""

    name: str
    forms: tuple[tuple[str, ...], ...]
    build: Callable[..., Any]
    defaults: Mapping[str, float] = field(default_factory=dict)
    discrete: bool = False


def _log_uniform(low: float, high: float) -> Any:
    if low <= 0:
        raise InputError("low must be above zero for a log-uniform distribution.", "low")
    return closed_forms.log_uniform(low, high)


def _lognormal(**given: float) -> Any:
    if "log_mean" in given:
        return closed_forms.lognormal(given["log_sd"], math.exp(given["log_mean"]))
    if given["mean"] <= 0:
        raise InputError("mean must be above zero for a lognormal distribution.", "mean")
    variance = math.log1p((given["sd"] / given["mean"]) ** 2)
    return closed_forms.lognormal(math.sqrt(variance), given["mean"] * math.exp(-variance / 2))


def _triangular(low: float, mode: float, high: float) -> Any:
    return scipy.stats.triang((mode - low) / (high - low), low, high - low)


def _pert(low: float, mode: float, high: float) -> Any:
    peak = (mode - low) / (high - low)
    return scipy.stats.beta(1 + 4 * peak, 5 - 4 * peak, low, high - low)


def _integer(low: float, high: float) -> Any:
    for name, bound in (("low", low), ("high", high)):
        if not bound.is_integer() or abs(bound) > 1e15:
            raise InputError(f"{name} must be a whole number of at most 15 digits.", name)
    return scipy.stats.randint(int(low), int(high) + 1)


def _levels(weights: Array) -> Any:
    return scipy.stats.rv_discrete(values=(np.arange(len(weights)), weights / weights.sum()))


def _located(name: str) -> Callable[..., Any]:
    return lambda location, scale: getattr(scipy.stats, name)(location, scale)


_RANGE, _PEAKED = (("low", "high"),), (("low", "mode", "high"),)
_SHAPED, _LOCATED = (("shape", "scale"),), (("location", "scale"),)
FAMILIES = {
    family.name: family
    for family in (
        Family("uniform", _RANGE, closed_forms.uniform),
        Family("log-uniform", _RANGE, _log_uniform),
        Family("normal", (("mean", "sd"),), closed_forms.normal),
        Family("lognormal", (("mean", "sd"), ("log_mean", "log_sd")), _lognormal),
        Family("triangular", _PEAKED, _triangular),
        Family(
            "beta",
            (("alpha", "beta", "low", "high"),),
            lambda alpha, beta, low, high: scipy.stats.beta(alpha, beta, low, high - low),
            {"low": 0.0, "high": 1.0},
        ),
        Family("pert", _PEAKED, _pert),
        Family("gamma", _SHAPED, lambda shape, scale: scipy.stats.gamma(shape, scale=scale)),
        Family("exponential", (("rate",),), lambda rate: scipy.stats.expon(scale=1 / rate)),
        Family(
            "weibull", _SHAPED, lambda shape, scale: scipy.stats.weibull_min(shape, scale=scale)
        ),
        Family("gumbel", _LOCATED, _located("gumbel_r")),
        Family("laplace", _LOCATED, _located("laplace")),
        Family("logistic", _LOCATED, _located("logistic")),
        Family("integer", _RANGE, _integer, discrete=True),
        Family("levels", (("values", "weights"),), _levels, discrete=True),
    )
}
_SYNONYMS = {
    synonym: name
    for name, synonyms in {
        "uniform": "unif rectangular flat continuousuniform",
        "log-uniform": "loguniform logunif reciprocal",
        "normal": "gaussian gauss norm truncatednormal",
        "lognormal": "lognorm loggaussian",
        "triangular": "triangle triang tri",
        "pert": "betapert",
        "exponential": "exp expon",
        "integer": "int integers discreteuniform uniforminteger",
        "levels": "categorical category categories discrete choice factor list",
    }.items()
    for synonym in synonyms.split()
}


@dataclass(frozen=True, eq=False)
class Distribution:
    """A family with its parameters. Text levels are handled as their positions 0, 1, ..."""

    family: Family
    parameters: Mapping[str, Any]
    frozen: Any
    low: float
    high: float
    values: Array | None = None
    labels: tuple[str, ...] = ()

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.low) and math.isfinite(self.high)

    @cached_property
    def _window(self) -> tuple[bool, float, float]:
        """Whether the survival function replaces the cdf, and its values at `low` and `high`.

        It does for a truncation to the upper tail, where the cdf rounds to 1 and loses precision.
        """
        upper = bool(self.frozen.cdf(self.low) > 0.5)
        measure = self.frozen.sf if upper else self.frozen.cdf
        return upper, float(measure(self.low)), float(measure(self.high))

    def ppf(self, u: Array) -> Array:
        """The quantile function, after any truncation."""
        if self.family.discrete:
            drawn = self.frozen.ppf(np.clip(u, _EDGE, 1 - _EDGE))
            return np.asarray(drawn if self.values is None else self.values[drawn.astype(int)])
        upper, start, end = self._window
        p = start + (end - start) * (u if self.bounded else np.clip(u, _EDGE, 1 - _EDGE))
        if not self.bounded:
            p = np.clip(p, TINY, 1 - _EDGE / 4)
        return np.asarray(np.clip(self.untruncated_ppf(p, upper), self.low, self.high))

    def untruncated_ppf(self, p: Array, upper: bool = False) -> Array:
        """The values that have the chance p below them, or with `upper` above them."""
        if self.family.name != "beta":
            return np.asarray(self.frozen.isf(p) if upper else self.frozen.ppf(p))
        # scipy.stats gives up, with a warning, in the tail of a beta such as (0.5, 2).
        alpha, beta, low, high = (self.parameters[key] for key in self.family.forms[0])
        inverse = special.betainccinv if upper else special.betaincinv
        return np.asarray(inverse(alpha, beta, p) * (high - low) + low)

    def cdf(self, x: Array) -> Array:
        """The cdf after any truncation; for a discrete input, P(X < x) + P(X = x) / 2."""
        if self.family.discrete:
            at = x if self.values is None else np.searchsorted(self.values, x)
            return np.asarray(self.frozen.cdf(at) - self.frozen.pmf(at) / 2)
        upper, start, end = self._window
        p = self.frozen.sf(x) if upper else self.frozen.cdf(x)
        return np.asarray(np.clip((p - start) / (end - start), 0, 1))

    def discretised(self, points: int = 2801) -> tuple[Array, Array]:
        """Values and their relative weights, on an even grid of normal scores."""
        z = np.linspace(-7, 7, points)
        return self.ppf(special.ndtr(z)), np.exp(-z * z / 2)

    def mean(self) -> float:
        """The mean after any truncation, which takes quadrature over normal scores."""
        if self.values is not None:
            return float(self.values @ self.frozen.pk)
        if not self.parameters.keys() & set(TRUNCATION):
            return float(self.frozen.mean())
        x, weights = self.discretised()
        return float(np.average(x, weights=weights))

    def sd(self) -> float:
        """The standard deviation after any truncation, by quadrature over normal scores."""
        x, weights = self.discretised()
        return math.sqrt(np.average((x - np.average(x, weights=weights)) ** 2, weights=weights))

    def describe(self, digits: int = 10) -> str:
        """Such as ``normal(mean=5, sd=2)``."""

        def shown(value: Any) -> str:
            if isinstance(value, list | tuple):
                more = ", ..." if len(value) > _SHOWN_LEVELS else ""
                return f"[{', '.join(map(shown, value[:_SHOWN_LEVELS]))}{more}]"
            return value if isinstance(value, str) else f"{value:.{digits}g}"

        given = ", ".join(f"{name}={shown(value)}" for name, value in self.parameters.items())
        return f"{self.family.name}({given})"

    def __repr__(self) -> str:
        return self.describe()

    def outline(self) -> tuple[Array, Array]:
        """Points of the density, or of the probabilities, for a small preview."""
        if self.values is not None:
            return self.values, self.frozen.pmf(np.arange(len(self.values)))
        ends = self.ppf(np.array([0.0, 1.0] if self.bounded else [0.002, 0.998]))
        x = np.linspace(ends[0], ends[1], 62)[1:-1]
        if self.family.discrete:
            x = np.unique(x.round())
            return x, self.frozen.pmf(x)
        return x, self.frozen.pdf(x)


def family_named(name: object) -> Family | None:
    """By its name or a usual synonym, in any case and with any punctuation."""
    key = re.sub(r"distribution$|[\W_]", "", str(name).strip().lower())
    return FAMILIES.get(_SYNONYMS.get(key, key))


def find_family(name: object) -> Family:
    if family := family_named(name):
        return family
    advice = f", not {quoted(name)}" if name else "; give one"
    if str(name).lower() in ("fixed", "constant"):
        advice += ". Leave out an input that does not vary"
    raise InputError(
        f"the distribution must be {listing(FAMILIES, 20, 'or')}{advice}.", "distribution"
    )


def make_distribution(name: str, parameters: Mapping[str, Any]) -> Distribution:
    """Check the family's own parameters and build it. An error's `field` is the one at fault."""
    family = find_family(name)
    form = max(family.forms, key=lambda names: len(parameters.keys() & set(names)))
    if family.name == "levels":
        return _make_levels(family, parameters)
    numbers = {k: parse_number(v, k) for k, v in {**family.defaults, **parameters}.items()}
    check_parameters(family, form, numbers)
    try:
        with np.errstate(all="ignore"):
            return _make_numeric(family, form, numbers)
    except (OverflowError, ZeroDivisionError):
        raise InputError("its values are too large; rescale the input.", form[0]) from None


def check_parameters(family: Family, form: tuple[str, ...], given: dict[str, float]) -> None:
    for name in form:
        if name not in given:
            raise InputError(f"{family.name} needs {listing(form)}; give {name}.", name)
        if name in _POSITIVE and given[name] <= 0:
            raise InputError(f"{name} must be above zero, not {given[name]:g}.", name)
    if "low" in given and given["low"] >= given["high"]:
        raise InputError(f"low ({given['low']:g}) must be below high ({given['high']:g}).", "low")
    if "mode" in given and not given["low"] <= given["mode"] <= given["high"]:
        raise InputError("mode must lie between low and high.", "mode")


def _make_numeric(family: Family, form: tuple[str, ...], given: dict[str, float]) -> Distribution:
    frozen = family.build(**{name: given[name] for name in form})
    low, high = map(float, frozen.support())
    low, high = max(low, given.get(TRUNCATION[0], low)), min(high, given.get(TRUNCATION[1], high))
    distribution = Distribution(family, given, frozen, low, high)
    _, start, end = distribution._window
    if given.keys() & set(TRUNCATION) and not (
        low < high and abs(end - start) > _LEAST_PROBABILITY
    ):
        raise InputError(
            "the truncation leaves no probability; widen it.",
            next(name for name in TRUNCATION if name in given),
        )
    if not np.isfinite(distribution.ppf(np.array([0.0, 0.5, 1.0]))).all():
        raise OverflowError
    return distribution


def _make_levels(family: Family, given: Mapping[str, Any]) -> Distribution:
    values = given.get("values")
    if not isinstance(values, list | tuple) or not 2 <= len(values) <= MAX_LEVELS:
        raise InputError(
            f"values must list 2 to {MAX_LEVELS:,} levels, as numbers or text.", "values"
        )
    listed = given.get("weights", [1] * len(values))
    if not isinstance(listed, list | tuple) or len(listed) != len(values):
        raise InputError("weights must list one number for each value.", "weights")
    weights = np.array([parse_number(weight, "weights") for weight in listed])
    if (weights <= 0).any():
        raise InputError("weights must all be above zero.", "weights")
    labels: tuple[str, ...] = ()
    if any(isinstance(value, str) for value in values):
        labels = tuple(str(value).strip() for value in values)
        numbers = np.arange(len(values), dtype=float)
    else:
        numbers = np.array([parse_number(value, "values") for value in values])
    if len(set(labels or numbers)) < len(values) or "" in labels:
        raise InputError("values must be distinct and not empty.", "values")
    order = np.argsort(numbers)
    frozen = family.build(weights[order])
    return Distribution(
        family, dict(given), frozen, numbers.min(), numbers.max(), numbers[order], labels
    )
