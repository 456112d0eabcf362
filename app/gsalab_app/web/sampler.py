"""The Sampler: its page, what it shows as the user types, and its files."""

import io
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

import gsalab
from gsalab import InputError, Problem
from gsalab.base.limits import MAX_INPUTS
from gsalab.base.options import check_seed
from gsalab.designs.registry import DESIGNS, make_plan
from gsalab.inputs.numbers import Notation, parse_number
from gsalab.inputs.problem import check_names, is_correlated, parse_correlation
from gsalab.report.planned import design_after_sweep
from gsalab.results.analysis import Findings
from gsalab.results.codec import decode, encode
from gsalab.results.result import plain
from gsalab_app.pages.budget import Offer, caution, offers
from gsalab_app.pages.design_charts import pair_plot
from gsalab_app.pages.input_editor import CHOICES, Fault, Preview, preview
from gsalab_app.pages.problem_forms import TypedProblem, as_json, as_sheet, open_problem
from gsalab_app.web.context import Context, Site, attachment, raise_unless_done
from gsalab_app.web.extensions import offer_for
from gsalab_app.web.uploads import add_dataset

router = APIRouter(include_in_schema=False)


@dataclass(frozen=True)
class Start:
    """How the form is filled when the page opens. `problem` is in the problem format."""

    design: str | None = None
    n: int | None = None
    problem: dict[str, Any] | None = None
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)
    method: str | None = None
    notice: str | None = None


@router.get("/sampler")
async def sampler(
    site: Site,
    design: str | None = None,
    n: int | None = None,
    inputs: Annotated[int, Query(le=MAX_INPUTS)] = 3,
    budget: int | None = None,
    method: str | None = None,
    after: str | None = None,
    result: str | None = None,
    like: str | None = None,
    output: int = 1,
) -> Response:
    """The form is filled from the sweep `after`, the runs of `result`, or the design `like`."""
    start = Start(design, n, method=method)
    if after:
        start = await run_in_threadpool(_after_sweep, site, after, output)
    elif like:
        start = _reopened((await run_in_threadpool(site.item, like, "design")).request)
    elif result:
        analysis = await run_in_threadpool(site.finished, result, "analysis")
        start = _like_runs(site.content(await offer_for(site, analysis, output, float("inf"))))
    opened = await run_in_threadpool(open_problem, start.problem) if start.problem else None
    return site.page(
        "sampler.html",
        choices=CHOICES,
        start=start,
        problem=opened and opened.problem.model_dump(),
        kind=DESIGNS.get(start.design or "", DESIGNS["lhs"]),
        budget=budget,
        inputs=max(inputs, 1),
    )


def _after_sweep(site: Context, id: str, output: int) -> Start:
    outputs = site.content(site.finished(id, "analysis"))["outputs"]
    if not 1 <= output <= len(outputs):
        return Start()
    if offer := design_after_sweep(decode(Findings, outputs[output - 1])):
        notice = "These are the ranges of your sweep. Check that they cover what is uncertain."
        return Start(offer.design, offer.n, encode(offer.problem), notice=notice)
    return Start()


def _reopened(design: dict[str, Any]) -> Start:
    """With its options as the form spells them, and the size that they were chosen for."""
    options = {
        name: ("yes" if value else "no") if isinstance(value, bool) else value
        for name, value in design["options"].items()
        if value is not None
    }
    return Start(
        design["design"],
        design.get("batches", [design["n"]])[0],
        design["problem"],
        design["seed"],
        options,
        design.get("method"),
        "This is a copy of your design's settings. What you make here is a separate design.",
    )


def _like_runs(offer: dict[str, Any]) -> Start:
    if "design" in offer:
        return _reopened(offer["design"])
    if "reason" in offer:
        return Start(notice=offer["reason"])
    use = (
        "Run these rows, append them to your table, and upload the whole of it."
        if offer["joins"]
        else "Its design can be continued only from the design file, so this is a new, larger one."
    )
    notice = (
        "Your table came without a design, so these distributions were taken from its runs or its "
        f"problem file. Correct any that you know better. {use}"
    )
    # Under the default seed the table's own runs might be drawn again.
    return Start(**offer["sample"], seed=1, notice=" ".join([notice, *offer["remarks"]]))


class Form(BaseModel):
    """The Sampler's fields, as they were typed."""

    problem: TypedProblem
    design: str
    n: str
    seed: str = "0"
    budget: str = ""
    options: dict[str, str] = {}


@dataclass
class Outlook:
    """What the page shows as the user types. Once all is valid, `n`, `seed` and `runs` are set."""

    previews: list[Preview]
    faults: list[Fault] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
    figure: dict[str, Any] | None = None
    n: int | None = None
    seed: int | None = None
    runs: int | None = None
    caution: str = ""


@router.post("/sampler/plan")
def plan(form: Form) -> Outlook:
    parsed = [preview(entry, at) for at, entry in enumerate(form.problem.inputs)]
    inputs = tuple(item for item, _ in parsed if item)
    outlook = Outlook([shown for _, shown in parsed])
    if len(inputs) < len(parsed):
        return outlook
    try:
        if not inputs:
            raise InputError("Add at least one input.", "inputs")
        check_names(inputs)
        problem = Problem(inputs, parse_correlation(form.problem.stated(), inputs))
        if is_correlated(problem):
            outlook.figure = plain(pair_plot(gsalab.sample(problem, "sobol-sequence", 256)))
        if form.budget.strip():
            outlook.offers = offers(problem, _whole(form.budget, "budget", "The number of runs"))
        n, seed = _whole(form.n, "n", "The size"), check_seed(_whole(form.seed, "seed", "The seed"))
        kind, planned, runs = make_plan(problem, form.design, n, form.options)
    except InputError as error:
        return replace(outlook, faults=[Fault.of(error)])
    return replace(outlook, n=n, seed=seed, runs=runs, caution=caution(kind, planned, runs))


def _whole(text: str, key: str, subject: str) -> int:
    try:
        number = parse_number(text, key, Notation("."))
    except InputError:
        number = -1.0
    if not (0 <= number < 2**53 and number.is_integer()):
        raise InputError(f"{subject} must be a whole number.", key)
    return int(number)


@router.post("/sampler/input")
def preview_input(entry: dict[str, Any]) -> Preview:
    """For an editor of one input on any page."""
    return preview(entry)[1]


@router.post("/sampler/problem")
async def open_file(site: Site, request: Request, pasted: bool = False) -> Response:
    """A file or a paste as the Sampler's fields. Like any upload, it is read by a job."""
    uploads = {"file": ("A list of inputs", io.BytesIO(await request.body()))}
    upload = await run_in_threadpool(add_dataset, site, uploads)
    try:
        job = await site.derive("problem", upload, {"pasted": pasted})
        raise_unless_done(job)
        content = await run_in_threadpool(site.file(job).read_bytes)
    finally:
        await run_in_threadpool(site.jobs.delete, upload.id)
    return Response(content, media_type="application/json")


@router.post("/sampler/problem.{ending}")
def save_file(problem: TypedProblem, ending: Literal["json", "csv"]) -> Response:
    write, media = (as_json, "application/json") if ending == "json" else (as_sheet, "text/csv")
    content = write(problem).encode(errors="replace")
    return Response(content, 200, attachment("problem", f".{ending}"), media)
