"""The job behind "Next runs": a batch chosen for a small chance, and what it will be joined to."""

import json
from pathlib import Path

import pandas as pd

from gsalab.analysis.chosen import next_batch
from gsalab.analysis.pipeline import computing
from gsalab.base.request import Request
from gsalab.data.chosen import EARLIER, batch_mark
from gsalab.data.roles.choice import split
from gsalab.designs.design import frame_of
from gsalab.inputs.problem import Input, Problem
from gsalab.reading.bookkeeping import NOT_A_SAMPLE
from gsalab.report.run_tables import write_table
from gsalab.results.record import Record
from gsalab_app.files import Files
from gsalab_app.loading import load, make_study, roles_of

# The job's files: the new runs, all the runs so far, and the inputs' distributions.
BATCH, SO_FAR, PROBLEM = "batch.csv", "so-far.csv", "problem.json"


class Batch(Record):
    """So many `runs`, each of which is to give these `outputs`."""

    runs: int
    outputs: list[str]


def write_batch(files: Files, request: Request, at: int, folder: Path) -> Batch:
    """For the output at position `at`. The new rows have empty cells for the outputs."""
    loaded = load(files, request)
    roles = roles_of(loaded, request)
    study = make_study(loaded, roles, request)
    with computing(study):
        X = next_batch(study, at)
    declared = (Input(v.name, v.distribution) for v in study.data.inputs if v.distribution)
    problem = Problem(tuple(declared), study.data.correlation)
    inputs, outputs, _ = split(loaded.table, roles)
    marks = inputs.pop(NOT_A_SAMPLE) if NOT_A_SAMPLE in inputs else pd.Series(EARLIER, inputs.index)
    if not set(problem.names) <= set(inputs.columns):  # they were matched by position
        inputs.columns = pd.Index(loaded.problem.names if loaded.problem else problem.names)
    so_far = pd.concat([inputs[problem.names], outputs, marks.rename(NOT_A_SAMPLE)], axis=1)
    batch = frame_of(problem, X).reindex(columns=so_far.columns, fill_value="")
    batch[NOT_A_SAMPLE] = batch_mark(marks[marks != EARLIER].nunique() + 1)
    write_table(so_far, folder / SO_FAR)
    write_table(batch, folder / BATCH)
    (folder / PROBLEM).write_text(json.dumps(problem.to_dict()), "utf-8")
    return Batch(runs=len(batch), outputs=list(outputs.columns))
