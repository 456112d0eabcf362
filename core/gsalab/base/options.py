"""Options that methods and designs declare once, for the library, command, API and forms."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeVar

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted

Settings = Mapping[str, Any]
T = TypeVar("T")

_TRUTH = dict.fromkeys(("true", "yes", "on", "t", "y", "1"), True)
_TRUTH |= dict.fromkeys(("false", "no", "off", "f", "n", "0"), False)


def truth(word: str) -> bool | None:
    """The truth value that a word spells, if it spells one."""
    return _TRUTH.get(word.strip().lower())


@dataclass(frozen=True)
class Option:
    """A default of None means that the value is chosen from the data."""

    name: str
    kind: type
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf

    @property
    def accepts(self) -> str:
        if self.kind is bool:
            return "true or false"
        if self.choices:
            return listing(self.choices, last="or")
        noun = "whole number" if self.kind is int else "number"
        if self.high == math.inf:
            return f"a {noun} from {self.low:g}"
        return f"a {noun} from {self.low:g} to {self.high:g}"

    @property
    def default_text(self) -> str:
        return "automatic" if self.default is None else str(self.default).lower()

    def spelt(self, text: str) -> str:
        """A value that was given as text, as a list of choices spells it."""
        if self.kind is bool and text:
            return "yes" if truth(text) else "no"
        return text.strip().lower()

    def parse(self, value: Any) -> Any:
        """Check a value, which may be given as text."""
        if value is None or (isinstance(value, str) and not value.strip()):
            return self.default
        text = str(value).strip().lower()
        if self.kind is bool:
            if text in _TRUTH:
                return _TRUTH[text]
        elif self.choices:
            if text in self.choices:
                return text
        else:
            try:
                number = float(text)
            except ValueError:
                number = math.nan
            if self.low <= number <= self.high and (self.kind is float or number.is_integer()):
                return self.kind(number)
        raise InputError(
            f"Option {self.name} must be {self.accepts}, not {quoted(value)}.", self.name
        )


def resolve(options: Iterable[Option], given: Settings, owner: str) -> dict[str, Any]:
    """Every option's value, given or default."""
    known = {option.name: option for option in options}
    for name in given:
        if name not in known:
            offer = f"Its options: {listing(known, 20)}." if known else "It takes none."
            raise InputError(f"{owner} has no option {quoted(name)}. {offer}", "option")
    return {name: option.parse(given.get(name)) for name, option in known.items()}


def parse_options(pairs: Iterable[str], field: str = "option") -> dict[str, str]:
    """The values by name, from words ``NAME=VALUE``."""
    options: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"Write the {field} {quoted(pair)} as NAME=VALUE.", field)
        name = name.strip()
        options[name] = one_value(name, [options.get(name, value), value])
    return options


def one_value(name: str, values: Iterable[T]) -> T:
    """The value of a flag or field that takes one. A second, different value is refused."""
    first, *others = dict.fromkeys(values)
    if others:
        raise InputError(
            f"{name} takes one value, and was given {quoted(first)} and {quoted(others[0])}. "
            "Give one of them.",
            name,
        )
    return first


def check_seed(seed: Any) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= int(seed) < 2**63:
        raise InputError(
            f"The seed must be a whole number from 0 to 2^63 - 1, not {quoted(seed)}.", "seed"
        )
    return int(seed)
