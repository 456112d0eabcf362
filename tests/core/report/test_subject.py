"""Indices of a transformed output must not pass for those of the output itself."""

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.report.latex import result_latex
from tests.helpers import typed


@pytest.fixture(scope="module")
def runs():
    """ln(cost) = 2a + b, so a holds 4/5 of the variance of the logarithm."""
    frame = pd.DataFrame(np.random.default_rng(0).random((1000, 2)), columns=["a", "b"])
    return frame.eval("cost = exp(2 * a + b)")


def test_the_answer_names_the_logarithm(runs):
    problem = gsalab.Problem.from_dict({"num_vars": 2, "names": ["a", "b"], "bounds": [[0, 1]] * 2})
    result = gsalab.analyse(runs, "cost", problem=problem, transform="log", details=True)
    assert "ln(cost) depends most on a (80% of its variance" in result.summary(width=200)
    assert "Sensitivity of ln(cost) by" in result_latex(typed(result))
    assert "ln(cost)" in result.plot().layout.title.text
    fit = result.plot("fit")
    assert fit.layout.xaxis.title.text == "Observed ln(cost)"
    assert 0 < min(fit.data[1].x) < max(fit.data[1].x) < 3
    assert result.plot("histogram").layout.xaxis.title.text == "cost"


def test_the_answer_for_several_outputs_names_the_ranks(runs):
    result = gsalab.analyse(runs.eval("load = a * b"), ["cost", "load"], "easi", transform="rank")
    text = result.summary(width=300)
    assert "Over the ranks of all outputs together" in text
    assert "rank(load) depends" in text


def test_a_sweep_draws_its_swings_on_the_scale_analysed():
    frame = pd.DataFrame([(1, 1), (0, 1), (2, 1), (1, 0), (1, 2)], columns=["a", "b"], dtype=float)
    result = gsalab.analyse(frame.eval("cost = exp(2 * a + b)"), "cost", transform="log")
    assert "ln(cost) moves most with a (by 4)" in result.summary(width=200)
    assert result.plot().layout.xaxis.title.text == "ln(cost)"


def test_an_event_is_about_the_output_itself(runs):
    result = gsalab.analyse(runs, "cost", "easi", above=8, transform="log")
    assert "ln(" not in result.summary() + result_latex(typed(result))
