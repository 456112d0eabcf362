"""Parquet."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from gsalab.base.wording import listing, quoted
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.packing import check_unpacked, refusing_damage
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
    return grid


def _load(data: bytes) -> pa.Table:
    """The table, once its footer shows that it is within the limits."""
    from pyarrow import parquet

    footer = parquet.read_metadata(pa.BufferReader(data))
    check_size(footer.num_rows, footer.num_columns)
    groups = [footer.row_group(at) for at in range(footer.num_row_groups)]
    pieces = [group.column(at) for group in groups for at in range(footer.num_columns)]
    check_unpacked(sum(max(8 * p.num_values, p.total_uncompressed_size) for p in pieces))
    # Text is stored once for each distinct value. It is measured before it is written out in full.
    text = list({p.path_in_schema for p in pieces if p.physical_type == "BYTE_ARRAY"})
    table = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=text).read()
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
    lengths = pc.list_value_length(cells).unique().to_pylist()
    if len(lengths) != 1 or not lengths[0]:
        return []
    check_size(len(cells), lengths[0])
    flat = pc.list_flatten(cells).cast(pa.float64(), safe=False).to_numpy()
    return [as_column(part) for part in flat.reshape(len(cells), -1).T]


def _is_numeric(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    return any(test(kind) for test in tests)
