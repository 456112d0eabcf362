"""Runs that were planned by hand: a few settings, of which one or two change from row to row."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from gsalab.data.roles.search import COLUMNS_AT_AN_END, Proposal, Search
from gsalab.data.roles.values import MANY_LEVELS, Values, points_of

# The settings tell this share of the runs apart. The rest return to a baseline.
_MOST_RUNS = 0.75
# From one row to the next, at most this many settings change on average.
_FEW_CHANGES = 2.0
# And that is this many standard deviations fewer than if the rows were shuffled.
_BEYOND_CHANCE = 3.0


def settle_planned(search: Search) -> None:
    """The first columns that tell the runs apart are the settings, and results follow them."""
    settings = _first_to_tell_apart(search)
    if len(settings) < 2:
        return
    first, *others = (search.open[at] for at in settings)
    if _names_the_one_moved(first, others):
        search.settle(settings[:1], Proposal("ignore", "it says which setting was moved"))
    elif not _change_little([first, *others]):
        return
    rest = [at for at, c in search.open.items() if at > settings[-1] and not c.surely_drawn]
    for at in sorted(rest, key=lambda at: search.columns[at].is_text):
        search.settle_output(at, "it follows the settings, which tell the runs apart")
    if search.outputs:
        planned = [at for at in settings if at in search.open]
        search.settle(planned, Proposal("input", "it is one of the settings", sure=True))


def _first_to_tell_apart(search: Search) -> list[int]:
    """Of the leading columns with recurring levels, as many as add to the distinct rows."""
    end = min([*search.outputs, max(search.columns)])

    def is_setting(at: int) -> bool:
        column = search.open[at]
        recurs = column.repeats or (column.is_text and column.levels < len(column.all))
        return at < end and recurs and column.levels < MANY_LEVELS

    leading = list(takewhile(is_setting, search.open))[:COLUMNS_AT_AN_END]
    columns = [search.open[at] for at in leading]
    if len(columns) < 2 or (most := points_of(columns).max()) + 1 < _MOST_RUNS * len(
        columns[0].all
    ):
        return []
    return next(
        leading[:k] for k in range(1, len(leading) + 1) if points_of(columns[:k]).max() == most
    )


def _change_little(settings: Sequence[Values]) -> bool:
    steps = len(settings[0].all) - 1
    changes = sum(np.count_nonzero(np.diff(column.codes)) for column in settings)
    sizes = (np.bincount(column.codes) for column in settings)
    shuffled = np.array([1 - n @ (n - 1) / (steps * (steps + 1)) for n in sizes])
    margin = _BEYOND_CHANCE * np.sqrt(steps * shuffled @ (1 - shuffled))
    return bool(changes <= min(_FEW_CHANGES * steps, steps * shuffled.sum() - margin))


def _names_the_one_moved(words: Values, settings: Sequence[Values]) -> bool:
    """Whether each word goes with runs in which one setting moves, and each with another."""
    if not words.is_text:
        return False
    moved = [
        [at for at, column in enumerate(settings) if np.ptp(column.codes[words.codes == code])]
        for code in range(words.levels)
    ]
    single = [at for one in moved for at in one]
    return max(map(len, moved)) == 1 and len(set(single)) == len(single) > 1
