"""The indices that a surrogate gives for dependent inputs without a copula, and beside one."""

from dataclasses import replace

import numpy as np

from gsalab.base.arrays import Array
from gsalab.methods import easi
from gsalab.results.result import Index, Notice
from gsalab.surrogates.shapley import DependentIndices

DEPENDENT_INDICES = ("S1_full", "ST_full", "S1_ind", "ST_ind")
# A copula's index must lie this far outside a direct estimate's interval to be contradicted by it.
_CONTRADICTION = 0.005


def direct_indices(found: DependentIndices) -> dict[str, Index]:
    """ST_full and S1_ind are defined through a transform to independence, and stay unknown."""
    model, shapley, most = found.model, found.shapley(), found.total_with_tied
    # Var(E[y | x]) needs neither independence nor a fit. A total index is often the sharper bound.
    first = easi.estimate(model.runs, model.y[None], {})[0].indices["S1"]
    first = _joined(first, found.closed_of_groups())
    bounded = first.low <= most.high  # if not, easi has seen what the fit has not
    value = np.where(bounded, np.minimum(first.value, most.value), first.value)
    high = np.where(bounded, np.minimum(first.high, most.high), first.high).clip(value)
    first = replace(first, value=value, low=np.minimum(first.low, value), high=high)
    unknown = Index(found.labels, *np.full((3, len(found.labels)), np.nan))
    return {
        "S1": first,
        "S1_full": first,
        "shapley": shapley,
        "ST_full": unknown,
        "S1_ind": unknown,
        "ST_ind": found.independent_total(),
    }


def beside_copula(
    of_copula: dict[str, Index], direct: dict[str, Index], free: Array
) -> dict[str, Index]:
    """Add the Shapley effects, and the groups, from the `direct` indices.

    The full and independent indices of a group are the same if it is `free` of other inputs.
    """
    groups = slice(len(of_copula["S1"]), None)
    of_groups = {name: _part(index, groups) for name, index in direct.items()}
    for name, same in (("ST_full", "ST_ind"), ("S1_ind", "S1_full")):
        index = of_groups[same]
        value, low, high = np.where(free[groups], [index.value, index.low, index.high], np.nan)
        of_groups[name] = replace(index, value=value, low=low, high=high)
    indices = {name: _joined(index, of_groups[name]) for name, index in of_copula.items()}
    return indices | {"shapley": direct["shapley"]}


def contradicts(found: DependentIndices, of_copula: Index) -> bool:
    """Whether an estimated copula that passed its test gives wrong independent total indices.

    Shares of a whole, one of which is not in the table, can pass it.
    """
    direct = _part(found.independent_total(), slice(len(of_copula)))
    gap = np.maximum(of_copula.value - direct.high, direct.low - of_copula.value)
    return not found.gaussian and bool((gap > _CONTRADICTION).any())


def joint_totals(found: DependentIndices) -> dict[str, float]:
    """For each input or group that touches a constraint: the most that all tied to it may hold."""
    rows = zip(found.labels, found.total_with_tied.high.tolist(), found.constrained, strict=True)
    return {label: high for label, high, constrained in rows if constrained}


def copula_notice(obstacle: str, fitted: bool) -> Notice:
    consequence = (
        "The Shapley effects and independent total indices need no copula. Full total and "
        "independent first-order indices do, and are not computed."
        if fitted
        else "The first-order indices need no copula, nor do delta and PAWN."
    )
    return Notice(
        "dependence-remains",
        f"A Gaussian copula does not remove the dependence between the inputs: {obstacle}. "
        + consequence,
    )


def _rows(index: Index) -> list[Array]:
    floor = np.zeros(len(index)) if index.floor is None else index.floor
    return [index.value, index.low, index.high, floor]


def _part(index: Index, among: slice) -> Index:
    return Index(index.labels[among], *(row[among] for row in _rows(index)))


def _joined(inputs: Index, groups: Index) -> Index:
    return Index([*inputs.labels, *groups.labels], *np.hstack([_rows(inputs), _rows(groups)]))
