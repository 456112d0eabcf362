"""Bring a table to one row for each run: from runs in columns, or from lists within its cells."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from gsalab.base.wording import count, listing, quoted
from gsalab.reading.cells import is_comment, is_number, trimmed
from gsalab.reading.columns import Stated
from gsalab.reading.grid import Grid, Heading, Settings
from gsalab.reading.header import HEAD_ROWS, find_heading
from gsalab.reading.variables import check_size, spread

TRANSPOSED = "The file has a column for each run, and was transposed."
_RUN = r"(?:run|sim(?:ulation)?|sample|trial|reali[sz]ation)[ _#.-]?(?P<run>\d{1,9})"
# Stella writes "Run 7: stock", and Vensim "S7 stock". Others put the run last: "stock (run 7)".
_RUN_NAMES = (
    re.compile(rf"{_RUN}[\W_]+(?P<name>.+)", re.IGNORECASE),
    re.compile(r"S(?P<run>\d{1,9}) (?P<name>.+)"),
    re.compile(rf"(?P<name>.+?)[ _.:(\[-]+{_RUN}[)\]]?", re.IGNORECASE),
)
_LEAST_RUNS = 8
_LIST = r"^[\[(]\s*[-+.\deEnaN]+([,;\s]+[-+.\deEnaN]+)+,?\s*[\])]$"
# Neighbours along a curve have at least this correlation. Those among runs have about none.
_SMOOTH = 0.5


def transposed(rows: Iterable[tuple[int, Sequence[str]]], settings: Settings) -> Grid:
    """The grid of numbered rows of which each is a variable, with its name first if it has one."""
    kept: list[tuple[int, Any]] = []
    runs = 0
    for line, row in rows:
        if len(trimmed(row)) > 1 and not is_comment(row):
            kept.append((line, pa.array(row, pa.string())))
            runs = max(runs, len(trimmed(row)))
            check_limit(len(kept), MAX_COLUMNS, "rows", "To be transposed, the table")
    if not kept:
        raise InputError("The file has one column, so it cannot be transposed.", "transpose")
    check_size(runs, len(kept))
    if len(kept[0][1]) == runs - 1 and len(kept) > 1 and not is_number(kept[1][1][0].as_py()):
        kept[0] = kept[0][0], pa.concat_arrays([pa.array([""]), kept[0][1]])  # R's short header
    for line, cells in kept:
        if len(cells) < runs:
            raise InputError(
                f"Line {line} has {count(len(cells), 'value')} where others have {runs:,}. Give "
                "each run a value in every line; write NaN for a failed one."
            )
    firsts = (cells[: min(runs, HEAD_ROWS)].to_pylist() for _, cells in kept)
    heading = find_heading(list(zip(*firsts, strict=True)), settings)
    if heading.width != len(kept):
        raise InputError("The file cannot be transposed, as its lines are not alike.", "transpose")
    columns = [pa.chunked_array([cells[heading.start : runs]]) for _, cells in kept]
    lines = [line for line, _ in kept]
    grid = Grid(heading, columns, np.arange(heading.start, runs) + 1, notes=[TRANSPOSED])
    grid.locate = lambda row, at: f"Line {lines[at]}, column {heading.start + row + 1}"
    return grid


def transposed_grid(grid: Grid, settings: Settings) -> Grid:
    """The same for a format whose cells have been gathered already."""
    cells = zip(*(c.cast(pa.string()).fill_null("").to_pylist() for c in grid.columns), strict=True)
    header = [grid.heading.names] if grid.heading.names else []
    turned = transposed(enumerate([*header, *cells], 1), settings)
    return replace(turned, notes=[*grid.notes, *turned.notes], detected=grid.detected)


def runs_named_in(names: Sequence[str]) -> dict[str, dict[int, int]]:
    """For each variable, the position of each run's column, if the names say so. Else empty.

    One column may be left over, to hold the time; beside several variables, one more.
    """
    for pattern in _RUN_NAMES:
        variables: dict[str, dict[int, int]] = {}
        for at, name in enumerate(names):
            if parts := pattern.fullmatch(name.strip()):
                variables.setdefault(parts["name"], {})[int(parts["run"])] = at
        taken = {at for positions in variables.values() for at in positions.values()}
        left = sum(bool(name) for at, name in enumerate(names) if at not in taken)
        if (
            left <= min(len(variables), 2)
            and max(map(len, variables.values()), default=0) >= _LEAST_RUNS
        ):
            return variables
    return {}


def unfolded(grid: Grid) -> Grid | None:
    """A row for each run and time, from columns such as ``Run 7: stock``. None for other names."""
    names = grid.heading.names or []
    if not (variables := runs_named_in(names)):
        return None
    runs, steps = sorted({run for held in variables.values() for run in held}), len(grid.lines)
    check_limit(len(runs) * steps, MAX_ROWS, "rows")
    taken = {at for held in variables.values() for at in held.values()}
    left = [at for at in range(len(names)) if at not in taken and (names[at] or at == 0)]
    time = next((at for at in left if len(grid.columns[at].unique()) == steps), None)
    if left and time is None:
        return None
    times = pa.chunked_array([np.arange(1.0, steps + 1)]) if time is None else grid.columns[time]
    columns = {"run": pa.chunked_array([np.repeat(np.array(runs, float), steps)])}
    stated: dict[int, Stated] = {0: "label"}
    if steps > 1:
        columns[(time is not None and names[time]) or "step"] = stacked([times] * len(runs))
        stated[1] = "time"
    absent = pa.chunked_array([pa.nulls(steps, pa.float64())])
    cells = [
        stacked([grid.columns[held[run]] if run in held else absent for run in runs])
        for held in variables.values()
    ]
    heading = Heading(0, len(columns) + len(cells), [*columns, *variables])
    note = f"The columns' names number {len(runs):,} runs of {listing(map(quoted, variables))}."
    note += "".join(f" {quoted(names[at])} was left out." for at in left if at != time)
    return Grid(
        heading,
        [*columns.values(), *cells],
        np.tile(grid.lines, len(runs)),
        notes=[*grid.notes, note],
        detected=grid.detected,
        stated=stated,
    )


def stacked(parts: Sequence[Any]) -> Any:
    """Columns one below the other, as text if some are text."""
    if len({part.type for part in parts}) > 1:
        parts = [part.cast(pa.string()).fill_null("") for part in parts]
    return pa.chunked_array([chunk for part in parts for chunk in part.chunks]).cast(parts[0].type)


def spread_lists(grid: Grid, as_text: Iterable[str]) -> None:
    """Give a column to each item of cells such as ``[1 2 3]``, as NetLogo and pandas write lists.

    Lists that recur in many runs stay whole, as the levels of an input.
    """
    if (names := grid.heading.names) is None:
        return
    kept = set(as_text)
    parts = [
        (None if name in kept or str(at + 1) in kept else _items(cells)) or [cells]
        for at, (name, cells) in enumerate(zip(names, grid.columns, strict=True))
    ]
    if not (listed := [quoted(n) for n, part in zip(names, parts, strict=True) if len(part) > 1]):
        return
    sources = [at for at, part in enumerate(parts) for _ in part]
    blocks = grid.heading.blocks
    grid.heading = replace(
        grid.heading,
        width=len(sources),
        names=[n for name, part in zip(names, parts, strict=True) for n in spread(name, len(part))],
        blocks=blocks and [blocks[at] for at in sources],
    )
    check_size(len(grid.lines), len(sources))
    grid.columns = [cells for part in parts for cells in part]
    grid.stated = {new: grid.stated[at] for new, at in enumerate(sources) if at in grid.stated}
    grid.notes.append(f"The lists in {listing(listed)} were given a column for each item.")


def _items(cells: Any) -> list[Any] | None:
    if cells.type != pa.string() or not any(c[:1] in ("[", "(") for c in cells[:9].to_pylist()):
        return None
    is_list = pc.match_substring_regex(cells, _LIST).to_numpy()
    if 2 * len(cells.unique()) <= len(cells) or 2 * is_list.sum() <= len(cells):
        return None
    if len(cells.filter(~is_list).unique()) > 2:  # a failed run has no list
        return None
    lists = pc.split_pattern_regex(pc.utf8_trim(cells.filter(is_list), "[]() ,"), r"[,;\s]+")
    if len(lengths := Counter(pc.list_value_length(lists).to_pylist())) > 1:
        return None
    (length,) = lengths
    check_size(len(cells), length)
    flat, first = pc.list_flatten(lists), (np.cumsum(is_list) - 1) * length
    return [flat.take(pa.array(first + at, mask=~is_list)).fill_null("") for at in range(length)]


def is_smooth(values: Array) -> bool:
    """Whether the values follow a curve. Repeats, as a design has them, count once."""
    values = values[np.isfinite(values)]
    values = values[np.diff(values, prepend=np.inf) != 0]
    if len(values) < 4:
        return True
    ranks = values.argsort().argsort() - (len(values) - 1) / 2
    return bool(np.corrcoef(ranks[1:], ranks[:-1])[0, 1] > _SMOOTH)
