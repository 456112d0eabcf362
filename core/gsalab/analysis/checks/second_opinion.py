"""Does a route that shares no assumption with the recognised structure agree with the answer?

The route takes the rows as they stand, and predicts held-out blocks of them from an additive model.
Whatever the fit's quality, the gain that an input's curve brings to those predictions is at most
the input's first-order index, and so bounds its total index from below.
"""

import numpy as np
from scipy import special

from gsalab.analysis.checks.answer import MARGIN, Answer
from gsalab.base.arrays import TINY, Array, is_constant, standardise
from gsalab.base.limits import MIN_RUNS
from gsalab.data.dependence.pairs import FALSE_ALARMS
from gsalab.data.runs import Runs
from gsalab.designs.layouts import MorrisLayout, singles
from gsalab.designs.planned import GridLayout
from gsalab.methods.indices import Measure
from gsalab.results.notices.checks import (
    Contradicted,
    Evidence,
    FitTooPoor,
    MayBeNoise,
    MethodsDiffer,
    MisplacedPart,
    NoRoomForNoise,
    NoSecondRoute,
    NotBorneOut,
    Predicted,
    Unrelated,
)
from gsalab.results.result import INFLUENTIAL, NEGLIGIBLE
from gsalab.stats.ranks import Ranks, canonical_order, class_sums, harmonic_basis
from gsalab.surrogates.learner import FitOptions
from gsalab.surrogates.pce.chaos import PolynomialChaos

# The rows that the additive model gets, and those of them that a polynomial expansion gets.
_MOST_ROWS, _MOST_EXPANDED = 2048, 600
_FOLDS = 5
# The additive models that are tried have this many cosines for each input, within the most terms.
_HARMONICS, _MOST_TERMS = (1, 3, 8), 1000
# The chance of taking a fit that predicts nothing for one that does.
_FALSE_SKILL = 0.01
# A share of the variance that no method may clear, and that noise may not hold unnoticed.
_SIZEABLE = 0.05
# A fit's squared correlation must fall by this much in a part of a design. Search curves fill the
# space unevenly, so a rough fit differs among them by less.
_FAR_WORSE = 0.5
# Shares of an input's total index: a main effect below the first is next to none, and an
# interaction with one other input above the second accounts for it.
_NO_MAIN_EFFECT, _ONE_PARTNER = 0.1, 0.75


def second_opinion(answer: Answer, default_threshold: bool) -> Evidence:
    estimation, layout = answer.estimation, answer.runs.layout
    if (r2 := estimation.cross_validated_r2) is not None:  # a fit, validated on these very rows
        if any(warning.code == "methods-disagree" for warning in estimation.warnings):
            return MethodsDiffer()
        return Predicted(r2, independent=False) if estimation.supports_fixing else FitTooPoor(r2)
    if isinstance(layout, GridLayout):
        return _of_grid(answer, layout)
    if layout and layout.local:
        return NoSecondRoute()
    known = np.isfinite(answer.y)
    key = ("raw rows", np.packbits(known).tobytes())
    rows = answer.runs.once(key, lambda: _RawRows(answer.runs, known))
    y = answer.y[rows.rows]
    if rows.blocks < _FOLDS or is_constant(y.min(), y.max()):
        return NoSecondRoute()
    z = standardise(y)
    curves = rows.held_out_curves(z)
    if not answer.dependent and (conflict := _conflict(answer, rows, z, curves, default_threshold)):
        return conflict
    predicted, weakest = curves.sum(axis=0), _weakest_steps(answer)
    if not rows.has_skill(z, predicted) or (weakest and _missed(z, predicted) > weakest[1] / 2):
        predicted = min(predicted, rows.held_out_expansion(z), key=lambda one: _missed(z, one))
    if not rows.has_skill(z, predicted):
        return Unrelated()
    if weakest and _missed(z, predicted) > weakest[1] / 2:
        return MayBeNoise(weakest[0], min(1.0, _missed(z, predicted)))
    doubt = _not_borne_out(answer, rows, z, curves) or _misplaced_part(rows, z, predicted)
    return doubt or Predicted(1 - _missed(z, predicted), independent=True)


def _missed(z: Array, predicted: Array) -> float:
    return float(np.mean((z - predicted) ** 2))


class _RawRows:
    """Some of the rows that have an output, and what fitting an additive model to them needs.

    The rows of one block of a design share values, so they are held out together, and count as one
    draw in a standard error.
    """

    def __init__(self, runs: Runs, known: Array) -> None:
        self.runs = runs
        self.rows, self.block, self.place = _choose_rows(runs, known, max(_MOST_ROWS, 4 * runs.d))
        self.blocks = int(self.block.max(initial=-1)) + 1
        if self.blocks < _FOLDS:
            return
        most, columns, orders = max(1, _MOST_TERMS // runs.d), [], []
        for values, variable in zip(runs.X[self.rows].T, runs.inputs, strict=True):
            ranks = Ranks(values, not variable.labels)
            classes, sizes = ranks.classes(64, fine_tails=True)
            basis, order = harmonic_basis(ranks, sizes, _HARMONICS[-1], trend=True)
            columns.append(basis[classes, :most])
            orders.append(order[:most])
        self.terms = np.hstack(columns)
        self.owner = np.repeat(np.arange(runs.d), [len(order) for order in orders])
        self.folds = [np.flatnonzero(self.block % _FOLDS == fold) for fold in range(_FOLDS)]
        self.parts = [self.terms[fold] for fold in self.folds]
        grams = np.array([part.T @ part for part in self.parts])
        trained = grams.sum(axis=0) - grams + np.eye(len(self.owner))  # with a ridge of one run
        used = {tuple(np.flatnonzero(np.concatenate(orders) <= k)) for k in _HARMONICS}
        self.inverses = [
            (kept, np.linalg.inv(trained[:, kept][:, :, kept]))
            for kept in map(list, sorted(used, key=len))
        ]

    def held_out_curves(self, z: Array) -> Array:
        """Inputs x rows: each input's part of the prediction from the other folds."""
        sums = np.array([z[fold] @ part for fold, part in zip(self.folds, self.parts, strict=True)])
        others, fits = sums.sum(axis=0) - sums, []
        for kept, inverses in self.inverses:
            coefficients = np.zeros(sums.shape)
            coefficients[:, kept] = np.einsum("fij,fj->fi", inverses, others[:, kept])
            folds = zip(self.folds, self.parts, coefficients, strict=True)
            fits.append((sum(np.sum((z[f] - p @ c) ** 2) for f, p, c in folds), coefficients))
        curves, owns = np.empty((self.runs.d, len(z))), np.eye(self.runs.d)[self.owner]
        best = min(fits, key=lambda fit: float(fit[0]))[1]
        for fold, part, coefficients in zip(self.folds, self.parts, best, strict=True):
            curves[:, fold] = (part @ (coefficients[:, None] * owns)).T
        return curves

    def held_out_expansion(self, z: Array) -> Array:
        """Predictions of a polynomial expansion, which sees interactions, from the other half."""
        predicted = np.zeros(len(z))
        for half in (self.block % 2 == 0, self.block % 2 == 1):
            fitted = np.flatnonzero(~half)[:_MOST_EXPANDED]
            runs, y = self.runs.subset(self.rows[fitted]), z[fitted]
            if len(y) >= MIN_RUNS and np.ptp(y) > 0 and np.ptp(runs.X, axis=0).all():
                model = PolynomialChaos(runs, standardise(y), FitOptions(0, cross_validate=False))
                at_half = model.predictor.predict(self.runs.X[self.rows[half]])
                predicted[half] = (y.mean() + y.std() * at_half).clip(y.min(), y.max())
        return predicted

    def lower_bounds(self, gains: Array, z: Array, level: float) -> Array:
        """One-sided bounds on the mean of each row of `gains`, as shares of the variance."""
        shares = gains.mean(axis=1)
        influence = class_sums(self.block, self.blocks, (gains - shares[:, None] * z**2).T)
        error = np.sqrt((influence**2).sum(axis=0) * self.blocks / (self.blocks - 1)) / len(z)
        return np.asarray(shares - special.stdtrit(self.blocks - 1, 1 - level) * error)

    def has_skill(self, z: Array, predicted: Array) -> bool:
        """Whether predictions and outputs covary, as they cannot if the rows are misaligned."""
        return bool(self.lower_bounds((z * predicted)[None], z, _FALSE_SKILL)[0] > 0)


def _choose_rows(runs: Runs, known: Array, most: int) -> tuple[Array, Array, Array]:
    """At most so many rows, from as many blocks as can be; each one's block, and place in it."""
    if runs.layout is None:
        rows = canonical_order(runs.ranks, 0, most=most)
        return rows, np.arange(len(rows)), np.zeros(len(rows), int)
    rng, members = np.random.default_rng(0), runs.layout.members()
    blocks = rng.choice(members.shape[1], min(most, members.shape[1]), replace=False)
    places = rng.permuted(np.indices((len(members), len(blocks)))[0], axis=0)[: most // len(blocks)]
    table = members[places, blocks]
    rows, first = np.unique(table, return_index=True)
    kept = np.sort(first[(rows >= 0) & known[rows]])
    block = np.unique(kept % len(blocks), return_inverse=True)[1]
    return table.ravel()[kept], block, places.ravel()[kept]


def _conflict(
    answer: Answer, rows: _RawRows, z: Array, curves: Array, default_threshold: bool
) -> Contradicted | None:
    """The input to which the rows give most, beyond what the answer allows it."""
    runs = answer.runs
    factors = runs.layout.factors if runs.layout else singles(runs.d)
    gains = _gains(np.array([curves[columns].sum(axis=0) for columns in factors]), z, curves)
    least = answer.scale * rows.lower_bounds(gains, z, FALSE_ALARMS / len(factors))
    shares = [answer.index(Measure.FIRST_ORDER), answer.index(Measure.TOTAL)]
    conflicts = []
    for label, bound in zip(runs.labels(factors), least.tolist(), strict=True):
        ends = [index[label].high for index in shares if index and label in index]
        most = min((end for end in ends if end is not None), default=None)
        if most is not None and bound > max(most, 0.0) + MARGIN:
            conflicts.append(Contradicted(label, bound, max(most, 0.0)))
        elif default_threshold and bound > _SIZEABLE and answer.verdicts.get(label) == NEGLIGIBLE:
            conflicts.append(Contradicted(label, bound, None))
    return max(conflicts, key=lambda one: one.least - (one.most or 0), default=None)


def _gains(effects: Array, z: Array, curves: Array) -> Array:
    """Effects x rows: the squared error without each part of the fit, less that with it."""
    return np.asarray(effects * (effects + 2 * (z - curves.sum(axis=0))))


def _not_borne_out(answer: Answer, rows: _RawRows, z: Array, curves: Array) -> NotBorneOut | None:
    """An input of whose first-order index the rows show less than half.

    A curve may miss a rough effect. So the index is also estimated as the mean product of outputs
    that are neighbours in the input (Gamboa et al. 2022), and both estimates must fall short.
    """
    first, runs = answer.index(Measure.FIRST_ORDER), answer.runs
    if first is None or answer.dependent:
        return None
    level, one_each = FALSE_ALARMS / runs.d, np.unique(rows.block, return_index=True)[1]
    smooth = -rows.lower_bounds(-_gains(curves, z, curves), z, level)
    for at, name in enumerate(runs.names):
        claimed = (first[name].low or 0.0) / answer.scale if name in first else 0.0
        if claimed > 2 * max(smooth[at], _SIZEABLE):
            order = one_each[runs.X[rows.rows[one_each], at].argsort(kind="stable")]
            own = (z - curves.sum(axis=0) + curves[at])[order]
            products = own[1:] * own[:-1]
            # Each output is in two products, which at most doubles the variance of their mean.
            rough = products.mean() - special.ndtri(level) * np.sqrt(2 * products.var() / len(own))
            if claimed > 2 * rough:
                return NotBorneOut(name, claimed * answer.scale, float(max(rough, smooth[at], 0)))
    return None


def _misplaced_part(rows: _RawRows, z: Array, predicted: Array) -> MisplacedPart | None:
    """A design's matrices or curves are samples of one distribution, so one fit suits them alike.

    The rank correlations of fit and output are compared on Fisher's scale, where their variance is
    1.06 / (n − 3) (Fieller, Hartley and Pearson 1957).
    """
    if isinstance(rows.runs.layout, MorrisLayout):  # its steps may all go one way
        return None
    parts = [rows.place == at for at in np.flatnonzero(np.bincount(rows.place) >= MIN_RUNS)]
    if len(parts) < 2:
        return None
    pair = np.array([Ranks(z).quantiles(), Ranks(predicted).quantiles()])
    r = np.array([standardise(pair[:, part]).prod(axis=0).mean() for part in parts])
    worst, best = int(r.argmin()), int(r.argmax())
    error = np.sqrt(sum(1.06 / (parts[at].sum() - 3) for at in (worst, best)))
    gap = np.ptp(np.arctanh(r.clip(-0.999, 0.999)))
    critical = -special.ndtri(FALSE_ALARMS / len(parts) ** 2)
    if gap > critical * error and r[best] ** 2 - max(r[worst], 0) ** 2 > _FAR_WORSE:
        return MisplacedPart(float(r[worst]), float(r[best]))
    return None


def _weakest_steps(answer: Answer) -> tuple[str, float] | None:
    """Of a Morris design in which every input seems to matter: the weakest, and its share.

    Noise, and outputs in the wrong rows, would add to all steps alike. So an input with small steps
    rules them out, and so do steps of one sign. The share is half the mean squared step, over the
    variance: what noise of that share would give.
    """
    layout, runs = answer.runs.layout, answer.runs
    if not isinstance(layout, MorrisLayout) or answer.estimation.noise_share:
        return None
    if any(verdict != INFLUENTIAL for verdict in answer.verdicts.values()):
        return None
    known = answer.y[np.isfinite(answer.y)]
    steps = layout.first(_MOST_ROWS).changes(answer.y) / np.ptp(known)
    squares = np.nansum(steps**2, axis=0) / np.isfinite(steps).sum(axis=0).clip(1)
    label = runs.labels(layout.factors)[weakest := int(squares.argmin())]
    kinds, indices = answer.method.kinds, answer.estimation.indices
    means = [
        index[label] for name, index in indices.items() if kinds[name].signed and label in index
    ]
    if any((mean.low or 0) > 0 or (mean.high or 0) < 0 for mean in means):
        return None
    return label, float(squares[weakest] / 2 / np.var(known / np.ptp(known)))


def _of_grid(answer: Answer, grid: GridLayout) -> Evidence:
    """A grid's decomposition is exact for its numbers, whether or not they are the model's.

    Noise, and outputs in the wrong rows, add equally to every polynomial contrast, while a model's
    own contrasts fall with their degree (Daniel 1959). The third of highest degree so measures the
    noise from above, and so does the least total index.
    """
    total = answer.index(Measure.TOTAL)
    if total is None or not np.isfinite(total.value).all():
        return NoSecondRoute()
    if (measured := answer.estimation.noise_share) and measured.value:
        return NoRoomForNoise(measured.value)
    contrasts = standardise(answer.y)[grid.rows]
    degree: Array = np.zeros((), np.int32)
    for levels in grid.levels:
        contrasts = np.tensordot(contrasts, _polynomials(levels), (0, 0))
        degree = degree[..., None] + np.arange(len(levels), dtype=np.int32)
    highest = contrasts[degree >= max(1, np.quantile(degree, 2 / 3, method="higher"))]
    weakest = int(total.value.argmin())
    least = max(float(total.value[weakest]), 0.0)
    share = min(float(np.mean(highest**2)), least) if grid.rows.ndim > 1 else 0.0
    label = total.labels[weakest]
    matters = answer.verdicts[label] == INFLUENTIAL
    if share > _SIZEABLE or (matters and 2 * share > least):
        return MayBeNoise(label, share)
    if matters and grid.rows.ndim > 2 and _is_scattered(contrasts, weakest):
        return MayBeNoise(label, least)
    return NoRoomForNoise(share)


def _is_scattered(contrasts: Array, axis: int) -> bool:
    """Whether an input has next to no main effect, and no one partner in most of its interactions.

    That is how outputs that have slipped by some rows look: smooth, but for where a loop restarts.
    """
    own = np.moveaxis(contrasts, axis, 0)[1:] ** 2
    squares = own.sum(axis=0) / own.sum()
    lines = (
        np.moveaxis(squares, at, 0).reshape(n, -1)[1:, 0] for at, n in enumerate(squares.shape)
    )
    return bool(squares.flat[0] < _NO_MAIN_EFFECT and max(map(np.sum, lines)) < _ONE_PARTNER)


def _polynomials(levels: Array) -> Array:
    """Levels x degrees: orthonormal polynomials in the levels' values."""
    x = 2 * (levels - levels.min()) / max(np.ptp(levels), TINY) - 1
    return np.asarray(np.linalg.qr(np.polynomial.chebyshev.chebvander(x, len(x) - 1))[0])
