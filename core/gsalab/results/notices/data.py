"""What is found of a table, its design and its outputs."""

from dataclasses import dataclass

from gsalab.results.notices import Facts, KeyFacts


@dataclass(frozen=True)
class FailedRuns(Facts):
    """Runs without an output. `predictors` are the inputs on which failure depends."""

    code = "failed-runs"
    failed: int
    runs: int
    predictors: tuple[str, ...]

    def key_facts(self) -> KeyFacts:
        return KeyFacts(runs_lost=self.failed, failure_depends_on_inputs=bool(self.predictors))


@dataclass(frozen=True)
class MissingInputs(Facts):
    """Runs that lack a value of some of these `inputs`, and `differ_in` other columns."""

    code = "missing-inputs"
    lacking: int
    runs: int
    inputs: tuple[str, ...]
    differ_in: tuple[str, ...]

    def key_facts(self) -> KeyFacts:
        return KeyFacts(runs_lost=self.lacking, left_out_differ=bool(self.differ_in))


@dataclass(frozen=True)
class SuspectedMissing(Facts):
    """What looks like a code for failed runs: in the output or an `input`. `rows` are from 0."""

    code = "suspected-missing"
    value: float
    times: int
    rows: tuple[int, ...] = ()
    input: str | None = None

    def key_facts(self) -> KeyFacts:
        return KeyFacts(suspected_code=self.value)


@dataclass(frozen=True)
class HeavyTails(Facts):
    """A `few` runs hold this `share` of the variance. `rows` are theirs, from 0, if known."""

    code = "heavy-tails"
    few: int
    runs: int
    share: float
    rows: tuple[int, ...]


@dataclass(frozen=True)
class ConstantInputs(Facts):
    """Inputs that never vary: in all the runs, or among those that have an output."""

    code = "constant-input"
    inputs: tuple[str, ...]
    among_successes: bool


@dataclass(frozen=True)
class MergedLevels(Facts):
    """Each pair is a spelling of a level, and the one that it was read as."""

    code = "similar-levels"
    input: str
    pairs: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class SimilarLevels(Facts):
    """Groups of levels that may be one, and were kept apart."""

    code = "similar-levels"
    input: str
    groups: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class UnusedSettings(Facts):
    """Inputs that are blank where they do not apply, as the `switches` decide."""

    code = "reading"
    settings: tuple[str, ...]
    switches: tuple[str, ...]
    in_a_grid: bool = False


@dataclass(frozen=True)
class BlankAsLevel(Facts):
    """An input that is this one `word` or blank."""

    code = "reading"
    name: str
    word: str


@dataclass(frozen=True)
class OutputInWords(Facts):
    """An output of two words, which count as 0 and 1."""

    code = "reading"
    output: str
    words: tuple[str, ...]


@dataclass(frozen=True)
class SelectedSample(Facts):
    """Runs chosen by this `output`: `balanced` between its two values, or else by an optimiser."""

    code = "selected-sample"
    output: str
    balanced: bool


@dataclass(frozen=True)
class MatchedByPosition(Facts):
    """The table's inputs share no name with the problem's."""

    code = "matched-by-position"


@dataclass(frozen=True)
class ContradictedDistributions(Facts):
    """Inputs whose values do not follow their declared distributions."""

    code = "distribution-mismatch"
    inputs: tuple[str, ...]

    def unused(self) -> str:
        return "some of the declared distributions"


@dataclass(frozen=True)
class ChosenValues(Facts):
    """Inputs that take a few values, as on a sparse grid, which are no sample of their declared
    distributions.
    """

    code = "chosen-values"
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class ContradictedCorrelation(Facts):
    """The rank correlations of the inputs differ from the declared ones."""

    code = "distribution-mismatch"

    def unused(self) -> str:
        return "the declared correlation"


@dataclass(frozen=True)
class OutputsAsInputs(Facts):
    """Inputs that look like outputs, and the `reason` for the first of them."""

    code = "output-as-input"
    inputs: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class LastIsAnInput(Facts):
    """The `last` column was taken as the output, though these others look like `outputs`."""

    code = "output-as-input"
    last: str
    outputs: tuple[str, ...]


@dataclass(frozen=True)
class PerhapsNoOutput(Facts):
    """The `last` column was taken as the output, though for this `reason` it may be an input."""

    code = "no-output"
    last: str
    reason: str


@dataclass(frozen=True)
class DependentInputs(Facts):
    """`relations` is a phrase on them. A design that mixes the inputs has `ignored` them."""

    code = "dependent-inputs"
    relations: str
    constrained: bool
    ignored: bool

    def key_facts(self) -> KeyFacts:
        return KeyFacts(dependence_ignored=self.ignored)


@dataclass(frozen=True)
class RepeatedPoints(Facts):
    """Runs share their values of all continuous inputs, of which two are named."""

    code = "repeated-runs"
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class UnknownDesign(Facts):
    """Runs share their values of these continuous inputs, in no pattern that is known."""

    code = "structured-design"
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class DamagedDesign(Facts):
    """A Sobol' or Morris design (its `family`) that cannot be rebuilt. `fault` is a clause."""

    code = "structured-design"
    family: str
    fault: str


@dataclass(frozen=True)
class UnusedColumns(Facts):
    """Columns that are no input of the design file."""

    code = "unused-columns"
    columns: tuple[str, ...]

    def unused(self) -> str:
        return "columns that are not in the design"


@dataclass(frozen=True)
class MatchedRows(Facts):
    """Rows were `matched` by value to the `planned` runs of a design file, or `left_out`."""

    code = "matched-rows"
    matched: int
    planned: int
    left_out: int


@dataclass(frozen=True)
class RoundedInputs(Facts):
    """A design's values came back coarsely rounded. The `advice` is also a note on reading."""

    code = "rounded-inputs"
    advice: str


@dataclass(frozen=True)
class IncompleteGrid(Facts):
    """Combinations of levels have no output. The `advice` also opens a refusal."""

    code = "incomplete-grid"
    advice: str


@dataclass(frozen=True)
class ListedSweep(Facts):
    """The columns of a sweep that hold the name of the input moved, and its value."""

    code = "reading"
    names: str
    values: str


@dataclass(frozen=True)
class LongTable(Facts):
    """The table has a row for each time step. `series` is the sentence on what that made."""

    code = "reading"
    series: str


@dataclass(frozen=True)
class Interpolated(Facts):
    """The runs had values of `time` of their own, and were brought to common `steps`."""

    code = "reading"
    time: str
    steps: int


@dataclass(frozen=True)
class Replicated(Facts):
    """Each row is the mean of runs. Here and below, `structure` is the sentence on the rows."""

    code = "replicates"
    structure: str


@dataclass(frozen=True)
class CrossedSample(Facts):
    """Each of the `points` of a sample was run under several scenarios."""

    code = "replicates"
    structure: str
    points: int


@dataclass(frozen=True)
class CrossedDesign(Facts):
    """A design was run under several scenarios, which are `pooled` or else analysed apart."""

    code = "replicates"
    structure: str
    pooled: bool


@dataclass(frozen=True)
class Thinned(Facts):
    """Of a Markov chain one row in `step` was kept, which leaves `size`."""

    code = "correlated-rows"
    structure: str
    step: int
    size: int
