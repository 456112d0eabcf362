"""Facts about the inputs of a table, each computed once, when it is first asked for."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from math import prod

import numpy as np

from gsalab.base.arrays import Array, is_monotonic, pairs_within
from gsalab.data.dependence.pairs import Dependence, find_dependence
from gsalab.designs.recognition import Recognition, recognise
from gsalab.stats.equal_rows import Points, RowKeys
from gsalab.stats.ranks import Ranks


class Profile:
    """Of `X`, runs x inputs, with no value missing. `is_text` marks the unordered columns.

    The search for roles, the readings of the rows and the methods all ask the same profile.
    """

    def __init__(self, X: Array, is_text: Sequence[bool] = ()) -> None:
        self.X, self.is_text = X, tuple(is_text) or (False,) * X.shape[1]
        self._ranks: dict[int, Ranks] = {}
        self._points: dict[tuple[int, ...], Points] = {}
        self._dependence: dict[bytes, Dependence] = {}

    def ranks_of(self, column: int) -> Ranks:
        if column not in self._ranks:
            self._ranks[column] = Ranks(self.X[:, column], not self.is_text[column])
        return self._ranks[column]

    @property
    def ranks(self) -> list[Ranks]:
        return [self.ranks_of(column) for column in range(self.X.shape[1])]

    def level_counts(self, columns: Iterable[int] | None = None) -> list[Array]:
        """For each of these columns, or of all, the number of rows at each of its values."""
        ranks = self.ranks if columns is None else map(self.ranks_of, columns)
        return [column_ranks.counts for column_ranks in ranks]

    def points_in(self, columns: Iterable[int]) -> Points:
        """The rows grouped by their values of these columns."""
        if (key := tuple(columns)) not in self._points:
            ranks = map(self.ranks_of, key)
            self._points[key] = Points(RowKeys.of_levels(r.codes, r.levels) for r in ranks)
        return self._points[key]

    @property
    def points(self) -> Points:
        return self.points_in(range(self.X.shape[1]))

    @property
    def has_repeats(self) -> bool:
        return len(self.points) < len(self.X)

    def equal_pairs_by_chance(self, columns: Iterable[int] | None = None) -> float:
        """The expected number of pairs of rows that agree in these columns, were they independent.

        It is N Π pⱼ, for N pairs of rows of which the share pⱼ agree in column j.
        """
        pairs = len(self.X) * (len(self.X) - 1) / 2
        return pairs * prod(pairs_within(counts) / pairs for counts in self.level_counts(columns))

    @property
    def distinct(self) -> "Profile":
        """Of the first row of each point."""
        return self._first_rows if self.has_repeats else self

    @cached_property
    def _first_rows(self) -> "Profile":
        return Profile(self.X[self.points.first], self.is_text)

    @cached_property
    def is_sorted(self) -> bool:
        """Whether the rows are in the order of some input."""
        return any(map(is_monotonic, self.X.T))

    @cached_property
    def design(self) -> Recognition:
        """The design that the rows follow, by their order or by the values that they share."""
        return recognise(self.X)

    def dependence(self, declared: Array | None = None) -> Dependence:
        """Pairs with a `declared` correlation count as dependent without a test."""
        key = b"" if declared is None else declared.tobytes()
        if key not in self._dependence:
            self._dependence[key] = find_dependence(self.ranks, declared, self.X)
        return self._dependence[key]


# Gives the profile of a matrix and its text columns: a new one, or one that was made earlier.
Profiler = Callable[[Array, Sequence[bool]], Profile]


def profile_of(X: Array, is_text: Sequence[bool], earlier: Profile | None) -> Profile:
    """The `earlier` profile if it is of these very values, and otherwise a new one."""
    if earlier is None or earlier.is_text != tuple(is_text):
        return Profile(X, is_text)
    if earlier.X is not X and not np.array_equal(earlier.X, X):
        return Profile(X, is_text)
    earlier.X = X  # frees the copy, and spares the next comparison
    return earlier
