"""Which results came from which design. Each holds its own copy of the design file."""

import filecmp
from contextlib import suppress

from gsalab_app.jobs.tasks import DESIGN
from gsalab_app.store import Item
from gsalab_app.web.context import Context


def design_of(site: Context, analysis: Item) -> Item | None:
    """The design's item, unless it was deleted, is private or was made elsewhere."""
    dataset = site.find(analysis.parent or "")
    if dataset is None or DESIGN not in dataset.request["names"]:
        return None
    if "design" in dataset.request:
        return site.find(dataset.request["design"])
    own = site.store.owned(site.owner) if dataset.owner == site.owner else []
    return next((d for d in own if d.kind == "design" and _has_file_of(site, dataset, d)), None)


def made_from(site: Context, design: Item) -> list[Item]:
    """The finished results and larger designs, the newest first.

    A design's maker sees all that they may read. Others see only their own, so that passing on
    the address of one result gives away no other.
    """
    named = site.store.naming(design.id)
    if design.owner == site.owner:
        own = site.store.owned(site.owner)
        named += [i for i in own if i.kind == "dataset" and _has_file_of(site, i, design)]
    made = [item for item in named if item.kind == "design"]
    for dataset in (item for item in named if item.kind == "dataset"):
        made += [item for item in site.store.children(dataset.id) if item.kind == "analysis"]
    shown = [i for i in made if i.status == "done" and site.owner in (i.owner, design.owner)]
    return sorted(filter(site.may_read, shown), key=lambda item: -item.created)


def _has_file_of(site: Context, dataset: Item, design: Item) -> bool:
    """Whether a dataset holds a copy of the design's file, without the design's id."""
    if DESIGN in dataset.request["names"] and "design" not in dataset.request:
        with suppress(OSError):
            return filecmp.cmp(site.file(dataset, DESIGN), site.file(design, DESIGN), shallow=False)
    return False
