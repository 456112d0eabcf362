"""An output in words, such as pass and fail, as ones and zeros."""

import re
from collections.abc import Sequence

_GOOD = (
    r"pass(ed)?|valid|ok(ay)?|good|succe(ss(ful)?|eded)|feasible|stable|safe|converged|accept(ed)?"
    r"|complete(d)?|finished|survived?"
)
_BAD = (
    rf"fail(ed|ure)?|error|bad|reject(ed)?|crash(ed)?|diverged|pruned|(in|un|not?n?)[ _-]?({_GOOD})"
)
_ONE = re.compile(rf"{_GOOD}|y(es)?|t(rue)?", re.IGNORECASE)
_ZERO = re.compile(rf"{_BAD}|no?|f(alse)?", re.IGNORECASE)
_VERDICT = re.compile(rf"{_GOOD}|{_BAD}", re.IGNORECASE)


def is_verdict(word: str) -> bool:
    """Whether a word judges a run. An input may be yes or no, but hardly pass or fail."""
    return _VERDICT.fullmatch(word) is not None


def zero_and_one(words: Sequence[str]) -> list[str]:
    """Two words, with the one that affirms last; failing that, in alphabetical order."""
    return sorted(words, key=lambda w: (bool(_ONE.fullmatch(w)) - bool(_ZERO.fullmatch(w)), w))
