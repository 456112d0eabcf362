"""What is computed only when asked for: the convergence study and the data behind the charts."""

from dataclasses import replace
from typing import Any

import numpy as np

from gsalab.analysis.noise import Noise
from gsalab.analysis.scatter import scatter
from gsalab.analysis.verdicts import Trust
from gsalab.base.arrays import Array, is_constant
from gsalab.base.errors import InputError
from gsalab.base.options import Settings
from gsalab.data.event import EVENT_SETTINGS
from gsalab.data.runs import Runs
from gsalab.methods.method import MOMENT_FREE, Estimation, Method
from gsalab.stats.ranks import Ranks, canonical_order, joint_counts, middles

# The most inputs that get a panel, and the fewest runs that are worth one.
_PICTURED_INPUTS, _FEWEST_PICTURED_RUNS = 12, 10
# The convergence study repeats the analysis on these shares of the runs.
_PARTS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4)
# A conditional chart cuts an input into this many classes, and draws at most so many of its levels.
_INPUT_CLASSES, _MOST_LEVELS = 5, 12


def collect(
    estimation: Estimation,
    method: Method,
    trust: Trust,
    runs: Runs,
    y: Array,
    used: int,
    settings: Settings,
    noise: Noise | None,
) -> dict[str, Any]:
    """Further diagnostics of one output, of which `used` runs gave the `estimation`."""
    found: dict[str, Any] = {"convergence": None}
    if runs.layout and runs.layout.local:  # its curves are part of the result itself
        return found
    if (steps := _convergence(trust.index, method, runs, y, used, settings, noise)) is not None:
        last = {"runs": used, "estimates": estimation.indices[trust.index]}
        found["convergence"] = {"index": trust.index, "steps": [*steps, last]}
    if EVENT_SETTINGS & settings.keys():  # a cloud of 0 and 1 shows less than the chance curves
        return found
    ranked = [name for name in trust.ranking if name in runs.names]
    columns = [runs.names.index(name) for name in ranked[:_PICTURED_INPUTS]]
    fair = runs.layout.plain_rows() if runs.layout else slice(None)
    rows = np.arange(runs.n)[slice(None) if fair is None else fair]
    rows = rows[np.isfinite(y[rows])]
    if len(rows) >= _FEWEST_PICTURED_RUNS and np.ptp(y[rows]) > 0:
        part = runs if len(rows) == runs.n else runs.subset(rows)
        found["scatter"] = scatter(part, y[rows], columns, estimation.surrogates, settings["seed"])
        if method.family == MOMENT_FREE:
            found["conditional"] = _conditional(part, y[rows], columns)
    return found


def _convergence(
    name: str,
    method: Method,
    runs: Runs,
    y: Array,
    used: int,
    settings: Settings,
    noise: Noise | None,
) -> list[dict[str, Any]] | None:
    """The index `name` on nested parts of the runs. None for a curve, which cannot be cut."""
    layout = runs.layout
    if layout and layout.first(1) is None:
        return None
    order = None if layout else canonical_order(runs.ranks, settings["seed"], y)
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
            found = method.estimate(part, values[None], {**settings, "details": False})[0]
        except InputError:
            continue
        found = noise.corrected(found, method) if noise else found
        if name in found.indices:
            steps.append({"runs": used * size // whole, "estimates": found.indices[name]})
    return steps


def _conditional(runs: Runs, y: Array, columns: list[int]) -> dict[str, Any]:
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
        inputs[variable.name] = {"classes": labels[:_MOST_LEVELS], "shares": shares[:_MOST_LEVELS]}
    return {
        "quantiles": middles(cells[1]),
        "tops": tops,
        "shares": cells[1] / runs.n,
        "inputs": inputs,
    }
