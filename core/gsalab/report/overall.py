"""Everything that the result page, the report and the summary show of all outputs together."""

from typing import Any

from gsalab.methods.registry import INDICES
from gsalab.report.charts import method_charts, overview_charts, ranking_chart
from gsalab.report.dependent_sentences import own_and_shared
from gsalab.report.findings import standing_of
from gsalab.report.overall_sentences import only_series, overall_answer, weighting
from gsalab.report.sentences import answer
from gsalab.report.series_charts import series_charts
from gsalab.report.tables import Stored, all_series, index_table, separate_outputs
from gsalab.report.trust import trust_sentences

# The page lists the headlines of at most this many outputs that belong to no series.
_MOST_HEADLINES = 20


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


def featured_outputs(result: Stored) -> list[int]:
    """The positions of the separate outputs, and of each series' time of most variance."""
    peaks = [one["outputs"][one["sd"].index(max(one["sd"]))] for one in all_series(result)]
    return sorted([*separate_outputs(result), *peaks])
