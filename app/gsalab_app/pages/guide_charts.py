"""The guide's figures: charts of the built-in examples, as the result page draws them."""

import threading
from dataclasses import replace
from functools import cache

import gsalab
from gsalab.data.observations import read_observations
from gsalab.examples import EXAMPLES
from gsalab.reading.table import load_table
from gsalab.report.figures import Chart
from gsalab.report.plotting import charts_of_kind, kind_of
from gsalab.report.questions.briefing import Briefing
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from gsalab_app.inquiries import INQUIRIES
from gsalab_app.loading import Loaded
from gsalab_app.pages.guide import Figure

# A page asks for its figures at once, and their example is to be analysed only once.
_ANALYSING = threading.Lock()
_MOST_PANELS = 3


@cache
def _result(name: str, method: str) -> Analysis:
    example = EXAMPLES[name]
    table = example.table_for(method)
    outputs = [column for column in table if column not in example.problem.names]
    result = gsalab.analyse(table, outputs, method, details=len(outputs) == 1, **example.asked)
    return decode(Analysis, result.to_dict())


@cache
def _briefing(name: str) -> Briefing:
    example = EXAMPLES[name]
    inquiry, table = INQUIRIES[example.question], example.table(n=example.runs)
    loaded = Loaded(load_table(table.to_csv(index=False).encode()), [], None, None)
    if example.observed:
        loaded = replace(loaded, observed=read_observations(example.observed.encode()))
    return inquiry.brief(inquiry.answer(loaded, inquiry.request.of(**example.asked)).record)


def example_charts(figure: Figure) -> list[Chart]:
    """Its kind is one of `Result.plot`. If it has a chart for each input, the leading ones."""
    with _ANALYSING:
        if EXAMPLES[figure.example].question:
            charts = _briefing(figure.example).charts
            return [chart for chart in charts if kind_of(chart) == figure.kind][:_MOST_PANELS]
        result = _result(figure.example, figure.method)
    return charts_of_kind(result, figure.kind)[:_MOST_PANELS]
