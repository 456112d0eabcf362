"""Designs as other tools write them, in any row order, and with runs missing."""

from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.stats import qmc

import gsalab
from gsalab.designs.recognition import recognise
from tests.helpers import codes, numbers, values
from tests.models.textbook import ISHIGAMI, UNIT, problem_of

# Each tool's matrices in its own order. AB2 takes two inputs from B, and AB3 three.
TOOLS = {
    "sobol2007, soboljansen, sensobol, OpenTURNS": ("A B AB", "saltelli"),
    "SAFE": ("A B BA", "saltelli"),
    "sobolSalt A": ("A BA B", "saltelli"),
    "sobolSalt B": ("A BA AB B", "ia"),
    "sensobol azzini": ("A B AB BA", "ia"),
    "sensobol second": ("A B AB AB2", "saltelli"),
    "sensobol third": ("A B AB AB2 AB3", "saltelli"),
    "sensobol owen": ("A B BA CB", "saltelli"),
}


def stack(matrices, samples, factors=None):
    factors = factors or [[column] for column in range(samples[0].shape[1])]
    named, parts = dict(zip("ABC", samples, strict=False)), []
    for name in matrices.split():
        taken = 0 if len(name) == 1 else int(name[2:] or 1)
        for chosen in combinations(factors, taken):
            part, columns = named[name[0]].copy(), [c for factor in chosen for c in factor]
            part[:, columns] = named[name[:2][-1]][:, columns]
            parts.append(part)
    return np.vstack(parts)


def uniform(n, d, seed=0):
    return np.random.default_rng(seed).random((3, n, d))


def shuffled(X, seed=0, keep=1.0):
    return np.random.default_rng(seed).permutation(X)[: round(keep * len(X))]


def model(X):
    """Variances 1/12 for x1, and 16/144 for the pair x2:x3; the rest are inert."""
    return X[:, 0] + 4 * (X[:, 1] - 0.5) * (X[:, 2] - 0.5)


def analysed(X):
    return gsalab.analyse(X, model(X))


def assert_true_blocks(X, layout):
    for i, columns in enumerate(layout.factors):
        for mixed, start, other in (
            (layout.ab, layout.a, layout.b),
            (layout.ba, layout.b, layout.a),
        ):
            if mixed is not None:
                expected = X[start]
                expected[:, columns] = X[other][:, columns]
                assert (X[mixed[i]] == expected).all()


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("order", ["stacked", "shuffled", "runs missing"])
def test_the_layouts_of_other_tools(tool, order):
    matrices, design = TOOLS[tool]
    X = stack(matrices, uniform(1500, 6))
    X = X if order == "stacked" else shuffled(X, keep=1 if order == "shuffled" else 0.98)
    result = analysed(X)
    found = result.outputs[0].diagnostics["design"]
    assert found["name"] == design
    assert found["n"] == 1500 or order == "runs missing"
    assert values(result, "S1") == pytest.approx([3 / 7, 0, 0, 0, 0, 0], abs=0.08)
    assert values(result, "ST") == pytest.approx([3 / 7, 4 / 7, 4 / 7, 0, 0, 0], abs=0.08)
    assert not values(result, "ST")[3:].any()
    assert "structured-design" not in codes(result)
    if design == "ia" or "AB2" in matrices:
        assert values(result, "S2") == pytest.approx(np.eye(15)[5] * 4 / 7, abs=0.1)


@pytest.mark.parametrize(("matrices", "used"), [("A B AB AB2 AB3", 23), ("A B BA CB", 8)])
def test_runs_that_no_estimator_needs_are_counted(matrices, used):
    X = stack(matrices, uniform(64, 6))
    result = analysed(X)
    assert result.runs == {"read": len(X), "used": 64 * used}
    assert "unused-runs" in codes(result)


@pytest.mark.parametrize("name", ["saltelli", "ia", "morris-radial"])
@pytest.mark.parametrize("d", [4, 12])
def test_shuffling_leaves_the_estimates(name, d):
    X = gsalab.sample(problem_of([UNIT] * d), name, 64).X
    ordered, moved = analysed(X), analysed(shuffled(X))
    assert moved.runs == ordered.runs
    for key in ordered.outputs[0].indices:
        assert values(moved, key) == pytest.approx(values(ordered, key), abs=1e-12)


@pytest.mark.parametrize(("matrices", "d"), [("A B AB", 2), ("A B AB BA", 2), ("A B AB BA", 3)])
def test_blocks_whose_corners_are_alike(matrices, d):
    X = stack(matrices, uniform(2000, d))
    one, other = (gsalab.analyse(Z, Z[:, 0] * Z[:, 1]) for Z in (shuffled(X, 1), shuffled(X, 2)))
    assert one.runs["used"] == len(X)
    assert numbers(one) == pytest.approx(numbers(other), abs=1e-12)
    assert values(one, "S1")[:2] == pytest.approx([3 / 7] * 2, abs=0.03)
    assert values(one, "ST")[:2] == pytest.approx([4 / 7] * 2, abs=0.03)


def test_a_missing_run_costs_its_block_alone():
    X = gsalab.sample(problem_of([UNIT] * 5), "ia", 64).X
    result = analysed(np.delete(X, 20, axis=0))
    assert result.runs == {"read": 767, "used": 756}
    assert "incomplete-design" in codes(result)
    without = analysed(np.delete(X, np.s_[12:24], axis=0))
    assert values(result, "ST") == pytest.approx(values(without, "ST"), abs=1e-12)


@pytest.mark.parametrize("name", ["saltelli", "ia"])
def test_intervals_hold_when_the_rows_are_sorted_by_the_output(name):
    held = []
    for seed in range(20):
        A, B, _ = uniform(256, 3, seed) * 2 * np.pi - np.pi
        X = stack("A B AB BA" if name == "ia" else "A B AB", [A, B])
        X = X[np.argsort(ISHIGAMI(X))]
        for key, index in gsalab.analyse(X, ISHIGAMI(X)).outputs[0].indices.items():
            if key != "S2":
                held += [
                    *((index.low <= ISHIGAMI.exact[key]) & (ISHIGAMI.exact[key] <= index.high))
                ]
    assert 0.88 < np.mean(held) < 1


def awkward(kind, n=256, d=6):
    samples = uniform(n, d)
    if kind == "unscrambled":  # every column has the same values, in A and in B
        samples = np.split(qmc.Sobol(2 * d, scramble=False).random(n), 2, axis=1)
    elif kind == "rounded":
        samples = samples.round(2)
    elif kind == "discrete":
        samples[..., 2:] = np.floor(samples[..., 2:] * [2, 3, 2, 5])
    return samples


@pytest.mark.parametrize("kind", ["plain", "unscrambled", "rounded", "discrete"])
@pytest.mark.parametrize("matrices", ["A B BA", "A B AB BA"])
@pytest.mark.parametrize("factors", [None, [[0, 3], [1, 2], [4], [5]]])
def test_ties_and_groups_in_any_order(kind, matrices, factors):
    stacked = stack(matrices, awkward(kind), factors)
    for X in (stacked, shuffled(stacked)):
        layout = recognise(X).layout
        assert layout.blocks >= 250
        assert sorted(layout.factors) == (factors or [[column] for column in range(6)])
        assert (layout.ba is None) == (matrices == "A B BA")
        assert_true_blocks(X, layout)


@pytest.mark.parametrize("matrices", ["A B AB", "A B AB BA"])
def test_a_table_from_which_copies_were_taken(matrices):
    X = stack(matrices, awkward("discrete", 512))
    whole, distinct = (gsalab.analyse(Z, Z[:, 0] + Z[:, 2]) for Z in (X, np.unique(X, axis=0)))
    assert values(distinct, "ST") == pytest.approx(values(whole, "ST"), abs=0.02)
    assert distinct.outputs[0].diagnostics["design"] == whole.outputs[0].diagnostics["design"]


@pytest.mark.parametrize(
    ("name", "d", "order"),
    [
        ("morris-trajectory", 4, "kept"),
        ("morris-trajectory", 12, "lost"),
        ("morris-radial", 4, "kept"),
        ("morris-radial", 12, "lost"),
    ],
)
def test_morris_with_runs_missing(name, d, order):
    X = gsalab.sample(problem_of([UNIT] * d), name, 30).X
    X = np.delete(X, [3, 41, 42, 77, 110], axis=0)
    X = X if order == "kept" else shuffled(X)
    result = gsalab.analyse(X, X @ np.arange(d), units="physical")
    assert result.outputs[0].diagnostics["design"]["name"] == name
    assert 25 <= result.outputs[0].diagnostics["fewest_effects"] < 30
    assert values(result, "mu") == pytest.approx(np.arange(d))
    assert values(result, "sigma") == pytest.approx(np.zeros(d), abs=1e-9)
    assert "incomplete-design" in codes(result)


def test_a_design_with_too_few_whole_blocks_is_damaged():
    found = recognise(shuffled(stack("A B AB", uniform(40, 20)), keep=0.85))
    assert found.layout is None
    assert found.damage.family == "Sobol'"


def other_plans():
    rng = np.random.default_rng(0)
    for shape in [(2, 2), (2, 3), (2,) * 3, (2,) * 4, (2,) * 5, (3, 3), (4, 4), (2, 2, 16), (9, 9)]:
        grid = np.indices(shape).reshape(len(shape), -1).T.astype(float)
        for columns in list(permutations(range(len(shape))))[:3]:
            yield from (grid[:, columns], np.tile(grid, (3, 1)), shuffled(grid))
        if len(grid) > 8:
            yield from (grid[:-1], grid[1:], shuffled(grid, keep=0.9))
    for d in (2, 3, 5, 12):
        for steps in ([0.9], [0.1, 0.9], np.linspace(0, 1, 5), np.linspace(0, 1, 20)):
            moves = np.array(
                [np.where(own, v, 0.5) for v in steps for own in np.eye(d, dtype=bool)]
            )
            by_input = moves.reshape(len(steps), d, d).swapaxes(0, 1).reshape(-1, d)
            base = np.full((len(steps), 1, d), 0.5)
            yield from (
                moves,
                by_input,
                np.vstack([base[0], moves]),
                np.vstack([base[0], by_input]),
            )
            yield np.hstack([base, moves.reshape(-1, d, d)]).reshape(-1, d)
        for n in (30, 300, 3000):
            sample = rng.random((n, d))
            yield from (np.floor(sample * levels) for levels in (2, 4, 30))
            yield np.column_stack([sample[:, 0], np.floor(sample[:, 1:] * 2)])
            yield np.repeat(sample, 3, axis=0)
            yield np.column_stack([np.repeat(sample, 2, axis=0), np.tile([0, 1], n)])


def test_grids_sweeps_and_samples_are_neither_designs_nor_damaged():
    for X in other_plans():
        found = recognise(X)
        assert (found.layout, found.damage) == (None, None), X


@pytest.mark.parametrize(("matrices", "d"), [("A B AB BA", 2), ("A B AB AB2 AB3", 5)])
def test_blocks_with_several_possible_base_rows(matrices, d):
    X = shuffled(stack(matrices, uniform(64, d)))
    layout = recognise(X).layout
    assert layout.blocks == 64
    assert_true_blocks(X, layout)


@pytest.mark.parametrize("levels", [(10, 10, 10, 10), (50, 10, 50), (4, 10, 4, 5, 4), (50, 3)])
def test_crowded_samples_form_no_design_by_chance(levels):
    rng = np.random.default_rng(0)
    for n in np.geomspace(40, 3000, 40).astype(int):
        X = np.unique(rng.integers(levels, size=(n, len(levels))), axis=0)
        assert recognise(X.astype(float)).layout is None


def test_an_unfinished_grid_of_replicates_is_no_design():
    grid = np.repeat(np.indices((5, 6)).reshape(2, -1).T, 2, axis=0).astype(float)
    for rows in range(4, 60):
        found = recognise(grid[:rows])
        assert (found.layout, found.damage) == (None, None)


@pytest.mark.parametrize(("d", "repetitions"), [(6, 20), (8, 100)])
def test_shuffled_trajectories_too_crowded_to_sort_get_a_warning(d, repetitions):
    X = gsalab.sample(problem_of([UNIT] * d), "morris-trajectory", repetitions).X
    X = np.random.default_rng(0).permutation(X)
    assert "structured-design" in codes(gsalab.analyse(X, 3 * X[:, 0] + X[:, 1], "easi"))


def test_dependent_inputs_on_a_grid_are_no_trajectories():
    """They too have more rows that differ in one input than independent ones would."""
    rng = np.random.default_rng(0)
    for _ in range(300):
        n, d, share = rng.integers(40, 600), rng.integers(4, 9), rng.uniform(0.1, 0.8)
        z = share**0.5 * rng.normal(size=(n, 1)) + (1 - share) ** 0.5 * rng.normal(size=(n, d))
        found = recognise(np.digitize(z, [-0.67, 0, 0.67]).astype(float))
        assert (found.layout, found.damage) == (None, None)
