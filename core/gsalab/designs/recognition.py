"""Find the design of a table from the values of its inputs alone."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from gsalab.base.arrays import Array, evenly
from gsalab.designs import balance, fast, morris, sobol
from gsalab.designs.layouts import Factors, Layout, Mismatch, MorrisLayout, singles
from gsalab.designs.planned import NEARLY_FULL
from gsalab.designs.shared_values import KeyedPoints, may_freeze_inputs
from gsalab.results.notices.data import DamagedDesign

# Tried in this order: a pattern that another one contains comes after it.
_RECOGNISERS: dict[str, Callable[[Array, Array | None], Layout]] = {
    "sobol": sobol.in_usual_order,
    "morris": morris.in_usual_order,
    "scrambled-fast": fast.recognise_scrambled,
    "efast": fast.recognise_efast,
    "mc-rbd": balance.recognise_halves,
    "rbd-fast": balance.recognise_curve,
}
# The methods whose designs freeze some inputs while others move.
_FREEZING = {"sobol": "Sobol'", "morris": "Morris"}
# These are known by how often each value occurs, which a Sobol' design can match by accident.
_BY_COUNTS = ("mc-rbd", "rbd-fast")
# So many blocks do not follow a pattern by chance, even with two inputs of two levels.
_TELLING_BLOCKS = 6
# A pattern that holds over this many rows is no accident of a grid or a sweep.
_CONCLUSIVE_ROWS = 2000


@dataclass(frozen=True)
class Recognition:
    """The design that was found, or for each method the first row that breaks its pattern.

    `damage` is set if the table is a design of which too little can be rebuilt.
    """

    layout: Layout | None = None
    mismatches: dict[str, Mismatch] = field(default_factory=dict)
    damage: DamagedDesign | None = None


def recognise(X: Array) -> Recognition:
    """Try the usual row orders first, which is quick; then go by the values that rows share."""
    if len(X) < 4:
        return Recognition()
    mismatches: dict[str, Mismatch] = {}
    method, usual = _in_usual_order(X, mismatches)
    certain = usual is not None and method not in _BY_COUNTS
    if usual and certain and len(X) > _CONCLUSIVE_ROWS:
        return Recognition(replace(usual, conclusive=method in _FREEZING), mismatches)
    rebuilt = None
    if may_freeze_inputs(X):
        points = KeyedPoints(X)
        if reason := _other_plan(X, points):
            return Recognition(None, dict.fromkeys(_RECOGNISERS, Mismatch(0, reason)))
        if not certain:
            rebuilt = sobol.from_matrices(X, points.row_cells) or _rebuild(X, points)
    if isinstance(rebuilt, Layout):
        return Recognition(rebuilt, mismatches)
    return Recognition(usual, mismatches, None if usual else rebuilt or _broken_off(X, mismatches))


def _in_usual_order(X: Array, mismatches: dict[str, Mismatch]) -> tuple[str, Layout | None]:
    for method, recogniser in _RECOGNISERS.items():
        try:
            return method, recogniser(X, None)
        except Mismatch as mismatch:
            mismatches[method] = mismatch
    # Rounding keeps equal values equal unless only some rows were rounded: retry with a tolerance.
    sample = X[:: 1 + len(X) // 2000]
    tolerance = np.minimum(6e-6 * np.abs(sample).max(axis=0), 1e-4 * np.ptp(sample, axis=0))
    for method in _FREEZING:
        try:
            return method, _RECOGNISERS[method](X, tolerance)
        except Mismatch as mismatch:
            mismatches[method] = max(mismatches[method], mismatch, key=lambda m: m.row)
    return "", None


def _other_plan(X: Array, points: KeyedPoints) -> str | None:
    """Grids and sweeps freeze inputs too, and a small one can fit a design's pattern."""
    cells = math.prod(points.levels.tolist())
    if len(points) >= NEARLY_FULL * cells and np.ptp(points.copies) == 0:
        return "the runs are a factorial grid"
    # In a sweep most rows hold the baseline value of each input, which is then the median.
    # Two of its rows differ in two inputs at most.
    some = points.cells[:, evenly(len(points), 20)]
    if points.tie_chance.max() > 0.2 and (some != some[:, :1]).sum(axis=0).max() <= 2:
        distinct = X[points.rows(np.arange(len(points)))]
        baseline = np.partition(distinct, len(distinct) // 2, axis=0)[len(distinct) // 2]
        if ((distinct != baseline).sum(axis=1) <= 1).all():
            return "the runs vary one input at a time from a single baseline"
    return None


def _factorings(points: KeyedPoints) -> Iterator[Factors]:
    if points.d > 1:
        yield singles(points.d)
    yield from points.groupings()


def _rebuild(X: Array, points: KeyedPoints) -> Layout | DamagedDesign | None:
    """The design whose rows these are, in any order; or its damage, if too little is left."""
    for factors in _factorings(points):
        if blocks := sobol.from_shared_values(points, factors):
            return blocks
        steps = morris.along_the_rows(points, factors)
        if steps := steps or morris.from_shared_values(points, factors):
            if _stars_of_sobol(points, steps):
                return DamagedDesign(
                    _FREEZING["sobol"], "too few of its blocks have all their runs"
                )
            return steps
    if morris.are_crowded_trajectories(X, points):
        return DamagedDesign(
            _FREEZING["morris"], "its rows are out of order, and too crowded to be sorted again"
        )
    return None


def _stars_of_sobol(points: KeyedPoints, steps: MorrisLayout) -> bool:
    """A Sobol' design has stars too, but the value that a step leads to is used again, in B."""
    if steps.design != "morris-radial" or steps.lost is None:
        return False
    richest = int(points.levels.argmax())
    at = next(at for at, columns in enumerate(steps.factors) if richest in columns)
    column = points.row_cells[richest]
    reached = column[steps.after[~steps.lost[:, at], at]]
    return bool(np.isin(column, reached).sum() > 1.5 * len(reached))


def _broken_off(X: Array, mismatches: dict[str, Mismatch]) -> DamagedDesign | None:
    """A table that follows a pattern for several blocks and then leaves it is a damaged design."""
    for method in _FREEZING:
        mismatch = mismatches[method]
        if mismatch.intact >= _TELLING_BLOCKS and not morris.is_sorted(X):
            fault = f"row {mismatch.row + 1:,} breaks the pattern, as {mismatch}"
            return DamagedDesign(_FREEZING[method], fault)
    return None
