"""A stored result as CSV and as LaTeX."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from gsalab.base.wording import without_controls
from gsalab.methods.registry import METHODS
from gsalab.report.run_tables import text_cell
from gsalab.report.tables import Stored, index_table, is_exact, number, separate_outputs, subject_of
from gsalab.results.result import TIDY_COLUMNS, joint_answers, tidy_rows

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


def result_csv(result: Stored) -> str:
    return csv_text([TIDY_COLUMNS, *tidy_rows(result["outputs"])])


def result_latex(result: Stored) -> str:
    def escaped(text: str) -> str:
        return "".join(_LATEX.get(c, c) for c in " ".join(text.split()))

    def cell(name: str, estimate: Stored | None, exact: bool) -> str:
        if not estimate or estimate["value"] is None:
            return "--"
        value, low, high = (number(estimate[part], name) for part in ("value", "low", "high"))
        alone = exact or estimate["low"] is None
        return (f"${value}$" if alone else f"${value}$ $[{low}, {high}]$").replace("–", "-")

    lines = [r"% Needs \usepackage{booktabs}"]
    for output in [
        *joint_answers(result),
        *(result["outputs"][at] for at in separate_outputs(result)),
    ]:
        if not output["indices"]:
            continue
        name = subject_of(output, result["settings"]) + "," * ("event" in output["diagnostics"])
        table = index_table(output)
        exact = is_exact(output)
        caption = f"Sensitivity of {name} by {METHODS[output['diagnostics']['method']].title}, "
        caption += "exact for these levels." if exact else "with 95% intervals."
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
