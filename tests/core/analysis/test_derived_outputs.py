"""Derived outputs, and the roles of the columns that they read."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab import InputError
from gsalab.base.request import Request
from gsalab_app.analysing import analyse_files

MARGIN = {"margin": "strength - load"}


@pytest.fixture(scope="module")
def beams():
    frame = pd.DataFrame(np.random.default_rng(0).random((200, 4)), columns=list("abcd"))
    return frame.assign(strength=3 + 2 * frame.a + frame.b**2, load=frame.c * (1 + frame.d))


@pytest.fixture(scope="module")
def curves():
    frame = pd.DataFrame(np.random.default_rng(1).random((60, 2)), columns=["height", "delay"])
    days = {f"day_{t}": (1 + frame.height) / (1 + (t - 8 * frame.delay) ** 2) for t in range(9)}
    return frame.assign(**days)


def by_command(folder, frame, **request):
    frame.to_csv(path := folder / "runs.csv", index=False)
    return analyse_files({"file": path}, {}, Request.of(method="easi", **request), lambda _: 0)[0]


def assert_same(output, expected):
    ours, theirs = output.indices["S1"], expected.outputs[0].indices["S1"]
    assert list(ours.labels) == list(theirs.labels)
    np.testing.assert_allclose(ours.value, theirs.value, atol=1e-9)


def test_outputs_that_are_read_do_not_become_inputs(beams, tmp_path):
    expected = gsalab.analyse(beams[list("abcd")], beams.strength - beams.load, "easi")
    result = gsalab.analyse(beams, "margin", "easi", define=MARGIN)
    assert "“strength” and “load”" in result.warnings[0].message
    for one in (result, by_command(tmp_path, beams, define=MARGIN)):
        assert [output.name for output in one.outputs] == ["margin"]
        assert_same(one.outputs[0], expected)


@pytest.mark.parametrize("declared", [False, True])
def test_inputs_that_are_read_stay_inputs(beams, tmp_path, declared):
    frame = beams[["a", "b", "c"]].set_axis(["spare", "strength", "load"], axis=1)
    problem = dict.fromkeys(frame, stats.uniform()) if declared else None
    expected = gsalab.analyse(frame, frame.strength - frame.load, "easi")
    result = gsalab.analyse(frame, "margin", "easi", define=MARGIN, problem=problem)
    assert_same(result["margin"], expected)
    command = by_command(tmp_path, frame, define=MARGIN, input=list(frame) * declared)
    assert_same(command.outputs[0], expected)


def test_outputs_that_are_read_may_stand_first(beams):
    result = gsalab.analyse(beams[["strength", "load", *"abcd"]], "margin", "easi", define=MARGIN)
    assert list(result["margin"].verdicts) == list("abcd")


def test_without_y_an_output_that_is_not_read_is_no_input_either(beams):
    result = gsalab.analyse(beams, method="easi", define={"safe": "strength / 2"})
    assert list(result["safe"].verdicts) == list("abcd")


def test_which_outputs_are_analysed(beams, curves):
    def outputs(frame, y, define):
        return [one.name for one in gsalab.analyse(frame, y, "easi", define=define).outputs]

    both = MARGIN | {"twice": "2 * margin"}
    assert outputs(beams, "twice", both) == ["twice"]
    assert outputs(beams, None, both) == ["margin", "twice"]
    assert outputs(beams, ["strength", "load"], MARGIN) == ["margin", "strength", "load"]
    assert outputs(curves.iloc[:, :2], curves.iloc[:, 2:], {"peak": "max(day_*)"}) == ["peak"]


def test_a_series_is_reduced_alike_in_wide_and_long_tables(curves, tmp_path):
    expected = gsalab.analyse(curves.iloc[:, :2], (8 * curves.delay).round(), "easi")
    long = pd.wide_to_long(curves, "day_", ["height", "delay"], "t").reset_index()
    long = long.rename(columns={"day_": "cases"})
    for result in (
        gsalab.analyse(curves, "when", "easi", define={"when": "argmax(day_*)"}),
        gsalab.analyse(long, "when", "easi", define={"when": "argmax(cases)"}, time="t"),
        by_command(tmp_path, long, define={"when": "argmax(cases)"}),
    ):
        assert_same(result.outputs[0], expected)


def test_a_run_that_ends_early_is_reduced_over_its_own_times(curves):
    long = pd.wide_to_long(curves, "day_", ["height", "delay"], "t").reset_index()
    long = long[long.t <= 3 + 6 * long.height].rename(columns={"day_": "y"})
    runs = long.groupby(["height", "delay"]).y.agg(["last", "mean", "min"])
    define = {f"{how}_y": f"{how}(y)" for how in runs}
    result = gsalab.analyse(long, None, "easi", define=define, time="t")
    assert "reduced over the times that it has" in result.summary().replace("\n", " ")
    for how in runs:
        mean = result[f"{how}_y"].diagnostics["uncertainty"]["mean"].value
        assert mean == pytest.approx(runs[how].mean())


def test_replicates_are_derived_before_they_are_averaged(beams):
    frame = pd.concat([beams[["a", "b"]].assign(y=sign * beams.a) for sign in (1, -1)])
    output = gsalab.analyse(frame, "size", "easi", define={"size": "abs(y)"}, problem=None)["size"]
    assert output.diagnostics["uncertainty"]["mean"].value == pytest.approx(beams.a.mean())


def test_a_code_for_failure_is_seen_through_an_expression(beams):
    frame = beams.assign(load=beams.load.mask(beams.index < 5, -9999))
    suspected = gsalab.analyse(frame, "r", "easi", define={"r": "strength / load"})
    assert "suspected-missing" in [warning.code for warning in suspected.warnings]
    listed = gsalab.analyse(frame, "margin", "easi", define=MARGIN, missing=-9999)
    assert listed["margin"].diagnostics["runs_used"] == 195


def test_runs_without_a_value_are_counted(beams):
    result = gsalab.analyse(beams, "r", "easi", define={"r": "sqrt(load - 0.1 + 0 * strength)"})
    (message,) = (warning.message for warning in result.warnings if warning.code == "undefined")
    assert f"no value in {(beams.load < 0.1).sum()} runs" in message


@pytest.mark.parametrize(
    ("define", "message"),
    [
        ({"m": "strength - laod"}, "character 12 .*nearest is “load”"),
        ({"load": "2 * a"}, "a column “load” already"),
        ({"m": "log(-load)"}, "no value in any run"),
        ({"m": "1 + 2"}, "names no column"),
        ({"m": 3}, "a name and an expression"),
        ("strength - load", "NAME=VALUE"),
    ],
)
def test_a_faulty_definition_is_refused(beams, define, message):
    with pytest.raises(InputError, match=message) as refusal:
        gsalab.analyse(beams, define=define)
    assert refusal.value.field == "define"
