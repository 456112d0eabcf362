"""Fit only a few of many outputs, the anchors, if the others are linear combinations of them.

This is an interpolative decomposition (Cheng et al. 2005). It needs about as many fits as principal
components would. But an anchor is an output of the model, which is easy to fit, while the later
components oscillate: their errors would swamp the times that vary little.

The anchors are evaluated once, on the same pick-freeze points. Each output's indices then come from
the weighted sum of those values, so they hold the covariances between the anchors.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from gsalab.base import progress
from gsalab.base.arrays import TINY, Array, is_binary
from gsalab.data.runs import Runs
from gsalab.results.reported import ModelFacts
from gsalab.results.result import Index
from gsalab.surrogates.blend import WELL_FITTED
from gsalab.surrogates.decomposition import MonteCarlo, PickFreeze
from gsalab.surrogates.learner import FitOptions, Learner
from gsalab.surrogates.predictor import Predictor, weighted_sum
from gsalab.surrogates.validation import Noise, Validation, residual_structure

# A combination is validated on the runs that every anchor held out, if there are this many.
_FEWEST_HELD_OUT = 30
# An anchor passes on what its residuals depend on if it gives this share of the squared error.
_NOTABLE_ERROR = 0.1

# A surrogate's class, or a function that chooses among several. It is given a standardised output.
Fitter = Callable[[Runs, Array, FitOptions], Learner]

# With fewer outputs than this, there is too little to save.
_FEWEST_OUTPUTS = 12
# A combination may miss this share e of an output's own variance. That moves no index by more
# than about 2 √e = 0.02, and typically by a small fraction of it.
_TOLERANCE = 1e-4
# Standardised outputs that differ by less than this are one, to rounding.
_SAME = 1e-12
# As many anchors as runs would reproduce anything, so each needs this many runs.
_RUNS_PER_ANCHOR, _MOST_ANCHORS = 5, 60
# Sharing must save at least this many fits for each anchor.
_LEAST_SAVING = 0.5
# Weights can magnify the anchors' errors. Unless it fits well, a combination may err at most this
# many times as much as its anchors do on average.
_MOST_MAGNIFIED = 1.25


@dataclass
class AnchorFits:
    """The anchors' surrogates, each `fitted` when it is first needed, and what they share."""

    fitted: Callable[[int], Learner]
    count: int
    _samples: dict[int, "_AnchorSample"] = field(default_factory=dict)

    @cached_property
    def models(self) -> list[Learner]:
        return [self.fitted(at) for at in range(self.count)]

    @cached_property
    def rows(self) -> Array:
        """The runs that every anchor held out, in the first one's order."""
        rows = self.models[0].validation.rows
        for model in self.models:
            rows = rows[np.isin(rows, model.validation.rows)]
        return rows

    @property
    def can_be_validated(self) -> bool:
        return len(self.rows) >= _FEWEST_HELD_OUT

    @cached_property
    def unseen(self) -> Array:
        """Anchors x `rows`: the predictions of runs that were held out."""
        unseen = np.zeros((self.count, self.models[0].runs.n))
        for predicted, model in zip(unseen, self.models, strict=True):
            predicted[model.validation.rows] = model.validation.predicted
        return unseen[:, self.rows]

    @cached_property
    def errors(self) -> Array:
        """3 x anchors: the validation error; that on `rows`; and the unexplained variance."""
        own = [model.validation.error for model in self.models]
        observed = np.array([model.y[self.rows] for model in self.models])
        left = [m.decomposition.unexplained * m.decomposition.variance for m in self.models]
        return np.array([own, ((observed - self.unseen) ** 2).mean(axis=1), left])

    @cached_property
    def structure(self) -> Array:
        """The two arrays of `residual_structure` x anchors x inputs."""
        of_anchors = []
        for model in self.models:
            validation = model.validation
            residuals = model.y[validation.rows] - validation.predicted
            of_anchors.append(
                residual_structure(model.runs, validation.rows, residuals, validation.missed)
            )
        return np.stack(of_anchors, axis=1)

    @cached_property
    def reads(self) -> Array:
        return np.unique(np.concatenate([model.reads for model in self.models]))

    def sample(self, points: int, seed: int) -> "_AnchorSample":
        if points not in self._samples:
            each = [
                PickFreeze(m.predictor.predict, m.runs, self.reads, points, seed)
                for m in self.models
            ]
            self._samples[points] = _AnchorSample(each)
        return self._samples[points]


class Combination(Learner):
    """A weighted sum of the anchors' fits. It leaves out the `truncation` of the variance."""

    def __init__(self, anchors: AnchorFits, weights: Array, truncation: float, y: Array) -> None:
        self.anchors, self.weights, self.truncation = anchors, weights, truncation
        self.parts = weights**2 / (weights @ weights)
        self.lead = anchors.models[int(self.parts.argmax())]
        super().__init__(self.lead.runs, y, self.lead.options)

    def fit(self) -> Predictor:
        return weighted_sum([model.predictor for model in self.anchors.models], self.weights)

    @property
    def usual_error(self) -> float:
        return float(self.anchors.errors[0] @ self.parts)

    @cached_property
    def validation(self) -> Validation:
        """On the common held-out runs, scaled up if the anchors err more on their other ones."""
        joint = Validation.of(self.anchors.rows, self.weights @ self.anchors.unseen, self.y)
        own, on_rows, _ = self.anchors.errors @ self.parts
        return replace(joint, error=joint.error * max(1.0, float(own / max(on_rows, TINY))))

    @cached_property
    def decomposition(self) -> MonteCarlo:
        return _Indices(self)

    @property
    def kind(self) -> type[Learner]:
        return self.lead.kind

    @property
    def size(self) -> float:
        return self.lead.size

    @cached_property
    def reads(self) -> Array:
        return self.anchors.reads

    def noise_within(self, error: float) -> Noise:
        """The same fraction of the error as in the anchor that weighs most."""
        noise, scale = self.lead.noise, error / max(self.lead.validation.missed, TINY)
        value, low, high = (min(scale * x, error) for x in (noise.value, noise.low, noise.high))
        return Noise(value, low, high)

    def describe(self) -> ModelFacts:
        return ModelFacts(anchors=self.anchors.count)


class _Indices(MonteCarlo):
    """Sobol' indices. The misfit is treated as the anchors', so that a series is smooth."""

    def __init__(self, model: Combination) -> None:
        self._model = model
        super().__init__(model.fitted(), model.runs, model.options.seed)
        own, _, left = model.anchors.errors @ model.parts
        self.variance = self._explained + self._missed * min(1.0, float(left / max(own, TINY)))
        if not isinstance(model.lead.decomposition, MonteCarlo):  # it gives misfit to no input
            self._misfit = 0.0

    def _draw(self, f: Callable[[Array], Array], points: int, seed: int) -> PickFreeze:
        return _WeightedSample(self._model.anchors.sample(points, seed), self._model.weights)

    def _index(self, labels: Sequence[str], value: Array, low: Array, high: Array) -> Index:
        return super()._index(labels, value, low, high + self._model.truncation)

    @cached_property
    def _residual_structure(self) -> tuple[Array, Array]:
        """The residuals are a weighted sum of the anchors', and owe to an input what those do."""
        model = self._model
        main, involved = model.anchors.structure
        errors = model.parts * model.anchors.errors[0]
        notable = errors >= _NOTABLE_ERROR * errors.sum()
        hidden = (np.abs(model.weights) @ np.sqrt(main)) ** 2
        return np.minimum(hidden, self.unexplained), involved[notable].any(axis=0)


class _AnchorSample:
    """The anchors at the same pick-freeze points."""

    def __init__(self, each: list[PickFreeze]) -> None:
        self.each, self.values = each, np.array([sample.values for sample in each])
        self._known: dict[bytes, Array] = {}

    def changes(self, members: Array) -> Array:
        """Anchors x (2 x points), for one set of inputs."""
        if (key := members.tobytes()) not in self._known:
            of_anchors = [sample.changes(members[:, None]).ravel() for sample in self.each]
            self._known[key] = np.array(of_anchors)
        return self._known[key]

    @cached_property
    def tilts(self) -> Array:
        return self.each[0].tilts_of_points()


class _WeightedSample(PickFreeze):
    def __init__(self, anchors: _AnchorSample, weights: Array) -> None:
        self._anchors, self._weights, self._known = anchors, weights, {}
        self._totals: dict[bytes, Array] = {}
        self.values = weights @ anchors.values
        self.squares = ((self.values - self.values.mean()) ** 2).reshape(2, -1).mean(axis=0)

    def changes(self, members: Array) -> Array:
        changes = []
        for one in members.T > 0:
            if (key := one.tobytes()) not in self._known:
                self._known[key] = (self._weights @ self._anchors.changes(one)).reshape(2, -1)
            changes.append(self._known[key])
        return np.stack(changes, axis=1)

    def total(self, members: Array) -> Array:
        """Remembered for each set, as several indices ask for it."""
        for one in members.T:
            if (key := one.tobytes()) not in self._totals:
                self._totals[key] = super().total(one[:, None])[0]
        return np.array([self._totals[one.tobytes()] for one in members.T])

    def distribution_error(self, influence: Array) -> Array:
        return np.asarray(np.linalg.norm(influence @ self._anchors.tilts.T, axis=1))


@dataclass(frozen=True)
class Anchors:
    """`values` is anchors x runs. `inverse` is its pseudo-inverse, which gives the weights."""

    values: Array
    inverse: Array


def choose_anchors(Z: Array) -> Anchors | None:
    """From standardised outputs x runs: each anchor is the output that the others explain least."""
    rest, chosen = Z.copy(), list[int]()
    missed = np.ones(len(Z))
    most = min(Z.shape[1] // _RUNS_PER_ANCHOR, _MOST_ANCHORS)
    while missed.max() > _TOLERANCE and len(chosen) < most:
        chosen.append(int(missed.round(9).argmax()))  # so that the order of the runs breaks no tie
        direction = rest[chosen[-1]] / np.linalg.norm(rest[chosen[-1]])
        rest -= np.outer(rest @ direction, direction)
        missed = np.einsum("ij,ij->i", rest, rest) / Z.shape[1]
    if not chosen or (missed <= _TOLERANCE).sum() < (1 + _LEAST_SAVING) * len(chosen):
        return None
    return Anchors(Z[chosen], np.linalg.pinv(Z[chosen]))


def find_anchors(runs: Runs) -> Anchors | None:
    def find() -> Anchors | None:
        if runs.outputs is None or len(Z := runs.outputs()) < _FEWEST_OUTPUTS:
            return None
        return choose_anchors(Z)

    return runs.once("anchors", find)


def sharing(fit: Fitter, anchors: Anchors) -> Fitter:
    """`fit`, but combining the anchors where it can, whichever other outputs were asked for."""

    def shared(runs: Runs, y: Array, options: FitOptions) -> Learner:
        def begin() -> AnchorFits:
            @cache
            def fitted(at: int) -> Learner:
                with progress.listening(None):  # it would count as the progress of one output
                    return fit(runs, anchors.values[at], options)

            return AnchorFits(fitted, len(anchors.values))

        fits = runs.once(("anchor fits", fit), begin)
        if len(same := np.flatnonzero(np.abs(anchors.values - y).max(axis=1) < _SAME)):
            return fits.fitted(int(same[0]))
        weights = y @ anchors.inverse
        missed = float(np.mean((y - weights @ anchors.values) ** 2))
        if missed <= _TOLERANCE and not is_binary(y) and fits.can_be_validated:
            combined = Combination(fits, weights, missed, y)
            if combined.validation.error <= max(
                1 - WELL_FITTED, _MOST_MAGNIFIED * combined.usual_error
            ):
                return combined
        return fit(runs, y, options)

    return shared
