import html
import itertools
import re

import pytest

from gsalab.designs.registry import make_plan
from gsalab.examples import EXAMPLES
from gsalab_app.pages.advice import advise
from gsalab_app.pages.goals import BY_NAME
from tests.models.textbook import UNIT, problem_of


@pytest.mark.parametrize("d", [1, 3, 20, 100])
def test_every_advised_design_can_be_made_within_the_budget(d):
    for goal, budget, dependent in itertools.product(
        BY_NAME, [20, 200, 3000, 10**5], [False, True]
    ):
        matrix = [[1 if i == j else 0.1 for i in range(d)] for j in range(d)] if dependent else None
        advice = advise(goal, False, d, budget, dependent)
        runs = make_plan(problem_of([UNIT] * d, correlation=matrix), advice.design, advice.n, {})[2]
        assert runs == advice.runs <= budget


def test_the_goal_decides_for_existing_runs():
    assert advise("fix", True, 8, 500, False).method == "pce"
    assert advise("distribution", True, 8, 5000, True).method == "delta"
    assert "not that it does not" in advise("fix", True, 100, 60, False).caution


def test_every_question_leads_to_pages_that_exist(client):
    links = set()
    for (name, goal), have_runs in itertools.product(BY_NAME.items(), ("true", "false")):
        page = client.get(f"/which-method?goal={name}&have_runs={have_runs}").text
        advice = re.search('(?s)aria-label="Recommendation".*?</section>', page)[0]
        assert goal.question in advice
        assert goal.example in EXAMPLES
        links |= {*re.findall('href="(.*?)"', html.unescape(advice)), f"/guide/{goal.guide}"}
    assert {"/guide/decide", "/guide/calibrate", "/guide/specifications"} < links
    assert [link for link in links if client.get(link).status_code != 200] == []
