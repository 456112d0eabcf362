"""A question's presentation is all that the summary, the charts and the report need."""

from dataclasses import replace

import numpy as np
import pytest

import gsalab
from gsalab.analysis.questions.registry import QUESTIONS
from gsalab.report.figures import Chart, figure, line
from gsalab.report.questions.presentation import Answer, Presentation, Table
from gsalab.report.questions.registry import PRESENTATIONS
from gsalab.results.analysis import Source, SourceFile
from gsalab_app.pages.report import render_report
from tests.helpers import typed


def test_every_question_is_presented():
    assert PRESENTATIONS.keys() >= QUESTIONS.keys()


@pytest.fixture
def result(monkeypatch):
    def answer(output):
        chart = Chart("reach", "Reach", "", figure([line([0, 1], [2, 3], "", "#000000")]))
        table = Table(["Input", "Reach"], [["<x1>", "0.25"]])
        return Answer("How far?", [f"{output.name} goes far."], [chart], table)

    shown = Presentation("reach", answer, lambda output: "The reach was measured.")
    monkeypatch.setitem(PRESENTATIONS, "reach", shown)
    X = np.random.default_rng(0).random((100, 2))
    return gsalab.analyse(X, X @ [2, 1], "easi", details=True)


def test_the_library_shows_a_new_question(result):
    assert result.summary().endswith("y goes far.\n\nInput  Reach\n------------\n<x1>    0.25")
    assert "y goes far." in result._repr_html_()
    assert result.plot("reach").data[0].y == (2, 3)


def test_the_report_shows_it_without_a_template_of_its_own(result):
    source = Source(
        version=gsalab.__version__,
        files={"file": SourceFile(name="runs.csv", sha256="")},
        request={},
        named=True,
        inputs=["x1", "x2"],
        outputs=["y"],
        inputs_from_design=False,
    )
    analysis = replace(typed(result), source=source)
    page = render_report(analysis, "Runs")
    for part in ("<h3>How far?</h3>", "y goes far.", 'data-name="reach"', "&lt;x1&gt;"):
        assert part in page
    assert "The reach was measured." in page.partition("Methods paragraph")[2]
