"""Validate what the user gave, once, and turn it into plain arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array, chunks, evenly, is_constant
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_INPUTS, MAX_ROWS, check_limit
from gsalab.base.wording import count, distinct, listing, quoted
from gsalab.data.chosen import refuse_chosen
from gsalab.data.levels import merge_spellings
from gsalab.data.profile import Profile, profile_of
from gsalab.data.replicates import Replicates
from gsalab.designs.planned import recognise_grid, recognise_sweep
from gsalab.inputs.distributions import Distribution
from gsalab.inputs.problem import Problem
from gsalab.reading.cells import is_missing, is_number
from gsalab.reading.columns import default_names
from gsalab.reading.outcomes import zero_and_one
from gsalab.results.notices import Facts, Notice, Unworded
from gsalab.results.notices.data import (
    ConstantInputs,
    MatchedByPosition,
    MissingInputs,
    OutputInWords,
)
from gsalab.stats.equal_rows import Points
from gsalab.stats.ranks import Ranks, telling_columns

_MOST_TEXT_LEVELS = 200
# Runs that lack an input are compared with the others in at most this many outputs.
_COMPARED_OUTPUTS = 20


@dataclass(frozen=True)
class Variable:
    """An input. A text input is stored as positions in `labels`.

    `blank` is the value that stands in for the blank cells of a sweep, which mean "the default".
    """

    name: str
    labels: tuple[str, ...] = ()
    distribution: Distribution | None = None
    group: str | None = None
    span: float = 0.0
    blank: float | None = None

    def reported(self, value: float) -> float | str:
        """A stored value as the table gave it."""
        return self.labels[int(value)] if self.labels else float(value)

    def spelled(self, value: float) -> str:
        return self.labels[int(value)] if self.labels else f"{value:.10g}"


def text_columns(inputs: Sequence[Variable]) -> list[bool]:
    return [bool(variable.labels) for variable in inputs]


@dataclass(frozen=True)
class Series:
    """The `outputs` at these positions are one quantity, `name`, at the `times` of the `axis`.

    In a long table, `absent` (times x runs, as they were read) marks where a run had no row.
    """

    name: str
    axis: str
    times: Array
    outputs: list[int]
    absent: Array | None = None


@dataclass
class Dataset:
    """`X` is runs x inputs. `Y` is outputs x runs, with NaN for a failed run.

    `as_read` says that the runs have the table's row numbers. With `replicates`, each row of `Y` is
    a mean of runs. `subsamples` are further datasets of the same kind from one table, and `raw`
    holds every run as it was before any was averaged, thinned or reordered: see
    `structure/readings.py`. `unused` marks, for each conditional setting, the runs as read in which
    it did not apply: see `unused.py`.
    """

    X: Array
    inputs: list[Variable]
    Y: Array
    outputs: list[str]
    correlation: Array | None = None
    as_read: bool = True
    notices: list[Notice] = field(default_factory=list)
    replicates: Replicates | None = None
    subsamples: list[Self] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)
    constants: dict[str, float | str] = field(default_factory=dict)
    unused: dict[str, Array] = field(default_factory=dict, repr=False)
    raw: Self | None = field(default=None, repr=False)
    last_profile: Profile | None = field(default=None, repr=False)

    @property
    def profile(self) -> Profile:
        """The facts about `X`. They are kept for as long as `X` keeps its values."""
        self.last_profile = profile_of(self.X, text_columns(self.inputs), self.last_profile)
        return self.last_profile

    def noting(self, facts: Facts) -> Self:
        """The dataset with one more notice."""
        return replace(self, notices=[*self.notices, Unworded(facts)])

    def rows(self, rows: Array) -> Self:
        """The dataset at these rows; -1 stands for a run that is missing, and so has failed."""
        Y = np.where(rows < 0, np.nan, self.Y[:, rows])
        replicates = self.replicates and self.replicates.rows(rows)
        return replace(
            self, X=self.X[rows], Y=Y, as_read=False, replicates=replicates, subsamples=[]
        )

    def subsampled(self, subsamples: Sequence[Array]) -> Self:
        """The dataset at the first of these sets of rows, with the others as its `subsamples`."""
        first, *others = map(self.rows, subsamples)
        return replace(first, subsamples=[*others])

    def averaged(self, points: Points, rows: Array) -> Self:
        """The dataset at `rows`, each holding the mean of all the runs of its point."""
        replicates = Replicates(self.Y, points, points.of_row).rows(rows)
        means = np.array([replicates.average(y).means for y in self.Y])
        return replace(self, X=self.X[rows], Y=means, replicates=replicates)

    def means(self) -> Self:
        """One row for each distinct point, with the mean of its runs."""
        profile = self.profile
        if not profile.has_repeats:
            return self
        means = self.averaged(profile.points, profile.points.first)
        return replace(means, last_profile=profile.distinct)

    def spelled(self, row: int, column: int) -> str:
        return self.inputs[column].spelled(self.X[row, column])

    def keep_inputs(self, columns: Sequence[int]) -> None:
        if list(columns) != list(range(len(self.inputs))):
            self.X, self.inputs = self.X[:, columns], [self.inputs[at] for at in columns]
            if self.correlation is not None:
                self.correlation = self.correlation[np.ix_(columns, columns)]


def make_dataset(
    X: Any, y: Any, names: Iterable[str] | None, problem: Problem | None, missing: Sequence[Any]
) -> Dataset:
    refuse_chosen(X)
    if y is None:
        raise InputError("Give the output as y: the name of its column, or its values.", "y")
    matrix, labels, given = _as_matrix(X, "X")
    if names is not None:
        given = [str(name) for name in names]
        if len(given) != matrix.shape[1]:
            raise InputError(
                f"There are {len(given)} names for {matrix.shape[1]} inputs. Give one for each."
            )
    check_limit(len(matrix), MAX_ROWS, "rows")
    check_limit(matrix.shape[1], MAX_INPUTS, "inputs")
    Y, outputs, notices = _as_outputs(y, missing)
    if Y.shape[1] != len(matrix):
        raise InputError(
            f"X has {len(matrix):,} rows and y has {Y.shape[1]:,}. Give one row for each run in "
            "both, with NaN for a failed run."
        )
    if _misaligned(X, y):
        raise InputError(
            "X and y have the same index in a different order, and rows are joined by position. "
            "Put them in one order, for instance with y.loc[X.index]."
        )
    chosen = distinct(given or default_names("x", matrix.shape[1]))
    inputs = [Variable(name, labels.get(at, ())) for at, name in enumerate(chosen)]
    data = Dataset(matrix, inputs, Y, outputs, notices=notices)
    _merge_spellings(data, problem)
    if problem is not None:
        _declare(data, problem, named=given is not None)
    return data


def _merge_spellings(data: Dataset, problem: Problem | None) -> None:
    levels = {item.name: item.distribution.labels for item in problem.inputs} if problem else {}
    in_order = list(levels.values()) if len(levels) == len(data.inputs) else [()] * len(data.inputs)
    for at, variable in enumerate(data.inputs):
        if variable.labels:
            declared = levels.get(variable.name, in_order[at])
            data.X[:, at], labels, notices = merge_spellings(
                variable.name, data.X[:, at], variable.labels, declared
            )
            data.inputs[at] = replace(variable, labels=labels)
            data.notices += notices


def _misaligned(X: Any, y: Any) -> bool:
    if not all(isinstance(item, pd.DataFrame | pd.Series) for item in (X, y)):
        return False
    if any(item.index.equals(pd.RangeIndex(len(item))) for item in (X, y)):
        return False  # a default index carries no order of its own
    return not X.index.equals(y.index) and set(X.index) == set(y.index)


def _as_matrix(
    data: Any, what: str, missing: Sequence[str] = ()
) -> tuple[Array, dict[int, tuple[str, ...]], list[str] | None]:
    """Floats, the labels of the text columns, and the column names if there are any."""
    names = None
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        if not data.columns.equals(pd.RangeIndex(data.shape[1])):
            names = [str(name) for name in data.columns]
        plain = all(isinstance(t, np.dtype) and t.kind in "fiub" for t in data.dtypes)
        array = data.to_numpy(float if plain else object)
    else:
        try:
            masked = np.ma.isMaskedArray(data)
            array = data.astype(float).filled(np.nan) if masked else np.asarray(data)
        except ValueError:
            raise InputError(f"The rows of {what} differ in length. Give a full table.") from None
    if array.ndim not in (1, 2) or not array.size or array.dtype.kind not in "fiubOU":
        raise InputError(f"{what} must be a table of real numbers or text, one row for each run.")
    array = array.reshape(len(array), -1)
    if array.dtype.kind in "fiub":
        return array.astype(float, copy=False), {}, names
    matrix, labels = np.empty(array.shape, order="F"), {}
    for at in range(array.shape[1]):
        name = names[at] if names else f"{what} column {at + 1}"
        declared = isinstance(data, pd.DataFrame) and data.dtypes.iloc[at] == "category"
        matrix[:, at], levels = _as_numbers(pd.Series(array[:, at]), name, missing, declared)
        if levels:
            labels[at] = levels
    return matrix, labels, names


def _as_numbers(
    cells: pd.Series, name: str, missing: Sequence[str], categorical: bool
) -> tuple[Array, tuple[str, ...]]:
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    unread = np.isnan(numbers) & cells.notna().to_numpy()
    words = [w for w in cells[unread].unique() if not is_missing(str(w).strip(), missing)]
    if not words:
        return numbers, ()
    if not categorical and np.isfinite(numbers).sum() > cells.isin(words).sum():
        row = int(cells.isin(words).to_numpy().argmax())
        raise InputError(
            f"Row {row + 1} of {quoted(name)} holds {quoted(cells[row])} among numbers. Correct "
            "it, write NaN for a failed run, or make the column categorical."
        )
    codes, levels = pd.factorize(cells.astype(str).where(cells.notna()), sort=True)
    return np.where(codes < 0, np.nan, codes), tuple(levels)


def _as_outputs(y: Any, missing: Sequence[Any]) -> tuple[Array, list[str], list[Notice]]:
    words = [str(code).strip().lower() for code in missing]
    matrix, labels, given = _as_matrix(y, "y", words)
    names = distinct(given or default_names("y", matrix.shape[1]))
    notices: list[Notice] = []
    for at, levels in labels.items():
        matrix[:, at], facts = _as_zero_and_one(names[at], matrix[:, at], levels, words)
        notices.append(Unworded(facts))
    Y = np.empty(matrix.shape[::-1])
    for rows in chunks(len(matrix), max(64, 2**15 // len(Y))):  # in blocks that fit in the cache
        Y[:, rows] = matrix[rows].T
    failed = ~np.isfinite(Y)
    for word in filter(is_number, words):
        try:
            code = float(word.replace("−", "-").replace(",", ".").replace("d", "e"))
        except ValueError:
            raise InputError(
                f"Write the missing value {quoted(word)} plainly.", "missing"
            ) from None
        # A huge code is often stored in single precision.
        failed |= np.isclose(Y, code, rtol=1e-6 if abs(code) > 1e15 else 1e-12, atol=0)
    Y[failed] = np.nan
    return Y, names, notices


def _as_zero_and_one(
    name: str, codes: Array, labels: tuple[str, ...], missing: Sequence[str]
) -> tuple[Array, OutputInWords]:
    """An output of two words. Any word for a missing value marks a failed run."""
    codes, labels, _ = merge_spellings(name, codes, labels)
    words = zero_and_one([label for label in labels if not is_missing(label.strip(), missing)])
    if len(words) != 2:
        held = f"{count(len(words), 'word')}: {listing(map(quoted, words), 4)}"
        raise InputError(
            f"The output {quoted(name)} holds text, with {held}. An output must be numbers, or two "
            "words such as pass and fail. List other words as missing, or choose another column.",
            "output",
        )
    values = np.array([*(words.index(one) if one in words else np.nan for one in labels), np.nan])
    return values[np.nan_to_num(codes, nan=-1).astype(int)], OutputInWords(name, tuple(words))


def _declare(data: Dataset, problem: Problem, named: bool) -> None:
    """Attach the declared distributions and groups: by name, or else by position."""
    names = [variable.name for variable in data.inputs]
    shared = set(names) & set(problem.names)
    if (named and shared) or len(names) != len(problem.inputs):
        if absent := [quoted(name) for name in problem.names if name not in shared or not named]:
            raise InputError(
                f"The problem has {len(problem.inputs)} inputs and the table {len(names)}; the "
                f"table lacks {listing(absent)}. Use the same names in both.",
                "problem",
            )
        columns = [names.index(name) for name in problem.names]
    else:
        columns = list(range(len(names)))
        if named:
            data.notices.append(Unworded(MatchedByPosition()))
    for at, item in zip(columns, problem.inputs, strict=True):
        name = names[at] if named else item.name
        variable = replace(
            data.inputs[at], name=name, distribution=item.distribution, group=item.group
        )
        data.inputs[at] = _relabel(data, at, variable, item.distribution.labels)
    if problem.correlation is not None:
        data.correlation = np.eye(len(names))
        data.correlation[np.ix_(columns, columns)] = problem.correlation


def _relabel(data: Dataset, at: int, variable: Variable, declared: tuple[str, ...]) -> Variable:
    """Number a text input's levels as the problem does; levels it lacks come last."""
    if not declared:
        return variable
    column = data.X[:, at]
    present = np.unique(column[np.isfinite(column)])
    written = [variable.labels[int(v)] if variable.labels else f"{v:g}" for v in present]
    labels = (*declared, *(label for label in written if label not in declared))
    codes = np.array([*(labels.index(label) for label in written), np.nan])
    data.X = data.X.copy()
    data.X[:, at] = codes[np.searchsorted(present, column)]
    return replace(variable, labels=labels)


def set_aside_constants(data: Dataset) -> None:
    """Measure each input's range, drop those that have none, and runs that lack an input."""
    low, high = column_extremes(data.X)
    if not np.isfinite([low, high]).all():
        _drop_incomplete_runs(data)
        low, high = column_extremes(data.X)
    if np.abs([low, high]).max() > 1e150:
        raise InputError("An input has values beyond 1e150. Rescale it, or remove those runs.")
    data.inputs = [replace(v, span=s) for v, s in zip(data.inputs, high - low, strict=True)]
    constant = is_constant(low, high)
    if constant.all():
        raise InputError(
            f"No input varies over the {len(data.X):,} run(s). Give runs with different inputs.",
            "input",
        )
    if constant.any():
        aside = {data.inputs[at]: low[at] for at in np.flatnonzero(constant)}
        data.notices.append(constant_notice(list(aside)))
        data.constants = {variable.name: variable.reported(x) for variable, x in aside.items()}
        data.keep_inputs(np.flatnonzero(~constant).tolist())
    most = min(_MOST_TEXT_LEVELS, max(3, len(data.X) // 3))
    for variable in data.inputs:
        if (levels := len(variable.labels)) > most and (
            levels > _MOST_TEXT_LEVELS or not _is_planned(data.X)
        ):
            raise InputError(
                f"The text input {quoted(variable.name)} has {len(variable.labels):,} levels, too "
                f"many for {len(data.X):,} runs. Leave it out, or merge levels (at most "
                f"{_MOST_TEXT_LEVELS}, with three runs each).",
                "input",
            )


def _drop_incomplete_runs(data: Dataset) -> None:
    """Say in which of their known values, inputs or outputs, they differ from the other runs."""
    finite = np.isfinite(data.X)
    kept = np.asarray(finite.all(axis=1))
    holed = tuple(data.inputs[at].name for at in np.flatnonzero(~finite.all(axis=0)))
    if not kept.any():
        names = listing(map(quoted, holed))
        raise InputError(f"Every run lacks a value of {names}. Leave that column out.", "input")
    outputs = evenly(len(data.outputs), _COMPARED_OUTPUTS)
    columns = {v.name: x for v, x in zip(data.inputs, data.X.T, strict=True) if v.name not in holed}
    columns |= {data.outputs[at]: np.nan_to_num(data.Y[at], nan=1e300) for at in outputs}
    telling = telling_columns([Ranks(values) for values in columns.values()], ~kept)
    differ_in = tuple(list(columns)[at] for at in telling)
    data.notices.append(Unworded(MissingInputs(int((~kept).sum()), len(kept), holed, differ_in)))
    data.X, data.Y, data.as_read = data.X[kept], data.Y[:, kept], False
    data.unused = {name: blank[kept] for name, blank in data.unused.items()}


def _is_planned(X: Array) -> bool:
    """A grid or a sweep needs no three runs at each level."""
    points = Profile(X).distinct.X
    return X.shape[1] > 1 and bool(recognise_grid(points) or recognise_sweep(points))


def constant_notice(variables: Sequence[Variable], among_successes: bool = False) -> Notice:
    return Unworded(ConstantInputs(tuple(v.name for v in variables), among_successes))


def column_extremes(X: Array) -> tuple[Array, Array]:
    """Column minima and maxima. numpy reduces many short rows slowly, so they are widened first."""
    if not X.flags.c_contiguous or len(X) < 128:
        return X.min(axis=0), X.max(axis=0)
    whole = len(X) // 64 * 64
    wide, d = X[:whole].reshape(whole // 64, -1), X.shape[1]
    ends = np.vstack([wide.min(axis=0).reshape(-1, d), wide.max(axis=0).reshape(-1, d), X[whole:]])
    return ends.min(axis=0), ends.max(axis=0)
