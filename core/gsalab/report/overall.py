"""All outputs together: the answer in plain words, and the course of a series."""

from itertools import groupby

import numpy as np

from gsalab.analysis.aggregation import TRIVIAL
from gsalab.base.palette import BLUE, GREY, PALE_GREY, PALETTE, TINTS
from gsalab.base.wording import count, listing
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.report.figures import Chart, Spec, axis, band, figure, line
from gsalab.report.questions.events import box_sentences, chance_sentence, event_in, of_the_event
from gsalab.report.questions.passing import passing_chart, passing_sentences
from gsalab.report.questions.small_chance import small_chance_answer
from gsalab.report.questions.what_if import without_fixed
from gsalab.report.sentences import (
    answer,
    fixing,
    fixing_sentences,
    interactions,
    leading,
    may_lead,
    past_the_whole,
    percent,
    predicted,
    remarks,
)
from gsalab.report.standing import with_verdict
from gsalab.report.tables import (
    all_series,
    analysed_name,
    inputs_are_dependent,
    measuring,
    number,
    separate_outputs,
    values_of,
)
from gsalab.report.withholding import in_place_of_answer, is_withheld
from gsalab.results.analysis import Analysis, AnalysisSettings, Findings, SeriesFindings
from gsalab.results.result import INFLUENTIAL, OVERALL

# An input's largest index is worth a sentence if it is this many times its mean, and this large.
_LOCAL_FACTOR, _LOCAL_SIZE = 3.0, 0.05
# The lead changes hands only once another input is ahead by this share of its index, so that two
# inputs that run level do not take turns.
_CLEARLY_AHEAD = 0.1
_MOST_SPELLS, _MOST_REGIONS = 5, 2
# The bands of the fan chart: lower and upper quantile, name, and a tint of BLUE.
_BANDS = (("0.05", "0.95", "90% of runs", TINTS[0]), ("0.25", "0.75", "50% of runs", TINTS[1]))
# The square of a standard deviation must neither overflow nor underflow.
_LEAST_SD = 1e-150


def only_series(result: Analysis) -> SeriesFindings | None:
    """The series, if all the outputs are one."""
    series = all_series(result)
    return series[0] if len(series) == 1 and not series[0].overall else None


def overall_answer(result: Analysis, overall: Findings, series: SeriesFindings | None) -> list[str]:
    """`overall` is that of a `series`, or of all the outputs. The headline comes first."""
    chances = (
        passing_sentences(result, series) if series and not is_withheld(result, overall) else []
    )
    return [*chances, *_what_matters(result, without_fixed(overall, *result.outputs), series)]


def _what_matters(result: Analysis, overall: Findings, series: SeriesFindings | None) -> list[str]:
    subject = analysed_name(series.name if series else OVERALL, result.settings)
    subject = f"the whole curve of {subject}" if series else subject
    subject += " at this baseline" * bool(overall.diagnostics.sweep)
    subject += " in this what-if" * bool(result.settings.what_if)
    if event := event_in(result.settings):
        subject += f", {'at each time' if series else 'each'} for the event that {event}"
    if not overall.indices:
        small = [text for one in result.outputs for text in small_chance_answer(one)[:1]]
        return small or [f"No indices can be computed for {subject}.", overall.warnings[-1].message]
    if is_withheld(result, overall):
        return in_place_of_answer(result, overall, subject)
    scope = "At all times" if series else "For every output"
    if overall.name != OVERALL:
        scope = f"For {overall.name} alone"
    whole = "the variance" if series else "an output's variance on average"
    headline, lead = _drivers(overall, subject, whole), leaders(result, series) if series else ""
    where = [may_lead(overall), lead, _local_effects(overall)]
    last = overall_remarks(result, overall)
    if not event:
        sentences = [headline, *where, interactions(overall), fixing(overall, scope), *last]
        return list(filter(None, sentences))
    members = [result.outputs[at] for at in series.outputs] if series else result.outputs
    if result.settings.failed and _fail_alike(members):
        chance, *rest = answer(members[0], result)
        others = listing((one.name for one in members[1:]), 4)
        return [chance, f"The same runs fail to give {others}.", *rest]
    # A limit on a series has its chances over time in place of a region for each time.
    regions = [] if series and not result.settings.failed else _regions(result, members)
    fixed = fixing_sentences(overall, scope[0].lower() + scope[1:])
    return [headline, *regions, *of_the_event([*where, *fixed], overall), *last]


def overall_remarks(result: Analysis, overall: Findings) -> list[str]:
    """The last sentences of that answer, which a first reading can do without."""
    if not overall.indices:
        return []
    if result.settings.failed and _fail_alike(result.outputs):
        return remarks(result.outputs[0])
    sentences = [past_the_whole(overall), _fit(overall)]
    if event_in(result.settings):
        return of_the_event([interactions(overall), *sentences], overall)
    return list(filter(None, sentences))


def _fail_alike(outputs: list[Findings]) -> bool:
    """Whether their events are one: the same chance, with the same course along each input."""
    first, *others = (
        (one.diagnostics.probability, one.diagnostics.chance_by_input) for one in outputs
    )
    return all(first) and all(other == first for other in others)


def _regions(result: Analysis, outputs: list[Findings]) -> list[str]:
    """Where the event happens. Outputs that have it in the same runs share one account."""
    alike: dict[tuple[object, ...], list[Findings]] = {}
    for output in outputs:
        chance = output.diagnostics.probability
        if chance and output.indices and not is_withheld(result, output):
            alike.setdefault((-(chance.value or 0), *box_sentences(output)), []).append(output)
    sentences = []
    for _, members in sorted(alike.items())[:_MOST_REGIONS]:
        sentences += [chance_sentence(members[0]), *box_sentences(members[0])]
        if members[1:]:
            sentences.append(f"The same holds for {listing((o.name for o in members[1:]), 4)}.")
    if len(alike) > _MOST_REGIONS:
        sentences.append("For the other outputs the event is rarer: see each by itself.")
    return sentences


def _size(overall: Findings, value: float | None) -> str:
    kind = INDICES[overall.trust.index]
    return percent(value or 0) if kind.of_variance or kind.has_units else number(value, kind.name)


def _drivers(overall: Findings, subject: str, whole: str) -> str:
    drivers = with_verdict(overall, INFLUENTIAL)
    kind = INDICES[overall.trust.index]
    if not drivers:
        return f"Over {subject}, these runs do not show which inputs matter."
    if not kind.ranks:
        return (
            f"Over {subject}, an effect was found for {listing(drivers)}. This test does not rank "
            "them."
        )
    texts = [_size(overall, overall.indices[kind.name][label].value) for label in drivers]
    if kind.of_variance:
        texts[0] += f" of {whole}" + ", with interactions" * (kind.measure is Measure.TOTAL)
    else:
        texts[0] = f"mean {kind.title} {texts[0]}" + " of the largest" * kind.has_units
    first, rest = leading(overall, drivers, texts)
    then = f", then {listing(rest, 4)}" if rest else ""
    verb = f"matter{'s' * (len(first) == 1)}{'' if may_lead(overall) else ' most'}"
    return f"Over {subject}, {listing(first)} {verb}{then}."


def _local_effects(overall: Findings) -> str:
    lead, largest = overall.trust.index, overall.diagnostics.largest or {}
    cases = [
        f"{label} reaches {_size(overall, peak.value)} for {peak.output}"
        for label in with_verdict(overall, INFLUENTIAL)
        if INDICES[lead].ranks
        and (peak := largest.get(label))
        and (peak.value or 0)
        > max(_LOCAL_SIZE, _LOCAL_FACTOR * (overall.indices[lead][label].value or 0))
    ]
    return f"Some effects are local: {listing(cases, 4)}." if cases else ""


def _fit(overall: Findings) -> str:
    diagnostics = overall.diagnostics
    if not (worst := diagnostics.worst_fit):
        return ""
    mean, least = predicted(diagnostics.cross_validated_r2), predicted(worst.r2)
    at_worst = f", and at worst {least}, for {worst.output}" * (least != mean)
    return f"Models fitted to the runs predict {mean} of the variance of unseen runs{at_worst}."


def leaders(result: Analysis, series: SeriesFindings) -> str:
    """Who leads when, among the inputs that are influential at each time that varies."""
    lead, moments = None, []
    for at, time, varies in zip(series.outputs, series.times.tolist(), series.varies, strict=True):
        output = result.outputs[at]
        if not (varies and output.indices):
            continue
        name = output.trust.index
        values = {
            label: abs(output.indices[name][label].value or 0)
            for label in with_verdict(output, INFLUENTIAL)
        }
        if values and INDICES[name].ranks:
            best = max(values, key=values.__getitem__)
            if values.get(lead or "", -1) < (1 - _CLEARLY_AHEAD) * values[best]:
                lead = best
            moments.append((lead, _moment(series, time, output.name)))
    spells = [(label, [name for _, name in run]) for label, run in groupby(moments, lambda s: s[0])]
    if len(spells) < 2:
        return f"{lead} leads, or is level with the leader, throughout." if spells else ""
    if len(spells) > _MOST_SPELLS:
        names = listing(dict.fromkeys(str(label) for label, _ in spells))
        return f"The lead passes {len(spells) - 1} times between {names}."
    first, *rest = (
        (label, f"from {names[0]} to {names[-1]}" if len(names) > 1 else f"at {names[0]}")
        for label, names in spells
    )
    return f"{first[0]} leads {first[1]}, then {', then '.join(f'{a} {b}' for a, b in rest)}."


def _moment(series: SeriesFindings, time: float, name: str) -> str:
    """`day 12` for `cases_day_12`. A date, a level or a bare number keeps the output's name."""
    spelled = series.axis != "number" and name.endswith(f"{time:g}")
    return f"{series.axis} {time:g}" if spelled else name


def weighting(result: Analysis) -> str:
    """How the outputs were put together."""
    series, outputs = all_series(result), result.outputs
    parts = [f"{outputs[one.outputs[0]].name} to {outputs[one.outputs[-1]].name}" for one in series]
    sentences = []
    if series:
        sentences.append(
            f"{listing(parts, 4)} are {'each ' * (len(parts) > 1)}taken as a series, in which each "
            "time counts by its variance and its length."
        )
    if logarithmic := [one.name for one in series if one.logarithmic]:
        sentences.append(f"The axis of {listing(logarithmic, 4)} is taken as logarithmic.")
    if not only_series(result):
        sentences.append(
            f"Each {'series and each other ' * bool(series)}output counts equally, whatever its "
            "units."
        )
    trust = result.overall and result.overall.diagnostics.trust
    if trust and INDICES[trust.index].has_units:
        sentences.append("Effects are given as shares of each output's largest.")
    if blank := sum(not varies for one in series for varies in one.varies):
        sentences.append(f"The verdicts leave out {count(blank, 'time')} with almost no variance.")
    if trivial := [outputs[at].name for one in series for at in one.trivial or ()]:
        sentences.append(
            f"Doubts about {listing(trivial, 3)}, with under {TRIVIAL:.0%} of the variance, are "
            "given with those outputs alone."
        )
    return " ".join(sentences)


def series_charts(result: Analysis, series: SeriesFindings, overall: Findings) -> list[Chart]:
    """`overall` is the answer for this series, whose ranking gives each input its colour."""
    outputs = [result.outputs[at] for at in series.outputs]
    charts = [passing_chart(result, series, _time_axis(series)), _fan(series, outputs)]
    if overall.indices:
        charts += [
            _variance(series, outputs, overall, result.settings),
            _indices(series, outputs, overall),
        ]
    return list(filter(None, charts))


def _time_axis(series: SeriesFindings) -> Spec:
    title = "Number in the outputs' names" if series.axis == "number" else series.axis
    ends = series.times[[0, -1]]
    if series.logarithmic and ends[0] > 0:
        return axis(title, type="log", range=np.log10(ends).tolist())
    return axis(title, range=ends.tolist())


def _fan(series: SeriesFindings, outputs: list[Findings]) -> Chart | None:
    known = [
        (time, uncertainty.quantiles)
        for time, output in zip(series.times.tolist(), outputs, strict=True)
        if (uncertainty := output.diagnostics.uncertainty)
    ]
    if not known:
        return None
    times = [time for time, _ in known]

    def quantile(p: str) -> list[float | None]:
        return [quantiles[p].value for _, quantiles in known]

    data = [
        band(times, quantile(low), quantile(high), tint, name, opacity=1)
        for low, high, name, tint in _BANDS
    ]
    data.append(line(times, quantile("0.5"), "Median", BLUE))
    caption = "Quantiles of the runs at each time. No single run need follow the median."
    spec = figure(data, xaxis=_time_axis(series), yaxis=axis(series.name))
    return Chart("fan", f"The spread of {series.name}", caption, spec)


def _pointwise(output: Findings, name: str) -> dict[str, float | None]:
    """An index in the output's units is given as a share of the largest."""
    values = values_of(output.indices[name]) if name in output.indices else {}
    top = max(filter(None, values.values()), default=1) if INDICES[name].has_units else 1
    return {label: value and value / top for label, value in values.items()}


def _variance(
    series: SeriesFindings, outputs: list[Findings], overall: Findings, settings: AnalysisSettings
) -> Chart | None:
    """First-order partial variances add up only if the inputs are independent."""
    name = measuring(overall, Measure.FIRST_ORDER)
    if not name or inputs_are_dependent(overall):
        return None
    ranking, largest = overall.trust.ranking, float(series.sd.max())
    unit = 1 if _LEAST_SD < largest < 1 / _LEAST_SD else largest
    variances = [(sd / unit) ** 2 for sd in series.sd.tolist()]
    shares = [
        {label: max(value or 0, 0) for label, value in _pointwise(output, name).items()}
        for output in outputs
    ]
    # Estimates may sum to a little over 1; the bands must still end at the variance.
    sums = [sum(at_time.get(label, 0) for label in ranking) for at_time in shares]

    def layer(parts: list[float], title: str, colour: str) -> Spec:
        y = [
            v * part / max(total, 1) for v, part, total in zip(variances, parts, sums, strict=True)
        ]
        style = {"stackgroup": "variance", "fillcolor": colour}
        return line(series.times, y, title, colour, width=0) | style

    def of(labels: list[str]) -> list[float]:
        return [sum(at_time.get(label, 0) for label in labels) for at_time in shares]

    data = [layer(of([label]), label, c) for label, c in zip(ranking, PALETTE, strict=False)]
    if others := ranking[len(PALETTE) :]:
        data.append(layer(of(others), "Other inputs", GREY))
    data.append(layer([max(1 - total, 0) for total in sums], "Interactions and noise", PALE_GREY))
    caption = "The top edge is the variance. Each band is the part that one input explains alone."
    y = axis(f"Variance{_analysed(settings)}" + ", over its largest" * (unit != 1))
    legend = {"traceorder": "normal"}
    spec = figure(data, among=ranking, xaxis=_time_axis(series), yaxis=y, legend=legend)
    return Chart("variance", "The variance over time, by input", caption, spec)


def _analysed(settings: AnalysisSettings) -> str:
    if event_in(settings):
        return " of the event"
    return {"log": " of the logarithm", "rank": " of the ranks"}.get(settings.transform, "")


def _indices(series: SeriesFindings, outputs: list[Findings], overall: Findings) -> Chart:
    trust = overall.trust
    kind = INDICES[trust.index]
    values = [
        _pointwise(output, kind.name) if varies else {}
        for output, varies in zip(outputs, series.varies, strict=True)
    ]
    curves = [
        line(series.times, [at_time.get(label) for at_time in values], label, colour)
        for label, colour in zip(trust.ranking, PALETTE, strict=False)
    ]
    caption = f"{kind.title}: {kind.meaning}."
    caption += " At each time the largest is 1." * kind.has_units
    caption += f" The {len(curves)} leading inputs." * (len(curves) < len(trust.ranking))
    caption += " Times with almost no variance are blank." * (not all(series.varies))
    y = axis(kind.title, rangemode="tozero")
    spec = figure(curves, among=trust.ranking, xaxis=_time_axis(series), yaxis=y)
    return Chart("series", "Who leads when", caption, spec)


def peak_of(series: SeriesFindings) -> int:
    """The position, among all outputs, of the time at which the series varies most."""
    return series.outputs[int(series.sd.argmax())]


def featured_outputs(result: Analysis) -> list[int]:
    """The positions of the separate outputs, and of each series' time of most variance."""
    return sorted([*separate_outputs(result), *map(peak_of, all_series(result))])
