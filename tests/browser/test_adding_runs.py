import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import as_file, download, in_menu, result_shown
from tests.models.textbook import SKEWED


def bring_back(page, button):
    runs = pd.read_csv(download(page, page.get_by_role("button", name=button)))
    outputs = "\n".join(map(str, SKEWED(runs.to_numpy())))
    page.locator(".drop input").set_input_files(as_file(outputs.encode()))
    result_shown(page)


def test_from_a_result_to_more_runs_and_back(page, audit, client):
    asked = {"problem": SKEWED.problem.to_dict(), "design": "saltelli", "n": 32, "seed": 5}
    page.goto(client.post("/api/v1/designs", json=asked).json()["links"]["page"])
    bring_back(page, "Download design.csv")
    in_menu(page, "Change", "Add runs").click()
    page.get_by_label("New base size N").wait_for(timeout=60_000)
    page.get_by_label("New base size N").fill("64")
    page.get_by_role("button", name="Add runs").click()
    page.wait_for_url("**/designs/*")
    audit()
    bring_back(page, "Download the new rows")
    expect(page.locator("main")).to_contain_text("384 runs")
    page.get_by_role("link", name="Saltelli, 384 runs").click()
    page.get_by_role("link", name="Open in the Sampler").click()
    expect(page.locator("[name=seed]")).to_have_value("5")
    expect(page.locator("[data-key=name]").first).to_have_value(SKEWED.problem.names[0])
