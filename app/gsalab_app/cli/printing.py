"""Print the result of an analysis, as a table, JSON or CSV."""

import json
import shlex
import shutil
import sys
from typing import Any

from gsalab.report.exports import result_csv
from gsalab.report.planned import next_design
from gsalab.report.summary import summary_text, warning_lines
from gsalab_app.cli.terminal import say, write_utf8


def print_result(result: dict[str, Any], format: str) -> None:
    for line in warning_lines(result, with_summary=format not in ("json", "csv")):
        say(line)
    write_utf8()
    if format == "json":
        print(json.dumps(result, indent=1, allow_nan=False))
    elif format == "csv":
        print(result_csv(result), end="")
    else:
        print(summary_text(result, shutil.get_terminal_size().columns, warnings=False))
    if offer := next(filter(None, map(next_design, result["outputs"])), None):
        sys.stdout.flush()
        print(f"\n{_sample_lines(offer)}", file=sys.stderr)


def _sample_lines(offer: dict[str, Any]) -> str:
    """JSON escapes control characters, so the names are safe to print. No line may be wrapped."""
    problem = shlex.quote(json.dumps(offer["problem"]))
    return (
        "For a design that moves all the inputs over these ranges, run:\n"
        f"  printf %s {problem} > sweep-ranges.json\n"
        f"  gsalab sample sweep-ranges.json --design {offer['design']} -n {offer['n']} "
        "--out global-design.csv"
    )
