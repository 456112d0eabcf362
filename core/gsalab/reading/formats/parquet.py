"""Parquet."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gsalab.base.limits import MAX_UNPACKED_BYTES
from gsalab.base.wording import listing, quoted
from gsalab.reading.arrow_memory import for_threads
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.packing import check_unpacked, refusing_damage
from gsalab.reading.shapes import transposed_grid
from gsalab.reading.variables import as_column, check_size, spread, typed_grid

_KIND = "Parquet file"


def recognises(data: bytes) -> bool:
    # A text file may start with a column named PAR1, but it holds no zero byte.
    return data.startswith(b"PAR1") and b"\x00" in data[:4096]


def read(data: bytes, settings: Settings) -> Grid:
    names: list[str] = []
    columns: list[Any] = []
    left = []
    with refusing_damage(_KIND, pa.ArrowException):
        table = _load(data)
        # pandas stores its index after the columns, where it would be taken for the output.
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        stored = zip(table.column_names, table.columns, strict=True)
        for name, cells in sorted(stored, key=lambda item: item[0] not in index):
            parts = _plain(cells)
            names += spread("" if name.startswith("__index_level_") else name, len(parts))
            columns += parts
            left += [] if parts else [quoted(name)]
    check_size(table.num_rows, len(columns))
    grid = typed_grid(names, columns, _KIND)
    if left:
        grid.notes.append(f"Not read, as neither numbers nor text: {listing(left)}.")
    return transposed_grid(grid, settings) if settings.transpose else grid


def _load(data: bytes) -> pa.Table:
    """The table, once its footer shows that it is within the limits."""
    from pyarrow import parquet

    footer = parquet.read_metadata(pa.BufferReader(data))
    check_size(footer.num_rows, footer.num_columns)
    groups = [footer.row_group(at) for at in range(footer.num_row_groups)]
    pieces = [group.column(at) for group in groups for at in range(footer.num_columns)]
    check_unpacked(sum(max(8 * p.num_values, p.total_uncompressed_size) for p in pieces))
    # Text is stored once for each distinct value, or as what it adds to the text before. Both are
    # measured before they are written out in full.
    text = [piece for piece in pieces if piece.physical_type == "BYTE_ARRAY"]
    deltas = [piece for piece in text if any(code.startswith("DELTA") for code in piece.encodings)]
    in_full = {piece.path_in_schema for piece in deltas}
    file = parquet.ParquetFile(
        pa.BufferReader(for_threads(data)),
        read_dictionary=list({p.path_in_schema for p in text} - in_full),
    )
    if deltas:
        longest = len(in_full) * max(piece.total_uncompressed_size for piece in deltas)
        rows, size = min(MAX_UNPACKED_BYTES // longest + 1, 2**16), 0
        for batch in file.iter_batches(rows, columns=list(in_full)):
            size += batch.nbytes
            check_unpacked(size)
    table = file.read()
    coded = [part for column in table.columns for part in column.chunks if _is_coded_text(part)]
    lengths = (pc.binary_length(part.dictionary).take(part.indices) for part in coded)
    check_unpacked(sum(pc.sum(length).as_py() or 0 for length in lengths))
    return table


def _is_coded_text(part: Any) -> bool:
    if not pa.types.is_dictionary(part.type):
        return False
    return part.type.value_type in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def _plain(cells: Any) -> list[Any]:
    """Columns of floats or text: several for lists of one length, and none for other nestings."""
    kind = cells.type
    if _is_numeric(kind):
        return [cells.cast(pa.float64(), safe=False)]
    if not pa.types.is_nested(kind):
        try:
            return [cells.cast(pa.string()).fill_null("")]
        except pa.ArrowException:
            return []
    if not _is_numeric(getattr(kind, "value_type", pa.string())):
        return []
    lengths = pc.list_value_length(cells).fill_null(0).to_numpy()
    filled, length = lengths > 0, int(lengths.max(initial=0))  # a failed run has no list
    if not length or (lengths[filled] != length).any():
        return []
    check_size(len(cells), length)
    matrix = np.full((len(cells), length), np.nan)
    flat = pc.list_flatten(cells).cast(pa.float64(), safe=False).to_numpy()
    matrix[filled] = flat.reshape(-1, length)
    return [as_column(values) for values in matrix.T]


def _is_numeric(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    return any(test(kind) for test in tests)
