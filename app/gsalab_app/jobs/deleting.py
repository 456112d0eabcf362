"""Deleting work: into the bin, back out of it, and for good.

A table goes with its owner's results, and never with anyone else's. While results of others need
it, it stays stored without an owner, and it goes with the last of them.
"""

from gsalab_app import clock
from gsalab_app.jobs.dispatcher import Dispatcher
from gsalab_app.store import Item, Store


def _single_use_table(store: Store, result: Item) -> Item | None:
    """The owner's table, if it was sent only to be analysed and so goes with their last result."""
    table = store.get(result.parent or "")
    goes = table and table.request.get("single_use") and table.owner == result.owner
    return table if goes else None


def _own_results(store: Store, item: Item) -> list[Item]:
    return [result for result in store.results(item.id) if result.owner == item.owner]


def move_to_bin(jobs: Dispatcher, item: Item) -> None:
    """Hide an item and its owner's results of it. Their unfinished jobs are cancelled."""
    store = jobs.store
    with jobs.admitting:
        table = _single_use_table(store, item)
        if table and all(r.deleted or r.id == item.id for r in _own_results(store, table)):
            item = item if table.deleted else table
        store.move_to_bin(item)
        for binned in (item, *_own_results(store, item)):
            if binned.pending:
                jobs.cancel(binned.id)


def erase(jobs: Dispatcher, item: Item) -> None:
    """Delete for good. On a full disk this works, unless results of others need the item."""
    store = jobs.store
    with jobs.admitting:
        results = store.results(item.id)
        # A result that was made while its table lay in the bin was not deleted with it.
        kept = [r for r in results if r.owner != item.owner or (item.deleted and not r.deleted)]
        if kept:
            for result in results:
                if result not in kept:
                    jobs.delete(result.id)
            store.disown(item.id)
            return
        jobs.delete(item.id)
        table = store.get(item.parent or "")
        used_up = table and _single_use_table(store, item) and not _own_results(store, table)
        if table and (used_up or not table.owner):
            erase(jobs, table)


def empty_bin(jobs: Dispatcher, seconds: float) -> None:
    """Erase what has been in the bin for this long."""
    with jobs.admitting:
        for item in jobs.store.deleted_before(clock.now() - seconds):
            erase(jobs, item)


def expire(jobs: Dispatcher, seconds: float) -> None:
    """Erase the tables, with all their results, and the designs that were unused for this long."""
    with jobs.admitting:
        for item in jobs.store.expired(seconds):
            jobs.delete(item.id)
