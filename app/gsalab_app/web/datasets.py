"""Pages for an upload: receiving it, previewing it, and starting an analysis."""

import io
import math
import re
from typing import IO

from fastapi import APIRouter, HTTPException, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, ImmutableMultiDict

from gsalab import InputError
from gsalab.base.request import Request
from gsalab.base.wording import quoted
from gsalab.examples import EXAMPLES, Example
from gsalab_app.files import with_outputs
from gsalab_app.inquiries import INQUIRIES
from gsalab_app.jobs.preview import Preview
from gsalab_app.store import Failure, Item
from gsalab_app.web.choices import (
    PLAIN_FIELDS,
    Entered,
    amended,
    as_entered,
    reading_of,
    shown_roles,
    with_roles,
)
from gsalab_app.web.context import Context, Site, attachment, page_of
from gsalab_app.web.forms import parse_fields
from gsalab_app.web.results import result_of
from gsalab_app.web.uploads import add_analysis, add_dataset, analyse_upload, as_upload, read_form

router = APIRouter(include_in_schema=False)
_OUTPUT_NAME = re.compile(
    r"(?<![a-z])(y|(out(put)?|result|response|cost|effect|qaly|benefit)s?|effectiveness)(?![a-z])",
    re.IGNORECASE,
)
# A JSON file may also be a table. These keys are those of a problem, a design, and SALib's problem.
_PROBLEM_JSON = re.compile(
    rb'(?s)[^[{]*\{.*?"(?:inputs"\s*:\s*\[\s*\{|design"\s*:\s*"|bounds"\s*:\s*\[\s*\[)'
)
# The header of a table of observations: these names alone, with "value" among them.
_OBSERVATIONS = re.compile(
    rb"(?i)(?=[^\n]*value)(?:\W{0,9}(?:output|time|value|sd|discrepancy)){2,5}[\"\r ]*\n"
)


def _sort_files(form: FormData) -> dict[str, tuple[str, IO[bytes]]]:
    """Several files may be dropped at once: tell the runs, the outputs and the problem apart."""
    uploads: dict[str, tuple[str, IO[bytes]]] = {}
    tables = []
    for field in ("file", "outputs_file", "problem", "observed"):
        for name, stream in filter(
            None, (as_upload(value, field) for value in form.getlist(field))
        ):
            head, size = stream.read(2**16), stream.seek(0, io.SEEK_END)
            stream.seek(0)
            ending = name.lower().rpartition(".")[2]
            described = ending == "toml" or (ending == "json" and _PROBLEM_JSON.match(head))
            if field == "problem" or (described and len(form.getlist("file")) > 1):
                role = "design" if b'"design"' in head[:200] else "problem"
                if role in uploads:
                    both = f"{quoted(uploads[role][0])} and {quoted(name)}"
                    raise InputError(f"{both} are both {role} files. Send one of them.", "file")
                uploads[role] = name, stream
            elif field == "observed" or (
                _OBSERVATIONS.match(head) and len(form.getlist("file")) > 1
            ):
                if "observed" in uploads:
                    raise InputError("Send the observations in one file.", "file")
                uploads["observed"] = name, stream
            else:
                tables.append(
                    (field != "file", bool(_OUTPUT_NAME.search(name)), -size, name, stream)
                )
    if not tables:
        return uploads
    inputs = min(tables, key=lambda table: table[:3])
    outputs = [table[3:] for table in tables if table is not inputs]
    return with_outputs(uploads | {"file": inputs[3:]}, *outputs)


@router.post("/datasets")
async def upload(site: Site) -> Response:
    async with read_form(site) as form:
        dataset = await run_in_threadpool(add_dataset, site, _sort_files(form))
        return site.redirect(f"/datasets/{dataset.id}", method=form.get("method") or None)


@router.get("/datasets/{id}")
async def preview(site: Site, id: str, like: str | None = None, show: str = "") -> Response:
    """The address holds all that was entered, or names an earlier analysis to start from (`like`).

    `show` is the name of the output at which the result is to open.
    """
    dataset = await run_in_threadpool(site.item, id, "dataset")
    if not like:
        return await _preview_page(site, dataset, site.request.query_params)
    earlier = await run_in_threadpool(site.item, like, "analysis")
    request = Request.from_stored(earlier.request["analysis"])
    entered = ImmutableMultiDict([*as_entered(request).multi_items(), ("show", show)])
    return await _preview_page(site, dataset, entered, earlier.error, earlier)


async def _preview_page(
    site: Context,
    dataset: Item,
    entered: Entered,
    error: Failure | None = None,
    earlier: Item | None = None,
) -> Response:
    """Only how the file is read changes a preview, so one job serves every other choice."""
    try:
        reading = reading_of(entered)
    except InputError as refusal:
        reading, error = Request(), Failure(str(refusal), refusal.field)
    # A waiting page loads itself again, which would lose a form that was posted.
    patience = 2 if site.request.method == "GET" else math.inf
    job = await site.derive("preview", dataset, {"analysis": reading.stored()}, patience)
    if job.pending:
        return site.waiting(job, f"Reading {dataset.name}")

    def page() -> Response:
        shown = Preview.model_validate(site.content(job)) if job.status == "done" else None
        request = _with_roles_used(site, earlier) if earlier else Request()
        return site.page(
            "preview.html",
            dataset=dataset,
            preview=shown,
            roles=shown_roles(shown.columns, entered, request) if shown else [],
            entered=entered,
            fields=PLAIN_FIELDS,
            earlier=earlier,
            reading=reading.to_text(),
            error=error if shown else job.error or Failure("Reading was cancelled."),
        )

    return await run_in_threadpool(page)


def _with_roles_used(site: Context, analysis: Item) -> Request:
    """An analysis's request. Roles that it left to be found are given as they were found."""
    request = Request.from_stored(analysis.request["analysis"])
    if analysis.status != "done" or (request.input and request.output):
        return request
    source = result_of(site, analysis).source
    assert source
    time = source.inputs[source.time] if isinstance(source.time, int) else source.time
    return request.changed(input=source.inputs, output=source.outputs, time=time)


@router.post("/datasets/{id}/analyses")
async def start(site: Site, id: str) -> Response:
    dataset = await run_in_threadpool(site.item, id, "dataset")
    entered = await parse_fields(site.request)
    try:
        request = with_roles(amended(Request(), entered), entered)
    except InputError as error:
        return await _preview_page(site, dataset, entered, Failure(str(error), error.field))
    analysis = await run_in_threadpool(add_analysis, site, dataset, request)
    numbers = {name: at + 1 for at, name in enumerate(request.output)}
    several = len(numbers) > 1 and request.time is None
    number = numbers.get(str(entered.get("show"))) if several else None
    return site.redirect(f"/results/{analysis.id}", output=number)


def _example(name: str) -> Example:
    if name not in EXAMPLES:
        raise HTTPException(404, "There is no such example.")
    return EXAMPLES[name]


def _example_table(example: Example, method: str) -> bytes:
    return str(example.table_for(method).to_csv(index=False)).encode()


@router.get("/examples/{name}.csv")
def download_example(name: str, method: str = "auto") -> Response:
    return Response(
        _example_table(_example(name), method), 200, attachment(name, ".csv"), "text/csv"
    )


@router.post("/examples/{name}")
def open_example(site: Site, name: str, method: str = "auto") -> Response:
    table = io.BytesIO(_example_table(example := _example(name), method))
    request = (
        INQUIRIES[example.question].request.of(**example.asked)
        if example.question
        else Request.of(method=method, **example.asked)
    )
    uploads = {"file": (f"{name}.csv", table)}
    if example.observed:
        uploads["observed"] = "observed.csv", io.BytesIO(example.observed.encode())
    item = analyse_upload(site, uploads, request, True)
    return site.redirect(page_of(item))
