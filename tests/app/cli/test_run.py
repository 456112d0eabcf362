"""`gsalab run`, and what `gsalab analyse` makes of its table."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from gsalab.execution import progress
from gsalab_app.pages.run_command import run_command

UNIT = {"distribution": "uniform", "low": 0, "high": 1}


def awk(program):
    values = "-v a={{a}} -v b={{b}} -v c={{c}}" + " -v seed={{seed}}" * ("seed" in program)
    return f"awk {values} {shlex.quote('BEGIN { ' + program + ' }')}"


@pytest.fixture
def design(run):
    Path("p.json").write_text(json.dumps({"inputs": [{"name": name, **UNIT} for name in "abc"]}))

    def make(kind, n):
        assert run(f"sample p.json --design {kind} -n {n} --out design.csv")[0] == 0

    return make


def analysed(run, said, flags=""):
    """The results of the command that `gsalab run` gave, and of the bare table."""
    line = re.search("To analyse them: gsalab (.*)", said)[1]
    return [
        json.loads(run(f"{words} {flags} --format json")[1]) for words in (line, "analyse r.csv")
    ]


def test_replicates_go_straight_into_an_analysis(run, design):
    design("lhs", 40)
    model = awk("srand(seed); print 2 * a + b + rand()")
    code, _, said = run(f"run design.csv --out r.csv --replicates 3 --jobs 2 -- {model}")
    assert code == 0
    for result in analysed(run, said):
        found = result["outputs"][0]["diagnostics"]
        assert (found["structure"]["points"], found["structure"]["replicates"]) == (40, 3)
        assert found["noise_share"]["low"] < 1 / 6 < found["noise_share"]["high"]


def test_a_series_and_a_design_go_straight_into_an_analysis(run, design):
    design("saltelli", 16)
    model = awk(
        'print "t,q" > "q.csv"; for (t = 0; t <= 2; t += 0.5) print t "," a + t * b > "q.csv"'
    )
    code, _, said = run(f"run design.csv --out r.csv --read q.csv --jobs 2 -- {model}")
    assert code == 0
    for result in analysed(run, said):
        assert result["method"] == "sobol"
        assert result["source"]["inputs"] == ["a", "b", "c"]
        assert result["source"]["outputs"] == ["q_0", "q_0.5", "q_1", "q_1.5", "q_2"]
        assert result["overall"]


def test_several_outputs_of_a_table_without_a_design_file(run, design):
    design("lhs", 30)
    Path("design.json").unlink()
    said = run("run design.csv --out r.csv -- " + awk('print "u=" a + b, "v=" b * c'))[2]
    for result in analysed(run, said, "--method correlation"):
        assert result["source"]["inputs"] == ["a", "b", "c"]
        assert result["source"]["outputs"] == ["u", "v"]


def test_row_numbers_and_run_labels_do_not_become_inputs(run, design):
    design("lhs", 30)
    pd.read_csv("design.csv").assign(run_id=range(1, 31)).to_csv("d.csv")
    said = run("run d.csv --out r.csv -- " + awk("print a + b"))[2]
    assert list(pd.read_csv("r.csv")) == ["a", "b", "c", "run_id", "y"]
    for result in analysed(run, said, "--method correlation"):
        assert (result["source"]["inputs"], result["source"]["outputs"]) == (list("abc"), ["y"])


def test_cells_of_a_table_reach_the_model_as_written(run):
    rows = "n;k;code;on;id\n1;0,5;007;true;9007199254740993\n2;2;010;false;9007199254740995\n"
    Path("d.csv").write_text(rows)
    Path("seen").touch()
    script = shlex.quote('echo "$@" >> "$0"; echo 1')
    words = "./seen {{n}} {{k}} {{code}} {{on}} {{id}}"
    assert run(f"run d.csv --out r.csv -- sh -c {script} {words}")[0] == 0
    assert Path("seen").read_text().splitlines() == [
        "1 0.5 007 true 9007199254740993",
        "2 2.0 010 false 9007199254740995",
    ]


def test_levels_that_look_like_numbers_or_gaps_stay_text(run):
    levels = {"name": "s", "distribution": "levels", "values": ["NA", "1e3", "=x"]}
    Path("p.json").write_text(json.dumps({"inputs": [levels, {"name": "k", **UNIT}]}))
    run("sample p.json --design lhs -n 6 --out d.csv")
    Path("seen").touch()
    script = shlex.quote('echo "$1" >> "$0"; echo $2')
    code, _, said = run(f"run d.csv --out r.csv -- sh -c {script} ./seen {{{{s}}}} {{{{k}}}}")
    assert (code, "--design d.json" in said) == (0, True)
    assert set(Path("seen").read_text().split()) == {"NA", "1e3", "=x"}


def test_a_model_cannot_steer_the_terminal(run, design):
    design("lhs", 6)
    noise = r'printf "\033]0;title\007\033[2Jno licence\r\n" >&2'
    for condition, expected in (("true", 1), ("[ {{run}} = 2 ]", 0)):
        script = shlex.quote(f"if {condition}; then {noise}; exit 9; fi; echo 1")
        code, printed, said = run(f"run design.csv --out r.csv -- sh -c {script}")
        assert code == expected
        assert "no licence" in said
        assert "exited with code 9" in said
        assert (printed + said).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("design.csv --out design.csv", "would overwrite"),
        ("design.csv --out design.json", "would overwrite"),
        ("design.csv --out r.csv --report r.csv", "would overwrite"),
        ("design.csv --out none/r.csv", "no folder"),
        ("p.json --out r.csv", "add --until"),
        ("design.csv --out r.csv --until 0.1", "needs a problem"),
        ("design.csv --out r.csv --read ../x", "own folder"),
        ("design.csv --out r.csv --jobs 0", "whole number"),
        ("design.csv --out r.csv --template none", "not a folder"),
    ],
)
def test_refusals_change_nothing(run, design, line, said):
    design("lhs", 6)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, errors = run(f"run {line} -- echo 1")
    assert (code, said in errors) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_bar_counts_failures_and_takes_its_pace_from_new_runs(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    bar = progress.Bar(total=1000, done=498, failed=1, shown=True)
    now[0] = 60.0
    bar.advance(failed=True)
    bar.advance(failed=False)
    assert bar.line() == "[##########----------] 500/1,000 runs, 2 failed, 4 h 10 min left"


def test_the_command_on_a_designs_page_runs(run, client):
    names = ["flow [m3/s]", "it's $x"]
    problem = {"inputs": [{"name": name, **UNIT} for name in names]}
    made = client.post("/api/v1/designs", json={"problem": problem, "design": "lhs", "n": 4}).json()
    Path("design.csv").write_bytes(client.get(made["links"]["csv"]).content)
    assert "{{flow [m3/s]}}" in client.get(f"/designs/{made['id']}").text
    line = run_command(names).line.removeprefix("gsalab ").replace("python model.py", "echo")
    assert run(line)[0] == 0
    runs = pd.read_csv("runs.csv")
    assert (runs[names].to_numpy() == runs[["y1", "y2"]].to_numpy()).all()


def test_an_extended_design_costs_only_its_new_rows(run, design):
    design("saltelli", 4)
    model = awk("print a + b * c")
    run(f"run design.csv --out r.csv -- {model}")
    before = Path("r.csv").read_text()
    assert run("extend design.json -n 8 --out bigger.csv")[0] == 0
    said = run(f"run bigger.csv --out r.csv -- {model}")[2]
    assert "The journal has 20 of 40 runs already." in said
    assert "--design bigger.json" in said
    assert Path("r.csv").read_text().startswith(before)


def test_outputs_are_picked_from_a_log(run, design):
    design("lhs", 3)
    model = awk('print "gain=" a " dB"; print "ripple: " b; print "Done"')
    picks = "--pick gain=gain= --pick 'ripple=ripple: (.*)'"
    assert run(f"run design.csv --out r.csv {picks} -- {model}")[0] == 0
    runs = pd.read_csv("r.csv")
    assert runs[["gain", "ripple"]].to_numpy() == pytest.approx(runs[["a", "b"]].to_numpy(), 1e-5)
    code, _, said = run(f"run design.csv --out r.csv {picks} --pick gain=x -- {model}")
    assert (code, "a name of its own" in said) == (2, True)


def test_a_block_of_numbers_without_names_is_said_to_be_read_as_series(run, design):
    design("lhs", 3)
    model = awk('print a, b, c > "out"; print c, b, a > "out"')
    said = run(f"run design.csv --out r.csv --read out -- {model}")[2]
    assert "out was read as 3 series of 2 steps" in said
