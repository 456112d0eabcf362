"""What the checks are given: one output's runs, and what the method made of them."""

from collections.abc import Mapping
from dataclasses import dataclass

from gsalab.base.arrays import Array
from gsalab.data.replicates import Averages
from gsalab.data.runs import Runs
from gsalab.methods.indices import Measure
from gsalab.methods.method import Estimation, Method
from gsalab.results.result import Index

# A share of the variance by which an index may be off, beyond its error, without failing a check.
MARGIN = 0.02


@dataclass(frozen=True)
class Answer:
    """For the output `name`. The variance of `y` is the share `scale` of the whole variance.

    With replicates, `y` holds the means of their `averages`.
    """

    name: str
    runs: Runs
    y: Array
    estimation: Estimation
    method: Method
    verdicts: Mapping[str, str]
    dependent: bool
    scale: float = 1.0
    averages: Averages | None = None

    def index(self, measure: Measure) -> Index | None:
        """The first that measures this; of dependent inputs, the full one."""
        kinds, indices = self.method.kinds, self.estimation.indices
        return next((i for name, i in indices.items() if kinds[name].measure is measure), None)
