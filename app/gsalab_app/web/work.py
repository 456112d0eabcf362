"""My work: the list of one's tables, results and designs, and renaming and deleting them."""

import json
import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Response

from gsalab import InputError
from gsalab.methods.registry import AUTO, METHODS
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from gsalab_app.pages.digest import DIGEST, DIGEST_FORMAT, Digest, digest_of
from gsalab_app.settings import DAY_SECONDS
from gsalab_app.store import Item
from gsalab_app.web.context import Context, Site
from gsalab_app.web.uploads import tidy_name

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]
log = logging.getLogger("gsalab")
# Results stored without a digest are read whole, each once. One view stops reading them after this
# many bytes, which take about a second, and leaves the rest to the next view.
_BYTES_PER_VIEW = 32 * 2**20
# The digests made in that way, by result file. They are few: every new result has its own.
_made: dict[Path, Digest | None] = {}


@dataclass(frozen=True)
class Entry:
    item: Item
    method: str
    digest: Digest | None

    @property
    def text(self) -> str:
        summary = [self.digest.finding, *self.digest.names] if self.digest else []
        return " ".join([self.item.name, self.method, *summary])


@dataclass
class Group:
    """A table, which may be someone else's, and the visitor's analyses of it."""

    table: Item
    entries: list[Entry] = field(default_factory=list)


@dataclass(frozen=True)
class Deleted:
    """An item in the bin, the results that went with it, and when they go for good."""

    item: Item
    results: list[Item]
    until: float


class _Digests:
    def __init__(self, site: Context) -> None:
        self.site, self.room = site, _BYTES_PER_VIEW

    def of(self, item: Item) -> Digest | None:
        if item.status != "done":
            return None
        try:
            return self._stored(item) or self._made(item)
        except (OSError, ValueError, LookupError, TypeError):
            # One result that is damaged, or is being deleted, must not take the list with it.
            log.warning("The result %s could not be summarised.", item.id, exc_info=True)
            return None

    def _stored(self, item: Item) -> Digest | None:
        path = self.site.file(item, DIGEST)
        stored = json.loads(path.read_bytes()) if path.is_file() else {}
        return Digest(**stored) if stored.pop("format", None) == DIGEST_FORMAT else None

    def _made(self, item: Item) -> Digest | None:
        path = self.site.file(item)
        if path not in _made and self.room > 0:
            self.room -= item.bytes
            _made[path] = None  # stays, if the file proves unreadable
            _made[path] = digest_of(decode(Analysis, json.loads(path.read_bytes())))
        return _made.get(path)


def _entry(item: Item, digest: Digest | None) -> Entry:
    asked = METHODS.get(item.request["analysis"].get("method"), AUTO)
    return Entry(item, ", ".join(digest.methods if digest else []) or asked.title, digest)


def _groups(site: Context, items: list[Item]) -> list[Group]:
    """The analyses under their tables, the table with the newest item first."""
    tables = {item.id: item for item in items if item.kind == "dataset"}
    groups: dict[str, Group] = {}
    digests = _Digests(site)
    for item in (item for item in items if item.kind != "design"):
        if item.kind == "dataset":
            groups.setdefault(item.id, Group(item))
        elif item.parent and (table := tables.get(item.parent) or site.find(item.parent)):
            group = groups.setdefault(table.id, Group(table))
            group.entries.append(_entry(item, digests.of(item)))
    return list(groups.values())


def _matches(query: str, text: str) -> bool:
    return all(word in text.casefold() for word in query.casefold().split())


def _search(groups: list[Group], query: str) -> list[Group]:
    narrowed = (
        Group(g.table, [e for e in g.entries if _matches(query, f"{g.table.name} {e.text}")])
        for g in groups
    )
    return [group for group in narrowed if group.entries or _matches(query, group.table.name)]


def _bin(site: Context) -> list[Deleted]:
    items = site.store.owned(site.owner, deleted=True)
    times = {item.id: item.deleted or 0.0 for item in items}
    entries = [
        Deleted(
            item,
            [
                result
                for result in items
                if (result.parent, result.deleted) == (item.id, item.deleted)
            ],
            times[item.id] + site.settings.undo_days * DAY_SECONDS,
        )
        for item in items
        if times.get(item.parent or "") != item.deleted
    ]
    return sorted(entries, key=lambda entry: -entry.until)


def _used_by_others(site: Context, items: list[Item]) -> set[str]:
    tables = (item.id for item in items if item.kind == "dataset")
    return {id for id in tables if any(r.owner != site.owner for r in site.store.results(id))}


@router.get("/mine")
def my_work(site: Site, q: str = "", deleted: bool = False) -> Response:
    """`deleted` follows a deletion, and offers to undo it."""
    items = site.store.owned(site.owner)
    binned = _bin(site)
    return site.page(
        "mine.html",
        bin=binned,
        undo=binned[0] if deleted and binned else None,
        shared=[item for item in site.store.shared_with(site.owner) if _matches(q, item.name)],
        movable=site.visitor.account and site.store.owned(site.visitor.browser),
        used_by_others=_used_by_others(site, items + [entry.item for entry in binned]),
        anything=bool(items),
        query=q.strip(),
        groups=_search(_groups(site, items), q),
        designs=[item for item in items if item.kind == "design" and _matches(q, item.name)],
    )


@router.get("/items/{id}/progress")
def progress(site: Site, id: str) -> dict[str, str | float]:
    item = site.item(id)
    return {"status": item.status, "progress": site.jobs.progress(item)}


@router.post("/items/{id}/rename")
def rename(site: Site, id: str, name: Field = "", back: Field = "") -> Response:
    item = site.own(id)
    if not tidy_name(name):
        raise InputError("A name cannot be empty. Type one.", "name")
    site.store.rename(item.id, tidy_name(name))
    return site.redirect(f"/results/{id}" if back == "result" else "/mine")


@router.post("/items/{id}/cancel")
def cancel(site: Site, id: str) -> Response:
    item = site.own(id)
    site.jobs.cancel(item.id)
    return site.redirect(f"/results/{id}" if item.kind == "analysis" else "/mine")


@router.post("/items/{id}/delete")
def delete(site: Site, id: str) -> Response:
    site.delete(site.own(id))
    return site.redirect("/mine", deleted="true" if site.visitor.account else None)


@router.post("/items/{id}/restore")
def restore(site: Site, id: str) -> Response:
    with site.jobs.admitting:  # the bin is emptied under this lock
        site.store.restore(site.own(id, or_deleted=True))
    return site.redirect("/mine")


@router.post("/items/{id}/erase")
def erase(site: Site, id: str) -> Response:
    site.delete(site.own(id, or_deleted=True), for_good=True)
    return site.redirect("/mine")
