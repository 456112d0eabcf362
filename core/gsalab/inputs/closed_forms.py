"""The uniform and normal distributions and their logarithmic forms, without scipy.stats.

Nearly every analysis fits one of them to each input, and importing scipy.stats takes longer than
a small analysis does. The arithmetic is scipy's, so the values agree with it to the last bit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from scipy import special

from gsalab.base.arrays import Array


@dataclass(frozen=True)
class ClosedForm:
    """Stands in for the frozen distribution ``scipy.stats.NAME(*shapes, loc, scale)``.

    `ends`, `standard_cdf` and `standard_ppf` are those of (x - loc) / scale. Every other method
    is scipy's own.
    """

    name: str
    shapes: tuple[float, ...]
    loc: float
    scale: float
    ends: tuple[float, float]
    standard_cdf: Callable[[Array], Array]
    standard_ppf: Callable[[Array], Array]

    def support(self) -> tuple[float, float]:
        low, high = self.ends
        return low * self.scale + self.loc, high * self.scale + self.loc

    @np.errstate(divide="ignore", invalid="ignore")
    def cdf(self, x: Array | float) -> Array:
        z = (np.asarray(x, float) - self.loc) / self.scale
        return np.select([z <= self.ends[0], z >= self.ends[1]], [0.0, 1.0], self.standard_cdf(z))

    def ppf(self, p: Array) -> Array:
        z = np.select([p == 0, p == 1], self.ends, self.standard_ppf(p))
        return np.asarray(z * self.scale + self.loc)

    @cached_property
    def _frozen(self) -> Any:
        return getattr(scipy.stats, self.name)(*self.shapes, self.loc, self.scale)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._frozen, name)


def uniform(low: float, high: float) -> ClosedForm:
    return ClosedForm("uniform", (), low, high - low, (0, 1), np.asarray, np.asarray)


def normal(mean: float, sd: float) -> ClosedForm:
    return ClosedForm("norm", (), mean, sd, (-math.inf, math.inf), special.ndtr, special.ndtri)


def log_uniform(low: float, high: float) -> ClosedForm:
    start, width = np.log(low), np.log(high) - np.log(low)
    return ClosedForm(
        "loguniform",
        (low, high),
        0,
        1,
        (low, high),
        lambda x: (np.log(x) - start) / width,
        lambda p: np.exp(start + p * width),
    )


def lognormal(log_sd: float, median: float) -> ClosedForm:
    return ClosedForm(
        "lognorm",
        (log_sd,),
        0,
        median,
        (0, math.inf),
        lambda z: special.ndtr(np.log(z) / log_sd),
        lambda p: np.exp(log_sd * special.ndtri(p)),
    )
