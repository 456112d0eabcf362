"""How a question describes itself, and what it is asked of."""

import enum
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np

from gsalab.analysis.study import Study
from gsalab.analysis.uncertainty import find_draws
from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.options import Option
from gsalab.base.request import Request
from gsalab.methods.method import Estimation
from gsalab.results.analysis import AnalysisSettings, Diagnostics, Findings
from gsalab.results.codec import decode
from gsalab.results.record import Record

Answer = TypeVar("Answer", bound=Record)


class Need(enum.Enum):
    """What a question needs of an output before it can be answered."""

    # An output without them already says why, so the question is dropped without a word.
    INDICES = enum.auto()
    # Equally likely draws of the inputs: `Subject.sample`. Without them a warning says so.
    SAMPLE = enum.auto()


@dataclass(frozen=True)
class Subject:
    """The output at position `at`, with its `findings` so far.

    `estimation` is what its estimator returned, and None if it has no indices.
    """

    study: Study
    at: int
    findings: Findings
    estimation: Estimation | None

    @cached_property
    def sample(self) -> tuple[Array, Array] | None:
        """X (draws x inputs) and y of the rows that are equally likely draws, if there are any.

        Where a point has replicates, y is their mean.
        """
        data, y = self.study.data, self.study.data.Y[self.at]
        draws = find_draws(self.study.layout, data.inputs, np.isfinite(y))
        if draws is None or draws.weights is not None or not len(draws.rows):
            return None
        return data.X[draws.rows], y[draws.rows]


class Question(ABC, Generic[Answer]):
    """A question is settled once, before the indices, and answered for each output after them.

    Attributes
    ----------
    name
        Its key in the registry, and that of its answer in the stored diagnostics.
    answer_type
        The record that it answers with.
    options
        They are given as a method's are. The question is asked if one has a value, so their
        default is None.
    needs
        What `answer` may rely on.
    in_details
        Whether it is also answered, unasked, among the details.
    """

    name: ClassVar[str]
    answer_type: type[Answer]
    options: ClassVar[tuple[Option, ...]] = ()
    needs: ClassVar[tuple[Need, ...]] = ()
    in_details: ClassVar[bool] = False

    def settle(self, study: Study, request: Request) -> Study:
        """Check what the request asks of this question, and record it in the study's settings.

        A question may also change what is analysed, as an event takes the place of the output.
        """
        values = {one.name: one.parse(request.option.get(one.name)) for one in self.options}
        given = {name: value for name, value in values.items() if value is not None}
        settings = replace(study.settings, options=study.settings.options | given)
        return replace(study, settings=settings)

    def is_asked(self, settings: AnalysisSettings) -> bool:
        return any(option.name in settings.options for option in self.options)

    @abstractmethod
    def answer(self, subject: Subject) -> Answer:
        """An `InputError` says why there is none, and becomes a warning of the output."""

    def answered(self, subject: Subject) -> Diagnostics:
        """The subject's diagnostics with the answer, if it has what this question needs."""
        if Need.INDICES in self.needs and not subject.findings.indices:
            return subject.findings.diagnostics
        if Need.SAMPLE in self.needs and subject.sample is None:
            raise InputError(f"The question “{self.name}” needs runs that are a random sample.")
        return self.stored_in(subject.findings.diagnostics, self.answer(subject))

    def applied(self, subject: Subject) -> Findings:
        """The findings once it is answered. Most questions only add to the diagnostics."""
        return replace(subject.findings, diagnostics=self.answered(subject))

    def stored_in(self, diagnostics: Diagnostics, answer: Answer) -> Diagnostics:
        return replace(diagnostics, answers=diagnostics.answers | {self.name: answer})

    def answer_in(self, findings: Findings) -> Answer | None:
        """The answer in new or decoded findings. None if they hold none."""
        answer = findings.diagnostics.answers.get(self.name)
        if answer is None or isinstance(answer, self.answer_type):
            return answer
        return decode(self.answer_type, answer)
