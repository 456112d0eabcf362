"""What every request passes first: the host, the origin, who is asking, and its size."""

import hashlib
import re
import secrets
from typing import Any
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from gsalab import InputError
from gsalab_app.settings import DAY_SECONDS, MB, Settings
from gsalab_app.store import StorageFullError
from gsalab_app.web import access
from gsalab_app.web.context import context_of
from gsalab_app.web.errors import refusal
from gsalab_app.web.identity import OWNER_COOKIE, Visitor, bearer_token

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
_UPLOADS = re.compile(
    r"/(datasets|designs/[^/]+/runs|api/v1/(analyses(/[^/]+/predictions)?|decisions|calibrations))"
)


def set_cookie(response: Response, request: Request, name: str, value: str, seconds: int) -> None:
    path = request.app.state.settings.root_path or "/"
    secure = request.scope["scheme"] == "https"
    response.set_cookie(
        name, value, seconds, path=path, secure=secure, httponly=True, samesite="lax"
    )


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings
        guarded: Any = self._guarded  # uvicorn has types of its own for the same protocol
        self._forwarded: Any = ProxyHeadersMiddleware(guarded, settings.trusted_proxies)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Note who holds the connection, before X-Forwarded-For replaces that by the user."""
        scope["peer"] = scope["client"][0] if scope.get("client") else ""
        await (self._forwarded if scope["type"] == "http" else self.app)(scope, receive, send)

    async def _guarded(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A proxy may or may not strip the prefix; from here on it is always in the path.
        root = scope["root_path"] = self.settings.root_path
        if not (scope["path"] + "/").startswith(root + "/"):
            scope["path"] = root + scope["path"]
        request, path = Request(scope), scope["path"].removeprefix(root)
        known = request.cookies.get(OWNER_COOKIE, "")
        token = (
            known if re.fullmatch(r"[\w-]{32,64}", known, re.ASCII) else secrets.token_urlsafe(32)
        )
        browser = hashlib.sha256(token.encode()).hexdigest()
        address = request.client.host if request.client else ""
        scope["visitor"] = Visitor(browser, address, returning=token == known)

        limit = (
            int(self.settings.max_upload_mb * MB) if _UPLOADS.fullmatch(path) else MAX_FORM_BYTES
        )
        refused = await self._refuse(request, path, limit)
        # The cookie is renewed on each visit, so that it does not lapse. A new one would replace
        # any that the browser holds but did not send, and with it the user's claim to their work.
        sets_owner = not (access.UNGUARDED.fullmatch(path) or path == "/sign-in") and (
            token == known or (refused is None and _would_send_cookies(request))
        )

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if scope["visitor"].account:  # or Back would show private work after signing out
                    headers.setdefault("Cache-Control", "no-store")
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if sets_owner:
                    carrier = Response()
                    set_cookie(carrier, request, OWNER_COOKIE, token, _OWNER_SECONDS)
                    headers.append("Set-Cookie", carrier.headers["set-cookie"])
            await send(message)

        answer = refused or self.app
        await answer(scope, _limited(receive, limit), send_with_headers)

    async def _refuse(self, request: Request, path: str, limit: int) -> Response | None:
        host = request.headers.get("host", "")
        name = re.fullmatch(r"(?:\[([\da-fA-F:.]+)\]|([\w.-]+))(:\d{1,5})?", host)
        if not name or not self.settings.accepts_host(name[1] or name[2]):
            detail = (
                "This server does not answer to that host name. Add it to GSALAB_ALLOWED_HOSTS."
            )
            return JSONResponse({"detail": detail}, 400)
        if request.method not in ("GET", "HEAD") and _is_cross_site(request, host):
            return refusal(request, 403, "A request from another site was refused.")
        if not access.UNGUARDED.fullmatch(path) and (
            response := await run_in_threadpool(_authorise, request, path)
        ):
            return response
        length = request.headers.get("content-length", "")
        if length.isdecimal() and int(length) > limit:
            return refusal(request, 413, _too_large(limit))
        return None


def _authorise(request: Request, path: str) -> Response | None:
    """Identify the visitor. Gives the refusal, if they may not make this request."""
    state, scope = request.app.state, request.scope
    try:
        scope["visitor"] = state.identities.identify(request, scope["visitor"])
        access.check(state.store, scope["visitor"], request.method, path)
    except access.SignInNeededError as error:
        return ask_to_sign_in(request, error)
    except HTTPException as error:
        return refusal(request, error.status_code, error.detail, error.headers)
    except (InputError, StorageFullError) as error:  # no account can be made for the proxy's user
        return refusal(request, 403 if isinstance(error, InputError) else 507, str(error))
    return None


def ask_to_sign_in(request: Request, error: Exception) -> Response:
    site = context_of(request)
    path = request.scope["path"].removeprefix(site.settings.root_path)
    if bearer_token(request) is None and not path.startswith(("/api/", "/openapi")):
        back = path + f"?{request.url.query}" * bool(request.url.query)
        return site.redirect("/sign-in", next=back if request.method == "GET" else None)
    detail = (
        "This server needs an account's API token, sent as “Authorization: Bearer TOKEN”."
        if site.visitor.has_accounts
        else "This server needs its password, sent as “Authorization: Bearer PASSWORD”."
    )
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
