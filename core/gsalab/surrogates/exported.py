"""The functions from which exported source is put together. They may need nothing but numpy.

Each makes a predictor, or a part of one, from its stored fields. A predictor takes points x inputs.
`report/model_source.py` copies their text, and a test holds them to the classes that they repeat.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

Function = Callable[..., Any]


def weighted_sum(parts: Sequence[Function], weights: Sequence[float], offset: float) -> Function:
    """The offset, plus each part times its weight."""
    pairs = list(zip(weights, parts))  # noqa: B905
    return lambda X: sum((w * part(X) for w, part in pairs), np.full(len(X), offset))


def transformed(transform: Function, model: Function) -> Function:
    """A model of features of the inputs."""
    return lambda X: model(transform(X))


def coordinate(scale: str, sample: Any) -> Function:
    """The variable of an input's polynomials: its value, its logarithm, or a tabulated one."""
    if scale == "table":
        return lambda x: np.interp(x, sample[0], sample[1])
    return lambda x: np.log(np.maximum(x, 1e-300)) if scale == "logarithm" else x


def recurrence(coordinate: Function, centre: float, spread: float, a: Any, b: Any) -> Function:
    """Orthonormal polynomials of one input up to a degree, by their three-term recurrence."""

    def polynomials(x: Any, degree: int) -> Any:
        t, p = (coordinate(x) - centre) / spread, [np.ones(len(x))]
        for k in range(degree):
            p.append(((t - a[k]) * p[k] - (b[k - 1] * p[k - 1] if k else 0)) / b[k])
        return p

    return polynomials


def tabulated(levels: Any, values: Any) -> Function:
    """Orthonormal polynomials of an input with few levels, joined by lines between them."""
    return lambda x, degree: [np.interp(x, levels, row) for row in values[: degree + 1]]


def form(terms: Any, factors: Any) -> tuple[Any, Any]:
    """A term is a product of polynomials, each given as (input, degree). A factor is one such."""
    return terms, factors


def expansion(form: Any, coefficients: Any, bases: Sequence[Any]) -> Function:
    """Polynomial chaos: the terms, plus (prod(1 + c a_j) - 1) / c, where a_j sums j's factors."""
    terms, factors = form
    degrees = dict(sorted([*factors, *(pair for term in terms for pair in term)]))

    def model(X: Any) -> Any:
        p = {j: bases[j](X[:, j], degree) for j, degree in degrees.items()}
        total, product, effects = np.zeros(len(X)), np.zeros(len(X)), dict.fromkeys(p, 0.0)
        for at, term in enumerate(terms):
            total += coefficients[at] * np.prod([p[j][k] for j, k in term], axis=0)
        for at, (j, k) in enumerate(factors, len(terms)):
            effects[j] = effects[j] + coefficients[at] * p[j][k]
        for effect in effects.values():
            product += effect * (1 + coefficients[-1] * product)
        return total + product

    return model


def number(least: Any, mean: float, sd: float) -> Function:
    """A number or its logarithm, standardised, and compressed beyond six standard deviations."""

    def feature(x: Any) -> Any:
        z = ((x if least is None else np.log(np.maximum(x, least))) - mean) / (sd or np.inf)
        return (z.clip(-6, 6) + np.sign(z) * np.log1p((abs(z) - 6).clip(0)))[:, None]

    return feature


def text(levels: Any, shares: Any) -> Function:
    """A centred indicator of each level."""
    return lambda x: (x[:, None] == levels) - shares


def step(below: float, above: float) -> Function:
    """The side of a threshold at which the output jumps."""
    return lambda x: np.where(x[:, None] > (below + above) / 2, 1.0, -1.0)


def features(inputs: Any, codings: Sequence[Function], kept: Any) -> Function:
    """The columns that a Gaussian process or a network sees."""
    return lambda X: np.hstack([codings[k](X[:, j]) for k, j in enumerate(inputs)])[:, kept]


def linear(origin: float, unit: float) -> Function:
    """From the scale on which an output was learned, back to its own."""
    return lambda t: origin + unit * t


def logarithmic(distance: Function, standard: Function, largest: float) -> Function:
    """From a standardised logarithm back to the output, at most four times the largest run."""
    return lambda t: distance(np.exp(np.minimum(standard(t), largest + 1.4)))


def kernel(rates: Any, owners: Any) -> Function:
    """Features in units of their correlation lengths."""
    return lambda F: F * rates[owners]


def kriging(kernel: Function, points: Any, weights: Any, scale: Function) -> Function:
    """The mean of a Gaussian process with a Matern 5/2 kernel."""

    def model(F: Any) -> Any:
        Z = kernel(F)
        s = np.sqrt(abs((Z**2).sum(1)[:, None] + (points**2).sum(1) - 2 * Z @ points.T))
        return scale(((1 + s + s**2 / 3) * np.exp(-s)) @ weights)

    return model


def shape(ramps: int, steps: int, link: str) -> tuple[int, int, str]:
    """The numbers of a network's hidden units of each kind, and the link of its output."""
    return ramps, steps, link


def network(shape: tuple[int, int, str], weights: Any) -> Function:
    """One hidden layer of smooth ramps and steps, beside a linear term."""
    ramps, steps, link = shape

    def model(F: Any) -> Any:
        F, units = np.vstack([F.T, np.ones(len(F))]), ramps + steps
        W, v, u = np.split(weights, [units * len(F), units * (len(F) + 1)])
        z = W.reshape(units, len(F)) @ F
        root = np.sqrt(1 + z**2)
        h = v @ np.vstack([(z + root)[:ramps] / 2, (z / root)[ramps:]]) + u @ F
        if link == "logistic":
            return np.exp(-np.logaddexp(0, -h))
        return np.logaddexp(0, 3 * h) / 3 if link == "floored" else h

    return model


def networks(networks: Sequence[Function], scale: Function) -> Function:
    """The mean of some networks."""
    return lambda F: np.mean([scale(one(F)) for one in networks], axis=0)


def switch(chance: Function, low: Function, high: Function) -> Function:
    """Two regimes, weighted by the chance of the higher one."""
    return lambda F: (1 - (p := chance(F))) * low(F) + p * high(F)


def emulator(predictor: Function, floor: Any, ceiling: Any) -> Function:
    """A model whose output stops at a floor or a ceiling, if the runs do."""
    low, high = -np.inf if floor is None else floor, np.inf if ceiling is None else ceiling
    return lambda X: predictor(X).clip(low, high)


def without(columns: Sequence[int], model: Function) -> Function:
    """A model that does not take the inputs in these columns."""
    return lambda X: model(np.delete(X, list(columns), axis=1))


def constant(value: float) -> Function:
    """An output that did not vary, or NaN for one that could not be fitted."""
    return lambda X: np.full(len(X), value)


def shared(model: Function) -> Function:
    """A model that several outputs use. It keeps its values at the latest points."""
    latest: list[Any] = [None, None]

    def remembered(X: Any) -> Any:
        points, values = latest
        if points is not X:
            latest[:] = points, values = X, model(X)
        return values

    return remembered


def evaluate(given: Any, inputs: Mapping[str, Any], models: Mapping[str, Function]) -> Any:
    """Check the given inputs, and predict in blocks. A point that lacks an input gets NaN."""
    if hasattr(given, "items"):
        given = {str(name): values for name, values in given.items()}
    columns = []
    for name, levels in inputs.items():
        if name not in given:
            raise ValueError(f"The input {name!r} is missing.")
        values = np.atleast_1d(np.asarray(given[name], object if levels else float))
        if levels:
            codes = {level: float(at) for at, level in enumerate(levels)}
            cells = [v if np.isscalar(v) and v == v else None for v in values.flat]
            words = [v if v is None or isinstance(v, str) else format(v, ".15g") for v in cells]
            if set(words) - {*codes, None}:
                raise ValueError(f"The input {name!r} must be one of {levels!r}.")
            values = np.reshape([codes.get(word or "", np.nan) for word in words], values.shape)
        columns.append(values)
    size = np.broadcast_shapes(*(column.shape for column in columns))
    X = np.column_stack([column.ravel() for column in np.broadcast_arrays(*columns)])
    rows = np.flatnonzero(np.isfinite(X).all(axis=1))
    outputs = {name: np.full(len(X), np.nan) for name in models}
    for start in range(0, len(rows), 1024):
        block = X[rows[start : start + 1024]]
        for name, model in models.items():
            outputs[name][rows[start : start + 1024]] = model(block)
    return {name: values.reshape(size) for name, values in outputs.items()}
