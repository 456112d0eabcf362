"""Put the runs made so far above those that were added to their design."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import count, listing, quoted
from gsalab.designs.design import Design, batch_ends, layout_of, values_of
from gsalab.designs.matching import match_rows
from gsalab.reading.columns import default_names
from gsalab.reading.joining import join
from gsalab.reading.table import Column, Table
from gsalab.stats.equal_rows import find_points


def holds_outputs_alone(table: Table, design: Design) -> bool:
    """Whether a table that comes with a design file lacks the inputs."""
    names = design.problem.names
    if table.named and set(names) & set(table.names):
        return False
    columns = [column for column in table.columns if not column.aside]
    if len(columns) <= len(names):
        return True
    # Under other names or none, the inputs are there if the first column holds the first input.
    first, known = columns[0], design.to_frame().iloc[:, 0].to_numpy()
    if first.is_text or known.dtype == object:
        return first.is_text != bool(known.dtype == object)
    seen = first.values[:20, None]
    return bool(
        np.isclose(seen, known[None, :], rtol=1e-3, atol=1e-6 * np.ptp(known)).any(axis=1).mean()
        < 0.9
    )


def beside_its_inputs(outputs: Table, design: Design, rows: slice) -> tuple[Table, list[int]]:
    """A table of outputs alone, joined to these rows of the design."""
    frame = design.to_frame()[rows]
    columns = [Column(name, values.to_numpy()) for name, values in frame.items()]
    return join(Table(columns, True, np.arange(len(frame)) + 2, detected=outputs.detected), outputs)


def refuse_part_alone(outputs: Table, design: Design) -> None:
    """Outputs for only some batches of a design do not say which runs they belong to."""
    *ends, total = batch_ends(design)
    if outputs.rows in (*ends, *(total - end for end in ends)):
        raise InputError(
            f"These are {outputs.rows:,} outputs, and the design has grown to {total:,} runs. Give "
            "the earlier runs as well, or all the outputs in one file, the earlier ones first.",
            "earlier",
        )


def stack(earlier: Table, new: Table, design: Design) -> Table:
    """Either table may hold outputs alone. A run that both hold is taken from the new one."""
    ends, d = batch_ends(design), len(design.problem.inputs)
    both_named = earlier.named and new.named
    try:
        if holds_outputs_alone(earlier, design):
            earlier = _with_inputs(earlier, design, [slice(0, end) for end in ends])
        earlier = _in_designs_terms(earlier, design)
    except InputError as error:
        raise InputError(f"In the earlier runs: {error}", "earlier") from None
    if alone := holds_outputs_alone(new, design):
        # The new runs start where a batch ends, and no later than the batch that was last run.
        starts = [end for before, end in pairwise([0, *ends[:-1]]) if before < earlier.rows]
        new = _with_inputs(new, design, [slice(start, ends[-1]) for start in [*starts[::-1], 0]])
    new = _in_designs_terms(new, design)
    old_rows, new_rows = _rows_to_keep(earlier, new, design)
    if not len(old_rows):
        return new
    pairs, left_out = _paired_columns(earlier.columns[d:], new.columns[d:], both_named)
    if alone and all(_begins_alike(old.values, added.values) for old, added in pairs):
        raise InputError(
            "These outputs are those of the earlier runs again. Give the outputs of the new rows."
        )
    columns = [
        replace(
            old,
            values=np.concatenate([old.values[old_rows], added.values[new_rows]]),
            fault=old.fault or added.fault,
        )
        for old, added in [*zip(earlier.columns[:d], new.columns[:d], strict=True), *pairs]
    ]
    note = f"{count(len(new_rows), 'new row')} joined to {len(old_rows):,} earlier ones."
    for old, added in pairs:
        if old.name != added.name:
            note += f" The new {quoted(added.name)} continues {quoted(old.name)}, by its position."
    if left_out:
        note += f" Left out, as only one of the two has them: {listing(map(quoted, left_out))}."
    notes = [*(f"Earlier runs: {note}" for note in earlier.notes), *new.notes, note]
    lines = np.arange(len(old_rows) + len(new_rows)) + 2
    return Table(columns, True, lines, notes=notes, detected=new.detected)


def _with_inputs(outputs: Table, design: Design, parts: Sequence[slice]) -> Table:
    """Join the outputs to the part of the design that has as many rows."""
    sizes = [part.stop - part.start for part in parts]
    for size, part in sorted(
        zip(sizes, parts, strict=True), key=lambda p: abs(p[0] - outputs.rows)
    ):
        if outputs.rows - 1 <= size <= outputs.rows + len(outputs.blank_lines):
            return beside_its_inputs(outputs, design, part)[0]
    raise InputError(
        f"There are {outputs.rows:,} rows of outputs, where "
        f"{listing((f'{size:,}' for size in sizes), 5, 'or')} were expected. Give one for each "
        "run, with NaN for a failed one, or keep the inputs beside them."
    )


def _in_designs_terms(table: Table, design: Design) -> Table:
    """The design's inputs first, under its names and with its exact values; then the rest."""
    names = design.problem.names
    if set(names) <= set(table.names):
        inputs = [table.columns[table.names.index(name)] for name in names]
        rest = [c for c in table.columns if c.name not in names and not c.aside]
    elif set(names) & set(table.names):
        absent = listing(quoted(name) for name in names if name not in table.names)
        raise InputError(f"The table lacks {absent}. Use the design's names for its inputs.")
    else:
        data = [column for column in table.columns if not column.aside]
        inputs, rest = data[: len(names)], data[len(names) :]
        if not table.named:
            unnamed = zip(rest, default_names("y", len(rest)), strict=True)
            rest = [replace(column, name=name) for column, name in unnamed]
    for column in inputs:
        if column.fault:
            raise InputError(column.fault)
    runs, notes = _runs_of(_as_numbers(inputs, design), design)
    exact = [
        Column(name, np.where(runs < 0, column.values, values.to_numpy()[runs]))
        for column, (name, values) in zip(inputs, design.to_frame().items(), strict=True)
    ]
    return replace(table, columns=[*exact, *rest], named=True, notes=[*table.notes, *notes])


def _as_numbers(inputs: Sequence[Column], design: Design) -> Array:
    """Text levels as their positions in the problem."""
    return np.column_stack(
        [
            pd.Series(column.values).map({label: at for at, label in enumerate(labels)})
            if (labels := item.distribution.labels)
            else pd.to_numeric(column.values, errors="coerce")
            for column, item in zip(inputs, design.problem.inputs, strict=True)
        ]
    ).astype(float)


def _runs_of(X: Array, design: Design) -> tuple[Array, list[str]]:
    """The design's run in each row, or -1; and any warning about rounding."""
    values, inputs, ran = values_of(design), design.problem.inputs, np.zeros(len(X), bool)
    ends, match, start = batch_ends(design), None, 0
    # A whole batch in its order can be matched under coarser rounding than rows in any order.
    for first in (start for start in (0, *ends) if start + len(X) in ends):
        with suppress(InputError):
            match, start = match_rows(values[first : first + len(X)], X, ran, inputs), first
            break
    try:
        match = match or match_rows(values, X, ran, inputs)
    except InputError:
        if layout_of(design):
            raise
        return np.full(len(X), -1), []  # a plain sample may hold further runs
    runs, met = np.full(len(X), -1), np.flatnonzero(match.source >= 0)
    runs[match.source[met]] = start + met
    # Replicates, and the time steps of one run, follow the row that was matched.
    of_point = pd.Series(runs).groupby(find_points(X).of_row).transform("max")
    return np.where(runs < 0, of_point, runs), [match.rounding.advice] if match.rounding else []


def _rows_to_keep(earlier: Table, new: Table, design: Design) -> tuple[Array, Array]:
    """A design may hold a point several times, so a point is replaced only when all of them are."""
    d = len(design.problem.inputs)
    parts = [values_of(design), *(_as_numbers(t.columns[:d], design) for t in (earlier, new))]
    points = find_points(np.vstack(parts)).of_row
    planned, old, added = np.split(points, np.cumsum([len(part) for part in parts[:2]]))
    outputs = [column.values for column in new.columns[d:] if not column.is_text]
    ran = np.isfinite(outputs).any(axis=0) if outputs else np.ones(new.rows, bool)
    new_rows = np.flatnonzero(ran | ~np.isin(added, old))
    wanted, given = (np.bincount(p, minlength=len(points)) for p in (planned, added[new_rows]))
    return np.flatnonzero((given < np.maximum(wanted, 1))[old]), new_rows


def _paired_columns(
    earlier: list[Column], new: list[Column], both_named: bool
) -> tuple[list[tuple[Column, Column]], list[str]]:
    """By name or, where a table gave none, by position. Also the names that found no partner."""
    old_names, new_names = ([column.name for column in side] for side in (earlier, new))
    if shared := [name for name in old_names if name in new_names]:
        pairs = [(earlier[old_names.index(n)], new[new_names.index(n)]) for n in shared]
        return pairs, [name for name in (*old_names, *new_names) if name not in shared]
    if new and len(earlier) == len(new) and not both_named:
        return list(zip(earlier, new, strict=True)), []
    old_listed, new_listed = (listing(map(quoted, n)) or "none" for n in (old_names, new_names))
    raise InputError(
        f"The outputs of the earlier runs are {old_listed}, and those of the new ones "
        f"{new_listed}. Give them the same names.",
        "earlier",
    )


def _begins_alike(old: Array, added: Array) -> bool:
    """Whether the values vary, and yet are the same, row for row, as far as both go."""
    shared = min(len(old), len(added))
    first, second = pd.Series(old[:shared]), pd.Series(added[:shared])
    return bool(first.nunique() > shared / 2 and first.equals(second))
