import re
from urllib.parse import urldefrag, urljoin

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from gsalab.designs.registry import DESIGNS
from gsalab.methods.registry import METHODS
from gsalab_app.pages.guide import PAGES
from tests.browser.steps import (
    all_drawn,
    analyse,
    as_file,
    download,
    open_view,
    result_shown,
    upload,
)
from tests.helpers import ishigami_csv

OVERFLOWING = """() => [...document.querySelectorAll("html, .math.block, table")]
  .filter((part) => part.scrollWidth > part.clientWidth + 1).map((part) => part.textContent)"""


@pytest.mark.parametrize("name", ["delta", "morris", "oat"])
def test_a_box_of_the_diagram_leads_to_a_result(page, name):
    page.goto("/")
    page.get_by_role("link", name="See all methods").click()
    expect(page.locator(".box")).to_have_count(len(METHODS))
    page.locator(f".box[data-method={name}]").click()
    if set(METHODS[name].designs) & set(DESIGNS):
        expect(page.locator("#runs")).to_contain_text("model runs")
        page.get_by_role("button", name="Make the design").click()
        runs = pd.read_csv(download(page, page.get_by_role("button", name="Download design.csv")))
        table = runs.assign(y=runs.x1 + 3 * runs.x2 * runs.x3).to_csv(index=False)
        page.locator(".drop input").set_input_files(as_file(table.encode()))
    else:
        page.get_by_role("button", name="Open the worked example").click()
    result_shown(page)
    open_view(page, "Effects")
    all_drawn(page)
    open_view(page, "For your paper")
    expect(page.get_by_role("link", name=METHODS[name].title, exact=True)).to_be_visible()


def test_a_tool_page_keeps_its_method_for_an_upload(page):
    page.goto("/methods/pawn")
    page.locator(".drop input").set_input_files(as_file(ishigami_csv()))
    expect(page.locator("select[name=method]")).to_have_value("pawn")


def test_the_adviser_leads_to_the_sampler(page):
    page.goto("/which-method")
    page.get_by_role("radio", name="hardly matter").check()
    page.get_by_label("How many uncertain").fill("40")
    page.get_by_role("button", name="Recommend").click()
    expect(page.locator(".headline")).to_contain_text("Use Morris")
    page.get_by_role("link", name="Make this design").click()
    expect(page.locator("#runs")).to_contain_text("492 model runs")


@pytest.mark.parametrize("width", [1280, 390])
def test_pages_are_accessible_and_fit(page, audit, width):
    page.set_viewport_size({"width": width, "height": 800})
    guide = ["/guide/sobol", "/guide/files", "/guide/dependence"]
    for path in [
        "/",
        "/sampler",
        "/methods",
        "/methods/sobol",
        "/which-method?goal=rank",
        "/about",
        "/mine",
        *guide,
    ]:
        page.goto(path)
        audit()


def test_no_page_of_the_guide_is_wider_than_a_small_phone(page):
    page.set_viewport_size({"width": 360, "height": 640})
    page.route("**/plotly*", lambda route: route.fulfill(body="", content_type="text/javascript"))
    page.route("**/guide/charts/**", lambda route: route.fulfill(body=""))
    overflowing = {}
    for name in PAGES:
        page.goto(f"/guide/{name}")
        overflowing[name] = page.evaluate(OVERFLOWING)
    assert {name: parts for name, parts in overflowing.items() if parts} == {}


def test_a_hundred_long_names_fit_a_phone_and_a_laptops_screen(page, audit):
    page.set_viewport_size({"width": 390, "height": 800})
    X = np.random.default_rng(0).random((600, 100))
    names = [f"saturated_hydraulic_conductivity_of_the_upper_soil_layer_{i}" for i in range(100)]
    upload(
        page,
        as_file(
            pd.DataFrame(X, columns=names).assign(y=X @ 0.8 ** np.arange(100)).to_csv().encode()
        ),
    )
    audit()
    analyse(page)
    all_drawn(page)
    audit()
    assert page.locator(".nsewdrag").first.bounding_box()["width"] > 150
    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.locator(".glance .chart")).to_be_in_viewport(ratio=1)
    assert len(page.locator("body").inner_text().split()) < 300
    open_view(page, "Indices")
    expect(page.locator(".indices tbody tr")).to_have_count(100)


def test_the_missing_page_is_designed(page, audit, faults):
    assert page.goto("/no-such-page").status == 404
    expect(page.get_by_role("heading", name="Page not found")).to_be_visible()
    audit()
    assert "404" in faults.pop()


def test_no_link_is_broken(page, server):
    page.goto("/guide/morris")
    page.get_by_role("button", name="Open the worked example").click()
    result_shown(page)
    waiting, seen = [server.url + "/"], set()
    while waiting:
        if (url := waiting.pop()) not in seen:
            seen.add(url)
            assert url.startswith(server.url)
            response = page.request.get(url, timeout=120_000)
            assert response.ok, url
            if (
                "html" in response.headers["content-type"]
                and "content-disposition" not in response.headers
            ):
                links = re.findall(r'(?:href|src)="([^"]+)"', response.text())
                waiting += [
                    urldefrag(urljoin(response.url, link.replace("&amp;", "&"))).url
                    for link in links
                ]
    assert {f"{server.url}/guide/{name}" for name in PAGES} <= seen
    assert any(url.endswith("report.html") for url in seen)


def test_my_work_renames_and_deletes(page):
    upload(page, as_file(ishigami_csv()))
    page.goto("/mine")
    page.get_by_text("Rename or delete").click()
    page.get_by_label("New name").fill("First try")
    page.get_by_role("button", name="Rename", exact=True).click()
    expect(page.get_by_role("link", name="First try")).to_be_visible()
    page.get_by_text("Rename or delete").click()
    page.get_by_role("button", name="Delete for good").click()
    expect(page.get_by_text("Nothing here yet")).to_be_visible()
