"""The cells of a small sheet as text, for a caller that finds the header by its words.

A table of runs is recognised by its rows of numbers. A list of inputs has few, so every way to read
the file is offered instead: each sheet of a workbook, or the text under each separator.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, check_limit
from gsalab.reading.cells import GUARDED, UNGUARDED, trimmed
from gsalab.reading.decoding import to_utf8
from gsalab.reading.formats import text, workbook
from gsalab.reading.formats.percentages import percentage_cells

# A row's line in the file, counted from 1, and its cells.
Row = tuple[int, list[str]]
_MOST_SHEETS = 20


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. A workbook's sheet has a `name`, and text a `separator`.

    With `hidden_percentages`, a cell that is shown as 5% may have been read as 0.05.
    """

    rows: list[Row]
    name: str | None = None
    separator: str | None = None
    hidden_percentages: bool = False


def read_sheets(data: bytes, most_rows: int) -> list[Sheet]:
    """Only the first `most_rows` of each are read."""
    if workbook.recognises(data):
        with workbook.opened(data) as (book, unsaved):
            if unsaved:  # a cell that reads as empty could change what its row states
                raise InputError(workbook.UNSAVED)
            percentages = percentage_cells(data)
            return [
                Sheet(
                    _filled(
                        enumerate(workbook.sheet_rows(book, name, percentages or ()), 1), most_rows
                    ),
                    name,
                    hidden_percentages=percentages is None,
                )
                for name in workbook.visible_sheets(book)[:_MOST_SHEETS]
            ]
    data, sheets = to_utf8(data)[0], []
    for separator in "\t;,| ":
        with suppress(InputError):  # a quote that never closes under this separator
            rows = _filled(text.numbered_rows(data, 0, separator, 0), most_rows)
            sheets.append(Sheet(rows, separator=separator))
    return sheets


def _filled(rows: Iterable[Row], most: int) -> list[Row]:
    filled = []
    for line, row in islice(((line, trimmed(row)) for line, row in rows if any(row)), most):
        check_limit(len(row), MAX_COLUMNS, "columns")
        filled.append((line, [re.sub(GUARDED, UNGUARDED, " ".join(cell.split())) for cell in row]))
    return filled
