"""`gsalab decide`: the commands of the questions that have a stored form of their own."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gsalab.base.request import DecisionRequest, StandaloneRequest
from gsalab.base.writing import write_keeping
from gsalab_app.cli.analyse import (
    Format,
    FormatFlag,
    ReportFlag,
    check_targets,
    table_file,
    title_of,
)
from gsalab_app.cli.flags import takes_request
from gsalab_app.cli.terminal import progress_bar, say_kept
from gsalab_app.files import with_outputs

if TYPE_CHECKING:
    from gsalab.report.questions.briefing import Briefing


@takes_request("question", "roles", "analysis", "reading", kind=DecisionRequest)
def decide(
    files: dict[str, Any],
    request: DecisionRequest,
    format: FormatFlag = Format.table,
    report: ReportFlag = None,
) -> None:
    """Find the best option, and what it is worth to know each input.

    In place of its columns, --benefit, --cost or --effect may name a file that holds them.
    """
    from gsalab_app.cli.printing import print_briefing

    for quantity in ("benefit", "cost", "effect"):
        given = getattr(request, quantity)
        if len(given) == 1 and Path(given[0]).suffix and os.path.isfile(given[0]):
            files = with_outputs(files, Path(given[0]))
            request = request.changed(**{quantity: Path(given[0]).name})
    print_briefing(_answer("decide", files, request, report), format.value)


def _answer(
    name: str, files: dict[str, Any], request: StandaloneRequest, report: Path | None
) -> "Briefing":
    from gsalab_app.inquiries import INQUIRIES

    inquiry = INQUIRIES[name]
    with table_file(files["file"]) as table, progress_bar("Analysing") as progress:
        files = files | {"file": table}
        check_targets(files, report)
        names = {role: path.name for role, path in files.items()}
        briefing = inquiry.brief(inquiry.answer_files(files, names, request, progress))
    if report:
        from gsalab_app.pages.briefing import render_briefing

        page = render_briefing(inquiry.name, inquiry.noun, briefing, title_of(names))
        say_kept(write_keeping({report: page}))
    return briefing
