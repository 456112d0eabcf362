"""Small helpers for the sentences that users read."""

import math
import re
from collections.abc import Iterable, Sequence

# Control codes, line breaks, and the marks that make text run backwards.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_ENCLOSED = re.compile(r"“[^“”]*”|\([^()]*\)")
_MOST_QUOTED = 100


def listing(items: Iterable[str], most: int = 6, last: str = "and") -> str:
    """``a, b and c``, cut to ``a, b and 7 more`` when the items are many or long.

    If a name holds a comma, as ``Insulation, external`` does, semicolons set the items apart.
    """
    words = list(items)
    room = 25 * most
    while most > 2 and sum(map(len, words[:most])) > room:
        most -= 1
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    mark = "; " if any(", " in _ENCLOSED.sub("", word) for word in words) else ", "
    return words[0] if len(words) == 1 else f"{mark.join(words[:-1])} {last} {words[-1]}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rounded_up(runs: float) -> int:
    """An advised number of runs, to two significant digits."""
    step = 10 ** max(0, int(math.log10(runs)) - 1)
    return int(math.ceil(round(runs / step, 6)) * step)


def in_full(value: object) -> str:
    """A value as text. A number has all the digits that give it back, and no ".0"."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def chance_text(chance: float) -> str:
    """A percentage with two digits of the rarer outcome, so that 99.97% is not called 100%."""
    if (rarer := min(chance, 1 - chance)) < 1e-12:  # a sum of weights may miss 1 by rounding
        return f"{chance:.0%}"
    return f"{chance:.{max(0, -1 - math.floor(math.log10(rarer)))}%}"


def without_controls(text: str) -> str:
    """A user's text with a space for each code that a terminal would obey."""
    return _CONTROLS.sub(" ", text)


def quoted(value: object) -> str:
    """A user's value inside a message, cut short if need be."""
    text = without_controls(str(value))
    if len(text) > _MOST_QUOTED:  # long names often differ only near their ends
        text = f"{text[: _MOST_QUOTED // 2]}...{text[-_MOST_QUOTED // 2 + 3 :]}"
    return f"“{text}”"


def distinct(names: Iterable[str]) -> list[str]:
    """Number the repeats of a name: ``a, a (2)``."""
    given = list(names)
    reserved, seen = set(given), set[str]()
    result = []
    for name in given:
        candidate, number = name, 1
        while candidate in seen or (number > 1 and candidate in reserved):
            number += 1
            candidate = f"{name} ({number})"
        seen.add(candidate)
        result.append(candidate)
    return result


def with_reason(names: Sequence[str], reason: str) -> str:
    """The quoted names, and in brackets a `reason` that is known to hold for the first."""
    first = f"{quoted(names[0])}: " if len(names) > 1 else ""
    return f"{listing(map(quoted, names))} ({first}{reason})"
