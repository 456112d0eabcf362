"""How likely is the output to pass a limit, and where does that happen?"""

from dataclasses import replace

from gsalab.analysis.chance import find_chance
from gsalab.analysis.questions.question import Need, Question, Subject
from gsalab.analysis.regions import where_it_happens
from gsalab.analysis.study import Study
from gsalab.base.errors import InputError
from gsalab.base.request import Request
from gsalab.data.event import ABOVE, BELOW, Event
from gsalab.results.analysis import AnalysisSettings, Diagnostics, Findings
from gsalab.results.answers import EventAnswer


class AboutAnEvent(Question[EventAnswer]):
    """A question that sets `Study.event`. The pipeline then counts that event, and analyses it."""

    answer_type = EventAnswer
    needs = (Need.INDICES,)

    def answer(self, subject: Subject) -> EventAnswer:
        study = subject.study
        assert study.event
        chance = find_chance(study, study.event, subject.at)
        return where_it_happens(study, chance, subject.findings.trust.ranking)

    def stored_in(self, diagnostics: Diagnostics, answer: EventAnswer) -> Diagnostics:
        return diagnostics.updated(answer)


class Limit(AboutAnEvent):
    name = "limit"

    def settle(self, study: Study, request: Request) -> Study:
        limits = ((ABOVE, request.above), (BELOW, request.below))
        events = [Event(kind, limit) for kind, limit in limits if limit is not None]
        if not events:
            return study
        if len(events) > 1 or request.failed or request.spec:
            raise InputError(
                "Ask for one event at a time: above a limit, below a limit, a specification, "
                "or failed runs.",
                events[0].kind,
            )
        settings = replace(study.settings, above=request.above, below=request.below)
        return replace(study, event=events[0], settings=settings)

    def is_asked(self, settings: AnalysisSettings) -> bool:
        return settings.above is not None or settings.below is not None

    def answer_in(self, findings: Findings) -> EventAnswer | None:
        event = findings.diagnostics.event
        return findings.diagnostics if event and event.kind in (ABOVE, BELOW) else None
