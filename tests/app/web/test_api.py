import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gsalab
from tests.helpers import ended, ishigami_csv, submit
from tests.models.textbook import SKEWED

DESIGN = {"problem": SKEWED.problem.to_dict(), "design": "morris-radial", "n": 16, "seed": 2}


def test_an_analysis_is_queued_and_then_done(client):
    answer = submit(client, method="easi", output=["a", "y"])
    assert answer.status_code == 202
    found = ended(client, answer.json()["id"])
    assert (found["status"], found["progress"]) == ("done", 1)
    assert [output["name"] for output in found["result"]["outputs"]] == ["a", "y"]


def test_a_failure_is_reported(client):
    found = ended(client, submit(client, b"a,y\n1,2\n3\n4,5\n6,7\n").json()["id"])
    assert found["status"] == "failed"
    assert "Line 3" in found["error"]


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"table": b"%PDF-1.4"}, "PDF"),
        ({"method": "magic"}, "no method"),
        ({"seed": "x"}, "seed"),
        ({"outputs": "y"}, "no field"),
        ({"problem": "{"}, "JSON"),
        ({"option": "threshold=7"}, "from 0 to 1"),
    ],
)
def test_bad_input_is_a_422_and_leaves_nothing(client, fields, complaint):
    answer = submit(client, wait=True, **fields)
    assert answer.status_code == 422
    assert complaint in answer.json()["detail"]
    assert "Nothing here yet" in client.get("/mine").text


def test_a_design_and_its_way_back(client):
    made = client.post("/api/v1/designs", json=DESIGN).json()
    X = gsalab.read_table(
        client.get(made["links"]["csv"], params={"separator": ";", "decimal": ","}).content
    )
    assert np.array_equal(X, gsalab.sample(SKEWED.problem, "morris-radial", 16, seed=2).X)
    outputs = "\n".join(map(str, SKEWED(X.to_numpy()))).encode()
    by_id = submit(client, outputs, wait=True, design=made["id"]).json()
    files = {
        "file": client.get(made["links"]["csv"]).content,
        "outputs-file": outputs,
        "design": client.get(made["links"]["json"]).content,
    }
    by_file = client.post("/api/v1/analyses?wait=true", files=files).json()
    assert by_id["method"] == "morris"
    assert by_id["outputs"] == by_file["outputs"]


def test_a_design_past_the_limit_is_refused(client):
    answer = client.post("/api/v1/designs", json=DESIGN | {"n": 10**12})
    assert (answer.status_code, answer.json()["field"]) == (422, "n")


def test_downloads_hold_names_as_text(client):
    table = ishigami_csv().replace(b"a,b,c", b"=1+1,50% of_b,c")
    files = {"file": ('né "x";\r.csv', table)}
    id = client.post("/api/v1/analyses?wait=true", files=files).json()["id"]
    tidy = client.get(f"/results/{id}/result.csv")
    assert "y,S1,'=1+1," in tidy.text
    assert tidy.headers["content-disposition"].count('"') == 2
    assert r"50\% of\_b" in client.get(f"/results/{id}/result.tex").text


def test_a_series_of_outputs_opens_on_its_curves(client):
    X, times = np.random.default_rng(0).random((200, 2)), np.arange(1000)
    stream = io.BytesIO()
    header = ",".join(["a", "b", *(f"Q{t}" for t in times)])
    np.savetxt(
        stream, np.c_[X, X[:, :1] * times + X[:, 1:] * 300], "%.6g", ",", header=header, comments=""
    )
    result = submit(
        client, stream.getvalue(), wait=True, method="easi", output=[f"Q{t}" for t in times]
    ).json()
    assert "Q999 depends most on a" in client.get(f"/results/{result['id']}?output=1000").text
    page = client.get(f"/results/{result['id']}").text
    over_time = client.get(f"/results/{result['id']}/series").text
    assert "whole curve of Q" in page
    assert all(part in over_time for part in ("The spread of Q", "Who leads when"))
    assert max(len(page), len(over_time)) < 300_000


def test_plotly_is_served_compressed_and_cached(client):
    answer = client.get("/static/plotly.min.js?v=1")
    assert answer.headers["content-encoding"] == "gzip"
    assert "immutable" in answer.headers["cache-control"]
    assert (
        client.get(
            "/static/plotly.min.js", headers={"If-None-Match": answer.headers["etag"]}
        ).status_code
        == 304
    )


@pytest.mark.parametrize(
    "body",
    [b"\xff", b'{"n": NaN}', json.dumps(DESIGN | {"design": "\ud800"}).encode(), b"[" * 100_000],
    ids=range(4),
)
def test_odd_json_is_refused(client, body):
    assert client.post(
        "/api/v1/designs", content=body, headers={"Content-Type": "application/json"}
    ).is_client_error


def test_schemathesis_finds_no_server_error(server, tmp_path):
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    options = ["--checks", "not_a_server_error", "--max-examples", "20", "--seed", "1"]
    done = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_second_value_for_a_field_of_one_is_refused(client):
    table = ("runs.csv", b"a,y\n1,2")
    as_json = {"content-type": "application/json"}
    answers = {
        "above": submit(client, above=["1", "2"]),
        "threshold": submit(client, option=["threshold=0.1", "threshold=0.2"]),
        "file": client.post("/api/v1/analyses", files=[("file", table), ("file", table)]),
        "wait": client.post("/api/v1/analyses?wait=true&wait=false", files={"file": table}),
        "n": client.post("/api/v1/designs", content='{"n": 8, "n": 16}', headers=as_json),
    }
    for field, answer in answers.items():
        assert (answer.status_code, answer.json()["field"]) == (422, field)
        assert "takes one" in answer.json()["detail"]
