"""A rectangle of cells, which the reader of every format produces, and the settings it is given."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_ROWS, check_limit
from gsalab.base.wording import count, listing, quoted
from gsalab.reading.cells import STATISTIC, is_comment, is_number, names_remarks, trimmed
from gsalab.reading.columns import Stated

_BATCH_CELLS = 500_000
# These may label a run too, such as one with every input at its minimum.
_QUANTILE = re.compile(r"(min(imum)?|max(imum)?|median|\d\d?%):?", re.IGNORECASE)


@dataclass(frozen=True)
class Settings:
    """None stands for "find out". `sheet` also names a file of an archive, or arrays.

    `missing` holds further words for a failed run, in lower case. With `keep_text`, cells are kept
    as they were written, since some column is wanted as text. With `one_run`, the file is one of
    many that each hold a run.
    """

    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    missing: Collection[str] = ()
    keep_text: bool = False
    separator: str | None = None
    transpose: bool = False
    one_run: bool = False


@dataclass(frozen=True)
class Heading:
    """Positions count rows from 0. `line` is the row of the `names`, and `start` the first run.

    `shortest` is the fewest cells that a run may have, where that is fewer than the names. `blocks`
    has for each column the heading that it shares with its neighbours, or an empty text.
    """

    start: int
    width: int
    names: list[str] | None = None
    line: int | None = None
    shortest: int | None = None
    note: str | None = None
    blocks: list[str] | None = None


@dataclass
class Grid:
    """`columns` are Arrow arrays, each of text or of floats. `lines` count from 1.

    `stated` has the roles that the format itself gives, by position. `if_empty` says why a column
    may have no values. `locate` words where a cell is, from its row and its column, if that
    is not simply its line.
    """

    heading: Heading
    columns: list[Any]
    lines: Array
    blank_lines: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)
    stated: dict[int, Stated] = field(default_factory=dict)
    if_empty: str | None = None
    locate: Callable[[int, int], str] | None = None


def collect(rows: Iterable[tuple[int, Sequence[str]]], heading: Heading) -> Grid:
    """Gather numbered rows, skipping empty ones and comments, and refusing ragged ones."""
    width = heading.width
    parts: list[list[Any]] = [[] for _ in range(width)]
    batch: list[Sequence[str]] = []
    lines: list[int] = []
    blank: list[int] = []
    skipped: list[int] = []
    remark: tuple[int, Sequence[str]] | None = None

    def flush() -> None:
        check_limit(len(lines), MAX_ROWS, "rows")
        for part, cells in zip(parts, zip(*batch, strict=True), strict=False):
            part.append(pa.array(cells, pa.string()))
        batch.clear()

    shortest = heading.shortest or (len(trimmed(heading.names)) if heading.names else width)
    for line, row in rows:
        if len(row) > width:
            row = _without_overflow(row, heading)
        if not any(row):
            blank.append(line)
        elif _is_comment_row(row, width) or trimmed(row) == heading.names:
            skipped.append(line)
        elif width > 2 and len(trimmed(row)) == 1 and not is_number(row[0]) and " " in row[0]:
            remark = remark or (line, row)  # a footnote, if no run follows it
            skipped.append(line)
        elif remark or len(row) < shortest or any(row[width:]):
            raise _ragged(*(remark or (line, row)), shortest)
        else:
            batch.append(row if len(row) == width else [*row, *[""] * width][:width])
            lines.append(line)
            if len(batch) * width >= _BATCH_CELLS:
                flush()
    flush()
    if not lines:
        raise InputError("The file has a header but no runs. Add one row for each run.")
    grid = Grid(heading, [pa.chunked_array(part) for part in parts], np.array(lines), blank)
    if inner := sum(line < lines[-1] for line in blank):
        grid.notes.append(f"Skipped {count(inner, 'empty row')}.")
    if skipped:
        grid.notes.append(
            f"Skipped {count(len(skipped), 'line')} of comments or repeated column names, "
            f"from line {skipped[0]}."
        )
    return grid


def _without_overflow(row: Sequence[str], heading: Heading) -> Sequence[str]:
    """A row that is too long, with its remark joined up again or its closing comment cut off."""
    last = heading.width - 1
    if heading.names and names_remarks(heading.names[last]) and not is_number(row[last]):
        return [*row[:last], " ".join(filter(None, row[last:]))]
    return row[: heading.width] if is_comment(row[heading.width :]) else row


def _is_comment_row(row: Sequence[str], width: int) -> bool:
    """A row name such as ``#12`` does not make a comment; a run behind ``# `` is one."""
    return is_comment(row) and not (len(row) == width > 1 and row[0][1:].isdigit())


def _ragged(line: int, row: Sequence[str], width: int) -> InputError:
    cells = len(trimmed(row)) if len(row) > width else len(row)
    fault = "is missing" if cells < width else "is one too many"
    return InputError(
        f"Line {line} has {count(cells, 'value')} where the other rows have {width}: column "
        f"{min(cells, width) + 1} {fault}. Mend or remove that line; write NaN for a failed run."
    )


def drop_summary_rows(grid: Grid) -> None:
    """Take off the totals and statistics that people put under a table.

    Rows named min, max or median go only together with one such as mean, since they may be runs.
    """
    labels: list[str] = []
    runs = len(grid.lines)
    while runs > 1 and (label := _summary_label(grid, runs - 1)):
        labels.insert(0, label)
        runs -= 1
    if not any(map(STATISTIC.fullmatch, labels)):
        return
    rows, start = ("rows", "from") if labels[1:] else ("row", "at")
    named = listing(map(quoted, labels))
    grid.notes.append(f"Skipped the summary {rows} {named} {start} line {grid.lines[runs]}.")
    grid.lines = grid.lines[:runs]
    grid.columns = [column.slice(0, runs) for column in grid.columns]


def _summary_label(grid: Grid, row: int) -> str | None:
    """The statistic that a row is labelled with. One that occurs twice is a level of an input."""
    cells = grid.columns[0]
    label = str(cells[row]).strip()
    if not (STATISTIC.fullmatch(label) or _QUANTILE.fullmatch(label)):
        return None
    return label if pc.sum(pc.equal(cells, cells[row])).as_py() == 1 else None
