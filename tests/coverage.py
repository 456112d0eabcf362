"""Repeat a study on fresh samples, and see how often the intervals hold and how wide they are.

Shared by the tests and `benchmarks.coverage`. Every column is put in arbitrary units, and every
method but Morris, whose steps need the distributions, is given X and y alone.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
from SALib.sample import saltelli as salib_unscrambled
from SALib.sample import sobol as salib_scrambled

import gsalab
from benchmarks.references import moment_free
from gsalab.methods.registry import METHODS
from tests.models import definitions
from tests.models.textbook import UNIT, problem_of

# The exact values are known to about this share of the largest. No error is taken to be smaller.
PRECISION = 1e-3


@dataclass(frozen=True, eq=False)
class Subject:
    """A model: `inputs` turns quantiles into a table, and `response` that into outputs."""

    name: str
    d: int
    inputs: Callable
    response: Callable
    known: dict
    problem: gsalab.Problem | None = None

    def __call__(self, u):
        return np.asarray(self.response(self.inputs(u)), float)


def textbook(model):
    def inputs(u):
        pairs = zip(model.problem.inputs, u.T, strict=True)
        return {item.name: item.distribution.ppf(column) for item, column in pairs}

    def response(columns):
        return model.function(np.column_stack(list(columns.values())))

    d = len(model.problem.inputs)
    return Subject(model.name, d, inputs, response, model.exact, model.problem)


def realistic(model):
    known = {key: np.array(list(model.exact[key].values())) for key in ("S1", "ST")}
    return Subject(model.name, len(model.distributions), model.columns, model.f, known)


@dataclass(frozen=True)
class Case:
    method: str
    design: str
    n: int
    subject: Subject
    options: dict = field(default_factory=dict, hash=False)


# ---- Samples ------------------------------------------------------------------------------------


@cache
def _unit_problem(d):
    return problem_of([UNIT] * d)


def _salib_problem(d):
    return {"num_vars": d, "names": list(map(str, range(d))), "bounds": [[0, 1]] * d}


@cache
def _unscrambled(d, n, both):
    return salib_unscrambled.sample(_salib_problem(d), n, both)


def _salib(d, n, rng, scrambled, both):
    with warnings.catch_warnings(action="ignore"):  # of sizes that are no power of two
        if scrambled:
            return salib_scrambled.sample(_salib_problem(d), n, calc_second_order=both, seed=rng)
        # An unscrambled design has no seed. What varies among studies is the order of the inputs.
        return _unscrambled(d, n, both)[:, rng.permutation(d)]


def _random_blocks(d, n, rng, both):
    a, b = rng.random((2, n, 1, d))
    own = np.eye(d, dtype=bool)
    mixed = [np.where(own, b, a), np.where(own, a, b)][: 1 + both]
    return np.concatenate([a, *mixed, b], axis=1).reshape(-1, d)


OTHER_DESIGNS = {
    "SALib": lambda d, n, rng: _salib(d, n, rng, True, True),
    "SALib, first order": lambda d, n, rng: _salib(d, n, rng, True, False),
    "SALib, unscrambled": lambda d, n, rng: _salib(d, n, rng, False, True),
    "random ia": lambda d, n, rng: _random_blocks(d, n, rng, True),
    "random saltelli": lambda d, n, rng: _random_blocks(d, n, rng, False),
}


def _morris_model(subject):
    """The problem, and the output at its quantiles. Without one, the central 98% of each input."""
    if subject.problem:
        return subject.problem, subject
    return _unit_problem(subject.d), lambda u: subject(0.01 + 0.98 * u)


def analyse(case, seed):
    """One study's result, and the unit of its output."""
    subject, rng = case.subject, np.random.default_rng([seed, case.n])
    *units, unit = 10 ** rng.uniform(-3, 3, subject.d + 1)
    if case.method == "morris":
        problem, function = _morris_model(subject)
        made = gsalab.sample(problem, case.design, case.n, seed=seed)
        pairs = zip(problem.inputs, made.X.T, strict=True)
        y = function(np.column_stack([item.distribution.cdf(x) for item, x in pairs]))
        return gsalab.analyse(made.X, unit * y, design=made, **case.options), unit
    if case.design in OTHER_DESIGNS:
        u = OTHER_DESIGNS[case.design](subject.d, case.n, rng)
    else:
        u = gsalab.sample(_unit_problem(subject.d), case.design, case.n, seed=seed).X
    columns = subject.inputs(u.clip(1e-12, 1 - 1e-12))
    pairs = zip(columns.items(), units, strict=True)
    X = pd.DataFrame({name: x * by if x.dtype.kind in "fi" else x for (name, x), by in pairs})
    y = unit * subject.response(columns)
    return gsalab.analyse(X, y, case.method, **case.options), unit


# ---- Exact values -------------------------------------------------------------------------------


@cache
def _morris_exact(subject, on_grid, physical):
    problem, function = _morris_model(subject)
    start, end = np.split(definitions.points(2 * subject.d, 15), 2, axis=1)
    if on_grid:  # four levels, two apart
        bounded = [item.distribution.bounded for item in problem.inputs]
        level = np.floor(4 * start)
        start, end = (np.where(bounded, at / 3, (at + 0.5) / 4) for at in (level, (level + 2) % 4))
    ends = [np.array(list(subject.inputs(u).values())).T if physical else u for u in (start, end)]
    return definitions.elementary_effects(function, start, end, ends[1] - ends[0])


@cache
def _by_definition(subject, name):
    if name in ("delta", "pawn"):
        return _moment_free(subject)
    u = definitions.points(subject.d, 16)
    X = np.column_stack(list(subject.inputs(u).values()))
    of = {"hsic": definitions.hsic, "wu_mohanty": definitions.wu_mohanty}
    return of.get(name, definitions.correlations)(X, subject(u))


@cache
def _moment_free(subject):
    levels = 2**14  # quantile functions are slow, so they are looked up
    table = subject.inputs(np.tile((np.arange(levels)[:, None] + 0.5) / levels, subject.d))

    def function(u):
        pairs = zip(table.items(), (u.T * levels).astype(int), strict=True)
        return subject.response({name: column[at] for (name, column), at in pairs})

    return moment_free(function, subject.d, points=48, power=15, bins=128)


def exact(case):
    """By index, a value for each input. Indices of pairs and triples are left out."""
    if case.method == "morris":
        physical = case.options.get("units") == "physical"
        return _morris_exact(case.subject, case.design == "morris-trajectory", physical)
    method, known = METHODS[case.method], case.subject.known
    return {
        name: known[name] if name in known else _by_definition(case.subject, name)[name]
        for name in method.indices
        if name in known or not method.kinds[name].of_variance
    }


# ---- The study ----------------------------------------------------------------------------------


@dataclass(frozen=True)
class Coverage:
    """Of one index, over the inputs that matter.

    `held` is the share of intervals that hold the exact value, and `worst` that of the worst input.
    `width` is their median width over the least that would do: that of a 95% interval which knew
    the estimator's root mean square error. `given` is the share of estimates that have an interval.
    """

    held: float
    worst: float
    width: float
    given: float


def _by_input(index, names):
    order = [list(index.labels).index(name) for name in names]
    return np.array([index.value, index.low, index.high])[:, order]


def study(case, samples):
    """The `Coverage` of each index that has exact values and intervals."""
    method, truths = METHODS[case.method], exact(case)
    results = [analyse(case, seed) for seed in range(samples)]
    names, found = list(case.subject.inputs(np.full((1, case.subject.d), 0.5))), {}
    if case.method == "morris":
        names = [item.name for item in _morris_model(case.subject)[0].inputs]
    for name, truth in truths.items():
        kind, size = method.kinds[name], np.abs(truths.get("mu_star", truth))
        matters = size > 2 * method.threshold * (size.max() if method.relative else 1)
        tables = [
            _by_input(index, names) / (unit if kind.has_units else 1)
            for result, unit in results
            if (index := result.outputs[0].indices.get(name))
        ]
        if not (tables and matters.any()):
            continue
        if coverage := measure(np.array(tables)[:, :, matters], truth[matters], size.max()):
            found[name] = coverage
    return found


def measure(tables, truth, largest):
    """The `Coverage` of `tables`, as samples x (value, low, high) x inputs, if any."""
    some = np.isfinite(tables[:, 1]).any(axis=0)
    if not some.any():
        return None
    (value, low, high), truth = tables[:, :, some].swapaxes(0, 1), truth[some]
    given, slack = np.isfinite(low), PRECISION * largest
    held = (low - slack <= truth) & (truth <= high + slack)
    error = np.sqrt(np.nanmean((value - truth) ** 2, axis=0)).clip(slack / 1.96)
    width = np.nanmedian(high - low, axis=0).clip(2 * slack) / (2 * 1.96 * error)
    return Coverage(
        held.sum() / given.sum(),
        (held.sum(axis=0) / given.sum(axis=0)).min(),
        float(np.median(width)),
        given.sum() / tables[:, 1].size,
    )
