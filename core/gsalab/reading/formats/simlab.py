"""SimLab 2.2's sample files (.sam), and the files of model outputs that go with them.

A sample opens with four lines: 0, the number of runs, the number of inputs, and 0. The runs follow,
and then statistics and the distributions, which hold the names. Outputs open with their number,
their names, ``time = no`` or ``time = yes``, and the number of runs.
"""

import re

from gsalab.base.errors import InputError
from gsalab.reading.decoding import describe_encoding, to_utf8
from gsalab.reading.grid import Grid, Heading, Settings, collect
from gsalab.reading.variables import check_size

_HEAD_BYTES = 2**19  # room for the names of as many outputs as a table may have
_SAMPLE = re.compile(r"\s*0\s*\n\s*(\d{1,9})\s*\n\s*(\d{1,9})\s*\n\s*0\s*\n(.*)")
_TIME = re.compile(r"\s*time\s*=\s*(yes|no)\s*", re.IGNORECASE)
_DISTRIBUTION = re.compile(
    r"^(?:(?:log|piecewise) ?)?(?:uniform|normal|triangular|discrete|constant|relation|beta|gamma"
    r"|exponential|weibull) *\n(.+)",
    re.IGNORECASE | re.MULTILINE,
)
NumberedRows = list[tuple[int, list[str]]]


def recognises(data: bytes) -> bool:
    head = data[:_HEAD_BYTES].decode("utf-8-sig", "replace")
    if sample := _SAMPLE.match(head):
        return len(sample[3].split()) == int(sample[2]) > 1
    if not (count := re.match(r"\s*(\d{1,5})[ \t\r]*\n", head)):
        return False
    after_names = head[count.end() :].split("\n")[int(count[1]) :]
    return bool(after_names and _TIME.fullmatch(after_names[0]))


def read(data: bytes, settings: Settings) -> Grid:
    data, encoding = to_utf8(data, settings.encoding)
    text = data.decode()
    rows = [(at, line.split()) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    grid = _sample(rows, text) if _SAMPLE.match(text) else _outputs(rows)
    grid.notes += describe_encoding(data, encoding, settings.encoding)
    grid.detected = {"format": "SimLab file"}
    return grid


def _sample(rows: NumberedRows, text: str) -> Grid:
    runs, width = _count(rows, 1), _count(rows, 2)
    check_size(runs, width)
    names = _DISTRIBUTION.findall(text.partition("Distributions:")[2])
    heading = Heading(4, width, names if len(names) == width else None)
    return _collect(rows[4 : 4 + runs], heading, runs)


def _outputs(rows: NumberedRows) -> Grid:
    width = _count(rows, 0)
    names = [" ".join(words) for _, words in rows[1 : 1 + width]]
    runs, body = _count(rows, width + 2), rows[width + 3 :]
    if "".join(rows[width + 1][1]).lower().endswith("yes"):
        names, body = _series(names, body)
    check_size(runs, len(names))
    grid = _collect(body, Heading(width + 3, len(names), names), runs)
    grid.stated = dict.fromkeys(range(len(names)), "output")
    return grid


def _series(names: list[str], rows: NumberedRows) -> tuple[list[str], NumberedRows]:
    """Each run is ``RUN i``, the number of times, and lines that hold a time and its values."""
    runs: NumberedRows = []
    times: list[str] = []
    at = 0
    while at < len(rows):
        line, length = rows[at][0], _count(rows, at + 1)
        block = [cells for _, cells in rows[at + 2 : at + 2 + length]]
        times = times or [cells[0] for cells in block]
        if [cells[0] for cells in block] != times or {*map(len, block)} != {len(names) + 1}:
            raise InputError(
                f"The run at line {line} lacks a value, or has other times than the first run. "
                "Give every output at the same times in each run."
            )
        runs.append((line, [cells[k + 1] for k in range(len(names)) for cells in block]))
        at += 2 + length
    return [f"{name}_{time}" for name in names for time in times], runs


def _count(rows: NumberedRows, at: int) -> int:
    if at >= len(rows) or not re.fullmatch("[0-9]{1,9}", rows[at][1][0]):
        line = rows[min(at, len(rows) - 1)][0]
        raise InputError(f"The SimLab file lacks a count at line {line}. Write it again.")
    return int(rows[at][1][0])


def _collect(rows: NumberedRows, heading: Heading, runs: int) -> Grid:
    if len(rows) != runs:
        raise InputError(
            f"The SimLab file announces {runs:,} runs and holds {len(rows):,}. Write it again, or "
            "correct the count."
        )
    return collect(rows, heading)
