"""The charts of a decision. An option keeps its colour in all of them."""

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.confidence import confidence_text
from gsalab.base.palette import BLUE, GREY, INK, PALETTE, SKY
from gsalab.report.charts import MOST_BARS
from gsalab.report.figures import (
    Chart,
    axis,
    dots,
    figure,
    label,
    line,
    named_axis,
    vertical_line,
    whiskers,
)
from gsalab.report.tables import number
from gsalab.results.decision import Choice

# Beside the inputs that have a value, the bar chart shows others up to this number of bars.
_LEAST_BARS = 8
_WILLINGNESS = "Willingness to pay for a unit of effect"


def _colour(choice: Choice, option: str) -> str:
    return PALETTE[list(choice.options).index(option) % len(PALETTE)]


def values(choice: Choice) -> Chart:
    labels = [k for at, k in enumerate(choice.evppi) if choice.has_value(k) or at < _LEAST_BARS]
    labels = labels[:MOST_BARS]
    estimates, places = [choice.evppi[k] for k in labels], list(range(len(labels)))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [estimate.value for estimate in estimates],
        "y": places,
        "width": 0.6,
        "marker": {"color": [SKY if k in choice.groups else BLUE for k in labels]},
        "error_x": whiskers(estimates),
        "showlegend": False,
        "hoverinfo": "text",
        "hovertext": [f"{label(k)}: {number(choice.evppi[k].value)}" for k in labels],
    }
    floors = dots([choice.noise_floor[k] for k in labels], places, "white", 6, 1)
    floors["marker"] |= {"symbol": "diamond", "line": {"color": INK, "width": 1}}
    floors |= {
        "name": "Noise floor",
        "showlegend": True,
        "hoverinfo": "x+name",
        "cliponaxis": False,
    }
    ends = [-0.5, len(labels) - 0.5]
    everything = line([choice.evpi.value] * 2, ends, "Everything (EVPI)", GREY, dash="dot")
    caption = (
        "The expected gain from learning an input exactly before choosing. Whiskers are "
        f"{confidence_text(choice.confidence)} "
        f"intervals.{' Lighter bars are groups.' * bool(choice.groups)}"
    )
    x = axis("Value of perfect information (EVPPI)", rangemode="tozero")
    spec = figure(
        [bars, floors, everything], 110 + 28 * len(labels), labels, list(choice.evppi), xaxis=x
    )
    return Chart("value", "What each input is worth", caption, spec)


def advantages(choice: Choice) -> list[Chart]:
    charts = []
    for at, (name, curves) in enumerate(choice.advantages.items(), 1):
        levels = curves.x if isinstance(curves.x, list) else None
        x = np.arange(len(levels)) if levels else curves.x
        expected = {choice.best: np.zeros(len(x)), **curves.options}
        data = [
            line(x, y, option, _colour(choice, option)) | ({"mode": "markers"} if levels else {})
            for option, y in expected.items()
        ]
        shapes = [vertical_line(one.low) for one in choice.switches[name] if one.low is not None]
        across = named_axis(levels) if levels else axis(name, zeroline=False)
        spec = figure(data, 300, xaxis=across, yaxis=axis("Expected advantage"), shapes=shapes)
        caption = f"Net benefit above that of {choice.best}. Choose the highest."
        charts.append(Chart(f"switch-{at}", name, caption, spec))
    return charts


def plane(choice: Choice) -> Chart:
    assert choice.plane
    assert choice.wtp is not None
    cost, effect, reference = choice.plane.cost, choice.plane.effect, choice.plane.reference
    data = [
        dots(effect[name], cost[name], _colour(choice, name))
        | {"name": label(name), "showlegend": True}
        for name in cost
    ]
    means = np.array([[one.effect, one.cost] for one in choice.options.values()], float)
    x, y = (means[1:] - means[0]).T
    centres = dots(x, y, INK, 9, 1) | {"name": "Mean", "showlegend": True}
    across, up = (_padded(np.concatenate([[0], *side.values()])) for side in (effect, cost))
    threshold = line(across, choice.wtp * across, "Willingness to pay", GREY, dash="dot")
    spec = figure(
        [*data, centres, threshold],
        420,
        xaxis=axis("Incremental effect", range=across.tolist()),
        yaxis=axis("Incremental cost", range=up.tolist()),
    )
    caption = f"Each dot is a run. Below the dotted line, an option is better than {reference}."
    return Chart("plane", "Cost-effectiveness plane", caption, spec)


def _padded(values: Array) -> Array:
    margin = 0.05 * (np.ptp(values) or 1)
    return np.array([values.min() - margin, values.max() + margin])


def acceptability(choice: Choice) -> Chart:
    assert choice.by_wtp
    wtp, chances = choice.by_wtp.wtp, choice.by_wtp.chance_best
    data = [line(wtp, chances[name], name, _colour(choice, name)) for name in choice.options]
    on_frontier = [chances[name][at] for at, name in enumerate(choice.by_wtp.best)]
    frontier = dots(wtp, np.array(on_frontier), INK, 5, 1)
    data.append(frontier | {"name": "Best on average", "showlegend": True})
    up = axis("Chance of being best", range=[-0.02, 1.02], tickformat=".0%")
    spec = figure(data, xaxis=axis(_WILLINGNESS), yaxis=up, shapes=[vertical_line(choice.wtp)])
    caption = "The dots are the acceptability frontier: the option to choose at each value."
    return Chart("acceptability", "Acceptability curves", caption, spec)


def by_willingness(choice: Choice) -> Chart:
    assert choice.by_wtp
    curves = choice.by_wtp
    data = [line(curves.wtp, curves.evpi, "Everything (EVPI)", INK, width=3)]
    for colour, (name, curve) in zip(PALETTE, curves.evppi.items(), strict=False):
        data.append(line(curves.wtp, curve, name, colour, dash="dash"))
    up = axis("Value of perfect information", rangemode="tozero")
    shapes = [vertical_line(choice.wtp)]
    spec = figure(data, xaxis=axis(_WILLINGNESS), yaxis=up, shapes=shapes, showlegend=True)
    caption = (
        "For the inputs that lead at the dotted line. Value peaks where the best option changes."
    )
    return Chart("willingness", "Value against willingness to pay", caption, spec)
