"""What makes runs fail?"""

from gsalab.report.questions.events import box_account, chances_by_input
from gsalab.report.questions.presentation import Answer, Presentation
from gsalab.results.analysis import Findings


def _answer(output: Findings) -> Answer | None:
    event = output.diagnostics.event
    return chances_by_input(output) if event and event.kind == "failed" else None


FAILURES = Presentation("failures", _answer, box_account)
