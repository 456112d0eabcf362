"""A result as CSV and as LaTeX."""

from collections.abc import Iterable
from dataclasses import astuple
from functools import partial
from typing import Any

from gsalab.base.wording import without_controls
from gsalab.methods.registry import METHODS
from gsalab.report.run_tables import text_cell
from gsalab.report.tables import index_table, number, separate_outputs, subject_of
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.result import Estimate, plain

TIDY_COLUMNS = ("output", "index", "input", "value", "low", "high", "verdict")
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"},
}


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


def result_csv(result: Analysis) -> str:
    return csv_text([TIDY_COLUMNS, *tidy_rows(result.outputs)])


def result_latex(result: Analysis) -> str:
    def escaped(text: str) -> str:
        return "".join(_LATEX.get(c, c) for c in " ".join(text.split()))

    def cell(name: str, estimate: Estimate | None, exact: bool) -> str:
        if not estimate or estimate.value is None:
            return "--"
        value, low, high = (number(part, name) for part in astuple(estimate))
        alone = exact or estimate.low is None
        return (f"${value}$" if alone else f"${value}$ $[{low}, {high}]$").replace("–", "-")

    lines = [r"% Needs \usepackage{booktabs}"]
    for output in [
        *result.joint,
        *(result.outputs[at] for at in separate_outputs(result)),
    ]:
        if not output.indices:
            continue
        name = subject_of(output, result.settings) + "," * bool(output.diagnostics.event)
        table = index_table(output)
        exact = output.diagnostics.exact
        caption = f"Sensitivity of {name} by {METHODS[output.method].title}, "
        level = output.diagnostics.confidence_text
        caption += "exact for these levels." if exact else f"with {level} intervals."
        shown = partial(cell, exact=exact)
        body = [
            " & ".join([escaped(row.label), *map(shown, table.indices, row.estimates), row.verdict])
            + r" \\"
            for row in table.rows
        ]
        lines += [
            r"\begin{table}\centering",
            rf"\caption{{{escaped(caption)}}}",
            rf"\begin{{tabular}}{{l{'r' * len(table.indices)}l}}\toprule",
            " & ".join(["Input", *map(escaped, table.indices), "Verdict"]) + r" \\ \midrule",
            *body,
            r"\bottomrule\end{tabular}\end{table}",
        ]
    return "\n".join(lines) + "\n"
