"""The spreadsheet output of NetLogo's BehaviorSpace, in which the runs stand side by side.

Each row has a label and then a block of cells for each run. The table output, with a row for each
run, is ordinary delimited text.
"""

import csv
import io
import re
from itertools import groupby

from gsalab.base.errors import InputError
from gsalab.reading.decoding import describe_encoding, to_utf8
from gsalab.reading.grid import Grid, Heading, Settings, collect
from gsalab.reading.packing import refusing_damage
from gsalab.reading.variables import check_size

_KIND = "BehaviorSpace spreadsheet"
_HEAD_BYTES = 4096  # the six lines about the model and the world
_RUN_NUMBERS = re.compile(rb'^"?\[run number\]"?([,;\t])"?\d+"?(\1|\r?$)', re.MULTILINE)
_STEPS = ("[steps]", "[total steps]")
_FINAL_SECTIONS = ("[final value]", "[initial & final values]")


def recognises(data: bytes) -> bool:
    return _RUN_NUMBERS.search(data[:_HEAD_BYTES]) is not None


def read(data: bytes, settings: Settings) -> Grid:
    data, encoding = to_utf8(data, settings.encoding)
    with refusing_damage(_KIND, csv.Error):
        line, rows = _rows(data)
        labels = [row[0] for row in rows]
        numbers = rows[0]
        starts = [next(run) for n, run in groupby(range(1, len(numbers)), numbers.__getitem__) if n]
        block = numbers.count(numbers[1])
        steps = next((at for at, label in enumerate(labels) if label in _STEPS), None)
        if "[reporter]" in labels:
            end = labels.index("[reporter]")
            reporters, finals = rows[end], rows[labels.index("[final]")]
        elif steps and labels[steps + 1 :] and labels[steps + 1] in _FINAL_SECTIONS:
            end, reporters, finals = steps, rows[steps + 1], rows[-1]
        else:
            raise InputError(f"The {_KIND} has no reporters. Run the experiment with at least one.")
        # Old versions do not give the step among the reporters.
        inputs = rows[:end] + ([rows[steps]] if steps and "[step]" not in reporters else [])
        names = ["[step]" if row[0] in _STEPS else row[0] for row in inputs]
        names += reporters[1 : 1 + block]
        check_size(len(starts), len(names))
        runs = [(line, [row[at] for row in inputs] + finals[at : at + block]) for at in starts]
    grid = collect(runs, Heading(line, len(names), names))
    grid.notes.append("Read the final value of each reporter, in each run.")
    grid.notes += describe_encoding(data, encoding, settings.encoding)
    grid.detected = {"format": _KIND}
    return grid


def _rows(data: bytes) -> tuple[int, list[list[str]]]:
    """The line of the run numbers, and the rows from there up to the values of every step."""
    start = _RUN_NUMBERS.search(data)
    if not start:
        raise EOFError
    stream = io.StringIO(data[start.start() :].partition(b"[all run data]")[0].decode())
    rows = [row for row in csv.reader(stream, delimiter=start[1].decode()) if any(row)]
    return data.count(b"\n", 0, start.start()) + 1, rows
