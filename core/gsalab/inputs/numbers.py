"""Numbers and lists as people write them: ``2*pi``, ``5%``, ``1,200``, ``4.7n``, ``clay; sand``.

They are matched against a small grammar, and never evaluated as code. Scaling shifts the decimal
exponent, so ``4.7n`` is exactly the float that ``4.7e-9`` is.
"""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Self

from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.reading.cells import FULL_WIDTH, GROUPING, MINUS

_LONGEST = 400  # characters: a float written out in full has over 300
_LARGEST = 1e300
_POWERS = {"": 0, "%": -2, "‰": -3, "ppm": -6, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6}
_POWERS |= {"m": -3, "k": 3, "K": 3, "M": 6, "Meg": 6, "meg": 6, "G": 9}
# These prefixes are also units: the metre and the kelvin.
_UNITS = ("m", "K")
_SUFFIX = "|".join(_POWERS)
_DECIMAL = re.compile(
    r"(?P<digits>[\d.,]*\d\.?)(?:(?:[eE]|\*10\^)(?P<exponent>[+-]?\d{1,3}))?"
    rf"(?P<suffix>{_SUFFIX})",
    re.ASCII,
)
# A mark that may set off either decimals or thousands.
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ITEM = re.compile(r'\s*+(?:"((?:[^"]|"")*+)"\s*+|([^;]*))(?:;|$)')


class AmbiguousError(InputError):
    """Carries the `readings` between which the user must choose, each spelled unambiguously."""

    readings: list[str]

    @classmethod
    def between(cls, text: str, key: str, first: float, second: float, why: str) -> Self:
        readings = [f"{value:.15g}" for value in (first, second)]
        error = cls(
            f"{key} is {quoted(text)}, which may mean {' or '.join(readings)}, since {why}. "
            "Write the one that you mean.",
            key,
        )
        error.readings = readings
        return error


@dataclass(frozen=True)
class Notation:
    """What the other numbers of a problem show: its `decimal` mark, and whether it uses small SI
    `prefixes`, so that ``m`` is milli. With no mark known, ``1,200`` is ambiguous.
    """

    decimal: str | None = None
    prefixes: bool = False

    @classmethod
    def of(cls, texts: Iterable[str], default: str | None = None) -> Self:
        numbers = [m for text in texts if (m := _DECIMAL.fullmatch(_tidy(text).lstrip("+-")))]
        marks = {mark for number in numbers if (mark := _proven_mark(number["digits"]))}
        decimal = default if not marks else marks.pop() if len(marks) == 1 else None
        return cls(decimal, any(number["suffix"] in tuple("pnuµμ") for number in numbers))


_STRICT = Notation()


def parse_number(value: object, key: str, notation: Notation = _STRICT) -> float:
    """A finite number, or text that spells one. `key` names the field in an error."""
    number = math.nan
    if isinstance(value, str):
        number = _parse(value, key, notation)
    elif isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
    if not abs(number) < _LARGEST:
        advice = " Write it without a unit, like 0.5, 2*pi, 5% or 4.7n." * isinstance(value, str)
        raise InputError(f"{key} must be a finite number, not {quoted(value)}.{advice}", key)
    return number


def spells_number(text: str) -> bool:
    """Whether the text is a number under some notation."""
    return not math.isnan(_parse(text, "", Notation(".", prefixes=True)))


def is_percentage(value: object) -> bool:
    return isinstance(value, str) and value.rstrip().endswith(("%", "‰", "ppm"))


def settled(text: str, notation: Notation) -> str:
    """The text, respelled if need be so that it means alone what it means in this notation."""
    with suppress(InputError):
        number = parse_number(text, "", notation)
        with suppress(AmbiguousError):
            if parse_number(text, "") == number:
                return text
        return f"{100 * number:.15g}%" if is_percentage(text) else f"{number:.15g}"
    return text


def _tidy(text: str) -> str:
    """One spelling for signs and products, and none of the marks that carry no value."""
    if len(text) > _LONGEST:
        return ""
    text = re.sub(MINUS, "-", text.strip().translate(str.maketrans(FULL_WIDTH)))
    for pattern, replacement in (
        (r"^(?:±|\+/?-)\s*|(?<!\w)[$€£¥]\s*|\s*[$€£¥]$", ""),
        (rf"(?<=\d){GROUPING}(?=\d{{3}}(?!\d))", ""),
        (r"(?i:pi)|π", "π"),
        (r"(?<=\d)\s*(?:[x×·]\s*|(?=π))", "*"),
        (r"\s*([*/%‰]|ppm)\s*", r"\1"),
        (r"(?<=\d) (?=[nuµμk]$)", ""),  # with a space, the other prefixes are more often units
        (r"^([+-]?)10\^", r"\g<1>1e"),
        (r"^(\d+)([pnuµμkM])(\d+)$", r"\1.\3\2"),  # 4k7, as components are marked
    ):
        text = re.sub(pattern, replacement, text)
    return text


def _parse(text: str, key: str, notation: Notation) -> float:
    """A signed product of decimals and π, with at most one divisor, last. NaN for anything else."""
    tidy = _tidy(text)
    dividend, slash, divisor = re.sub("^[+-]", "", tidy).partition("/")
    factors = [*re.split(r"\*(?!10\^)", dividend), divisor if slash else "1"]

    def read(decimal: str, prefixes: bool) -> float:
        *above, below = (_factor(factor, decimal, prefixes) for factor in factors)
        return (-1 if tidy[:1] == "-" else 1) * math.prod(above) / below if below else math.nan

    number = read(notation.decimal or ".", True)
    if math.isnan(number):
        return number
    if not notation.prefixes and (unit := next((f[-1] for f in factors if f.endswith(_UNITS)), "")):
        why = f"{unit} is both a prefix and a unit"
        raise AmbiguousError.between(text, key, number, read(notation.decimal or ".", False), why)
    if not notation.decimal and "," in tidy and (other := read(",", True)) != number:
        why = "its comma may set off thousands or decimals"
        raise AmbiguousError.between(text, key, number, other, why)
    return number


def _factor(text: str, decimal: str, prefixes: bool) -> float:
    if text == "π":
        return math.pi
    if not (match := _DECIMAL.fullmatch(text)):
        return math.nan
    mark = _proven_mark(match["digits"]) or decimal
    grouping = "." if mark == "," else ","
    if not re.fullmatch(
        rf"(\d*|[1-9]\d{{0,2}}(\{grouping}\d{{3}})+)(\{mark}\d*)?", match["digits"]
    ):
        return math.nan
    power = 0 if match["suffix"] in _UNITS and not prefixes else _POWERS[match["suffix"]]
    digits = match["digits"].replace(grouping, "").replace(mark, ".")
    return float(f"{digits}e{int(match['exponent'] or 0) + power}")


def _proven_mark(digits: str) -> str | None:
    """The decimal mark, if these digits can be read with only one."""
    marks = re.findall("[.,]", digits)
    if not marks or _DOUBTFUL.fullmatch(digits):
        return None
    repeated = marks.count(marks[-1]) > 1
    return {".": ",", ",": "."}[marks[-1]] if repeated else str(marks[-1])


def split_list(text: str) -> list[tuple[str, bool]]:
    """The items between semicolons, else bars or commas, and whether each stood in quotes."""
    if ";" not in text and '"' not in text:
        text = re.sub(r"^\s*[\[{](.*)[\]}]\s*$", r"\1", text, flags=re.DOTALL)
        text = text.replace("|" if "|" in text else ",", ";")
    items = [(inner.replace('""', '"'), bare.strip()) for inner, bare in _ITEM.findall(text)]
    return [(inner or bare, bool(inner)) for inner, bare in items if inner or bare]


def parse_levels(text: str) -> list[float] | list[str]:
    """A list of numbers if every item is unambiguously one, and otherwise of labels."""
    items = split_list(text)
    if not any(in_quotes for _, in_quotes in items):
        try:
            numbers = [parse_number(item, "values") for item, _ in items]
            return [int(x) if x.is_integer() and abs(x) < 2**53 else x for x in numbers]
        except AmbiguousError as error:
            if all(spells_number(item) and not item.endswith(_UNITS) for item, _ in items):
                raise InputError(str(error), "values") from None
        except InputError:
            pass
    return [item for item, _ in items]


def join_list(items: Sequence[object], labels: bool = False) -> str:
    """The inverse of `split_list`. `labels` that would be read as numbers are put in quotes."""

    def spelled(item: object) -> str:
        text = str(item)
        plain = not re.search('[;"]', text) and (len(items) > 1 or not re.search("[,|]", text))
        if plain and not (labels and isinstance(item, str) and spells_number(item)):
            return text
        return '"' + text.replace('"', '""') + '"'

    return "; ".join(map(spelled, items))
