"""An event in words and charts: its chance, and the region where it happens."""

from collections.abc import Iterable
from dataclasses import replace

from gsalab.base.palette import BLUE, GREY, INK, VERMILION
from gsalab.base.wording import chance_text, listing
from gsalab.report.figures import Chart, Spec, axis, figure, line, named_axis, whiskers
from gsalab.report.tables import Stored

# What runs with the event do, and what the others do.
_VERBS = {"failed": ("fail", "succeed")}
_PASSING = ("pass the limit", "stay within the limit")
_MOST_LISTED = 12
# A box with a condition left out would be another box.
_ALL = 10_000
_PERCENT = ".2~%"


def event_in(settings: Stored) -> str:
    """What a result's outputs were each analysed for, to follow "the event that"; or nothing."""
    limits = [
        f"it is {kind} {settings[kind]:.12g}" for kind in ("above", "below") if kind in settings
    ]
    return "a run fails to give it" if settings.get("failed") else "".join(limits)


def of_the_event(sentences: Iterable[str], output: Stored) -> list[str]:
    """For sentences that could otherwise be read as being about the output itself."""
    names = tuple(output["verdicts"])
    return [
        f"For this event, {text if text.startswith(names) else text[0].lower() + text[1:]}"
        for text in filter(None, sentences)
    ]


def chance_sentence(output: Stored) -> str:
    diagnostics = output["diagnostics"]
    clause, found = diagnostics["event"]["clause"], diagnostics.get("probability")
    if not found:
        return (
            "These runs are steps along the inputs and not a sample, so they give neither the "
            f"chance that {clause} nor a region where it happens."
        )
    value, low, high = (chance_text(found[part]) for part in ("value", "low", "high"))
    if found["low"] == found["high"]:
        return f"The chance that {clause} is {value}, exactly for these levels."
    return f"The chance that {clause} is {value} (95% interval: {low} to {high})."


def box_sentences(output: Stored) -> list[str]:
    diagnostics = output["diagnostics"]
    if "box" not in diagnostics:
        return []
    box, safe = diagnostics["box"], diagnostics.get("safe_box")
    happens, avoids = _VERBS.get(diagnostics["event"]["kind"], _PASSING)
    if not box:
        found = [
            f"There is no good box for this event: none was found in which runs {happens} more "
            "often than chance allows."
        ]
    elif box["good"]:
        found = [f"With {_claim(box, happens)}"]
    else:
        found = [f"There is no good box for this event. At best, with {_claim(box, happens)}"]
    if safe:
        found.append(f"With {_claim(safe, avoids)}")
    return found


def _claim(box: Stored, verb: str) -> str:
    conditions = [_condition(name, bound) for name, bound in box["bounds"].items()]
    return (
        f"{listing(conditions, _ALL)}, {_whole(box['density'])} of "
        f"runs {verb}; that is {_whole(box['coverage'])} of all that do (judged on "
        f"{box['judged_on']:,} runs that did not shape the box)."
    )


def _whole(share: float) -> str:
    """Whole percents, but neither 0% nor 100% unless that is exact."""
    return f"{share:.0%}" if 0.01 <= share <= 0.99 else chance_text(share)


def _condition(name: str, bound: Stored) -> str:
    if "levels" in bound:
        return f"{name} at {listing(bound['levels'], _MOST_LISTED, 'or')}"
    low, high = (None if bound[end] is None else f"{bound[end]:.12g}" for end in ("low", "high"))
    if low and high:
        if low == high:
            return f"{name} at {low}"
        return f"{name} from {low} to {high}"
    if bound.get("inclusive"):
        return f"{name} at least {low}" if low else f"{name} at most {high}"
    return f"{name} above {low}" if low else f"{name} below {high}"


def event_trust(output: Stored) -> list[str]:
    """What the indices are about, and how far to trust the box's two figures."""
    clause = output["diagnostics"]["event"]["clause"]
    scope = (
        f"Every index and verdict here is about the event that {clause}"
        f", and not about {output['name']} itself. Only a total index can show that an input "
        "does not matter for an event."
    )
    if not (box := output["diagnostics"].get("box")):
        return [scope]
    density, coverage = (
        " to ".join(map(_whole, box[f"{part}_interval"])) for part in ("density", "coverage")
    )
    return [
        scope,
        f"The box was shaped on {box['shaped_on']:,} runs and judged on {box['judged_on']:,} "
        f"others. With 95% confidence the event happens in {density} of its runs, and it holds "
        f"{coverage} of the events.",
    ]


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
