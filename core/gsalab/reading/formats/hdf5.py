"""HDF5, and what is written in it: NetCDF-4, MATLAB 7.3, and pandas' fixed format.

Only what lies in the file itself is read. Links to other files, external storage, virtual datasets
and filters that need a plug-in are left alone.
"""

import io
import math
import zlib
from typing import Any

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, check_limit
from gsalab.reading.formats.matlab import refuse_objects
from gsalab.reading.formats.netcdf import as_runs, unpacked_values
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.nesting import MOST_DEPTH, objects_in, too_deep
from gsalab.reading.packing import check_unpacked, refusing_damage
from gsalab.reading.variables import Variable, frame_of, grid_of_objects

_KIND = "HDF5 or NetCDF file"
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_DEFLATE = 1
_FILTERS = {_DEFLATE, 2, 3, 32000}  # with shuffle, Fletcher's checksum, and h5py's own LZF
_MOST_OBJECTS = 10 * MAX_COLUMNS  # a file may have a group for each run
_MOST_INFLATION = 1032  # of a deflated stream
_SMALL = 2**16  # values: room for the names and labels that go with a chosen object


def recognises(data: bytes) -> bool:
    """The signature follows a block for the user's own header, if there is one."""
    return any(data.startswith(_SIGNATURE, at) for at in (0, 512, 1024, 2048, 4096))


def read(data: bytes, settings: Settings) -> Grid:
    import h5py

    with refusing_damage(_KIND, AttributeError), h5py.File(io.BytesIO(data), "r") as file:
        reader = _Reader(len(data), settings.sheet)
        objects = objects_in(reader.member(file, 0))
    if reader.met_matlab_object and all(item is None for item in objects.values()):
        raise refuse_objects()
    return grid_of_objects(as_runs(objects, reader.coordinates, settings), settings, _KIND)


class _Reader:
    """Turns a file into the tree that `objects_in` takes, counting what it unpacks."""

    def __init__(self, file_bytes: int, sheet: str | None) -> None:
        self.file_bytes = file_bytes
        self.chosen = [part.strip(" /").replace("/", ".") for part in (sheet or "").split(",")]
        self.unpacked = self.visited = 0
        self.groups: set[Any] = set()
        self.coordinates: list[Variable] = []
        self.met_matlab_object = False

    def member(self, node: Any, depth: int) -> Any:
        import h5py

        self.visited += 1
        check_limit(self.visited, _MOST_OBJECTS, "objects", "The file")
        if depth > MOST_DEPTH:
            raise too_deep()
        if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
            self.met_matlab_object |= "MATLAB_object_decode" in node.attrs
            return None
        if isinstance(node, h5py.Dataset):
            return self._dataset(node, depth)
        if not isinstance(node, h5py.Group) or node.id in self.groups:  # a group may hold itself
            return None
        self.groups.add(node.id)
        if _attribute(node, "pandas_type") == "frame_table":
            raise InputError(
                "The file is in pandas' table format, which pickles the columns' names. Save the "
                "runs with to_parquet or to_csv."
            )
        own = (n for n in node if isinstance(node.get(n, getlink=True), h5py.HardLink))
        members = {n: self.member(node[n], depth + 1) for n in own if not _is_internal(node[n])}
        return _pandas_frame(members) if _attribute(node, "pandas_type") == "frame" else members

    def _dataset(self, dataset: Any, depth: int) -> Any:
        if "MATLAB_empty" in dataset.attrs or (values := self._values(dataset)) is None:
            return None
        if kind := _attribute(dataset, "MATLAB_class") or dataset.dtype.metadata == _references():
            return self._matlab(dataset.file, values.T, str(kind), depth)
        if values.dtype.names:
            return _compound(values)
        axes, labels = [], []
        for dimension in dataset.dims:
            scale = dimension[0] if len(dimension) else None
            axes.append(dimension.label or (scale.name.rpartition("/")[2] if scale else ""))
            labels.append(self._labels(scale))
        variable = unpacked_values(Variable(values, axes, labels), dataset.attrs)
        if dataset.is_scale:
            self.coordinates.append(variable)
        return variable

    def _labels(self, scale: Any) -> Array | None:
        return self._values(scale) if scale and not _is_internal(scale) else None

    def _matlab(self, file: Any, values: Array, kind: str, depth: int) -> Any:
        """Text is stored as codes, and a cell array as references to its cells."""
        if kind == "char":
            rows = np.atleast_2d(values).astype("<u2")
            return Variable(np.array([r.tobytes().decode("utf-16-le") for r in rows], object))
        if values.dtype != object:
            return Variable(values)
        return [self.member(file[reference], depth + 1) for reference in values.flat]

    def _values(self, dataset: Any) -> Array | None:
        import h5py

        if not dataset.size or not _is_self_contained(dataset) or not self._is_wanted(dataset):
            return None
        text = h5py.check_string_dtype(dataset.dtype)
        if dataset.dtype.hasobject and not text and dataset.dtype.metadata != _references():
            return None  # such as the pickles in which pandas keeps text
        self._count(max(dataset.dtype.itemsize, 8) * dataset.size)
        _check_chunks(dataset)
        if not text or text.length:
            return np.asarray(dataset[()])
        if not dataset.shape:
            return np.array(dataset.asstr(errors="replace")[()], object)
        # Any number of cells may point to one long text, so they are read a few at a time.
        row = math.prod(dataset.shape[1:])
        check_unpacked(self.file_bytes * (row - 1))
        step, parts = max(MAX_UNPACKED_BYTES // (self.file_bytes * row), 1), []
        for start in range(0, len(dataset), step):
            parts.append(dataset.asstr(errors="replace")[start : start + step])
            self._count(sum(map(len, parts[-1].flat)))
        return np.concatenate(parts)

    def _is_wanted(self, dataset: Any) -> bool:
        """A large dataset that was not chosen is skipped, so that it cannot pass the limit."""
        name = (dataset.name or "").strip("/").replace("/", ".")
        return bool(dataset.size < _SMALL or any(map(name.startswith, self.chosen)))

    def _count(self, size: int) -> None:
        self.unpacked += size
        check_unpacked(self.unpacked)


def _references() -> Any:
    import h5py

    return h5py.ref_dtype.metadata


def _attribute(node: Any, name: str) -> str:
    value = node.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _is_internal(node: Any) -> bool:
    """MATLAB's store of cells, and the placeholder of a NetCDF dimension without coordinates."""
    return bool(node.name.startswith("/#") or "not a netCDF variable" in _attribute(node, "NAME"))


def _filters(dataset: Any) -> list[int]:
    settings = dataset.id.get_create_plist()
    return [settings.get_filter(at)[0] for at in range(settings.get_nfilters())]


def _is_self_contained(dataset: Any) -> bool:
    if dataset.is_virtual or dataset.external:
        return False
    filters = _filters(dataset)
    return set(filters) <= _FILTERS and len(set(filters)) == len(filters)


def _check_chunks(dataset: Any) -> None:
    """A chunk is unpacked whole, and to whatever size its stream gives."""
    if not dataset.chunks:
        return
    size = dataset.dtype.itemsize * math.prod(dataset.chunks)
    check_unpacked(size)
    if _DEFLATE not in _filters(dataset):
        return
    chunks: list[Any] = []
    dataset.id.chunk_iter(chunks.append)
    for chunk in chunks:
        if _MOST_INFLATION * chunk.size > MAX_UNPACKED_BYTES and not chunk.filter_mask:
            stream = dataset.id.read_direct_chunk(chunk.chunk_offset)[1]
            if len(zlib.decompressobj().decompress(stream, 2 * size + 64)) == 2 * size + 64:
                raise ValueError


def _compound(rows: Array) -> Any:
    """A table stored as records. A field may hold several values."""
    fields = {name: rows[name] for name in rows.dtype.names or ()}
    if rows.ndim == 1 and all(v.ndim == 1 and v.dtype.kind in "fiubS" for v in fields.values()):
        return frame_of({name: _decoded(values) for name, values in fields.items()})
    return {name: Variable(values) for name, values in fields.items()}


def _decoded(values: Array) -> Array:
    if values.dtype.kind == "S":
        return np.char.decode(values, errors="replace").astype(object)
    return values if values.dtype == object else values.astype(float)


def _pandas_frame(members: dict[str, Any]) -> Any:
    """`to_hdf` stores the names in `axis0`, and the columns of each type in one block."""
    columns: dict[Any, Array] = {}
    for key, names in members.items():
        if key.endswith("_items") and (block := members.get(key.replace("_items", "_values"))):
            columns |= dict(zip(names.values.tolist(), block.values.T, strict=True))
    order = members["axis0"].values.tolist()
    if absent := [str(name) for name in order if name not in columns]:
        return {"runs": _ordered(columns, order), **dict.fromkeys(absent)}
    return _ordered(columns, order)


def _ordered(columns: dict[Any, Array], order: list[Any]) -> Any:
    return frame_of({str(name): _decoded(columns[name]) for name in order if name in columns})
