"""Fit an emulator to each output of a study, whatever its failed runs, replicates or design."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, is_constant, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.data.chosen import REFUSAL
from gsalab.data.runs import Runs
from gsalab.designs.layouts import CurveLayout, MorrisLayout, SobolLayout
from gsalab.stats.intervals import ends
from gsalab.surrogates.anchors import Fitter, find_anchors, sharing
from gsalab.surrogates.blend import LEARNERS, best_predictor
from gsalab.surrogates.blocks import WithBlocksHeldOut
from gsalab.surrogates.emulator import Emulator
from gsalab.surrogates.learner import FitOptions, FittedModel, Learner
from gsalab.surrogates.predictor import Memory, Remembering
from gsalab.surrogates.support import Support, find_support

# One of so many blocks of a design is held out.
_ONE_IN = 5


@dataclass(frozen=True)
class Fit:
    """One output's emulator, with what is known only while the runs are at hand.

    `observed` are the single runs, and `model` has the held-out predictions of the rows' `means`.
    `noise` is the variance of a single run that is surely noise, and the best guess of it, as
    shares of the emulator's squared error.
    """

    emulator: Emulator
    learner: Learner
    model: FittedModel
    means: Array
    observed: Array
    noise: tuple[float, float]

    @property
    def missed(self) -> float:
        """The share of the variance of new runs that is not predicted."""
        return (self.emulator.error / mean_and_sd(self.observed)[1]) ** 2


def check_fittable(study: Study) -> None:
    if study.chosen:
        raise InputError(REFUSAL)
    if study.layout and study.layout.local:
        raise InputError(
            "A one-at-a-time sweep never moves two inputs together, so a model fitted to it could "
            "not be trusted elsewhere. Run a sample that moves all the inputs, such as a Latin "
            "hypercube."
        )


class Fitting:
    """The work that the outputs share which lack just the `lost` rows.

    `runs` are the other rows, in the `columns` of the inputs that vary among them.
    """

    def __init__(self, study: Study, lost: Array) -> None:
        self.study, self.lost, self.memory = study, lost, Memory()
        data, ran = study.data, int((~lost).sum())
        if ran < MIN_RUNS:
            needs = f"and a fit needs at least {MIN_RUNS}. Make more runs"
            raise InputError(
                f"Only {ran} of {len(lost):,} runs have an output, {needs}, or check the column."
                if lost.any()
                else f"There are only {ran} different runs, {needs}."
            )
        runs = Runs(data.X, data.inputs, data.correlation, last_profile=data.last_profile)
        runs = runs.subset(~lost) if lost.any() else runs
        self.columns = np.flatnonzero(~is_constant(runs.X.min(axis=0), runs.X.max(axis=0)))
        if not len(self.columns):
            raise InputError("No input varies among the runs that have an output. Make more runs.")
        self.runs = runs if len(self.columns) == runs.d else runs.columns(self.columns)
        if not data.replicates:
            self.runs.outputs = self._standardised

    def _standardised(self) -> Array:
        Y = self.study.data.Y
        Z = standardise(Y[(np.isnan(Y) == self.lost).all(axis=1)][:, ~self.lost])
        return np.asarray(Z[Z.any(axis=1)])

    def _among_runs(self, rows: Array) -> Array:
        """The places in `runs` of these rows of the dataset, if they have one."""
        return np.flatnonzero(np.isin(np.flatnonzero(~self.lost), rows))

    @cached_property
    def sample(self) -> Runs | None:
        """The runs that are a fair sample of the inputs. A design of steps has too few."""
        layout = self.study.layout
        fair = layout.plain_rows() if layout else slice(None)
        if isinstance(fair, slice) or fair is None:
            return None if fair is None else self.runs
        rows = self._among_runs(fair)
        return self.runs.subset(rows) if len(rows) >= MIN_RUNS else None

    @cached_property
    def support(self) -> Support:
        return find_support(self.sample) if self.sample else find_support(self.runs, True)

    @cached_property
    def _fitter(self) -> Fitter:
        study, layout = self.study, self.study.layout
        asked = (learner for learner in LEARNERS if learner.name == study.settings.method)
        fit: Fitter = next(asked, None) or best_predictor
        if isinstance(layout, SobolLayout | MorrisLayout | CurveLayout):
            blocks = layout.members() if isinstance(layout, CurveLayout) else layout.members().T
            held_out = self._among_runs(blocks[:: min(_ONE_IN, len(blocks))])
            if 0 < len(held_out) <= self.runs.n - MIN_RUNS:
                fit = partial(WithBlocksHeldOut, fit, held_out)
        anchors = find_anchors(self.runs)
        return sharing(fit, anchors) if anchors else fit

    def observed(self, at: int) -> tuple[Array, Array]:
        """An output's single runs: their places in `runs`, and their values."""
        data = self.study.data
        if not (replicates := data.replicates):
            return np.arange(self.runs.n), data.Y[at][~self.lost]
        places = np.full(len(replicates.points), -1)
        places[replicates.of_row[~self.lost]] = np.arange(self.runs.n)
        rows, values = places[replicates.points.of_row], replicates.values[at]
        known = (rows >= 0) & np.isfinite(values)
        return rows[known], values[known]

    def fit(self, at: int, function: Callable[[Array], Array] | None = None) -> Fit:
        """Of an output that is not constant, or of a `function` of each of its runs."""
        settings, means = self.study.settings, self.study.data.Y[at][~self.lost]
        rows, observed = self.observed(at)
        if function:
            observed = function(observed)
            means = np.bincount(rows, observed) / np.bincount(rows)
        if is_constant(means.min(), means.max()):
            raise InputError("The mean of the replicates is the same at every point.")
        options = FitOptions(settings.seed, to_predict=True)
        learner = self._fitter(self.runs, standardise(means), options)
        model = FittedModel.of(learner.predictor, learner.validation, self.runs, means)
        shared = replace(model, predictor=Remembering(model.predictor, self.memory))
        emulator = Emulator.calibrated(shared, self.runs.X, rows, observed, self.support)
        error = emulator.error or np.inf
        if freedom := len(rows) - self.runs.n:  # replicates measure the noise
            value = float(np.sum(((observed - means[rows]) / error) ** 2)) / freedom
            low = value * freedom / float(special.chdtri(freedom, ends()[0]))
        else:
            noise, missed = learner.noise, learner.validation.missed or np.inf
            low, value = noise.low / missed, noise.value / missed
        noise_shares = min(low, 1.0), min(value, 1.0)
        emulator = replace(emulator, predictor=model.predictor)
        return Fit(emulator, learner, model, means, observed, noise_shares)
