"""Tell noise from misfit in a table with no replicates.

A fitted nugget alone proves nothing: it also takes up kinks and steps. An output counts as noisy
only if all of these hold.

1. The nugget accounts for most of the best prediction error, and does not exceed it by much.
2. That error hardly falls as runs are added.
3. A rough process with no nugget explains the runs much worse.
4. Runs that are neighbours in a few of the inputs do not have similar errors.
5. The runs are dense enough, for the number of inputs that matter, to show kinks as such.

Detail much finer than the spacing of the runs passes these tests, as does an input that the table
lacks. No analysis of the table can tell either from noise.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np
import scipy
from scipy import linalg, special

from gsalab.base.arrays import TINY, Array, standardise
from gsalab.stats.intervals import Z_TWO_SIDED
from gsalab.surrogates.gp.kernel import distances, matern
from gsalab.surrogates.gp.members import Committee, Process, Table
from gsalab.surrogates.validation import Noise

# Test 1. Noise is suspected if the nugget is `_SOME_NUGGET` of the process's error, and may be
# found if it is `_LEAST_NUGGET`. The nugget may be at most `_MOST_NUGGET` times the best error.
_SOME_NUGGET, _LEAST_NUGGET, _MOST_NUGGET = 0.2, 0.55, 1.35
# Test 2 compares the error with that from a quarter of the runs, which is twice as large for misfit
# that decays as 1/√n. A ratio below `_FLAT` passes; at `_STEEP`, none of the error is noise.
_FEWER, _FLAT, _STEEP = 0.25, 1.8, 3.0
# Test 3: the least gain in deviance over the rough processes, in all and for each run.
_DECISIVE, _DECISIVE_PER_RUN = 10.0, 0.05
# Those are fitted to so many runs, with the distances times each of `_STRETCHES`, and a nugget that
# only keeps the Cholesky factor accurate.
_ROUGH_RUNS, _STRETCHES, _JITTER = 400, (0.4, 1.0, 2.5), 1e-7
# Test 5: as many runs as a grid with this many levels of each input that matters.
_LEVELS = 2.3
# Less noise than this is not worth a warning.
_NOTABLE = 0.01

# Test 4. Nearest neighbours are sought in every three of the `_LEADING` inputs, among `_SOME_RUNS`;
# and in the first two, three and more of those inputs, among `_MANY_RUNS`.
_LEADING, _SOME_RUNS, _MANY_RUNS, _NEIGHBOURS = 5, 1000, 8000, 3
# Every input and every pair is searched more cheaply, on a grid with so many runs in a cell.
_IN_A_CELL = 2.0
# The chance of finding likeness among independent errors, over all those searches (Bonferroni).
_FALSE_ALARM = 0.01
# Noise leaves some misfit beside it, so neighbours must also correlate by this much.
_SIMILAR = 0.12


class NoiseEvidence:
    """`residuals` are those of the best prediction at the table's tested runs."""

    def __init__(self, table: Table, process: Process, committee: Committee, residuals: Array):
        self.table, self.process, self.committee = table, process, committee
        self.residuals = residuals

    def judge(self, error: float) -> Noise:
        """`error` is the least mean squared error that any surrogate reaches."""
        y = self.table.y[self.table.tested]
        share = self.process.nugget_share
        nugget = share * float(np.mean((self.process.unseen - y) ** 2))
        squares = self.residuals**2 * error / max(np.mean(self.residuals**2), TINY)
        margin = Z_TWO_SIDED * float(np.std(squares - error * y**2) / np.sqrt(len(y)))
        high = min(error + margin, 1.0)
        if error < _NOTABLE or share < _SOME_NUGGET or nugget > _MOST_NUGGET * error:
            return Noise(0.0, 0.0, high)
        if self._errors_cluster:
            return Noise(0.0, 0.0, high)
        growth = max(self._growth, 1.0)
        if share > _LEAST_NUGGET and growth < _FLAT and self._dense and self._beats_rough_process:
            # Both the nugget and the error that would outlast any number of runs tend to be low.
            estimates = min(nugget, error), error * (_STEEP - growth) / (_STEEP - 1)
            return Noise(max(estimates), max(min(estimates) - margin, 0.0), high)
        doubted = float(np.clip((_STEEP - growth) / (_STEEP - _FLAT), 0, 1))
        return Noise(min(nugget, error) * doubted, 0.0, high)

    @property
    def _dense(self) -> bool:
        """The effective number of inputs is (Σ s)² / Σ s², with s the size of an input's effect."""
        F, owners = self.table.F[:_ROUGH_RUNS], self.table.owners
        predict = self.committee.predictor.predict
        usual, others = predict(F), np.roll(F, 1, axis=0)
        changed = [predict(np.where(owners == at, others, F)) for at in np.unique(owners)]
        sizes = np.std(changed - usual, axis=1)
        dimension = sizes.sum() ** 2 / max(sizes @ sizes, TINY)
        return bool(dimension * np.log(_LEVELS) < np.log(len(self.table.y)))

    @cached_property
    def _growth(self) -> float:
        """How much larger a typical squared error is with fewer runs.

        It is the squared ratio of the mean absolute errors, which a few runs do not decide.
        """
        y = self.table.y[self.table.tested]
        fewer, usual = self.committee.unseen_from_fewer(_FEWER), self.committee.unseen
        return float((np.abs(fewer - y).mean() / max(np.abs(usual - y).mean(), TINY)) ** 2)

    @cached_property
    def _beats_rough_process(self) -> bool:
        """The rivals are Matérn 1/2 and 3/2 processes that pass through every run."""
        points = self.process.points[:_ROUGH_RUNS]
        y, s = self.process.values[: len(points)], distances(points, points)
        rivals = [
            _deviance(np.exp(-s * stretch) * (1 + smooth * s * stretch), _JITTER, y)
            for smooth in (0, 1)
            for stretch in _STRETCHES
        ]
        gain = min(rivals) - _deviance(matern(points, points), self.process.kernel.nugget, y)
        return gain > max(_DECISIVE, _DECISIVE_PER_RUN * len(y))

    @cached_property
    def _errors_cluster(self) -> bool:
        return err_alike(self.table, self.process.kernel.rates, self.residuals)


def _deviance(K: Array, nugget: float, y: Array) -> float:
    """-2 log-likelihood, with the process's variance profiled out."""
    np.fill_diagonal(K, 1 + nugget)
    try:
        factor = linalg.cholesky(K, lower=True, overwrite_a=True, check_finite=False)
    except linalg.LinAlgError:
        return np.inf
    white = linalg.solve_triangular(factor, y, lower=True, check_finite=False)
    return float(len(y) * np.log(max(white @ white, TINY)) + 2 * np.log(factor.diagonal()).sum())


def err_alike(table: Table, relevance: Array, residuals: Array) -> bool:
    """Whether neighbouring runs have similar errors, which shows detail that a fit has missed.

    `residuals` are at the table's tested runs. `relevance` ranks the inputs.
    """
    if len(residuals) <= 2 * _NEIGHBOURS:
        return False
    rows, r = table.tested[:_MANY_RUNS], standardise(residuals[:_MANY_RUNS])
    F, leading = table.F[rows], np.argsort(-relevance, kind="stable")[:_LEADING]
    spaces = [F[:_SOME_RUNS, np.isin(table.owners, chosen)] for chosen in combinations(leading, 3)]
    spaces += [F[:, np.isin(table.owners, leading[: k + 1])] for k in range(1, len(leading))]
    # The levels of a text are put in any order. The prediction counts as one more input, since a
    # rounded output has steps along it.
    inputs = [F[:, own] @ np.arange(1, own.sum() + 1) for own in _columns(table.owners)]
    inputs.append(table.y[rows] - residuals[: len(rows)])
    below = [np.searchsorted(np.sort(x), x) / len(x) for x in inputs]
    limit = -special.ndtri(_FALSE_ALARM / (len(spaces) + len(below) * (len(below) + 1) / 2))
    return any(_alike_in_cells(cells, r, limit) for cells in _grids(below)) or any(
        _alike(points, r[: len(points)], limit) for points in spaces
    )


def _columns(owners: Array) -> Array:
    return np.asarray(owners == np.unique(owners)[:, None])


def _grids(quantiles: list[Array]) -> Iterator[Array]:
    """Each run's cell in the grid of each input, then of each pair."""
    cells = len(quantiles[0]) / _IN_A_CELL
    yield from ((u * cells).astype(int) for u in quantiles)
    side = int(np.sqrt(cells)) + 1
    classes = [(u * side).astype(int) for u in quantiles]
    yield from (first * side + second for first, second in combinations(classes, 2))


def _alike_in_cells(cells: Array, r: Array, limit: float) -> bool:
    """As `_alike`, over the pairs of runs that share a cell."""

    def over_pairs(values: Array) -> float:
        return float(np.sum(np.bincount(cells, values) ** 2) - values @ values) / 2

    total = over_pairs(r)
    if total <= _SIMILAR * over_pairs(np.ones(len(r))):
        return False
    return bool(total**2 > limit**2 * over_pairs(r * r))


def _alike(points: Array, r: Array, limit: float) -> bool:
    """Whether Σ r_i r_j over near neighbours is large, and over `limit` times its sd by chance."""
    n = len(r)
    # Among tied runs, all would otherwise share the same few neighbours.
    points = points + 1e-9 * np.random.default_rng(0).random(points.shape)
    count = _NEIGHBOURS if n <= _SOME_RUNS else 1  # many runs give pairs enough
    near = scipy.spatial.KDTree(points).query(points, count + 1)[1].ravel()
    own = np.repeat(np.arange(n), count + 1)
    pairs = np.unique((np.minimum(own, near) * n + np.maximum(own, near))[own != near])
    products = r[pairs // n] * r[pairs % n]
    significant = products.sum() > limit * np.sqrt(products @ products)
    return bool(significant and products.mean() > _SIMILAR)
