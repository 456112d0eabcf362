"""A result's fitted model through the API and the pages."""

import html
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab_app.pages.views import VIEWS
from gsalab_app.store import Store
from tests.helpers import submit
from tests.server import InProcess, until

RUNS = pd.DataFrame(np.random.default_rng(0).random((80, 2)).round(6), columns=["a", "<b>"])
RUNS["y"] = (2 * RUNS.a + RUNS["<b>"] ** 2).round(6)
TABLE = RUNS.to_csv(index=False).encode()
FIXED = json.dumps({"inputs": [{"name": "a", "value": "0.5"}]})


@pytest.fixture
def id(client):
    return submit(client, TABLE, wait=True, method="easi").json()["id"]


def shown(client, address, **query):
    def ready():
        response = client.get(address, params=query)
        return "data-progress" not in response.text and response

    return until(ready)


def test_the_api_gives_the_librarys_model_and_predictions(client, server, id):
    model, base = gsalab.fit(gsalab.read_table(TABLE), "y"), f"/api/v1/analyses/{id}"
    assert client.get(f"{base}/model.json").json()["state"] == model.to_dict()["state"]
    assert client.get(f"{base}/model.py").text == model.export()
    answer = client.post(f"{base}/predictions", files={"file": b"<b>,a\n0.5,0.25\n0.5,3\n"})
    table = pd.read_csv(io.StringIO(answer.text))
    pd.testing.assert_frame_equal(table.iloc[:, 2:], model.predict(table, True), rtol=1e-14)
    refused = client.post(f"{base}/predictions", files={"file": b"a,c\n1,2\n3,4\n"})
    assert (refused.status_code, "lack “<b>”" in refused.json()["detail"]) == (422, True)
    until(lambda: not list(server.folder.glob("items/*/rows")))


def test_explore_holds_its_point_in_the_address(client, id):
    page = shown(client, f"/results/{id}/explore", x1=0.25, x2=0.5).text
    assert float(re.search('data-part="value">(.*?)<', page)[1]) == pytest.approx(0.75, abs=1e-4)
    assert "<b>" not in page
    state = client.get(f"/results/{id}/explore.json", params={"x1": 7, "x2": 0.5}).json()
    assert "No run comes near this value of a" in state["outside"]
    curve = next(curve for curve in state["curves"] if curve["input"] == 1)
    assert curve["values"] == pytest.approx(2 * np.array(curve["x"]) + 0.25, abs=1e-4)
    assert shown(client, f"/results/{id}/explore", x1="much").status_code == 422


def test_the_page_and_the_api_give_the_librarys_what_if(client, id):
    expected = gsalab.analyse(gsalab.read_table(TABLE), "y", what_if={"a": 0.5}, above=1.5)
    page = shown(client, f"/results/{id}/what-if", changes=FIXED, event="above", limit=1.5).text
    headline = html.unescape(re.search('class="headline">(.*?)</p>', page)[1])
    assert headline.startswith("If a were always 0.5, the chance")
    assert headline in expected.summary(width=500)
    files = {"file": TABLE, "what_if": ("change.json", FIXED)}
    made = client.post("/api/v1/analyses?wait=true", files=files, data={"above": 1.5}).json()
    assert made["outputs"] == expected.to_dict()["outputs"]
    for ending in (*(f"/{name}" for name in VIEWS), "/report.html"):
        assert shown(client, f"/results/{made['id']}{ending}").status_code == 200, ending
    assert headline in html.unescape(shown(client, f"/results/{made['id']}/what-if").text)


def test_a_what_if_without_indices_has_every_view_and_its_trust(client):
    files = {"file": TABLE, "what_if": ("change.csv", "name,value\na,0.1\n")}
    made = client.post("/api/v1/analyses?wait=true", files=files, data={"above": 1.5}).json()
    assert made["outputs"][0]["diagnostics"]["trust"]["level"] == "care"
    for ending in (*(f"/{name}" for name in VIEWS), "/report.html"):
        assert shown(client, f"/results/{made['id']}{ending}").status_code == 200, ending
    assert "Ask about an event that more" not in shown(client, f"/results/{made['id']}").text


def test_a_faulty_what_if_keeps_what_was_entered(client, id):
    entry = {"name": "a", "distribution": "uniform", "low": "7", "high": "3"}
    page = shown(client, f"/results/{id}/what-if", changes=json.dumps({"inputs": [entry]}))
    assert page.status_code == 422
    assert "must be below high" in page.text
    assert '"low":"7"' in page.text


def test_the_model_outlasts_a_restart_and_goes_with_its_result(tmp_path):
    with InProcess(tmp_path) as server, server.client() as client:
        id = submit(client, TABLE, wait=True).json()["id"]
        client.get(f"/api/v1/analyses/{id}/model.json")
    store = Store(tmp_path)
    store.recover()
    assert [child.kind for child in store.children(id)] == ["model"]
    store.delete(id)
    store.close()
    assert not list(tmp_path.glob("items/*/model.json"))
