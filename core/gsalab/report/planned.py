"""What is said and drawn of a grid or a sweep, whose points were chosen and not drawn."""

from dataclasses import dataclass

from gsalab.base.palette import BLUE, GREY, INK, ORANGE, SKY
from gsalab.base.wording import listing
from gsalab.methods.registry import AUTO, INDICES
from gsalab.report.figures import Chart, Spec, axis, figure, label, line, named_axis
from gsalab.report.tables import number
from gsalab.results.analysis import Findings
from gsalab.results.reported import SweepCurve, SweptRanges
from gsalab.results.result import INFLUENTIAL

_MOST_BARS, _MOST_CURVES = 30, 6
# A Latin hypercube suits every given-data method, and any budget.
_NEXT_DESIGN = "lhs"


@dataclass(frozen=True)
class NextDesign:
    """A `design` of `n` runs over the ranges of a sweep."""

    problem: SweptRanges
    design: str
    n: int


def sweep_answer(output: Findings) -> list[str]:
    trust = output.trust
    swings = output.indices[trust.index]
    moving = [name for name in trust.ranking if output.verdicts[name] == INFLUENTIAL]
    still = [name for name in trust.ranking if name not in moving]
    headline = f"At this baseline, no input moves {output.name} by more than its noise."
    if moving:
        first, *rest = (f"{name} (by {number(swings[name].value)})" for name in moving)
        headline = f"At this baseline, {output.name} moves most with {first}"
        headline += f", then with {listing(rest, 4)}." if rest else "."
    sentences = [headline, "A one-at-a-time sweep cannot show that an input hardly matters."]
    if still:
        sentences.append(f"{listing(still)} showed no clear effect here, but may matter elsewhere.")
    return sentences


def planned_trust(output: Findings) -> list[str]:
    """In place of what is said of sampling error. Empty for runs that have some."""
    diagnostics = output.diagnostics
    trust, exact = output.trust, diagnostics.exact
    if diagnostics.sweep:
        return [
            "The effects hold at this baseline and over these ranges only. A wider range gives an "
            "input a larger swing.",
            f"An input is influential here when its swing is above {number(trust.threshold)}. "
            "None is called negligible.",
        ]
    if not exact:
        return []
    ties = [f"{a} and {b}" for a, b in trust.close_pairs]
    return [
        "Every combination was run, so the indices are exact for these levels, and have no "
        "intervals.",
        *([f"These have equal indices: {listing(ties, 3)}."] if ties else []),
        f"An input is influential when its {INDICES[trust.index].phrase} is above "
        f"{trust.threshold:.3g}, and negligible when it is below.",
    ]


def design_after_sweep(output: Findings) -> NextDesign | None:
    """After a sweep: a design over the same ranges that can say which inputs matter."""
    sweep = output.diagnostics.sweep
    if not (sweep and sweep.inputs and sweep.problem):
        return None
    return NextDesign(sweep.problem, _NEXT_DESIGN, AUTO.advised(len(sweep.inputs)))


def _swept(output: Findings) -> tuple[dict[str, SweepCurve], list[float]]:
    """Each input's curve, and the output at the baseline if that was run."""
    if not (sweep := output.diagnostics.sweep):
        return {}, []
    return sweep.inputs or {}, [sweep.baseline] if isinstance(sweep.baseline, float) else []


def _level(value: float | str) -> str:
    return value if isinstance(value, str) else number(value)


def tornado_chart(output: Findings) -> Chart:
    (swept, known), ranking = _swept(output), output.trust.ranking
    names = [name for name in ranking if swept[name].levels][:_MOST_BARS]
    curves = [swept[name] for name in names]
    reached: list[list[float]] = [[*curve.outputs.tolist(), *known] for curve in curves]
    spans = [(min(outputs), max(outputs)) for outputs in reached]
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
    numeric = [at for at, curve in enumerate(curves) if not isinstance(curve.levels[0], str)]

    def ends(end: int, name: str, symbol: str, colour: str) -> Spec:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": [float(curves[at].outputs[end]) for at in numeric],
            "y": numeric,
            "marker": {"symbol": symbol, "size": 11, "color": colour, "line": {"width": 1}},
            "cliponaxis": False,
            "hoverinfo": "text+x",
            "hovertext": [
                f"{label(names[at])} = {_level(curves[at].levels[end])}" for at in numeric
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
        f"{name} ({_level(curve.levels[0])} to {_level(curve.levels[-1])})"
        if at in numeric
        else name
        for at, (name, curve) in enumerate(zip(names, curves, strict=True))
    ]
    caption = "The range of the output as each input moves alone, with the others at the baseline."
    if len(ranking) > len(names):
        caption += f" The chart shows {len(names)} of {len(ranking)}; the table has all."
    spec = figure(data, 110 + 36 * len(names), rows, xaxis=axis(output.name))
    return Chart("indices", "Tornado chart of local effects", caption, spec)


def sweep_charts(output: Findings) -> list[Chart]:
    """The output along each leading input that has more to show than two ends."""
    swept, known = _swept(output)
    if not swept:
        return []
    charts: list[Chart] = []
    for name in output.trust.ranking[:_MOST_CURVES]:
        levels, outputs = swept[name].levels, swept[name].outputs
        text = any(isinstance(level, str) for level in levels)
        if len(levels) < 3 and not text:
            continue
        x = list(range(len(levels))) if text else levels
        data = [line(x, outputs, name, BLUE) | {"mode": "markers" if text else "lines+markers"}]
        if known:
            data.append(line([x[0], x[-1]], known * 2, "Baseline", GREY, dash="dot"))
        axes: Spec = {
            "xaxis": named_axis([_level(level) for level in levels]) if text else axis(name),
            "yaxis": axis(output.name),
        }
        spec = figure(data, 240, showlegend=False, **axes)
        caption = "With every other input at the baseline."
        charts.append(Chart(f"sweep-{len(charts) + 1}", name, caption, spec))
    return charts
