"""Read a table as a sampling design, run once or several times: by its values, or by its file."""

from dataclasses import replace

import numpy as np

from gsalab.base.arrays import Array, evenly
from gsalab.data.dataset import Dataset
from gsalab.data.structure.description import Asked, Reading, described
from gsalab.data.structure.replicates import beyond_chance
from gsalab.designs.design import Design, values_of
from gsalab.designs.layouts import Layout
from gsalab.designs.matching import match_rows
from gsalab.designs.recognition import Recognition, recognise
from gsalab.results.notices.data import MatchedRows, UnusedColumns
from gsalab.stats.equal_rows import find_points

# Rows beyond a design's own are replicates if they are this share of it. Fewer are runs made anew.
_LEAST_REPLICATED = 0.1
# A copy is looked for of the first so many rows, and of so many blocks spread over the table.
_PROBED_ROWS, _PROBED_BLOCKS = 100, 8


def read(data: Dataset, asked: Asked) -> Reading | None:
    profile = data.profile
    layout = profile.design.layout
    run_once = layout and layout.conclusive and not _may_be_copies(data.X, layout.block_rows())
    if (asked.replicates or not run_once) and profile.has_repeats:
        copies = _one_copy(data)
        if copies or asked.replicates:
            return copies
    return described(data, profile.design) if layout else None


def _may_be_copies(X: Array, block_rows: Array) -> bool:
    """Whether the runs of a design seem to be repeated: each at once, or in whole blocks.

    Single equal rows prove nothing, since a design on a grid of levels has many by itself. The
    blocks are the columns of `block_rows`.
    """
    if (np.diff(X[:_PROBED_ROWS], axis=0) == 0).all(axis=1).any():
        return True
    blocks, starts = block_rows.shape[1], X[block_rows[0], 0]
    for probe in evenly(blocks, _PROBED_BLOCKS):
        equal = np.flatnonzero(starts == starts[probe])
        for rows in block_rows:
            for column in X.T if len(equal) > 1 else ():
                equal = equal[column[rows[equal]] == column[rows[probe]]]
        if len(equal) > 1:
            return True
    return False


def _one_copy(data: Dataset) -> Reading | None:
    """One copy of a design that was run several times. It may itself hold a point twice."""
    profile = data.profile
    points, whole = profile.points, profile.design.layout  # copies can form a larger design
    copies, counts = int(np.gcd.reduce(points.counts)), points.counts[points.of_row]
    if copies > 1:  # each run was repeated at once, or the whole design was run again
        candidates = [points.occurrence % copies == 0, points.occurrence < counts // copies]
    elif whole and np.median(points.counts) > 1 and beyond_chance(profile):
        candidates = [points.occurrence == 0]
    else:
        return None
    for kept in candidates:
        recognition = (
            profile.distinct.design if kept.sum() == len(points) else recognise(data.X[kept])
        )
        if (one := recognition.layout) is None:
            continue
        if whole is None or (whole.design, whole.factors) == (one.design, one.factors):
            return described(data.averaged(points, np.flatnonzero(kept)), recognition)
    return None


def match_design(data: Dataset, design: Design, layout: Layout) -> Reading:
    """Put the runs in the design's order; a run that did not come back has failed."""
    names = [variable.name for variable in data.inputs]
    declared = design.problem.names
    if set(declared) <= set(names):
        data.keep_inputs([names.index(name) for name in declared])
        if extra := tuple(name for name in names if name not in declared):
            data = data.noting(UnusedColumns(extra))
    raw, values, rows = data, values_of(design), len(data.X)
    failed = np.asarray(np.isnan(data.Y).any(axis=0))
    match = match_rows(values, data.X, failed, design.problem.inputs)
    source, data = match.source, data.noting(match.rounding) if match.rounding else data
    matched = int((source >= 0).sum())
    if rows > (1 + _LEAST_REPLICATED) * matched and len(points := find_points(data.X)) < rows:
        data = data.averaged(points, source)
    elif not np.array_equal(source, np.arange(rows)):
        data = data.rows(source).noting(MatchedRows(matched, len(source), rows - matched))
    return described(replace(data, X=values, raw=raw), Recognition(layout))
