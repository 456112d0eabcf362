"""Cut an input into a few states, such as low, medium and high, and read a choice of inputs."""

import math
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.data.dataset import Variable
from gsalab.results.answers import State
from gsalab.stats.ranks import middles

# Colours and shades can be told apart for this many inputs, states of one, and their combinations.
MOST_INPUTS, MOST_STATES, MOST_SCENARIOS = 3, 5, 48
_FIELD = "simdec"
_WORDS = {
    2: ("low", "high"),
    3: ("low", "medium", "high"),
    4: ("lowest", "low", "high", "highest"),
    5: ("lowest", "low", "medium", "high", "highest"),
}

# The chosen inputs, each with the edges between its states or None. Empty for the leading inputs.
Choice = dict[str, list[float] | None]


@dataclass(frozen=True)
class States:
    """Each run's state, from 0, and for each state its `label` and the values in it."""

    of_run: Array
    described: list[State]

    def __len__(self) -> int:
        return len(self.described)


def cut(variable: Variable, x: Array, y: Array, count: int, edges: list[float] | None) -> States:
    """About equally many runs in each of `count` states. Equal values stay together.

    An input with few values keeps them as its states. Many text levels are grouped by their mean y.
    """
    if edges:  # a value at an edge belongs to the state below it
        ends = [None, *edges, None]
        words = enumerate(_WORDS[len(edges) + 1])
        described = [State(label=word, low=ends[at], high=ends[at + 1]) for at, word in words]
        return States(np.searchsorted(edges, x), described)
    levels, of_run, sizes = np.unique(x, return_inverse=True, return_counts=True)
    if len(levels) <= MOST_STATES:
        return States(of_run, [State(label=variable.spelled(level)) for level in levels])
    order = np.arange(len(levels))
    if variable.labels:
        order = np.argsort(np.bincount(of_run, y) / sizes, kind="stable")
    state = np.empty(len(levels), np.intp)
    state[order] = np.unique((middles(sizes[order]) * count).astype(int), return_inverse=True)[1]
    if not state.any():  # one value in the middle holds most runs
        state[order[sizes[order].argmax() + 1 :]] = 1
    parts = [levels[state == at] for at in range(state.max() + 1)]
    if variable.labels:
        groups = [[variable.spelled(level) for level in part] for part in parts]
        described = [State(label=listing(group, 3, "or"), levels=group) for group in groups]
    else:
        pairs = zip(_WORDS[len(parts)], parts, strict=True)
        described = [State(label=word, low=part[0], high=part[-1]) for word, part in pairs]
    return States(state[of_run], described)


def read_choice(asked: Any, inputs: list[Variable]) -> Choice:
    """From True or "auto", a name, several, or a mapping to edges, as ``load=2,5`` also gives."""
    known = {variable.name: variable for variable in inputs}
    items: list[tuple[Any, Any]]
    if isinstance(asked, Mapping):
        items = list(asked.items())
    else:
        several = isinstance(asked, Iterable) and not isinstance(asked, str)
        words = list(asked) if several else [] if asked is True else [asked]
        words = [] if words == ["auto"] and "auto" not in known else words
        items = [name_and_edges(str(word), known) for word in words]
    choice = {}
    for name, edges in items:
        if (variable := known.get(str(name))) is None:
            names = listing(map(quoted, known), 12, "or")
            raise InputError(
                f"There is no input {quoted(name)} to colour by. Choose {names}.", _FIELD
            )
        choice[variable.name] = None if edges is None else _edges(edges, variable)
    if len(choice) > MOST_INPUTS:
        raise InputError(f"Colour by at most {MOST_INPUTS} inputs, not {len(choice)}.", _FIELD)
    return choice


def name_and_edges(word: str, known: Container[str]) -> tuple[str, list[str] | None]:
    """From ``load`` or ``load=2,5``. A `known` name may itself hold an equals sign."""
    name, _, edges = word.rpartition("=")
    return (word, None) if word in known or name not in known else (name, edges.split(","))


def _edges(given: Any, variable: Variable) -> list[float]:
    if variable.labels:
        raise InputError(f"{quoted(variable.name)} holds text, so it takes no edges.", _FIELD)
    try:
        edges = sorted({float(edge) for edge in np.ravel(given)})
    except (TypeError, ValueError):
        edges = []
    if not (0 < len(edges) < MOST_STATES and all(map(math.isfinite, edges))):
        raise InputError(
            f"The edges of {quoted(variable.name)} must be 1 to {MOST_STATES - 1} numbers, with "
            "commas between them.",
            _FIELD,
        )
    return edges
