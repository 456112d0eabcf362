"""The answer to a what-if: what was changed, and how things stood before."""

from gsalab.results.analysis import DistributionFunction
from gsalab.results.record import Estimates, Number, Record
from gsalab.results.reported import Marginal
from gsalab.results.result import Estimate


class Change(Record):
    """An input that `was` distributed in one way, and `now` has another distribution or a `value`.

    `beyond` is the share of its new values that the runs do not cover.
    """

    name: str
    was: Marginal
    now: Marginal | None = None
    value: float | str | None = None
    beyond: Number


class Before(Record):
    """The figures before the `changes`, through the same fitted model and the same draws.

    The changed inputs are `correlated` if the what-if gives them a correlation.
    """

    changes: list[Change]
    correlated: bool = False
    mean: Estimate
    sd: Estimate
    quantiles: dict[str, Estimate]
    cdf: DistributionFunction
    probability: Estimate | None = None
    indices: dict[str, Estimates]
