"""A caution's button mends it, a long table folds, and a phone shows the verdicts."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import analyse, as_file, open_view, upload


def test_from_a_failure_code_to_an_answer_on_a_phone(page, audit, faults):
    frame = pd.DataFrame(np.random.default_rng(0).random((300, 20))).add_prefix("parameter ")
    frame["y"] = (2 * frame["parameter 0"] + frame["parameter 1"]).mask(frame.index < 2, -9999)
    page.set_viewport_size({"width": 390, "height": 800})
    upload(page, as_file(frame.to_csv(index=False).encode()))
    analyse(page, "pce")
    expect(page.locator(".trust h2")).to_have_text("Can I trust this? No.")
    expect(page.locator("[data-code=heavy-tails]")).to_be_hidden()
    expect(page.locator(".headline, .plot")).to_have_count(0)
    page.get_by_role("button", name="List -9999 as missing").click()
    expect(page.locator(".trust h2")).to_have_text("Can I trust this? Yes.")
    open_view(page, "Indices")
    rows = page.locator("table.indices tbody tr:visible")
    expect(rows).to_have_count(2)
    for cell in rows.first.locator("td").all():  # every number is whole, and so is the verdict
        box = cell.bounding_box()
        assert box["x"] + box["width"] <= 390
    page.get_by_label("Show 18 negligible inputs").check()
    expect(rows).to_have_count(20)
    audit()
    page.route("**/details*", lambda route: route.abort(), times=1)
    open_view(page, "Checks")
    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_role("heading", name="Convergence")).to_be_visible()
    assert "ERR_FAILED" in faults.pop()
