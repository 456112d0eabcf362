"""Tell outputs from correlated inputs, among the columns that depend on others.

Inputs are mostly independent of each other, evenly spread, and side by side. An output depends on
several of them at once, often through curves, and stands at one end of the table. No one of these
signs decides, short of an exact dependence, since correlated inputs can show each of them.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from gsalab.base.arrays import Array, mean_and_sd, standardise
from gsalab.base.wording import listing
from gsalab.data.dependence.sequences import is_quasi_random, without_chessboards
from gsalab.data.roles.names import set_apart
from gsalab.data.roles.values import MANY_LEVELS, SHAPE_ROWS, Values
from gsalab.stats.ranks import Ranks

# --- The largest set of mutually independent columns: the core of the inputs ----------------------

# The chance that one independent column is taken to depend on any other.
_LEVEL = 0.002
# Few runs hide an output of many inputs. So at the ends of the table, where outputs stand, a
# slight sign is enough to have a column examined.
_LENIENT_LEVEL, _FEW_DRAWS, _END_COLUMNS = 0.03, 300, 4
_TEST_DEGREE = 3


class IndependenceTests:
    """Tests of independence among columns, on polynomials of their ranks."""

    def __init__(self, columns: Sequence[Values]) -> None:
        d = len(columns)
        quantiles = np.array([column.quantiles for column in columns])
        curves, n = _orthonormal(quantiles), quantiles.shape[1]
        flat = curves.reshape(d * _TEST_DEGREE, n)
        moments = (flat @ flat.T / n).reshape(d, _TEST_DEGREE, d, _TEST_DEGREE)
        # Rows that repeat a value are not fresh draws, so a column counts its distinct values.
        levels = np.array([column.sampled_levels for column in columns])
        self.draws = np.where(levels >= MANY_LEVELS, levels, max(levels.max(), MANY_LEVELS))
        draws = np.minimum(np.maximum.outer(self.draws, self.draws), n)
        self.linked = _linked(moments, draws)
        if self.linked.any() and is_quasi_random(quantiles, self.linked):
            moments = without_chessboards(moments, self.linked, quantiles, curves)
            self.linked = _linked(moments, draws)
        self.correlation = moments[:, 0, :, 0]

    def depends(self, at: int, others: list[int]) -> bool:
        """On any one of `others`, or on a sum of them in which no one term stands out."""
        if self.linked[at, others].any():
            return True
        k, spare = len(others), self.draws[at] - len(others) - 1
        if k < 2 or spare < 3:
            return False
        with_others = self.correlation[at, others]
        among = self.correlation[others][:, others] + 1e-9 * np.eye(k)
        share = min(with_others @ np.linalg.solve(among, with_others), 1 - 1e-12)
        at_an_end = at == 0 or at >= len(self.draws) - _END_COLUMNS
        level = _LENIENT_LEVEL if at_an_end and self.draws[at] < _FEW_DRAWS else _LEVEL / 10
        return bool(special.fdtrc(k, spare, share / k / ((1 - share) / spare)) < level)

    def independent_set(self, order: Sequence[int]) -> list[int]:
        """Take columns in this order, each if it is independent of those taken so far."""
        taken: list[int] = []
        for at in order:
            if not self.depends(at, taken):
                taken.append(at)
        return sorted(taken)


def _linked(moments: Array, draws: Array) -> Array:
    smooth = special.chdtrc(_TEST_DEGREE**2, draws * (moments**2).sum(axis=(1, 3)))
    monotone = special.chdtrc(1, draws * moments[:, 0, :, 0] ** 2)
    d = len(draws)
    return np.asarray((np.minimum(smooth, monotone) < _LEVEL / (2 * d)) & ~np.eye(d, dtype=bool))


def _orthonormal(quantiles: Array) -> Array:
    """Columns x degrees x rows. Ties leave a column of few levels with fewer polynomials."""
    curves = [standardise(quantiles)]
    for _ in range(_TEST_DEGREE - 1):
        curve = curves[-1] * curves[0]
        curve -= curve.mean(axis=1, keepdims=True)
        for lower in curves:
            curve -= lower * (curve * lower).mean(axis=1, keepdims=True)
        spread = curve.std(axis=1, keepdims=True)
        curves.append(curve / np.where(spread > 1e-6, spread, np.inf))
    return np.stack(curves, axis=1)


# --- How far some columns explain another, by a sparse regression on the subsample ----------------

_FIT_DEGREE = 6
_MOST_PREDICTORS = 40
_INTERACTING = 7
_MOST_TERMS = 40
# A term names a parent when its F statistic passes this: by chance, about 1 in 10,000 do.
_PARENT_F = 15.0


@dataclass(frozen=True)
class _Explained:
    """Shares of a column's variance, on ranks or normal scores.

    `copula` is the share that a Gaussian copula explains, which is how correlated inputs are
    usually drawn. `parents` are the predictors that matter, as positions among those given.
    """

    share: float
    copula: float
    parents: list[int]
    completes_a_total: bool = False

    @property
    def is_curved(self) -> bool:
        return self.share - self.copula > max(0.05, (1 - self.copula) / 3)


def _explain(target: Values, predictors: Sequence[Values]) -> _Explained:
    rows = np.flatnonzero(target.known)
    if target.sampled_levels >= MANY_LEVELS:  # a value that a design repeats counts once
        rows = rows[np.unique(target.sample[rows], return_index=True)[1]]
    if len(rows) < 8 or not predictors:
        return _Explained(0.0, 0.0, [])
    quantiles = np.array([column.quantiles[rows] for column in predictors])
    scores = standardise(special.ndtri(target.quantiles[rows]))
    normal = standardise(special.ndtri(quantiles))
    strongest = np.argsort(-np.abs(normal @ scores))[:_MOST_PREDICTORS]
    raw = standardise(np.array([column.filled[rows] for column in predictors]))
    values = standardise(target.sample[rows])
    copula = _linear_fit(normal, scores)[0]
    linear, slopes = _linear_fit(raw, values)
    terms, owners = _terms(quantiles[strongest], normal[strongest], raw[strongest], scores)
    share, _, telling = _forward_selection(terms, scores)
    parents = {int(strongest[at]) for term in telling for at in owners[term]}
    # A sum or a product is simpler on its own scale. Ranks judge that fit, as outliers cannot.
    fitted = _forward_selection(terms, values)[1]
    if np.ptp(fitted) > 0 and parents:
        spearman = np.corrcoef(Ranks(fitted).quantiles(), Ranks(values).quantiles())[0, 1]
        share = max(share, float(spearman) ** 2)
    total = False
    if linear > 0.95:
        material = np.flatnonzero(np.abs(slopes) > 4 * np.sqrt((1 - linear) / len(rows)) + 1e-3)
        parts = [predictors[at].filled[rows] for at in material.tolist()]
        spreads = np.array([mean_and_sd(part)[1] for part in parts])
        # The parts of a total have slopes near -1 in their own units. A ratio could overflow.
        misfits = np.abs(slopes[material] * mean_and_sd(target.sample[rows])[1] + spreads)
        total = len(material) > 0 and bool((misfits < 0.2 * spreads).all())
        if linear > max(share, 0.99) and copula > 0.5:  # else one outlier may make the fit
            share, parents = linear, set(material.tolist())
    return _Explained(max(share, copula), copula, sorted(parents), total)


def is_explained(target: Values, predictors: Sequence[Values], share: float) -> bool:
    """Whether the predictors account for more than this share of its variation."""
    return _explain(target, predictors).share > share


def _linear_fit(X: Array, y: Array) -> tuple[float, Array]:
    """Adjusted R² and slopes. `X` is predictors x rows, and all are standardised."""
    spare = len(y) - len(X) - 1
    if spare < 5:
        return 0.0, np.zeros(len(X))
    slopes = np.linalg.solve(X @ X.T + 1e-9 * len(y) * np.eye(len(X)), X @ y)
    return float(1 - np.sum((y - slopes @ X) ** 2) / len(y) * (len(y) - 1) / spare), slopes


def _terms(
    quantiles: Array, normal: Array, raw: Array, y: Array
) -> tuple[Array, list[tuple[int, ...]]]:
    """Main effects of all predictors and interactions of the strongest, and whose each term is."""
    curves = legendre.legvander(2 * quantiles - 1, _FIT_DEGREE).transpose(0, 2, 1)[:, 1:]
    mains = standardise(np.concatenate([curves, normal[:, None], raw[:, None]], axis=1))
    # An input that acts only through another still changes the output's spread.
    strength = ((mains[:, :_FIT_DEGREE] @ np.column_stack([y, standardise(y**2)])) ** 2).sum((1, 2))
    pairs = list(combinations(np.argsort(-strength)[:_INTERACTING].tolist(), 2))
    products = [(mains[i, :2, None] * mains[j, :2]).reshape(4, -1) for i, j in pairs]
    owners: list[tuple[int, ...]] = [(at,) for at in range(len(mains)) for _ in mains[at]]
    owners += [pair for pair in pairs for _ in range(4)]
    return standardise(np.concatenate([*mains, *products])), owners


def _forward_selection(terms: Array, y: Array) -> tuple[float, Array, list[int]]:
    """Adjusted R², the fitted values, and the terms that were far beyond chance.

    A term enters while its F statistic passes 2 log(terms), the risk inflation criterion.
    """
    n = len(y)
    residual, lengths = y.copy(), np.einsum("ij,ij->i", terms, terms)
    basis = np.empty((0, n))
    chosen: list[int] = []
    for _ in range(min(_MOST_TERMS, n // 4)):
        left = float(residual @ residual)
        gains = np.where(lengths > 1e-6 * n, (terms @ residual) ** 2 / np.maximum(lengths, 1e-9), 0)
        best = int(gains.argmax())
        ratio = gains[best] * (n - len(basis) - 2) / max(left - gains[best], 1e-12)
        if left < 1e-5 * n or ratio < 2 * np.log(len(terms)):
            break
        direction = terms[best] - (basis @ terms[best]) @ basis
        direction /= np.linalg.norm(direction)
        basis = np.vstack([basis, direction])
        residual -= (direction @ residual) * direction
        lengths -= (terms @ direction) ** 2
        chosen.append(best)
    if not chosen:
        return 0.0, y - residual, []
    noise = max(float(residual @ residual) / (n - len(chosen) - 1), 1e-5)
    telling = [term for term, z in zip(chosen, basis @ y, strict=True) if z**2 > _PARENT_F * noise]
    return 1 - noise, y - residual, telling


# --- The verdict on each dependent column ---------------------------------------------------------

# Shares of a column's variance that others explain. Inputs are seldom drawn with a multiple
# correlation above 0.99; a posterior sample can come closer, but is not exact.
_EXACT, _DETERMINED, MOSTLY, PARTLY = 0.9995, 0.98, 0.8, 0.25
# The trials of a local search lie closer still to a plane.
_TO_ROUNDING = 0.99998
# Inputs are mostly independent while less than this share of their pairs are tied.
_FEW_TIES = 0.25
# A regression takes some milliseconds, so a table of many correlated inputs gets no more.
_MOST_FITS = 25
# The variance of a sum that is constant but for rounding, relative to that of its terms.
_ROUNDED_SUM = 0.005
# So many neighbours are a block, and this share of a block of outputs shows its dependence.
_LEAST_BLOCK, _MOST_OF_A_BLOCK = 3, 0.8


@dataclass(frozen=True)
class Suspicion:
    """Why a column looks like an output. If not `clear`, it could be a correlated input."""

    why: str
    clear: bool


def dependent_outputs(
    columns: Sequence[Values], hinted: Collection[int], output_first: bool, last_is_open: bool
) -> tuple[dict[int, Suspicion], list[int]]:
    """The columns that look like outputs, and the independent ones, by position in `columns`.

    `hinted` are those with another sign of being an output. `output_first` says that a known
    output stands before these columns; `last_is_open`, that the last is presumed to be the output.
    """
    tests, last = IndependenceTests(columns), len(columns) - 1
    core = tests.independent_set(range(len(columns)))
    usual = last_is_open and core == list(range(last)) and not set(hinted) - {last}
    if len(core) == len(columns) or (usual and not _could_lead(tests, columns)):
        return {}, core
    cores = _cores(tests, columns, core, hinted, last_is_open)
    # An output is hardly ever evenly spread when the column that it would replace is not.
    backwards = columns[0].evenly_spread and not columns[-1].evenly_spread and 0 not in hinted
    if last_is_open and backwards:
        cores = [other for other in cores if last not in other] or [cores[0][:-1]]
    elif last_is_open and last in cores[0]:
        # The last column gives way only to an output at the other end of the table.
        suspicions = _judge(columns, tests, cores[0], hinted, output_first, leading=True)
        if 0 in suspicions:
            return suspicions, cores[0]
        cores = [other for other in cores if last not in other] or [cores[0][:-1]]
    return _judge(columns, tests, cores[0], hinted, output_first, output_first), cores[0]


def outputs_of_trials(columns: Sequence[Values], hinted: Collection[int]) -> dict[int, Suspicion]:
    """The same among an optimiser's trials, whose inputs are tied to each other in every way.

    Outputs follow the inputs, and each has another sign of being one, or is exactly determined.
    """
    suspicions = {}
    for at in range(len(columns) - 1, 1, -1)[:_MOST_FITS]:
        fit = _explain(columns[at], columns[:at])
        if at in hinted or fit.share > (_DETERMINED if fit.is_curved else _TO_ROUNDING):
            suspicions[at] = Suspicion("it depends on the settings of the trials", True)
    first = min(suspicions, default=len(columns))
    # A local search keeps to a plane, so a determined column counts only among other outputs.
    if len(suspicions) < _MOST_OF_A_BLOCK * (len(columns) - 1 - first):
        return {at: suspicion for at, suspicion in suspicions.items() if at in hinted}
    return suspicions


def _judge(
    columns: Sequence[Values],
    tests: IndependenceTests,
    core: list[int],
    hinted: Collection[int],
    output_first: bool,
    leading: bool,
) -> dict[int, Suspicion]:
    if not core:
        return {}
    inputs = sorted({*core, *_shares_of_a_total(columns, tests, core)})
    judge = _Judge(columns, tests, inputs, hinted)
    judge.walk(sorted(set(range(inputs[0], inputs[-1])) - {*inputs}), beside_outputs=False)
    judge.walk(list(range(inputs[-1] + 1, len(columns))), beside_outputs=not output_first)
    if not leading:  # an output that went unnoticed at the end would explain its own inputs
        judge.inputs = [at for at in judge.inputs if at <= inputs[-1] or at < len(columns) - 1]
    judge.walk(list(range(inputs[0]))[::-1], beside_outputs=leading)
    return judge.settled()


def _shares_of_a_total(
    columns: Sequence[Values], tests: IndependenceTests, core: list[int]
) -> set[int]:
    """Neighbours with a constant sum, unless other inputs drive them, as they do compartments."""
    raw = np.array([column.filled for column in columns])
    raw = raw / np.abs(raw).max()
    covariance = np.cov(raw)
    shares: set[int] = set()
    for first in range(len(columns) - 1):
        block = covariance[first:, first:]
        of_sums = block.cumsum(axis=0).cumsum(axis=1).diagonal()
        constant = np.flatnonzero(of_sums < _ROUNDED_SUM * block.diagonal().cumsum())
        members = list(range(first, first + constant[0] + 1)) if len(constant) else []
        if not tests.linked[members][:, [at for at in core if at not in members]].any():
            shares.update(members)
    return shares


def _could_lead(tests: IndependenceTests, columns: Sequence[Values]) -> bool:
    """Whether the first column could be the output, with the last as its one strong input."""
    return bool(tests.linked[0, -1]) and columns[-1].evenly_spread and not columns[0].evenly_spread


def _cores(
    tests: IndependenceTests,
    columns: Sequence[Values],
    from_left: list[int],
    hinted: Collection[int],
    last_is_open: bool,
) -> list[list[int]]:
    """The independent sets met from the left, the right and the likeliest inputs, best first."""
    worth = np.array([1 + column.evenly_spread / 2 for column in columns])
    worth[list(hinted)] -= 1
    worth[-1] -= 0.4 * last_is_open
    links = tests.linked.sum(axis=1)
    orders = (range(len(columns))[::-1], np.lexsort((links, -worth)).tolist())
    cores = [from_left, *map(tests.independent_set, orders)]
    # Among many outputs a few pass for independent, far from the inputs.
    cores += [
        max(np.split(core, np.flatnonzero(np.diff(core) > 3) + 1), key=len).tolist()
        for core in cores
    ]
    # A column that stands between the inputs counts against a set; a tie goes to the left one.
    return sorted(cores, key=lambda core: 0.45 * (np.ptp(core) + 1 - len(core)) - worth[core].sum())


class _Judge:
    """Goes outward from the independent columns. One that is no output joins the inputs."""

    def __init__(
        self,
        columns: Sequence[Values],
        tests: IndependenceTests,
        core: list[int],
        hinted: Collection[int],
    ) -> None:
        self.columns, self.tests, self.hinted = columns, tests, hinted
        self.inputs = list(core)
        self.suspicions: dict[int, Suspicion] = {}

    def walk(self, positions: list[int], beside_outputs: bool) -> None:
        among_outputs = False
        block = self._start_of_block(positions) if beside_outputs else None
        for number, at in enumerate(positions):
            if self.columns[at].is_text:
                suspicion = None
            elif at == block and not among_outputs:
                suspicion = Suspicion("it is one of a block that depends on the inputs", True)
            elif among_outputs:
                suspicion = Suspicion("it depends on the inputs and stands among outputs", True)
            elif number < _MOST_FITS // 5 or len(positions) - number < _MOST_FITS:
                suspicion = self._weigh(at, beside_outputs)
            else:
                suspicion = None
            if suspicion:
                self.suspicions[at] = suspicion
                among_outputs |= suspicion.clear and beside_outputs
            elif not among_outputs:
                self.inputs.append(at)
                if beside_outputs and at != positions[-1]:
                    self._withdraw_doubts(positions[:number])

    def _start_of_block(self, positions: list[int]) -> int | None:
        """The first of these columns, if any, from which on they are outputs when taken together.

        Any one may be an input that is correlated with others. But several are not all but fixed by
        independent inputs; nor do many depend on inputs whose names or shapes set them apart.
        """
        side = [at for at in positions if not self.columns[at].is_text]
        if len(side) < _LEAST_BLOCK:
            return None
        inputs = [self.columns[at] for at in self.inputs]
        raw = standardise(np.array([column.filled for column in inputs]))
        shares = (_linear_fit(raw, standardise(self.columns[at].filled))[0] for at in side)
        fixed = [at for at, share in zip(side, shares, strict=True) if share > _DETERMINED]
        tied = [self.tests.depends(at, self.inputs) for at in side]
        if len(fixed) >= _LEAST_BLOCK and np.mean(tied[side.index(fixed[0]) :]) > _MOST_OF_A_BLOCK:
            return fixed[0]
        if min(len(inputs), len(side) / 2) < _LEAST_BLOCK or np.mean(tied) < _MOST_OF_A_BLOCK:
            return None
        rest = [self.columns[at] for at in side]
        by_name = set_apart([c.name for c in inputs], [c.name for c in rest])
        by_shape = all(c.surely_drawn for c in inputs) and not any(c.surely_drawn for c in rest)
        return side[tied.index(True)] if by_name or by_shape else None

    def settled(self) -> dict[int, Suspicion]:
        """Where the inputs are tied to each other, one amid them may seem determined: an output
        that was taken for an input then explains it. Only the ends of the table are trusted."""
        if self.tests.linked[np.ix_(self.inputs, self.inputs)].mean() < _FEW_TIES / 2:
            return self.suspicions
        inner = range(min(self.inputs), max(self.inputs))
        return {
            at: Suspicion(suspicion.why, suspicion.clear and (at not in inner or at in self.hinted))
            for at, suspicion in self.suspicions.items()
        }

    def _withdraw_doubts(self, positions: list[int]) -> None:
        """These were doubted for standing beside the outputs, but another input lies between."""
        for at in positions:
            if at in self.suspicions and not self.suspicions[at].clear and at not in self.hinted:
                del self.suspicions[at]
                self.inputs.append(at)

    def _weigh(self, at: int, beside_outputs: bool) -> Suspicion | None:
        column = self.columns[at]
        fit = _explain(column, [self.columns[other] for other in self.inputs])
        parents = [self.inputs[parent] for parent in fit.parents]
        if fit.completes_a_total and at not in self.hinted:
            return None
        if not parents:
            return Suspicion("it depends on the inputs", False) if at in self.hinted else None
        clear = self._verdict(at, fit, parents, beside_outputs)
        if clear is None:
            return None
        names = listing((self.columns[parent].mention for parent in sorted(parents)), 3)
        verb = "explain" if len(parents) > 1 else "explains"
        return Suspicion(f"{names} {verb} {fit.share:.0%} of its variation", clear)

    def _verdict(
        self, at: int, fit: _Explained, parents: list[int], beside_outputs: bool
    ) -> bool | None:
        """True for an output, False for a doubtful column, and None for an input."""
        column, hinted = self.columns[at], at in self.hinted
        several = len(parents) > 1
        continuous = column.sampled_levels >= min(MANY_LEVELS, len(column.sample) // 2)
        among_inputs = self.tests.linked[np.ix_(self.inputs, self.inputs)]
        among_parents = self.tests.linked[np.ix_(parents, parents)]
        # Independent causes meet in it, in a table where few inputs are tied to each other.
        meeting = several and max(among_inputs.mean(), among_parents.mean()) < _FEW_TIES
        curved = fit.is_curved
        spread = np.mean([self.columns[other].evenly_spread for other in self.inputs])
        odd = (
            not column.evenly_spread
            and bool(spread > 0.8)
            and len(self.inputs) > 1
            and not among_inputs.any()
        )
        if hinted and (beside_outputs or at == 0 or (several and fit.share > MOSTLY)):
            return True
        if continuous and several and fit.share > (_DETERMINED if meeting or curved else _EXACT):
            return True
        if not beside_outputs:
            if continuous and meeting and fit.share > PARTLY and (curved or odd):
                return fit.share > MOSTLY and curved and odd
            return None
        if column.evenly_spread and not continuous:
            return None
        if meeting and (curved or odd):
            telling = curved or (len(self.inputs) > 2 and len(column.sample) >= SHAPE_ROWS)
            plain = telling and not among_inputs.any() and not column.evenly_spread
            return fit.share > (PARTLY if plain else MOSTLY)
        if fit.share > _EXACT:
            return odd or curved
        if several and fit.share > (MOSTLY if curved else _DETERMINED):
            return False
        if meeting and fit.share > (MOSTLY if column.evenly_spread else PARTLY):
            return False
        return False if odd and (curved or fit.share > PARTLY) else None
