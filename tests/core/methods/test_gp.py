import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.surrogates.gp.kernel import deviance
from gsalab.surrogates.gp.network import Network, Shape, with_ones
from tests.helpers import codes, numbers, values
from tests.models.applied import beam_failure
from tests.models.realistic import fault_tree, predator_prey
from tests.models.textbook import UNIT, problem_of


def holds(index, exact):
    return all(index[label].low <= value <= index[label].high for label, value in exact.items())


def slopes(f, at, step=1e-6):
    return np.array([(f(at + h) - f(at - h)) / (2 * step) for h in step * np.eye(len(at))])


def test_the_likelihood_has_the_gradient_of_its_finite_differences():
    rng = np.random.default_rng(0)
    F, y, owners = rng.normal(size=(40, 4)), rng.normal(size=40), np.array([0, 1, 1, 2])
    logs = np.log([0.5, 1.3, 0.2, 0.05])
    expected = slopes(lambda at: deviance(at, F, owners, y)[0], logs)
    assert deviance(logs, F, owners, y)[1] == pytest.approx(expected, rel=1e-5)


def test_a_network_has_the_jacobian_of_its_finite_differences():
    rng = np.random.default_rng(0)
    X, shape, weights = (
        with_ones(rng.normal(size=(9, 3))),
        Shape(2, 1, "identity"),
        rng.normal(size=19),
    )
    expected = slopes(lambda at: Network(shape, at)(X), weights)
    assert Network(shape, weights).jacobian(X, np.ones(9)) == pytest.approx(expected, abs=1e-7)


def test_every_index_of_a_polynomial():
    """The terms have variances 1, 2, 2 and 3 in 8: x1, x3, x1 with x2, and all three."""
    X = np.random.default_rng(0).random((400, 4))
    a, b, c = (12**0.5 * (X[:, :3] - 0.5)).T
    problem = problem_of([UNIT, *[UNIT | {"group": "g"}] * 2, UNIT])
    y = a + 2**0.5 * (c + a * b) + 3**0.5 * a * b * c
    result = gsalab.analyse(X, y, "gp", problem=problem)
    expected = {
        "S1": [1, 0, 2, 0, 2],
        "ST": [6, 5, 5, 0, 7],
        "S2": [2, 0, 0, 0, 0, 0],
        "S3": [3],
        "shapley": [3, 2, 3, 0],
    }
    for name, eighths in expected.items():
        assert values(result, name) == pytest.approx(np.array(eighths) / 8, abs=0.02), name
    assert list(result.outputs[0].indices["S3"]) == ["x1:x2:x3"]
    assert result.outputs[0].verdicts["x4"] == "negligible"


def test_a_text_input_that_acts_only_with_another():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"kind": np.tile(["a", "b", "c"], 100), "x": rng.uniform(-1, 1, 300)})
    result = gsalab.analyse(X, X.kind.map({"a": -1, "b": 2, "c": -1}) * X.x, "gp")
    assert values(result, "S1") == pytest.approx([0, 0], abs=0.01)
    assert values(result, "ST") == pytest.approx([1, 1], abs=0.02)


def test_a_logarithm_is_learned_but_the_indices_are_those_of_the_output():
    """The logarithm's total indices add up to 1.05, and the output's to 1.27."""
    output = gsalab.analyse(*fault_tree(np.random.default_rng(0), 300), "gp").outputs[0]
    assert output.diagnostics["learned"] == "logarithm"
    assert output.diagnostics["cross_validated_r2"] > 0.97
    assert output.indices["ST"].value == pytest.approx([*fault_tree.exact["ST"].values()], abs=0.07)
    assert output.indices["ST"].value.sum() > 1.18


def test_a_failure_is_classified():
    result = gsalab.analyse(*beam_failure(np.random.default_rng(0), 1000), "gp")
    assert result.outputs[0].diagnostics["learned"] == "classes"
    assert values(result, "ST") == pytest.approx([*beam_failure.exact["ST"].values()], abs=0.07)
    assert holds(result.outputs[0].indices["ST"], beam_failure.exact["ST"])


def test_a_model_with_no_trend_is_not_taken_for_noise():
    X = np.random.default_rng(0).uniform(-1, 1, (600, 4))
    result = gsalab.analyse(X, np.sign(X[:, :3].prod(axis=1)), "gp")
    assert list(result.outputs[0].verdicts.values()).count("influential") == 3
    assert "noisy-output" not in codes(result)


@pytest.mark.parametrize("shape", [(80, 20), (150, 100)])
def test_many_lengths_cannot_fit_pure_noise(shape):
    rng = np.random.default_rng(0)
    output = gsalab.analyse(rng.random(shape), rng.normal(size=shape[0]), "gp").outputs[0]
    assert output.diagnostics["cross_validated_r2"] < 0.15
    assert set(output.verdicts.values()) == {"undecided"}


def test_a_wide_table_is_screened():
    X = np.random.default_rng(0).random((400, 120))
    result = gsalab.analyse(X, np.minimum(X[:, 7], X[:, 90]), "gp")
    assert values(result, "ST")[[7, 90]] == pytest.approx([0.6, 0.6], abs=0.03)


def test_a_rough_fit_depends_on_neither_units_nor_row_order():
    X, y = predator_prey(rng := np.random.default_rng(0), 150)
    expected, order = numbers(gsalab.analyse(X, y, "gp")), rng.permutation(len(y))
    rescaled = X.iloc[order] * rng.lognormal(0, 5, X.shape[1])
    found = numbers(gsalab.analyse(rescaled, 3.7 * y[order] - 11, "gp"))
    assert found == pytest.approx(expected, abs=1e-4)
