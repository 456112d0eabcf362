"""A specification as the menus hold it: for each condition, a quantity between two limits."""

import re
from dataclasses import dataclass

from gsalab import InputError
from gsalab.base.request import Request
from gsalab.base.wording import in_full, quoted
from gsalab.data.expressions.syntax import spelled
from gsalab.data.structure.series import numbered
from gsalab.inputs.numbers import Notation, parse_number
from gsalab.results.analysis import Source

# What a series is reduced to, by the function that does it.
SUMMARIES = {
    "max": "peak",
    "argmax": "time of the peak",
    "min": "lowest value",
    "mean": "mean",
    "sum": "sum",
    "last": "last value",
}
# The columns of a longer series are not offered one by one.
_MOST_STEPS = 20
_NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"
_BETWEEN = re.compile(rf"({_NUMBER}) <= (.+) <= ({_NUMBER})")
_ONE_SIDED = re.compile(rf"(.+) ([<>])= ({_NUMBER})")


@dataclass(frozen=True)
class Condition:
    """`quantity` is an expression. The limits are as they were entered, and either may be empty."""

    quantity: str = ""
    low: str = ""
    high: str = ""

    @classmethod
    def from_text(cls, text: str, offered: dict[str, str]) -> "Condition | None":
        """None for a condition that the menus cannot express."""
        if match := _BETWEEN.fullmatch(text):
            condition = cls(match[2], match[1], match[3])
        elif match := _ONE_SIDED.fullmatch(text):
            condition = cls(match[1], match[3]) if match[2] == ">" else cls(match[1], "", match[3])
        return condition if match and condition.quantity in offered else None

    def text(self) -> str:
        """Empty for a row that was left without limits."""
        low, high = (_number(limit) for limit in (self.low, self.high))
        if (low or high) and not self.quantity:
            raise InputError("Choose what the limit is on.")
        if low and high:
            if float(low) > float(high):
                message = f"The lower limit of {quoted(self.quantity)} is above its upper one."
                raise InputError(message)
            return f"{low} <= {self.quantity} <= {high}"
        return f"{self.quantity} >= {low}" if low else high and f"{self.quantity} <= {high}"


def _number(text: str) -> str:
    return text.strip() and in_full(parse_number(text, "A limit", Notation(".")))


def series_in(source: Source) -> dict[str, list[str]]:
    """The table's series by name, each with the columns that hold it."""
    if source.time is not None:
        return {name: [name] for name in source.outputs}
    outputs = source.outputs
    return {one.name: [outputs[at] for at in one.outputs] for one in numbered(outputs)}


def quantities(source: Source, request: Request) -> dict[str, str]:
    """What a limit can be set on: the label of each expression."""
    series = series_in(source)
    long = (names for names in series.values() if len(names) > _MOST_STEPS or len(names) == 1)
    steps = {name for names in long for name in names}
    single = [*request.define, *(name for name in source.outputs if name not in steps)]
    offered = {spelled(name): name for name in single}
    for name in series:
        offered[spelled(name)] = f"{name}, at every time"
        offered |= {f"{how}({spelled(name)})": f"{name}: {word}" for how, word in SUMMARIES.items()}
    return offered
