"""What is computed only when asked for: the convergence study and the data behind the charts."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from gsalab.analysis.examination import Output
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, is_constant, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.base.limits import PLOTTED_RUNS
from gsalab.data.runs import Runs
from gsalab.methods.method import MOMENT_FREE, Estimation, Method
from gsalab.results.analysis import Diagnostics
from gsalab.results.details import (
    Conditional,
    ConditionalPanel,
    Convergence,
    ConvergenceStep,
    Scatter,
    ScatterPanel,
)
from gsalab.stats.main_effects import Series, without_other_effects
from gsalab.stats.ranks import Ranks, canonical_order, joint_counts, middles
from gsalab.stats.smoother import Curve, smooth

# The most inputs that get a panel, and the fewest runs that are worth one.
_PICTURED_INPUTS, _FEWEST_PICTURED_RUNS = 12, 10
# The convergence study repeats the analysis on these shares of the runs.
_PARTS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4)
# A conditional chart cuts an input into this many classes, and draws at most so many of its levels.
_INPUT_CLASSES, _MOST_LEVELS = 5, 12


def with_details(
    diagnostics: Diagnostics, study: Study, output: Output, estimation: Estimation
) -> Diagnostics:
    """Add the convergence study and the charts' data to those of an output that has indices."""
    runs, y, trust = output.runs, output.y, diagnostics.trust
    method = estimation.method or study.method
    assert trust
    diagnostics = replace(diagnostics, convergence=None)
    if runs.layout and runs.layout.local:  # a sweep's curves are part of the result itself
        return diagnostics
    if (steps := _on_parts(trust.index, study, method, output, diagnostics.runs_used)) is not None:
        whole = estimation.indices[trust.index]
        steps.append(ConvergenceStep(runs=diagnostics.runs_used, estimates=whole))
        diagnostics = replace(diagnostics, convergence=Convergence(index=trust.index, steps=steps))
    if study.event:  # a cloud of 0 and 1 shows less than the chance curves
        return diagnostics
    ranked = [name for name in trust.ranking if name in runs.names]
    columns = [runs.names.index(name) for name in ranked[:_PICTURED_INPUTS]]
    fair = runs.layout.plain_rows() if runs.layout else slice(None)
    rows = np.arange(runs.n)[slice(None) if fair is None else fair]
    rows = rows[np.isfinite(y[rows])]
    if len(rows) < _FEWEST_PICTURED_RUNS or np.ptp(y[rows]) == 0:
        return diagnostics
    part = runs if len(rows) == runs.n else runs.subset(rows)
    return replace(
        diagnostics,
        scatter=_scatter(part, y[rows], columns, estimation.main_effects, study.settings.seed),
        conditional=_conditional(part, y[rows], columns) if method.family == MOMENT_FREE else None,
    )


def _on_parts(
    name: str, study: Study, method: Method, output: Output, used: int
) -> list[ConvergenceStep] | None:
    """The index `name` on nested parts of the runs. None for a curve, which cannot be cut."""
    runs, y, noise, layout = output.runs, output.y, output.noise, output.runs.layout
    if layout and layout.first(1) is None:
        return None
    order = None if layout else canonical_order(runs.ranks, study.settings.seed, y)
    whole, steps = layout.blocks if layout else runs.n, []
    for share in _PARTS:
        size = int(whole * share)
        if size < method.least(runs.d) // (2 if layout else 1):
            continue
        if layout:
            part, values = replace(runs, layout=layout.first(size)), y
        else:
            assert order is not None
            part, values = runs.subset(order[:size]), y[order[:size]]
            if is_constant(part.X.min(axis=0), part.X.max(axis=0)).any() or np.ptp(values) == 0:
                continue
            part.dependence = runs.dependence  # fewer runs may not show it, but it is there
        try:
            estimation = method.estimate(part, values[None], study.options())[0]
        except InputError:
            continue
        estimation = noise.corrected(estimation, method) if noise else estimation
        if name in estimation.indices:
            steps.append(
                ConvergenceStep(runs=used * size // whole, estimates=estimation.indices[name])
            )
    return steps


def _conditional(runs: Runs, y: Array, columns: list[int]) -> Conditional:
    """The output's distribution within classes of each input, over classes of the output."""
    output = Ranks(y)
    cells = output.classes(int(np.clip(runs.n**0.5 / 3, 5, 40)))
    tops = np.sort(y)[np.cumsum(cells[1]) - 1]
    inputs = {}
    for at in columns:
        cut, variable = runs.ranks[at].classes(_INPUT_CLASSES), runs.inputs[at]
        ascending, ends = np.sort(runs.X[:, at]), np.cumsum(cut[1])
        bounds = zip(ascending[ends - cut[1]], ascending[ends - 1], strict=True)
        labels = [
            variable.labels[int(a)]
            if variable.labels
            else f"{a:.3g}" + f" to {b:.3g}" * bool(a < b)
            for a, b in bounds
        ]
        shares = joint_counts(cut, cells) / cut[1][:, None]
        inputs[variable.name] = ConditionalPanel(
            classes=labels[:_MOST_LEVELS], shares=shares[:_MOST_LEVELS]
        )
    return Conditional(
        quantiles=middles(cells[1]), tops=tops, shares=cells[1] / runs.n, inputs=inputs
    )


def _scatter(
    runs: Runs, y: Array, columns: list[int], of_model: Mapping[str, Callable[[], Curve]], seed: int
) -> Scatter:
    """The curves are those `of_model`, if it has one for every input; else a smoother's."""
    columns = [at for at in columns if runs.ranks[at].levels > 1]
    names = [runs.names[at] for at in columns]
    fitted = bool(of_model) and of_model.keys() >= set(names)
    if fitted:
        curves = [of_model[name]() for name in names]
    else:
        curves = _smoothed(runs, standardise(y), columns)
    shown, (centre, spread) = canonical_order(runs.ranks, seed, y, PLOTTED_RUNS), mean_and_sd(y)
    inputs, ends = {}, (y.min(), y.max())
    for at, curve in zip(columns, curves, strict=True):
        middle, half_width = centre + spread * curve.y, spread * curve.half_width
        # A mean of the output cannot pass its bounds, as at zero; the runs' range stands for them.
        inputs[runs.names[at]] = ScatterPanel(
            x=runs.X[shown, at],
            curve_x=curve.x,
            curve_y=middle.clip(*ends),
            curve_low=(middle - half_width).clip(*ends),
            curve_high=(middle + half_width).clip(*ends),
            discrete=runs.ranks[at].discrete,
            labels=runs.inputs[at].labels,
        )
    source = "surrogate" if fitted else "smoother"
    return Scatter(runs=runs.n, y=y[shown], curves=source, inputs=inputs)


def _smoothed(runs: Runs, y: Array, columns: list[int]) -> list[Curve]:
    """Independent inputs are smoothed without each other's main effects, which are only noise."""
    ranks = [runs.ranks[at] for at in columns]
    if len(columns) < 2 or runs.dependence:
        return [smooth(runs.X[:, at], runs.ranks[at], y) for at in columns]
    rest, fitted = without_other_effects(ranks, y[None])
    effects = [curve[Series.of(r).labels, 0] for r, curve in zip(ranks, fitted, strict=True)]
    scale = np.std(rest.y[:, 0] + sum(effects))  # the joint fit rescales the output a little
    curves = []
    for at, effect in zip(columns, effects, strict=True):
        curve = smooth(runs.X[:, at], runs.ranks[at], (rest.y[:, 0] + effect) / scale)
        # The level is still the mean of the runs, whose error the other effects add to.
        level = np.var(sum(effects) - effect) / runs.n
        curves.append(Curve(curve.x, curve.y, np.sqrt(curve.error**2 + level)))
    return curves
