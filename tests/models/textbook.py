"""Models with exact indices, shared by the benchmarks and the tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from gsalab import Problem
from gsalab.examples import EXAMPLES, G_WEIGHTS, g_function


@dataclass(frozen=True)
class Model:
    name: str
    problem: Problem
    function: Callable[[np.ndarray], np.ndarray]
    exact: dict[str, Any] = field(default_factory=dict)
    noise: float = 0.0

    def __call__(self, X: np.ndarray, seed: int = 0) -> np.ndarray:
        y = self.function(X)
        return y + np.random.default_rng([seed, 1]).normal(0, self.noise, len(y))


def problem_of(distributions: Sequence[dict[str, Any]], **more: Any) -> Problem:
    inputs = [
        {"name": f"x{at}", **distribution} for at, distribution in enumerate(distributions, 1)
    ]
    return Problem.from_dict({"inputs": inputs, **more})


def physical(model: Any, u: np.ndarray) -> np.ndarray:
    """The inputs of a uqtestfuns model at the quantiles `u`."""
    return np.column_stack(
        [
            distribution.icdf(column)
            for distribution, column in zip(model.prob_input.marginals, u.T, strict=True)
        ]
    )


def normal(sd: float = 1.0, mean: float = 0.0) -> dict[str, Any]:
    return {"distribution": "normal", "mean": mean, "sd": sd}


UNIT = {"distribution": "uniform", "low": 0, "high": 1}


def product_indices(relative_variances: np.ndarray) -> dict[str, np.ndarray]:
    """Of a product of independent factors, from each one's variance over its squared mean."""
    v = np.asarray(relative_variances, float)
    whole = (1 + v).prod()
    return {"S1": v / (whole - 1), "ST": v * whole / (1 + v) / (whole - 1)}


def _ishigami_indices(noise: float) -> dict[str, np.ndarray]:
    first, second = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8
    both = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    whole = first + second + both + noise**2
    return {
        "S1": np.array([first, second, 0]) / whole,
        "ST": np.array([first + both, second, both]) / whole,
    }


def _example(name: str, exact: dict[str, Any], noise: float = 0.0) -> Model:
    title = EXAMPLES[name].title + (", noisy" if noise else "")
    return Model(title, EXAMPLES[name].problem, EXAMPLES[name].model, exact, noise)


ISHIGAMI = _example("ishigami", _ishigami_indices(0))
NOISY_ISHIGAMI = _example("ishigami", _ishigami_indices(1.0), noise=1.0)
G_FUNCTION = _example("g-function", product_indices(1 / 3 / (1 + G_WEIGHTS) ** 2))
BOREHOLE = _example(
    "borehole",
    {
        "S1": np.array([0.8289, 0, 0, 0.0414, 0, 0.0414, 0.0393, 0.0095]),
        "ST": np.array([0.8668, 0, 0, 0.0541, 0, 0.0541, 0.0521, 0.0127]),
    },
)
SKEWED = Model(
    "Skewed product",
    problem_of(
        [
            {"distribution": "lognormal", "mean": 2, "sd": 0.8},
            {"distribution": "gamma", "shape": 9, "scale": 1},
            {"distribution": "triangular", "low": 1, "mode": 2, "high": 4},
            normal(),
        ]
    ),
    lambda X: X[:, :3].prod(axis=1),
    product_indices(np.array([0.16, 1 / 9, (7 / 18) / (7 / 3) ** 2, 0])),
)
GAUSSIAN = Model(
    "Gaussian sum",
    problem_of([normal()] * 4),
    lambda X: X @ [4, 2, 1, 0],
    {
        "S1": np.array([16, 4, 1, 0]) / 21,
        "ST": np.array([16, 4, 1, 0]) / 21,
        "pearson": np.array([4, 2, 1, 0]) / 21**0.5,
        "src": np.array([4, 2, 1, 0]) / 21**0.5,
        "spearman": 6 / np.pi * np.arcsin(np.array([4, 2, 1, 0]) / 21**0.5 / 2),
        "delta": np.array([0.4724, 0.1557, 0.0717, 0]),
        "pawn": np.array([0.4201, 0.1523, 0.0713, 0]),
    },
)
CORRELATION = np.array([[1, 0.9, 0.4], [0.9, 1, 0.01], [0.4, 0.01, 1]])
_FULL = CORRELATION.sum(axis=1) ** 2 / CORRELATION.sum()
_OWN = 1 / np.diag(np.linalg.inv(CORRELATION)) / CORRELATION.sum()
CORRELATED = Model(
    "Correlated sum",
    problem_of([normal()] * 3, correlation=CORRELATION.tolist()),
    lambda X: X.sum(axis=1),
    {"S1_full": _FULL, "ST_full": _FULL, "S1_ind": _OWN, "ST_ind": _OWN},
)


def _g_model(weights: np.ndarray) -> Model:
    return Model(
        f"g-function, {len(weights)} inputs",
        problem_of([UNIT] * len(weights)),
        partial(g_function, weights=weights),
        product_indices(1 / 3 / (1 + weights) ** 2),
    )


TEN_INPUTS = _g_model(np.array([0, 1, 2, 4.5, 9, 9, 99, 99, 99, 99]))
FIFTY_INPUTS = _g_model(np.array([0, 1, 2, 4.5, 9, *[99] * 45]))
