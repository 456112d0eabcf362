"""How a method describes itself, and what its estimator returns.

The forms, diagram, command, API and common tests all read that description.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.options import Option, Settings
from gsalab.base.references import Reference
from gsalab.data.runs import Runs
from gsalab.methods.indices import SOBOL_INDICES, IndexKind
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.notices import Notice
from gsalab.results.reported import Reported
from gsalab.results.result import Estimate, Index
from gsalab.stats.smoother import Curve
from gsalab.surrogates.learner import FittedModel

SCREENING, VARIANCE, MOMENT_FREE = "screening", "variance-based", "moment-free"


@dataclass
class Estimation:
    """What an estimator found for one output.

    Attributes
    ----------
    indices
        By the name of the index.
    warnings
        Doubts about these numbers.
    method
        The method that did the work, if the one asked for handed it on.
    runs_used
        The number of runs, if some that have an output were of no use.
    supports_fixing
        False if this output's fit is too poor to call any input negligible.
    cross_validated_r2
        Of a surrogate, if one was fitted.
    noise_share
        The share of the variance that no input explains, where it can be told from misfit.
    combined
        True if the surrogate is a weighted sum of those of other outputs.
    exact
        True if the numbers have no error, so that each interval is a single point.
    saturated
        True if a limit on the computation sets the intervals' width, and not the number of runs.
    groups
        The members of each group that has indices beside those of the single inputs.
    joint_totals
        For an input or group that cannot be fixed alone: the upper end of the total index that it
        has together with all the inputs tied to it. It is negligible only if that is.
    totals_with_noise
        Where the total indices' intervals allow for something that noise would also cause: those
        indices without that allowance, in which to look for noise.
    model
        The fitted model that predicts this output best, if one was fitted.
    main_effects
        By input, where a model fits well: a function that computes E[y | x] from it, standardised.
    reported
        Further figures for the result's diagnostics. They are shown, and decide nothing.
        The data of charts are among them, whether or not details were asked for.
    """

    indices: dict[str, Index] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    method: "Method | None" = None
    runs_used: int | None = None
    supports_fixing: bool | None = None
    cross_validated_r2: float | None = None
    noise_share: Estimate | None = None
    exact: bool = False
    saturated: bool = False
    combined: bool = False
    groups: dict[str, list[str]] = field(default_factory=dict)
    joint_totals: dict[str, float] = field(default_factory=dict)
    totals_with_noise: Index | None = None
    model: FittedModel | None = None
    main_effects: dict[str, Callable[[], Curve]] = field(default_factory=dict)
    reported: Reported = field(default_factory=Reported)


# Outputs x runs in, one estimation for each output out. Only a design's method sees failed runs, as
# NaN in the same places for every output of a call. No output is constant. The settings are the
# values of the method's options, and the seed.
Estimator = Callable[[Runs, Array, Settings], list[Estimation]]


@dataclass(frozen=True)
class Applied:
    """How a method was applied, as a result tells it. `warnings` are codes."""

    settings: Settings
    reported: Reported
    indices: list[str]
    warnings: Collection[str]

    @classmethod
    def of(cls, analysis: Analysis, outputs: Sequence[Findings]) -> Self:
        """To these `outputs`, of which the first stands for all."""
        indices = list(dict.fromkeys(index for output in outputs for index in output.indices))
        codes = {warning.code for warning in [*analysis.warnings, *outputs[0].warnings]}
        return cls(analysis.settings.options, outputs[0].diagnostics, indices, codes)


@dataclass(frozen=True)
class Method:
    """The description of a method.

    Attributes
    ----------
    indices
        The names of the indices that it gives for independent inputs.
    defines
        The description of each index that is its own. The Sobol' indices need none.
    judged
        Alternative sets of indices. The first whose leading index a result has computed gives
        the verdicts.
    advised, least
        For d inputs: the runs that suit it, and those below which results come with a warning.
        For a design, both are base sizes.
    account
        Sentences for a methods paragraph, which say how the estimator differs from its sources.
        The first has no capital, and for shares of the variance it completes "The indices were".
    threshold, relative
        The value that separates negligible from influential; if `relative`, as a share of the
        largest value.
    on_ranks
        Whether it sees only the ranks of the output, and so is immune to heavy tails.
    groups
        Whether it gives indices of the groups that a problem declares, from any sample.
    designs
        The designs that it needs. Empty for a given-data method, which takes any sample.
    batch
        The most outputs to give the estimator in one call.
    """

    name: str
    title: str
    family: str
    summary: str
    indices: tuple[str, ...]
    cost: str
    estimate: Estimator
    judged: tuple[tuple[str, ...], ...]
    advised: Callable[[int], int]
    references: tuple[Reference, ...]
    account: Callable[[Applied], list[str]] = lambda applied: ["computed from a surrogate model."]
    defines: tuple[IndexKind, ...] = ()
    least: Callable[[int], int] = lambda d: 100
    threshold: float = 0.01
    relative: bool = False
    on_ranks: bool = False
    groups: bool = False
    designs: tuple[str, ...] = ()
    options: tuple[Option, ...] = ()
    batch: int = 64

    @cached_property
    def kinds(self) -> dict[str, IndexKind]:
        """The description of every index that it may give, by name."""
        return {kind.name: kind for kind in (*SOBOL_INDICES, *self.defines)}

    def judged_of(self, indices: dict[str, Index]) -> tuple[str, ...]:
        """The set that gives the verdicts on these indices."""
        present = (names for names in self.judged if indices.keys() >= set(names))
        return min(present, key=lambda names: bool(np.isnan(indices[names[0]].value).all()))

    @property
    def gives(self) -> str:
        """The titles of its indices; or the meaning of one that is named after the method."""
        if len(self.indices) == 1 and self.defines:
            meaning = self.defines[0].meaning
            return meaning[0].upper() + meaning[1:]
        return ", ".join(self.kinds[name].title for name in self.indices)

    @property
    def clears(self) -> bool:
        """Whether it can show an input to be negligible."""
        return any(self.kinds[name].clears for names in self.judged for name in names)


def group_members(runs: Runs) -> dict[str, list[str]]:
    """`Estimation.groups`, for a method that gives the indices of every declared group."""
    return {name: [runs.names[at] for at in members] for name, members in runs.groups.items()}


def each_output(estimate: Callable[[Runs, Array, Settings], Estimation]) -> Estimator:
    return lambda runs, Y, settings: [estimate(runs, y, settings) for y in Y]
