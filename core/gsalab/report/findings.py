"""Everything that the result page and the report show of one output, or of all together."""

from dataclasses import dataclass, field, replace

from gsalab.methods.registry import INDICES
from gsalab.report.cautions import Caution, cautions, failures_can_be_mapped, notes
from gsalab.report.charts import (
    distribution_charts,
    leading_chart,
    method_charts,
    overview_charts,
    ranking_chart,
)
from gsalab.report.figures import Chart
from gsalab.report.notices import beside_the_answer
from gsalab.report.overall import (
    only_series,
    overall_answer,
    overall_remarks,
    series_charts,
    weighting,
)
from gsalab.report.planned import NextDesign, design_after_sweep, sweep_charts, tornado_chart
from gsalab.report.questions.events import (
    box_charts,
    box_sentences,
    chance_sentence,
    event_trust,
    of_the_event,
)
from gsalab.report.questions.limit import with_limit
from gsalab.report.questions.presentation import Answer
from gsalab.report.questions.registry import answers
from gsalab.report.sentences import answer, own_and_shared, remarks
from gsalab.report.standing import fixable, folded
from gsalab.report.tables import IndexTable, all_series, as_analysed, index_table, separate_outputs
from gsalab.report.trust import Assessment, ShownCheck, assess, shown_checks, trust_sentences
from gsalab.report.withholding import is_withheld
from gsalab.results.analysis import Analysis, Diagnostics, Findings, SeriesFindings
from gsalab.results.notices import Notice

# The page lists the headlines of at most this many outputs that belong to no series.
_MOST_HEADLINES = 20


@dataclass(frozen=True, kw_only=True)
class View:
    """Findings as a template takes them.

    Attributes
    ----------
    answer, remarks
        Sentences, the headline first; and the last of them, which the first view folds away.
    withheld
        Whether the trust is No. The answer then has no headline, and no verdict may be shown.
    folded, kept_free
        The negligible inputs that a long table puts away, and those that it marks as not to be
        fixed with the others.
    analysed
        The name of what the indices are of, such as ``ln(cost)``.
    glance, chart, charts
        The ranking of the inputs in brief and in full, and the method's further charts.
    effects, region
        The curves of a sweep, and the chart of the region where an event happens.
    event
        The sentences on an event's chance and region.
    trust, sharing
        How the verdicts were reached; and how much of each dependent input's effect is its own.
    questions
        The answers to further questions, by name.
    """

    name: str
    answer: list[str]
    remarks: list[str]
    withheld: bool
    diagnostics: Diagnostics
    assessment: Assessment
    cautions: list[Caution]
    maps_failures: bool
    checks: list[ShownCheck]
    notes: list[Notice]
    table: IndexTable | None
    folded: list[str]
    kept_free: list[str]
    analysed: str = ""
    glance: Chart | None = None
    chart: Chart | None = None
    charts: list[Chart] = field(default_factory=list)
    effects: list[Chart] = field(default_factory=list)
    region: list[Chart] = field(default_factory=list)
    event: list[str] = field(default_factory=list)
    trust: list[str] = field(default_factory=list)
    sharing: list[str] = field(default_factory=list)
    distribution: list[Chart] = field(default_factory=list)
    next_design: NextDesign | None = None
    questions: dict[str, Answer] = field(default_factory=dict)

    def all_charts(self) -> list[Chart]:
        asked = [chart for one in self.questions.values() for chart in one.charts]
        ranking = {chart.name: chart for chart in (self.chart, self.glance) if chart}.values()
        return [*ranking, *self.region, *self.charts, *self.effects, *self.distribution, *asked]


@dataclass(frozen=True)
class SeriesView:
    """A series has an answer and a table of its `own` only if there are other outputs beside it."""

    name: str
    own: View | None
    charts: list[Chart]


@dataclass(frozen=True)
class Headline:
    """Of the output with this `number`, counted from 1."""

    number: int
    name: str
    text: str


@dataclass(frozen=True)
class OverallView:
    """All outputs `together`. The `overview` is the heat map of inputs by outputs."""

    together: View
    weighting: str
    series: list[SeriesView]
    overview: list[Chart]
    headlines: list[Headline]

    def all_charts(self) -> list[Chart]:
        over_time = [chart for series in self.series for chart in series.charts]
        return [*self.together.all_charts(), *over_time, *self.overview]


def output_view(result: Analysis, output: Findings) -> View:
    analysed = as_analysed(output, result.settings)
    view = replace(
        _answer_and_table(result, output, output.name, answer(output, result)),
        analysed=analysed.name,
        distribution=[with_limit(one, output.diagnostics) for one in distribution_charts(output)],
        next_design=design_after_sweep(output),
        questions=answers(output),
    )
    if not output.indices:
        return view
    chart = tornado_chart(analysed) if output.diagnostics.sweep else ranking_chart(analysed)
    glance = chart if output.diagnostics.sweep else leading_chart(analysed)
    charts = method_charts(output)
    view = replace(view, effects=sweep_charts(analysed), region=box_charts(output.diagnostics))
    trust, sharing = trust_sentences(output), own_and_shared(output)
    if output.diagnostics.event:
        glance, chart = (_titled(one, "the event") for one in (glance, chart))
        charts = [_titled(one, "the event") for one in charts]
        if not view.withheld:
            view = replace(view, event=[chance_sentence(output), *box_sentences(output)])
        trust, sharing = [*event_trust(output), *trust], of_the_event(sharing, output)
    elif analysed.name != output.name:
        glance, chart = (_titled(one, analysed.name) for one in (glance, chart))
    return replace(view, glance=glance, chart=chart, charts=charts, trust=trust, sharing=sharing)


def _answer_and_table(result: Analysis, output: Findings, name: str, sentences: list[str]) -> View:
    warnings = beside_the_answer(result, output)
    causes, computed = cautions(warnings, result, output), bool(output.indices)
    withheld = is_withheld(result, output)
    last = overall_remarks(result, output) if output.diagnostics.outputs else remarks(output)
    return View(
        name=name,
        answer=sentences,
        remarks=[] if withheld else last,
        withheld=withheld,
        diagnostics=output.diagnostics,
        assessment=assess(output, causes),
        cautions=causes,
        maps_failures=failures_can_be_mapped(result, output),
        checks=shown_checks(output),
        notes=notes(warnings),
        table=index_table(output) if computed else None,
        folded=folded(output) if computed and not withheld else [],
        kept_free=fixable(output).kept if computed and not withheld else [],
    )


def _titled(chart: Chart, subject: str) -> Chart:
    return replace(chart, title=f"{chart.title}, for {subject}")


def overall_view(result: Analysis) -> OverallView | None:
    """None for a result of one output, or one stored by 0.2.0."""
    if not (overall := result.overall):
        return None
    whole = only_series(result)
    name = whole.name if whole else "all outputs"
    together = _answer_and_table(result, overall, name, overall_answer(result, overall, whole))
    if overall.indices:
        together = replace(
            together,
            glance=leading_chart(overall),
            chart=ranking_chart(overall),
            charts=method_charts(overall),
            trust=_overall_trust(overall),
            sharing=[] if INDICES[overall.trust.index].has_units else own_and_shared(overall),
        )
    return OverallView(
        together,
        weighting(result),
        [_series_view(result, series, overall) for series in all_series(result)],
        [] if whole else overview_charts(result),
        [
            Headline(at + 1, result.outputs[at].name, answer(result.outputs[at], result)[0])
            for at in separate_outputs(result)[:_MOST_HEADLINES]
        ],
    )


def _overall_trust(overall: Findings) -> list[str]:
    rule = "An input is also influential if that is beyond doubt for one output"
    if overall.trust.can_clear:
        rule += ", and negligible only if it is so for every output that really varies"
    return [*trust_sentences(overall), f"{rule}."]


def _series_view(result: Analysis, series: SeriesFindings, overall: Findings) -> SeriesView:
    if not (own := series.overall):
        return SeriesView(series.name, None, series_charts(result, series, overall))
    view = _answer_and_table(result, own, series.name, overall_answer(result, own, series))
    return SeriesView(series.name, replace(view, notes=[]), series_charts(result, series, own))
