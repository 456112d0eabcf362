"""Sweeps of y = 2a + 10 (b - ½)(c - ½) + (d - ½)², about ½. b and c matter, but not there."""

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.data.roles.proposal import propose
from gsalab.methods.registry import METHODS
from gsalab.reading.table import Column
from tests.helpers import codes, values

SWINGS = [2, 0, 0, 0.25]


def sweep(levels=(0, 0.25, 0.5, 0.75, 1), centre=0.5):
    """The baseline recurs for each input, if it is one of the levels."""
    rows = [dict.fromkeys("abcd", centre) | {name: x} for name in "abcd" for x in levels]
    runs = pd.DataFrame(rows).eval("y = 2 * a + 10 * (b - 0.5) * (c - 0.5) + (d - 0.5) ** 2")
    return runs.sample(frac=1, random_state=0)


def is_local(result):
    output = result.outputs[0]
    return (
        output.diagnostics["structure"]["kind"] == "one-at-a-time"
        and "one-at-a-time" in codes(result)
        and "negligible" not in output.verdicts.values()
        and output.indices.keys() == {"swing", "down", "up"}
        and output.diagnostics["uncertainty"] is None
    )


@pytest.mark.parametrize("method", ["auto", *(n for n, m in METHODS.items() if not m.designs)])
def test_no_method_clears_an_input(method):
    result = gsalab.analyse(sweep(np.linspace(0, 1, 21)), "y", method, threshold=0.3)
    assert is_local(result)
    assert values(result, "swing") == pytest.approx(SWINGS)
    assert values(result, "down") == pytest.approx([-1, 0, 0, 0.25])
    assert values(result, "up") == pytest.approx([1, 0, 0, 0.25])
    assert codes(result) <= {"one-at-a-time", "replicates", "method-replaced"}


@pytest.mark.parametrize(
    ("runs", "swings"),
    [
        (sweep((0, 0.5, 1)).drop_duplicates(), SWINGS),
        (sweep((0, 1)), [2, 0, 0, 0]),
        (sweep((0, 1), centre=0), [2, 5, 5, 0]),
    ],
    ids=["low and high", "no baseline", "baseline at an end"],
)
def test_small_sweeps(runs, swings):
    result = gsalab.analyse(runs, "y")
    assert is_local(result)
    assert values(result, "swing") == pytest.approx(swings)


def test_blank_cells_and_a_list_of_moves_give_the_same_effects():
    runs = sweep().drop_duplicates()
    blank = runs[list("abcd")].replace(0.5, np.nan)
    names = blank.notna().idxmax(axis=1).where(blank.notna().any(axis=1), "baseline")
    listed = pd.DataFrame({"parameter": names, "value": blank.max(axis=1)})
    for X in (blank, listed):
        result = gsalab.analyse(X, runs.y)
        assert is_local(result)
        assert values(result, "swing") == pytest.approx(SWINGS)
        assert values(result, "down") == pytest.approx([-1, 0, 0, 0.25])
        found = result["y"].diagnostics["sweep"]["inputs"]["a"]
        assert (found["baseline"], found["levels"]) == (None, [0, 0.25, 0.75, 1])


@pytest.mark.parametrize("blank", [False, True])
def test_a_sweep_under_each_of_two_scenarios(blank):
    runs = sweep().drop_duplicates()
    X = runs[list("abcd")].replace(0.5, np.nan if blank else 0.5)
    X = pd.concat([X.assign(site="north"), X.assign(site="south")])
    result = gsalab.analyse(X, np.r_[runs.y, 3 * runs.y])
    assert is_local(result)
    assert values(result, "swing", 1) == pytest.approx(3 * np.array(SWINGS))


def test_a_text_input_a_failed_run_and_a_worst_case():
    runs = sweep().assign(soil="loam")
    centre = runs.query("a == b == c == d").iloc[[0]]
    others = [centre.assign(soil="<clay>", y=6), centre.assign(a=1, b=1, c=1, y=99)]
    runs = pd.concat([runs, *others], ignore_index=True)
    result = gsalab.analyse(runs.assign(y=runs.y.mask(runs.a == 0)), "y")
    assert is_local(result)
    assert values(result, "swing") == pytest.approx([1.5, 0, 0, 0.25, 5])
    offered = gsalab.Problem.from_dict(result["y"].diagnostics["sweep"]["problem"])
    assert set(gsalab.sample(offered, "lhs", 20).to_frame().soil) == {"loam", "<clay>"}
    bars = result.plot().data[0]
    assert (bars.base[:2], bars.x[:2]) == ((1, 0.5), (5, 1.5))


def test_noise_is_seldom_taken_for_an_effect():
    runs, rng, alarms = pd.concat([sweep()] * 3), np.random.default_rng(0), 0
    for _ in range(50):
        verdicts = gsalab.analyse(runs.assign(y=rng.normal(runs.y, 0.2)), "y")["y"].verdicts
        assert verdicts["a"] == "influential"
        alarms += [verdicts["b"], verdicts["c"]].count("influential")
    assert alarms <= 10  # of 100 verdicts, each at the 5% level


def test_a_sample_of_inputs_that_are_mostly_zero_is_no_sweep():
    rng = np.random.default_rng(0)
    X = rng.random((600, 4)) * (rng.random((600, 4)) < 0.05)
    assert "one-at-a-time" not in codes(gsalab.analyse(X, X[:, 0] + X[:, 1], "easi"))


def test_all_that_follows_a_list_of_moves_is_an_output():
    moves = pd.DataFrame({"param": list("kkkmmmqqq"), "value": [1, 2, 3, 0, 5, 9, 4, 6, 8]})
    runs = moves.assign(u=[3, 1, 4, 7, 1, 9, 2, 1, 6], y=[0, 1, 2, 1, 1, 1, 9, 1, 5])
    assert values(gsalab.analyse(runs.drop(columns="u"), "y"), "swing").tolist() == [2, 0, 8]
    columns = [
        Column(name, column.to_numpy(object if name == "param" else float))
        for name, column in runs.items()
    ]
    assert [found.role for found in propose(columns)] == ["input", "input", "output", "output"]
