"""Where the templates and static files are, and the Jinja environment."""

import math
import re
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from pathlib import Path

import jinja2

import gsalab
from gsalab.data.expressions.syntax import spelled
from gsalab.designs.phrases import any_design, design_phrase
from gsalab.designs.registry import DESIGNS
from gsalab.methods.registry import COMMON_OPTIONS, INDICES, METHODS
from gsalab.report.cautions import without_flags
from gsalab.report.plain_words import plainly
from gsalab.report.questions.presentation import Presentation
from gsalab.report.questions.registry import PRESENTATIONS
from gsalab.report.tables import number
from gsalab_app.pages.conditions import SUMMARIES
from gsalab_app.pages.paragraph import software_reference
from gsalab_app.pages.views import VIEWS

# A wheel holds both folders inside the package; a checkout has them at its top.
_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parents[1]
TEMPLATES, STATIC = _ROOT / "templates", _ROOT / "static"

environment = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
environment.globals |= {
    "METHODS": METHODS,
    "DESIGNS": DESIGNS,
    "VIEWS": VIEWS,
    "SUMMARIES": SUMMARIES,
    "PRESENTATIONS": PRESENTATIONS,
    "INDICES": INDICES,
    "COMMON_OPTIONS": COMMON_OPTIONS,
    "any_design": any_design,
    "design_phrase": design_phrase,
    "CITATION": software_reference(gsalab.__version__),
    "VERSION": gsalab.__version__,
}
environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
environment.filters["without_flags"] = without_flags
environment.filters["plainly"] = plainly
environment.tests["known"] = lambda value: value is not None and math.isfinite(value)
environment.filters["spelled"] = spelled
environment.filters["number"] = number
environment.filters["thousands"] = "{:,}".format
environment.filters["when"] = lambda time: f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H:%M} UTC"


def template_of(question: Presentation) -> jinja2.Template:
    return environment.select_template([f"questions/{question.name}.html", "questions/answer.html"])


def plotly_script() -> Path:
    """plotly.js, as the Plotly package ships it."""
    return Path(str(files("plotly") / "package_data" / "plotly.min.js"))


def render_document(template: str, **values: object) -> str:
    """A template that extends ``_document.html``, with the styles and scripts written into it."""
    paths = (plotly_script(), STATIC / "charts.js", STATIC / "copy.js", STATIC / "contents.js")
    return environment.get_template(template).render(
        styles=[(STATIC / name).read_text("utf-8") for name in ("site.css", "results.css")],
        scripts=[path.read_text("utf-8").replace("</script", r"<\/script") for path in paths],
        **values,
    )


@cache
def plotly_style_ids() -> list[str]:
    """plotly.js adds inline styles for its maps unless elements with these ids exist.

    No page has a map, and the content security policy forbids inline styles.
    """
    return re.findall(r'getElementById\("([0-9a-f]{64})"\)', plotly_script().read_text("utf-8"))


environment.globals |= {"plotly_style_ids": plotly_style_ids, "template_of": template_of}
