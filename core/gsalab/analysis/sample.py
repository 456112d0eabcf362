"""A table's runs as equally likely draws of the inputs, for questions that average them."""

from dataclasses import dataclass

import numpy as np

from gsalab.analysis.uncertainty import find_draws
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.request import Request
from gsalab.base.wording import listing, quoted
from gsalab.data.dataset import Dataset, set_aside_constants
from gsalab.data.outputs import code_facts, failure_code, failure_notice, screen_inputs
from gsalab.data.runs import Runs
from gsalab.data.structure.readings import find_structure
from gsalab.data.unused import fill_unused


@dataclass(frozen=True)
class Sample:
    """The runs that have every output. `inflation` of them are worth one independent run."""

    data: Dataset
    inflation: float
    structure: str
    runs_read: int


def as_sample(data: Dataset, request: Request) -> Sample:
    """Replicates are averaged. Every step of a chain is kept, and counts for less."""
    runs_read = len(data.X)
    screen_inputs(data, request.missing)
    gaps = np.asarray(np.isnan(data.X).any(axis=0))
    blank = [quoted(one.name) for one, has in zip(data.inputs, gaps, strict=True) if has]
    fill_unused(data, request.seed)
    set_aside_constants(data)
    rows, structure = find_structure(data, "auto", request.seed)
    layout, inflation = structure.recognition.layout, 1.0
    draws = find_draws(layout, rows.inputs, np.ones(len(rows.X), bool))
    if draws is None or draws.weights is not None or structure.searched:
        raise InputError(
            f"{structure.sentence} This question averages over the inputs' distributions, so it "
            "needs runs that are a random sample of them, or a Latin hypercube."
        )
    if rows.subsamples or structure.kind == "chain":
        rows, inflation = data, len(data.X) / len(rows.X)
    elif layout:
        rows, inflation = rows.rows(draws.rows), 1 / draws.worth
    if (failed := np.asarray(np.isnan(rows.Y).any(axis=0))).any():
        notice = failure_notice(Runs(rows.X, rows.inputs), failed)
        rows = rows.rows(np.flatnonzero(~failed))
        rows.notices = [*rows.notices, notice]
    if len(rows.X) < MIN_RUNS * inflation:
        raise InputError(
            f"{structure.sentence} Of these, {int(len(rows.X) / inflation):,} have every output, "
            f"which is too few: at least {MIN_RUNS} are needed."
            + (f" Some runs lack a value of {listing(blank, 4, last='or')}." if blank else "")
        )
    for y in rows.Y:
        if (code := failure_code(np.sort(y))) is not None:
            rows = rows.noting(code_facts(y, code, rows.as_read))
            break
    return Sample(rows, inflation, structure.sentence, runs_read)
