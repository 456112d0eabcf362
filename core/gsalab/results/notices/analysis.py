"""What the checks and the questions find."""

from dataclasses import dataclass

from gsalab.results.notices import Facts, KeyFacts, Notice


@dataclass(frozen=True)
class ForEvent(Facts):
    """A method's notice on the indices of an event. It keeps the code of that notice."""

    notice: Notice


@dataclass(frozen=True)
class Refused(Facts):
    """An output has no indices. The `reason` is that of the error which stopped them."""

    code = "refused"
    reason: str


@dataclass(frozen=True)
class Unanswered(Facts):
    """A question cannot be answered. The `reason` is that of the error which stopped it."""

    code = "not-computed"
    reason: str

    def unused(self) -> str:
        return "a question that these runs cannot answer"


@dataclass(frozen=True)
class RunsLackOutputs(Facts):
    """Of a table whose outputs failed in different runs."""

    code = "failed-runs"
    lacking: int
    runs: int

    def key_facts(self) -> KeyFacts:
        return KeyFacts(runs_lost=self.lacking)


@dataclass(frozen=True)
class ConstantOutput(Facts):
    code = "constant-output"
    value: float
    by_rounding: bool = False


# ---- The method and the runs. A method is given by its title.


@dataclass(frozen=True)
class SmallSample(Facts):
    """For a design, the three sizes are base sizes."""

    code = "small-sample"
    method: str
    inputs: int
    size: int
    least: int
    advised: int
    of_design: bool


@dataclass(frozen=True)
class DesignTakenAsSample(Facts):
    """A given-data `method` was asked for on a `design` that has its `own`."""

    code = "structured-design"
    design: str
    method: str
    own: str


@dataclass(frozen=True)
class MethodReplaced(Facts):
    """The runs are a sweep; or else a grid of fewer than `least_runs` points."""

    code = "method-replaced"
    asked: str
    used: str
    sweep: bool
    least_runs: int

    def unused(self) -> str:
        return "the method that you chose"


@dataclass(frozen=True)
class GroupsIgnored(Facts):
    code = "not-computed"
    method: str
    groups: tuple[str, ...]

    def unused(self) -> str:
        return "the groups of inputs"


# ---- Noise


@dataclass(frozen=True)
class NoiseFound(Facts):
    """Its share of the variance, as replicates measure it, or else as a design's short steps do."""

    code = "noisy-output"
    share: float
    low: float
    high: float
    by_replicates: bool


@dataclass(frozen=True)
class UnevenNoise(Facts):
    """The `replicated` points are noisier than those that were run once can be."""

    code = "noisy-output"
    replicated: int


@dataclass(frozen=True)
class NoiseMayFillTotals(Facts):
    """Up to `most` of the variance may be noise."""

    code = "possible-noise"
    most: float


@dataclass(frozen=True)
class StepsLookNoisy(Facts):
    """Of a Morris design."""

    code = "possible-noise"


# ---- Events


@dataclass(frozen=True)
class FewEvents(Facts):
    """`count` is the phrase that says how often it happens, which a refusal also starts with."""

    code = "few-events"
    count: str
    advised_runs: int
    advised_events: int


@dataclass(frozen=True)
class ChanceWithoutFailed(Facts):
    """The chance among all runs, if no failed run passes the limit and if all do."""

    code = "chance-without-failed"
    clause: str
    least: float
    most: float


# ---- All outputs together


@dataclass(frozen=True)
class NoCommonIndex(Facts):
    code = "not-computed"
    some_have_indices: bool


@dataclass(frozen=True)
class OutputsLeftOut(Facts):
    code = "outputs-left-out"
    outputs: tuple[str, ...]
