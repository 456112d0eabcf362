import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import (
    all_drawn,
    analyse,
    as_file,
    download,
    in_menu,
    open_roles,
    open_view,
    upload,
)


def test_the_epidemic_opens_on_its_whole_curve(page, audit):
    page.goto("/")
    page.get_by_role("button", name="Open An epidemic curve").click()
    all_drawn(page)
    expect(page.locator(".headline")).to_contain_text("Over the whole curve of cases, infection")
    expect(page.locator(".answer")).to_contain_text("then waning from")
    expect(page.locator(".answer")).to_contain_text("At all times, births hardly matters")
    open_view(page, "Over time")
    for name in ("fan", "variance", "series"):
        expect(page.locator(f"[data-name={name}] .scatterlayer .trace").first).to_be_attached()
    audit()
    open_view(page, "Answer")
    page.get_by_text("Choose an output").click()
    page.locator("select[name=output]").select_option(label="cases_day_12")
    page.get_by_role("button", name="Show", exact=True).click()
    expect(page.locator(".answer")).to_contain_text("For cases_day_12 alone")
    expect(page.locator(".answer")).to_contain_text("But other outputs depend on waning.")
    all_drawn(page)


def test_a_series_beside_another_output_and_its_report(page, audit, tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).random((200, 3)), columns=list("abc"))
    days = {f"day_{t}": (5 - t) * frame.a + t * frame.b for t in range(6)}
    table = frame.assign(**{"<b>cost</b>": 1e6 * frame.c + frame.a}, **days)
    upload(page, as_file(table.to_csv(index=False).encode()))
    open_roles(page)
    for at, role in enumerate(page.locator("select[name=role]").all()):
        role.select_option("input" if at < 3 else "output")
    analyse(page)
    all_drawn(page)
    expect(page.locator(".headline")).to_contain_text("Over all outputs together, c (50%")
    open_view(page, "By output")
    expect(page.locator(".view li")).to_contain_text("<b>cost</b> depends most on c")
    page.set_viewport_size({"width": 380, "height": 800})
    page.reload()
    all_drawn(page)
    audit()
    report = download(page, in_menu(page, "Download", "Report")).read_text()
    assert report.index("Over all outputs together") < report.index("Output: ")
    assert report.count('<h2 class="output">Output: ') == 1
