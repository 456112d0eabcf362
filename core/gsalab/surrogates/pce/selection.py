"""Choose the terms of a sparse expansion.

Forward selection by partial correlation alternates with backward pruning. Both follow one
criterion, -2 ln(posterior probability of the set of terms), in Laplace's approximation as
Kashyap's criterion has it. A term that takes the residual sum of squares from R to R' changes it by

    -(N - P) ln(R / R')  +  1 + ln(1 + t²)  +  2 ln(odds against a term of its kind).

The second part is the Occam factor of a zero-mean Gaussian prior fitted to a coefficient with
statistic t. The third is the penalty for the search: the odds are the candidates of the same order
and degree for each one kept, so that among thousands of interactions a linear term stays cheap.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from gsalab.base.arrays import Array
from gsalab.surrogates.pce.basis import Polynomials, Term

# A search that keeps this fraction of the terms it may keep was ended by that limit.
FULL = 0.8
# Kinds of term, each with its own prior odds: of 1, 2, 3 or more inputs, and with a total degree
# that exceeds their number by 0, 1-2, 3-4, 5-6 or more (one class of degree stays empty).
_ORDER_CLASSES, _DEGREE_CLASSES = 4, 6
_KINDS = _ORDER_CLASSES * _DEGREE_CLASSES
# Candidates are screened in single precision, and this many of the best compared exactly.
_SHORTLIST = 32
# This fraction of a term's variance must show in the runs, orthogonal to the kept terms, or its
# coefficient would be an extrapolation.
LEAST_SEEN = 0.02
# Guards against dividing by the norm of a column in the kept terms' span, or of an exact fit's
# residuals, and against the logarithm of zero when a term explains all that is left.
LEAST_NORM, _LEAST_RESIDUAL, _NEARLY_ALL = 1e-9, 1e-150, 1 - 1e-15
# The pool of candidates is bounded for time (their number) and for memory (96 MB of values), but
# always holds two degrees of every input and some interactions.
_MOST_CANDIDATES, _MOST_CANDIDATE_VALUES, _LEAST_INTERACTIONS = 6000, 24_000_000, 500
# The first candidates are main effects: (more inputs than this, up to this degree). With many
# inputs, higher degrees would fill the pool; they are reached later, as neighbours.
_FIRST_DEGREES = ((200, 2), (20, 4), (0, 8))
# A screening of all pairs offers this many, about one shortlist. It is dear, so it is done only at
# these numbers of terms (at the start, and once the main effects are in) and at a first stall.
_SCREENED_PAIRS, _SCREEN_AT = 30, (1, 4)
# Which inputs may join a kept term, so that the pool grows linearly with the terms. The first
# `_TOP_TERMS` may take any input, while that makes at most `_MOST_PARTNERS` pairings; the first
# `_LEADING_TERMS` take the `_MANY_INPUTS` that entered first, and the rest the `_FEW_INPUTS`.
_TOP_TERMS, _MOST_PARTNERS, _LEADING_TERMS, _MANY_INPUTS, _FEW_INPUTS = 10, 60, 20, 20, 8
# One step may add this fraction of the kept terms, each with this fraction of the best one's gain.
# So the number of steps grows only as the logarithm of the number of terms.
_BATCH = 0.25
# Steps without a gain before the search ends: more on few runs, where they are cheap and the first
# terms stand out least.
_PATIENCE, _PATIENCE_ON_FEW, _FEW_RUNS = 3, 8, 200
# Rounds of forward selection and pruning; likewise more on a small table.
_ROUNDS, _ROUNDS_IF_SMALL, _SMALL_TABLE = 2, 4, 500
# Pruning ends this far above the lowest criterion: posterior odds of e⁻¹⁵ do not recover.
_HOPELESS = 30


@dataclass(frozen=True)
class Limits:
    """A search ends at `size` coefficients, or when the unexplained variance is below `enough`."""

    size: int
    enough: float


@lru_cache(maxsize=50_000)
def _kind(term: Term) -> int:
    beyond_linear = sum(degree for _, degree in term) - len(term)
    degree_class = min((beyond_linear + 1) // 2 + (beyond_linear > 0), _DEGREE_CLASSES - 1)
    return _DEGREE_CLASSES * min(len(term) - 1, _ORDER_CLASSES - 1) + degree_class


def _occam(fit_gain: Array) -> Array:
    """1 + ln(1 + t²), with the gain in -2 ln(likelihood) standing for t²."""
    return np.asarray(1 + np.log1p(fit_gain))


class _Search:
    """The `fixed` columns and kept terms, an orthonormal basis `q` of them, and the candidates."""

    def __init__(self, polynomials: Polynomials, y: Array, fixed: Array, limits: Limits) -> None:
        self.polynomials, self.y, self.fixed, self.n = polynomials, y, fixed, len(y)
        self.most = max(1, min(limits.size, self.n // 2) - len(fixed))
        self.single = polynomials.values.astype(np.float32)
        self.d = len(polynomials.degrees)
        affordable = min(_MOST_CANDIDATES, _MOST_CANDIDATE_VALUES // self.n)
        self.room = max(2 * self.d + _LEAST_INTERACTIONS, affordable)
        self.pool: list[Term] = []
        self.known: dict[Term, int] = {(): -1}
        self.grown: dict[Term, set[int]] = {}
        self.columns = np.empty((self.room, self.n), np.float32)
        self.free_norms = np.empty(self.room)  # |c|² - |q c|² for each candidate c
        self.matches = np.empty(self.room)  # c·r / |r|, with r the residuals
        self.kinds = np.empty(self.room, np.intp)
        self.searched = np.zeros(_KINDS)
        self.q = np.empty((len(fixed) + self.most + 1, self.n))
        self.restart([()])
        self.enough = limits.enough * self.n
        self._seed()

    @property
    def width(self) -> int:
        return len(self.fixed) + len(self.terms)

    def restart(self, terms: list[Term]) -> None:
        self.terms = terms
        kept = np.vstack([self.fixed, self.polynomials.columns(terms)])
        q = linalg.qr(kept.T, mode="economic", check_finite=False)[0]
        self.q[: self.width] = q.T
        self.residual = self.y - q @ (self.y @ q)
        self.rss = float(self.residual @ self.residual)
        self._measure(slice(0, len(self.pool)))

    def _measure(self, part: slice, start: int = 0) -> None:
        """Update `free_norms` for the rows of `q` from `start` on, and `matches`, in one pass."""
        columns = self.columns[part]
        if not start:
            self.free_norms[part] = np.vecdot(columns, columns)
        rows = np.vstack([self.q[start : self.width], self._direction()], dtype=np.float32)
        products = columns @ rows.T
        self.matches[part] = products[:, -1]
        self.free_norms[part] -= np.vecdot(products[:, :-1], products[:, :-1])

    def offer(self, terms: list[Term], counted: bool = True) -> None:
        start = len(self.pool)
        new = [t for t in dict.fromkeys(terms) if t not in self.known][: self.room - start]
        if new:
            part = slice(start, start + len(new))
            self.known.update(zip(new, range(part.start, part.stop), strict=True))
            self.pool += new
            self.columns[part] = self.polynomials.columns(new, self.single)
            self.kinds[part] = [_kind(term) for term in new]
            self.searched += counted * np.bincount(self.kinds[part], minlength=_KINDS)
            self._measure(part)

    def _seed(self) -> None:
        degrees, ordered = self.polynomials.degrees, self.polynomials.ordered
        top = next(degree for inputs, degree in _FIRST_DEGREES if self.d > inputs)
        self.offer(
            [
                ((j, degree),)
                for degree in range(1, max(degrees) + 1)
                for j in range(self.d)
                if degree <= degrees[j] and (degree <= top or not ordered[j])
            ]
        )
        # `screen_pairs` searches all pairs of these degrees, so all count towards the odds.
        for term in (((0, 1), (1, 1)), ((0, 1), (1, 2)), ((0, 2), (1, 1)), ((0, 2), (1, 2))):
            self.searched[_kind(term)] += self.d * (self.d - 1) / 2

    def screen_pairs(self) -> None:
        """Offer the low-degree pairs that best match the residual: they need no kept parent."""
        starts, degrees = self.polynomials.starts, self.polynomials.degrees
        factors = [(j, k) for j in range(self.d) for k in (1, 2) if k <= degrees[j]]
        rows = self.single[[starts[j] + k for j, k in factors]]
        match = np.abs((rows * self._direction()) @ rows.T)
        owner = np.array([j for j, _ in factors])
        match[owner[:, None] >= owner] = 0
        best = np.argpartition(-match, min(_SCREENED_PAIRS, match.size - 1), axis=None)
        best = best[:_SCREENED_PAIRS]
        pairs = zip(*np.unravel_index(best, match.shape), strict=True)
        self.offer([(factors[a], factors[b]) for a, b in pairs if match[a, b] > 0], counted=False)

    def grow(self) -> None:
        """Offer the neighbours of kept terms. With many inputs, only the leading ones combine."""
        active = list(dict.fromkeys(j for term in self.terms for j, _ in term))
        everyone, many, few = (
            set(range(self.d)),
            set(active[:_MANY_INPUTS]),
            set(active[:_FEW_INPUTS]),
        )
        fresh: list[Term] = []
        for rank, term in enumerate(self.terms[1:]):
            wide = rank < _TOP_TERMS and self.d * len(term) <= _MOST_PARTNERS
            partners = everyone if wide else many if rank < _LEADING_TERMS else few
            if term not in self.grown or not partners <= self.grown[term]:
                tried = self.grown.setdefault(term, set())
                fresh += self.polynomials.neighbours(term, sorted(partners - tried))
                tried |= partners
        self.offer(fresh)

    def _direction(self) -> Array:
        return np.asarray(self.residual / max(np.sqrt(self.rss), _LEAST_RESIDUAL), np.float32)

    def _criterion_fall(self, explained: Array, penalties: Array, added: int = 0) -> Array:
        """The fall in the criterion from terms that each explain a fraction of the residuals."""
        gain = -(self.n - self.width - added - 1) * np.log1p(-np.minimum(explained, _NEARLY_ALL))
        return np.asarray(gain - _occam(gain) - penalties)

    def advance(self) -> float:
        """Keep the best candidate, and those nearly as good. Gives the fall in the criterion."""
        size, start = len(self.pool), self.width
        seen = np.flatnonzero(self.free_norms[:size] > LEAST_SEEN * self.n)
        if not len(seen):
            return -np.inf
        kept = np.bincount(self.kinds[[self.known[t] for t in self.terms[1:]]], minlength=_KINDS)
        penalties = _search_penalty(self.searched, kept)
        explained = self.matches[seen] ** 2 / self.free_norms[seen]
        worth = self._criterion_fall(explained, penalties[self.kinds[seen]])
        length = min(_SHORTLIST, len(seen))
        short = np.sort(seen[np.argpartition(-worth, length - 1)[:length]])
        fall = self._keep_best([self.pool[at] for at in short], penalties[self.kinds[short]])
        self._measure(slice(0, size), start)
        return fall

    def _keep_best(self, terms: list[Term], penalties: Array) -> float:
        """A pivoted Cholesky factorisation of the terms' parts orthogonal to `q`, which grows."""
        columns, q = self.polynomials.columns(terms), self.q[: self.width]
        inside = columns @ q.T
        gram, matches = columns @ columns.T - inside @ inside.T, columns @ self.residual
        rss, chosen, falls, factor = self.rss, list[int](), list[float](), []
        batch = 1 + int(_BATCH * len(self.terms))
        for added in range(min(batch, self.most + 1 - len(self.terms))):
            norms = gram.diagonal()
            worth = self._criterion_fall(
                matches**2 / np.maximum(norms, LEAST_NORM) / rss, penalties, added
            )
            worth[norms <= LEAST_SEEN * self.n / 2] = -np.inf
            best = int(worth.argmax())
            if worth[best] == -np.inf or (falls and worth[best] < max(0, _BATCH * falls[0])):
                break
            row, gain = gram[best] / norms[best] ** 0.5, matches[best] / norms[best] ** 0.5
            gram, matches, rss = gram - row[:, None] * row, matches - gain * row, rss - gain**2
            chosen.append(best)
            falls.append(worth[best])
            factor.append(row)
            if rss <= self.enough:
                break
        if not chosen:
            return -np.inf
        lower = np.array(factor)[:, chosen].T
        directions = np.linalg.inv(lower) @ (columns[chosen] - inside[chosen] @ q)
        self.q[len(q) : len(q) + len(chosen)] = directions
        self.terms = [*self.terms, *(terms[at] for at in chosen)]
        self.residual -= directions @ self.residual @ directions
        self.rss = float(self.residual @ self.residual)
        return sum(falls)

    @property
    def exact(self) -> bool:
        return self.rss <= self.enough

    def forward(self) -> None:
        """Go on a little past the best point, since several terms may help only together."""
        level = best = 0.0
        stalls, patience = 0, _PATIENCE_ON_FEW if self.n < _FEW_RUNS else _PATIENCE
        while len(self.terms) <= self.most and not self.exact and stalls < patience:
            self.grow()
            if self.d > 1 and (stalls == 1 or len(self.terms) in _SCREEN_AT):
                self.screen_pairs()
            level += self.advance()
            stalls, best = (0, level) if level > best else (stalls + 1, best)
            if level == -np.inf:
                break

    def prune(self) -> list[Term]:
        """Drop the weakest term again and again, and give the set with the lowest criterion."""
        terms, start = self.terms, len(self.fixed)
        q = self.q[start : self.width]
        inverse_r = np.linalg.inv(q @ self.polynomials.columns(terms).T)
        inverse, coefficients = inverse_r @ inverse_r.T, inverse_r @ (q @ self.y)
        kinds = np.array([_kind(term) if term else 0 for term in terms])
        kept = np.bincount(kinds[1:], minlength=_KINDS)
        alive = np.arange(1, len(terms))
        rss, level, lowest, best = max(self.rss, self.enough / 2), 0.0, 0.0, alive
        while len(alive) and level < lowest + _HOPELESS:
            rise = coefficients[alive] ** 2 / np.diag(inverse)[alive]
            loss = (self.n - start - len(alive) - 1) * np.log1p(rise / rss)
            change = loss - _occam(loss) - _search_penalty(self.searched, kept - 1)[kinds[alive]]
            weakest = int(change.argmin())
            at, level, rss = alive[weakest], level + change[weakest], rss + rise[weakest]
            coefficients = coefficients - inverse[at] * coefficients[at] / inverse[at, at]
            inverse = inverse - np.outer(inverse[at], inverse[at] / inverse[at, at])
            alive, kept[kinds[at]] = np.delete(alive, weakest), kept[kinds[at]] - 1
            if level < lowest:
                lowest, best = level, alive
        return [(), *(terms[at] for at in best)]


def _search_penalty(searched: Array, kept: Array) -> Array:
    """1 + 2 ln(prior odds against one more term), for each kind of term."""
    next_one = np.maximum(kept, 0) + 1
    return np.asarray(1 + 2 * np.log(np.maximum(searched - kept, next_one) / next_one))


def select_terms(polynomials: Polynomials, y: Array, fixed: Array, limits: Limits) -> list[Term]:
    """The constant, then the terms that are kept beside the `fixed` columns (columns x runs)."""
    if np.ptp(y) == 0:
        return [()]
    search = _Search(polynomials, y, fixed, limits)
    terms: list[Term] = [()]
    for _ in range(_ROUNDS_IF_SMALL if len(y) < _SMALL_TABLE else _ROUNDS):
        if len(terms) > 1:
            search.restart(terms)
        search.forward()
        previous, terms = terms, search.prune()
        # Pruning frees room and degrees of freedom; go round again while that changes the set.
        full = len(fixed) + len(terms) > FULL * limits.size
        same = set(terms) == set(previous) or terms == search.terms[: len(terms)]
        if search.exact or full or same:
            break
    return terms
