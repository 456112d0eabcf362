"""An event in place of the output: a limit is passed, a specification missed, or the run fails."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gsalab.base.arrays import Array
from gsalab.data.dataset import Dataset
from gsalab.data.expressions.specification import Specification

ABOVE, BELOW, SPEC, FAILED = "above", "below", "spec", "failed"


@dataclass(frozen=True)
class Event:
    """`kind` is above, below, spec or failed. A run exactly at the `limit` does not pass it."""

    kind: str
    limit: float | None = None

    def clause(self, output: str) -> str:
        """What happens, as in ``the chance that stress is above 250``."""
        if self.limit is None:
            return f"a run fails to give {output}"
        return f"{output} is {self.kind} {self.limit:.12g}"

    def indicator(self, y: Array) -> Array:
        """1 where the event happens, 0 where not, and NaN where that is unknown."""
        if self.limit is None:  # `with_failures_as_outputs` has made the indicator
            return y
        return np.where(
            np.isnan(y), np.nan, y > self.limit if self.kind == ABOVE else y < self.limit
        )

    def shares(self, data: Dataset, at: int) -> Array:
        """For each row, the share of its runs in which the event happens to output `at`."""
        if data.replicates is None:
            return self.indicator(data.Y[at])
        return np.asarray(data.replicates.average(self.indicator(data.replicates.values[at])).means)

    def margin(self, y: Array, scaled: Array) -> Array:
        """By how much each run passes the limit, in the units of `scaled`, a rising function of y.

        If runs lie exactly at the limit, as counts do, zero is put halfway to the next value.
        """
        assert self.limit is not None
        passes = self.indicator(y) == 1
        nearest = np.flatnonzero(passes)[np.abs(y[passes] - self.limit).argmin()]
        other = np.flatnonzero(~passes)[np.abs(y[~passes] - self.limit).argmin()]
        way = (self.limit - y[other]) / (y[nearest] - y[other]) or 0.5
        zero = (1 - way) * scaled[other] + way * scaled[nearest]
        return np.asarray(scaled - zero if self.kind == ABOVE else zero - scaled)


@dataclass(frozen=True, kw_only=True)
class Missed(Event):
    """That a run misses a `specification`: the output, its worst margin, is below 0.

    `margins` has the same rows as the study's dataset, and an output for each limit.
    """

    kind: str = SPEC
    limit: float = 0.0
    specification: Specification
    margins: Dataset

    def clause(self, output: str) -> str:
        return "a run misses the specification"


def reduced(data: Dataset, name: str, of_outputs: Callable[[Array], Array]) -> Dataset:
    """The dataset with one output, computed from all (outputs x runs) before any mean is taken."""
    if replicates := data.replicates:
        replicates = replace(replicates, values=of_outputs(replicates.values)[None])
        Y = replicates.average(replicates.values[0]).means[None]
    else:
        Y = of_outputs(data.Y)[None]
    return replace(
        data,
        Y=Y,
        outputs=[name],
        series=[],
        replicates=replicates,
        subsamples=[reduced(part, name, of_outputs) for part in data.subsamples],
        raw=data.raw and reduced(data.raw, name, of_outputs),
    )


def with_failures_as_outputs(data: Dataset) -> Dataset:
    """Each output becomes 1 where the run failed, and 0 where it did not.

    A run of a design that did not come back has failed, unless the runs are replicates, whose
    number is then unknown. A run that lacks an input stays out.
    """
    Y, replicates = np.isnan(data.Y).astype(float), data.replicates
    if replicates:
        replicates = replace(replicates, values=np.isnan(replicates.values).astype(float))
        Y = np.array([replicates.average(y).means for y in replicates.values])
    Y[:, ~np.isfinite(data.X).all(axis=1)] = np.nan
    others = [with_failures_as_outputs(part) for part in data.subsamples]
    return replace(data, Y=Y, replicates=replicates, subsamples=others)
