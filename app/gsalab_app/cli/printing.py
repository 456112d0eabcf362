"""Print the result of an analysis, as a table, JSON or CSV."""

import json
import shlex
import shutil
import sys

from gsalab.report.exports import csv_text, result_csv
from gsalab.report.planned import NextDesign, design_after_sweep
from gsalab.report.questions.briefing import Briefing
from gsalab.report.summary import briefing_text, summary_text, warning_lines
from gsalab.results.analysis import Analysis
from gsalab.results.codec import encode
from gsalab_app.cli.terminal import say, write_utf8


def print_result(result: Analysis, format: str) -> None:
    for line in warning_lines(result, with_summary=format not in ("json", "csv")):
        say(line)
    write_utf8()
    if format == "json":
        print(json.dumps(encode(result), indent=1, allow_nan=False))
    elif format == "csv":
        print(result_csv(result), end="")
    else:
        print(summary_text(result, shutil.get_terminal_size().columns, warnings=False))
    if offer := next(filter(None, map(design_after_sweep, result.outputs)), None):
        sys.stdout.flush()
        print(f"\n{_sample_lines(offer)}", file=sys.stderr)


def print_briefing(briefing: Briefing, format: str) -> None:
    for line in briefing.warning_lines():
        say(line)
    write_utf8()
    if format == "json":
        print(json.dumps(encode(briefing.record), indent=1, allow_nan=False))
    elif format == "csv":
        print(csv_text(briefing.rows), end="")
    else:
        print(briefing_text(briefing, shutil.get_terminal_size().columns, warnings=False))


def _sample_lines(offer: NextDesign) -> str:
    """JSON escapes control characters, so the names are safe to print. No line may be wrapped."""
    problem = shlex.quote(json.dumps(encode(offer.problem)))
    return (
        "For a design that moves all the inputs over these ranges, run:\n"
        f"  printf %s {problem} > sweep-ranges.json\n"
        f"  gsalab sample sweep-ranges.json --design {offer.design} -n {offer.n} "
        "--out global-design.csv"
    )
