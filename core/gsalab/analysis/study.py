"""Settle what is to be analysed: the cleaned data, the design they follow, and the method."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.options import resolve
from gsalab.base.request import Request
from gsalab.base.wording import listing, quoted
from gsalab.data.dataset import Dataset, make_dataset, set_aside_constants
from gsalab.data.declared import drop_contradicted
from gsalab.data.event import Event, make_event, with_failures_as_outputs
from gsalab.data.roles.choice import Roles, doubt_inputs
from gsalab.data.runs import Runs
from gsalab.data.states import read_choice
from gsalab.data.structure.description import Structure, structure_of
from gsalab.data.structure.design import match_design
from gsalab.data.structure.grid import find_gaps
from gsalab.data.structure.readings import STRUCTURE, find_structure
from gsalab.data.structure.series import widen
from gsalab.data.structure.sweep import write_out_sweep
from gsalab.designs.design import Design, layout_of
from gsalab.designs.layouts import Layout
from gsalab.designs.phrases import any_design, design_phrase
from gsalab.designs.planned import FACTORIAL, GridLayout
from gsalab.designs.recognition import Recognition
from gsalab.inputs.problem import Problem
from gsalab.methods.method import Method
from gsalab.methods.registry import AUTO, COMMON_OPTIONS, METHODS, own_method
from gsalab.results.notices import Unworded
from gsalab.results.result import Notice


@dataclass(frozen=True)
class Study:
    """What is to be analysed, and how. An `event` takes the place of each output."""

    data: Dataset
    structure: Structure
    method: Method
    settings: dict[str, Any]
    runs_read: int
    event: Event | None = None

    @property
    def layout(self) -> Layout | None:
        """The design that was found, whether or not `method` makes use of it."""
        return self.structure.recognition.layout

    def runs(self) -> Runs:
        """The inputs as the method's estimator sees them."""
        layout = self.layout if self.method.designs else None
        data = self.data
        return Runs(data.X, data.inputs, data.correlation, layout, last_profile=data.profile)


def check_method(method: Any) -> str:
    """The method's own spelling of a name given in any letter case."""
    if not isinstance(method, str) or method.lower() not in ("auto", *METHODS):
        raise InputError(
            f"There is no method {quoted(method)}. Choose {listing(['auto', *METHODS], 20, 'or')}.",
            "method",
        )
    return method.lower()


def prepare(
    X: Any,
    y: Any,
    request: Request,
    *,
    names: Iterable[str] | None = None,
    problem: Problem | Mapping[str, Any] | None = None,
    design: Design | None = None,
    roles: Roles | None = None,
) -> Study:
    """Clean the runs, find their structure, and choose the method.

    The request's roles have been applied: `X` holds the inputs and the time, and `y` the outputs.
    If they were found in a table, `roles` holds what that search has learnt already.
    """
    method, options, time = check_method(request.method), request.option, request.time
    event = make_event(request.above, request.below, request.failed)
    if design is not None and not isinstance(design, Design):
        raise InputError("design must come from gsalab.sample or Design.from_file.", "design")
    if problem is not None and not isinstance(problem, Problem):
        problem = Problem.from_dict(problem)
    data = make_dataset(X, y, names, design.problem if design else problem, request.missing)
    series = "" if time is None else widen(data, time)
    given = replace(data)
    data.last_profile = roles.profile if roles else None
    axis = data.series[0].axis if series else None
    runs_read, wanted = len(data.X), METHODS.get(method)
    layout = layout_of(design) if design else None
    if design and layout and (wanted is None or wanted.designs):
        data, structure = match_design(data, design, layout)
    else:
        asked = STRUCTURE.parse(options.get(STRUCTURE.name))
        if asked in ("auto", "replicates"):
            write_out_sweep(data)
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
    chosen = _choose(wanted, structure.recognition, data)
    if not (design and chosen.designs):
        drop_contradicted(data, is_sample=not chosen.designs)
    if not chosen.designs and len(data.X) < MIN_RUNS:
        found = (
            f"{runs_read} runs are" if len(data.X) == runs_read else f"{structure.sentence} That is"
        )
        gaps = isinstance(grid := structure.recognition.layout, GridLayout) and find_gaps(
            data, grid
        )
        found = f"{gaps.advice} {found}" if gaps else found
        raise InputError(
            f"{found} too few: at least {MIN_RUNS} are needed, and about "
            f"{chosen.advised(len(data.inputs)):,} are advised for {len(data.inputs)} inputs."
        )
    offered = (*COMMON_OPTIONS, *(wanted.options if wanted else ()), *chosen.options)
    settings = resolve(tuple(dict.fromkeys(offered)), options, f"The method {chosen.name}")
    settings = {"seed": request.seed, "method": method, **settings}
    settings |= {"missing": list(request.missing)} if request.missing else {}
    settings |= {"time": axis} if axis else {}
    settings |= event.settings() if event else {}
    if request.simdec is not None:
        settings["simdec"] = read_choice(request.simdec, data.inputs)
    if event and event.limit is None:
        data = with_failures_as_outputs(data)
    return Study(data, structure, chosen, settings, runs_read, event)


def _choose(wanted: Method | None, found: Recognition, data: Dataset) -> Method:
    layout = found.layout
    own = own_method(layout)
    if layout and not layout.drawn and (planned := _for_planned(wanted, layout, data)):
        return planned
    if wanted is not None and wanted.designs and wanted is not own:
        raise InputError(_refusal(wanted, own, found), "method")
    chosen = wanted or own or AUTO
    if layout and own and chosen is not own and own.name != "rbd-fast":
        message = (
            f"These runs are {design_phrase(layout.design)}, whose rows are not independent draws. "
            f"{chosen.title} treats them as if they were, so its results may be biased and its "
            f"intervals too narrow. The method for this design is {own.title}."
        )
        data.notices.append(Notice("structured-design", message))
    elif found.damage:
        data.notices.append(Unworded(found.damage))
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
    why = "runs that move all the inputs together" if layout.local else f"{MIN_RUNS} distinct runs"
    message = f"{wanted.title} needs {why}, so the method “{own.title}” was used in its place."
    data.notices.append(Notice("method-replaced", message))
    return own


def despite_failures(study: Study, failed: Array) -> Study:
    """The study for the outputs that `failed` in these runs: a grid with gaps is only a sample."""
    if not (isinstance(study.layout, GridLayout) and study.method.designs and failed.any()):
        return study
    settings = resolve(AUTO.options, {}, AUTO.name) | study.settings
    return replace(study, method=AUTO, settings=settings)


def _refusal(wanted: Method, own: Method | None, found: Recognition) -> str:
    message = f"{wanted.title} needs {any_design(wanted.designs)}, and this table is not one"
    if isinstance(found.layout, GridLayout) and not own:
        return f"{message}. It is a factorial grid with gaps: use polynomial chaos or EASI."
    if mismatch := found.mismatches.get(wanted.name):
        message += f": row {mismatch.row + 1:,} breaks the pattern, as {mismatch.reason}"
    if own and found.layout:
        return f"{message}. It is {design_phrase(found.layout.design)}: use {own.title}."
    return (
        f"{message}. Use polynomial chaos or EASI, which take any sample; or, if rows of a design "
        "were moved or removed, give its design file."
    )


def with_method(study: Study, method: Method) -> Study:
    """The same data for another method, with that method's default options."""
    kept = {key: study.settings[key] for key in ("seed", "transform", "structure")}
    defaults = resolve((*COMMON_OPTIONS, *method.options), {}, method.name)
    return replace(study, method=method, settings=defaults | kept | {"method": method.name})
