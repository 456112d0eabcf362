"""A notice: what the library found, first as typed facts and then in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import ClassVar


@dataclass(frozen=True)
class KeyFacts:
    """What a reader of a stored result must know of a notice, besides its code."""

    runs_lost: int = 0
    failure_depends_on_inputs: bool = False
    dependence_ignored: bool = False
    left_out_differ: bool = False
    refutes: bool = False
    mostly_outside: bool = False
    suspected_code: float = 0.0


class Facts:
    """What was found. Each kind is a frozen dataclass, which `report.notices` puts into words."""

    code: ClassVar[str]

    def unused(self) -> str:
        """If it tells of something that the user gave, and that was not used: what that is."""
        return ""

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
    key_facts : object
        For the library's own use.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((200, 2))
    >>> y = np.append(X[:-1, 0], np.nan)
    >>> "failed-runs" in [notice.code for notice in gsalab.analyse(X, y, "easi").warnings]
    True
    """

    code: str
    message: str
    key_facts: KeyFacts = field(default=KeyFacts(), repr=False, compare=False)

    def __post_init__(self) -> None:
        """``Notice(**stored_warning)`` gives the key facts as a mapping, perhaps of later ones."""
        if isinstance(stored := vars(self)["key_facts"], Mapping):
            known = {one.name: stored[one.name] for one in fields(KeyFacts) if one.name in stored}
            vars(self)["key_facts"] = KeyFacts(**known)


class Unworded(Notice):
    """A notice as the analysis makes it: facts alone, until the finished result is worded."""

    facts: Facts

    def __init__(self, facts: Facts, code: str | None = None) -> None:
        """`code` is for facts that wrap another notice, and so have none of their own."""
        vars(self).update(facts=facts, code=code or facts.code, key_facts=facts.key_facts())

    @property
    def message(self) -> str:
        raise TypeError(f"{self!r} has not been worded yet.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Unworded) and self.facts == other.facts

    def __hash__(self) -> int:
        return hash(self.facts)

    def __repr__(self) -> str:
        return f"Unworded({self.facts!r})"
