"""What an estimator reports beside its indices."""

from dataclasses import field, replace
from typing import Self

from gsalab.results.record import ABSENT, SPREAD, Absent, Estimates, Json, Number, Numbers, Record


class Marginal(Record):
    """An input's distribution in a fitted model. Its `source` is declared, fitted or sample."""

    source: str
    distribution: str | None = None
    parameters: dict[str, Json] = field(default_factory=dict, metadata=SPREAD)


class DeclaredInput(Record):
    """An input as a problem file states it."""

    name: str
    distribution: str
    parameters: dict[str, Json] = field(default_factory=dict, metadata=SPREAD)
    group: str | None = None


class Cluster(Record):
    """Inputs that depend on each other, with the `correlation` matrix of their copula."""

    inputs: list[str]
    correlation: Numbers | None = None


class Copula(Record):
    """`source` is declared or estimated. Without a copula, some inputs may be `constrained`."""

    source: str | None = None
    removes_dependence: bool
    clusters: list[Cluster] | None = None
    constrained: list[str] | None = None


class HeldOutFit(Record):
    observed: Numbers
    predicted: Numbers


class GridLevels(Record):
    values: list[float | str]
    weights: Numbers


class SweepCurve(Record):
    """The `outputs` at one input's `levels`. Its `baseline` is None if that was left blank."""

    baseline: float | str | None
    levels: list[float | str]
    outputs: Numbers


class SweptRanges(Record):
    """A problem with the ranges that were run."""

    inputs: list[DeclaredInput]


class Sweep(Record):
    """The output at the `baseline`, None if that was not run. Empty for all outputs together."""

    baseline: float | Absent | None = ABSENT
    inputs: dict[str, SweepCurve] | None = None
    problem: SweptRanges | None = None


class ClassTests(Record):
    """Wu and Mohanty's two statistics x classes of the output, and their bands of no effect."""

    statistics: Numbers
    low: Numbers
    high: Numbers


class ModelFacts(Record):
    """What a fitted model says of itself.

    Attributes
    ----------
    terms
        The number of terms of a polynomial; for EASI, that of each input's curve.
    scale, product
        The scale of a polynomial's inputs, and whether it is a product of factors.
    blend, learned
        Each learner's weight; and whether they learned the output, its logarithm or its classes.
    anchors
        The number of other outputs' models of which this one is a weighted sum.
    thresholded
        Whether an event's model is that of the output, cut at the limit.
    """

    terms: int | dict[str, int] | None = None
    scale: str | None = None
    product: bool | None = None
    blend: dict[str, Number] | None = None
    learned: str | None = None
    anchors: int | None = None
    thresholded: bool = False


class Reported(ModelFacts):
    """Further figures of an estimator. Each is None unless its method gives it."""

    # Of a fitted model. `variance_ratio` is its variance under the distributions over the runs'.
    unexplained: float | None = None
    variance_ratio: float | None = None
    marginals: dict[str, Marginal] | None = None
    copula: Copula | None = None
    fit: HeldOutFit | None = None
    # EASI's first-order indices as a check of a fitted model; whether other effects were removed.
    easi: Estimates | None = None
    adjusted: bool | None = None
    # Of the Sobol' and Fourier designs.
    estimator: str | None = None
    harmonics: int | None = None
    frequency: int | None = None
    highest_frequency: int | None = None
    # Of Morris's method. `effects` are by their kind, then by input.
    units: str | None = None
    fewest_effects: int | None = None
    effects: dict[str, dict[str, Numbers]] | None = None
    # Of a grid; of a sweep.
    levels: dict[str, GridLevels] | None = None
    sweep: Sweep | None = None
    # Of HSIC; of the regressions on values and on ranks; of Wu and Mohanty's method.
    p_values: dict[str, Number] | None = None
    r2: float | None = None
    rank_r2: float | None = None
    classes: dict[str, ClassTests] | None = None

    def without_charts(self) -> Self:
        """Without what only the charts of the details show."""
        return replace(self, fit=None, effects=None, classes=None)
