"""What the checks of an answer find. docs/estimators.md describes the checks."""

from dataclasses import dataclass
from typing import ClassVar

from gsalab.results.notices.notice import Facts, KeyFacts

EXERCISED, SECOND_OPINION, IDENTITIES = "exercised", "second-opinion", "identities"
SAME_POPULATION, HEARD = "same-population", "heard"


class Evidence(Facts):
    """The outcome of a `check`. `passed` is None if the runs cannot tell.

    It is also a warning if it has a `code`. Evidence that `refutes` shows the answer to be wrong.
    """

    check: ClassVar[str]
    passed: ClassVar[bool | None]
    code = ""
    refutes: ClassVar[bool] = False

    def key_facts(self) -> KeyFacts:
        return KeyFacts(refutes=self.refutes)


@dataclass(frozen=True)
class Spread(Evidence):
    """`as_dependent` says that the inputs were analysed with their dependence."""

    runs: int
    as_dependent: bool = False
    check, passed = EXERCISED, True


@dataclass(frozen=True)
class Redrawn(Evidence):
    """`correlation` is the largest between functions of an input's two values in a block."""

    correlation: float
    check, passed = EXERCISED, True


@dataclass(frozen=True)
class Stepped(Evidence):
    """`size` is the least mean step, over the mean distance between unrelated values."""

    size: float
    check, passed = EXERCISED, True


@dataclass(frozen=True)
class EveryCombination(Evidence):
    combinations: int
    check, passed = EXERCISED, True


@dataclass(frozen=True)
class CoarseLevels(Evidence):
    """A grid's weighted levels of this `input` have this `ratio` of its declared variance.

    Without a ratio the fault is that an event was asked for, whose edge lies between the levels.
    """

    input: str
    ratio: float | None = None
    check, passed, code = EXERCISED, False, "not-exercised"


@dataclass(frozen=True)
class OneBaseline(Evidence):
    check, passed = EXERCISED, False


@dataclass(frozen=True)
class NotRedrawn(Evidence):
    """In a pick-freeze design, the second value of these inputs depends on first values.

    Without a `correlation`, it has another distribution.
    """

    inputs: tuple[str, ...]
    correlation: float | None
    check, passed, code, refutes = EXERCISED, False, "not-exercised", True


@dataclass(frozen=True)
class LocalSteps(Evidence):
    inputs: tuple[str, ...]
    size: float
    check, passed, code, refutes = EXERCISED, False, "not-exercised", True


@dataclass(frozen=True)
class Clustered(Evidence):
    """The `share` of the runs that have a nearer neighbour than 95% of independent ones have."""

    share: float
    check, passed, code = EXERCISED, False, "not-exercised"


@dataclass(frozen=True)
class HardlyMoved(Evidence):
    """Each of these inputs leaves its commonest value in at most so many `runs`."""

    inputs: tuple[str, ...]
    runs: int
    check, passed, code = EXERCISED, False, "not-exercised"


@dataclass(frozen=True)
class FailuresBreakDesign:
    """The blocks that survive whole are no sample of the region where the model ran."""

    predictors: tuple[str, ...]


@dataclass(frozen=True)
class DesignSetAside(Evidence):
    """The rows were analysed as samples of so many `runs`, and not as their `design`."""

    design: str
    cause: NotRedrawn | LocalSteps | FailuresBreakDesign
    runs: int
    check, passed, code = EXERCISED, False, "not-exercised"


@dataclass(frozen=True)
class Predicted(Evidence):
    """A fit predicts this share of held-out runs. Unless `independent`, it gave the answer."""

    r2: float
    independent: bool
    check, passed = SECOND_OPINION, True


@dataclass(frozen=True)
class NoRoomForNoise(Evidence):
    """At most this `share` of a grid's variance can be noise, or outputs in the wrong rows."""

    share: float
    check, passed = SECOND_OPINION, True


@dataclass(frozen=True)
class FitTooPoor(Evidence):
    r2: float
    check, passed = SECOND_OPINION, None


@dataclass(frozen=True)
class NoSecondRoute(Evidence):
    check, passed = SECOND_OPINION, None


@dataclass(frozen=True)
class MethodsDiffer(Evidence):
    check, passed = SECOND_OPINION, False


@dataclass(frozen=True)
class Unrelated(Evidence):
    """No fit to the rows as they stand predicts held-out runs."""

    check, passed, code = SECOND_OPINION, None, "second-opinion"


@dataclass(frozen=True)
class MayBeNoise(Evidence):
    """The effect of the `weakest` input is no larger than what nothing explains, this `share`."""

    weakest: str
    share: float
    check, passed, code = SECOND_OPINION, None, "second-opinion"


@dataclass(frozen=True)
class Contradicted(Evidence):
    """The rows give an input at `least` this share, and the answer at `most` that, or clears it."""

    input: str
    least: float
    most: float | None
    check, passed, code, refutes = SECOND_OPINION, False, "second-opinion", True


@dataclass(frozen=True)
class NotBorneOut(Evidence):
    """The answer gives an input alone at least the share `claimed`, and the rows at `most` that."""

    input: str
    claimed: float
    most: float
    check, passed, code, refutes = SECOND_OPINION, False, "second-opinion", True


@dataclass(frozen=True)
class MisplacedPart(Evidence):
    """The rank correlation of a fit with the output, in the `worst` and `best` part of a design."""

    worst: float
    best: float
    check, passed, code = SECOND_OPINION, False, "second-opinion"


@dataclass(frozen=True)
class IdentitiesHold(Evidence):
    """With the sums of the first-order and of the total indices, where they were tested."""

    first_order: float | None = None
    total: float | None = None
    check, passed = IDENTITIES, True


@dataclass(frozen=True)
class ImpossibleSum(Evidence):
    """The first-order indices sum to over 1, or the totals to less."""

    of_totals: bool
    value: float
    check, passed, code, refutes = IDENTITIES, False, "impossible-indices", True


@dataclass(frozen=True)
class ImpossibleIndex(Evidence):
    """An `index`, named by its phrase, lies outside the range from `low` to `high`."""

    input: str
    index: str
    value: float
    low: float
    high: float
    check, passed, code, refutes = IDENTITIES, False, "impossible-indices", True


@dataclass(frozen=True)
class LeftOutAlike(Evidence):
    runs: int
    check, passed = SAME_POPULATION, True


@dataclass(frozen=True)
class LeftOutDiffer(Evidence):
    """The runs that were left out differ from the others in these columns."""

    runs: int
    columns: tuple[str, ...]
    check, passed = SAME_POPULATION, False


@dataclass(frozen=True)
class UnusedRunsDiffer(LeftOutDiffer):
    """They belong to no complete block of the design."""

    code = "different-population"


@dataclass(frozen=True)
class AllUsed(Evidence):
    check, passed = HEARD, True


@dataclass(frozen=True)
class NotAllUsed(Evidence):
    """Each of these notices names something that the user gave, and that was not used."""

    notices: tuple[Facts, ...]
    check, passed = HEARD, False
