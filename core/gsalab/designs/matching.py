"""Match rows that came back reordered, incomplete or rounded to the rows of their design."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
import scipy

from gsalab.base.arrays import Array, chunks, evenly
from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.inputs.problem import Input
from gsalab.results.notices.data import RoundedInputs
from gsalab.stats.equal_rows import RowKeys, row_keys


@dataclass(frozen=True)
class Match:
    """`source` is the table's row for each row of the design, or -1."""

    source: Array
    rounding: RoundedInputs | None = None


def match_rows(design: Array, table: Array, failed: Array, inputs: Sequence[Input]) -> Match:
    """Find each run of the design in the table. Of repeats, one that ran is preferred."""
    low, span = design.min(axis=0), np.ptp(design, axis=0)
    span = np.where(span > 0, span, 1.0)
    six_digits = 5.1e-6 * np.abs(design).max(axis=0)
    tolerance = np.maximum(1e-3 * span, np.minimum(six_digits, 0.05 * span))
    if design.shape == table.shape and all(
        (np.abs(design[part] - table[part]) <= np.minimum(tolerance, six_digits)).all()
        for part in chunks(len(design), 20_000)
    ):
        return Match(np.arange(len(design)))
    rows = np.flatnonzero(np.isfinite(table).all(axis=1))
    rows = rows[np.argsort(failed[rows], kind="stable")]
    if len(rows) and (rounded := _match_rounded(design, table, rows, inputs)):
        return rounded
    # The values were changed in some other way, such as by a round trip through other units.
    tree, points = scipy.spatial.KDTree((design - low) / span), (table[rows] - low) / span
    reach = float(np.linalg.norm(tolerance / span)) * 1.01
    nearest = np.minimum(tree.query(points, distance_upper_bound=reach)[1], len(design) - 1)
    off = np.abs(design[nearest] - table[rows]) > tolerance
    if off.any():
        row = int(rows[off.any(axis=1)].min())
        closest = design[(((design - table[row]) / span) ** 2).sum(axis=1).argmin()]
        column = int((np.abs(closest - table[row]) / tolerance).argmax())
        raise InputError(
            f"Row {row + 1} of the table is no run of this design: it has {table[row, column]:g} "
            f"for {quoted(inputs[column].name)} where the nearest run has {closest[column]:g}. "
            "Check that the two belong together, and that all rows are rounded alike; or analyse "
            "the table without the design.",
            "design",
        )
    source = np.full(len(design), -1)
    source[nearest[::-1]] = rows[::-1]
    # Design points may coincide, exactly or after rounding. Rows that matched the same point are
    # then assigned to its unmatched duplicates.
    spare = np.flatnonzero(source[nearest] != rows)
    empty = np.flatnonzero(source < 0)
    if len(spare) and len(empty):
        twins = scipy.spatial.KDTree(tree.data[empty])
        slack = np.linalg.norm(tree.data[nearest[spare]] - points[spare], axis=1)
        reaches = 1e-12 + np.where(slack > 0, np.linalg.norm(six_digits / span), 0)
        _share_out(twins, points[spare], np.minimum(reaches, reach), rows[spare], empty, source)
    return Match(source)


def _share_out(
    twins: "scipy.spatial.KDTree",
    points: Array,
    reaches: Array,
    rows: Array,
    empty: Array,
    source: Array,
) -> None:
    free: dict[bytes, list[int]] = {}
    for point, reach, row in zip(points, reaches, rows, strict=True):
        key = point.tobytes()
        if key not in free:
            free[key] = twins.query_ball_point(point, reach)
        while free[key]:
            target = empty[free[key].pop()]
            if source[target] < 0:
                source[target] = row
                break


# --- Values written with few digits ---------------------------------------------------------------
# Each design value is taken to the table's value that it rounds to. Rows then match exactly.

# So many values of a column show how many digits it was written with.
_GLIMPSE = 200
# Single precision keeps seven digits, and adds others that mean nothing.
_MOST_DIGITS = 7
# Values this close in probability are one value to any index, and may stand in for each other.
_HARMLESS = 0.02
# Rounding that merges this much probability, on average, leaves an input about three values.
_RUINOUS = 0.3
_REMEDY = "Keep more digits, or give the outputs alone, in the design's order."


def _match_rounded(
    design: Array, table: Array, rows: Array, inputs: Sequence[Input]
) -> Match | None:
    """None unless each of the table's `rows`, given in order of preference, is a rounded run."""
    codes, columns = [], []
    for exact, written in zip(design.T, table[rows].T, strict=True):
        values, code = np.unique(written, return_inverse=True)
        codes.append(_rounded_to(exact, values))
        columns.append(RowKeys(np.append(codes[-1], code) + 1, len(values) + 1))
    ours, theirs = np.split(row_keys(columns).numbers(), [len(design)])
    if not np.isin(theirs, ours).all():
        return None
    in_order = len(rows) == len(table) == len(design) and (ours[rows] == theirs).all()
    source = np.arange(len(design)) if in_order else _paired(ours, theirs, rows)
    coarse, met = [], np.isin(ours, theirs)
    for item, exact, code in zip(inputs, design[met].T, np.array(codes)[:, met], strict=True):
        quantiles = item.distribution.cdf(exact)
        merged = _spread(quantiles, code)
        if merged.mean() > _RUINOUS:
            raise InputError(
                f"The table has rounded {quoted(item.name)} so far that little of it is left: "
                f"{_example(exact, code, merged)} are written alike. A model that was given these "
                f"values did not run this design, and must be run again. If it had the exact ones: "
                f"{_REMEDY[0].lower()}{_REMEDY[1:]}",
                "design",
            )
        if merged.max() <= _HARMLESS:
            continue
        coarse.append(quoted(item.name))
        if not in_order and (confused := _spread(quantiles, ours[met])).max() > _HARMLESS:
            row = rows[theirs == ours[met][confused.argmax()]].min()
            raise InputError(
                f"Row {row + 1} of the table could be either of two runs of this design, whose "
                f"{quoted(item.name)} of {_example(exact, ours[met], confused)} were rounded to "
                f"one value. {_REMEDY}",
                "design",
            )
    if not coarse:
        return Match(source)
    advice = (
        f"The table holds {listing(coarse)} coarsely rounded. Its rows were matched to the design, "
        "whose exact values were used. If the model was given the rounded values, it missed part "
        "of their effect: run it again with more digits."
    )
    return Match(source, RoundedInputs(advice))


def _rounded_to(exact: Array, values: Array) -> Array:
    """The position in the sorted `values` to which each exact value rounds, or -1."""
    above = np.searchsorted(values, exact).clip(max=len(values) - 1)
    below = (above - 1).clip(min=0)
    half_unit = _half_units(values)
    to_below, to_above = (
        np.where((gap := np.abs(exact - values[at])) <= half_unit[at], gap, np.inf)
        for at in (below, above)
    )
    nearest = np.where(to_below < to_above, below, above)
    return np.where(np.isfinite(np.minimum(to_below, to_above)), nearest, -1)


def _half_units(values: Array) -> Array:
    """How far rounding may have moved each value, be it to decimals or to significant digits."""
    seen = values[evenly(len(values), _GLIMPSE)]
    forms = [Decimal(f"{x:.{_MOST_DIGITS}g}").normalize().as_tuple() for x in seen if x]
    last_place = min([0, *(int(form.exponent) for form in forms)])
    digits = max((len(form.digits) for form in forms), default=1)
    with np.errstate(divide="ignore"):
        places = np.maximum(last_place, np.floor(np.log10(np.abs(values))) + 1 - digits)
    return np.asarray(0.5 * 10.0**places + 10.0**-_MOST_DIGITS * np.abs(values))


def _paired(ours: Array, theirs: Array, rows: Array) -> Array:
    """The k-th design row of each key gets the k-th table row of that key.

    A design may hold a point twice. If the table keeps its order, that shows which one is missing.
    """
    if len(theirs) < len(ours):
        ahead, order = iter(enumerate(ours.tolist())), rows.argsort()
        places = [next((at for at, k in ahead if k == key), -1) for key in theirs[order].tolist()]
        if places[-1] >= 0:
            source = np.full(len(ours), -1)
            source[places] = rows[order]
            return source
    wanted, offered = (
        pd.MultiIndex.from_arrays([keys, pd.Series(keys).groupby(keys).cumcount()])
        for keys in (ours, theirs)
    )
    return np.asarray(np.append(rows, -1)[offered.get_indexer(wanted)])


def _spread(values: Array, keys: Array) -> Array:
    """For each value, the range of those that share its key."""
    groups = pd.Series(values).groupby(keys)
    return np.asarray(groups.transform("max") - groups.transform("min"))


def _example(exact: Array, keys: Array, spread: Array) -> str:
    alike = exact[keys == keys[spread.argmax()]]
    return f"{alike.min():g} and {alike.max():g}"
