"""A result of several outputs that was stored without `overall` still opens."""

import json

import numpy as np
import pandas as pd

from tests.helpers import submit


def test_it_opens_on_its_first_output(server, client):
    frame = pd.DataFrame(np.random.default_rng(0).random((100, 2)), columns=["a", "b"])
    days = {f"day_{t}": frame.a + t * frame.b for t in range(4)}
    table = frame.assign(**days).to_csv(index=False).encode()
    id = submit(client, table, output=list(days), wait=True).json()["id"]
    path = server.folder / "items" / id / "result.json"
    stored = json.loads(path.read_text())
    del stored["overall"]
    path.write_text(json.dumps(stored))
    for endings in (("", "/outputs"), ("/report.html",)):
        page = "".join(client.get(f"/results/{id}{ending}").text for ending in endings)
        assert "For day_0 alone, b hardly matters" in page
        assert 'data-name="overview"' in page
        assert 'data-name="series"' in page
    assert client.get(f"/results/{id}/result.tex").text.count("caption") == 4
    assert client.get(f"/results/{id}/result.csv").text.splitlines()[1].startswith("day_0,")
