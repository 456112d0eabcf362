"""From a study to its result: check the runs, estimate and judge, output by output."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import ThreadpoolController

from gsalab.analysis.aggregation import standardised
from gsalab.analysis.estimation import analyse_outputs
from gsalab.analysis.examination import find_successes
from gsalab.analysis.overall import overall
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, chunks
from gsalab.base.confidence import confidence_level
from gsalab.base.errors import InputError
from gsalab.base.progress import Listener, listening, rising, stage
from gsalab.data.structure.series import numbered
from gsalab.results.analysis import Analysis, Findings, RunCounts
from gsalab.results.notices import Unworded
from gsalab.results.notices.analysis import Refused, RunsLackOutputs

# The most output values that an estimator gets in one call, which bounds its memory.
_BATCH_VALUES = 2_000_000
# Analyses use one BLAS thread. Their matrices are small: more threads gain little, stall badly on
# a busy machine, and change the last digits, which would make the library differ from the server.
_THREADS = ThreadpoolController()


@contextmanager
def computing(study: Study) -> Iterator[None]:
    """With one BLAS thread, and intervals at the study's confidence level."""
    with _THREADS.limit(limits=1, user_api="blas"), confidence_level(study.settings.confidence):
        yield


def run(
    study: Study,
    details: bool = False,
    only: Sequence[int] | None = None,
    progress: Listener | None = None,
) -> Analysis:
    """Analyse all outputs, or `only` some, which get the same numbers but no `overall`.

    The notices are facts alone: `report.notices.result.worded_result` puts them into words.
    """
    data, method, runs = study.data, study.method, study.runs()
    chosen = range(len(data.outputs)) if only is None else only
    failed = np.asarray(np.isnan(data.Y).any(axis=0))
    alike = bool(np.isnan(data.Y[:, failed]).all())
    results: dict[int, Findings] = {}
    warnings, listener = list(data.notices), progress and rising(progress)
    for members in failing_together(data.Y, chosen):
        lost = np.isnan(data.Y[members[0]])
        suited = study.despite_failures(lost)
        with computing(study):
            successes = find_successes(suited, runs if suited is study else suited.runs(), lost)
        if not (data.replicates or study.event):
            successes.runs.outputs = partial(_outputs_of, study, lost)
        # What holds for all the runs, or for every output, is said once at the top.
        common = alike or bool(successes.ran.all())
        warnings += successes.notices if common else []
        own = [*filter(None, [successes.failure]), *([] if common else successes.notices)]
        for batch in chunks(len(members), min(method.batch, _BATCH_VALUES // runs.n)):
            done, size = len(results), len(members[batch])
            with (
                computing(study),
                listening(listener),
                stage(done / len(chosen), (done + size) / len(chosen)),
            ):
                analysed = analyse_outputs(suited, successes, members[batch], details)
            for at, findings in zip(members[batch], analysed, strict=True):
                results[at] = replace(findings, warnings=[*own, *findings.warnings])
    if failed.any():
        # Where every output failed alike, the warning that names the predictors is common too.
        lacking = Unworded(RunsLackOutputs(int(failed.sum()), len(failed)))
        warnings.append((alike and successes.failure) or lacking)
    outputs = [results[at] for at in chosen]
    if only is None:
        _refuse_if_empty(outputs)
    analysis = Analysis(
        method=_common_method(outputs, method.name),
        settings=study.settings,
        runs=RunCounts(read=study.runs_read, used=max(o.diagnostics.runs_used for o in outputs)),
        warnings=warnings,
        outputs=outputs,
    )
    return with_overall(study, analysis) if only is None else analysis


def joined(parts: Sequence[Analysis]) -> Analysis:
    """One analysis, still without `overall`, from those of `only` consecutive sets of outputs."""
    first, outputs = parts[0], [output for part in parts for output in part.outputs]
    _refuse_if_empty(outputs)
    return replace(
        first,
        method=_common_method(outputs, "auto" if first.settings.method == "auto" else first.method),
        runs=replace(first.runs, used=max(part.runs.used for part in parts)),
        warnings=list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        outputs=outputs,
    )


def with_overall(study: Study, analysis: Analysis) -> Analysis:
    """Add the answer for all outputs together, if there are several."""
    if len(analysis.outputs) == 1:
        return analysis
    with computing(study):
        return replace(analysis, overall=overall(study, analysis.outputs))


def _outputs_of(study: Study, lost: Array) -> Array:
    """Outputs x runs, standardised: all that vary and lack just the `lost` runs, asked for or not.

    A surrogate may borrow from them, and must give the same numbers whichever are analysed.
    """
    alike = np.flatnonzero((np.isnan(study.data.Y) == lost).all(axis=1))
    Z = np.array([standardised(study, at)[~lost] for at in alike.tolist()])
    return np.asarray(Z[Z.any(axis=1)])


def failing_together(Y: Array, chosen: Iterable[int]) -> Iterable[list[int]]:
    """Sets of outputs that failed in the same runs, and so share all work on the inputs."""
    patterns: dict[bytes, list[int]] = {}
    for at in chosen:
        patterns.setdefault(np.packbits(np.isnan(Y[at])).tobytes(), []).append(at)
    return patterns.values()


def _common_method(outputs: Sequence[Findings], asked: str) -> str:
    """`auto` stays the name only where it took different methods for different outputs."""
    used = {output.method for output in outputs if output.indices}
    return used.pop() if len(used) == 1 else asked


def _refuse_if_empty(outputs: Sequence[Findings]) -> None:
    """If no output has indices, a chance of its own or a what-if, the first refusal is an error."""
    each = (output.diagnostics for output in outputs)
    figures = (one.small_chance or one.specs or "what_if" in one.answers for one in each)
    if any(output.indices for output in outputs) or any(figures):
        return
    # A series may seldom be past a limit at any one time, and yet often at some time.
    counted = [o for o in outputs if o.diagnostics.probability and o.diagnostics.uncertainty]
    if numbered([output.name for output in counted]):
        return
    for warning in (w for output in outputs for w in output.warnings if w.code == Refused.code):
        facts = warning.facts if isinstance(warning, Unworded) else None
        raise InputError(facts.reason if isinstance(facts, Refused) else warning.message)
