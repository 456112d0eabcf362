"""Archives, Parquet, numpy and MATLAB files."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.io import savemat

from gsalab import InputError, read_table
from gsalab.reading import packing
from gsalab.reading.table import load_table

VALUES = np.random.default_rng(1).random((30, 3))
X, Y = VALUES[:, :2], VALUES[:, 2]
RUNS = pd.DataFrame(VALUES, columns=["a", "b", "y"])
CSV = RUNS.to_csv(index=False).encode()


def saved(save, *arguments, **named):
    stream = io.BytesIO()
    save(stream, *arguments, **named)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()


def tarred(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        for name, data in files.items():
            item = tarfile.TarInfo(name)
            item.size = len(data)
            archive.addfile(item, io.BytesIO(data))
    return stream.getvalue()


NAMED = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zstd": pa.compress(CSV, "zstd", asbytes=True),
    "zip": zipped({"runs/t.csv": CSV, "__MACOSX/runs/._t.csv": b"\0", "README.txt": b"Runs"}),
    "tar.gz": tarred({"./t.csv": CSV}),
    "parquet": RUNS.to_parquet(),
    "parquet, index": RUNS.set_index(pd.Index(np.arange(30)[::-1], name="run")).to_parquet(),
    "records": saved(np.save, RUNS.to_records(index=False)),
    "npz, vectors": saved(np.savez, y=Y, a=X[:, 0], b=X[:, 1], seed=3),
    "npz, names": saved(np.savez_compressed, y=Y, X=X, names=["a", "b"], bounds=np.eye(2)),
    "npz, turned": saved(np.savez, samples=X.T, y=Y, labels=["a", "b"]),
    "mat": saved(savemat, {"y": Y, "X": X, "names": np.array(["a", "b"], object), "n": 30}),
    "mat, compressed": saved(savemat, RUNS.to_dict("list"), do_compression=True),
    "EMA Workbench": tarred(
        {
            "experiments.csv": RUNS[["a", "b"]].to_csv(index=False).encode(),
            "y.cls": RUNS.y.to_csv(index=False, header=False).encode(),
            "metadata.json": b"{}",
        }
    ),
}


@pytest.mark.parametrize("data", NAMED.values(), ids=NAMED)
def test_every_format_gives_the_same_table(data):
    assert list(read_table(data, decimal="point").to_dict("list").items()) == [
        *RUNS.to_dict("list").items()
    ]


@pytest.mark.parametrize("data", NAMED.values(), ids=NAMED)
def test_a_file_cut_short_is_refused(data):
    with pytest.raises(InputError, match="cannot be opened"):
        load_table(data[: len(data) * 2 // 3])


def test_a_bare_array_has_no_names():
    table = load_table(saved(np.save, np.asfortranarray(VALUES.astype(">f8"))), decimal="comma")
    assert not table.named
    assert np.array_equal([column.values for column in table.columns], VALUES.T)
    cube = load_table(saved(np.save, np.arange(60.0).reshape(3, 4, 5)))
    assert cube.names[:6] == ["y_1_1", "y_1_2", "y_1_3", "y_1_4", "y_1_5", "y_2_1"]
    assert cube.columns[6].values.tolist() == [6, 26, 46]


def test_arrays_that_were_left_out_are_named_and_others_can_be_chosen():
    data = saved(savemat, {"study": {"X": X, "Y": np.ones((30, 40)), "t": np.arange(40.0)}})
    table = load_table(data)
    assert [column.is_output for column in table.columns] == [False] * 2 + [True] * 40
    assert "study.t" in table.notes[1]
    assert load_table(data, sheet="study.X").names == ["study.X_1", "study.X_2"]


def test_nothing_is_unpickled(tmp_path):
    class Trace:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    objects = np.array([Trace()] * 30)
    with pytest.raises(InputError, match="Python objects"):
        load_table(saved(np.save, objects))
    assert "“extra”" in load_table(saved(np.savez, X=X, y=Y, extra=objects)).notes[1]
    assert not list(tmp_path.iterdir())


def test_parquet_types():
    frame = pd.DataFrame(
        {
            "soil": pd.Categorical(["clay", "sand", None] * 10),
            "n": pd.array([3, None, 5] * 10, "Int64"),
            "wet": [True, False] * 15,
            "y": list(X),
        }
    )
    found = {column.name: column.values for column in load_table(frame.to_parquet()).columns}
    assert found["soil"][:3].tolist() == ["clay", "sand", None]
    np.testing.assert_array_equal(found["n"][:3], [3, np.nan, 5])
    assert found["wet"][:2].tolist() == [1, 0]
    assert found["y_2"].tolist() == X[:, 1].tolist()
    assert read_table(frame.to_parquet(), text=["n"]).n[0] == "3"
    assert load_table(CSV.replace(b"a,", b"PAR1,")).names[0] == "PAR1"


def test_an_ema_time_series_loses_its_header():
    files = {
        "experiments.csv": CSV,
        "level.csv": pd.DataFrame(X).to_csv(index=False).encode(),
        "cube.npy": saved(np.save, np.ones((30, 2, 2))),
        "metadata.json": b"{}",
    }
    frame = read_table(tarred(files))
    assert frame[["level_1", "level_2"]].to_numpy().tolist() == X.tolist()
    assert list(frame)[-4:] == ["cube_1_1", "cube_1_2", "cube_2_1", "cube_2_2"]


def test_one_of_several_tables_must_be_chosen():
    data = zipped({"x.csv": b"u\n1.5\n", "t.csv": CSV})
    with pytest.raises(InputError, match=r"2 files.*x\.csv.*t\.csv"):
        load_table(data)
    assert load_table(data, sheet="t.csv").rows == 30


def test_a_matlab_file_with_a_wrong_type_is_refused():
    data = saved(savemat, {"X": X, "y": Y})
    doubles = data.index(X.tobytes("F")) - 8
    for at, byte in ((doubles, 200), (145, 8)):  # the type of the values; the flag for complex
        with pytest.raises(InputError, match="damaged"):
            load_table(data[:at] + bytes([byte]) + data[at + 1 :])


def test_parquet_with_text_as_deltas_and_a_failed_series():
    series = [None if at == 3 else list(row) for at, row in enumerate(X)]
    frame = pd.DataFrame({"soil": ["clay", "clay loam", "sand"] * 10, "y": series})
    data = frame.to_parquet(use_dictionary=False, column_encoding={"soil": "DELTA_BYTE_ARRAY"})
    table = read_table(data)
    assert table.soil.tolist() == frame.soil.tolist()
    np.testing.assert_array_equal(table.y_2, np.where(np.arange(30) == 3, np.nan, X[:, 1]))


def test_records_with_many_long_names():
    frame = pd.DataFrame(np.tile(VALUES, 200), columns=[f"discharge_day_{at}" for at in range(600)])
    assert read_table(saved(np.save, frame.to_records(index=False))).equals(frame)


def test_octave_text():
    def variable(name, matrix):
        rows = "".join(f" {' '.join(map(repr, row))}\n" for row in matrix.tolist())
        return (
            f"# name: {name}\n# type: matrix\n# rows: 30\n# columns: {matrix.shape[1]}\n{rows}\n\n"
        )

    cell = "# name: <cell-element>\n# type: sq_string\n# elements: 1\n# length: 1\n{}\n\n\n"
    names = (
        "# name: names\n# type: cell\n# rows: 1\n# columns: 2\n"
        + cell.format("a")
        + cell.format("b")
    )
    text = f"# Created by Octave 8.4.0\n{variable('y', Y[:, None])}{names}{variable('X', X)}"
    assert read_table(text.encode()).equals(RUNS)


def test_small_files_that_unpack_past_the_limit(monkeypatch):
    monkeypatch.setattr(packing, "MAX_UNPACKED_BYTES", 2**20)
    text, zeros = b"1,2\n" * 2**19, np.zeros((2**17, 2))
    for data in (
        gzip.compress(text),
        zipped({"t.csv": text}),
        saved(np.savez_compressed, X=zeros),
        saved(np.save, zeros.astype(np.int8)),
        saved(savemat, {"s": {"X": zeros}}, do_compression=True),
        pd.DataFrame(zeros, columns=["a", "y"]).to_parquet(),
        pd.DataFrame({"a": ["long " * 400] * 1000}).to_parquet(),
    ):
        with pytest.raises(InputError, match="limit of 1 MB"):
            load_table(data)
