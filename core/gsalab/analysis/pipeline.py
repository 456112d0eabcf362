"""From a study to its result: check the runs, estimate and judge, output by output."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from threadpoolctl import ThreadpoolController

from gsalab.analysis.estimation import analyse_outputs
from gsalab.analysis.overall import overall
from gsalab.analysis.study import Study, despite_failures
from gsalab.analysis.successes import find_successes
from gsalab.analysis.weights import standardised
from gsalab.api.result import Result
from gsalab.base.arrays import Array, chunks
from gsalab.base.errors import InputError
from gsalab.base.progress import listening, rising, stage
from gsalab.report.notices import worded
from gsalab.results.result import Notice, OutputResult

Progress = Callable[[float], None]
# The most output values that an estimator gets in one call, which bounds its memory.
_BATCH_VALUES = 2_000_000
# Analyses use one BLAS thread. Their matrices are small: more threads gain little, stall badly on
# a busy machine, and change the last digits, which would make the library differ from the server.
_THREADS = ThreadpoolController()


def run(
    study: Study,
    details: bool = False,
    only: Sequence[int] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Analyse all outputs, or `only` some, which get the same numbers but no `overall`."""
    data, method, runs = study.data, study.method, study.runs()
    chosen = range(len(data.outputs)) if only is None else only
    failed = np.asarray(np.isnan(data.Y).any(axis=0))
    alike = bool(np.isnan(data.Y[:, failed]).all())
    results: dict[int, OutputResult] = {}
    warnings, listener = list(data.notices), progress and rising(progress)
    for members in _failing_together(data.Y, chosen):
        lost = np.isnan(data.Y[members[0]])
        suited = despite_failures(study, lost)
        with _THREADS.limit(limits=1, user_api="blas"):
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
                _THREADS.limit(limits=1, user_api="blas"),
                listening(listener),
                stage(done / len(chosen), (done + size) / len(chosen)),
            ):
                found = analyse_outputs(suited, successes, members[batch], details)
            for at, result in zip(members[batch], found, strict=True):
                result.warnings[:] = worded([*own, *result.warnings])
                results[at] = result
    if failed.any():
        # Where every output failed alike, the warning that names the predictors is common too.
        message = (
            f"{failed.sum():,} of {len(failed):,} runs lack some output, and were left out for it."
        )
        warnings.append((alike and successes.failure) or Notice("failed-runs", message))
    outputs = [results[at] for at in chosen]
    if only is None:
        refuse_if_empty([(bool(o.indices), [vars(w) for w in o.warnings]) for o in outputs])
    return Result(
        method=common_method([o.diagnostics.get("method") for o in outputs], method.name),
        settings=study.settings,
        runs={"read": study.runs_read, "used": max(o.diagnostics["runs_used"] for o in outputs)},
        warnings=list(dict.fromkeys(worded(warnings))),
        outputs=outputs,
        overall=overall_of(study, outputs) if only is None else None,
    )


def overall_of(study: Study, outputs: Sequence[OutputResult]) -> OutputResult | None:
    with _THREADS.limit(limits=1, user_api="blas"):
        return overall(study, outputs) if len(outputs) > 1 else None


def _outputs_of(study: Study, lost: Array) -> Array:
    """Standardised, those that vary and lack just these runs, whether asked for or not."""
    alike = np.flatnonzero((np.isnan(study.data.Y) == lost).all(axis=1))
    found = np.array([standardised(study, at)[~lost] for at in alike.tolist()])
    return np.asarray(found[found.any(axis=1)])


def _failing_together(Y: Array, chosen: Iterable[int]) -> Iterable[list[int]]:
    """Sets of outputs that failed in the same runs, and so share all work on the inputs."""
    patterns: dict[bytes, list[int]] = {}
    for at in chosen:
        patterns.setdefault(np.packbits(np.isnan(Y[at])).tobytes(), []).append(at)
    return patterns.values()


def common_method(used: Iterable[str | None], asked: str) -> str:
    """`auto` stays the name only where it took different methods for different outputs."""
    found = set(used) - {None}
    return str(found.pop()) if len(found) == 1 else asked


def refuse_if_empty(outputs: Sequence[tuple[bool, Sequence[Mapping[str, str]]]]) -> None:
    """Given whether each output has indices, and its warnings: a refusal of all is an error."""
    if not any(computed for computed, _ in outputs):
        for warning in (warning for _, warnings in outputs for warning in warnings):
            if warning["code"] == "refused":
                raise InputError(warning["message"])
