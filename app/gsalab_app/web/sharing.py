"""Sharing an item by a link, following that link, and withdrawing it."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Form, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import QueryParams

from gsalab_app.pages.views import VIEWS
from gsalab_app.store import KEPT_KINDS, Item
from gsalab_app.web import access
from gsalab_app.web.context import Context, Site, page_of

router = APIRouter(include_in_schema=False)


def _shareable(site: Context, id: str) -> Item:
    if not site.visitor.has_accounts:
        raise access.no_accounts()
    item = site.own(id)
    if item.kind not in KEPT_KINDS or item.deleted:
        raise access.no_such(site.visitor, None)
    return item


@router.get("/items/{id}/share")
def share_page(site: Site, id: str, at: str = "") -> Response:
    """`at` is the view of a result at which the link is to open, with its query."""
    item = _shareable(site, id)
    return site.page(
        "share.html",
        item=item,
        link=site.request.url.replace(
            path=site.url(f"/shared/{item.link}"), query=urlencode({"at": at}) if at else ""
        ),
        at=at or None,
        readers=site.store.links.reader_names(item.link) if item.link else [],
        through=[r for r in site.store.results(id) if r.owner == site.owner and r.is_shared],
    )


@router.post("/items/{id}/share")
def share(
    site: Site,
    id: str,
    audience: Annotated[Literal["accounts", "anyone"], Form()] = "accounts",
    at: str = "",
) -> Response:
    site.store.links.share(_shareable(site, id).id, with_guests=audience == "anyone")
    return site.redirect(f"/items/{id}/share", at=at or None)


@router.post("/items/{id}/withdraw")
def withdraw(site: Site, id: str) -> Response:
    """The readers of a result know its table's address, so that is closed too."""
    item = _shareable(site, id)
    if (table := site.find(item.parent)) and table.owner == site.owner:
        site.store.links.close_address(table.id)
    site.store.links.withdraw(item.id)
    return site.redirect(f"/items/{id}/share")


@router.get("/shared/{key}")
def follow(site: Site, key: str, at: str = "") -> Response:
    item = access.follow_link(site.store, site.visitor, key)
    view, _, query = at.partition("?")
    if item.kind != "analysis":
        return site.redirect(page_of(item))
    address = site.url(page_of(item) + f"/{view}" * (view in VIEWS))
    return RedirectResponse(address + f"?{QueryParams(query)}" * bool(query), 303)
