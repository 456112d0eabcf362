"""The picture of a design: its inputs, pair by pair."""

import numpy as np

from gsalab.base.palette import BLUE
from gsalab.designs.design import Design, values_of
from gsalab.report.figures import Spec, axis, dots, figure
from gsalab.report.sizing import shortened

MOST_INPUTS, MOST_RUNS = 4, 600
# The characters that fit beside a panel.
_NAME_LENGTH = 14


def _panel_axis(title: str, start: float, end: float) -> Spec:
    """With few ticks and a small title, since a phone has three of them abreast."""
    spec = axis(title, domain=[start, end], anchor="free", position=0, zeroline=False, nticks=3)
    return spec | {"title": spec["title"] | {"font": {"size": 11}}, "tickangle": 0}


def pair_plot(design: Design) -> Spec:
    """A scatter-plot matrix of up to four inputs, the most correlated first.

    A design with a single input is plotted against the run number.
    """
    names, values, matrix = design.problem.names, values_of(design), design.problem.correlation
    ties = (
        np.zeros(len(names)) if matrix is None else np.abs(matrix - np.eye(len(names))).max(axis=1)
    )
    columns = np.sort(np.argsort(-ties, kind="stable")[:MOST_INPUTS])
    rows = np.random.default_rng(0).permutation(len(values))[:MOST_RUNS]
    if len(columns) == 1:
        cloud = dots(values[rows, 0].tolist(), rows.tolist(), BLUE)
        return figure([cloud], xaxis=axis(names[0]), yaxis=axis("Run"))
    size, data, layout = len(columns) - 1, [], Spec()
    titles = shortened([names[at] for at in columns], _NAME_LENGTH, names)
    for at in range(size):
        start, end, number = at / size + 0.02, (at + 1) / size - 0.02, at + 1 if at else ""
        layout[f"xaxis{number}"] = _panel_axis(titles[at], start, end)
        layout[f"yaxis{number}"] = _panel_axis(titles[at + 1], 1 - end, 1 - start)
        for left in range(at + 1):
            cloud = dots(
                values[rows, columns[left]].tolist(),
                values[rows, columns[at + 1]].tolist(),
                BLUE,
                4,
                0.5,
            )
            data.append(cloud | {"xaxis": f"x{left + 1 if left else ''}", "yaxis": f"y{number}"})
    return figure(data, 220 + 110 * size, margin={"l": 70, "r": 10, "t": 10, "b": 56}, **layout)
