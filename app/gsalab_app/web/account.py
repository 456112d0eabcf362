"""Signing in and out."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Response

from gsalab_app.web.access import SESSION_COOKIE, SESSION_SECONDS, too_many_attempts
from gsalab_app.web.context import Site
from gsalab_app.web.guard import address_of, set_cookie

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]


@router.get("/sign-in")
def sign_in_page(site: Site, next: str = "/") -> Response:
    if not site.settings.password:
        return site.redirect("/")
    return site.page("sign_in.html", next=next, error=None)


@router.post("/sign-in")
async def sign_in(site: Site, password: Field = "", next: Field = "/") -> Response:
    access, address = site.request.app.state.access, address_of(site.request)
    if access is None:
        return site.redirect("/")
    if seconds := access.wait_for(address):
        page = site.page("sign_in.html", 429, next=next, error=too_many_attempts(seconds))
        page.headers["Retry-After"] = str(seconds)
        return page
    if not access.attempt(address, password):
        return site.page(
            "sign_in.html", 401, next=next, error="That is not the password. Try again."
        )
    response = site.redirect(next if re.fullmatch(r"/(\w[\w./?=&%+-]*)?", next, re.ASCII) else "/")
    set_cookie(response, site.request, SESSION_COOKIE, access.new_session(), SESSION_SECONDS)
    return response


@router.post("/sign-out")
def sign_out(site: Site) -> Response:
    response = site.redirect("/sign-in")
    set_cookie(response, site.request, SESSION_COOKIE, "", 0)
    return response
