"""Write a design or a table of runs as CSV, so that a spreadsheet never runs a user's text."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t"}
DECIMALS = {"point": ".", "comma": ","}
# Cells held as text at one time while a table is written: about 10 MB.
_CELLS_AT_ONCE = 100_000
# Below this a float holds every whole number exactly, and is written without a fraction.
_LARGEST_WHOLE = 1e15
# Where some spreadsheet starts a new cell or row.
_BREAKS = ",;\t\r\n"
_NEEDS_QUOTES = re.compile(f'[{_BREAKS}"]')


def table_format(separator: str, decimal: str) -> tuple[str, str]:
    """The two marks, given by name or as themselves."""
    marks = SEPARATORS.get(separator, separator), DECIMALS.get(decimal, decimal)
    if marks[0] not in SEPARATORS.values() or marks[1] not in DECIMALS.values():
        raise InputError(
            "The separator must be comma, semicolon or tab, and the decimal mark point or comma."
        )
    if marks[0] == marks[1]:
        raise InputError("A decimal comma needs a semicolon or a tab as the separator.", "decimal")
    return marks


def write_table(
    frame: pd.DataFrame,
    path: Path,
    separator: str = ",",
    decimal: str = ".",
    *,
    for_excel: bool = False,
) -> None:
    """Every number is written with the digits that give it back exactly.

    `for_excel` adds a byte order mark where the text needs one. A model's script may not expect it.
    """
    separator, decimal = table_format(separator, decimal)
    columns = [_whole_if_possible(column).to_numpy() for _, column in frame.items()]

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return text_cell(value, separator)
        return "NaN" if pd.isna(value) else str(value).replace(".", decimal)

    def cells(values: Array) -> list[str]:
        if values.dtype.kind not in "fi":
            return list(map(cell, values))
        text = " ".join(map(repr, values.tolist()))
        return text.replace(".", decimal).replace("nan", "NaN").split()

    header = separator.join(text_cell(str(name), separator) for name in frame.columns)
    with path.open("w", encoding="utf-8", newline="") as stream:
        if for_excel:
            levels = (str(v) for column in columns if column.dtype == object for v in set(column))
            stream.write(byte_order_mark(header + "".join(levels)))
        stream.write(header + "\n")
        step = max(1, _CELLS_AT_ONCE // len(columns))
        for start in range(0, len(frame), step):
            rows = zip(*(cells(column[start : start + step]) for column in columns), strict=True)
            stream.writelines(separator.join(row) + "\n" for row in rows)


def _whole_if_possible(column: pd.Series) -> pd.Series:
    whole = column.dtype.kind == "f" and (column % 1 == 0).all()
    return column.astype("int64") if whole and column.abs().max() < _LARGEST_WHOLE else column


def text_cell(text: str, separator: str) -> str:
    """The cell as it stands in a file with this separator.

    An apostrophe goes before anything that could start a formula. Quotes alone are not enough: a
    spreadsheet that splits ``y,"a;=2+2;b"`` on semicolons finds ``=2+2`` in a cell of its own.
    The reader takes the apostrophes off again; see `GUARDED` in `reading.cells`.
    """
    guarded = _formula_start(separator).sub("'", text)
    return '"' + guarded.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else guarded


@cache
def _formula_start(separator: str) -> re.Pattern[str]:
    """The places for an apostrophe.

    Quotes do protect the file's own separator, so ``k(i,-1)`` keeps its name between commas. An
    apostrophe that the text already has gets a second, since the reader removes one.
    """
    others = _BREAKS.replace(separator, "")
    return re.compile(f"""(?:^|(?<=[{others}])|(?<={separator})(?='))(?=['" \u00a0]*[=+@-])""")


def byte_order_mark(text: str) -> str:
    """What must precede this text for Excel to take it for UTF-8.

    Plain ASCII needs nothing, and stays as easy for a program to read as it can be.
    """
    return "" if text.isascii() else "\ufeff"
