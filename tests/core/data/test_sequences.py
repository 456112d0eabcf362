"""A Sobol' sequence of many inputs leaves chessboards in some pairs, which are no dependence."""

import numpy as np
import pandas as pd
import pytest
from scipy import special
from scipy.stats import qmc

import gsalab
from gsalab.data.dependence.pairs import find_dependence
from gsalab.data.roles.choice import choose_roles
from gsalab.reading.table import load_table
from gsalab.stats.ranks import Ranks
from tests.helpers import codes, values


def sequence(d, n, seed=0):
    return qmc.Sobol(d, seed=seed).random(n)


def dependent_pairs(X):
    return {(pair.first, pair.second) for pair in find_dependence([Ranks(x) for x in X.T]).pairs}


@pytest.mark.parametrize(("d", "n"), [(14, 64), (14, 128), (25, 256), (25, 1024), (50, 512)])
def test_the_inputs_of_a_sequence_are_independent(d, n):
    assert [dependent_pairs(sequence(d, n, seed)) for seed in range(5)] == [set()] * 5


def test_a_sequence_of_many_inputs_gets_total_indices():
    X = sequence(25, 256)
    result = gsalab.analyse(X, X[:, 0] + X[:, 1] * X[:, 2])
    assert "dependent-inputs" not in codes(result)
    # The variance is 1/12 + 7/144, and a factor of the product accounts for E[x²] / 12 = 1/36.
    assert values(result, "ST") == pytest.approx([12 / 19, 4 / 19, 4 / 19] + [0] * 22, abs=0.02)


@pytest.mark.parametrize(("d", "n"), [(14, 128), (25, 256), (40, 512)])
def test_no_input_of_a_sequence_is_taken_for_an_output(d, n):
    frame = pd.DataFrame(sequence(d, n)).add_prefix("x").eval("y = x0 + x1 * x2")
    proposals = choose_roles(load_table(frame.to_csv(index=False).encode())).proposals
    assert [(p.role, p.doubtful) for p in proposals] == [("input", False)] * d + [("output", False)]


@pytest.mark.parametrize(
    "second",
    [
        lambda u, v: 0.35 * special.ndtri(u) + 0.94 * special.ndtri(v),
        lambda u, v: (2 * u - 1) ** 2 + v,
        lambda u, v: v + 0.5 * (u > 0.5),
        lambda u, v: u * (v - 0.5),
    ],
    ids=["correlated", "U-shaped", "shifted", "fanning out"],
)
def test_dependence_built_on_a_sequence_is_found(second):
    X = sequence(25, 512)
    X[:, 1] = second(X[:, 0], X[:, 1])
    assert (0, 1) in dependent_pairs(X)


def test_a_chessboard_in_a_random_sample_is_dependence():
    X = np.random.default_rng(0).random((512, 25))
    X[:, 1] = (X[:, 1] + np.floor(4 * X[:, 0]) % 2) / 2
    assert dependent_pairs(X) == {(0, 1)}
