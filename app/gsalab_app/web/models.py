"""A result's fitted model: its views Explore and What if, its files, and predictions of new rows.

The model is fitted when it is first asked for, and then kept with the result.
"""

import shutil
from functools import lru_cache
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse, JSONResponse
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, ImmutableMultiDict

from gsalab import InputError
from gsalab.analysis.emulation import Emulation
from gsalab.analysis.model_file import read_model
from gsalab.analysis.profiles import typical_point
from gsalab.base.request import FIELDS, Request
from gsalab.base.wording import quoted
from gsalab.report.findings import output_view
from gsalab.report.questions.model import LEADING, fit_sentence, interval_sentence
from gsalab.results.analysis import Analysis
from gsalab_app.jobs.tasks import MODEL, MODEL_SOURCE, NEW_ROWS, TABLE
from gsalab_app.modelling import for_fitting
from gsalab_app.pages.explorer import explored, point_in, shown_value, supposable
from gsalab_app.pages.input_editor import CHOICES
from gsalab_app.store import Item
from gsalab_app.web.api import REFUSALS
from gsalab_app.web.choices import amended
from gsalab_app.web.context import Context, Site, attachment, raise_unless_done
from gsalab_app.web.results import Output, output_of, record_of
from gsalab_app.web.uploads import as_upload, read_form
from gsalab_app.web.views import AnyOutput, ResultPage, open_view

router = APIRouter(responses=REFUSALS)
_FITTING = "Fitting a model to the runs"
# What a request for predictions may hold beside its file.
_OF_PREDICTIONS = ("confidence", "sheet", "decimal", "separator", "encoding", "header")


@lru_cache(maxsize=4)
def _loaded(path: Path) -> Emulation:
    """A file that a job of this server wrote."""
    return read_model(path)


def _request_of(item: Item) -> Request:
    return for_fitting(Request.from_stored(item.request["analysis"]))


async def _model_of(site: Context, item: Item, seconds: float = float("inf")) -> Item:
    request = _request_of(item).changed(above=None, below=None, failed=False)
    order = {"analysis": request.stored(), "names": item.request["names"]}
    return await site.derive("model", item, order, seconds)


async def _finished_model(site: Context, id: str) -> tuple[Item, Item]:
    item = await run_in_threadpool(site.finished, id, "analysis")
    raise_unless_done(job := await _model_of(site, item))
    return item, job


def _unusable(site: Context, job: Item, page: ResultPage) -> str:
    """Why the output of the page has no model to work with; empty if it has."""
    if job.error and job.error.input:
        return job.error.message
    raise_unless_done(job)
    output = _loaded(site.file(job, MODEL)).description.outputs[page.number - 1]
    return fit_sentence(output) if output.emulator is None else ""


@router.get("/results/{id}/explore", include_in_schema=False)
async def explore(site: Site, id: str, output: AnyOutput = 0) -> Response:
    page = await run_in_threadpool(open_view, site, id, "explore", output)
    if page.obstacle:
        return await run_in_threadpool(page.render)
    if (job := await _model_of(site, page.item, seconds=1)).pending:
        return await run_in_threadpool(page.waiting, job, _FITTING)
    return await run_in_threadpool(_explore, site, page, job)


def _explore(site: Context, page: ResultPage, job: Item) -> Response:
    if refusal := _unusable(site, job, page):
        return page.render(refusal=refusal)
    emulation, at, error = _loaded(site.file(job, MODEL)), page.number - 1, None
    model = emulation.description
    try:
        point = point_in(page.query, emulation)
    except InputError as fault:
        point, error = typical_point(emulation), fault
    return page.render(
        422 if error else 200,
        refusal="",
        error=error,
        model=model,
        output=model.outputs[at],
        series=next((one for one in model.series if at in one.outputs), None),
        values=[shown_value(*pair) for pair in zip(model.inputs, point, strict=True)],
        state=explored(emulation, at, point),
        about=[
            fit_sentence(model.outputs[at]),
            interval_sentence(model.outputs[at], model.confidence),
        ],
        leading=LEADING,
    )


@router.get("/results/{id}/explore.json", include_in_schema=False)
async def prediction_at_a_point(site: Site, id: str, output: Output = 1) -> Response:
    item, job = await _finished_model(site, id)

    def answer() -> Response:
        output_of(site, item, output)
        emulation = _loaded(site.file(job, MODEL))
        if (own := emulation.description.outputs[output - 1]).emulator is None:
            raise InputError(fit_sentence(own))
        point = point_in(site.request.query_params, emulation)
        return JSONResponse(explored(emulation, output - 1, point))

    return await run_in_threadpool(answer)


@router.get("/results/{id}/what-if", include_in_schema=False)
async def what_if(site: Site, id: str, output: AnyOutput = 0, changes: str = "") -> Response:
    """The changes are in the address. A result that is itself a what-if opens with its own."""
    page = await run_in_threadpool(open_view, site, id, "what-if", output)
    if page.obstacle:
        return await run_in_threadpool(page.render)
    if (model := await _model_of(site, page.item, seconds=1)).pending:
        return await run_in_threadpool(page.waiting, model, _FITTING)
    if refusal := await run_in_threadpool(_unusable, site, model, page):
        return await run_in_threadpool(page.render, refusal=refusal)
    request, view, error = _request_of(page.item), None, None
    try:
        event = [(k, v) for k, v in page.query.multi_items() if k in ("event", "limit")]
        request = amended(request, ImmutableMultiDict(event))
        if changes:
            asked = request.changed(what_if=changes).stored()
            order = {"analysis": asked, "output": page.number - 1}
            if (job := await site.derive("what-if", page.item, order, seconds=2)).pending:
                return await run_in_threadpool(page.waiting, job, "Working out the what-if")
            if job.error and job.error.input:
                raise InputError(job.error.message)
            raise_unless_done(job)
            result = await run_in_threadpool(record_of, site, job, Analysis)
            view = output_view(result, result.outputs[0])
        elif changes := page.item.request["analysis"].get("what_if", ""):
            view = page.view
    except InputError as fault:
        error = fault
    description = (await run_in_threadpool(_loaded, site.file(model, MODEL))).description
    return await run_in_threadpool(
        page.render,
        422 if error else 200,
        refusal="",
        error=error,
        after=view,
        asked=request,
        inputs=supposable(description, page.number - 1, changes),
        choices=CHOICES,
    )


@router.get("/api/v1/analyses/{id}/model.json", response_class=FileResponse)
async def model_file(site: Site, id: str) -> Response:
    """The model fitted to the runs, for `gsalab predict`. The first call waits for the fit."""
    item, job = await _finished_model(site, id)
    headers = attachment(item.name, "-model.json")
    return FileResponse(site.file(job, MODEL), 200, headers, "application/json")


@router.get("/api/v1/analyses/{id}/model.py", response_class=FileResponse)
async def model_source(site: Site, id: str) -> Response:
    """The same model as Python source, which needs only numpy."""
    _, job = await _finished_model(site, id)
    headers = attachment("model", ".py")
    return FileResponse(site.file(job, MODEL_SOURCE), 200, headers, "text/x-python")


def _store_rows(site: Context, model: Item, form: FormData) -> tuple[Item, Request]:
    files = [as_upload(value, "file") for value in form.getlist("file")]
    if len(files) != 1 or not files[0]:
        raise InputError("Send one table of new rows, in the field “file”.", "file")
    fields = [(name, value) for name, value in form.multi_items() if name != "file"]
    for name, value in fields:
        if name not in _OF_PREDICTIONS or not isinstance(value, str):
            raise InputError(
                f"There is no field {quoted(name)}. Give {', '.join(_OF_PREDICTIONS)}."
            )
    level = model.request["analysis"].get("confidence")
    given = [(name, str(value)) for name, value in fields]
    request = Request.from_text(given)
    if level and not dict(given).get("confidence"):
        request = request.changed(confidence=level)
    with site.store.scratch() as folder:
        with (folder / NEW_ROWS).open("wb") as target:
            shutil.copyfileobj(files[0][1], target, 2**20)
        return site.store.add("rows", model.id, model.owner, files[0][0], {}, folder), request


def _predictions_schema() -> dict[str, Any]:
    fields = {name: {"description": FIELDS[name].help} for name in _OF_PREDICTIONS}
    properties = {"file": {"type": "string", "format": "binary"}, **fields}
    schema = {"type": "object", "properties": properties, "required": ["file"]}
    return {
        "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}
    }


@router.post(
    "/api/v1/analyses/{id}/predictions",
    response_class=FileResponse,
    openapi_extra=_predictions_schema(),
)
async def predictions(site: Site, id: str) -> Response:
    """New rows with their predictions and intervals, as CSV. Neither is kept."""
    async with read_form(site) as form:
        _, model = await _finished_model(site, id)
        rows, request = await run_in_threadpool(_store_rows, site, model, form)
    try:
        raise_unless_done(
            job := await site.derive("prediction", rows, {"analysis": request.stored()})
        )
    except BaseException:
        site.jobs.delete(rows.id)
        raise
    headers = attachment(rows.name, "-predictions.csv")
    tidy = BackgroundTask(site.jobs.delete, rows.id)
    return FileResponse(site.file(job, TABLE), 200, headers, "text/csv", tidy)
