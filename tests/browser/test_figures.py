"""The dark theme, charts with long names, and figures saved for a paper."""

import re
import struct
import zlib

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import all_drawn, analyse, as_file, open_view, upload

NAMES = [f"Wall insulation thickness, {side} (mm)" for side in ("external", "internal", "party")]
OUTPUT = "Annual heating demand of the whole building (kWh/m²)"
LIGHT_INK, DARK_INK = "rgb(28, 39, 51)", "rgb(227, 233, 239)"
CLIPPED = """() => [...document.querySelectorAll(".plot text")].filter((text) => {
  const [a, b] = [text, text.closest(".plot")].map((one) => one.getBoundingClientRect());
  return a.width && Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 2;
}).map((text) => text.textContent)"""  # noqa: E501


def saved(page, kind):
    with page.expect_download() as started:
        page.get_by_role("button", name=f"Save Histogram as {kind}").click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def test_a_result_on_a_dark_phone_prints_and_saves_light(page, audit):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.set_viewport_size({"width": 390, "height": 800})
    page.emulate_media(color_scheme="dark")
    X = np.random.default_rng(0).random((150, 3))
    table = pd.DataFrame(X, columns=NAMES).assign(**{OUTPUT: X[:, 0] * X[:, 1] + X[:, 2] / 4})
    upload(page, as_file(table.to_csv(index=False).encode()))
    audit()
    analyse(page, "pce")
    all_drawn(page)
    audit()
    assert page.evaluate(CLIPPED) == []
    tick = page.locator(".ytick text").first
    expect(tick).to_have_css("fill", DARK_INK)

    open_view(page, "Spread")
    all_drawn(page)
    name, svg = saved(page, "SVG")
    assert name == "Annual-heating-demand-of-the-whole-building-kWh-m²_histogram.svg"
    assert re.match(rb'<svg[^>]* width="90mm"', svg)
    assert LIGHT_INK.encode() in svg
    assert DARK_INK.encode() not in svg
    png = saved(page, "PNG")[1]
    (width,), chunk = struct.unpack(">I", png[16:20]), png[37:54]
    kind, per_metre, _, _, check = struct.unpack(">4sIIBI", chunk)
    assert (kind, check) == (b"pHYs", zlib.crc32(chunk[:-4]))
    assert (round(1000 * width / per_metre), round(0.0254 * per_metre)) == (90, 600)

    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == page.url

    open_view(page, "For your paper")
    for button, text in (("the paragraph", "polynomial chaos"), ("BibTeX", "@article{")):
        control = page.get_by_role("button", name=f"Copy {button}").element_handle()
        control.click()
        page.wait_for_function("button => button.textContent === 'Copied'", arg=control)
        assert text in page.evaluate("navigator.clipboard.readText()")

    open_view(page, "Indices")
    all_drawn(page)
    assert page.evaluate(CLIPPED) == []
    page.emulate_media(media="print")
    expect(tick).to_have_css("fill", LIGHT_INK)
    expect(page.locator("body")).to_have_css("color", LIGHT_INK)
    page.emulate_media(media="screen")
    for path in ("/", "/mine", "/methods", "/sampler"):
        page.goto(path)
        audit()
