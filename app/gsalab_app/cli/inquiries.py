"""`gsalab decide` and `calibrate`: the questions that have a stored form of their own."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gsalab import InputError
from gsalab.base.request import CalibrationRequest, DecisionRequest, StandaloneRequest
from gsalab.base.writing import write_keeping
from gsalab_app.cli.analyse import (
    Format,
    FormatFlag,
    ReportFlag,
    checked_files,
    title_of,
)
from gsalab_app.cli.flags import takes_request
from gsalab_app.cli.terminal import progress_bar, say, say_kept
from gsalab_app.files import with_outputs

if TYPE_CHECKING:
    from gsalab_app.inquiries import Reply


@takes_request(
    "question", "roles", "analysis", "reading", kind=DecisionRequest, without=["observed"]
)
def decide(
    files: dict[str, Any],
    request: DecisionRequest,
    format: FormatFlag = Format.table,
    report: ReportFlag = None,
) -> None:
    """Find the best option, and what it is worth to know each input.

    In place of its columns, --benefit, --cost or --effect may name a file that holds them.
    """
    for quantity in ("benefit", "cost", "effect"):
        given = getattr(request, quantity)
        if len(given) == 1 and Path(given[0]).suffix and os.path.isfile(given[0]):
            files = with_outputs(files, Path(given[0]))
            request = request.changed(**{quantity: Path(given[0]).name})
    _answer("decide", files, request, format, report)


@takes_request("question", "roles", "analysis", "reading", kind=CalibrationRequest)
def calibrate(
    files: dict[str, Any],
    request: CalibrationRequest,
    sample: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Draw the next wave: N runs that are not ruled out."),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The table to write them to.")] = None,
    format: FormatFlag = Format.table,
    report: ReportFlag = None,
) -> None:
    """Find the inputs that the observations do not rule out."""
    from gsalab.report.run_tables import write_table

    if (sample is None) != (out is None):
        raise InputError("--sample N and --out FILE go together. Give both, or neither.")
    draw = _answer("calibrate", files, request, format, report, out).draw
    if draw and sample and out:
        wave = draw(sample)
        say_kept(write_keeping({out: lambda path: write_table(wave, path)}))
        say(f"Wrote {sample:,} runs to {out}.")


def _answer(
    name: str,
    files: dict[str, Any],
    request: StandaloneRequest,
    format: Format,
    report: Path | None,
    out: Path | None = None,
) -> "Reply":
    """Print the answer, and write its report. `out` is a file that the command will write."""
    from gsalab_app.cli.printing import print_briefing
    from gsalab_app.inquiries import INQUIRIES

    inquiry = INQUIRIES[name]
    with checked_files(files, report, out) as (paths, names), progress_bar("Analysing") as progress:
        reply = inquiry.answer_files(paths, names, request, progress)
    briefing = inquiry.brief(reply.record)
    if report:
        from gsalab_app.pages.briefing import render_briefing

        page = render_briefing(inquiry.name, inquiry.noun, briefing, title_of(names))
        say_kept(write_keeping({report: page}))
    print_briefing(briefing, format.value)
    return reply
