"""The histogram coloured by scenario, with its table and its sentence."""

import math
from dataclasses import dataclass
from itertools import pairwise

from gsalab.base.literature import KOZLOVA_2024
from gsalab.base.palette import BLUE, GREEN, ORANGE, PURPLE, VERMILION
from gsalab.base.wording import chance_text, listing
from gsalab.report.figures import Chart, Spec, axis, figure, label, round_ticks
from gsalab.report.questions.limit import with_limit
from gsalab.report.questions.presentation import Answer, Presentation, Table
from gsalab.report.sizing import shortened
from gsalab.report.tables import number
from gsalab.results.analysis import Diagnostics, Findings
from gsalab.results.answers import RUNS_PER_SCENARIO, Decomposition, Scenario, State
from gsalab.results.record import ABSENT
from gsalab.results.result import plain

_HUES = {2: (BLUE, VERMILION), 3: (BLUE, GREEN, VERMILION)}
_ALL_HUES = (BLUE, GREEN, ORANGE, VERMILION, PURPLE)
# Shades of a hue run from this much white to this much black.
_LIGHTEST, _DARKEST = 0.7, 0.35
# Below this share of the variance, the picture leaves most of the output unexplained.
_LITTLE = 0.3
_MOST_LEVELS = 8
# The characters of an input's name in the legend. The caption has it in full.
_LEGEND_NAME = 42
TITLE = "Which combinations give which outcomes"


@dataclass(frozen=True)
class StateName:
    """`values` says which these are, unless the `label` does."""

    label: str
    values: str = ""


@dataclass(frozen=True)
class Row:
    colour: str
    states: list[StateName]
    figures: list[str]


@dataclass(frozen=True, kw_only=True)
class Scenarios(Answer):
    """The `rows` are those of the table, with their colours, for the page.

    `edges` are the values at which each input that is cut into ranges is cut, as text.
    """

    inputs: list[str]
    edges: dict[str, str]
    rows: list[Row]


def scenarios(output: Findings) -> Scenarios | None:
    diagnostics = output.diagnostics
    if not (split := diagnostics.simdec):
        return None
    inputs = [one.name for one in split.inputs]
    colours = _colours([len(one.states) for one in split.inputs])
    rows = [
        Row(colour, list(map(_named, _states(split, scenario))), _figures(scenario))
        for scenario, colour in zip(split.scenarios, colours, strict=True)
    ]
    header = [*inputs, "Probability", "Minimum", "Mean", "Maximum"]
    header += ["Past the limit"] if diagnostics.event else []
    cells = [[*(state.label for state in row.states), *row.figures] for row in rows]
    return Scenarios(
        TITLE,
        _sentences(output.name, split, diagnostics),
        [with_limit(_chart(output.name, split, colours), diagnostics)],
        Table(header, cells, len(inputs), _key(inputs, rows)),
        inputs=inputs,
        edges={one.name: edges for one in split.inputs if (edges := _edges(one.states))},
        rows=rows,
    )


def _edges(states: list[State]) -> str:
    return ", ".join(f"{state.high:.4g}" for state in states[:-1] if isinstance(state.high, float))


def _key(inputs: list[str], rows: list[Row]) -> list[str]:
    """What each input's states hold."""
    states = zip(inputs, zip(*(row.states for row in rows), strict=True), strict=True)
    held = {
        name: [f"{s.label} is {s.values}" for s in dict.fromkeys(own) if s.values]
        for name, own in states
    }
    return [f"{name}: {'; '.join(parts)}." for name, parts in held.items() if parts]


def _states(split: Decomposition, scenario: Scenario) -> list[State]:
    return [one.states[at] for one, at in zip(split.inputs, scenario.states, strict=True)]


def _figures(scenario: Scenario) -> list[str]:
    figures = [
        f"{scenario.probability:.1%}",
        *map(number, (scenario.min, scenario.mean, scenario.max)),
    ]
    if scenario.chance is not ABSENT:
        figures.append("–" if plain(scenario.chance) is None else chance_text(scenario.chance or 0))
    return figures


def _named(state: State) -> StateName:
    if state.low is ABSENT or state.high is ABSENT:
        levels = listing(state.levels or [state.label], _MOST_LEVELS, "or")
        return StateName(state.label, "" if levels == state.label else levels)
    word = "middle" if state.label == "medium" else state.label
    low, high = number(state.low), number(state.high)
    if None in (state.low, state.high):
        return StateName(word, f"up to {high}" if state.low is None else f"over {low}")
    return StateName(word, low if low == high else f"{low} to {high}")


def _sentences(name: str, split: Decomposition, diagnostics: Diagnostics) -> list[str]:
    inputs = listing(one.name for one in split.inputs)
    sentences = [
        f"The scenarios of {inputs} explain {split.explained:.0%} of the variance of {name}."
    ]
    if split.explained < _LITTLE:
        sentences.append(
            "Most of it lies within the scenarios: in other inputs, in finer detail, or in noise."
        )
    few = sum(0 < scenario.runs < RUNS_PER_SCENARIO for scenario in split.scenarios)
    if few and not (diagnostics.structure and diagnostics.structure.kind == "grid"):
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


def _chart(name: str, split: Decomposition, colours: list[str]) -> Chart:
    middles = [a / 2 + b / 2 for a, b in pairwise(split.edges.tolist())]
    names = [one.name for one in split.inputs]
    bars = [
        {
            "type": "bar",
            "name": " · ".join(label(_named(state).label) for state in _states(split, scenario)),
            "x": middles,
            "y": plain(scenario.shares),
            "marker": {"color": colour, "line": {"color": "white", "width": 0.4}},
            "hoverinfo": "x+y+name",
            "hoverlabel": {"namelength": -1},
        }
        for scenario, colour in zip(split.scenarios, colours, strict=True)
    ]
    y = axis("Share of the runs", tickformat=".1~%")
    title = {
        "text": " · ".join(map(label, shortened(names, _LEGEND_NAME))),
        "side": "top",
        "font": {"size": 12},
    }
    legend = {"title": title, "traceorder": "normal", "font": {"size": 11}}
    stacked: Spec = {"barmode": "stack", "bargap": 0.04, "showlegend": True}
    x = axis(name, **round_ticks(float(split.edges[-1] - split.edges[0])))
    spec = figure(bars, 360, xaxis=x, yaxis=y, legend=legend, **stacked)
    shade = f", and the shade follows {listing(names[1:])}" if names[1:] else ""
    caption = (
        f"The hue follows {names[0]}{shade}. Low, middle and high only divide the runs: their "
        "edges are no thresholds of the model."
    )
    return Chart("simdec", "Histogram by scenario", caption, spec)


def _account(output: Findings) -> str:
    if not output.diagnostics.simdec:
        return ""
    return (
        "The output's histogram was split by the states of a few inputs, by simulation "
        f"decomposition ({KOZLOVA_2024.cited})."
    )


SCENARIOS = Presentation("scenarios", scenarios, _account)
