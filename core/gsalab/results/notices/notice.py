"""A notice: what the library found, first as typed facts and then in words."""

from dataclasses import dataclass, field
from typing import ClassVar


@dataclass(frozen=True)
class KeyFacts:
    """What a reader of a stored result must know of a notice, besides its code."""

    runs_lost: int = 0
    failure_depends_on_inputs: bool = False
    dependence_ignored: bool = False


class Facts:
    """What was found. Each kind is a frozen dataclass, which `report.notices` puts into words."""

    code: ClassVar[str]

    def key_facts(self) -> KeyFacts:
        return KeyFacts()


@dataclass(frozen=True)
class Notice:
    """A warning about a table or one of its outputs.

    Attributes
    ----------
    code : str
        A stable name for programs, such as ``"failed-runs"``.
    message : str
        What was found and what to do, for people.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((200, 2))
    >>> y = np.append(X[:-1, 0], np.nan)
    >>> "failed-runs" in [notice.code for notice in gsalab.analyse(X, y, "easi").warnings]
    True
    """

    code: str
    message: str
    _key_facts: KeyFacts = field(default=KeyFacts(), repr=False, compare=False)


class Unworded(Notice):
    """A notice as the analysis makes it: facts alone, until the finished result is worded."""

    facts: Facts

    def __init__(self, facts: Facts, code: str | None = None) -> None:
        """`code` is for facts that wrap another notice, and so have none of their own."""
        vars(self).update(facts=facts, code=code or facts.code, _key_facts=facts.key_facts())

    @property
    def message(self) -> str:
        raise TypeError(f"{self!r} has not been worded yet.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Unworded) and self.facts == other.facts

    def __hash__(self) -> int:
        return hash(self.facts)

    def __repr__(self) -> str:
        return f"Unworded({self.facts!r})"


def key_facts(notice: Notice) -> KeyFacts:
    """A function, so that the public `Notice` has no more attributes than its code and message."""
    return notice._key_facts
