"""Adding runs to a design or a result, and bringing back only the new outputs."""

import html
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab_app.pages.problem_forms import TypedProblem
from tests.helpers import ended, submit

PROBLEM = {
    "inputs": [
        {"name": "a", "distribution": "uniform", "low": 0, "high": 1},
        {"name": "b", "distribution": "normal", "mean": 5, "sd": 2},
        {"name": "soil", "distribution": "levels", "values": ["clay", "sand"]},
    ]
}
PAGE = {"accept": "text/html"}


def model(runs):
    return 5 * runs["a"] + runs["b"] * (runs["soil"] == "sand")


def rows(client, link):
    return pd.read_csv(io.StringIO(client.get(link).text))


def make(client, design="saltelli", n=32):
    asked = {"problem": PROBLEM, "design": design, "n": n}
    return client.post("/api/v1/designs", json=asked).json()


def analysed(client, table, design, **fields):
    answer = submit(client, table.to_csv(index=False).encode(), True, design=design, **fields)
    assert answer.status_code == 200, answer.text
    return answer.json()


def totals(result):
    return {name: e["value"] for name, e in result["outputs"][0]["indices"]["ST"].items()}


def at_once(n):
    design = gsalab.sample(PROBLEM, "saltelli", n)
    runs = design.to_frame()
    return totals(gsalab.analyse(runs, model(runs), design=design).to_dict())


def test_only_the_new_outputs_are_needed_though_all_earlier_items_are_deleted(client):
    design = make(client)
    result = analysed(client, model(rows(client, design["links"]["csv"])).rename("y"), design["id"])
    for n in (64, 128):
        bigger = client.post(f"/api/v1/analyses/{result['id']}/extend", json={"n": n}).json()
        assert (bigger["runs"], bigger["new_runs"]) == (5 * n, 5 * n // 2)
        assert client.delete(f"/api/v1/analyses/{result['id']}").status_code == 204
        assert client.delete(f"/api/v1/designs/{design['id']}").status_code == 204
        assert client.get(bigger["links"]["page"]).status_code == 200
        new = model(rows(client, bigger["links"]["new_csv"])).rename("y")
        result, design = analysed(client, new, bigger["id"]), bigger
        assert totals(result) == pytest.approx(at_once(n))
    client.delete(f"/api/v1/designs/{design['id']}")
    assert len(rows(client, f"/results/{result['id']}/all-runs.csv")) == 640


def test_a_design_extended_alone_takes_the_earlier_runs_as_a_file(client):
    design = make(client)
    bigger = client.post(f"/api/v1/designs/{design['id']}/extend", json={}).json()
    y = model(rows(client, bigger["links"]["csv"])).rename("y")
    refused = submit(client, y[160:].to_csv(index=False).encode(), True, design=bigger["id"])
    assert "Give the earlier runs as well" in refused.json()["detail"]
    result = analysed(client, y[160:], bigger["id"], earlier=y[:160].to_csv(index=False))
    assert totals(result) == pytest.approx(at_once(64))


def test_the_pages_link_advise_and_keep_the_question(client):
    design = make(client)
    runs = rows(client, design["links"]["csv"])
    result = analysed(client, runs.assign(y=model(runs)), design["id"], option="threshold=0.05")
    here, page = f"/results/{result['id']}", client.get(design["links"]["page"]).text
    assert here in page
    assert "normal(mean=5, sd=2)" in page
    assert f"/designs/{design['id']}" in client.get(here).text
    trust = result["outputs"][0]["diagnostics"]["trust"]
    n = int(re.search(r'name="n" value="(\d+)"', page)[1])
    assert 5 * n >= min(trust["runs_to_settle"] or np.inf, trust["runs_to_halve"])
    assert n & (n - 1) == 0
    refused = client.post(f"{here}/extend", data={"n": "32"}, headers=PAGE)
    assert (refused.status_code, "has the base size 32 already" in refused.text) == (422, True)

    form = {"n": "64", "result": result["id"]}
    bigger = client.post(f"/designs/{design['id']}/extend", data=form, follow_redirects=False)
    place = bigger.headers["location"]
    assert place in client.get(design["links"]["page"]).text
    new = rows(client, f"/api/v1{place}/design.csv?new=true")
    back = new.assign(y=model(new)).round({"a": 4, "b": 4})[::-1].to_csv(index=False)
    made = client.post(f"{place}/runs", files={"file": back.encode()}, follow_redirects=False)
    grown = ended(client, made.headers["location"].rpartition("/")[2])["result"]
    assert totals(grown) == pytest.approx(at_once(64))
    assert grown["settings"]["threshold"] == 0.05

    client.cookies.clear()
    assert here not in client.get(design["links"]["page"]).text


def sampler_problem(page):
    typed = json.loads(html.unescape(re.search(r"data-problem='(.*?)' ", page.text)[1]))
    return gsalab.Problem.from_dict(TypedProblem(**typed).stated()).to_dict()


def test_a_design_that_cannot_grow_says_so_and_reopens(client):
    design = make(client, "efast", 201)
    assert "cannot grow" in client.get(design["links"]["page"]).text
    refused = client.post(f"/api/v1/designs/{design['id']}/extend", json={"n": 402})
    assert (refused.status_code, "can grow later" in refused.text) == (422, True)
    reopened = client.get("/sampler", params={"like": design["id"]})
    assert sampler_problem(reopened)["inputs"] == PROBLEM["inputs"]


def test_a_plain_table_opens_the_sampler_with_its_distributions(client):
    rng = np.random.default_rng(0)
    z = rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 400)
    runs = pd.DataFrame({"a": stats.norm.cdf(z[:, 0]), "b": 5 + 2 * z[:, 1]})
    runs["soil"] = rng.choice(["clay", "sand"], 400, p=[0.8, 0.2])
    table = runs.assign(y=model(runs)).to_csv(index=False).encode()
    result = submit(client, table, True, method="easi", output="y").json()
    found = sampler_problem(client.get(f"/results/{result['id']}/extend", follow_redirects=True))
    drawn = gsalab.sample(found, "lhs", 2000).to_frame()
    assert [drawn["b"].mean(), drawn["b"].std()] == pytest.approx([5, 2], abs=0.3)
    assert (drawn["soil"] == "sand").mean() == pytest.approx(0.2, abs=0.05)
    assert found["correlation"][0][1:] == pytest.approx([0.7, 0], abs=0.08)
    refused = client.post(f"/api/v1/analyses/{result['id']}/extend", json={})
    assert "no design to extend" in refused.json()["detail"]
