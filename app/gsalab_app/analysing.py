"""From files and a request to a result and its report, for the command and the server alike."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import gsalab
from gsalab.analysis.pipeline import run
from gsalab.analysis.study import Study
from gsalab.base.files import sha256_of
from gsalab.base.progress import Listener
from gsalab.base.request import Request
from gsalab.data.roles.choice import RANGE, Roles
from gsalab.reading.bookkeeping import NOT_A_SAMPLE
from gsalab.report.notices.result import worded_result
from gsalab.report.overall import featured_outputs
from gsalab.results.analysis import Analysis, Diagnostics, Source, SourceDesign, SourceFile
from gsalab.results.reported import DeclaredInput
from gsalab_app.files import FILE_ROLES, Files, flag_of
from gsalab_app.loading import Loaded, load, make_study, roles_of


class EmptyPartError(Exception):
    """An analysis was split into more parts than it has outputs."""


def analyse_files(
    files: Files,
    names: Mapping[str, str],
    request: Request,
    progress: Listener,
    part: tuple[int, int] | None = None,
) -> tuple[Analysis, Study]:
    """The result with its `source`. `part` (i, k) analyses the i-th of k sets of outputs."""
    loaded = load(files, request)
    roles = roles_of(loaded, request)
    study = make_study(loaded, roles, request)
    source = source_of_files(files, names, request, loaded, roles)
    del loaded
    progress(0.1)
    only = None
    if part:
        only = np.array_split(np.arange(len(study.data.outputs)), part[1])[part[0]].tolist()
        if not only:
            raise EmptyPartError
    result = run(study, only=only, progress=lambda share: progress(0.1 + 0.9 * share))
    return replace(worded_result(result), source=source), study


def source_of_files(
    files: Files, names: Mapping[str, str], request: Request, loaded: Loaded, roles: Roles
) -> Source:
    table, design = loaded.table, loaded.design
    source = Source(
        version=gsalab.__version__,
        files={
            role: SourceFile(name=names[role], sha256=sha256_of(files[role]))
            for role in sorted(names, key=lambda role: list(FILE_ROLES).index(flag_of(role)))
            if role in files
        },
        request=request.stored(),
        named=table.named,
        inputs=[table.names[at] for at in roles.inputs],
        outputs=[table.names[at] for at in roles.outputs],
        inputs_from_design=loaded.from_design,
        marked=NOT_A_SAMPLE in table.names,
    )
    if not any(map(RANGE.fullmatch, table.names)):  # a name would go before a range
        used = sorted([*roles.inputs, *roles.outputs])
        source = replace(source, column_numbers={table.names[at]: at + 1 for at in used})
    if design:
        made = SourceDesign(name=design.name, n=design.n, batches=list(design.batches))
        source = replace(source, design=made)
    if loaded.problem:
        inputs = loaded.problem.to_dict()["inputs"]
        source = replace(source, distributions=[_declared(**one) for one in inputs])
    if roles.time is not None:
        time = table.names[roles.time] if table.named else roles.inputs.index(roles.time)
        source = replace(source, time=time)
    if loaded.second is not None:
        kept = [at for at, c in enumerate(table.columns) if at >= loaded.second and not c.aside]
        columns = [kept.index(at) for at in roles.outputs if at in kept]
        source = replace(source, output_columns=columns)
    return source


def _declared(
    name: str, distribution: str, group: str | None = None, **parameters: Any
) -> DeclaredInput:
    return DeclaredInput(name=name, distribution=distribution, group=group, parameters=parameters)


def details_of(study: Study, outputs: list[int], progress: Listener) -> list[Diagnostics]:
    """The diagnostics of these outputs, with the convergence study and the charts' data."""
    result = worded_result(run(study, details=True, only=outputs, progress=progress))
    return [output.diagnostics for output in result.outputs]


def report_of(
    result: Analysis,
    study: Study,
    title: str,
    progress: Listener,
    full: bool = False,
    shown: int | None = None,
) -> str:
    """The `full` report has every chart. The output at position `shown` has a chapter in both."""
    from gsalab_app.pages.report import REPORTED_OUTPUTS, render_report  # loads the templates

    if not full:
        return render_report(result, title, shown=shown)
    outputs = featured_outputs(result)[:REPORTED_OUTPUTS]
    details = dict(zip(outputs, details_of(study, outputs, progress), strict=True))
    return render_report(result, title, details, shown)
