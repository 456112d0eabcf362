"""The histogram coloured by scenario, with its table and its sentence."""

import math
from dataclasses import dataclass
from itertools import pairwise

from gsalab.base.palette import BLUE, GREEN, ORANGE, PURPLE, VERMILION
from gsalab.base.wording import chance_text, listing
from gsalab.report.figures import Chart, Spec, axis, figure, label, round_ticks
from gsalab.report.questions.events import with_limit
from gsalab.report.sizing import shortened
from gsalab.report.tables import Stored, number

_HUES = {2: (BLUE, VERMILION), 3: (BLUE, GREEN, VERMILION)}
_ALL_HUES = (BLUE, GREEN, ORANGE, VERMILION, PURPLE)
# Shades of a hue run from this much white to this much black.
_LIGHTEST, _DARKEST = 0.7, 0.35
# Below this share of the variance, the picture leaves most of the output unexplained.
_LITTLE = 0.3
# Fewer runs than this show no shape of a scenario's own.
RUNS_PER_SCENARIO = 20
_MOST_LEVELS = 8
# The characters of an input's name in the legend. The caption has it in full.
_LEGEND_NAME = 42


@dataclass(frozen=True)
class State:
    """`values` says which these are, unless the `label` does."""

    label: str
    values: str = ""


@dataclass(frozen=True)
class Row:
    colour: str
    states: list[State]
    figures: list[str]


@dataclass(frozen=True)
class Scenarios:
    """The `header` names the `inputs`, and then the figures of a row."""

    sentences: list[str]
    chart: Chart
    inputs: list[str]
    header: list[str]
    rows: list[Row]

    def key(self) -> list[str]:
        """What each input's states hold, for a table that has room only for their labels."""
        states = zip(self.inputs, zip(*(row.states for row in self.rows), strict=True), strict=True)
        held = {
            name: [f"{s.label} is {s.values}" for s in dict.fromkeys(own) if s.values]
            for name, own in states
        }
        return [f"{name}: {'; '.join(parts)}." for name, parts in held.items() if parts]

    def lines(self) -> list[list[str]]:
        return [[*(state.label for state in row.states), *row.figures] for row in self.rows]


def scenarios(name: str, diagnostics: Stored) -> Scenarios | None:
    if not (found := diagnostics.get("simdec")):
        return None
    inputs, event = [one["name"] for one in found["inputs"]], "event" in diagnostics
    colours = _colours([len(one["states"]) for one in found["inputs"]])
    rows = [
        Row(colour, list(map(_state, _states(found, scenario))), _figures(scenario))
        for scenario, colour in zip(found["scenarios"], colours, strict=True)
    ]
    header = [*inputs, "Probability", "Minimum", "Mean", "Maximum", *["Past the limit"] * event]
    chart = with_limit(_chart(name, found, colours), diagnostics)
    return Scenarios(_sentences(name, found, diagnostics), chart, inputs, header, rows)


def _states(found: Stored, scenario: Stored) -> list[Stored]:
    pairs = zip(found["inputs"], scenario["states"], strict=True)
    return [one["states"][at] for one, at in pairs]


def _figures(scenario: Stored) -> list[str]:
    found = [
        f"{scenario['probability']:.1%}",
        *(number(scenario[p]) for p in ("min", "mean", "max")),
    ]
    if "chance" in scenario:
        found.append("–" if scenario["chance"] is None else chance_text(scenario["chance"]))
    return found


def _state(state: Stored) -> State:
    if "low" not in state:
        levels = listing(state.get("levels", [state["label"]]), _MOST_LEVELS, "or")
        return State(state["label"], "" if levels == state["label"] else levels)
    low, high = number(state["low"]), number(state["high"])
    if None in (state["low"], state["high"]):
        return State(state["label"], f"up to {high}" if state["low"] is None else f"over {low}")
    return State(state["label"], low if low == high else f"{low} to {high}")


def _sentences(name: str, found: Stored, diagnostics: Stored) -> list[str]:
    inputs = listing(one["name"] for one in found["inputs"])
    sentences = [
        f"The states of {inputs} explain {found['explained']:.0%} of the variance of {name}."
    ]
    if found["explained"] < _LITTLE:
        sentences.append(
            "Most of it lies within the scenarios: in other inputs, in finer detail, or in noise."
        )
    few = sum(0 < scenario["runs"] < RUNS_PER_SCENARIO for scenario in found["scenarios"])
    if few and diagnostics.get("structure", {}).get("kind") != "grid":
        sentences.append(
            f"Fewer than {RUNS_PER_SCENARIO} runs fall in {few} of the scenarios, whose figures "
            "are rough."
        )
    return sentences


def _colours(counts: list[int]) -> list[str]:
    """The hue follows the first input, and the shade the others."""
    hues, shades = _HUES.get(counts[0], _ALL_HUES)[: counts[0]], math.prod(counts[1:])
    steps = [at / (shades - 1) for at in range(shades)] if shades > 1 else []
    mixes = [step * (_LIGHTEST + _DARKEST) - _LIGHTEST for step in steps] or [0.0]
    return [_mixed(hue, mix) for hue in hues for mix in mixes]


def _mixed(colour: str, black: float) -> str:
    """With this much black, or if negative, white."""
    towards = 0 if black > 0 else 255
    parts = (part + abs(black) * (towards - part) for part in bytes.fromhex(colour[1:]))
    return "#" + bytes(map(round, parts)).hex()


def _chart(name: str, found: Stored, colours: list[str]) -> Chart:
    middles = [a / 2 + b / 2 for a, b in pairwise(found["edges"])]
    names = [one["name"] for one in found["inputs"]]
    bars = [
        {
            "type": "bar",
            "name": " · ".join(label(state["label"]) for state in _states(found, scenario)),
            "x": middles,
            "y": scenario["shares"],
            "marker": {"color": colour, "line": {"color": "white", "width": 0.4}},
            "hoverinfo": "x+y+name",
            "hoverlabel": {"namelength": -1},
        }
        for scenario, colour in zip(found["scenarios"], colours, strict=True)
    ]
    y = axis("Share of the runs", tickformat=".1~%")
    title = {
        "text": " · ".join(map(label, shortened(names, _LEGEND_NAME))),
        "side": "top",
        "font": {"size": 12},
    }
    legend = {"title": title, "traceorder": "normal", "font": {"size": 11}}
    stacked: Spec = {"barmode": "stack", "bargap": 0.04, "showlegend": True}
    x = axis(name, **round_ticks(found["edges"][-1] - found["edges"][0]))
    spec = figure(bars, 360, xaxis=x, yaxis=y, legend=legend, **stacked)
    shade = f", and the shade follows {listing(names[1:])}" if names[1:] else ""
    caption = (
        f"The hue follows {names[0]}{shade}. The states only divide the runs: their edges are no "
        "thresholds of the model."
    )
    return Chart("simdec", "Histogram by scenario", caption, spec)
