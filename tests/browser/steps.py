import re

from playwright.sync_api import expect


def as_file(content, name="runs.csv"):
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def upload(page, files):
    page.goto("/")
    page.locator(".drop input").set_input_files(files)
    expect(page.locator("#analysis")).to_be_attached()


def open_roles(page):
    if not page.locator("#roles").evaluate("(fold) => fold.open"):
        page.locator("#roles > summary").click()


def analyse(page, method=None):
    if method:
        page.locator("select[name=method]").select_option(method)
    page.get_by_role("button", name="Analyse", exact=True).click()
    result_shown(page)


def result_shown(page):
    expect(page.locator(".js-plotly-plot .bars, .withheld").first).to_be_attached()


def all_drawn(page):
    expect(page.locator(".js-plotly-plot").first).to_be_attached()
    expect(page.locator("[data-fetch], .plot:empty")).to_have_count(0)


def open_view(page, title):
    link = page.get_by_role("navigation", name="Views").get_by_role("link", name=title, exact=True)
    link.click()
    expect(link).to_have_attribute("aria-current", "page")
    page.wait_for_load_state()


def in_menu(page, menu, title):
    """The link of that title, with its menu open."""
    page.locator(".menu > summary", has_text=menu).click()
    return page.locator(".menu[open]").get_by_role("link", name=re.compile(f"^{title}"))


def change_method(page):
    in_menu(page, "Change", "Change method or columns").click()


def column(page, index):
    """The values of one index, by input, from the view of indices."""
    open_view(page, "Indices")
    return {
        row.locator("th").inner_text().strip(): float(
            row.locator(f"[data-index={index}]").inner_text().split()[0]
        )
        for row in page.locator(".indices tbody tr").all()
    }


def download(page, control):
    with page.expect_download() as started:
        control.click()
    return started.value.path()
