"""`load_table`: a table of named columns, from a file of any kind."""

import fnmatch
import os
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_BYTES, check_limit
from gsalab.base.wording import distinct, listing, quoted
from gsalab.reading.bookkeeping import (
    EMPTY,
    REMARKS,
    ROW_NAMES,
    RUN_NUMBERS,
    are_mixed_labels,
    are_remarks,
    bookkeeping_reason,
    mark_tool_columns,
    names_labels,
)
from gsalab.reading.cells import GUARDED, UNGUARDED, is_number, names_remarks
from gsalab.reading.columns import Column, Table, with_blocks
from gsalab.reading.formats import read_grid
from gsalab.reading.formats.text import separator_named
from gsalab.reading.grid import Grid, Settings, drop_summary_rows
from gsalab.reading.joining import join
from gsalab.reading.numbers import NumberReader, Parsed
from gsalab.reading.outcomes import is_verdict
from gsalab.reading.packing import holds_runs, members, read_source, unpack
from gsalab.reading.run_files import grids_of_runs
from gsalab.reading.shapes import spread_lists, unfolded

__all__ = ["Column", "Table", "find_column", "load_table"]

_DECIMAL_MARKS = {None: None, ".": ".", ",": ",", "point": ".", "comma": ","}
_RUNS_OF_A_LEVEL = 3


def matching_columns(names: Iterable[str], pattern: str) -> list[int]:
    """Only * and ? are special: brackets hold units, as in ``flow [m3/s]``."""
    matches = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
    return [at for at, name in enumerate(names) if matches(name)]


def find_column(names: Sequence[str], reference: str | int, option: str) -> int:
    """The position of a column given by name or, failing that, by its number from 1."""
    text = str(reference)
    if text in names and not isinstance(reference, int):
        return names.index(text)
    if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= len(names):
        return int(text) - 1
    raise InputError(
        f"There is no column {quoted(text)}. Give a number from 1 to {len(names)}, or a name: "
        f"{listing(map(quoted, names), 12, 'or')}.",
        option,
    )


def load_table(
    source: bytes | str | os.PathLike[str],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    missing: Iterable[str] = (),
    text: Iterable[str] = (),
    separator: str | None = None,
    transpose: bool | None = None,
    levels: Collection[str] = (),
    reshape: bool = False,
) -> Table:
    """Read a file of any format in `formats.FORMATS`, packed or not, or a folder of files.

    `missing` lists further words for a failed run. The columns in `text` are read as text, and so
    are those named in `levels`, if there are any such. With `reshape`, runs that the columns'
    names number get rows of their own, and lists within cells get columns.
    """
    if decimal not in _DECIMAL_MARKS:
        raise InputError("The decimal mark must be point or comma.", "decimal")
    mark = _DECIMAL_MARKS[decimal]
    if not isinstance(source, bytes):
        source = read_source(source)
    check_limit(len(source) // 2**20, MAX_BYTES // 2**20, "MB", "The file")
    text = list(text)
    words = [word.strip().lower() for word in missing if not is_number(word.strip())]
    settings = Settings(sheet, mark, encoding, header, words, keep_text=bool(text or levels))
    settings = replace(settings, separator=separator_named(separator), transpose=bool(transpose))
    source, settings, notes = unpack(source, settings)
    if holds_runs(list(files := members(source))):
        parts = grids_of_runs(files, settings)
        return _joined(
            [_build(g, NumberReader(g, mark, words), (), [*text, *levels]) for g in parts]
        )
    grid = _read_shaped(source, settings, unfold=reshape and transpose is not False)
    grid.notes[:0] = notes
    del source, files
    if reshape:
        spread_lists(grid, [*text, *levels])
    return _build(grid, NumberReader(grid, mark, words), text, levels)


def _read_shaped(data: bytes, settings: Settings, unfold: bool) -> Grid:
    """Runs that the columns' names number lie in columns, but are not simply to be transposed."""
    if settings.transpose:
        with suppress(InputError):
            if grid := unfolded(read_grid(data, replace(settings, transpose=False))):
                return grid
    grid = read_grid(data, settings)
    return (unfolded(grid) if unfold or settings.transpose else None) or grid


def _joined(parts: list[Table]) -> Table:
    """The parts of the runs side by side."""
    table, *others = parts
    for part in others:
        notes = [*table.notes, *part.notes]
        table = join(table, replace(part, notes=[]))[0]
        table.notes = list(dict.fromkeys([*notes, *table.notes]))
    return table


def _build(grid: Grid, reader: NumberReader, text: Iterable[str], levels: Collection[str]) -> Table:
    drop_summary_rows(grid)
    given = grid.heading.names or [""] * grid.heading.width
    given = [re.sub(GUARDED, UNGUARDED, " ".join(name.split())) for name in given]
    blocks = grid.heading.blocks or [""] * len(given)
    given = with_blocks(given, blocks)
    names = distinct(name or f"column {at + 1}" for at, name in enumerate(given))
    as_text = {find_column(names, reference, "text") for reference in text}
    as_text |= {at for at, name in enumerate(names) if name in levels}
    table = Table([], grid.heading.names is not None, grid.lines, grid.blank_lines, grid.notes)
    columns: dict[int, Column] = {}
    parts: dict[int, Parsed] = {}
    for at, name in enumerate(names):
        parsed = reader.read(at, name, at in as_text)
        column = Column(name, parsed.values, None, parsed.fault, grid.stated.get(at), blocks[at])
        if not _has_no_value(column):
            columns[at], parts[at] = column, parsed
        elif given[at] and grid.if_empty and _is_blank(grid.columns[at]):
            columns[at], column.fault = column, f"{quoted(name)} has no values. {grid.if_empty}"
        elif given[at]:  # without a name it is a stray separator, not a column
            # A last column of NaN is an output that always failed, which must not go unnoticed.
            failed = not any(given[at + 1 :]) and not _is_blank(grid.columns[at])
            columns[at], column.aside = column, None if failed else EMPTY
        grid.columns[at] = None  # frees the text, which is larger than the numbers
    if not columns:
        raise InputError("The file has no values. It should have one row for each run.")
    table.columns = list(columns.values())
    _set_aside(columns, given, table.named, as_text)
    kept = [at for at, column in columns.items() if not column.aside]
    for at in (at for at in kept if at in parts):
        table.notes += filter(None, [parts[at].note, _na_as_level(columns[at], parts[at].na)])
    if table.named and (renamed := [quoted(names[at]) for at in kept if names[at] != given[at]]):
        table.notes.append(f"Empty or repeated column names became {listing(renamed)}.")
    table.detected = {**grid.detected, "decimal": reader.mark_name(), "header": table.named}
    return table


def _na_as_level(column: Column, na: Array | None) -> str | None:
    """Among words, an NA that recurs is one more. Gives the note that says so."""
    if na is None or na.sum() < _RUNS_OF_A_LEVEL or na.all():
        return None
    if any(is_verdict(word) for word in column.values[:100] if word):  # an output, of failed runs
        return None
    column.values[na] = "NA"
    return (
        f"NA in {quoted(column.name)} ({na.sum():,} rows) was taken as a level. If it marks a "
        "missing value, list it as one (--missing NA)."
    )


def _has_no_value(column: Column) -> bool:
    values = column.values
    return not column.is_text and bool(np.isnan(values[0]) and np.isnan(values).all())


def _is_blank(cells: Any) -> bool:
    return all(cell is None or not str(cell).strip() for cell in cells.unique().to_pylist())


def _set_aside(columns: dict[int, Column], given: list[str], named: bool, kept: set[int]) -> None:
    """Mark the columns that are no data, other than those to be `kept`. Keys are positions."""
    numbers = [at for at, column in columns.items() if not column.is_text and not column.aside]
    first, last_of_numbers = min(columns), max(numbers, default=len(given))
    for at, column in columns.items():
        if column.stated == "label":
            column.aside = RUN_NUMBERS
        if at in kept or column.aside or column.stated == "time" or _has_no_value(column):
            continue
        name, values = given[at], column.values
        unnamed = named and at == first and not name
        title = name if named else column.name
        if column.is_text and are_remarks(title, values, trailing=at > last_of_numbers):
            column.aside, column.fault = REMARKS, None
        elif names_remarks(name) and 2 * np.isnan(values).sum() > len(values):
            column.aside = REMARKS  # the few that there are happen to be numbers
        elif not column.fault:
            column.aside = bookkeeping_reason(name, values, at == first, unnamed)
        elif are_mixed_labels(name, values, at == first, unnamed):
            column.aside, column.fault = ROW_NAMES, None
        elif at - 1 in columns and at < last_of_numbers and _lists_values(columns[at - 1], column):
            column.fault = None
    if named and _is_swept(columns[first], [columns[at] for at in numbers[1:]]):
        columns[first].aside = None
    mark_tool_columns(list(columns.values()))
    for at in kept & columns.keys():
        columns[at].aside = None


def _lists_values(names: Column, values: Column) -> bool:
    """Whether each input named in one column has only numbers, or only words, in the next."""
    if not (names.is_text and values.is_text and values.name.lower() in ("value", "setting")):
        return False
    pairs = zip(names.values, values.values, strict=True)
    kinds = {(name, is_number(value)) for name, value in pairs if value}
    return len(kinds) == len({name for name, _ in kinds})


def _is_swept(first: Column, others: list[Column]) -> bool:
    """Whether a first column that counts 1, 2, 3 is an input, along which all others are curves."""
    if first.aside != RUN_NUMBERS or first.stated or names_labels(first.name):
        return False
    # Of random values, two in three turn back; in a design, most repeat the one before.
    turns = (np.diff(np.sign(np.diff(column.values))) for column in others)
    return bool(others) and all(np.count_nonzero(t) <= min(2, len(t) // 8) for t in turns)
