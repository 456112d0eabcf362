"""A PEST++ ensemble written by variable: a row for each, and a column for each realisation.

The usual ensemble, with a row for each realisation, is ordinary delimited text.
"""

import re
from dataclasses import replace

from gsalab.reading.formats import text
from gsalab.reading.grid import Grid, Settings


def recognises(data: bytes) -> bool:
    return re.match(rb"var_name(,(\d+|base|BASE)\b){2}", data) is not None


def read(data: bytes, settings: Settings) -> Grid:
    grid = text.read(data, replace(settings, transpose=True, header=True))
    grid.heading = replace(grid.heading, names=["real_name", *(grid.heading.names or [])[1:]])
    grid.notes[0] = "The ensemble has a column for each realisation, and was transposed."
    grid.detected = {"format": "PEST++ ensemble"}
    return grid
