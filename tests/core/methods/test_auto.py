import numpy as np
import pytest

import gsalab
from gsalab.analysis.pipeline import run
from gsalab.analysis.preparation import prepare
from gsalab.base.request import Request
from tests.helpers import codes, draw
from tests.models.applied import resonance
from tests.models.realistic import predator_prey
from tests.models.textbook import ISHIGAMI


def test_a_good_fit_gives_pce_with_no_warning():
    result = gsalab.analyse(*draw(ISHIGAMI, 300))
    assert (result.method, codes(result)) == ("pce", set())


def test_each_output_falls_back_on_its_own():
    X, y = draw(ISHIGAMI, 500)
    result = gsalab.analyse(X, np.c_[y, np.random.default_rng(0).normal(size=500)])
    assert [output.diagnostics["method"] for output in result.outputs] == ["pce", "easi"]
    assert (result.method, codes(result)) == ("auto", {"poor-fit"})


def test_a_disagreement_is_said():
    """Two harmonics cannot follow x2's two full waves, so easi misses what pce finds."""
    assert "methods-disagree" in codes(gsalab.analyse(*draw(ISHIGAMI, 500), harmonics=2))


def test_cycles_that_no_expansion_fits_get_total_indices():
    result = gsalab.analyse(*predator_prey(np.random.default_rng(0), 400))
    output, exact = result.outputs[0], np.array([*predator_prey.exact["ST"].values()])
    total = output.indices["ST"]
    assert result.method == "gp"
    assert total.value == pytest.approx(exact, abs=0.08)
    assert ((total.low <= exact) & (exact <= total.high)).all()
    assert (total.high - total.low).max() < 0.4
    assert sum(output.diagnostics["blend"].values()) == pytest.approx(1)
    assert "(gp)" in result.summary()
    assert "noisy-output" not in codes(result)


@pytest.mark.parametrize(("n", "replicates"), [(1000, 1), (400, 3)])
def test_noise_is_in_no_total_index(n, replicates):
    """x1, x1 x2 and the noise each have a third of the variance."""
    rng = np.random.default_rng(0)
    X = np.tile(rng.normal(size=(n, 3)), (replicates, 1))
    result = gsalab.analyse(X, X[:, 0] * (1 + X[:, 1]) + rng.normal(size=len(X)))
    output = result.outputs[0]
    assert codes(result) - {"replicates"} == {"noisy-output"}
    noise = output.diagnostics["noise_share"]
    assert 0.2 < noise.low < 1 / 3 < noise.high < 0.45
    assert output.indices["ST"].value == pytest.approx([2 / 3, 1 / 3, 0], abs=0.07)
    # Only replicates prove that the rest is not fine detail.
    assert output.diagnostics["supports_fixing"] == (replicates > 1)


def test_a_random_event_is_noisy():
    """With P(1) = x1, the noise is y - x1: two thirds of the variance, give or take 0.03."""
    rng = np.random.default_rng(0)
    X = rng.random((1000, 3))
    y = rng.random(1000) < X[:, 0]
    output, noise = gsalab.analyse(X, y).outputs[0], np.mean((y - X[:, 0]) ** 2) / y.var()
    assert output.diagnostics["noise_share"].value == pytest.approx(noise, abs=0.07)
    assert output.indices["ST"].value == pytest.approx([1 - noise, 0, 0], abs=0.07)


@pytest.mark.parametrize(
    "response",
    [
        lambda x: np.floor(3 * x[0] + 2 * x[1]) + 2 * (x[2] * x[3] > 0.3),
        lambda x: np.round(2 * x[0] + x[1] + x[2] * x[3]),
        lambda x: x[0] + (4 * x[1] + 3 * x[2]) % 1,
        lambda x: np.median(x, axis=0),
    ],
    ids=["steps", "rounded", "sawtooth", "median"],
)
def test_a_rough_deterministic_model_is_not_called_noisy(response):
    X = np.random.default_rng(0).random((600, 10))
    result = gsalab.analyse(X, response(X.T))
    assert "noisy-output" not in codes(result)
    assert "noise_share" not in result.outputs[0].diagnostics


@pytest.mark.parametrize("method", ["auto", "pce"])
def test_one_odd_run_cannot_make_every_input_influential(method):
    X = np.random.default_rng(0).random((1000, 4))
    for odd in range(3):
        output = gsalab.analyse(X, np.arange(1000) == odd, method).outputs[0]
        assert output.diagnostics["cross_validated_r2"] < 0.5
        assert "poor-fit" in [warning.code for warning in output.warnings]


def test_progress_is_reported_within_one_output():
    told = []
    X, y = predator_prey(np.random.default_rng(0), 100)
    run(prepare(X, y, Request()), progress=told.append)
    assert len(told) > 5
    assert told == sorted(set(told))
    assert told[-1] == 1


@pytest.mark.slow
def test_the_intervals_of_a_rough_model_hold():
    exact = np.array([*resonance.exact["ST"].values()])[:-1]
    held, widths = [], []
    for seed in range(5):
        result = gsalab.analyse(*resonance(np.random.default_rng(seed), 150))
        total = result.outputs[0].indices["ST"]
        held += [*(total.low[:-1] <= exact) & (exact <= total.high[:-1])]
        widths += [*(total.high - total.low)[:-1]]
    assert np.mean(held) >= 0.85
    assert np.mean(widths) < 0.3
