"""Outputs that show by which rows share values: beside a design, or varying among replicates."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import accumulate, dropwhile, takewhile
from math import prod
from operator import and_, mul

import numpy as np
import pandas as pd
from scipy import special

from gsalab.base.arrays import Array, is_monotonic, pairs_within
from gsalab.data.profile import Profile, Profiler
from gsalab.data.roles.names import is_run
from gsalab.data.roles.values import (
    Values,
    differs_between,
    is_constant_within,
    points_of,
)
from gsalab.stats.equal_rows import RowKeys

# A smaller grid is filled by chance by a random sample of discrete inputs.
_LEAST_CELLS = 8
# Fewer distinct points are scenarios, within which an input may well have a range of its own.
_LEAST_POINTS = 20
# In standard deviations of the number of pairs of rows that are equal by chance.
_BEYOND_CHANCE = 4.0
# This share of a grid's points have the planned number of runs, and the level of the test for one.
_MOST_POINTS, _LEVEL = 0.75, 1e-3
# A curve is judged on its first rows. Even steps are this many times the differences among them.
_CURVE_ROWS, _EVEN_STEPS = 200, 1000


@dataclass(frozen=True)
class Designed:
    """The `inputs` of a grid, a sweep or a design, those `moving` alone, and the other columns.

    `linked` has the columns of a grid that one of its factors fixes, with that factor. A grid with
    gaps is not `whole`.
    """

    inputs: list[int]
    moving: list[int]
    outputs: list[int]
    linked: dict[int, int]
    whole: bool


def beside_a_design(columns: Mapping[int, Values], profiler: Profiler) -> Designed | None:
    repeating = {at: column for at, column in columns.items() if column.repeats}
    moving = (_leading_grid(repeating) or _moving_alone(repeating)) if len(repeating) >= 2 else []
    if len(moving) < 2:
        return None
    # The inputs of a group, or of a sample crossed with scenarios, change together.
    together = [
        at
        for at, column in repeating.items()
        if at in moving or any(_follows(column, columns[other]) for other in moving)
    ]
    points = points_of(columns[at] for at in moving)
    factors = [columns[at] for at in moving]
    # Only a grid can be crossed with inputs that are drawn anew for each run.
    grid = _is_grid(factors, points)
    members = [columns[at] for at in together]
    whole = grid or _is_sweep(factors) or _is_design(members, points, profiler)
    if not (whole or (grid := _is_grid_with_gaps(factors, points))):
        return None
    # In a random balance design inputs move alone only by chance, but all repeat values alike.
    together += [at for at, c in repeating.items() if at not in together and _alike(c, factors)]
    together.sort()
    most = max(column.levels for column in factors)
    outputs = [
        at
        for at, column in columns.items()
        if not column.is_text
        and at not in together
        and (at > moving[-1] or ((grid or at < together[0]) and column.levels > most))
        and (not grid or is_constant_within(points, column) or differs_between(points, column))
    ]
    # What follows one input alone is an output too, if it stands behind another output.
    start = min((at for at in outputs if at > moving[-1]), default=max(columns))
    late = [at for at in together if at > start and not columns[at].is_text]
    extra = set(together) - {*moving, *late} if grid else ()
    # A column that a factor's blanks give away is the switch that decides whether it applies.
    leaders = [at for at in moving if columns[at].known.all()]
    linked = {
        at: by
        for at in extra
        for by in leaders
        if _is_linked(columns[at], columns[by], amid=at < moving[-1])
    }
    inputs = [at for at in together if at not in late and at not in linked]
    return Designed(inputs, moving, outputs + late, linked, whole)


def _leading_grid(columns: Mapping[int, Values]) -> list[int]:
    """The first columns, if they are a complete grid with one run at each point."""
    positions, runs = list(columns), len(next(iter(columns.values())).all)
    cells = list(
        takewhile(lambda n: n <= runs, accumulate((c.levels for c in columns.values()), mul))
    )
    factors = [columns[at] for at in positions[: len(cells)]]
    complete = cells[-1] == runs and _is_grid(factors, points_of(factors))
    return positions[: len(cells)] if complete else []


def _moving_alone(columns: Mapping[int, Values]) -> list[int]:
    """The columns in which some two rows differ while they agree in all the others kept.

    An output never moves alone, and hides the moves of its inputs. It has more levels than they
    have, so columns are tried, and dropped, from the most levels to the fewest.
    """
    order = sorted(columns, key=lambda at: (columns[at].levels, at))
    kept = RowKeys(np.zeros(len(columns[order[0]].all), np.intp), 1)
    untried = list(accumulate((columns[at].keys for at in order), and_, initial=kept))
    distinct, moving = untried.pop().count(), []
    for at in reversed(order):
        if (kept & untried.pop()).count() < distinct:
            moving.append(at)
            kept &= columns[at].keys
    return sorted(moving)


def _follows(column: Values, leader: Values) -> bool:
    """Whether `leader` alone fixes `column`, but for a few values that rounding made equal."""
    slack = 1.1 * leader.levels
    # The first few rows mostly show that it does not.
    parts = (slice(4 * leader.levels), slice(None))
    pairs = (column.codes[rows] * leader.levels + leader.codes[rows] for rows in parts)
    return column.levels <= slack and all(len(pd.unique(seen)) - 1 < slack for seen in pairs)


def _is_linked(column: Values, factor: Values, amid: bool) -> bool:
    """Whether a factor fixes the column, and the two are not the inputs of one sample.

    They may be if they have many levels, or are numbers `amid` the factors, and are not in step.
    """
    if not _follows(column, factor):
        return False
    if column.is_text or factor.is_text:
        return factor.levels < _LEAST_POINTS
    drawn = factor.levels >= _LEAST_POINTS or (amid and column.levels == factor.levels)
    return not drawn or is_monotonic(column.all[factor.all.argsort()])


def _alike(column: Values, factors: list[Values]) -> bool:
    """Whether it has as many values as the design's columns, each in two rows or so."""
    levels = [factor.levels for factor in factors]
    paired = np.median(np.bincount(column.codes)) == 2 and column.levels >= _LEAST_POINTS
    return bool(paired and 0.95 * min(levels) <= column.levels <= 1.05 * max(levels))


def _is_grid(factors: list[Values], points: Array) -> bool:
    sizes = np.bincount(points)
    cells = prod(column.levels for column in factors)
    return len(sizes) == cells >= _LEAST_CELLS and sizes.min() == sizes.max()


def _is_grid_with_gaps(factors: list[Values], points: Array) -> bool:
    """Whether nearly all points were run equally often, and were plainly not drawn at random.

    Either loops made the rows, or random draws of these levels would have coincided more often.
    """
    sizes = np.bincount(points)
    usual = np.bincount(sizes).argmax()
    if np.mean(sizes == usual) < _MOST_POINTS or max(c.levels for c in factors) >= _LEAST_POINTS:
        return False
    coincide = prod(float(np.sum((np.bincount(c.codes) / len(points)) ** 2)) for c in factors)
    expected = len(sizes) * (len(sizes) - 1) / 2 * coincide
    too_even = special.pdtr((sizes - usual).clip(0).sum(), expected) < _LEVEL
    return bool(too_even) or (len(sizes) >= 2 * _LEAST_CELLS and _is_looped(factors))


def _is_looped(factors: list[Values]) -> bool:
    """Whether a factor takes each level for one stretch, in which another never turns back."""
    steps = [np.diff(c.codes if c.is_text else c.all) for c in factors]
    for outer, changes in zip(factors, steps, strict=True):
        if np.count_nonzero(changes) == outer.levels - 1:
            for moves in (inner[(changes == 0) & (inner != 0)] for inner in steps):
                if len(moves) >= _LEAST_CELLS and len(set(np.sign(moves))) == 1:
                    return True
    return False


def _is_sweep(factors: list[Values]) -> bool:
    """Every row leaves the base point in one input at most."""
    moves = sum(column.codes != np.bincount(column.codes).argmax() for column in factors)
    return bool(np.max(moves) <= 1 and np.mean(moves) > 0.5)


def _is_design(columns: list[Values], points: Array, profiler: Profiler) -> bool:
    """All the rows, or the first of each of the `points` if more repeat than chance explains."""
    # Text is numbered as in a dataset, so that the same profile serves the analysis.
    values = [pd.factorize(c.all, sort=True)[0] if c.is_text else c.all for c in columns]
    X = np.array(values, float).T
    if not np.isfinite(X).all():
        return False
    profile = profiler(X, [column.is_text for column in columns])
    if profile.design.layout:
        return True
    counts, expected = np.bincount(points), profile.equal_pairs_by_chance()
    if pairs_within(counts) <= expected + _BEYOND_CHANCE * expected**0.5:
        return False
    if len(counts) == len(profile.points):
        return profile.distinct.design.layout is not None
    first = np.unique(points, return_index=True)[1]
    return Profile(profile.X[first]).design.layout is not None


def among_replicates(columns: Mapping[int, Values]) -> list[int]:
    """Columns that vary among the runs of one sampled point, about a level set by that point."""
    sampled = [at for at, c in columns.items() if c.repeats and c.levels >= _LEAST_POINTS]
    leaders = [at for at in sampled[:3] if columns[at].evenly_spread] or sampled[:1]
    for leader in leaders:
        points = columns[leader].codes
        fixed = [at for at, c in columns.items() if c.repeats and is_constant_within(points, c)]
        if len(set(fixed) & set(sampled)) >= 2:
            return [
                at
                for at, column in columns.items()
                if not (fixed[0] <= at <= fixed[-1] or column.is_text or column.evenly_spread)
                and differs_between(points, column)
            ]
    return []


def across_a_counter(
    columns: Mapping[int, Values], known: Collection[int], counter: Values, place: int
) -> list[int]:
    """The outputs of a table in which every setting was run once for each value of a `counter`.

    The settings are the columns that take each value equally often for every count. The others
    may be inputs drawn for each run, up to the first that differs between the settings or is a
    `known` output. What follows the counter's `place` is a result too if earlier settings fix it.
    """

    def is_crossed(codes: Array) -> bool:
        cells = np.unique(codes * counter.levels + counter.codes, return_counts=True)[1]
        whole = len(cells) == (codes.max() + 1) * counter.levels
        return bool(whole and not np.ptp(cells.reshape(-1, counter.levels), axis=1).any())

    settings = [at for at, c in columns.items() if c.repeats and is_crossed(c.codes)]
    if not settings or not is_crossed(points := points_of(columns[at] for at in settings)):
        return []
    by_count = [at for at, c in columns.items() if is_constant_within(counter.codes, c)]
    if by_count and counter.levels >= _LEAST_POINTS:  # a sample, run under each setting
        return []
    # Under a few scenarios, a count of runs may number a sample that was drawn for each.
    if is_run(counter.name) and points.max() + 1 < _LEAST_CELLS:
        return []
    earlier = [at for at in settings if at < place]
    if earlier and points_of(columns[at] for at in earlier).max() == points.max():
        late = (at for at in settings if at > place and not columns[at].is_text)
        if len(earlier) > 1 and not any(columns[at].surely_drawn for at in late):
            settings = earlier

    def is_drawn(at: int) -> bool:
        if (column := columns.get(at)) is None:
            return False
        if column.is_text or at in by_count:
            return not column.judges_runs
        shaped = column.evenly_spread or not column.repeats
        return shaped and not differs_between(points, column)

    every = sorted({*columns, *known})
    sides = (every[: every.index(settings[0])], every[every.index(settings[-1]) + 1 :])
    return [at for side in sides for at in dropwhile(is_drawn, side) if at in columns]


def after_one_factor(columns: Mapping[int, Values]) -> list[int]:
    """In a table with a column of seeds or replicates: the outputs of a sweep over a few settings.

    The table starts with the settings. Inputs drawn for each run may follow, but if the very next
    column differs between the settings it is an output, and so are those after it.
    """
    settings = leading_settings(columns)
    rest = [at for at in list(columns)[len(settings) :] if not columns[at].is_text]
    if not settings or not rest:
        return []
    points = points_of(columns[at] for at in settings)
    sizes = np.bincount(points)
    return rest if sizes.min() == sizes.max() and differs_between(points, columns[rest[0]]) else []


def leading_settings(columns: Mapping[int, Values]) -> list[int]:
    """The first columns, for as long as each has a few levels that recur."""

    def is_setting(at: int) -> bool:
        column = columns[at]
        return column.repeats and column.levels <= min(_LEAST_POINTS, len(column.all) // 4)

    return list(takewhile(is_setting, columns))


def along_one_input(columns: Mapping[int, Values]) -> int | None:
    """The column that runs through even steps, if the others follow it along curves.

    Along a curve over two thirds of the steps keep their direction; among draws, a third do.
    """
    if len(columns) < 2 or any(column.is_text for column in columns.values()):
        return None
    steps = np.diff([column.all[:_CURVE_ROWS] for column in columns.values()])
    even = np.flatnonzero(np.abs(steps[:, 0]) > _EVEN_STEPS * np.ptp(steps, axis=1))
    # The search curves of a FAST design start alike, but turn back.
    if not len(even) or not is_monotonic(columns[at := list(columns)[even[0]]].all):
        return None
    signs = np.sign(np.delete(steps, even[0], axis=0))
    smooth = np.mean(signs[:, 1:] * signs[:, :-1] > 0, axis=1) > 2 / 3
    return at if smooth.mean() > 0.5 and not columns[at].repeats else None
