"""An event and the scenarios give the same numbers by the API and the library."""

import io

import pandas as pd

import gsalab
from tests.helpers import ishigami_csv
from tests.server import until


def test_the_api_gives_the_numbers_of_the_library(client):
    content = ishigami_csv(400)
    fields = {"method": "easi", "below": "-0.5", "simdec": ["a=0", "c"]}
    sent = client.post("/api/v1/analyses?wait=true", files={"file": content}, data=fields).json()
    table = gsalab.read_table(content)
    own = gsalab.analyse(table, "y", "easi", below=-0.5, simdec={"a": [0], "c": None}).to_dict()
    assert sent["outputs"] == own["outputs"]
    assert {"probability", "box", "simdec"} <= set(sent["outputs"][0]["diagnostics"])
    report = client.get(f"/results/{sent['id']}/report.html").text
    assert "The chance that y is below -0.5" in report
    assert "The scenarios of a and c explain" in report
    assert "--below -0.5 --simdec a=0 --simdec c" in report


def test_a_limit_beside_one_histogram_is_for_that_output_alone(client):
    table = pd.read_csv(io.BytesIO(ishigami_csv(400))).eval("z = 1000 * b")
    files, fields = {"file": table.to_csv(index=False)}, {"method": "easi", "output": ["y", "z"]}
    first = client.post("/api/v1/analyses?wait=true", files=files, data=fields).json()["id"]
    asked = {"event": "above", "limit": "0", "output": "2"}
    assert client.post(f"/results/{first}/event", data=asked | {"limit": "a"}).status_code == 422
    moved = client.post(f"/results/{first}/event", data=asked, follow_redirects=False)
    address = "/api/v1/analyses/" + moved.headers["location"].rpartition("/")[2]
    (output,) = until(lambda: client.get(address).json().get("result"))["outputs"]
    assert (output["name"], list(output["verdicts"])) == ("z", ["a", "b", "c"])
    assert output["diagnostics"]["probability"]["value"] == (table.z > 0).mean()
    effects = client.get(moved.headers["location"] + "/effects").text
    assert "The chance that z is above 0, in classes of the input" in effects
