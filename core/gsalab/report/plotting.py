"""Choose one of the result page's charts, and make it stand alone as a figure."""

import textwrap
from typing import Any

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.report.charts import overview_charts
from gsalab.report.detail_charts import detail_sections
from gsalab.report.figures import Chart, Spec, label
from gsalab.report.findings import findings, overall_findings
from gsalab.report.sentences import answer
from gsalab.report.simdec import Scenarios
from gsalab.report.sizing import wrapped
from gsalab.report.tables import Stored, all_series

# Pixels added above a chart, for the title that the page sets in HTML.
_TITLE_HEIGHT = 50
# Plotly does not wrap text. A line of the caption: characters that fit its default width; pixels.
_CAPTION_WIDTH, _CAPTION_LINE_HEIGHT = 100, 16
_TITLE_WIDTH, _TITLE_LINE_HEIGHT = 70, 24
_BESIDE_THE_PLOT = {"orientation": "v", "xref": "paper", "x": 1.02, "yanchor": "top"}


def output_charts(result: Stored, output: Stored) -> list[Chart]:
    """Every chart that the page shows of one output.

    They are gathered from what the page itself renders, so a chart added there is found here.
    """
    details = output["diagnostics"] if _detailed(output) else {}
    sections = detail_sections(output["name"], details, result["settings"])
    return _charts_in([findings(result, output), [section.charts for section in sections]])


def _detailed(output: Stored) -> bool:
    return "convergence" in output["diagnostics"]


def _charts_in(item: Any) -> list[Chart]:
    if isinstance(item, Chart):
        return [item]
    if isinstance(item, Scenarios):
        return [item.chart]
    parts = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
    return [chart for part in parts for chart in _charts_in(part)]


def _joint_charts(result: Stored, output: Stored | None) -> list[Chart]:
    """Those of all outputs together; with an `output`, the overview and those of its series."""
    if "overall" not in result:
        return []
    view = overall_findings(result)
    if output is None:
        return _charts_in([view, overview_charts(result)])
    at = [other["name"] for other in result["outputs"]].index(output["name"])
    pairs = zip(all_series(result), view["series"], strict=True)
    return _charts_in(
        [[shown for one, shown in pairs if at in one["outputs"]], overview_charts(result)]
    )


def charts_of_kind(result: Stored, kind: str) -> list[Chart]:
    """Those of all outputs together, or else those of the first."""
    for charts in (_joint_charts(result, None), output_charts(result, result["outputs"][0])):
        if found := [chart for chart in charts if _kind(chart) == kind]:
            return found
    return []


def figure_of(result: Stored, output: Stored | None, kind: str, input: str | None) -> Spec:
    """The chart of this kind as Plotly data, with its caption and a title that names its output."""
    shared, wanted = _joint_charts(result, output), str(kind).lower()
    asked, output = output, output or result["outputs"][0]
    own = output_charts(result, output)
    charts = [*own, *shared] if asked else [*shared, *own]
    found = [chart for chart in charts if wanted in (chart.name, _kind(chart))]
    if not found:
        raise InputError(_refusal(output, kind, charts), "kind")
    chart = found[0] if input is None else _panel(found, input)
    title = chart.title
    if any(chart is other for other in own):
        title = f"{output['name']}: {title}"
    elif chart.name in {other.name for other in own}:
        title = f"All outputs: {title}"
    layout = chart.figure["layout"]
    caption = [label(line) for line in textwrap.wrap(chart.caption, _CAPTION_WIDTH)]
    heading = [label(line) for line in wrapped(title, _TITLE_WIDTH)]
    added = _TITLE_HEIGHT + _CAPTION_LINE_HEIGHT * len(caption)
    added += _TITLE_LINE_HEIGHT * (len(heading) - 1)
    place = {"x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 14}}
    standing_alone = {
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
    return {"data": chart.figure["data"], "layout": layout | standing_alone}


def _kind(chart: Chart) -> str:
    """The panels `scatter-1`, `scatter-2`, ..., one for each input, are of the kind `scatter`."""
    stem, _, number = chart.name.rpartition("-")
    return stem if number.isdigit() else chart.name


def _panel(charts: list[Chart], input: str) -> Chart:
    panels = {chart.title: chart for chart in charts if _kind(chart) != chart.name}
    if not panels:
        raise InputError(
            f"The chart {charts[0].name} is not of one input. Leave out input.", "input"
        )
    if input not in panels:
        raise InputError(
            f"{_kind(charts[0])} is drawn for the leading inputs, {listing(panels, 12)}, and not "
            f"for {quoted(input)}.",
            "input",
        )
    return panels[input]


def _refusal(output: Stored, kind: str, charts: list[Chart]) -> str:
    sentences = [f"This result has no chart {quoted(kind)} for {quoted(output['name'])}."]
    if not output["indices"]:
        sentences += answer(output)
    elif not _detailed(output):
        sentences.append(
            "The charts that need the runs again (convergence, fit, scatter, conditional, classes, "
            "effect and simdec) need analyse(..., details=True)."
        )
    if charts:
        sentences.append(f"It has {listing(dict.fromkeys(map(_kind, charts)), 20)}.")
    return " ".join(sentences)
