"""What the public answers with a stored form of their own have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gsalab.base.display import printable
from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.report.figures import Chart
from gsalab.report.plotting import kind_of, panel_of, standing_alone
from gsalab.report.questions.briefing import Briefing
from gsalab.report.summary import DEFAULT_WIDTH, briefing_html, briefing_text
from gsalab.results.codec import encode

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Answered(ABC):
    @abstractmethod
    def _briefing(self) -> Briefing: ...

    def __repr__(self) -> str:
        return printable(f"<{type(self).__name__}: {self._briefing().answer[0]}>")

    def _repr_html_(self) -> str:
        return briefing_html(self._briefing())

    def summary(self, *, width: int = DEFAULT_WIDTH) -> str:
        """Give the printed form: the warnings, the answer and its tables.

        Parameters
        ----------
        width : int, default 80
            The longest line, in characters.

        Returns
        -------
        str
        """
        return briefing_text(self._briefing(), width)

    def plot(self, kind: str | None = None, *, input: str | None = None) -> "Figure":
        """Draw a chart of the page.

        Parameters
        ----------
        kind : str, optional
            One of those that the class lists. By default the first.
        input : str, optional
            For a kind that has several charts, the title of one. By default the leading one.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        return self._plotted(self._briefing().charts, kind, input)

    @staticmethod
    def _plotted(charts: Sequence[Chart], kind: str | None, input: str | None) -> "Figure":
        from plotly.graph_objects import Figure

        matching = [
            chart for chart in charts if kind is None or kind_of(chart) == str(kind).lower()
        ]
        if not charts:
            raise InputError("This answer has nothing to draw. Its summary says why.", "kind")
        if not matching:
            kinds = listing(dict.fromkeys(map(kind_of, charts)), 20)
            raise InputError(f"This answer has no chart {quoted(kind)}. It has {kinds}.", "kind")
        chart = matching[0] if input is None else panel_of(matching, str(input))
        return Figure(standing_alone(chart, chart.title))

    def to_dict(self) -> dict[str, Any]:
        """Give the stored form, as the command and the API do.

        Returns
        -------
        dict
            Strict JSON.
        """
        return encode(self._briefing().record)
