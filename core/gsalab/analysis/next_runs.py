"""What further runs to make: how many, and from which distributions if there is no design."""

import math

import numpy as np

from gsalab.analysis.study import Study
from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.data.runs import Runs
from gsalab.designs.growth import next_size
from gsalab.designs.kind import DesignKind, Plan
from gsalab.designs.registry import DESIGNS, make_plan
from gsalab.inputs import copula
from gsalab.inputs.problem import Problem
from gsalab.results.analysis import MOST_GROWTH, Trust
from gsalab.results.codec import encode
from gsalab.results.record import Json
from gsalab.results.reported import DeclaredInput
from gsalab.surrogates.marginals import marginals

# An input that follows no known distribution is drawn from so many of its own quantiles.
_QUANTILES = 50
# A fitted parameter is not known to more digits, unless it takes them to place a narrow range.
_DIGITS = 6


def advised_growth(trust: Trust | None) -> tuple[float, str]:
    """By what factor to multiply the runs, and what that should achieve."""
    if not trust or not trust.runs_to_halve:
        return 2, "should narrow the intervals by about 30%"
    settling = 4 * (trust.runs_to_settle or math.inf) / trust.runs_to_halve
    if settling <= MOST_GROWTH:
        return settling, "should settle what is undecided"
    return 4, "should halve the intervals"


def advised_size(kind: DesignKind, plan: Plan, factor: float) -> tuple[int, bool]:
    """A base size that suits the design, and whether the limits let it be `factor` times n."""
    wanted = math.ceil(factor * plan.n)
    while True:
        n = next_size(kind, plan, wanted)
        try:
            make_plan(plan.problem, kind.name, n, plan.settings, plan.batches)
        except InputError:
            if wanted <= plan.n + 1:
                raise
            wanted = (wanted + plan.n) // 2
        else:
            return n, n >= factor * plan.n


def fitted_problem(study: Study) -> tuple[Problem, list[str]]:
    """The distributions that the runs follow, and remarks on how well they could be stated."""
    data, layout = study.data, study.layout
    if layout and not layout.drawn:
        raise InputError(
            "These runs were made at chosen levels, not drawn at random, so there is no sample to "
            "enlarge. Run the missing combinations or further levels, and upload the whole table."
        )
    if study.structure.kind == "chain":
        raise InputError(
            "These runs are the steps of a Markov chain, which only its own sampler can continue. "
            "Run the chain for longer, and upload the whole of it."
        )
    rows = layout.plain_rows() if layout else slice(None)
    if rows is None:
        raise InputError(
            "These runs lie on a grid, which does not show the inputs' distributions. Make more "
            "paths with the tool that made these and another seed, and upload them together."
        )
    X = data.X[rows]
    runs = Runs(X[np.isfinite(X).all(axis=1)], data.inputs, data.correlation)
    entries, unfitted = [], []
    for variable, x, marginal in zip(runs.inputs, runs.X.T, marginals(runs), strict=True):
        parameters: dict[str, Json]
        if declared := variable.distribution:
            family, parameters = declared.family.name, dict(declared.parameters)
        elif fitted := marginal.distribution:
            digits = _DIGITS + max(0, int(np.log10(np.abs(x).max() / np.ptp(x))))
            family = fitted.family.name
            parameters = {k: float(f"{value:.{digits}g}") for k, value in fitted.parameters.items()}
        else:
            if not variable.labels and len(np.unique(x)) > _QUANTILES:
                x = np.quantile(x, (np.arange(_QUANTILES) + 0.5) / _QUANTILES, method="nearest")
                unfitted.append(quoted(variable.name))
            levels, counts = np.unique(x, return_counts=True)
            values = [variable.reported(level) for level in levels.tolist()]
            family, parameters = "levels", {"values": values, "weights": counts.tolist()}
        entry = DeclaredInput(
            name=variable.name,
            distribution=family,
            parameters=parameters,
            group=variable.group or None,
        )
        entries.append(encode(entry))
    remarks = []
    if unfitted:
        remarks.append(
            f"No distribution fits {listing(unfitted)}, so {_QUANTILES} of the table's own "
            "values stand in for it."
        )
    correlation = data.correlation
    if correlation is None and runs.dependence:
        correlation = _correlation(runs)
        remarks.append("The inputs' dependence is described by correlations, which may miss some.")
    matrix = {} if correlation is None else {"correlation": correlation.tolist()}
    return Problem.from_dict({"inputs": entries, **matrix}), remarks


def _correlation(runs: Runs) -> Array:
    """The Gaussian copula of the inputs that depend on each other."""
    dependence = runs.dependence
    # A correlation describes only a pair whose dependence is mostly a trend.
    curved = any(abs(pair.spearman) < pair.strength / 2 for pair in dependence.pairs)
    if dependence.constraints or curved:
        raise InputError(
            "The inputs are tied to each other in a way that the Sampler cannot copy "
            f"({dependence.describe(runs.names)}). Make more runs as you made these, and upload "
            "them together."
        )
    spearman = np.corrcoef([column.quantiles() for column in runs.ranks])
    matrix = np.eye(runs.d)
    for members in copula.clusters(dependence.links(runs.d) | dependence.links(runs.d).T):
        block = np.ix_(members, members)
        matrix[block] = copula.nearest_correlation(copula.from_rank_correlation(spearman[block]))
    return np.round((matrix + matrix.T) / 2, 4)


def fresh_sample(study: Study, problem: Problem, factor: float) -> tuple[str, int]:
    """The kind and base size of a design to run beside a table that came without one."""
    layout = study.layout
    if layout and layout.design in DESIGNS and problem.correlation is None:
        return layout.design, math.ceil(factor * layout.blocks)
    return "lhs", max(2, math.ceil((factor - 1) * len(study.data.X)))
