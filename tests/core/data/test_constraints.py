import numpy as np
import pytest

import gsalab
from gsalab.data.dependence.constraints import find_constraints
from tests.helpers import codes, values


def shares(n, d, seed=0, concentration=1.0):
    return np.random.default_rng(seed).dirichlet(np.full(d, concentration), n)


def found(X):
    return find_constraints(X, range(X.shape[1]))


def digits(X, kept):
    return np.vectorize(lambda value: float(f"{value:.{kept}g}"))(X)


@pytest.mark.parametrize(("n", "d"), [(40, 2), (40, 3), (500, 12), (300, 40), (60, 100)])
@pytest.mark.parametrize(
    "write", [np.asarray, np.float32, lambda X: digits(X, 2), lambda X: X.round(3)]
)
def test_shares_beside_free_inputs(n, d, write):
    free = np.random.default_rng(1).normal(size=(n, 4))
    (constraint,) = found(np.hstack([free[:, :2], write(shares(n, d)), free[:, 2:]]))
    assert constraint.members == tuple(range(2, d + 2))
    assert constraint.is_sum
    assert constraint.total == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("d", [3, 12, 30])
def test_whole_percentages(d):
    (constraint,) = found((100 * shares(1000, d)).round())
    assert (len(constraint.members), constraint.is_sum) == (d, True)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-150, 0), (1e150, 0), (1, 1e6)])
def test_several_sets_and_a_weighted_relation(scale, shift):
    free = np.random.default_rng(1).random((400, 4))
    X = np.column_stack([shares(400, 5), 100 * shares(400, 7, 2), free, free @ [2, -4, 0, 0]])
    first, second, third = found(digits(X, 6) * scale + shift)
    assert (first.members, second.members) == (tuple(range(5)), tuple(range(5, 12)))
    assert (third.members, third.is_sum) == ((12, 13, 16), False)
    assert third.weights == pytest.approx([-0.5, 1, 0.25], abs=1e-4)


def test_indicators_of_the_levels_of_one_input():
    levels = np.random.default_rng(0).integers(4, size=200)
    assert [c.members for c in found(np.eye(4)[levels])] == [(0, 1, 2, 3)]


def unconstrained(rng, n, d):
    normal = rng.normal(size=(n, d))
    yield from (normal, np.exp(3 * normal), (normal > 0) * 1.0, (normal > 1.8) * 1.0)
    yield normal.round()
    yield normal + 30 * rng.normal(size=(n, 1))  # correlations of 0.999
    yield np.where(rng.random((n, 1)) < 0.05, -9999, normal)  # a code for missing values
    yield rng.dirichlet(np.ones(d + 1), n)[:, 1:]  # the last share is not in the table


@pytest.mark.parametrize(("n", "d"), [(30, 3), (30, 20), (40, 60), (200, 10), (2000, 50)])
def test_no_false_alarms(n, d):
    rng = np.random.default_rng(0)
    assert not any(found(X) for _ in range(5) for X in unconstrained(rng, n, d))


@pytest.mark.parametrize("method", ["auto", "pce", "correlation"])
def test_no_index_lets_a_share_vary_alone(method):
    X = shares(1000, 12, concentration=5).round(4)
    result = gsalab.analyse(X, X[:, 0], method)
    output = result.outputs[0]
    for name in {"ST", "S1_ind", "ST_full", "src", "prcc"} & set(output.indices):
        assert np.isnan(values(result, name)).all()
    assert method == "correlation" or not values(result, "ST_ind").any()
    assert "dependent-inputs" in codes(result)
    assert "sum to 1" in result.summary()
    assert "negligible" not in output.verdicts.values()
    if method != "correlation":  # E[x1 | xj] = (1 - xj) / 11
        assert values(result, "S1") == pytest.approx([1] + [1 / 121] * 11, abs=0.03)
