"""Receive files, store them as a dataset, and queue analyses of it."""

import io
import json
import shutil
from collections.abc import AsyncIterator, Mapping
from contextlib import ExitStack, asynccontextmanager
from typing import IO

from starlette.datastructures import FormData, UploadFile

from gsalab import InputError
from gsalab.base.request import Request
from gsalab_app.files import OUTPUT_NAMES, output_roles
from gsalab_app.inquiries import INQUIRIES
from gsalab_app.jobs.tasks import DESIGN, EARLIER
from gsalab_app.store import Item
from gsalab_app.web.context import Context
from gsalab_app.web.forms import parse_upload

# For each role, the file's name and its content.
Uploads = Mapping[str, tuple[str, IO[bytes]]]


@asynccontextmanager
async def read_form(site: Context) -> AsyncIterator[FormData]:
    """Refuses before the body is read where the queue or the quota could not take it."""
    site.jobs.check_room(site.user)
    length = site.request.headers.get("content-length", "")
    site.store.check_room(int(length) if length.isdecimal() else 0)
    if not site.request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise InputError("Send the table as multipart/form-data, in the field “file”.", "file")
    try:
        form = await parse_upload(site.request)
    except (ValueError, LookupError):
        raise InputError("The upload is not valid multipart/form-data. Send it again.") from None
    try:
        yield form
    finally:
        await form.close()


def tidy_name(name: str) -> str:
    return "".join(c for c in name if c.isprintable()).strip()[:200]


def as_upload(value: UploadFile | str, role: str) -> tuple[str, IO[bytes]] | None:
    """None for a field that was left empty. Text stands for a file with that content."""
    if isinstance(value, str):
        return (role, io.BytesIO(value.encode(errors="replace"))) if value else None
    if not value.filename and not value.size:
        return None
    name = (value.filename or "").replace("\\", "/").rpartition("/")[2]
    return tidy_name(name) or role, value.file


def add_dataset(
    site: Context, uploads: Uploads, single_use: bool = False, design: Item | None = None
) -> Item:
    """Store the files. A `single_use` dataset is deleted with its last analysis.

    It gets its own copy of the files of `design`: the design, and any earlier runs.
    """
    if "file" not in uploads:
        raise InputError("No table was sent. Choose a file of model runs.", "file")
    with site.store.scratch() as folder, ExitStack() as stack:
        uploads = dict(uploads)
        if design:
            uploads[DESIGN] = (
                "design.json",
                stack.enter_context(site.file(design, DESIGN).open("rb")),
            )
        if design and EARLIER in design.request and EARLIER not in uploads:
            uploads[EARLIER] = (
                "earlier.csv",
                stack.enter_context(site.file(design, EARLIER).open("rb")),
            )
        names = {role: name for role, (name, _) in uploads.items()}
        for role, (_, stream) in uploads.items():
            with (folder / role).open("wb") as target:
                shutil.copyfileobj(stream, target, 2**20)
        if output_roles(names)[1:]:
            (folder / OUTPUT_NAMES).write_text(json.dumps(names), "utf-8")
        about = {"names": names, "single_use": single_use}
        about |= {"design": design.id} if design else {}
        return site.store.add("dataset", None, site.owner, names["file"], about, folder)


def add_analysis(
    site: Context, dataset: Item, request: Request, typed: Mapping[str, str] | None = None
) -> Item:
    """Or an answer, if the request is an inquiry's. That may have files that were `typed` in."""
    job, kind = {"analysis": request.stored(), "names": dataset.request["names"]}, "analysis"
    for inquiry in INQUIRIES.values():
        if isinstance(request, inquiry.request):
            job, kind = job | {"question": inquiry.name, "typed": typed or {}}, "answer"
    return site.jobs.submit(kind, dataset, site.owner, site.user, dataset.name, job)


def analyse_upload(
    site: Context,
    uploads: Uploads,
    request: Request,
    single_use: bool = False,
    design: Item | None = None,
) -> Item:
    """Store the files and queue their analysis. If that is refused, the files are not kept."""
    dataset = add_dataset(site, uploads, single_use, design)
    try:
        return add_analysis(site, dataset, request)
    except Exception:
        site.store.delete(dataset.id)
        raise
