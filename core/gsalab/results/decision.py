"""The stored form of a decision."""

from gsalab.results.record import Numbers, Record
from gsalab.results.result import Estimate
from gsalab.results.standalone import Standalone

DECISION_FORMAT = 1
# The options of a single column, which holds the increment of the second over the first.
OF_AN_INCREMENT = ("Comparator", "Intervention")


class Outcome(Record):
    """An option's `expected` net benefit, and its mean `cost` and `effect` if they were given.

    `behind` is by how much it falls short of the best option, with the error of the sample.
    """

    expected: float
    chance_best: float
    behind: Estimate
    cost: float | None = None
    effect: float | None = None


class Stretch(Record):
    """The `option` to choose for an input between `low` and `high`, or at one of these `levels`.

    An end is None if it is open. `chance` is that of such a value.
    """

    option: str
    chance: float
    low: float | None = None
    high: float | None = None
    levels: list[str] | None = None


class Advantages(Record):
    """Each other option's expected advantage over the best one, at these values `x` of an input."""

    x: list[str] | Numbers
    options: dict[str, Numbers]


class Plane(Record):
    """Some of the runs: each option's `cost` and `effect`, less those of the `reference`."""

    reference: str
    cost: dict[str, Numbers]
    effect: dict[str, Numbers]


class Step(Record):
    """The `option` that is best from the willingness to pay `low` on."""

    option: str
    low: float


class ByWillingness(Record):
    """The answer at each willingness to pay; `evppi` for the leading inputs and groups."""

    frontier: list[Step]
    wtp: Numbers
    best: list[str]
    chance_best: dict[str, Numbers]
    evpi: Numbers
    evppi: dict[str, Numbers]


class Choice(Standalone):
    """`evppi` and its `noise_floor` are by input and group, the most valuable first.

    `switches` are for the inputs whose value passes its floor, and `advantages` for the leading
    ones. The regressions took `runs_fitted` of the runs.
    """

    best: str
    options: dict[str, Outcome]
    evpi: Estimate
    evppi: dict[str, Estimate]
    noise_floor: dict[str, float]
    groups: dict[str, list[str]]
    switches: dict[str, list[Stretch]]
    advantages: dict[str, Advantages]
    runs_fitted: int
    wtp: float | None = None
    plane: Plane | None = None
    by_wtp: ByWillingness | None = None

    def has_value(self, label: str) -> bool:
        """Whether the runs show that an input or a group is worth knowing."""
        return (self.evppi[label].value or 0) > self.noise_floor[label]
