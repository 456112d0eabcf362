"""A member for outputs that switch between regimes: a classifier, and a process in each regime.

A smooth model blurs a jump, and rings on both sides of it. Where the output's own values show
which regime each run is in, the jump is left to a classifier (Bernholdt et al. 2019).
"""

from dataclasses import dataclass, replace

import numpy as np

from gsalab.base.arrays import Array
from gsalab.surrogates.gp.members import Committee, Process, Table
from gsalab.surrogates.gp.network import Shape
from gsalab.surrogates.gp.transforms import Linear
from gsalab.surrogates.predictor import Predictor, WeightedSum

# A regime holds at least so many runs, and this share of them.
_FEWEST, _LEAST_SHARE = 15, 0.04
# Regimes are parted by a valley in the output's density, this many times lower than on both sides.
_DEPTH = 5.0
# The density is judged over windows of this share of the runs.
_WINDOW = 0.03
# A jump must hold this share of the variance to be worth a classifier.
_LEAST_JUMP = 0.02
_MOST_LEVELS = 2


@dataclass(frozen=True)
class Switch(Predictor):
    """(1 - p) × `low` + p × `high`, where p is the `chance` of the higher regime."""

    chance: Predictor
    low: Predictor
    high: Predictor

    def predict(self, X: Array) -> Array:
        p = self.chance.predict(X)
        return np.asarray((1 - p) * self.low.predict(X) + p * self.high.predict(X))

    def spread(self, X: Array) -> Array:
        return self._with_jump(X, self.low.spread(X), self.high.spread(X))

    def spread_left_out(self, X: Array) -> Array:
        return self._with_jump(X, self.low.spread_left_out(X), self.high.spread_left_out(X))

    def _with_jump(self, X: Array, low: Array, high: Array) -> Array:
        """The regimes' own spreads, and the doubt about which regime a point is in."""
        p, jump = self.chance.predict(X).clip(0, 1), self.high.predict(X) - self.low.predict(X)
        return np.asarray(np.hypot((1 - p) * low + p * high, jump * np.sqrt(p * (1 - p))))


def find_cut(y: Array) -> float | None:
    """The value in the deepest valley of the density of `y`, if it has one.

    `y` is the standardised output, in all the runs or in one regime.
    """
    y, n = np.sort(y), len(y)
    least, k = max(_FEWEST, round(_LEAST_SHARE * n)), max(round(_WINDOW * n), 8)
    if n < 2 * least:
        return None
    widths = y[k:] - y[:-k]  # of the window that starts at each run
    starts = np.arange(least - k // 2, n - least - k // 2 + 1)
    left = np.minimum.accumulate(widths)[(starts - k // 2).clip(0)]
    right = np.minimum.accumulate(widths[::-1])[::-1][(starts + k // 2).clip(max=len(widths) - 1)]
    below = (starts + k / 2) / n
    jumps = widths[starts] ** 2 * below * (1 - below)
    jumps[widths[starts] <= _DEPTH * np.maximum(left, right)] = 0
    if jumps.max() < _LEAST_JUMP:
        return None
    window = y[starts[jumps.argmax()] :][: k + 1]
    widest = int(np.diff(window).argmax())
    return float(window[widest] + window[widest + 1]) / 2


class Regimes:
    """The runs above and below a `cut` are fitted apart, and each side may be cut once more."""

    name = "regimes"
    scale = Linear()

    def __init__(self, table: Table, cut: float, units: int, rng: np.random.Generator) -> None:
        self._table, self._units, self._rng = table, units, rng
        self.size = len(table.folds[0][0])
        self.predictor, self.unseen = self._switch(np.ones(len(table.y), bool), cut, 1)

    def _switch(self, own: Array, cut: float, level: int) -> tuple[Predictor, Array]:
        """For the `own` runs: the predictor, and its unseen predictions of all tested runs."""
        table, above = self._table, self._table.y > cut
        folds = [(train[own[train]], test) for train, test in table.folds]
        classes = replace(table, y=above.astype(float), folds=folds)
        shapes = Shape(0, 0, "logistic"), Shape(self._units, 0, "logistic")
        gates = [Committee(classes, Linear(), shape, self._rng) for shape in shapes]
        judged = own[table.tested]
        gate = min(gates, key=lambda one: np.sum((one.unseen - above[table.tested])[judged] ** 2))
        (low, at_low), (high, at_high) = (self._side(own & s, level) for s in (~above, above))
        return Switch(gate.predictor, low, high), at_low + gate.unseen * (at_high - at_low)

    def _side(self, own: Array, level: int) -> tuple[Predictor, Array]:
        table, y = self._table, self._table.y[own]
        if level < _MOST_LEVELS and (cut := find_cut(y)) is not None:
            return self._switch(own, cut, level + 1)
        mean, sd = float(y.mean()), float(y.std())
        if np.ptp(y) == 0:
            return WeightedSum([], [], mean), np.full(len(table.tested), mean)
        tested = own[table.tested]
        places = (np.cumsum(own) - 1)[table.tested[tested]]
        part = replace(table, F=table.F[own], y=y, folds=[(places, places)])
        process = Process(part, Linear(mean, sd))
        unseen = process.predictor.predict(table.F[table.tested])
        unseen[tested] = process.unseen
        return process.predictor, unseen
