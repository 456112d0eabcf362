"""The inputs as standardised features, and the scales on which an output may be easier to learn.

None depends on a column's unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array, mean_and_sd, standardise

# A text input gets an indicator for each of its commonest levels. Rarer ones count as one level.
_MOST_LEVELS = 50
# Screening keeps at least this many features, and so many that have no effect pass it by chance.
_FEWEST_KEPT, _PASSING_BY_CHANCE = 12, 2
# A logarithm is tried if the skewness exceeds this many of its standard errors, √(6/n).
_SKEWED = 2.5
# Standardised values are compressed beyond this size, so that no run lies far from all others.
_FAR = 6.0

# The offsets tried for a logarithm, as multiples of the mean distance from the output's floor.
_OFFSETS = (3.0, 1.0, 0.3, 0.1, 0.03)
# A logarithm must lower the deviance by this much to be worth fitting.
_WORTHWHILE = 10.0
# A prediction may pass the largest logarithm by this much: about four times the largest value.
_MOST_EXTRAPOLATION = 1.4


@dataclass(frozen=True)
class Number:
    """A number, standardised. With `least`, its logarithm, of a value no smaller than that."""

    least: float | None
    mean: float
    sd: float

    @classmethod
    def of(cls, x: Array) -> Self:
        least = None
        if np.ptp(x) == 0:
            return cls(None, x[0], 0.0)
        if x.min() > 0 and (skew := np.mean(standardise(x) ** 3)) > _SKEWED * np.sqrt(6 / len(x)):
            logarithms = standardise(np.log(x / x.max()))
            least = x.min() / 10 if abs(np.mean(logarithms**3)) < skew else None
        return cls(least, *mean_and_sd(x if least is None else np.log(x)))

    def __call__(self, x: Array) -> Array:
        t = x if self.least is None else np.log(np.maximum(x, self.least))
        z = (t - self.mean) / (self.sd or np.inf)
        far = np.abs(z) > _FAR
        z[far] = np.sign(z[far]) * (_FAR + np.log1p(np.abs(z[far]) - _FAR))
        return np.asarray(z[:, None])


@dataclass(frozen=True)
class Text:
    """A text, as a centred indicator of each of its `levels`."""

    levels: Array
    shares: Array

    @classmethod
    def of(cls, x: Array) -> Self:
        levels, counts = np.unique(x, return_counts=True)
        kept = np.argsort(-counts, kind="stable")[:_MOST_LEVELS]
        return cls(levels[kept], counts[kept] / len(x))

    def __call__(self, x: Array) -> Array:
        """Two levels lie as far apart as two runs of a standardised number do on average."""
        return np.asarray((x[:, None] == self.levels) - self.shares)


@dataclass(frozen=True)
class Step:
    """-1 or 1: the side of a threshold, which lies halfway between the runs `below` and `above`."""

    below: float
    above: float

    def __call__(self, x: Array) -> Array:
        return np.where(x[:, None] > (self.below + self.above) / 2, 1.0, -1.0)


@dataclass(frozen=True)
class Features:
    """One column for a number, one for each level of a text, and one for each step.

    `codings` belong to these `inputs`, and only the `kept` ones of their columns are used.
    """

    inputs: Array
    codings: Sequence[Number | Text | Step]
    kept: Array

    @classmethod
    def of(cls, X: Array, is_text: list[bool]) -> Self:
        codings = [(Text if t else Number).of(x) for x, t in zip(X.T, is_text, strict=True)]
        return cls(np.arange(len(codings)), codings, np.ones(sum(map(_width, codings)), bool))

    @property
    def owners(self) -> Array:
        """The input of each feature."""
        return np.asarray(np.repeat(self.inputs, list(map(_width, self.codings)))[self.kept])

    @property
    def groups(self) -> Array:
        """For each feature, the number of its coding among those in use."""
        codings = np.repeat(np.arange(len(self.codings)), list(map(_width, self.codings)))
        return np.unique(codings[self.kept], return_inverse=True)[1]

    @property
    def numbers(self) -> Array:
        """The inputs that are numbers."""
        return np.asarray(self.inputs[[isinstance(coding, Number) for coding in self.codings]])

    @property
    def steps(self) -> list[tuple[int, int, Step]]:
        """Each step's column, counted from the last, with its input and the step itself."""
        listed = enumerate(zip(self.inputs.tolist(), self.codings, strict=True), -len(self.codings))
        return [(place, at, coding) for place, (at, coding) in listed if isinstance(coding, Step)]

    def with_steps(self, steps: Sequence[tuple[int, Step]]) -> "Features":
        """`steps` are pairs of an input and its step. Their features come last."""
        inputs, codings = zip(*steps, strict=True)
        kept = np.append(self.kept, [True] * len(steps))
        return Features(np.append(self.inputs, inputs), [*self.codings, *codings], kept)

    def screened(self, X: Array, y: Array, most: int) -> "Features":
        """Keep the features on which the mean or the spread of y clearly depends.

        A score is n times the sum of four squared correlations, so it is about χ² with 4 degrees of
        freedom for a feature with no effect.
        """
        targets = standardise(np.array([y, np.abs(y - np.median(y))]))
        scores = []
        for coding, x in zip(self.codings, X.T, strict=True):
            z = standardise(coding(x).T)
            scores += list(((standardise(np.array([z, z * z])) @ targets.T) ** 2).sum(axis=(0, 2)))
        clear = np.array(scores) / len(y) > special.chdtri(4, _PASSING_BY_CHANCE / len(scores))
        count = np.clip(clear.sum(), _FEWEST_KEPT, most)
        kept = np.zeros(len(scores), bool)
        kept[np.argsort(-np.array(scores), kind="stable")[:count]] = True
        inputs = np.unique(self.owners[kept])
        return Features(
            inputs, [self.codings[at] for at in inputs], kept[np.isin(self.owners, inputs)]
        )

    def __call__(self, X: Array) -> Array:
        """Points x features."""
        F = np.hstack(
            [coding(X[:, at]) for at, coding in zip(self.inputs, self.codings, strict=True)]
        )
        return F if self.kept.all() else F[:, self.kept]


def _width(coding: Number | Text | Step) -> int:
    return len(coding.levels) if isinstance(coding, Text) else 1


@dataclass(frozen=True)
class Linear:
    """t = (y - origin) / unit."""

    origin: float = 0.0
    unit: float = 1.0

    def forward(self, y: Array) -> Array:
        return (y - self.origin) / self.unit

    def back(self, t: Array) -> Array:
        return self.origin + self.unit * t

    def slope(self, t: Array) -> Array:
        """The size of dy/dt."""
        return np.full(len(t), abs(self.unit))


def from_floor(y: Array) -> Linear:
    """The distance from the end of the output's range at which its values crowd."""
    right_skewed = np.mean((y - y.mean()) ** 3) >= 0
    return Linear(float(y.min()), 1.0) if right_skewed else Linear(float(y.max()), -1.0)


@dataclass(frozen=True)
class Logarithmic:
    """The logarithm of the `distance` from a point beyond the floor, standardised."""

    distance: Linear
    standard: Linear
    largest: float

    @classmethod
    def of(cls, y: Array, offset: float) -> Self:
        floor = from_floor(y)
        shift = offset * float(floor.forward(y).mean())
        distance = replace(floor, origin=floor.origin - floor.unit * shift)
        t = np.log(distance.forward(y))
        return cls(distance, Linear(float(t.mean()), float(t.std())), float(t.max()))

    def forward(self, y: Array) -> Array:
        return self.standard.forward(np.log(self.distance.forward(y)))

    def back(self, t: Array) -> Array:
        logarithm = np.minimum(self.standard.back(t), self.largest + _MOST_EXTRAPOLATION)
        return self.distance.back(np.exp(logarithm))

    def slope(self, t: Array) -> Array:
        return np.abs(self.back(t) - self.distance.origin) * self.standard.unit


Scale = Linear | Logarithmic


def likeliest_logarithm(y: Array, whitener: Array) -> Logarithmic | None:
    """Box and Cox's choice, for a process under which `whitener` decorrelates the first runs."""
    n = len(whitener)

    def deviance(t: Array, log_slopes: Array) -> float:
        return float(n * np.log(max(np.sum((whitener @ t) ** 2), TINY)) - 2 * log_slopes.sum())

    best, least = None, deviance(y[:n], np.zeros(n)) - _WORTHWHILE
    for offset in _OFFSETS:
        scale = Logarithmic.of(y, offset)
        log_slopes = -np.log(scale.distance.forward(y[:n]) * scale.standard.unit)
        if (value := deviance(scale.forward(y[:n]), log_slopes)) < least:
            best, least = scale, value
    return best
