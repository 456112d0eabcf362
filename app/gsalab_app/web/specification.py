"""The view in which a specification is built from menus."""

from dataclasses import dataclass

from fastapi import APIRouter, Response
from starlette.concurrency import run_in_threadpool

from gsalab import InputError
from gsalab.base.request import Request
from gsalab.data.derivation import Derivation
from gsalab_app.pages.conditions import Condition, quantities
from gsalab_app.pages.paragraph import source_of
from gsalab_app.web.context import Site
from gsalab_app.web.forms import parse_fields
from gsalab_app.web.uploads import add_analysis
from gsalab_app.web.views import AnyOutput, ResultPage, open_view

router = APIRouter(include_in_schema=False)


@dataclass(frozen=True)
class Entered:
    """The form's conditions from menus, those that are `written` out, and its `definitions`."""

    conditions: list[Condition]
    written: list[str]
    definitions: list[str]


def _request_of(page: ResultPage) -> Request:
    return Request.from_stored(page.item.request["analysis"])


def _offered(page: ResultPage) -> dict[str, str]:
    return quantities(source_of(page.result), _request_of(page))


@router.get("/results/{id}/specification")
def specification(site: Site, id: str, output: AnyOutput = 0) -> Response:
    page = open_view(site, id, "specification", output)
    request, offered = _request_of(page), _offered(page)
    conditions = {text: Condition.from_text(text, offered) for text in request.spec}
    entered = Entered(
        list(filter(None, conditions.values())),
        [text for text, condition in conditions.items() if not condition],
        [f"{name} = {text.strip()}" for name, text in request.define.items()],
    )
    return page.render(entered=entered, offered=offered)


@router.post("/results/{id}/specification")
async def ask_for_yield(site: Site, id: str) -> Response:
    """Analyse the same runs for the specification, in the place of any other event."""
    page = await run_in_threadpool(open_view, site, id, "specification")
    form = await parse_fields(site.request)
    quantity, low, high, written, definitions = (
        [str(text).strip() for text in form.getlist(name)]
        for name in ("quantity", "low", "high", "spec", "define")
    )
    rows = [Condition(*row) for row in zip(quantity, low, high, strict=False) if any(row[1:])]
    entered = Entered(rows, list(filter(None, written)), list(filter(None, definitions)))
    try:
        request = await run_in_threadpool(_with_specification, _request_of(page), entered)
    except InputError as error:
        fault = {"message": str(error), "field": error.field}
        shown = {"entered": entered, "offered": _offered(page), "error": fault}
        return await run_in_threadpool(page.render, 422, **shown)
    dataset = await run_in_threadpool(site.item, str(page.item.parent), "dataset")
    analysis = await run_in_threadpool(add_analysis, site, dataset, request)
    return site.redirect(f"/results/{analysis.id}")


def _with_specification(earlier: Request, entered: Entered) -> Request:
    request = earlier.changed(
        spec=[*(condition.text() for condition in entered.conditions), *entered.written],
        define=entered.definitions,
        output=[name for name in earlier.output if name not in earlier.define],
        above=None,
        below=None,
        failed=False,
        simdec=None,
        option={name: value for name, value in earlier.option.items() if name != "transform"},
    )
    if not request.spec:
        raise InputError("Enter at least one limit.")
    Derivation.of(request)  # so that a slip is shown beside the form
    return request
