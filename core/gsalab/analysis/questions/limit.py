"""How likely is the output to pass a limit, and where does that happen?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from gsalab.analysis.chance import find_chance
from gsalab.analysis.questions.question import Need, Question, Subject
from gsalab.analysis.regions import where_it_happens
from gsalab.analysis.study import Study
from gsalab.base.errors import InputError
from gsalab.base.request import Request
from gsalab.data.dataset import Series
from gsalab.data.event import ABOVE, BELOW, Event, reduced
from gsalab.results.analysis import AnalysisSettings, Diagnostics, Findings
from gsalab.results.answers import EventAnswer, Passing


class AboutAnEvent(Question[EventAnswer]):
    """A question that sets `Study.event`. The pipeline then counts that event, and analyses it."""

    answer_type = EventAnswer
    needs: ClassVar[tuple[Need, ...]] = (Need.INDICES,)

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


def passing(study: Study, series: Series, outputs: Sequence[Findings]) -> Passing | None:
    """The chances that a series is past the limit, if there is one and the runs give chances."""
    event, chances = study.event, [outputs[at].diagnostics.probability for at in series.outputs]
    if not (event and event.kind in (ABOVE, BELOW) and any(chances)):
        return None
    if study.what_if:  # its times are simulated one by one, and the runs are those before it
        return Passing(chances=chances, ever=None, incomplete=0)
    extreme = np.max if event.kind == ABOVE else np.min
    worst = reduced(study.data, series.name, lambda Y: extreme(Y[series.outputs], axis=0))
    runs = study.data.replicates.values if study.data.replicates else study.data.Y
    gaps = np.isnan(runs[series.outputs])
    known = np.isfinite(worst.Y).any()
    return Passing(
        chances=chances,
        ever=find_chance(replace(study, data=worst), event, 0).estimate if known else None,
        incomplete=int((gaps.any(axis=0) & ~gaps.all(axis=0)).sum()),
    )
