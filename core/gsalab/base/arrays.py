"""Array types and the few array operations that every part shares."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Values that differ by less than this share of their size differ by rounding alone.
ROUNDING = 1e-13
# Stands in for zero in a divisor or a logarithm.
TINY = 1e-300


def standardise(values: Array) -> Array:
    """Centre and scale along the last axis, whatever the magnitude. A constant becomes zeros."""
    peak = np.maximum(values.max(axis=-1, keepdims=True), -values.min(axis=-1, keepdims=True))
    scaled: Array = np.ldexp(values, -np.frexp(peak)[1])
    scaled -= scaled.mean(axis=-1, keepdims=True)
    spread = np.sqrt(np.einsum("...i,...i->...", scaled, scaled) / scaled.shape[-1])[..., None]
    scaled /= np.where(spread > 0, spread, 1.0)
    return scaled


def mean_and_sd(values: Array) -> tuple[float, float]:
    """The mean and standard deviation that `standardise` uses, without overflow or underflow."""
    peak = np.abs(values).max()
    return float(peak * np.mean(values / peak)), float(peak * np.std(values / peak))


def is_constant(low: Any, high: Any) -> Any:
    """Whether values between `low` and `high` are one value, exactly or to rounding."""
    return high / 2 - low / 2 <= ROUNDING * np.maximum(np.abs(low), np.abs(high)) / 2


def is_binary(values: Array) -> bool:
    """Whether there are at most two distinct values."""
    return bool(((values == values.min()) | (values == values.max())).all())


def is_monotonic(values: Array) -> bool:
    """Whether the finite values vary, and only rise or only fall."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def chunks(total: int, size: int) -> Iterator[slice]:
    size = max(1, size)
    for start in range(0, total, size):
        yield slice(start, min(start + size, total))


def evenly(total: int, most: int) -> Array:
    """At most `most` evenly spaced positions out of `total`, both ends included."""
    return np.linspace(0, total - 1, min(total, most)).round().astype(np.intp)


def pairs_within(counts: Array) -> float:
    """The number of pairs that lie within one class, given the classes' sizes."""
    return float(counts @ (counts - 1.0)) / 2
