"""Add runs to a design, so that the old and the new together are a design of the same kind."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.designs.kind import DesignKind, Draft, Earlier, Plan, Sizes
from gsalab.designs.level_steps import columns_with_levels
from gsalab.inputs.problem import is_correlated

# A quantile function may differ by this share of an input's range between versions of scipy.
_SAME_VALUE = 1e-7
# Two unrelated columns of so many distinct values do not come in the same order by chance.
_TELLING_VALUES = 8


def why_fixed(kind: DesignKind) -> str | None:
    """Why this kind of design cannot grow, and what to do; None if it can."""
    if kind.sizes is not Sizes.FIXED:
        return None
    return (
        f"{kind.title} designs cannot grow: their frequencies are chosen for their size, so a "
        "larger one shares no run with a smaller. Make a new design of the size that you want. "
        "A Sobol' design gives the same indices, and can grow later."
    )


def next_size(kind: DesignKind, plan: Plan, wanted: int) -> int:
    """The smallest base size of at least `wanted` to which the design grows well."""
    wanted = max(wanted, plan.n + 1)
    if kind.sizes is Sizes.DOUBLING:
        return 1 << (wanted - 1).bit_length()
    unit = _unit(kind, plan)
    return -(-wanted // unit) * unit


def _unit(kind: DesignKind, plan: Plan) -> int:
    return {Sizes.MULTIPLE: plan.n, Sizes.COPIES: plan.first_n}.get(kind.sizes, 1)


def check_size(kind: DesignKind, plan: Plan, n: int) -> None:
    """Refuse a base size to which the design of `plan` cannot grow."""
    if reason := why_fixed(kind):
        raise InputError(reason, "design")
    if n <= plan.n:
        raise InputError(
            f"The design has the base size {plan.n:,} already. Give the size that it should have "
            f"in all, such as {next_size(kind, plan, 2 * plan.n):,}.",
            "n",
        )
    if n % (unit := _unit(kind, plan)):
        raise InputError(
            f"This design keeps its balance only at a whole multiple of {unit:,}. The next such "
            f"size is {next_size(kind, plan, n):,}.",
            "n",
        )


def grow(
    kind: DesignKind, plan: Plan, seed: int, values: Array, parts: Mapping[str, Array]
) -> tuple[Array, dict[str, Array]]:
    """The values and parts of the design of `plan`, given those of all its batches but the last.

    A sequence is continued only if drawing it again gives the stored runs. If the generator has
    changed since they were made, the new runs are an independent batch: as valid, but less even.
    """
    old_n, old_runs = plan.batches[-2], len(values)
    first = replace(plan, n=plan.first_n, batches=())
    again = kind.draw(plan if kind.nested else first, np.random.default_rng(seed))
    drawn = Draft(again.u[:old_runs]).values(plan.problem)
    if kind.method == "morris":  # which stepped between levels in another way before 0.4.0
        columns = list(columns_with_levels(plan))
        drawn[:, columns] = values[: len(drawn), columns]
    unchanged = _reproduces(plan, drawn, values[: len(drawn)])
    rng = np.random.default_rng([seed, old_n])
    if kind.nested and unchanged:
        new = Draft(again.u[old_runs:], {name: part[old_n:] for name, part in again.parts.items()})
    elif kind.grow:
        new = kind.grow(plan, Earlier(old_n, values), rng)
    else:
        size = plan.first_n if kind.sizes is Sizes.COPIES else plan.n - old_n
        batch = replace(plan, n=size, batches=())
        new = Draft.stacked([kind.draw(batch, rng) for _ in range((plan.n - old_n) // size)])
    added = new.values(plan.problem)
    # A chain's new runs hold values of its last old run, which must not be computed anew.
    added = np.where(np.isnan(new.u), values[-1], added)
    joined = {name: np.vstack([part, new.parts[name]]) for name, part in parts.items()}
    return np.vstack([values, added]), joined


def _reproduces(plan: Plan, drawn: Array, stored: Array) -> bool:
    """Whether the seed still gives the stored runs. Refuses a file whose problem was edited.

    Under another generator the runs are unrelated to the stored ones. Under other distributions
    they differ too, but every column keeps its order; under another correlation, the first does.
    """
    slack = _SAME_VALUE * np.ptp(stored, axis=0) + 4 * np.spacing(np.abs(stored).max(axis=0))
    same = (np.abs(drawn - stored) <= slack).all(axis=0)
    if same.all():
        return True
    low, high = np.array([(i.distribution.low, i.distribution.high) for i in plan.problem.inputs]).T
    outside = ((stored < low - slack) | (stored > high + slack)).any(axis=0)
    in_order = [
        (np.diff(old[np.lexsort((old, new))]) >= 0).all()
        for new, old in zip(drawn.T, stored.T, strict=True)
    ]
    telling = len(stored) >= _TELLING_VALUES and all(in_order)
    rich = len(np.unique(stored[:, 0])) >= _TELLING_VALUES
    if outside.any() or telling or (rich and same[0] and is_correlated(plan.problem)):
        name = plan.problem.names[int((outside if outside.any() else ~same).argmax())]
        raise InputError(
            f"The stored runs of {quoted(name)} were not drawn from the problem that the design "
            "file now holds, so new runs would not belong with them. Extend the file as it was "
            "made, or make a new design for the changed problem.",
            "design",
        )
    return False
