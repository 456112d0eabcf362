"""The charts of a calibration. Grey is what the runs span, and blue what is not ruled out."""

from collections.abc import Sequence

import numpy as np

from gsalab.base.arrays import TINY, Array
from gsalab.base.palette import BLUE, GREY, PALE_GREY, VERMILION
from gsalab.report.charts import MOST_BARS
from gsalab.report.figures import Chart, Spec, axis, band, dots, figure, listed
from gsalab.results.calibration import Compared, Match

_LEFT, _RUNS = "Not ruled out", "The runs"


def _named(trace: Spec, name: str) -> Spec:
    return trace | {"name": name, "showlegend": True}


def _spans(ends: Array, name: str, colour: str, width: float) -> Spec:
    """A bar in each row, between its two `ends` (rows x 2)."""
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "base": listed(ends[:, 0]),
        "x": listed(np.maximum(ends[:, 1] - ends[:, 0], 0.005)),
        "y": list(range(len(ends))),
        "width": width,
        "marker": {"color": colour},
        "hoverinfo": "skip",
    }


def _scaled(values: Array, ends: Array) -> Array:
    """Each row of `values` on the scale from 0 to 1 between its `ends`."""
    width = np.diff(ends)
    return np.asarray((values - ends[:, :1]) / np.where(width > TINY, width, 1))


def ranges(match: Match, order: Sequence[str]) -> list[Chart]:
    if not (names := [name for name in order if match.inputs[name].before][:MOST_BARS]):
        return []
    before = np.array([match.inputs[name].before for name in names])
    after = np.array([[match.inputs[name].low, match.inputs[name].high] for name in names])
    data = [
        _spans(_scaled(before, before), "Before", PALE_GREY, 0.7),
        _spans(_scaled(after, before), _LEFT, BLUE, 0.4),
    ]
    across = axis("Place in the range before", tickformat=".0%", zeroline=False)
    spec = figure(data, 110 + 28 * len(names), names, order, barmode="overlay", xaxis=across)
    return [Chart("ranges", "What is left of each input", "Each bar is a central 95%.", spec)]


def pairs(match: Match) -> list[Chart]:
    charts = []
    for at, (a, b) in enumerate(match.pairs, 1):
        runs, left = match.run_points, match.points
        data = [
            _named(dots(runs[a], runs[b], GREY), _RUNS),
            _named(dots(left[a], left[b], BLUE, opacity=0.6), _LEFT),
        ]
        spec = figure(data, xaxis=axis(a, zeroline=False), yaxis=axis(b, zeroline=False))
        charts.append(Chart(f"pairs-{at}", f"{a} and {b}", "", spec))
    return charts


def _observed(x: Array, y: Array, errors: Array, along: str) -> Spec:
    bars = {
        "type": "data",
        "array": listed(errors),
        "color": VERMILION,
        "thickness": 1.2,
        "width": 2,
    }
    return _named(dots(x, y, VERMILION, 7, 1), "Observed") | {f"error_{along}": bars}


def _figures(observations: Sequence[Compared], cutoff: float) -> tuple[Array, Array]:
    """The observed values, and by how much an exact model may miss them."""
    errors = [cutoff * np.hypot(one.sd, one.discrepancy) for one in observations]
    return np.array([one.value for one in observations]), np.array(errors)


def _filled(times: Array, quantiles: Array, name: str, colour: str, opacity: float) -> Spec:
    known = np.isfinite(quantiles).all(axis=0)
    low, _, high = quantiles[:, known]
    return band(times[known], low, high, colour, name, opacity)


def bands(match: Match) -> list[Chart]:
    """One chart for each observed series, and one for all other observations."""
    drawn = []
    for name, series in match.bands.items():
        own = sorted(
            (one for one in match.observations if one.series == name), key=lambda one: one.time or 0
        )
        times = np.array([one.time for one in own])
        data = [_filled(series.times, series.runs, _RUNS, PALE_GREY, 0.8)]
        if match.plausible.value:
            data.append(_filled(times, np.array([one.left for one in own]).T, _LEFT, BLUE, 0.5))
        values, errors = _figures(own, match.cutoff)
        data.append(_observed(times, values, errors, "y"))
        drawn.append((name, figure(data, 380, xaxis=axis(series.axis), yaxis=axis(name))))
    if single := [one for one in match.observations if not one.series][:MOST_BARS]:
        runs = np.array([one.runs[::2] for one in single])
        data = [_spans(_scaled(runs, runs), _RUNS, PALE_GREY, 0.7)]
        if match.plausible.value:
            data.append(
                _spans(
                    _scaled(np.array([one.left for one in single])[:, ::2], runs), _LEFT, BLUE, 0.4
                )
            )
        values, errors = _figures(single, match.cutoff)
        x, upper = _scaled(np.column_stack([values, values + errors]), runs).T
        data.append(_observed(x, np.arange(len(single)), upper - x, "x"))
        across = axis("Place in the range of the runs", tickformat=".0%", zeroline=False)
        names = [one.name for one in single]
        drawn.append(
            ("Outputs", figure(data, 120 + 34 * len(names), names, barmode="overlay", xaxis=across))
        )
    caption = "Bands are the central 95%. Whiskers are the miss that the stated errors allow."
    return [
        Chart(f"observations-{at}", title, caption, spec)
        for at, (title, spec) in enumerate(drawn, 1)
    ]
