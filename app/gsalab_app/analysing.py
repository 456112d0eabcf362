"""From files and a request to a result and its report, for the command and the server alike."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import gsalab
from gsalab.analysis.pipeline import Progress, run
from gsalab.analysis.study import Study
from gsalab.base.request import Request
from gsalab.data.roles.choice import RANGE
from gsalab.report.notices.result import worded_result
from gsalab.report.overall import featured_outputs
from gsalab.results.codec import encode
from gsalab_app.files import Files
from gsalab_app.loading import load, make_study, roles_of


def analyse_files(
    files: Files,
    names: Mapping[str, str],
    request: Request,
    progress: Progress,
    part: tuple[int, int] | None = None,
) -> tuple[dict[str, Any], Study]:
    """The result with its `source`. `part` (i, k) analyses the i-th of k sets of outputs."""
    loaded = load(files, request)
    roles = roles_of(loaded, request)
    study = make_study(loaded, roles, request)
    source = {
        "version": gsalab.__version__,
        "files": {role: {"name": names[role], "sha256": _sha256(files[role])} for role in names},
        "request": request.stored(),
        "named": loaded.table.named,
        "inputs": [loaded.table.names[at] for at in roles.inputs],
        "outputs": [loaded.table.names[at] for at in roles.outputs],
        "inputs_from_design": loaded.from_design,
    }
    if not any(map(RANGE.fullmatch, loaded.table.names)):  # a name would go before a range
        used = sorted([*roles.inputs, *roles.outputs])
        source["column_numbers"] = {loaded.table.names[at]: at + 1 for at in used}
    if design := loaded.design:
        source["design"] = {"name": design.name, "n": design.n, "batches": list(design.batches)}
    if loaded.problem:
        source["distributions"] = loaded.problem.to_dict()["inputs"]
    if roles.time is not None:
        named = loaded.table.named
        source["time"] = loaded.table.names[roles.time] if named else roles.inputs.index(roles.time)
    if loaded.second is not None:
        kept = [
            at for at, c in enumerate(loaded.table.columns) if at >= loaded.second and not c.aside
        ]
        source["output_columns"] = [kept.index(at) for at in roles.outputs if at in kept]
    del loaded
    progress(0.1)
    only = None
    if part:
        only = np.array_split(np.arange(len(study.data.outputs)), part[1])[part[0]].tolist()
        if not only:
            return {"outputs": []}, study
    result = run(study, only=only, progress=lambda share: progress(0.1 + 0.9 * share))
    return {**encode(worded_result(result)), "source": source}, study


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def details_of(study: Study, outputs: list[int], progress: Progress) -> list[dict[str, Any]]:
    """The diagnostics of these outputs, with the convergence study and the charts' data."""
    result = run(study, details=True, only=outputs, progress=progress)
    return [encode(output.diagnostics) for output in result.outputs]


def report_of(result: dict[str, Any], study: Study, title: str, progress: Progress) -> str:
    from gsalab_app.pages.report import REPORTED_OUTPUTS, render_report  # loads the templates

    outputs = featured_outputs(result)[:REPORTED_OUTPUTS]
    return render_report(result, details_of(study, outputs, progress), title)
