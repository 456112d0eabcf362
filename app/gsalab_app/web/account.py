"""Signing in and out, and one's own account: its password, its tokens, and the browser's work."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Response

from gsalab import InputError
from gsalab_app.store import SHORTEST_PASSWORD, SIGN_IN_SECONDS, Account, Failure
from gsalab_app.web.context import Context, Site
from gsalab_app.web.guard import set_cookie
from gsalab_app.web.identity import SESSION_COOKIE
from gsalab_app.web.uploads import tidy_name

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]


def _on_this_site(address: str) -> str:
    return address if re.fullmatch(r"/(\w[\w./?=&%+-]*)?", address, re.ASCII) else "/"


def _with_sign_in(site: Context, response: Response, account: Account | None) -> Response:
    """End the browser's earlier sign-in, and give it a new one."""
    accounts, shared = site.store.accounts, site.identities.shared_password
    accounts.sign_out(site.request.cookies.get(SESSION_COOKIE, ""), shared)
    cookie = accounts.sign_in(account, "" if account else shared)
    set_cookie(response, site.request, SESSION_COOKIE, cookie, SIGN_IN_SECONDS)
    return response


@router.get("/sign-in")
def sign_in_page(site: Site, next: str = "/") -> Response:
    if not (site.settings.password or site.visitor.has_accounts):
        return site.redirect("/")
    return site.page("sign_in.html", next=next, name="", error=None)


@router.post("/sign-in")
def sign_in(site: Site, name: Field = "", password: Field = "", next: Field = "/") -> Response:
    """With no name, the password is the shared one."""
    visitor, account = site.visitor, None
    if not (site.settings.password or visitor.has_accounts):
        return site.redirect("/")
    name, next = name.strip() if visitor.has_accounts else "", _on_this_site(next)
    try:
        if name:
            account = site.identities.verify(visitor.address, name, password)
        if not account and (
            name or not site.identities.is_shared_password(visitor.address, password)
        ):
            wrong = (
                "The name or the password is wrong"
                if visitor.has_accounts
                else "That is not the password"
            )
            raise HTTPException(401, f"{wrong}. Try again.")
    except HTTPException as error:
        page = site.page(
            "sign_in.html", error.status_code, next=next, name=name, error=error.detail
        )
        page.headers.update(error.headers or {})
        return page
    if account and site.store.owned(visitor.browser):
        return _with_sign_in(site, site.redirect("/account/move", next=next), account)
    return _with_sign_in(site, site.redirect(next), account)


@router.post("/sign-out")
def sign_out(site: Site) -> Response:
    cookie = site.request.cookies.get(SESSION_COOKIE, "")
    site.store.accounts.sign_out(cookie, site.identities.shared_password)
    response = site.redirect("/sign-in")
    set_cookie(response, site.request, SESSION_COOKIE, "", 0)
    return response


@router.get("/account/move")
def offer_to_move(site: Site, next: str = "/mine") -> Response:
    items, next = site.store.owned(site.visitor.browser), _on_this_site(next)
    return site.page("move.html", items=items, next=next) if items else site.redirect(next)


@router.post("/account/move")
def move(site: Site, next: Field = "/mine", private: Field = "") -> Response:
    site.store.transfer(site.visitor.browser, site.owner, keep_addresses=not private)
    return site.redirect(_on_this_site(next))


def _account_page(
    site: Context,
    status: int = 200,
    error: Failure | None = None,
    token: str | None = None,
    changed: bool = False,
) -> Response:
    return site.page(
        "account.html",
        status,
        tokens=site.store.accounts.tokens(site.account),
        shortest=SHORTEST_PASSWORD,
        error=error,
        token=token,
        changed=changed,
    )


@router.get("/account")
def account_page(site: Site, changed: bool = False) -> Response:
    return _account_page(site, changed=changed)


@router.post("/account/password")
def change_password(
    site: Site, current: Field = "", password: Field = "", again: Field = ""
) -> Response:
    try:
        if not site.identities.verify(site.visitor.address, site.account.name, current):
            raise InputError("That is not your current password.", "current")
        if password != again:
            raise InputError("The two new passwords differ. Type them again.", "again")
        account = site.store.accounts.set_password(site.account.name, password)
    except InputError as error:
        return _account_page(site, 422, Failure(str(error), error.field))
    return _with_sign_in(site, site.redirect("/account", changed="true"), account)


@router.post("/account/tokens")
def new_token(site: Site, label: Field = "") -> Response:
    token = site.store.accounts.new_token(site.account, tidy_name(label) or "Unnamed")
    return _account_page(site, token=token)


@router.post("/account/tokens/revoke")
def revoke_token(site: Site, digest: Field = "") -> Response:
    site.store.accounts.revoke(site.account, digest)
    return site.redirect("/account")
