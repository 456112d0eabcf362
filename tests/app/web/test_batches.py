"""The next runs for a small chance, downloaded from a result and brought back."""

import io
import json

import pandas as pd
import pytest

from tests.helpers import ended
from tests.models.limit_states import DEVELOPMENT

CASE = DEVELOPMENT["four-branch"]


def analysed(client, runs, **fields):
    files = {
        "file": ("runs.csv", runs.to_csv(index=False)),
        "problem": ("problem.json", json.dumps(CASE.problem.to_dict())),
    }
    return client.post("/api/v1/analyses", files=files, data=fields).json()["id"]


def diagnostics(client, id):
    ended(client, id)
    return client.get(f"/results/{id}/result.json").json()["outputs"][0]["diagnostics"]


def brought_back(client, id, batch):
    sent = client.post(f"/results/{id}/batch", files={"file": batch.to_csv(index=False).encode()})
    return sent.headers["location"].rpartition("/")[2]


@pytest.mark.slow
@pytest.mark.parametrize("asked", [{"below": "0"}, {"spec": "y >= 0"}], ids=["limit", "spec"])
def test_two_batches_turn_a_bound_into_a_chance(client, asked):
    id, runs = analysed(client, CASE.runs(100), **asked), 100
    assert diagnostics(client, id)["small_chance"]["method"] == "bound"
    assert f"/results/{id}/batch" in client.get(f"/results/{id}").text
    for _ in range(2):
        batch = pd.read_csv(io.StringIO(client.get(f"/results/{id}/batch.csv").text))
        assert batch.y.isna().all()
        runs += len(batch)
        id = brought_back(client, id, batch.assign(y=CASE.g(batch.x1, batch.x2)))
        answer = diagnostics(client, id)
    assert answer["small_chance"]["runs"] == runs
    assert answer["probability"]["value"] == pytest.approx(CASE.chance, rel=0.1)
    for name in (
        "",
        "/batch",
        "/checks",
        "/limits",
        "/specification",
        "/report.html",
        "/result.tex",
    ):
        assert client.get(f"/results/{id}{name}").status_code == 200
    cited = client.get(f"/results/{id}/method").text
    assert "Echard" in cited
    assert "not_a_sample" in cited  # the Python that repeats it keeps the marks
    unfilled = brought_back(client, id, batch)
    assert ended(client, unfilled)
    assert "no values of “y”" in client.get(f"/api/v1/analyses/{unfilled}").json()["error"]


def test_a_counted_chance_has_no_batch(client):
    id = analysed(client, CASE.runs(100), below="2", method="easi")
    assert diagnostics(client, id)["probability_source"] == "counted"
    assert "too small to count" in client.get(f"/results/{id}/batch").text
    assert client.get(f"/results/{id}/batch.csv").status_code == 422
