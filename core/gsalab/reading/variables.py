"""Lay the named arrays of a .npz or .mat file side by side, as one table of runs."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, MAX_ROWS, MIN_RUNS, check_limit
from gsalab.base.wording import listing, quoted
from gsalab.reading.grid import Grid, Heading
from gsalab.reading.packing import check_unpacked

_INPUTS = re.compile(r"x|inputs?|param(eter)?s?(_values)?|samples?|design|theta", re.IGNORECASE)
_OUTPUTS = re.compile(r"y(_?\d+|_\w+)?|out(puts?)?|results?|responses?|qois?", re.IGNORECASE)
_NAMES = re.compile(r"name|label|column|header", re.IGNORECASE)
# An array counts for a little less when it must be turned, since rows are runs by custom.
_TURNED_WEIGHT = 0.99


def check_size(rows: int, columns: int) -> None:
    """Refuse a table past the limits before its values are widened to 8 bytes each."""
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_unpacked(8 * rows * columns)
    if not rows or not columns:
        raise InputError("The file has no values. It should have one row for each run.")


def as_column(values: Array) -> Any:
    if values.dtype.kind in "US":
        text = np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values
        return pa.chunked_array([text.tolist()], pa.string())
    return pa.chunked_array([values.astype(float)])


def typed_grid(names: list[str] | None, columns: Sequence[Any], kind: str) -> Grid:
    """A grid of a binary format. It has no lines, so its rows are numbered instead."""
    lines = np.arange(len(columns[0])) + 1
    return Grid(Heading(0, len(columns), names), list(columns), lines, detected={"format": kind})


def spread(name: str, width: int) -> list[str]:
    """Names for the columns of one array."""
    return [name] if width == 1 else [f"{name}_{at + 1}" for at in range(width)]


def grid_of_arrays(saved: Mapping[str, Array | None], chosen: str | None, kind: str) -> Grid:
    """`saved` has None for what cannot be read. `chosen` lists arrays, with commas between."""
    arrays = {name: array for name in saved if (array := _as_table(saved[name])) is not None}
    if not any(array.dtype.kind not in "US" for array in arrays.values()):
        raise InputError(
            f"The {kind} holds no vector or matrix of real numbers. Save the runs as plain "
            "numeric arrays, with one row for each run, or as CSV."
        )
    lists = {n: a.tolist() for n, a in arrays.items() if a.dtype.kind == "U" and _NAMES.search(n)}
    order = _chosen(chosen, arrays) if chosen else sorted(arrays, key=_place)
    runs = _number_of_runs([arrays[name] for name in order])
    used = [name for name in order if runs in arrays[name].shape]
    check_size(runs, sum(arrays[name].size // runs for name in used))
    names: list[str] = []
    columns: list[Any] = []
    outputs: list[int] = []
    described = []
    for name in used:
        turned = len(arrays[name]) != runs
        matrix = (arrays[name].T if turned else arrays[name]).reshape(runs, -1)
        width = matrix.shape[1]
        fitting = [n for n in lists if len(lists[n]) == width > 1 and _is_for(n, name)]
        names += lists.pop(fitting[0]) if len(fitting) == 1 else spread(name, width)
        outputs += range(len(columns), len(names)) if _place(name) > 0 else []
        columns += map(as_column, matrix.T)
        described.append(f"{quoted(name)} ({runs:,} by {width:,}{', transposed' * turned})")
    grid = typed_grid(names, columns, kind)
    grid.outputs = outputs if all(map(_place, used)) else []  # any other may be an output too
    grid.notes.append(f"Read {listing(described)}, side by side.")
    if left := [quoted(name) for name in saved if name not in used and not _NAMES.search(name)]:
        grid.notes.append(f"Not read as columns of {runs:,} runs: {listing(left)}.")
    return grid


def _as_table(array: Array | None) -> Array | None:
    """A vector or a matrix of real numbers or text, without its axes of length one."""
    if array is None or array.dtype.kind not in "fiubUS" or array.size < 2:
        return None
    array = array.squeeze()
    return array if array.ndim <= 2 else None


def _chosen(chosen: str, arrays: Mapping[str, Array]) -> list[str]:
    names = [chosen] if chosen in arrays else [name.strip() for name in chosen.split(",")]
    if absent := [name for name in names if name not in arrays]:
        raise InputError(
            f"The file has no array {quoted(absent[0])}. Choose among "
            f"{listing(map(quoted, arrays), 12)}, with commas between.",
            "sheet",
        )
    return names


def _place(name: str) -> int:
    """-1 for an array that is named like inputs, 1 for one named like outputs, and else 0."""
    field = name.rpartition(".")[2]
    return bool(_OUTPUTS.fullmatch(field)) - bool(_INPUTS.fullmatch(field))


def _is_for(list_name: str, array_name: str) -> bool:
    """`output_names` names the columns of outputs; any other list, those of inputs."""
    about_outputs = re.search(r"out|resp|result|qoi|(^|[._])y", list_name, re.IGNORECASE)
    return bool(about_outputs) == (_place(array_name) > 0)


def _number_of_runs(arrays: Sequence[Array]) -> int:
    """The length along which most values line up. Short ones are those of bounds and names."""
    lengths = {length for array in arrays for length in array.shape}

    def values(length: int) -> float:
        fitting = (array for array in arrays if length in array.shape)
        return sum(a.size * (1 if len(a) == length else _TURNED_WEIGHT) for a in fitting)

    return int(max([n for n in lengths if n >= MIN_RUNS] or lengths, key=values))
