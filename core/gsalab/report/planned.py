"""What is said and drawn of a grid or a sweep, whose points were chosen and not drawn."""

from typing import Any

from gsalab.base.palette import BLUE, GREY, INK, ORANGE, SKY
from gsalab.base.wording import listing
from gsalab.methods.registry import AUTO, INDICES
from gsalab.report.figures import Chart, Spec, axis, figure, label, line, named_axis
from gsalab.report.tables import Stored, number
from gsalab.results.result import INFLUENTIAL

_MOST_BARS, _MOST_CURVES = 30, 6
# A Latin hypercube suits every given-data method, and any budget.
_NEXT_DESIGN = "lhs"


def sweep_answer(output: Stored) -> list[str]:
    trust = output["diagnostics"]["trust"]
    swings = output["indices"][trust["index"]]
    moving = [name for name in trust["ranking"] if output["verdicts"][name] == INFLUENTIAL]
    still = [name for name in trust["ranking"] if name not in moving]
    headline = f"At this baseline, no input moves {output['name']} by more than its noise."
    if moving:
        first, *rest = (f"{name} (by {number(swings[name]['value'])})" for name in moving)
        headline = f"At this baseline, {output['name']} moves most with {first}"
        headline += f", then with {listing(rest, 4)}." if rest else "."
    found = [headline, "A one-at-a-time sweep cannot show that any input can be fixed."]
    if still:
        found.append(f"{listing(still)} showed no clear effect here, but may matter elsewhere.")
    return found


def planned_trust(output: Stored) -> list[str]:
    """In place of what is said of sampling error. Empty for runs that have some."""
    diagnostics = output["diagnostics"]
    trust, exact = diagnostics["trust"], diagnostics.get("exact")
    if "sweep" in diagnostics:
        return [
            "The effects hold at this baseline and over these ranges only. A wider range gives an "
            "input a larger swing.",
            f"An input is influential here when its swing is above {number(trust['threshold'])}. "
            "None is called negligible.",
        ]
    if not exact:
        return []
    ties = [f"{a} and {b}" for a, b in trust["close_pairs"]]
    return [
        "Every combination was run, so the indices are exact for these levels, and have no "
        "intervals.",
        *([f"These have equal indices: {listing(ties, 3)}."] if ties else []),
        f"An input is influential when its {INDICES[trust['index']].phrase} is above "
        f"{trust['threshold']:.3g}, and negligible when it is below.",
    ]


def next_design(output: Stored) -> dict[str, Any] | None:
    """After a sweep: a design over the same ranges that can say which inputs matter."""
    if (sweep := output["diagnostics"].get("sweep")) is None:
        return None
    runs = AUTO.advised(len(sweep["inputs"]))
    return {"problem": sweep["problem"], "design": _NEXT_DESIGN, "n": runs}


def _level(value: float | str) -> str:
    return value if isinstance(value, str) else number(value)


def tornado_chart(output: Stored) -> Chart:
    sweep, ranking = output["diagnostics"]["sweep"], output["diagnostics"]["trust"]["ranking"]
    names = [name for name in ranking if sweep["inputs"][name]["levels"]][:_MOST_BARS]
    curves, centre = [sweep["inputs"][name] for name in names], sweep["baseline"]
    known = [] if centre is None else [centre]
    spans = [(min([*c["outputs"], *known]), max([*c["outputs"], *known])) for c in curves]
    bars = {
        "type": "bar",
        "orientation": "h",
        "name": "Swing",
        "base": [low for low, _ in spans],
        "x": [high - low for low, high in spans],
        "y": list(range(len(names))),
        "width": 0.6,
        "marker": {"color": BLUE},
        "hoverinfo": "text",
        "hovertext": [
            f"{label(name)}: {number(low)} to {number(high)}"
            for name, (low, high) in zip(names, spans, strict=True)
        ],
    }
    numeric = [at for at, curve in enumerate(curves) if not isinstance(curve["levels"][0], str)]

    def ends(end: int, name: str, symbol: str, colour: str) -> Spec:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": [curves[at]["outputs"][end] for at in numeric],
            "y": numeric,
            "marker": {"symbol": symbol, "size": 11, "color": colour, "line": {"width": 1}},
            "cliponaxis": False,
            "hoverinfo": "text+x",
            "hovertext": [
                f"{label(names[at])} = {number(curves[at]['levels'][end])}" for at in numeric
            ],
        }

    data = [
        bars,
        ends(0, "Input at its lowest", "triangle-down", SKY),
        ends(-1, "Input at its highest", "triangle-up", ORANGE),
    ]
    if known:
        data.append(line(known * 2, [-0.5, len(names) - 0.5], "Baseline", INK, dash="dot", width=1))
    rows = [
        f"{name} ({_level(curve['levels'][0])} to {_level(curve['levels'][-1])})"
        if at in numeric
        else name
        for at, (name, curve) in enumerate(zip(names, curves, strict=True))
    ]
    caption = "The range of the output as each input moves alone, with the others at the baseline."
    if len(ranking) > len(names):
        caption += f" The chart shows {len(names)} of {len(ranking)}; the table has all."
    spec = figure(data, 110 + 36 * len(names), rows, xaxis=axis(output["name"]))
    return Chart("indices", "Tornado chart of local effects", caption, spec)


def sweep_charts(output: Stored) -> list[Chart]:
    """The output along each leading input that has more to show than two ends."""
    if (sweep := output["diagnostics"].get("sweep")) is None:
        return []
    charts: list[Chart] = []
    for name in output["diagnostics"]["trust"]["ranking"][:_MOST_CURVES]:
        levels, outputs = (sweep["inputs"][name][part] for part in ("levels", "outputs"))
        text = any(isinstance(level, str) for level in levels)
        if len(levels) < 3 and not text:
            continue
        x = list(range(len(levels))) if text else levels
        data = [line(x, outputs, name, BLUE) | {"mode": "markers" if text else "lines+markers"}]
        if sweep["baseline"] is not None:
            data.append(line([x[0], x[-1]], [sweep["baseline"]] * 2, "Baseline", GREY, dash="dot"))
        axes: Spec = {
            "xaxis": named_axis([_level(level) for level in levels]) if text else axis(name),
            "yaxis": axis(output["name"]),
        }
        spec = figure(data, 240, showlegend=False, **axes)
        caption = "With every other input at the baseline."
        charts.append(Chart(f"sweep-{len(charts) + 1}", name, caption, spec))
    return charts
