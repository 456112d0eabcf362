"""Put the outcomes side by side: a column for each output, and for each step of a series."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.limits import MAX_COLUMNS, check_limit
from gsalab.base.wording import count, distinct, listing, quoted
from gsalab.data.roles.names import is_time
from gsalab.execution.model import Key, Outcome, Outputs, Run
from gsalab.reading.columns import default_names

# An output with an input's name repeats that input if they agree to about three digits.
_ECHO_TOLERANCE = 5e-3
# Steps are named by their time to this many digits, which hides the rounding of 0.1 + 0.2.
_TIME_DIGITS = 10


def misfits(outcomes: Mapping[Key, Outcome]) -> dict[Key, str]:
    """The runs whose outputs are of another kind than most, each with the reason.

    Named outputs may be missing from a run. Numbers without names count only if all are there.
    """
    shapes = {
        key: tuple(outcome.outputs) for key, outcome in outcomes.items() if not outcome.failure
    }
    counts = Counter(shapes.values())
    usual = max(counts, key=lambda shape: (counts[shape], len(shape), shape), default=())
    reasons = {
        shape: f"gave {_described(shape)}, where other runs gave {_described(usual)}"
        for shape in counts
        if shape != usual and (_is_bare(shape) or set(shape).isdisjoint(usual))
    }
    return {key: reasons[shape] for key, shape in shapes.items() if shape in reasons}


def unnamed_table(outcomes: Iterable[Outcome]) -> str | None:
    """How a block of numbers without a header was read, since it may be one wrapped record."""
    outputs = next((outcome.outputs for outcome in outcomes if outcome.outputs), {})
    if len(outputs) > 1 and _is_bare(tuple(outputs)) and isinstance(steps := outputs["y1"], list):
        return (
            f"was read as {len(outputs):,} series of {count(len(steps), 'step')}. If it holds one "
            "record that wraps over lines, write a first line that names all its numbers."
        )
    return None


def _is_bare(names: tuple[str, ...]) -> bool:
    return list(names) == default_names("y", len(names))


def _described(names: tuple[str, ...]) -> str:
    return count(len(names), "number") if _is_bare(names) else listing(map(quoted, names), 3)


def assemble(runs: Sequence[Run], outputs: Sequence[Outputs]) -> tuple[pd.DataFrame, list[str]]:
    """The inputs, then the outputs, with NaN for what a run lacks; and warnings."""
    inputs = pd.DataFrame([run.inputs for run in runs])
    names = dict.fromkeys(name for one_run in outputs for name in one_run)
    blocks = {name: _block([one_run.get(name) for one_run in outputs]) for name in names}
    for name in blocks.keys() & set(inputs.columns):
        if len(blocks) > 1 and _is_echo(blocks[name], inputs[name]):
            del blocks[name]
    series = {name: block for name, block in blocks.items() if block.shape[1] > 1}
    notes: list[str] = []
    steps = {name: [str(at + 1) for at in range(block.shape[1])] for name, block in series.items()}
    if axis := _time_axis(series):
        times = blocks.pop(axis)
        timed = [n for n in series if n != axis and series[n].shape == times.shape]
        longest = times[np.isfinite(times).sum(axis=1).argmax()]
        steps |= {name: list(map(_time_label, longest)) for name in timed}
        if len(moved := _on_other_times(times, longest)):
            for name in timed:
                _interpolate(blocks[name], times, longest, moved)
            notes.append(
                f"{count(len(moved), 'run')} gave other values of {quoted(axis)} than the longest "
                "run. Their series were interpolated linearly to its times."
            )
    if short := [quoted(name) for name in series if name in blocks and _ends_early(blocks[name])]:
        notes.append(f"{listing(short)} ended early in some runs, whose last cells are empty.")
    labels = [
        f"{name}_{step}" if step else name for name in blocks for step in steps.get(name, [""])
    ]
    check_limit(len(labels), MAX_COLUMNS, "outputs", "The model")
    values = np.hstack([np.empty((len(runs), 0)), *blocks.values()])
    columns = distinct([*inputs.columns, *labels])[inputs.shape[1] :]
    return pd.concat([inputs, pd.DataFrame(values, columns=columns)], axis=1), notes


def _block(values: list[float | list[float | None] | None]) -> Array:
    """Runs x steps. A number is a series of one step."""
    if not any(isinstance(value, list) for value in values):
        return np.array(values, float)[:, None]
    rows = [value if isinstance(value, list) else [value] for value in values]
    width = max(1, *map(len, rows))
    return np.array([row + [None] * (width - len(row)) for row in rows], float)


def _is_echo(block: Array, column: pd.Series) -> bool:
    given = pd.to_numeric(column, errors="coerce").to_numpy(float)[:, None]
    near = np.isclose(block, given, _ECHO_TOLERANCE, _ECHO_TOLERANCE * np.ptp(given))
    return bool((near | np.isnan(block)).all())


def _time_axis(series: dict[str, Array]) -> str | None:
    """The series that rises in every run, and is named as a time or is first and always alike."""
    for at, (name, times) in enumerate(series.items()):
        longest = times[np.isfinite(times).sum(axis=1).argmax()]
        shared = sum(block.shape == times.shape for block in series.values()) > 1
        rises = np.isfinite(longest).all() and not (np.diff(times) <= 0).any()
        alike = len(times) > 1 and at == 0 and not len(_on_other_times(times, longest))
        if shared and rises and (is_time(name) or alike):
            return name
    return None


def _on_other_times(times: Array, longest: Array) -> Array:
    same = np.isclose(times, longest, rtol=10.0**-_TIME_DIGITS, atol=0) | np.isnan(times)
    return np.flatnonzero(~same.all(axis=1))


def _interpolate(block: Array, times: Array, wanted: Array, rows: Array) -> None:
    for row in rows:
        known = np.isfinite(times[row])
        block[row] = np.interp(wanted, times[row, known], block[row, known], np.nan, np.nan)


def _time_label(time: float) -> str:
    return np.format_float_positional(time, _TIME_DIGITS, fractional=False, trim="-")


def _ends_early(block: Array) -> bool:
    return bool((np.isnan(block[:, -1]) & np.isfinite(block).any(axis=1)).any())
