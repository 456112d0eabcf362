"""A decision and a calibration, from the user's question to the answer."""

from playwright.sync_api import expect

from gsalab.examples import EXAMPLES


def test_from_the_question_to_a_decision_and_a_calibration(page, audit, tmp_path):
    page.goto("/which-method")
    page.get_by_role("radio", name="Which option is best").check()
    page.get_by_label("Yes, I have a table").check()
    page.get_by_role("button", name="Recommend").click()
    page.get_by_role("link", name="Upload your runs").click()
    EXAMPLES["treatment"].table(n=300).to_csv(tmp_path / "psa.csv", index=False)
    page.locator("input[name=file]").set_input_files(tmp_path / "psa.csv")
    page.get_by_role("link", name="Find what matters for the decision").click()
    page.get_by_label("Willingness to pay").fill("20000")
    audit()
    page.get_by_role("button", name="Decide").click()
    expect(page.locator(".headline")).to_contain_text("Drug is the best option")
    page.get_by_role("link", name="Cost and effect").click()
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    audit()

    page.goto("/")
    page.get_by_role("button", name="Open A measured flood").click()
    expect(page.locator("section.answer")).to_contain_text("next to nothing about evaporation")
    page.get_by_label("Runs", exact=True).fill("40")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the design").click()
    assert len(download.value.path().read_text().splitlines()) == 41
