"""What drives an output past a limit?"""

from dataclasses import replace

from gsalab.base.palette import INK
from gsalab.data.event import FAILED
from gsalab.report.figures import Chart, vertical_line
from gsalab.report.questions.events import box_account, chances_by_input
from gsalab.report.questions.presentation import Answer, Presentation
from gsalab.results.analysis import Diagnostics, Findings


def with_limit(chart: Chart, diagnostics: Diagnostics) -> Chart:
    """A chart whose x axis is the output, with a line at the limit if there is one."""
    event = diagnostics.event
    if not event or event.limit is None:
        return chart
    layout = chart.figure["layout"] | {"shapes": [vertical_line(event.limit, INK, "dash")]}
    caption = f"{chart.caption} The dashed line is the limit."
    return replace(chart, caption=caption, figure=chart.figure | {"layout": layout})


def _answer(output: Findings) -> Answer | None:
    event = output.diagnostics.event
    return chances_by_input(output) if event and event.kind != FAILED else None


LIMIT = Presentation("limit", _answer, box_account)
