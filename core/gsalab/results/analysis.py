"""The typed result of an analysis. docs/formats.md describes its stored form, key for field."""

from dataclasses import field, replace

import numpy as np

from gsalab.base.confidence import confidence_text
from gsalab.results.answers import Decomposition, EventAnswer, Passing
from gsalab.results.details import Conditional, Convergence, Scatter
from gsalab.results.notices import Facts
from gsalab.results.record import (
    ABSENT,
    SPREAD,
    Absent,
    Estimates,
    Json,
    Notices,
    Number,
    Numbers,
    Record,
    Unstored,
)
from gsalab.results.reported import DeclaredInput, Reported
from gsalab.results.result import RESULT_FORMAT, Estimate, OutputResult

# An index at the threshold takes any number of runs to settle. Beyond this many times the runs
# made, the advice is to halve the intervals and look again.
MOST_GROWTH = 16


class Histogram(Record):
    edges: Numbers
    counts: Numbers


class DistributionFunction(Record):
    values: Numbers
    probabilities: Numbers


class Uncertainty(Record):
    """The distribution of the untransformed output. `quantiles` are by level, such as "0.05"."""

    runs: int
    min: Number
    max: Number
    mean: Estimate
    sd: Estimate
    variance: Estimate
    skewness: Estimate
    excess_kurtosis: Estimate
    quantiles: dict[str, Estimate]
    histogram: Histogram
    cdf: DistributionFunction


class RowStructure(Record):
    """`kind` is sample, design, grid, one-at-a-time, chain or chosen. `replicates` is a mean."""

    kind: str
    points: int
    replicates: int | float
    sentence: str


class DesignUsed(Record):
    """`n` is the base size."""

    name: str
    n: int
    factors: int


class DependentPair(Record):
    inputs: list[str]
    spearman: Number
    strength: Number


class Check(Record):
    """`passed` is None if it could not be made. Its `evidence` lasts until it is worded.

    Of several outputs, it is that of the `output` which did worst.
    """

    name: str
    passed: bool | None
    sentence: str = ""
    output: str | None = None
    evidence: Unstored[Facts] = None


# An input has a part in which runs were left out; or in how far the runs scatter about their mean.
LEFT_OUT, SCATTER, TRIVIAL_TIME = "left-out", "scatter", "trivial-time"


class Trust(Record):
    """How the verdicts came about. `index` ranks the inputs; all of `judged` decide on them.

    `level` is yes, care or no. Results from before 0.4.0 have neither it nor `checks`. `kept` are
    the inputs that would be negligible, each with why it is not: LEFT_OUT, SCATTER or
    TRIVIAL_TIME.
    """

    index: str
    judged: list[str]
    threshold: Number
    can_clear: bool
    ranking: list[str]
    ranking_settled: bool
    close_pairs: list[list[str]]
    runs_to_halve: int | None
    runs_to_settle: int | None
    level: str | None = None
    checks: list[Check] | None = None
    kept: dict[str, str] | None = None


class Largest(Record):
    """The `output` in which an input's leading index is largest, and that index."""

    output: str
    value: Number
    low: Number
    high: Number


class WorstFit(Record):
    output: str
    r2: Number


class SeriesFindings(Record):
    """The `outputs` at these positions are one quantity at the `times` of an `axis`.

    `overall` is None if the series is all the outputs. `passing` is there with a limit. The
    `trivial` outputs have doubts of their own, but too little variance to cast them on the series.
    """

    name: str
    axis: str
    times: Numbers
    outputs: list[int]
    sd: Numbers
    varies: Numbers
    overall: "Findings | None"
    passing: Passing | None = None
    logarithmic: bool = False
    trivial: list[int] | None = None


class Diagnostics(Reported, EventAnswer):
    """All that is known of an output besides its indices. What does not apply has its default."""

    runs_used: int
    confidence: float | None = None  # that of the settings, so that findings can be worded alone
    structure: RowStructure | None = None  # which 0.2.0 did not store
    uncertainty: Uncertainty | Absent | None = ABSENT  # None where the runs are no sample
    failure_code: float | None = None
    # Only where there are indices. `noise_floor` is by index, then by label.
    method: str | None = None
    cross_validated_r2: float | None = None
    supports_fixing: bool | None = None
    noise_share: Estimate | None = None
    exact: bool = False
    design: DesignUsed | None = None
    groups: dict[str, list[str]] | None = None
    dependence: list[DependentPair] | None = None
    noise_floor: dict[str, dict[str, Number]] | None = None
    trust: Trust | None = None
    simdec: Decomposition | None = None
    # With details. `convergence` is None for a design that cannot be cut.
    convergence: Convergence | Absent | None = ABSENT
    scatter: Scatter | None = None
    conditional: Conditional | None = None
    # Of several outputs together.
    outputs: int | None = None
    varying_outputs: int | None = None
    largest: dict[str, Largest] | None = None
    worst_fit: WorstFit | None = None
    weights: Numbers | None = None
    series: list[SeriesFindings] | None = None
    # The answers to further questions, by name. `Question.answer_in` gives one with its type.
    answers: dict[str, object] = field(default_factory=dict, metadata=SPREAD)

    @property
    def confidence_text(self) -> str:
        """The level of the intervals, such as "95%"."""
        return confidence_text(self.confidence)


class Findings(Record):
    """For one output, a series, or all outputs. Without `indices`, the last warning says why."""

    name: str
    indices: dict[str, Estimates] = field(default_factory=dict)
    verdicts: dict[str, str] = field(default_factory=dict)
    diagnostics: Diagnostics
    warnings: Notices = field(default_factory=list)

    def __post_init__(self) -> None:
        """An index gets back its noise floor, which is stored among the diagnostics."""
        for name, floors in (self.diagnostics.noise_floor or {}).items():
            if floors and name in self.indices and self.indices[name].floor is None:
                floor = np.array(list(floors.values()))
                self.indices[name] = replace(self.indices[name], floor=floor)

    @property
    def trust(self) -> Trust:
        """Of findings that have indices."""
        assert self.diagnostics.trust, self.name
        return self.diagnostics.trust

    @property
    def method(self) -> str:
        """Of findings that have indices."""
        assert self.diagnostics.method, self.name
        return self.diagnostics.method

    def public(self) -> OutputResult:
        diagnostics = self.diagnostics.view()
        return OutputResult(self.name, self.indices, self.verdicts, diagnostics, self.warnings)

    def view(self) -> object:
        return super().view() if self.verbatim else self.public()


class AnalysisSettings(Record):
    """What was asked for. `options` holds those of the method and of further questions.

    None means the method's default, or chosen from the data. `simdec` has the chosen inputs, each
    with the edges between its states or None; it is empty for the leading inputs.
    """

    seed: int
    method: str
    threshold: float | None
    transform: str
    structure: str | None = None  # which 0.2.0 did not store
    confidence: float | None = None  # which 0.3.0 did not store: its intervals are at 0.95
    options: dict[str, Json] = field(default_factory=dict, metadata=SPREAD)
    missing: list[str] | None = None
    time: str | None = None
    define: dict[str, str] | None = None
    spec: list[str] | None = None
    above: float | None = None
    below: float | None = None
    failed: bool = False
    simdec: dict[str, list[float] | None] | None = None
    what_if: dict[str, Json] | None = None

    @property
    def asks_event(self) -> bool:
        return self.failed or bool(self.spec) or self.above is not None or self.below is not None


class RunCounts(Record):
    """`used` is the most that any output used."""

    read: int
    used: int


class SourceFile(Record):
    name: str
    sha256: str


class SourceDesign(Record):
    name: str
    n: int
    batches: list[int]


class Source(Record):
    """Where the runs came from, for the command and the server.

    Attributes
    ----------
    files
        By their role.
    request
        The fields of the request that were given.
    named
        Whether the table has a header.
    time
        The column of the time: its name, or without a header its position among the inputs.
    output_columns
        The positions of the outputs in a separate table of outputs.
    """

    version: str
    files: dict[str, SourceFile]
    request: dict[str, Json]
    named: bool
    inputs: list[str]
    outputs: list[str]
    inputs_from_design: bool
    marked: bool = False  # whether the table has the marks of chosen runs
    column_numbers: dict[str, int] | None = None
    design: SourceDesign | None = None
    distributions: list[DeclaredInput] | None = None
    time: str | int | None = None
    output_columns: list[int] | None = None


class Analysis(Record):
    """`method` is "auto" if it differs between outputs. `warnings` are about the whole table."""

    format: int = field(default_factory=lambda: RESULT_FORMAT)
    method: str
    settings: AnalysisSettings
    runs: RunCounts
    warnings: Notices
    outputs: list[Findings]
    overall: Findings | None = None
    source: Source | None = None

    @property
    def joint(self) -> list[Findings]:
        """The findings for all outputs together, then those of each series beside other outputs."""
        if not self.overall:
            return []
        series = self.overall.diagnostics.series or []
        return [self.overall, *(one.overall for one in series if one.overall)]
