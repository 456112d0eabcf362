"""What was found in matching observations to a table's outputs."""

from dataclasses import dataclass

from gsalab.results.notices.notice import Facts


@dataclass(frozen=True)
class UnmatchedTimes(Facts):
    """Observations at `times` that the `series` lacks. It runs from `first` to `last`."""

    code = "unmatched-observations"
    series: str
    times: tuple[str, ...]
    first: str
    last: str

    def unused(self) -> str:
        return "some of the observations"


@dataclass(frozen=True)
class BlankObservations(Facts):
    """Rows of the observations that have no value."""

    code = "reading"
    labels: tuple[str, ...]


@dataclass(frozen=True)
class UnusedObservations(Facts):
    """An analysis was given observations, and no expression compares the runs with them."""

    code = "reading"


@dataclass(frozen=True)
class RegionCutOff(Facts):
    """By the fitted model, a good part of what meets the observations lies outside the runs."""

    code = "extrapolation"
