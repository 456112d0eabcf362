"""Grids and sweeps, from the upload to the design that follows."""

import pandas as pd
from playwright.sync_api import expect

from gsalab.designs.planned import grid_quantiles, sweep_quantiles
from tests.browser.steps import all_drawn, analyse, as_file, column, open_view, upload


def table(X):
    runs = pd.DataFrame(X, columns=["a", "b", "c"]).eval("y = 2 * a + b")
    return as_file(runs.to_csv(index=False).encode())


def test_a_grid_is_exact(page):
    upload(page, table(grid_quantiles(3, 2)))
    expect(page.locator("#structure")).to_contain_text("complete factorial grid of 2 × 2 × 2")
    analyse(page)
    all_drawn(page)
    assert column(page, "ST") == {"a": 0.8, "b": 0.2, "c": 0}
    expect(page.locator(".indices tbody .range")).to_have_count(0)


def test_a_sweep_leads_to_a_design_over_its_ranges(page):
    upload(page, table(sweep_quantiles(3, 5) * [10, 1, 1]))
    expect(page.locator("#structure")).to_contain_text("one-at-a-time sweep of 3 inputs")
    analyse(page)
    all_drawn(page)
    assert column(page, "swing") == {"a": 16, "b": 0.8, "c": 0}
    open_view(page, "Answer")
    page.get_by_role("link", name="Design runs that move all inputs").click()
    expect(page.locator("#inputs [data-key=high]").first).to_have_value("9")
    expect(page.locator("#runs")).to_contain_text("256 model runs")
