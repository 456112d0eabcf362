"""The report: one HTML file that needs nothing else."""

from collections.abc import Sequence

from gsalab.report.charts import overview_charts
from gsalab.report.detail_charts import detail_sections
from gsalab.report.findings import findings, overall_findings
from gsalab.report.overall import featured_outputs
from gsalab.report.simdec import scenarios
from gsalab.report.tables import Stored
from gsalab_app.pages.provenance import provenance
from gsalab_app.pages.templates import STATIC, environment, plotly_script

# Later outputs get their findings and table, but no charts.
REPORTED_OUTPUTS = 6


def render_report(result: Stored, details: Sequence[Stored], title: str) -> str:
    """`details` are those of the first of the `featured_outputs`."""
    outputs = [result["outputs"][at] for at in featured_outputs(result)]
    overall = overall_findings(result) if "overall" in result else None
    # The answer for all outputs says every warning once.
    said: dict[str, list[Stored]] = {"cautions": [], "notes": []} if overall else {}
    views = [findings(result, output) | said for output in outputs]
    paths = (plotly_script(), STATIC / "charts.js", STATIC / "copy.js", STATIC / "contents.js")
    scripts = [path.read_text("utf-8") for path in paths]
    return environment.get_template("report.html").render(
        title=title,
        result=result,
        overall=overall,
        overview=[] if overall else overview_charts(result),
        views=views,
        details=[
            detail_sections(output["name"], found, result["settings"])
            for output, found in zip(outputs, details, strict=False)
        ],
        scenarios=[
            scenarios(output["name"], found)
            for output, found in zip(outputs, details, strict=False)
        ],
        provenance=provenance(result),
        styles=[(STATIC / name).read_text("utf-8") for name in ("site.css", "results.css")],
        scripts=[script.replace("</script", r"<\/script") for script in scripts],
    )
