"""What the estimators find of their runs and their fit."""

from dataclasses import dataclass

from gsalab.results.notices import Facts

# ---- Fitted models. `r2` is a cross-validated R², and `model` the learner's noun.


@dataclass(frozen=True)
class NoiseInFit(Facts):
    """The share of the variance that behaves as noise, with its interval."""

    code = "noisy-output"
    share: float
    low: float
    high: float
    supports_fixing: bool


@dataclass(frozen=True)
class PoorFit(Facts):
    """If `noise_aside`, `r2` is a fraction of the variance that is not noise."""

    code = "poor-fit"
    model: str
    r2: float
    noise_aside: bool
    noise_known: bool


@dataclass(frozen=True)
class PartialFit(Facts):
    code = "partial-fit"
    model: str
    r2: float
    noise_aside: bool


@dataclass(frozen=True)
class UnseenTails(Facts):
    """`variance_ratio` is the model's variance under the inputs' distributions over the runs'."""

    code = "extrapolation"
    model: str
    variance_ratio: float


@dataclass(frozen=True)
class NoModelFits(Facts):
    code = "poor-fit"
    r2: float


@dataclass(frozen=True)
class EasiDisagrees(Facts):
    """Each case is an input, with its first-order index from the fitted model and from EASI."""

    code = "methods-disagree"
    cases: tuple[tuple[str, float, float], ...]


@dataclass(frozen=True)
class CopulaFails(Facts):
    """`obstacle` is a phrase. Unless a model was `fitted`, there are first-order indices only."""

    code = "dependence-remains"
    obstacle: str
    fitted: bool


# ---- Correlation and regression


@dataclass(frozen=True)
class TextNotCorrelated(Facts):
    code = "not-computed"
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class SingularRegression(Facts):
    code = "not-computed"
    runs_needed: int


@dataclass(frozen=True)
class UndefinedPrcc(Facts):
    code = "not-computed"


@dataclass(frozen=True)
class NotLinear(Facts):
    """`r2` is the better of the regressions on values and on ranks."""

    code = "poor-fit"
    r2: float


# ---- Sobol' and Fourier designs


@dataclass(frozen=True)
class FlatBaseRows(Facts):
    code = "not-computed"


@dataclass(frozen=True)
class SpareMatrices(Facts):
    code = "unused-runs"
    spare: int
    runs: int


@dataclass(frozen=True)
class RunsOutsideBlocks(Facts):
    code = "incomplete-design"
    spare: int
    runs: int
    blocks: int


@dataclass(frozen=True)
class BlocksWithFailures(Facts):
    code = "failed-runs"
    lost: int
    blocks: int


@dataclass(frozen=True)
class TooFewFrequencies(Facts):
    code = "small-sample"
    points: int
    inputs: int
    points_needed: int


# ---- Morris's method


@dataclass(frozen=True)
class StepsInObservedRange(Facts):
    code = "observed-range"


@dataclass(frozen=True)
class GroupsHaveNoSign(Facts):
    code = "not-computed"


@dataclass(frozen=True)
class LevelsHaveNoSign(Facts):
    code = "not-computed"
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class LevelsNotCompared(Facts):
    """No chain of usable steps leads from each level of these `inputs` to every other."""

    code = "not-computed"
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class TooFewEffects(Facts):
    code = "not-computed"
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class LostSteps(Facts):
    code = "incomplete-design"
    fewest_effects: int
    spare: int
    runs: int


@dataclass(frozen=True)
class UnboundedEffects(Facts):
    """The effects of these inputs may have infinite variance."""

    code = "heavy-tails"
    inputs: tuple[str, ...]
    correlated: bool


# ---- Grids and sweeps


@dataclass(frozen=True)
class HoldsForTheseLevels(Facts):
    """The levels of the `weighted` ones, of so many `inputs`, have declared probabilities."""

    code = "grid-levels"
    exact: bool
    weighted: tuple[str, ...]
    inputs: int
    unequal_levels: bool
    correlation_ignored: bool
    replicated: bool

    def unused(self) -> str:
        return "the declared correlation" * self.correlation_ignored


@dataclass(frozen=True)
class LocalEffectsOnly(Facts):
    code = "one-at-a-time"


@dataclass(frozen=True)
class NoisySweep(Facts):
    code = "noisy-output"


@dataclass(frozen=True)
class NoBaselineRun(Facts):
    code = "not-computed"


@dataclass(frozen=True)
class CombinedMoves(Facts):
    """So many points of a sweep move several inputs at once."""

    code = "unused-runs"
    points: int
