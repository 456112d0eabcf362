"""From a table of circuits to the tolerance to tighten, by menus alone."""

from playwright.sync_api import expect

from gsalab.examples import EXAMPLES
from tests.helpers import submit


def test_a_specification_is_built_from_menus(page, audit, client, faults):
    runs = EXAMPLES["filter"].table(n=150)
    table = runs.to_csv(index=False).encode()
    id = submit(client, table, wait=True, output=["centre", "gain"]).json()["id"]
    page.goto(f"/results/{id}")
    page.get_by_role("link", name="Specification", exact=True).click()
    page.get_by_role("button", name="Add a condition").click()
    first, third = (page.get_by_role("group", name=f"Condition {at}") for at in (1, 3))
    first.get_by_label("at least").fill("5.1k")
    first.get_by_label("at most").fill("4980")
    third.get_by_label("Keep").select_option("gain")
    third.get_by_label("at least").fill("0.8")
    page.get_by_role("button", name="Find the yield").click()
    expect(page.get_by_role("alert")).to_contain_text("above its upper")
    assert "422" in faults.pop()
    audit()

    first.get_by_label("at least").fill("4980")
    first.get_by_label("at most").fill("5.1k")
    page.get_by_role("button", name="Find the yield").click()
    met = (runs.centre.between(4980, 5100) & (runs.gain >= 0.8)).mean()
    expect(page.locator(".headline")).to_contain_text(f"The yield is {met:.0%}")
    page.get_by_role("link", name="Tolerances").click()
    expect(page.locator(".headline")).to_contain_text("Halving the spread of L would cut")
    audit()
