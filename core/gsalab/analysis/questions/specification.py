"""How many runs meet a specification, which conditions do the others miss, and why?"""

from dataclasses import replace

import numpy as np

from gsalab.analysis.chance import complement, find_chance
from gsalab.analysis.questions.limit import AboutAnEvent
from gsalab.analysis.questions.question import Subject
from gsalab.analysis.regions import where_it_happens
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, is_constant, mean_and_sd
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.request import Request
from gsalab.data.event import SPEC, Missed, reduced
from gsalab.data.expressions.specification import Specification
from gsalab.data.runs import Runs
from gsalab.methods import easi
from gsalab.results.analysis import AnalysisSettings, Diagnostics, Findings
from gsalab.results.answers import EventAnswer, LimitMissed

# An input leads a margin if it surely holds this share of its variance; at most so many do.
_LEADING_SHARE, _MOST_LEADING = 0.05, 3


class Yield(AboutAnEvent):
    name = "specification"
    needs = ()  # the yield is an answer even where too few runs miss to say why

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
        if not (ran := np.isfinite(margins.Y[0])).any():
            raise InputError("No run has all the values that the specification reads.", "spec")
        sd = np.array([[mean_and_sd(y[ran])[1] or 1.0] for y in margins.Y])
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
        specification, specs = event.specification, {}
        for one, rows in zip(
            specification.conditions, specification.limits_of_conditions, strict=True
        ):
            if chance := find_chance(_of_limits(study, event, rows), event, 0).estimate:
                specs[one.text] = chance
        each = (_limit_missed(study, event, row) for row in range(len(specification.limits)))
        limits = list(filter(None, each))
        where = super().answer(subject) if subject.findings.indices else EventAnswer()
        return replace(where, specs=specs or None, limits=limits or None)

    def answered(self, subject: Subject) -> Diagnostics:
        diagnostics = subject.findings.diagnostics
        if diagnostics.small_chance:  # which holds the chance of each condition already
            return self.stored_in(diagnostics, EventAnswer())
        return super().answered(subject) if diagnostics.event else diagnostics

    def stored_in(self, diagnostics: Diagnostics, answer: EventAnswer) -> Diagnostics:
        met = {"yield": complement(diagnostics.probability)} if diagnostics.probability else {}
        return replace(diagnostics.updated(answer), answers=diagnostics.answers | met)

    def answer_in(self, findings: Findings) -> EventAnswer | None:
        event = findings.diagnostics.event
        return findings.diagnostics if event and event.kind == SPEC else None


def _of_limits(study: Study, event: Missed, limits: list[int]) -> Study:
    """The study of missing any of these limits."""

    def worst(Y: Array) -> Array:
        return np.asarray(Y[limits].min(axis=0))

    return replace(study, data=reduced(event.margins, "margin", worst))


def _limit_missed(study: Study, event: Missed, row: int) -> LimitMissed | None:
    """None if the runs are no sample."""
    study, limit = _of_limits(study, event, [row]), event.specification.limits[row]
    chance = find_chance(study, event, 0)
    if not (chance.estimate and chance.draws):
        return None
    rows, leading = chance.draws.rows, {}
    runs, margin = Runs(study.data.X[rows], study.data.inputs), study.data.Y[:, rows]
    plain = chance.draws.weights is None and chance.draws.blocks is None and runs.n >= MIN_RUNS
    if plain and not is_constant(margin.min(), margin.max()):
        runs = runs.columns(np.flatnonzero(np.ptp(runs.X, axis=0)))
        first = easi.estimate(runs, margin, {})[0].indices["S1"]
        order = np.argsort(-first.value, kind="stable")[:_MOST_LEADING]
        leading = {
            runs.names[at]: float(first.value[at])
            for at in order.tolist()
            if first.low[at] > _LEADING_SHARE
        }
    box = where_it_happens(study, chance, []).box
    return LimitMissed(
        condition=limit.expression.text,
        text=limit.text,
        chance=chance.estimate,
        leading=leading,
        box=box or None,
    )
