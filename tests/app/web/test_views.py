"""A result's views, its title, its downloads, and what they show under "No"."""

import html
import re
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import gsalab
from gsalab_app.pages.views import VIEWS
from tests.lab import FOLDER_OF_0_2_0, OLD, OLD_COOKIE, lab_in, share
from tests.server import until

RUNS = pd.DataFrame(np.random.default_rng(0).random((200, 3)), columns=list("abc"))
RUNS = RUNS.assign(cost=2 * RUNS.a + RUNS.b, mass=RUNS.c + RUNS.a)
VERDICT = re.compile(r'class="(headline|verdict)|depends most|hardly matter|matters? most')


def result_of(client, frame, name="wells.csv", **fields):
    files = {"file": (name, frame.to_csv(index=False))}
    return (
        "/results/"
        + client.post("/api/v1/analyses?wait=true", files=files, data=fields).json()["id"]
    )


def settled(client, address):
    def ready():
        answer = client.get(address, follow_redirects=True)
        return answer.status_code != 202 and "data-progress" not in answer.text and answer.text

    return until(ready)


def listed(page):
    views = page.partition('aria-label="Views of this result"')[2].partition("</nav>")[0]
    return {title: html.unescape(to) for to, title in re.findall(r'href="(.*?)".*?>(.*?)<', views)}


def without_scripts(page):
    return re.sub(r"<(script|style)>.*?</\1>", "", page, flags=re.DOTALL)


def file_name(response):
    return unquote(response.headers["content-disposition"].partition("UTF-8''")[2])


def test_a_result_is_titled_by_its_output_and_its_downloads_keep_its_name(client):
    result = result_of(client, RUNS, "wells.2024.csv", method="easi", output="cost", ignore="mass")
    assert "<title>cost in wells.2024.csv" in client.get(result).text
    assert f'href="{result}">cost</a>' in client.get("/mine").text
    assert file_name(client.get(f"{result}/result.csv")) == "wells.2024-result.csv"
    client.post(
        result.replace("results", "items") + "/rename", data={"name": "Bridge v1.2 (north)"}
    )
    for file in ("result.csv", "result.json", "result.tex", "report.html"):
        assert file_name(client.get(f"{result}/{file}")) == f"Bridge v1.2 (north)-{file}"


def test_views_keep_the_output_and_the_scenarios_and_the_report_is_short(client):
    result = result_of(client, RUNS, method="easi", output=["cost", "mass"])
    form = {"output": 2, "colour": ["c", "b", ""], "edges.c": "0.1, 0.7", "edges.a": "0.5"}
    page = client.get(f"{result}/scenarios", params=form, follow_redirects=True).text
    query = "output=2&colour=c%3D0.1%2C+0.7&colour=b"
    assert {to.partition("?")[2] for to in listed(page).values()} == {query}
    part = settled(client, f"{result}/simdec?{query}")
    assert 'name="edges.c" value="0.1, 0.7"' in part
    assert "0.1 to 0.7" in part

    short, full = (
        without_scripts(client.get(html.unescape(to)).text)
        for to in re.findall(r'href="([^"]*report.html[^"]*)"', page)
    )
    for report in (short, full):
        assert re.search(r"The scenarios of c and b explain \d+% of the variance of mass", report)
    assert short.count("data-figure") == 3  # the leading inputs, the outputs, the scenarios
    assert ("Convergence" in short, "Convergence" in full) == (False, True)

    refused = settled(client, f"{result}/simdec?output=2&colour=c%3Dhalf")
    assert "must be 1 to 4 numbers" in refused
    assert 'name="edges.c" value="half"' in refused


@pytest.mark.parametrize("outputs", [["cost"], ["cost", "mass"]])
def test_nothing_under_no_shows_a_headline_or_a_verdict(client, outputs):
    frame = RUNS[["a", "b", "c", *outputs]].copy()
    frame.loc[:1, outputs] = -9999
    result = result_of(client, frame, method="easi", output=outputs)
    first = client.get(result).text
    assert 'data-level="No"' in first
    others = [to for title, to in listed(first).items() if title != "Compare methods"]
    for address in (*others, f"{result}/report.html", "/mine"):
        page = without_scripts(client.get(address).text)
        assert not VERDICT.search(page), address
        assert re.search('[Nn]o conclusion|data-level="No"', page), address


def test_a_view_that_does_not_suit_is_not_listed_and_says_why(client):
    steps = gsalab.sample(dict.fromkeys("abc", scipy.stats.uniform()), "morris-trajectory", 10)
    result = result_of(client, steps.to_frame().eval("y = a + 2 * b"))
    assert "Scenarios" not in listed(client.get(result).text)
    assert "steps along the inputs" in client.get(f"{result}/scenarios").text
    compared = settled(client, f"{result}/compare")
    assert "Only one method suits this table" in compared
    assert "methods agree on" not in compared
    for missing in ("nothing", "indices?output=2"):
        assert client.get(f"{result}/{missing}").status_code == 404


def test_a_shared_link_opens_the_view_that_was_shared_of_a_result_of_0_2_0(tmp_path):
    with lab_in(tmp_path, FOLDER_OF_0_2_0) as lab:
        for name in VIEWS.keys() - {"compare"}:
            assert lab.client().get(f"/results/{OLD['analysis']}/{name}").status_code == 200, name
        owner = lab.signed_in("owner", cookies=OLD_COOKIE)
        owner.post("/account/move")
        share(owner, OLD["analysis"], "anyone")
        view = f"/results/{OLD['analysis']}/scenarios?colour=x1%3D0&colour=x3"
        page = owner.get(re.search(r'href="([^"]*/share\?[^"]*)"', owner.get(view).text)[1]).text
        link = html.unescape(re.search('data-copy-link="(.*?)"', page)[1])
        assert lab.client().get(link, follow_redirects=False).headers["location"] == view
