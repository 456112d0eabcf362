"""What each design would make of the runs that the user can afford."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from gsalab import InputError, Problem
from gsalab.base.limits import MAX_DESIGN_RUNS, MAX_DESIGN_VALUES, MIN_RUNS
from gsalab.base.options import resolve
from gsalab.base.wording import rounded_up
from gsalab.designs.kind import DesignKind, Plan, Sizes
from gsalab.designs.layouts import LEAST_BLOCKS
from gsalab.designs.registry import DESIGNS, make_plan
from gsalab.inputs.problem import factors, is_correlated
from gsalab.methods.registry import AUTO, METHODS

_MORE = "Needs more runs."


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
    if is_correlated(problem) and not kind.correlation:
        return Offer(kind.name, "Needs independent inputs.")
    if len(factors(problem.inputs)) < kind.least_factors:
        return Offer(kind.name, "Needs at least two inputs or groups.")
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
        return Offer(kind.name, _MORE if error.field == "n" else "Cannot move inputs as a group.")
    if not fitting or _too_few(kind, plan, total):
        return Offer(kind.name, _MORE)
    return Offer(kind.name, caution(kind, plan, total) or "Enough.", plan.n, total)


def _too_few(kind: DesignKind, plan: Plan, runs: int) -> bool:
    """Whether the analysis would refuse the design, until runs are added."""
    if kind.method == "morris":
        return False
    return runs < MIN_RUNS or (kind.layout is not None and plan.n < LEAST_BLOCKS)


def caution(kind: DesignKind, plan: Plan, runs: int) -> str:
    """What to expect of a design that is smaller than its method advises."""
    method = METHODS.get(kind.method, AUTO)
    size = len(plan.factors) if kind.layout else plan.d
    advised = method.advised(size)
    if plan.n >= advised:
        return ""
    outlook = "Expect wide intervals" if plan.n >= method.least(size) else "Too few to rely on"
    outlook = "Too few to analyse" if _too_few(kind, plan, runs) else outlook
    return f"{outlook}: about {rounded_up(runs * advised / plan.n):,} runs are advised."


def _good_sizes(kind: DesignKind, most: int) -> Sequence[int]:
    if kind.sizes is Sizes.DOUBLING:
        return [2**power for power in range(1, most.bit_length())]
    if kind.sizes is Sizes.COPIES and kind.layout is None:  # an orthogonal array
        return [root**2 for root in range(2, math.isqrt(most) + 1)]
    return range(kind.least_n, most + 1)
