"""The runs in which an output has a value, and the checks on their inputs."""

from dataclasses import dataclass, field

import numpy as np

from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, is_constant
from gsalab.base.limits import MIN_RUNS
from gsalab.data.dataset import constant_notice
from gsalab.data.dependence.pairs import Dependence, Pair, dependence_notice, repeated_values_notice
from gsalab.data.outputs import failure_notice
from gsalab.data.runs import Runs
from gsalab.data.structure.grid import find_gaps
from gsalab.designs.layouts import CurveLayout, MorrisLayout, owners
from gsalab.designs.planned import GridLayout
from gsalab.methods.method import Method
from gsalab.results.notices import Unworded
from gsalab.results.result import Notice

# A design's inputs are tested for dependence on at most this many of its base rows.
_MOST_TESTED_BLOCKS = 2000


@dataclass
class Successes:
    """What the outputs that failed in the same runs have in common.

    `ran` marks the rows that have an output. `runs` holds those rows alone for a given-data
    method, and the whole design for a design's method. `refusal` says why they cannot be analysed.
    """

    ran: Array
    runs: Runs
    failure: Notice | None = None
    refusal: str | None = None
    dependent: bool = False
    dependent_pairs: list[Pair] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def find_successes(study: Study, runs: Runs, failed: Array) -> Successes:
    found = Successes(~failed, runs)
    if failed.any():
        found.failure = _failure(runs, failed, study.data.complete)
        if not study.method.designs:
            _leave_out_failures(found)
    if isinstance(study.layout, GridLayout) and (
        gaps := find_gaps(study.data, study.layout, failed)
    ):
        if found.refusal and found.ran.any():
            found.refusal = f"{gaps.advice} {found.refusal}"
        elif not found.refusal:
            found.notices.append(Unworded(gaps))
    if not found.refusal:
        found.notices += _small_sample(study.method, found.runs)
        _check_dependence(found, study)
    return found


def _failure(runs: Runs, failed: Array, complete: bool) -> Notice:
    if complete:
        return failure_notice(runs, failed)
    known = np.asarray(np.isfinite(runs.X).all(axis=1))
    return failure_notice(runs.subset(known), failed, known)


def _leave_out_failures(found: Successes) -> None:
    if found.ran.sum() < MIN_RUNS:
        found.refusal = (
            f"Only {found.ran.sum()} of {len(found.ran):,} runs have an output, and at least "
            f"{MIN_RUNS} are needed. Make more runs, or check the column."
        )
        return
    runs = found.runs.subset(found.ran)
    constant = is_constant(runs.X.min(axis=0), runs.X.max(axis=0))
    if constant.all():
        found.refusal = "No input varies among the runs that have an output. Make more runs."
    elif constant.any():
        variables = [runs.inputs[at] for at in np.flatnonzero(constant)]
        found.notices.append(constant_notice(variables, among_successes=True))
        runs = runs.columns(np.flatnonzero(~constant))
    found.runs = runs


def _small_sample(method: Method, runs: Runs) -> list[Notice]:
    size, unit = (runs.layout.blocks, "as its base size") if runs.layout else (runs.n, "runs")
    if size >= method.least(runs.d):
        return []
    message = (
        f"With {size:,} {unit} and {runs.d} inputs, the results and their intervals are "
        f"rough. {method.title} needs at least {method.least(runs.d):,}, and does "
        f"well with {method.advised(runs.d):,}."
    )
    return [Notice("small-sample", message)]


def _check_dependence(found: Successes, study: Study) -> None:
    runs, layout = found.runs, found.runs.layout
    if isinstance(layout, MorrisLayout | CurveLayout) or (layout and not layout.drawn):
        found.dependent = isinstance(layout, MorrisLayout) and layout.correlated
        return
    dependence: Dependence
    if layout:
        base = np.arange(runs.n)[layout.plain_rows()][: min(layout.blocks, _MOST_TESTED_BLOCKS)]
        dependence = runs.subset(base).dependence.across(owners(layout.factors))
    else:
        dependence = runs.dependence
        warned = any(notice.code == "structured-design" for notice in study.data.notices)
        if not (warned or study.layout):
            found.notices += filter(None, [repeated_values_notice(runs.ranks, runs.names)])
    if dependence:
        found.dependent, found.dependent_pairs = True, dependence.pairs
        found.notices.append(dependence_notice(dependence, runs.names, assumed_away=bool(layout)))
