"""What the command, a notebook, the page and the report show of a standalone answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from gsalab.report.figures import Chart
from gsalab.report.notices import worded
from gsalab.report.questions.presentation import Answer
from gsalab.report.tables import number
from gsalab.results.result import NOTE_CODES, Notice
from gsalab.results.standalone import Standalone

S = TypeVar("S", bound=Standalone)


def with_words(record: S) -> S:
    """From what the analysis gives, to what can be shown and stored."""
    return replace(record, warnings=list(dict.fromkeys(worded(record.warnings))))


def amount(value: float | None, beside: float | None = None) -> str:
    """To three digits of a value that it stands `beside`, and never in exponents if it is money."""
    size = abs(beside or value or 0)
    if value is None or not 1e-4 < size < 1e13:
        return number(value)
    decimals = max(0, 2 - math.floor(math.log10(size)))
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


@dataclass(frozen=True)
class Topic:
    """One view of the page. `name` is in its address, `title` in the list of views."""

    name: str
    title: str
    question: str
    parts: Sequence[Answer]


@dataclass(frozen=True)
class Briefing:
    """`answer` is in sentences, the headline first. `account` is the methods paragraph.

    `subject` names it in a list. `cautions` are doubts of this question's own. `rows` are the CSV
    form, and `next_runs` a table of runs that it offers, each with its header.
    """

    record: Standalone
    subject: str
    answer: Sequence[str]
    cautions: Sequence[str]
    topics: Sequence[Topic]
    account: str
    rows: Sequence[Sequence[str | float | None]]
    next_runs: Sequence[Sequence[str | float]] = ()

    @property
    def parts(self) -> list[Answer]:
        return [part for topic in self.topics for part in topic.parts]

    @property
    def charts(self) -> list[Chart]:
        return [chart for part in self.parts for chart in part.charts]

    @property
    def warnings(self) -> list[Notice]:
        return [one for one in self.record.warnings if one.code not in NOTE_CODES]

    @property
    def notes(self) -> list[Notice]:
        return [one for one in self.record.warnings if one.code in NOTE_CODES]

    def warning_lines(self) -> list[str]:
        kinds = ("Warning", self.warnings), ("Note", self.notes)
        return [f"{kind} [{one.code}] {one.message}" for kind, listed in kinds for one in listed]
