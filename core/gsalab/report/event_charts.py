"""The charts of an event: its chance against each leading input, and the boxes that hold it."""

from dataclasses import replace

from gsalab.base.palette import BLUE, GREY, INK, VERMILION
from gsalab.report.figures import Chart, Spec, axis, figure, line, named_axis, whiskers
from gsalab.report.tables import Stored

_PERCENT = ".2~%"


def with_limit(chart: Chart, diagnostics: Stored) -> Chart:
    """A chart whose x axis is the output, with a line at the limit if there is one."""
    event = diagnostics.get("event")
    if not event or event["limit"] is None:
        return chart
    place = {"x0": event["limit"], "x1": event["limit"], "y0": 0, "y1": 1, "yref": "paper"}
    mark = {"type": "line", **place, "line": {"color": INK, "width": 1.5, "dash": "dash"}}
    layout = chart.figure["layout"] | {"shapes": [mark]}
    caption = f"{chart.caption} The dashed line is the limit."
    return replace(chart, caption=caption, figure=chart.figure | {"layout": layout})


def chance_charts(diagnostics: Stored) -> list[Chart]:
    """All have one scale, so that a flat curve looks flat."""
    curves = diagnostics.get("chance_by_input", {})
    highs = (chance["high"] for curve in curves.values() for chance in curve["chances"])
    y = axis("Chance of the event", range=[0, 1.04 * max(highs, default=1)], tickformat=_PERCENT)
    charts = []
    for at, (name, curve) in enumerate(curves.items()):
        named = isinstance(curve["x"][0], str)
        x = list(range(len(curve["x"]))) if named else curve["x"]
        chances = line(x, [chance["value"] for chance in curve["chances"]], "", VERMILION) | {
            "mode": "markers" if named else "lines+markers",
            "error_y": whiskers(curve["chances"], VERMILION),
            "hoverinfo": "x+y",
            "cliponaxis": False,
        }
        overall = [diagnostics["probability"]["value"]] * 2
        data = [line([x[0], x[-1]], overall, "All runs", GREY, dash="dot", width=1.5), chances]
        across = named_axis(curve["x"]) if named else axis(name)
        spec = figure(data, 240, showlegend=False, xaxis=across, yaxis=y)
        distance = curve["distance"]
        caption = "" if distance is None else f"Kolmogorov–Smirnov distance: {distance:.2f}."
        charts.append(Chart(f"chance-{at + 1}", name, caption, spec))
    return charts


def box_charts(diagnostics: Stored) -> list[Chart]:
    if not (box := diagnostics.get("box")):
        return []

    def bars(part: str) -> Spec:
        low, high = box[f"{part}_interval"]
        return whiskers([{"value": box[part], "low": low, "high": high}], VERMILION)

    others = line(box["trade_off"]["coverage"], box["trade_off"]["density"], "Other boxes", BLUE)
    chosen = line([box["coverage"]], [box["density"]], "The box", VERMILION) | {
        "mode": "markers",
        "marker": {"color": VERMILION, "size": 11},
        "error_x": bars("coverage"),
        "error_y": bars("density"),
    }
    x, y = (
        axis(title, range=[0, 1.03], tickformat=_PERCENT)
        for title in ("Coverage: events that lie in the box", "Density: its runs that are events")
    )
    caption = (
        "A narrower box on the same inputs is purer, and misses more of the events. The ideal is "
        "the top right corner. All are measured on runs that did not shape them."
    )
    spec = figure([others, chosen], 340, xaxis=x, yaxis=y)
    return [Chart("box", "Density against coverage", caption, spec)]
