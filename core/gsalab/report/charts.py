"""The charts that a stored result gives at once."""

from collections.abc import Sequence
from itertools import pairwise

from gsalab.base.palette import BLUE, GREY, HEAT, INK, PALETTE
from gsalab.data.structure.series import numbered
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.registry import INDICES
from gsalab.report.figures import Chart, Spec, axis, dots, figure, label, line, named_axis, whiskers
from gsalab.report.sizing import members
from gsalab.report.standing import folded
from gsalab.report.tables import (
    Interaction,
    independent_index,
    index_table,
    interactions,
    measuring,
    number,
    shown_indices,
    values_of,
)
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.result import NEGLIGIBLE, Index, plain

MOST_BARS = 30
# The bars that fit on the first screen; fewer if a name has more characters than one line holds.
_MOST_AT_A_GLANCE, _MOST_OF_TWO_LINES, _ONE_LINE = 8, 5, 30
# The most outputs named under a heat map, and points named in a plane. Longer names
# than the last would cover each other there, and so go into the legend.
_MOST_COLUMNS, _MOST_POINTS, _POINT_NAME = 30, 8, 12


def _bars(name: str, estimates: Index, labels: Sequence[str], offset: float, width: float) -> Spec:
    chosen = [estimates[key] for key in labels]
    return {
        "type": "bar",
        "orientation": "h",
        "name": INDICES[name].title,
        "x": [e.value for e in chosen],
        "y": [at + offset for at in range(len(labels))],
        "width": width,
        "marker": {"color": INDICES[name].colour},
        "error_x": whiskers(chosen),
        "hoverinfo": "text+name",
        "hovertext": [
            f"{label(key)}: {number(e.value, name)}"
            + f" ({number(e.low, name)} to {number(e.high, name)})" * (e.low is not None)
            for key, e in zip(labels, chosen, strict=True)
        ],
    }


def _scale(kinds: list[IndexKind]) -> str:
    """The title of an axis that these indices share."""
    if all(kind.of_variance for kind in kinds):
        return "Share of the variance"
    if len(kinds) == 1:
        return kinds[0].title
    return "Coefficient" if all(kind.signed for kind in kinds) else "Index"


def ranking_chart(output: Findings) -> Chart:
    table, trust = index_table(output), output.trust
    names = [
        name
        for name in table.indices
        if INDICES[name].measure in (Measure.FIRST_ORDER, Measure.TOTAL)
        or name in (*trust.judged, table.lead)
    ]
    hidden = set(folded(output)) if set(output.verdicts.values()) != {NEGLIGIBLE} else set()
    labels = [row.label for row in table.rows if row.label not in hidden][:MOST_BARS]
    width, data = 0.76 / max(1, len(names)), []
    floors: dict[str, list[float]] = {"x": [], "y": []}
    for at, name in enumerate(names):
        offset = (at - (len(names) - 1) / 2) * width
        data.append(_bars(name, output.indices[name], labels, offset, width))
        if floor := (output.diagnostics.noise_floor or {}).get(name):
            floors["x"] += [plain(floor[key]) for key in labels]
            floors["y"] += [row + offset for row in range(len(labels))]
    marker = {"symbol": "diamond", "size": 6, "color": "white", "line": {"color": INK, "width": 1}}
    data.append(
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Noise floor",
            "marker": marker,
            "hoverinfo": "x+name",
            "cliponaxis": False,
            **floors,
        }
    )
    if limit := trust.threshold:
        data.append(
            line([limit] * 2, [-0.5, len(labels) - 0.5], "Threshold", GREY, dash="dot", width=1.5)
        )
    caption = (
        f"Whiskers are {output.diagnostics.confidence_text} intervals. "
        "The noise floor is what an input with no effect could score."
    )
    if output.diagnostics.exact:
        caption = "The indices are exact for these levels."
        data = [trace for trace in data if trace["name"] != "Noise floor"]
        for trace, name in zip(data, names, strict=False):
            del trace["error_x"]
            shown = zip(labels, trace["x"], strict=True)
            trace["hovertext"] = [f"{label(key)}: {number(x, name)}" for key, x in shown]
    if len(table.rows) > len(labels):
        caption += f" The chart shows {len(labels)} of {len(table.rows)}; the table has all."
    height = 110 + len(labels) * (16 + 12 * len(names))
    x = axis(_scale([INDICES[name] for name in names]), rangemode="tozero")
    spec = figure(data, height, labels, trust.ranking, barmode="overlay", xaxis=x)
    return Chart("indices", "Inputs by importance", caption, spec)


def leading_chart(output: Findings) -> Chart:
    """The ranking at a glance: the leading inputs, by the one index that ranks them."""
    table, trust = index_table(output), output.trust
    kind, labels = INDICES[table.lead], [row.label for row in table.rows][:_MOST_AT_A_GLANCE]
    if max(map(len, labels)) > _ONE_LINE:
        labels = labels[:_MOST_OF_TWO_LINES]
    bars = _bars(kind.name, output.indices[kind.name], labels, 0, 0.62)
    caption = f"{kind.title}: {kind.meaning}."
    if output.diagnostics.exact:
        del bars["error_x"]
    else:
        caption += f" Whiskers are {output.diagnostics.confidence_text} intervals."
    if len(table.rows) > len(labels):
        caption += f" The first {len(labels)} of {len(table.rows):,}."
    x = axis(_scale([kind]), rangemode="tozero", tickformat=".1~%" if kind.of_variance else "")
    spec = figure([bars], 70 + 25 * len(labels), labels, trust.ranking, showlegend=False, xaxis=x)
    return Chart("leading", "The leading inputs", caption, spec)


def _plane(output: Findings, across: str, up: str, slopes: dict[str, float]) -> Spec:
    """One index against another, each input a named point, with guide lines through zero."""
    x, y = output.indices[across], output.indices[up]
    order = output.trust.ranking
    labels = [key for key in order if x[key].value is not None and y[key].value is not None]
    end = 1.1 * max((x[key].high or 0 for key in labels), default=1)
    leading = labels[:_MOST_POINTS]
    in_legend = any(len(key) > _POINT_NAME for key in leading)
    names = [] if in_legend else leading
    points = {
        "type": "scatter",
        "mode": "markers+text",
        "x": [x[key].value for key in labels],
        "y": [y[key].value for key in labels],
        "text": [*map(label, names), *[""] * (len(labels) - len(names))],
        "textposition": [
            "top left" if (x[key].value or 0) > end / 2 else "top right" for key in labels
        ],
        "hovertext": [label(key) for key in labels],
        "hoverinfo": "text+x+y",
        "error_x": whiskers([x[key] for key in labels], GREY),
        "error_y": whiskers([y[key] for key in labels], GREY),
        "marker": {"color": GREY if in_legend else INDICES[across].colour, "size": 9},
        "cliponaxis": False,
        "showlegend": False,
    }
    guides = [
        line([0, end], [0, slope * end], name, GREY, dash=dash, width=1)
        | {"mode": "lines+text", "text": ["", name], "textposition": "top left"}
        | {"showlegend": False, "cliponaxis": False}
        for (name, slope), dash in zip(slopes.items(), ("solid", "dash", "dot"), strict=False)
    ]
    axes: Spec = {
        "xaxis": axis(INDICES[across].title, rangemode="tozero"),
        "yaxis": axis(INDICES[up].title, rangemode="tozero"),
    }
    keyed = [
        dots([x[key].value], [y[key].value], colour, size=10, opacity=1)
        | {"name": label(key), "showlegend": True, "hoverinfo": "skip", "cliponaxis": False}
        for key, colour in zip(leading, PALETTE, strict=False)
        if in_legend
    ]
    return figure([*guides, points, *keyed], 380, among=order, **axes)


def method_charts(output: Findings) -> list[Chart]:
    names, charts = shown_indices(output), []
    for spread in (INDICES[name] for name in names):
        if not spread.spread_of:
            continue
        caption = (
            "Near the bottom an effect is linear; above σ = μ* it is far from monotonic, "
            "or interacts."
        )
        slopes = {"σ = μ*": 1.0, "σ = 0.5 μ*": 0.5, "σ = 0.1 μ*": 0.1}
        charts.append(
            Chart(
                "morris",
                "Size against variability",
                caption,
                _plane(output, spread.spread_of, spread.name, slopes),
            )
        )
    if (own := independent_index(output)) and own.full and own.full in names:
        caption = (
            "Below the line an input owes part of its effect to others. Only those near the "
            "origin hardly matter."
        )
        spec = _plane(output, own.full, own.name, {"All its own": 1})
        charts.append(Chart("own-and-shared", "Own against full effect", caption, spec))
    if strong := interactions(output):
        charts.append(_interaction_chart(output, strong))
    return charts


def _interaction_chart(output: Findings, strong: list[Interaction]) -> Chart:
    labels, data = [one.label for one in strong], []
    for name in dict.fromkeys(one.index for one in strong):
        rows = [at for at, one in enumerate(strong) if one.index == name]
        bars = _bars(name, output.indices[name], [labels[at] for at in rows], 0, 0.6)
        data.append(bars | {"y": rows})
    x = axis("Share of the variance")
    inputs = output.trust.ranking
    sets = [members(key, inputs) for key in labels]
    spec = figure(data, 110 + 30 * len(labels), sets, inputs, barmode="overlay", xaxis=x)
    caption = "The variance that two or three inputs explain only together."
    return Chart("interactions", "Interactions", caption, spec)


def distribution_charts(output: Findings) -> list[Chart]:
    uncertainty = output.diagnostics.uncertainty
    if not uncertainty or uncertainty.min == uncertainty.max:
        return []
    edges, x = uncertainty.histogram.edges.tolist(), axis(output.name)
    middles = [a / 2 + b / 2 for a, b in pairwise(edges)]
    bars = {
        "type": "bar",
        "x": middles,
        "y": uncertainty.histogram.counts.tolist(),
        "marker": {"color": BLUE},
        "hoverinfo": "x+y",
    }
    used = output.diagnostics.runs_used
    runs = f"All {uncertainty.runs:,} runs"
    if "what_if" in output.diagnostics.answers:
        runs = f"{uncertainty.runs:,} runs simulated with the fitted model"
    elif uncertainty.runs < used:  # the others of a design reuse these runs' values
        runs = f"The {uncertainty.runs:,} of {used:,} runs that are a plain sample of the inputs"
    elif uncertainty.runs > used:
        runs += f" that have an output, of which the indices use {used:,}"
    curve = line(uncertainty.cdf.values, uncertainty.cdf.probabilities, "", BLUE)
    return [
        Chart(
            "histogram",
            "Histogram",
            f"{runs}, in {len(middles)} bins.",
            figure([bars], 260, bargap=0.05, xaxis=x, yaxis=axis("Runs")),
        ),
        Chart(
            "distribution-function",
            "Distribution function",
            "The chance of this value or less.",
            figure([curve], 260, xaxis=x, yaxis=axis("Probability")),
        ),
    ]


def overview_charts(result: Analysis) -> list[Chart]:
    """Inputs by outputs, for the one index that most outputs have."""
    outputs = result.outputs
    computed = [output for output in outputs if output.indices]
    if len(outputs) < 2 or not computed:
        return []
    leads = {output.trust.index for output in computed}
    name = leads.pop() if len(leads) == 1 else measuring(computed[0], Measure.FIRST_ORDER)
    if name is None:
        return []
    values = [
        values_of(output.indices[name]) if name in output.indices else {} for output in outputs
    ]
    caption = f"{INDICES[name].title}: {INDICES[name].meaning}."
    if INDICES[name].has_units:
        caption += " Each output is scaled to its largest value."
        tops = [max(filter(None, column.values()), default=1) for column in values]
        values = [
            {k: v and v / top for k, v in column.items()}
            for column, top in zip(values, tops, strict=True)
        ]
    keys = dict.fromkeys(key for column in values for key in column)
    ranked = sorted(keys, key=lambda key: -max(abs(column.get(key) or 0) for column in values))
    rows = {
        key: [v and round(v, 4) for v in (column.get(key) for column in values)]
        for key in ranked[:MOST_BARS]
    }
    names = [output.name for output in outputs]
    ticks = list(range(0, len(names), -(-len(names) // _MOST_COLUMNS)))
    heat = {
        "type": "heatmap",
        "z": [[v and abs(v) for v in row] for row in rows.values()],
        "zmin": 0,
        "ygap": 1,  # with no gap plotly.js sets an inline style, which our policy forbids
        "colorscale": [[at / (len(HEAT) - 1), colour] for at, colour in enumerate(HEAT)],
        "showscale": False,  # so does its colour bar; the caption gives the scale instead
        "texttemplate": "%{z:.2f}" * (len(names) <= 20),
        "hoverinfo": "x+y+z",
    }
    x = named_axis([names[at] for at in ticks]) | {"tickvals": ticks}
    more = f" The first {MOST_BARS} of {len(ranked)} inputs." * (len(ranked) > MOST_BARS)
    largest = max((abs(v) for row in rows.values() for v in row if v), default=0)
    more += f" The faintest colour is 0, and the strongest {largest:.2f}."
    spec = figure([heat], 140 + 22 * len(rows), list(rows), ranked, xaxis=x)
    charts = [Chart("overview", "Output by output", caption + more, spec)]
    if not result.overall and len(series := numbered(names)) == 1:  # stored by 0.2.0
        times, members = series[0].times.tolist(), series[0].outputs
        curves = [
            line(times, [rows[key][at] for at in members], key, colour)
            for key, colour in zip(rows, PALETTE, strict=False)
        ]
        spec = figure(
            curves, xaxis=axis("Time, from the outputs' names"), yaxis=axis(INDICES[name].title)
        )
        charts.append(
            Chart("series", "Along the series", f"The {len(curves)} leading inputs.", spec)
        )
    return charts
