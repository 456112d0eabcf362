"""`fit`, `predict` and `--what-if` give the library's numbers."""

import io
import json
import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsalab

RUNS = pd.DataFrame(np.random.default_rng(0).random((60, 2)), columns=["a", "b"])
RUNS = RUNS.assign(soil=["clay", "=sand"] * 30, y=2 * RUNS.a + RUNS.b**2 + [1, 0] * 30)


@pytest.fixture
def table(run):
    RUNS.to_csv("soil.csv", index=False)
    return gsalab.read_table("soil.csv")


def test_a_model_is_kept_and_predicts_a_file(run, table):
    code, printed, _ = run("fit soil.csv --out model.json --report fit.html")
    assert code == 0
    assert "predicts over 99.9% of the variance of y" in printed
    assert "Predicted against observed" in Path("fit.html").read_text()
    Path("new.csv").write_text("soil;b;a;y\nclay;0,5;0,25;9\nclay;0,5;4;9\n")
    code, printed, said = run("predict model.json new.csv")
    predicted = pd.read_csv(io.StringIO(printed))
    assert list(predicted)[3:] == ["y (given)", "y", "y_low", "y_high", "outside"]
    assert predicted.y.tolist() == pytest.approx([1.75, 9.25])
    expected = gsalab.fit(table, "y").predict(predicted, intervals=True)
    pd.testing.assert_frame_equal(predicted.iloc[:, 4:], expected, rtol=1e-14)
    assert "In 1 of 2 rows" in said
    assert run("predict model.json soil.csv --out out.csv")[0] == 0
    assert gsalab.read_table("out.csv").soil.tolist() == RUNS.soil.tolist()
    assert "would overwrite" in run("predict model.json new.csv --out model.json")[2]
    assert "no model file" in run("predict problem.json new.csv")[2]


def test_a_model_is_exported(run, table):
    assert run("fit soil.csv --export python --out model.py")[0] == 0
    assert runpy.run_path("model.py")["predict"](RUNS)["y"] == pytest.approx(RUNS.y.to_numpy())


def test_a_what_if_is_read_from_a_file_and_can_be_repeated(run, table):
    Path("change.toml").write_text('[[inputs]]\nname = "soil"\nvalue = "clay"\n')
    printed = json.loads(run("analyse soil.csv --what-if change.toml --format json")[1])
    expected = gsalab.analyse(table, "y", what_if={"soil": "clay"}).to_dict()
    assert printed["outputs"] == expected["outputs"]
    again = shlex.quote(printed["source"]["request"]["what_if"])
    assert run(f"analyse soil.csv --what-if {again} --report r.html --full")[0] == 0
    assert "All figures suppose that soil were always clay" in Path("r.html").read_text()
    assert "Cannot read absent.json" in run("analyse soil.csv --what-if absent.json")[2]
