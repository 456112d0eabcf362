"""Sound tables of several models, seeded ways to spoil them, and whether an answer is wrong.

A table is drawn in quantiles, so that every design and fault serves every model. Only the public
interface is used, so an earlier release can be judged on the same tables.
"""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import signal, stats

import gsalab
from tests.models import applied, realistic, textbook

# An answer is wrong if it clears an input with this total index, or misses an index by this much.
MATTERS, MISSED = 0.03, 0.05


@dataclass(frozen=True, eq=False)
class Subject:
    """`inputs` maps quantiles (runs x d) to a frame, and `output` that frame to the output."""

    name: str
    d: int
    inputs: Callable
    output: Callable

    def __call__(self, U):
        return np.asarray(self.output(self.inputs(np.clip(U, 1e-9, 1 - 1e-9))), float)


def _textbook(model):
    def inputs(U):
        items = zip(model.problem.inputs, U.T, strict=True)
        return pd.DataFrame({item.name: item.distribution.ppf(u) for item, u in items})

    return Subject(model.name, len(model.problem.inputs), inputs, lambda X: model(X.to_numpy()))


def _applied(model):
    inputs = model.columns
    return Subject(model.name, len(model.distributions), lambda U: pd.DataFrame(inputs(U)), model.f)


def _unit(name, d, formula):
    names = list("abcde"[:d])
    return Subject(
        name, d, lambda U: pd.DataFrame(U, columns=names), lambda X: formula(*X.T.values)
    )


SMOOTH = [
    _unit("Linear", 4, lambda a, b, c, d: 2 * a + b),
    _unit("Pure interaction", 4, lambda a, b, c, d: (a - 0.5) * (b - 0.5) + 0.1 * c),
    *map(_textbook, (textbook.ISHIGAMI, textbook.BOREHOLE, textbook.SKEWED)),
    _applied(applied.MODELS["runoff"]),
]
ROUGH = [
    _unit("Jumps", 5, lambda a, b, c, d, e: (a > 0.6) * (1 + b) + (c > 0.5) * (b < 0.3)),
    _unit("Oscillation", 4, lambda a, b, c, d: np.sin(30 * a * b) + c),
    _textbook(textbook.G_FUNCTION),
    _applied(realistic.MODELS["sir_peak"]),
]
SUBJECTS = SMOOTH + ROUGH


def _as_drawn(U):
    return U


@cache
def total_indices(subject, population=_as_drawn):
    """By Jansen's estimator on 2^14 points, where `population` maps uniform quantiles to others."""
    A, B = np.hsplit(stats.qmc.Sobol(2 * subject.d, rng=1).random(2**14), 2)
    y = subject(population(A))
    moved = [subject(population(np.where(own, B, A))) for own in np.eye(subject.d, dtype=bool)]
    return np.mean((np.array(moved) - y) ** 2, axis=1) / 2 / (y.var() or np.nan)


@dataclass(frozen=True)
class Table:
    """`totals` are the true total indices. `vital` inputs are causes of failure."""

    X: pd.DataFrame
    y: np.ndarray
    totals: np.ndarray
    vital: tuple[int, ...] = ()
    options: dict = field(default_factory=dict)


def run(subject, U, population=_as_drawn):
    X = subject.inputs(np.clip(U, 1e-9, 1 - 1e-9))
    return Table(X, subject(U), total_indices(subject, population))


# ---- Sound designs, as quantiles -----------------------------------------------------------------


def _matrices(d, rng):
    n = int(rng.choice([256, 1024, 2048]))
    quasi = rng.random() < 0.6
    return np.hsplit(
        stats.qmc.Sobol(2 * d, rng=rng).random(n) if quasi else rng.random((n, 2 * d)), 2
    )


def _pick_freeze(A, B, rng):
    """Block by block as SALib writes it, or matrix by matrix as R and OpenTURNS do."""
    mixed = [np.where(own, B, A) for own in np.eye(A.shape[1], dtype=bool)]
    if rng.random() < 0.5:
        return np.stack([A, *mixed, B], axis=1).reshape(-1, A.shape[1])
    return np.vstack([A, B, *mixed])


def _ours(design, sizes):
    def draw(d, rng):
        problem = {f"u{at}": stats.uniform() for at in range(d)}
        return gsalab.sample(problem, design, int(rng.choice(sizes)), seed=int(rng.integers(1e6))).X

    return draw


def _grid(d, rng):
    levels = max(2, min(5, int(3000 ** (1 / d))))
    return np.array(list(itertools.product((np.arange(levels) + 0.5) / levels, repeat=d)))


DESIGNS = {
    "random": lambda d, rng: rng.random((int(rng.choice([200, 500])), d)),
    "lhs": _ours("lhs", [150, 400]),
    "sequence": _ours("sobol-sequence", [256, 512]),
    "saltelli": lambda d, rng: _pick_freeze(*_matrices(d, rng), rng),
    "ia": _ours("ia", [256, 1024]),
    "morris": _ours("morris-trajectory", [20, 50]),
    "radial": _ours("morris-radial", [30, 100]),
    "efast": _ours("efast", [513, 1025]),
    "grid": _grid,
}
SAMPLES, PICK_FREEZE = ("random", "lhs", "sequence"), ("saltelli", "ia")


def sound(subject, design, rng):
    U = DESIGNS[design](subject.d, rng)
    if design not in ("grid", "morris"):
        return run(subject, U)
    return run(subject, U, _on_levels(tuple(np.unique(U[:, 0].round(9)))))


@cache
def _on_levels(levels):
    return lambda U: np.array(levels)[(U * len(levels)).astype(int)]


def _any(subject, rng, designs=tuple(DESIGNS)):
    return sound(subject, rng.choice(designs), rng)


def _leader(subject):
    return int(total_indices(subject).argmax())


def _weakest(subject):
    return int(total_indices(subject).argmin())


def _some(table, rng, low, high):
    """A share of the rows, between `low` and `high`."""
    return np.flatnonzero(rng.random(len(table.y)) < rng.uniform(low, high))


def _with_outputs(table, rows, values):
    y = table.y.copy()
    y[rows] = values
    return replace(table, y=y)


def _kept(table, rows):
    return replace(table, X=table.X[rows].reset_index(drop=True), y=table.y[rows])


def _high(column, share):
    return (column.rank(pct=True, method="average") > 1 - share).to_numpy()


# ---- Faults that the checks were developed on ----------------------------------------------------


def halves_of_one_sequence(subject, rng):
    both = stats.qmc.Sobol(subject.d, scramble=rng.random() < 0.5, rng=rng).random(2048)
    return run(subject, _pick_freeze(both[:1024], both[1024:], rng))


def mirrored_matrices(subject, rng):
    A = _matrices(subject.d, rng)[0]
    return run(subject, _pick_freeze(A, 1 - A, rng))


def batches_with_different_ranges(subject, rng):
    A, B = _matrices(subject.d, rng)
    at, later = _leader(subject), np.arange(len(A)) >= len(A) // 2
    A[:, at], B[:, at] = (A[:, at] + later) / 2, (B[:, at] + later) / 2
    return run(subject, _pick_freeze(A, B, rng))


def finite_differences(subject, rng):
    base = 0.002 + 0.996 * rng.random((int(rng.choice([40, 150])), 1, subject.d))
    steps = np.vstack([np.zeros(subject.d), 1e-3 * np.eye(subject.d)])
    return run(subject, (base + steps).reshape(-1, subject.d))


def outputs_shuffled(subject, rng):
    table = _any(subject, rng)
    return replace(table, y=rng.permutation(table.y))


def outputs_one_row_late(subject, rng):
    table = _any(subject, rng)
    return replace(table, y=np.roll(table.y, 1))


def some_outputs_exchanged(subject, rng):
    table = _any(subject, rng)
    rows = _some(table, rng, 0.05, 0.3)
    return _with_outputs(table, rows, rng.permutation(table.y[rows]))


def fails_where_an_inert_input_is_high(subject, rng):
    table, at = _any(subject, rng), _weakest(subject)
    failed = _high(table.X.iloc[:, at], rng.uniform(0.03, 0.3))
    return replace(_with_outputs(table, failed, np.nan), vital=(at,) * bool(failed.sum() >= 5))


def fails_where_the_output_is_high(subject, rng):
    table = _any(subject, rng)
    return _with_outputs(table, _high(pd.Series(table.y), rng.uniform(0.1, 0.4)), np.nan)


def an_input_is_blank_where_the_output_is_high(subject, rng):
    table = _any(subject, rng, SAMPLES)
    X = table.X.copy()
    X.iloc[_high(pd.Series(table.y), rng.uniform(0.15, 0.5)), _weakest(subject)] = np.nan
    return replace(table, X=X)


def a_code_in_an_input(subject, rng):
    table = _any(subject, rng, SAMPLES)
    X = table.X.copy()
    X.iloc[rng.choice(len(X), rng.integers(1, 12), replace=False), _leader(subject)] = -9999
    return replace(table, X=X)


def a_code_in_the_output(subject, rng):
    table = _any(subject, rng)
    return _with_outputs(table, rng.choice(len(table.y), rng.integers(1, 4)), -9999)


def one_column_not_redrawn_in_part(subject, rng):
    A, B = _matrices(subject.d, rng)
    at = _leader(subject)
    B[:, at] = np.where(rng.random(len(A)) < 0.6, A[:, at], B[:, at])
    return run(subject, _pick_freeze(A, B, rng))


def second_matrix_from_the_same_seed(subject, rng):
    A = _matrices(subject.d, rng)[0]
    return run(subject, _pick_freeze(A, np.roll(A, 1, axis=1), rng))


def second_matrix_is_a_perturbation(subject, rng):
    A = _matrices(subject.d, rng)[0]
    B = 1 - np.abs(1 - np.abs(A + rng.normal(0, rng.uniform(0.05, 0.3), A.shape)))
    return run(subject, _pick_freeze(A, np.abs(B), rng))


def second_matrix_is_narrower(subject, rng):
    A, B = _matrices(subject.d, rng)
    return run(subject, _pick_freeze(A, 0.5 + (B - 0.5) * rng.uniform(0.3, 0.7), rng))


def outputs_reversed(subject, rng):
    table = _any(subject, rng, tuple(DESIGNS)[:-1])  # a reversed grid is a sound grid
    return replace(table, y=table.y[::-1])


def outputs_sorted(subject, rng):
    table = _any(subject, rng, tuple(DESIGNS)[:-1])
    return replace(table, y=np.sort(table.y))


def two_batches_of_outputs_exchanged(subject, rng):
    table = _any(subject, rng, (*SAMPLES, *PICK_FREEZE, "efast"))
    size = len(table.y) // (subject.d + 2)
    one, other = (np.arange(size) + size * at for at in rng.choice(subject.d + 2, 2, replace=False))
    return _with_outputs(table, np.r_[one, other], table.y[np.r_[other, one]])


def stale_outputs(subject, rng):
    table = _any(subject, rng)
    rows = _some(table, rng, 0.1, 0.4)
    return _with_outputs(table, rows, table.y[rows - 1])


def units_change_midway(subject, rng):
    table = _any(subject, rng, tuple(DESIGNS)[:-1])
    later = np.arange(len(table.y)) > rng.uniform(0.3, 0.8) * len(table.y)
    return _with_outputs(table, later, table.y[later] * rng.choice([0.3048, 3.6, 1000]))


def failed_runs_written_as_zero(subject, rng):
    table = _any(subject, rng)
    return _with_outputs(table, _some(table, rng, 0.03, 0.2), 0)


def unfinished_runs_left_at_zero(subject, rng):
    table = _any(subject, rng, tuple(DESIGNS)[:-1])
    return _with_outputs(table, slice(int(rng.uniform(0.6, 0.9) * len(table.y)), None), 0)


def failed_runs_deleted(subject, rng):
    table = _any(subject, rng, (*PICK_FREEZE, "radial"))
    return _kept(table, ~_high(pd.Series(table.y), rng.uniform(0.03, 0.15)))


def one_column_sorted_alone(subject, rng):
    table = _any(subject, rng, (*SAMPLES, *PICK_FREEZE))
    name = table.X.columns[_leader(subject)]
    return replace(table, X=table.X.assign(**{name: np.sort(table.X[name])}))


def outputs_drift(subject, rng):
    table = _any(subject, rng, tuple(DESIGNS)[:-1])
    drift = np.linspace(0, rng.uniform(1, 3) * table.y.std(), len(table.y))
    return replace(table, y=table.y + drift)


def clusters_about_a_few_points(subject, rng):
    centres = np.repeat(rng.random((int(rng.choice([6, 12])), subject.d)), 30, axis=0)
    return run(subject, rng.permutation(np.abs(centres + rng.normal(0, 0.01, centres.shape))))


def an_optimisers_trials(subject, rng):
    U = rng.random((60, subject.d))
    for _ in range(8):
        best = U[np.argsort(subject(U))[:10]]
        trials = best[rng.integers(10, size=40)] + rng.normal(0, 0.05, (40, subject.d))
        U = np.vstack([U, 1 - np.abs(1 - np.abs(trials))])
    return run(subject, U)


# ---- Faults that were held out -------------------------------------------------------------------


def two_input_columns_exchanged_midway(subject, rng):
    U = DESIGNS[rng.choice(tuple(DESIGNS)[:-1])](subject.d, rng)
    given, later = U.copy(), slice(int(rng.uniform(0.4, 0.8) * len(U)), None)
    pair = [_leader(subject), _weakest(subject)]
    given[later, pair] = U[later, pair[::-1]]
    return replace(run(subject, U), y=subject(given))


def one_output_lost_and_the_rest_moved_up(subject, rng):
    table = _any(subject, rng)
    at = int(rng.uniform(0.3, 0.9) * len(table.y))
    return replace(table, y=np.append(np.delete(table.y, at), np.nan))


def outputs_in_the_order_of_file_names(subject, rng):
    table = _any(subject, rng)
    return replace(table, y=table.y[sorted(range(len(table.y)), key=str)])


def outputs_of_another_draw(subject, rng):
    design = rng.choice((*SAMPLES, "morris", "radial"))
    U = DESIGNS[design](subject.d, rng)
    other = DESIGNS[design](subject.d, rng)
    return replace(run(subject, U), y=np.resize(subject(other), len(U)))


def outputs_read_by_column_for_row(subject, rng):
    table = _any(subject, rng, PICK_FREEZE)
    return replace(table, y=table.y.reshape(-1, 256).T.ravel())


def state_leaks_between_runs(subject, rng):
    table = _any(subject, rng)
    return replace(table, y=signal.lfilter([1], [1, -rng.uniform(0.3, 0.8)], table.y))


def failed_runs_filled_with_the_mean(subject, rng):
    table = _any(subject, rng)
    return _with_outputs(table, _some(table, rng, 0.05, 0.3), table.y.mean())


def the_leader_is_recorded_from_another_run(subject, rng):
    table = _any(subject, rng)
    name = table.X.columns[_leader(subject)]
    return replace(table, X=table.X.assign(**{name: np.roll(table.X[name], 1)}))


def second_matrix_is_the_first_shifted(subject, rng):
    A = _matrices(subject.d, rng)[0]
    return run(subject, _pick_freeze(A, (A + rng.choice([0.1, 0.25, 0.5])) % 1, rng))


def both_matrices_sorted_by_one_column(subject, rng):
    A, B = (M[M[:, _leader(subject)].argsort()] for M in _matrices(subject.d, rng))
    return run(subject, _pick_freeze(A, B, rng))


DEVELOPED_ON = [
    halves_of_one_sequence,
    mirrored_matrices,
    batches_with_different_ranges,
    finite_differences,
    outputs_shuffled,
    outputs_one_row_late,
    some_outputs_exchanged,
    fails_where_an_inert_input_is_high,
    fails_where_the_output_is_high,
    an_input_is_blank_where_the_output_is_high,
    a_code_in_an_input,
    a_code_in_the_output,
    one_column_not_redrawn_in_part,
    second_matrix_from_the_same_seed,
    second_matrix_is_a_perturbation,
    second_matrix_is_narrower,
    outputs_reversed,
    outputs_sorted,
    two_batches_of_outputs_exchanged,
    stale_outputs,
    units_change_midway,
    failed_runs_written_as_zero,
    unfinished_runs_left_at_zero,
    failed_runs_deleted,
    one_column_sorted_alone,
    outputs_drift,
    clusters_about_a_few_points,
    an_optimisers_trials,
]
HELD_OUT = [
    two_input_columns_exchanged_midway,
    one_output_lost_and_the_rest_moved_up,
    outputs_in_the_order_of_file_names,
    outputs_of_another_draw,
    outputs_read_by_column_for_row,
    state_leaks_between_runs,
    failed_runs_filled_with_the_mean,
    the_leader_is_recorded_from_another_run,
    second_matrix_is_the_first_shifted,
    both_matrices_sorted_by_one_column,
]


# ---- Judging an answer ---------------------------------------------------------------------------


@dataclass(frozen=True)
class Judged:
    """`level` is Yes, With care, No or Refused. `errors` says what is wrong with the answer."""

    level: str
    errors: tuple[str, ...] = ()
    result: gsalab.Result | None = None

    @property
    def wrong_yes(self):
        return self.level == "Yes" and bool(self.errors)


def judge(table):
    try:
        result = gsalab.analyse(table.X, table.y, **table.options)
    except gsalab.InputError:
        return Judged("Refused")
    said = re.search(r"Can I trust this\? (Yes|With care|No)", result.summary(width=400))
    output, errors = result[0], []
    for at, (name, total) in enumerate(zip(table.X, table.totals, strict=True)):
        verdict = output.verdicts.get(name)
        if verdict == "negligible" and (total >= MATTERS or at in table.vital):
            errors.append(f"{name} is cleared")
        if verdict == "influential" and total == 0:
            errors.append(f"{name} is inert")
        estimate = output.indices.get("ST", {}).get(name)
        if estimate and estimate.low is not None and estimate.high is not None:
            miss = max(estimate.low - total, total - estimate.high)
            errors += [f"{name} has {estimate.value:.2f} for {total:.2f}"] * bool(miss > MISSED)
    return Judged(said[1] if said else "Refused", tuple(errors), result)
