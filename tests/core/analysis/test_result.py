"""A result in a terminal and a notebook: names, repr, summary, HTML and charts."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import gsalab
from gsalab import InputError
from gsalab_app.cli.main import app
from tests.helpers import numbers

HOSTILE = "<img src=x onerror=alert(1)>\x1b[2J"
INTERVAL = re.compile(r"\S+ \[\S+, \S+\]")


def runs_of(names, design="lhs", n=150):
    frame = gsalab.sample({name: stats.uniform() for name in names}, design, n).to_frame()
    a, b = frame.iloc[:, 0], frame.iloc[:, 1]
    return frame.assign(cost=3 * a + b + 8 * (a - 0.5) * (b - 0.5), mass=b**2)


@pytest.fixture(scope="module")
def result():
    return gsalab.analyse(runs_of("abc"), ["cost", "mass"])


def test_y_may_name_columns(result):
    frame = runs_of("abc")
    by_value = gsalab.analyse(frame[["a", "b", "c"]], frame[["cost", "mass"]])
    assert result.to_dict() == by_value.to_dict()
    one = gsalab.analyse(frame.drop(columns="mass"), "cost")
    assert np.array_equal(numbers(one), numbers(by_value))
    assert list(frame.columns) == ["a", "b", "c", "cost", "mass"]


def test_numbers_given_as_text_are_still_values():
    frame = runs_of("abc")
    found = gsalab.analyse(frame[["a", "b"]], [str(value) for value in frame.mass], "easi")
    assert found[0].verdicts["b"] == "influential"


@pytest.mark.parametrize(
    ("X", "y", "said"),
    [
        (pd.DataFrame({"a": [1], "Cost": [2]}), "cost", "no column “cost”.*“Cost”"),
        (pd.DataFrame({"a": [1], "b": [2]}), ["a", "q"], "no column “q”"),
        (pd.DataFrame({"a": [1], "b": [2]}), ["a", "b"], "no inputs"),
        (pd.DataFrame([[1, 2, 3]], columns=["a", "y", "y"]), "y", "several columns"),
        (np.ones((20, 2)), "cost", "must be a DataFrame"),
    ],
)
def test_a_wrong_column_is_refused(X, y, said):
    with pytest.raises(InputError, match=said):
        gsalab.analyse(X, y)


def test_names_of_methods_and_designs_take_any_case():
    design = gsalab.sample({"a": stats.norm(), "b": stats.norm()}, "Saltelli", 32)
    assert design.to_dict()["design"] == "saltelli"
    upper, lower = (gsalab.analyse(design.X, design.X[:, 0], m) for m in ("SOBOL", "sobol"))
    assert upper.to_dict() == lower.to_dict()


def test_an_output_by_name(result):
    assert result["mass"] is result[1] is result.outputs[1]
    assert ("mass" in result, "a" in result) == (True, False)
    with pytest.raises(KeyError, match="“cost” and “mass”"):
        result["weight"]


def test_repr_is_short_whatever_the_size():
    X = np.random.default_rng(0).random((300, 40))
    large = gsalab.analyse(X, X[:, :30] + X[:, 1:31], "easi")
    assert len(repr(large)) < 160
    assert len(repr(large[0])) < 250
    assert large._repr_html_().count("<table>") == 2 + 6
    assert "24 more outputs" in large._repr_html_()


@pytest.mark.parametrize("width", [60, 80, 200])
@pytest.mark.parametrize(("design", "n"), [("lhs", 150), ("morris-radial", 20)])
def test_the_summary_fits_and_keeps_names_and_intervals_whole(design, n, width):
    names = [f"saturated_conductivity_of_layer_{k}_in_metres_per_day" for k in (1, 2)] + ["q"]
    found = gsalab.analyse(runs_of(names, design, n).drop(columns="mass"), "cost")
    lines = found.summary(width=width).splitlines()
    assert max(map(len, lines)) <= width
    for name in names:
        at = [k for k, line in enumerate(lines) if line.split("  ")[0] == name]
        rows = [lines[k] if "[" in lines[k] else lines[k + 1] for k in at]
        printed = [float(cell.split()[0]) for row in rows for cell in INTERVAL.findall(row)]
        held = {key: index[name].value for key, index in found[0].indices.items() if name in index}
        if shapley := held.pop("shapley", None):  # it may go without its interval, to fit
            assert f"{shapley:.3f}" in " ".join(rows).split()
        for value in held.values():
            assert pytest.approx(value, rel=1e-3, abs=5e-4) in printed


def test_names_stay_text():
    frame = runs_of("abc").rename(columns={"a": HOSTILE, "mass": f"${HOSTILE}$"})
    found = gsalab.analyse(frame, [f"${HOSTILE}$", "cost"], "easi")
    design = gsalab.sample({HOSTILE[:28]: stats.norm()}, "lhs", 20)
    for item in (found, found[0], found[0].indices["S1"], design, design.problem):
        assert "<img" not in item._repr_html_()
        assert "&lt;img" in item._repr_html_()
        assert "\x1b" not in repr(item)
    assert "\x1b" not in found.summary()
    assert "<img" not in json.dumps(found.plot().to_dict())


def test_warnings_are_shown():
    frame = runs_of("abc").drop(columns="mass")
    frame.loc[:4, "cost"] = np.nan
    found = gsalab.analyse(frame, "cost", "easi")
    for shown in (repr(found), found.summary(), found._repr_html_()):
        assert "failed-runs" in shown


def test_the_default_chart_holds_the_indices(result):
    for output, figure in (
        (result.overall, result.plot()),
        (result["mass"], result.plot(output=1)),
    ):
        labels = figure.layout.yaxis.ticktext
        assert list(figure.data[0].x) == [output.indices["S1"][k].value for k in labels]


@pytest.mark.parametrize(
    ("method", "design", "n"),
    [
        ("pce", "lhs", 150),
        ("pawn", "lhs", 400),
        ("wu-mohanty", "lhs", 150),
        ("morris", "morris-radial", 20),
    ],
)
def test_summary_and_plot_give_what_the_command_and_its_report_do(method, design, n, tmp_path):
    frame = runs_of("ab", design, n)
    series = {f"day_{k}": frame.cost + k * frame.mass for k in range(4)}
    frame = frame[["a", "b"]].assign(**series)
    frame.to_csv(tmp_path / "runs.csv", index=False)
    line = ["analyse", str(tmp_path / "runs.csv"), "--method", method.upper()]
    line += [
        "--full",
        "--report",
        str(tmp_path / "report.html"),
        *(f"--output={name}" for name in series),
    ]
    printed = CliRunner().invoke(app, line, env={"COLUMNS": "80"}, catch_exceptions=False)
    found = gsalab.analyse(frame, list(series), method, details=True)
    assert found.summary().endswith(printed.stdout.rstrip())
    assert "day_3" in printed.stdout
    articles = (tmp_path / "report.html").read_text().split("</article>")
    for article, output, kinds in (
        (articles[0], None, {"indices", "fan", "series"}),
        (articles[1], "day_3", {"indices", "histogram", "convergence"}),
    ):
        charts = re.findall(r"""data-name="([\w-]+)" data-figure='(.*?)'""", article)
        assert kinds <= dict(charts).keys()
        for name, figure in charts:
            drawn = json.loads(found.plot(name, output=output).to_json())["data"]
            on_page = json.loads(html.unescape(figure))["data"]
            assert [line.get("y") for line in drawn] == [line.get("y") for line in on_page], name


def test_one_panel_for_each_input():
    found = gsalab.analyse(runs_of("abc"), ["cost", "mass"], "easi", details=True)
    assert found.plot("scatter").layout.xaxis.title.text == "a"
    assert found.plot("scatter", input="c").layout.xaxis.title.text == "c"
    with pytest.raises(InputError, match="not for “z”"):
        found.plot("scatter", input="z")


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"kind": "convergence"}, "details=True"),
        ({"kind": "pie"}, "It has indices"),
        ({"output": "weight"}, "no output “weight”"),
        ({"input": "a"}, "not of one input"),
    ],
)
def test_a_chart_that_is_not_there_says_why(result, asked, said):
    with pytest.raises(InputError, match=said):
        result.plot(**asked)


def test_a_result_made_by_hand_gives_its_table():
    index = gsalab.Index(["a"], np.array([0.5]), np.array([0.4]), np.array([0.6]))
    output = gsalab.OutputResult("y", {"S1": index}, {"a": "influential"})
    table = gsalab.Result("easi", {}, {}, [], [output]).to_frame()
    assert table.to_numpy().tolist() == [["y", "S1", "a", 0.5, 0.4, 0.6, "influential"]]
