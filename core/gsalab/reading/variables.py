"""Lay the named arrays and data frames of a file side by side, as one table of runs."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, MAX_ROWS, MIN_RUNS, check_limit
from gsalab.base.wording import listing, quoted
from gsalab.reading.bookkeeping import names_labels
from gsalab.reading.cells import is_number
from gsalab.reading.columns import role_of_heading
from gsalab.reading.grid import Grid, Heading, Settings
from gsalab.reading.packing import check_unpacked

_NAMES = re.compile(r"name|label|column|header", re.IGNORECASE)
_TIME = re.compile(r"t|times?|time_?steps?|tspan|days?|years?", re.IGNORECASE)
_MEMBERS = re.compile(r"members?|ens(emble)?|samples|draws?|evaluations?", re.IGNORECASE)
# An array counts for a little less when it must be turned, since rows are runs by custom.
_TURNED_WEIGHT = 0.99
# A table is the evident one of a file if no other has this share of its values.
_RIVAL_SHARE = 0.1


@dataclass(frozen=True)
class Variable:
    """An array, with the name of each axis and the labels along it, where the file has them."""

    values: Array
    axes: Sequence[str] = ()
    labels: Sequence[Array | None] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def size(self) -> int:
        return int(self.values.size)


# Where an object stands in its file: the names of the lists or groups that hold it, and its own.
Place = tuple[str, ...]
# The objects of a file, each a `Variable`, a data frame, or None for what cannot be read.
Objects = Mapping[Place, Any]


def check_size(rows: int, columns: int) -> None:
    """Refuse a table past the limits before its values are widened to 8 bytes each."""
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_unpacked(8 * rows * columns)
    if not rows or not columns:
        raise InputError("The file has no values. It should have one row for each run.")


def as_column(values: Array) -> Any:
    if values.dtype.kind in "USO":
        text = np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values
        return pa.chunked_array([text.tolist()], pa.string())
    return pa.chunked_array([values.astype(float)])


def typed_grid(names: list[str] | None, columns: Sequence[Any], kind: str) -> Grid:
    """A grid of a binary format. It has no lines, so its rows are numbered instead."""
    lines = np.arange(len(columns[0])) + 1
    return Grid(Heading(0, len(columns), names), list(columns), lines, detected={"format": kind})


def spread(name: str, *shape: int, labels: Sequence[Array | None] = ()) -> list[str]:
    """Names for the values that an array holds for one run: ``y_1_1``, ``y_1_2`` and so on."""
    check_limit(int(np.prod(shape)), MAX_COLUMNS, "columns")
    along = [
        range(1, length + 1) if given is None else map(_label, given)
        for length, given in itertools.zip_longest(shape, labels)
        if length > 1
    ]
    return ["_".join(map(str, (name, *cell))) for cell in itertools.product(*along)]


def _label(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float | np.floating) else str(value)


def unnamed_grid(array: Array, settings: Settings, kind: str) -> Grid:
    """A lone array. The runs lie along its first axis or, if it is to be transposed, its last."""
    matrix = array.squeeze()
    if not matrix.ndim or array.dtype.kind not in "fiubUSO":
        raise InputError(
            f"The array has shape {array.shape} and type {array.dtype.name}. Save a vector or a "
            "matrix of real numbers, with one row for each run."
        )
    if settings.transpose:
        matrix = np.moveaxis(matrix, -1, 0)
    check_size(len(matrix), matrix[:1].size)
    columns = [as_column(values) for values in matrix.reshape(len(matrix), -1).T]
    return typed_grid(spread("y", *matrix.shape[1:]) if matrix.ndim > 2 else None, columns, kind)


def plain_arrays(arrays: Mapping[str, Array | None]) -> Objects:
    """The objects of a file that has no groups and no labels. A lone value is no column."""
    return {
        (name,): None
        if array is None or array.size < 2 or array.dtype == object
        else Variable(array)
        for name, array in arrays.items()
    }


def grid_of_objects(objects: Objects, settings: Settings, kind: str, ask: bool = True) -> Grid:
    """The objects that have a row for each run, inputs first. `settings.sheet` may choose them.

    With `ask`, a file that holds several tables is refused; without, the largest is read.
    """
    readable = {place: item for place, item in objects.items() if _is_readable(item)}
    if not any(map(_holds_numbers, readable.values())):
        raise InputError(
            f"The {kind} holds no vector or matrix of real numbers. Save the runs as plain "
            "numeric arrays, with one row for each run, or as CSV."
        )
    lists = {
        place: item.values.ravel().tolist()
        for place, item in readable.items()
        if isinstance(item, Variable)
        and item.values.dtype.kind in "UO"
        and _NAMES.search(place[-1])
    }
    sides = _sides(list(readable))
    for place, item in readable.items():
        if isinstance(item, Variable) and item.axes[1:] and any(map(_TIME.fullmatch, item.axes)):
            sides[place] = sides[place] or 1  # a series
    if settings.sheet:
        order = _chosen(settings.sheet, readable)
    else:
        order = sorted(readable, key=sides.__getitem__)
    runs = _number_of_runs({place: readable[place] for place in order}, sides, settings.transpose)
    used = [place for place in order if runs in _lengths(readable[place])]
    if ask and not settings.sheet:
        _refuse_rivals(readable, used, runs, kind)
    check_size(runs, sum(readable[place].size // runs for place in used))
    names: list[str] = []
    columns: list[Any] = []
    places: list[Place] = []
    described = []
    for place in used:
        item, axis = readable[place], 0
        if isinstance(item, Variable):
            axis = _axis_of_runs(item, runs, settings.transpose)
            own, cells = _columns_of(place[-1], item, axis)
            fitting = [n for n in lists if len(lists[n]) == len(own) and _is_for(n, sides[place])]
            if len(fitting) == 1 and (len(own) > 1 or sides[place]):
                own = lists.pop(fitting[0])
            places += [place if len(own) > 1 else place[:-1]] * len(own)
        else:
            own, cells = list(item.columns), [as_column(c.to_numpy()) for _, c in item.items()]
            places += [place] * len(own)
        names += own
        columns += cells
        turned = ", transposed" * any(length > 1 for length in item.shape[:axis])
        described.append(f"{_quoted(place)} ({runs:,} by {len(own):,}{turned})")
    grid = typed_grid(names, columns, kind)
    grid.heading = replace(grid.heading, blocks=[place[-1] if place else "" for place in places])
    if all(sides[place] for place in used):  # else any other object may hold outputs too
        of_columns = (sides[p] for p in used for _ in range(readable[p].size // runs))
        grid.stated = {at: "output" for at, side in enumerate(of_columns) if side > 0}
    if len(objects) > 1 or not ask:
        grid.notes.append(f"Read {listing(described)}, side by side.")
    if left := [_quoted(p) for p in objects if p not in used and not _NAMES.search(p[-1])]:
        grid.notes.append(f"Not read as columns of {runs:,} runs: {listing(left)}.")
    return grid


def _quoted(place: Place) -> str:
    return quoted(".".join(place))


def _is_readable(item: Any) -> bool:
    if isinstance(item, Variable):
        return item.size > 0 and len(item.shape) > 0 and item.values.dtype.kind in "fiubUSO"
    return item is not None and item.size > 0


def _holds_numbers(item: Any) -> bool:
    """Numbers may have been saved as text."""
    arrays = (
        [item.values] if isinstance(item, Variable) else (c.to_numpy() for _, c in item.items())
    )
    return any(a.dtype.kind in "fiub" or is_number(str(a.flat[0])) for a in arrays)


def _lengths(item: Any) -> set[int]:
    """The numbers of runs that an object could hold."""
    if not isinstance(item, Variable):
        return {len(item)}
    return {length for length in item.shape if length > 1} or {1}


def _chosen(sheet: str, objects: Objects) -> list[Place]:
    """The objects that are named, with commas between. A list or group stands for all it holds."""

    def named(name: str) -> list[Place]:
        dotted = name.strip("/").replace("/", ".").replace("$", ".")
        own = [place for place in objects if ".".join(place) in (name, dotted)]
        return own or [place for place in objects if ".".join(place).startswith(f"{dotted}.")]

    names = [sheet] if named(sheet) else [name.strip() for name in sheet.split(",")]
    if absent := [name for name in names if not named(name)]:
        raise InputError(
            f"The file has no object {quoted(absent[0])}. Choose among "
            f"{listing(map(_quoted, objects), 12)}, with commas between.",
            "sheet",
        )
    return [place for name in names for place in named(name)]


def _sides(places: list[Place]) -> dict[Place, int]:
    """-1 for an object that is named like inputs, 1 for one named like outputs, and else 0.

    The name of a list or group goes before those of its members, unless it holds the whole file.
    """
    shared = 0
    while all(len(p) > shared + 1 and p[shared] == places[0][shared] for p in places):
        shared += 1
    sides = {}
    for place in places:
        roles = (role_of_heading(name.rpartition(".")[2]) for name in place[shared:])
        role = next(filter(None, roles), None)
        sides[place] = (role == "output") - (role == "input")
    return sides


def _is_for(names: Place, side: int) -> bool:
    """`output_names` names the columns of outputs; any other list, those of inputs."""
    about_outputs = re.search(r"out|resp|result|qoi|(^|[._])y", names[-1], re.IGNORECASE)
    return bool(about_outputs) == (side > 0)


def counts_runs(axis: str) -> bool:
    return names_labels(axis) or _MEMBERS.fullmatch(axis) is not None


def _number_of_runs(objects: Objects, sides: Mapping[Place, int], transpose: bool) -> int:
    """The length along which most values line up, among those that the names allow."""
    lengths = {length for item in objects.values() for length in _lengths(item)}
    arrays = {place: item for place, item in objects.items() if isinstance(item, Variable)}
    axes = [axis for a in arrays.values() for axis in zip(a.axes, a.shape, strict=False)]
    axes += [(p[-1], a.size) for p, a in arrays.items() if _TIME.fullmatch(p[-1])]
    # Each of these narrows the choice, if it leaves any. Short lengths are those of bounds.
    for allowed in (
        {a.shape[-1] for a in arrays.values() if transpose and sum(n > 1 for n in a.shape) > 1},
        {length for length in lengths if length >= MIN_RUNS},
        {length for name, length in axes if counts_runs(name)},
        {length for p in objects if sides[p] < 0 for length in _lengths(objects[p])},
        lengths - {length for name, length in axes if _TIME.fullmatch(name)},
    ):
        lengths = lengths & allowed or lengths

    def values(length: int) -> float:
        fitting = (item for item in objects.values() if length in _lengths(item))
        return float(sum(a.size * (1 if _first(a) == length else _TURNED_WEIGHT) for a in fitting))

    return max(sorted(lengths), key=values)


def _first(item: Any) -> int:
    return int(next((length for length in item.shape if length > 1), 1))


def _axis_of_runs(array: Variable, runs: int, transpose: bool) -> int:
    fitting = [axis for axis, length in enumerate(array.shape) if length == runs]
    named = [axis for axis in fitting if array.axes and counts_runs(array.axes[axis])]
    return (named or fitting)[-1 if transpose else 0]


def _columns_of(name: str, array: Variable, axis: int) -> tuple[list[str], list[Any]]:
    """The names and the cells. Words along the only other axis are names by themselves."""
    matrix = np.moveaxis(array.values, axis, 0)
    labels = [given for at, given in enumerate(array.labels) if at != axis]
    only = labels[0] if len(labels) == 1 else None
    if only is not None and only.dtype.kind in "UO" and not any(map(is_number, only)):
        names = [str(label) for label in only]
    else:
        names = spread(name, *matrix.shape[1:], labels=labels)
    return names, [as_column(values) for values in matrix.reshape(len(matrix), -1).T]


def _refuse_rivals(objects: Objects, used: list[Place], runs: int, kind: str) -> None:
    """Refuse to choose between tables of other lengths, or between frames of the same columns."""
    sizes: Counter[int] = Counter()
    for item in objects.values():
        if runs not in _lengths(item) and _first(item) >= MIN_RUNS:
            sizes[_first(item)] += item.size
    least = _RIVAL_SHARE * sum(objects[place].size for place in used)
    rivals = [length for length, size in sizes.items() if size > max(least, 2 * length)]
    headers = {tuple(getattr(objects[place], "columns", place)) for place in used}
    if rivals or len(headers) == 1 < len(used):
        offered = [
            f"{_quoted(place)} ({' by '.join(f'{length:,}' for length in item.shape)})"
            for place, item in sorted(objects.items(), key=lambda pair: -pair[1].size)
            if place in used or _first(item) in rivals
        ]
        raise InputError(
            f"The {kind} holds several tables. Give one as the sheet, or several of one length "
            f"with commas between: {listing(offered, 12, 'or')}.",
            "sheet",
        )


def frame_of(columns: Mapping[str, Array]) -> Any:
    """A data frame that leaves text as it is, where pandas would convert it."""
    series = {
        name: pd.Series(values, dtype=float if values.dtype.kind in "fiub" else object)
        for name, values in columns.items()
    }
    return pd.DataFrame(series)
