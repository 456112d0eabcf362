"""The HTTP API."""

import json
from contextlib import suppress
from datetime import UTC, datetime
from typing import IO, Any, Literal

from fastapi import APIRouter, Depends, Response
from fastapi.responses import FileResponse, JSONResponse
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from gsalab import InputError, Problem
from gsalab.analysis.study import check_method
from gsalab.base.limits import MAX_WHAT_IF_BYTES
from gsalab.base.options import check_seed, one_value
from gsalab.base.request import Request
from gsalab.base.wording import quoted
from gsalab.designs.registry import DESIGNS, make_plan
from gsalab.methods.registry import METHODS
from gsalab.report.run_tables import table_format
from gsalab_app.files import FILE_ROLES, OUTPUTS, with_outputs
from gsalab_app.inquiries import INQUIRIES, Inquiry
from gsalab_app.jobs.tasks import DESIGN, TABLE
from gsalab_app.store import Item
from gsalab_app.web.context import Context, Site, attachment, page_of, raise_unless_done
from gsalab_app.web.extensions import extend
from gsalab_app.web.uploads import analyse_upload, as_upload, read_form


class Refusal(BaseModel):
    detail: str


class Status(BaseModel):
    id: str
    status: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: float
    links: dict[str, str]
    result: dict[str, Any] | None = None
    error: str | None = None
    question: str | None = None


class Listed(Status):
    name: str
    created: datetime


class Listing(BaseModel):
    analyses: list[Listed]


class DesignRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    problem: dict[str, Any] = Field(
        examples=[
            {"inputs": [{"name": n, "distribution": "uniform", "low": 0, "high": 1} for n in "ab"]}
        ]
    )
    design: str = Field(json_schema_extra={"enum": list(DESIGNS)})
    n: int = Field(examples=[64])
    seed: int = 0
    options: dict[str, Any] = {}
    method: str = Field(
        default="auto", description="The method that the design's page proposes for its outputs."
    )


class ExtensionRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    n: int | None = Field(
        default=None, examples=[128], description="The new base size; by default the advised one."
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if values.setdefault(name, value) != value:
            one_value(name, [str(values[name]), str(value)])
    return values


async def _refuse_repeats(site: Site) -> None:
    """Of two values for one name in a query or in JSON, FastAPI would keep only the last."""
    _without_repeats(site.request.query_params.multi_items())
    if site.request.headers.get("content-type", "").lower().startswith("application/json"):
        with suppress(json.JSONDecodeError, UnicodeError, RecursionError):  # FastAPI refuses these
            body = await site.request.body()
            json.loads(body, parse_int=str, object_pairs_hook=_without_repeats)


REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "Refused; `detail` says why."}
}
router = APIRouter(dependencies=[Depends(_refuse_repeats)], responses=REFUSALS)
# The answers of the inquiries are listed, read, cancelled and deleted as analyses are.
_RESULTS = ("analysis", "answer")
_JSON_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean"}


def _form_schema(kind: type[Request]) -> dict[str, Any]:
    """The OpenAPI schema of the form that holds such a request."""
    fields: dict[str, dict[str, Any]] = {
        role: {"type": "string", "format": "binary"} for role in FILE_ROLES
    }
    for name, about in kind.taken().items():
        fields[name] = {"description": about.help}
        if about.repeats:
            fields[name] |= {"type": "array", "items": {"type": "string"}}
        else:
            fields[name]["type"] = _JSON_TYPES[about.kind]
            fields[name] |= {} if about.default is None else {"default": about.default}
    if "method" in fields:
        fields["method"]["enum"] = ["auto", *METHODS]
    fields["seed"]["minimum"] = 0
    return {
        "type": "object",
        "properties": fields,
        "required": ["file"],
        "additionalProperties": False,
    }


@router.get("/healthz")
async def health() -> dict[str, str]:
    """Answers while the server is up."""
    return {"status": "ok"}


def _status(site: Context, item: Item) -> dict[str, Any]:
    links = {
        "self": site.url(f"/api/v1/analyses/{item.id}"),
        "page": site.url(page_of(item)),
    }
    status = {
        "id": item.id,
        "status": item.status,
        "progress": site.jobs.progress(item),
        "links": links,
    }
    status |= {"question": item.request["question"]} if item.kind == "answer" else {}
    return status | ({"error": item.error.message} if item.error else {})


def _text_of(file: IO[bytes]) -> str:
    """A what-if that is sent as a file. The job parses it."""
    content = file.read(MAX_WHAT_IF_BYTES + 1)
    with suppress(UnicodeError):
        if len(content) <= MAX_WHAT_IF_BYTES:
            return content.decode("utf-8-sig")
    raise InputError(
        "Send the what-if as UTF-8 text of at most 1 MB: JSON, TOML or CSV.", "what_if"
    )


def _split_form(
    form: FormData, kind: type[Request]
) -> tuple[dict[str, tuple[str, IO[bytes]]], Request]:
    uploads: dict[str, tuple[str, IO[bytes]]] = {}
    fields = []
    for key, value in form.multi_items():
        name = key.replace("-", "_")
        if name in FILE_ROLES:
            if upload := as_upload(value, name):
                if name in uploads and name != OUTPUTS:
                    raise InputError(f"{name} takes one file, and was given two.", name)
                uploads = (
                    with_outputs(uploads, upload) if name == OUTPUTS else uploads | {name: upload}
                )
        elif name == "what_if" and not isinstance(value, str):
            fields.append((name, _text_of(value.file)))
        elif not isinstance(value, str):
            raise InputError(
                f"{quoted(key)} is not a field for a file. Those are {', '.join(FILE_ROLES)}."
            )
        elif (name, value) not in (("format", "json"), ("format", "")):
            fields.append((name, value))
    request = kind.from_text(fields)
    check_method(request.method)
    return uploads, request


def _start(site: Context, form: FormData, kind: type[Request]) -> Item:
    uploads, request = _split_form(form, kind)
    design = None
    if (
        isinstance(given := form.get("design"), str)
        and given
        and not given.lstrip().startswith("{")
    ):
        design = site.finished(given, "design")
    return analyse_upload(site, uploads, request, single_use=True, design=design)


def _posted(kind: type[Request]) -> dict[str, Any]:
    """The description of a route that takes files and such a request."""
    content = {"multipart/form-data": {"schema": _form_schema(kind)}}
    return {
        "status_code": 202,
        "responses": {
            202: {"model": Status},
            200: {"description": "With `wait`: the result, and its `id`."},
        },
        "openapi_extra": {"requestBody": {"required": True, "content": content}},
    }


@router.post("/api/v1/analyses", **_posted(Request))
async def create_analysis(site: Site, wait: bool = False) -> Response:
    """Analyse a table. The fields are the options of `gsalab analyse`."""
    return await _create(site, Request, wait)


async def _create(site: Context, kind: type[Request], wait: bool) -> Response:
    async with read_form(site) as form:
        item = await run_in_threadpool(_start, site, form, kind)
    headers = {"Location": site.url(f"/api/v1/analyses/{item.id}")}
    if not wait:
        return JSONResponse(_status(site, item), 202, headers)
    item = await site.wait(item)
    if item.error and item.error.input:  # the client never learns of this id
        await run_in_threadpool(site.delete, item, for_good=True)
    raise_unless_done(item)
    stored = await run_in_threadpool(site.file(item).read_bytes)
    return Response(
        b'{"id": "%s", %s' % (item.id.encode(), stored[1:]), 200, headers, "application/json"
    )


def _add_route(inquiry: Inquiry) -> None:
    async def create(site: Site, wait: bool = False) -> Response:
        return await _create(site, inquiry.request, wait)

    about = f"{inquiry.question} The fields are the options of `gsalab {inquiry.name}`."
    route = {"name": f"create_{inquiry.noun}", "description": about, **_posted(inquiry.request)}
    router.post(f"/api/v1/{inquiry.noun}s", **route)(create)


for _inquiry in INQUIRIES.values():
    _add_route(_inquiry)


def _kind(site: Context, id: str) -> str:
    item = site.find(id)
    return item.kind if item and item.kind in _RESULTS else "analysis"


@router.get("/api/v1/analyses", response_model_exclude_none=True)
def list_analyses(site: Site) -> Listing:
    """The caller's own analyses, the newest first, without their results."""
    return Listing(
        analyses=[
            Listed(
                **_status(site, item),
                name=item.name,
                created=datetime.fromtimestamp(item.created, UTC),
            )
            for item in site.store.owned(site.owner)
            if item.kind in _RESULTS
        ]
    )


@router.get("/api/v1/analyses/{id}", responses={200: {"model": Status}})
def get_analysis(site: Site, id: str) -> Response:
    """The status and progress, and then the result or the error."""
    item = site.item(id, _kind(site, id))
    body = json.dumps(_status(site, item)).encode()
    if item.status == "done":  # the stored result goes in as it is, however large
        body = b'%s, "result": %s}' % (body[:-1], site.file(item).read_bytes())
    return Response(body, media_type="application/json")


@router.post("/api/v1/analyses/{id}/cancel", responses={200: {"model": Status}})
def cancel_analysis(site: Site, id: str) -> Response:
    """Stop an analysis. Only its owner may."""
    site.jobs.cancel(site.own(id, _kind(site, id)).id)
    return JSONResponse(_status(site, site.item(id)))


@router.delete("/api/v1/analyses/{id}", status_code=204)
def delete_analysis(site: Site, id: str) -> None:
    """Delete an analysis and its upload. Only its owner may."""
    site.delete(site.own(id, _kind(site, id)))


def _queue_design(site: Context, asked: DesignRequest) -> Item:
    problem = Problem.from_dict(asked.problem)
    kind, plan, runs = make_plan(problem, asked.design, asked.n, asked.options)
    request = {
        "problem": problem.to_dict(),
        "design": kind.name,
        "n": plan.n,
        "seed": check_seed(asked.seed),
        "options": plan.settings,
        "values": runs * plan.d,
    }
    if asked.method != "auto":
        request["method"] = check_method(asked.method)
    site.store.check_room(0)
    return site.jobs.submit(
        "design", None, site.owner, site.user, f"{kind.title}, {runs:,} runs", request
    )


@router.post("/api/v1/designs")
async def create_design(site: Site, asked: DesignRequest) -> dict[str, Any]:
    """Make a design."""
    item = await site.wait(await run_in_threadpool(_queue_design, site, asked))
    raise_unless_done(item)
    return _design_answer(site, item)


@router.post("/api/v1/designs/{id}/extend")
async def extend_design(site: Site, id: str, asked: ExtensionRequest) -> dict[str, Any]:
    """Make a larger design that begins with the runs of this one."""
    design = await run_in_threadpool(site.finished, id, "design")
    return _design_answer(site, await extend(site, design, asked.n))


@router.post("/api/v1/analyses/{id}/extend")
async def extend_analysis(site: Site, id: str, asked: ExtensionRequest) -> dict[str, Any]:
    """Extend the design of an analysis. The new design keeps its runs, and needs only the rest."""
    analysis = await run_in_threadpool(site.finished, id, "analysis")
    return _design_answer(site, await extend(site, analysis, asked.n))


def _design_answer(site: Context, item: Item) -> dict[str, Any]:
    base = site.url(f"/api/v1/designs/{item.id}")
    links = {
        "csv": f"{base}/design.csv",
        "json": f"{base}/design.json",
        "page": site.url(f"/designs/{item.id}"),
    }
    answer = {"id": item.id, "runs": site.content(item)["runs"], "links": links}
    if start := item.request.get("start"):
        links["new_csv"] = f"{base}/design.csv?new=true"
        answer |= {"n": item.request["n"], "new_runs": answer["runs"] - start}
    return answer


@router.get("/api/v1/designs/{id}/design.csv", response_class=FileResponse)
async def design_table(
    site: Site, id: str, separator: str = "comma", decimal: str = "point", new: bool = False
) -> Response:
    """The runs to make. `separator` is comma, semicolon or tab; `decimal` is point or comma.

    With `new`, an extended design gives only the rows that were added.
    """
    marks = dict(zip(("separator", "decimal"), table_format(separator, decimal), strict=True))
    design = site.finished(id, "design")
    part = {"start": design.request["start"]} if new and "start" in design.request else {}
    export = await site.derive("export", design, marks | part)
    raise_unless_done(export)
    name = "new-runs" if part else "design"
    return FileResponse(site.file(export, TABLE), 200, attachment(name, ".csv"), "text/csv")


@router.get("/api/v1/designs/{id}/design.json", response_class=FileResponse)
def design_file(site: Site, id: str) -> Response:
    """The design file, with which rows are matched by value."""
    path = site.file(site.finished(id, "design"), DESIGN)
    return FileResponse(path, 200, attachment("design", ".json"), "application/json")


@router.delete("/api/v1/designs/{id}", status_code=204)
def delete_design(site: Site, id: str) -> None:
    """Delete a design. Only its owner may."""
    site.delete(site.own(id, "design"))
