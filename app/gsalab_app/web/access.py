"""Who may do what. Every rule is here, and whatever no rule allows is refused.

The guard calls `check` before any route, so a new route needs a member, and if its path holds an
item's id, the right to read that item (GET) or to change it (any other method). An id that comes in
a query or a form is checked by `Context.item`, which is the only way for a route to get an item.
"""

import re

from fastapi import HTTPException

from gsalab_app.store import ID, KEPT_KINDS, Item, Store
from gsalab_app.web.identity import Visitor

# Answered without asking who is there.
UNGUARDED = re.compile(r"/(healthz|static/[^/]+)")
_FOR_ANYONE = re.compile(r"/(sign-in|sign-out|shared/[^/]+)")
# Posts that leave the item as it is, and make something of the visitor's own from it.
_FOR_READERS = {
    "/datasets/{id}/analyses",
    "/datasets/{id}/answers",
    "/results/{id}/batch",
    "/results/{id}/event",
    "/results/{id}/mend",
    "/results/{id}/specification",
    "/results/{id}/extend",
    "/designs/{id}/runs",
    "/designs/{id}/extend",
    "/api/v1/analyses/{id}/extend",
    "/api/v1/analyses/{id}/predictions",
    "/api/v1/designs/{id}/extend",
}
NOUNS = {"analysis": "result", "answer": "result", "dataset": "table", "design": "design"}


class SignInNeededError(Exception):
    """The visitor is no member, and has no link to what was asked for."""


def check(store: Store, visitor: Visitor, method: str, path: str) -> None:
    """Raise unless the visitor may make this request."""
    if _FOR_ANYONE.fullmatch(path):
        return
    parts, reads = path.split("/"), method in ("GET", "HEAD")
    items = [item for part in parts if ID.fullmatch(part) and (item := store.get(part))]
    if not visitor.is_member:
        if reads and items and all(may_read(store, visitor, item) for item in items):
            return
        raise SignInNeededError
    if path.startswith(("/account", "/admin")):
        _check_account_page(visitor, for_admin=path.startswith("/admin"))
    for item in items:
        if item.owner == visitor.owner and not reads:  # even in the bin, to restore it
            continue
        if not may_read(store, visitor, item):
            raise no_such(visitor, item.kind)
        if not reads and path.replace(item.id, "{id}") not in _FOR_READERS:
            raise not_yours(visitor)


def _check_account_page(visitor: Visitor, for_admin: bool) -> None:
    if visitor.account is None:
        raise no_accounts()
    if visitor.proof == "token":  # or a leaked token could make itself a successor
        raise HTTPException(403, "An API token cannot manage accounts. Sign in with a browser.")
    if for_admin and not visitor.account.admin:
        raise HTTPException(403, "Only an administrator may manage the accounts.")


def may_read(store: Store, visitor: Visitor, item: Item) -> bool:
    """A preview, report or export goes with its source. A table goes with any result of it."""
    if item.kind not in KEPT_KINDS:
        source = store.get(item.parent or "")
        return source is not None and may_read(store, visitor, source)
    return _is_open_to(store, visitor, item) or any(
        _is_open_to(store, visitor, result) for result in store.results(item.id)
    )


def _is_open_to(store: Store, visitor: Visitor, item: Item) -> bool:
    if item.deleted:
        return False
    if item.owner == visitor.owner or (item.by_address and (visitor.account or visitor.admitted)):
        return True
    if item.link is None:
        return False
    readers = [visitor.owner] * bool(visitor.account) + [visitor.browser] * item.guests
    return any(store.links.has_reader(item.link, reader) for reader in readers)


def follow_link(store: Store, visitor: Visitor, key: str) -> Item:
    """The item of a link, which the visitor may read from now until the link is withdrawn."""
    item = store.linked(key)
    if item is None:
        raise HTTPException(
            404, "This link was withdrawn, or is incomplete, or what it led to has been deleted."
        )
    if visitor.account is None and not item.guests:
        raise SignInNeededError
    if item.owner != visitor.owner:
        store.links.add_reader(key, visitor.owner if visitor.account else visitor.browser)
    return item


def no_such(visitor: Visitor, kind: str | None) -> HTTPException:
    """The same answer for what is private as for what does not exist."""
    private = ", or not be shared with you" if visitor.has_accounts else ""
    return HTTPException(
        404,
        f"There is no such {NOUNS.get(kind or '', 'item')}. It may have been deleted{private}, or "
        "the link is incomplete.",
    )


def not_yours(visitor: Visitor) -> Exception:
    if not visitor.is_member:
        return SignInNeededError()
    maker = "account" if visitor.has_accounts else "browser or client"
    return HTTPException(403, f"Only the {maker} that made this may change or delete it.")


def no_accounts() -> HTTPException:
    return HTTPException(404, "This server has no accounts. Its operator can add the first.")
