"""Read a table as the same points, of a sample or a design, run under several scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from math import isqrt, prod

import numpy as np

from gsalab.base.arrays import Array, evenly
from gsalab.base.limits import MIN_RUNS
from gsalab.base.wording import count, distinct, listing, quoted
from gsalab.data.dataset import Dataset
from gsalab.data.profile import Profile
from gsalab.data.structure.chain import Chain, find_chain
from gsalab.data.structure.description import (
    MOST_SUBSAMPLES,
    Asked,
    Reading,
    Structure,
    structure_of,
    times_run,
)
from gsalab.data.structure.replicates import are_replicates, beyond_chance
from gsalab.designs.layouts import MorrisLayout
from gsalab.designs.planned import recognise_sweep
from gsalab.designs.recognition import Recognition
from gsalab.results.notices.data import CrossedDesign, CrossedSample, Thinned
from gsalab.stats.equal_rows import Points, RowKeys, find_points
from gsalab.stats.ranks import FEW_LEVELS

# A crossing must hold this share of all combinations of a point and a scenario.
_LEAST_FILLED = 0.7
# The columns with the most levels are found on this many rows.
_FIRST_ROWS = 2000
# The scenario, such as a year, may have more levels than the points do, so this many are tried.
_MOST_ANCHORS = 4
# Columns with this few levels are also tried one by one.
_MOST_SCENARIOS = 50


@dataclass(frozen=True)
class Crossing:
    """`columns` describe the scenario. `rows` is points x scenarios, with -1 for a missing run.

    The points are in the order in which they first appear, and the scenarios in that of their
    values. If `nested`, each point has scenarios of its own, as in two-level Monte Carlo.
    """

    columns: list[int]
    rows: Array
    nested: bool = False

    def points(self, profile: Profile) -> Profile:
        """One row for each point, without the scenario's columns."""
        others = _others(profile, self.columns)
        X = profile.X[self.rows.max(axis=1)][:, others]
        return Profile(X, [profile.is_text[at] for at in others])


def read(data: Dataset, asked: Asked) -> Reading | None:
    """The points may be a design, a chain or a sample, and each run may have replicates."""
    crossing = find_crossing(data.profile)
    if crossing:
        if by_scenario := _design_by_scenario(data, crossing, asked.seed):
            return by_scenario
        outputs = data.Y[:, crossing.rows.max(axis=1)]
        if not asked.replicates and (chain := find_chain(crossing.points(data.profile), outputs)):
            return _chain_by_scenario(data, crossing, chain, asked.seed)
    if are_replicates(data, asked):
        once = data.profile.distinct
        if (crossing := find_crossing(once)) is None or once.design.layout:
            return None
        data = data.means()
        if by_scenario := _design_by_scenario(data, crossing, asked.seed):
            return by_scenario
    return _sample_by_scenario(data, crossing, asked.seed) if crossing else None


def _others(profile: Profile, columns: list[int]) -> list[int]:
    return [at for at in range(profile.X.shape[1]) if at not in columns]


def find_crossing(profile: Profile) -> Crossing | None:
    """A row that repeats another, as on a Morris grid, is a further point."""
    X = profile.X
    for columns in _candidates(X):
        if nested := _nested(profile, columns):
            return nested
        others = _others(profile, columns)
        scenarios, settings = profile.points_in(columns), profile.points_in(others)
        points = Points(map(RowKeys.of_values, (settings.of_row, profile.points.occurrence)))
        if len(X) < _LEAST_FILLED * len(points) * len(scenarios):
            continue
        scenario = np.lexsort(X[scenarios.first][:, columns[::-1]].T).argsort()[scenarios.of_row]
        # In a grid, whole or nearly so, every input is crossed with the others.
        sparse = len(settings) < _LEAST_FILLED * prod(map(len, profile.level_counts(others)))
        exact = len(X) == len(points) * len(scenarios) >= MIN_RUNS
        if sparse and (exact or beyond_chance(profile, others)):
            rows = np.full((len(points), len(scenarios)), -1)
            rows[points.of_row, scenario] = np.arange(len(X))
            return Crossing(columns, rows)
    return None


def _nested(profile: Profile, columns: list[int]) -> Crossing | None:
    """Points of several continuous inputs, each run equally often with new values of `columns`."""
    X, others = profile.X, _others(profile, columns)
    points = profile.points_in(others)
    continuous = sum(2 * len(counts) > len(points) for counts in profile.level_counts(others))
    if continuous < 2 or len(points) < MIN_RUNS or np.ptp(points.counts) or len(points) == len(X):
        return None
    if 2 * len(profile.points_in(columns)) <= len(X):
        return None
    order = np.lexsort([*X[:, columns].T, points.of_row])
    return Crossing(columns, order.reshape(len(points), -1), nested=True)


def _candidates(X: Array) -> Iterator[list[int]]:
    """Sets of columns that may describe the scenario.

    First those that vary among the rows which agree in two inputs of many levels (the anchor);
    then each single column whose few levels may be equally full.
    """
    n, d = X.shape
    if d < 3:
        return
    # Among this many rows at random, some twenty pairs agree if every point was run twice.
    some = X[np.random.default_rng(0).choice(n, min(n, max(_FIRST_ROWS, isqrt(40 * n))), False)]
    levels = np.array([len(np.unique(column)) for column in some.T])
    finest = [at for at in np.argsort(-levels, kind="stable") if levels[at] < len(some)]
    tried = []
    for anchor in map(list, pairwise(finest[:_MOST_ANCHORS])):
        # The rows of a column's lowest values are a part of the table that keeps repeats together.
        part = X[X[:, anchor[0]] <= np.quantile(some[:, anchor[0]], min(1, _FIRST_ROWS / n))]
        alike = 2 * levels[anchor[1]] > levels[anchor[0]]
        points = find_points(part[:, anchor if alike else anchor[:1]])
        # Two points may share the anchor's values by rounding, so a few changes are allowed.
        changes = (part != part[points.first[points.of_row]]).sum(axis=0)
        varying = np.flatnonzero(changes > 0.1 * (len(part) - len(points))).tolist()
        repeating = len(points) <= _LEAST_FILLED * len(part)
        # Few levels repeat by chance, and leave nothing else constant.
        telling = len(varying) < d - 2 or levels[anchor[1]] > FEW_LEVELS
        if repeating and telling and 0 < len(varying) < d - 1 and varying not in tried:
            tried.append(varying)
            yield varying
    for at in np.flatnonzero(levels <= _MOST_SCENARIOS).tolist():
        if [at] not in tried and np.count_nonzero(X[:, at] == X[0, at]) * levels[at] == n:
            yield [at]


def _rotations(units: int, scenarios: int, seed: int) -> list[Array]:
    """Ways to give each unit a scenario: at random, but to equally many units each."""
    rng = np.random.default_rng(seed)
    first, shuffled = rng.permutation(units), rng.permutation(scenarios)
    return [shuffled[(first + turn) % scenarios] for turn in evenly(scenarios, MOST_SUBSAMPLES)]


def _one_scenario_each(table: Array, seed: int) -> list[Array]:
    """Subsamples of the rows in `table` (points x scenarios) that hold each point once."""
    points, scenarios = table.shape
    chosen = (table[np.arange(points), turn] for turn in _rotations(points, scenarios, seed))
    return [rows[rows >= 0] for rows in chosen]


def _under(data: Dataset, crossing: Crossing) -> str:
    names = listing(quoted(data.inputs[at].name) for at in crossing.columns)
    if crossing.nested:
        return f"with {crossing.rows.shape[1]:,} draws of {names}"
    return f"under {crossing.rows.shape[1]:,} scenarios ({names})"


def _sample_by_scenario(data: Dataset, crossing: Crossing, seed: int) -> Reading:
    # In the order of the points' values, so that the order of the rows does not matter.
    table = crossing.rows[np.lexsort(crossing.points(data.profile).X.T)]
    replicates, times = times_run(data.replicates) if data.replicates else (1, "each run")
    sentence = f"{count(len(table), 'point')}, {times} {_under(data, crossing)}."
    rows = data.subsampled(_one_scenario_each(table, seed))
    structure = Structure("sample", len(table), replicates, sentence)
    return rows.noting(CrossedSample(sentence, len(table))), structure


def _chain_by_scenario(data: Dataset, crossing: Crossing, chain: Chain, seed: int) -> Reading:
    """The steps of a chain, each run under every scenario: thinned, with one scenario each."""
    sentence = (
        f"A Markov chain of {len(crossing.rows):,} steps, each run {_under(data, crossing)}, worth "
        f"about {count(chain.size, 'independent run')}."
    )
    thinned = (_one_scenario_each(crossing.rows[steps], seed) for steps in chain.thinned())
    rows = data.subsampled([turns[at % len(turns)] for at, turns in enumerate(thinned)])
    structure = Structure("chain", len(crossing.rows), 1, sentence)
    return rows.noting(Thinned(sentence, chain.step, chain.size)), structure


def _design_by_scenario(data: Dataset, crossing: Crossing, seed: int) -> Reading | None:
    """One design run under each scenario. It never moves the scenario, which so gets no index."""
    if crossing.nested:
        return None
    points, table = crossing.points(data.profile), crossing.rows
    sweep = None if points.has_repeats else recognise_sweep(points.X)
    recognition = Recognition(sweep) if sweep else points.design
    if (layout := recognition.layout) is None:
        return None
    sentence = f"{layout.describe()}, run {_under(data, crossing)}."
    structure = replace(structure_of(data, recognition), points=len(table), sentence=sentence)

    def design_at(rows: Array) -> Dataset:
        part = data.rows(rows)
        part.keep_inputs(_others(data.profile, crossing.columns))
        return replace(part, X=points.X)

    if isinstance(layout, MorrisLayout) and (path := _paths(layout, len(table))) is not None:
        turns = _rotations(layout.blocks, table.shape[1], seed)
        first, *rest = (design_at(table[np.arange(len(table)), turn[path]]) for turn in turns)
        pooled = replace(first, subsamples=rest)
        return pooled.noting(CrossedDesign(sentence, pooled=True)), structure
    parts = [design_at(rows) for rows in table.T]
    names = [
        f"{name} ({', '.join(data.spelled(row, column) for column in crossing.columns)})"
        for row in table.max(axis=0)
        for name in data.outputs
    ]
    Y = np.vstack([part.Y for part in parts])
    wide = replace(parts[0], Y=Y, outputs=distinct(names), replicates=None, series=[])
    return wide.noting(CrossedDesign(sentence, pooled=False)), structure


def _paths(layout: MorrisLayout, rows: int) -> Array | None:
    """The repetition that each row belongs to, unless some row serves two."""
    path, numbers = np.zeros(rows, np.intp), np.arange(layout.blocks)[:, None]
    path[layout.before] = path[layout.after] = numbers
    apart = (path[layout.before] == numbers).all() and (path[layout.after] == numbers).all()
    return path if apart else None
