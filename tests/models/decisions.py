"""Decisions whose conditional net benefits are known in closed form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Case:
    """`expected(X, known)` is runs x options: the mean net benefits given the inputs `known`.

    `noise` is the sd of what no input records.
    """

    name: str
    draw: Callable
    expected: Callable
    groups: tuple
    noise: float = 0.0

    def runs(self, n, rng):
        X = self.draw(n, rng)
        benefit = self.expected(X, range(X.shape[1]))
        return X, benefit + self.noise * rng.normal(size=benefit.shape)

    def truth(self, n=400_000):
        """EVPI, and the EVPPI of each input and then each group, by simulation."""
        X, benefit = self.runs(n, np.random.default_rng(0))
        best = benefit.mean(axis=0).argmax()
        sets = [*([at] for at in range(X.shape[1])), *self.groups]
        means = [benefit, *(self.expected(X, known) for known in sets)]
        return np.array([(mean.max(axis=1) - mean[:, best]).mean() for mean in means])


def multilinear(name, inputs, benefit, groups, noise=0.0):
    """Independent `inputs`, each a distribution and a function of it. As `benefit` is linear in
    each function, its conditional mean has the unknown ones at their means.
    """
    middles = (np.arange(100_000) + 0.5) / 100_000
    means = [f(distribution.ppf(middles)).mean() for distribution, f in inputs]

    def draw(n, rng):
        return np.column_stack([one.rvs(n, random_state=rng) for one, _ in inputs]).astype(float)

    def expected(X, known):
        values = [
            f(X[:, at]) if at in known else np.full(len(X), means[at])
            for at, (_, f) in enumerate(inputs)
        ]
        return np.column_stack(np.broadcast_arrays(*benefit(*values)))

    return Case(name, draw, expected, groups, noise)


def quadratic(name, correlation, options, groups):
    """Correlated normal inputs. An option (c, b, A) has the net benefit c + b'x + x'Ax."""

    def draw(n, rng):
        return rng.multivariate_normal(np.zeros(len(correlation)), correlation, n)

    def expected(X, known):
        known = list(known)
        slopes = np.linalg.solve(correlation[np.ix_(known, known)], correlation[known])
        mean, rest = X[:, known] @ slopes, correlation - correlation[:, known] @ slopes
        return np.column_stack(
            [
                c + mean @ b + ((mean @ A) * mean).sum(axis=1) + np.sum(A * rest)
                for c, b, A in options
            ]
        )

    return Case(name, draw, expected, groups)


def same(x):
    return x


def _treatments(p0, p1, p2, gain, years, harm, loss, stay, daily, price, background, unused):
    effect = [
        p0 * gain * years,
        p1 * gain * years - harm * loss,
        p2 * gain * years - harm * loss / 2,
    ]
    cost = [
        (1 - p0) * stay * daily,
        price + (1 - p1) * stay * daily,
        2600 + (1 - p2) * stay * daily,
    ]
    return [20_000 * (e + background) - c for e, c in zip(effect, cost, strict=True)]


def _dependent():
    correlation = np.eye(10)
    correlation[:4, :4] = 0.6 + 0.4 * np.eye(4)
    correlation[4, 5] = correlation[5, 4] = -0.8
    A = np.zeros((10, 10))
    A[0, 4], A[2, 2] = 0.6, 0.3
    b = np.array([1, -0.7, 0.5, 0, 1, 0.6, 0.8, 0, 0, 0])
    options = [(0, np.zeros(10), 0 * A), (0.3, b, A)]
    return quadratic(
        "dependent", correlation, options, ([0, 1, 2], [0, 2, 4, 5], [7, 8, 9], range(7))
    )


def random_case(seed):
    """Ten inputs of random distributions and shapes, in sums and products, for 2 to 4 options."""
    rng = np.random.default_rng(seed)
    distributions = [
        stats.norm(1, 0.5),
        stats.uniform(0, 2),
        stats.gamma(3, scale=1 / 3),
        stats.lognorm(0.5),
        stats.beta(2, 5, scale=3),
    ]
    shapes = [
        same,
        same,
        same,
        np.square,
        np.tanh,
        lambda x: np.exp(-x),
        lambda x: np.maximum(x, 1),
    ]
    inputs = [(rng.choice(distributions), rng.choice(shapes)) for _ in range(10)]
    sizes = rng.integers(1, 4, (rng.integers(1, 4), 6))
    options = [
        [(rng.normal(), rng.choice(8, size, replace=False)) for size in row] for row in sizes
    ]

    def totals(*x):
        return [
            sum(w * np.prod([x[at] for at in term], axis=0) for w, term in terms)
            for terms in options
        ]

    plain = multilinear("", inputs, totals, ())
    sample = plain.runs(20_000, rng)[1]
    mean, sd, lead = sample.mean(axis=0), sample.std(axis=0), rng.normal(0, 0.4, len(options))

    def benefit(*x):
        return [0, *((np.column_stack(totals(*x)) - mean) / sd + lead).T]

    groups = tuple(sorted(rng.choice(10, size, replace=False).tolist()) for size in (3, 6))
    return multilinear(f"random {seed}", inputs, benefit, groups)


def cases():
    normal, uniform = (stats.norm(), same), stats.uniform(-1, 2)
    treatments = [
        *(stats.beta(a, b) for a, b in ((35, 15), (24, 6), (30, 9), (9, 21))),
        stats.gamma(25, scale=0.2),
        stats.beta(4, 16),
        stats.lognorm(0.5, scale=0.2),
        stats.gamma(6),
        stats.gamma(4, scale=100),
        stats.norm(1500, 100),
        stats.norm(8, 1),
        stats.uniform(),
    ]
    rough = [
        (uniform, lambda x: np.sin(4 * x)),
        (uniform, lambda x: 1.0 * (x > 0.4)),
        (stats.norm(), np.abs),
        (stats.bernoulli(0.3), same),
        *[normal] * 6,
    ]
    return [
        multilinear(
            "linear",
            [normal] * 10,
            lambda *x: [
                10 * x[9],
                0.8 + 2 * x[0] - x[1] + x[2] + 0.5 * x[3] + 0.3 * x[4] + 10 * x[9],
            ],
            ([1, 2, 3], [1, 2, 3, 4], [5, 6, 7], [5, 6, 7, 8], range(1, 10)),
        ),
        multilinear(
            "treatments",
            [(one, same) for one in treatments],
            _treatments,
            ([0, 1, 2], [1, 3, 5, 6], range(2, 12)),
        ),
        _dependent(),
        multilinear(
            "rough",
            rough,
            lambda a, b, c, d, e, f, g, *_: [0, a + 2 * b - 1.5 * c * d + e * f + 0.7 * e * f * g],
            ([0, 1, 2], [4, 5, 6], [7, 8, 9], range(1, 8)),
        ),
        multilinear(
            "noisy",
            [normal] * 12,
            lambda *x: [0, 0.1 + 0.5 * x[0] + 0.12 * sum(x[1:9])],
            ([1, 2, 3], [9, 10, 11], range(1, 11)),
            noise=1.0,
        ),
    ]
