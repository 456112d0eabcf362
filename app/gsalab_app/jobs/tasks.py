"""The work that runs outside the server process. Each task reads files and writes files."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np
import pandas as pd

from gsalab import Design, InputError, Problem
from gsalab.analysis.comparison import compare
from gsalab.analysis.model_file import model_text, read_model
from gsalab.analysis.pipeline import run, with_overall
from gsalab.analysis.questions.scenarios import Decomposable
from gsalab.analysis.study import Study
from gsalab.base.progress import Listener
from gsalab.data.runs import Runs
from gsalab.data.states import read_choice
from gsalab.designs.design import draw_design
from gsalab.report.model_source import exported_source
from gsalab.report.notices import message_of
from gsalab.report.notices.result import worded_result
from gsalab.report.run_tables import write_table
from gsalab.results.analysis import Analysis
from gsalab.results.answers import Colouring, Decomposition
from gsalab.results.codec import decode, encode
from gsalab.results.result import plain
from gsalab.surrogates.rosenblatt import find_transform
from gsalab_app.analysing import EmptyPartError, analyse_files, details_of, report_of
from gsalab_app.files import Files
from gsalab_app.inquiries import INQUIRIES
from gsalab_app.jobs import growing
from gsalab_app.jobs.batch import write_batch
from gsalab_app.jobs.orders import (
    AnalysisOrder,
    AnswerOrder,
    DesignOrder,
    ExportOrder,
    ExtensionOrder,
    OfferOrder,
    OnOutput,
    OnTable,
    ProblemOrder,
    ReportOrder,
    ScenariosOrder,
)
from gsalab_app.jobs.preview import make_preview
from gsalab_app.loading import load, make_study, roles_of
from gsalab_app.modelling import fit_files, predict_file
from gsalab_app.pages.design_charts import pair_plot
from gsalab_app.pages.digest import DIGEST, digest_of, digest_of_answer
from gsalab_app.pages.paragraph import source_of
from gsalab_app.pages.problem_forms import open_problem_file

RESULT, TABLE, REPORT, DESIGN = "result.json", "table.csv", "report.html", "design"
EARLIER = "earlier"
MODEL, MODEL_SOURCE, NEW_ROWS = "model.json", "model.py", "rows"


@dataclass(frozen=True)
class Task:
    """`request` is the task's order, as JSON. The task writes into `folder`, and nowhere else."""

    kind: str
    request: dict[str, Any]
    files: Files
    folder: Path

    def perform(self, progress: Listener) -> None:
        work = _WORK[self.kind]
        work(self, get_type_hints(work)["order"].model_validate(self.request), progress)


def _save(task: Task, content: Any, name: str = RESULT) -> None:
    (task.folder / name).write_text(json.dumps(content, allow_nan=False), "utf-8")


def _save_result(task: Task, result: Analysis) -> None:
    _save(task, encode(result))
    _save(task, digest_of(result).to_dict(), DIGEST)


def _result(task: Task) -> Analysis:
    """The result from which this task derives its own."""
    return decode(Analysis, json.loads(task.files[RESULT].read_bytes()))


def _study(task: Task, order: OnTable) -> Study:
    loaded = load(task.files, order.analysis)
    return make_study(loaded, roles_of(loaded, order.analysis), order.analysis)


def _preview(task: Task, order: OnTable, progress: Listener) -> None:
    _save(task, make_preview(task.files, order.analysis).model_dump())


def _analysis(task: Task, order: AnalysisOrder, progress: Listener) -> None:
    try:
        result = analyse_files(task.files, order.names, order.analysis, progress, order.part)[0]
    except EmptyPartError:
        return
    if order.part:
        _save(task, encode(result))
    else:
        _save_result(task, result)


def _answer(task: Task, order: AnswerOrder, progress: Listener) -> None:
    inquiry = INQUIRIES[order.question]
    request = inquiry.request.from_stored(order.analysis)
    files, names = dict(task.files), dict(order.names)
    for role, text in order.typed.items():
        files[role], names[role] = task.folder / role, f"{role}.csv"
        files[role].write_text(text, "utf-8", "replace")
    record = inquiry.answer_files(files, names, request, progress).record
    _save(task, encode(record))
    _save(task, digest_of_answer(inquiry.brief(record)).to_dict(), DIGEST)


def _overall(task: Task, order: OnTable, progress: Listener) -> None:
    """Complete a result whose outputs were analysed in parts."""
    _save_result(task, worded_result(with_overall(_study(task, order), _result(task))))


def _details(task: Task, order: OnOutput, progress: Listener) -> None:
    _save(task, encode(details_of(_study(task, order), [order.output], progress)[0]))


def _comparison(task: Task, order: OnOutput, progress: Listener) -> None:
    _save(task, encode(compare(_study(task, order), order.output, progress, message_of)))


def _decomposition(study: Study, result: Analysis, at: int, inputs: list[str]) -> Decomposition:
    choice = read_choice(inputs, study.data.inputs) or study.settings.simdec
    return Decomposable.of(study).decompose(at, result.outputs[at], choice or {})


def _with_scenarios(study: Study, result: Analysis, at: int, inputs: list[str]) -> Analysis:
    """The result with these scenarios for one output, and a request that would give them again."""
    outputs, source = list(result.outputs), source_of(result)
    simdec = _decomposition(study, result, at, inputs)
    outputs[at] = replace(outputs[at], diagnostics=replace(outputs[at].diagnostics, simdec=simdec))
    source = replace(source, request=source.request | {"simdec": inputs})
    return replace(result, outputs=outputs, source=source)


def _simdec(task: Task, order: ScenariosOrder, progress: Listener) -> None:
    """A refusal is part of the answer, so that the page can offer another choice of inputs."""
    study = _study(task, order)
    names = [variable.name for variable in study.data.inputs]
    try:
        simdec = _decomposition(study, _result(task), order.output, order.inputs)
    except InputError as error:
        _save(task, encode(Colouring(names=names, refusal=str(error))))
    else:
        _save(task, encode(Colouring(names=names, simdec=simdec)))


def _model(task: Task, order: AnalysisOrder, progress: Listener) -> None:
    emulation = fit_files(task.files, order.names, order.analysis, progress)
    (task.folder / MODEL).write_text(model_text(emulation), "utf-8")
    (task.folder / MODEL_SOURCE).write_text(exported_source(emulation, "python"), "utf-8")


def _prediction(task: Task, order: OnTable, progress: Listener) -> None:
    """The request says how to read the new rows, and the level of their intervals."""
    model, request = read_model(task.files[MODEL]), order.analysis
    table = predict_file(model, task.files[NEW_ROWS], request, request.confidence)
    write_table(table, task.folder / TABLE, for_excel=True)


def _what_if(task: Task, order: OnOutput, progress: Listener) -> None:
    """A result with the one output."""
    result = run(_study(task, order), only=[order.output], progress=progress)
    _save(task, encode(worded_result(result)))


def _report(task: Task, order: ReportOrder, progress: Listener) -> None:
    study, result, shown = _study(task, order), _result(task), None
    if order.inputs:
        result, shown = _with_scenarios(study, result, order.output, order.inputs), order.output
    page = report_of(result, study, order.title, progress, order.full, shown)
    (task.folder / REPORT).write_text(page, "utf-8")


def _independent(task: Task, order: OnTable, progress: Listener) -> None:
    """The table with its dependent inputs transformed, in their own order."""
    data = _study(task, order).data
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


def _offer(task: Task, order: OfferOrder, progress: Listener) -> None:
    _save(task, plain(growing.offer(task.files, order.analysis, order.factor)))


def _batch(task: Task, order: OnOutput, progress: Listener) -> None:
    _save(task, encode(write_batch(task.files, order.analysis, order.output, task.folder)))


def _runs(task: Task, order: OnTable, progress: Listener) -> None:
    growing.write_runs(task.files, order.analysis, task.folder / TABLE)


def _problem(task: Task, order: ProblemOrder, progress: Listener) -> None:
    _save(task, open_problem_file(task.files["file"].read_bytes(), order.pasted).model_dump())


def _design(task: Task, order: DesignOrder, progress: Listener) -> None:
    problem = Problem.from_dict(order.problem)
    design = draw_design(problem, order.design, order.n, order.seed, order.options)
    progress(0.5)
    _save_design(task, design)


def _extension(task: Task, order: ExtensionOrder, progress: Listener) -> None:
    """Of a design, or of the design of an analysis."""
    design = Design.from_file(task.files[DESIGN]).extend(order.n)
    progress(0.5)
    growing.keep_earlier(task.files, order.analysis, task.folder / EARLIER)
    _save_design(task, design, request=growing.describe(design))


def _save_design(task: Task, design: Design, **more: Any) -> None:
    stored = design.to_dict()
    _save(task, stored, DESIGN)
    _save(task, {"format": 1, "runs": stored["runs"], "figure": pair_plot(design), **more})


def _export(task: Task, order: ExportOrder, progress: Listener) -> None:
    frame = Design.from_file(task.files[DESIGN]).to_frame()[order.start :]
    write_table(frame, task.folder / TABLE, order.separator, order.decimal)


# By kind. Each is given its request as the type of its parameter `order`.
_WORK: dict[str, Callable[[Task, Any, Listener], None]] = {
    "preview": _preview,
    "analysis": _analysis,
    "answer": _answer,
    "overall": _overall,
    "details": _details,
    "comparison": _comparison,
    "simdec": _simdec,
    "model": _model,
    "prediction": _prediction,
    "what-if": _what_if,
    "report": _report,
    "independent": _independent,
    "offer": _offer,
    "batch": _batch,
    "runs": _runs,
    "problem": _problem,
    "design": _design,
    "extension": _extension,
    "export": _export,
}
