"""Columns that number the runs or their steps: seeds, replicate counters, run labels and time."""

import re
from collections.abc import Mapping
from math import prod

import numpy as np

from gsalab.base.arrays import Array
from gsalab.data.roles import names
from gsalab.data.roles.designed import along_one_input
from gsalab.data.roles.values import MANY_LEVELS, Values, is_constant_within, points_of

# Fewer labels than this are scenarios or sites, which are inputs.
_LEAST_RUNS = 10
_LEAST_STEPS = 3
# In a grid, a "time" or a "year" with fewer levels is one more factor.
_LEAST_STEPS_IN_A_GRID = 10
# The share of a run's times that may follow a gap, or have more rows than the time before.
_IRREGULAR = 0.05
_LINK = re.compile(r"https?://.+|.+\.(png|jpe?g|gif|svg|html?|pdf)", re.IGNORECASE)


def label_reason(at: int, columns: Mapping[int, Values]) -> str | None:
    """Why a column only labels the runs, or None."""
    column = columns[at]
    if names.is_stamp(column.name) and not column.repeats:
        return "time stamps"
    if column.sampled_levels < 2 or not (column.whole or column.is_text):
        return None
    if at - 1 in columns and names.lists_moves(columns[at - 1].name, column.name):
        return None
    if names.is_seed(column.name):
        return "random seeds"
    if column.is_text and not column.faulty and _names_single_runs(column):
        return "names or links"
    counts = column.is_text or _counts(column)
    if names.is_run(column.name) and column.levels >= _LEAST_RUNS and not column.repeats:
        return "run labels"
    if counts and names.is_replicate(column.name):
        return "replicate numbers"
    if counts and names.is_run(column.name) and (column.whole or column.levels >= _LEAST_RUNS):
        return "run labels"
    others = [other for key, other in columns.items() if key != at]
    if counts and column.levels < _LEAST_RUNS and _numbers_a_grid(column, others):
        return "run labels"
    if not counts or column.levels < _LEAST_RUNS or len(others) < 3 or names.is_time(column.name):
        return None
    if column.whole and column.levels == len(column.all):
        in_order = column.all[0] in (0, 1) and (np.diff(column.all) == 1).all()
        return "row numbers" if in_order and along_one_input(columns) != at else None
    return "run labels" if _stands_for_other_columns(column, others) else None


def _names_single_runs(column: Values) -> bool:
    """Whether texts link to pictures or pages, or are too many for levels and mostly occur once."""
    if all(_LINK.fullmatch(str(text)) for text in column.all[:_LEAST_RUNS]):
        return True
    counts, third = np.bincount(column.codes), len(column.all) / 3
    return bool(len(counts) > max(third, _LEAST_RUNS) > counts.max() and np.median(counts) == 1)


def _counts(column: Values) -> bool:
    """Whole numbers with few gaps between them."""
    return bool(column.ascending[0] >= 0 and np.ptp(column.ascending) < 2 * column.levels)


def _numbers_a_grid(column: Values, others: list[Values]) -> bool:
    """Whether it has one label for each combination of the levels of several inputs.

    A whole-number output such as 2a + b can have that too, so the name must agree.
    """
    if not names.is_combination(column.name) or not _stands_for_other_columns(column, others):
        return False
    fixed = (c.levels for c in others if c.repeats and is_constant_within(column.codes, c))
    return prod(fixed) == column.levels


def _stands_for_other_columns(column: Values, others: list[Values]) -> bool:
    """Whether each label goes with its own setting of several inputs, and so adds nothing."""
    if column.whole and (column.ascending[0] > 1 or (np.diff(column.all) < 0).mean() > 0.1):
        return False  # labels count up from 0 or 1; a whole-number input does not
    fixed = [c for c in others if c.repeats and is_constant_within(column.codes, c)]
    return len(fixed) >= 2 and points_of(fixed).max() + 1 == column.levels


def find_time(columns: Mapping[int, Values], labels: list[Values]) -> tuple[int, Array] | None:
    """The column that counts steps while the inputs stay the same, and the run of each row."""
    for at, column in columns.items():
        named = names.is_time(column.name)
        if not (named or labels) or not column.repeats or column.levels < _LEAST_STEPS:
            continue
        if not named and not _rises_within_a_label(column, labels):
            continue
        others = [other for key, other in columns.items() if key != at and other.repeats]
        if (runs := runs_over(column, others, labels)) is None:
            continue
        sampled = any(c.levels >= MANY_LEVELS and is_constant_within(runs, c) for c in others)
        steps = len(np.unique(runs * column.levels + column.codes)) / (runs.max() + 1)
        plain = sampled or _one_row_per_step(column, labels)
        few_will_do = plain or (names.is_step(column.name) and _counts_from_the_start(column))
        enough = steps >= (_LEAST_STEPS if few_will_do else _LEAST_STEPS_IN_A_GRID)
        if enough and (plain or _is_followed_through(column, runs)):
            return at, runs
    return None


def _counts_from_the_start(column: Values) -> bool:
    """Steps count from 0 or 1. A setting for the number of steps does not."""
    return column.whole and column.ascending[0] in (0, 1)


def _is_followed_through(time: Values, runs: Array) -> bool:
    """Whether each run has every time from its first to its last, and replicates only drop out."""
    step = time.codes if time.is_text else np.unique(time.all, return_inverse=True)[1]
    cells, rows = np.unique(runs * (time.levels + 1) + step, return_counts=True)
    same_run = np.diff(cells // (time.levels + 1)) == 0
    irregular = (np.diff(cells) > 1) | (np.diff(rows) > 0)
    return bool(irregular[same_run].mean() <= _IRREGULAR)


def runs_over(time: Values, others: list[Values], labels: list[Values]) -> Array | None:
    """Number the runs of a table with one row per step; None if no input tells runs apart."""
    for label in labels:
        if _one_row_per_step(time, [label]) and label.repeats:
            fixed = any(is_constant_within(label.codes, other) for other in others)
            return label.codes if fixed else None
    # Every run is there at the fullest step, so an input shows all its values in those rows.
    fullest = time.codes == np.bincount(time.codes).argmax()
    fixed_inputs = [c for c in others if len(np.unique(c.codes[fullest])) == c.levels]
    if not fixed_inputs:
        return None
    runs = points_of(fixed_inputs)
    return runs if runs.max() < fullest.sum() else None


def _one_row_per_step(time: Values, labels: list[Values]) -> bool:
    return any(c.repeats and points_of([time, c]).max() + 1 == len(time.all) for c in labels)


def _rises_within_a_label(column: Values, labels: list[Values]) -> bool:
    """Whatever its name: the same rising values in every run, while all that precedes is fixed."""
    if column.is_text or column.levels < _LEAST_STEPS_IN_A_GRID:
        return False
    for label in labels:
        same_run = np.diff(label.codes) == 0
        shared = column.levels * label.levels == len(column.all)
        if shared and same_run.mean() > 0.5 and (np.diff(column.all)[same_run] > 0).all():
            return True
    return False
