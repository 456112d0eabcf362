"""How a chance that could not be counted was found."""

from gsalab.results.record import Number, Record

# The values of `probability_source`, and of `SmallChance.method`.
COUNTED, SURROGATE = "counted", "surrogate"
FITTED, SIMULATED, BOUND = "fit", "subset-simulation", "bound"


class Blame(Record):
    """An input's `share` in a rare outcome, and its central 80% there, or its commonest level."""

    share: Number
    low: float | str
    high: float | str


class SmallChance(Record):
    """The `method` used so many `runs`, which were `chosen` or else a sample.

    In a sample, so many `events` of the rarer outcome were among the runs that could be `counted`,
    and ten would take about `runs_to_count`. Chosen runs have `explored` enough, or not yet.
    """

    method: str
    runs: int
    chosen: bool
    events: int | None = None
    counted: int | None = None
    runs_to_count: int | None = None
    explored: bool | None = None
    blame: dict[str, Blame] | None = None
