"""The file formats. Each is one module in `FORMATS`, known by its content and not its name."""

from typing import Protocol

from gsalab.reading.formats import (
    ema,
    hdf5,
    json_files,
    matlab,
    netcdf,
    netlogo,
    numpy_files,
    parquet,
    pest,
    r_files,
    simlab,
    text,
    workbook,
)
from gsalab.reading.grid import Grid, Settings


class Format(Protocol):
    def recognises(self, data: bytes) -> bool:
        """Whether the file is of this format, judged without reading it all."""

    def read(self, data: bytes, settings: Settings) -> Grid:
        """The cells, or an `InputError` that says why there are none."""


# The first that recognises a file reads it. Delimited text takes whatever is left.
FORMATS: list[Format] = [
    *(parquet, numpy_files, hdf5, netcdf, matlab, r_files, ema, workbook),
    *(json_files, simlab, netlogo, pest, text),
]


def read_grid(data: bytes, settings: Settings) -> Grid:
    return next(format for format in FORMATS if format.recognises(data)).read(data, settings)
