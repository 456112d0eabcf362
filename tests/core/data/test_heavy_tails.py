import numpy as np
import pytest

import gsalab


def warning(rows, n=200):
    X = np.random.default_rng(0).random((n, 3))
    y = 2 * X[:, 0] + X[:, 1]
    y[rows], y[2] = -1e9, np.nan  # a failed run does not shift the numbering
    warnings = gsalab.analyse(X, y, "easi").outputs[0].warnings
    return next(notice.message for notice in warnings if notice.code == "heavy-tails")


@pytest.mark.parametrize(
    ("rows", "n", "start"),
    [
        ([7], 200, "1 run of 199 (run 8) holds 99%"),
        ([7], 5000, "1 run of 4,999 (run 8) holds 100%"),
        ([7, 20, 150], 200, "3 runs of 199 (run 8, run 21 and run 151) hold"),
        (list(range(10, 18)), 5000, "8 runs of 4,999 hold 100%"),
    ],
)
def test_the_runs_that_hold_the_variance_are_named(rows, n, start):
    assert warning(rows, n).startswith(start)
