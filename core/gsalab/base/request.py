"""What to analyse, and how: the one request that every way in is read into.

The command's flags, the API's fields, the pages' forms and the stored form are all made from the
fields declared here. ``gsalab --help`` imports this module, so it needs the standard library alone.
"""
# ruff: noqa: RUF009 (_field makes a dataclass field)

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Literal, Self

from gsalab.base.confidence import DEFAULT_CONFIDENCE, check_confidence
from gsalab.base.errors import InputError
from gsalab.base.options import check_seed, one_value, parse_options, truth
from gsalab.base.wording import quoted

# What a field decides: how the file is read, which columns play which role, or what is computed.
Stage = Literal["reading", "roles", "analysis", "question"]
# The inputs that split a histogram: names, ``name=edge,edge``, or a mapping of names to edges.
Split = tuple[str, ...] | Mapping[str, Iterable[float] | None]


@dataclass(frozen=True)
class Field:
    """How a field is written as a flag, or in a form.

    `kind` is str, int, float or bool for one value; tuple for several words; dict for several
    ``NAME=VALUE``.
    """

    stage: Stage
    kind: type
    default: Any
    help: str
    metavar: str | None = None

    @property
    def repeats(self) -> bool:
        return self.kind in (tuple, dict)


def _field(stage: Stage, kind: type, default: Any, help: str, metavar: str | None = None) -> Any:
    about = Field(stage, kind, default, help, metavar)
    return field(default_factory=lambda: default, metadata={"about": about})


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file is read. What is not given is detected."""

    sheet: str | None = _field(
        "reading", str, None, "The sheet of a workbook, or the object of a file."
    )
    decimal: str | None = _field("reading", str, None, "The decimal mark: point or comma.")
    encoding: str | None = _field("reading", str, None, "The text encoding, if it is misjudged.")
    header: bool | None = _field("reading", bool, None, "Whether the first row holds names.")
    missing: tuple[str, ...] = _field(
        "reading", tuple, (), "A value that marks a failed run.", "VALUE"
    )
    text: tuple[str, ...] = _field("reading", tuple, (), "A column to read as text levels.", "COL")
    separator: str | None = _field(
        "reading", str, None, "Between cells: comma, semicolon, tab, bar or spaces."
    )
    transpose: bool | None = _field("reading", bool, None, "Whether the runs lie in columns.")

    def reading(self) -> dict[str, Any]:
        """The reading fields, as the keywords of `read_table`."""
        return {item.name: getattr(self, item.name) for item in fields(Reading)}


@dataclass(frozen=True, kw_only=True)
class Request(Reading):
    """Build one with `of`, `from_text` or `from_stored`, which check what they are given."""

    method: str = _field("analysis", str, "auto", "The method; `gsalab methods` lists them.")
    output: tuple[str, ...] = _field(
        "roles",
        tuple,
        (),
        "An output: a name, a number, a range (6-205) or a pattern (day_*).  "
        "[default: the last column of numbers]",
        "COL",
    )
    input: tuple[str, ...] = _field("roles", tuple, (), "An input.  [default: the rest]", "COL")
    ignore: tuple[str, ...] = _field("roles", tuple, (), "A column to leave out.", "COL")
    # Text refers to a column, as the roles above do. An int is a position among the inputs.
    time: str | int | None = _field(
        "roles", str, None, "The time, if each run has one row for each step.", "COL"
    )
    define: Mapping[str, str] = _field(
        "analysis", dict, {}, 'A derived output, such as "peak = max(day_*)".', "NAME=EXPR"
    )
    spec: tuple[str, ...] = _field(
        "analysis",
        tuple,
        (),
        'A condition that a good run meets, such as "9.5 <= gain <= 10.5". Find the yield.',
        "EXPR",
    )
    above: float | None = _field(
        "analysis", float, None, "Find the chance of an output above V, and what drives it.", "V"
    )
    below: float | None = _field("analysis", float, None, "The same for an output below V.", "V")
    failed: bool = _field(
        "analysis", bool, False, "The same for failed runs: where the model breaks."
    )
    # If it is empty, the leading inputs are taken.
    simdec: Split | None = _field(
        "analysis",
        tuple,
        None,
        "Split the output by this input's states: NAME, NAME=EDGE,EDGE, "
        "or auto for the leading inputs.",
        "NAME",
    )
    # The content of a problem file, in which an input may also have one value.
    what_if: str | None = _field(
        "analysis", str, None, "New distributions or values of some inputs: a problem.", "PROBLEM"
    )
    seed: int = _field("analysis", int, 0, "The seed of every random choice.")
    confidence: float = _field(
        "analysis", float, DEFAULT_CONFIDENCE, "The level of every interval, such as 0.9.", "LEVEL"
    )
    option: Mapping[str, Any] = _field(
        "analysis", dict, {}, "An option; `gsalab methods` lists them.", "NAME=VALUE"
    )

    def __post_init__(self) -> None:
        check_seed(self.seed)
        check_confidence(self.confidence)

    @classmethod
    def taken(cls) -> Mapping[str, Field]:
        """The fields that this kind of request takes."""
        return FIELDS

    @classmethod
    def about(cls, name: str) -> Field:
        if name not in (taken := cls.taken()):
            raise InputError(f"There is no field {quoted(name)}. The fields: {', '.join(taken)}.")
        return taken[name]

    @classmethod
    def of(cls, **values: Any) -> Self:
        """From Python values, as the library's keywords and the command's flags give them."""
        return cls().changed(**values)

    @classmethod
    def from_text(cls, pairs: Iterable[tuple[str, str]]) -> Self:
        """From the fields of a form or a query. A field of one value may be left empty."""
        words: dict[str, list[str]] = {}
        for name, word in pairs:
            if cls.about(name).repeats or word:
                words.setdefault(name, []).append(word)
        return cls.of(**{n: _from_words(n, cls.about(n), given) for n, given in words.items()})

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        """From what `stored` gave in any release. Up to 0.3.0, an option's last value counted."""
        last = {pair.partition("=")[0].strip(): pair for pair in stored.get("option", ())}
        return cls.of(**{**stored, **({"option": list(last.values())} if last else {})})

    def changed(self, **values: Any) -> Self:
        """This request with other values in some fields."""
        return replace(self, **{n: _checked(n, self.about(n), v) for n, v in values.items()})

    def only(self, *stages: Stage) -> Self:
        """This request with the fields of all other stages at their defaults."""
        others = {name: it.default for name, it in self.taken().items() if it.stage not in stages}
        return replace(self, **others)

    def stored(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as JSON."""
        stored = {}
        for name, about in self.taken().items():
            if (value := getattr(self, name)) != about.default:
                if about.kind is dict:
                    value = [f"{key}={setting}" for key, setting in value.items()]
                stored[name] = list(value) if about.repeats else value
        return stored

    def to_text(self) -> list[tuple[str, str]]:
        """The pairs from which `from_text` gives this request."""
        return [
            (name, ("no", "yes")[one] if isinstance(one, bool) else str(one))
            for name, value in self.stored().items()
            for one in (value if isinstance(value, list) else [value])
        ]


FIELDS: dict[str, Field] = {item.name: item.metadata["about"] for item in fields(Request)}


class StandaloneRequest(Request):
    """Of a question that has a command of its own. Its own fields have the stage "question"."""

    shared: ClassVar[tuple[str, ...]] = ("seed", "confidence")

    @classmethod
    def taken(cls) -> Mapping[str, Field]:
        every = {item.name: item.metadata["about"] for item in fields(cls)}
        return {n: it for n, it in every.items() if it.stage != "analysis" or n in cls.shared}


FIT_METHODS = ("auto", "pce", "gp")


@dataclass(frozen=True, kw_only=True)
class FitRequest(StandaloneRequest):
    shared = ("method", "seed", "confidence")
    method: str = _field("analysis", str, "auto", "auto, pce (a polynomial) or gp (kriging).")

    def __post_init__(self) -> None:
        super().__post_init__()
        if str(self.method).lower() not in FIT_METHODS:
            raise InputError(f"Fit by auto, pce or gp, not by {quoted(self.method)}.", "method")


@dataclass(frozen=True, kw_only=True)
class DecisionRequest(StandaloneRequest):
    benefit: tuple[str, ...] = _field(
        "question", tuple, (), "Each option's net benefit; higher is better.", "COL..."
    )
    cost: tuple[str, ...] = _field("question", tuple, (), "Each option's cost.", "COL...")
    effect: tuple[str, ...] = _field(
        "question", tuple, (), "Each option's effect; higher is better.", "COL..."
    )
    wtp: float | None = _field(
        "question", float, None, "The willingness to pay for one unit of effect.", "V"
    )
    group: Mapping[str, Any] = _field(
        "question", dict, {}, "Inputs that one study would measure together.", "NAME=A,B"
    )


@dataclass(frozen=True, kw_only=True)
class CalibrationRequest(StandaloneRequest):
    discrepancy: float = _field(
        "question", float, 0.0, "The model's own error, for observations that state none.", "SD"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.discrepancy < 1e150:
            raise InputError("discrepancy is a standard deviation: 0 or more.", "discrepancy")


def _from_words(name: str, about: Field, words: list[str]) -> Any:
    """A field's Python value. Text that is not of its kind is kept, for `_checked` to refuse."""
    if about.repeats:
        return words
    word = one_value(name, words)
    if about.kind is bool:
        return word if truth(word) is None else truth(word)
    if about.kind is int:
        whole, _, decimals = word.partition(".")
        try:
            return word if decimals.strip("0") else int(whole)
        except ValueError:
            return word
    return word


def _checked(name: str, about: Field, value: Any) -> Any:
    """A Python value in the type of its field."""
    if value is None and (about.repeats or about.default is None):
        return about.default
    if about.kind is bool:
        if not _is_truth(value):
            raise InputError(f"{name} must be true or false, not {quoted(value)}.", name)
        return bool(value)
    if about.kind is float:
        return _finite(name, value)
    if about.kind is dict:
        if isinstance(value, Mapping):
            return dict(value)
        several = isinstance(value, Iterable) and not isinstance(value, str)
        return parse_options(map(str, value if several else [value]), name)
    if about.kind is tuple:
        if about.default is None and (isinstance(value, Mapping) or _is_truth(value)):
            return value if isinstance(value, Mapping) else () if value else None
        several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
        return tuple(map(str, value if several else [value]))
    return value


def _is_truth(value: Any) -> bool:
    """Whether this is a bool of Python's or of numpy's."""
    return type(value).__name__ == "bool"


def _finite(name: str, value: Any) -> float:
    try:
        number = math.nan if _is_truth(value) or getattr(value, "ndim", 0) > 0 else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be one finite number, not {quoted(value)}.", name)
    return number
