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
