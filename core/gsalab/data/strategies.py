"""The columns that hold each option's net benefit, or its cost and its effect, by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

from gsalab.base.wording import distinct
from gsalab.reading.columns import Column

# The words for each quantity, the least ambiguous first. DALYs are absent, as fewer are better.
_COST = ("costs?", "c")
_EFFECT = ("qalys?|qale", "effectiveness|effects?|effs?", "lys?|lyg|benefits?", "e")
_BENEFIT = ("i?nmbs?|i?nbs?|net ?(?:monetary ?)?benefits?", "nhb|npv|benefits?|profits?|payoffs?")
_INCREMENT = re.compile(r"(?i)(inc|incr|incremental|delta|diff|Δ)(?![a-z])")
# The column that says which option a row is of, where each run has a row for each.
_OPTION = re.compile(
    r"(?i)\W*(strateg(y|ies)|option|alternative|intervention|treatment|arm)s?([\W_]*(id|name)s?)?"
)
_TOTAL = re.compile(r"(?i)(?<![a-z])(tot|total)(?![a-z])")
# Words end at marks, at digits, and where a capital follows a small letter.
_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_MARKS = " _.:,;-–()[]"


@dataclass(frozen=True)
class Strategies:
    """Positions of columns, one for each option: its `benefit`, or its `cost` and its `effect`."""

    benefit: Sequence[int] = ()
    cost: Sequence[int] = ()
    effect: Sequence[int] = ()


def without_word(name: str, words: str) -> str | None:
    """What a name says besides one of these words: ``Chemo`` of ``Chemo_Cost``, or None."""
    spans = [word.span() for word in _WORD.finditer(name)]
    for length in (3, 2, 1):
        for first in range(len(spans) - length + 1):
            run = spans[first : first + length]
            if re.fullmatch(words, " ".join(name[a:b] for a, b in run), re.IGNORECASE):
                sides = name[: run[0][0]].strip(_MARKS), name[run[-1][1] :].strip(_MARKS)
                return " ".join(filter(None, sides))
    return None


def find_strategies(columns: Sequence[Column]) -> Strategies:
    """Costs with effects if there are any, and else net benefits. Both if the table has both."""
    usable = {at: c for at, c in enumerate(columns) if not (c.is_text or c.fault or c.aside)}
    benefit = next(filter(None, (_benefits(usable, words) for words in _BENEFIT)), [])
    for find in (_in_blocks, partial(_in_blocks, exact=False), _by_name):
        for cost_words, effect_words in product(_COST, _EFFECT):
            if pairs := find(usable, cost_words, effect_words):
                costs, effects = zip(*pairs, strict=True)
                return Strategies([at for at in benefit if at not in effects], costs, effects)
    if not benefit and any(names_options(column.name) for column in columns):
        cost, effect, benefit = (_alone(usable, kind) for kind in (_COST, _EFFECT, _BENEFIT))
        return Strategies(benefit, cost, effect) if cost and effect else Strategies(benefit)
    return Strategies(benefit)


def names_options(name: str) -> bool:
    return bool(_OPTION.fullmatch(name))


def _alone(columns: dict[int, Column], quantity: Sequence[str]) -> list[int]:
    """The first column whose whole name is a word for this quantity."""
    named = (_options(columns, words).get("") for words in quantity)
    return [at for at in named if at is not None][:1]


def _block(columns: dict[int, Column], words: str, exact: bool = True) -> list[int]:
    """The columns of the one file, object or heading that has such a name, or such a word in it."""
    rests = {block: without_word(block, words) for block in {c.block for c in columns.values()}}
    named = [block for block, rest in rests.items() if rest == "" or (rest and not exact)]
    return [at for at, column in columns.items() if [column.block] == named]


def _in_blocks(
    columns: dict[int, Column], cost: str, effect: str, exact: bool = True
) -> list[tuple[int, int]]:
    costs, effects = _block(columns, cost, exact), _block(columns, effect, exact)
    alike = len(costs) == len(effects) and costs != effects
    return list(zip(costs, effects, strict=True)) if alike else []


def _options(columns: dict[int, Column], words: str) -> dict[str, int]:
    """The columns that have such a word, by the rest of their name."""
    rests = {at: without_word(column.name, words) for at, column in columns.items()}
    return {rest.casefold(): at for at, rest in rests.items() if rest is not None}


def _whole(options: list[str]) -> list[str]:
    """Totals if there are any, before other amounts, and those before increments."""
    amounts = [option for option in options if option and not _INCREMENT.match(option)]
    totals = list(filter(_TOTAL.search, amounts))
    increments = list(filter(_INCREMENT.match, options))
    return next(
        (kind for kind in (totals, amounts) if len(kind) > 1),
        increments[:1] * (len(increments) == 1),
    )


def _by_name(columns: dict[int, Column], cost: str, effect: str) -> list[tuple[int, int]]:
    costs, effects = _options(columns, cost), _options(columns, effect)
    shared = _whole([option for option in costs if option in effects])
    return [(costs[one], effects[one]) for one in shared if costs[one] != effects[one]]


def _benefits(columns: dict[int, Column], words: str) -> list[int]:
    options = _options(columns, words)
    alone = [at for at, column in columns.items() if column.name.lower() in ("inb", "inmb")]
    return _block(columns, words) or [options[one] for one in _whole(list(options))] or alone


def paired(costs: Sequence[str], effects: Sequence[str]) -> tuple[list[str], list[int]]:
    """The options' names, and for each cost the position of its effect.

    Columns are paired by what their names say of the option, or else by their order.
    """
    left, right = _own_parts(costs), _own_parts(effects)
    keys = [name.casefold() for name in right]
    order = list(range(len(costs)))
    if sorted(keys) == sorted(name.casefold() for name in left) and len(set(keys)) == len(keys):
        order = [keys.index(name.casefold()) for name in left]
    return distinct(f"Option {name}" if name.isdigit() else name for name in left), order


def _own_parts(names: Sequence[str]) -> list[str]:
    """Each name without the word for the quantity, if all have one."""
    for words in (*_COST, *_EFFECT):
        rests = [without_word(name, words) for name in names]
        if all(rests):
            return [str(rest) for rest in rests]
    return list(names)
