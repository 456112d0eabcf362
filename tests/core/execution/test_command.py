"""A program as the model: its folder, arguments, failures and processes."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

import gsalab
from gsalab import InputError
from gsalab.execution.request import seconds_of
from tests.server import has_ended, until

ROWS = pd.DataFrame({"k": [0.1 + 0.2, 1e-300, 2.0], "n": [1, 2, 3]})


def sh(script, *words):
    return ["sh", "-c", script, "sh", *words]


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())


def test_values_reach_the_model_as_they_are():
    level = "a b; $(touch hit) {{k}} 'é'"
    problem = {
        "inputs": [
            {"name": "k: rate", "distribution": "log-uniform", "low": 1e-9, "high": 1},
            {"name": "n", "distribution": "integer", "low": 1, "high": 9},
            {"name": "soil", "distribution": "levels", "values": [level, "007"]},
        ]
    }
    design = gsalab.sample(problem, "lhs", 4)
    write("model/deck/in.txt.tpl", b'\xe9 {{ n :03d}}\r\n{"a":{{n}}} {{"{{"}}x}} {{run}}')
    write("model/plain.txt", "{{left alone}}")
    model = sh('printf %s "$2" > level; echo "$1"', "{{k: rate}}", "{{soil}}")
    runs = gsalab.run(design, model, template="model", out="runs.csv", keep_folders=True)
    assert runs.y.tolist() == design.to_frame()["k: rate"].tolist()
    for at, (k, n, soil) in enumerate(design.to_frame().itertuples(index=False), 1):
        (folder,) = Path("runs.csv.work").glob(f"run-{at}-*")
        inputs = json.loads((folder / "inputs.json").read_text())
        assert inputs == {"k: rate": k, "n": n, "soil": soil}
        assert isinstance(inputs["n"], int)
        assert (folder / "level").read_text() == soil
        assert (folder / "deck/in.txt").read_bytes() == b'\xe9 %03d\r\n{"a":%d} {{x}} %d' % (
            n,
            n,
            at,
        )
        assert (folder / "plain.txt").read_text() == "{{left alone}}"
    assert not list(Path().rglob("hit"))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["echo", "{{K}}"], "names no input. Did you mean “k”"),
        (["echo", "{{k:d}}"], "does not fit"),
        (["no-such-model", "{{k}}"], "There is no program"),
        (["echo {{k}}"], "There is no shell"),
    ],
)
def test_a_faulty_command_is_refused_before_anything_is_written(words, said):
    with pytest.raises(InputError, match=said):
        gsalab.run(ROWS, words, out="runs.csv")
    assert os.listdir() == []


def test_warnings_of_an_unused_input_and_a_coarse_format():
    with pytest.warns(UserWarning, match=r"uses “n”|rounds 3 different values to 2") as caught:
        gsalab.run(ROWS, ["echo", "{{k:.0f}}"])
    assert [warning.filename for warning in caught] == [__file__] * 2


@pytest.mark.filterwarnings("error")
def test_relative_paths_mean_what_they_meant_where_they_were_typed():
    write("bin/model", '#!/bin/sh\n[ "$4" = sand ] && cat "${1#*=}" "$2" "$3" > "$5"; echo >> "$6"')
    os.chmod("bin/model", 0o755)
    write("shared.txt", "10 ")
    write("soils/sand.txt", "20 ")
    write("sand", "a file that happens to have a level's name")
    write("out.txt", "left from a run by hand")
    write("deck/in.tpl", "{{n}}")
    words = ["--a=shared.txt", "soils/{{soil}}.txt", "deck/in", "{{soil}}", "out.txt", "bin/calls"]
    rows = pd.DataFrame({"n": [1, 2], "soil": "sand"})
    runs = gsalab.run(rows, ["bin/model", *words], template="deck", read="out.txt")
    assert runs.iloc[:, 2:].to_numpy().tolist() == [[10, 20, 1], [10, 20, 2]]
    assert Path("bin/calls").read_text() == "\n\n"
    assert Path("out.txt").read_text() == "left from a run by hand"


@pytest.mark.filterwarnings("error")
def test_the_current_folder_can_be_the_template():
    write("model.sh", "#!/bin/sh\ngrep -q k inputs.json && ls | wc -l")
    os.chmod("model.sh", 0o755)
    for _ in range(2):
        runs = gsalab.run(ROWS, ["./model.sh"], template=".", out="runs.csv", jobs=3)
        assert runs.y.tolist() == [4] * 3  # the script, the inputs and two logs


def test_each_kind_of_failure_leaves_an_empty_cell_a_reason_and_a_folder():
    write("model/out.txt", "99")
    script = """case $1 in 2) echo diverged >&2; echo 5 > out.txt; exit 3;; 3) kill -SEGV $$;;
        4) ;; 5) echo oops > out.txt;; 6) echo 1 2 > out.txt;; *) echo $1 > out.txt;; esac"""
    rows = pd.DataFrame({"n": range(1, 8)})
    with pytest.warns(UserWarning, match="5 of 7 runs failed"):
        runs = gsalab.run(rows, sh(script, "{{n}}"), template="model", read="out.txt", out="r.csv")
    assert Path("r.csv").read_text() == "n,y\n1,1.0\n2,\n3,\n4,\n5,\n6,\n7,7.0\n"
    reasons = ["code 3", "SIGSEGV", "did not write out.txt", "“oops”", "gave 2 numbers"]
    for failure, reason in zip(runs.attrs["failures"], reasons, strict=True):
        assert reason in failure["reason"]
        assert Path(failure["folder"], "inputs.json").exists()
    first = Path(runs.attrs["failures"][0]["folder"])
    assert (first / "stderr.log").read_text() == "diverged\n"
    assert (first / "reason.txt").read_text() == "exited with code 3\n"
    assert len(os.listdir("r.csv.work")) == 5


def test_a_failed_trial_stops_the_study_and_is_forgiven_once_the_model_is_mended():
    rows = pd.DataFrame({"n": range(100)})
    model = sh('echo >> "$2"; cat "$3" && echo $1', "{{n}}", "./calls", "./licence")
    model[-2:] = map(os.path.abspath, model[-2:])
    with pytest.raises(InputError, match=r"(?s)5 trial runs.*licence: No such file"):
        gsalab.run(rows, model, out="runs.csv", jobs=2)
    assert Path("calls").read_text() == "\n" * 5
    assert not Path("runs.csv").exists()
    write("licence", "")
    assert gsalab.run(rows, model, out="runs.csv", jobs=2).y.tolist() == list(range(100))
    assert not Path("runs.csv.work").exists()


def test_a_design_whose_first_rows_fail_passes_the_trial():
    with pytest.warns(UserWarning, match="20 of 40 runs failed"):
        gsalab.run(pd.DataFrame({"n": range(40)}), lambda n: 1 / (n >= 20))


def test_a_timeout_ends_children_orphans_and_daemons():
    script = """[ $1 = 2 ] || exec echo 1
        sleep 60 & echo $! > pids; (sleep 60 & echo $! >> pids)
        (setsid sleep 60 & echo $! >> pids); trap '' TERM; wait"""
    with pytest.warns(UserWarning, match=r"Run 2 timed out after 1.5 s"):
        runs = gsalab.run(ROWS[["n"]], sh(script, "{{n}}"), timeout="1.5s", out="runs.csv")
    pids = list(map(int, Path(runs.attrs["failures"][0]["folder"], "pids").read_text().split()))
    assert len(pids) == 3
    until(lambda: all(map(has_ended, pids)), 5)
    assert runs.y.isna().tolist() == [False, True, False]


def test_times():
    assert list(map(seconds_of, ["90", "10m", "1h30m", "500ms", 2])) == [90, 600, 5400, 0.5, 2]
    for faulty in ("", "soon", "-1", "0", "1:30", float("nan")):
        with pytest.raises(InputError, match="timeout"):
            seconds_of(faulty)


def test_a_template_that_is_edited_midway_stops_the_study():
    write("model/data", "1")
    model = sh(f"cat data; echo 2 >> {os.path.abspath('model/data')}", "{{n}}")
    with pytest.raises(InputError, match="data changed while the model was running"):
        gsalab.run(ROWS[["n"]], model, template="model")
