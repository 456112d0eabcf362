"""A specification and derived outputs, through the API and the pages."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import gsalab
from tests.helpers import ended, submit
from tests.server import until

FRAME = pd.DataFrame(np.random.default_rng(0).random((200, 3)), columns=list("abc"))
CIRCUITS = FRAME.assign(**{"gain": FRAME.a + FRAME.b**2, "<b>ripple</b>": FRAME.b * FRAME.c})
SPEC = ["0.3 <= gain <= 1.5", "`<b>ripple</b>` <= 0.5"]


def analysis(client, frame, **fields):
    table = frame.to_csv(index=False).encode()
    return ended(client, submit(client, table, method="easi", **fields).json()["id"])


def posted(client, address, fields):
    id = (
        client.post(address, data=fields, follow_redirects=False).headers["location"].split("/")[-1]
    )
    return id, until(lambda: client.get(f"/api/v1/analyses/{id}").json().get("result"))


@pytest.fixture
def address(client):
    id = analysis(client, CIRCUITS, output=["4-5"])["id"]
    return f"/results/{id}/specification"


def test_the_menus_the_api_and_the_library_agree(client, address):
    quantities = re.findall('<option value="([^"0-9]+)"', client.get(address).text)[:2]
    fields = {
        "quantity": map(html.unescape, quantities),
        "low": ["3e-1", ""],
        "high": ["1.5", "50%"],
    }
    id, by_menus = posted(client, address, {name: list(value) for name, value in fields.items()})
    expected = gsalab.analyse(FRAME, CIRCUITS.iloc[:, 3:], "easi", spec=SPEC).to_dict()["outputs"][
        0
    ]
    for result in (by_menus, analysis(client, CIRCUITS, spec=SPEC)["result"]):
        assert result["outputs"][0]["diagnostics"]["specs"] == expected["diagnostics"]["specs"]
    page = client.get(f"/results/{id}/specification").text
    assert re.findall('name="high" value="(.+?)">', page)[:2] == ["1.5", "0.5"]
    for view in ("", "/specification", "/limits", "/indices", "/checks", "/method"):
        shown = client.get(f"/results/{id}{view}")
        assert (shown.status_code, "<b>ripple" in shown.text) == (200, False)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"quantity": "gain", "low": "7.25", "high": "1"}, "above its upper"),
        ({"quantity": "gain", "low": "7.25 dB", "high": ""}, "finite number"),
        ({"spec": "gain >> 7.25"}, "at character 7"),
        ({"define": "twice = 7.25 * gain"}, "at least one limit"),
    ],
)
def test_a_slip_is_shown_with_what_was_entered(client, address, fields, said):
    page = client.post(address, data=fields)
    assert (page.status_code, said in page.text) == (422, True)
    assert re.search('<input[^>]* value="[^"]*7.25', page.text)


def test_a_yield_without_misses_has_its_pages(client):
    id = analysis(client, CIRCUITS, spec="gain < 5")["id"]
    for view in ("", "/specification", "/report.html"):
        assert until(
            lambda view=view: "yield is at least 98.2%" in client.get(f"/results/{id}{view}").text,
            60,
        )
    for view in ("limits", "tolerances", "checks", "method"):
        assert client.get(f"/results/{id}/{view}").status_code == 200


def test_a_series_offers_its_peak_and_then_a_limit_on_that(client):
    days = {f"day_{t}": FRAME.a - abs(FRAME.b - t / 4) for t in range(5)}
    id = analysis(client, FRAME.assign(**days), output=["day_*"])["id"]
    define = re.search('value="(peak of .*?)"', client.get(f"/results/{id}/series").text)[1]
    id, peak = posted(client, f"/results/{id}/mend", {"define": define})
    assert [output["name"] for output in peak["outputs"]] == ["peak of day_*"]
    fields = {"output": "1", "event": "above", "limit": "0.5"}
    (output,) = posted(client, f"/results/{id}/event", fields)[1]["outputs"]
    ever = (pd.DataFrame(days) > 0.5).any(axis=1).mean()
    assert output["diagnostics"]["probability"]["value"] == pytest.approx(ever)
