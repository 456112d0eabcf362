import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import analyse, as_file, column, open_roles, upload


def runs(**outputs):
    frame = pd.DataFrame(np.random.default_rng(0).random((200, 4)), columns=list("abcd"))
    return frame.assign(**outputs)


def test_a_failure_code_is_offered_and_the_users_roles_are_kept(page, audit):
    frame = runs(cost=lambda f: 2 * f.a + f.b, mass=lambda f: f.a * np.exp(f.c))
    frame.loc[[5, 50], ["cost", "mass"]] = -9999
    upload(page, as_file(frame.to_csv(index=False).encode()))
    expect(page.get_by_label("Role of cost")).to_have_value("output")
    expect(page.locator(".why").first).to_contain_text("Proposed as an output")
    open_roles(page)
    page.get_by_label("Role of mass").select_option("ignore")
    page.get_by_role("button", name="Treat -9999 as missing").click()
    expect(page.get_by_text("Outputs that count as failed runs: -9999")).to_be_visible()
    expect(page.get_by_role("button", name="Treat -9999 as missing")).to_have_count(0)
    expect(page.get_by_label("Role of mass")).to_have_value("ignore")
    audit()
    analyse(page)
    assert abs(column(page, "S1")["a"] - 0.8) < 0.06


def test_roles_are_set_by_pattern(page):
    days = {f"day_{t}": (lambda f, t=t: f.a * t + f.b) for t in range(1, 25)}
    upload(page, as_file(runs(**days).to_csv(index=False).encode()))
    sentence = page.locator("#understood")
    expect(sentence).to_contain_text(
        "4 inputs (a, b, c, d) and 24 outputs (day_1, day_2, …, day_24)"
    )
    open_roles(page)
    page.locator("#many-roles select").select_option("ignore")
    page.locator("[data-pattern]").fill("day_2?")
    page.locator("[data-pattern]").press("Enter")
    expect(sentence).to_contain_text("19 outputs (day_1, day_2, …, day_19)")
    expect(sentence).to_contain_text("Left out: day_20, day_21, …, day_24.")
    said = sentence.inner_text()
    page.reload()
    assert sentence.inner_text() == said


def test_the_preview_says_that_there_is_no_output_and_asks_once_about_neighbours(page, audit):
    upload(page, as_file(runs().to_csv(index=False).encode()))
    lack = page.get_by_text("This table holds inputs alone")
    expect(lack).to_be_visible()
    audit()
    page.get_by_label("Role of d").select_option("output")
    expect(lack).to_be_hidden()
    frame = runs(cost=lambda f: f.a + f.b)
    frame = frame.assign(**{name: np.where(frame.a > 0.5, "p", "q") for name in "uvw"})
    upload(page, as_file(frame.to_csv(index=False).encode()))
    question = page.get_by_role("group", name="Are the 3 columns from “u” to “w” inputs or outputs")
    expect(question.get_by_label("Inputs")).to_be_checked()
    question.get_by_label("Leave them out").check()
    expect(page.locator("#understood")).to_contain_text("Left out: u, v, w.")


def test_columns_without_a_header_are_called_as_in_the_result(page):
    frame = runs(cost=lambda f: f.a + 3 * f.c)
    upload(page, as_file(frame.to_csv(index=False, header=False).encode()))
    sentence = page.locator("#understood")
    expect(sentence).to_contain_text("4 inputs (x1, x2, x3, x4) and 1 output (y)")
    open_roles(page)
    page.get_by_label("Role of x2").select_option("ignore")
    page.reload()
    expect(sentence).to_contain_text("3 inputs (x1, x2, x3)")
    expect(sentence).to_contain_text("Left out: column 2.")
    analyse(page)
    assert abs(column(page, "S1")["x2"] - 0.9) < 0.03
