"""The report: one HTML file that needs nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from gsalab.report.charts import overview_charts
from gsalab.report.detail_charts import Section, detail_sections
from gsalab.report.findings import View, output_view, overall_view
from gsalab.report.overall import featured_outputs
from gsalab.report.questions.registry import answers
from gsalab.results.analysis import Analysis, Diagnostics, Findings
from gsalab_app.pages.provenance import provenance
from gsalab_app.pages.templates import STATIC, environment, plotly_script

# Later outputs get their findings and table, but no charts.
REPORTED_OUTPUTS = 6


@dataclass(frozen=True)
class Chapter:
    """One output. Its `details` are None if it gets no charts."""

    view: View
    details: list[Section] | None


def _chapter(result: Analysis, output: Findings, details: Diagnostics | None) -> Chapter:
    view = output_view(result, output)
    if result.overall:  # which says every warning once
        view = replace(view, cautions=[], notes=[])
    if details is None:
        return Chapter(view, None)
    # The details also answer questions that were not asked, such as that of the scenarios.
    questions = answers(replace(output, diagnostics=details)) | view.questions
    sections = detail_sections(output.name, details, result.settings)
    return Chapter(replace(view, questions=questions), sections)


def render_report(result: Analysis, details: Sequence[Diagnostics], title: str) -> str:
    """`details` are those of the first of the `featured_outputs`."""
    outputs = [result.outputs[at] for at in featured_outputs(result)]
    overall = overall_view(result)
    paths = (plotly_script(), STATIC / "charts.js", STATIC / "copy.js", STATIC / "contents.js")
    scripts = [path.read_text("utf-8") for path in paths]
    return environment.get_template("report.html").render(
        title=title,
        result=result,
        overall=overall,
        overview=[] if overall else overview_charts(result),
        chapters=[_chapter(result, *pair) for pair in zip_longest(outputs, details)],
        charted=len(details),
        provenance=provenance(result),
        styles=[(STATIC / name).read_text("utf-8") for name in ("site.css", "results.css")],
        scripts=[script.replace("</script", r"<\/script") for script in scripts],
    )
