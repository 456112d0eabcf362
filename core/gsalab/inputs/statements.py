"""The ways in which people state a distribution, and their conversion to its own parameters.

Like those parameters, a statement describes the distribution before any truncation.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import scipy
from scipy import special

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.inputs.distributions import (
    FAMILIES,
    TRUNCATION,
    Distribution,
    Family,
    check_parameters,
    find_family,
    make_distribution,
)
from gsalab.inputs.numbers import (
    AmbiguousError,
    is_percentage,
    parse_levels,
    parse_number,
    split_list,
)

Parameters = dict[str, float]
# A probability p, and the value x with P(X ≤ x) = p.
Quantile = tuple[float, float]

# A shape parameter is sought between these. Beyond, the special functions lose their precision.
_LEAST_SHAPE, _MOST_SHAPE = 1e-3, 1e13
# A stated quantile must come back within this share of the distance between the two.
_TOLERANCE = 1e-6
# The quantile function of each location-scale family in its standard form.
_STANDARD_QUANTILE: dict[str, Callable[[float], float]] = {
    "uniform": lambda p: p,
    "normal": special.ndtri,
    "gumbel": lambda p: -math.log(-math.log(p)),
    "laplace": lambda p: math.log(2 * p) if p < 0.5 else -math.log(2 - 2 * p),
    "logistic": special.logit,
    "weibull": lambda p: math.log(-math.log1p(-p)),  # of ln x
}
_ON_LOG_SCALE = {"log-uniform": "uniform", "lognormal": "normal", "weibull": "weibull"}


@dataclass(frozen=True)
class Statement:
    """`convert` takes the `keys` as keywords. It is None for a family's own parameters."""

    title: str
    keys: tuple[str, ...]
    convert: Callable[..., Parameters] | None = None
    defaults: Mapping[str, float] = field(default_factory=dict)

    @property
    def required(self) -> set[str]:
        return set(self.keys) - {*self.defaults, "weights"}


def _solve(excess: Callable[[float], float], least: float = _LEAST_SHAPE) -> float:
    """The shape at which a monotone function is zero; the nearer end if it is nowhere zero."""
    ends = math.log(least), math.log(_MOST_SHAPE)
    first, last = (excess(math.exp(end)) for end in ends)
    if not first * last < 0:
        return least if abs(first) < abs(last) else _MOST_SHAPE
    root = scipy.optimize.brentq(lambda t: excess(math.exp(t)), *ends, xtol=1e-14, disp=False)
    return math.exp(root)


def _need_positive(family: str, key: str, value: float) -> None:
    if value <= 0:
        raise InputError(
            f"a {family} distribution has only values above zero, so {key} cannot be {value:g}. "
            "Correct it, or choose another distribution, such as normal.",
            key,
        )


def _from_moments(family: str, mean: float, sd: float) -> Parameters:
    if family == "uniform":
        return {"low": mean - sd * 3**0.5, "high": mean + sd * 3**0.5}
    if family in ("gamma", "weibull"):
        _need_positive(family, "mean", mean)
    if family == "gamma":
        return {"shape": (mean / sd) ** 2, "scale": sd * (sd / mean)}
    if family == "weibull":  # 1 + (sd / mean)² = Γ(1 + 2/k) / Γ(1 + 1/k)²
        if sd < 1e-5 * mean:  # the difference of the log-gammas would be lost to rounding
            raise OverflowError
        target = math.log1p((sd / mean) ** 2)
        k = _solve(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - target)
        return {"shape": k, "scale": mean / math.gamma(1 + 1 / k)}
    scale = (
        sd / {"gumbel": math.pi / 6**0.5, "laplace": 2**0.5, "logistic": math.pi / 3**0.5}[family]
    )
    return {"location": mean - np.euler_gamma * scale * (family == "gumbel"), "scale": scale}


def _beta_from_moments(mean: float, sd: float, low: float, high: float) -> Parameters:
    _need_inside("mean", mean, low, high)
    largest = math.sqrt((mean - low) * (high - mean))
    if sd >= largest:
        raise InputError(
            f"between {low:g} and {high:g}, with a mean of {mean:g}, sd must be below "
            f"{largest:.4g}, not {sd:g}.",
            "sd",
        )
    share, total = (mean - low) / (high - low), (largest / sd) ** 2 - 1
    return {"alpha": share * total, "beta": (1 - share) * total, "low": low, "high": high}


def _need_inside(key: str, value: float, low: float, high: float) -> None:
    if not low < value < high:
        raise InputError(
            f"this beta distribution lies strictly between {low:g} and {high:g}, so {key} cannot "
            f"be {value:g}. Correct it, or state other bounds.",
            key,
        )


def _exponential_from_mean(mean: float) -> Parameters:
    _need_positive("exponential", "mean", mean)
    return {"rate": 1 / mean}


def _from_quantiles(
    family: str,
    quantiles: tuple[Quantile, Quantile],
    low: float = 0.0,
    high: float = 1.0,
    keys: tuple[str, str] = ("quantiles", "quantiles"),
) -> Parameters:
    """`low` and `high` are a beta's bounds. `keys` are the fields that gave the two values."""
    (p, x), (q, y) = quantiles
    if family == "beta":
        _need_inside(keys[0], x, low, high)
        _need_inside(keys[1], y, low, high)
        s, t = (x - low) / (high - low), (y - low) / (high - low)

        def alpha(b: float) -> float:
            """For this β, the α that gives the first quantile."""
            return _solve(lambda a: special.betainc(a, b, s) - p, least=_LEAST_SHAPE**3)

        # Along that curve the second quantile falls as β grows, until α passes its own limit.
        most = _solve(lambda b: special.betainc(_MOST_SHAPE, b, s) - p)
        b = _solve(lambda b: special.betainc(alpha(min(b, most)), min(b, most), t) - q)
        return {"alpha": alpha(b), "beta": b, "low": low, "high": high}
    if family == "gamma" or family in _ON_LOG_SCALE:
        _need_positive(family, keys[0], x)
    if family == "gamma":  # the ratio of two quantiles depends on the shape alone
        shape = _solve(lambda k: special.gammainc(k, special.gammaincinv(k, q) * x / y) - p)
        return {"shape": shape, "scale": y / special.gammaincinv(shape, q)}
    if family in _ON_LOG_SCALE:
        x, y = math.log(x), math.log(y)
    standard = _STANDARD_QUANTILE[_ON_LOG_SCALE.get(family, family)]
    scale = (y - x) / (standard(q) - standard(p))
    location = x - scale * standard(p)
    match family:
        case "uniform":
            return {"low": location, "high": location + scale}
        case "log-uniform":
            return {"low": math.exp(location), "high": math.exp(location + scale)}
        case "weibull":
            return {"shape": 1 / scale, "scale": math.exp(location)}
    return dict(zip(FAMILIES[family].forms[-1], (location, scale), strict=True))


def _central(low: float, high: float, confidence: float) -> tuple[Quantile, Quantile]:
    return ((1 - confidence) / 2, low), ((1 + confidence) / 2, high)


def _from_interval(family: str, low: float, high: float, confidence: float) -> Parameters:
    if not 0 < confidence < 1:
        raise InputError(
            f"confidence must lie between 0 and 1, such as 0.9 or 90%, not {confidence:g}.",
            "confidence",
        )
    return _from_quantiles(family, _central(low, high, confidence), keys=("low", "high"))


def _from_tolerance(family: str, nominal: float, tolerance: float) -> Parameters:
    if family == "normal":
        return {"mean": nominal, "sd": tolerance / 3}
    mode = {} if family == "uniform" else {"mode": nominal}
    return {"low": nominal - tolerance, **mode, "high": nominal + tolerance}


def _statements(family: Family) -> list[Statement]:
    """The family's own parameters come first, so that they win a tie."""
    name, bounds = family.name, family.defaults
    own = [
        Statement(
            listing([key.replace("_", " ") for key in form if key not in bounds]),
            form,
            None,
            bounds,
        )
        for form in family.forms
    ]
    others = []
    if name in ("uniform", "beta", "gamma", "weibull", "gumbel", "laplace", "logistic"):
        convert = _beta_from_moments if name == "beta" else partial(_from_moments, name)
        others.append(Statement("mean and sd", ("mean", "sd", *bounds), convert, bounds))
    if name in ("beta", "gamma", *_STANDARD_QUANTILE, *_ON_LOG_SCALE):
        interval = ("low", "high", "confidence")
        others += [
            Statement("range and confidence", interval, partial(_from_interval, name)),
            Statement(
                "two quantiles", ("quantiles", *bounds), partial(_from_quantiles, name), bounds
            ),
        ]
    if name in ("uniform", "triangular", "pert", "normal"):
        title = "nominal ± tolerance" + " (3 sd)" * (name == "normal")
        others.append(Statement(title, ("nominal", "tolerance"), partial(_from_tolerance, name)))
    if name == "exponential":
        others.append(Statement("mean", ("mean",), _exponential_from_mean))
    if name == "gamma":
        others.append(
            Statement(
                "shape and rate",
                ("shape", "rate"),
                lambda shape, rate: {"shape": shape, "scale": 1 / rate},
            )
        )
    return own + others


STATEMENTS = {name: _statements(family) for name, family in FAMILIES.items()}


def stated_distribution(name: object, given: Mapping[str, Any]) -> Distribution:
    """Build a distribution from any statement. An error's `field` is the stated key at fault."""
    family, given = find_family(name), with_tolerance_apart(given)
    statements = STATEMENTS[family.name]
    statement = max(statements, key=lambda s: len(given.keys() & set(s.keys)))
    for key in given:
        if key not in statement.keys and (family.discrete or key not in TRUNCATION):
            ways = "; or ".join(listing(s.keys) for s in statements)
            more = "" if family.discrete else f"; and optionally {listing(TRUNCATION)}"
            raise InputError(f"{family.name} takes {ways}{more}. Remove {quoted(key)}.", str(key))
    if family.name == "levels":
        return make_distribution(family.name, with_lists(given))
    stated = _read_numbers(given)
    if statement.convert is None:
        return make_distribution(family.name, stated)
    stated = {**statement.defaults, **stated}
    check_parameters(family, statement.keys, stated)
    truncation = {key: stated.pop(key) for key in TRUNCATION if key in stated}
    try:
        with np.errstate(all="ignore"):
            own = {k: float(f"{v:.15g}") for k, v in statement.convert(**stated).items()}
    except (OverflowError, ZeroDivisionError):
        raise _out_of_reach(family, statement) from None
    try:
        distribution = make_distribution(family.name, own | truncation)
    except InputError as error:
        raise (error if error.field in TRUNCATION else _out_of_reach(family, statement)) from None
    if "quantiles" in stated or "confidence" in stated:
        p, x = np.transpose(stated.get("quantiles") or _central(**stated))
        if not np.abs(distribution.untruncated_ppf(p) - x).max() <= _TOLERANCE * (x[1] - x[0]):
            raise _out_of_reach(family, statement)
    return distribution


def _out_of_reach(family: Family, statement: Statement) -> InputError:
    return InputError(
        f"a {family.name} distribution with these numbers is too narrow or too wide to be "
        "computed. Check them, or choose another distribution.",
        statement.keys[0],
    )


def with_tolerance_apart(given: Mapping[str, Any]) -> dict[str, Any]:
    """Split a nominal value such as ``15.8k ± 5%``."""
    nominal = given.get("nominal")
    if isinstance(nominal, str) and "tolerance" not in given:
        value, sign, tolerance = nominal.replace("+/-", "±").replace("+-", "±").partition("±")
        if sign:
            return {**given, "nominal": value.strip(), "tolerance": tolerance.strip()}
    return dict(given)


def with_lists(given: Mapping[str, Any]) -> dict[str, Any]:
    """Split levels and weights that are given as one text, such as ``clay; sand``."""
    lists = dict(given)
    if isinstance(values := given.get("values"), str):
        lists["values"] = parse_levels(values)
    if isinstance(weights := given.get("weights"), str):
        weights = [item for item, _ in split_list(weights)]
    if isinstance(weights, list | tuple):
        try:
            lists["weights"] = [
                parse_number(w, "weights") if isinstance(w, str) else w for w in weights
            ]
        except AmbiguousError as error:  # whose readings would replace the whole list
            raise InputError(str(error), "weights") from None
    return lists


def _read_numbers(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every value as a float, with the quantiles as ordered pairs and the tolerance absolute."""
    stated: dict[str, Any] = {
        key: _read_quantiles(value) if key == "quantiles" else parse_number(value, key)
        for key, value in given.items()
    }
    for spread, centre in (("tolerance", "nominal"), ("sd", "mean")):
        if centre not in given or not is_percentage(given.get(spread)):
            continue
        relative = stated[spread] * abs(stated[centre])
        # 100 ± 5% is relative, and a mean of 30% with an sd of 5% is absolute, by convention.
        if is_percentage(given[centre]) == (spread == "tolerance"):
            if relative not in (0, stated[spread]):
                why = f"it may be a share of the {centre} or stand for itself"
                raise AmbiguousError.between(given[spread], spread, relative, stated[spread], why)
        elif spread == "tolerance":
            if stated[centre] == 0:
                raise InputError("a share of a nominal value of 0 is 0. Give an amount.", spread)
            stated[spread] = relative
    return stated


def _read_quantiles(given: object) -> tuple[Quantile, Quantile]:
    if not isinstance(given, Mapping) or len(given) != 2:
        raise InputError(
            "quantiles must give the values at two different probabilities, such as "
            '{"0.05": 2, "0.95": 9}.',
            "quantiles",
        )
    (p, x), (q, y) = sorted(
        (parse_number(p, "quantiles"), parse_number(x, "quantiles")) for p, x in given.items()
    )
    if not 0 < p < q < 1:
        raise InputError(
            "the probabilities of the quantiles must differ, and lie strictly between 0 and 1, "
            f"such as 0.05 or 5%. They are {p:g} and {q:g}.",
            "quantiles",
        )
    if x >= y:
        raise InputError(
            f"the {100 * p:g}% point ({x:g}) must be below the {100 * q:g}% point ({y:g}).",
            "quantiles",
        )
    return (p, x), (q, y)
