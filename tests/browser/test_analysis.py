import json

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    all_drawn,
    analyse,
    as_file,
    change_method,
    column,
    download,
    in_menu,
    open_roles,
    open_view,
    result_shown,
    upload,
)
from tests.helpers import draw, ishigami_csv, shared
from tests.models.textbook import CORRELATED, ISHIGAMI


def first_column_as_output(page):
    open_roles(page)
    page.locator("select[name=role]").first.select_option("output")
    page.locator("select[name=role]").last.select_option("input")


@pytest.mark.parametrize("name", ["simdec_stress.csv", "simdec_example_data.xlsx"])
def test_stress_table_gives_the_published_indices(page, name):
    upload(page, shared(name))
    expect(page.locator("select[name=role]").first).to_have_value("output", timeout=60_000)
    inputs = [cell.input_value() for cell in page.locator("[name=column]").all()][1:]
    published = dict(zip(inputs, [0.037, 0.491, 0.107, 0.278], strict=True))
    for method in ("auto", "easi"):
        analyse(page, method)
        expect(page.locator("[data-code=dependent-inputs]")).to_contain_text(
            f"{inputs[1]} and {inputs[2]}"
        )
        assert column(page, "S1") == pytest.approx(published, abs=0.02)
        change_method(page)


def test_bryant_table_has_four_outputs(page):
    upload(page, shared("ema_bryant2010.csv"))
    open_roles(page)
    page.locator("[data-from]").fill("13")
    page.locator("#many-roles select").select_option("output")
    page.get_by_role("button", name="Set", exact=True).click()
    analyse(page)
    open_view(page, "By output")
    expect(page.locator("#all-outputs .hm")).to_be_attached()
    open_view(page, "Answer")
    page.locator("select[name=output]").select_option(label="Greater than 90%")
    page.get_by_role("button", name="Show").click()
    expect(page.locator(".headline")).to_contain_text("Greater than 90% depends most on")
    assert len(column(page, "S1")) == 9


def test_generated_table_with_the_output_first(page, audit):
    X, y = draw(CORRELATED, 4000)
    upload(
        page, as_file(pd.DataFrame(np.c_[y, X], columns=list("yabc")).to_csv(index=False).encode())
    )
    audit()
    first_column_as_output(page)
    analyse(page)
    expect(page.locator("[data-code=dependent-inputs]")).to_contain_text("a and b")
    exact = dict(zip("abc", CORRELATED.exact["S1_full"], strict=True))
    assert column(page, "S1_full") == pytest.approx(exact, abs=0.04)
    expect(page.get_by_text("it shares with the inputs tied to it").first).to_be_visible()
    table = pd.read_csv(
        download(page, in_menu(page, "Download", "The table with independent inputs"))
    )
    assert np.abs(table.iloc[:, :3].corr().to_numpy() - np.eye(3)).max() < 0.01
    all_drawn(page)
    audit()


def test_two_files_in_either_order(page):
    X, y = draw(ISHIGAMI, 300)
    inputs, outputs = (pd.DataFrame(a).to_csv(index=False, header=False).encode() for a in (X, y))
    upload(page, [as_file(outputs, "b.txt"), as_file(inputs, "a.txt")])
    analyse(page)
    assert column(page, "ST") == pytest.approx({"x1": 0.5576, "x2": 0.4424, "x3": 0.2437}, abs=0.02)
    page.go_back()
    result_shown(page)
    page.go_back()
    expect(page.locator("#understood")).to_be_visible()


def test_example_downloads_and_offline_report(page, tmp_path):
    page.goto("/")
    page.get_by_role("button", name="Open Ishigami").click()
    all_drawn(page)
    expect(page.locator(".answer")).to_contain_text("x3 acts mainly through interactions")
    for view, title in (
        ("Checks", "Convergence"),
        ("Spread", "Histogram"),
        ("Indices", "Interactions"),
    ):
        open_view(page, view)
        all_drawn(page)
        expect(page.get_by_role("heading", name=title, exact=True)).to_be_visible()
    saved = {
        kind: download(
            page, page.get_by_role("button", name=f"Save Inputs by importance as {kind}")
        ).read_bytes()
        for kind in ("SVG", "PNG")
    }
    assert saved["SVG"].startswith(b"<svg")
    assert saved["PNG"].startswith(b"\x89PNG")
    stored = json.loads(download(page, in_menu(page, "Download", "JSON")).read_text())
    report = tmp_path / "report.html"
    report.write_bytes(download(page, in_menu(page, "Download", "Full report")).read_bytes())
    page.context.set_offline(True)
    page.goto(report.as_uri())
    all_drawn(page)
    expect(page.get_by_text(stored["source"]["files"]["file"]["sha256"])).to_be_visible()
    expect(page.get_by_text("Bayesian sparse polynomial chaos expansion").first).to_be_visible()


def test_comparison_explains_an_interaction(page, audit):
    upload(page, as_file(ishigami_csv(1500)))
    analyse(page)
    open_view(page, "Compare methods")
    expect(page.locator(".ranks thead a")).to_have_count(8)
    expect(page.locator(".answer p", has_text="c is found by")).to_contain_text("interactions")
    expect(page.locator(".answer p", has_text="b is found by")).to_contain_text("not monotonic")
    audit()


def test_names_stay_text(page):
    names = ["<img src=x onerror=alert(1)>", "<a href=/x>b</a>", "2020", "=1+1"]
    table = pd.DataFrame(np.c_[draw(ISHIGAMI, 200)] * 1e7, columns=names).to_csv(index=False)
    upload(page, as_file(table.encode(), "<b>runs.csv"))
    analyse(page)
    all_drawn(page)
    assert set(page.locator(".plot").first.locator(".ytick").all_text_contents()) == set(names[:3])
    expect(page.locator("main img, .plot a, h1 b")).to_have_count(0)


def test_an_error_stands_beside_its_cause_and_keeps_the_choices(page):
    upload(page, as_file(ishigami_csv()))
    open_roles(page)
    page.get_by_label("Role of b").select_option("ignore")
    page.locator("select[name=method]").select_option("easi")
    page.get_by_text("Options", exact=True).click()
    page.locator("[name='easi.harmonics']").fill("-3")
    page.get_by_role("button", name="Analyse", exact=True).click()
    expect(page.locator("details [role=alert]")).to_contain_text("harmonics")
    expect(page.get_by_label("Role of b")).to_have_value("ignore")
    page.locator("[name='easi.harmonics']").fill("5")
    analyse(page)
    assert set(column(page, "S1")) == {"a", "c"}


def test_an_ambiguous_mark_is_asked_about(page):
    rng = np.random.default_rng(0)
    lines = [
        f"{x // 1000},{x % 1000:03};{2 * x // 1000},{2 * x % 1000:03}"
        for x in rng.integers(1000, 9000, 60)
    ]
    upload(page, as_file("\n".join(["a;y", *lines]).encode()))
    expect(page.get_by_role("alert")).to_contain_text("ambiguous")
    page.get_by_label("Decimal mark").select_option("comma")
    page.get_by_role("button", name="Read again").click()
    page.get_by_role("button", name="Analyse", exact=True).click()
    result_shown(page)
    assert column(page, "S1") == {"a": 1.0}
