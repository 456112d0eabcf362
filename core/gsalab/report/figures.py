"""The parts that all charts share. A chart is plain data that plotly.js draws."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsalab.base.palette import GREY, GRID, INK, ON_DARK, ZERO_LINE
from gsalab.report.sizing import Names, laid_out, paper_title
from gsalab.results.result import Estimate, plain

Spec = dict[str, Any]


@dataclass(frozen=True)
class Chart:
    """`name` is the id on the page and the name of the downloaded file."""

    name: str
    title: str
    caption: str
    figure: Spec


def label(text: str, most: int = 200) -> str:
    """Plotly reads tags in labels, so users' text is escaped. A very long one loses its middle.

    `figure` fits the names on axes and in the legend to their room, so they are given whole.
    """
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"
    return html.escape(text, quote=False)


def axis(title: str = "", **more: Any) -> Spec:
    style = {
        "gridcolor": GRID,
        "zerolinecolor": ZERO_LINE,
        "automargin": True,
        "exponentformat": "e",  # superscripts need inline styles, which the pages forbid
        "minexponent": 5,  # numbers below a million are written out
    }
    return {"title": {"text": label(title), "standoff": 8, "font": {"size": 13}}, **style, **more}


def round_ticks(span: float) -> Spec:
    """At most five steps of 1, 2 or 5 times a power of ten.

    Left alone, Plotly puts the ticks of stacked bars at their centres, with all their digits.
    """
    unit = 10.0 ** math.floor(math.log10(span / 5))
    return {"tick0": 0, "dtick": next(m * unit for m in (1, 2, 5, 10) if 5 * m * unit >= span)}


def named_axis(names: Sequence[str], **more: Any) -> Spec:
    """Positions 0, 1, ... with names as their labels, so that `2020` stays a name."""
    ticks: Spec = {
        "tickvals": list(range(len(names))),
        "ticktext": [label(name) for name in names],
        "ticklabeloverflow": "allow",
    }
    return axis(showgrid=False, zeroline=False, ticklabelstandoff=6, **ticks, **more)


def figure(
    data: list[Spec],
    height: int = 340,
    rows: Sequence[str | list[str]] = (),
    among: Sequence[str] = (),
    **layout: Any,
) -> Spec:
    """`rows` puts names down the y axis; a list of them is an interaction.

    A shortened name differs from all that it is `among`. `height` grows by what long names need.
    """
    members = [[row] if isinstance(row, str) else row for row in rows]
    if rows:
        layout["yaxis"] = named_axis([""] * len(rows), range=[len(rows) - 0.5, -0.5])
        layout["yaxis"]["fixedrange"] = True
    base: Spec = {
        "height": height,
        "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "closest",
        "dragmode": False,
    }
    layout["legend"] = base["legend"] | layout.get("legend", {})
    layout["meta"] = {"dark": ON_DARK, **layout.get("meta", {})}
    return laid_out(data, base | layout, Names(members, among))


def titled_on_paper(spec: Spec, **titles: str) -> Spec:
    """Titles of axes for the saved figure only, where the page has them in its headings."""
    layout = spec["layout"]
    changes = {f"{name}.title.text": paper_title(text, layout) for name, text in titles.items()}
    paper = layout["meta"]["paper"]
    meta = layout["meta"] | {"paper": paper | {"changes": paper["changes"] | changes}}
    return spec | {"layout": layout | {"meta": meta}}


def listed(values: Any) -> Any:
    """An array as the list that Plotly's JSON needs, with None for NaN."""
    return plain(values) if isinstance(values, np.ndarray) else values


def line(x: Any, y: Any, name: str, colour: str, **style: Any) -> Spec:
    trace = {"type": "scatter", "mode": "lines", "x": listed(x), "y": listed(y)}
    return trace | {"name": label(name), "line": {"color": colour, "width": 2, **style}}


def band(x: Any, low: Any, high: Any, colour: str, name: str = "", opacity: float = 0.25) -> Spec:
    """The filled area between two curves. It is in the legend only if it has a name."""
    x, low, high = map(listed, (x, low, high))
    outline = line([*x, *x[::-1]], [*low, *high[::-1]], name, colour, width=0)
    fill = {"fill": "toself", "fillcolor": colour, "opacity": opacity, "hoverinfo": "skip"}
    return outline | fill | ({} if name else {"showlegend": False})


def vertical_line(x: float | None, colour: str = GREY, dash: str = "dot") -> Spec:
    """A shape that spans the whole height of a chart."""
    ends = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "line", **ends, "line": {"color": colour, "width": 1.5, "dash": dash}}


def dots(x: Any, y: Any, colour: str, size: int = 4, opacity: float = 0.4) -> Spec:
    marker = {"color": colour, "size": size, "opacity": opacity}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": listed(x),
        "y": listed(y),
        "marker": marker,
        "showlegend": False,
        "hoverinfo": "x+y",
    }


def whiskers(estimates: Sequence[Estimate], colour: str = INK) -> Spec:
    def distance(value: float | None, end: float | None) -> float:
        return 0 if value is None or end is None else plain(abs(end - value)) or 0

    return {
        "type": "data",
        "array": [distance(e.value, e.high) for e in estimates],
        "arrayminus": [distance(e.value, e.low) for e in estimates],
        "color": colour,
        "thickness": 1.2,
        "width": 3,
    }
