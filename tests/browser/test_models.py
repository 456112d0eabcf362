"""From a table to a prediction, an exported function and a what-if."""

import runpy

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.steps import analyse, as_file, download, open_view, upload


def test_explore_export_and_what_if(page, audit):
    runs = pd.DataFrame(np.random.default_rng(0).random((100, 2)), columns=["a", "b"])
    upload(page, as_file(runs.eval("y = 2 * a + b ** 2").to_csv(index=False).encode()))
    analyse(page)
    open_view(page, "Explore")
    page.get_by_label("b", exact=True).fill("0.5")
    page.get_by_label("a, slider").fill("50")
    a, value = float(page.get_by_label("a", exact=True).input_value()), page.locator("output")
    assert a == pytest.approx(0.25, abs=0.02)
    expect(value).to_have_text(f"{2 * a + 0.25:.6f}")
    page.wait_for_url(f"**x1={a}*")
    page.reload()
    expect(value).to_have_text(f"{2 * a + 0.25:.6f}")
    audit()
    source = download(page, page.get_by_role("link", name="model.py"))
    exported = runpy.run_path(source)["predict"]({"a": a, "b": 0.5})["y"][0]
    assert f"{exported:.6f}" == value.inner_text()
    page.locator("#new-rows input").set_input_files(as_file(b"a,b\n0.1,0.2\n"))
    predicted = download(page, page.get_by_role("button", name="Get predictions"))
    assert pd.read_csv(predicted).y[0] == pytest.approx(0.24)

    open_view(page, "What if")
    page.get_by_role("button", name="Change: a").click()
    page.get_by_label("low", exact=True).fill("0.4")
    page.get_by_label("high", exact=True).fill("0.6")
    expect(page.locator(".input-editor .summary")).to_contain_text("Mean 0.5;")
    page.get_by_role("button", name="Show what would happen").click()
    expect(page.locator(".headline")).to_contain_text("If a were uniform from 0.4 to 0.6")
    expect(page.get_by_label("low", exact=True)).to_have_value("0.4")
    audit()
    page.get_by_role("button", name="Keep as a result").click()
    expect(page.locator(".views [aria-current]")).to_have_text("Answer")
    expect(page.locator(".headline")).to_contain_text("If a were uniform from 0.4 to 0.6")
