"""Find the arrays and tables in nested lists and groups, as JSON, R and HDF5 files hold them.

A format gives a tree of dicts and lists, whose leaves are numbers, text, None, a `Variable` or a
data frame. Many members that are alike, each with the same names in it, are the runs of a table.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, check_limit
from gsalab.reading.cells import in_natural_order, numbered_family
from gsalab.reading.packing import check_unpacked
from gsalab.reading.variables import Objects, Place, Variable, check_size, frame_of, spread

MOST_DEPTH = 32
# Fewer named members than this are parts of a study, such as two strategies, and not its runs.
_LEAST_RECORDS = 8
_SCALARS = (int, float, str, type(None), np.generic)


def too_deep() -> InputError:
    return InputError(
        f"The file is nested more than {MOST_DEPTH} deep. Save the runs alone, as one table."
    )


def objects_in(tree: Any) -> Objects:
    objects = dict(_walk(tree, ()))
    check_limit(len(objects), MAX_COLUMNS, "objects", "The file")
    return {place or ("data",): item for place, item in objects.items()}


def _walk(node: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    if len(place) > MOST_DEPTH:
        raise too_deep()
    if isinstance(node, Variable | pd.DataFrame):
        yield place, node
    elif isinstance(node, dict):
        if (whole := _numbered_members(node)) is None:
            for name, member in node.items():
                yield from _walk(member, (*place, name))
        else:
            yield place, whole
    elif not isinstance(node, list):
        yield place, None
    elif (whole := _listed_members(node)) is None and len(node) < _LEAST_RECORDS:
        for number, member in enumerate(node, 1):
            yield from _walk(member, (*place, str(number)))
    else:
        yield place, whole


def _numbered_members(group: dict[str, Any]) -> Any:
    """The array or table that a group stands for, if its members are runs; else None.

    pandas writes a column as ``{"0": 1.5, "1": 2.5}``, and a program may write ``run_1``, ...
    """
    if len(group) < 2 or not (all(map(str.isdigit, group)) or _names_runs(group)):
        return None
    keys = list(group) if all(map(str.isdigit, group)) else in_natural_order(group)
    return _listed_members([group[key] for key in keys])


def _names_runs(group: dict[str, Any]) -> bool:
    """Whether the members are many and alike. ``x1`` to ``x9`` are columns, so arrays need more."""
    if len(group) < _LEAST_RECORDS:
        return False
    members = list(group.values())
    if all(_is_record(member) for member in members):
        names = list(members[0])
        by_column = all(map(str.isdigit, names)) or numbered_family(names, of_runs=True)
        return not by_column and all(list(member) == names for member in members)
    return numbered_family(list(group), of_runs=True)


def _is_record(member: Any) -> bool:
    return isinstance(member, dict | pd.DataFrame) and len(member) > 0


def _listed_members(members: list[Any]) -> Any:
    """Records as a data frame, and values or equal arrays as one array. None for anything else."""
    present = [member for member in members if member is not None]
    if present and all(isinstance(member, dict | pd.DataFrame) for member in present):
        whole = len(members) >= _LEAST_RECORDS or all(map(_is_flat, present))
        return records(members) if whole else None
    array = _stacked(members)
    if array is None or not (first := next((m for m in present if isinstance(m, Variable)), None)):
        return None if array is None else Variable(array)
    return Variable(array, labels=[None, *first.labels] if first.labels else ())


def _is_flat(record: Any) -> bool:
    return isinstance(record, dict) and any(isinstance(v, _SCALARS) for v in record.values())


def records(rows: Sequence[Any]) -> Any:
    """A data frame with a row for each record. ``{"params": {"k": 1}}`` gives ``params.k``."""
    fields: dict[str, dict[int, Any]] = {}
    for at, row in enumerate(rows):
        for name, value in _fields(row, ()) if row is not None else ():
            fields.setdefault(name, {})[at] = value
        check_size(len(rows), len(fields) or 1)
    columns: dict[str, Array] = {}
    for name, filled in fields.items():
        if (values := _stacked([filled.get(at) for at in range(len(rows))])) is None:
            continue
        matrix = values.reshape(len(rows), -1)
        if values.dtype != object and np.array_equal(matrix[:, 1:], matrix[:, :-1]):
            columns[name] = matrix[:, 0]  # a setting that is repeated at every step
        else:
            columns |= zip(spread(name, *values.shape[1:]), matrix.T, strict=True)
        check_size(len(rows), len(columns))
    return frame_of(columns)


def _fields(record: Any, place: Place) -> Iterator[tuple[str, Any]]:
    if len(place) > MOST_DEPTH:
        raise too_deep()
    for name, value in record.items():
        if isinstance(value, dict | pd.DataFrame):
            yield from _fields(value, (*place, name))
        elif isinstance(value, pd.Series):
            yield ".".join((*place, name)), Variable(value.to_numpy())
        else:
            yield ".".join((*place, name)), value


def _stacked(members: list[Any], depth: int = 0) -> Array | None:
    """Values, or arrays of one shape, along a new first axis. None stands for a failed run."""
    if depth > MOST_DEPTH:
        raise too_deep()
    if all(isinstance(member, _SCALARS) for member in members):
        if any(isinstance(member, str) for member in members):
            return np.array(["" if member is None else str(member) for member in members], object)
        return np.array(members, float) if members else None
    arrays = {
        at: _as_array(member, depth)
        for at, member in enumerate(members)
        if not (member is None or (isinstance(member, list) and not member))
    }
    present = {at: array for at, array in arrays.items() if array is not None and array.size}
    if len(present) < len(arrays) or len({array.shape for array in present.values()}) != 1:
        return None
    first = next(iter(present.values()))
    check_unpacked(8 * len(members) * first.size)
    if any(array.dtype.kind not in "fiub" for array in present.values()):
        stack = np.full((len(members), *first.shape), "", object)
        present = {at: np.asarray(np.frompyfunc(str, 1, 1)(array)) for at, array in present.items()}
    else:
        stack = np.full((len(members), *first.shape), np.nan)
    for at, array in present.items():
        stack[at, ...] = array
    return stack


def _as_array(member: Any, depth: int) -> Array | None:
    if isinstance(member, Variable):
        return member.values.reshape(()) if member.size == 1 else member.values
    if isinstance(member, Mapping | pd.DataFrame):
        return None
    if isinstance(member, list):
        return _stacked(member, depth + 1)
    return np.array(member, object if isinstance(member, str) else float)
