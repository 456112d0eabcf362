"""A program as the model: its folder, arguments, failures and processes."""

import json
import os
import sys
from pathlib import Path

import pandas as pd
import pytest

import gsalab
from gsalab import InputError
from gsalab.execution.command import is_executable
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


def test_children_end_with_their_run_and_daemons_with_the_study():
    script = (
        'sleep 0.1; grep -qs "^State:.[^Z]" "/proc/$(cat "$1")/status" && exit 1\n'
        'sleep 60 & child=$!; echo $child > "$1"\n'
        "setsid sh -c 'echo $$ > daemon; exec sleep 60' &\n"
        "until [ -s daemon ]; do sleep 0.01; done; echo $child $(cat daemon)"
    )
    write("child", "none")
    with pytest.warns(UserWarning, match="No argument"):
        runs = gsalab.run(ROWS, sh(script, "./child"))
    assert runs.attrs["failures"] == []
    until(lambda: all(has_ended(int(pid)) for pid in [*runs.y1, *runs.y2]), 10)


def test_on_windows_only_a_programs_ending_makes_it_part_of_the_model(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(os, "access", lambda path, mode: True)
    monkeypatch.setenv("PATHEXT", ".COM;.EXE")
    assert is_executable(Path("solver.com"))
    assert not is_executable(Path("growing.log"))


LOG = (
    "Solver 4.2, 8 threads\n"
    "iteration 1: cost = 9.5\n"
    "iteration 2: cost = $1\n"
    "Peak flow (m3/s) ......  1.5D+02 at node 7\n"
    "depths: 1 $2 3 m\n"
    "Done in 0.3 s"
)


@pytest.mark.filterwarnings("ignore:runs.csv was there already")
def test_outputs_are_picked_from_a_log_and_the_last_match_counts():
    pick = {"cost": "cost", "peak": r"Peak flow \(m3/s\)", "depth": "^depths:(.*) m$"}
    model = sh(f'echo "{LOG}"', "{{k}}", "{{n}}")
    runs = gsalab.run(ROWS, model, pick=pick, out="runs.csv")
    assert runs.iloc[:, 2:].to_dict("list") == {
        "cost": ROWS.k.tolist(),
        "peak": [150] * 3,
        "depth_1": [1] * 3,
        "depth_2": [1, 2, 3],
        "depth_3": [3] * 3,
    }
    with pytest.warns(UserWarning, match="the patterns to pick changed"):
        again = gsalab.run(ROWS, model, pick={"cost": "1: cost"}, out="runs.csv")
    assert again.cost.tolist() == [9.5] * 3
    written = sh(f'echo "{LOG}" > solver.log', "{{k}}", "{{n}}")
    assert gsalab.run(ROWS, written, pick=pick, read="solver.log").equals(runs)


@pytest.mark.parametrize(
    ("pick", "said"),
    [
        ({"y": "Cost"}, "nothing matches “Cost”"),
        ({"y": "Peak"}, "“flow” is no number"),
        ({"y": "cost ("}, "is not a regular expression"),
        ({"y": "(cost) = (.*)"}, "one pair of brackets"),
        ({"": "cost"}, "NAME=PATTERN"),
    ],
)
def test_a_pattern_that_picks_no_number_is_named(pick, said):
    with pytest.raises(InputError, match=said):
        gsalab.run(ROWS, sh(f'echo "{LOG}"', "{{k}}", "{{n}}"), pick=pick)
