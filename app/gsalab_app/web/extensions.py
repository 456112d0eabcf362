"""Adding runs to a design or a result: the advice, the extension, and their pages."""

import shutil
from typing import Annotated, Any

from fastapi import APIRouter, Form, Query, Response
from fastapi.responses import FileResponse
from starlette.concurrency import run_in_threadpool

from gsalab import InputError, Problem
from gsalab.analysis.next_runs import advised_growth, advised_size
from gsalab.base.request import FIELDS
from gsalab.designs.growth import check_size, why_fixed
from gsalab.designs.kind import DesignKind, Plan
from gsalab.designs.registry import DESIGNS, make_plan
from gsalab_app.jobs.tasks import EARLIER, TABLE
from gsalab_app.pages.paragraph import source_of
from gsalab_app.store import Item
from gsalab_app.web.context import Context, Site, attachment, raise_unless_done
from gsalab_app.web.links import design_of
from gsalab_app.web.results import name_of, result_of

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]
# The fields of a request that carry over to the extended runs. Those of the file format do not.
_CARRIED = ("missing", *(name for name, about in FIELDS.items() if about.stage == "analysis"))


def growth_for(site: Context, analysis: Item | None, output: int = 0) -> tuple[float, str]:
    """The advised factor for the runs, and its aim. Outputs count from 1; 0 is all together."""
    if analysis is None:
        return advised_growth(None)
    result = result_of(site, analysis)
    judged = result.outputs[min(max(output, 1), len(result.outputs)) - 1]
    judged = judged if output else result.overall or judged
    return advised_growth(judged.diagnostics.trust)


async def offer_for(site: Context, analysis: Item, output: int, seconds: float) -> Item:
    """The job that finds an analysis's design, or fits distributions to its table."""
    factor, _ = await run_in_threadpool(growth_for, site, analysis, output)
    request = {"analysis": analysis.request["analysis"], "factor": factor}
    job = await site.derive("offer", analysis, request, seconds)
    if not job.pending:
        raise_unless_done(job)
    return job


def _plan(design: dict[str, Any], n: int | None = None) -> tuple[DesignKind, Plan, int]:
    """The kind, plan and number of runs of a stored design, or of that design grown to size n."""
    sizes = [*design.get("batches", [design["n"]]), *([] if n is None else [n])]
    problem = Problem.from_dict(design["problem"])
    return make_plan(problem, design["design"], sizes[-1], design["options"], sizes[:-1])


def proposal(design: dict[str, Any], growth: tuple[float, str]) -> dict[str, Any]:
    """The advised size `n` with its `runs` and its `aim`, or the `reason` why there is none."""
    kind, plan, runs = _plan(design)
    if reason := why_fixed(kind):
        return {"reason": reason}
    try:
        n, reached = advised_size(kind, plan, growth[0])
    except InputError as error:
        return {"reason": f"This design cannot grow further. {error}"}
    aim = growth[1] if reached else "is as far as this design can grow in one step"
    return {"n": n, "runs": _plan(design, n)[2], "runs_now": runs, "aim": aim}


async def extend(site: Context, source: Item, n: int | None) -> Item:
    """A new design from a design's item, or from an analysis, whose runs it then holds too."""
    analysis = source if source.kind == "analysis" else None
    design = source.request
    if analysis:
        design = site.content(await offer_for(site, analysis, 0, float("inf"))).get("design")
        if design is None:
            raise InputError(
                "This table came without its design file, so there is no design to extend. Analyse "
                "it with the file, or make a new design.",
                "design",
            )
    request = await run_in_threadpool(_checked, site, design, analysis, n)
    job = await site.derive("extension", source, request)
    raise_unless_done(job)
    return await run_in_threadpool(_adopt, site, source, job)


def _checked(
    site: Context, design: dict[str, Any], analysis: Item | None, n: int | None
) -> dict[str, Any]:
    if n is None:
        advised = proposal(design, growth_for(site, analysis))
        if "reason" in advised:
            raise InputError(advised["reason"], "design")
        n = int(advised["n"])
    check_size(DESIGNS[design["design"]], _plan(design)[1], n)
    _, plan, runs = _plan(design, n)
    site.store.check_room(0)
    asked = {"analysis": analysis.request["analysis"]} if analysis else {}
    return {"n": n, "values": runs * plan.d, **asked}


def _adopt(site: Context, source: Item, job: Item) -> Item:
    """Make the job's files an item with no parent, which no deletion of another item can reach."""
    made = site.content(job)
    request = made["request"] | {"start": made["request"]["ends"][-2]}
    if source.kind == "analysis":
        asked, time = source.request["analysis"], source_of(result_of(site, source)).time
        carried = {name: asked[name] for name in _CARRIED if name in asked}
        carried |= {"time": time} if isinstance(time, str) else {}
        request["earlier"] = {"result": source.id, "name": source.name, "analysis": carried}
    elif "earlier" in source.request:
        request |= {key: source.request[key] for key in ("earlier", "start")}
    if "method" in source.request:
        request["method"] = source.request["method"]
    smaller = design_of(site, source) if source.kind == "analysis" else source
    request |= {"extends": smaller.id} if smaller else {}
    name = f"{DESIGNS[request['design']].title}, {made['runs']:,} runs"
    with site.store.scratch() as folder:
        shutil.copytree(site.store.folder(job.id), folder, dirs_exist_ok=True)
        return site.store.add("design", None, site.owner, name, request, folder)


@router.get("/results/{id}/extend")
async def offer(site: Site, id: str, output: Annotated[int, Query(ge=0)] = 0) -> Response:
    return await _offer_page(site, await run_in_threadpool(site.finished, id, "analysis"), output)


async def _offer_page(
    site: Context, item: Item, output: int = 0, error: str | None = None, typed: str | None = None
) -> Response:
    analysis = item if item.kind == "analysis" else None
    offered: dict[str, Any] = {"design": item.request}
    if analysis:
        job = await offer_for(site, analysis, output, float("inf") if error else 2)
        if job.pending:
            return site.waiting(job, "Working out which runs to add")
        if "sample" in (offered := site.content(job)):
            return site.redirect("/sampler", result=item.id, output=output)

    def page() -> Response:
        design = offered.get("design")
        source = {"result" if analysis else "like": item.id} if design else {}
        return site.page(
            "extend.html",
            422 if error else 200,
            item=item,
            back=f"/{'results' if analysis else 'designs'}/{item.id}",
            design=design,
            advised=proposal(design, growth_for(site, analysis, output)) if design else offered,
            sampler=site.url("/sampler", **source),
            error=error,
            typed=typed,
        )

    return await run_in_threadpool(page)


async def _extend_from_form(site: Context, source: Item, typed: str) -> Response:
    digits = typed.strip().replace(",", "").replace(" ", "")
    try:
        if not (digits.isascii() and digits.isdecimal() and len(digits) < 19):
            raise InputError("The size must be a whole number.", "n")
        design = await extend(site, source, int(digits))
    except InputError as error:
        return await _offer_page(site, source, error=str(error), typed=typed)
    return site.redirect(f"/designs/{design.id}")


@router.post("/results/{id}/extend")
async def extend_result(site: Site, id: str, n: Field = "") -> Response:
    return await _extend_from_form(site, await run_in_threadpool(site.finished, id, "analysis"), n)


@router.post("/designs/{id}/extend")
async def extend_design(site: Site, id: str, n: Field = "", result: Field = "") -> Response:
    """`result` is the analysis of this design whose outputs are to be kept."""
    wanted = (result, "analysis") if result else (id, "design")
    return await _extend_from_form(site, await run_in_threadpool(site.finished, *wanted), n)


@router.get("/designs/{id}/earlier.csv")
def earlier_runs(site: Site, id: str) -> Response:
    path = site.file(site.finished(id, "design"), EARLIER)
    if not path.is_file():
        raise InputError("This design holds no earlier outputs.")
    return FileResponse(path, 200, attachment("earlier", ".csv"), "text/csv")


@router.get("/results/{id}/all-runs.csv")
async def all_runs(site: Site, id: str) -> Response:
    item = await run_in_threadpool(site.finished, id, "analysis")
    job = await site.derive("runs", item, {"analysis": item.request["analysis"]})
    raise_unless_done(job)
    named = attachment(name_of(site, item), "-all-runs.csv")
    return FileResponse(site.file(job, TABLE), 200, named, "text/csv")
