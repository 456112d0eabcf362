"""The pages of the questions that have a stored form of their own: the form, and the answer."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import FileResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import ImmutableMultiDict

from gsalab import InputError
from gsalab.base.limits import check_limit
from gsalab.base.request import StandaloneRequest
from gsalab.data.roles.choice import find_columns
from gsalab.report.exports import csv_text
from gsalab.report.questions.briefing import Briefing
from gsalab_app.inquiries import INQUIRIES, Inquiry
from gsalab_app.jobs.preview import Preview
from gsalab_app.pages.briefing import render_briefing
from gsalab_app.pages.provenance import briefing_provenance
from gsalab_app.store import Failure, Item
from gsalab_app.web.choices import Entered, reading_of
from gsalab_app.web.context import Context, Site, attachment
from gsalab_app.web.forms import parse_fields
from gsalab_app.web.results import csv_download, record_of
from gsalab_app.web.uploads import add_analysis

router = APIRouter(include_in_schema=False)
_MOST_TYPED = 200_000


def _inquiry(name: object) -> Inquiry:
    if name not in INQUIRIES:
        raise HTTPException(404, "There is no such question.")
    return INQUIRIES[str(name)]


def _roles(inquiry: Inquiry) -> dict[str, str]:
    return {"input": "input", **inquiry.roles, "ignore": "leave out"}


@router.get("/datasets/{id}/ask/{question}")
async def form(site: Site, id: str, question: str, like: str | None = None) -> Response:
    """The address says how the file is read, or names an earlier answer to start from (`like`)."""
    dataset, inquiry = await run_in_threadpool(site.item, id, "dataset"), _inquiry(question)
    if not like:
        return await _form_page(site, dataset, inquiry, site.request.query_params)
    earlier = await run_in_threadpool(site.item, like, "answer")
    request = _inquiry(earlier.request["question"]).request.from_stored(earlier.request["analysis"])
    error = Failure("This was cancelled.") if earlier.status == "cancelled" else earlier.error
    entered = ImmutableMultiDict([*request.to_text(), *earlier.request.get("typed", {}).items()])
    return await _form_page(site, dataset, inquiry, entered, error)


async def _form_page(
    site: Context, dataset: Item, inquiry: Inquiry, entered: Entered, error: Failure | None = None
) -> Response:
    reading = reading_of(entered)
    patience = 2 if site.request.method == "GET" else float("inf")
    job = await site.derive("preview", dataset, {"analysis": reading.stored()}, patience)
    if job.pending:
        return site.waiting(job, f"Reading {dataset.name}")
    if job.status != "done":  # that page says why, and has the controls that may mend it
        return site.redirect(f"/datasets/{dataset.id}", **reading.stored())

    def page() -> Response:
        preview = Preview.model_validate(site.content(job))
        return site.page(
            f"ask/{inquiry.name}.html",
            inquiry=inquiry,
            dataset=dataset,
            preview=preview,
            reading=reading.to_text(),
            choices=_roles(inquiry),
            roles=_shown_roles(inquiry, preview, entered),
            entered=entered,
            fields=inquiry.request.taken(),
            error=error,
        )

    return await run_in_threadpool(page)


def _shown_roles(inquiry: Inquiry, preview: Preview, entered: Entered) -> list[str]:
    """Each column's role: as entered, or else as in an earlier request, or else as proposed."""
    if len(roles := entered.getlist("role")) == len(preview.columns):
        return roles
    names, choices = [column.name for column in preview.columns], _roles(inquiry)
    try:
        given = {role: find_columns(names, entered.getlist(role), role) for role in choices}
    except InputError:
        given = {}
    roles = [c.role if c.role in choices else "ignore" for c in preview.columns]
    if given.get("input") and any(given.get(role) for role in inquiry.roles):
        roles = ["ignore"] * len(roles)
    proposed = {role: part for role, part in preview.options.items() if role in choices}
    if "cost" in proposed:  # which give the charts that net benefits cannot
        proposed["ignore"] = proposed.pop("benefit", [])
    own = any(given.get(role) for role in inquiry.roles)
    for role, part in [*({} if own else proposed).items(), *given.items()]:
        for at in part:
            roles[at] = role
    return roles


def _request(inquiry: Inquiry, entered: Entered) -> StandaloneRequest:
    own = [name for name, about in inquiry.request.taken().items() if about.stage != "reading"]
    pairs = [(name, str(word).strip()) for name in own for word in entered.getlist(name)]
    columns = zip(entered.getlist("role"), entered.getlist("column"), strict=False)
    roles = [(role, name) for role, name in columns if role in _roles(inquiry)]
    if not any(role == "input" for role, _ in roles):
        raise InputError("Choose at least one input.", "input")
    given = [*reading_of(entered).to_text(), *(pair for pair in pairs if pair[1]), *roles]
    return inquiry.request.from_text(given)


@router.post("/datasets/{id}/answers")
async def ask(site: Site, id: str) -> Response:
    dataset = await run_in_threadpool(site.item, id, "dataset")
    entered = await parse_fields(site.request)
    inquiry = _inquiry(entered.get("question"))
    try:
        request = _request(inquiry, entered)
        typed = {
            role: text for role in inquiry.typed if (text := str(entered.get(role, ""))).strip()
        }
        check_limit(sum(map(len, typed.values())), _MOST_TYPED, "characters", "The text")
    except InputError as error:
        return await _form_page(site, dataset, inquiry, entered, Failure(str(error), error.field))
    item = await run_in_threadpool(add_analysis, site, dataset, request, typed)
    return site.redirect(f"/answers/{item.id}")


def _briefing(site: Context, item: Item) -> tuple[Inquiry, Briefing]:
    inquiry = _inquiry(item.request["question"])
    return inquiry, inquiry.brief(record_of(site, item, inquiry.record))


@router.get("/answers/{id}")
async def answer_page(site: Site, id: str) -> Response:
    item = await site.wait(await run_in_threadpool(site.item, id, "answer"), seconds=2)
    if item.pending:
        return site.waiting(item, f"Analysing {item.name}")
    if item.status != "done":
        return site.redirect(f"/datasets/{item.parent}/ask/{item.request['question']}", like=id)
    return await run_in_threadpool(part, site, id, "answer")


@router.get("/answers/{id}/{name}")
def part(site: Site, id: str, name: str, n: Annotated[int | None, Query(ge=1)] = None) -> Response:
    """A view, or a download. `n` is the number of rows of next-runs.csv."""
    item = site.finished(id, "answer")
    inquiry, briefing = _briefing(site, item)
    ending = f"-{inquiry.noun}.{name.rpartition('.')[2]}"
    if name == "result.json":
        return FileResponse(site.file(item), 200, attachment(item.name, ending), "application/json")
    if name == "result.csv":
        return csv_download(csv_text(briefing.rows), item.name, ending)
    if name == "next-runs.csv" and briefing.next_runs:
        header, *rows = briefing.next_runs
        check_limit(n or 0, len(rows), "runs", "The next wave")
        return csv_download(csv_text([header, *rows[:n]]), item.name, "-next-runs.csv")
    if name == "report.html":
        page = render_briefing(inquiry.name, inquiry.noun, briefing, item.name)
        return Response(page, 200, attachment(item.name, ending), "text/html")
    if name not in ("methods", *(topic.name for topic in briefing.topics)):
        raise HTTPException(404, "This answer has no such view.")
    provenance = briefing_provenance(inquiry.name, briefing)
    return site.page(
        "answer.html",
        item=item,
        shown=name,
        inquiry=inquiry,
        briefing=briefing,
        provenance=provenance,
    )
