"""`gsalab analyse`: from a table of runs to a printed result and a report."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from gsalab import InputError
from gsalab.base.files import read_bytes
from gsalab.base.request import Request
from gsalab.base.writing import check_target, same_file, write_keeping
from gsalab_app.cli.flags import takes_request
from gsalab_app.cli.terminal import progress_bar, say_kept

if TYPE_CHECKING:
    from gsalab.results.analysis import Analysis

STANDARD_INPUT = "-"
R = TypeVar("R", bound=Request)


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


FormatFlag = Annotated[Format, typer.Option(help="How to print the result.")]
ReportFlag = Annotated[Path | None, typer.Option(help="Also write a report, as one HTML file.")]


@takes_request("roles", "analysis", "reading")
def analyse(
    files: dict[str, Any],
    request: Request,
    format: FormatFlag = Format.table,
    report: ReportFlag = None,
    full: Annotated[
        bool, typer.Option("--full", help="Put every chart and check into the report.")
    ] = False,
) -> None:
    """Analyse a table of model runs."""
    from gsalab_app.cli.printing import print_result

    if full and not report:
        raise InputError("--full is for a report. Give its file with --report.")
    request = with_outputs_of_journal(files, request)
    with table_file(files["file"]) as table:
        result = analyse_and_report(files | {"file": table}, request, report, full)
    print_result(result, format.value)


def with_outputs_of_journal(files: dict[str, Any], request: R) -> R:
    no_limit = request.above is None and request.below is None
    if len(files) == 1 and no_limit and not (request.output or request.input):
        return request.changed(output=_outputs_in_journal(Path(files["file"])))
    return request


def _outputs_in_journal(table: Path) -> list[str]:
    """The output columns of a table that `gsalab run` wrote."""
    if not os.path.exists(f"{table}.journal"):
        return []
    from gsalab.execution.journal import output_columns

    return output_columns(table)


@contextmanager
def table_file(file: str) -> Iterator[Path]:
    """Standard input is copied to a file, since a table is read more than once."""
    if file != STANDARD_INPUT:
        yield Path(file)
        return
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("The file - is standard input. Pipe a table in, or name a file.")
    with tempfile.TemporaryDirectory(prefix="gsalab-") as folder:
        copy = Path(folder, STANDARD_INPUT)
        with copy.open("wb") as stream:
            shutil.copyfileobj(sys.stdin.buffer, stream)
        yield copy


def check_targets(files: dict[str, Path], report: Path | None, out: Path | None = None) -> None:
    """Refuse, before any work, a file that cannot be written or that the command also uses."""
    taken = list(files.values())
    for what, target in (("report", report), ("output", out)):
        if target:
            if any(same_file(target, path) or target == path for path in taken):
                raise InputError(f"The {what} would overwrite {target}. Give it another name.")
            check_target(target)
            taken.append(target)


@contextmanager
def checked_files(
    files: dict[str, Any], report: Path | None, out: Path | None
) -> Iterator[tuple[dict[str, Path], dict[str, str]]]:
    """The files to read and their names, by role, once the files to write have been checked."""
    with table_file(files["file"]) as table:
        paths = files | {"file": table}
        check_targets(paths, report, out)
        yield paths, {role: path.name for role, path in paths.items()}


def title_of(names: dict[str, str]) -> str:
    return "Standard input" if names["file"] == STANDARD_INPUT else names["file"]


def analyse_and_report(
    files: dict[str, Path], request: Request, report: Path | None, full: bool = False
) -> "Analysis":
    from gsalab.inputs.changes import Changes
    from gsalab_app.analysing import analyse_files, report_of

    # --what-if names a file, or is JSON itself, as in the command that repeats an analysis.
    if request.what_if is not None and not request.what_if.lstrip().startswith("{"):
        check_targets(files | {"what_if": Path(request.what_if)}, report)
        request = request.changed(what_if=Changes.of(read_bytes(request.what_if)).to_text())
    check_targets(files, report)
    names = {role: path.name for role, path in files.items()}
    with progress_bar("Analysing") as progress:
        result, study = analyse_files(files, names, request, progress)
    if report:
        with progress_bar("Writing the report") as progress:
            page = report_of(result, study, title_of(names), progress, full)
        say_kept(write_keeping({report: page}))
    return result
