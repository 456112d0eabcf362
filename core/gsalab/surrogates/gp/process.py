"""The learner `gp`: Gaussian processes and small networks, weighted by how well they predict."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy

from gsalab.base import progress
from gsalab.base.arrays import Array, is_binary
from gsalab.base.literature import BREIMAN_1996, MACKAY_1992, RASMUSSEN_2006
from gsalab.results.reported import ModelFacts
from gsalab.stats.ranks import canonical_order
from gsalab.surrogates.gp.members import GRID, MOST_RUNS, Committee, Process, Table, split
from gsalab.surrogates.gp.network import Shape
from gsalab.surrogates.gp.noise import NoiseEvidence, err_alike
from gsalab.surrogates.gp.regimes import Regimes, find_cut
from gsalab.surrogates.gp.steps import find_steps
from gsalab.surrogates.gp.transforms import (
    Features,
    Linear,
    Logarithmic,
    Scale,
    from_floor,
    likeliest_logarithm,
)
from gsalab.surrogates.learner import Learner
from gsalab.surrogates.predictor import Predictor, Transformed, weighted_sum
from gsalab.surrogates.validation import Noise, Validation

# More features than this are screened: a network's cost grows as the square of their number.
_MOST_FEATURES = 60

Member = Process | Committee | Regimes
_MOST_MEMBERS = 7

# Steps are kept if each cuts the squared error of the process to this fraction.
_SEARCHES_FOR_STEPS, _WITH_STEPS = 3, 0.85

# A network's cost grows as the square of the number of its weights.
_MOST_WEIGHTS = 260
# A network of n runs has √n / `_RUNS_ROOT` units of each kind, up to `_MOST_UNITS`.
_RUNS_ROOT, _MOST_UNITS = 5, 10
# If the nugget is `_LITTLE_TO_GAIN` of a process's error, the error is probably noise, and one
# committee of `_FEW_UNITS` is tried. If that leaves as much of the error, no more are fitted,
# unless a `_LARGE_TABLE` shows detail that the process could not resolve.
_LITTLE_TO_GAIN, _FEW_UNITS, _LARGE_TABLE = 0.8, 3, 5000
# Beyond `_COSTLY` runs, a member must lower the error by `_IMMATERIAL` of the variance to be used.
# Less would move no index by more than a few thousandths.
_COSTLY, _IMMATERIAL = 500, 1e-3
# The weights of a blend are averaged over this many reweightings of the runs, which steadies them.
_REWEIGHTINGS = 24
# A member with a smaller part in the blend is not worth the time that its predictions take.
_LEAST_PART = 0.06
# No weight exceeds this. A member that predicts almost nothing would otherwise be magnified
# by any chance likeness to the output.
_MOST_WEIGHT = 1.25


class GaussianProcess(Learner):
    name = "gp"
    title = "Gaussian process"
    summary = (
        "Sobol' indices of models with thresholds, ridges, noise or a 0/1 output, through kriging "
        "blended with small neural networks."
    )
    noun = "fitted model"
    references = (RASMUSSEN_2006, MACKAY_1992, BREIMAN_1996)

    def fit(self) -> Predictor:
        runs, seed = self.runs, self.options.seed
        self._rows = canonical_order(runs.ranks, seed, self.y)[:MOST_RUNS]
        X, y = runs.X[self._rows], _rounded(self.y[self._rows])
        self._features = Features.of(X, [bool(variable.labels) for variable in runs.inputs])
        folds = split(y)
        if len(self._features.owners) > _MOST_FEATURES:
            # Runs that helped to choose the features cannot test them, so one fold is set aside.
            folds = folds[:1]
            self._features = self._features.screened(X[folds[0][0]], y[folds[0][0]], _MOST_FEATURES)
        process = self._first_process(X, y, folds)
        self._members: list[Member] = []
        for member in _fit_members(self._table, process, seed):
            self._members.append(member)
            progress.report(len(self._members) / _MOST_MEMBERS)
        self._weights, self._unseen = _weigh(self._members, self._table, seed)
        predictors = [member.predictor for member in self._members]
        blend = weighted_sum(predictors, self._weights)
        self._unseen += self._at_steps(X[self._table.tested], blend)
        return Transformed(self._features, blend)

    def _first_process(self, X: Array, y: Array, folds: list[tuple[Array, Array]]) -> Process:
        """It sets the table, and adds steps to the features for as long as they clearly help."""

        def fitted(features: Features) -> tuple[Table, Process, float]:
            table = Table(_rounded(features(X)), features.groups, y, folds, self.options.to_predict)
            process = Process(table, Linear())
            return table, process, float(np.mean((process.unseen - y[table.tested]) ** 2))

        self._table, process, error = fitted(self._features)
        for _ in range(_SEARCHES_FOR_STEPS):
            if not (steps := find_steps(process, X, self._features)):
                break
            table, trial, reached = fitted(features := self._features.with_steps(steps))
            if reached > _WITH_STEPS ** len(steps) * error:
                break
            self._features, self._table, process, error = features, table, trial, reached
        return process

    def _at_steps(self, X: Array, blend: Predictor) -> Array:
        """Half of the jump, for the two tested runs between which each step was placed.

        Had they not been seen, their side of it would be in doubt.
        """
        F = self._table.F[self._table.tested]
        flipped = F.copy()
        for column, at, step in self._features.steps:
            flipped[np.isin(X[:, at], (step.below, step.above)), column] *= -1
        changes, rows = np.zeros(len(X)), np.asarray((flipped != F).any(axis=1))
        if rows.any():
            changes[rows] = (blend.predict(flipped[rows]) - blend.predict(F[rows])) / 2
        return changes

    @cached_property
    def reads(self) -> Array:
        return np.unique(self._features.inputs)

    @property
    def size(self) -> float:
        sizes = np.array([member.size for member in self._members])
        return float(1 / np.average(1 / sizes, weights=self._weights + 1e-12))

    @cached_property
    def validation(self) -> Validation:
        return Validation.of(self._rows[self._table.tested], self._unseen, self.y)

    def noise_within(self, error: float) -> Noise:
        return self._evidence.judge(error)

    @cached_property
    def _evidence(self) -> NoiseEvidence:
        y = self._table.y[self._table.tested]
        # A process on a logarithmic scale is fitted only if it is the likelier.
        *_, process = (member for member in self._members if isinstance(member, Process))
        committees = (member for member in self._members if isinstance(member, Committee))
        best = min(committees, key=lambda committee: float(np.mean((committee.unseen - y) ** 2)))
        return NoiseEvidence(self._table, process, best, y - self._unseen)

    @property
    def blend(self) -> dict[str, float]:
        shares = dict.fromkeys((member.name for member in self._members), 0.0)
        for member, weight in zip(self._members, self._weights, strict=True):
            shares[member.name] += weight / (self._weights.sum() or 1)
        return {name: share for name, share in shares.items() if share} or {self.name: 1.0}

    def describe(self) -> ModelFacts:
        logarithmic = [isinstance(member.scale, Logarithmic) for member in self._members]
        mostly = self._weights[logarithmic].sum() > self._weights.sum() / 2
        kind = "classes" if is_binary(self._table.y) else "logarithm" if mostly else "output"
        return ModelFacts(blend=self.blend, learned=kind)


def _rounded(values: Array) -> Array:
    return np.asarray(np.round(values / GRID) * GRID)


def _fit_members(table: Table, process: Process, seed: int) -> Iterator[Member]:
    """The members that suit the output, starting with the `process` on its own scale."""
    y, rng = table.y, np.random.default_rng(seed)
    yield process
    logarithm = None if is_binary(y) else likeliest_logarithm(y, process.whitener)
    if logarithm:
        yield (process := Process(table, logarithm, process))
    affordable = _MOST_WEIGHTS // (len(table.owners) + 2)
    half = int(np.clip(round(table.folds[0][0].size ** 0.5 / _RUNS_ROOT), 2, _MOST_UNITS))
    half = min(half, affordable // 2)
    if not is_binary(y) and (cut := find_cut(y)) is not None:
        yield Regimes(table, cut, half, rng)
    if process.nugget_share > _LITTLE_TO_GAIN:
        scale, shape = _networks(y, logarithm, min(half, _FEW_UNITS))[0]
        yield (trial := Committee(table, scale, shape, rng))
        errors = [np.sum((each.unseen - y[table.tested]) ** 2) for each in (trial, process)]
        if errors[0] > _LITTLE_TO_GAIN * errors[1] and not (
            len(y) > _LARGE_TABLE
            and err_alike(table, process.kernel.rates, y[table.tested] - trial.unseen)
        ):
            return
    for scale, shape in _networks(y, logarithm, half):
        yield (committee := Committee(table, scale, shape, rng))
        if len(y) > _COSTLY and np.mean((committee.unseen - y[table.tested]) ** 2) < _IMMATERIAL:
            return


def _networks(y: Array, logarithm: Scale | None, half: int) -> list[tuple[Scale, Shape]]:
    """Three kinds of network, each with at most twice `half` units, the most general first."""
    if is_binary(y):
        events = Linear(float(y.min()), float(np.ptp(y)))
        units = ((half, half), (0, 0), (half, 0))
        return [(events, Shape(ramps, steps, "logistic")) for ramps, steps in units]
    return [
        (logarithm or Linear(), Shape(half, half, "identity")),
        (from_floor(y), Shape(half, half, "floored")),
        (Linear(), Shape(0, 2 * half, "identity")),
    ]


def _weigh(members: list[Member], table: Table, seed: int) -> tuple[Array, Array]:
    """The members' weights, and the blend's predictions of the tested runs.

    A process predicts ten times more slowly than a committee, so it must earn its place.
    """
    unseen, y = np.column_stack([member.unseen for member in members]), table.y[table.tested]
    weights = blend_weights(unseen, y, seed)
    quick = np.array([isinstance(member, Committee) for member in members])
    if len(table.y) > _COSTLY and weights[~quick].any():
        without = np.zeros(len(members))
        without[quick] = blend_weights(unseen[:, quick], y, seed)
        if np.mean((unseen @ without - y) ** 2 - (unseen @ weights - y) ** 2) < _IMMATERIAL:
            weights = without
    return weights, unseen @ weights


def blend_weights(unseen: Array, y: Array, seed: int) -> Array:
    """Stacked regression (Breiman 1996) of y on the members' predictions (runs x members).

    The weights are not negative, and need not add up to 1: predictions that are mostly error are
    shrunk towards the mean. They are averaged over a Bayesian bootstrap (Rubin 1981).
    """
    rng = np.random.default_rng(seed)
    roots = np.sqrt(rng.standard_exponential((_REWEIGHTINGS, len(y))))

    def averaged(kept: Array) -> Array:
        weights = np.zeros(len(kept))
        fits = [scipy.optimize.nnls(unseen[:, kept] * root[:, None], y * root)[0] for root in roots]
        weights[kept] = np.mean(np.minimum(fits, _MOST_WEIGHT), axis=0)
        return weights

    parts = averaged(np.ones(unseen.shape[1], bool)) * unseen.std(axis=0)
    return averaged(parts >= _LEAST_PART * parts.sum())
