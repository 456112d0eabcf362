"""The registry of questions, tried with the new one that docs/architecture.md writes."""

import re
import sys
from types import ModuleType, SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import gsalab
from gsalab.analysis.questions.registry import QUESTIONS
from gsalab.report.questions.registry import PRESENTATIONS
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from gsalab_app.cli.main import app
from tests.helpers import ROOT, message, submit
from tests.models.textbook import ISHIGAMI
from tests.server import InProcess

# The outputs are 1 to 200, so the highest tenth is 181 to 200.
_X = np.random.default_rng(0).permuted(np.tile(np.arange(1.0, 201), (2, 1)), axis=1)
RUNS = pd.DataFrame({"a": _X[0], "b": _X[1], "y": _X[0]})
SENTENCE = "The highest 20 runs average 190.5."


@pytest.fixture
def tail(monkeypatch):
    manual = (ROOT / "docs" / "architecture.md").read_text()
    code = re.search(r"## Adding a question.*?```python\n(.*?)```", manual, re.DOTALL)[1]
    monkeypatch.setitem(sys.modules, "tail", module := ModuleType("tail"))
    exec(code, vars(module))
    monkeypatch.setitem(QUESTIONS, "tail", module.Tail())
    monkeypatch.setitem(PRESENTATIONS, "tail", module.TAIL)


def test_a_new_question_is_answered_by_the_library(tail):
    result = gsalab.analyse(RUNS, "y", "easi", tail=0.1)
    assert result.settings["tail"] == 0.1
    assert result["y"].diagnostics["tail"] == {"runs": 20, "mean": 190.5}
    assert SENTENCE in result.summary()
    assert SENTENCE in result._repr_html_()


def test_it_changes_nothing_unless_it_is_asked(request):
    before = gsalab.analyse(RUNS, "y", "easi").to_dict()
    request.getfixturevalue("tail")
    assert gsalab.analyse(RUNS, "y", "easi").to_dict() == before


def test_its_option_is_checked(tail):
    with pytest.raises(gsalab.InputError, match="tail must be a number from 0 to 1"):
        gsalab.analyse(RUNS, "y", "easi", tail=2)


def test_a_warning_says_what_it_needs(tail):
    design = gsalab.sample(ISHIGAMI.problem, "morris-trajectory", 10)
    result = gsalab.analyse(design.X, ISHIGAMI(design.X), design=design, tail=0.1)
    assert "tail" not in result[0].diagnostics
    assert "needs runs that are a random sample" in message(result, "not-computed")


def test_the_command_prints_it_and_its_report_shows_it(tail, tmp_path):
    RUNS.to_csv(table := tmp_path / "runs.csv", index=False)
    words = ["analyse", str(table), "--method", "easi", "--option", "tail=0.1"]
    done = CliRunner().invoke(app, [*words, "--report", str(report := tmp_path / "report.html")])
    assert SENTENCE in done.stdout
    assert SENTENCE in report.read_text()


@pytest.mark.slow
def test_the_api_stores_it_and_the_page_shows_it(tail, tmp_path, monkeypatch):
    # A worker process would not have the question, so the jobs run in this one.
    here = SimpleNamespace(run=lambda task, watch: task.perform(watch), close=list)
    monkeypatch.setattr("tests.server._shared_workers", lambda: here)
    with InProcess(tmp_path) as server, server.client() as client:
        table = RUNS.to_csv(index=False).encode()
        stored = submit(client, table, wait=True, method="easi", option="tail=0.1").json()
        assert stored["outputs"][0]["diagnostics"]["tail"] == {"runs": 20, "mean": 190.5}
        assert SENTENCE in client.get(f"/results/{stored['id']}").text


@pytest.mark.parametrize(
    ("asked", "name"),
    [({"above": 150}, "limit"), ({"failed": True}, "failures"), ({"simdec": True}, "scenarios")],
)
def test_each_question_finds_its_own_answer_and_no_other(asked, name):
    runs = RUNS.assign(y=RUNS.y.where(RUNS.b > 50))
    result = decode(Analysis, gsalab.analyse(runs, "y", "easi", **asked).to_dict())
    assert [key for key, one in QUESTIONS.items() if one.is_asked(result.settings)] == [name]
    assert [key for key, one in QUESTIONS.items() if one.answer_in(result.outputs[0])] == [name]
