"""The kept model of a study: an emulator for each output, and the description of them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsalab.analysis.fitting import Fit, Fitting, check_fittable
from gsalab.analysis.pipeline import computing, failing_together
from gsalab.analysis.study import Study
from gsalab.base import progress
from gsalab.base.arrays import Array, is_constant
from gsalab.base.confidence import DEFAULT_CONFIDENCE
from gsalab.base.errors import InputError
from gsalab.base.limits import PLOTTED_RUNS
from gsalab.data.outputs import code_facts, failure_code, failure_notice, written_code
from gsalab.data.runs import Runs
from gsalab.data.structure.series import find_series
from gsalab.methods.registry import AUTO
from gsalab.results.analysis import RunCounts
from gsalab.results.model import (
    MODEL_FORMAT,
    ModelDescription,
    ModelInput,
    ModelOutput,
    ModelSeries,
)
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.model import FewToFit, PoorPrediction
from gsalab.results.reported import HeldOutFit
from gsalab.stats.ranks import canonical_order
from gsalab.surrogates.emulator import Emulator
from gsalab.surrogates.gp.transforms import Number
from gsalab.surrogates.marginals import marginals
from gsalab.surrogates.predictor import Memory, Predictor, Remembering
from gsalab.surrogates.support import stretches_of
from gsalab.surrogates.validation import POOR_FIT

# Points that are predicted at a time, which bounds the memory.
CHUNK = 8192
# The points of the probe; the predictions spent on ranking the inputs, and the least for each.
_PROBED, _TO_RANK, _FEWEST_TO_RANK = 8, 4096, 8
# The held-out predictions that are kept for charts, over all outputs.
_MOST_CHARTED = 20 * PLOTTED_RUNS
# A skewed input whose values span this factor is shown on a logarithmic axis.
_DECADES = 30
# These notices concern indices alone.
_OF_INDICES = ("distribution-mismatch", "structured-design", "method-replaced", "incomplete-grid")


@dataclass(frozen=True)
class Prediction:
    """Outputs x points, with NaN where an input is missing or an output has no model.

    The ends of the intervals and `outside`, one flag for each point, are None unless asked for.
    """

    values: Array
    low: Array | None = None
    high: Array | None = None
    outside: Array | None = None


@dataclass(frozen=True)
class Emulation:
    description: ModelDescription
    emulators: Sequence[Emulator]

    def predict(
        self, X: Array, confidence: float | None = None, outputs: Sequence[int] | None = None
    ) -> Prediction:
        """`X` is points x inputs. With a `confidence` level, also the intervals and the flag."""
        listed = self.description.outputs
        chosen = listed if outputs is None else [listed[at] for at in outputs]
        figures = np.full((3 if confidence else 1, len(chosen), len(X)), np.nan)
        outside = np.ones(len(X), bool)
        complete = np.flatnonzero(np.isfinite(X).all(axis=1))
        for start in range(0, len(complete), CHUNK):
            rows = complete[start : start + CHUNK]
            points = np.asfortranarray(X[rows])
            with np.errstate(all="ignore"):  # far outside, a polynomial overflows
                figures[:, :, rows] = self._figures(points, chosen, confidence)
                if confidence:
                    outside[rows] = self.outside(points, chosen)
        figures[np.isinf(figures)] = np.nan
        if not confidence:
            return Prediction(figures[0])
        return Prediction(figures[0], figures[1], figures[2], outside)

    def _figures(self, X: Array, outputs: Sequence[ModelOutput], confidence: float | None) -> Array:
        figures, memory = np.full((3 if confidence else 1, len(outputs), len(X)), np.nan), Memory()
        for at, output in enumerate(outputs):
            if output.constant is not None:
                figures[:, at] = output.constant
            elif output.emulator is not None:
                emulator, own = self.emulators[output.emulator], read_by(output, X)
                model = emulator.predictor
                model = Remembering(model, memory) if len(outputs) > 1 else model
                figures[0, at] = values = emulator.bounded(model.predict(own))
                if confidence:
                    figures[1:, at] = emulator.around(values, model.spread(own), confidence)
        return figures

    def outside(self, X: Array, outputs: Sequence[ModelOutput] = ()) -> Array:
        """Whether the runs give no support to any of these outputs; by default, to any at all."""
        outside, seen = np.zeros(len(X), bool), set[int]()
        for output in outputs or self.description.outputs:
            if output.emulator is None:
                continue
            if id(support := self.emulators[output.emulator].support) not in seen:
                seen.add(id(support))
                outside |= support.outside(read_by(output, X))
                for column, value in output.held or ():
                    outside |= ~is_constant(*np.sort([X[:, column], np.full(len(X), value)], 0))
        return outside


def read_by(output: ModelOutput, X: Array) -> Array:
    """The columns that an output's emulator takes."""
    return np.delete(X, [column for column, _ in output.held], axis=1) if output.held else X


def emulate(study: Study) -> Emulation:
    """Its notices are facts alone. If no output can be fitted, the first refusal is an error."""
    check_fittable(study)
    data, outputs, emulators = study.data, dict[int, ModelOutput](), list[Emulator]()
    complete = np.asarray(np.isfinite(data.X).all(axis=1))
    runs = Runs(data.X, data.inputs, last_profile=data.last_profile)
    runs = runs if complete.all() else runs.subset(complete)
    probe = runs.X[canonical_order(runs.ranks, 0, most=_PROBED)]
    for members in failing_together(data.Y, range(len(data.outputs))):
        lost, fitting = np.isnan(data.Y[members[0]]), None
        failures = [failure_notice(runs, lost[complete])] if lost[complete].any() else []
        for at in members:
            output = ModelOutput(name=data.outputs[at], runs=0, warnings=[*failures])
            done = np.array([len(outputs), len(outputs) + 1]) / len(data.outputs)
            try:
                with computing(study), progress.stage(*done):
                    fitting = fitting or Fitting(study, lost)
                    outputs[at] = _fitted(fitting, at, output, emulators)
            except InputError as error:
                outputs[at] = replace(output, refusal=str(error))
    listed = [outputs[at] for at in range(len(outputs))]
    if not emulators:
        constant = "Every output has the same value in all runs, so there is nothing to fit."
        raise InputError(next(filter(None, (output.refusal for output in listed)), constant))
    description = ModelDescription(
        format=MODEL_FORMAT,
        seed=study.settings.seed,
        confidence=study.settings.confidence or DEFAULT_CONFIDENCE,
        runs=RunCounts(read=study.runs_read, used=max(output.runs for output in listed)),
        structure=study.structure.sentence,
        warnings=[*_too_few(runs), *(one for one in data.notices if one.code not in _OF_INDICES)],
        inputs=[_described(runs, at) for at in range(runs.d)],
        constants=data.constants,
        outputs=listed,
        series=[
            ModelSeries(name=one.name, axis=one.axis, times=one.times, outputs=one.outputs)
            for one in find_series(data)
        ],
        probe=probe,
    )
    emulation = Emulation(description, emulators)
    with computing(study):
        probed = zip(listed, emulation.predict(probe).values, strict=True)
    listed = [replace(output, probe=values) for output, values in probed]
    return Emulation(
        replace(description, outputs=listed, inputs=_among_runs(emulation, runs)), emulators
    )


def _too_few(runs: Runs) -> list[Notice]:
    return [Unworded(FewToFit(runs.n, least))] if runs.n < (least := AUTO.least(runs.d)) else []


def _among_runs(emulation: Emulation, runs: Runs) -> list[ModelInput]:
    """The inputs. If their typical values never occur together, they get a central run's."""
    inputs = emulation.description.inputs
    if not emulation.outside(np.array([[one.typical for one in inputs]]))[0]:
        return inputs
    X = runs.X[rows := canonical_order(runs.ranks, 0, most=PLOTTED_RUNS)]
    distances = np.sum([(ranks.quantiles(rows) - 0.5) ** 2 for ranks in runs.ranks], axis=0)
    central = X[np.lexsort((distances, emulation.outside(X)))[0]].tolist()
    return [replace(one, typical=value) for one, value in zip(inputs, central, strict=True)]


def _fitted(
    fitting: Fitting, at: int, output: ModelOutput, emulators: list[Emulator]
) -> ModelOutput:
    """The `output` with what its fit shows. Its emulator is added to the others."""
    data, observed = fitting.study.data, fitting.observed(at)[1]
    if is_constant(observed.min(), observed.max()):
        return replace(output, runs=len(observed), constant=float(observed[0]))
    fit = fitting.fit(at)
    emulators.append(fit.emulator)
    held = sorted(set(range(len(data.inputs))) - set(fitting.columns.tolist()))
    shown = fit.model.rows[: min(PLOTTED_RUNS, _MOST_CHARTED // len(data.outputs))]
    predicted = fit.emulator.bounded(fit.model.held_out[: len(shown)])
    leading = _leading(Remembering(fit.emulator.predictor, fitting.memory), fitting.runs)
    return replace(
        output.updated(fit.learner.describe()),
        runs=len(observed),
        emulator=len(emulators) - 1,
        held=[(column, float(data.X[~fitting.lost, column][0])) for column in held] or None,
        learner=fit.learner.kind.name,
        binary=fit.emulator.binary,
        error=fit.emulator.error,
        r2=1 - fit.missed,
        noise_share=noise_share(fit) or None,
        leading=[*fitting.columns[leading].tolist(), *held],
        fit=HeldOutFit(observed=fit.means[shown], predicted=predicted),
        warnings=[*_doubts(fit), *output.warnings],
    )


def noise_share(fit: Fit) -> float:
    """Of the output's variance. It is zero unless the runs show that there is noise."""
    surely, likely = fit.noise
    return min(likely * fit.missed, 1.0) if surely else 0.0


def _doubts(fit: Fit) -> list[Notice]:
    notices: list[Notice] = []
    ascending, noise = np.sort(fit.observed), noise_share(fit)
    if (code := failure_code(ascending) or written_code(ascending)) is not None:
        notices.append(Unworded(code_facts(ascending, code, as_read=False)))
    if 1 - fit.missed < POOR_FIT * (1 - noise) or noise > POOR_FIT:
        notices.append(Unworded(PoorPrediction(1 - fit.missed, noise)))
    return notices


def _leading(model: Predictor, runs: Runs) -> Array:
    """The inputs, by the mean change of the prediction when each is taken from another run."""
    X = runs.X[canonical_order(runs.ranks, 0, most=max(_TO_RANK // runs.d, _FEWEST_TO_RANK))]
    usual, others = model.predict(X), np.roll(X, 1, axis=0)
    changes = [
        model.predict(np.where(own, others, X)) - usual for own in np.eye(runs.d, dtype=bool)
    ]
    return np.argsort(-np.abs(changes).mean(axis=1), kind="stable")


def _described(runs: Runs, at: int) -> ModelInput:
    """The typical value is the commonest level of a text, or the median in round digits."""
    variable = runs.inputs[at]
    x, ranks = np.sort(runs.X[:, at]), runs.ranks[at]
    values = x[ranks.counts.cumsum() - 1]
    typical = values[ranks.counts.argmax()] if variable.labels else x[len(x) // 2]
    if not ranks.discrete and (spread := x[len(x) * 3 // 4] - x[len(x) // 4]):
        typical = round(float(typical), 2 - math.floor(math.log10(spread)))
    return ModelInput(
        name=variable.name,
        levels=list(variable.labels) or None,
        values=values.tolist() if ranks.discrete and not variable.labels else None,
        counts=ranks.counts.tolist() if ranks.discrete else None,
        whole=not (x % 1).any(),
        logarithmic=bool(Number.of(x).least and x[-1] > _DECADES * x[0] and not ranks.discrete),
        low=float(x[0]),
        typical=float(typical),
        high=float(x[-1]),
        support=list(map(tuple, stretches_of(x, bool(variable.labels)).reshape(-1, 2).tolist())),
        marginal=marginals(runs)[at].describe(),
    )
