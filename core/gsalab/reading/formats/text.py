"""Delimited text: find the separator, then split the file into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from gsalab.base.arrays import chunks
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from gsalab.reading.arrow_memory import for_threads
from gsalab.reading.cells import DECIMAL_COMMA, is_comment, is_missing, is_number
from gsalab.reading.decoding import describe_encoding, not_a_table, to_utf8
from gsalab.reading.grid import Grid, Heading, Settings, collect
from gsalab.reading.header import HEAD_ROWS, body_rows, describe_preamble, find_heading
from gsalab.reading.shapes import transposed

# The separator of a file of one column: a control code that no such file holds.
_NONE = "\x1f"
# In the order in which ties are settled.
SEPARATORS = {
    "\t": "tab",
    ";": "semicolon",
    ",": "comma",
    "|": "bar",
    " ": "spaces",
    _NONE: "none",
}
# The head of a wide table stops at this size, once it has room for a title, a header and some runs.
_HEAD_BYTES, _LEAST_HEAD_LINES = 2_000_000, 8
_LONGEST_LINE = 100 * MAX_COLUMNS
_WORD = re.compile(r'"([^"]*)"|(\S+)')
# Signs that a cell is several cells, left joined by splitting on the wrong separator.
_MANGLED = re.compile(r'[\d"][;\t|]|[;\t|][\d"-]|\d,$|^,"|",|,\[|\],')
# A separator is judged on this many lines and cells of each. It is regular if most lines agree in
# length under it. Tabs, semicolons and bars are never part of a number, and so get a head start.
_JUDGED_LINES, _JUDGED_CELLS, _REGULAR_SHARE, _HEAD_START = 20, 60, 0.7, 0.3


def recognises(data: bytes) -> bool:
    return True


def read(data: bytes, settings: Settings) -> Grid:
    """Unless text is to be kept, a table of plain numbers is converted as it is split."""
    data, encoding = to_utf8(data, settings.encoding)
    decimal = settings.decimal
    total = _count_lines(data)
    check_limit(total - HEAD_ROWS, MAX_ROWS, "rows")
    if settings.transpose:
        return _read_transposed(data, encoding, settings)
    raw = _head(data)
    lines = [line.decode().rstrip("\n") for line in raw]
    if not any(map(str.strip, lines)) and not data.strip():
        raise InputError("The file is empty. It should have one row for each run.")
    if re.match(r"\s*(<\?xml|<!doctype|<html|<svg)", lines[0], re.I):
        raise not_a_table("a web page or XML")
    separator = _separator_of(lines, settings)
    head = [_split(line, separator) for line in lines]
    check_limit(max(map(len, head)), MAX_COLUMNS, "columns")
    head = _mend_header(head, lines, separator)
    heading = find_heading(head, settings, blanks_separate=separator in " \t")
    offset = sum(map(len, raw[: heading.start]))
    regular = partial(_read_regular, data, offset, total - heading.start, separator, heading)
    # With semicolons or decimal commas, a point may set off thousands.
    plain = not settings.keep_text and separator != ";" and decimal != "," and _are_plain(head[-1])
    grid = (plain and regular(pa.float64())) or regular(pa.string())
    grid = grid or collect(numbered_rows(data, offset, separator, heading.start), heading)
    _weigh_blank_lines_above(grid, raw)
    grid.notes[:0] = describe_preamble(head, heading)
    grid.notes += describe_encoding(data, encoding, settings.encoding)
    grid.detected = {"encoding": encoding, "separator": SEPARATORS[separator]}
    return grid


def _read_transposed(data: bytes, encoding: str, settings: Settings) -> Grid:
    """A line may be far longer than a row of a table can be, since it holds all the runs."""
    check_limit(_count_lines(data) - HEAD_ROWS, MAX_COLUMNS, "rows", "To be transposed, the table")
    lines = data.decode().split("\n")
    separator = _separator_of(lines, settings)
    grid = transposed(enumerate((_split(line, separator) for line in lines), 1), settings)
    grid.notes += describe_encoding(data, encoding, settings.encoding)
    grid.detected = {"encoding": encoding, "separator": SEPARATORS[separator]}
    return grid


def separator_named(name: str | None) -> str | None:
    """The separator that a user gave, by its name or as itself."""
    spellings = {word: mark for mark, word in SEPARATORS.items()} | {"space": " ", "\\t": "\t"}
    if name is None or name in SEPARATORS:
        return name
    if name.lower() not in spellings:
        raise InputError("The separator must be comma, semicolon, tab, bar or spaces.", "separator")
    return spellings[name.lower()]


def _separator_of(lines: list[str], settings: Settings) -> str:
    """The one that the user or Excel's first line ``sep=;`` names. That line is blanked."""
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
    known = declared[1] if declared and declared[1] in SEPARATORS else None
    return settings.separator or known or _find_separator(lines, settings.decimal)


def _weigh_blank_lines_above(grid: Grid, raw: list[bytes]) -> None:
    """Blank lines before the first run, or after the last, may be failed runs or only spacing.

    With some at both ends there is no telling which, and a guess would shift every output.
    """
    header, start = grid.heading.line, grid.heading.start
    first = 0 if header is None else header + 1
    if first == start or any(line.strip(b'",;| \t\n') for line in raw[first:start]):
        return  # there are none, or they set off a title or comments
    if grid.blank_lines:
        grid.blank_lines = [line for line in grid.blank_lines if line < grid.lines[-1]]
    else:
        grid.blank_lines = list(range(first + 1, start + 1))


def _count_lines(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    ends = sum(np.count_nonzero(codes[part] == ord("\n")) for part in chunks(len(codes), 2**18))
    return int(ends) + (not data.endswith(b"\n"))


def _head(data: bytes) -> list[bytes]:
    """The first lines, on which the separator and the header are judged."""
    lines: list[bytes] = []
    stream = io.BytesIO(data)
    rows = 0
    while rows < HEAD_ROWS and (stream.tell() < _HEAD_BYTES or rows < _LEAST_HEAD_LINES):
        rows += 1
        line = stream.readline(_LONGEST_LINE)
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"Line {len(lines) + 1} is too long to be a row of at most {MAX_COLUMNS:,} "
                "columns. The file should have one line for each run."
            )
        if not line:
            break
        lines.append(line)
        if line.count(b'"') % 2 and re.search(rb'(^|[,;\t])"[^"]*$', line):
            # A quoted name may hold line breaks: join its lines, keeping their count and length.
            mark = stream.tell()
            more = _rest_of_row(stream)
            joined = b"".join([line, *more])
            lines[-1:] = [b""] * len(more) + [joined[:-1].replace(b"\n", b" ") + joined[-1:]]
            stream.seek(mark + len(joined) - len(line))
    return lines or [b""]


def _rest_of_row(stream: io.BytesIO) -> list[bytes]:
    """The lines up to that in which an open quote closes, or none if it never does."""
    lines, size = [], 0
    for line in islice(stream, 3 * MAX_COLUMNS):
        lines.append(line)
        if (size := size + len(line)) > _LONGEST_LINE:
            break
        if line.count(b'"') % 2:
            return lines
    return []


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell past the csv module's limit, which is set for the whole process
        mark = re.escape(separator)
        pairs = re.findall(rf'(?:^|{mark}) *(?:"((?:[^"]+|"")*+)"|([^{mark}]*))', line)
        cells = [inner.replace('""', '"') or bare for inner, bare in pairs]
    return [cell.strip() for cell in cells]


def _find_separator(lines: list[str], decimal: str | None) -> str:
    """The separator under which rows are equally long and most cells are numbers."""
    filled = [line for line in lines if line.strip() and not is_comment([line.strip()])]
    sample = filled[len(filled) // 2 :][-_JUDGED_LINES:]

    def score(separator: str) -> tuple[float, float]:
        rows = [_split(line, separator) for line in sample]
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        cells = [cell for row in rows if len(row) == width for cell in row[:_JUDGED_CELLS]]
        numbers = sum(is_number(cell) and _is_one_number(cell) for cell in cells)
        if not numbers or (width == 1) != (separator == _NONE):
            return 0, 0
        regular = sum(len(row) == width for row in rows) / len(rows)
        clean = (numbers + sum(map(is_missing, cells))) / len(cells)
        mangled = any(_MANGLED.search(cell) and not _was_quoted(cell, sample) for cell in cells)
        return (regular > _REGULAR_SHARE) + (not mangled), clean + _HEAD_START * (
            separator in "\t;|"
        )

    if sample and all(DECIMAL_COMMA.fullmatch(s.strip()) or is_missing(s) for s in sample):
        return _comma_or_single(filled, sample, decimal)
    return max(SEPARATORS, key=score)


def _was_quoted(cell: str, lines: list[str]) -> bool:
    """A cell that stood whole between quotes may hold any separator."""
    spelled = '"' + cell.replace('"', '""') + '"'
    return any(spelled in line for line in lines)


def _is_one_number(cell: str) -> bool:
    """Tell ``1,234.5`` from a piece of a comma-separated row such as ``1.5,2.5``."""
    if cell.count(",") + cell.count(".") < 2:
        return True
    return bool(re.fullmatch(r"\D?\d{1,3}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", cell))


def _comma_or_single(lines: list[str], sample: list[str], decimal: str | None) -> str:
    """Lines such as ``12,5`` are two whole numbers, or one with a decimal comma."""
    paired = [line for line in sample if "," in line]
    names = [line for line in lines[:10] if not any(map(is_number, _split(line, ",")))]
    names = [line for line in names if not is_missing(line)]
    if not paired or decimal == ",":
        return _NONE
    if decimal == "." or (names and len(_split(names[-1], ",")) == 2):
        return ","
    if names or any(re.search(r",0\d", line) for line in lines):
        return _NONE
    raise InputError(
        f"“{paired[0].strip()}” may be one number with a decimal comma, or two numbers. Set the "
        "decimal mark to comma for one, or to point for two.",
        "decimal",
    )


def _mend_header(head: list[list[str]], lines: list[str], separator: str) -> list[list[str]]:
    """In a table aligned with spaces, names may hold single spaces and be set off by more."""
    body = body_rows(head)
    if separator != " " or not body:
        return head
    for at, row in enumerate(head[: head.index(list(body[0]))]):
        wide = re.split(r"\s{2,}|\t", lines[at].strip())
        if len(row) > len(wide) == len(body[-1]):
            head[at] = wide
    return head


def _are_plain(cells: list[str]) -> bool:
    """Whether a row can be converted to floats as it is split.

    That makes NA and a blank alike, so a row that ends in NA is not: an output that always failed
    must be told from an empty column.
    """
    plain = all(re.fullmatch(r"[\d.eE+-]*|NaN|nan|NA", cell) for cell in cells)
    return plain and cells[-1:] != ["NA"]


def _read_regular(
    data: bytes, offset: int, expected: int, separator: str, heading: Heading, kind: pa.DataType
) -> Grid | None:
    """Split at full speed, or give None unless every line is one complete run."""
    body = pa.py_buffer(data).slice(offset)
    if separator == " ":
        if data.find(b'"', offset) >= 0:
            return None
        text = data[offset:].replace(b"\t", b" ")
        while b"  " in text:
            text = text.replace(b"  ", b" ")
        body = pa.py_buffer(text.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" "))
    names = [str(column) for column in range(heading.width)]
    try:
        table = arrow_csv.read_csv(
            for_threads(body),
            arrow_csv.ReadOptions(column_names=names, block_size=max(2**20, 400 * heading.width)),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, kind), null_values=["", "NA"]
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != expected or not expected or _has_odd_rows(table, heading):
        return None
    return Grid(heading, table.columns, np.arange(expected) + heading.start + 1)


def _has_odd_rows(table: pa.Table, heading: Heading) -> bool:
    """Whether some row may be empty, a comment, a footnote or the header again."""
    first = table.column(0)
    try:
        first.cast(pa.float64())
    except pa.ArrowInvalid:
        cells = [cell.strip() for cell in first.unique().to_pylist()]
        names = heading.names[:1] if heading.names else []
        return any(not cell or " " in cell or is_comment([cell]) or cell in names for cell in cells)
    return bool(first.null_count)


def numbered_rows(
    data: bytes, offset: int, separator: str, start: int
) -> Iterator[tuple[int, list[str]]]:
    stream = io.BytesIO(data)
    stream.seek(offset)
    lines = io.TextIOWrapper(stream, encoding="utf-8", newline="\n")
    if separator == " ":
        yield from enumerate((_split(line, " ") for line in lines), start + 1)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = start + 1
    try:
        for row in reader:
            yield line, [cell.strip() for cell in row]
            line = start + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {line} opens a quote that never closes, or holds a huge cell. Mend that line."
        ) from None
