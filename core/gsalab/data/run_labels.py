"""Check, by the labels of the runs, that a table of outputs lines up with its inputs."""

from dataclasses import replace

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import count, quoted
from gsalab.reading.bookkeeping import ROW_NAMES, ROW_NUMBERS, RUN_NUMBERS
from gsalab.reading.table import Column, Table


def matched_by_label(inputs: Table, outputs: Table) -> Table:
    """The outputs in the order of the inputs, where both tables label their runs under one name.

    An ensemble of outputs lacks the runs that failed, and may list the rest as they ended. Labels
    that merely stop early prove nothing, since the rows may have been numbered afresh.
    """
    left = {column.name: column for column in _labels(inputs) if column.aside != ROW_NUMBERS}
    right = next((column for column in _labels(outputs) if column.name in left), None)
    if right is None or not (inputs.named and outputs.named):
        return outputs
    position = {label: at for at, label in enumerate(_as_text(left[right.name]))}
    rows = np.array([position.get(label, -1) for label in _as_text(right)])
    if len(position) < inputs.rows or rows.min() < 0 or len(set(rows)) < len(rows):
        return outputs
    if np.array_equal(rows, np.arange(len(rows))):
        return outputs
    note = f"Rows were matched to those of the inputs by {quoted(right.name)}."
    if absent := inputs.rows - outputs.rows:
        note += f" There is none for {count(absent, 'run')}, counted as failed."
    columns = [_placed(column, rows, inputs.rows) for column in outputs.columns]
    columns = [left[c.name] if c.name == right.name else c for c in columns]
    return replace(outputs, columns=columns, lines=inputs.lines, notes=[*outputs.notes, note])


def check_order(inputs: Table, outputs: Table) -> None:
    """Refuse tables of one length whose run numbers show that their rows do not correspond."""
    left, right = (
        next((column.values for column in _labels(table) if not column.is_text), None)
        for table in (inputs, outputs)
    )
    if right is None or np.isnan(right).any():
        return
    expected = np.arange(len(right)) if left is None else left.argsort(kind="stable")
    if not np.array_equal(right.argsort(kind="stable"), expected):
        raise InputError(
            "The run numbers of the outputs are not in the order of the inputs, and the two are "
            "joined row by row. Sort both by run number, or put them in one table."
        )


def _labels(table: Table) -> list[Column]:
    return [c for c in table.columns if c.aside in (ROW_NAMES, ROW_NUMBERS, RUN_NUMBERS)]


def _as_text(column: Column) -> list[str]:
    return [str(label).removesuffix(".0") for label in column.values.tolist()]


def _placed(column: Column, rows: Array, length: int) -> Column:
    values = np.full(length, None if column.is_text else np.nan)
    values[rows] = column.values
    return replace(column, values=values)
