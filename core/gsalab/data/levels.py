"""Levels of a text input that are spelled in more than one way."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from gsalab.base.arrays import Array
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.data import MergedLevels, SimilarLevels

# With fewer different letters, case may be the meaning: the genotypes AA, Aa and aa; mW and MW.
_LETTERS_OF_A_WORD = 3


def merge_spellings(
    name: str, codes: Array, labels: tuple[str, ...], declared: Collection[str] = ()
) -> tuple[Array, tuple[str, ...], list[Notice]]:
    """Make one level of those that surely are one, and warn of those that may be.

    `codes` are positions in `labels`, or NaN. A level keeps the spelling that the problem has
    `declared`, or else its commonest. Levels that are both declared are never merged.
    """
    known = np.isfinite(codes)
    uses = np.bincount(codes[known].astype(int), minlength=len(labels))
    counts = dict(zip(labels, uses, strict=True))
    spelling: dict[str, str] = {}
    for group in _alike([*declared, *labels], normalised):
        if len(named := [label for label in group if label in declared]) < 2:
            kept = named[0] if named else max(group, key=lambda label: counts[label])
            spelling |= {label: kept for label in group if label != kept}
    notices: list[Notice] = []
    if spelling:
        notices.append(Unworded(MergedLevels(name, tuple(spelling.items()))))
        spelled = [spelling.get(label, label) for label in labels]
        labels = tuple(sorted(set(spelled)))
        position = {label: at for at, label in enumerate(labels)}
        codes = codes.copy()
        codes[known] = np.array([position[label] for label in spelled])[codes[known].astype(int)]
    if doubtful := [g for g in _alike(labels, _caseless) if not set(g) <= set(declared)]:
        notices.append(Unworded(SimilarLevels(name, tuple(map(tuple, doubtful)))))
    return codes, labels, notices


def _alike(labels: Iterable[str], key: Callable[[str], str]) -> Sequence[list[str]]:
    groups = defaultdict(list)
    for label in dict.fromkeys(labels):
        groups[key(label)].append(label)
    return [group for group in groups.values() if len(group) > 1]


def normalised(label: str) -> str:
    """A level's text, normalised for comparing.

    That is in one Unicode form and width, with single spaces and no final full stop; and in lower
    case if it is a word written in capitals, or with capital initials.
    """
    text = unicodedata.normalize("NFC", "".join(map(_usual_width, label)))
    text = " ".join(text.split())
    if text.endswith((".", "。")) and text[-2:-1].isalnum():
        text = text[:-1]
    lower = text.lower()
    is_word = len({char for char in lower if char.isalpha()}) >= _LETTERS_OF_A_WORD
    return lower if is_word and text in (text.upper(), text.capitalize(), text.title()) else text


def _caseless(label: str) -> str:
    """Normalised further, so that levels which truly differ may become equal."""
    return unicodedata.normalize("NFKC", normalised(label)).casefold()


def _usual_width(char: str) -> str:
    """NFKC is kept to full- and half-width forms here, as it would also turn 10² into 102."""
    resized = unicodedata.decomposition(char).startswith(("<wide>", "<narrow>"))
    return unicodedata.normalize("NFKC", char) if resized else char
