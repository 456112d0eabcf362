"""The answers about an event and about scenarios."""

from gsalab.results.record import ABSENT, Absent, Number, Numbers, Record
from gsalab.results.result import Estimate
from gsalab.results.small_chance import SmallChance

# Fewer runs than this show no shape of a scenario's own.
RUNS_PER_SCENARIO = 20


class EventAsked(Record):
    """`kind` is above, below, spec or failed. `clause` names the event: "stress is above 250"."""

    kind: str
    limit: float | None
    clause: str


class ChanceCurve(Record):
    """The event's `chances` in classes of one input, whose medians or levels are `x`.

    `distance` is Kolmogorov and Smirnov's, between the input's values with and without the event.
    """

    x: list[str] | Numbers
    chances: list[Estimate]
    distance: float | None


class RangeBound(Record):
    """An end is None if it is open, and is outside the range unless the range is `inclusive`."""

    low: float | None
    high: float | None
    inclusive: bool = False


class LevelsBound(Record):
    levels: list[str]


class TradeOff(Record):
    """Of wider and narrower boxes on the same inputs."""

    density: list[float]
    coverage: list[float]


class Region(Record):
    """A box of input values, shaped on some runs and judged on others.

    `density` is the share of its runs that have the event, and `coverage` the share of all such
    runs that it holds. It is `good` if its `correlation` with the event is high.
    """

    bounds: dict[str, RangeBound | LevelsBound]
    density: Number
    coverage: Number
    density_interval: list[Number]
    coverage_interval: list[Number]
    correlation: Number
    good: bool
    shaped_on: int
    judged_on: int
    trade_off: TradeOff


class Passing(Record):
    """The `chances` that a series is past a limit at each time, and that it `ever` is.

    The second leaves out the `incomplete` runs, which lack a value at some times.
    """

    chances: list[Estimate | None]
    ever: Estimate | None
    incomplete: int


class LimitMissed(Record):
    """One side of a `condition`: the `chance` of missing it, and the `box` where that happens.

    `leading` has the first-order indices of its margin, for the inputs that set most of it.
    """

    condition: str
    text: str
    chance: Estimate
    leading: dict[str, float]
    box: Region | None = None


class SpreadChange(Record):
    """The chance of the event with one input's spread `halved`, and with it `doubled`.

    The second is None where it would make an input negative that has to be positive.
    """

    halved: Estimate
    doubled: Estimate | None


class Tolerances(Record):
    """All through a fitted model: the chance `unchanged`, and with each of the `inputs` changed.

    The distributions were `declared`, or else fitted to the runs.
    """

    unchanged: Estimate
    inputs: dict[str, SpreadChange]
    declared: bool


class EventAnswer(Record):
    """An event's chance, and where it happens.

    `box` is None if none beats chance. `safe_box` is one where the event does not happen.
    `specs` has the chance of missing each condition of a specification, by its text, and
    `limits` more on each of their sides. With `small_chance`, a chance without a value is a bound.
    """

    event: EventAsked | None = None
    probability: Estimate | None = None
    probability_source: str | None = None
    small_chance: SmallChance | None = None
    specs: dict[str, Estimate] | None = None
    limits: list[LimitMissed] | None = None
    chance_by_input: dict[str, ChanceCurve] | None = None
    box: Region | Absent | None = ABSENT
    safe_box: Region | None = None


class State(Record):
    """One value of an input, some of its `levels`, or a range, whose open end is None."""

    label: str
    low: float | Absent | None = ABSENT
    high: float | Absent | None = ABSENT
    levels: list[str] | None = None


class SplitInput(Record):
    name: str
    states: list[State]


class Scenario(Record):
    """One of each input's `states`, by position. Its figures are None if it holds no run.

    `shares` are of all the runs, in each bin of the histogram. `chance` is that of the event.
    """

    states: tuple[int, ...]
    runs: int
    probability: Number
    min: float | None
    mean: float | None
    max: float | None
    chance: float | Absent | None = ABSENT
    shares: Numbers


class Decomposition(Record):
    """The histogram, split by scenarios, which have `explained` this share of the variance."""

    inputs: list[SplitInput]
    runs: int
    explained: Number
    edges: Numbers
    scenarios: list[Scenario]


class Colouring(Record):
    """A decomposition asked for after the analysis, or its `refusal`; and all the inputs' names."""

    names: list[str]
    simdec: Decomposition | None = None
    refusal: str | None = None
