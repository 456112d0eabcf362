import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.results.analysis import Analysis, Source
from gsalab.results.codec import decode
from tests.helpers import shared, submit
from tests.models.textbook import ISHIGAMI, SKEWED


def indices(printed):
    return json.loads(printed)["outputs"][0]["indices"]


def test_library_command_and_api_give_the_same_numbers(run, client):
    table = gsalab.read_table("runs.csv")
    library = gsalab.analyse(table.iloc[:, :3], table.y, seed=7).to_dict()["outputs"]
    code, printed, _ = run("analyze runs.csv --seed 7 --format json")
    assert (code, json.loads(printed)["outputs"]) == (0, library)
    assert submit(client, wait=True, seed="7").json()["outputs"] == library


def test_table_and_csv(run):
    _, printed, warnings = run("analyse runs.csv --input a --input 3 --method pce")
    assert "y depends most on a" in printed
    assert "poor-fit" in warnings
    tidy = pd.read_csv(io.StringIO(run("analyse runs.csv --format csv")[1]))
    assert tidy[tidy["index"] == "ST"].value.tolist() == pytest.approx(
        ISHIGAMI.exact["ST"], abs=0.01
    )


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("analyse nowhere.csv", "Cannot read"),
        ("analyse runs.csv --output q", "no column"),
        ("analyse runs.csv --method sobol", "breaks the pattern"),
        ("analyse runs.csv --option degree", "NAME=VALUE"),
        ("analyse runs.csv --option seed=3", "no option"),
        ("analyse runs.csv --design problem.json", "not a design file"),
        ("analyse runs.csv --report runs.csv", "overwrite"),
        ("sample problem.json --design ia -n 8 --out problem.csv", "must differ"),
        ("sample problem.json --design ia -n 8 --out d.csv --decimal comma", "semicolon"),
        ("sample runs.csv --design ia -n 8 --out d.csv", "Line 1"),
        ("serve --host 0.0.0.0", "GSALAB_PASSWORD"),
    ],
)
def test_bad_input_exits_with_2(run, line, complaint):
    code, printed, error = run(line)
    assert (code, printed) == (2, "")
    assert complaint in error


def test_sample_and_the_ways_back(run, tmp_path):
    assert (
        run(
            "sample problem.json --design saltelli -n 64 --out design.csv --separator tab "
            "--decimal comma"
        )[0]
        == 0
    )
    runs = gsalab.read_table("design.csv")
    assert np.array_equal(runs, gsalab.sample(SKEWED.problem, "saltelli", 64).X)
    runs["y"] = SKEWED(runs.to_numpy())
    runs.to_csv("whole.csv", index=False)
    runs.iloc[::-1].to_csv("reversed.csv", index=False, header=False)
    runs.y.to_csv("y.csv", index=False)
    expected = indices(run("analyse whole.csv --format json")[1])
    for line in (
        "reversed.csv --design design.json",
        "y.csv --design design.json",
        "design.csv --outputs-file y.csv",
    ):
        printed = run(f"analyse {line} --format json")[1]
        assert indices(printed) == expected


@pytest.mark.parametrize(
    "line",
    [
        "runs.csv --output 1 --method easi --option harmonics=5 --missing -999 --seed 3",
        "x.txt --outputs-file y.txt --input 1 --input 3 --method hsic",
        "bare.txt --method delta",
        "y.txt --design design.json",
    ],
)
def test_the_reproduction_lines_reproduce(run, line):
    from gsalab_app.pages.provenance import python_lines

    run("sample problem.json --design lhs -n 100 --out design.csv")
    X = gsalab.read_table("design.csv").to_numpy()
    for name, values in (("x.txt", X), ("y.txt", SKEWED(X)), ("bare.txt", np.c_[X, SKEWED(X)])):
        np.savetxt(name, values)
    result = json.loads(run(f"analyse {line} --format json")[1])
    again = run(command_of(result).removeprefix("gsalab ") + " --format json")[1]
    assert json.loads(again) == result
    names = {}
    exec(python_lines(decode(Source, result["source"])), names)
    assert names["result"].to_dict()["outputs"][0]["indices"] == result["outputs"][0]["indices"]


def command_of(result):
    from gsalab_app.pages.provenance import provenance

    return provenance(decode(Analysis, result)).command


@pytest.mark.parametrize("two_files", [False, True])
def test_the_reproduction_lines_give_many_columns_by_their_ends(run, two_files):
    from gsalab_app.pages.provenance import python_lines

    X = pd.DataFrame(np.random.default_rng(0).random((200, 40))).add_prefix("k")
    Y = pd.DataFrame({f"day_{day}": X.k0 * day + 10 * X.k30 for day in range(20)})
    (X if two_files else X.join(Y)).to_csv("wide.csv")
    Y.to_csv("days.csv", index=False)
    flags = [*(f"--input {name}" for name in X if name != "k20"), *(f"--output {y}" for y in Y)]
    flags += ["--outputs-file days.csv"] * two_files
    result = json.loads(run(f"analyse wide.csv --method easi --format json {' '.join(flags)}")[1])
    line, code = (
        command_of(result),
        python_lines(decode(Source, result["source"])),
    )
    assert "--output 42-61 --input 2-21 --input 23-41" in line
    assert len(code) < 300
    again, names = json.loads(run(line.removeprefix("gsalab ") + " --format json")[1]), {}
    exec(code, names)
    for found in (again, names["result"].to_dict()):
        assert found["overall"]["indices"] == result["overall"]["indices"]


def test_the_morris_files_of_salib(run):
    files = shared("salib_morris_model_input.txt"), shared("salib_morris_model_output.txt")
    found = indices(run("analyse {} --outputs-file {} --format json".format(*files))[1])
    published = {
        "mu": [3.37468, 0.11791, 0.41972],
        "mu_star": [3.37468, 1.47392, 2.69817],
        "sigma": [3.00342, 1.47660, 4.02039],
    }
    for name, expected in published.items():
        assert [e["value"] for e in found[name].values()] == pytest.approx(expected, abs=1e-5)
    assert gsalab.Problem.from_file(shared("salib_params_Ishigami.txt")).names == ["x1", "x2", "x3"]


def test_names_that_look_like_formulas_make_the_round_trip(run, tmp_path):
    inputs = [
        {"name": "=1+1", "distribution": "uniform", "low": 0, "high": 1},
        {"name": "2020", "distribution": "levels", "values": ["-", "+", "1"]},
    ]
    (tmp_path / "odd.json").write_text(json.dumps({"inputs": inputs}))
    run("sample odd.json --design ia -n 16 --out d.csv")
    lines = (tmp_path / "d.csv").read_text().splitlines()
    assert lines[0] == "'=1+1,2020"
    (tmp_path / "back.csv").write_text(
        "\n".join([lines[0] + ",y", *(f"{s},{s.split(',')[0]}" for s in lines[1:])])
    )
    assert "y,ST,'=1+1,1" in run("analyse back.csv --design d.json --format csv")[1]


def test_report_and_listing(run, tmp_path):
    assert run("analyse runs.csv --report r.html")[0] == 0
    page = (tmp_path / "r.html").read_text()
    assert all(part in page for part in ("SHA-256", "gsalab analyse runs.csv", "Shao et al. 2017"))
    assert "morris-winding" in run("methods")[1]


def test_the_list_of_methods_prints_in_an_ascii_locale(run, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    assert run("methods")[0] == 0
    assert "N·d" in stream.buffer.getvalue().decode()


def test_help_imports_nothing_heavy(run):
    code = "import sys, gsalab_app.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "scipy", "pydantic", "fastapi"} & set(loaded)
    for command in ("", "analyse", "sample"):
        assert run(f"{command} -h") == run(f"{command} --help")


def test_a_dash_reads_standard_input(run, monkeypatch, tmp_path):
    piped = io.TextIOWrapper(io.BytesIO((tmp_path / "runs.csv").read_bytes()))
    monkeypatch.setattr(sys, "stdin", piped)
    found = json.loads(run("analyse - --format json")[1])
    assert found["outputs"] == json.loads(run("analyse runs.csv --format json")[1])["outputs"]
    assert found["source"]["files"]["file"]["name"] == "-"
    code, _, error = run("analyse -")
    assert code == 2
    assert "empty" in error


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("analyse runs.csv --above 1 --above 2", "--above takes one value, and was given “1” and"),
        ("analyse runs.csv --method=easi --method pce", "--method takes one value"),
        ("analyse runs.csv --header --no-header", "--header takes one value"),
        ("analyse runs.csv --problem a.json --problem b.json", "--problem takes one value"),
        ("analyse runs.csv --option threshold=0.1 --option threshold=0.2", "threshold takes one"),
        ("sample problem.json --design lhs -n 8 -n 16 --out d.csv", "-n takes one value"),
        ("run problem.json --out a.csv --out b.csv -- echo 1", "--out takes one value"),
        ("backup copy --data-dir a --data-dir b", "--data-dir takes one value"),
    ],
)
def test_two_values_for_a_flag_of_one_are_refused(run, line, said):
    code, printed, errors = run(line)
    assert (code, printed) == (2, "")
    assert said in errors


def test_a_repeat_that_loses_nothing_is_accepted(run):
    assert run("sample problem.json --design lhs -n 4 -n 4 --out d.csv")[0] == 0
    assert run("run d.csv --out r.csv -- echo {{run}} --out 1 --out 2")[2].count("one value") == 0
