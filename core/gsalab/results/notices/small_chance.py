"""What is said beside a chance that could not be counted."""

from dataclasses import dataclass

from gsalab.results.notices import Facts


@dataclass(frozen=True)
class BeyondTheRuns(Facts):
    """The chance comes from a fit, in a region that few runs reach or none."""

    code = "extrapolation"


@dataclass(frozen=True)
class UndeclaredDependence(Facts):
    """The runs' inputs depend on each other, and the declared ones do not: no fit is sampled."""

    code = "not-computed"


@dataclass(frozen=True)
class FailedChosen(Facts):
    """Some chosen `runs` failed, and were bridged by a fit or else counted as no event."""

    code = "chance-without-failed"
    runs: int
    bridged: bool


@dataclass(frozen=True)
class NoEventIndices(Facts):
    """The runs were `chosen`, or else hold fewer than the `least` events that indices need."""

    code = "not-computed"
    chosen: bool
    least: int
