"""From runs and a request to a study: clean the data, find the design, and choose the method."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsalab.analysis.checks.exercised import design_exercised
from gsalab.analysis.checks.raw_samples import as_samples
from gsalab.analysis.chosen import lost_marks, study_of_chosen
from gsalab.analysis.questions.registry import QUESTIONS
from gsalab.analysis.study import Study, check_method
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.options import resolve
from gsalab.base.request import Request
from gsalab.data.chosen import without_marks
from gsalab.data.dataset import Dataset, make_dataset, set_aside_constants
from gsalab.data.declared import drop_contradicted
from gsalab.data.derivation import Derivation, derive
from gsalab.data.observations import Observation, match
from gsalab.data.outputs import screen_inputs
from gsalab.data.roles.choice import Roles, doubt_inputs
from gsalab.data.runs import Runs
from gsalab.data.structure.description import Structure, structure_of
from gsalab.data.structure.design import match_design
from gsalab.data.structure.grid import find_gaps
from gsalab.data.structure.readings import STRUCTURE, find_structure
from gsalab.data.structure.series import widen
from gsalab.data.structure.sweep import write_out_sweep
from gsalab.data.unused import fill_unused
from gsalab.designs.design import Design, layout_of
from gsalab.designs.layouts import Layout
from gsalab.designs.phrases import any_design, design_phrase
from gsalab.designs.planned import FACTORIAL, GridLayout
from gsalab.designs.recognition import Recognition
from gsalab.inputs.problem import Problem
from gsalab.methods.method import Method
from gsalab.methods.registry import AUTO, COMMON_OPTIONS, METHODS, own_method
from gsalab.results.analysis import AnalysisSettings
from gsalab.results.notices import Unworded
from gsalab.results.notices.analysis import DesignTakenAsSample, MethodReplaced
from gsalab.results.notices.observations import UnusedObservations


def prepare(
    X: Any,
    y: Any,
    request: Request,
    *,
    names: Iterable[str] | None = None,
    problem: Problem | Mapping[str, Any] | None = None,
    design: Design | None = None,
    roles: Roles | None = None,
    sources: Sequence[int] = (),
    observed: Sequence[Observation] | None = None,
) -> Study:
    """Clean the runs, find their structure, and choose the method.

    The request's roles have been applied: `X` holds the inputs and the time, and `y` the outputs.
    If they were found in a table, `roles` holds what that search has learnt already. The outputs
    at the positions `sources` are there only for the request's expressions to read.
    """
    method, options, time = check_method(request.method), request.option, request.time
    if design is not None and not isinstance(design, Design):
        raise InputError("design must come from gsalab.sample or Design.from_file.", "design")
    if problem is not None and not isinstance(problem, Problem):
        problem = Problem.from_dict(problem)
    if (derivation := Derivation.of(request)) and not np.size(y if y is not None else ()):
        runs = len(X) if isinstance(X, Sized) else 1
        y, sources = pd.DataFrame({"": np.zeros(runs)}), [0]  # all is derived from the inputs
    X, marks = without_marks(X)
    data = make_dataset(X, y, names, design.problem if design else problem, request.missing)
    read_only = [data.outputs[at] for at in sources]
    screen_inputs(data, request.missing)
    series = "" if time is None else widen(data, time)
    axis = data.series[0].axis if series else None
    measured = _measured(data, observed, derivation)
    data = derive(data, derivation, read_only, measured) if derivation else data
    if marks := marks or lost_marks(data, request):
        study = study_of_chosen(data, marks, request, _settings(request, None, AUTO, axis))
        return _settled(study, request)
    given = replace(data)
    data.last_profile = roles.profile if roles else None
    runs_read, wanted = len(data.X), METHODS.get(method)
    layout = layout_of(design) if design else None
    if design and layout and (wanted is None or wanted.designs):
        data, structure = match_design(data, design, layout)
    else:
        asked = STRUCTURE.parse(options.get(STRUCTURE.name))
        if asked in ("auto", "replicates"):
            write_out_sweep(data)
        fill_unused(data, request.seed)
        set_aside_constants(data)
        data, structure = find_structure(data, asked, request.seed)
        if layout and not structure.recognition.layout:
            structure = structure_of(data, Recognition(layout))
    layout, doubt = structure.recognition.layout, roles.warning if roles else None
    # A column that a design moves alone is no output, and the test is slow on such tables.
    if not (
        doubt or (roles and roles.vetted) or (layout and len(layout.factors) >= len(given.inputs))
    ):
        doubt = doubt_inputs(given, (data.raw or data).last_profile)
    data.notices[:0] = [doubt] if doubt else []
    if series:
        structure = replace(structure, sentence=f"{structure.sentence} {series}")
    moved = design_exercised(Runs(data.X, data.inputs), layout, data.Y) if layout else None
    if moved and not wanted and (samples := as_samples(data, structure, moved, request.failed)):
        data, structure, moved = samples
    chosen = _choose(wanted, structure.recognition, data)
    if not (design and chosen.designs):
        drop_contradicted(data, structure.recognition.layout if chosen.designs else None)
    if not chosen.designs and len(data.X) < MIN_RUNS:
        raise InputError(_too_few(data, structure, chosen, runs_read))
    settings = _settings(request, wanted, chosen, axis)
    return _settled(Study(data, structure, chosen, settings, runs_read, exercised=moved), request)


def _settled(study: Study, request: Request) -> Study:
    for question in QUESTIONS.values():
        study = question.settle(study, request)
    return study


def _measured(
    data: Dataset, observed: Sequence[Observation] | None, derivation: Derivation | None
) -> dict[str, float]:
    """The observed value of each column, for the expressions that score the runs."""
    if not observed:
        return {}
    if not derivation:
        data.notices.append(Unworded(UnusedObservations()))
        return {}
    matched = match(observed, data)
    data.notices += matched.notices
    return matched.by_column(data.outputs)


def _too_few(data: Dataset, structure: Structure, method: Method, runs_read: int) -> str:
    count = f"{runs_read} runs are" if len(data.X) == runs_read else f"{structure.sentence} That is"
    layout = structure.recognition.layout
    if isinstance(layout, GridLayout) and (gaps := find_gaps(data, layout)):
        count = f"{gaps.advice} {count}"
    return (
        f"{count} too few: at least {MIN_RUNS} are needed, and about "
        f"{method.advised(len(data.inputs)):,} are advised for {len(data.inputs)} inputs."
    )


def _settings(
    request: Request, wanted: Method | None, chosen: Method, time: str | None
) -> AnalysisSettings:
    """With the value of every option but those of the questions, which settle their own."""
    of_questions = {option.name for one in QUESTIONS.values() for option in one.options}
    given = {name: value for name, value in request.option.items() if name not in of_questions}
    offered = (*COMMON_OPTIONS, *(wanted.options if wanted else ()), *chosen.options)
    options = resolve(tuple(dict.fromkeys(offered)), given, f"The method {chosen.name}")
    return AnalysisSettings(
        seed=request.seed,
        confidence=request.confidence,
        method=check_method(request.method),
        **{option.name: options.pop(option.name) for option in COMMON_OPTIONS},
        options=options,
        missing=list(request.missing) or None,
        time=time or None,
        define={name: text.strip() for name, text in request.define.items()} or None,
    )


def _choose(wanted: Method | None, recognition: Recognition, data: Dataset) -> Method:
    """The method asked for; else that of the recognised design; else `auto`."""
    layout = recognition.layout
    own = own_method(layout)
    if layout and not layout.drawn and (planned := _for_planned(wanted, layout, data)):
        return planned
    if wanted is not None and wanted.designs and wanted is not own:
        raise InputError(_refusal(wanted, own, recognition), "method")
    chosen = wanted or own or AUTO
    if layout and own and chosen is not own and own.name != "rbd-fast":
        data.notices.append(Unworded(DesignTakenAsSample(layout.design, chosen.title, own.title)))
    elif recognition.damage:
        data.notices.append(Unworded(recognition.damage))
    return chosen


def _for_planned(wanted: Method | None, layout: Layout, data: Dataset) -> Method | None:
    """The method for a grid or a sweep. None if the one asked for needs another design."""
    own = own_method(layout)
    if wanted is None or wanted is own:
        return own or AUTO
    if wanted.designs:  # a grid with gaps falls back, whether they are missing or failed runs
        return AUTO if isinstance(layout, GridLayout) and FACTORIAL in wanted.designs else None
    if own is None or not (layout.local or len(data.X) < MIN_RUNS):
        return wanted
    data.notices.append(Unworded(MethodReplaced(wanted.title, own.title, layout.local, MIN_RUNS)))
    return own


def _refusal(wanted: Method, own: Method | None, recognition: Recognition) -> str:
    """Why a method that needs its own design cannot take these runs, and what can."""
    message = f"{wanted.title} needs {any_design(wanted.designs)}, and this table is not one"
    if isinstance(recognition.layout, GridLayout) and not own:
        return f"{message}. It is a factorial grid with gaps: use polynomial chaos or EASI."
    if mismatch := recognition.mismatches.get(wanted.name):
        message += f": row {mismatch.row + 1:,} breaks the pattern, as {mismatch.reason}"
    if own and recognition.layout:
        return f"{message}. It is {design_phrase(recognition.layout.design)}: use {own.title}."
    return (
        f"{message}. Use polynomial chaos or EASI, which take any sample; or, if rows of a design "
        "were moved or removed, give its design file."
    )
