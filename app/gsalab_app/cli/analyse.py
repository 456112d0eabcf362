"""`gsalab analyse`: from a table of runs to a printed result and a report."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gsalab_app.cli.flags import Options, Seed
from gsalab_app.cli.terminal import progress_bar, say_kept

if TYPE_CHECKING:
    from gsalab_app.request import AnalysisRequest

STANDARD_INPUT = "-"


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


def analyse(
    file: Annotated[
        str,
        typer.Argument(
            help="The table of runs: delimited text or a workbook; - is standard input."
        ),
    ],
    method: Annotated[str, typer.Option(help="The method; `gsalab methods` lists them.")] = "auto",
    output: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COL",
            help="An output: a name, a number, a range (6-205) or a pattern (day_*).  "
            "[default: the last column of numbers]",
        ),
    ] = None,
    input: Annotated[
        list[str] | None, typer.Option(metavar="COL", help="An input.  [default: the rest]")
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="COL", help="A column to leave out.")
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="COL", help="The time, if each run has one row for each step."),
    ] = None,
    above: Annotated[
        float | None,
        typer.Option(metavar="V", help="Find the chance of an output above V, and what drives it."),
    ] = None,
    below: Annotated[
        float | None, typer.Option(metavar="V", help="The same for an output below V.")
    ] = None,
    failed: Annotated[
        bool, typer.Option("--failed", help="The same for failed runs: where the model breaks.")
    ] = False,
    simdec: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Split the output by this input's states: NAME, NAME=EDGE,EDGE, or auto for the "
            "leading inputs.",
        ),
    ] = None,
    outputs_file: Annotated[
        Path | None, typer.Option(help="Outputs kept in a file of their own.")
    ] = None,
    problem: Annotated[
        Path | None, typer.Option(help="The inputs' distributions and groups.")
    ] = None,
    design: Annotated[Path | None, typer.Option(help="The design.json of these runs.")] = None,
    earlier: Annotated[
        Path | None, typer.Option(help="The runs made before the design was extended.")
    ] = None,
    missing: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="A value that marks a failed run.")
    ] = None,
    seed: Seed = 0,
    option: Options = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The text encoding, if it is misjudged.")
    ] = None,
    header: Annotated[bool | None, typer.Option(help="Whether the first row holds names.")] = None,
    text: Annotated[
        list[str] | None, typer.Option(metavar="COL", help="A column to read as text levels.")
    ] = None,
    format: Annotated[Format, typer.Option(help="How to print the result.")] = Format.table,
    report: Annotated[
        Path | None, typer.Option(help="Also write a report, as one HTML file.")
    ] = None,
) -> None:
    """Analyse a table of model runs."""
    from gsalab.execution.journal import output_columns
    from gsalab_app.cli.printing import print_result
    from gsalab_app.request import make_request

    if not (output or input or outputs_file or problem or design) and above is below is None:
        output = output_columns(Path(file))  # `gsalab run` knows which columns are outputs
    lists = {"output": output, "input": input, "ignore": ignore}
    lists |= {"missing": missing, "option": option, "text": text, "simdec": simdec}
    reading = {"sheet": sheet, "decimal": decimal, "encoding": encoding, "header": header}
    request = make_request(
        {
            "method": method,
            "seed": seed,
            "time": time,
            "above": above,
            "below": below,
            "failed": failed,
            **reading,
            **{k: v or [] for k, v in lists.items()},
        }
    )
    others = {
        "outputs_file": outputs_file,
        "problem": problem,
        "design": design,
        "earlier": earlier,
    }
    with _table_file(file) as table:
        files = {"file": table} | {role: path for role, path in others.items() if path}
        result = analyse_and_report(files, request, report)
    print_result(result, format.value)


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
    files: dict[str, Path], request: "AnalysisRequest", report: Path | None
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
