"""A folder or an archive with a file for each run, or with a folder of files for each.

Files whose names differ only in their numbers hold one part of every run, such as its inputs. Each
part becomes a grid with the run's label first, and a row for each run or each of its steps.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_ROWS, check_limit
from gsalab.base.wording import distinct, listing, quoted
from gsalab.reading.cells import NUMBER_IN_NAME, in_natural_order, is_number
from gsalab.reading.columns import role_of_heading
from gsalab.reading.formats import read_grid
from gsalab.reading.grid import Grid, Heading, Settings
from gsalab.reading.packing import Member, check_unpacked, refusing_damage, run_parts, unpack
from gsalab.reading.shapes import is_smooth, stacked
from gsalab.reading.variables import as_column, check_size, spread

_PAIR = re.compile(r'\s*"?([^\W\d][^=:,;\t"]*?)"?\s*([=:,;\t]|\s)\s*"?([^\s=,;"]+)"?[\s,;]*')
_PAIR_BYTES = 2**18


def grids_of_runs(files: Mapping[str, Member], settings: Settings) -> list[Grid]:
    """The parts, inputs first. A lone table with a row for each run comes before them all."""
    parts, lone = run_parts(list(files))
    unpacked = 0

    def read(name: str, settings: Settings) -> Grid:
        nonlocal unpacked
        try:
            with refusing_damage("archive"):
                data, settings, _ = unpack(files[name].read(), settings)
            unpacked += len(data)
            grid = _pairs(data) if settings.one_run else None
            return grid or read_grid(data, settings)
        except InputError as error:
            raise InputError(f"In {quoted(name)}: {error}", error.field) from None
        finally:
            check_unpacked(unpacked)

    of_run = replace(settings, one_run=True, transpose=False)
    grids = [_part(names, lambda name: read(name, of_run)) for names in parts]
    runs = len(parts[0])
    grids.sort(key=lambda grid: (_side(grid.heading), len(grid.lines)))
    left = []
    for name in lone:
        try:
            table = read(name, replace(settings, transpose=False))
        except InputError:
            table = None
        if table and (len(table.lines) == runs or _side_of(name) < 0 < len(table.lines) - runs):
            table.notes.insert(0, f"Read {quoted(name)}, which has a row for each run.")
            grids.insert(len(grids) if _side_of(name) > 0 else 0, table)
        else:
            left.append(quoted(name))
    if left:
        grids[0].notes.append(f"Not read, as not a file of one run: {listing(left)}.")
    return grids


def _side(heading: Heading) -> int:
    return _side_of(heading.blocks[-1]) if heading.blocks else 0


def _side_of(name: str) -> int:
    """-1 for a file that is named like inputs, 1 for one named like outputs, and else 0."""
    roles = set(map(role_of_heading, re.findall(r"[^\W\d_]+", PurePosixPath(name).stem)))
    return ("output" in roles) - ("input" in roles)


def _pairs(data: bytes) -> Grid | None:
    """One row from a file with a line such as ``k = 0.5`` for each value."""
    if len(data) > _PAIR_BYTES or b"\0" in data:
        return None
    text = data.decode("utf-8-sig", "replace")
    lines = [line for line in text.splitlines() if line.strip() and line.lstrip()[0] not in "#%["]
    pairs = [pair for line in lines if len(line) < 200 and (pair := _PAIR.fullmatch(line))]
    if not pairs or len(pairs) < len(lines):
        return None
    if pairs[0][2] not in "=:" and not is_number(pairs[0][3]):  # a header, such as name,value
        del pairs[0]
        if len(pairs) < 2:
            return None
    names = [pair[1] for pair in pairs]
    if len(set(names)) < len(names):
        return None
    columns = [pa.chunked_array([[pair[3]]]) for pair in pairs]
    return Grid(Heading(0, len(names), names), columns, np.ones(1, int))


def _part(files: list[str], read: Callable[[str], Grid]) -> Grid:
    """The files of one part, one below the other."""
    files = in_natural_order(files)
    title = _title(files)
    grids, rows = [], 0
    for name in files:
        grids.append(_named(read(name), title))
        rows += len(grids[-1].lines)
        check_limit(rows, MAX_ROWS, "rows")
    names = list(dict.fromkeys(name for grid in grids for name in grid.heading.names or ()))
    check_size(rows, len(names))
    for name, grid in zip(files, grids, strict=True):
        if not set(grid.heading.names or ()) & set(grids[0].heading.names or ()):
            raise InputError(
                f"{quoted(name)} has other columns than {quoted(files[0])}. Give each run's file "
                "the same columns, or give one file as the sheet.",
                "sheet",
            )
    lengths = [len(grid.lines) for grid in grids]
    owner = np.repeat(np.arange(len(files)), lengths)
    own = {name: as_column(values[owner]) for name, values in _in_file_names(files)}
    if is_series := len(set(lengths)) == 1 < lengths[0] and _are_untimed_steps(grids[0]):
        own["step"] = as_column(np.tile(np.arange(lengths[0]) + 1, len(files)))
    own = {n if n not in names else f"{n} of the file": cells for n, cells in own.items()}
    by_name = [dict(zip(g.heading.names or (), g.columns, strict=True)) for g in grids]
    blanks = {length: pa.chunked_array([[""] * length]) for length in set(lengths)}
    columns = [
        stacked([cells.get(name, blanks[n]) for cells, n in zip(by_name, lengths, strict=True)])
        for name in names
    ]
    width = len(own) + len(names)
    lines = np.concatenate([grid.lines for grid in grids])
    part = Grid(
        Heading(0, width, [*own, *names], blocks=[""] * len(own) + [title] * len(names)),
        [*own.values(), *columns],
        lines,
        notes=[f"Read {len(files):,} files, from {quoted(files[0])} to {quoted(files[-1])}."],
        detected={key: value for key, value in grids[0].detected.items() if key != "sheets"},
        stated={0: "label", len(own) - 1: "time"} if is_series else {0: "label"},
    )
    part.locate = lambda row, _: f"In {quoted(files[owner[row]])}, line {lines[row]}"
    return part


def _title(files: Sequence[str]) -> str:
    """The words that the files' names share, as a name for what they hold."""
    words = [re.findall(r"[^\W\d_]+", PurePosixPath(name).stem) for name in files]
    shared = [w for w in words[0] if all(w in other for other in words) and w.lower() != "run"]
    return "_".join(shared) or "y"


def _named(grid: Grid, title: str) -> Grid:
    """A run's grid, with distinct names. One column of values alone is a series, and so one row."""
    names, (first, *others) = grid.heading.names, grid.columns
    if not others and len(first) > 1:
        check_size(1, len(first))
        names = spread(names[0] if names else title, len(first))
        grid = Grid(grid.heading, [first.slice(at, 1) for at in range(len(first))], grid.lines[:1])
    names = distinct(names or spread(title, len(grid.columns)))
    return replace(grid, heading=Heading(0, len(names), names))


def _in_file_names(files: Sequence[str]) -> Iterator[tuple[str, np.ndarray]]:
    """The label of each run, and then the inputs of names such as ``k=0.5_n=3.csv``."""
    pieces = [NUMBER_IN_NAME.split(name) for name in files]  # words and numbers in turn
    varying: dict[str, np.ndarray] = {}
    if all(other[::2] == pieces[0][::2] for other in pieces):
        for at in range(1, len(pieces[0]), 2):
            values = np.array([other[at] for other in pieces], float)
            word = re.split(r"[/,;]", pieces[0][at - 1])[-1].strip("_-= ")
            if np.ptp(values) and not any(np.array_equal(values, v) for v in varying.values()):
                varying[distinct([*varying, word or "number"])[-1]] = values
                if len(set(values)) == len(files) and _counts(values, pieces[0][at - 1]):
                    varying["run"] = varying.pop(list(varying)[-1])
    yield "run", varying.pop("run", np.array(files, object))
    yield from varying.items()


def _counts(values: np.ndarray, before: str) -> bool:
    return not before.endswith("=") and not (values % 1).any() and values.min() >= 0


def _are_untimed_steps(grid: Grid) -> bool:
    """Whether the rows of a file are steps of its run, though no column counts them."""
    try:
        columns = [cells.cast(pa.float64()).to_numpy() for cells in grid.columns]
    except pa.ArrowInvalid:
        return False
    rising = bool((np.diff(columns[0]) > 0).all() and np.ptp(np.diff(columns[0])) < 1e-9)
    named = any(re.search(r"(?i)time|step|^t$|day|year", name) for name in grid.heading.names or ())
    return len(grid.lines) > 4 and not rising and not named and all(map(is_smooth, columns))
