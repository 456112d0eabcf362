"""The guide: Markdown in `templates/guide`, with formulas turned into MathML.

A line ``<!-- chart: beam box -->`` stands for that kind of chart of that built-in example. A
third word names the method, in place of the automatic one. A page's references are the works of
`literature` that its text cites, and those of its method.
"""

import re
from dataclasses import dataclass
from functools import cache
from itertools import cycle
from typing import Any, NamedTuple

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from gsalab.base.literature import cited_in
from gsalab.base.references import Reference
from gsalab.methods.method import MOMENT_FREE, SCREENING, VARIANCE
from gsalab.methods.registry import AUTO, METHODS
from gsalab_app.pages.options import guide_section
from gsalab_app.pages.templates import TEMPLATES

FAMILIES = (SCREENING, VARIANCE, MOMENT_FREE)
CONTENTS = {
    "Ideas": ["basics", "goals", "trust", "decomposition", "sampling", "dependence", "repeats"],
    "Questions": [
        "outputs",
        "limits",
        "specifications",
        "small-chances",
        "simdec",
        "predicting",
        "decide",
        "calibrate",
    ],
    "Families": list(FAMILIES),
    "Methods": list(METHODS),
    "Reference": ["inputs", "files"],
}
PAGES = [name for names in CONTENTS.values() for name in names]
_CHART = re.compile(r"<!-- chart: ([\w-]+) ([\w-]+)(?: ([\w-]+))? -->")


class Figure(NamedTuple):
    example: str
    kind: str
    method: str

    @property
    def address(self) -> str:
        return f"charts/{self.example}/{self.kind}?method={self.method}"


@dataclass(frozen=True)
class Page:
    title: str
    html: str
    charts: list[Figure]
    references: list[Reference]


def _figure(line: re.Match[str]) -> Figure:
    return Figure(line[1], line[2], line[3] or AUTO.name)


def _place_of_chart(line: re.Match[str]) -> str:
    notice = '<p class="notice" role="status">Drawing the example…</p>'
    return f'<div data-fetch="{_figure(line).address}">{notice}</div>'


def _formula(source: str, options: dict[str, Any]) -> str:
    """Equations that share a line are set one by one, so that a narrow page can stack them."""
    if not options["display_mode"]:
        return convert(source, display="inline")
    return "".join(convert(part, display="block") for part in source.split(r"\qquad"))


def _with_titled_cells(table: re.Match[str]) -> str:
    """Each cell is given its column's heading, which a narrow page shows in place of the header."""
    headings = re.findall(r"<th\b[^>]*>(.*?)</th>", table[0])
    titles = cycle(re.sub(r"<[^>]*>", "", heading) for heading in headings)
    return re.sub(r"<td\b", lambda _: f'<td data-title="{next(titles)}"', table[0])


_MARKDOWN = (
    MarkdownIt("commonmark")
    .enable("table")
    .use(dollarmath_plugin, renderer=_formula)
    .use(anchors_plugin, max_level=3)
)


@cache
def page(name: str) -> Page:
    """The first line is the title. Links are relative, so they work under any path prefix."""
    title, _, text = (TEMPLATES / "guide" / f"{name}.md").read_text("utf-8").partition("\n")
    references = cited_in(text)
    if method := METHODS.get(name):
        text += f"\n{guide_section(method)}"
        references = list(dict.fromkeys([*method.references, *references]))
    html = _CHART.sub(_place_of_chart, _MARKDOWN.render(text))
    html = re.sub(r"(?s)<table>.*?</table>", _with_titled_cells, html)
    for tag in ('<div class="math block"', "<pre"):  # what may scroll must take the keyboard
        html = html.replace(f"{tag}>", f'{tag} tabindex="0">')
    figures = [_figure(line) for line in _CHART.finditer(text)]
    return Page(title.removeprefix("# "), html, figures, references)
