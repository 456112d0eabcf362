"""Everything that the result page and the report show of one output."""

from dataclasses import replace
from typing import Any

from gsalab.methods.registry import INDICES
from gsalab.report.cautions import cautions, notes
from gsalab.report.charts import distribution_charts, method_charts, ranking_chart
from gsalab.report.dependent_sentences import own_and_shared
from gsalab.report.event_charts import box_charts, chance_charts, with_limit
from gsalab.report.event_sentences import event_trust, of_the_event
from gsalab.report.figures import Chart
from gsalab.report.notices import beside_the_answer
from gsalab.report.planned import next_design, sweep_charts, tornado_chart
from gsalab.report.sentences import answer
from gsalab.report.simdec import scenarios
from gsalab.report.standing import fixable, folded
from gsalab.report.subject import as_analysed
from gsalab.report.tables import Stored, index_table
from gsalab.report.trust import assess, trust_sentences


def findings(result: Stored, output: Stored) -> dict[str, Any]:
    computed, analysed = bool(output["indices"]), as_analysed(output, result["settings"])
    main_chart = tornado_chart if "sweep" in output["diagnostics"] else ranking_chart
    view: dict[str, Any] = {
        "name": output["name"],
        "analysed": analysed["name"],
        "answer": answer(output, result),
        **standing_of(result, output),
        "diagnostics": output["diagnostics"],
        "table": index_table(output) if computed else None,
        "chart": main_chart(analysed) if computed else None,
        "next_design": next_design(output),
        "charts": [*method_charts(output), *sweep_charts(analysed)] if computed else [],
        "trust": trust_sentences(output) if computed else [],
        "sharing": own_and_shared(output) if computed else [],
        "distribution": distribution_charts(output),
        # A method whose indices are steps in the output's units has runs that are no sample.
        "is_sample": not any(INDICES[name].has_units for name in output["indices"]),
        "scenarios": scenarios(output["name"], output["diagnostics"]),
    }
    if computed and analysed["name"] != output["name"]:
        view["chart"] = _titled(view["chart"], analysed["name"])
    return view | _of_an_event(output, view) if "event" in output["diagnostics"] else view


def standing_of(result: Stored, output: Stored) -> dict[str, Any]:
    """The part of a view that says how far to trust it, and which rows to fold or mark."""
    warnings = beside_the_answer(result, output)
    causes, computed = cautions(warnings, result, output), bool(output["indices"])
    return {
        "warnings": warnings,
        "cautions": causes,
        "notes": notes(warnings),
        "assessment": assess(output, causes),
        "folded": folded(output) if computed else [],
        "kept_free": fixable(output).kept if computed else [],
    }


def _of_an_event(output: Stored, view: Stored) -> dict[str, Any]:
    """What an event adds to the `view`, or changes in it."""
    diagnostics = output["diagnostics"]
    found: dict[str, Any] = {
        "distribution": [with_limit(chart, diagnostics) for chart in view["distribution"]]
    }
    if not output["indices"]:
        return found
    return found | {
        "chart": _titled(view["chart"]),
        "charts": [*box_charts(diagnostics), *map(_titled, view["charts"])],
        "chances": chance_charts(diagnostics),
        "trust": [*event_trust(output), *view["trust"]],
        "sharing": of_the_event(view["sharing"], output),
    }


def _titled(chart: Chart, subject: str = "the event") -> Chart:
    return replace(chart, title=f"{chart.title}, for {subject}")
