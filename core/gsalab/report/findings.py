"""Everything that the result page and the report show of one output, or of all together."""

from dataclasses import replace
from typing import Any

from gsalab.methods.registry import INDICES
from gsalab.report.charts import distribution_charts, method_charts, overview_charts, ranking_chart
from gsalab.report.figures import Chart
from gsalab.report.notices import beside_the_answer
from gsalab.report.overall import only_series, overall_answer, series_charts, weighting
from gsalab.report.planned import next_design, sweep_charts, tornado_chart
from gsalab.report.questions.events import (
    box_charts,
    chance_charts,
    event_trust,
    of_the_event,
    with_limit,
)
from gsalab.report.sentences import answer, own_and_shared
from gsalab.report.simdec import scenarios
from gsalab.report.standing import fixable, folded
from gsalab.report.tables import Stored, as_analysed, index_table, separate_outputs
from gsalab.report.trust import assess, cautions, notes, trust_sentences

# The page lists the headlines of at most this many outputs that belong to no series.
_MOST_HEADLINES = 20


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


def overall_findings(result: Stored) -> dict[str, Any]:
    """With the keys of `findings`, and `weighting`, `series`, `overview` and `headlines`."""
    overall, whole = result["overall"], only_series(result)
    computed = bool(overall["indices"])
    scaled = computed and INDICES[overall["diagnostics"]["trust"]["index"]].has_units
    outputs = result["outputs"]
    return {
        "name": whole["name"] if whole else "all outputs",
        "answer": overall_answer(result, overall, whole),
        **standing_of(result, overall),
        "diagnostics": overall["diagnostics"],
        "table": index_table(overall) if computed else None,
        "chart": ranking_chart(overall) if computed else None,
        "charts": method_charts(overall) if computed else [],
        "trust": _trust(overall) if computed else [],
        "sharing": own_and_shared(overall) if computed and not scaled else [],
        "distribution": [],
        "weighting": weighting(result),
        "series": [_series(result, series) for series in overall["diagnostics"]["series"]],
        "overview": [] if whole else overview_charts(result),
        "headlines": [
            {"number": at + 1, "name": outputs[at]["name"], "text": answer(outputs[at], result)[0]}
            for at in separate_outputs(result)[:_MOST_HEADLINES]
        ],
    }


def _trust(overall: Stored) -> list[str]:
    rule = "An input is also influential if that is beyond doubt for one output"
    if overall["diagnostics"]["trust"]["can_clear"]:
        rule += ", and negligible only if it is so for every output that really varies"
    return [*trust_sentences(overall), f"{rule}."]


def _series(result: Stored, series: Stored) -> dict[str, Any]:
    """It has an answer and a table of its own only where there are other outputs beside it."""
    own = series["overall"]
    return {
        "name": series["name"],
        "answer": overall_answer(result, own, series) if own else [],
        "table": index_table(own) if own and own["indices"] else None,
        "diagnostics": own["diagnostics"] if own else {},
        **(standing_of(result, own) if own else {}),
        "notes": [],
        "charts": series_charts(result, series, own or result["overall"]),
    }
