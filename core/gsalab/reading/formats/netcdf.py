"""Classic NetCDF, and the conventions that NetCDF-4 shares with it: fill values and coordinates."""

import io
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gsalab.base.errors import InputError
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.packing import check_unpacked, refusing_damage
from gsalab.reading.variables import (
    Objects,
    Variable,
    check_size,
    counts_runs,
    frame_of,
    grid_of_objects,
)

_KIND = "NetCDF file"
_DEFAULT_FILL = 9.9e36  # a float that was never written is 9.97e36


def recognises(data: bytes) -> bool:
    return data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05"))


class _CountedStream(io.BytesIO):
    """Stops a file whose variables all point to the same large stretch of it."""

    unpacked = 0

    def read(self, size: int | None = -1) -> bytes:
        block = super().read(size)
        self.unpacked += len(block)
        check_unpacked(self.unpacked)
        return block


def read(data: bytes, settings: Settings) -> Grid:
    from scipy.io import netcdf_file

    if data.startswith(b"CDF\x05"):
        raise InputError(
            "The file is in NetCDF's 64-bit data format, which cannot be read. Convert it with "
            "nccopy -k nc4."
        )
    with refusing_damage(_KIND), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with netcdf_file(_CountedStream(data), mmap=False) as file:
            check_unpacked(8 * sum(v.data.size for v in file.variables.values()))
            arrays = {
                name: unpacked_values(Variable(np.array(v.data), v.dimensions), v._attributes)
                for name, v in file.variables.items()
            }
    scales = {name: array for name, array in arrays.items() if list(array.axes) == [name]}
    objects: Objects = {
        (name,): array
        if name in scales
        else replace(array, labels=[scales[a].values if a in scales else None for a in array.axes])
        for name, array in arrays.items()
    }
    return grid_of_objects(as_runs(objects, list(scales.values()), settings), settings, _KIND)


def unpacked_values(variable: Variable, attributes: Mapping[str, Any]) -> Variable:
    """Text for characters, and for numbers the CF conventions: fill values, scale and offset."""
    values = variable.values
    if values.dtype == "S1" and values.ndim > 1:
        values = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0]
    if values.dtype.kind == "S":
        values = np.char.decode(values, errors="replace")
    elif values.dtype.kind in "fiu" and values.ndim:
        named = [
            np.ravel(attributes[k]) for k in ("_FillValue", "missing_value") if k in attributes
        ]
        codes = [code for given in named if given.dtype.kind in "fiu" for code in given]
        absent = np.isin(values, np.array(codes).astype(values.dtype))
        if values.dtype.kind == "f" and values.itemsize > 2:
            absent |= (values > _DEFAULT_FILL) & (values < 1e37)
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        if absent.any() or "scale_factor" in attributes or "add_offset" in attributes:
            values = np.where(absent, np.nan, values.astype(float) * scale + offset)
    along = zip(variable.labels, values.shape, strict=False)
    labels = [
        None
        if given is None or len(given) != length
        else unpacked_values(Variable(given), {}).values
        for given, length in along
    ]
    return Variable(values, variable.axes[: values.ndim], labels)


def as_runs(objects: Objects, coordinates: Sequence[Variable], settings: Settings) -> Objects:
    """The objects, where a sweep that is stored as ``y(a, b, c)`` has a row for each of its cells.

    A sweep is known by its axes: all have coordinates, and none is named like the runs. The
    coordinates of an axis that is so named only number the runs, and are dropped.
    """
    scales = {id(coordinate) for coordinate in coordinates}
    objects = {p: o for p, o in objects.items() if not (id(o) in scales and counts_runs(p[-1]))}
    arrays = {
        place: item
        for place, item in objects.items()
        if isinstance(item, Variable) and item.size > 1 and id(item) not in scales
    }
    largest = max(arrays.values(), key=lambda array: array.size, default=None)
    if largest is None or settings.sheet or len(largest.labels) < 2:
        return objects
    if any(map(counts_runs, largest.axes)) or any(given is None for given in largest.labels):
        return objects
    if any(len(a.shape) == 1 and a.axes[:1] and a.axes[0] in largest.axes for a in arrays.values()):
        return objects  # there are inputs along one axis, which is therefore that of the runs
    outputs = {place: array for place, array in arrays.items() if array.axes == largest.axes}
    check_size(largest.size, len(largest.axes) + len(outputs))
    cells = np.meshgrid(*(np.asarray(given) for given in largest.labels), indexing="ij")
    columns = [
        *zip(largest.axes, cells, strict=True),
        *((p[-1], a.values) for p, a in outputs.items()),
    ]
    table = frame_of({name: values.ravel() for name, values in columns})
    return {("sweep",): table} | {place: None for place in arrays if place not in outputs}
