"""Another site's page, or an answer that comes late, must not cost the user their work."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.steps import as_file, download, upload
from tests.helpers import ishigami_csv


def hold(page, pattern):
    """Keep these requests back, in the list that is given, until the test lets each go."""
    held = []
    page.route(pattern, lambda route: held.append(route))
    return held


def arrived(page, held, count):
    for _ in range(1200):
        if len(held) >= count:
            return
        page.wait_for_timeout(50)
    raise TimeoutError(f"Only {len(held)} of {count} requests came")


def answer(page, route):
    with page.expect_request_finished(lambda request: request == route.request):
        route.continue_()
    page.wait_for_timeout(300)  # for the page to act on it, if it wrongly does


def test_a_post_from_another_site_leaves_my_work_mine(page, server, faults, tmp_path):
    upload(page, as_file(ishigami_csv(), "wells.csv"))
    other = tmp_path / "other.html"
    other.write_text(f'<form method=post action="{server.url}/examples/ishigami"><button>Go')
    page.goto(other.as_uri())
    page.get_by_role("button").click()
    expect(page.get_by_text("A request from another site was refused.")).to_be_visible()
    page.goto("/mine")
    faults[:] = [fault for fault in faults if "403" not in fault]
    assert page.get_by_role("link", name="wells.csv").count() == 1
    page.get_by_text("Rename or delete").click()
    page.get_by_role("button", name="Delete for good").click()
    expect(page.get_by_text("Nothing here yet")).to_be_visible()


def correlations(page):
    return [float(box.input_value()) for box in page.locator("#pairs input").all()]


def test_the_nearest_matrix_is_that_of_the_latest_edit(page):
    page.goto("/sampler")
    for value in ("0.9", "0.9", "0.5"):
        page.get_by_role("button", name="Add a correlation").click()
        page.locator("#pairs input").last.fill(value)
    button = page.get_by_role("button", name="Use the nearest")
    expect(button).to_be_enabled()
    held = hold(page, "**/sampler/plan")
    page.locator("#pairs input").last.fill("0.4")
    arrived(page, held, 1)
    page.locator("#pairs input").last.fill("-0.9")
    answer(page, held[0])
    assert button.is_disabled()
    arrived(page, held, 2)
    held[1].continue_()
    button.click()
    np.testing.assert_allclose(correlations(page), [0.5, 0.5, -0.5], atol=0.01)


def problem_file(name):
    inputs = [{"name": name, "distribution": "uniform", "low": 0, "high": 1}]
    return as_file(json.dumps({"inputs": inputs}).encode(), f"{name}.json")


@pytest.mark.parametrize("then", ["another file", "an edit"])
def test_a_slow_problem_file_does_not_replace_later_work(page, then):
    page.goto("/sampler")
    name = page.locator("#inputs [data-key=name]").first
    held = hold(page, "**/sampler/problem?*")
    page.locator("#load").set_input_files(problem_file("earlier"))
    arrived(page, held, 1)
    if then == "an edit":
        name.fill("later")
    else:
        page.locator("#load").set_input_files(problem_file("later"))
        arrived(page, held, 2)
        answer(page, held[1])
    answer(page, held[0])
    expect(name).to_have_value("later", timeout=5000)


def test_the_last_edit_survives_leaving_and_pasting_keeps_the_correlations(page):
    page.goto("/sampler")
    page.get_by_role("button", name="Add a correlation").click()
    page.locator("#inputs [data-key=name]").last.evaluate(
        """(name) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text", "depth\\t1\\t2\\nwidth\\t3\\t4");
          name.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }"""
    )
    expect(page.locator("#inputs li")).to_have_count(4)
    page.locator("#inputs [data-key=name]").last.evaluate(
        """(name) => {
          name.value = "breadth";
          name.dispatchEvent(new Event("input", { bubbles: true }));
          location.assign("/about");
        }"""
    )
    page.wait_for_url("**/about")
    page.goto("/sampler")
    button = page.get_by_role("button", name="Save as a problem file")
    saved = json.loads(download(page, button).read_text())
    assert [entry["name"] for entry in saved["inputs"]] == ["x1", "x2", "depth", "breadth"]
    assert saved["correlation"] == [["x1", "x2", 0.5]]


def test_the_file_chosen_last_is_the_one_shown(page):
    page.goto("/")
    held = hold(page, "**/datasets")
    for count, name in enumerate(("wrong.csv", "right.csv"), 1):
        page.locator(".drop input").set_input_files(as_file(ishigami_csv(), name))
        arrived(page, held, count)
    held[1].continue_()
    page.wait_for_url("**/datasets/*")
    held[0].continue_()
    page.wait_for_timeout(1500)
    assert held[0].request.failure  # the browser gave it up
    expect(page.locator("main")).to_contain_text("right.csv")
