import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab.analysis.pipeline import run
from gsalab.analysis.preparation import prepare
from gsalab.base.arrays import standardise
from gsalab.base.request import Request
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.results.result import plain
from gsalab.surrogates.anchors import Anchors, Combination, choose_anchors, sharing
from gsalab.surrogates.decomposition import PickFreeze
from gsalab.surrogates.learner import FitOptions
from gsalab.surrogates.pce.chaos import PolynomialChaos

NORMAL = {name: stats.norm() for name in ("a", "b", "c", "idle")}
TIMES = np.linspace(0, 1, 41)


@pytest.fixture(scope="module")
def table():
    X = gsalab.sample(NORMAL, "random", 150).to_frame()
    return X, pd.DataFrame({f"y_{t:g}": X.a + t * X.b + t**2 * X.a * X.c for t in TIMES})


def fitted(result):
    return sum("anchors" not in output.diagnostics for output in result.outputs)


def test_three_fits_give_every_time_its_closed_form(table):
    result = gsalab.analyse(*table, problem=NORMAL)
    assert fitted(result) == 3
    for t, output in zip(TIMES, result.outputs, strict=True):
        exact = np.array([1 + t**4, t**2, t**4, 0]) / (1 + t**2 + t**4)
        np.testing.assert_allclose(output.indices["ST"].value, exact, atol=0.01)
    total, exact = result.overall.indices["ST"], np.array([18, 5, 3, 0]) / 23
    np.testing.assert_allclose(total.value, exact, atol=0.005)
    assert result.overall.verdicts["idle"] == "negligible"


def test_an_output_asked_for_alone_or_with_details_gets_the_same_numbers(table):
    X, Y = table
    Y = Y.mask(X.a > 2, axis=0).assign(cost=X.b)  # failed runs, and an output without any

    def study():
        return prepare(X, Y, Request())

    whole, (alone,) = run(study()), run(study(), details=True, only=[13]).outputs
    assert alone.diagnostics.anchors
    assert plain(alone.indices) == plain(whole.outputs[13].indices)
    last = alone.diagnostics.convergence.steps[-1].estimates
    assert plain(last) == plain(whole.outputs[13].indices["ST"])


def test_the_order_of_the_runs_changes_nothing(table):
    X, Y = table
    one, other = (gsalab.analyse(X[::step], Y[::step]) for step in (1, -1))
    for a, b in zip([one.overall, *one.outputs], [other.overall, *other.outputs], strict=True):
        np.testing.assert_allclose(a.indices["ST"].high, b.indices["ST"].high, atol=1e-6)


def test_dependent_inputs_share_the_fits_of_each_order():
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 400)
    result = gsalab.analyse(X, X[:, :1] + X[:, 1:] * TIMES[::3])
    assert fitted(result) == 2
    for t, output in zip(TIMES[::3], result.outputs, strict=True):
        index, exact = output.indices["ST_ind"], 0.64 * np.array([1, t**2]) / (1 + 1.2 * t + t**2)
        np.testing.assert_allclose(index.value, exact, atol=0.06)


def test_a_sum_that_magnifies_errors_gets_its_own_fit():
    X = np.random.default_rng(0).random((200, 3))
    rough = np.abs(X[:, 0] - 0.4) + 0.3 * (X[:, 1] > 0.5)
    runs = Runs(X, [Variable(name) for name in "abc"])
    values = standardise(np.array([rough, rough + 0.02 * X[:, 2]]))
    fit = sharing(PolynomialChaos, Anchors(values, np.linalg.pinv(values)))
    settings = FitOptions()
    assert isinstance(fit(runs, standardise(values.sum(axis=0)), settings), Combination)
    assert isinstance(fit(runs, standardise(X[:, 2]), settings), PolynomialChaos)


def test_unrelated_outputs_share_nothing_however_few_the_runs():
    assert choose_anchors(standardise(np.random.default_rng(0).normal(size=(100, 30)))) is None


def test_the_matrix_of_tilts_gives_the_error_of_the_distributions():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=200), rng.integers(3, size=200)])
    runs = Runs(X, [Variable("a"), Variable("b")])
    sample = PickFreeze(lambda X: X[:, 0] * X[:, 1], runs, np.arange(2), 512, 0)
    terms = sample.total(np.eye(2))
    found = np.linalg.norm(terms @ sample.tilts_of_points().T, axis=1)
    np.testing.assert_allclose(found, sample.distribution_error(terms))
