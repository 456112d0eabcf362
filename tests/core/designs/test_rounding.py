"""A design that comes back rounded."""

import numpy as np
import pytest
from scipy import stats

import gsalab
from gsalab import InputError
from gsalab.designs.matching import match_rows
from tests.helpers import codes, values

SMALL = {"a": stats.uniform(0, 0.02), "b": stats.norm(1500, 40), "c": stats.uniform(-1, 2)}
WIDE = {"a": stats.loguniform(1e-6, 1), "b": stats.uniform(), "c": stats.uniform()}


def written(X, form):
    return np.vectorize(lambda x: float(form % x))(X)


@pytest.mark.parametrize("form", ["%.4f", "%.4g", "%.3e"])
@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("name", ["saltelli", "morris-trajectory", "morris-radial", "efast"])
def test_every_run_is_found(name, shuffled, form):
    design = gsalab.sample(SMALL, name, 256)
    rows = np.arange(len(design.X))
    rows = np.random.default_rng(0).permutation(rows) if shuffled else rows
    table = written(design.X, form)
    match = match_rows(design.X, table[rows], np.zeros(len(rows), bool), design.problem.inputs)
    assert sorted(match.source) == list(range(len(rows)))
    assert (table[rows][match.source] == table).all()
    assert match.rounding is None


def test_the_indices_are_those_of_the_exact_table():
    design = gsalab.sample(SMALL, "ia", 256)
    y, order = design.X @ [100, 0.02, 1], np.random.default_rng(0).permutation(len(design.X))
    rounded = gsalab.analyse(design.X.round(4).astype("f4")[order], y[order], design=design)
    exact = gsalab.analyse(design.X, y, design=design)
    assert values(rounded, "ST") == pytest.approx(values(exact, "ST"), abs=1e-4)
    assert "failed-runs" not in codes(rounded)


def test_coarse_rounding_is_matched_in_order_and_refused_out_of_it():
    design = gsalab.sample(WIDE, "saltelli", 128)
    X, y = design.X.round(4), np.log(design.X[:, 0]) + design.X[:, 1]
    result = gsalab.analyse(X, y, design=design)
    assert values(result, "ST") == pytest.approx(
        values(gsalab.analyse(design.X, y, design=design), "ST")
    )
    assert "rounded-inputs" in codes(result)
    with pytest.raises(InputError, match=r"either of two runs.*“a”.*more digits"):
        gsalab.analyse(X[::-1], y[::-1], design=design)


def test_an_input_that_was_rounded_away_is_refused():
    design = gsalab.sample(SMALL | {"a": stats.uniform(1e-7, 1e-6)}, "saltelli", 32)
    with pytest.raises(InputError, match=r"rounded “a” so far"):
        gsalab.analyse(design.X.round(4), design.X.sum(axis=1), design=design)


def test_the_rounded_runs_of_another_design_are_refused():
    design, other = (gsalab.sample(SMALL, "saltelli", 64, seed=seed) for seed in (0, 1))
    with pytest.raises(InputError, match="no run of this design"):
        gsalab.analyse(other.X.round(4), other.X.sum(axis=1), design=design)
