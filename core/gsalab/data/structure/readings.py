"""Work out what the rows of a table are, and leave a dataset whose rows a method can rely on.

Afterwards the rows are either the runs of a recognised design, or independent draws:

- Replicates become one row, their mean.
- A Markov chain is thinned to its effective size.
- Of a sample crossed with scenarios, each point is kept under one scenario.

In the last two cases the other rows make further subsamples of the same kind. The estimates are
averaged over them, and keep the intervals of one.
"""

from collections.abc import Callable
from dataclasses import replace

from gsalab.base.options import Option
from gsalab.data.dataset import Dataset
from gsalab.data.structure import chain, crossing, design, grid, replicates, selected, sweep
from gsalab.data.structure.description import Asked, Reading, described
from gsalab.designs.recognition import Recognition

STRUCTURE = Option(
    "structure",
    str,
    "auto",
    "What the rows are: found from the table, or independent runs (sample), or repeated runs to "
    "be averaged (replicates), or the steps of a Markov chain.",
    ("auto", "sample", "replicates", "chain"),
)

# The first reading that finds its evidence wins. Exact evidence, a pattern of equal values, comes
# before statistical evidence; and a pattern comes before any that it can be mistaken for.
_READINGS: tuple[Callable[[Dataset, Asked], Reading | None], ...] = (
    sweep.read,
    grid.read,
    design.read,
    crossing.read,
    selected.read,  # statistical; an optimiser's trials resemble each other, as a chain's steps do
    chain.read,  # statistical; before replicates, since a rejected step repeats its row
    replicates.read,  # statistical
)


def find_structure(data: Dataset, asked: str, seed: int) -> Reading:
    """`asked` is the value of the option `structure`. The dataset returned has `data` as `raw`."""
    rows, structure = _read(data, asked, seed)
    return replace(rows, raw=data), structure


def _read(data: Dataset, asked: str, seed: int) -> Reading:
    if asked == "sample":
        return described(data, Recognition())
    if asked == "chain":
        return chain.read_as_told(data)
    wish = Asked(asked == "replicates", seed)
    readings = (read(data, wish) for read in _READINGS)
    return next(filter(None, readings), None) or described(data, data.profile.design)
