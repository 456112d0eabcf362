"""How many runs meet a specification, which conditions do the others miss, and why?"""

from dataclasses import replace

import numpy as np

from gsalab.analysis.chance import find_chance
from gsalab.analysis.questions.limit import AboutAnEvent
from gsalab.analysis.questions.question import Subject
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, mean_and_sd
from gsalab.base.errors import InputError
from gsalab.base.request import Request
from gsalab.data.event import SPEC, Missed, reduced
from gsalab.data.expressions.specification import Specification
from gsalab.results.analysis import AnalysisSettings, Findings
from gsalab.results.answers import EventAnswer
from gsalab.results.result import Estimate


class Yield(AboutAnEvent):
    name = "specification"

    def settle(self, study: Study, request: Request) -> Study:
        """The study's outputs are the margins of the limits, which `derive` has put there."""
        if not request.spec:
            return study
        if request.failed:
            raise InputError("Ask for a specification or for failed runs, and not both.", "spec")
        if study.settings.transform != "none":
            message = "A specification takes no transform. Write it there: “log(gain) > 2”."
            raise InputError(message, "transform")
        specification, margins = Specification.parse(request.spec), study.data
        sd = np.array([[mean_and_sd(y[np.isfinite(y)])[1] or 1.0] for y in margins.Y])
        return replace(
            study,
            data=reduced(margins, "specification", lambda Y: (Y / sd).min(axis=0)),
            event=Missed(specification=specification, margins=margins),
            settings=replace(study.settings, spec=[one.text for one in specification.conditions]),
        )

    def is_asked(self, settings: AnalysisSettings) -> bool:
        return bool(settings.spec)

    def answer(self, subject: Subject) -> EventAnswer:
        study, event = subject.study, subject.study.event
        assert isinstance(event, Missed)
        specification = event.specification
        each = zip(specification.conditions, specification.limits_of_conditions, strict=True)
        specs = {one.text: c for one, rows in each if (c := _counted(study, event, rows))}
        return replace(super().answer(subject), specs=specs or None)

    def answer_in(self, findings: Findings) -> EventAnswer | None:
        event = findings.diagnostics.event
        return findings.diagnostics if event and event.kind == SPEC else None


def _counted(study: Study, event: Missed, limits: list[int]) -> Estimate | None:
    """The chance of missing any of these limits."""

    def worst(Y: Array) -> Array:
        return np.asarray(Y[limits].min(axis=0))

    return find_chance(replace(study, data=reduced(event.margins, "", worst)), event, 0).estimate
