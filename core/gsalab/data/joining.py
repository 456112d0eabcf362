"""Put inputs and outputs that came in separate files side by side."""

from dataclasses import replace

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import count, distinct, quoted
from gsalab.designs.design import Design
from gsalab.reading.bookkeeping import ROW_NAMES, ROW_NUMBERS, RUN_NUMBERS
from gsalab.reading.table import Column, Table


def join(inputs: Table, outputs: Table) -> tuple[Table, list[int]]:
    """Put two tables side by side; also give the positions of the second one's outputs."""
    outputs = _matched_by_label(inputs, outputs)
    if outputs.rows == inputs.rows + 1:
        outputs = _without_counting_header(outputs)
    if outputs.rows < inputs.rows <= outputs.rows + len(outputs.blank_lines):
        outputs = _blank_lines_as_failures(outputs, inputs.rows)
    if inputs.rows != outputs.rows:
        raise InputError(
            f"The inputs have {inputs.rows:,} rows and the outputs {outputs.rows:,}. They are "
            "joined row by row, so give one row of outputs for each run, with NaN for a failed one."
        )
    _check_order(inputs, outputs)
    left, right = _renamed(inputs, "x"), _renamed(outputs, "y")
    columns = [*left, *right]
    names = distinct(column.name for column in columns)
    joined = replace(
        inputs,
        columns=[replace(column, name=name) for column, name in zip(columns, names, strict=True)],
        notes=[*inputs.notes, *(f"Outputs: {note}" for note in outputs.notes)],
    )
    kept = [at for at, column in enumerate(right, len(left)) if not column.aside]
    return joined, kept or [len(columns) - 1]


def _blank_lines_as_failures(table: Table, rows: int) -> Table:
    """In a file of outputs alone, an empty line is a failed run if that makes the counts agree."""
    lines = np.sort([*table.lines, *table.blank_lines])
    if lines[rows - 1] < table.lines[-1]:
        return table
    lines = lines[:rows]
    columns = []
    for column in table.columns:
        values = np.full(rows, None if column.is_text else np.nan)
        values[np.searchsorted(lines, table.lines)] = column.values
        columns.append(replace(column, values=values))
    notes = [note for note in table.notes if "empty row" not in note]
    return replace(table, columns=columns, lines=lines, notes=notes)


def _without_counting_header(table: Table) -> Table:
    """pandas names a lone column 0. Only the one row too many shows that it is no run."""
    if table.named or [column.values[0] for column in table.columns] != [
        *range(len(table.columns))
    ]:
        return table
    columns = [replace(column, values=column.values[1:]) for column in table.columns]
    note = f"Line {table.lines[0]} numbers the columns from 0, and was skipped as a header."
    return replace(table, columns=columns, lines=table.lines[1:], notes=[*table.notes, note])


def _renamed(table: Table, letter: str) -> list[Column]:
    if table.named:
        return table.columns
    names = iter(default_names(letter, sum(not column.aside for column in table.columns)))
    return [c if c.aside else replace(c, name=next(names)) for c in table.columns]


def default_names(letter: str, number: int) -> list[str]:
    return ["y"] if (letter, number) == ("y", 1) else [f"{letter}{i + 1}" for i in range(number)]


def holds_outputs_alone(table: Table, design: Design) -> bool:
    """Whether a table that comes with a design file lacks the inputs."""
    names = design.problem.names
    if table.named and set(names) & set(table.names):
        return False
    columns = [column for column in table.columns if not column.aside]
    if len(columns) <= len(names):
        return True
    # Under other names or none, the inputs are there if the first column holds the first input.
    first, known = columns[0], design.to_frame().iloc[:, 0].to_numpy()
    if first.is_text or known.dtype == object:
        return first.is_text != bool(known.dtype == object)
    seen = first.values[:20, None]
    return bool(
        np.isclose(seen, known[None, :], rtol=1e-3, atol=1e-6 * np.ptp(known)).any(axis=1).mean()
        < 0.9
    )


def _matched_by_label(inputs: Table, outputs: Table) -> Table:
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


def _check_order(inputs: Table, outputs: Table) -> None:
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
