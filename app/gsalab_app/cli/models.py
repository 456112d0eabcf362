"""`gsalab fit` and `gsalab predict`: keep a model fitted to the runs, and use it on new rows."""

import shutil
import sys
import tempfile
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from gsalab.base.confidence import check_confidence
from gsalab.base.request import FIELDS, FitRequest, Reading
from gsalab.base.writing import Content, write_keeping
from gsalab_app.cli.analyse import (
    Format,
    FormatFlag,
    ReportFlag,
    check_targets,
    checked_files,
    table_file,
    title_of,
    with_outputs_of_journal,
)
from gsalab_app.cli.flags import takes_request
from gsalab_app.cli.terminal import progress_bar, say, say_kept


class Language(StrEnum):
    python = "python"


@takes_request("roles", "analysis", "reading", kind=FitRequest, without=["observed"])
def fit(
    files: dict[str, Any],
    request: FitRequest,
    out: Annotated[Path, typer.Option(help="The model file; with --export, the source file.")],
    export: Annotated[
        Language | None, typer.Option(help="Write source code that needs only numpy.")
    ] = None,
    format: FormatFlag = Format.table,
    report: ReportFlag = None,
) -> None:
    """Fit a model to a table of runs, and keep it."""
    from gsalab.analysis.model_file import model_text
    from gsalab.report.model_source import exported_source
    from gsalab.report.questions.model import brief_model, model_charts
    from gsalab_app.cli.printing import print_briefing
    from gsalab_app.modelling import fit_files

    request = with_outputs_of_journal(files, request)
    with checked_files(files, report, out) as (paths, names), progress_bar("Fitting") as progress:
        emulation = fit_files(paths, names, request, progress)
    written: dict[Path, Content] = {}
    written[out] = exported_source(emulation, export.value) if export else model_text(emulation)
    if report:
        from gsalab_app.pages.briefing import render_briefing

        briefing = brief_model(emulation.description, model_charts(emulation))
        written[report] = render_briefing("fit", "model", briefing, title_of(names))
    say_kept(write_keeping(written))
    print_briefing(brief_model(emulation.description), format.value)
    sys.stdout.flush()
    say(f"Wrote {out}.")


def _flag(name: str) -> Any:
    return typer.Option(help=FIELDS[name].help)


def predict(
    model: Annotated[Path, typer.Argument(help="A model file from `gsalab fit`.")],
    file: Annotated[str, typer.Argument(help="The new rows; - is standard input.")],
    out: Annotated[Path | None, typer.Option(help="A CSV file.  [default: print]")] = None,
    confidence: Annotated[float | None, _flag("confidence")] = None,
    sheet: Annotated[str | None, _flag("sheet")] = None,
    decimal: Annotated[str | None, _flag("decimal")] = None,
    separator: Annotated[str | None, _flag("separator")] = None,
    encoding: Annotated[str | None, _flag("encoding")] = None,
    header: Annotated[bool | None, _flag("header")] = None,
) -> None:
    """Predict new rows with a kept model.

    They come back with each output, its interval, and `outside`: true where no run comes near.
    """
    from gsalab.analysis.model_file import read_model
    from gsalab.base.wording import without_controls
    from gsalab.report.run_tables import write_table
    from gsalab_app.modelling import predict_file

    level = None if confidence is None else check_confidence(confidence)
    reading = Reading(
        sheet=sheet, decimal=decimal, separator=separator, encoding=encoding, header=header
    )
    with table_file(file) as rows:
        check_targets({"model": model, "file": rows}, None, out)
        emulation = read_model(model)
        table = predict_file(emulation, rows, reading, level)
    for warning in emulation.description.warnings:
        if warning.code in (
            "poor-fit",
            "suspected-missing",
            "output-as-input",
            "no-output",
            "refused",
        ):
            say(f"Warning [{warning.code}] {warning.message}")
    if outside := int(table.iloc[:, -1].sum()):
        say(
            f"Warning [extrapolation] In {outside:,} of {len(table):,} rows an input is missing, "
            "or no run comes near. They are marked as outside, and their intervals may not hold."
        )
    if out:
        return say_kept(write_keeping({out: partial(write_table, table)}))
    if sys.stdout.isatty():
        table = table.rename(columns=without_controls)
        table = table.map(lambda cell: without_controls(cell) if isinstance(cell, str) else cell)
    with tempfile.TemporaryDirectory(prefix="gsalab-") as folder:
        write_table(table, printed := Path(folder, "predictions.csv"))
        with printed.open("rb") as stream:
            shutil.copyfileobj(stream, sys.stdout.buffer)
    return None
