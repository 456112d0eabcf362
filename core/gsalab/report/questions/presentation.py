"""What the command, a notebook, the page and the report need in order to show a question."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from gsalab.report.figures import Chart
from gsalab.results.analysis import Findings


@dataclass(frozen=True)
class Table:
    """Cells of text. The first `names` columns name a row, and the others hold its figures.

    The `key` explains those names where a table has no room to.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int = 1
    key: Sequence[str] = ()


@dataclass(frozen=True)
class Answer:
    """One output's answer to a question, complete in itself. Subclass it for a richer template."""

    title: str
    sentences: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    table: Table | None = None
    as_panels: bool = field(default=False, kw_only=True)  # the charts stand side by side


@dataclass(frozen=True)
class Presentation:
    """How a question is shown.

    Attributes
    ----------
    name
        The question's. Its template is ``questions/NAME.html``, or else ``questions/answer.html``.
    answer
        None for an output of which the question was not asked.
    account
        Its sentence in the methods paragraph; empty for such an output.
    """

    name: str
    answer: Callable[[Findings], Answer | None]
    account: Callable[[Findings], str] | None = None
