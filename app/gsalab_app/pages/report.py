"""The report: one HTML file that needs nothing else. It is a few pages, or else in full."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gsalab.report.charts import overview_charts
from gsalab.report.detail_charts import Section, detail_sections
from gsalab.report.findings import View, output_view, overall_view
from gsalab.report.overall import featured_outputs
from gsalab.report.questions.registry import answers
from gsalab.report.sentences import spread_sentence
from gsalab.report.tables import separate_outputs
from gsalab.results.analysis import Analysis, Diagnostics, Findings
from gsalab_app.pages.provenance import provenance
from gsalab_app.pages.templates import render_document
from gsalab_app.pages.titles import subject_title

# So many outputs have charts in the full report, and a chapter in the short one.
REPORTED_OUTPUTS = 6


@dataclass(frozen=True)
class Chapter:
    """One output. Its `details` are None unless it gets every chart."""

    view: View
    spread: str
    details: list[Section] | None


def _chapter(result: Analysis, output: Findings, details: Diagnostics | None) -> Chapter:
    view, spread = output_view(result, output), spread_sentence(output)
    if result.overall:  # which says every warning once
        view = replace(view, cautions=[], notes=[], checks=[])
    if details is None:
        return Chapter(view, spread, None)
    # The details also answer questions that were not asked, such as that of the scenarios.
    questions = answers(replace(output, diagnostics=details)) | view.questions
    sections = detail_sections(output.name, details, result.settings)
    return Chapter(replace(view, questions=questions), spread, sections)


def render_report(
    result: Analysis,
    title: str,
    details: Mapping[int, Diagnostics] | None = None,
    shown: int | None = None,
) -> str:
    """With `details`, by the output's position, it is the full report.

    The output at position `shown` has a chapter in any case.
    """
    chosen = featured_outputs(result)
    if details is None and not any(one.diagnostics.simdec for one in result.outputs):
        chosen = separate_outputs(result)
    chosen = chosen[:REPORTED_OUTPUTS] if details is None else chosen
    chosen = sorted({*chosen, *([] if shown is None else [shown])})
    overall = overall_view(result)
    return render_document(
        "report.html",
        title=title,
        subject=subject_title(result),
        result=result,
        full=details is not None,
        overall=overall,
        overview=overall.overview if overall else overview_charts(result),
        chapters=[_chapter(result, result.outputs[at], (details or {}).get(at)) for at in chosen],
        left_out=len(set(separate_outputs(result)).difference(chosen)),
        provenance=provenance(result),
    )
