"""What is computed only when asked for: the data behind charts, and the comparison of methods."""

from gsalab.results.record import Estimates, Numbers, Record


class ConvergenceStep(Record):
    runs: int
    estimates: Estimates


class Convergence(Record):
    """The leading `index` on growing parts of the runs."""

    index: str
    steps: list[ConvergenceStep]


class ScatterPanel(Record):
    """One input's values in the runs shown, and its main effect with a confidence band."""

    x: Numbers
    curve_x: Numbers
    curve_y: Numbers
    curve_low: Numbers | None = None  # which 0.2.0 did not store
    curve_high: Numbers | None = None
    discrete: bool
    labels: tuple[str, ...]


class Scatter(Record):
    """`y` holds some of the `runs`. The `curves` come from the surrogate or from a smoother."""

    runs: int
    y: Numbers
    curves: str | None = None
    inputs: dict[str, ScatterPanel]


class ConditionalPanel(Record):
    """`shares` are classes of the input x classes of the output."""

    classes: list[str]
    shares: Numbers


class Conditional(Record):
    """The output's distribution within classes of each input.

    The output's own classes have their middles at `quantiles`, end at `tops`, and hold `shares`.
    """

    quantiles: Numbers
    tops: Numbers
    shares: Numbers
    inputs: dict[str, ConditionalPanel]


class MethodColumn(Record):
    """One method's leading `index`. `ranks` is empty for a test whose statistic does not rank."""

    method: str
    index: str
    estimates: Estimates
    ranks: dict[str, int]
    verdicts: dict[str, str]


class Comparison(Record):
    """Every method that suits the runs, why the others were `skipped`, and how they differ."""

    columns: list[MethodColumn]
    skipped: dict[str, str]
    findings: list[str]
