"""A learner needs one module and one line in a list."""

import runpy
from dataclasses import dataclass

import numpy as np
import pytest

import gsalab
from gsalab.base.arrays import standardise
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.methods.registry import METHODS
from gsalab.surrogates import blend
from gsalab.surrogates.learner import FitOptions, Learner
from gsalab.surrogates.pce.chaos import PolynomialChaos
from gsalab.surrogates.predictor import Predictor
from tests.helpers import codes, values


@dataclass(frozen=True)
class Affine(Predictor):
    coefficients: np.ndarray

    def predict(self, X):
        return self.coefficients[0] + X @ self.coefficients[1:]

    def spread(self, X):
        return np.zeros(len(X))


class Plane(Learner):
    name, title, summary, references = "plane", "A plane", "Least squares.", ()

    def fit(self):
        design = np.column_stack([np.ones(self.runs.n), self.runs.X])
        return Affine(np.linalg.lstsq(design, self.y)[0])


@pytest.fixture
def plane(monkeypatch):
    """Add the line to the list, and read the methods again as importing the package does."""
    monkeypatch.setattr(blend, "LEARNERS", [*blend.LEARNERS, Plane])
    methods = runpy.run_path(gsalab.methods.registry.__file__)["METHODS"]
    monkeypatch.setitem(METHODS, "plane", methods["plane"])


def test_a_listed_learner_is_a_method_with_indices_from_its_predictions(plane):
    X = np.random.default_rng(0).random((1000, 3))
    result = gsalab.analyse(X, X[:, 0] + 2 * X[:, 1], "plane", details=True)
    for index in ("S1", "ST"):
        assert values(result, index) == pytest.approx([0.2, 0.8, 0], abs=0.01)
    output = result.outputs[0]
    assert list(output.verdicts.values()) == ["influential", "influential", "negligible"]
    assert output.diagnostics["cross_validated_r2"] == pytest.approx(1)


def test_a_listed_learner_is_validated(plane):
    X = np.random.default_rng(0).uniform(-1, 1, (1000, 2))
    result = gsalab.analyse(X, X[:, 0] + 3 * X[:, 0] * X[:, 1], "plane")
    assert result.outputs[0].diagnostics["cross_validated_r2"] == pytest.approx(1 / 4, abs=0.2)
    assert "poor-fit" in codes(result)
    assert result.outputs[0].indices["ST"]["x2"].high > 0.6  # it is 3/4, and a plane sees none


def test_a_listed_learner_handles_dependent_inputs(plane):
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 3000)
    result = gsalab.analyse(X, X[:, 0], "plane")
    assert values(result, "S1_full") == pytest.approx([1, 0.36], abs=0.04)
    assert values(result, "ST_ind") == pytest.approx([0.64, 0], abs=0.04)


@pytest.mark.parametrize(
    "response",
    [
        lambda a, b, c: a * b + c**2,
        lambda a, b, c: np.log(b) * (1 + a) + (c == 2),
        lambda a, b, c: np.exp(a) * b * (1 + c),
    ],
)
def test_an_expansion_predicts_at_new_input_values(response):
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.random(900), rng.lognormal(0, 0.4, 900), rng.integers(0, 4, 900)])
    y = response(*X.T)
    centre, spread = y[:600].mean(), y[:600].std()
    runs = Runs(X[:600], [Variable(name) for name in "abc"])
    model = PolynomialChaos(runs, (y[:600] - centre) / spread, FitOptions())
    assert np.std(centre + spread * model.predictor.predict(X[600:]) - y[600:]) < 0.02 * spread


def test_cross_validation_does_not_change_the_predictions():
    X = np.random.default_rng(0).random((120, 3))
    runs, y = Runs(X, [Variable(name) for name in "abc"]), standardise(np.abs(X[:, 0] - X[:, 1]))
    full, quick = (PolynomialChaos(runs, y, FitOptions(cross_validate=on)) for on in (True, False))
    np.testing.assert_array_equal(quick.predictor.predict(X / 2), full.predictor.predict(X / 2))
    assert 0 < quick.validation.error <= full.validation.error
