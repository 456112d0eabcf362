"""What 0.3.0 stored opens whole, and says the same.

`contents.json` names each result of the data folder, with the summary and the CSV that 0.3.0 gave.
"""

import html
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import gsalab
from tests.helpers import RELEASE_0_3_0, status
from tests.server import InProcess

CONTENTS = json.loads((RELEASE_0_3_0 / "contents.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def owner(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    shutil.copytree(RELEASE_0_3_0 / "data", folder, dirs_exist_ok=True)
    cookies = {"gsalab_owner": CONTENTS["owner_cookie"]}
    with InProcess(folder, workers=1) as server, server.client(cookies=cookies) as client:
        yield client


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def trust(text):
    return re.search(r"Can I trust this\? (Yes|With care|No)\b", " ".join(text.split()))[1]


@pytest.mark.parametrize("kind", CONTENTS["results"])
def test_a_result_opens_whole_and_says_the_same(owner, kind):
    said = CONTENTS["results"][kind]
    id = said["id"]
    stored = json.loads((RELEASE_0_3_0 / "data" / "items" / id / "result.json").read_bytes())
    assert id in owner.get("/mine").text
    assert status(owner, id)["result"] == stored
    assert owner.get(f"/results/{id}/result.csv").text == said["csv"]
    page = words(owner.get(f"/results/{id}").text)
    assert trust(page) == trust(said["summary"])
    if trust(page) != "No":
        first_figure = re.search(r"\d+%", said["summary"].partition("Can I trust")[0])
        assert first_figure is None or first_figure[0] in page


def test_a_result_keeps_the_name_that_it_was_given(owner):
    assert "Bridge study" in owner.get("/mine").text


@pytest.mark.parametrize("kind", ["scenarios", "extended"])
def test_the_runs_of_a_result_still_make_its_report(owner, kind):
    report = owner.get(f"/results/{CONTENTS['results'][kind]['id']}/report.html")
    assert trust(words(report.text)) == trust(CONTENTS["results"][kind]["summary"])


def test_an_extended_design_opens_and_grows_further(owner):
    written = (RELEASE_0_3_0 / "extended-design.csv").read_bytes()
    id = CONTENTS["designs"]["extended"]
    assert owner.get(f"/api/v1/designs/{id}/design.csv").content == written
    assert owner.get(f"/designs/{id}/earlier.csv").status_code == 200
    design = gsalab.Design.from_file(RELEASE_0_3_0 / "extended-design.json")
    assert list(design.batches) == [16, 32]
    assert np.array_equal(design.X, pd.DataFrame(gsalab.read_table(written)))
    larger = design.extend(64)
    assert np.array_equal(larger.X[: len(design.X)], design.X)
    indices = gsalab.analyse(larger.X, larger.X @ [2, 1, 0], design=larger)[0].indices
    assert indices["ST"].value == pytest.approx([0.8, 0.2, 0], abs=0.05)
