"""The members of a blend: each predicts the output, and runs that it was not fitted to.

The runs are in random order. `tested` lists those that every member predicts unseen.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from gsalab.base.arrays import TINY, Array, chunks
from gsalab.surrogates.gp.kernel import (
    Kernel,
    first_guess,
    likeliest,
    matern,
    mean_kernel,
    whitener,
)
from gsalab.surrogates.gp.network import Network, Shape, train, with_ones
from gsalab.surrogates.gp.transforms import Scale
from gsalab.surrogates.predictor import Predictor
from gsalab.surrogates.validation import folds_to_use

# A process costs n³. Its lengths are chosen on `_LENGTH_RUNS` runs, or on `_RUNS_PER_LENGTH` for
# each input if that is more, and it is then conditioned on `_PROCESS_RUNS`.
_LENGTH_RUNS, _RUNS_PER_LENGTH, _PROCESS_RUNS = 300, 15, 1000
# A table is small if it has less than this multiple of the runs on which the lengths are chosen.
_SMALL = 1.5
# Folds for the networks, and for the kernels of a small table.
_FOLDS, _KERNEL_FOLDS = 5, 3
# Folds are fitted until their training runs add up to the budget, and none has more than the most.
_FOLD_BUDGET, _MOST_TRAINING_RUNS = 2500, 10_000
# Enough held-out runs to know the error to 1%.
_MOST_TESTED = 20_000
# No learner reads more runs than this.
MOST_RUNS = _FOLDS * _MOST_TESTED
# Blocks of this many kernel values or hidden units stay in the processor's cache.
_BLOCK = 2**16
# Single precision is twice as fast, and is used where its rounding stays below this many sd.
_ROUNDING = 1e-3
# The members see values rounded to this, so that the rounding errors of a change of units or of
# the rows' order, which an optimiser could amplify, mostly vanish.
GRID = 2.0**-16


def split(y: Array) -> list[tuple[Array, Array]]:
    """For each fold, the runs to fit and the runs to predict. A large table gets fewer folds."""
    rows = np.arange(len(y))
    used = folds_to_use(y, _FOLDS, _FOLD_BUDGET * _FOLDS // ((_FOLDS - 1) * len(y)))
    return [(rows[rows % _FOLDS != k][:_MOST_TRAINING_RUNS], rows[k::_FOLDS]) for k in range(used)]


@dataclass(frozen=True)
class Table:
    """The features `F` (runs x features), their inputs' numbers, and the standardised output.

    Unless `exact`, the members may predict in single precision.
    """

    F: Array
    owners: Array
    y: Array
    folds: list[tuple[Array, Array]]
    exact: bool = False

    @cached_property
    def tested(self) -> Array:
        return np.concatenate([test for _, test in self.folds])


@dataclass(frozen=True)
class Kriging(Predictor):
    """A process on features, conditioned on some runs: Σ weight × k(x, point), on a `scale`.

    `points` are scaled by the kernel, and `variance` is the process's own. If `single`, it predicts
    in single precision.
    """

    kernel: Kernel
    points: Array
    weights: Array
    variance: float
    scale: Scale
    single: bool

    def _on_scale(self, F: Array) -> Array:
        Z, points, weights = (
            part.astype(np.float32 if self.single else float)
            for part in (self.kernel.scale(F), self.points, self.weights)
        )
        t = np.empty(len(Z))
        for part in chunks(len(Z), 2 * _BLOCK // len(points)):
            t[part] = matern(Z[part], points) @ weights
        return t

    def predict(self, X: Array) -> Array:
        return self.scale.back(self._on_scale(X))

    @cached_property
    def _whitener(self) -> Array:
        return whitener(self.points, self.kernel.nugget)

    def spread(self, X: Array) -> Array:
        """The kriging standard deviation σ √(1 - k'K⁻¹k), times the slope of the scale."""
        Z, explained = self.kernel.scale(X), np.empty(len(X))
        for part in chunks(len(Z), 8 * _BLOCK // len(self.points)):
            explained[part] = ((matern(Z[part], self.points) @ self._whitener.T) ** 2).sum(axis=1)
        sd = np.sqrt(self.variance * (1 - explained).clip(0))
        return np.asarray(sd * self.scale.slope(self._on_scale(X)))

    def spread_left_out(self, X: Array) -> Array:
        """At a run that it is conditioned on, the variance is σ² (1 / K⁻¹ᵢᵢ - nugget)."""
        gaps, nearest = scipy.spatial.KDTree(self.points).query(self.kernel.scale(X))
        left = 1 / (self._whitener**2).sum(axis=0)[nearest] - self.kernel.nugget
        left_out = np.sqrt(self.variance * left.clip(0)) * self.scale.slope(self._on_scale(X))
        own = gaps <= GRID * np.linalg.norm(self.kernel.rates[self.kernel.owners])
        return np.where(own, left_out, self.spread(X))


class Process:
    """Kriging of the output on a `scale`.

    An unseen prediction leaves one run out (Dubrule 1983). With many inputs and few runs the
    lengths alone can fit pure noise, so a small table is tested under `kernels` that were chosen
    without the run; in a large one, most runs had no part in the choice. The search starts from the
    kernels of an `earlier` process, if there is one.

    `nugget_share` is the part of the leave-one-out error that the nugget accounts for.
    """

    name = "gp"

    def __init__(self, table: Table, scale: Scale, earlier: "Process | None" = None) -> None:
        F, t = table.F[:_PROCESS_RUNS], scale.forward(table.y[:_PROCESS_RUNS])
        enough = max(_LENGTH_RUNS, _RUNS_PER_LENGTH * (int(table.owners.max()) + 1))
        self.scale, self.size, self.values = scale, len(t), t
        self.kernels: list[Kernel] = []
        if earlier:
            starts = earlier.kernels
        else:
            starts = [first_guess(F[:_LENGTH_RUNS], table.owners, t[:_LENGTH_RUNS])] * _KERNEL_FOLDS
        errors = np.empty(len(t))
        if small := len(t) < _SMALL * enough:
            parts = np.arange(len(t)) % _KERNEL_FOLDS
            for part, start in enumerate(starts):
                own = parts == part
                kernel = likeliest(F[~own][:enough], t[~own][:enough], start)
                errors[own] = _leave_one_out(whitener(kernel.scale(F), kernel.nugget), t)[own]
                self.kernels.append(kernel)
            starts = [mean_kernel(self.kernels)]
        self.kernel = likeliest(F[:enough], t[:enough], starts[0])
        self.points = self.kernel.scale(F)
        self.whitener = whitener(self.points, self.kernel.nugget)
        weights = (self.whitener @ t) @ self.whitener
        if not small:
            self.kernels, errors = [self.kernel], _leave_one_out(self.whitener, t)
        nugget_variance = self.kernel.nugget * float(t @ weights) / len(t)
        self.nugget_share = min(nugget_variance / max(float(np.mean(errors**2)), TINY), 1.0)
        left_out = np.empty(len(table.y))
        left_out[: len(t)] = scale.back(t - errors)
        rounding = np.finfo(np.float32).eps * np.linalg.norm(weights)
        variance, single = (
            float(t @ weights) / len(t),
            bool(rounding < _ROUNDING and not table.exact),
        )
        self.predictor = Kriging(self.kernel, self.points, weights, variance, scale, single)
        beyond = table.tested[table.tested >= len(t)]
        left_out[beyond] = self.predictor.predict(table.F[beyond])
        self.unseen = left_out[table.tested]


def _leave_one_out(whitener: Array, t: Array) -> Array:
    """The errors K⁻¹t / diag(K⁻¹)."""
    return np.asarray((whitener @ t) @ whitener / np.einsum("ij,ij->j", whitener, whitener))


@dataclass(frozen=True)
class Networks(Predictor):
    """The mean of some networks on features. `hessian` is that of the first one's posterior."""

    networks: Sequence[Network]
    hessian: Array
    scale: Scale
    single: bool = True

    def predict(self, X: Array) -> Array:
        total = np.zeros(len(X))
        for part in chunks(len(X), _BLOCK // max(self.networks[0].shape.units, 4)):
            F = with_ones(X[part].astype(np.float32 if self.single else float))
            for network in self.networks:
                total[part] += self.scale.back(network(F))
        return total / len(self.networks)

    @cached_property
    def _eigen(self) -> tuple[Array, Array]:
        return np.linalg.eigh(self.hessian)

    def spread(self, X: Array) -> Array:
        """It joins the first network's posterior variance and the variance among the networks."""
        first, spread = self.networks[0], np.empty(len(X))
        for part in chunks(len(X), _BLOCK // 8):
            F = with_ones(X[part])
            own = first.spread(F, *self._eigen) * self.scale.slope(first(F))
            among = np.std([self.scale.back(network(F)) for network in self.networks], axis=0)
            spread[part] = np.hypot(own, among)
        return spread


class Committee:
    """One network for each fold."""

    name = "network"

    def __init__(self, table: Table, scale: Scale, shape: Shape, rng: np.random.Generator) -> None:
        self.table, self.scale, self.shape = table, scale, shape
        self._rng, self.size = rng, len(table.folds[0][0])
        fits = [self._train(rows) for rows, _ in table.folds]
        networks = [fit.networks[0] for fit in fits]
        self.predictor = Networks(networks, fits[0].hessian, scale, not table.exact)
        self.unseen = np.concatenate(
            [fit.predict(table.F[test]) for fit, (_, test) in zip(fits, table.folds, strict=True)]
        )

    def _train(self, rows: Array) -> Networks:
        X, t = with_ones(self.table.F[rows]), self.scale.forward(self.table.y[rows])
        network, hessian = train(X, t, self.table.owners, self.shape, self._rng)
        return Networks([network], hessian, self.scale)

    def unseen_from_fewer(self, share: float) -> Array:
        """As `unseen`, from networks that are fitted to that share of each fold's runs."""
        predicted = []
        for rows, test in self.table.folds:
            few = self._rng.permutation(rows)[: max(2, round(share * len(rows)))]
            predicted.append(self._train(few).predict(self.table.F[test]))
        return np.concatenate(predicted)
