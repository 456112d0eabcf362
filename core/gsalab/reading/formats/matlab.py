"""MATLAB's .mat files of versions 5 to 7, and Octave's text. Version 7.3 is HDF5."""

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.reading.decoding import to_utf8
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.packing import check_unpacked, refusing_damage
from gsalab.reading.variables import grid_of_objects, plain_arrays, unnamed_grid

_KIND = "MATLAB file"
_HEADER_BYTES = 128  # text, then the version and the byte order in the last four
# The types of data elements, and the classes of arrays, in MathWorks' "MAT-File Format".
_MATRIX, _COMPRESSED, _VALUES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _OPAQUE, _OF_VALUES = 5, 17, range(4, 16)
_COMPLEX_FLAG = 0x800
_BLOCK_BYTES = 2**14  # zlib expands at most a thousandfold, so a block stays near 16 MB


def recognises(data: bytes) -> bool:
    return re.match(rb"MATLAB \d\.\d MAT-file|# Created by Octave|Octave-1-[LB]", data) is not None


def read(data: bytes, settings: Settings) -> Grid:
    from scipy.io import matlab

    if data.startswith(b"Octave"):
        raise InputError(
            "The file is in Octave's own binary format, which cannot be read. Save it again with "
            "save -v7, or with save -text."
        )
    if data.startswith(b"#"):
        with refusing_damage("Octave file"):
            arrays = _octave_text(data)
        only, *others = [*arrays.values()] or [None]
        if only is not None and not others:
            return unnamed_grid(only, settings, "Octave file")
        return grid_of_objects(plain_arrays(arrays), settings, "Octave file")
    errors = (struct.error, matlab.MatReadError, MemoryError, UnboundLocalError)
    with refusing_damage(_KIND, *errors), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about variables that are reported below as not read
        _check(data)
        saved = matlab.loadmat(io.BytesIO(data))
        arrays = dict(
            item
            for name in saved
            if not name.startswith("__")
            for item in _plain(name, saved[name])
        )
    if b"MCOS" in data and all(array is None for array in arrays.values()):
        raise refuse_objects()
    return grid_of_objects(plain_arrays(arrays), settings, _KIND, ask=False)


def refuse_objects() -> InputError:
    return InputError(
        "The file holds a MATLAB table or another object, which only MATLAB can read. Save "
        "the runs with writetable, or as a matrix with table2array."
    )


def _octave_text(data: bytes) -> dict[str, Array | None]:
    """Each variable is comments that give its name, type and size, and then its values.

    The fields of a struct follow it as variables of their own, and so do the cells of a cell array.
    """
    arrays: dict[str, Array | None] = {}
    words: dict[str, list[str]] = {}
    name = ""
    for part in to_utf8(data)[0].decode().split("\n# name: ")[1:]:
        title, *lines = part.split("\n")
        facts = dict(line[2:].partition(": ")[::2] for line in lines if line.startswith("# "))
        body = [line for line in lines if line and not line.startswith("# ")]
        if title == "<cell-element>":
            if "string" in facts["type"]:
                words.setdefault(name, []).append("".join(body))
            continue
        name, arrays[title] = title, None
        if facts["type"].endswith("matrix") and not re.search(
            "complex|sparse|diag|perm", facts["type"]
        ):
            numbers = np.array(" ".join(body).replace("NA", "NaN").split(), float)
            if "ndims" in facts:  # the shape, and then the values column by column
                shape, values = np.split(numbers, [int(facts["ndims"])])
                arrays[name] = values.reshape(shape.astype(int), order="F")
            else:
                arrays[name] = numbers.reshape(int(facts["rows"]), int(facts["columns"]))
    return arrays | {name: np.array(cells, "U200") for name, cells in words.items()}


def _check(data: bytes) -> None:
    """Check sizes and types first: scipy trusts them, and a wrong type crashes the process."""
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    total = 0
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            stream, whole = zlib.decompressobj(), bytearray()
            for start in range(0, len(content), _BLOCK_BYTES):
                whole += stream.decompress(content[start : start + _BLOCK_BYTES])
                check_unpacked(total + len(whole))
            total += len(whole)
            ((kind, content),) = _elements(memoryview(whole), order)
        _check_array(content, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each is a type, a size and the content, padded to 8 bytes unless it is compressed."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element, whose type and size share four bytes
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        elif at + 8 + size > len(data):
            raise EOFError
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_array(content: memoryview, order: str) -> None:
    """An array is its flags, shape and name, and then values or further arrays."""
    if not (parts := list(_elements(content, order))):
        return
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    group = flags & 0xFF
    if group not in (_SPARSE, _OPAQUE):
        check_unpacked(8 * math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist()))
    if group in _OF_VALUES:
        expected = (6 if group == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG)
        if len(parts) != expected or not {kind for kind, _ in parts} <= _VALUES:
            raise ValueError
    for kind, part in parts:
        if kind == _MATRIX:
            _check_array(part, order)


def _plain(name: str, value: Any) -> Iterator[tuple[str, Array | None]]:
    """A variable as plain arrays: a struct gives its fields, and a cell array its words."""
    if type(value) is not np.ndarray:  # sparse, or an object such as a MATLAB table
        yield name, None
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _plain(f"{name}.{field}", value[field].item())
    elif value.dtype.names:  # one struct for each run
        for field in value.dtype.names:
            yield f"{name}.{field}", _cells(value[field])
    else:
        yield name, _cells(value) if value.dtype == object else value


def _cells(cells: Array) -> Array | None:
    """A cell array whose cells each hold one number, or each one piece of text."""
    if not all(type(cell) is np.ndarray and cell.size == 1 for cell in cells.flat):
        return None
    kinds = {cell.dtype.kind for cell in cells.flat}
    if kinds != {"U"} and not kinds <= set("fiub"):
        return None
    return np.array([cell.item() for cell in cells.flat]).reshape(cells.shape)
