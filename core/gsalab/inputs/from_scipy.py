"""Translate scipy's distributions into entries of the problem format, exactly or not at all."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy

from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.inputs.distributions import MAX_LEVELS, Entry

# In scales of an exponential. Further out, the probability left, exp(-500), nears underflow.
_FARTHEST_TRUNCATION = 500


def _entry(distribution: str, **parameters: Any) -> Entry:
    return {"distribution": distribution, **parameters}


def _unshifted(loc: float, distribution: str, **parameters: float) -> Entry:
    """An entry for a family that has no location parameter in the problem format."""
    if loc != 0:
        raise InputError(
            f"a problem file cannot hold this {distribution} distribution shifted by "
            f"loc={loc:g}. Leave out loc, and add the shift in your model."
        )
    return _entry(distribution, **parameters)


def _exponential(loc: float, scale: float, b: float = math.inf) -> Entry:
    """The exponential is memoryless, so a shift to the right equals a truncation from below."""
    truncates = 0 < loc < _FARTHEST_TRUNCATION * scale
    entry = _unshifted(0 if truncates else loc, "exponential", rate=1 / scale)
    return entry | _truncation(loc or -math.inf, loc + b * scale)


def _truncation(low: float, high: float) -> Entry:
    bounds = {"truncate_low": low, "truncate_high": high}
    return {name: bound for name, bound in bounds.items() if math.isfinite(bound)}


# By scipy's name. Each takes scipy's shape parameters, then X = loc + scale * (standard form).
_CONTINUOUS: dict[str, Callable[..., Entry]] = {
    "uniform": lambda loc, scale: _entry("uniform", low=loc, high=loc + scale),
    "loguniform": lambda a, b, loc, scale: _unshifted(
        loc, "log-uniform", low=a * scale, high=b * scale
    ),
    "norm": lambda loc, scale: _entry("normal", mean=loc, sd=scale),
    "truncnorm": lambda a, b, loc, scale: _entry(
        "normal", mean=loc, sd=scale, **_truncation(loc + a * scale, loc + b * scale)
    ),
    "halfnorm": lambda loc, scale: _entry("normal", mean=loc, sd=scale, truncate_low=loc),
    "lognorm": lambda s, loc, scale: _unshifted(
        loc, "lognormal", log_mean=math.log(scale), log_sd=s
    ),
    "triang": lambda c, loc, scale: _entry(
        "triangular", low=loc, mode=loc + c * scale, high=loc + scale
    ),
    "beta": lambda a, b, loc, scale: _entry("beta", alpha=a, beta=b, low=loc, high=loc + scale),
    "gamma": lambda a, loc, scale: _unshifted(loc, "gamma", shape=a, scale=scale),
    "chi2": lambda df, loc, scale: _unshifted(loc, "gamma", shape=df / 2, scale=2 * scale),
    "expon": _exponential,
    "truncexpon": _exponential,
    "weibull_min": lambda c, loc, scale: _unshifted(loc, "weibull", shape=c, scale=scale),
    "rayleigh": lambda loc, scale: _unshifted(loc, "weibull", shape=2, scale=math.sqrt(2) * scale),
    "gumbel_r": lambda loc, scale: _entry("gumbel", location=loc, scale=scale),
    "laplace": lambda loc, scale: _entry("laplace", location=loc, scale=scale),
    "logistic": lambda loc, scale: _entry("logistic", location=loc, scale=scale),
}
_SYNONYMS = {"reciprocal": "loguniform", "erlang": "gamma"}


def is_scipy_distribution(item: Any) -> bool:
    """Whether it has a distribution function, as every kind of scipy distribution has."""
    return callable(getattr(item, "cdf", None))


def scipy_inputs(distributions: Mapping[Any, Any]) -> list[Entry]:
    """The `inputs` of the problem format, from frozen distributions by input name."""
    entries = []
    for at, (name, given) in enumerate(distributions.items()):
        try:
            entries.append({"name": name, **_translate(given)})
        except InputError as error:
            raise InputError(f"Input {quoted(name)}: {error}", f"inputs.{at}") from None
    return entries


def _translate(given: Any) -> Entry:
    frozen = _freeze(given)
    parameters = _parameters(frozen)
    if isinstance(frozen.dist, scipy.stats.rv_discrete):
        return _discrete(frozen, parameters["loc"])
    name = _SYNONYMS.get(frozen.dist.name, frozen.dist.name)
    # A user's subclass may bear the name of one of scipy's own families.
    if name not in _CONTINUOUS or type(frozen.dist) is not type(
        getattr(scipy.stats, frozen.dist.name)
    ):
        raise _cannot_hold(frozen.dist.name)
    return _CONTINUOUS[name](**parameters)


def _freeze(given: Any) -> Any:
    """The distribution as a classic frozen one, which has `dist`, `args` and `kwds`."""
    if isinstance(given, scipy.stats.Normal):
        return scipy.stats.norm(given.mu, given.sigma)
    if isinstance(given, scipy.stats.Uniform):
        return scipy.stats.uniform(given.a, given.b - given.a)
    if isinstance(given, scipy.stats.rv_discrete) and hasattr(given, "xk"):  # made from values=
        return given()
    if isinstance(
        getattr(given, "dist", None), scipy.stats.rv_continuous | scipy.stats.rv_discrete
    ):
        return given
    if isinstance(given, scipy.stats.rv_histogram):
        raise _cannot_hold("rv_histogram")
    if is_scipy_distribution(given) and not callable(given):
        raise _cannot_hold(type(given).__name__)
    raise InputError("give a scipy distribution with its parameters, such as stats.norm(5, 2).")


def _parameters(frozen: Any) -> dict[str, float]:
    """Every parameter by scipy's name for it, whether given by position, by name or not at all."""
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    if any(np.ndim(value) for value in given.values()):
        raise InputError("its parameters must be single numbers. Give one distribution per input.")
    if np.isnan(frozen.support()).any():
        raise InputError(f"these parameters are not valid for scipy's {frozen.dist.name}.")
    return {name: float(value) for name, value in given.items()}


def _discrete(frozen: Any, loc: float) -> Entry:
    """Any distribution on a short list of values is `levels`, weighted by its probabilities."""
    low, high = map(float, frozen.support())
    if hasattr(frozen.dist, "xk"):
        values, weights = frozen.dist.xk + loc, frozen.dist.pk
    elif type(frozen.dist) is type(scipy.stats.randint):
        return _entry("integer", low=low, high=high)
    elif high - low < MAX_LEVELS:
        values = np.arange(low, high + 1)
        weights = frozen.pmf(values)
    else:
        raise _cannot_hold(frozen.dist.name)
    possible = weights > 0
    return _entry("levels", values=values[possible].tolist(), weights=weights[possible].tolist())


def _cannot_hold(name: str) -> InputError:
    return InputError(
        f"a problem file cannot hold the distribution {quoted(name)}. Use a frozen "
        f"{', '.join(_CONTINUOUS)}, randint, or a discrete one with at "
        f"most {MAX_LEVELS:,} values. Or declare the input uniform on (0, 1), and apply the "
        "distribution's ppf in your model."
    )
