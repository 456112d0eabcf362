"""`gsalab run`: run a program at each row of a design, or until the answer is precise."""

import os
import shlex
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from gsalab_app.__main__ import INTERRUPTED
from gsalab_app.cli.flags import Seed
from gsalab_app.cli.terminal import say

MODEL_FAILED = 1


def run(
    source: Annotated[
        Path,
        typer.Argument(metavar="DESIGN", help="The design's table; with --until, a problem file."),
    ],
    command: Annotated[
        list[str],
        typer.Argument(
            metavar="-- COMMAND...",
            help="The model, with {{name}} for an input's value, {{run}} and {{seed}}.",
        ),
    ],
    out: Annotated[Path, typer.Option(help="The table to write; its journal goes beside it.")],
    jobs: Annotated[int, typer.Option(help="Runs at once; -1 for one on each core.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    template: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder to copy for each run; *.tpl files are filled."),
    ] = None,
    read: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A run's outputs.  [default: the last line printed]"),
    ] = None,
    pick: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=PATTERN",
            help="An output within the log: the number after this regular expression, or in its "
            "brackets.",
        ),
    ] = None,
    timeout: Annotated[
        str | None, typer.Option(metavar="TIME", help="End a run after this long, such as 10m.")
    ] = None,
    replicates: Annotated[
        int | None, typer.Option(help="Runs at each row, for a stochastic model.")
    ] = None,
    until: Annotated[
        float | None,
        typer.Option(
            help="Add runs until every total index is within ± this; with a limit or --spec, "
            "until the chance is within this share of itself."
        ),
    ] = None,
    above: Annotated[
        float | None,
        typer.Option(metavar="V", help="Choose runs for the chance of an output above V."),
    ] = None,
    below: Annotated[
        float | None, typer.Option(metavar="V", help="The same for an output below V.")
    ] = None,
    spec: Annotated[
        list[str] | None,
        typer.Option(
            metavar="EXPR", help="The same for missing a condition that a good run meets."
        ),
    ] = None,
    max_runs: Annotated[
        int | None, typer.Option(help="Where --until gives up.  [default: 10000]")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Make the failed runs again.")
    ] = False,
    keep_runs: Annotated[
        bool, typer.Option("--keep-runs", help="Use earlier runs although the model has changed.")
    ] = False,
    keep_folders: Annotated[
        bool, typer.Option("--keep-folders", help="Keep the folders of successful runs too.")
    ] = False,
    seed: Seed = 0,
    report: Annotated[
        Path | None, typer.Option(help="Analyse the runs, and write a report as one HTML file.")
    ] = None,
) -> None:
    """Run a model over a design. Repeat the command to resume."""
    from gsalab.base.request import Request as EventRequest
    from gsalab.execution.campaign import Campaign, failure_lines
    from gsalab.execution.model import ModelError
    from gsalab.execution.request import Request, seconds_of
    from gsalab.execution.until import complete

    beside = source.with_suffix(".json") if source.name else source
    _check_targets(out, report, [source, beside], command)
    request = Request(
        command,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        template=template,
        read=read,
        pick=_picks(pick or []),
        timeout=seconds_of(timeout),
        replicates=replicates,
        retry_failed=retry_failed,
        keep_runs=keep_runs,
        keep_folders=keep_folders,
        seed=seed,
        progress=True,
        own_files=[source, beside, *filter(None, [report])],
    )
    asked = {"above": above, "below": below, "spec": spec}
    asked = {name: value for name, value in asked.items() if value not in (None, [])}
    event = EventRequest.of(**asked, seed=seed)
    given = _read_source(source, beside, until is not None, bool(asked))
    try:
        with _signals_interrupt(), Campaign(request, _warn, say) as campaign:
            frame = complete(campaign, given.design, until, max_runs, event)
    except KeyboardInterrupt:
        with suppress(OSError):  # the terminal may be gone
            say("Interrupted. The finished runs are kept; repeat the command to go on.")
        raise typer.Exit(INTERRUPTED) from None
    except ModelError as error:
        say(f"Error: {error.summary}")
        for line in error.log.splitlines():
            say(f"  | {line}")
        raise typer.Exit(MODEL_FAILED) from None
    for line in failure_lines(frame):
        say(line)
    if frame.attrs["failures"]:
        say("To make the failed runs again, repeat the command with --retry-failed.")
    say(f"Wrote {len(frame):,} runs to {out}.")
    at_once = until is not None or sys.stdout.isatty()
    asked |= {"seed": seed} if asked and seed else {}
    _answer(out, given.files, given.roles(frame.shape[1]) | asked, report, at_once)


def _picks(pairs: list[str]) -> dict[str, str]:
    from gsalab import InputError

    picks = {name.strip(): text for name, _, text in (pair.partition("=") for pair in pairs)}
    if len(picks) < len(pairs):
        raise InputError("Each --pick needs a name of its own.", "pick")
    return picks


def _warn(message: str) -> None:
    say(f"Warning: {message}")


def _check_targets(out: Path, report: Path | None, read: list[Path], command: list[str]) -> None:
    from gsalab import InputError
    from gsalab.base.writing import check_target, same_file

    read = [*read, *(Path(word) for word in command[:2] if os.path.isfile(word))]
    for target, others in ((out, read), (report, [*read, out, Path(f"{out}.journal")])):
        if target and (clash := [path for path in others if same_file(target, path)]):
            raise InputError(f"{target} would overwrite {clash[0]}. Give it another name.")
    if report:
        check_target(report)


@dataclass(frozen=True)
class _Source:
    """What to run, and what an analysis needs: the file of the distributions, if there is one."""

    design: Any
    inputs: int
    files: dict[str, Path]
    has_labels: bool = False

    def roles(self, columns: int) -> dict[str, list[str]]:
        """Without a file to name the inputs, they go by position. Labels are left to be found."""
        inputs = {} if self.has_labels else {"input": [f"1-{self.inputs}"]}
        return {} if self.files else inputs | {"output": [f"{self.inputs + 1}-{columns}"]}


def _read_source(source: Path, beside: Path, is_problem: bool, has_event: bool) -> _Source:
    from gsalab import Design, InputError, Problem
    from gsalab.base.files import read_bytes
    from gsalab.execution.rows import read_design_table

    design: Design | None = None
    with suppress(InputError):
        design = Design.from_file(beside)
    if is_problem:
        if design and source.suffix.lower() in (".csv", ".json"):
            raise InputError("--until makes its own sample, so it needs a problem file instead.")
        problem = Problem.from_file(source)
        return _Source(problem, len(problem.inputs), {"problem": source})
    if design and source == beside:
        return _Source(design, len(design.problem.inputs), {"design": source})
    if source.suffix.lower() in (".json", ".toml"):
        read_bytes(source)
        raise InputError(
            f"{source} is not a design. For a problem file add --until "
            f"{0.1 if has_event else 0.02}, or make a design from it with gsalab sample."
        )
    table = read_design_table(source, design)
    if design and not table.is_of_design:
        _warn(f"{beside} does not hold the rows of {source}, and is not used.")
    files = {"design": beside} if table.is_of_design else {}
    return _Source(table.frame, table.frame.shape[1], files, bool(table.labels))


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    """A batch system's time limit and a closed terminal stop the runs as Ctrl-C does."""
    names = ("SIGTERM", "SIGHUP", "SIGBREAK")
    in_main = threading.current_thread() is threading.main_thread()
    known = [getattr(signal, name) for name in names if in_main and hasattr(signal, name)]
    changed = [number for number in known if signal.getsignal(number) is signal.SIG_DFL]
    for number in changed:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in changed:
            signal.signal(number, signal.SIG_DFL)


def _answer(
    out: Path,
    files: dict[str, Path],
    fields: dict[str, Any],
    report: Path | None,
    at_once: bool,
) -> None:
    """Give the command that analyses the runs, and its answer if that is wanted at once."""
    from gsalab import InputError
    from gsalab_app.pages.shells import windows_lines

    words = ["gsalab", "analyse", str(out)]
    for flag, given in (files | fields).items():
        for value in given if isinstance(given, list) else [given]:
            words += [f"--{flag}", str(value)]
    line = shlex.join(words)
    if sys.platform == "win32":
        line = windows_lines(words).get("Command Prompt", line)
    say(f"To analyse them: {line}")
    if not (report or at_once):
        return
    from gsalab.base.request import Request
    from gsalab_app.cli.analyse import analyse_and_report
    from gsalab_app.cli.printing import print_result

    try:
        result = analyse_and_report({"file": out, **files}, Request.of(**fields), report)
    except InputError as error:
        if report:
            raise
        say(f"There is no answer yet. {error}")
    else:
        print_result(result, "table")
        if report:
            say(f"Wrote the report to {report}.")
