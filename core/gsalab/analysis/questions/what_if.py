"""What if some inputs were known better, shifted or fixed? It needs no new runs."""

from dataclasses import replace

from gsalab.analysis.questions.question import Question, Subject
from gsalab.analysis.study import Study
from gsalab.analysis.what_if.inputs import Supposed
from gsalab.analysis.what_if.supposition import Supposition, check_supposable
from gsalab.base.request import Request
from gsalab.inputs.changes import Changes
from gsalab.results.analysis import AnalysisSettings, Findings
from gsalab.results.what_if import Before


class WhatIf(Question[Before]):
    """It is asked last, and its findings take the place of those of the runs themselves."""

    name = "what_if"
    answer_type = Before

    def settle(self, study: Study, request: Request) -> Study:
        if request.what_if is None:
            return study
        changes = Changes.of(request.what_if)
        check_supposable(study)
        supposition = Supposition(changes, Supposed.of(changes, study.data))
        settings = replace(study.settings, what_if=changes.to_dict())
        return replace(study, settings=settings, what_if=supposition.findings)

    def is_asked(self, settings: AnalysisSettings) -> bool:
        return settings.what_if is not None

    def answer(self, subject: Subject) -> Before:
        before = self.answer_in(self.applied(subject))
        assert before
        return before

    def applied(self, subject: Subject) -> Findings:
        assert subject.study.what_if
        return subject.study.what_if(subject.study, subject.at, subject.findings)
