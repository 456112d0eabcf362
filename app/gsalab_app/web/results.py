"""A stored result, the jobs that derive more from it, and its downloads."""

import json
from dataclasses import astuple
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, cast

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import FileResponse, JSONResponse
from starlette.concurrency import run_in_threadpool

from gsalab.data.states import MOST_INPUTS
from gsalab.report.detail_charts import detail_sections
from gsalab.report.exports import csv_text, result_csv
from gsalab.report.latex import result_latex
from gsalab.report.run_tables import byte_order_mark
from gsalab.results.analysis import Analysis, Diagnostics, Findings
from gsalab.results.codec import decode
from gsalab.results.details import Comparison
from gsalab.results.record import Record
from gsalab_app.jobs.tasks import REPORT, TABLE
from gsalab_app.pages.paragraph import source_of
from gsalab_app.store import Item
from gsalab_app.web.context import Context, Site, attachment, raise_unless_done

router = APIRouter(include_in_schema=False)
Output = Annotated[int, Query(ge=1)]
# The inputs of the scenarios, each as NAME or NAME=EDGE,EDGE.
Colours = Annotated[list[str] | None, Query(max_length=MOST_INPUTS)]
R = TypeVar("R", bound=Record)


@lru_cache(maxsize=16)
def _decoded(path: Path, kind: Any) -> Any:
    return decode(kind, json.loads(path.read_bytes()))


def record_of(site: Context, item: Item, kind: type[R]) -> R:
    """What a finished job stored. It is cached, and must not be changed."""
    return cast(R, _decoded(site.file(item), cast(Any, kind)))


def result_of(site: Context, item: Item) -> Analysis:
    return record_of(site, item, Analysis)


def table_name(site: Context, item: Item) -> str:
    table = site.find(item.parent)
    return table.name if table else str(item.request["names"]["file"])


def is_named(item: Item, table: str) -> bool:
    """A result has its table's name until it is given one."""
    return item.name not in (table, item.request["names"]["file"])


def name_of(site: Context, item: Item) -> str:
    """What the user called the result, or else its table."""
    table = table_name(site, item)
    return item.name if is_named(item, table) else table


def chosen_colours(colours: list[str] | None) -> list[str]:
    return list(dict.fromkeys(filter(None, colours or [])))


def output_of(site: Context, item: Item, number: int) -> Findings:
    outputs = result_of(site, item).outputs
    if number > len(outputs):
        raise HTTPException(404, f"This result has no output number {number}.")
    return outputs[number - 1]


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
async def details(
    site: Site, id: str, output: Output = 1, part: Literal["checks", "effects", "all"] = "all"
) -> Response:
    """The charts that need the runs again, as part of a view; or 202 while they are computed."""
    item, job = await for_output(site, "details", id, output, seconds=5)
    if job.pending:
        return JSONResponse({"status": job.status}, 202)
    result, name = result_of(site, item), output_of(site, item, output).name
    sections = detail_sections(name, record_of(site, job, Diagnostics), result.settings)
    sections = {"checks": sections[:1], "effects": sections[1:], "all": sections}[part]
    version = source_of(result).version
    return await run_in_threadpool(site.page, "details.html", sections=sections, version=version)


@router.get("/results/{id}/compare.csv")
async def comparison_table(site: Site, id: str, output: Output = 1) -> Response:
    item, job = await for_output(site, "comparison", id, output, float("inf"))
    rows = [
        (c.method, c.index, label, *astuple(e), c.ranks.get(label), c.verdicts[label])
        for c in record_of(site, job, Comparison).columns
        for label, e in c.estimates.items()
    ]
    text = csv_text(
        [("method", "index", "input", "value", "low", "high", "rank", "verdict"), *rows]
    )
    return csv_download(text, name_of(site, item), "-comparison.csv")


def csv_download(text: str, name: str, ending: str) -> Response:
    return Response(byte_order_mark(text) + text, 200, attachment(name, ending), "text/csv")


@router.get("/results/{id}/result.json")
def as_json(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    return FileResponse(
        site.file(item), 200, attachment(name_of(site, item), "-result.json"), "application/json"
    )


@router.get("/results/{id}/result.csv")
def as_csv(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    return csv_download(result_csv(result_of(site, item)), name_of(site, item), "-result.csv")


@router.get("/results/{id}/result.tex")
def as_latex(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    return Response(
        result_latex(result_of(site, item)),
        200,
        attachment(name_of(site, item), "-result.tex"),
        "text/x-tex",
    )


@router.get("/results/{id}/report.html")
async def report(
    site: Site, id: str, full: bool = False, output: Output = 1, colour: Colours = None
) -> Response:
    """`colour` is the choice of the view of scenarios, for that `output`."""
    item = await run_in_threadpool(site.finished, id, "analysis")
    name = await run_in_threadpool(name_of, site, item)
    order = {"title": name, "full": full, "inputs": chosen_colours(colour)}
    _, job = await for_output(site, "report", id, output, float("inf"), **order)
    ending = "-full-report.html" if full else "-report.html"
    return FileResponse(site.file(job, REPORT), 200, attachment(name, ending), "text/html")


@router.get("/results/{id}/independent.csv")
async def independent(site: Site, id: str) -> Response:
    item = site.finished(id, "analysis")
    job = await site.derive("independent", item, {"analysis": item.request["analysis"]})
    raise_unless_done(job)
    return FileResponse(
        site.file(job, TABLE), 200, attachment(name_of(site, item), "-independent.csv"), "text/csv"
    )
