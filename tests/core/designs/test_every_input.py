"""Any design that is handed out can be analysed, whatever its inputs."""

import numpy as np
import pytest

import gsalab
from gsalab import InputError
from gsalab.designs.registry import DESIGNS
from gsalab.inputs.distributions import FAMILIES

SPREAD = {"mean": 5, "sd": 1}
PEAKED = {"low": 1, "mode": 2, "high": 5}
PARAMETERS = dict.fromkeys(FAMILIES, SPREAD) | {
    "log-uniform": {"low": 1e-9, "high": 1e-3},
    "triangular": PEAKED,
    "pert": PEAKED,
    "beta": {"alpha": 0.5, "beta": 2},
    "exponential": {"rate": 2},
    "integer": {"low": 1, "high": 100},
    "levels": {"values": [1, 2.5, 10]},
}
EVERY_FAMILY = [{"name": name, "distribution": name, **p} for name, p in PARAMETERS.items()]
AWKWARD = [
    {"name": "uniform", "distribution": "uniform", **SPREAD},
    {"name": "cut", "distribution": "normal", **SPREAD, "truncate_low": 6},
    {"name": "soil", "distribution": "levels", "values": list("abcdef")},
    {"name": "rare", "distribution": "levels", "values": ["no", "yes"], "weights": [0.9, 0.1]},
    {"name": "switch", "distribution": "integer", "low": 0, "high": 1},
]
GROUPED = [
    entry | {"group": "g"} if entry["name"] in ("cut", "soil") else entry for entry in AWKWARD
]
PAIR = [["uniform", "cut", 0.6]]
PROBLEMS = {
    "families": {"inputs": EVERY_FAMILY},
    "awkward": {"inputs": AWKWARD},
    "grouped": {"inputs": GROUPED},
    "correlated": {"inputs": AWKWARD, "correlation": PAIR},
    "correlated groups": {"inputs": GROUPED, "correlation": PAIR},
    "one input": {"inputs": AWKWARD[:1]},
    "text alone": {"inputs": AWKWARD[2:4]},
}
SIZES = {"morris": 12, "sobol": 32, "auto": 64, "mc-rbd": 200, "rbd-fast": 200}


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_is_refused_at_once_or_analysed(name, problem):
    kind, stated = DESIGNS[name], PROBLEMS[problem]
    n = 289 if name == "orthogonal-array" else SIZES.get(kind.method, kind.default_n)
    try:
        design = gsalab.sample(stated, name, n)
    except InputError:
        if problem in ("families", "awkward", "text alone"):
            raise
        return
    X = design.to_frame()
    first = X.columns[0]
    y = X[first].map(ord) if first == "soil" else X[first]
    output = gsalab.analyse(X, y, design=design).outputs[0]
    trust = output.diagnostics["trust"]
    assert trust["ranking"][0] == first
    assert output.verdicts[first] != "negligible"
    assert np.isfinite(output.indices[trust["index"]].value[0])
