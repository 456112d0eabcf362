"""The yield, the chance of missing each condition, and a limit on a series."""

import json
import re
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab import InputError
from gsalab.analysis.questions.registry import QUESTIONS
from gsalab.examples import EXAMPLES
from gsalab.report.summary import summary_text
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode, encode
from gsalab_app.pages.templates import TEMPLATES

SPEC = ["0.1 <= gain <= 0.95", "ripple < 0.64"]


@pytest.fixture(scope="module")
def circuits():
    """The conditions are met with the chances 0.85 and 0.8, independently."""
    frame = pd.DataFrame(np.random.default_rng(0).random((500, 3)), columns=["a", "b", "idle"])
    return frame.assign(gain=frame.a, ripple=frame.b**2)


@pytest.fixture(scope="module")
def result(circuits):
    problem = dict.fromkeys(["a", "b", "idle"], stats.uniform())
    return gsalab.analyse(circuits, ["gain", "ripple"], spec=SPEC, problem=problem)


@pytest.fixture
def without_other_spreads(monkeypatch):
    """They take most of the time."""
    monkeypatch.delitem(QUESTIONS, "tolerances")


def test_the_chances_are_counted(circuits, result):
    (output,) = result.outputs
    met = [circuits.eval(condition) for condition in SPEC]
    assert list(output.diagnostics["specs"]) == SPEC
    for estimate, good in zip(output.diagnostics["specs"].values(), met, strict=True):
        interval = stats.binomtest((~good).sum(), 500).proportion_ci()
        assert astuple(estimate) == pytest.approx(((~good).mean(), *interval))
    good = met[0] & met[1]
    assert output.diagnostics["probability"].value == pytest.approx(1 - good.mean())
    interval = stats.binomtest(good.sum(), 500).proportion_ci()
    assert astuple(output.diagnostics["yield"]) == pytest.approx((good.mean(), *interval))
    assert f"The yield is {good.mean():.0%}" in result.summary()


def test_the_indices_are_those_of_missing_any(result):
    p, q = 0.85, 0.8
    variance = p * q * (1 - p * q)
    totals = {"a": p * (1 - p) * q / variance, "b": q * (1 - q) * p / variance, "idle": 0}
    for name, total in totals.items():
        assert result.outputs[0].indices["ST"][name].value == pytest.approx(total, abs=0.03)
    assert result.outputs[0].verdicts["idle"] == "negligible"


def test_each_side_has_its_cause_and_its_region(result):
    low, high, ripple = result.outputs[0].diagnostics["limits"]
    assert [low["text"], high["text"]] == ["0.1 <= gain", "gain <= 0.95"]
    assert [list(one["leading"]) for one in (low, high, ripple)] == [["a"], ["a"], ["b"]]
    assert low["box"]["bounds"]["a"]["high"] == pytest.approx(0.1, abs=0.02)
    assert ripple["box"]["bounds"]["b"]["low"] == pytest.approx(0.8, abs=0.02)


def test_the_stored_form_reads_back(result):
    again = decode(Analysis, json.loads(json.dumps(result.to_dict())))
    assert (encode(again), summary_text(again)) == (result.to_dict(), result.summary())


@pytest.mark.parametrize("condition", ["n < 7", "n <= 7", "n == 3", "not n > 2", "n < 2 or n >= 7"])
@pytest.mark.usefixtures("without_other_spreads")
def test_a_run_exactly_at_a_limit_follows_the_sign(circuits, condition):
    frame = circuits[["a", "b"]].assign(n=(10 * circuits.a).round())
    output = gsalab.analyse(frame, "n", "easi", spec=condition).outputs[0]
    assert output.diagnostics["probability"].value == pytest.approx(
        1 - frame.eval(condition).mean()
    )


@pytest.mark.usefixtures("without_other_spreads")
def test_replicates_are_judged_one_by_one(circuits):
    frame = pd.concat([circuits[["a", "b"]].assign(y=sign * circuits.a) for sign in (1, -1)])
    output = gsalab.analyse(frame, "y", "easi", spec=["-0.5 < y < 0.9"]).outputs[0]
    assert output.diagnostics["probability"].value == pytest.approx(
        1 - frame.eval("-0.5 < y < 0.9").mean()
    )


@pytest.mark.usefixtures("without_other_spreads")
def test_a_run_that_lacks_one_output_is_left_out_and_bounded(circuits):
    frame = circuits.assign(ripple=circuits.ripple.mask(circuits.index < 50))
    output = gsalab.analyse(frame, ["gain", "ripple"], "easi", spec=SPEC).outputs[0]
    missed = 1 - circuits[50:].eval(SPEC[0]).mean()
    assert output.diagnostics["specs"][SPEC[0]].value == pytest.approx(missed)
    assert "chance-without-failed" in [warning.code for warning in output.warnings]


@pytest.mark.parametrize("other", [{"above": 1}, {"failed": True}, {"transform": "log"}])
def test_nothing_beside_a_specification_is_dropped(circuits, other):
    with pytest.raises(InputError, match="specification"):
        gsalab.analyse(circuits, ["gain", "ripple"], spec=SPEC, **other)


@pytest.mark.usefixtures("without_other_spreads")
def test_a_series_passes_a_limit_at_each_time_and_ever(circuits):
    days = pd.DataFrame({f"day_{t}": circuits.a - abs(circuits.b - t / 4) for t in range(5)})
    X = circuits[["a", "b"]]
    result = gsalab.analyse(X, days, "easi", above=0.5)
    passing = result.overall.diagnostics["series"][0]["passing"]
    ever = (days > 0.5).any(axis=1).mean()
    assert [one.value for one in passing["chances"]] == pytest.approx(list((days > 0.5).mean()))
    assert passing["ever"].value == pytest.approx(ever)
    assert f"above 0.5 at some time is {ever:.0%}" in result.summary()
    assert result.plot(kind="passing").data[1].y == pytest.approx(list((days > 0.5).mean()))
    always = gsalab.analyse(X, days, "easi", spec="day_* <= 0.5").outputs[0]
    assert always.diagnostics["probability"] == passing["ever"]


def test_other_spreads_of_bounded_inputs(result):
    """Doubled, a is uniform on (-0.5, 1.5); halved, it always meets its condition."""
    tolerances = result.outputs[0].diagnostics["tolerances"]
    changes = tolerances["inputs"]
    assert tolerances["unchanged"].value == pytest.approx(1 - 0.85 * 0.8, rel=0.05)
    assert changes["a"]["halved"].value == pytest.approx(0.2, rel=0.05)
    assert changes["a"]["doubled"].value == pytest.approx(1 - 0.425 * 0.8, rel=0.05)
    assert changes["b"]["halved"].value == pytest.approx(0.15, rel=0.05)
    assert "idle could be doubled" in result.summary().replace("\n", " ")


@pytest.mark.parametrize("declared", [True, False])
def test_other_spreads_against_the_closed_form(declared):
    problem = {"r": stats.norm(5, 0.8), "s": stats.lognorm(0.5), "soil": stats.randint(0, 2)}
    runs = gsalab.sample(problem, "random", 400).to_frame()
    frame = runs.assign(g=runs.r - np.log(runs.s) - 3.6 + 0.2 * runs.soil)
    given = problem if declared else None
    output = gsalab.analyse(frame, "g", "easi", spec="g > 0", problem=given).outputs[0]
    changes = output.diagnostics["tolerances"]["inputs"]
    assert set(changes) == {"r", "s"}
    for how, k in (("halved", 0.5), ("doubled", 2)):
        for name, sd in (("r", np.hypot(0.8 * k, 0.5)), ("s", np.hypot(0.8, 0.5 * k))):
            exact, estimate = stats.norm.cdf(-np.array([1.4, 1.6]) / sd).mean(), changes[name][how]
            if declared:
                assert estimate.value == pytest.approx(exact, rel=0.05)
            else:
                assert estimate.low < exact < estimate.high < 3 * exact


def test_dependent_inputs_need_their_distributions_for_other_spreads(circuits):
    frame = circuits[["a"]].assign(b=circuits.a + circuits.b, y=circuits.a + circuits.idle / 9)
    output = gsalab.analyse(frame, "y", "easi", spec="y < 0.8").outputs[0]
    assert "tolerances" not in output.diagnostics
    assert "depend on each other. Declare" in output.warnings[-1].message


def test_the_study_in_the_guide(tmp_path, monkeypatch, capsys):
    page = (TEMPLATES / "guide" / "specifications.md").read_text("utf-8")
    parts, script = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "parts.csv").write_text(parts)
    exec(script, names := {})
    assert float(re.search("The yield is (.+?)%", capsys.readouterr().out)[1]) == pytest.approx(
        92, abs=1
    )
    changes = names["result"].outputs[0].diagnostics["tolerances"]["inputs"]
    assert changes["L"]["halved"].value == pytest.approx(0.02, abs=0.005)
    assert names["parts"].to_dict() == EXAMPLES["filter"].problem.to_dict()


def test_a_high_yield_is_given_though_its_causes_are_not(circuits):
    result = gsalab.analyse(circuits, ["gain", "ripple"], spec=["gain < 0.995", "ripple < 2"])
    (output,) = result.outputs
    assert output.diagnostics["yield"].value == pytest.approx((circuits.gain < 0.995).mean())
    assert output.diagnostics["specs"]["ripple < 2"].high == pytest.approx(1 - 0.025 ** (1 / 500))
    assert (output.indices, output.warnings[-1].code) == ({}, "refused")
    assert "The yield is 99." in result.summary()
    assert "The yield is at least 99.26%" in gsalab.analyse(circuits, spec="ripple < 2").summary()


def test_other_spreads_where_no_run_misses():
    problem = {"r": stats.norm(5, 0.4), "s": stats.norm(3, 0.3)}
    runs = gsalab.sample(problem, "lhs", 80).to_frame()
    output = gsalab.analyse(runs, spec="r > s", problem=problem).outputs[0]
    change = output.diagnostics["tolerances"]["inputs"]["r"]
    for how, sd in (("halved", 0.2), ("doubled", 0.8)):
        assert change[how].value == pytest.approx(stats.norm.cdf(-2 / np.hypot(sd, 0.3)), rel=0.15)


def test_a_series_that_is_seldom_past_a_limit_at_any_one_time(circuits):
    X = circuits[["a", "b"]][:100]
    days = pd.DataFrame({f"day_{t}": X.a - 9 * abs(X.b - t / 20) for t in range(21)})
    assert (days > 0.6).sum().max() < 10
    summary = gsalab.analyse(X, days, "easi", above=0.6).summary().replace("\n", " ")
    assert f"at some time is {(days > 0.6).any(axis=1).mean():.0%}" in summary
