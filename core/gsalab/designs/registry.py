"""Every kind of design by name, and the check of a request for one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Integral
from typing import Any

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_DESIGN_RUNS, MAX_DESIGN_VALUES, check_limit
from gsalab.base.options import Settings, resolve
from gsalab.base.wording import listing, quoted
from gsalab.designs import balance, fast, growth, morris, plain, sobol
from gsalab.designs.kind import DesignKind, Plan
from gsalab.designs.phrases import design_phrase
from gsalab.inputs.problem import Problem, is_correlated

DESIGNS = {
    kind.name: kind
    for kind in (
        *plain.PLAIN,
        sobol.IA,
        sobol.SALTELLI,
        balance.MC_RBD,
        balance.RBD_FAST,
        fast.SCRAMBLED_FAST,
        fast.EFAST,
        *morris.MORRIS,
    )
}


def make_plan(
    problem: Problem, name: Any, n: Any, options: Settings, earlier: Sequence[int] | None = None
) -> tuple[DesignKind, Plan, int]:
    """Check a request and count its runs, without allocating any.

    `earlier` are the base sizes that the design has grown from, and None for a new design.
    """
    if not isinstance(name, str) or name.lower() not in DESIGNS:
        raise InputError(
            f"There is no design {quoted(name)}. Choose {listing(DESIGNS, 20, 'or')}.", "design"
        )
    kind = DESIGNS[name.lower()]
    if isinstance(n, bool) or not isinstance(n, Integral) or int(n) < kind.least_n:
        raise InputError(f"n must be a whole number of at least {kind.least_n} for {name}.", "n")
    settings = resolve(kind.options, options, f"The design {name}")
    plan = Plan(problem, int(n), settings, (*(earlier or ()), int(n)))
    for at, (old, new) in enumerate(pairwise(plan.batches), 1):
        if type(old) is not int or old < kind.least_n:
            raise ValueError(old)  # only a damaged design file has such a size
        growth.check_size(kind, replace(plan, n=old, batches=plan.batches[:at]), new)
    if is_correlated(problem) and not kind.correlation:
        raise InputError(
            f"{design_phrase(name, opening=True)} needs independent inputs, and this problem has "
            "a correlation. Use a plain sample, such as a Latin hypercube, with polynomial chaos; "
            "or Morris trajectories or radial stars.",
            "design",
        )
    if len(plan.factors) < plan.d and not kind.groups:
        raise InputError(
            f"{design_phrase(name, opening=True)} cannot move inputs as a group. Remove the "
            "groups, or use a Sobol' design, random balance in two halves, or scrambled FAST.",
            "design",
        )
    if len(plan.factors) < kind.least_factors:
        raise InputError(f"{name} needs at least two inputs or groups. Add one.", "design")
    if kind.check_new and earlier is None:
        kind.check_new(plan)
    try:
        check_limit(plan.n, MAX_DESIGN_RUNS, "blocks", "The design")
        runs = kind.runs(plan)
        check_limit(runs, MAX_DESIGN_RUNS, "runs", "The design")
        check_limit(runs * plan.d, MAX_DESIGN_VALUES, "values", "The design")
    except InputError as error:
        raise InputError(str(error), error.field or "n") from None
    return kind, plan, runs
