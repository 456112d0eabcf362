"""The preview answers on its first screen, and never loses a choice."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.steps import analyse, as_file, change_method, open_roles, upload

PHONE = {"width": 380, "height": 740}
CHOICES = {
    "event": "above",
    "limit": "1.2345678901234",
    "method": "easi",
    "easi.harmonics": "5",
    "transform": "rank",
    "seed": "7",
}


def table(inputs=4, **outputs):
    names = list("abcd") if inputs == 4 else [f"conductivity_{at}" for at in range(inputs)]
    frame = pd.DataFrame(np.random.default_rng(0).random((200, inputs)), columns=names)
    return frame.assign(**outputs)


def upload_table(page, frame):
    upload(page, as_file(frame.to_csv(index=False).encode()))


def two_outputs():
    return table(cost=lambda f: 2 * f.a + f.b, mass=lambda f: f.a * np.exp(f.c))


def choose(page, choices):
    page.get_by_text("Options", exact=True).click()
    for name, value in choices.items():
        control = page.locator(f"[name='{name}']")
        is_list = control.evaluate("(control) => control.matches('select')")
        (control.select_option if is_list else control.fill)(value)


def holds(page, choices):
    for name, value in choices.items():
        expect(page.locator(f"[name='{name}']")).to_have_value(value, timeout=10_000)


def test_every_choice_survives_reload_reading_again_back_and_a_second_analysis(page):
    frame = two_outputs()
    frame.loc[[5, 50], ["cost", "mass"]] = -9999
    upload_table(page, frame)
    open_roles(page)
    page.get_by_label("Role of d").select_option("ignore")
    choose(page, CHOICES)

    def nothing_is_lost(**more):
        holds(page, CHOICES | more)
        expect(page.get_by_label("Role of d")).to_have_value("ignore")

    page.reload()
    nothing_is_lost()
    page.get_by_role("button", name="Treat -9999 as missing").click()
    expect(page.get_by_text("Outputs that count as failed runs: -9999.")).to_be_visible()
    nothing_is_lost(missing="-9999")
    page.locator("[name=transform]").select_option("")  # an event has no transform
    analyse(page)
    result = page.url
    settings = page.request.get(f"{result}/result.json").json()["settings"]
    assert (settings["seed"], settings["above"], settings["harmonics"]) == (7, 1.2345678901234, 5)
    page.go_back()
    nothing_is_lost(missing="-9999", transform="")
    page.go_forward()
    change_method(page)
    nothing_is_lost(missing="-9999", transform="")


def test_a_second_method_opens_at_the_output_that_was_shown(page):
    upload_table(page, two_outputs())
    analyse(page, "easi")
    page.goto(f"{page.url}?output=2")
    change_method(page)
    analyse(page, "pawn")
    assert page.url.endswith("?output=2")


@pytest.mark.parametrize(
    ("name", "value"), [("seed", "seven"), ("threshold", "-1"), ("simdec", "nowhere")]
)
def test_an_error_is_in_view_beside_its_cause_on_a_phone(page, audit, name, value):
    page.set_viewport_size(PHONE)
    upload_table(page, two_outputs())
    choices = {"method": "easi", name: value}
    choose(page, choices)
    page.get_by_role("button", name="Analyse", exact=True).click()
    error = page.locator(f".field:has([name={name}]) + [role=alert]")
    expect(error).to_contain_text(value)
    expect(error).to_be_in_viewport(ratio=1)
    expect(page.locator(f"[name={name}]").first).to_be_focused()
    audit()
    page.reload()
    expect(page.locator(f"[name={name}]").first).to_have_value(value)


def test_a_refusal_stays_in_the_form_that_was_sent(page, faults):
    upload_table(page, two_outputs())
    page.goto("/mine")
    page.get_by_text("Rename or delete").first.click()
    page.get_by_label("New name").first.fill("  ")
    page.get_by_role("button", name="Rename").first.click()
    expect(page.locator("form [role=alert]")).to_contain_text("A name cannot be empty")
    expect(page.get_by_label("New name").first).to_have_value("  ")
    faults[:] = [fault for fault in faults if "422" not in fault]


@pytest.mark.parametrize("size", [{"width": 1280, "height": 650}, PHONE])
def test_sixty_inputs_leave_analyse_on_the_first_screen(page, size):
    page.set_viewport_size(size)
    upload_table(page, table(60, flow=lambda f: f.conductivity_0 + f.conductivity_1))
    expect(page.locator("#understood")).to_contain_text("200 runs, with 60 inputs")
    expect(page.get_by_role("button", name="Analyse", exact=True)).to_be_in_viewport(ratio=1)


def test_a_column_in_doubt_is_asked_about_before_anything_runs(page, audit):
    frame = table(output_2=np.random.default_rng(1).normal(size=200))
    upload_table(page, frame.assign(cost=frame.c + frame.b))
    question = page.get_by_role("group", name="Is “output_2” an input or an output")
    expect(question).to_be_in_viewport(ratio=1)
    expect(question.get_by_label("An input")).to_be_checked()
    audit()
    question.get_by_label("An output").check()
    expect(page.locator("#understood")).to_contain_text("2 outputs (output_2, cost)")
    page.reload()
    expect(question.get_by_label("An output")).to_be_checked()
