"""Complete grids, against decompositions worked out by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab import InputError
from gsalab.data.roles.proposal import propose
from gsalab.methods.registry import METHODS
from gsalab.reading.table import Column
from tests.helpers import codes, message, values

ALARMS = {"dependent-inputs", "structured-design", "correlated-rows", "repeated-values"}


def grid(**levels):
    frame = pd.DataFrame(product(*levels.values()), columns=list(levels))
    return frame.sample(frac=1, random_state=0, ignore_index=True)


def mixed():
    """V = 29/4."""
    return grid(a=range(3), b=range(2), c=range(4)).eval("y = a + 2 * b + a * c")


def kind(result):
    return result.outputs[0].diagnostics["structure"]["kind"]


def test_the_decomposition_is_exact_and_says_so():
    result = gsalab.analyse(mixed(), "y", details=True)
    exact = {"S1": (50, 12, 15), "ST": (60, 12, 25), "S2": (0, 10, 0), "shapley": (55, 12, 20)}
    assert result["y"].indices.keys() == exact.keys()
    for name, index in result["y"].indices.items():
        for numbers in (index.value, index.low, index.high):
            assert numbers == pytest.approx(np.array(exact[name]) / 87, abs=1e-12)
    assert (result.method, kind(result), codes(result)) == ("anova", "grid", {"grid-levels"})
    diagnostics = result["y"].diagnostics
    assert diagnostics["convergence"] is diagnostics["trust"]["runs_to_halve"] is None
    variance = diagnostics["uncertainty"]["variance"]
    assert [variance.low, variance.high] == pytest.approx([29 / 4] * 2)
    assert "exact for these levels" in result.summary()
    assert "[95%]" not in result.summary()


def test_a_triple():
    runs = grid(a=range(5), b=range(4), c=range(4)).eval("y = a + (3 * a + b * c) % 5")
    result = gsalab.analyse(runs, "y")
    assert values(result, "ST") == pytest.approx([1, 0.3041, 0.3041], abs=1e-4)
    assert result["y"].indices["S3"]["a:b:c"].value == pytest.approx(0.2196, abs=1e-4)


def test_many_text_levels_in_few_runs():
    runs = grid(soil=list("uvwxyz"), wet=[0, 1])
    result = gsalab.analyse(runs, 3.0 * (runs.soil == "w") + runs.wet)
    assert values(result, "S1") == pytest.approx([5 / 6, 1 / 6])


def test_a_problem_weights_the_levels_and_names_groups():
    """With P(a = 1) = 1/4 and b, c = 0 or 1: Var(ab) = 7/64 = (3 + 1 + 3) / 64."""
    two = {"distribution": "levels", "values": [0, 1]}
    inputs = [
        {"name": "a", **two, "weights": [3, 1], "group": "g"},
        {"name": "b", **two, "group": "g"},
        {"name": "c", **two},
    ]
    runs = grid(a=[0, 1], b=[0, 1], c=[0, 1]).eval("y = a * b")
    result = gsalab.analyse(runs, "y", problem={"inputs": inputs})
    assert values(result, "S1") == pytest.approx([3 / 7, 1 / 7, 0, 1])
    assert values(result, "ST") == pytest.approx([6 / 7, 4 / 7, 0, 1])


@pytest.mark.parametrize("growing", [False, True])
def test_unequal_noisy_replicates_are_unbiased_and_covered(growing):
    cells, estimated, covered = mixed().assign(d=0), [], []
    cells = pd.concat([cells, cells.assign(d=1)], ignore_index=True)
    sd = 0.4 * cells.y.to_numpy() + 0.3 if growing else np.full(len(cells), 2.0)
    noise, counts = np.mean(sd**2), np.where(cells.index % 8, 3, 6)
    exact = np.array([60 / 12, 1, 25 / 12, 0, noise]) / (29 / 4 + noise)
    runs, rng = cells.loc[cells.index.repeat(counts)], np.random.default_rng(0)
    noisy = rng.normal(runs.y, sd[runs.index], (150, len(runs)))
    for output in gsalab.analyse(runs.drop(columns="y"), noisy.T).outputs:
        estimates = [*output.indices["ST"].values(), output.diagnostics["noise_share"]]
        estimated.append([e.value for e in estimates])
        covered.append([e.low <= x <= e.high for e, x in zip(estimates, exact, strict=True)])
    assert np.mean(estimated, axis=0) == pytest.approx(exact, abs=0.02)
    assert np.mean(covered, axis=0).min() > 0.9


def test_two_replicates_of_a_tiny_grid_are_not_called_exact():
    runs = pd.concat([grid(a=[0, 1], b=[0, 1])] * 2)
    result = gsalab.analyse(runs, runs.a.to_numpy() + np.random.default_rng(0).normal(0, 0.2, 8))
    assert result.method == "anova"
    assert "exact" not in result.outputs[0].diagnostics
    assert "noisy-output" in codes(result)


@pytest.mark.parametrize("method", ["auto", "anova"])
@pytest.mark.parametrize("failed", [False, True])
def test_a_gap_is_named_and_the_rest_is_a_sample(method, failed):
    runs = grid(a=range(5), b=range(5), c=range(5)).eval("y = 2.0 * a + b")
    gap = runs.eval("a == 1 and b == 2 and c == 4")
    runs = runs.assign(y=runs.y.mask(gap)) if failed else runs[~gap]
    result = gsalab.analyse(runs, "y", method, details=True)
    assert "(a = 1, b = 2, c = 4)" in message(result, "incomplete-grid")
    assert result.method != "anova"
    assert values(result, "ST") == pytest.approx([0.8, 0.2, 0], abs=0.01)
    assert not codes(result) & ALARMS


def test_a_gap_in_one_output_leaves_the_others_exact():
    runs = mixed()
    result = gsalab.analyse(runs.assign(z=runs.y.mask(runs.index == 3)), ["y", "z"])
    assert [output.diagnostics["method"] == "anova" for output in result.outputs] == [True, False]


def test_a_small_grid_with_a_gap_asks_for_that_run():
    runs = grid(a=[0, 1], b=[0, 1], c=[0, 1], d=[0, 1]).eval("y = 2.0 * a + b")
    gap = runs.eval("a + b + c + d == 4")
    for table in (runs[~gap], runs.assign(y=runs.y.mask(gap))):
        with pytest.raises(InputError, match="a = 1, b = 1, c = 1, d = 1"):
            gsalab.analyse(table, "y")


@pytest.mark.parametrize("method", [name for name, m in METHODS.items() if not m.designs])
def test_a_given_data_method_raises_no_alarm(method):
    for levels in (5, 2):
        runs = grid(a=range(levels), b=range(levels), c=range(levels)).eval("y = 2.0 * a + b")
        result = gsalab.analyse(runs, "y", method)
        assert result.method == (method if levels == 5 else "anova")
        assert result["y"].verdicts["a"] == "influential" != result["y"].verdicts["c"]
        assert not codes(result) & ALARMS


def test_a_fraction_and_a_random_sample_of_levels_are_no_grids():
    half = grid(**dict.fromkeys("abcde", (-1, 1))).eval("f = a * b * c * d * e")
    drawn = pd.DataFrame(np.random.default_rng(0).integers(3, size=(400, 2)), columns=["a", "b"])
    for X in (half, drawn):
        assert kind(gsalab.analyse(X, 2 * X.a + X.b)) == "sample"
        with pytest.raises(InputError, match="needs a complete factorial grid"):
            gsalab.analyse(X, 2 * X.a + X.b, "anova")


def test_the_number_of_a_cell_is_a_label_and_an_output_like_it_is_not():
    def roles(runs):
        return [found.role for found in propose([Column(n, runs[n].to_numpy(float)) for n in runs])]

    runs = pd.DataFrame(product([0, 1], repeat=4), columns=list("abcd"))
    assert roles(runs.eval("y = 2 * a + b")) == [*["input"] * 4, "output"]
    numbered = runs.eval("y = a + 0.3 * c + 0.1 * d")
    numbered.insert(0, "combination_id", 2 * runs.a + runs.b)
    assert roles(numbered) == ["ignore", *["input"] * 4, "output"]
