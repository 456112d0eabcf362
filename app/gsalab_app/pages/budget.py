"""What each design would make of the runs that the user can afford."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from gsalab import InputError, Problem
from gsalab.base.limits import MAX_DESIGN_RUNS, MAX_DESIGN_VALUES
from gsalab.base.options import resolve
from gsalab.designs.kind import DesignKind, Plan, Sizes
from gsalab.designs.registry import DESIGNS, make_plan
from gsalab.methods.registry import AUTO, METHODS


@dataclass(frozen=True)
class Offer:
    """The largest size `n` within the budget, and its `runs`. Without one, `remark` says why."""

    design: str
    remark: str
    n: int | None = None
    runs: int | None = None


def offers(problem: Problem, budget: int) -> list[Offer]:
    """For every design, with its default options."""
    budget = min(budget, MAX_DESIGN_RUNS, MAX_DESIGN_VALUES // len(problem.inputs))
    return [_offer(problem, kind, budget) for kind in DESIGNS.values()]


def _offer(problem: Problem, kind: DesignKind, budget: int) -> Offer:
    settings = resolve(kind.options, {}, kind.name)
    sizes = _good_sizes(kind, budget)

    def runs(n: int) -> int:
        """0 for a size that is too small for the design."""
        try:
            return kind.runs(Plan(problem, n, settings))
        except InputError:
            return 0

    if isinstance(sizes, list):  # an orthogonal array takes only some of the squares
        sizes = [n for n in sizes if runs(n)]
    fitting = sizes[: bisect_right(sizes, budget, key=runs)]
    try:
        _, plan, total = make_plan(problem, kind.name, fitting[-1] if fitting else kind.least_n, {})
    except InputError as error:
        return Offer(
            kind.name, "Needs more runs." if error.field == "n" else str(error).split(". ")[0] + "."
        )
    if not fitting:
        return Offer(kind.name, "Needs more runs.")
    method = METHODS.get(kind.method, AUTO)
    advised = method.advised(plan.d)
    remark = "Enough."
    if plan.n < advised:
        remark = (
            "Expect wide intervals." if plan.n >= method.least(plan.d) else "Too few to rely on."
        )
    return Offer(kind.name, remark, plan.n, total)


def _good_sizes(kind: DesignKind, most: int) -> Sequence[int]:
    if kind.sizes is Sizes.DOUBLING:
        return [2**power for power in range(1, most.bit_length())]
    if kind.sizes is Sizes.COPIES and kind.layout is None:  # an orthogonal array
        return [root**2 for root in range(2, math.isqrt(most) + 1)]
    return range(kind.least_n, most + 1)
