"""The guide's pages are whole: their links, references and figures."""

import re

import pytest

from gsalab.methods.registry import METHODS
from gsalab_app.pages import guide
from gsalab_app.pages.templates import TEMPLATES

FIGURES = {figure: name for name in guide.PAGES for figure in guide.page(name).charts}


def test_every_file_is_in_the_contents():
    assert sorted(path.stem for path in (TEMPLATES / "guide").iterdir()) == sorted(guide.PAGES)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_has_its_page(name):
    headings = set(re.findall("<h2[^>]*>(.*?)</h2>", guide.page(name).html))
    assert {"What it measures", "When to use it", "How to read it", "Formula", "Limits"} <= headings
    assert "<math" in guide.page(name).html


def test_a_link_to_a_page_finds_it():
    html = "".join(guide.page(name).html for name in guide.PAGES)
    assert set(re.findall(r'href="(\w[^"#:]*)["#]', html)) - set(guide.PAGES) == set()


def test_a_link_to_a_section_finds_it():
    links = set()
    for name in guide.PAGES:
        found = re.findall(r'href="([\w-]*)#([\w-]+)"', guide.page(name).html)
        links |= {(target or name, section) for target, section in found}
    for template in TEMPLATES.glob("*.html"):
        links |= set(re.findall(r"/guide/([\w-]+)'\) }}#([\w-]+)", template.read_text()))
    assert ("sampling", "adding-runs") in links
    assert [link for link in links if f'id="{link[1]}"' not in guide.page(link[0]).html] == []


def test_every_work_that_a_page_cites_is_among_its_references(client):
    for name in guide.PAGES:
        page = guide.page(name)
        for citation in re.findall(r"[A-Z][a-z]+(?: et al\.)? (?:19|20)\d\d\b", page.html):
            assert any(work.cited.endswith(citation) for work in page.references), citation
    listed = "Geyer, C. J. (1992). Practical Markov chain Monte Carlo. Statistical Science 7"
    assert listed in client.get("/guide/repeats").text


def test_every_figure_is_drawn_from_its_example(client):
    for figure, page in FIGURES.items():
        assert f'data-fetch="{figure.address}"' in client.get(f"/guide/{page}").text
        part = client.get(f"/guide/{figure.address}").text
        assert f'data-name="{figure.kind}' in part, figure
        assert f"/examples/{figure.example}?method={figure.method}" in part


def test_the_harvest_shows_what_the_page_says_of_it(client):
    """Rain holds 0.64 of a variance of 0.8, and cloud predicts 0.8² of rain."""
    answer = client.post(
        "/api/v1/analyses?wait=true", files={"file": client.get("/examples/harvest.csv").content}
    )
    (output,) = answer.json()["outputs"]
    exact = {
        "ST_full": {"rain": 0.8, "cloud": 0.8 * 0.64, "fertiliser": 0.2, "spacing": 0},
        "ST_ind": {"rain": 0.8 * 0.36, "cloud": 0, "fertiliser": 0.2, "spacing": 0},
    }
    for index, values in exact.items():
        found = {name: estimate["value"] for name, estimate in output["indices"][index].items()}
        assert found == pytest.approx(values, abs=0.05)  # the page gives one decimal


def test_only_the_figures_of_the_guide_are_computed(client):
    assert client.get("/guide/charts/g-function/indices").status_code == 404
    assert client.get("/guide/charts/beam/box?method=gp").status_code == 404
