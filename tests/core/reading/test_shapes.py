"""Runs in columns, in the columns' names and in files of their own; headers of several rows."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gsalab import InputError, read_table
from gsalab.reading.runs import load_runs
from gsalab.reading.table import load_table

VALUES = np.random.default_rng(2).random((30, 3)).round(5)
RUNS = pd.DataFrame(VALUES, columns=["a", "b", "y"])
DAYS = np.arange(1, 7)
FLOW = np.outer(RUNS.y, DAYS).round(5)


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options).encode()


def bare(matrix):
    return csv(pd.DataFrame(matrix), header=False, sep=" ")


def data_of(table):
    return pd.DataFrame({c.name: c.values for c in table.columns if not c.aside})


def workbook(rows, merged=()):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(stream)
    return stream.getvalue()


TURNED = {
    "names alone": csv(RUNS.T, index=True, header=False),
    "numbered runs": csv(RUNS.T, index=True),
    "named runs": csv(RUNS.T.add_prefix("Run ").rename_axis("name"), index=True),
    "R": csv(RUNS.T.add_prefix("V"), index=True, index_label=False, sep=" "),
    "decimal commas": b"My study\n" + csv(RUNS.T, index=True, header=False, sep=";", decimal=","),
    "workbook": workbook([[name, *values] for name, values in RUNS.items()]),
}


@pytest.mark.parametrize("data", TURNED.values(), ids=TURNED)
def test_runs_in_columns_are_found_or_given(data):
    assert data_of(load_runs(data).table).equals(RUNS)
    assert read_table(data, transpose=True).reset_index(drop=True).equals(RUNS)


def test_more_runs_in_a_line_than_a_table_may_have_columns():
    matrix = np.random.default_rng(0).random((2, 20_500)).round(3)
    assert np.array_equal(data_of(load_runs(bare(matrix)).table).T, matrix)


def test_a_few_runs_of_a_long_series_are_not_transposed():
    series = np.hstack([VALUES[:12], np.outer(VALUES[:12, 2], np.arange(1, 50))])
    assert load_runs(bare(series)).table.rows == 12
    assert load_runs(bare(VALUES.T)).table.rows == 30
    assert load_runs(bare(VALUES.T), transpose=False).table.rows == 3


def test_a_word_in_a_transposed_file_is_located_in_the_file():
    data = TURNED["names alone"].replace(str(VALUES[6, 1]).encode(), b"oops")
    with pytest.raises(InputError, match="Line 2, column 8"):
        read_table(data, transpose=True)


@pytest.mark.parametrize("X", [VALUES[:, :2], VALUES[:, :2].T], ids=["rows", "columns"])
@pytest.mark.parametrize("Y", [FLOW, FLOW.T], ids=["rows", "columns"])
def test_two_files_are_lined_up_by_their_counts(X, Y):
    runs = load_runs(bare(X), [("y.txt", bare(Y))])
    assert np.array_equal(data_of(runs.table), np.hstack([VALUES[:, :2], FLOW]))
    assert runs.outputs == list(range(2, 8))


def test_counts_that_nearly_agree_are_both_given():
    with pytest.raises(InputError, match=r"30 runs and the outputs 28.*seem to be in columns"):
        load_runs(bare(VALUES), [("y.txt", bare(FLOW[:28].T))])


def test_several_files_of_outputs():
    files = [("cost.txt", bare(VALUES[:, 2:])), ("flow.txt.gz", bare(FLOW.T[:2]))]
    runs = load_runs(csv(RUNS[["a", "b"]]), files)
    assert runs.table.names == ["a", "b", "cost", "flow_1", "flow_2"]
    assert runs.outputs == [2, 3, 4]
    same = load_runs(csv(RUNS[["a"]]), [(n, csv(RUNS[["y"]])) for n in ("old.csv", "new.csv")])
    assert same.table.names == ["a", "y (old)", "y (new)"]


@pytest.mark.parametrize("pattern", ["Run {}: {}", "S{} {}", "{1} (run {0})"])
@pytest.mark.parametrize("across", [False, True])
def test_the_run_in_the_name_of_a_column(pattern, across):
    columns = {pattern.format(at + 1, "flow"): FLOW[at] for at in range(30)}
    columns |= {pattern.format(at + 1, "a"): VALUES[at, 0] for at in range(30)}
    frame = pd.DataFrame({"Days": DAYS} | columns)
    data = csv(frame.T, index=True, header=False) if across else csv(frame)
    table = load_runs(data).table
    assert [(c.name, c.stated) for c in table.columns[:2]] == [("run", "label"), ("Days", "time")]
    assert np.array_equal(data_of(table).flow, FLOW.ravel())
    assert np.array_equal(data_of(table).a, np.repeat(RUNS.a, 6))


def test_replicates_in_columns_are_no_runs():
    frame = RUNS.join(pd.DataFrame(np.tile(VALUES, 3)).add_prefix("y_run"))
    assert load_runs(csv(frame)).table.rows == 30


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


RECORDS = list(enumerate(RUNS.to_dict("records"), 1))
FOLDERS = {
    "rows": {f"run{at}.csv": csv(pd.DataFrame([run])) for at, run in RECORDS},
    "json": {f"{at}/result.json": json.dumps(run) for at, run in RECORDS},
    "pairs": {f"r_{at}.txt": "a = {a}\nb = {b}\ny = {y}".format(**run) for at, run in RECORDS},
    "parts": {f"{at}/out.csv": "y\n{y}".format(**run) for at, run in RECORDS}
    | {f"{at}/params.txt": "name,value\na,{a}\nb,{b}".format(**run) for at, run in RECORDS},
    "one table of inputs": {f"run_{at}.csv": "y\n{y}".format(**run) for at, run in RECORDS}
    | {"design.csv": csv(RUNS[["a", "b"]]), "README.txt": "Runs"},
    "batches": {f"batch{at}.csv": csv(RUNS[5 * at : 5 * at + 5]) for at in range(6)},
}


@pytest.mark.parametrize("files", FOLDERS.values(), ids=FOLDERS)
def test_a_file_for_each_run(files, tmp_path):
    assert data_of(load_table(write(tmp_path, files))).equals(RUNS)


def test_inputs_in_the_names_of_the_files(tmp_path):
    files = {"a={a}_b={b}.csv".format(**run): "y\n{y}".format(**run) for _, run in RECORDS}
    table = data_of(load_table(write(tmp_path, files)))
    assert table.equals(RUNS.sort_values("a", ignore_index=True))


def test_series_in_files_are_matched_to_their_inputs_by_number(tmp_path):
    series = {at: csv(pd.DataFrame({"day": DAYS, "flow": FLOW[at]})) for at in range(30) if at != 4}
    folder = write(tmp_path, {f"out_{at}.csv": data for at, data in series.items()})
    table = load_runs(csv(RUNS.rename_axis("run"), index=True), [("out", folder)]).table
    joined = data_of(table)
    np.testing.assert_allclose(joined.flow, joined.y * joined.day)
    assert "no outputs for 1 run" in " ".join(table.notes)
    with pytest.raises(InputError, match="30 rows, and the outputs 29 runs"):
        load_runs(csv(RUNS), [("out", folder)])


def test_a_fault_names_its_file(tmp_path):
    files = FOLDERS["rows"] | {"run7.csv": "a,b,y\n0.5,0.25,oops"}
    with pytest.raises(InputError, match=r"run7\.csv.*oops"):
        read_table(write(tmp_path, files))


def test_names_with_line_breaks():
    frame = pd.DataFrame(np.tile(VALUES, 150)).add_prefix("Tracker\n").add_suffix("\n(care)")
    assert load_table(csv(frame)).names == [f"Tracker {at} (care)" for at in range(450)]


@pytest.mark.parametrize("labels", [("min", "max"), ("Lower bound", "Upper bound")])
def test_minima_and_maxima_under_the_header(labels):
    header, runs = csv(RUNS.rename_axis("run"), index=True).split(b"\n", 1)
    bounds = "\n{},0,0,\n{},1,1,\nmean,0.5,0.5,\n".format(*labels).encode()
    table = load_table(header + bounds + runs)
    assert data_of(table).equals(RUNS)
    assert "Skipped 3 lines" in table.notes[0]


def test_minima_and_maxima_without_labels():
    header, runs = csv(RUNS).split(b"\n", 1)
    assert data_of(load_runs(header + b"\n0,0,\n1,1,\n" + runs).table).equals(RUNS)


@pytest.mark.parametrize("upper", [b"Inputs,,Old,,New,", b"Inputs,Inputs,Old,Old,New,New"])
def test_a_header_that_groups_the_columns(upper):
    table = load_table(
        upper + b"\na,b,cost,qaly,cost,qaly\n" + csv(RUNS.join(RUNS.add_prefix("_")), header=False)
    )
    assert table.names == ["a", "b", "cost (Old)", "qaly (Old)", "cost (New)", "qaly (New)"]
    assert table.columns[1].block == "Inputs"
    assert not table.notes


def test_merged_cells():
    rows = [[None, ("clay", "sand")[at // 15], *run] for at, run in enumerate(VALUES.tolist())]
    head = [[], [None, "soil", "Inputs", None, "Outputs"], [None, None, "a", "b", "y"]]
    table = load_table(workbook(head + rows, ["B2:B3", "C2:D2", "B4:B18", "B19:B33"]))
    assert table.names == ["soil", "a", "b", "y"]
    assert table.columns[0].values.tolist() == ["clay"] * 15 + ["sand"] * 15
    assert table.columns[-1].block == "Outputs"


def test_formulas_without_saved_values():
    rows = [[a, b, f"=2*A{at}+B{at}"] for at, (a, b, _) in enumerate(VALUES.tolist(), 2)]
    with pytest.raises(InputError, match=r"“y” has no values\. The workbook holds formulas"):
        read_table(workbook([list(RUNS), *rows]))


@pytest.mark.parametrize("quoting", [0, 1])
def test_a_long_list_in_a_cell(quoting):
    lists = [f"[{' '.join(map(str, y * np.arange(50)))}]" for y in RUNS.y]
    data = csv(RUNS[["a", "b"]].assign(counts=lists), quoting=quoting)
    assert load_table(data).names == ["a", "b", "counts"]
    np.testing.assert_allclose(data_of(load_runs(data).table).counts_50, 49 * RUNS.y)


def test_the_separator_can_be_stated():
    assert load_table(b"a;b c\n1;2 3\n4;5 6\n", separator="spaces").names == ["a;b", "c"]
    with pytest.raises(InputError, match="comma, semicolon"):
        load_table(csv(RUNS), separator="x")


def test_tuples_that_recur_are_levels():
    switches = np.random.default_rng(0).integers(0, 2, (300, 5))
    frame = pd.DataFrame({"switches": [str(tuple(row)) for row in switches.tolist()], "y": 0.5})
    column = load_runs(csv(frame)).table.columns[0]
    assert (column.is_text, column.aside, column.fault) == (True, None, None)


def test_labels_that_repeat_once_or_jump():
    links = [f"renders/{max(at, 1)}.png" for at in range(30)]
    shuffled = np.random.default_rng(0).permutation(30) * 7 + 100
    frame = RUNS.assign(img=links, run_id=shuffled).set_axis(np.r_[1:16, 90:105])
    assert data_of(load_table(csv(frame.rename_axis("Design"), index=True))).equals(RUNS)


def test_named_scenarios_and_policies_of_the_ema_workbench():
    scenario, policy = np.arange(30) // 3, np.arange(30) % 3
    frame = pd.DataFrame({"a": VALUES[scenario, 0], "release": policy / 10})
    frame = frame.assign(scenario=scenario, policy=np.array(["low", "mid", "high"])[policy])
    frame = frame.assign(model="lake", y=RUNS.y)
    assert list(data_of(load_table(csv(frame)))) == ["a", "release", "y"]
    assert "policy" in data_of(load_table(csv(frame.drop(columns="release"))))
