"""The stored form of a calibration."""

from gsalab.results.record import Numbers, Record
from gsalab.results.result import Estimate
from gsalab.results.standalone import Standalone

CALIBRATION_FORMAT = 1
# What the observations do to an input.
NARROWED, IN_COMBINATION, LEFT_ALONE = "narrowed", "in combination", "left alone"
# The quantiles at the ends of a central range, and its middle.
CENTRAL = (0.025, 0.5, 0.975)


class InputRange(Record):
    """The central 95% of an input: `low` to `high` where it is not ruled out, and `before` that.

    A text has its `levels` there instead. `free` is the share of the region that stays in it when
    this input is drawn anew. All but `before` are None if nothing fits.
    """

    low: float | None
    high: float | None
    before: list[float] | None
    verdict: str | None
    free: float | None
    levels: list[str] | None = None


class Compared(Record):
    """An observation beside the model. `runs` and `left` are the `CENTRAL` quantiles of its output,
    in the runs and as predicted in the region.

    `error` is the fitted model's held-out error, and `alone` the share of the inputs' distribution
    that this observation would leave by itself.
    """

    name: str
    value: float
    sd: float
    discrepancy: float
    error: float
    alone: float
    runs: Numbers
    left: Numbers | None
    series: str | None = None
    time: float | None = None


class Band(Record):
    """The `CENTRAL` quantiles of the runs (3 x times) along a series."""

    axis: str
    times: Numbers
    runs: Numbers


class Conflict(Record):
    """Observations that no inputs meet together. Without one of the `culprits`, the rest fit."""

    observations: list[str]
    culprits: list[str]


class Match(Standalone):
    """A point is ruled out if any prediction misses by `cutoff` standard deviations.

    `covered` is the share of the inputs' distribution that the runs cover, and `declared` says
    whether that distribution is the user's. `sure` is the share of the region that an exact model
    would keep too. `points` are a random sample of the region, by input, and `run_points` some of
    the runs, for the inputs of the leading `pairs`.
    """

    plausible: Estimate
    cutoff: float
    declared: bool
    covered: float
    inputs: dict[str, InputRange]
    observations: list[Compared]
    bands: dict[str, Band]
    sure: float | None
    pairs: list[list[str]]
    points: dict[str, list[str] | Numbers]
    run_points: dict[str, Numbers]
    conflicts: list[Conflict]
