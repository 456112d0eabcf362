"""A limit on a series: the chance at each time, and that of ever passing it."""

from gsalab.base.palette import GREY, VERMILION
from gsalab.base.wording import chance_text, count
from gsalab.report.figures import Chart, Spec, axis, band, figure, line
from gsalab.report.questions.events import PERCENT, event_in, with_interval
from gsalab.results.analysis import Analysis, SeriesFindings


def passing_sentences(result: Analysis, series: SeriesFindings) -> list[str]:
    if not (passing := series.passing):
        return []
    event, sentences = event_in(result.settings).removeprefix("it "), []
    if passing.ever:
        chance = with_interval(passing.ever, result.outputs[0].diagnostics)
        sentences.append(f"The chance that {series.name} {event} at some time is {chance}.")
    if passing.ever and passing.incomplete:
        sentences.append(f"That leaves out {count(passing.incomplete, 'run')} with gaps.")
    values = [(chance and chance.value) or 0.0 for chance in passing.chances]
    worst = result.outputs[series.outputs[values.index(max(values))]].name
    sentences.append(f"At one time the chance is at most {chance_text(max(values))}, for {worst}.")
    return sentences


def passing_chart(result: Analysis, series: SeriesFindings, time_axis: Spec) -> Chart | None:
    if not (passing := series.passing):
        return None
    known = [pair for pair in zip(series.times.tolist(), passing.chances, strict=True) if pair[1]]
    times, chances = [time for time, _ in known], [chance for _, chance in known if chance]
    low, high = [chance.low for chance in chances], [chance.high for chance in chances]
    level = result.outputs[0].diagnostics.confidence_text
    data = [
        band(times, low, high, VERMILION, f"{level} interval", opacity=0.2),
        line(times, [chance.value for chance in chances], "At this time", VERMILION),
    ]
    if ever := passing.ever:
        data.append(line([times[0], times[-1]], [ever.value] * 2, "At some time", GREY, dash="dot"))
    y = axis("Chance", tickformat=PERCENT, rangemode="tozero")
    title = f"The chance that {series.name} {event_in(result.settings).removeprefix('it ')}"
    caption = "Runs pass the limit at different times, so more do at some time than at any one."
    return Chart("passing", title, caption, figure(data, xaxis=time_axis, yaxis=y))
