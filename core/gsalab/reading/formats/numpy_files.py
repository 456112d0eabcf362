"""numpy's .npy and .npz. Arrays of Python objects are never loaded: that would run their code."""

import io
import math
from tokenize import TokenError

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.packing import check_unpacked, holds_arrays, members, refusing_damage
from gsalab.reading.variables import grid_of_objects, plain_arrays, unnamed_grid

_KIND = "numpy file"
_MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 50 * MAX_COLUMNS  # bytes: it lists the fields of an array of records


def recognises(data: bytes) -> bool:
    return data.startswith(_MAGIC) or holds_arrays(set(members(data)))


def read(data: bytes, settings: Settings) -> Grid:
    if data.startswith(_MAGIC):
        arrays = {"": load_array(data)}
    else:
        files = members(data)
        check_unpacked(sum(file.size for file in files.values()))
        with refusing_damage(_KIND):
            arrays = {name.removesuffix(".npy"): load_array(files[name].read()) for name in files}
    if all(array is None for array in arrays.values()):
        raise InputError(
            "The numpy file holds Python objects, which are not loaded because that can run code. "
            "Save an array of numbers, with array.astype(float), or save the runs as CSV."
        )
    only, *others = arrays.values()
    if only is not None and not others and not only.dtype.names:
        return unnamed_grid(only, settings, _KIND)
    plain: dict[str, Array | None] = {}
    for name, array in arrays.items():
        if array is not None and array.dtype.names:
            plain |= {(f"{name}.{f}" if others else f): array[f] for f in array.dtype.names}
        else:
            plain[name] = array
    return grid_of_objects(plain_arrays(plain), settings, _KIND, ask=False)


def load_array(data: bytes) -> Array | None:
    """The array of a .npy file, or None if it is pickled. No more is allocated than `data` has."""
    with refusing_damage(_KIND, SyntaxError, TokenError):
        stream, npy = io.BytesIO(data), np.lib.format
        first = npy.read_magic(stream) == (1, 0)
        length = int.from_bytes(data[8 : 10 if first else 12], "little")
        if _LONGEST_HEADER < length < len(data):
            raise InputError("The numpy file has too many fields, or too long names. Use fewer.")
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream, max_header_size=_LONGEST_HEADER)
        if dtype.hasobject:
            return None
        if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
            raise EOFError
        return np.asarray(
            np.load(io.BytesIO(data), allow_pickle=False, max_header_size=_LONGEST_HEADER)
        )
