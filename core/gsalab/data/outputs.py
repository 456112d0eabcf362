"""Checks on the values of a column: failed runs, codes that mark them, rounding and heavy tails."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array, standardise
from gsalab.data.dataset import Dataset, column_extremes
from gsalab.data.runs import Runs
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.data import FailedRuns, HeavyTails, SuspectedMissing
from gsalab.stats.ranks import FEW_LEVELS, telling_columns

# Runs that hold this share of the variance between them are named, if they are this few.
_NEARLY_ALL = 0.9
_MOST_NAMED = 5
# Codes, as digits without sign or point: 9999, 1e30, the ends of integer and floating-point types.
_CODE_DIGITS = re.compile(r"9{3,}|32767|32768|65535|2147483647|2147483648|3402823\d*|996921\d*")
# A code in an input with few levels is rarer than this. A commoner value is one of its levels.
_RARE = 0.05
# An output that is written with six digits, or in single precision, may be off by this share.
_LAST_DIGIT = 2e-5
# What cancellation leaves of zero is smaller than this, and has at most this many binary digits.
_RESIDUE, _RESIDUE_BITS = 1e-6, 6


def failure_notice(runs: Runs, failed: Array) -> Notice:
    """Count the failed runs, and name the inputs that predict failure."""
    predictors = tuple(runs.names[at] for at in telling_columns(runs.ranks, failed))
    return Unworded(FailedRuns(int(failed.sum()), len(failed), predictors))


def failure_code(ascending: Array) -> float | None:
    """An extreme value far from the rest, which repeats or is written like a code, as -9999 is."""
    for values in (ascending, -ascending[::-1]):
        repeats = int(np.searchsorted(values, values[0], "right"))
        rest = values[repeats:]
        if len(rest) < 10 or values[0] == 0 or not (repeats > 1 or _is_like_a_code(values[0])):
            continue
        code = ascending[0] if values is ascending else ascending[-1]
        gap, spread = rest[0] / 2 - values[0] / 2, rest[len(rest) * 9 // 10] / 2 - rest[0] / 2
        if 1 + np.count_nonzero(np.diff(rest)) <= FEW_LEVELS and not gap > 50 * spread > 0:
            continue
        lone_negative = code < 0 <= ascending[repeats] and code % 1 == 0
        if gap > spread or (lone_negative and gap > 3 * (rest[9] / 2 - rest[0] / 2)):
            return float(code)
    return None


def _is_like_a_code(value: float) -> bool:
    digits = (
        np.format_float_scientific(abs(value), 9).partition("e")[0].replace(".", "").rstrip("0")
    )
    return bool(_CODE_DIGITS.fullmatch(digits)) or (digits == "1" and abs(value) >= 1e9)


def written_code(values: Array) -> float | None:
    """The `failure_code` of unsorted values, if it is written like one. It seldom sorts."""
    ends = [np.fmin.reduce(values), np.fmax.reduce(values)]
    if not any(map(_is_like_a_code, ends)):
        return None
    code = failure_code(np.sort(values[np.isfinite(values)]))
    return code if code is not None and _is_like_a_code(code) else None


def code_facts(values: Array, code: float, as_read: bool) -> SuspectedMissing:
    """The runs are named if they are few, and `values` are in the order of the table."""
    rows = np.flatnonzero(values == code).tolist()
    return SuspectedMissing(code, len(rows), tuple(rows * (as_read and len(rows) <= _MOST_NAMED)))


def screen_inputs(data: Dataset, missing: Sequence[Any]) -> None:
    """A code in an input is a blank if it was listed as `missing`, and is else pointed out."""
    listed = pd.to_numeric(pd.Series(missing, dtype=object), errors="coerce").to_numpy(float)
    for at, (variable, *ends) in enumerate(zip(data.inputs, *column_extremes(data.X), strict=True)):
        column = data.X[:, at]
        may_hold_one = np.isnan(ends).any() or any(map(_is_like_a_code, ends))
        if variable.labels or not may_hold_one or (code := written_code(column)) is None:
            continue
        if np.isclose(listed, code, rtol=1e-6, atol=0).any():
            data.X = data.X.copy()
            data.X[column == code, at] = np.nan
        elif np.mean(column == code) < _RARE or len(np.unique(column)) > FEW_LEVELS:
            facts = replace(code_facts(column, code, data.as_read), input=variable.name)
            data.notices.append(Unworded(facts, "suspected-input"))


def varies_by_rounding(ascending: Array) -> bool:
    """Whether these are a few neighbours in the last digit, or what cancellation leaves of zero.

    A true output in tiny units has all its binary digits, while a residue has lost most of them.
    """
    size = max(-ascending[0], ascending[-1])
    if ascending[-1] / 2 - ascending[0] / 2 <= _LAST_DIGIT * size / 2:
        values = np.unique(ascending)
        return bool(len(values) <= FEW_LEVELS and (values % 1).any() and _are_neighbours(values))
    if size > _RESIDUE:
        return False
    digits = np.frexp(ascending[ascending != 0])[0] * 2**_RESIDUE_BITS
    return bool(np.mean(np.abs(digits - digits.round()) < 1e-3) > 0.75)


def _are_neighbours(values: Array) -> bool:
    """Whether these differ by a few units of the last digit: as written, or in single precision."""
    size, width = np.abs(values).max(), np.ptp(values)
    digits = max(len(np.format_float_scientific(abs(v)).partition("e")[0]) - 1 for v in values)
    is_single = digits <= 9 or (np.frexp(values)[0] * 2**24 % 1 == 0).all()
    unit = 10 ** (np.floor(np.log10(size)) + 1 - digits)
    return bool(width <= 10 * max(unit, is_single * size * np.finfo(np.float32).eps))


def heavy_tail_notice(ascending: Array, by_row: Array | None = None) -> Notice | None:
    """Warn when a hundredth of the runs hold over half of the variance.

    If a handful hold nearly all of it, they are named by their place in `by_row`, the outputs in
    the order of the table.
    """
    n = len(ascending)
    few, squares = -(-n // 100), standardise(ascending) ** 2
    tail = min(max(few, _MOST_NAMED), n // 2)
    ends = np.r_[:tail, n - tail : n]
    ends = ends[np.argsort(-squares[ends], kind="stable")]
    shares = squares[ends].cumsum() / n
    if n < 2 or shares[few - 1] <= 0.5:
        return None
    fewest = int(np.searchsorted(shares, _NEARLY_ALL)) + 1
    held = fewest if fewest <= tail else few
    rows = np.empty(0, np.intp)
    if held <= _MOST_NAMED and by_row is not None:
        rows = np.flatnonzero(np.isin(by_row, ascending[ends[:held]]))
    named = tuple(rows.tolist()) if len(rows) == held else ()
    return Unworded(HeavyTails(held, n, float(shares[held - 1]), named))
