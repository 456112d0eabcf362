"""The confidence level of every interval, without passing it through every function.

An analysis runs inside `confidence_level`, and the quantiles of `stats.intervals` follow it. The
level belongs to the thread that set it: another thread or process has the default until it sets its
own, as `analysis.pipeline` does from a study's settings.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any

from gsalab.base.errors import InputError
from gsalab.base.wording import quoted

DEFAULT_CONFIDENCE = 0.95
# Below the first, an interval misses more often than not. Beyond the second, its ends lie in tails
# that neither a normal approximation nor a few hundred resamples describe.
_LOWEST, _HIGHEST = 0.5, 0.999
_LEVEL: ContextVar[float] = ContextVar("confidence", default=DEFAULT_CONFIDENCE)


def check_confidence(level: Any) -> float:
    if not (isinstance(level, Real) and _LOWEST <= float(level) <= _HIGHEST):
        raise InputError(
            f"confidence must be a number from {_LOWEST} to {_HIGHEST}, such as 0.9 for 90% "
            f"intervals, not {quoted(level)}.",
            "confidence",
        )
    return float(level)


def confidence() -> float:
    """The level of the intervals that are being computed."""
    return _LEVEL.get()


@contextmanager
def confidence_level(level: float | None) -> Iterator[None]:
    """Compute the intervals inside at this level. None stands for the default."""
    token = _LEVEL.set(DEFAULT_CONFIDENCE if level is None else check_confidence(level))
    try:
        yield
    finally:
        _LEVEL.reset(token)


def confidence_text(level: float | None) -> str:
    """Such as "95%" or "99.9%". Results up to 0.3.0 store no level, and have the default."""
    return f"{100 * (level or DEFAULT_CONFIDENCE):g}%"
