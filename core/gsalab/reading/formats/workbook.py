"""Workbooks: .xlsx, .xls and .ods."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO, Any
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from gsalab.base.errors import InputError
from gsalab.base.limits import (
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_CELLS,
    MIN_RUNS,
    check_limit,
)
from gsalab.base.wording import listing, quoted
from gsalab.reading.decoding import not_a_table
from gsalab.reading.grid import Grid, Settings, collect
from gsalab.reading.header import HEAD_ROWS, body_rows, describe_preamble, find_heading
from gsalab.reading.packing import DAMAGE, ZIP
from gsalab.reading.shapes import transposed

_COMPOUND = b"\xd0\xcf\x11\xe0"  # how an .xls file starts
_DAMAGE = (*DAMAGE, CalamineError, expat.ExpatError)
_FORMULA_ALONE = re.compile(rb"(</f>|<f [^<>]*/>)(<v ?/>|<v></v>)?</c>")
UNSAVED = (
    "The workbook holds formulas without their values, as a program writes them. Open it in Excel "
    "or LibreOffice, and save it again."
)
# A cell's row and column, counted from 1, and its value.
Located = tuple[int, int, float]


def recognises(data: bytes) -> bool:
    return data.startswith((ZIP, _COMPOUND))


def read(data: bytes, settings: Settings) -> Grid:
    with opened(data) as (book, unsaved):
        grid = _read_sheet(book, settings, unsaved)
    grid.if_empty = UNSAVED if unsaved else None
    return grid


@contextmanager
def opened(data: bytes) -> Iterator[tuple[CalamineWorkbook, bool]]:
    """The workbook, and whether it has formulas without values.

    Damage is refused, also where it shows only as the sheets are read.
    """
    try:
        unsaved = data.startswith(ZIP) and _check_archive(data)
        yield CalamineWorkbook.from_filelike(io.BytesIO(data)), unsaved
    except InputError:
        raise
    except BaseException as error:
        # A panic in the parser arrives as a BaseException whose class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            "The workbook cannot be opened: it is damaged, protected by a password, or not a "
            "spreadsheet. Save it again as .xlsx or CSV."
        ) from None


def visible_sheets(book: CalamineWorkbook) -> list[str]:
    return [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]


def _read_sheet(book: CalamineWorkbook, settings: Settings, unsaved: bool) -> Grid:
    chosen = settings.sheet
    visible = visible_sheets(book)
    if chosen is not None and chosen not in book.sheet_names:
        raise InputError(
            f"The workbook has no sheet {quoted(chosen)}. Choose "
            f"{listing(map(quoted, book.sheet_names or ['another file']), 12, 'or')}.",
            "sheet",
        )
    candidates = []
    for name in visible if chosen is None else [chosen]:
        rows = sheet_rows(book, name)
        head = list(islice(rows, HEAD_ROWS))
        if runs := len(body_rows(head)):
            candidates.append((name, head, rows))
        # A cover sheet may hold a date or a version, but not many rows of numbers.
        if runs > 3 or (runs and settings.transpose and len(head[-1]) > MIN_RUNS):
            candidates = candidates[-1:]
            break
    if not candidates:
        remedy = UNSAVED if unsaved else "Choose another."
        raise InputError(f"No sheet with rows of numbers was found. {remedy}", "sheet")
    name, head, rows = candidates[0]
    if settings.transpose:
        grid = transposed(enumerate(chain(head, rows), 1), settings)
    else:
        heading = find_heading(head, settings)
        grid = collect(enumerate(chain(head[heading.start :], rows), heading.start + 1), heading)
        grid.notes[:0] = describe_preamble(head, heading)
    if len(visible) > 1 and chosen is None:
        grid.notes.insert(0, f"Read the sheet {quoted(name)}, the first with data.")
    grid.detected = {"sheet": name, "sheets": visible}
    return grid


def sheet_rows(
    book: CalamineWorkbook, name: str, percentages: Collection[Located] = ()
) -> Iterator[list[str]]:
    """The cells as text. One that is merged down several rows holds for them all.

    The `percentages` are given as they are shown: 5%, where 0.05 is stored.
    """
    sheet = book.get_sheet_by_name(name)
    if sheet.start is None:
        return
    check_limit(sheet.width, MAX_COLUMNS, "columns")
    merged: dict[int, dict[int, int]] = {}  # for a row, the columns merged downwards and how far
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merged.setdefault(top, {})[left - sheet.start[1]] = bottom
    above: list[str] = []
    open_: dict[int, int] = {}
    for at, row in enumerate(sheet.iter_rows()):
        cells = [_cell(value) for value in row]
        for column, value in enumerate(row if percentages else ()):
            address = at + 1, sheet.start[1] + column + 1
            if isinstance(value, float) and (*address, value) in percentages:
                cells[column] = f"{100 * value:.15g}%"
        open_ = {column: last for column, last in open_.items() if last >= at}
        for column in open_:
            if 0 <= column < min(len(cells), len(above)):
                cells[column] = cells[column] or above[column]
        open_ |= merged.get(at, {})
        yield (above := cells)


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        doubtful = text[-4:-3] == "." and "e" not in text and abs(value) >= 1
        return f"{text}0" if doubtful else text  # as text, 1.234 could stand for 1234
    return " ".join(str(value).split())


def _check_archive(data: bytes) -> bool:
    """Refuse what would unpack to a huge size, before the parser allocates it.

    Gives whether some formula was saved without its value.
    """
    unsaved = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" not in names and "content.xml" not in names:
            raise not_a_table("an archive or a document")
        # zipfile stops at the declared size and then fails its checksum, so a lie is caught below.
        size = sum(entry.file_size for entry in archive.infolist())
        check_limit(size // 2**20, MAX_UNPACKED_BYTES // 2**20, "MB", "Unpacked, the workbook")
        for name in names:
            with archive.open(name) as stream:
                cells, lacks = (
                    (_ods_cells(stream), False) if name == "content.xml" else _xlsx_cells(stream)
                )
            check_limit(cells, MAX_WORKBOOK_CELLS, "cells", "A sheet of the workbook")
            unsaved |= lacks
    return unsaved


def _xlsx_cells(stream: IO[bytes]) -> tuple[int, bool]:
    """The cells up to the farthest that has a value, and whether a formula lacks its value."""
    rows, columns, tail, unsaved = 0, 0, b"", False
    while block := stream.read(2**22):
        text = tail + block
        tail = text[-200:]
        unsaved = unsaved or (b"</f>" in text and _FORMULA_ALONE.search(text) is not None)
        addresses = re.findall(rb""" r=["']([A-Z]{1,7})(\d{1,10})["'][^<>/]*>""", text)
        if addresses:
            letters, numbers = zip(*addresses, strict=True)
            last = max(set(letters), key=lambda word: (len(word), word))
            columns = max(columns, column_number(last))
            rows = max(rows, *map(int, set(numbers)))
    return rows * columns, unsaved


def _ods_cells(stream: IO[bytes]) -> int:
    """The same count for .ods, where one element can stand for millions of repeated cells."""
    row = column = rows = columns = largest = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns, largest
        if tag == "table:table":
            row = rows = columns = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") for key in attributes):
                rows, columns = row, max(columns, column)
                largest = max(largest, rows * columns)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(stream)
    return largest
