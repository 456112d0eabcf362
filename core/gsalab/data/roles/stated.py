"""The roles that a table states: by headings over its columns, or by marks in their names."""

import re
from collections.abc import Mapping
from typing import Literal

from gsalab.data.roles import names
from gsalab.data.roles.search import Proposal, Search
from gsalab.reading.columns import Column, role_of_heading

Side = Literal["input", "output"]

_INPUT_WORD = r"inputs?|pars?|(hyper)?param(eter)?s?|hparams?|config|factors?|levers?"
_OUTPUT_WORD = r"outputs?|outcomes?|results?|responses?|metrics?|objectives?|qois?|kpis?"
_OVER_INPUTS = re.compile(rf"\b({_INPUT_WORD}|(design|decision) variables|assumptions)\b")
_OVER_OUTPUTS = re.compile(rf"\b({_OUTPUT_WORD})\b")


def _mark(word: str) -> re.Pattern[str]:
    """The word before or after a name: ``in:a``, ``in_a``, ``a_in``, ``a (in)``."""
    return re.compile(rf"({word})[:/._ -].+|.+[:/._ (\[-]({word})[)\]]?", re.IGNORECASE)


# These may be part of a name, as in `T_in`, `output_size` or `response_time`.
_POSSIBLE: dict[Side, re.Pattern[str]] = {
    "input": _mark(rf"in|x|dv|{_INPUT_WORD}"),
    "output": _mark(rf"out|y|obj|{_OUTPUT_WORD}"),
}
# These are not: a word set off by a colon, a slash or brackets, or one that tools put first.
_CERTAIN: dict[Side, re.Pattern[str]] = {
    "input": re.compile(
        rf"(in:|({_INPUT_WORD})[:/]|(inputs|h?param(eter)?s?|config)[._](?!\d+$)).+"
        r"|.+[(\[]input[)\]]",
        re.IGNORECASE,
    ),
    "output": re.compile(
        rf"(out:|({_OUTPUT_WORD})[:/]|(outputs|outcomes|results|metrics|objectives)[._]).+"
        r"|.+[(\[]output[)\]]",
        re.IGNORECASE,
    ),
}


def settle_as_stated(search: Search, sides: Mapping[int, Side]) -> None:
    """Where the table marks its inputs, a column without the mark must prove to be one."""
    marked = [at for at in search.open if sides.get(at) == "input"]
    stated = [
        at
        for at in sides
        if sides[at] == "output" and at in search.columns and not search.columns[at].faulty
    ]
    for at in sorted(stated, key=lambda at: search.columns[at].is_text):
        search.settle_output(at, "the table marks it as an output", together=True)
    search.chosen |= bool(stated)
    if not marked:
        return
    search.settle(marked, Proposal("input", "the table marks it as an input", sure=True))
    rest = sorted(search.open, key=lambda at: (search.columns[at].is_text, at))
    tied = search.depending(rest, marked)
    numbers = [at for at in rest if not search.columns[at].is_text]
    like_outputs = names.output_like([search.columns[at].name for at in rest], [])
    for at, named in zip(rest, like_outputs, strict=True):
        column = search.columns[at]
        laid_out = column.surely_drawn or (column.repeats and column.evenly_spread)
        only_one = not search.outputs and [at] == numbers[-1:]
        if at in tied or named or only_one or not laid_out or column.judges_runs:
            search.settle_output(at, "the table marks its inputs, and this is not one")
    search.settle(search.open, Proposal("input", sure=True))


def stated_sides(columns: Mapping[int, Column]) -> dict[int, Side]:
    """The columns that are said to be inputs or outputs, among those that vary."""
    return _by_headings(columns) or _by_marks(columns)


def _by_headings(columns: Mapping[int, Column]) -> dict[int, Side]:
    """A heading over the whole table is its title, and says nothing of any column."""
    of_block = {block: _side_of(block) for block in {column.block for column in columns.values()}}
    if len(set(of_block.values())) < 2:
        return {}
    return {at: side for at, column in columns.items() if (side := of_block[column.block])}


def _side_of(heading: str) -> Side | None:
    """``Output parameters`` are outputs."""
    phrase = names.words(heading)
    if _OVER_OUTPUTS.search(phrase):
        return "output"
    return "input" if _OVER_INPUTS.search(phrase) else role_of_heading(heading)


def _by_marks(columns: Mapping[int, Column]) -> dict[int, Side]:
    """A possible mark counts only if every column of numbers has one, and both sides occur."""
    certain = _marked(columns, _CERTAIN)
    possible = _marked(columns, _POSSIBLE) | certain
    numeric = {at for at, column in columns.items() if not column.is_text}
    if numeric <= possible.keys() and len(set(possible.values())) == 2:
        return possible
    sides = list(certain.values())
    if sides.count("input") == 1 and "output" not in sides:  # one name is no convention
        return {}
    return certain


def _marked(
    columns: Mapping[int, Column], marks: Mapping[Side, re.Pattern[str]]
) -> dict[int, Side]:
    """A name with the marks of both sides has neither."""
    sides = {
        at: [side for side, mark in marks.items() if mark.fullmatch(column.name)]
        for at, column in columns.items()
    }
    return {at: own[0] for at, own in sides.items() if len(own) == 1}
