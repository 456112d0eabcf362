"""The pages that hold no user's data: home, the diagram, the adviser and the guide."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from gsalab.examples import EXAMPLES
from gsalab.methods.registry import METHODS
from gsalab_app.pages import guide
from gsalab_app.pages.advice import advise
from gsalab_app.pages.goals import BY_NAME, GOALS, GoalName
from gsalab_app.pages.guide_charts import example_charts
from gsalab_app.web.context import Site

router = APIRouter(include_in_schema=False)


@router.get("/")
def home(site: Site) -> Response:
    return site.page("home.html", examples=EXAMPLES.values())


@router.get("/methods")
def diagram(site: Site) -> Response:
    return site.page("methods.html", families=guide.FAMILIES)


@router.get("/methods/{name}")
def tool(site: Site, name: str) -> Response:
    if name not in METHODS:
        raise HTTPException(404, "There is no such method.")
    return site.page("tool.html", method=METHODS[name])


@router.get("/which-method")
def which_method(
    site: Site,
    goal: GoalName | None = None,
    have_runs: bool = False,
    inputs: Annotated[int, Query(ge=1, le=2000)] = 8,
    budget: Annotated[int, Query(ge=20, le=10**9)] = 500,
    dependent: bool = False,
) -> Response:
    answers = {
        "goal": goal or "rank",
        "have_runs": have_runs,
        "inputs": inputs,
        "budget": budget,
        "dependent": dependent,
    }
    advice = advise(goal, have_runs, inputs, budget, dependent) if goal else None
    return site.page(
        "which.html", answers=answers, advice=advice, goals=GOALS, goal=BY_NAME[goal or "rank"]
    )


@router.get("/guide")
def guide_start(site: Site) -> Response:
    return site.redirect(f"/guide/{guide.PAGES[0]}")


@router.get("/guide/{name}")
def guide_page(site: Site, name: str) -> Response:
    if name not in guide.PAGES:
        raise HTTPException(404, "The guide has no such page.")
    following = guide.PAGES[(guide.PAGES.index(name) + 1) % len(guide.PAGES)]
    return site.page(
        "guide.html", name=name, following=following, contents=guide.CONTENTS, guide=guide.page
    )


@router.get("/guide/charts/{example}/{kind}")
def guide_chart(site: Site, example: str, kind: str, method: str = "auto") -> Response:
    """A part of a guide page."""
    figure = guide.Figure(example, kind, method)
    if not any(figure in guide.page(name).charts for name in guide.PAGES):
        raise HTTPException(404, "The guide has no such chart.")
    charts = example_charts(figure)
    return site.page("guide_chart.html", example=EXAMPLES[example], method=method, charts=charts)


@router.get("/about")
def about(site: Site) -> Response:
    return site.page("about.html")
