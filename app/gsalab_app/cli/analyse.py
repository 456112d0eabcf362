"""`gsalab analyse`: from a table of runs to a printed result and a report."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from gsalab.base.request import Request
from gsalab_app.cli.flags import takes_request
from gsalab_app.cli.terminal import progress_bar, say_kept

STANDARD_INPUT = "-"


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


@takes_request("roles", "analysis", "reading")
def analyse(
    files: dict[str, Any],
    request: Request,
    format: Annotated[Format, typer.Option(help="How to print the result.")] = Format.table,
    report: Annotated[
        Path | None, typer.Option(help="Also write a report, as one HTML file.")
    ] = None,
) -> None:
    """Analyse a table of model runs."""
    from gsalab_app.cli.printing import print_result

    no_limit = request.above is None and request.below is None
    if len(files) == 1 and no_limit and not (request.output or request.input):
        request = request.changed(output=_outputs_in_journal(Path(files["file"])))
    with _table_file(files["file"]) as table:
        result = analyse_and_report(files | {"file": table}, request, report)
    print_result(result, format.value)


def _outputs_in_journal(table: Path) -> list[str]:
    """The output columns of a table that `gsalab run` wrote."""
    if not os.path.exists(f"{table}.journal"):
        return []
    from gsalab.execution.journal import output_columns

    return output_columns(table)


@contextmanager
def _table_file(file: str) -> Iterator[Path]:
    """Standard input is copied to a file, since a table is read more than once."""
    from gsalab import InputError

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


def analyse_and_report(
    files: dict[str, Path], request: Request, report: Path | None
) -> dict[str, Any]:
    from gsalab import InputError
    from gsalab.base.writing import check_target, same_file, write_keeping
    from gsalab_app.jobs.tasks import analyse_files, report_of

    if report and any(same_file(report, path) for path in files.values()):
        raise InputError(f"The report would overwrite {report}. Give it another name.")
    if report:
        check_target(report)
    with progress_bar() as bar:
        step = bar.add_task("Analysing", total=1)
        names = {role: path.name for role, path in files.items()}
        result, study = analyse_files(
            files, names, request, lambda share: bar.update(step, completed=share)
        )
        if report:
            bar.update(step, description="Writing the report", completed=0)
            title = "Standard input" if names["file"] == STANDARD_INPUT else names["file"]
            page = report_of(result, study, title, lambda share: bar.update(step, completed=share))
    if report:
        say_kept(write_keeping({report: page}))
    return result
