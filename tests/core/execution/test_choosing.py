"""Choosing runs until a small chance is known, and what becomes of their table."""

import json
import math
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import gsalab
from gsalab import InputError
from gsalab_app.cli.main import app
from tests.helpers import ROOT
from tests.models.limit_states import DEVELOPMENT

BRANCHES, MARGIN = DEVELOPMENT["four-branch"], DEVELOPMENT["R-S"]
NORMALS = {name: stats.norm() for name in "ab"}


def chance_in(runs, problem=BRANCHES.problem, **asked):
    result = gsalab.analyse(runs, "y", problem=problem, **asked)
    return result.outputs[0].diagnostics["probability"]


@pytest.fixture(scope="module")
def chosen():
    return gsalab.run(BRANCHES.problem, BRANCHES.model, below=0, until=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["four-branch", "RP110", "oscillator"])
def test_the_chance_is_found_in_few_runs(name):
    case = DEVELOPMENT[name]
    runs = gsalab.run(case.problem, case.model, below=0, until=0.1, seed=1)
    chance = runs.attrs["probability"]
    assert (runs.attrs["stopped"], len(runs) <= 300) == ("until", True)
    assert chance.value == pytest.approx(case.chance, rel=0.1)
    assert 0.9 * chance.value <= chance.low < chance.high <= 1.1 * chance.value


def test_the_table_gives_the_same_chance_after_a_round_trip(chosen):
    assert chance_in(chosen, below=0) == chosen.attrs["probability"]
    chosen.to_csv("runs.csv", index=False)
    read = pd.read_csv("runs.csv")
    same = pytest.approx(vars(chosen.attrs["probability"]), rel=0.02)  # but for the last digits
    assert vars(chance_in(read, below=0)) == same
    # Without its marks it is still known by how its runs lie.
    assert vars(chance_in(read[["x1", "x2", "y"]], below=0)) == same


@pytest.mark.parametrize(
    "asked",
    [{}, {"below": 0}, {"problem": BRANCHES.problem}, {"failed": True}],
    ids=["indices", "no problem", "no limit", "failures"],
)
def test_it_is_never_taken_for_a_sample(chosen, asked):
    unmarked, read = chosen[["x1", "x2", "y"]], chosen.copy()
    read.attrs = {}
    for table in (unmarked, read):
        with pytest.raises(InputError, match="no sample"):
            gsalab.analyse(table, "y", **asked)


def test_it_has_no_what_if_and_no_kept_model(chosen):
    asked = {"problem": BRANCHES.problem}
    with pytest.raises(InputError, match="no sample"):
        gsalab.analyse(chosen, "y", below=0, what_if={"x1": stats.norm(0, 0.5)}, **asked)
    with pytest.raises(InputError, match="no sample"):
        gsalab.fit(chosen, "y", **asked)


def test_a_stored_table_still_opens():
    runs = pd.read_csv(ROOT / "tests/fixtures/chosen-runs.csv")
    assert chance_in(runs, MARGIN.problem, below=0).value == pytest.approx(MARGIN.chance, rel=0.03)


def test_it_resumes_from_the_journal_with_the_same_runs(chosen):
    made = []

    def model(x1, x2):
        made.append((x1, x2))
        if len(made) == 37:
            raise KeyboardInterrupt
        return BRANCHES.model(x1=x1, x2=x2)

    asked = {"below": 0, "until": 0.1, "out": "runs.csv", "keep_runs": True}
    with pytest.raises(KeyboardInterrupt):
        gsalab.run(BRANCHES.problem, model, **asked)
    assert "not_a_sample" in pd.read_csv("runs.csv")
    runs = gsalab.run(BRANCHES.problem, model, **asked)
    pd.testing.assert_frame_equal(runs, chosen)
    assert len(made) == len(runs) + 1


def test_a_specification_on_two_outputs_with_runs_that_fail():
    def model(a, b):
        return {"gain": 10 + a / 7, "ripple": math.exp(b) if b > -2 else math.sqrt(b)}

    spec = ["9.5 <= gain <= 10.5", "ripple < 30"]
    with pytest.warns(UserWarning, match="failed"):
        runs = gsalab.run(NORMALS, model, spec=spec, until=0.1)
    exact = 1 - (1 - 2 * stats.norm.sf(3.5)) * stats.norm.cdf(math.log(30))
    assert runs.attrs["probability"].value == pytest.approx(exact, rel=0.1)
    result = gsalab.analyse(runs, ["gain", "ripple"], problem=NORMALS, spec=spec)
    assert "may be far larger" in " ".join(w.message for w in result.outputs[0].warnings)


def test_an_event_that_cannot_happen_ends_with_a_bound():
    with pytest.warns(UserWarning, match="at most"):
        runs = gsalab.run(NORMALS, lambda a, b: 1 + a**2 + b**2, below=0, until=0.1)
    chance = runs.attrs["probability"]
    assert (runs.attrs["stopped"], chance.value, chance.low) == ("stalled", None, 0)
    assert 0 < chance.high < 1e-4


def test_the_limit_on_the_runs_holds():
    with pytest.warns(UserWarning, match="short of ± 10%"):
        runs = gsalab.run(BRANCHES.problem, BRANCHES.model, below=0, until=0.1, max_runs=30)
    assert (len(runs), runs.attrs["stopped"]) == (30, "max_runs")


@pytest.mark.slow
def test_where_no_model_fits_subset_simulation_takes_over():
    def rough(a, b):
        """Its last term is uniform on (0, 4), and no smooth function of the inputs."""
        return 5 - a / 2 - b * 1e5 % 4

    exact = stats.norm.sf(2 * (5 - np.linspace(0, 4, 4001))).mean()
    with pytest.warns(UserWarning, match="subset simulation|short of"):
        runs = gsalab.run(NORMALS, rough, below=0, until=0.1, max_runs=6000, out="runs.csv")
    chance = runs.attrs["probability"]
    assert 0 < chance.low <= exact <= chance.high
    read = pd.read_csv("runs.csv")
    assert vars(chance_in(read, NORMALS, below=0)) == pytest.approx(vars(chance))
    with pytest.raises(InputError, match="no model fits"):  # the weights no longer add up
        chance_in(read[read.y > 0], NORMALS, below=0)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"below": 0}, "needs a problem and until"),
        ({"below": 0, "above": 1, "until": 0.1}, "Give one of"),
        ({"below": 0, "until": 0.001}, "share of the chance"),
        ({"below": 0, "until": 0.1, "replicates": 2}, "no replicates"),
        ({"spec": "y <", "until": 0.1}, "y <"),
        ({"below": math.nan, "until": 0.1}, "below"),
    ],
)
def test_a_faulty_request_is_refused_before_any_run(asked, message):
    with pytest.raises(InputError, match=message):
        gsalab.run(NORMALS, lambda a, b: pytest.fail("a run was made"), **asked)


def test_a_limit_needs_one_output():
    with pytest.raises(InputError, match="a limit is for one output"):
        gsalab.run(NORMALS, lambda a, b: {"p": a + b, "q": a * b}, above=4, until=0.1)


@pytest.mark.slow
def test_the_command_gives_the_numbers_of_the_library():
    with open("problem.json", "w") as file:
        json.dump(MARGIN.problem.to_dict(), file)
    words = ["run", "problem.json", "--below", "0", "--until", "0.1", "--jobs", "2"]
    model = [sys.executable, "-S", "-c", "print({{x1}} - {{x2}})"]
    ran = CliRunner().invoke(app, [*words, "--out", "runs.csv", "--", *model])
    assert "gsalab analyse runs.csv --problem problem.json --below 0" in ran.output
    asked = ["analyse", "runs.csv", "--below", "0", "--format", "json"]
    answer = json.loads(CliRunner().invoke(app, [*asked, "--problem", "problem.json"]).stdout)
    chance = gsalab.run(MARGIN.problem, MARGIN.model, below=0, until=0.1).attrs["probability"]
    assert answer["outputs"][0]["diagnostics"]["probability"] == vars(chance)
    assert "no sample" in str(CliRunner().invoke(app, asked).exception)


def test_the_table_can_be_saved_as_parquet(chosen):
    chance = chosen.copy().attrs["probability"]
    assert isinstance(chance, gsalab.Estimate)
    assert chance == gsalab.Estimate(chance.value, chance.low, chance.high)
    assert chance != gsalab.Estimate(None, chance.low, chance.high)
    chosen.to_parquet("runs.parquet")
    read = pd.read_parquet("runs.parquet")
    assert read.attrs["probability"] == vars(chance)
    assert chance_in(read, below=0) == chance
