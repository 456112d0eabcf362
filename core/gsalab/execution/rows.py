"""From a design to its runs: typed values, replicates, and one run for each distinct row."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_DESIGN_RUNS, check_limit
from gsalab.base.wording import quoted
from gsalab.designs.design import Design
from gsalab.execution.model import Run, Value
from gsalab.inputs.problem import Problem
from gsalab.reading.cells import is_missing, is_number
from gsalab.reading.columns import default_names
from gsalab.reading.table import Column, load_table

Row = dict[str, Value]
# From here on a float does not hold every whole number.
_LARGEST_WHOLE = 2**53
_INTEGER = re.compile(r"[+-]?\d+", re.ASCII)
# What the reader takes for a number, though a model expects it as written: 007, true, 5%.
_CODE = re.compile(r"0\d+|true|false|.*%", re.IGNORECASE)


def rows_of(design: Design | pd.DataFrame) -> list[Row]:
    if isinstance(design, Design):
        return rows_at(design.to_frame(), design.problem)
    return rows_at(design, None)


def rows_at(frame: pd.DataFrame, problem: Problem | None) -> list[Row]:
    """With a `problem`, whole values of its discrete inputs are integers."""
    names = [str(name) for name in frame.columns]
    if frame.empty or len(set(names)) < len(names):
        raise InputError("The design needs some rows, and a different name for each column.")
    columns = [column.tolist() for _, column in frame.items()]
    if problem:
        for at, item in enumerate(problem.inputs):
            if item.distribution.family.discrete and not item.distribution.labels:
                columns[at] = list(map(_whole_as_integer, columns[at]))
    for name, column in zip(names, columns, strict=True):
        for at, value in enumerate(column):
            column[at] = value = value.item() if hasattr(value, "item") else value
            if not (
                isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
            ):
                raise InputError(
                    f"Row {at + 1:,} of the design has no number or text for {quoted(name)}. "
                    "Fill it in, or remove the row."
                )
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


@dataclass(frozen=True)
class DesignTable:
    """`labels` are the columns that seem to number or name the rows, and yet go to the model."""

    frame: pd.DataFrame
    is_of_design: bool = False
    labels: tuple[str, ...] = ()


def read_design_table(path: Path, design: Design | None) -> DesignTable:
    """The table with its values typed: by `design` if the rows are among its own."""
    names = design.problem.names if design else []
    table = load_table(path, header=True if any(map(is_number, names)) else None)
    texts = load_table(path, header=table.named, text=table.names)
    written = {column.name: column.values.tolist() for column in texts.columns}
    # R and pandas start each row with its number, under no name.
    columns = [c for c in table.columns if not (c.aside and table.named and c.name == "column 1")]
    if design and {column.name for column in columns} == set(names) <= set(written):
        frame = _as_declared(columns, written, design)
        known = set(design.to_frame().itertuples(index=False, name=None))
        if known.issuperset(frame[names].itertuples(index=False, name=None)):
            return DesignTable(frame, is_of_design=True)
    given = [c.name for c in columns] if table.named else default_names("x", len(columns))
    typed = [_typed(column, written.get(column.name, [])) for column in columns]
    labels = tuple(name for name, column in zip(given, columns, strict=True) if column.aside)
    return DesignTable(
        pd.DataFrame(dict(zip(given, typed, strict=True)), dtype=object), False, labels
    )


def _as_declared(
    columns: list[Column], written: dict[str, list[Any]], design: Design
) -> pd.DataFrame:
    declared = {item.name: item.distribution for item in design.problem.inputs}
    typed = {}
    for column in columns:
        distribution, values = declared[column.name], column.values.tolist()
        if distribution.labels:
            # A level such as NA reads as an empty cell.
            unseen = set(distribution.labels) - set(written[column.name])
            gaps = list(filter(is_missing, unseen))
            gap = gaps[0] if len(gaps) == 1 else None
            values = [gap if cell is None else cell for cell in written[column.name]]
        elif distribution.family.discrete:
            values = list(map(_whole_as_integer, values))
        typed[column.name] = values
    return pd.DataFrame(typed, dtype=object)


def _typed(column: Column, written: list[Any]) -> list[Any]:
    cells = [cell for cell in written if isinstance(cell, str)]
    if column.is_text or column.fault or any(map(_CODE.fullmatch, cells)):
        return written
    if cells and len(cells) == len(written) and all(map(_INTEGER.fullmatch, cells)):
        return list(map(int, cells))
    whole = list(map(_whole_as_integer, column.values.tolist()))
    return whole if all(isinstance(value, int) for value in whole) else column.values.tolist()


def _whole_as_integer(value: Any) -> Any:
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE
    return int(value) if is_whole else value


def plan(rows: list[Row], replicates: int, stochastic: bool, seed: int) -> list[Run]:
    """A run for each row of the table of results, in which replicates follow each other.

    A deterministic model's repeated rows have one key, and are run once. A `stochastic` model's
    are further replicates: copies would make it look free of noise.
    """
    check_limit(len(rows) * replicates, MAX_DESIGN_RUNS, "runs", "The study")
    made = Counter[tuple[Value, ...]]()
    runs: list[Run] = []
    for row in rows:
        point = tuple(row.values())
        for _ in range(replicates):
            runs.append(Run(row, made[point], len(runs) + 1, seed))
            made[point] += stochastic
    return runs
