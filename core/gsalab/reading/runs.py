"""Read the runs that are to be analysed: from one file or several, in rows or in columns.

`load_table` reads a table as it stands. Here the counts of rows and columns may also show that the
runs lie in columns, and further files of outputs are joined on.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.wording import quoted
from gsalab.reading.bookkeeping import EMPTY
from gsalab.reading.cells import is_number, numbered_family
from gsalab.reading.columns import Table
from gsalab.reading.joining import join
from gsalab.reading.shapes import is_smooth, runs_named_in
from gsalab.reading.table import load_table
from gsalab.reading.variables import spread

Source = bytes | str | PathLike[str]
# Counts that differ by no more than this are those of the same runs, with a header or some lost.
_NEARLY = 2


@dataclass(frozen=True)
class Runs:
    """`outputs` are the columns that the files of outputs gave, of which `second` is the first."""

    table: Table
    outputs: list[int]
    second: int | None = None


def load_runs(file: Source, outputs: Sequence[tuple[str, Source]] = (), **reading: Any) -> Runs:
    """`outputs` are the name and the source of each file of outputs; `reading` is `load_table`'s.

    Whether a file of outputs is to be transposed is always found from the counts.
    """
    first = _File(file, reading | {"reshape": True})
    table = first.as_meant(alone=not outputs)
    table = table if outputs else _without_bounds(table)
    second, positions = None, list[int]()
    for name, source in outputs:
        own = {"sheet": None, "text": (), "levels": (), "separator": None, "transpose": None}
        other = _File(source, first.reading | own)
        try:
            if table.detected["decimal"] == "comma":
                other.settle_decimal("comma")
            free = second is None and reading.get("transpose") is None
            table, added = _lined_up(table, first if free else None, other)
            if len(outputs) > 1:
                added = _titled(added, name)
        except InputError as error:
            if error.field == "outputs_file" and len(outputs) == 1:
                raise
            which = f" {quoted(name)}" * (len(outputs) > 1)
            raise InputError(f"In the file of outputs{which}: {error}", error.field) from None
        second = second or len(table.columns)
        table, joined = join(table, added)
        positions += joined
    return Runs(table, positions, second)


class _File:
    """A file, read as it stands or transposed, each at most once."""

    def __init__(self, source: Source, reading: dict[str, Any]) -> None:
        self.source, self.reading = source, reading
        self._tables: dict[bool | None, Table] = {}

    def read(self, transpose: bool | None) -> Table:
        if transpose not in self._tables:
            reading: dict[str, Any] = self.reading | {"transpose": transpose}
            self._tables[transpose] = load_table(self.source, **reading)
        return self._tables[transpose]

    def turned(self) -> Table | None:
        with suppress(InputError):
            return self.read(True)
        return None

    def settle_decimal(self, mark: str) -> None:
        """The numbers of a one-column file can be ambiguous; the inputs' file then settles it."""
        try:
            self.read(None)
        except InputError as error:
            if error.field == "decimal" and not self.reading.get("decimal"):
                self.reading["decimal"] = mark

    def as_meant(self, alone: bool) -> Table:
        """The table, transposed if the user says so or if its rows are plainly variables."""
        given = self.reading.get("transpose")
        try:
            table = self.read(given)
        except InputError as error:  # too many columns, perhaps, or no column of numbers
            turned = self.turned() if given is None and not error.field else None
            if turned and turned.rows > 10 * len(turned.columns) and _is_sound(turned):
                return turned
            raise
        if given is None and _has_variables_in_rows(table, alone):
            turned = self.turned()
            return turned if turned and _is_sound(turned) else table
        return table


def _without_bounds(table: Table) -> Table:
    """The table without two first rows that bound the inputs, and are blank in other columns."""
    columns = [c.values for c in table.columns if not c.is_text and c.aside != EMPTY]
    bounded = [values for values in columns if not np.isnan(values[:2]).all()]
    if table.rows < MIN_RUNS or not 2 <= len(bounded) < len(columns):
        return table
    for low, high in ((0, 1), (1, 0)):
        within = ((values[low] <= values[2:]) & (values[2:] <= values[high]) for values in bounded)
        varied = (len(set(values[:100])) > MIN_RUNS // 2 for values in bounded)
        if all(map(np.all, within)) and all(varied):
            note = f"Skipped the minima and maxima in lines {table.lines[0]} and {table.lines[1]}."
            rest = [replace(column, values=column.values[2:]) for column in table.columns]
            return replace(table, columns=rest, lines=table.lines[2:], notes=[*table.notes, note])
    return table


def _is_sound(table: Table) -> bool:
    return table.rows >= MIN_RUNS and not any(column.fault for column in table.columns)


def _has_variables_in_rows(table: Table, alone: bool) -> bool:
    """Whether there are more columns than rows, and the rows have names or else are very few.

    A few runs of a long series look the same, but for running smoothly along each row.
    """
    first = table.columns[0]
    labels = [str(label) for label in first.values] if first.is_text else []
    if runs_named_in(labels):
        return True
    width = len(table.columns) - bool(labels)
    if width < max(MIN_RUNS, table.rows + 1):
        return False
    names = table.names[1:]
    of_runs = all(map(is_number, names)) or numbered_family(names, of_runs=True)
    words = len(set(labels)) == table.rows and not numbered_family(labels, of_runs=True)
    if words and (
        not table.named or of_runs or numbered_family(names) or any(c.fault for c in table.columns)
    ):
        return not any(map(is_number, labels))
    if table.named and not of_runs:
        return False
    return alone and table.rows < MIN_RUNS and not _rows_are_curves(table)


def _rows_are_curves(table: Table) -> bool:
    numbers = [column.values for column in table.columns if not column.is_text and not column.aside]
    return all(map(is_smooth, np.array(numbers).T[:, len(numbers) // 4 :]))


def _width(table: Table) -> int:
    return sum(not column.aside for column in table.columns)


def _lined_up(inputs: Table, source: _File | None, file: _File) -> tuple[Table, Table]:
    """The two tables, with either transposed if only then their runs agree in number.

    `source` is the file of the inputs, if they may be transposed.
    """
    outputs = file.as_meant(alone=False)
    if outputs.rows == inputs.rows:
        return inputs, outputs
    sides = [("outputs", inputs, outputs, file)]
    sides += [("inputs", outputs, inputs, source)] if source else []
    for side, other, table, read in sides:
        if other.rows < MIN_RUNS // 2 or abs(len(table.columns) - other.rows) > _NEARLY + 1:
            continue
        if abs(table.rows - other.rows) <= _NEARLY + len(table.blank_lines):
            continue
        with suppress(InputError):
            join(inputs, outputs)  # by their labels
            break
        if (turned := read.turned()) is None or abs(turned.rows - other.rows) > _NEARLY:
            continue
        pair = (inputs, turned) if side == "outputs" else (turned, outputs)
        try:
            join(*pair)
        except InputError:
            raise InputError(
                f"The inputs have {pair[0].rows:,} runs and the outputs {pair[1].rows:,}. The runs "
                f"of the {side} seem to be in columns, as their file has {table.rows:,} rows. Give "
                "both the same runs, with NaN for the outputs of a failed one.",
                "outputs_file",
            ) from None
        return pair
    both = source and _width(inputs) == _width(outputs) > max(inputs.rows, outputs.rows)
    if both and source and (left := source.turned()) and (right := file.turned()):
        return left, right
    return inputs, outputs


def title_of(file_name: str) -> str:
    """The block of a file's columns, where there are several files of outputs."""
    return re.sub(r"(\.[A-Za-z]\w{0,6})+$", "", file_name) or "y"


def _titled(table: Table, file_name: str) -> Table:
    """One of several files of outputs. Columns without names are named after the file."""
    title = title_of(file_name)
    names = iter(spread(title, _width(table)))
    columns = [
        replace(c, block=title, name=c.name if table.named or c.aside else next(names))
        for c in table.columns
    ]
    return replace(table, columns=columns, named=True)
