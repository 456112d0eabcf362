"""Draws of the inputs, before and after a what-if's changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import scipy

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import in_full, listing, quoted
from gsalab.data.dataset import Dataset, Variable
from gsalab.data.runs import Runs
from gsalab.inputs import copula
from gsalab.inputs.changes import Changes
from gsalab.inputs.distributions import Distribution, make_distribution
from gsalab.inputs.numbers import parse_number
from gsalab.stats.ranks import canonical_order
from gsalab.surrogates.marginals import Marginal, declared_marginal, marginals


@dataclass(frozen=True)
class Supposed:
    """By name, each changed input's distribution or value, with a text as its label's position.

    `correlation` is that of the inputs which have a distribution, in their order here.
    """

    inputs: Mapping[str, Distribution | float] = field(default_factory=dict)
    correlation: Array | None = None

    @classmethod
    def of(cls, changes: Changes, data: Dataset) -> Self:
        variables = {variable.name: variable for variable in data.inputs}
        inputs = {}
        for name, change in (changes.distributions | dict(changes.fixed)).items():
            if name in data.constants:
                raise _refusal(name, "has one value in every run, so its effect is unknown")
            if name not in variables:
                raise _refusal(
                    name, f"is no input. Name {listing(map(quoted, variables), 12, 'or')}"
                )
            inputs[name] = _coded(variables[name], change)
        return cls(inputs, changes.problem.correlation if changes.problem else None)


def _refusal(name: str, reason: str) -> InputError:
    return InputError(f"In the what-if, {quoted(name)} {reason}.", "what_if")


def _coded(variable: Variable, change: Distribution | float | str) -> Distribution | float:
    name, labels = variable.name, variable.labels
    if not labels:
        if isinstance(change, Distribution) and change.labels:
            raise _refusal(name, "is a number, so it cannot have levels of text")
        try:
            return parse_number(change, "value") if isinstance(change, str) else change
        except InputError:
            raise _refusal(name, f"is a number, unlike {quoted(change)}") from None
    levels = change.parameters.get("values") if isinstance(change, Distribution) else [change]
    words = [in_full(one).strip() for one in levels or ()]
    if not words or not set(words) <= set(labels):
        known = listing(map(quoted, labels), 12, "or")
        raise _refusal(name, f"can only have the levels that were run: {known}")
    codes = [float(labels.index(word)) for word in words]
    if not isinstance(change, Distribution):
        return codes[0]
    return make_distribution("levels", {**change.parameters, "values": codes})


@dataclass(frozen=True)
class Draws:
    """`X` is draws x inputs. `marginals` has None for a fixed input.

    Dependent inputs take their values, or their ranks, from the runs, of which the draws then
    repeat the `distinct` ones. `estimated` marks the inputs whose distribution only the runs show.
    `levels` are quantiles for each draw's error.
    """

    X: Array
    inputs: list[Variable]
    marginals: list[Marginal | None]
    estimated: Array
    dependent: bool
    distinct: int
    levels: Array


def draw(sample: Runs, supposed: Supposed, count: int, seed: int) -> Draws:
    """The same seed gives the same quantiles, so that only the changes tell two draws apart."""
    quantiles = scipy.stats.qmc.Sobol(sample.d + 1, seed=seed).random(count) + 2.0**-31
    tied = np.zeros(sample.d, bool)
    if sample.dependence:
        tied[np.concatenate(copula.clusters(sample.dependence.links(sample.d)))] = True
    rows = np.resize(canonical_order(sample.ranks, seed, most=count), count)
    for at in np.flatnonzero(
        tied
    ).tolist():  # within the share of the runs that have the row's value
        ranks, codes = sample.ranks[at], sample.ranks[at].codes[rows]
        quantiles[:, at] = ranks.counts.cumsum()[codes] - quantiles[:, at] * ranks.counts[codes]
        quantiles[:, at] /= sample.n
    correlated = _correlate(quantiles, sample, supposed, seed)
    X, inputs = np.empty((count, sample.d), order="F"), list(sample.inputs)
    own: list[Marginal | None] = [*marginals(sample)]
    for at, marginal in enumerate(marginals(sample)):
        change = supposed.inputs.get(inputs[at].name)
        if change is None:
            X[:, at] = sample.X[rows, at] if tied[at] else marginal.ppf(quantiles[:, at])
        elif isinstance(change, Distribution):
            X[:, at] = change.ppf(quantiles[:, at])
            inputs[at] = replace(inputs[at], distribution=change)
            own[at] = declared_marginal(change)
        else:
            X[:, at], own[at], tied[at] = change, None, False
    estimated = tied | [bool(one and one.source != "declared") for one in own]
    distinct = min(sample.n, count) if tied.sum() > 1 else count
    dependent = bool(tied.sum() > 1 or correlated)
    return Draws(X, inputs, own, estimated, dependent, distinct, quantiles[:, -1])


def _correlate(quantiles: Array, sample: Runs, supposed: Supposed, seed: int) -> bool:
    """Give the changed inputs the correlation that the what-if states. True if it has any."""
    if (matrix := supposed.correlation) is None:
        return False
    names = [name for name, one in supposed.inputs.items() if isinstance(one, Distribution)]
    scores = np.random.default_rng(seed).standard_normal((len(quantiles), len(names)))
    correlated = copula.quantiles(copula.correlate(scores, matrix, np.arange(len(names))))
    quantiles[:, [sample.names.index(name) for name in names]] = correlated
    return bool(np.count_nonzero(matrix) > len(matrix))
