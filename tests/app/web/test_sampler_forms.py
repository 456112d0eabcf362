"""What the Sampler is told as the user types, and the files that it reads and saves."""

import pytest
from scipy import stats

import gsalab
from gsalab import Problem
from gsalab_app.pages.budget import offers
from gsalab_app.pages.problem_forms import TypedProblem, open_problem, open_problem_file
from tests.models import stated
from tests.models.textbook import UNIT, problem_of


def meaning(typed):
    return Problem.from_dict(TypedProblem.model_validate(typed).stated()).to_dict()


def planned(client, problem, **fields):
    form = {"problem": open_problem(problem).problem.model_dump(), "design": "lhs", "n": "512"}
    return client.post("/sampler/plan", json=form | fields).json()


def test_a_paste_and_the_files_saved_from_it_mean_what_their_json_means(client):
    expected = Problem.from_dict(stated.PROBLEM).to_dict()
    opened = client.post("/sampler/problem?pasted=true", content=stated.PASTED).json()
    assert meaning(opened["problem"]) == expected
    for ending in ("csv", "json"):
        saved = client.post(f"/sampler/problem.{ending}", json=opened["problem"]).content
        assert meaning(open_problem_file(saved, False).problem) == expected
    assert "A list of inputs" not in client.get("/mine").text
    refused = client.post("/sampler/problem", content=b"nothing of the kind")
    assert (refused.status_code, "No list of inputs" in refused.text) == (422, True)


def test_a_saved_sheet_holds_no_formula(client):
    typed = {"inputs": [{"name": "=2+2", "distribution": "uniform", "low": "-pi", "high": "-1"}]}
    saved = client.post("/sampler/problem.csv", json=typed)
    assert saved.text.splitlines()[1] == "'=2+2,uniform,'-pi,-1"
    assert open_problem_file(saved.content, False).problem.inputs == typed["inputs"]


def test_an_input_is_summarised_or_asked_about(client):
    entry = {"name": "k", "distribution": "gamma", "mean": "40", "sd": "10"}
    low, high = stats.gamma(16, scale=2.5).interval(0.9)
    summary = client.post("/sampler/input", json=entry).json()["summary"]
    assert summary.startswith(f"Mean 40; 5% point {low:.4g}, 95% point {high:.4g}.")
    fault = client.post("/sampler/input", json=entry | {"mean": "1,200"}).json()["fault"]
    assert (fault["field"], fault["readings"]) == ("inputs.0.mean", ["1200", "1.2"])


def test_a_pair_with_two_correlations_is_refused_at_the_second(client):
    problem = problem_of([UNIT] * 2).to_dict() | {
        "correlation": [["x1", "x2", 0.4], ["x2", "x1", 0.5]]
    }
    assert [fault["field"] for fault in planned(client, problem)["faults"]] == ["correlation.1"]


def test_a_design_that_is_too_small_says_so(client):
    problem = problem_of([UNIT] * 3).to_dict()
    assert planned(client, problem, design="ia", n="4")["caution"].startswith("Too few to analyse")
    assert planned(client, problem)["caution"] == ""


@pytest.mark.parametrize("inputs", [1, 4])
@pytest.mark.parametrize("budget", [0, 30, 1000])
def test_every_offer_can_be_made_within_the_budget(inputs, budget):
    problem = problem_of([UNIT] * inputs)
    made = {offer.design: offer for offer in offers(problem, budget) if offer.n}
    for offer in made.values():
        assert len(gsalab.sample(problem, offer.design, offer.n).X) == offer.runs <= budget
    if (inputs, budget) == (4, 1000):
        sizes = [made[name].n for name in ("lhs", "ia", "saltelli", "morris-radial")]
        assert sizes == [1000, 64, 128, 200]  # N, 2N(d + 1), N(d + 2) and r(d + 1) runs
