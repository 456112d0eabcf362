"""Double a Sobol' sequence until the total indices are precise enough.

The rule looks at the widths of the intervals, never at the estimates or their ranking, and only at
doublings. Stopping on a ranking that looks settled would lower the intervals' coverage.
"""

import math
from dataclasses import astuple, dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gsalab.analysis.pipeline import run
from gsalab.analysis.preparation import prepare
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_DESIGN_RUNS, MAX_DESIGN_VALUES, MIN_RUNS
from gsalab.base.request import Request
from gsalab.base.wording import count
from gsalab.designs.design import Design, draw_design
from gsalab.execution.campaign import Campaign
from gsalab.execution.choosing import UNTIL, Search, check_event
from gsalab.execution.request import check_whole
from gsalab.execution.rows import rows_of
from gsalab.inputs.problem import Problem
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.reliability.limit_state import relative_error
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.result import Estimate

DEFAULT_MAX_RUNS = 10_000
# A smaller first sample can miss a whole feature of the model, and yet be fitted well.
_LEAST_POINTS, _POINTS_PER_INPUT = 64, 5


@dataclass(frozen=True)
class Grown:
    """`half_width` is that of the widest interval of a total index; infinite if one is missing."""

    frame: pd.DataFrame
    half_width: float
    is_precise: bool
    sentence: str


class _EstimateInAttrs(Estimate, dict[str, float | None]):
    """An `Estimate` that is also JSON, as which pandas writes a table's attrs to Parquet."""

    def __init__(self, value: float | None, low: float | None, high: float | None) -> None:
        Estimate.__init__(self, value, low, high)
        dict.__init__(self, vars(self))

    def __eq__(self, other: object) -> bool:
        return dict(self) == (vars(other) if isinstance(other, Estimate) else other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(astuple(self))

    def __repr__(self) -> str:
        return repr(Estimate(*astuple(self)))


def complete(
    campaign: Campaign, design: Any, until: Any, max_runs: Any, event: Request
) -> pd.DataFrame:
    """Run a design's rows, grow a sample of a problem, or choose runs for the chance of `event`."""
    has_rows = isinstance(design, Design | pd.DataFrame)
    has_event = event.above is not None or event.below is not None or bool(event.spec)
    if until is None:
        if has_event:
            raise InputError(
                "A limit or a specification needs a problem and until, such as 0.1 for a chance "
                "within a tenth of itself. For a design's runs, give it to analyse instead.",
                "until",
            )
        if max_runs is not None:
            raise InputError("A limit on the runs needs until, such as 0.02.", "until")
        if not has_rows:
            raise InputError(
                "Give a design from gsalab.sample or a DataFrame; or a problem together with "
                "until, such as until=0.02.",
                "design",
            )
        return campaign.complete(rows_of(design))
    if has_rows:
        raise InputError("until makes its own sample. Give it the problem, not a design.", "until")
    problem = design if isinstance(design, Problem) else Problem.from_dict(design)
    if has_event:
        return _choose(campaign, problem, until, max_runs, event)
    grown = grow(campaign, problem, until, max_runs)
    (campaign.inform if grown.is_precise else campaign.warn)(grown.sentence)
    stopped = "until" if grown.is_precise else "max_runs"
    grown.frame.attrs |= {"stopped": stopped, "half_width": grown.half_width}
    return grown.frame


def _choose(
    campaign: Campaign, problem: Problem, until: Any, max_runs: Any, event: Request
) -> pd.DataFrame:
    check_event(event, until, campaign.request.replicates)
    max_runs = DEFAULT_MAX_RUNS if max_runs is None else max_runs
    most = _most_points(until, max_runs, 1, len(problem.inputs))
    ended = Search(campaign, problem, event, until, most).run()
    (campaign.inform if ended.stopped == UNTIL else campaign.warn)(ended.sentence)
    ended.frame.attrs |= {
        "stopped": ended.stopped,
        "half_width": relative_error(ended.probability),
        "probability": _EstimateInAttrs(*astuple(ended.probability)),
    }
    return ended.frame


def grow(campaign: Campaign, problem: Problem, until: Any, max_runs: Any) -> Grown:
    request, d = campaign.request, len(problem.inputs)
    replicates = request.replicates or 1
    max_runs = DEFAULT_MAX_RUNS if max_runs is None else max_runs
    most = _most_points(until, max_runs, replicates, d)
    n = min(most, 2 ** math.ceil(math.log2(max(_LEAST_POINTS, _POINTS_PER_INPUT * d))))
    design = draw_design(problem, "sobol-sequence", n, request.seed, {})
    while True:
        frame = campaign.complete(rows_of(design))
        runs = count(len(frame), "run")
        try:
            study = prepare(frame.iloc[:, :d], frame.iloc[:, d:], Request(), problem=problem)
            width = widest_total(run(study))
            state = f"the total indices are within ± {width:.2g}"
            state = state if math.isfinite(width) else "some total indices cannot be computed"
        except InputError as error:
            width, state = math.inf, f"there is no answer ({str(error).rstrip('.')})"
        if width <= until:
            return Grown(frame, width, True, f"Reached ± {until:g}: after {runs} {state}.")
        if design.n == most:
            said = (
                f"Stopped at the limit of {count(max_runs, 'run')}, short of ± {until:g}: {state}."
            )
            return Grown(frame, width, False, said)
        campaign.inform(f"After {runs} {state}.")
        design = design.extend(min(most, 2 * design.n))


def _most_points(until: Any, max_runs: Any, replicates: int, d: int) -> int:
    if not isinstance(until, Real) or not 0 < float(until) < 1:
        message = "until is the half-width of an index's interval: between 0 and 1, such as 0.02."
        raise InputError(message, "until")
    check_whole(max_runs, "max_runs")
    if max_runs < MIN_RUNS * replicates:
        message = f"An analysis needs at least {MIN_RUNS * replicates:,} runs. Allow more."
        raise InputError(message, "max_runs")
    largest = min(MAX_DESIGN_RUNS, MAX_DESIGN_VALUES // d)
    return min(int(max_runs) // replicates, largest // replicates)


def widest_total(result: Analysis) -> float:
    """The largest distance from a total index to an end of its interval, over the outputs."""
    constant = [any(w.code == "constant-output" for w in out.warnings) for out in result.outputs]
    varying = [out for out, skip in zip(result.outputs, constant, strict=True) if not skip]
    return max(map(_half_width, varying), default=math.inf)


def _half_width(output: Findings) -> float:
    widths = [
        np.maximum(index.high - index.value, index.value - index.low).max()
        for name, index in output.indices.items()
        if INDICES[name].measure is Measure.TOTAL
    ]
    return float(np.nan_to_num(np.max(widths), nan=math.inf)) if widths else math.inf
