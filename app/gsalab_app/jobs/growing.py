"""The jobs behind "Add runs": what to offer, the runs made so far, and the larger design."""

import shutil
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd

from gsalab import Design, InputError
from gsalab.analysis.next_runs import fitted_problem, fresh_sample
from gsalab.base.request import Request
from gsalab.data.roles.choice import split
from gsalab.designs.design import batch_ends
from gsalab.report.run_tables import write_table
from gsalab_app.files import Files
from gsalab_app.loading import load, make_study, roles_of


class DescribedDesign(TypedDict):
    """A design without its runs, as its item in the store records it.

    `batches` are its base sizes after each extension, and `ends` its numbers of runs then.
    """

    problem: dict[str, Any]
    design: str
    n: int
    seed: int
    options: dict[str, Any]
    batches: list[int]
    ends: list[int]


class FreshSample(TypedDict):
    problem: dict[str, Any]
    design: str
    n: int


class Offer(TypedDict, total=False):
    """The `design` of an analysis; else a `sample` to make, or the `reason` why there is none.

    `joins` says that the sample's runs can be added to the table's own.
    """

    design: DescribedDesign
    sample: FreshSample
    remarks: list[str]
    joins: bool
    reason: str


def describe(design: Design) -> DescribedDesign:
    return {
        "problem": design.problem.to_dict(),
        "design": design.name,
        "n": design.n,
        "seed": design.seed,
        "options": dict(design.settings),
        "batches": list(design.batches),
        "ends": batch_ends(design),
    }


def offer(files: Files, request: Request, factor: float) -> Offer:
    if "design" in files:
        return {"design": describe(Design.from_file(files["design"]))}
    loaded = load(files, request)
    study = make_study(loaded, roles_of(loaded, request), request)
    try:
        problem, remarks = fitted_problem(study)
    except InputError as error:
        return {"reason": str(error)}
    design, n = fresh_sample(study, problem, factor)
    sample = FreshSample(problem=problem.to_dict(), design=design, n=n)
    return {"sample": sample, "remarks": remarks, "joins": study.layout is None}


def write_runs(files: Files, request: Request, path: Path) -> None:
    """The columns that an analysis used, in one table that needs no options to be read."""
    loaded = load(files, request)
    inputs, outputs, _ = split(loaded.table, roles_of(loaded, request))
    names = loaded.problem.names if loaded.problem else []
    if len(names) == inputs.shape[1] and not set(names) & set(inputs.columns):
        inputs.columns = pd.Index(names)
    write_table(pd.concat([inputs, outputs], axis=1), path)


def keep_earlier(files: Files, request: Request | None, path: Path) -> None:
    """Copy the finished runs to a larger design, which so outlives what it was made from."""
    if request:
        write_runs(files, request, path)
    elif "earlier" in files:
        shutil.copyfile(files["earlier"], path)
