"""The archive that the EMA Workbench's `save_results` writes.

It holds `experiments.csv`, and for each outcome a file with one row for each experiment.
"""

import io
from dataclasses import replace

import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.reading.formats import text
from gsalab.reading.formats.numpy_files import load_array
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.packing import EMA_PARTS, check_unpacked, members, refusing_damage
from gsalab.reading.variables import as_column, check_size, spread

_KIND = "EMA Workbench archive"
_NO_OUTCOME = {"experiments metadata.csv"}.union(*EMA_PARTS)
_MOST_CELLS = 5000  # in each run, of an outcome such as replications x times


def recognises(data: bytes) -> bool:
    names = set(members(data))
    return any(parts <= names for parts in EMA_PARTS)


_MOST_CELLS = 5000  # in each run, of an outcome such as replications x times


def read(data: bytes, settings: Settings) -> Grid:
    files = members(data)
    check_unpacked(sum(file.size for file in files.values()))
    left = []
    with refusing_damage(_KIND):
        grid = text.read(
            files["experiments.csv"].read(), replace(settings, header=True, transpose=False)
        )
        names, runs = list(grid.heading.names or []), len(grid.lines)
        for file in (name for name in files if name not in _NO_OUTCOME):
            name = file.rpartition(".")[0]
            values = _outcome(file, files[file].read(), runs)
            if values is None:
                left.append(quoted(name))
                continue
            check_size(runs, len(names) + values[0].size)
            names += spread(name, *values.shape[1:])
            grid.columns += map(as_column, values.reshape(runs, -1).T)
    grid.stated = dict.fromkeys(range(grid.heading.width, len(names)), "output")
    if left and not grid.stated:
        raise InputError(
            f"No outcome is one number or one series for each experiment: {listing(left)}. "
            "Average over the replications, and save the results again."
        )
    if left:
        grid.notes.append(f"Not read, as not a number or a series for each run: {listing(left)}.")
    grid.heading = replace(grid.heading, width=len(names), names=names, blocks=None)
    grid.detected = {"format": _KIND}
    return grid


def _outcome(file: str, data: bytes, runs: int) -> Array | None:
    """An array with the runs along its first axis, or None for an outcome of another shape."""
    if file.endswith(".npy"):
        values = load_array(data)
    else:
        values = pd.read_csv(io.BytesIO(data), header=None, engine="pyarrow").to_numpy()
        values = values[1:] if len(values) == runs + 1 else values  # a time series has a header
    if values is None or values.dtype.kind not in "fiub" or values.shape[:1] != (runs,):
        return None
    return values if values.squeeze().ndim <= 2 or values[0].size <= _MOST_CELLS else None
