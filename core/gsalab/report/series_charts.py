"""The charts of a series: its spread, and what each input adds to that over time."""

from gsalab.base.palette import BLUE, GREY, PALE_GREY, PALETTE, TINTS
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.report.event_sentences import event_in
from gsalab.report.figures import Chart, Spec, axis, figure, line
from gsalab.report.tables import Stored, measuring

# The bands of the fan chart: lower and upper quantile, name, and a tint of BLUE.
_BANDS = (("0.05", "0.95", "90% of runs", TINTS[0]), ("0.25", "0.75", "50% of runs", TINTS[1]))
# The square of a standard deviation must neither overflow nor underflow.
_LEAST_SD = 1e-150


def series_charts(result: Stored, series: Stored, overall: Stored) -> list[Chart]:
    """`overall` is the answer for this series, whose ranking gives each input its colour."""
    outputs = [result["outputs"][at] for at in series["outputs"]]
    charts = [_fan(series, outputs)]
    if overall["indices"]:
        charts += [
            _variance(series, outputs, overall, result["settings"]),
            _indices(series, outputs, overall),
        ]
    return list(filter(None, charts))


def _time_axis(series: Stored) -> Spec:
    title = "Number in the outputs' names" if series["axis"] == "number" else series["axis"]
    return axis(title, range=[series["times"][0], series["times"][-1]])


def _fan(series: Stored, outputs: list[Stored]) -> Chart | None:
    known = [
        (time, found["quantiles"])
        for time, output in zip(series["times"], outputs, strict=True)
        if (found := output["diagnostics"].get("uncertainty"))
    ]
    if not known:
        return None
    times = [time for time, _ in known]

    def quantile(p: str) -> list[float]:
        return [quantiles[p]["value"] for _, quantiles in known]

    data = [
        line(times + times[::-1], quantile(low) + quantile(high)[::-1], name, tint, width=0)
        | {"fill": "toself", "fillcolor": tint, "hoverinfo": "skip"}
        for low, high, name, tint in _BANDS
    ]
    data.append(line(times, quantile("0.5"), "Median", BLUE))
    caption = "Quantiles of the runs at each time. No single run need follow the median."
    spec = figure(data, xaxis=_time_axis(series), yaxis=axis(series["name"]))
    return Chart("fan", f"The spread of {series['name']}", caption, spec)


def _pointwise(output: Stored, name: str) -> dict[str, float | None]:
    """An index in the output's units is given as a share of the largest."""
    values = {label: e["value"] for label, e in output["indices"].get(name, {}).items()}
    top = max(filter(None, values.values()), default=1) if INDICES[name].has_units else 1
    return {label: value and value / top for label, value in values.items()}


def _variance(
    series: Stored, outputs: list[Stored], overall: Stored, settings: Stored
) -> Chart | None:
    """First-order partial variances add up only if the inputs are independent."""
    name, diagnostics = measuring(overall, Measure.FIRST_ORDER), overall["diagnostics"]
    if not name or "dependence" in diagnostics or "copula" in diagnostics:
        return None
    ranking, largest = diagnostics["trust"]["ranking"], max(series["sd"])
    unit = 1 if _LEAST_SD < largest < 1 / _LEAST_SD else largest
    variances = [(sd / unit) ** 2 for sd in series["sd"]]
    shares = [
        {label: max(value or 0, 0) for label, value in _pointwise(output, name).items()}
        for output in outputs
    ]
    # Estimates may sum to a little over 1; the bands must still end at the variance.
    sums = [sum(found.get(label, 0) for label in ranking) for found in shares]

    def band(parts: list[float], title: str, colour: str) -> Spec:
        y = [
            v * part / max(total, 1) for v, part, total in zip(variances, parts, sums, strict=True)
        ]
        style = {"stackgroup": "variance", "fillcolor": colour}
        return line(series["times"], y, title, colour, width=0) | style

    def of(labels: list[str]) -> list[float]:
        return [sum(found.get(label, 0) for label in labels) for found in shares]

    data = [band(of([label]), label, c) for label, c in zip(ranking, PALETTE, strict=False)]
    if others := ranking[len(PALETTE) :]:
        data.append(band(of(others), "Other inputs", GREY))
    data.append(band([max(1 - total, 0) for total in sums], "Interactions and noise", PALE_GREY))
    caption = "The top edge is the variance. Each band is the part that one input explains alone."
    y = axis(f"Variance{_analysed(settings)}" + ", over its largest" * (unit != 1))
    legend = {"traceorder": "normal"}
    spec = figure(data, among=ranking, xaxis=_time_axis(series), yaxis=y, legend=legend)
    return Chart("variance", "The variance over time, by input", caption, spec)


def _analysed(settings: Stored) -> str:
    if event_in(settings):
        return " of the event"
    return {"log": " of the logarithm", "rank": " of the ranks"}.get(settings["transform"], "")


def _indices(series: Stored, outputs: list[Stored], overall: Stored) -> Chart:
    trust = overall["diagnostics"]["trust"]
    kind = INDICES[trust["index"]]
    values = [
        _pointwise(output, kind.name) if varies else {}
        for output, varies in zip(outputs, series["varies"], strict=True)
    ]
    curves = [
        line(series["times"], [found.get(label) for found in values], label, colour)
        for label, colour in zip(trust["ranking"], PALETTE, strict=False)
    ]
    caption = f"{kind.title}: {kind.meaning}."
    caption += " At each time the largest is 1." * kind.has_units
    caption += f" The {len(curves)} leading inputs." * (len(curves) < len(trust["ranking"]))
    caption += " Times with almost no variance are blank." * (not all(series["varies"]))
    y = axis(kind.title, rangemode="tozero")
    spec = figure(curves, among=trust["ranking"], xaxis=_time_axis(series), yaxis=y)
    return Chart("series", "Who leads when", caption, spec)
