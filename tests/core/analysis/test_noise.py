"""Noise on a design: its own share, and no input's."""

import numpy as np
import pytest

import gsalab
from tests.helpers import codes, values
from tests.models.textbook import G_FUNCTION, ISHIGAMI, UNIT, normal, problem_of

NORMAL = problem_of([normal()] * 3)
CUBE = problem_of([UNIT] * 4)
ROUGH = [
    lambda X: np.prod(np.abs(4 * X - 2), axis=1),
    lambda X: (X.sum(axis=1) > 2) * 1.0,
    lambda X: np.prod(X - 0.5, axis=1),
    lambda X: np.sin(12 * X.sum(axis=1)),
    lambda X: np.floor(3 * X).sum(axis=1) % 2,
    lambda X: X.min(axis=1),
]


def stochastic(X, noise):
    """The noise share is 1/3, S1 is (1/3, 0, 0) and ST is (2/3, 1/3, 0)."""
    return X[:, 0] + X[:, 0] * X[:, 1] + X[:, 2] * noise


def inside(found, exact):
    return (found.low <= exact) & (exact <= found.high)


@pytest.mark.parametrize("replicates", [1, 2])
@pytest.mark.parametrize("name", ["ia", "saltelli"])
def test_noise_is_in_no_total_index(name, replicates):
    covered, found = [], []
    for seed in range(8):
        X = np.repeat(gsalab.sample(NORMAL, name, 512, seed=seed).X, replicates, axis=0)
        result = gsalab.analyse(X, stochastic(X, np.random.default_rng(seed).normal(size=len(X))))
        output = result.outputs[0]
        share = output.diagnostics["noise_share"]
        covered.append([*inside(output.indices["ST"], [2 / 3, 1 / 3, 0]), inside(share, 1 / 3)])
        found.append([*values(result, "ST"), values(result, "S1")[0], share.value])
        assert output.verdicts["x3"] != "influential" == output.verdicts["x2"]
        assert "noisy-output" in codes(result)
    assert np.mean(covered) >= 0.85
    assert np.mean(found, axis=0) == pytest.approx([2 / 3, 1 / 3, 0, 1 / 3, 1 / 3], abs=0.035)


def test_replicates_come_back_to_their_design_file_in_any_order():
    design, rng = gsalab.sample(NORMAL, "ia", 2048), np.random.default_rng(0)
    X = rng.permutation(np.repeat(design.X, rng.integers(2, 4, len(design.X)), axis=0))
    result = gsalab.analyse(X, stochastic(X, rng.normal(size=len(X))), design=design)
    assert result.runs["used"] == len(X)
    assert values(result, "ST") == pytest.approx([2 / 3, 1 / 3, 0], abs=0.04)


def test_seeds_shared_within_a_block_are_not_corrected_for_twice():
    X, rng = gsalab.sample(CUBE, "ia", 1024).X, np.random.default_rng(0)
    noise = np.repeat(rng.normal(0, 0.5, (2, 1024)), 10, axis=1).ravel()
    X = np.tile(X, (2, 1))
    result = gsalab.analyse(X, 2 * X[:, 0] + X[:, 1] + noise)
    assert values(result, "ST") == pytest.approx([0.5, 0.125, 0, 0], abs=0.03)


@pytest.mark.parametrize(
    ("name", "n"),
    [
        ("ia", 64),
        ("efast", 1001),
        ("scrambled-fast", 1001),
        ("morris-trajectory", 30),
        ("morris-radial", 30),
    ],
)
def test_noise_without_replicates_makes_no_input_influential(name, n):
    for seed in range(4):
        X = gsalab.sample(CUBE, name, n, seed=seed).X
        y = 2 * X[:, 0] + X[:, 1] + np.random.default_rng(seed).normal(0, 0.3, len(X))
        result = gsalab.analyse(X, y)
        verdicts = result.outputs[0].verdicts
        assert "influential" not in (verdicts["x3"], verdicts["x4"])
        # A radial design has short steps, whose effects are all noise.
        assert verdicts["x1"] == "influential" or name == "morris-radial"
        assert codes(result) & {"noisy-output", "possible-noise"}


@pytest.mark.parametrize(("name", "n"), [("ia", 64), ("saltelli", 256), ("morris-radial", 30)])
def test_a_deterministic_model_is_not_called_noisy(name, n):
    cases = [(CUBE, model) for model in ROUGH] + [(m.problem, m) for m in (ISHIGAMI, G_FUNCTION)]
    for seed, (problem, model) in enumerate(cases):
        X = gsalab.sample(problem, name, n, seed=seed).X
        result = gsalab.analyse(X, model(X))
        assert "noisy-output" not in codes(result)
        assert "noise_share" not in result.outputs[0].diagnostics


def test_a_large_deterministic_morris_design_needs_no_surrogate(monkeypatch):
    monkeypatch.setattr("gsalab.analysis.hidden_noise._expansion", None)
    X = gsalab.sample(problem_of([UNIT] * 20), "morris-trajectory", 300).X
    result = gsalab.analyse(X, np.prod((np.abs(4 * X - 2) + 9) / 10, axis=1))
    assert set(result.outputs[0].verdicts.values()) == {"influential"}


def test_a_step_that_changes_nothing_rules_out_noise_in_morris():
    X = gsalab.sample(CUBE, "morris-radial", 30).X
    result = gsalab.analyse(X, X.sum(axis=1) > 2)
    assert "possible-noise" not in codes(result)
