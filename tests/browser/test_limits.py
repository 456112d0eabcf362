"""A limit, failed runs and the coloured histogram, as a user reaches them."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import all_drawn, analyse, as_file, download, in_menu, open_view, upload


def runs():
    table = pd.DataFrame(np.random.default_rng(0).random((600, 3)), columns=["a", "b", "<i>c</i>"])
    return table.assign(y=table.a + 2 * table.b)


def test_the_example_opens_at_its_limit_which_can_be_changed(page, audit):
    page.set_viewport_size({"width": 380, "height": 800})
    page.goto("/")
    page.get_by_role("button", name="Open A beam at its limit").click()
    all_drawn(page)
    expect(page.locator(".headline")).to_contain_text("The chance that stress is above 235 is")
    expect(page.locator(".answer")).to_contain_text("of runs pass the limit")
    audit()
    open_view(page, "Scenarios")
    expect(page.locator(".scenarios tbody tr")).to_have_count(9)
    open_view(page, "Limits")
    page.get_by_label("What drives").select_option("below")
    page.get_by_label("Limit", exact=True).fill("60")
    page.get_by_role("button", name="Find out").click()
    expect(page.locator(".headline")).to_contain_text("The chance that stress is below 60 is")


def test_a_limit_that_no_run_passes_is_refused_and_kept_in_the_form(page):
    upload(page, as_file(runs().to_csv(index=False).encode()))
    page.get_by_label("What drives").select_option("above")
    page.get_by_label("Limit", exact=True).fill("7.5")
    page.get_by_role("button", name="Analyse", exact=True).click()
    expect(page.get_by_role("alert").first).to_contain_text("happens in 0 of 600 runs")
    expect(page.get_by_label("Limit", exact=True)).to_have_value("7.5")


def test_chosen_scenarios_survive_and_failed_runs_lead_to_where_the_model_breaks(page, audit):
    table = runs()
    table.loc[table.a > 0.8, "y"] = np.nan
    upload(page, as_file(table.to_csv(index=False).encode()))
    analyse(page, "easi")
    open_view(page, "Scenarios")
    page.get_by_label("Shade by").select_option("<i>c</i>")
    page.get_by_label("Split b at").fill("0.25")
    page.get_by_role("button", name="Redraw").click()

    def as_chosen():
        expect(page.get_by_text("The scenarios of b and <i>c</i> explain")).to_be_in_viewport()
        expect(page.get_by_label("Split b at")).to_have_value("0.25")
        expect(page.locator(".scenarios")).to_contain_text("up to 0.25")

    as_chosen()
    audit()
    open_view(page, "Spread")
    page.go_back()
    as_chosen()
    open_view(page, "Answer")
    page.reload()
    assert "up to 0.25" in download(page, in_menu(page, "Download", "Report")).read_text()
    page.get_by_role("button", name="Find where the model fails").click()
    expect(page.locator(".answer")).to_contain_text("With a above 0.8, 100% of runs fail")
