import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.designs.planned import grid_quantiles, sweep_quantiles
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from tests.models.textbook import ISHIGAMI
from tests.server import until

ROOT = Path(__file__).parents[1]
RELEASE_0_3_0 = ROOT / "tests" / "fixtures" / "release-0.3.0"
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public table {name} is not beside the checkout")
    return path


def typed(result):
    """A public result as the report reads it."""
    return decode(Analysis, result.to_dict())


def draw(model, n, seed=0, design="random"):
    X = gsalab.sample(model.problem, design, n, seed=seed).X
    return X, model(X, seed)


def points_for(design, problem, n):
    """The points of any method's design. Grids and sweeps are of unit inputs, at five levels."""
    planned = {"factorial": grid_quantiles, "one-at-a-time": sweep_quantiles}
    if design in planned:
        return planned[design](len(problem.inputs), 5)
    return gsalab.sample(problem, design, n, seed=1).X


def round_trip(model, design, n, seed=0, **options):
    made = gsalab.sample(model.problem, design, n, seed=seed)
    return gsalab.analyse(made.X, model(made.X), design=made, **options)


def values(result, index, output=0):
    return result.outputs[output].indices[index].value


def codes(result):
    return {w.code for w in [*result.warnings, *(w for o in result.outputs for w in o.warnings)]}


def message(result, code):
    return next(
        w.message for w in [*result.warnings, *result.outputs[0].warnings] if w.code == code
    )


def numbers(result, output=0):
    """Every value and bound of one output, as one array."""
    indices = result.outputs[output].indices.values()
    return np.concatenate([[*i.value, *i.low, *i.high] for i in indices])


def ishigami_csv(n=300, design="random", seed=0):
    X, y = draw(ISHIGAMI, n, seed, design)
    return pd.DataFrame(X, columns=["a", "b", "c"]).assign(y=y).to_csv(index=False).encode()


def slow_job(outputs=300, n=1500):
    """Arguments of a request whose analysis takes a minute or so, on more than 4 MB."""
    rng = np.random.default_rng(0)
    X = rng.random((n, 8))
    Y = np.abs(X[:, :, None] - rng.random((8, outputs))).prod(axis=1) ** 0.3
    stream = io.BytesIO()
    np.savetxt(stream, np.hstack([X, Y]), delimiter=",")
    return {
        "files": {"file": stream.getvalue()},
        "data": {"output": list(map(str, range(9, 9 + outputs)))},
    }


def submit(client, table=None, wait=False, **fields):
    files = {"file": ("runs.csv", table or ishigami_csv())}
    return client.post("/api/v1/analyses", params={"wait": wait}, files=files, data=fields)


def status(client, id):
    return client.get(f"/api/v1/analyses/{id}").json()


def ended(client, id):
    until(lambda: status(client, id)["status"] not in ("queued", "running"))
    return status(client, id)
