"""More questions to a result: a limit, a changed setting, other methods, and the scenarios."""

from dataclasses import replace

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool

from gsalab.base.request import Request
from gsalab.data.states import MOST_INPUTS, name_and_edges
from gsalab.report.questions.scenarios import scenarios
from gsalab.report.tables import subject_of
from gsalab.results.answers import Colouring
from gsalab.results.details import Comparison
from gsalab_app.pages.paragraph import source_of
from gsalab_app.store import Item
from gsalab_app.web.choices import amended
from gsalab_app.web.context import Context, Site
from gsalab_app.web.forms import parse_fields
from gsalab_app.web.results import (
    Colours,
    Output,
    chosen_colours,
    for_output,
    output_of,
    record_of,
    result_of,
)
from gsalab_app.web.uploads import add_analysis
from gsalab_app.web.views import AnyOutput, open_view

router = APIRouter(include_in_schema=False)
_EDGES = "edges."


@router.post("/results/{id}/event")
async def ask_event(site: Site, id: str) -> Response:
    """Analyse the same runs for another event. A limit is in the units of one output alone."""
    item = await run_in_threadpool(site.finished, id, "analysis")
    form = await parse_fields(site.request)
    result = await run_in_threadpool(result_of, site, item)
    names = {str(at + 1): output.name for at, output in enumerate(result.outputs)}
    name, source = names.get(str(form.get("output"))), source_of(result)
    request = amended(Request.from_stored(item.request["analysis"]), form)
    if (len(source.outputs) > 1 and name in source.outputs) or name in request.define:
        others = [other for other in source.outputs if other != name]
        define = request.define if name in request.define else {}
        request = request.changed(output=[name], ignore=[*request.ignore, *others], define=define)
    dataset = await run_in_threadpool(site.item, str(item.parent), "dataset")
    analysis = await run_in_threadpool(add_analysis, site, dataset, request)
    return _to_result(site, analysis)


@router.post("/results/{id}/mend")
async def mend(site: Site, id: str) -> Response:
    """Analyse the same runs with one setting changed, as the button of a caution asks."""
    item = await run_in_threadpool(site.finished, id, "analysis")
    form = await parse_fields(site.request)
    request = amended(Request.from_stored(item.request["analysis"]), form)
    dataset = await run_in_threadpool(site.item, str(item.parent), "dataset")
    analysis = await run_in_threadpool(add_analysis, site, dataset, request)
    number = str(form.get("output", ""))
    return _to_result(site, analysis, number if number.isdecimal() else None)


def _to_result(site: Context, analysis: Item, output: str | None = None) -> Response:
    """The choice of scenarios carries over from the address of the action."""
    colour = site.request.query_params.getlist("colour") or None
    return site.redirect(f"/results/{analysis.id}", output=output, colour=colour)


@router.get("/results/{id}/compare")
async def comparison(site: Site, id: str, output: AnyOutput = 0) -> Response:
    page = await run_in_threadpool(open_view, site, id, "compare", output)
    if page.obstacle:
        return await run_in_threadpool(page.render)
    _, job = await for_output(site, "comparison", id, page.number, seconds=1)
    if job.pending:
        doing = "Running every method that suits this table"
        return await run_in_threadpool(page.waiting, job, doing)
    compared = record_of(site, job, Comparison)
    labels = dict.fromkeys(label for c in compared.columns for label in (*c.ranks, *c.verdicts))
    subject = subject_of(page.findings, page.result.settings)
    return await run_in_threadpool(
        page.render, subject=subject, comparison=compared, labels=list(labels)
    )


@router.get("/results/{id}/scenarios")
def scenarios_view(site: Site, id: str, output: AnyOutput = 0, colour: Colours = None) -> Response:
    """Its form has a field ``edges.NAME`` for each input, which the address joins to `colour`."""
    query = site.request.query_params
    if not any(field.startswith(_EDGES) for field in query):
        return open_view(site, id, "scenarios", output).render()
    typed = {name: query.get(_EDGES + name, "").strip() for name in chosen_colours(colour)}
    joined = [f"{name}={edges}" if edges else name for name, edges in typed.items()]
    return site.redirect(f"/results/{id}/scenarios", output=output or None, colour=joined)


@router.get("/results/{id}/simdec")
async def simdec(site: Site, id: str, output: Output = 1, colour: Colours = None) -> Response:
    """A part of the view of scenarios, or 202 while it is being computed."""
    words = chosen_colours(colour)
    item, job = await for_output(site, "simdec", id, output, seconds=5, inputs=words)
    if job.pending:
        return JSONResponse({"status": job.status}, 202)
    findings, made = output_of(site, item, output), record_of(site, job, Colouring)
    diagnostics = replace(findings.diagnostics, simdec=made.simdec)
    answer = scenarios(replace(findings, diagnostics=diagnostics))
    asked = words or Request.from_stored(item.request["analysis"]).simdec or ()
    chosen = dict(name_and_edges(word, made.names) for word in asked)
    return await run_in_threadpool(
        site.page,
        "simdec.html",
        item=item,
        number=output,
        answer=answer,
        refusal=made.refusal,
        names=made.names,
        chosen=[*(answer.inputs if answer else chosen), *[None] * MOST_INPUTS],
        edges={name: ",".join(edges) for name, edges in chosen.items() if edges},
    )
