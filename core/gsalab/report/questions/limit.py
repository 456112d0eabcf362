"""What drives an output past a limit?"""

from dataclasses import replace

from gsalab.base.palette import INK
from gsalab.data.event import FAILED
from gsalab.report.figures import Chart
from gsalab.report.questions.events import box_account, chances_by_input
from gsalab.report.questions.presentation import Answer, Presentation
from gsalab.results.analysis import Diagnostics, Findings


def with_limit(chart: Chart, diagnostics: Diagnostics) -> Chart:
    """A chart whose x axis is the output, with a line at the limit if there is one."""
    event = diagnostics.event
    if not event or event.limit is None:
        return chart
    place = {"x0": event.limit, "x1": event.limit, "y0": 0, "y1": 1, "yref": "paper"}
    mark = {"type": "line", **place, "line": {"color": INK, "width": 1.5, "dash": "dash"}}
    layout = chart.figure["layout"] | {"shapes": [mark]}
    caption = f"{chart.caption} The dashed line is the limit."
    return replace(chart, caption=caption, figure=chart.figure | {"layout": layout})


def _answer(output: Findings) -> Answer | None:
    event = output.diagnostics.event
    return chances_by_input(output) if event and event.kind != FAILED else None


LIMIT = Presentation("limit", _answer, box_account)
