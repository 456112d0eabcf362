"""A result's views: the frame that they share, and the route of those that need nothing more."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams

from gsalab.report.charts import overview_charts
from gsalab.report.figures import Chart
from gsalab.report.findings import OverallView, View, output_view, overall_view
from gsalab.report.overall import featured_outputs
from gsalab.results.analysis import Analysis, Findings
from gsalab_app.pages.provenance import Provenance, provenance
from gsalab_app.pages.titles import subject_title
from gsalab_app.pages.views import ANSWER, VIEWS, ResultView
from gsalab_app.store import Item
from gsalab_app.web.context import Context, Site
from gsalab_app.web.links import design_of
from gsalab_app.web.results import is_named, output_of, result_of, table_name

# Its last route takes any name, so it is included after the routers that have a view of their own.
router = APIRouter(include_in_schema=False)
AnyOutput = Annotated[int, Query(ge=0)]


@dataclass(frozen=True)
class ResultPage:
    """One view of a finished result. Templates know it as `page`.

    `asked` is the output's number in the address, counted from 1, or 0 if there is none.
    """

    site: Context
    item: Item
    result: Analysis
    current: ResultView
    asked: int

    def _number_in(self, view: ResultView) -> int:
        if self.asked or not self.result.overall:
            return self.asked or 1
        return 0 if view.together else featured_outputs(self.result)[0] + 1

    def _findings_in(self, view: ResultView) -> Findings:
        number = self._number_in(view)
        together = None if number else self.result.overall
        return together or self.result.outputs[number - 1]

    @property
    def number(self) -> int:
        """That of the output shown, or 0 for all outputs together."""
        return self._number_in(self.current)

    @property
    def findings(self) -> Findings:
        return self._findings_in(self.current)

    @property
    def obstacle(self) -> str:
        return self.current.obstacle(self.result, self.findings)

    @property
    def offered(self) -> list[ResultView]:
        return [
            view
            for view in VIEWS.values()
            if view is self.current or not view.obstacle(self.result, self._findings_in(view))
        ]

    @cached_property
    def overall(self) -> OverallView | None:
        return overall_view(self.result)

    @cached_property
    def view(self) -> View:
        together = None if self.number else self.overall
        return together.together if together else output_view(self.result, self.findings)

    @property
    def scenario_number(self) -> int:
        """That of the output whose scenarios this page leads to."""
        return self._number_in(VIEWS["scenarios"])

    @property
    def overview(self) -> list[Chart]:
        return self.overall.overview if self.overall else overview_charts(self.result)

    @property
    def provenance(self) -> Provenance:
        return provenance(self.result)

    @property
    def design(self) -> Item | None:
        return design_of(self.site, self.item)

    @cached_property
    def table_name(self) -> str:
        return table_name(self.site, self.item)

    @property
    def is_named(self) -> bool:
        return is_named(self.item, self.table_name)

    @property
    def subject(self) -> str:
        return subject_title(self.result)

    @property
    def query(self) -> QueryParams:
        return self.site.request.query_params

    def url(self, path: str, **query: Any) -> str:
        return self.site.url(path, **query)

    def at(self, name: str, **query: Any) -> str:
        """The address of a view, download or action of this result.

        It keeps the output that was asked for and the choice of scenarios, unless `query` says
        otherwise. A file has neither.
        """
        path = f"/results/{self.item.id}" + f"/{name}" * (name != ANSWER.name)
        asked = self.asked if len(self.result.outputs) > 1 else 0
        kept = {"output": asked or None, "colour": self.query.getlist("colour") or None}
        return self.url(path, **query if "." in name else kept | query)

    @property
    def to_change(self) -> str:
        """The address of the preview with this result's request, which leads back to its output."""
        shown = self.result.outputs[self.asked - 1].name if self.asked else None
        return self.url(f"/datasets/{self.item.parent}", like=self.item.id, show=shown)

    def render(self, status: int = 200, **values: Any) -> Response:
        """The view's template, or else the reason why it has nothing to show."""
        template = "result.html" if self.obstacle else f"views/{self.current.name}.html"
        return self._render(template, status, **values)

    def waiting(self, job: Item, doing: str) -> Response:
        """The frame with a job's progress. It loads itself again when the job has ended."""
        progress = self.site.jobs.progress(job)
        return self._render("views/_waiting.html", 200, job=job, doing=doing, progress=progress)

    def _render(self, template: str, status: int, **values: Any) -> Response:
        shown = {"page": self, "item": self.item, "result": self.result, "view": self.view}
        return self.site.page(template, status, **shown | values)


def open_view(site: Context, id: str, name: str, output: int = 0) -> ResultPage:
    """It reads the store, so an async route calls it through `run_in_threadpool`."""
    if name not in VIEWS:
        raise HTTPException(404, "There is no page at this address.")
    item = site.finished(id, "analysis")
    if output:
        output_of(site, item, output)
    return ResultPage(site, item, result_of(site, item), VIEWS[name], output)


@router.get("/results/{id}")
async def first_view(site: Site, id: str, output: AnyOutput = 0) -> Response:
    item = await site.wait(await run_in_threadpool(site.item, id, "analysis"), seconds=2)
    if item.pending:
        return site.waiting(item, f"Analysing {item.name}")
    if item.status != "done":
        return site.redirect(f"/datasets/{item.parent}", like=item.id)
    return await run_in_threadpool(any_view, site, id, ANSWER.name, output)


@router.get("/results/{id}/{view}")
def any_view(site: Site, id: str, view: str, output: AnyOutput = 0) -> Response:
    return open_view(site, id, view, output).render()
