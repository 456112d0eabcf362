"""What every request passes first: the host, the origin, the password and the size of the body."""

import hashlib
import re
import secrets
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response
from fastapi.responses import JSONResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gsalab_app.settings import DAY_SECONDS, MB, Settings
from gsalab_app.web.access import OWNER_COOKIE, SESSION_COOKIE, Access, too_many_attempts
from gsalab_app.web.context import context_of
from gsalab_app.web.errors import refusal

MAX_FORM_BYTES = 16 * MB
_OWNER_SECONDS = 400 * DAY_SECONDS  # the longest that browsers keep a cookie
# plotly.js fills an empty <style> element through the CSS object model; this is the hash of "".
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; img-src 'self' "
        "data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}
_PUBLIC = re.compile(r"/(healthz|sign-in|static/[^/]+)")
_UPLOADS = re.compile(r"/(datasets|designs/[^/]+/runs|api/v1/analyses)")


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def set_cookie(response: Response, request: Request, name: str, value: str, seconds: int) -> None:
    path = request.app.state.settings.root_path or "/"
    secure = request.scope["scheme"] == "https"
    response.set_cookie(
        name, value, seconds, path=path, secure=secure, httponly=True, samesite="lax"
    )


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings, access: Access | None) -> None:
        self.app, self.settings, self.access = app, settings, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        # A proxy may or may not strip the prefix; from here on it is always in the path.
        root = scope["root_path"] = self.settings.root_path
        if not (scope["path"] + "/").startswith(root + "/"):
            scope["path"] = root + scope["path"]
        request, path = Request(scope), scope["path"].removeprefix(root)
        known = request.cookies.get(OWNER_COOKIE, "")
        token = (
            known if re.fullmatch(r"[\w-]{32,64}", known, re.ASCII) else secrets.token_urlsafe(32)
        )
        scope["owner"] = hashlib.sha256(token.encode()).hexdigest()
        scope["requester"] = scope["owner"] if token == known else address_of(request)
        scope["signed_in"] = bool(
            self.access and self.access.is_session(request.cookies.get(SESSION_COOKIE, ""))
        )

        limit = (
            int(self.settings.max_upload_mb * MB) if _UPLOADS.fullmatch(path) else MAX_FORM_BYTES
        )
        refused = self._refuse(request, path, limit)
        # The cookie is renewed on each visit, so that it does not lapse. A new one would replace
        # any that the browser holds but did not send, and with it the user's claim to their work.
        sets_owner = not _PUBLIC.fullmatch(path) and (
            token == known or (refused is None and _would_send_cookies(request))
        )

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if sets_owner:
                    carrier = Response()
                    set_cookie(carrier, request, OWNER_COOKIE, token, _OWNER_SECONDS)
                    headers.append("Set-Cookie", carrier.headers["set-cookie"])
            await send(message)

        answer = refused or self.app
        await answer(scope, _limited(receive, limit), send_with_headers)

    def _refuse(self, request: Request, path: str, limit: int) -> Response | None:
        host = request.headers.get("host", "")
        name = re.fullmatch(r"(?:\[([\da-fA-F:.]+)\]|([\w.-]+))(:\d{1,5})?", host)
        if not name or not self.settings.accepts_host(name[1] or name[2]):
            detail = (
                "This server does not answer to that host name. Add it to GSALAB_ALLOWED_HOSTS."
            )
            return JSONResponse({"detail": detail}, 400)
        if request.method not in ("GET", "HEAD") and _is_cross_site(request, host):
            return refusal(request, 403, "A request from another site was refused.")
        needs_password = (
            self.access and not request.scope["signed_in"] and not _PUBLIC.fullmatch(path)
        )
        if needs_password and (response := self._authorise(request, path)):
            return response
        length = request.headers.get("content-length", "")
        if length.isdecimal() and int(length) > limit:
            return refusal(request, 413, _too_large(limit))
        return None

    def _authorise(self, request: Request, path: str) -> Response | None:
        assert self.access
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            if seconds := self.access.wait_for(address_of(request)):
                return refusal(
                    request, 429, too_many_attempts(seconds), {"Retry-After": str(seconds)}
                )
            if self.access.attempt(
                address_of(request), token.encode("latin-1").decode(errors="replace")
            ):
                return None
        elif not path.startswith(("/api/", "/openapi")):
            back = path + f"?{request.url.query}" * bool(request.url.query)
            return context_of(request).redirect(
                "/sign-in", next=back if request.method == "GET" else None
            )
        detail = "This server needs its password, sent as “Authorization: Bearer PASSWORD”."
        return JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})


def _is_cross_site(request: Request, host: str) -> bool:
    """Browsers say where a request comes from; other clients say nothing, and hold no cookies."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin") or request.headers.get("referer")
    try:
        return origin is not None and urlsplit(origin).netloc.lower() != host.lower()
    except ValueError:
        return True


def _would_send_cookies(request: Request) -> bool:
    """From another site, a browser sends a SameSite=Lax cookie only when a link is followed."""
    headers = request.headers
    follows_link = (
        request.method == "GET"
        and headers.get("sec-fetch-dest") == "document"
        and "sec-purpose" not in headers  # a prefetch
    )
    return follows_link or not _is_cross_site(request, headers.get("host", ""))


def _too_large(limit: int) -> str:
    return (
        f"The upload is larger than this server's limit of {limit / MB:,.4g} MB. Send fewer "
        "runs or columns."
    )


def _limited(receive: Receive, limit: int) -> Receive:
    """Count the body as it arrives, since it may come without a length."""
    seen = 0

    async def counting() -> Message:
        nonlocal seen
        message = await receive()
        seen += len(message.get("body", b""))
        if seen > limit:
            raise HTTPException(413, _too_large(limit), {"Connection": "close"})
        return message

    return counting
