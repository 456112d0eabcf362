"""JSON, R, HDF5 and NetCDF: files that hold named objects, one within another."""

import gzip
import io
import json
import struct
import zlib
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import rdata
from scipy.io import netcdf_file

from gsalab import InputError, read_table
from gsalab.reading.table import load_table

VALUES = np.random.default_rng(1).random((30, 3)).round(6)
X, Y = VALUES[:, :2], VALUES[:, 2]
RUNS = pd.DataFrame(VALUES, columns=["a", "b", "y"])
RECORDS = RUNS.to_dict("records")
R = Path(__file__).parents[2] / "fixtures" / "r"
A, B = (np.arange(1, 31) * step % 31 / 31 for step in (7, 11))  # as in make.R


def dumped(tree):
    return json.dumps(tree).encode()


def hdf5(fill, header=b""):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512 if header else 0) as file:
        if callable(fill):
            fill(file)
        else:
            file.update(fill)
    return header + stream.getvalue()[len(header) :]


def with_dimensions(coordinates, variables):
    """What NetCDF-4 writes: each axis is a dimension scale."""

    def fill(file):
        for name, values in coordinates.items():
            file[name] = values
            file[name].make_scale(name)
        for name, (axes, values) in variables.items():
            file[name] = values
            for dimension, axis in zip(file[name].dims, axes, strict=True):
                dimension.attach_scale(file[axis])

    return hdf5(fill)


def classic(variables, **attributes):
    stream = io.BytesIO()
    with netcdf_file(stream, "w") as file:
        for name, (axes, values) in variables.items():
            for axis, length in zip(axes, values.shape, strict=True):
                if axis not in file.dimensions:
                    file.createDimension(axis, length)
            variable = file.createVariable(name, values.dtype, axes)
            variable[:] = values
        for key, value in attributes.items():
            setattr(variable, key, value)
        file.flush()
        return stream.getvalue()


def matlab(file):
    """MATLAB stores arrays transposed, and a cell array as references."""
    cells = [file.create_dataset(f"#refs#/{n}", data=np.array([[ord(n)]], "u2")) for n in "ab"]
    file["X"], file["y"] = X.T, Y[None]
    file["names"] = np.array([[cell.ref] for cell in cells], h5py.ref_dtype)
    kinds = [(file["X"], "double"), (file["y"], "double"), (file["names"], "cell")]
    for dataset, kind in kinds + [(cell, "char") for cell in cells]:
        dataset.attrs["MATLAB_class"] = np.bytes_(kind)


def pandas_store(file):
    file["runs/axis0"], file["runs/axis1"] = np.array([b"a", b"b", b"y"]), np.arange(30)
    file["runs/block0_items"], file["runs/block0_values"] = (
        np.array([b"y", b"a"]),
        VALUES[:, [2, 0]],
    )
    file["runs/block1_items"], file["runs/block1_values"] = np.array([b"b"]), VALUES[:, [1]]
    file["runs"].attrs["pandas_type"] = np.bytes_("frame")


ORIENTS = ("records", "columns", "index", "split", "table")
SAME = {
    **{f"pandas' {orient}": RUNS.to_json(orient=orient).encode() for orient in ORIENTS},
    "JSON lines": RUNS.to_json(orient="records", lines=True).encode(),
    "JSON columns": json.dumps(RUNS.to_dict("list"), indent=2).encode("utf-16"),
    "JSON rows": dumped([list(RUNS), *VALUES.tolist()]),
    "JSON, wrapped": dumped({"seed": 1, "bounds": [[0, 1], [0, 1]], "trials": RECORDS}),
    "JSON by run": dumped({f"run_{at}": run for at, run in reversed(list(enumerate(RECORDS)))}),
    "JSON arrays": dumped(
        {"Y": Y[:, None].tolist(), "X": X.tolist(), "x_labels": ["a", "b"], "y_labels": ["y"]}
    ),
    "HDF5 groups": hdf5({"zero/outputs/y": Y, "zero/params/a": X[:, 0], "zero/params/b": X[:, 1]}),
    "HDF5 names": hdf5({"X": X.T, "y": Y, "names": ["a", "b"]}),
    "HDF5 records": hdf5({"runs": RUNS.to_records(index=False)}),
    "HDF5 by run": hdf5({f"run{at}/{k}": v for at, r in enumerate(RECORDS) for k, v in r.items()}),
    "pandas' store": hdf5(pandas_store),
    "MATLAB 7.3": hdf5(matlab, b"MATLAB 7.3 MAT-file"),
    "NetCDF-4": with_dimensions(
        {"run": np.arange(30), "input": ["a", "b"]},
        {"X": (("input", "run"), X.T), "y": (("run",), Y)},
    ),
    "NetCDF": classic({name: (("run",), values.to_numpy()) for name, values in RUNS.items()}),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_every_layout_gives_the_same_table(data):
    assert list(read_table(data).to_dict("list").items()) == [*RUNS.to_dict("list").items()]


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_a_file_cut_short_is_refused(data):
    with pytest.raises(InputError, match="cannot be opened"):
        load_table(data[: len(data) // 3 * 2 + 2])


def test_nested_records_with_series_and_failed_runs():
    runs = [
        {"params": {"k": k, "soil": "clay"}, "flow": [k, 2 * k], "ok": True} for k in Y.tolist()
    ]
    runs[4] = {"params": runs[4]["params"], "flow": None, "ok": False}
    table = read_table(dumped(runs))
    assert list(table) == ["params.k", "params.soil", "flow_1", "flow_2", "ok"]
    np.testing.assert_array_equal(table.flow_2, np.where(np.arange(30) == 4, np.nan, 2 * Y))
    assert table.ok.sum() == 29


def test_rival_tables_are_listed_and_can_be_chosen():
    for other in (RECORDS, RECORDS[:25]):
        data = dumped({"wet": RECORDS, "dry": other})
        with pytest.raises(
            InputError, match=r"several tables.*“wet” \(30 by 3\).*“dry”"
        ) as refusal:
            load_table(data)
        assert refusal.value.field == "sheet"
        assert load_table(data, sheet="dry").rows == len(other)


def test_an_r_workspace():
    table = read_table(R / "workspace.RData")
    assert table.soil.tolist()[:2] == ["clay", "lœss"]
    np.testing.assert_array_equal(table.wet[:3], [1, np.nan, 0])
    assert table.isna().sum().tolist() == [1, 10, 10, 0, 0]
    np.testing.assert_allclose(table.y, 2 * A + B)
    assert "“model” and “bounds”" in table.attrs["notes"][1]


def test_a_list_of_r_frames_is_one_table():
    table = load_table(R / "frames.rds")
    assert table.names == ["a", "b", "old (cost)", "new (cost)", "old (effect)", "new (effect)"]
    assert [column.block for column in table.columns[::2]] == ["parameters", "cost", "effect"]
    np.testing.assert_allclose(table.columns[-1].values, 2 * B)
    assert load_table(R / "frames.rds", sheet="parameters,cost").names == ["a", "b", "old", "new"]


def test_an_r_array_of_three_dimensions():
    table = read_table(R / "arrays.rds")
    assert list(table)[:4] == ["a", "b", "y_cost_old", "y_cost_new"]
    np.testing.assert_allclose(table[["y_cost_new", "y_effect_old"]].T, [2 * A, B])


def test_a_bare_r_frame(tmp_path):
    rdata.write_rds(tmp_path / "runs.rds", RUNS)
    assert read_table(tmp_path / "runs.rds").equals(RUNS)


def test_an_r_sequence_is_measured_before_it_is_written_out():
    data = gzip.decompress((R / "frames.rds").read_bytes())[:23]  # the header, up to the object
    words = (struct.pack(">3i", 1, 0x40009, len(w)) + w for w in (b"compact_intseq", b"base"))
    data += struct.pack(">2i", 238, 2) + struct.pack(">i", 2).join(words)
    data += struct.pack(">5i2i3di", 2, 13, 1, 13, 254, 14, 3, 2e9, 1, 1, 254)
    with pytest.raises(InputError, match="limit of 1,024 MB"):
        load_table(data)


def test_netcdf_series_with_fill_values_and_packing():
    packed = np.arange(40 * 30, dtype="i2").reshape(40, 30)
    packed[:, 2] = -1
    variables = {
        "time": (("time",), np.arange(40.0) / 2),
        "k": (("member",), Y),
        "flow": (("time", "member"), packed),
    }
    table = read_table(classic(variables, _FillValue=np.int16(-1), scale_factor=0.5, add_offset=1))
    assert list(table)[:3] == ["k", "flow_0", "flow_0.5"]
    np.testing.assert_array_equal(table["flow_0.5"][:4], [16, 16.5, np.nan, 17.5])


def test_a_sweep_over_coordinates_has_a_row_for_each_cell():
    a, b = np.array([0.1, 0.2, 0.5]), np.array([1.0, 3.0])
    table = read_table(with_dimensions({"a": a, "b": b}, {"y": (("a", "b"), 2 * a[:, None] + b)}))
    assert len(table) == 6
    np.testing.assert_allclose(table.y, 2 * table.a + table.b)


def test_nothing_outside_an_hdf5_file_is_read(tmp_path):
    other, raw = tmp_path / "other.h5", tmp_path / "raw"
    other.write_bytes(hdf5({"secret": Y}))
    raw.write_bytes(Y.tobytes())

    def fill(file):
        file["X"], file["linked"] = X, h5py.ExternalLink(str(other), "secret")
        file["soft"], file["loop"] = h5py.SoftLink("/linked"), file
        file.create_dataset("stored", (30,), float, external=[(str(raw), 0, 240)])
        layout = h5py.VirtualLayout((30,), float)
        layout[:] = h5py.VirtualSource(str(other), "secret", (30,))
        file.create_virtual_dataset("virtual", layout)

    table = load_table(hdf5(fill))
    assert table.names == ["X_1", "X_2"]
    assert "“stored” and “virtual”" in table.notes[1]


def test_hdf5_that_unpacks_past_the_limit(monkeypatch):
    def vast(file):
        file["X"] = X
        file.create_dataset("field", (10**5, 10**5), float, chunks=(10, 10))

    def lying(file):
        dataset = file.create_dataset("X", (30, 2), float, chunks=(30, 2), compression="gzip")
        dataset.id.write_direct_chunk((0, 0), zlib.compress(bytes(2**21)))

    with pytest.raises(InputError, match="limit of 1,024 MB"):
        load_table(hdf5(vast))
    assert load_table(hdf5(vast), sheet="X").rows == 30
    monkeypatch.setattr("gsalab.reading.formats.hdf5.MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="damaged"):
        load_table(hdf5(lying))


@pytest.mark.parametrize(
    "data",
    [b"[" * 10**5, b'{"a":' * 40 + b"[1,2]" + b"}" * 40, hdf5({"g/" * 40 + "X": X})],
    ids=["lists", "objects", "groups"],
)
def test_deep_nesting_is_refused(data):
    with pytest.raises(InputError, match="nested more than 32 deep"):
        load_table(data)
