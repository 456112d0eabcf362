"""How likely is a run to fail, and where does the model break?"""

from dataclasses import replace

from gsalab.analysis.questions.limit import AboutAnEvent
from gsalab.analysis.study import Study
from gsalab.base.request import Request
from gsalab.data.event import FAILED, Event, with_failures_as_outputs
from gsalab.results.analysis import AnalysisSettings, Findings
from gsalab.results.answers import EventAnswer


class Failures(AboutAnEvent):
    name = "failures"

    def settle(self, study: Study, request: Request) -> Study:
        if not request.failed:
            return study
        data, settings = with_failures_as_outputs(study.data), replace(study.settings, failed=True)
        return replace(study, data=data, event=Event(FAILED), settings=settings)

    def is_asked(self, settings: AnalysisSettings) -> bool:
        return settings.failed

    def answer_in(self, findings: Findings) -> EventAnswer | None:
        event = findings.diagnostics.event
        return findings.diagnostics if event and event.limit is None else None
