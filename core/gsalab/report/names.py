"""Fit long names into a chart: wrap them, and shorten a set so that its members stay distinct."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

from gsalab.base.wording import distinct

# What stands between the inputs of an interaction.
TIMES = " × "
_GAP = "…"
# A unit in brackets, a number, a word or a hump of camelCase, with the punctuation after it.
_WORD = re.compile(
    r"(?:\([^()]{1,14}\)|\d+(?:\.\d+)?|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[\W_])(?:[^\w(]|_)*"
)
# A line may end after one of these, though it has no space.
_BREAK = re.compile(r"(?<=[_.:…-])(?=[^\W\d])")


def members(label: str, inputs: Iterable[str]) -> list[str]:
    """The inputs of the interaction `a:b`. An input's own name may hold a colon."""
    known = set(inputs)

    def split(text: str) -> list[str]:
        for at in (found.start() for found in re.finditer(":", text)):
            if text[:at] in known and (rest := split(text[at + 1 :])):
                return [text[:at], *rest]
        return [text] if text in known else []

    return split(label) or [label]


def shortened(names: Sequence[str], most: int, among: Iterable[str] = ()) -> list[str]:
    """Names of at most `most` characters, or the few more that it takes to keep them distinct.

    Each keeps the words at which it parts from the others, and from those it is `among`.
    """
    if all(len(name) <= most for name in names):
        return list(names)
    words = {name: _WORD.findall(name) for name in dict.fromkeys([*names, *among])}
    telling = _parting_words(list(words.values()))
    short = {
        name: name if len(name) <= most else _elided(found, kept, most)
        for (name, found), kept in zip(words.items(), telling, strict=True)
    }
    repeats = Counter(short.values())
    for name, text in short.items():
        if repeats[text] > 1:
            short[name] = name if len(name) <= 2 * most else _cut(name, 2 * most)
    numbered = dict(zip(short, distinct(short.values()), strict=True))
    return [numbered[name] for name in names]


def _parting_words(names: list[list[str]]) -> list[set[int]]:
    """For each name, the positions at which it first differs from some other name."""
    parting: list[set[int]] = [set() for _ in names]
    alike, at = [list(range(len(names)))], 0
    while alike:
        still_alike = []
        for group in alike:
            by_word: dict[str, list[int]] = {}
            for one in group:
                by_word.setdefault("".join(names[one][at : at + 1]), []).append(one)
            if len(by_word) > 1:
                for one in group:
                    parting[one].add(min(at, len(names[one]) - 1))
            still_alike += [same for word, same in by_word.items() if word and len(same) > 1]
        alike, at = still_alike, at + 1
    return parting


def _elided(words: list[str], telling: set[int], most: int) -> str:
    """The telling words, and as many others as fit, taken from both ends inwards."""

    def text(kept: set[int]) -> str:
        joined = "".join(word if at in kept else "\0" for at, word in enumerate(words))
        return re.sub(r"[\s_,]*\0+", _GAP, joined)

    kept = set(telling)
    for at in sorted(range(len(words)), key=lambda at: min(at, len(words) - 0.5 - at)):
        joins_on = at in (0, len(words) - 1) or kept & {at - 1, at + 1}
        if joins_on and len(text(kept | {at})) <= most:
            kept.add(at)
    return _cut(text(kept) if kept else "".join(words), most)


def _cut(text: str, most: int) -> str:
    if len(text) <= most:
        return text
    return text[: most // 2] + _GAP + text[len(text) - (most - 1) // 2 :]


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width` characters, which end at spaces or punctuation where they can."""
    lines = [""]
    for word in re.findall(r"\S+\s*", text):
        for part in _BREAK.split(word):
            for piece in textwrap.wrap(part, width, drop_whitespace=False):
                if piece.strip() and len((lines[-1] + piece).rstrip()) > width:
                    lines.append("")
                lines[-1] += piece
    return [line.strip() for line in lines]


def fitted(
    names: Sequence[str], width: int, lines: int, among: Iterable[str] = ()
) -> list[list[str]]:
    """Each name as its lines: whole if `lines` of that `width` hold it, else shortened."""
    found, others = [wrapped(name, width) for name in names], list(among)
    # Lines end between words and so are not full: less is kept until all fit.
    for most in range(width * lines, width * lines // 2, -max(width // 4, 1)):
        if all(len(one) <= lines for one in found):
            break
        shorter = shortened(names, most, others)
        found = [
            one if len(one) <= lines else wrapped(name, width)
            for one, name in zip(found, shorter, strict=True)
        ]
    texts = {name: "".join(one) for name, one in zip(names, found, strict=True)}
    if len(set(texts.values())) < len(texts):  # two met, being shortened by different amounts
        return [wrapped(name, width) for name in shortened(names, width * lines, others)]
    return found
