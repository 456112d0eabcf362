"""Work out what the rows of a table are, and leave a dataset whose rows a method can rely on.

Afterwards the rows are either the runs of a recognised design, or independent draws:

- Replicates become one row, their mean.
- A Markov chain is thinned to its effective size.
- Of a sample crossed with scenarios, each point is kept under one scenario.

In the last two cases the other rows make further subsamples of the same kind. The estimates are
averaged over them, and keep the intervals of one.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from gsalab.base.arrays import Array, evenly
from gsalab.base.limits import MIN_RUNS
from gsalab.base.options import Option
from gsalab.base.wording import count, distinct, listing, quoted
from gsalab.data.dataset import Dataset
from gsalab.data.structure.chain import Chain, find_chain, measure_chain
from gsalab.data.structure.crossing import Crossing, find_crossing
from gsalab.data.structure.grid import find_grid
from gsalab.data.structure.repeats import (
    Points,
    are_replicates,
    beyond_chance,
    find_points,
    level_counts,
    may_be_replicated,
)
from gsalab.data.structure.replicates import Replicates
from gsalab.data.structure.sweep import find_sweep
from gsalab.designs.design import Design, values_of
from gsalab.designs.fast import EFAST, SCRAMBLED_FAST
from gsalab.designs.layouts import Layout, MorrisLayout, SobolLayout
from gsalab.designs.matching import match_rows
from gsalab.designs.planned import recognise_sweep
from gsalab.designs.recognition import CONCLUSIVE_ROWS, Recognition, recognise
from gsalab.results.result import Notice

STRUCTURE = Option(
    "structure",
    str,
    "auto",
    "What the rows are: found from the table, or independent runs (sample), or repeated runs to "
    "be averaged (replicates), or the steps of a Markov chain.",
    ("auto", "sample", "replicates", "chain"),
)
# Each subsample costs a whole analysis, and the gain from averaging more of them is slight.
_MOST_SUBSAMPLES = 6
# Rows beyond a design's own are replicates if they are this share of it. Fewer are runs made anew.
_LEAST_REPLICATED = 0.1


@dataclass(frozen=True)
class Structure:
    """`kind` is sample, chain, or that of the design. `replicates` is the mean for each point."""

    kind: str
    points: int
    replicates: float
    sentence: str
    found: Recognition = field(default_factory=Recognition)

    def stored(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "found"}


def find_structure(data: Dataset, asked: str, seed: int) -> tuple[Dataset, Structure]:
    """`asked` is the value of the option `structure`."""
    if asked == "sample":
        return data, structure_of(data, Recognition())
    if not data.complete:
        known = replace(data.rows(np.flatnonzero(np.isfinite(data.X).all(axis=1))), complete=True)
        found, structure = find_structure(known, asked, seed)
        plain = found is known and not structure.found.layout
        return (data, structure_of(data, Recognition())) if plain else (found, structure)
    design = Recognition() if asked == "chain" else recognise(data.X)
    if asked == "auto" and _is_large_design(data.X, design.layout):
        return data, structure_of(data, design)
    points = _repeats(data.X)
    if asked == "chain":
        taken = find_chain(data.X, data.Y, points) or measure_chain(data.X, np.arange(len(data.X)))
        return _thinned(data, taken, points)
    if sweep := find_sweep(data.X, points):
        return _planned(data, points, sweep)
    # A design on inputs with few levels can fill their grid too, and then repeats its points.
    if not (points and design.layout and design.layout.in_order) and (
        grid := find_grid(data, points, asked == "replicates")
    ):
        return _planned(data, points, grid)
    if points and (replicated := _replicated_design(data, points, design.layout)):
        return replicated
    forced = bool(points) and asked == "replicates"
    if design.layout and not forced:
        return data, structure_of(data, design)
    crossing = find_crossing(data.X)
    if crossing and (by_scenario := _design_by_scenario(data, crossing, seed)):
        return by_scenario
    if not (forced or design.damage or _left_a_curve(design)) and (
        chain := find_chain(data.X, data.Y, points)
    ):
        return _thinned(data, chain, points)
    if points and (forced or are_replicates(data.X, data.Y, points)):
        data = averaged(data, points, points.first)
        design = recognise(data.X)
        crossing = None if design.layout else find_crossing(data.X)
        if crossing and (by_scenario := _design_by_scenario(data, crossing, seed)):
            return by_scenario
    return _one_scenario_each(data, crossing, seed) if crossing else _noted(data, design)


def match_design(data: Dataset, design: Design, layout: Layout) -> tuple[Dataset, Structure]:
    """Put the runs in the design's order; a run that did not come back has failed."""
    names = [variable.name for variable in data.inputs]
    declared = design.problem.names
    if set(declared) <= set(names):
        data.keep_inputs([names.index(name) for name in declared])
        if extra := [quoted(name) for name in names if name not in declared]:
            message = f"Left out, as no input of the design: {listing(extra)}."
            data.notices.append(Notice("unused-columns", message))
    values, rows = values_of(design), len(data.X)
    failed = np.asarray(np.isnan(data.Y).any(axis=0))
    match = match_rows(values, data.X, failed, design.problem.inputs)
    source, data = match.source, _with_notice(data, match.warning) if match.warning else data
    matched = int((source >= 0).sum())
    if rows > (1 + _LEAST_REPLICATED) * matched and (points := _repeats(data.X)):
        data = averaged(data, points, source)
    elif not np.array_equal(source, np.arange(rows)):
        message = f"{matched:,} rows were matched to the design's {len(source):,} runs by value."
        if rows > matched:
            message += f" {rows - matched:,} that repeat a run or lack an input were left out."
        data = _with_notice(data.rows(source), Notice("matched-rows", message))
    return _noted(replace(data, X=values), Recognition(layout))


def _planned(data: Dataset, points: Points | None, layout: Layout) -> tuple[Dataset, Structure]:
    """`layout` is that of the distinct rows."""
    return _noted(averaged(data, points, points.first) if points else data, Recognition(layout))


def _left_a_curve(found: Recognition) -> bool:
    """Along a search curve rows resemble each other too, so a broken one could pass for a chain."""
    mismatches = [found.mismatches.get(kind.method) for kind in (EFAST, SCRAMBLED_FAST)]
    return any(mismatch and mismatch.row > MIN_RUNS for mismatch in mismatches)


def _is_large_design(X: Array, layout: Layout | None) -> bool:
    """One that is plainly no grid or sweep, and was run once: its rows need not be compared."""
    freezing = isinstance(layout, SobolLayout | MorrisLayout) and layout.in_order
    return freezing and len(X) > CONCLUSIVE_ROWS and not may_be_replicated(X)


def _repeats(X: Array) -> Points | None:
    """None if all rows differ, which in a plain sample the first columns already show."""
    ascending = np.sort(X[:, 0])
    if (ascending[1:] != ascending[:-1]).all() or len(find_points(X[:, :5])) == len(X):
        return None
    points = find_points(X)
    return points if len(points) < len(X) else None


def averaged(data: Dataset, points: Points, rows: Array) -> Dataset:
    """The dataset at `rows`, each holding the mean of all the runs of its point."""
    replicates = Replicates(data.Y, points, points.of_row).rows(rows)
    means = np.array([replicates.average(y).means for y in data.Y])
    return replace(data, X=data.X[rows], Y=means, replicates=replicates)


def _replicated_design(
    data: Dataset, points: Points, whole: Layout | None
) -> tuple[Dataset, Structure] | None:
    """A design may hold a point twice by itself, so one copy of the design is sought.

    `whole` is the design that all the rows seem to form, as copies of one design do.
    """
    copies, counts = int(np.gcd.reduce(points.counts)), points.counts[points.of_row]
    if copies > 1:  # each run was repeated at once, or the whole design was run again
        candidates = [points.occurrence % copies == 0, points.occurrence < counts // copies]
    elif whole and np.median(points.counts) > 1 and beyond_chance(points, level_counts(data.X)):
        candidates = [points.occurrence == 0]
    else:
        return None
    for kept in candidates:
        found = recognise(data.X[kept])
        if (one := found.layout) is None:
            continue
        if whole is None or (whole.design, whole.factors) == (one.design, one.factors):
            return _noted(averaged(data, points, np.flatnonzero(kept)), found)
    return None


def structure_of(data: Dataset, found: Recognition) -> Structure:
    """Of a plain sample or a design, with or without replicates."""
    layout, points = found.layout, len(data.X)
    if data.replicates is None:
        runs = count(points, "run")
        plain = f"{runs}, taken as independent draws."
        sentence = f"{layout.describe()}, in {runs}." if layout else plain
        return Structure(layout.kind if layout else "sample", points, 1, sentence, found)
    replicates, times = _times(data.replicates)
    sentence = f"{count(points, 'point')}, {times}."
    sentence = f"{layout.describe()}: {sentence}" if layout else sentence
    return Structure(layout.kind if layout else "sample", points, replicates, sentence, found)


def _times(replicates: Replicates) -> tuple[float, str]:
    """The mean number of runs of each row, and that in words."""
    rows = replicates.of_row[replicates.of_row >= 0]
    counts = replicates.points.counts[rows] / np.bincount(rows)[rows]
    low, high = round(counts.min()), round(counts.max())
    if low == high:
        return low, "each run twice" if low == 2 else f"each run {low:,} times"
    if np.median(counts) == 1:
        return float(counts.mean()), f"{(counts > 1).sum():,} of them run more than once"
    return float(counts.mean()), f"each run {low:,} to {high:,} times"


def _noted(data: Dataset, found: Recognition) -> tuple[Dataset, Structure]:
    structure = structure_of(data, found)
    if data.replicates:
        data = _with_notice(data, replicates_notice(structure))
    return data, structure


def replicates_notice(structure: Structure) -> Notice:
    message = f"{structure.sentence} Each point counts once, by the mean of its runs."
    return Notice("replicates", message)


def _with_notice(data: Dataset, notice: Notice) -> Dataset:
    return replace(data, notices=[*data.notices, notice])


def _with_subsamples(parts: list[Dataset], notice: Notice) -> Dataset:
    return replace(_with_notice(parts[0], notice), subsamples=parts[1:])


def _thinned(data: Dataset, chain: Chain, points: Points | None) -> tuple[Dataset, Structure]:
    size = len(data.X) // chain.step
    starts = np.unique(np.arange(_MOST_SUBSAMPLES) * chain.step // _MOST_SUBSAMPLES)
    parts = [data.rows(chain.order[start :: chain.step][:size]) for start in starts]
    sentence = (
        f"A Markov chain of {len(data.X):,} steps, worth about {count(size, 'independent run')}."
    )
    message = (
        f"{sentence} Each row resembles the one before it, so the chain was thinned to one row "
        f"in {chain.step:,}, and the intervals are those of {size:,} runs."
    )
    structure = Structure("chain", len(points or data.X), 1, sentence)
    return _with_subsamples(parts, Notice("correlated-rows", message)), structure


def _rotations(units: int, scenarios: int, seed: int) -> list[Array]:
    """Ways to give each unit a scenario: at random, but to equally many units each."""
    rng = np.random.default_rng(seed)
    first, shuffled = rng.permutation(units), rng.permutation(scenarios)
    return [shuffled[(first + turn) % scenarios] for turn in evenly(scenarios, _MOST_SUBSAMPLES)]


def _under(data: Dataset, crossing: Crossing) -> str:
    names = listing(quoted(data.inputs[at].name) for at in crossing.columns)
    if crossing.nested:
        return f"with {crossing.rows.shape[1]:,} draws of {names}"
    return f"under {crossing.rows.shape[1]:,} scenarios ({names})"


def _one_scenario_each(data: Dataset, crossing: Crossing, seed: int) -> tuple[Dataset, Structure]:
    points, scenarios = crossing.rows.shape
    # In the order of their values, so that the order of the rows does not matter.
    values = data.X[crossing.rows.max(axis=1)][:, crossing.other_columns(len(data.inputs))]
    table = crossing.rows[np.lexsort(values.T)]
    chosen = (table[np.arange(points), turn] for turn in _rotations(points, scenarios, seed))
    replicates, times = _times(data.replicates) if data.replicates else (1, "each run")
    sentence = f"{count(points, 'point')}, {times} {_under(data, crossing)}."
    message = (
        f"{sentence} What varies among the runs of a point is an input too, and the intervals are "
        f"those of {points:,} runs."
    )
    parts = [data.rows(rows[rows >= 0]) for rows in chosen]
    structure = Structure("sample", points, replicates, sentence)
    return _with_subsamples(parts, Notice("replicates", message)), structure


def _design_by_scenario(
    data: Dataset, crossing: Crossing, seed: int
) -> tuple[Dataset, Structure] | None:
    """One design run under each scenario. It never moves the scenario, which so gets no index."""
    others, table = crossing.other_columns(len(data.inputs)), crossing.rows
    X = data.X[table.max(axis=1)][:, others]
    sweep = recognise_sweep(X) if len(find_points(X)) == len(X) else None
    found = Recognition(sweep) if sweep else recognise(X)
    if (layout := found.layout) is None or crossing.nested:
        return None
    sentence = f"{layout.describe()}, run {_under(data, crossing)}."
    structure = replace(structure_of(data, found), points=len(X), sentence=sentence)

    def at(rows: Array) -> Dataset:
        part = data.rows(rows)
        part.keep_inputs(others)
        return replace(part, X=X)

    if isinstance(layout, MorrisLayout) and (path := _paths(layout, len(X))) is not None:
        turns = _rotations(layout.blocks, table.shape[1], seed)
        parts = [at(table[np.arange(len(X)), turn[path]]) for turn in turns]
        message = f"{sentence} The effects are those of all the scenarios together."
        return _with_subsamples(parts, Notice("replicates", message)), structure
    parts = [at(rows) for rows in table.T]
    names = [
        f"{name} ({', '.join(data.spelled(row, column) for column in crossing.columns)})"
        for row in table.max(axis=0)
        for name in data.outputs
    ]
    Y = np.vstack([part.Y for part in parts])
    wide = replace(parts[0], Y=Y, outputs=distinct(names), replicates=None, series=[])
    message = f"{sentence} Each scenario is analysed as an output of its own."
    return _with_notice(wide, Notice("replicates", message)), structure


def _paths(layout: MorrisLayout, rows: int) -> Array | None:
    """The repetition that each row belongs to, unless some row serves two."""
    path, numbers = np.zeros(rows, np.intp), np.arange(layout.blocks)[:, None]
    path[layout.before] = path[layout.after] = numbers
    apart = (path[layout.before] == numbers).all() and (path[layout.after] == numbers).all()
    return path if apart else None
