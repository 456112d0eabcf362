"""Every learner leaves a predictor, which outlives the runs."""

from functools import cache

import numpy as np
import pytest

from gsalab.base.arrays import mean_and_sd, standardise
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.inputs.distributions import make_distribution
from gsalab.methods.registry import AUTO, METHODS
from gsalab.surrogates.anchors import Anchors, sharing
from gsalab.surrogates.blend import LEARNERS, Blend
from gsalab.surrogates.gp.kernel import Kernel
from gsalab.surrogates.gp.members import Committee, Kriging, Process, Table, split
from gsalab.surrogates.gp.network import Shape
from gsalab.surrogates.gp.transforms import Linear, Logarithmic
from gsalab.surrogates.learner import FitOptions, FittedModel
from gsalab.surrogates.pce.chaos import PolynomialChaos
from gsalab.surrogates.predictor import Transformed
from gsalab.surrogates.rosenblatt import find_transform
from gsalab.surrogates.thresholded import Thresholded

N = 150
SETTINGS = {"seed": 0, "degree": None}
GAMMA = make_distribution("gamma", {"shape": 2, "scale": 1, "truncate_high": 9})


def mixed(n, seed):
    """A declared number, one with no known distribution, a text, and an idle number."""
    rng = np.random.default_rng(seed)
    two_humps = rng.choice([1, 4], n) + rng.random(n)
    X = np.column_stack([GAMMA.ppf(rng.random(n)), two_humps, rng.integers(0, 3, n), rng.random(n)])
    return X, 4e6 + 1e3 * (np.log(X[:, 0]) + np.sqrt(X[:, 1]) * (1 + (X[:, 2] == 1)))


def dependent(n, seed):
    matrix = [[1, 0.7, 0.3], [0.7, 1, 0.5], [0.3, 0.5, 1]]
    z = np.random.default_rng(seed).multivariate_normal([0, 0, 0], matrix, n)
    return np.column_stack([z[:, 0], np.exp(z[:, 1] / 2), 10 + z[:, 2]]), 50 + z @ [1, 2, 3]


def plain(X):
    return Runs(X, [Variable(f"x{at}") for at in range(X.shape[1])])


X, Y = mixed(N, 0)
NEW_X, NEW_Y = mixed(400, 1)
RUNS = Runs(
    X,
    [Variable("a", distribution=GAMMA), Variable("b"), Variable("c", tuple("pqr")), Variable("d")],
)


@cache
def learned(name):
    return next(kind for kind in LEARNERS if kind.name == name)(RUNS, standardise(Y), FitOptions())


def in_units(model, y):
    return FittedModel.of(model.predictor, model.validation, model.runs, y).predictor


def of_anchors(weights):
    values = standardise(np.array([Y, X[:, 3]]))
    fit = sharing(PolynomialChaos, Anchors(values, np.linalg.pinv(values)))
    y = Y + weights * X[:, 3]
    return (
        in_units(fit(RUNS, standardise(y), FitOptions()), y),
        NEW_X,
        NEW_Y + weights * NEW_X[:, 3],
    )


def thresholded():
    limit, (mean, sd) = np.median(Y), mean_and_sd(Y)
    event = 1.0 * (limit < Y)
    model = Thresholded(learned("pce"), (limit - mean) / sd, standardise(event))
    return in_units(model, event), NEW_X, 1.0 * (limit < NEW_Y)


def through_rosenblatt():
    X, y = dependent(300, 0)
    transform = find_transform(plain(X))
    model = PolynomialChaos(transform.independent(1), standardise(y), FitOptions())
    return transform.of_own_values(in_units(model, y), 1), *dependent(400, 1)


def member(make):
    F = np.random.default_rng(0).normal(size=(N + 400, 2))
    y = np.exp(F[:, 0] / 2) + np.tanh(F[:, 1])
    return make(Table(F[:N], np.arange(2), y[:N], split(y[:N]))).predictor, F[N:], y[N:]


# Each gives a predictor, new points, and the true output there.
CASES = {
    **{k.name: lambda k=k: (in_units(learned(k.name), Y), NEW_X, NEW_Y) for k in LEARNERS},
    "blend": lambda: (in_units(Blend(learned("pce"), learned("gp")), Y), NEW_X, NEW_Y),
    "kriging": lambda: member(lambda table: Process(table, Logarithmic.of(table.y, 1.0))),
    "networks": lambda: member(
        lambda table: Committee(table, Linear(), Shape(2, 2, "identity"), np.random.default_rng(0))
    ),
    "anchors": lambda: of_anchors(2e3),
    "thresholded": thresholded,
    "rosenblatt": through_rosenblatt,
}


@cache
def case(name):
    return CASES[name]()


@pytest.mark.parametrize("name", CASES)
def test_new_runs_are_predicted_in_their_own_units(name):
    predictor, X, y = case(name)
    assert np.mean((predictor.predict(X) - y) ** 2) < 0.05 * y.var()


@pytest.mark.parametrize("name", CASES)
def test_the_spread_is_larger_where_the_errors_are(name):
    predictor, X, y = case(name)
    spread, errors = predictor.spread(X), np.abs(predictor.predict(X) - y)
    assert 0 <= spread.min() <= spread.max() < np.inf
    doubtful = np.argsort(spread)[-len(y) // 10 :]
    assert errors[doubtful].mean() > np.delete(errors, doubtful).mean()


def noisy_line(n):
    """With the textbook standard error of a fitted line at some points."""
    rng = np.random.default_rng(0)
    x, at = rng.uniform(-1, 1, (n, 1)), np.array([[0.0], [1.0], [3.0]])
    return x, 2 * x[:, 0] + rng.normal(0, 0.5, n), at, 0.5 * np.sqrt((1 + 3 * at[:, 0] ** 2) / n)


def test_the_spread_of_a_linear_expansion_is_that_of_a_regression_line():
    x, y, at, exact = noisy_line(2000)
    model = PolynomialChaos(plain(x), standardise(y), FitOptions(degree=1))
    assert in_units(model, y).spread(at) == pytest.approx(exact, rel=0.1)


def test_the_spread_of_a_network_without_units_is_that_of_a_regression_line():
    x, y, at, exact = noisy_line(2000)
    table = Table(x, np.arange(1), y, [(np.arange(2000), np.arange(1))])
    model = Committee(table, Linear(0, 2), Shape(0, 0, "identity"), np.random.default_rng(0))
    assert model.predictor.spread(at) == pytest.approx(exact, rel=0.1)


def test_the_spread_of_kriging_on_one_run_has_its_closed_form():
    kernel, s = Kernel(np.array([2.0]), 0.25, np.arange(1)), np.array([0, 1, 50.0])
    model = Kriging(kernel, np.zeros((1, 1)), np.ones(1), 9.0, Linear(5, -2), single=False)
    k = (1 + s + s**2 / 3) * np.exp(-s)
    assert model.spread(s[:, None] / 2) == pytest.approx(2 * 3 * np.sqrt(1 - k**2 / 1.25))


def test_the_slope_of_a_logarithmic_scale_is_its_derivative():
    scale, t = Logarithmic.of(-np.exp(np.linspace(0, 3, 20)), 0.3), np.array([-1.0, 0, 1])
    derivative = (scale.back(t + 1e-6) - scale.back(t - 1e-6)) / 2e-6
    assert scale.slope(t) == pytest.approx(np.abs(derivative))


@pytest.mark.parametrize(("n", "tolerance"), [(300, 1e-9), (5000, 0.01)])
def test_the_kept_transform_is_the_one_that_was_fitted_to(n, tolerance):
    X = dependent(n, 0)[0]
    transform = find_transform(plain(X))
    for shift in range(3):
        kept = transform.of_own_values(None, shift).transform
        np.testing.assert_allclose(kept(X), transform.independent(shift).X, 0, tolerance)


def test_an_estimation_carries_the_model_of_its_output():
    (estimation,) = AUTO.estimate(RUNS, Y[None], SETTINGS)
    model = estimation.model
    assert model.inputs[2].labels == ("p", "q", "r")
    assert np.std(model.predictor.predict(NEW_X) - NEW_Y) < 0.1 * Y.std()
    assert np.sqrt(np.mean((model.held_out - Y[model.rows]) ** 2)) <= model.error * (1 + 1e-9)
    assert model.error == pytest.approx(Y.std() * np.sqrt(1 - estimation.cross_validated_r2))


@pytest.mark.parametrize("transformed", [False, True])
def test_the_model_of_dependent_inputs_reads_their_own_values(transformed):
    """A wave along the difference of two inputs is simple only after the transform."""
    rng = np.random.default_rng(0)
    X = rng.multivariate_normal([0, 0], [[1, 0.98], [0.98, 1]], 600)
    y = np.sin(12 * (X[:, 1] - 0.98 * X[:, 0])) if transformed else X[:, 0] + X[:, 1] ** 2
    normal = make_distribution("normal", {"mean": 0, "sd": 1})
    inputs = [Variable(name, distribution=normal) for name in "ab"]
    runs = Runs(X[:N], inputs, np.array([[1, 0.98], [0.98, 1]]))
    (estimation,) = METHODS["pce"].estimate(runs, y[None, :N], SETTINGS)
    predictor = estimation.model.predictor
    assert isinstance(predictor, Transformed) == transformed
    assert np.median(np.abs(predictor.predict(X[N:]) - y[N:])) < 0.05 * y.std()
