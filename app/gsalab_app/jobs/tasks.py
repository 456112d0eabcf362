"""The work that runs outside the server process. Each task reads files and writes files."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gsalab
from gsalab import Design, InputError, Problem
from gsalab.analysis.comparison import compare
from gsalab.analysis.pipeline import Progress, with_overall
from gsalab.analysis.questions.scenarios import Decomposable
from gsalab.analysis.study import Study
from gsalab.base.request import Request
from gsalab.data.runs import Runs
from gsalab.data.states import read_choice
from gsalab.report.notices import message_of
from gsalab.report.notices.result import worded_result
from gsalab.report.run_tables import write_table
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.answers import Colouring
from gsalab.results.codec import decode, encode
from gsalab.results.result import plain
from gsalab.surrogates.rosenblatt import find_transform
from gsalab_app.analysing import EmptyPartError, analyse_files, details_of, report_of
from gsalab_app.files import FILE_ROLES, Files
from gsalab_app.jobs import growing
from gsalab_app.jobs.preview import make_preview
from gsalab_app.loading import load, make_study, roles_of
from gsalab_app.pages.design_charts import pair_plot
from gsalab_app.pages.digest import DIGEST, digest_of

RESULT, TABLE, REPORT, DESIGN = "result.json", "table.csv", "report.html", "design"
EARLIER = "earlier"


@dataclass(frozen=True)
class Task:
    """`request` is JSON. The task writes into `folder`, and nowhere else."""

    kind: str
    request: dict[str, Any]
    files: Files
    folder: Path


def _save(task: Task, content: Any, name: str = RESULT) -> None:
    (task.folder / name).write_text(json.dumps(content, allow_nan=False), "utf-8")


def _request(task: Task) -> Request:
    return Request.from_stored(task.request["analysis"])


def _study(task: Task) -> Study:
    loaded = load(task.files, _request(task))
    return make_study(loaded, roles_of(loaded, _request(task)), _request(task))


def _analysis(task: Task, progress: Progress) -> None:
    names = {role: task.request["names"][role] for role in FILE_ROLES if role in task.files}
    part = task.request.get("part")
    try:
        result = analyse_files(task.files, names, _request(task), progress, part)[0]
    except EmptyPartError:
        _save(task, {"outputs": []})
        return
    _save(task, encode(result))
    if not part:
        _save(task, digest_of(result).to_dict(), DIGEST)


def _overall(task: Task, progress: Progress) -> None:
    """Complete a result whose outputs were analysed in parts."""
    parts = decode(Analysis, json.loads(task.files[RESULT].read_bytes()))
    result = worded_result(with_overall(_study(task), parts))
    _save(task, encode(result))
    _save(task, digest_of(result).to_dict(), DIGEST)


def _simdec(task: Task, progress: Progress) -> None:
    """A refusal is part of the answer, so that the page can offer another choice of inputs."""
    study, at = _study(task), task.request["output"]
    output = decode(Findings, json.loads(task.files[RESULT].read_bytes())["outputs"][at])
    names = [variable.name for variable in study.data.inputs]
    try:
        choice = read_choice(task.request["inputs"], study.data.inputs) or study.settings.simdec
        simdec = Decomposable.of(study).decompose(at, output, choice or {})
    except InputError as error:
        _save(task, encode(Colouring(names=names, refusal=str(error))))
    else:
        _save(task, encode(Colouring(names=names, simdec=simdec)))


def _report(task: Task, progress: Progress) -> None:
    result = decode(Analysis, json.loads(task.files[RESULT].read_bytes()))
    page = report_of(result, _study(task), task.request["title"], progress)
    (task.folder / REPORT).write_text(page, "utf-8")


def _independent(task: Task, progress: Progress) -> None:
    """The table with its dependent inputs transformed, in their own order."""
    data = _study(task).data
    known = np.isfinite(data.X).all(axis=1)
    runs = Runs(data.X[known], data.inputs, data.correlation)
    if not runs.dependence:
        raise InputError("No dependence was found, so the table needs no transform.")
    transform = find_transform(runs)
    if transform.obstacle:
        raise InputError(f"The inputs cannot be made independent: {transform.obstacle}.")
    changed = {at for members in transform.clusters for at in members[1:]}
    columns = {
        variable.name + " (own part)" * (at in changed): (
            np.array(variable.labels)[x.astype(int)] if variable.labels else x
        )
        for at, (variable, x) in enumerate(
            zip(data.inputs, transform.independent().X.T, strict=True)
        )
    }
    outputs = pd.DataFrame(data.Y[:, known].T, columns=data.outputs)
    table = pd.concat([pd.DataFrame(columns), outputs], axis=1)
    write_table(table, task.folder / TABLE, for_excel=True)


def _design(task: Task, progress: Progress) -> None:
    asked = task.request
    problem = Problem.from_dict(asked["problem"])
    design = gsalab.sample(
        problem, asked["design"], asked["n"], seed=asked["seed"], **asked["options"]
    )
    progress(0.5)
    _save_design(task, design)


def _extension(task: Task, progress: Progress) -> None:
    """Of a design, or of the design of an analysis."""
    design = Design.from_file(task.files[DESIGN]).extend(task.request["n"])
    progress(0.5)
    request = _request(task) if "analysis" in task.request else None
    growing.keep_earlier(task.files, request, task.folder / EARLIER)
    _save_design(task, design, request=growing.describe(design))


def _save_design(task: Task, design: Design, **more: Any) -> None:
    stored = design.to_dict()
    _save(task, stored, DESIGN)
    _save(task, {"format": 1, "runs": stored["runs"], "figure": pair_plot(design), **more})


def _export(task: Task, progress: Progress) -> None:
    frame = Design.from_file(task.files[DESIGN]).to_frame()[task.request.get("start", 0) :]
    write_table(frame, task.folder / TABLE, task.request["separator"], task.request["decimal"])


TASKS: dict[str, Callable[[Task, Progress], None]] = {
    "analysis": _analysis,
    "overall": _overall,
    "design": _design,
    "extension": _extension,
    "offer": lambda task, _: _save(
        task, plain(growing.offer(task.files, _request(task), task.request["factor"]))
    ),
    "runs": lambda task, _: growing.write_runs(task.files, _request(task), task.folder / TABLE),
    "preview": lambda task, _: _save(task, make_preview(task.files, _request(task)).model_dump()),
    "details": lambda task, progress: _save(
        task, encode(details_of(_study(task), [task.request["output"]], progress)[0])
    ),
    "comparison": lambda task, progress: _save(
        task, encode(compare(_study(task), task.request["output"], progress, message_of))
    ),
    "simdec": _simdec,
    "report": _report,
    "independent": _independent,
    "export": _export,
}
