"""The next runs for a small chance, for a model that is run elsewhere: out, and back again."""

from contextlib import ExitStack
from typing import IO

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from starlette.concurrency import run_in_threadpool

from gsalab import InputError
from gsalab.base.request import Request
from gsalab_app.jobs.batch import BATCH, PROBLEM, SO_FAR, Batch
from gsalab_app.store import Item
from gsalab_app.web.context import Site, attachment
from gsalab_app.web.results import for_output, name_of, record_of
from gsalab_app.web.uploads import analyse_upload, as_upload, read_form
from gsalab_app.web.views import AnyOutput, ResultPage, open_view

router = APIRouter(include_in_schema=False)
# The fields of a request that carry over. The tables are ours now, and the problem gives the roles.
_CARRIED = ("missing", "define", "spec", "above", "below", "seed", "confidence")


async def _finished_job(site: Site, id: str, output: int) -> tuple[ResultPage, Item]:
    page = await run_in_threadpool(open_view, site, id, "batch", output)
    if page.obstacle:
        raise InputError(page.obstacle)
    return page, (await for_output(site, "batch", id, page.number, float("inf")))[1]


@router.get("/results/{id}/batch")
async def offer(site: Site, id: str, output: AnyOutput = 0) -> Response:
    page = await run_in_threadpool(open_view, site, id, "batch", output)
    if page.obstacle:
        return await run_in_threadpool(page.render)
    _, job = await for_output(site, "batch", id, page.number, seconds=2)
    if job.pending:
        return await run_in_threadpool(page.waiting, job, "Choosing the next runs")
    return await run_in_threadpool(page.render, batch=record_of(site, job, Batch))


@router.get("/results/{id}/batch.csv")
async def download(site: Site, id: str, output: AnyOutput = 0) -> Response:
    page, job = await _finished_job(site, id, output)
    headers = attachment(name_of(site, page.item), "-next-runs.csv")
    return FileResponse(site.file(job, BATCH), 200, headers, "text/csv")


@router.post("/results/{id}/batch")
async def bring_back(site: Site, id: str, output: AnyOutput = 0) -> Response:
    """Ask the same question of the runs so far and the batch together."""
    page, job = await _finished_job(site, id, output)
    asked = page.item.request["analysis"]
    request = Request.from_stored({name: asked[name] for name in _CARRIED if name in asked})
    request = request.changed(output=[] if request.spec else [page.findings.name])
    async with read_form(site) as form:
        with ExitStack() as stack:
            uploads: dict[str, tuple[str, IO[bytes]]] = {
                role: (name, stack.enter_context(site.file(job, name).open("rb")))
                for role, name in (("earlier", SO_FAR), ("problem", PROBLEM))
            }
            if table := as_upload(form.get("file") or "", "file"):
                uploads["file"] = table
            analysis = await run_in_threadpool(analyse_upload, site, uploads, request)
    return site.redirect(f"/results/{analysis.id}")
