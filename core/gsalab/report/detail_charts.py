"""The charts that need the runs again: convergence, scatter, and each method's own picture."""

from dataclasses import dataclass

from gsalab.base.arrays import Array
from gsalab.base.palette import BLUE, GREY, INK, LOW_TO_HIGH, PALETTE, VERMILION
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.report.figures import (
    Chart,
    Spec,
    axis,
    band,
    dots,
    figure,
    label,
    line,
    named_axis,
    titled_on_paper,
    whiskers,
)
from gsalab.report.tables import analysed_name
from gsalab.results.analysis import AnalysisSettings, Diagnostics, Trust
from gsalab.results.details import Conditional, Scatter, ScatterPanel
from gsalab.results.reported import ClassTests, HeldOutFit
from gsalab.results.result import Estimate, plain

_MOST_PANELS = 12
_CURVE_SOURCES = {
    "surrogate": " It comes from a model fitted to the runs, with a {} band.",
    "smoother": " It is the simplest curve that fits the runs, with a {} band.",
}


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    charts: list[Chart]


def detail_sections(name: str, details: Diagnostics, settings: AnalysisSettings) -> list[Section]:
    """Of the output `name`, from its diagnostics with `details` and the result's `settings`."""
    if not (trust := details.trust):
        return []
    name = analysed_name(name, settings)
    sections = [_convergence(name, details, trust)]
    if details.conditional:
        sections.append(_conditional(name, details.conditional, trust))
    if details.classes:
        sections.append(_classes(name, details.classes, trust))
    if details.effects:
        sections.append(_effects(name, details.effects, trust))
    if details.scatter:
        sections.append(_scatter(name, details.scatter, details.confidence_text))
    return sections


def _convergence(name: str, details: Diagnostics, trust: Trust) -> Section:
    study, charts = details.convergence, []
    text = "A part of this design is no design, so there is no convergence chart."
    if study and len(study.steps) < 2:
        text = "Fewer runs than these would give no estimate, so there is no convergence chart."
    elif study:
        text, traces = "", []
        for key, colour in zip(trust.ranking, PALETTE, strict=False):
            steps = [step for step in study.steps if key in step.estimates]
            estimates = [step.estimates[key] for step in steps]
            trace = line([step.runs for step in steps], [e.value for e in estimates], key, colour)
            traces.append(trace | {"mode": "lines+markers", "error_y": whiskers(estimates, colour)})
        sizes = [step.runs for step in study.steps]
        x = axis("Runs used", type="log", tickvals=sizes, tickformat=",d")
        y = axis(INDICES[study.index].title)
        spec = figure(traces, 380, among=trust.ranking, xaxis=x, yaxis=y)
        caption = (
            "The leading inputs, on growing parts of the runs. Flat lines that do not "
            "cross have settled."
        )
        charts.append(Chart("convergence", "Convergence", caption, spec))
    if details.fit:
        charts.append(fit_chart(name, details.fit))
    return Section("Have the estimates settled?", text, charts)


def fit_chart(name: str, fit: HeldOutFit) -> Chart:
    ends = [float(fit.observed.min()), float(fit.observed.max())]
    data = [line(ends, ends, "", GREY, width=1), dots(fit.observed, fit.predicted, BLUE, 5, 0.6)]
    x, y = axis(f"Observed {name}"), axis("Predicted")
    caption = f"{len(fit.observed):,} runs, each predicted by a model fitted without it."
    spec = figure(data, 380, showlegend=False, xaxis=x, yaxis=y)
    return Chart("fit", "Predicted against observed", caption, spec)


def _main_effect(panel: ScatterPanel) -> list[Spec]:
    """A line in its band, or for levels, points with whiskers. An older result has no band."""
    curve = line(panel.curve_x, panel.curve_y, "Mean", VERMILION, width=2.5)
    low, high = panel.curve_low, panel.curve_high
    if not panel.discrete:
        if low is None or high is None:
            return [curve]
        return [band(panel.curve_x, low, high, VERMILION), curve]
    curve["mode"] = "markers" if panel.labels else "lines+markers"
    curve["marker"] = {"color": VERMILION, "size": 9}
    if low is not None and high is not None:
        rows = zip(*plain([panel.curve_y, low, high]), strict=True)
        curve["error_y"] = whiskers([Estimate(*row) for row in rows], VERMILION)
    return [curve]


def _scatter(name: str, cloud: Scatter, level: str) -> Section:
    charts = []
    for at, (key, panel) in enumerate(cloud.inputs.items()):
        x = named_axis(panel.labels) if panel.labels else axis(key)
        data = [dots(panel.x, cloud.y, BLUE, 3), *_main_effect(panel)]
        spec = figure(data, 230, showlegend=False, xaxis=x, yaxis=axis())
        spec = titled_on_paper(spec, yaxis=name, xaxis=key)
        charts.append(Chart(f"scatter-{at + 1}", key, "", spec))
    text = f"The line is the mean of {name} at each value of the input: its main effect."
    text += _CURVE_SOURCES.get(cloud.curves or "", "").format(level)
    if cloud.runs > len(cloud.y):
        text += (
            f" The dots are thinned to {len(cloud.y):,} of {cloud.runs:,} runs; the line uses all."
        )
    return Section(f"{name} against the leading inputs", text, charts)


def _conditional(name: str, conditional: Conditional, trust: Trust) -> Section:
    density = INDICES[trust.index].measure is Measure.DENSITY

    def curve(shares: Array, title: str, colour: str, dash: str = "solid") -> Spec:
        if density:
            return line(
                conditional.quantiles, shares / conditional.shares, title, colour, dash=dash
            )
        return line(conditional.tops, shares.cumsum(), title, colour, dash=dash)

    charts = []
    for at, (key, classes) in enumerate(conditional.inputs.items()):
        colours = LOW_TO_HIGH if len(classes.classes) <= 5 else PALETTE * 2
        data = [
            *map(curve, classes.shares, classes.classes, colours),
            curve(conditional.shares, "All runs", INK, "dot"),
        ]
        axes = (f"Quantile of {name}", "Density") if density else (name, "Probability")
        legend = {"font": {"size": 11}}
        spec = figure(data, 320, xaxis=axis(axes[0]), yaxis=axis(axes[1]), legend=legend)
        charts.append(Chart(f"conditional-{at + 1}", key, "", spec))
    text = (
        "Each line is one class of the input. The farther the lines lie from the dotted one, "
        "the more it matters."
    )
    return Section(
        "Conditional densities" if density else "Conditional distribution functions", text, charts
    )


def _classes(name: str, classes: dict[str, ClassTests], trust: Trust) -> Section:
    charts = []
    for at, key in enumerate(trust.ranking[:_MOST_PANELS]):
        tests, data = classes[key], []
        x = list(range(1, len(tests.statistics[0]) + 1))
        for row, (title, colour) in enumerate((("Mean μ", BLUE), ("Spread ν", VERMILION))):
            data.append(band(x, tests.low[row], tests.high[row], colour))
            data.append(line(x, tests.statistics[row], title, colour) | {"mode": "lines+markers"})
        charts.append(
            Chart(
                f"classes-{at + 1}",
                key,
                "",
                figure(data, 260, xaxis=axis(f"Class of {name}"), yaxis=axis()),
            )
        )
    text = "A point outside the band of its colour shows an effect of the input."
    return Section("Class statistics against their acceptance bands", text, charts)


def _effects(name: str, by_kind: dict[str, dict[str, Array]], trust: Trust) -> Section:
    labels, charts = trust.ranking[:20], []
    titles = {
        "effect": "Effects",
        "effect_full": "Full effects",
        "effect_ind": "Independent effects",
    }
    for kind, effects in by_kind.items():
        data = [
            dots(
                effects[key], [row + (at % 7 - 3) / 14 for at in range(len(effects[key]))], BLUE, 6
            )
            | {"hoverinfo": "x+name", "name": label(key)}
            for row, key in enumerate(labels)
        ]
        spec = figure(data, 90 + 34 * len(labels), labels, xaxis=axis(f"Change in {name} per step"))
        charts.append(Chart(kind, titles[kind], "", spec))
    return Section("The single effects", "One dot for each step, up to 200 for an input.", charts)
