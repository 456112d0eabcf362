"""Find, among the first rows, where the data start and which row names the columns."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from gsalab.base.errors import InputError
from gsalab.base.wording import count, quoted
from gsalab.reading.bookkeeping import is_jeplus, names_labels
from gsalab.reading.cells import (
    STATISTIC,
    is_comment,
    is_missing,
    is_number,
    is_unit,
    names_remarks,
    numbered_family,
    trimmed,
)
from gsalab.reading.columns import role_of_heading
from gsalab.reading.grid import Heading, Settings

Rows = Sequence[Sequence[str]]
# The layout of a file is judged on this many of its first rows.
HEAD_ROWS = 400
# Of those, this many stand for the runs. A run has a number among this many of its first cells.
_BODY_ROWS, _LEADING_CELLS = 40, 50
# The times that name a series' columns are short. The values of a run tend to have more digits.
_LONGEST_TIME = 6
_BOUND = re.compile(
    r"(min(imum|ima)?|max(imum|ima)?|low(er)?|high|upper|lb|ub)([ _]?(bound|limit|value)s?)?[.:]?",
    re.IGNORECASE,
)
_ABOUT_A_COLUMN = re.compile(
    rf"{STATISTIC.pattern}|(median|range|units?|type|distribution|default|nominal):?", re.IGNORECASE
)
_COMMENT_MARKS = "#%/! "
_JEPLUS_LABELS = 4  # the number, name, weather file and model file of a job
_WHOLE = re.compile(r"-?[0-9]+")
_SURE_LENGTH = 8  # no run counts up this far by chance
_RARE = 0.05  # a column with fewer whole numbers than this is continuous


def body_rows(rows: Rows) -> Rows:
    """Rows that are surely data: the later half of those that hold a number."""
    numeric = [
        row for row in rows if not is_comment(row) and any(map(is_number, row[:_LEADING_CELLS]))
    ]
    return numeric[len(numeric) // 2 :][-_BODY_ROWS:]


def find_heading(rows: Rows, settings: Settings, blanks_separate: bool = False) -> Heading:
    """With `blanks_separate`, the cells were split at spaces or tabs.

    Throughout, `width` is the usual number of cells in a run, and `used` is that number less the
    columns at the end that are always empty.
    """
    header, missing = settings.header, settings.missing
    rows = _without_bounds(rows)
    body = body_rows(rows)
    if not body:
        raise InputError(
            "No rows of numbers were found. The file should have one row for each run and one "
            "column for each input and output."
        )
    width = Counter(map(len, body)).most_common(1)[0][0]
    body = [row for row in body if len(row) == width]
    numeric = [
        column
        for column in range(width)
        if 2 * sum(is_number(row[column]) for row in body)
        > sum(not is_missing(row[column], missing) for row in body)
    ]
    used = max(len(trimmed(row)) for row in body)
    data = [at for at, row in enumerate(rows) if _is_data(row, numeric, missing)]
    line = None if header is False else _header_below_settings(rows, data, used)
    start = next((at for at in data if line is None or at > line), rows.index(body[0]))
    if line is None and header is not False:
        line = _header_line(rows[:start], used, width, blanks_separate)
    note = None
    if line is None and header is None and _is_numeric_header(rows, start, width, numeric):
        header = True
        note = (
            f"Line {start + 1}, {quoted(', '.join(rows[start]))}, was taken for the names of the "
            "columns. If it is a run, say that the file has no header."
        )
    if line is None and header:
        line, start = start, start + 1
    if header is False:
        start = next((at for at in range(start) if len(rows[at]) == width > 1), start)
    if line is None:
        _refuse_misfit_header(rows[:start], used)
        return Heading(start, width)
    # Whatever follows the header and holds a number is data, even if it is damaged.
    start = next((at for at in range(line + 1, start) if _is_damaged(rows[at])), start)
    names = _aligned_names(rows[line], line, body, blanks_separate)
    width = max(width, len(trimmed(names)))
    heading = Heading(start, width, (names + [""] * width)[:width], line, _shortest(names), note)
    return _with_upper_row(heading, rows)


def _without_bounds(rows: Rows) -> Rows:
    """The rows, with those blanked that give each column's minimum and maximum above the runs.

    They have such a label, and the runs have numbers in its place: else they may be named runs.
    """
    top = [at for at, row in enumerate(rows[:_BODY_ROWS]) if any(row)]
    labels = {at: next(filter(None, rows[at])) for at in top}
    bounds = [at for at in top if _BOUND.fullmatch(labels[at]) and any(map(is_number, rows[at]))]
    if len(bounds) != 2 or labels[bounds[0]] == labels[bounds[1]]:
        return rows
    column = list(rows[bounds[0]]).index(labels[bounds[0]])
    below = [row[column] for row in body_rows(rows) if len(row) > column]
    if not (all(is_number(cell) or not cell for cell in below) or numbered_family(below)):
        return rows
    about = [at for at in top if at in bounds or _ABOUT_A_COLUMN.fullmatch(labels[at])]
    about = [
        at for at in about if abs(at - bounds[0]) <= len(about) and (at > top[0] or at in bounds)
    ]
    return [[] if at in about else row for at, row in enumerate(rows)]


def _with_upper_row(heading: Heading, rows: Rows) -> Heading:
    """The heading, with the blocks of a header of two rows, whose upper one groups the columns.

    A group's name stands over its first column, as a merged cell does, or over each of them.
    """
    if not heading.line or not heading.names or is_comment(upper := rows[heading.line - 1]):
        return heading
    if len(upper) > heading.width or any(map(is_number, upper)) or _is_mostly_units(upper):
        return heading
    upper = [*upper, *[""] * heading.width][: heading.width]
    blocks = _carried_on(upper)
    grouping = 1 < len(set(blocks)) < len(blocks) and any(blocks[:-1])
    if not grouping and not any(map(role_of_heading, blocks[1:])):
        return heading
    names = [name or over for name, over in zip(heading.names, upper, strict=True)]
    return replace(heading, names=names, blocks=blocks)


def _header_below_settings(rows: Rows, data: list[int], used: int) -> int | None:
    """The header, where rows of numbers above it are settings of the experiment and not runs.

    They are known by their different length. NetLogo's four may be as many as the columns, and
    jEPlus's runs may all be shorter than its header, so those two are known by their names.
    """
    for at, row in enumerate(rows):
        if (row and row[0] == "[run number]") or is_jeplus(row):
            return at
    above = list(takewhile(lambda at: len(trimmed(rows[at])) != used, data))
    if not above or len(above) == len(data):
        return None
    for at in range(above[-1] + 1, data[len(above)]):
        row = trimmed(rows[at])
        named = len(set(row)) == len(row) == used and not any(map(is_number, row))
        if named and not is_comment(row) and rows[at] not in rows[:at]:
            return at
    return None


def _is_numeric_header(rows: Rows, start: int, width: int, numeric: list[int]) -> bool:
    if len(rows[start]) != width:
        return False
    columns = sorted({0, *numeric}) if not rows[start][0] else numeric
    later = [row for row in rows[start + 1 :] if len(row) == width and any(row)]
    first, *below = ([row[at] for at in columns] for row in (rows[start], *later))
    return _names_columns(first, below)


def _aligned_names(row: Sequence[str], line: int, body: Rows, blanks_separate: bool) -> list[str]:
    """The names, each over its own column."""
    width, used = len(body[0]), max(len(trimmed(cells)) for cells in body)
    if len(row) > 1 and row[0] and not row[0].strip(_COMMENT_MARKS):
        return list(row if _mark_is_a_name(row, line, body, blanks_separate) else row[1:])
    names = _names(row, used)
    if len(trimmed(names)) != used - 1 or len(names) >= width:
        return names
    last = [cells[used - 1] for cells in body]
    if not all(last) and not any(map(is_number, last)):  # remarks, under no name
        return names
    if not _are_row_names([cells[0] for cells in body]):
        raise _misfit(line, len(trimmed(names)), used)
    return ["", *names]  # as R's write.table writes row names


def _mark_is_a_name(row: Sequence[str], line: int, body: Rows, blanks_separate: bool) -> bool:
    """A # that stands alone opens a comment, or is the name of a column that labels the runs.

    Counting the names does not settle it where the rows end in empty cells.
    """
    width, used = len(body[0]), max(len(trimmed(cells)) for cells in body)
    names, first = len(trimmed(row)), [cells[0] for cells in body]
    measured = any(is_number(cell) and not re.fullmatch(r"\d+(\.0*)?", cell) for cell in first)
    if names <= used:
        if measured and row[0] == "#":
            raise _misfit(line, names - 1, used)
        return True
    if measured or (blanks_separate and names > width):
        return False
    if width > 1 and names_labels(row[1]) and not _are_row_names([cells[1] for cells in body]):
        return False  # the run numbers go by the next name
    if blanks_separate and not _are_row_names(first):
        raise InputError(
            f"Line {line + 1} opens with {quoted(row[0])}, which may be the name of the first "
            "column or the mark of a comment. Give that column another name, or remove the mark."
        )
    return True


def _shortest(names: list[str]) -> int | None:
    """The fewest cells that a run may have, if that is fewer than the names.

    jEPlus ends a row where its results end, and a remark is often left off with its comma.
    """
    if is_jeplus(names):
        return _JEPLUS_LABELS
    names = trimmed(names)
    return len(names) - 1 if len(names) > 2 and names_remarks(names[-1]) else None


def _is_data(row: Sequence[str], numeric: list[int], missing: Collection[str]) -> bool:
    if is_comment(row) or not any(row):
        return False
    cells = [row[column] for column in numeric if column < len(row)]
    numbers = [cell for cell in cells if is_number(cell)]
    words = [cell for cell in cells if not is_number(cell) and not is_missing(cell, missing)]
    if not words and len(cells) == len(numeric) and _is_sparse_run(row):
        return True
    if not words:
        return 2 * len(numbers) >= len(numeric) or (len(cells) == len(numeric) and all(cells))
    # One word among decimals is a damaged run, unless they rise as the times of a series do.
    series = len(numbers) > 2 and _rising(numbers)
    decimals = sum("." in cell or "," in cell for cell in numbers)
    return len(words) == 1 and 2 * decimals >= len(cells) and not series


def _is_sparse_run(row: Sequence[str]) -> bool:
    """Whether a row is numbers and blanks, as when a sweep leaves its unvaried inputs blank."""
    filled = [cell for cell in row if cell]
    return 2 <= len(filled) < len(row) and all(map(is_number, filled))


def _rising(numbers: list[str]) -> bool:
    try:
        values = [float(cell.replace(",", ".")) for cell in numbers]
    except ValueError:
        return False
    return values == sorted(set(values)) and max(map(len, numbers)) <= _LONGEST_TIME


def _is_damaged(row: Sequence[str]) -> bool:
    """Whether a row holds a number, other than the 1 that stands as the unit of a pure number."""
    return not is_comment(row) and any(is_number(cell) and cell != "1" for cell in row)


def _names(row: Sequence[str], used: int) -> list[str]:
    """A header's cells without the comment mark that numpy and Dakota put before them."""
    names = list(row)
    if is_comment(names) and not re.match(r"%\s?\S+ |% (?!eval_id)\S|# of ", names[0]):
        names[0] = names[0].lstrip(_COMMENT_MARKS)
        if not names[0] and len(trimmed(names)) != used:
            del names[0]
    if is_comment(row) and len(names) == 1 and used > 1:
        return re.split(r"[,;\s]+", names[0])
    return names


def _header_line(above: Rows, used: int, width: int, blanks_separate: bool) -> int | None:
    """The last row above the runs that has about one name for each column, and is not units."""
    fitting = []
    for at, row in enumerate(above):
        names = trimmed(_names(row, used))
        least = used if is_comment(row) else used - 1
        sparse = 2 * sum(map(bool, names)) < used
        if names and not sparse and (least <= len(names) <= width + 1 or len(row) == width):
            fitting.append(at)
    if not fitting:
        return None
    # A Dakota or numpy header is a comment, but plain text names the columns before any comment.
    # Before a comma or in a cell of its own, a lone # opens no comment.
    lone = [] if blanks_separate else ["#"]
    plain = [at for at in fitting if not is_comment(above[at]) or above[at][0] in lone]
    named = [at for at in plain if not _are_units(above[at])]
    fitting = plain if named else fitting
    line = fitting[-1]
    if line - 1 in fitting and (
        (_are_units(above[line]) and not _groups(above[line - 1], above[line]))
        or _is_damaged(above[line]) > _is_damaged(above[line - 1])
    ):
        return line - 1
    return line


def _are_units(row: Sequence[str]) -> bool:
    return 2 * sum(map(is_unit, row)) > len(row) or len(set(row)) <= len(row) // 2


def _carried_on(row: Sequence[str]) -> list[str]:
    """The row, with each empty cell filled from its left."""
    cells = list(row)
    for at in range(1, len(cells)):
        cells[at] = cells[at] or cells[at - 1]
    return cells


def _is_mostly_units(row: Sequence[str]) -> bool:
    filled = [cell for cell in row if cell]
    return 2 * sum(map(is_unit, filled)) > len(filled)


def _groups(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether names that repeat, as for each strategy, are told apart by the row above them."""
    blocks = _carried_on(upper)
    pairs = set(zip(blocks, lower, strict=False))
    return len(set(blocks)) < len(pairs) == len(lower) and not _is_mostly_units(lower)


def _are_row_names(cells: list[str]) -> bool:
    labels = all(cell.isdigit() or not is_number(cell) for cell in cells)
    return labels and len(set(cells)) == len(cells)


def _refuse_misfit_header(above: Rows, used: int) -> None:
    """A row of single words right above the data is a header, even with the wrong length."""
    row = trimmed(above[-1]) if above else []
    near = len(row) > max(2, used / 2) and abs(len(row) - used) <= 2
    if near and not is_comment(row) and all(re.search(r"[\d_]", cell) for cell in row[:-1]):
        raise _misfit(len(above) - 1, len(row), used)


def _misfit(line: int, names: int, used: int) -> InputError:
    return InputError(
        f"Line {line + 1} has {names} column names, but the rows below have {used} values. "
        "Give each column one name; put quotes round names that hold the separator."
    )


def describe_preamble(head: Rows, heading: Heading) -> list[str]:
    """Say what stood above the data and was not used."""
    used = {heading.line, heading.line - 1 if heading.blocks and heading.line else None}
    unused = [at for at in range(heading.start) if at not in used and any(head[at])]
    notes = [heading.note] if heading.note else []
    if not unused:
        return notes
    sample = quoted(" ".join(trimmed(head[unused[0]])))
    return [
        f"Skipped {count(len(unused), 'line')} above the data (a title, comments or units), "
        f"from line {unused[0] + 1}: {sample}.",
        *notes,
    ]


def _names_columns(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether `cells` count in even steps, and do not look like the rows `below` them.

    A run of a factorial design may read 0, 1, 2 as well, but then so do other runs, cell by cell.
    """
    if len(cells) > 1 and not cells[0] and all(row[0] for row in below):  # pandas' index
        cells, below = cells[1:], [row[1:] for row in below]
        if list(cells) == [str(at) for at in range(len(cells))]:
            return True
    values = _floats(cells)
    if len(cells) < 2 or len(below) < 2 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    whole = all(map(_WHOLE.fullmatch, cells))
    counts = whole and values[0] in (0, 1) and bool((steps == 1).all())
    # Frames put side by side each count from 0: 0, 1, 2, 0.
    restarts = whole and list(values[:2]) == [0, 1] and ((steps == 1) | (values[1:] == 0)).all()
    if not (counts or restarts or _is_even(values)):
        return False
    runs = np.array([_floats(row) for row in below])
    outside = ~((runs <= values).any(axis=0) & (runs >= values).any(axis=0))
    outside &= np.isfinite(runs).any(axis=0)
    share_whole = np.mean([[bool(_WHOLE.fullmatch(cell)) for cell in row] for row in below], axis=0)
    odd = outside | (whole & (share_whole < _RARE))
    if len(cells) == 2:
        return bool(counts and odd.all())
    if counts:
        return bool(odd.any()) or len(cells) >= _SURE_LENGTH
    if restarts:
        return bool((share_whole < _RARE).mean() > 0.5)
    # Other even steps, such as years, need more proof. A run of a linear trend has them too.
    return len(cells) > 3 and odd.mean() > 0.5 and not any(map(_is_even, runs))


def _is_even(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0))


def _floats(cells: Sequence[str]) -> np.ndarray:
    values = np.full(len(cells), np.nan)
    for at, cell in enumerate(cells):
        if re.fullmatch(r"-?[0-9]{1,30}([.,][0-9]*)?([eE][+-]?[0-9]{1,2})?", cell):
            values[at] = float(cell.replace(",", "."))
    return values
