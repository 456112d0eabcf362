"""A design's own page: its files, and the way back for its outputs."""

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool

from gsalab import Problem
from gsalab.analysis.study import check_method
from gsalab.base.request import Request as AnalysisRequest
from gsalab.designs.registry import DESIGNS
from gsalab.report.figures import Chart
from gsalab_app.pages.run_command import run_command
from gsalab_app.store import Item
from gsalab_app.web.context import Site, attachment, raise_unless_done
from gsalab_app.web.extensions import growth_for, proposal
from gsalab_app.web.links import made_from
from gsalab_app.web.uploads import analyse_upload, as_upload, read_form

router = APIRouter(include_in_schema=False)


@router.get("/designs/{id}")
def design_page(site: Site, id: str) -> Response:
    item = site.item(id, "design")
    if item.pending:
        return site.waiting(item, "Making the design")
    raise_unless_done(item)
    made = site.content(item)
    caption = "Up to four inputs, pair by pair, and up to 600 of the runs."
    chart = Chart("design", "The design", caption, made["figure"])
    problem, later = Problem.from_dict(item.request["problem"]), made_from(site, item)
    results = [child for child in later if child.kind == "analysis"]
    earlier = item.request.get("earlier")
    return site.page(
        "design.html",
        item=item,
        runs=made["runs"],
        command=run_command(problem.names, new_only=bool(earlier)),
        problem=problem,
        results=results,
        larger=[child for child in later if child.kind == "design"],
        smaller=site.store.get(item.request.get("extends", "")),
        earlier=earlier,
        earlier_result=site.store.get(earlier["result"]) if earlier else None,
        advised=proposal(item.request, growth_for(site, results[0] if results else None)),
        chart=chart,
        kind=DESIGNS[item.request["design"]],
        method=_proposed_method(item),
    )


def _proposed_method(design: Item) -> str:
    """That of the result which this design extends, or else the one that it was made for."""
    earlier = design.request.get("earlier", {}).get("analysis", {})
    return str(earlier.get("method") or design.request.get("method", "auto"))


@router.get("/designs/{id}/problem.json")
def problem_file(site: Site, id: str) -> Response:
    return JSONResponse(
        site.item(id, "design").request["problem"], 200, attachment("problem", ".json")
    )


@router.post("/designs/{id}/runs")
async def bring_back(site: Site, id: str) -> Response:
    design = site.finished(id, "design")
    async with read_form(site) as form:
        table = as_upload(form.get("file") or "", "file")
        uploads = {"file": table} if table else {}
        asked = design.request.get("earlier", {}).get("analysis", {})
        method = check_method(form.get("method") or _proposed_method(design))
        request = AnalysisRequest.from_stored(asked | {"method": method})
        analysis = await run_in_threadpool(analyse_upload, site, uploads, request, design=design)
    return site.redirect(f"/results/{analysis.id}")
