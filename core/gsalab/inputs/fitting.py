"""Recognise a common family of distributions in one input's values.

Each family is fitted by maximum likelihood and tested for fit; the likeliest that passes wins.
scipy's `fit` takes several times as long as the estimators here, and longer still to import.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import special

from gsalab.base.arrays import ROUNDING, TINY, Array, evenly
from gsalab.inputs.copula import normal_scores
from gsalab.inputs.distributions import Distribution, make_distribution

# This many order statistics trace any distribution closely; a larger sample is thinned to them.
_MOST_VALUES = 2000
# Standardised values are clipped here, so that exponentials stay finite.
_LARGEST_Z = 40
# Newton's method converges quadratically from a close start, so a few steps suffice.
_NEWTON_STEPS = 4
# A triangle's likeliest mode is one of the values. This many are tried: every percentile.
_MODES = 101
# A bound is sought from a tenth of a spacing to this many ranges beyond the extreme value. Any
# farther, a beta is as good as a gamma or a normal one.
_NEAREST_BOUND, _FARTHEST_BOUND = 0.1, 3
# Each search is on a grid of this many gaps at each end, then again around the best of them.
# Three rounds place the gaps within about 3%.
_GAPS, _ROUNDS = 13, 3
# A PERT distribution is a beta whose shapes are at least 1 and sum to 6. Its likelihood equation,
# E ln t - E ln (1 - t) = ψ(α) - ψ(6 - α), is solved from this table.
_PERT_SUM = 6
_PERT_SHAPES = np.linspace(1, _PERT_SUM - 1, 81)
_PERT_LOGITS = special.digamma(_PERT_SHAPES) - special.digamma(_PERT_SUM - _PERT_SHAPES)


@dataclass(frozen=True)
class Sample:
    """All the values, `ascending`, and the order statistics `x` on which fits are compared.

    `x` includes both extremes. Each has the expected quantile `p`, and stands for `counts` values.
    """

    ascending: Array
    x: Array
    p: Array
    counts: Array

    @classmethod
    def of(cls, ascending: Array) -> Self:
        n = len(ascending)
        inner = min(n, _MOST_VALUES) - 2
        middles = 1 + ((np.arange(inner) + 0.5) * (n - 2) / inner).astype(int)
        at, counts = np.r_[0, middles, n - 1], np.r_[1, np.full(inner, (n - 2) / inner), 1]
        return cls(ascending, ascending[at], (at + 1) / (n + 1), counts)

    @property
    def n(self) -> int:
        return len(self.ascending)


@dataclass(frozen=True)
class Candidate:
    """A fitted family, with its cdf `u` and its `log_density` at the sample's `x`."""

    family: str
    parameters: dict[str, float]
    u: Array
    log_density: Array


def uniform(sample: Sample, log: bool = False) -> Candidate:
    """The unbiased bounds: one mean spacing beyond each extreme."""
    t = np.log(sample.x) if log else sample.x
    margin = (t[-1] - t[0]) / (sample.n - 1)
    low, high = t[0] - margin, t[-1] + margin
    bounds = np.exp([low, high]) if log else (low, high)
    return Candidate(
        "log-uniform" if log else "uniform",
        {"low": bounds[0], "high": bounds[1]},
        (t - low) / (high - low),
        -np.log(high - low) - log * t,
    )


def normal(sample: Sample, log: bool = False) -> Candidate:
    t, every = (np.log(v) if log else v for v in (sample.x, sample.ascending))
    mean, sd = every.mean(), max(every.std(ddof=1), TINY)
    z = np.clip((t - mean) / sd, -_LARGEST_Z, _LARGEST_Z)
    names = ("log_mean", "log_sd") if log else ("mean", "sd")
    return Candidate(
        "lognormal" if log else "normal",
        dict(zip(names, (mean, sd), strict=True)),
        special.ndtr(z),
        -(z**2) / 2 - np.log(sd * np.sqrt(2 * np.pi)) - log * t,
    )


def gamma(sample: Sample) -> Candidate:
    """By maximum likelihood, for positive values.

    The shape a solves ln a - ψ(a) = ln mean(x) - mean(ln x): Newton's method in 1/a (Minka 2002).
    """
    mean = sample.ascending.mean()
    gap = np.log(mean) - np.log(sample.ascending).mean()
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(_NEWTON_STEPS):
        slope = shape - shape**2 * special.polygamma(1, shape)
        shape = 1 / (1 / shape + (np.log(shape) - special.digamma(shape) - gap) / slope)
    scale = mean / shape
    t = sample.x / scale
    log_density = special.xlogy(shape - 1, t) - t - special.gammaln(shape) - np.log(scale)
    parameters = {"shape": shape, "scale": scale}
    return Candidate("gamma", parameters, special.gammainc(shape, t), log_density)


def _gumbel_parameters(values: Array) -> tuple[float, float]:
    """The maximum-likelihood location and scale, by Newton's method from the moment estimate."""
    least, spread = values.min(), max(values.std(), TINY)
    z, scale = (values - least) / spread, np.sqrt(6) / np.pi
    for _ in range(_NEWTON_STEPS):
        weights = special.softmax(-z / scale)
        mean = weights @ z
        scale -= (scale - z.mean() + mean) / (1 + weights @ (z - mean) ** 2 / scale**2)
    return least - spread * scale * np.log(np.exp(-z / scale).mean()), spread * scale


def gumbel(sample: Sample) -> Candidate:
    location, scale = _gumbel_parameters(sample.ascending)
    t = np.clip((sample.x - location) / scale, -_LARGEST_Z, _LARGEST_Z)
    parameters, tail = {"location": location, "scale": scale}, np.exp(-t)
    return Candidate("gumbel", parameters, np.exp(-tail), -t - tail - np.log(scale))


def weibull(sample: Sample) -> Candidate:
    """By maximum likelihood, for positive values: -ln x has a Gumbel distribution."""
    location, spread = _gumbel_parameters(-np.log(sample.ascending))
    t = np.clip((np.log(sample.x) + location) / spread, -_LARGEST_Z, _LARGEST_Z)
    parameters, hazard = {"shape": 1 / spread, "scale": np.exp(-location)}, np.exp(t)
    log_density = t - hazard - np.log(spread) - np.log(sample.x)
    return Candidate("weibull", parameters, -np.expm1(-hazard), log_density)


def _likeliest_gaps(
    sample: Sample, log_likelihood: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """The gaps from the extremes to the two bounds, and each value's distance from each bound.

    Both are in units of the sample's range. `log_likelihood` takes the distances for several gaps
    at each end (ends x gaps x values), and gives the profile likelihood (lower x upper gaps).

    That may grow without limit as a bound nears the extreme value. A factor gap / (gap + spacing)
    at each end, with the spacing from the extreme to the next value, mends it (Hall and Wang 2005).
    """
    x = sample.x
    from_ends = np.array([x - x[0], x[-1] - x]) / (x[-1] - x[0])
    spacings = np.where(from_ends > 0, from_ends, 1).min(axis=1).clip(ROUNDING)
    first, last = np.log(_NEAREST_BOUND * spacings), np.full(2, np.log(_FARTHEST_BOUND))
    for _ in range(_ROUNDS):
        gaps = np.exp(np.linspace(first, last, _GAPS, axis=1))
        prior = np.add.outer(*np.log(gaps / (gaps + spacings[:, None])))
        profile = log_likelihood(from_ends[:, None] + gaps[..., None]) + prior
        best = gaps[[0, 1], np.unravel_index(np.nanargmax(profile), profile.shape)]
        step = (last - first) / (_GAPS - 1)
        first, last = np.log(best) - step, np.minimum(np.log(best) + step, last)
    return best, from_ends + best[:, None]


def _log_widths(distances: Array) -> Array:
    """ln (high - low), as lower x upper gaps: the least value's distances from both bounds."""
    return np.asarray(np.log(np.add.outer(*distances[..., 0])))


def _bounds(sample: Sample, gaps: Array) -> dict[str, float]:
    span = sample.x[-1] - sample.x[0]
    return {"low": sample.x[0] - span * gaps[0], "high": sample.x[-1] + span * gaps[1]}


def triangular(sample: Sample) -> Candidate:
    """By the profile likelihood of the bounds."""
    modes = evenly(len(sample.x), _MODES)
    below = sample.counts.cumsum()[modes]

    def heights(distances: Array) -> Array:
        """Σ ln (density / density at the mode), as lower gaps x upper gaps x modes."""
        logs = np.log(distances)
        sums = (logs * sample.counts).cumsum(axis=-1)
        rising = sums[0][:, modes] - below * logs[0][:, modes]
        falling = sums[1][:, -1:] - sums[1][:, modes] - (sample.n - below) * logs[1][:, modes]
        return np.asarray(rising[:, None] + falling)

    gaps, distances = _likeliest_gaps(
        sample, lambda d: heights(d).max(axis=-1) - sample.n * _log_widths(d)
    )
    mode, bounds = modes[heights(distances[:, None]).argmax()], _bounds(sample, gaps)
    (t, rest), rising = distances / (1 + gaps.sum()), sample.x < sample.x[mode]
    height = np.where(rising, t / t[mode], rest / rest[mode])
    return Candidate(
        "triangular",
        {"low": bounds["low"], "mode": sample.x[mode], "high": bounds["high"]},
        np.where(rising, t * height, 1 - rest * height),
        np.log(2 * height) - np.log(bounds["high"] - bounds["low"]),
    )


def _beta_shapes(logs: Array, pert: bool) -> Array:
    """The maximum-likelihood α and β, from the means of ln t and ln (1 - t), all on the first axis.

    They solve ψ(α) - ψ(α + β) = E ln t, and likewise for β. Newton's method starts from the
    solution with ψ(α) = ln (α - ½) (Johnson, Kotz and Balakrishnan 1995, chapter 25).
    """
    if pert:
        alpha = np.interp(logs[0] - logs[1], _PERT_LOGITS, _PERT_SHAPES)
        return np.array([alpha, _PERT_SUM - alpha])
    shapes = (1 + np.exp(logs) / (1 - np.exp(logs).sum(axis=0))) / 2
    for _ in range(_NEWTON_STEPS):
        total = shapes.sum(axis=0)
        excess = special.digamma(shapes) - special.digamma(total) - logs
        # The Hessian is diag(own) - common, which the Sherman-Morrison formula inverts.
        own, common = special.zeta(2, shapes), special.zeta(2, total)
        shift = (excess / own).sum(axis=0) / (1 / common - (1 / own).sum(axis=0))
        shapes = np.maximum(shapes - (excess + shift) / own, shapes / 2)
    return np.asarray(shapes)


def beta(sample: Sample, pert: bool = False) -> Candidate:
    """A beta or PERT distribution, by the profile likelihood of the bounds."""

    def profile(distances: Array) -> tuple[Array, Array]:
        """The log-likelihood and the shapes."""
        lower, upper = np.log(distances) @ sample.counts / sample.n
        log_width = _log_widths(distances)
        logs = np.array([lower[:, None] - log_width, upper - log_width])
        shapes = _beta_shapes(logs, pert)
        mean = ((shapes - 1) * logs).sum(axis=0) - special.betaln(*shapes) - log_width
        return sample.n * mean, shapes

    gaps, distances = _likeliest_gaps(sample, lambda d: profile(d)[0])
    (a, b), (t, rest) = profile(distances[:, None])[1].ravel(), distances / (1 + gaps.sum())
    low, high = _bounds(sample, gaps).values()
    mode = min(high, low + (high - low) * (a - 1) / (_PERT_SUM - 2))
    shape = {"mode": mode} if pert else {"alpha": a, "beta": b}
    log_density = (a - 1) * np.log(t) + (b - 1) * np.log(rest) - special.betaln(a, b)
    return Candidate(
        "pert" if pert else "beta",
        {"low": low, **shape, "high": high},
        special.betainc(a, b, t),
        log_density - np.log(high - low),
    )


@dataclass(frozen=True)
class _Rule:
    """`penalty` is the log-likelihood by which a family must beat the uniform: about one for each
    further parameter, plus the log of the prior odds against a modeller's choosing it.

    A fit is rejected at an Anderson-Darling statistic of `rejected_at`. The limits are lenient, and
    lower where fitted parameters bring the distribution nearer the sample; fitted bounds hardly do.
    """

    penalty: float
    rejected_at: float = 1.3
    flat: bool = False


_RULES = {
    "uniform": _Rule(0.0, 7.5, flat=True),
    "normal": _Rule(2.0),
    "log-uniform": _Rule(3.0, 7.5, flat=True),
    "lognormal": _Rule(4.0),
    "gamma": _Rule(4.5),
    "gumbel": _Rule(4.5),
    "weibull": _Rule(5.0),
    "triangular": _Rule(6.0, 2.0),
    "pert": _Rule(6.5),
    "beta": _Rule(8.0),
}
# These take longer, so each is tried only if it could win. Their penalties ascend.
_ITERATIVE: dict[str, Callable[[Sample], Candidate]] = {
    "gumbel": gumbel,
    "weibull": weibull,
    "triangular": triangular,
    "pert": partial(beta, pert=True),
    "beta": partial(beta, pert=False),
}
# One-sided normal quantiles for `_peakedness`: a fit is rejected at 0.1%, and in doubt at 1%.
_TOO_PEAKED, _DOUBTFUL = 3.1, 2.3
# n times the probability beyond a sample's extreme is standard exponential. Outside these limits
# (chances of 1e-3 and 5e-5), the fitted tail is too short or too long.
_LEAST_TAIL, _MOST_TAIL = 1e-3, 10
# Another family is a rival if its log-likelihood is this near, and its cdf this far away.
_RIVAL_EVIDENCE, _RIVAL_DISTANCE = 2, 0.02
# Families on a log scale are tried only if max / min exceeds this; below, ln x is nearly linear.
_LEAST_RATIO = 1.05


def fit_distribution(ascending: Array) -> tuple[Distribution, bool] | None:
    """The likeliest family that passes lenient tests of fit, and whether it is clearly uniform or
    log-uniform.

    The bounds of those two are estimated with an error of order 1/n, so that the fit can be taken
    as exact. Any other fit has an error of order 1/√n, like the empirical distribution.
    """
    sample = Sample.of(ascending)
    x = sample.x
    positive = x[0] > 0 and x[-1] > _LEAST_RATIO * x[0]
    fits = [uniform(sample), normal(sample)]
    if positive:
        fits += [uniform(sample, log=True), normal(sample, log=True)]
        fits.append(gamma(sample))
    passing = [fit for fit in fits if _passes(fit, sample)]
    best, sure = _choose(passing, sample)
    possible = {"gumbel": x.mean() > x[len(x) // 2], "weibull": positive}  # a Gumbel skews right
    for family, estimate in _ITERATIVE.items():
        if best and _most_penalty(best, sample) <= _RULES[family].penalty:
            break
        if possible.get(family, True) and _passes(fit := estimate(sample), sample):
            passing.append(fit)
            best, sure = _choose(passing, sample)
    return (make_distribution(best.family, best.parameters), sure) if best else None


def _choose(passing: list[Candidate], sample: Sample) -> tuple[Candidate | None, bool]:
    """The fit of the greatest penalised log-likelihood, and whether it is flat with no rival."""
    if not passing:
        return None, False
    evidence = np.array([sample.counts @ f.log_density - _RULES[f.family].penalty for f in passing])
    best = passing[int(evidence.argmax())]
    rivalled = any(
        rival > evidence.max() - _RIVAL_EVIDENCE and np.abs(fit.u - best.u).max() > _RIVAL_DISTANCE
        for rival, fit in zip(evidence, passing, strict=True)
    )
    return best, _RULES[best.family].flat and not rivalled and _peakedness(best, sample) < _DOUBTFUL


def _most_penalty(fit: Candidate, sample: Sample) -> float:
    """The greatest penalty with which another family could still beat this fit.

    Half of Neyman's smooth statistic, n Σ (mean of a Hermite polynomial of the normal scores)², is
    the log-likelihood that a change in four moments would gain. Bounds may gain as much again.
    """
    degrees = np.arange(1, 5)
    means = special.eval_hermitenorm(degrees[:, None], normal_scores(fit.u)) @ sample.counts
    return _RULES[fit.family].penalty + float(means**2 @ (1 / degrees.cumprod())) / sample.n


def _passes(fit: Candidate, sample: Sample) -> bool:
    return (
        _anderson_darling(fit, sample) < _RULES[fit.family].rejected_at
        and _peakedness(fit, sample) < _TOO_PEAKED
        and all(_LEAST_TAIL < sample.n * tail < _MOST_TAIL for tail in (fit.u[0], 1 - fit.u[-1]))
    )


def _anderson_darling(fit: Candidate, sample: Sample) -> float:
    """The Anderson-Darling statistic, as Σ (u - p)² / (p (1 - p)) with `p` the expected u."""
    return float(sample.counts @ ((fit.u - sample.p) ** 2 / (sample.p * (1 - sample.p))))


def _peakedness(fit: Candidate, sample: Sample) -> float:
    """How much more the values crowd towards the middle than the fit says, in standard errors.

    Under the fit, u is uniform, and (u - ½)² has the variance 1/180.
    """
    excess = sample.counts @ ((sample.p - 0.5) ** 2 - (fit.u - 0.5) ** 2)
    return float(excess * np.sqrt(180 / sample.n))
