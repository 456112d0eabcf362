"""The words of the notices about observations."""

from gsalab.base.wording import count, listing, quoted
from gsalab.report.notices.wording import words
from gsalab.results.notices import observations


@words.register
def _unmatched_times(facts: observations.UnmatchedTimes) -> str:
    return (
        f"Left out {count(len(facts.times), 'observation')}, as {quoted(facts.series)} has no such "
        f"time: {listing(facts.times, 20)}. Times are matched by value, and its columns are "
        f"{quoted(facts.first)} to {quoted(facts.last)}."
    )


@words.register
def _blank(facts: observations.BlankObservations) -> str:
    return f"There is no observed value for {listing(map(quoted, facts.labels), 12)}."


@words.register
def _unused(facts: observations.UnusedObservations) -> str:
    return (
        "The observations have no part in this analysis. To compare the runs with them, define an "
        "output with rmse, nse or kge, or calibrate."
    )


@words.register
def _region_cut_off(facts: observations.RegionCutOff) -> str:
    return (
        "The observations point to the edge of the runs. By the fitted model, a good part of what "
        "is not ruled out lies beyond them, and is not counted: the share is too small, and the "
        "ranges too narrow. Add runs further out."
    )
