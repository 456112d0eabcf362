"""A PEST++ ensemble written by variable: a row for each, and a column for each realisation.

The usual ensemble, with a row for each realisation, is ordinary delimited text.
"""

import re

from gsalab.base.errors import InputError
from gsalab.reading.cells import trimmed
from gsalab.reading.decoding import describe_encoding, to_utf8
from gsalab.reading.grid import Grid, Heading, Settings, collect
from gsalab.reading.variables import check_size


def recognises(data: bytes) -> bool:
    return re.match(rb"var_name(,(\d+|base|BASE)\b){2}", data) is not None


def read(data: bytes, settings: Settings) -> Grid:
    data, encoding = to_utf8(data, settings.encoding)
    lines = data.decode().strip().split("\n")
    runs = len(trimmed(lines[0].split(","))) - 1
    check_size(runs, len(lines))
    rows = [line.split(",") for line in lines]
    for line, row in enumerate(rows, 1):
        if len(row) <= runs or any(row[runs + 1 :]):
            raise InputError(
                f"Line {line} lacks a value for some of the {runs:,} realisations, or has too "
                "many. Mend or remove that line."
            )
    names, *turned = zip(*(row[: runs + 1] for row in rows), strict=True)
    grid = collect(enumerate(turned, 1), Heading(0, len(names), ["real_name", *names[1:]]))
    grid.notes.append("The ensemble has a column for each realisation, and was transposed.")
    grid.notes += describe_encoding(data, encoding, settings.encoding)
    grid.detected = {"format": "PEST++ ensemble"}
    return grid
