import json

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import gsalab
from tests.browser.steps import all_drawn, as_file, column, download, result_shown, upload
from tests.models import stated
from tests.models.textbook import CORRELATED, SKEWED


def load(page, problem):
    page.locator("#load").set_input_files(as_file(json.dumps(problem.to_dict()).encode(), "p.json"))


def make(page, design, n, runs):
    page.locator("select[name=design]").select_option(design)
    page.locator("[name=n]").fill(str(n))
    expect(page.locator("#runs")).to_contain_text(f"{runs:,} model runs")
    page.get_by_role("button", name="Make the design").click()
    page.wait_for_url("**/designs/*")


def fetch(page, **reading):
    return pd.read_csv(
        download(page, page.get_by_role("button", name="Download design.csv")), **reading
    )


def save(page, what):
    return download(page, page.get_by_role("button", name=f"Save as {what}"))


def test_a_pasted_sheet_goes_there_and_back_with_nothing_typed_twice(page, audit):
    page.goto("/sampler")
    page.get_by_text("Paste from a spreadsheet").click()
    page.locator("#pasted").fill(stated.PASTED)
    page.get_by_role("button", name="Replace the inputs").click()
    expect(page.locator("#understood")).to_contain_text("Read 12 inputs")
    sd = page.locator("#inputs [data-key=sd]").first
    sd.fill("0.5")
    expect(page.locator("#inputs").get_by_role("alert")).to_contain_text("sd must be below 0.4583")
    with_an_error = save(page, "a sheet").read_bytes()
    page.get_by_role("button", name="Undo").click()
    page.locator("#load").set_input_files(as_file(with_an_error))
    expect(sd).to_have_value("0.5")
    sd.fill("0.05")
    expect(page.locator(".summary").first).to_contain_text("Mean 0.3; 5% point 0.22")

    page.goto("/sampler?design=lhs&n=64&inputs=5&method=pawn")  # as the diagram does
    page.get_by_label("How many runs can you afford?").fill("400")
    page.get_by_label("Seed").fill("7")
    expect(page.locator("#offers [data-design=ia]")).to_contain_text("Needs independent inputs")
    expect(page.locator("#runs")).to_contain_text("400 model runs")
    page.reload()
    expect(page.locator("#runs")).to_contain_text("400 model runs")
    audit()
    page.get_by_role("button", name="Make the design").click()
    page.wait_for_url("**/designs/*")
    runs = fetch(page)
    expected = gsalab.sample(stated.PROBLEM, "lhs", 400, seed=7).to_frame()
    pd.testing.assert_frame_equal(runs, expected, check_dtype=False, rtol=1e-12, atol=0)
    page.locator(".drop input").set_input_files(
        as_file(runs["life"].rename("y").to_csv(index=False).encode())
    )
    result_shown(page)
    expect(page.locator("main")).to_contain_text("PAWN")


def test_round_trip_shuffled_rounded_and_incomplete(page, audit):
    page.goto("/sampler")
    load(page, SKEWED.problem)
    make(page, "ia", 512, 5120)
    audit()
    page.get_by_label("Decimal mark").select_option("comma")
    runs = fetch(page, sep=";", decimal=",")
    runs["y"] = SKEWED(runs.to_numpy())
    back = runs.sample(frac=0.999, random_state=0).to_csv(index=False, float_format="%.6g")
    page.locator(".drop input").set_input_files(as_file(back.encode()))
    result_shown(page)
    expect(page.locator("[data-code=failed-runs]").first).to_contain_text("5 of 5,120")
    exact = dict(zip(SKEWED.problem.names, SKEWED.exact["ST"], strict=True))
    assert column(page, "ST") == pytest.approx(exact, abs=0.04)
    upload(page, as_file(runs.assign(z=runs.y**2).to_csv(index=False).encode()))
    expect(page.locator("main")).to_contain_text("design of the IA kind on 512")


@pytest.mark.parametrize(
    ("design", "n", "runs", "index", "exact"),
    [
        ("morris-trajectory", 10, 90, "mu_full", [2.3, 1.91, 1.41]),
        ("lhs", 300, 300, "ST_ind", CORRELATED.exact["ST_ind"]),
    ],
)
def test_correlated_round_trip_with_the_outputs_alone(page, design, n, runs, index, exact):
    page.goto("/sampler")
    load(page, CORRELATED.problem)
    expect(page.locator("#pair-plot .point").first).to_be_attached()
    make(page, design, n, runs)
    y = CORRELATED(fetch(page).to_numpy())
    page.locator(".drop input").set_input_files(as_file("\n".join(map(str, y)).encode()))
    all_drawn(page)
    assert column(page, index) == pytest.approx(
        dict(zip(["x1", "x2", "x3"], exact, strict=True)), abs=1e-3
    )
    expect(page.get_by_role("heading", name="Own against full effect")).to_be_visible()


def test_editing_pasting_and_errors_at_the_field(page, audit):
    page.goto("/sampler")
    page.get_by_text("Paste from a spreadsheet").click()
    page.locator("#pasted").fill("k\t0,5\t2\nq\tnormal\t5\t-2\tsoil\nm\tlevels\tclay\tsand")
    page.get_by_role("button", name="Replace the inputs").click()
    row = page.locator("#inputs li").nth(1)
    expect(row.get_by_role("alert")).to_contain_text("sd must be above zero")
    expect(row.locator("[data-key=sd]")).to_have_attribute("aria-invalid", "true")
    audit()
    row.locator("[data-key=sd]").fill("2")
    row.get_by_role("button", name="Truncate").click()
    row.locator("[data-key=truncate_low]").fill("0")
    expect(row.locator("path")).not_to_have_attribute("d", "")
    page.get_by_role("button", name="Add an input").click()
    page.get_by_role("button", name="Remove").last.click()
    saved = json.loads(save(page, "a problem file").read_text())
    assert saved["inputs"] == [
        {"name": "k", "distribution": "uniform", "low": "0,5", "high": 2},
        {
            "name": "q",
            "distribution": "normal",
            "mean": 5,
            "sd": 2,
            "truncate_low": 0,
            "group": "soil",
        },
        {"name": "m", "distribution": "levels", "values": ["clay", "sand"]},
    ]


def test_an_impossible_matrix_is_mended_and_a_sobol_design_refused(page):
    page.goto("/sampler?design=ia")
    for value in ("0.9", "0.9", "-0.9"):
        page.get_by_role("button", name="Add a correlation").click()
        page.locator("#pairs input").last.fill(value)
    expect(page.locator("#correlation-error")).to_contain_text("not positive definite")
    page.get_by_role("button", name="Use the nearest").click()
    expect(page.locator("#design-error")).to_contain_text("needs independent inputs")
    mended = [float(box.input_value()) for box in page.locator("#pairs input").all()]
    np.testing.assert_allclose(mended, [0.5, 0.5, -0.5], atol=0.01)
