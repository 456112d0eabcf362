"""The Sampler, and a design's own page."""

from typing import Any

import numpy as np
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool

import gsalab
from gsalab import InputError, Problem
from gsalab.base.limits import MAX_INPUTS
from gsalab.base.request import Request as AnalysisRequest
from gsalab.designs.registry import DESIGNS, make_plan
from gsalab.inputs.distributions import FAMILIES
from gsalab.inputs.problem import is_correlated, parse_input
from gsalab.inputs.problem_files import parse_problem_file
from gsalab.report.figures import Chart
from gsalab.report.planned import next_design
from gsalab.results.result import plain
from gsalab_app.pages.design_charts import pair_plot
from gsalab_app.pages.run_command import run_command
from gsalab_app.web.api import DesignRequest
from gsalab_app.web.context import Context, Site, attachment, raise_unless_done
from gsalab_app.web.errors import error_fields
from gsalab_app.web.extensions import growth_for, offer_for, proposal
from gsalab_app.web.links import made_from
from gsalab_app.web.uploads import analyse_upload, as_upload, read_form

router = APIRouter(include_in_schema=False)


@router.get("/sampler")
async def sampler(
    site: Site,
    design: str | None = None,
    n: int | None = None,
    inputs: int | None = None,
    after: str | None = None,
    result: str | None = None,
    like: str | None = None,
    output: int = 1,
) -> Response:
    """The form is filled from the sweep `after`, the runs of `result`, or the design `like`."""
    filled: dict[str, Any] = {"design": design, "n": n}
    if after:
        filled |= await run_in_threadpool(_after_sweep, site, after, output)
    elif like:
        filled |= _reopened((await run_in_threadpool(site.item, like, "design")).request)
    elif result:
        analysis = await run_in_threadpool(site.finished, result, "analysis")
        filled |= _like_runs(site.content(await offer_for(site, analysis, output, float("inf"))))
    families = {
        name: {"forms": f.forms, "defaults": f.defaults, "discrete": f.discrete}
        for name, f in FAMILIES.items()
    }
    kind = DESIGNS.get(filled["design"] or "", DESIGNS["lhs"])
    return site.page(
        "sampler.html",
        families=families,
        problem=filled.get("problem"),
        notice=filled.get("notice"),
        kind=kind,
        n=filled["n"] or kind.default_n,
        seed=filled.get("seed", 0),
        options=filled.get("options", {}),
        inputs=min(inputs or 3, 200),
    )


def _after_sweep(site: Context, id: str, output: int) -> dict[str, Any]:
    outputs = site.content(site.finished(id, "analysis"))["outputs"]
    if 1 <= output <= len(outputs) and (offer := next_design(outputs[output - 1])):
        notice = "These are the ranges of your sweep. Check that they cover what is uncertain."
        return offer | {"notice": notice}
    return {}


def _reopened(design: dict[str, Any]) -> dict[str, Any]:
    """With its options as the form spells them, and the size that they were chosen for."""
    options = {
        name: ("yes" if value else "no") if isinstance(value, bool) else value
        for name, value in design["options"].items()
        if value is not None
    }
    notice = "This is a copy of your design's settings. What you make here is a separate design."
    first = design.get("batches", [design["n"]])[0]
    return design | {"n": first, "options": options, "notice": notice}


def _like_runs(offer: dict[str, Any]) -> dict[str, Any]:
    if "design" in offer:
        return _reopened(offer["design"])
    if "reason" in offer:
        return {"notice": offer["reason"]}
    use = (
        "Run these rows, append them to your table, and upload the whole of it."
        if offer["joins"]
        else "Its design can be continued only from the design file, so this is a new, larger one."
    )
    notice = (
        "Your table came without a design, so these distributions were taken from its runs or its "
        f"problem file. Correct any that you know better. {use}"
    )
    # Under the default seed the table's own runs might be drawn again.
    return {**offer["sample"], "seed": 1, "notice": " ".join([notice, *offer["remarks"]])}


@router.post("/sampler/plan")
def plan(asked: DesignRequest) -> dict[str, Any]:
    """What the page shows while the user types: densities, errors, and the number of runs."""
    entries = asked.problem.get("inputs")
    outlines: list[dict[str, Any] | None] = []
    errors = []
    for at, entry in enumerate(entries[:MAX_INPUTS] if isinstance(entries, list) else []):
        try:
            distribution = parse_input(entry, at).distribution
        except InputError as error:
            outlines.append(None)
            errors.append({"message": str(error), **error_fields(error)})
        else:
            with np.errstate(all="ignore"):
                x, y = distribution.outline()
            outlines.append({"x": x, "y": y, "discrete": distribution.family.discrete})
    answer: dict[str, Any] = {"outlines": outlines, "errors": errors}
    if not errors:
        try:
            problem = Problem.from_dict(asked.problem)
            if is_correlated(problem):
                answer["figure"] = pair_plot(gsalab.sample(problem, "sobol-sequence", 256))
            answer["runs"] = make_plan(problem, asked.design, asked.n, asked.options)[2]
        except InputError as error:
            errors.append({"message": str(error), **error_fields(error)})
    result: dict[str, Any] = plain(answer)
    return result


@router.post("/sampler/problem")
async def read_problem(request: Request) -> dict[str, Any]:
    """A problem file of any spelling, checked, in the problem format."""

    def read(data: bytes) -> dict[str, Any]:
        given = parse_problem_file(data)
        return Problem.from_dict(given.get("problem", given)).to_dict()  # a design file holds one

    try:
        return await run_in_threadpool(read, await request.body())
    except InputError as error:
        return {"error": str(error)}


@router.get("/designs/{id}")
def design_page(site: Site, id: str) -> Response:
    item = site.item(id, "design")
    if item.pending:
        return site.waiting(item, "Making the design")
    raise_unless_done(item)
    made = site.content(item)
    caption = "Up to four inputs, pair by pair, and up to 600 of the runs."
    chart = Chart("design", "The design", caption, made["figure"])
    problem, later = Problem.from_dict(item.request["problem"]), made_from(site, item)
    results = [child for child in later if child.kind == "analysis"]
    earlier = item.request.get("earlier")
    return site.page(
        "design.html",
        item=item,
        runs=made["runs"],
        command=run_command(problem.names, new_only=bool(earlier)),
        problem=problem,
        results=results,
        larger=[child for child in later if child.kind == "design"],
        smaller=site.store.get(item.request.get("extends", "")),
        earlier=earlier,
        earlier_result=site.store.get(earlier["result"]) if earlier else None,
        advised=proposal(item.request, growth_for(site, results[0] if results else None)),
        chart=chart,
        kind=DESIGNS[item.request["design"]],
    )


@router.get("/designs/{id}/problem.json")
def problem_file(site: Site, id: str) -> Response:
    return JSONResponse(
        site.item(id, "design").request["problem"], 200, attachment("problem", ".json")
    )


@router.post("/designs/{id}/runs")
async def bring_back(site: Site, id: str) -> Response:
    design = site.finished(id, "design")
    async with read_form(site) as form:
        table = as_upload(form.get("file") or "", "file")
        uploads = {"file": table} if table else {}
        request = AnalysisRequest.from_stored(design.request.get("earlier", {}).get("analysis", {}))
        analysis = await run_in_threadpool(analyse_upload, site, uploads, request, design=design)
    return site.redirect(f"/results/{analysis.id}")
