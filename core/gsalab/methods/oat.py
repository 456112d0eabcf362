"""The local effects of a one-at-a-time sweep: what each input does with the others at baseline."""

import numpy as np
from scipy import special

from gsalab.base.arrays import ROUNDING, Array
from gsalab.base.errors import InputError
from gsalab.base.literature import ESCHENBACH_1992, SALTELLI_ANNONI_2010
from gsalab.base.options import Settings
from gsalab.base.palette import BLUE, ORANGE, SKY
from gsalab.data.runs import Runs
from gsalab.designs.planned import BASELINE, ONE_AT_A_TIME, SEVERAL, SweepLayout
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.method import SCREENING, Applied, Estimation, Method, each_output
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.methods import (
    CombinedMoves,
    LocalEffectsOnly,
    NoBaselineRun,
    NoisySweep,
)
from gsalab.results.reported import DeclaredInput, Reported, Sweep, SweepCurve, SweptRanges
from gsalab.results.result import Index
from gsalab.stats.intervals import FLOOR_ALPHA, t_interval

_UNKNOWN = (np.nan,) * 4


def estimate(runs: Runs, y: Array, settings: Settings) -> Estimation:
    sweep, ran = runs.structure(SweepLayout), np.isfinite(y)
    centre = np.flatnonzero((sweep.moved == BASELINE) & ran)[:1]
    errors, freedom = _errors(runs)

    def change(start: int, end: int, pairs: int = 1) -> tuple[float, ...]:
        """Value, interval and noise floor. The largest of many `pairs` gets Bonferroni's margin."""
        value = y[end] - y[start]
        value = value if abs(value) > ROUNDING * abs(y[end]) else 0.0
        error = np.hypot(errors[start], errors[end]) if start != end or pairs > 1 else 0.0
        margin = float(t_interval(freedom, pairs)) * error
        floor = float(special.stdtrit(freedom, 1 - FLOOR_ALPHA / 2 / pairs)) * error
        return value, value - margin, value + margin, floor

    effects: dict[str, list[tuple[float, ...]]] = {"swing": [], "down": [], "up": []}
    curves = {}
    for at, variable in enumerate(runs.inputs):
        x, blank = runs.X[:, at], variable.blank is not None
        moves = np.flatnonzero((sweep.moved == at) & ran)
        rows = np.append(moves, centre)
        shown = moves if blank else rows
        shown = shown[x[shown].argsort()]
        swing: tuple[float, ...] = _UNKNOWN
        if len(rows) > 1:
            pairs = len(rows) * (len(rows) - 1) // 2
            value, low, high, floor = change(rows[y[rows].argmin()], rows[y[rows].argmax()], pairs)
            swing = value, max(low, 0), high, floor
        effects["swing"].append(swing)
        ordered = len(centre) and len(moves) and not variable.labels
        for name, end in (("down", 0), ("up", -1)):
            effects[name].append(change(centre[0], shown[end]) if ordered else _UNKNOWN)
        curves[variable.name] = SweepCurve(
            baseline=None if blank else variable.reported(sweep.baseline[at]),
            levels=[variable.reported(level) for level in x[shown].tolist()],
            outputs=y[shown],
        )
    indices = {name: Index(runs.names, *np.array(rows).T) for name, rows in effects.items()}
    if np.isnan(indices["swing"].value).all():
        raise InputError(
            "These runs move one input at a time, each to a single level, and none gives the "
            "output at the baseline. Add the baseline's run."
        )
    used = ran & (sweep.moved != SEVERAL)
    baseline = y[centre[0]] if len(centre) else None
    ranges = SweptRanges(inputs=[_observed(runs, at) for at in range(runs.d)])
    return Estimation(
        indices=indices,
        warnings=_notices(int((ran & ~used).sum()), bool(len(centre)), bool(errors.any())),
        runs_used=int(used.sum()),
        exact=not errors.any(),
        reported=Reported(sweep=Sweep(baseline=baseline, inputs=curves, problem=ranges)),
    )


def _errors(runs: Runs) -> tuple[Array, float]:
    """The standard error of each row's mean, and the degrees of freedom of the noise."""
    averages = runs.averages
    if not (averages and averages.noise):
        return np.zeros(runs.n), 1
    freedom = (averages.counts - 1).clip(0)
    # Few replicates may agree by chance, so no point is taken to be quieter than the average.
    variances = np.maximum(averages.of_means(), averages.noise / averages.counts.clip(1))
    return averages.unit * np.sqrt(variances), float(freedom.sum())


def _observed(runs: Runs, at: int) -> DeclaredInput:
    """The input as a problem would declare it, over the range or the levels that were run."""
    variable, levels = runs.inputs[at], np.unique(runs.X[:, at])
    levels = levels[levels != variable.blank]
    if variable.labels or len(levels) == 1:
        values = [variable.reported(level) for level in levels.tolist()]
        return DeclaredInput(
            name=variable.name, distribution="levels", parameters={"values": values}
        )
    ends = {"low": levels[0], "high": levels[-1]}
    return DeclaredInput(name=variable.name, distribution="uniform", parameters=ends)


def _notices(combined: int, has_baseline: bool, noisy: bool) -> list[Notice]:
    notices: list[Notice] = [Unworded(LocalEffectsOnly())]
    if noisy:
        notices.append(Unworded(NoisySweep()))
    if not has_baseline:
        notices.append(Unworded(NoBaselineRun()))
    if combined:
        notices.append(Unworded(CombinedMoves(combined)))
    return notices


def _account(applied: Applied) -> list[str]:
    return [
        "each input's swing is the range of the output as that input moves alone, with the "
        f"others at the baseline ({ESCHENBACH_1992.cited}).",
        f"Such effects are local, and show no interactions ({SALTELLI_ANNONI_2010.cited}).",
    ]


METHOD = Method(
    name="oat",
    title="One at a time",
    family=SCREENING,
    summary="The local effects of a sweep about one baseline, as a tornado chart.",
    indices=("swing", "down", "up"),
    cost="a baseline, and one run or more for each input",
    estimate=each_output(estimate),
    judged=(("swing",),),
    advised=lambda d: 9,
    least=lambda d: 0,
    threshold=0.01,
    relative=True,
    designs=(ONE_AT_A_TIME,),
    defines=(
        IndexKind(
            "swing",
            "Swing",
            "the range of the output as this input alone moves",
            Measure.EFFECT,
            BLUE,
        ),
        IndexKind(
            "down",
            "At its lowest",
            "the change from the baseline's output at the input's lowest level",
            Measure.EFFECT,
            SKY,
            signed=True,
        ),
        IndexKind(
            "up", "At its highest", "the same at its highest", Measure.EFFECT, ORANGE, signed=True
        ),
    ),
    references=(ESCHENBACH_1992, SALTELLI_ANNONI_2010),
    account=_account,
)
