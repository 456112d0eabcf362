"""What every route works with: the server's parts, and who is asking."""

import asyncio
import json
import re
import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.concurrency import run_in_threadpool

from gsalab_app.jobs import deleting
from gsalab_app.jobs.dispatcher import Dispatcher
from gsalab_app.jobs.tasks import RESULT
from gsalab_app.pages.templates import environment
from gsalab_app.settings import Settings
from gsalab_app.store import KEPT_KINDS, Account, Failure, Item, Store
from gsalab_app.web import access
from gsalab_app.web.assets import asset_path
from gsalab_app.web.identity import Identities, Visitor

_PAGES = {"analysis": "results", "answer": "answers", "dataset": "datasets", "design": "designs"}
# Any other dot belongs to the name, as in "Bridge v1.2".
_ENDINGS = re.compile(
    r"(?i)(\.(csv|tsv|txt|dat|out|tab|sam|xls[xmb]?|ods|parquet|pq|feather|arrow|np[yz]|mat|nc4?|h5"
    r"|hdf5?|jsonl?|rds|rda|rdata|zip|tar|t?gz|bz2|xz|zst))+$"
)


@lru_cache(maxsize=16)
def _parsed(path: Path) -> Any:
    return json.loads(path.read_bytes())


@dataclass(frozen=True)
class Context:
    """The server's parts, and the visitor of one request."""

    request: Request
    settings: Settings
    store: Store
    jobs: Dispatcher
    identities: Identities
    visitor: Visitor

    @property
    def owner(self) -> str:
        return self.visitor.owner

    @property
    def user(self) -> str:
        return self.visitor.user

    @property
    def account(self) -> Account:
        if self.visitor.account is None:
            raise access.no_accounts()
        return self.visitor.account

    def url(self, path: str, **query: Any) -> str:
        given = {name: value for name, value in query.items() if value is not None}
        return self.settings.root_path + path + (f"?{urlencode(given, True)}" if given else "")

    def page(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        html = environment.get_template(template).render(
            url=self.url,
            asset=lambda name: self.url(asset_path(name)),
            path=self.request.url.path.removeprefix(self.settings.root_path),
            settings=self.settings,
            visitor=self.visitor,
            page_of=page_of,
            NOUNS=access.NOUNS,
            owner=self.owner,
            **values,
        )
        return HTMLResponse(html, status)

    def redirect(self, path: str, **query: Any) -> RedirectResponse:
        return RedirectResponse(self.url(path, **query), 303)

    def may_read(self, item: Item) -> bool:
        return access.may_read(self.store, self.visitor, item)

    def find(self, id: str | None) -> Item | None:
        """The item, if it exists and the visitor may read it."""
        item = self.jobs.get(id or "")
        return item if item and self.may_read(item) else None

    def item(self, id: str, kind: str | None = None) -> Item:
        item = self.find(id)
        if item is None or kind not in (None, item.kind):
            raise access.no_such(self.visitor, kind)
        return item

    def own(self, id: str, kind: str | None = None, or_deleted: bool = False) -> Item:
        if or_deleted and (item := self.jobs.get(id)) and item.owner == self.owner:
            return item
        item = self.item(id, kind)
        if item.owner != self.owner:
            raise access.not_yours(self.visitor)
        return item

    def delete(self, item: Item, for_good: bool = False) -> None:
        """Only an account has a bin, and only for what cannot be made again."""
        undoable = self.visitor.account and item.kind in KEPT_KINDS and not for_good
        (deleting.move_to_bin if undoable else deleting.erase)(self.jobs, item)

    def finished(self, id: str, kind: str) -> Item:
        item = self.item(id, kind)
        if item.status != "done":
            raise HTTPException(409, f"There is nothing to show: this job is {item.status}.")
        return item

    def file(self, item: Item, name: str = RESULT) -> Path:
        return self.store.folder(item.id) / name

    def content(self, item: Item) -> Any:
        """A finished item's result. It is cached, and must not be changed."""
        return _parsed(self.file(item))

    async def wait(self, item: Item, seconds: float = float("inf")) -> Item:
        """The item once its job has ended, or as it stands after `seconds`."""
        deadline, pause = time.monotonic() + seconds, 0.005
        while self.jobs.is_active(item.id) and time.monotonic() < deadline:
            await asyncio.sleep(pause := min(1.02 * pause, 0.2))
        return await run_in_threadpool(self.item, item.id)

    async def derive(
        self, kind: str, parent: Item, request: dict[str, Any], seconds: float = float("inf")
    ) -> Item:
        return await self.wait(
            await run_in_threadpool(self.jobs.derive, kind, parent, self.user, request), seconds
        )

    def waiting(self, item: Item, doing: str) -> HTMLResponse:
        """A page that shows progress, and loads itself again when the job has ended."""
        return self.page("waiting.html", item=item, doing=doing, progress=self.jobs.progress(item))


def context_of(request: Request) -> Context:
    state, scope = request.app.state, request.scope
    return Context(
        request, state.settings, state.store, state.jobs, state.identities, scope["visitor"]
    )


async def _context(request: Request) -> Context:
    return context_of(request)


Site = Annotated[Context, Depends(_context)]


def page_of(item: Item) -> str:
    return f"/{_PAGES[item.kind]}/{item.id}"


def raise_unless_done(item: Item) -> None:
    if item.status != "done":
        error = item.error or Failure("The job was cancelled.")
        status = 422 if error.input else 409 if item.status == "cancelled" else 503
        raise HTTPException(status, error.message)


def attachment(name: str, ending: str) -> dict[str, str]:
    """A download header that holds a user's name as text only, without a table's file ending."""
    kept = (c if c.isalnum() or c in " -_.,()+=" else "_" for c in _ENDINGS.sub("", name))
    stem = "".join(kept)[:80].strip(" .") or "gsalab"
    plain = stem.encode("ascii", "replace").decode().replace("?", "_")
    return {
        "Content-Disposition": (
            f"attachment; filename=\"{plain}{ending}\"; filename*=UTF-8''{quote(stem + ending)}"
        )
    }
