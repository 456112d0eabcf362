"""What is found while expressions are evaluated."""

from dataclasses import dataclass

from gsalab.results.notices import Facts


@dataclass(frozen=True)
class Undefined(Facts):
    """An expression has no finite value in some `runs` that did not fail."""

    code = "undefined"
    cause = "it divides by zero, overflows, or takes a root or a logarithm that does not exist"
    name: str
    runs: int


@dataclass(frozen=True)
class NotInSpecification(Facts):
    """Outputs that were given beside a specification, and that it does not read."""

    code = "reading"
    outputs: tuple[str, ...]


@dataclass(frozen=True)
class TakenAsOutputs(Facts):
    """Columns beside expressions that were named neither as inputs nor as outputs."""

    code = "reading"
    names: tuple[str, ...]


@dataclass(frozen=True)
class OwnTimes(Facts):
    """Some `runs` of a long table have no row for some of its times."""

    code = "reading"
    runs: int
