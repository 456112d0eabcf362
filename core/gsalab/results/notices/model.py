"""What is found of a kept model, and of a what-if through it."""

from dataclasses import dataclass

from gsalab.results.notices import Facts, KeyFacts

# A model that predicts less than this share of the variance, noise aside, is of no use.
USELESS_FIT = 0.5
# With more of its draws outside than this, a what-if says more of the fit than of the model.
_MOSTLY = 0.25


@dataclass(frozen=True)
class PoorPrediction(Facts):
    """`r2` is the share of the variance that is predicted, and `noise` the share that cannot be."""

    code = "poor-fit"
    r2: float
    noise: float

    @property
    def useless(self) -> bool:
        return self.r2 < max(USELESS_FIT * (1 - self.noise), 0.05)


@dataclass(frozen=True)
class FewToFit(Facts):
    code = "small-sample"
    runs: int
    least: int


@dataclass(frozen=True)
class BeyondTheRuns(Facts):
    """The `share` of a what-if's draws that lie outside the runs' support.

    `inputs` are those that do so alone, each with the least and the greatest value that was run,
    and the number of its levels if it has only a few. `between` is the part of the share that only
    lies between close levels.
    """

    code = "extrapolation"
    share: float
    inputs: tuple[tuple[str, float, float, int | None], ...]
    between: float = 0.0

    def key_facts(self) -> KeyFacts:
        return KeyFacts(mostly_outside=self.share - self.between > _MOSTLY)


@dataclass(frozen=True)
class TieCut(Facts):
    """A what-if has `fixed` some inputs, on which `others` depend in the runs."""

    code = "dependent-inputs"
    fixed: tuple[str, ...]
    others: tuple[str, ...]
