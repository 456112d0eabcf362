"""Workbooks: .xlsx, .xls and .ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, check_limit
from gsalab.base.wording import listing, quoted
from gsalab.reading.decoding import not_a_table
from gsalab.reading.grid import Grid, Settings, collect
from gsalab.reading.header import HEAD_ROWS, body_rows, describe_preamble, find_heading
from gsalab.reading.packing import DAMAGE, ZIP

_COMPOUND = b"\xd0\xcf\x11\xe0"  # how an .xls file starts
_DAMAGE = (*DAMAGE, CalamineError, expat.ExpatError)


def recognises(data: bytes) -> bool:
    return data.startswith((ZIP, _COMPOUND))


def read(data: bytes, settings: Settings) -> Grid:
    try:
        if data.startswith(ZIP):
            _check_archive(data)
        return _read_sheet(CalamineWorkbook.from_filelike(io.BytesIO(data)), settings)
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


def _read_sheet(book: CalamineWorkbook, settings: Settings) -> Grid:
    chosen = settings.sheet
    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    if chosen is not None and chosen not in book.sheet_names:
        raise InputError(
            f"The workbook has no sheet {quoted(chosen)}. Choose "
            f"{listing(map(quoted, book.sheet_names or ['another file']), 12, 'or')}.",
            "sheet",
        )
    candidates = []
    for name in visible if chosen is None else [chosen]:
        rows = _rows(book, name)
        head = list(islice(rows, HEAD_ROWS))
        if runs := len(body_rows(head)):
            candidates.append((name, head, rows))
        if runs > 3:  # a cover sheet may hold a date or a version, but not many rows of numbers
            candidates = candidates[-1:]
            break
    if not candidates:
        raise InputError("No sheet with rows of numbers was found. Choose another.", "sheet")
    name, head, rows = candidates[0]
    heading = find_heading(head, settings)
    grid = collect(enumerate(chain(head[heading.start :], rows), heading.start + 1), heading)
    grid.notes[:0] = describe_preamble(head, heading)
    if len(visible) > 1 and chosen is None:
        grid.notes.insert(0, f"Read the sheet {quoted(name)}, the first with data.")
    grid.detected = {"sheet": name, "sheets": visible}
    return grid


def _rows(book: CalamineWorkbook, name: str) -> Iterator[list[str]]:
    sheet = book.get_sheet_by_name(name)
    if sheet.start is not None:
        check_limit(sheet.width, MAX_COLUMNS, "columns")
        for row in sheet.iter_rows():
            yield [_cell(value) for value in row]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        doubtful = text[-4:-3] == "." and "e" not in text and abs(value) >= 1
        return f"{text}0" if doubtful else text  # as text, 1.234 could stand for 1234
    return " ".join(str(value).split())


def _check_archive(data: bytes) -> None:
    """Refuse what would unpack to a huge size, before the parser allocates it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" not in names and "content.xml" not in names:
            raise not_a_table("an archive or a document")
        # zipfile stops at the declared size and then fails its checksum, so a lie is caught below.
        size = sum(entry.file_size for entry in archive.infolist())
        check_limit(size // 2**20, MAX_UNPACKED_BYTES // 2**20, "MB", "Unpacked, the workbook")
        for name in names:
            with archive.open(name) as stream:
                cells = _ods_cells(stream) if name == "content.xml" else _xlsx_cells(stream)
            check_limit(cells, MAX_WORKBOOK_CELLS, "cells", "A sheet of the workbook")


def _xlsx_cells(stream: IO[bytes]) -> int:
    """The rectangle up to the farthest cell that has a value: one far cell makes it huge."""
    rows, columns, tail = 0, 0, b""
    while block := stream.read(2**22):
        text = tail + block
        tail = text[-200:]
        addresses = re.findall(rb""" r=["']([A-Z]{1,7})(\d{1,10})["'][^<>/]*>""", text)
        if addresses:
            letters, numbers = zip(*addresses, strict=True)
            last = max(set(letters), key=lambda word: (len(word), word))
            columns = max(columns, sum((c - 64) * 26**at for at, c in enumerate(last[::-1])))
            rows = max(rows, *map(int, set(numbers)))
    return rows * columns


def _ods_cells(stream: IO[bytes]) -> int:
    """The same for .ods, where one element can stand for millions of repeated cells."""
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
