"""Make the runs that the journal lacks: a few on trial, then the rest."""

import os
import secrets
import tempfile
from collections import Counter, deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from gsalab.base.compression import compressing
from gsalab.base.errors import InputError
from gsalab.base.wording import count, listing
from gsalab.base.writing import write_keeping, write_whole
from gsalab.execution import pools
from gsalab.execution.cluster import Cluster
from gsalab.execution.command import SCRIPT, Command
from gsalab.execution.files import cannot_write, file_digest, shown_path
from gsalab.execution.function import Function
from gsalab.execution.journal import Folders, Journal, record_of
from gsalab.execution.model import Key, Model, ModelError, Outcome, Run, digest
from gsalab.execution.progress import Bar
from gsalab.execution.request import Request
from gsalab.execution.rows import Row, plan
from gsalab.execution.table import assemble, misfits, unnamed_table
from gsalab.reading.bookkeeping import NOT_A_SAMPLE
from gsalab.report.run_tables import write_table

# A model that fails in a third of its runs passes a trial of this size 996 times in 1,000.
TRIAL_RUNS = 5
# How long to wait for a run before redrawing the bar. It also lets Ctrl-C through on Windows.
_WAIT_SECONDS = 0.2
# Further reasons for failure are only counted; the journal and the table's attrs have them all.
_REASONS_SHOWN = 3
# The last line that a failed model said is cut to this.
_SAID_LENGTH = 120

Tell = Callable[[str], None]


class _Failures(list[dict[str, Any]]):
    """pandas copies a table's attrs deeply at every step, which a long list would slow."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Campaign:
    """One model with its journal, for as many designs as are brought to it.

    `warn` gets what the user should act on, and `inform` what is being done.
    """

    def __init__(self, request: Request, warn: Tell, inform: Tell) -> None:
        self.request, self.inform, self._warn = request, inform, warn
        self._study, self._closing = secrets.token_hex(8), ExitStack()
        self._warned: set[str] = set()
        self._model: Model | None = None
        self._pool: pools.Pool | None = None
        self._journal, self._digest = Journal(None), ""
        self._folders: Folders | None = None
        self._retried: set[Key] = set()
        self._usual_outputs: tuple[str, ...] = ()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._closing.close()

    def warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)

    def complete(self, rows: list[Row]) -> pd.DataFrame:
        """The table of these rows, which is also written to `out`."""
        frame = self.make(rows)
        self.save(frame, len(rows[0]))
        return frame

    def save(self, frame: pd.DataFrame, inputs: int) -> None:
        if self.request.out:
            self._write(frame, inputs, self.request.out)

    def make(self, rows: list[Row]) -> pd.DataFrame:
        request, is_first = self.request, self._model is None
        model = self._model = self._model or self._make_model(Run(rows[0], 0, 1, request.seed))
        stochastic = model.takes_seed or request.replicates is not None
        runs = plan(rows, request.replicates or 1, stochastic, request.seed)
        for message in list(model.check(runs)):
            self.warn(message)
        if is_first:
            self._open_journal(model)
        distinct = list({run.key: run for run in reversed(runs)}.values())
        self._make(model, sorted(distinct, key=lambda run: run.number), is_first)
        failures = self._failures(distinct)
        known = self._known
        frame, notes = assemble(
            runs, [{} if run.key in failures else known[run.key].outputs for run in runs]
        )
        if request.read and not request.pick and (doubt := unnamed_table(known.values())):
            self.inform(f"{request.read} {doubt}")
        for note in notes:
            self.warn(note)
        frame.attrs["failures"] = _Failures(
            {"run": run.number, "reason": failures[run.key]} | self._evidence(known[run.key])
            for run in runs
            if run.key in failures
        )
        return frame

    @property
    def _known(self) -> dict[Key, Outcome]:
        return self._journal.runs.setdefault(self._digest, {})

    def _make_model(self, first: Run) -> Model:
        request = self.request
        if callable(request.model):
            return Function(request.model, first, request.replicates is not None)
        # Workers share the user's folder with us more often than they share the temporary one.
        place = Path.cwd() if request.scheduler is not None else Path(tempfile.gettempdir())
        root = request.beside_out("work") or place / f"gsalab-runs-{self._study}"
        self._folders = Folders(Path(os.path.abspath(root)))
        return Command(
            [str(word) for word in request.model],
            first,
            self._folders,
            template=request.template,
            read=request.read,
            pick=request.pick or {},
            timeout=request.timeout,
            is_ours=request.is_ours,
            study=self._study,
            is_remote=request.scheduler is not None,
        )

    def _open_journal(self, model: Model) -> None:
        journal = self._journal = Journal(self.request.beside_out("journal"))
        self._closing.callback(journal.close)
        self._digest = digest(model.parts)
        if journal.damaged_lines:
            self.warn(f"Skipped {count(journal.damaged_lines, 'damaged line')} of {journal.path}.")
        if self._folders:
            self._take_unclaimed(self._folders)
        journal.use(model.parts, self._continued_model(model.parts))

    def _take_unclaimed(self, folders: Folders) -> None:
        try:
            folders.root.mkdir(0o777 if self.request.out else 0o700, exist_ok=True)
        except OSError as error:
            raise cannot_write(folders.root, error) from None
        self._closing.callback(_remove_if_empty, folders.root)
        for record in folders.unclaimed():
            outcome = Outcome.from_dict(record)
            if not self._journal.has_success(record):
                self._journal.add(record)
            folders.settle(outcome, keep=self.request.keep_folders or bool(outcome.failure))

    def _continued_model(self, parts: dict[str, str]) -> str | None:
        """Say what changed since the last runs, and give their model if they are to count."""
        journal = self._journal
        finished = {
            model: sum(not outcome.failure for outcome in journal.runs[model].values())
            for model in journal.models
        }
        others = [model for model, number in finished.items() if number and model != self._digest]
        if not others or (finished.get(self._digest) and not self.request.keep_runs):
            return None
        last, before = others[-1], journal.models[others[-1]]
        changed = [part for part in before | parts if before.get(part) != parts.get(part)]
        said = (
            f"Since {count(finished[last], 'run')} in {journal.path}, {listing(changed)} changed."
        )
        is_repair = self.request.retry_failed and all(part.startswith(SCRIPT) for part in changed)
        if "the inputs' names" not in changed and (self.request.keep_runs or is_repair):
            self.warn(f"{said} Those runs are kept, so the change must not affect them.")
            return last
        flag = "keep_runs=True" if callable(self.request.model) else "--keep-runs"
        self.warn(
            f"{said} They are not used, and count again if the change is undone. If it cannot "
            f"affect them, stop and repeat with {flag}."
        )
        return None

    def _failures(self, runs: list[Run]) -> dict[Key, str]:
        known = self._known
        outcomes = {run.key: known[run.key] for run in runs if run.key in known}
        failed = {key: outcome.failure for key, outcome in outcomes.items() if outcome.failure}
        return failed | misfits(outcomes)

    def _evidence(self, outcome: Outcome) -> dict[str, Any]:
        folder = self._folders.of(outcome) if self._folders else None
        return {"log": outcome.log, "folder": str(folder) if folder else None}

    def _make(self, model: Model, runs: list[Run], is_first: bool) -> None:
        known, failures = self._known, self._failures(runs)
        on_trial = all(outcome.failure for outcome in known.values())
        new = [run for run in runs if run.key not in known]
        again = [
            run
            for run in runs
            if run.key in failures
            and run.key not in self._retried
            and (on_trial or self.request.retry_failed or known[run.key].provisional)
        ]
        waiting = new + again
        self._retried.update(run.key for run in waiting)
        resumes = len(self._retried) == len(waiting) and (is_first or waiting)
        if (done := len(runs) - len(waiting)) and resumes:
            self.inform(f"The journal has {done:,} of {count(len(runs), 'run')} already.")
        if not waiting:
            return
        pool = self._pool = self._pool or self._make_pool(model)
        bar = Bar(len(runs), done, len(failures) - len(again), self.request.progress)
        try:
            trial = max(TRIAL_RUNS, pool.slots) if on_trial else 0
            self._dispatch(pool, _trial_first(new, trial) + again, trial, bar)
        except BaseException:
            self._stop(pool)
            raise
        finally:
            bar.clear()

    def _make_pool(self, model: Model) -> pools.Pool:
        request = self.request
        pool: pools.Pool
        if request.scheduler is not None:
            pool = Cluster(self._in_processes(model), request.scheduler, self._study, self.inform)
        elif isinstance(model, Command) or request.processes > 1 or request.timeout:
            pool = pools.Threads(self._in_processes(model), request.processes, self._study)
        else:
            pool = pools.Inline(model)
        self._closing.callback(pool.close)
        return pool

    def _in_processes(self, model: Model) -> pools.Work:
        if isinstance(model, Command):
            return model
        return pools.Isolated(pools.pickled(model), self._study, self.request.timeout)

    def _dispatch(self, pool: pools.Pool, runs: list[Run], trial: int, bar: Bar) -> None:
        """Only the first `trial` runs are started until one of them succeeds."""
        waiting, active = deque(runs), 0
        held = deque(waiting.pop() for _ in runs[trial:]) if trial else deque[Run]()
        while waiting or active:
            while waiting and active < pool.backlog:
                pool.submit(waiting.popleft())
                active += 1
            for run, outcome in pool.finished(_WAIT_SECONDS):
                if isinstance(outcome, BaseException):
                    raise outcome
                self._record(run, outcome)
                active -= 1
                bar.advance(bool(outcome.failure))
                if trial and not outcome.failure:
                    waiting.extend(reversed(held))
                    trial = 0
            self._journal.sync()
            bar.draw()
        if trial:
            raise self._failed_trial(runs[:trial])

    def _stop(self, pool: pools.Pool) -> None:
        """End the runs in progress, and keep those that had finished."""
        pool.close()
        with suppress(InputError):
            for run, outcome in pool.finished(0):
                if isinstance(outcome, Outcome):
                    self._record(run, outcome)

    def _record(self, run: Run, outcome: Outcome) -> None:
        earlier = self._known.get(run.key)
        self._journal.add(record_of(self._digest, run, outcome))
        if not self._folders:
            return
        # Outputs of another kind may prove to be a failure, once the other runs are in.
        self._usual_outputs = self._usual_outputs or tuple(outcome.outputs)
        is_odd = bool(outcome.failure) or tuple(outcome.outputs) != self._usual_outputs
        self._folders.settle(outcome, keep=is_odd or self.request.keep_folders)
        if earlier and earlier.folder != outcome.folder:
            self._folders.settle(earlier, keep=False)

    def _failed_trial(self, runs: list[Run]) -> ModelError:
        """The fault is likely in the set-up, so these failures do not stand once it is mended."""
        for run in runs:
            outcome = replace(self._known[run.key], provisional=True)
            self._journal.add(record_of(self._digest, run, outcome))
        first = self._known[runs[0].key]
        folder = self._evidence(first)["folder"]
        return ModelError(
            f"The model failed in {'each of ' if runs[1:] else ''}{count(len(runs), 'trial run')}, "
            f"so no more were started. Run {runs[0].number:,} {first.failure}."
            + (f" Its folder is {shown_path(folder)}." if folder else ""),
            first.log,
        )

    def _write(self, frame: pd.DataFrame, inputs: int, out: Path) -> None:
        """Only a table that we wrote for this model, and so can write again, is replaced."""
        cells = frame.copy()
        for name in frame.columns[frame.isna().any()]:
            cells[name] = frame[name].astype(object).where(frame[name].notna(), "")

        def table(draft: Path) -> None:
            write_table(cells, draft, "\t" if ".tsv" in out.suffixes else ",")

        if out.is_file() and self._journal.tables.get(file_digest(out)) == self._digest:
            write_whole(out, compressing(out, table))
        else:
            for path, name in write_keeping({out: compressing(out, table)}).items():
                self.warn(f"{path} was there already. The old one is kept as {name}.")
        if self._journal.tables.get(written := file_digest(out)) != self._digest:
            columns = [inputs + 1, frame.shape[1] - (frame.columns[-1] == NOT_A_SAMPLE)]
            self._journal.add({"model": self._digest, "table": written, "output_columns": columns})


def failure_lines(frame: pd.DataFrame) -> list[str]:
    """How many runs failed, and the commonest reasons, each with its first run."""
    failures = frame.attrs["failures"]
    if not failures:
        return []
    reasons = Counter(failure["reason"] for failure in failures).most_common(_REASONS_SHOWN)
    lines = [f"{len(failures):,} of {count(len(frame), 'run')} failed, and have no outputs."]
    for reason, number in reasons:
        first = next(failure for failure in failures if failure["reason"] == reason)
        said = first["log"].rpartition("\n")[2].strip() if first["folder"] else ""
        lines.append(
            f"Run {first['run']:,}{f' and {number - 1:,} more' if number > 1 else ''} {reason}"
            + (f" ({said[:_SAID_LENGTH]})." if said else ".")
            + (f" See {shown_path(first['folder'])}." if first["folder"] else "")
        )
    if rest := len(failures) - sum(number for _, number in reasons):
        lines.append(f"{rest:,} failed for other reasons.")
    return lines


def _trial_first(runs: list[Run], trial: int) -> list[Run]:
    """Trial runs are spread over the design: neighbouring rows are alike, and fail together."""
    size = min(trial, len(runs))
    chosen = {at * len(runs) // size for at in range(size)}
    return [runs[at] for at in sorted(range(len(runs)), key=lambda at: at not in chosen)]


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
