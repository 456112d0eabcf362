"""Errors as answers: JSON for programs, a page for people."""

import sqlite3
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from gsalab import InputError
from gsalab_app.jobs.dispatcher import QueueFullError
from gsalab_app.store import DISK_FULL, StorageFullError, is_disk_full
from gsalab_app.web.context import context_of

_TITLES = {
    403: "Not allowed",
    404: "Page not found",
    413: "Too large",
    429: "Please wait",
    507: "No room left",
}


def refusal(
    request: Request,
    status: int,
    detail: str,
    headers: Mapping[str, str] | None = None,
    **more: Any,
) -> Response:
    detail = detail.encode(errors="replace").decode()
    if "text/html" not in request.headers.get("accept", ""):
        return JSONResponse({"detail": detail, **more}, status, headers)
    title = _TITLES.get(status, "That did not work")
    page = context_of(request).page("error.html", status, title=title, detail=detail)
    page.headers.update(headers or {})
    return page


def error_fields(error: InputError) -> dict[str, Any]:
    """Where the fault lies and, for a correlation matrix, the nearest valid one."""
    field = error.field and error.field.encode(errors="replace").decode()
    return {"field": field} | {key: value for key, value in vars(error).items() if key == "nearest"}


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, InputError):
        return refusal(request, 422, str(error), **error_fields(error))
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return refusal(
            request, 422, f"{'.'.join(map(str, first['loc'][1:])) or 'body'}: {first['msg']}."
        )
    if isinstance(error, HTTPException):
        detail = (
            "There is no page at this address." if error.detail == "Not Found" else error.detail
        )
        return refusal(request, error.status_code, detail, error.headers)
    if isinstance(error, QueueFullError):
        return refusal(request, 429, str(error), {"Retry-After": "5"})
    if isinstance(error, StorageFullError):
        return refusal(request, 507, str(error))
    if is_disk_full(error):
        return refusal(request, 507, DISK_FULL)
    if isinstance(error, FileNotFoundError | sqlite3.IntegrityError):
        return refusal(request, 404, "This has just been deleted.")
    if isinstance(error, ClientDisconnect):
        return Response(status_code=400)
    raise error


def handle_errors(app: FastAPI) -> None:
    for kind in (
        InputError,
        RequestValidationError,
        HTTPException,
        QueueFullError,
        StorageFullError,
        OSError,
        sqlite3.IntegrityError,
        ClientDisconnect,
    ):
        app.add_exception_handler(kind, _handle)
