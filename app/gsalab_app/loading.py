"""From files and a request to a study. The command, the API and the pages all come through here."""

import json
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from gsalab import Design, InputError, Problem
from gsalab.analysis.preparation import prepare
from gsalab.analysis.study import Study
from gsalab.base.request import Request
from gsalab.data.chosen import with_batch
from gsalab.data.observations import Observation, read_observations
from gsalab.data.roles.choice import Roles, choose_roles, outputs_beside, split
from gsalab.data.roles.derived import roles_with_expressions, sources_among
from gsalab.data.stacking import beside_its_inputs, holds_outputs_alone, refuse_part_alone, stack
from gsalab.reading.bookkeeping import NOT_A_SAMPLE
from gsalab.reading.cells import is_number
from gsalab.reading.runs import load_runs
from gsalab.reading.table import Table, load_table
from gsalab.results.notices import Unworded
from gsalab.results.notices.reading import ReadingNote
from gsalab_app.files import OUTPUT_NAMES, Files, output_roles


@dataclass(frozen=True)
class Loaded:
    """`outputs` are the columns that are outputs by default, where the files say which.

    `second` is the first column that came from a separate table of outputs, if one did.
    """

    table: Table
    outputs: list[int]
    problem: Problem | None
    design: Design | None
    second: int | None = None
    from_design: bool = False
    output_files: list[str] = field(default_factory=list)
    observed: list[Observation] | None = None


def load(files: Files, request: Request) -> Loaded:
    observed = read_observations(files["observed"]) if "observed" in files else None
    return replace(_load_runs(files, request), observed=observed)


def _load_runs(files: Files, request: Request) -> Loaded:
    design = Design.from_file(files["design"]) if "design" in files else None
    problem = design.problem if design else None
    if "problem" in files and not design:
        problem = Problem.from_file(files["problem"])
    reading = request.reading()
    if problem and request.header is None and all(map(is_number, problem.names)):
        reading["header"] = True
    levels = [item.name for item in problem.inputs if item.distribution.labels] if problem else []
    names = json.loads(files[OUTPUT_NAMES].read_bytes()) if OUTPUT_NAMES in files else {}
    outputs = [(names.get(role, files[role].name), files[role]) for role in output_roles(files)]
    runs = load_runs(files["file"], outputs, levels=levels, **reading)
    if outputs and "earlier" not in files:
        named = [name for name, _ in outputs]
        return Loaded(runs.table, runs.outputs, problem, design, runs.second, output_files=named)
    table = runs.table
    if "earlier" in files:
        earlier = _load_earlier(files["earlier"], reading, levels)
        if NOT_A_SAMPLE in earlier.names:
            table = with_batch(earlier, table)
        elif design:
            table = stack(earlier, table, design)
        else:
            raise InputError("Earlier runs are joined by their design. Give its file.", "design")
    if design and holds_outputs_alone(table, design):
        refuse_part_alone(table, design)
        joined = beside_its_inputs(table, design, slice(None))
        return Loaded(*joined, problem, design, len(design.problem.inputs), from_design=True)
    return Loaded(table, outputs_beside(table, problem) if problem else [], problem, design)


def _load_earlier(path: Path, reading: dict[str, Any], levels: list[str]) -> Table:
    """It may be in another format than the new runs, whose options serve only to settle a doubt."""
    given = {"missing": reading["missing"], "header": reading["header"] or None}
    try:
        return load_table(path, levels=levels, **given)
    except InputError as error:
        if error.field in reading and reading[error.field] and error.field not in given:
            return load_table(path, levels=levels, **given, **{error.field: reading[error.field]})
        raise InputError(f"In the earlier runs: {error}", "earlier") from None


def roles_of(loaded: Loaded, request: Request) -> Roles:
    declared = loaded.problem.names if loaded.problem else ()
    return roles_with_expressions(loaded.table, request, partial(_roles_of, loaded), declared)


def _roles_of(loaded: Loaded, request: Request) -> Roles:
    return choose_roles(
        loaded.table,
        request.input,
        request.output,
        loaded.outputs,
        ignore=request.ignore,
        time=None if request.time is None else str(request.time),
        declared=loaded.problem.names if loaded.problem else (),
    )


def make_study(loaded: Loaded, roles: Roles, request: Request) -> Study:
    X, y, notes = split(loaded.table, roles)
    time = None if roles.time is None else roles.inputs.index(roles.time)
    study = prepare(
        X,
        y,
        request.changed(time=time),
        problem=loaded.problem,
        design=loaded.design,
        roles=roles,
        observed=loaded.observed,
        sources=sources_among(loaded.table, roles, request),
    )
    study.data.notices[:0] = [Unworded(ReadingNote(n)) for n in [*loaded.table.notes, *notes]]
    # This doubt comes first, as every other result rests on the roles.
    doubts = [one for one in study.data.notices if one.code in ("output-as-input", "no-output")]
    others = [notice for notice in study.data.notices if notice not in doubts]
    study.data.notices[:] = [*doubts, *others]
    return study
