"""A result as CSV."""

from collections.abc import Iterable
from dataclasses import astuple
from typing import Any

from gsalab.base.wording import without_controls
from gsalab.report.run_tables import text_cell
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.result import plain

TIDY_COLUMNS = ("output", "index", "input", "value", "low", "high", "verdict")


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Rows of results, safe both in a spreadsheet and on a terminal."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return text_cell(without_controls(value), ",")
        return "" if value is None else str(value)

    return "".join(",".join(map(cell, row)) + "\n" for row in rows)


def tidy_rows(outputs: Iterable[Findings]) -> list[tuple[str | float | None, ...]]:
    """The rows of `TIDY_COLUMNS`. An event's are named for it, and not for the output itself."""
    rows = []
    for output in outputs:
        event = output.diagnostics.event
        subject = f"event: {event.clause}" if event else output.name
        for name, index in output.indices.items():
            estimates = zip(index.labels, *plain([index.value, index.low, index.high]), strict=True)
            rows += [(subject, name, *row, output.verdicts.get(row[0])) for row in estimates]
    return rows


def _chance_rows(output: Findings) -> list[tuple[str | float | None, ...]]:
    """Where a chance is the whole answer: that of the event, and of missing each condition."""
    facts = output.diagnostics
    if output.indices or not (facts.event and (facts.small_chance or facts.specs)):
        return []
    return [
        (f"event: {facts.event.clause}", "probability", condition, *astuple(chance), None)
        for condition, chance in [(None, facts.probability), *(facts.specs or {}).items()]
        if chance
    ]


def result_csv(result: Analysis) -> str:
    chances = [row for output in result.outputs for row in _chance_rows(output)]
    return csv_text([TIDY_COLUMNS, *tidy_rows(result.outputs), *chances])
