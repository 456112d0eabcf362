"""My work: the list of one's tables, results and designs, and renaming and deleting them."""

import json
import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form, Response

from gsalab import InputError
from gsalab.methods.registry import AUTO, METHODS
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from gsalab_app.inquiries import INQUIRIES
from gsalab_app.pages.digest import DIGEST, DIGEST_FORMAT, Digest, digest_of
from gsalab_app.pages.templates import environment
from gsalab_app.settings import DAY_SECONDS
from gsalab_app.store import Item
from gsalab_app.web.access import NOUNS
from gsalab_app.web.context import Context, Site, page_of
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
    if item.kind == "answer":
        return Entry(item, INQUIRIES[item.request["question"]].noun.capitalize(), digest)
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


class _Search:
    """Finds every word of the lines that the list shows, and the names of a result's columns."""

    def __init__(self, query: str, owner: str) -> None:
        self.words, self.owner = query.casefold().split(), owner
        self.lines: Any = environment.get_template("_work.html").module

    def _finds(self, *texts: str) -> bool:
        text = " ".join(texts).casefold()
        return all(word in text for word in self.words)

    def in_groups(self, groups: list[Group]) -> list[Group]:
        if not self.words:
            return groups
        narrowed = []
        for group in groups:
            table = self.lines.table(group.table, self.owner, not group.entries).striptags()
            entries = [e for e in group.entries if self._finds(table, *self._of(e, group.table))]
            if entries or self._finds(table):
                narrowed.append(Group(group.table, entries))
        return narrowed

    def _of(self, entry: Entry, table: Item) -> list[str]:
        names = entry.digest.names if entry.digest else []
        return [self.lines.result(entry, table).striptags(), entry.item.name, *names]

    def finds_design(self, item: Item) -> bool:
        return self._finds("Designs", self.lines.design(item).striptags())

    def finds_shared(self, item: Item) -> bool:
        return self._finds("Shared with me", self.lines.shared(item, NOUNS[item.kind]).striptags())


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
def my_work(site: Site, q: str = "", deleted: bool = False, cancelled: bool = False) -> Response:
    """`deleted` follows a deletion, and offers to undo it. `cancelled` follows Cancel."""
    items = site.store.owned(site.owner)
    binned, groups, search = _bin(site), _groups(site, items), _Search(q, site.owner)
    return site.page(
        "mine.html",
        bin=binned,
        undo=binned[0] if deleted and binned else None,
        shared=list(filter(search.finds_shared, site.store.shared_with(site.owner))),
        movable=site.visitor.account and site.store.owned(site.visitor.browser),
        used_by_others=_used_by_others(site, items + [entry.item for entry in binned]),
        anything=bool(items),
        query=q.strip(),
        cancelled=cancelled,
        groups=search.in_groups(groups),
        unused={group.table.id for group in groups if not group.entries},
        designs=[item for item in items if item.kind == "design" and search.finds_design(item)],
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
    return site.redirect(page_of(item) if back == "result" else "/mine")


@router.post("/items/{id}/cancel")
def cancel(site: Site, id: str) -> Response:
    item = site.own(id)
    site.jobs.cancel(item.id)
    if item.kind in (
        "analysis",
        "answer",
    ):  # its page says so, or shows the result if that came first
        return site.redirect(page_of(item))
    stopped = site.item(id).status == "cancelled"
    return site.redirect("/mine", cancelled="true" if stopped else None)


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
