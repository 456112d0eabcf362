"""What `gsalab run` costs: beside ``xargs -P``, and to resume from a long journal.

    python -m benchmarks.running xargs [--runs 2000] [--jobs 4]
    python -m benchmarks.running journal [--runs 100000]

The times are those of the whole command, from the start of Python to the written table.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scipy import stats

import gsalab
from benchmarks.report import hardware, heading, row
from gsalab.execution.journal import Journal, record_of
from gsalab.execution.model import Outcome
from gsalab.execution.rows import plan, rows_of

PROBLEM = {f"x{at}": stats.uniform() for at in range(1, 6)}
MODEL = ["sh", "-c", 'sleep 0.05; echo "$1"', "model"]


def seconds(words: list[str], folder: Path, given: bytes = b"") -> float:
    start = time.perf_counter()
    subprocess.run(words, cwd=folder, input=given, capture_output=True, check=True)
    return time.perf_counter() - start


def command(design: str, jobs: int) -> list[str]:
    flags = ["--out", "runs.csv", "--jobs", str(jobs), "--"]
    values = [f"{{{{{name}}}}}" for name in PROBLEM]
    return [sys.executable, "-m", "gsalab_app", "run", design, *flags, *MODEL, *values]


def beside_xargs(folder: Path, runs: int, jobs: int) -> None:
    frame = gsalab.sample(PROBLEM, "random", runs).to_frame()
    frame.to_csv(folder / "design.csv", index=False)
    lines = frame.to_csv(index=False, header=False, sep=" ").encode()
    theirs = seconds(["xargs", "-L", "1", "-P", str(jobs), *MODEL], folder, lines)
    mine = seconds(command("design.csv", jobs), folder)
    heading("Runs", "Jobs", "xargs, s", "gsalab run, s", "Ratio")
    row([f"{runs:,}", jobs, f"{theirs:.1f}", f"{mine:.1f}", f"{mine / theirs:.2f}"])


def resuming(folder: Path, most: int) -> None:
    """One real run starts the journal. The rest are written into it, as they would take hours."""
    heading("Runs in the journal", "MB", "Seconds", "Beyond one run, µs for each")
    start_up = 0.0
    for runs in (1, most // 4, most // 2, most):
        frame = gsalab.sample(PROBLEM, "random", max(runs, 2)).to_frame()[:runs]
        frame.to_csv(folder / "design.csv", index=False)
        if runs == 1:
            seconds(command("design.csv", 1), folder)
        journal = Journal(path := folder / "runs.csv.journal")
        (model,) = journal.models
        for run in plan(rows_of(frame), 1, False, 0):
            if run.key not in journal.runs[model]:
                journal.add(record_of(model, run, Outcome({"y": run.inputs["x1"]}, seconds=0.05)))
        journal.close()
        taken = seconds(command("design.csv", 1), folder)
        start_up = start_up or taken
        each = f"{1e6 * (taken - start_up) / runs:.0f}"
        row([f"{runs:,}", f"{path.stat().st_size / 1e6:.1f}", f"{taken:.1f}", each])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["xargs", "journal"])
    parser.add_argument("--runs", type=int)
    parser.add_argument("--jobs", type=int, default=4)
    asked = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory() as folder:
        if asked.what == "xargs":
            beside_xargs(Path(folder), asked.runs or 2000, asked.jobs)
        else:
            resuming(Path(folder), asked.runs or 100_000)


if __name__ == "__main__":
    main()
