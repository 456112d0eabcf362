"""The result page, its slower parts, the comparison and the downloads."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import FileResponse, JSONResponse
from starlette.concurrency import run_in_threadpool

from gsalab.report.charts import overview_charts
from gsalab.report.detail_charts import detail_sections
from gsalab.report.exports import csv_text, result_csv, result_latex
from gsalab.report.findings import findings, overall_findings
from gsalab.report.run_tables import byte_order_mark
from gsalab.report.tables import subject_of
from gsalab_app.jobs.tasks import REPORT, TABLE
from gsalab_app.pages.provenance import provenance
from gsalab_app.store import Item
from gsalab_app.web.context import Context, Site, attachment, raise_unless_done
from gsalab_app.web.links import design_of

router = APIRouter(include_in_schema=False)
Output = Annotated[int, Query(ge=1)]


def output_of(site: Context, item: Item, number: int) -> dict[str, Any]:
    outputs: list[dict[str, Any]] = site.content(item)["outputs"]
    if number > len(outputs):
        raise HTTPException(404, f"This result has no output number {number}.")
    return outputs[number - 1]


@router.get("/results/{id}")
async def result_page(site: Site, id: str, output: Annotated[int, Query(ge=0)] = 0) -> Response:
    """Output 0 stands for all of them together."""
    item = await site.wait(await run_in_threadpool(site.item, id, "analysis"), seconds=2)
    if item.pending:
        return site.waiting(item, f"Analysing {item.name}")
    if item.status != "done":
        return site.redirect(f"/datasets/{item.parent}", like=item.id)
    return await run_in_threadpool(_result_page, site, item, output)


def _result_page(site: Context, item: Item, number: int) -> Response:
    result = site.content(item)
    number = number or int("overall" not in result)
    return site.page(
        "result.html",
        item=item,
        result=result,
        design=design_of(site, item),
        number=number,
        colours=site.request.query_params.getlist("colour") or None,
        view=findings(result, output_of(site, item, number))
        if number
        else overall_findings(result),
        overview=[] if "overall" in result else overview_charts(result),
        provenance=provenance(result),
    )


async def for_output(
    site: Context, kind: str, id: str, number: int, seconds: float, **more: Any
) -> tuple[Item, Item]:
    item = await run_in_threadpool(site.finished, id, "analysis")
    await run_in_threadpool(output_of, site, item, number)
    request = {"analysis": item.request["analysis"], "output": number - 1, **more}
    job = await site.derive(kind, item, request, seconds)
    if not job.pending:
        raise_unless_done(job)
    return item, job


@router.get("/results/{id}/details")
async def details(site: Site, id: str, output: Output = 1) -> Response:
    """A part of the result page, or 202 while it is being computed."""
    item, job = await for_output(site, "details", id, output, seconds=5)
    if job.pending:
        return JSONResponse({"status": job.status}, 202)
    result, name = site.content(item), output_of(site, item, output)["name"]
    sections = detail_sections(name, site.content(job), result["settings"])
    version = result["source"]["version"]
    return await run_in_threadpool(site.page, "details.html", sections=sections, version=version)


@router.get("/results/{id}/compare")
async def comparison(site: Site, id: str, output: Output = 1) -> Response:
    item, job = await for_output(site, "comparison", id, output, seconds=1)
    if job.pending:
        return site.waiting(job, "Running every method that suits this table")
    found = site.content(job)
    labels = dict.fromkeys(
        label for c in found["columns"] for label in (*c["ranks"], *c["verdicts"])
    )
    return site.page(
        "compare.html",
        item=item,
        number=output,
        subject=subject_of(output_of(site, item, output), site.content(item)["settings"]),
        comparison=found,
        labels=list(labels),
    )


@router.get("/results/{id}/compare.csv")
async def comparison_table(site: Site, id: str, output: Output = 1) -> Response:
    item, job = await for_output(site, "comparison", id, output, float("inf"))
    rows = [
        (c["method"], c["index"], label, *e.values(), c["ranks"].get(label), c["verdicts"][label])
        for c in site.content(job)["columns"]
        for label, e in c["estimates"].items()
    ]
    text = csv_text(
        [("method", "index", "input", "value", "low", "high", "rank", "verdict"), *rows]
    )
    return _csv_download(text, item.name, "-comparison.csv")


def _csv_download(text: str, name: str, ending: str) -> Response:
    return Response(byte_order_mark(text) + text, 200, attachment(name, ending), "text/csv")


@router.get("/results/{id}/result.json")
def as_json(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    return FileResponse(
        site.file(item), 200, attachment(item.name, "-result.json"), "application/json"
    )


@router.get("/results/{id}/result.csv")
def as_csv(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    return _csv_download(result_csv(site.content(item)), item.name, "-result.csv")


@router.get("/results/{id}/result.tex")
def as_latex(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    return Response(
        result_latex(site.content(item)), 200, attachment(item.name, "-result.tex"), "text/x-tex"
    )


@router.get("/results/{id}/report.html")
async def report(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    job = await site.derive(
        "report", item, {"analysis": item.request["analysis"], "title": item.name}
    )
    raise_unless_done(job)
    return FileResponse(
        site.file(job, REPORT), 200, attachment(item.name, "-report.html"), "text/html"
    )


@router.get("/results/{id}/independent.csv")
async def independent(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    job = await site.derive("independent", item, {"analysis": item.request["analysis"]})
    raise_unless_done(job)
    return FileResponse(
        site.file(job, TABLE), 200, attachment(item.name, "-independent.csv"), "text/csv"
    )
