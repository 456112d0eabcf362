"""Pages for an upload: receiving it, previewing it, and starting an analysis."""

import io
import re
from typing import IO, Any

from fastapi import APIRouter, HTTPException, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, ImmutableMultiDict

from gsalab import InputError
from gsalab.base.request import Request
from gsalab.examples import EXAMPLES, Example
from gsalab.methods.registry import COMMON_OPTIONS, METHODS
from gsalab_app.store import Failure, Item
from gsalab_app.web.context import Context, Site, attachment
from gsalab_app.web.forms import event_fields, parse_fields
from gsalab_app.web.roles import requested_roles, roles_fault, shown_roles
from gsalab_app.web.uploads import add_analysis, add_dataset, analyse_upload, as_upload, read_form

router = APIRouter(include_in_schema=False)
_OUTPUT_NAME = re.compile(r"(?<![a-z])(y|out(put)?s?|results?|responses?)(?![a-z])", re.IGNORECASE)


def _sort_files(form: FormData) -> dict[str, tuple[str, IO[bytes]]]:
    """Several files may be dropped at once: tell the runs, the outputs and the problem apart."""
    uploads, tables = {}, []
    for field in ("file", "outputs_file", "problem"):
        for name, stream in filter(
            None, (as_upload(value, field) for value in form.getlist(field))
        ):
            head, size = stream.read(200), stream.seek(0, io.SEEK_END)
            stream.seek(0)
            described = name.lower().endswith((".json", ".toml")) and len(form.getlist("file")) > 1
            if field == "problem" or described:
                uploads["design" if b'"design"' in head else "problem"] = name, stream
            else:
                tables.append(
                    (field != "file", bool(_OUTPUT_NAME.search(name)), -size, name, stream)
                )
    if len(tables) > 2:
        raise InputError("Send one table, or two: the inputs and the outputs.", "file")
    tables.sort(key=lambda table: table[:3])
    return uploads | dict(
        zip(("file", "outputs_file"), (table[3:] for table in tables), strict=False)
    )


@router.post("/datasets")
async def upload(site: Site) -> Response:
    async with read_form(site) as form:
        dataset = await run_in_threadpool(add_dataset, site, _sort_files(form))
        return site.redirect(f"/datasets/{dataset.id}", method=form.get("method") or None)


def _reading(fields: ImmutableMultiDict[str, Any]) -> Request:
    pairs = [
        (name, fields.get(name, "")) for name in ("sheet", "decimal", "encoding", "header", "seed")
    ]
    for name in ("missing", "text"):  # typed as one line, with semicolons between
        words = str(fields.get(name, "")).split(";")
        pairs += [(name, word.strip()) for word in words if word.strip()]
    if offered := fields.get("also_missing"):
        pairs.append(("missing", offered))
    return Request.from_text(pairs)


def _preview_request(request: Request) -> dict[str, Any]:
    """Only how the file is read changes a preview, so one job serves every method."""
    return {"analysis": request.only("reading").stored()}


@router.get("/datasets/{id}")
async def preview(site: Site, id: str, like: str | None = None, method: str = "auto") -> Response:
    """`like` is an earlier analysis, whose settings and error the form takes over."""
    dataset, error = await run_in_threadpool(site.item, id, "dataset"), None
    if like:
        earlier = site.item(like, "analysis")
        request, error = Request.from_stored(earlier.request["analysis"]), earlier.error
    else:
        request = _reading(site.request.query_params).changed(method=method)
    job = await site.derive("preview", dataset, _preview_request(request), seconds=2)
    if job.pending:
        return site.waiting(job, f"Reading {dataset.name}")
    return await run_in_threadpool(_preview_page, site, dataset, job, request, error)


def _preview_page(
    site: Context,
    dataset: Item,
    job: Item,
    request: Request,
    error: Failure | None,
    roles: list[Any] | None = None,
) -> Response:
    found = site.content(job) if job.status == "done" else None
    kept = site.request.query_params.get("roles", "")
    return site.page(
        "preview.html",
        dataset=dataset,
        preview=found,
        roles=roles or (shown_roles(found["columns"], request, kept) if found else []),
        kept=kept,
        request=request,
        options=request.option,
        error=error if found else job.error or Failure("Reading was cancelled."),
    )


@router.post("/datasets/{id}/analyses")
async def start(site: Site, id: str) -> Response:
    dataset = await run_in_threadpool(site.item, id, "dataset")
    form = await parse_fields(site.request)
    method = str(form.get("method", "auto"))
    fields = {option.name: option.name for option in COMMON_OPTIONS}
    fields |= {
        o.name: f"{method}.{o.name}" for o in (METHODS[method].options if method in METHODS else ())
    }
    columns = list(zip(form.getlist("column"), form.getlist("role"), strict=False))
    request = _reading(form).changed(
        **requested_roles(columns),
        **event_fields(form),
        method=method,
        option={name: form[key] for name, key in fields.items() if form.get(key)},
    )
    roles = [role for _, role in columns]
    if fault := roles_fault(roles):
        job = await site.derive("preview", dataset, _preview_request(request))
        error = Failure(fault, "output")
        return await run_in_threadpool(_preview_page, site, dataset, job, request, error, roles)
    analysis = await run_in_threadpool(add_analysis, site, dataset, request)
    return site.redirect(f"/results/{analysis.id}")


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
    analysis = analyse_upload(
        site,
        {"file": (f"{name}.csv", table)},
        Request.of(method=method, **example.asked),
        True,
    )
    return site.redirect(f"/results/{analysis.id}")
