"""Put inputs and outputs that came in separate files side by side."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import count, distinct, quoted
from gsalab.reading.bookkeeping import ROW_NAMES, ROW_NUMBERS, RUN_NUMBERS, names_labels
from gsalab.reading.columns import Column, Table, default_names, with_blocks
from gsalab.reading.variables import check_size


def join(inputs: Table, outputs: Table) -> tuple[Table, list[int]]:
    """Put two tables side by side; also give the positions of the second one's outputs."""
    inputs, outputs = _repeated_for_steps(inputs, outputs)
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
    right = [column for column in right if not _is_shared(column, left)]
    columns = [*left, *right]
    blocks = [column.block for column in columns]
    names = distinct(with_blocks([column.name for column in columns], blocks))
    joined = replace(
        inputs,
        columns=[replace(column, name=name) for column, name in zip(columns, names, strict=True)],
        notes=[*inputs.notes, *(f"Outputs: {note}" for note in outputs.notes)],
    )
    kept = [
        at
        for at, column in enumerate(right, len(left))
        if not column.aside and column.stated != "time"
    ]
    return joined, kept or [len(columns) - 1]


def _is_shared(column: Column, others: list[Column]) -> bool:
    """Whether a column only repeats the other table's labels or times."""
    return column.stated in ("label", "time") and any(
        other.name == column.name and np.array_equal(other.values, column.values)
        for other in others
    )


def _repeated_for_steps(inputs: Table, outputs: Table) -> tuple[Table, Table]:
    """Where the outputs have several rows for each run, the inputs are repeated beside them."""
    label = next((c for c in outputs.columns if c.stated == "label"), None) or next(
        (c for c in outputs.columns if outputs.named and names_labels(c.name)), None
    )
    if label is None or outputs.rows == inputs.rows or pd.isna(label.values).any():
        return inputs, outputs
    codes, runs = pd.factorize(label.values)
    if 2 * len(runs) > outputs.rows:
        return inputs, outputs
    own = [
        c
        for c in inputs.columns
        if c.name == label.name or (label.stated and c.aside == RUN_NUMBERS)
    ]
    position = {text: at for at, text in enumerate(_as_text(own[0].values))} if own else {}
    rows = np.array([position.get(text, -1) for text in _as_text(runs)])
    if len(position) < inputs.rows or rows.min() < 0:
        in_order = label.is_text or bool((np.diff(runs) > 0).all())
        if len(runs) != inputs.rows or not in_order or (own and not label.stated):
            if label.stated:
                raise InputError(
                    f"The inputs have {inputs.rows:,} rows, and the outputs {len(runs):,} runs. "
                    "Number the rows of the inputs as the runs are numbered, or give one row for "
                    "each run."
                )
            return inputs, outputs
        rows = np.arange(len(runs))
    check_size(outputs.rows, len(inputs.columns) + len(outputs.columns))
    notes = [f"Each row of inputs was joined to the rows of its run, by {quoted(label.name)}."]
    if absent := inputs.rows - len(runs):
        notes.append(f"There are no outputs for {count(absent, 'run')}, which were left out.")
    label.stated, label.aside = "label", RUN_NUMBERS
    columns = [replace(column, values=column.values[rows[codes]]) for column in inputs.columns]
    return replace(
        inputs, columns=columns, lines=outputs.lines, notes=[*inputs.notes, *notes]
    ), outputs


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


def _matched_by_label(inputs: Table, outputs: Table) -> Table:
    """The outputs in the order of the inputs, where both tables label their runs under one name.

    An ensemble of outputs lacks the runs that failed, and may list the rest as they ended. Labels
    that merely stop early prove nothing, since the rows may have been numbered afresh.
    """
    left = {column.name: column for column in _labels(inputs) if column.aside != ROW_NUMBERS}
    right = next((column for column in _labels(outputs) if column.name in left), None)
    if right is None or not (inputs.named and outputs.named):
        return outputs
    position = {label: at for at, label in enumerate(_as_text(left[right.name].values))}
    rows = np.array([position.get(label, -1) for label in _as_text(right.values)])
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


def _as_text(labels: Array) -> list[str]:
    return [str(label).removesuffix(".0") for label in labels.tolist()]


def _placed(column: Column, rows: Array, length: int) -> Column:
    values = np.full(length, None if column.is_text else np.nan)
    values[rows] = column.values
    return replace(column, values=values)
