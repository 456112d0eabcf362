"""Choose one of the result page's charts, and make it stand alone as a figure."""

import textwrap

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.report.charts import overview_charts
from gsalab.report.detail_charts import detail_sections
from gsalab.report.figures import Chart, Spec, label
from gsalab.report.findings import output_view, overall_view
from gsalab.report.sentences import answer
from gsalab.report.sizing import wrapped
from gsalab.report.tables import all_series
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.record import ABSENT

# Pixels added above a chart, for the title that the page sets in HTML.
_TITLE_HEIGHT = 50
# Plotly does not wrap text. A line of the caption: characters that fit its default width; pixels.
_CAPTION_WIDTH, _CAPTION_LINE_HEIGHT = 100, 16
_TITLE_WIDTH, _TITLE_LINE_HEIGHT = 70, 24
_BESIDE_THE_PLOT = {"orientation": "v", "xref": "paper", "x": 1.02, "yanchor": "top"}


def output_charts(result: Analysis, output: Findings) -> list[Chart]:
    """Every chart that the page shows of one output."""
    charts = output_view(result, output).all_charts()
    if _detailed(output):
        sections = detail_sections(output.name, output.diagnostics, result.settings)
        charts += [chart for section in sections for chart in section.charts]
    return charts


def _detailed(output: Findings) -> bool:
    return output.diagnostics.convergence is not ABSENT


def _joint_charts(result: Analysis, output: Findings | None) -> list[Chart]:
    """Those of all outputs together; with an `output`, the overview and those of its series."""
    if not (view := overall_view(result)):
        return []
    if output is None:
        return [*view.all_charts(), *overview_charts(result)]
    at = [other.name for other in result.outputs].index(output.name)
    pairs = zip(all_series(result), view.series, strict=True)
    own = [chart for series, shown in pairs if at in series.outputs for chart in shown.charts]
    return [*own, *overview_charts(result)]


def charts_of_kind(result: Analysis, kind: str) -> list[Chart]:
    """Those of all outputs together, or else those of the first."""
    for charts in (_joint_charts(result, None), output_charts(result, result.outputs[0])):
        if matching := [chart for chart in charts if kind_of(chart) == kind]:
            return matching
    return []


def figure_of(result: Analysis, output: Findings | None, kind: str, input: str | None) -> Spec:
    """The chart of this kind as Plotly data, with its caption and a title that names its output."""
    shared, wanted = _joint_charts(result, output), str(kind).lower()
    asked, output = output, output or result.outputs[0]
    own = output_charts(result, output)
    charts = [*own, *shared] if asked else [*shared, *own]
    matching = [chart for chart in charts if wanted in (chart.name, kind_of(chart))]
    if not matching:
        raise InputError(_refusal(output, kind, charts), "kind")
    chart = matching[0] if input is None else panel_of(matching, input)
    title = chart.title
    if any(chart is other for other in own):
        title = f"{output.name}: {title}"
    elif chart.name in {other.name for other in own}:
        title = f"All outputs: {title}"
    return standing_alone(chart, title)


def standing_alone(chart: Chart, title: str) -> Spec:
    """The chart as Plotly data, with the title and the caption that a page sets around it."""
    layout = chart.figure["layout"]
    caption = [label(line) for line in textwrap.wrap(chart.caption, _CAPTION_WIDTH)]
    heading = [label(line) for line in wrapped(title, _TITLE_WIDTH)]
    added = _TITLE_HEIGHT + _CAPTION_LINE_HEIGHT * len(caption)
    added += _TITLE_LINE_HEIGHT * (len(heading) - 1)
    place = {"x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 14}}
    around = {
        "title": {
            "text": "<br>".join(heading),
            "subtitle": {"text": "<br>".join(caption)},
            **place,
        },
        "height": layout["height"] + added,
        "margin": layout["margin"] | {"t": layout["margin"]["t"] + added},
        # A legend above the chart would grow into the title where it needs several rows.
        "legend": layout["legend"] | _BESIDE_THE_PLOT,
        "template": "none",  # the page has plotly.js's own look, not plotly.py's default theme
        "dragmode": "zoom",
    }
    return {"data": chart.figure["data"], "layout": layout | around}


def kind_of(chart: Chart) -> str:
    """The panels `scatter-1`, `scatter-2`, ..., one for each input, are of the kind `scatter`."""
    stem, _, number = chart.name.rpartition("-")
    return stem if number.isdigit() else chart.name


def panel_of(charts: list[Chart], input: str) -> Chart:
    panels = {chart.title: chart for chart in charts if kind_of(chart) != chart.name}
    if not panels:
        raise InputError(
            f"The chart {charts[0].name} is not of one input. Leave out input.", "input"
        )
    if input not in panels:
        raise InputError(
            f"{kind_of(charts[0])} is drawn for the leading inputs, {listing(panels, 12)}, and not "
            f"for {quoted(input)}.",
            "input",
        )
    return panels[input]


def _refusal(output: Findings, kind: str, charts: list[Chart]) -> str:
    sentences = [f"This result has no chart {quoted(kind)} for {quoted(output.name)}."]
    if not output.indices:
        sentences += answer(output)
    elif not _detailed(output):
        sentences.append(
            "The charts that need the runs again (convergence, fit, scatter, conditional, classes, "
            "effect and simdec) need analyse(..., details=True)."
        )
    if charts:
        sentences.append(f"It has {listing(dict.fromkeys(map(kind_of, charts)), 20)}.")
    return " ".join(sentences)
