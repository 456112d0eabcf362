"""Resuming: nothing is run twice, lost or mixed."""

import errno
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab import InputError
from gsalab.execution.journal import Folders, Journal
from tests.helpers import RELEASE_0_3_0, ROOT

ROWS = pd.DataFrame({"n": range(1, 9)})
JOURNAL = Path("runs.csv.journal")


def run(rows=ROWS, script="echo $1", **options):
    """The outputs, and the inputs of the runs that were really made."""
    Path("calls").write_text("")
    model = ["sh", "-c", f'echo $1 >> "$0"; {script}', "./calls", "{{n}}"]
    runs = gsalab.run(rows, model, out="runs.csv", **options)
    return runs.y.tolist(), sorted(map(int, Path("calls").read_text().split()))


def test_a_longer_reordered_or_repetitive_design_costs_only_its_new_rows():
    assert run(ROWS[:3]) == ([1, 2, 3], [1, 2, 3])
    assert run(pd.DataFrame({"n": [3, 4, 1, 4, 2]})) == ([3, 4, 1, 4, 2], [4])
    assert sorted(path.name for path in Path().iterdir()) == ["calls", "runs.csv", JOURNAL.name]


def test_a_morris_grid_is_run_once_at_each_point_unless_the_model_is_stochastic():
    design = gsalab.sample({name: stats.uniform() for name in "abc"}, "morris-trajectory", 64)
    calls = []
    runs = gsalab.run(design, lambda a, b, c: calls.append(a) or a + 2 * b)
    assert len(calls) == len(design.to_frame().drop_duplicates()) <= 64
    assert runs.y.equals(runs.a + 2 * runs.b)
    assert gsalab.run(design, lambda a, b, c, seed: seed).y.nunique() == 256


def test_more_replicates_keep_the_old_ones_and_their_seeds():
    calls = []

    def model(n, seed=None):
        calls.append(seed)
        return seed

    two = gsalab.run(ROWS, model, replicates=2, out="runs.csv")
    three = gsalab.run(ROWS[::-1], model, replicates=3, out="runs.csv")
    assert len(calls) == len(set(calls)) == 24
    assert three.n.tolist()[:4] == [8, 8, 8, 7]
    assert len(two.merge(three)) == 16
    assert set(gsalab.run(ROWS, model, replicates=2, seed=1).y).isdisjoint(two.y)


@pytest.mark.filterwarnings("ignore:1 of 8 runs failed")
def test_a_failure_stands_until_it_is_retried():
    script = '[ $1 != 3 -o -e "$0.mended" ] && echo $1'
    run(script=script)
    Path("calls.mended").touch()
    assert run(script=script)[1] == []
    assert run(script=script, retry_failed=True) == (ROWS.n.tolist(), [3])
    assert not Path("runs.csv.work").exists()


def test_a_changed_command_starts_afresh_and_loses_nothing():
    run(ROWS[:2])
    with pytest.warns(UserWarning, match=r"the command changed. They are not used|old-1"):
        assert run(ROWS[:3], "echo -$1") == ([-1, -2, -3], [1, 2, 3])
    assert Path("runs.old-1.csv").read_text() == "n,y\n1,1\n2,2\n"
    with pytest.warns(UserWarning, match="old-2"):
        assert run(ROWS[:2]) == ([1, 2], [])
    with pytest.warns(UserWarning, match=r"Those runs are kept|old-3"):
        assert run(ROWS[:3], "echo  $1", keep_runs=True) == ([1, 2, 3], [3])
    assert run(ROWS[:3], "echo  $1") == ([1, 2, 3], [])


@pytest.mark.filterwarnings("ignore:runs.csv was there")
@pytest.mark.parametrize("name", ["model/in.tpl", "model/data", "model.sh"])
def test_a_changed_template_or_script_is_named(name):
    Path("model").mkdir()
    files = {"model/in.tpl": "{{n}}", "model/data": "0", "model.sh": "cat in data; printf "}
    for ending in ("", "1"):
        for path, text in files.items():
            Path(path).write_text(text + ("''" * (path == "model.sh")) + ending * (path == name))
        if not ending:
            first = gsalab.run(ROWS, ["sh", "model.sh"], template="model", out="runs.csv")
    with pytest.warns(UserWarning, match=f"{Path(name).name} changed"):
        second = gsalab.run(ROWS, ["sh", "model.sh"], template="model", out="runs.csv")
    assert (first.y != second.y).all()


@pytest.mark.filterwarnings("ignore:runs.csv was there")
def test_a_function_changes_with_the_constants_that_it_reads():
    cell = {"SCALE": 2}
    exec("def model(n): return SCALE * n", cell)
    gsalab.run(ROWS, cell["model"], out="runs.csv")
    cell["SCALE"] = 3
    with pytest.warns(UserWarning, match="the function changed"):
        assert gsalab.run(ROWS, cell["model"], out="runs.csv").y[0] == 3


def test_an_interrupted_function_resumes():
    calls = []

    def model(n):
        calls.append(n)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return n

    with pytest.raises(KeyboardInterrupt):
        gsalab.run(ROWS, model, out="runs.csv")
    assert gsalab.run(ROWS, model, out="runs.csv").y.tolist() == ROWS.n.tolist()
    assert len(calls) == len(ROWS) + 1


@pytest.mark.filterwarnings("error", "ignore:runs.csv was there")
def test_a_journal_cut_at_any_byte_keeps_its_whole_lines():
    calls, rows = [], ROWS[:2]

    def model(n):
        calls.append(n)
        return n + 0.125

    gsalab.run(rows, model, out="runs.csv")
    whole = JOURNAL.read_bytes()
    for size in range(0, len(whole), 13):
        JOURNAL.write_bytes(whole[:size])
        calls.clear()
        for _ in range(2):
            assert gsalab.run(rows, model, out="runs.csv").y.tolist() == [1.125, 2.125]
        kept = [line for line in whole[:size].splitlines() if line in whole.splitlines()]
        assert len(calls) == 2 - sum(b'"outputs"' in line for line in kept)


def test_runs_that_a_full_journal_could_not_take_are_not_made_again(monkeypatch):
    append = Journal._append

    class Full:
        def __init__(self, file):
            self.file = file

        def write(self, data):
            if room := 600 - JOURNAL.stat().st_size:
                return self.file.write(data[:room])
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "_append", lambda self, file, line: append(self, Full(file), line))
        with pytest.raises(
            InputError, match=r"No space left on device. The finished runs are kept"
        ):
            run()
    journalled = JOURNAL.read_text().count("}\n") - 2
    outputs, calls = run()
    assert outputs == ROWS.n.tolist()
    assert len(calls) < len(ROWS) - journalled


def test_output_from_a_full_disk_is_not_trusted(monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Folders, "finish", full)
        with pytest.raises(InputError, match="No space left"):
            run()
    assert run()[1] == ROWS.n.tolist()


def test_a_second_command_is_refused_and_changes_nothing():
    run(ROWS[:2])
    before, holder = JOURNAL.read_bytes(), Journal(JOURNAL)
    with pytest.raises(InputError, match="Another command is using"):
        run()
    holder.close()
    assert JOURNAL.read_bytes() == before


@pytest.mark.parametrize(
    ("text", "said"),
    [("Dear diary\n", "not a journal"), ('{"journal": "gsalab run", "format": 2}\n', "Upgrade")],
)
def test_another_file_of_that_name_is_left_alone(text, said):
    JOURNAL.write_text(text)
    with pytest.raises(InputError, match=said):
        run()
    assert JOURNAL.read_text() == text


def test_a_table_that_the_user_edited_is_kept():
    run(ROWS[:2])
    Path("runs.csv").write_text("my notes")
    with pytest.warns(UserWarning, match=r"kept as runs.old-1.csv"):
        run(ROWS[:2])
    assert Path("runs.old-1.csv").read_text() == "my notes"


@pytest.mark.filterwarnings("ignore:2 of 6 runs failed")
def test_a_journal_of_format_1_resumes():
    sample = ROOT / "tests" / "fixtures" / "journal-1"
    shutil.copy(sample / JOURNAL, JOURNAL)
    rows = pd.DataFrame({"k": [0.25, 1.5, -1.0], "soil": ["sand", "clay", "sand"]})
    model = ["sh", "-c", '[ "$1" != -1.0 ] && echo "{\\"q\\": [$1, $3]}"', "model"]
    model += ["{{k}}", "{{soil}}", "{{seed}}"]
    runs = gsalab.run(rows, model, replicates=2, out="runs.csv")
    assert JOURNAL.read_bytes() == (sample / JOURNAL).read_bytes()
    assert Path("runs.csv").read_bytes() == (sample / "runs.csv").read_bytes()
    assert runs.equals(gsalab.run(rows, model, replicates=2, out="afresh.csv"))  # the same seeds


@pytest.mark.filterwarnings("ignore:2 of 8 runs failed")
@pytest.mark.parametrize("kind", ["command", "function"])
def test_a_journal_of_0_3_0_makes_no_run_again(kind):
    sample = RELEASE_0_3_0 / "journal"
    shutil.copytree(sample, ".", dirs_exist_ok=True)
    rows, out = pd.read_csv("design.csv"), Path(f"{kind}.csv")
    if kind == "command":
        gsalab.run(rows, ["sh", "model.sh"], template="deck", read="out.txt", replicates=2, out=out)
    elif sys.version_info[:2] == (3, 11):
        gsalab.run(rows, runpy.run_path("function.py")["model"], out=out)
    else:
        pytest.skip("a function is known by its bytecode, and the journal is from Python 3.11")
    for name in (out.name, f"{out}.journal"):
        assert Path(name).read_bytes() == (sample / name).read_bytes()
