"""The pages of several outputs have parts of their own, which every method must fill."""

import pytest

from gsalab.examples import EXAMPLES
from gsalab.methods.registry import METHODS
from gsalab_app.pages.views import VIEWS
from tests.helpers import submit
from tests.server import until

PICTURES = {
    "delta": "Conditional densities",
    "pawn": "Conditional distribution functions",
    "wu-mohanty": "acceptance bands",
    "morris": "The single effects",
    "sobol": "against the leading inputs",
}


@pytest.mark.parametrize("method", [name for name in METHODS if name != "gp"])  # pce stands for it
def test_a_series_beside_another_output(client, method):
    runs = EXAMPLES["ishigami"].table_for(method).iloc[:, :3]
    outputs = {f"day_{t}": t * runs.x1 + (5 - t) * runs.x2 for t in range(1, 5)} | {"z": runs.x3}
    table = runs.assign(**outputs).to_csv(index=False).encode()
    result = submit(client, table, wait=True, method=method, output=list(outputs)).json()
    page = client.get(f"/results/{result['id']}").text
    assert "Over all outputs together" in page
    assert "Over the whole curve of day_*" in client.get(f"/results/{result['id']}/series").text
    checks = client.get(f"/results/{result['id']}/checks").text
    # An input may be influential although the mean of its indices is small.
    assert "also influential if that is beyond doubt for one output" in checks
    assert "Can I trust this?" in client.get(f"/results/{result['id']}?output=5").text
    for name in VIEWS.keys() - {"compare"}:
        assert client.get(f"/results/{result['id']}/{name}").status_code == 200, name
    if method in PICTURES:
        address = f"/results/{result['id']}/details?output=5&part=effects"
        assert PICTURES[method] in until(
            lambda: (part := client.get(address)).status_code != 202 and part.text
        )
