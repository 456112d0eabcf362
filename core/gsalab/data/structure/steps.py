"""Turn a table with one row for each time step into one row for each run, with a series."""

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, check_limit
from gsalab.base.wording import distinct, quoted
from gsalab.data.dataset import Dataset, Series
from gsalab.data.structure.repeats import find_points
from gsalab.results.result import Notice

# If the runs hold less than this share of all combinations of a run and a time, each has times of
# its own, as from a solver with adaptive steps, and they are interpolated.
_LEAST_FILLED = 0.1


def widen(data: Dataset, column: str | int) -> str:
    """The time is an input, given by name or position. Gives a sentence on the series."""
    names = [variable.name for variable in data.inputs]
    time = names[column] if isinstance(column, int) and 0 <= column < len(names) else str(column)
    if time not in names or len(names) < 2:
        raise InputError(
            f"The time must be a column beside the inputs, unlike {quoted(time)}.", "time"
        )
    at = names.index(time)
    t, labels = data.X[:, at].copy(), data.inputs[at].labels
    if not np.isfinite(t).all():
        row = int(np.isfinite(t).argmin()) + 1
        raise InputError(
            f"Row {row:,} has no {quoted(time)}. Fill it in, or remove the row.", "time"
        )
    data.keep_inputs([other for other in range(len(names)) if other != at])
    inputs = np.nan_to_num(data.X, nan=np.inf)  # the rows of a run that lacks an input are alike
    # The k-th row with the same inputs and time belongs to the k-th replicate.
    replicate = find_points(np.column_stack([inputs, t])).occurrence
    runs = find_points(np.column_stack([inputs, replicate]))
    if runs.counts.max() < 2:
        raise InputError(
            f"No two rows have the same inputs at different values of {quoted(time)}, so they are "
            "no series. Make what changes with time an output, or leave it out.",
            "time",
        )
    times, step = np.unique(t, return_inverse=True)
    own_times = len(t) < max(_LEAST_FILLED, 1.5 / len(runs)) * len(runs) * len(times) and not labels
    if own_times:
        times = np.unique(np.quantile(t, np.linspace(0, 1, min(200, int(np.median(runs.counts))))))
    check_limit(len(times) * len(data.outputs), MAX_COLUMNS, "outputs", "As a series, the table")
    if own_times:
        Y = _interpolated(data.Y, t, runs.of_row, times)
        message = (
            f"The runs have different values of {quoted(time)}, so each was interpolated "
            f"linearly at {len(times):,} common ones."
        )
        data.notices.append(Notice("reading", message))
    else:
        Y = np.full((len(data.Y), len(times), len(runs)), np.nan)
        Y[:, step, runs.of_row] = data.Y
    stamps = [labels[int(value)] if labels else f"{value:.10g}" for value in times]
    data.series = [
        Series(name, time, times, list(range(number * len(times), (number + 1) * len(times))))
        for number, name in enumerate(data.outputs)
    ]
    data.outputs = distinct(f"{name}_{stamp}" for name in data.outputs for stamp in stamps)
    data.X, data.Y = data.X[runs.first], Y.reshape(-1, len(runs))
    data.as_read = False
    sentence = f"Each run is a series over {len(times):,} values of {quoted(time)}."
    data.notices.append(Notice("reading", f"The table has one row for each time step. {sentence}"))
    return sentence


def _interpolated(Y: Array, t: Array, run: Array, times: Array) -> Array:
    """Outputs x times x runs, with NaN outside the times that a run covers."""
    order = np.lexsort((t, run))
    parts = np.split(order, np.flatnonzero(np.diff(run[order])) + 1)
    curves = [[np.interp(times, t[rows], y[rows], np.nan, np.nan) for rows in parts] for y in Y]
    return np.array(curves).transpose(0, 2, 1)
