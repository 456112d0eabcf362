"""The administrator's page, which does what `gsalab user` does."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Response

from gsalab import InputError
from gsalab_app.store import new_password
from gsalab_app.web.context import Context, Site

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]
Action = Literal["reset", "token", "disable", "enable", "promote", "demote"]


def _page(
    site: Context, secret: tuple[str, str] | None = None, error: str | None = None, typed: str = ""
) -> Response:
    """`secret` is a caption, and the new password or token, which is shown this once."""
    accounts, status = site.store.accounts.all(), 422 if error else 200
    return site.page(
        "admin.html", status, accounts=accounts, secret=secret, error=error, typed=typed
    )


@router.get("/admin")
def accounts_page(site: Site) -> Response:
    return _page(site)


@router.post("/admin/add")
def add_account(site: Site, name: Field = "", admin: Field = "") -> Response:
    try:
        account = site.store.accounts.add(name.strip(), password := new_password(), bool(admin))
    except InputError as error:
        return _page(site, error=str(error), typed=name)
    return _page(site, (f"The password of {account.name}", password))


@router.post("/admin/change")
def change_account(site: Site, action: Annotated[Action, Form()], name: Field = "") -> Response:
    accounts = site.store.accounts
    account = accounts.named(name)
    if account.name == site.account.name:
        raise InputError("This could lock you out. Ask another administrator to do it.")
    match action:
        case "reset":
            accounts.set_password(name, password := new_password())
            return _page(site, (f"The new password of {account.name}", password))
        case "token":
            token = accounts.new_token(account, f"Made by {site.account.name}")
            return _page(site, (f"A new API token of {account.name}", token))
        case "disable":
            accounts.disable(name)
        case "enable":
            accounts.enable(name)
        case "promote" | "demote":
            accounts.set_admin(name, action == "promote")
    return site.redirect("/admin")
