"""Morris designs visit every level of an input, and take no slope between names."""

import numpy as np
import pytest

import gsalab
from gsalab import Design, InputError
from gsalab.designs import morris
from tests.models.textbook import UNIT, problem_of

MORRIS = [kind.name for kind in morris.MORRIS]
SIX = {"distribution": "levels", "values": list("abcdef")}
RARE = {"distribution": "levels", "values": ["usual", "rare"], "weights": [0.9, 0.1]}


def analysed(design, y, **options):
    return gsalab.analyse(design.to_frame(), y, design=design, **options).outputs[0]


@pytest.mark.parametrize("name", MORRIS)
@pytest.mark.parametrize(
    "entry",
    [SIX, RARE, RARE | {"values": [0, 1]}, {"distribution": "integer", "low": 1, "high": 6}],
    ids=["six", "rare", "rare number", "integer"],
)
def test_five_repetitions_link_every_level(name, entry):
    levels = entry.get("values", range(1, 7))
    for seed in range(5):
        options = {"pool": 12} if name == "morris-trajectory" and seed else {}
        design = gsalab.sample(problem_of([entry, UNIT]), name, 5, seed=seed, **options)
        assert set(design.to_frame().x1) == set(levels)
    X = design.to_frame()
    for level in levels:
        assert analysed(design, X.x2 + (X.x1 == level)).verdicts["x1"] != "negligible"


def test_an_idle_input_with_levels_is_cleared():
    design = gsalab.sample(problem_of([SIX, UNIT, UNIT]), "morris-trajectory", 20)
    assert analysed(design, design.to_frame().x2).verdicts["x1"] == "negligible"


@pytest.mark.parametrize("name", MORRIS)
def test_two_levels_have_the_size_of_a_slope_with_their_variance(name):
    """A jump of 2 with the chance 0.1 has the sd 0.6, as has the slope 0.6 √12 on (0, 1)."""
    design = gsalab.sample(problem_of([RARE, UNIT]), name, 40)
    X = design.to_frame()
    y = 2 * (X.x1 == "rare") + 0.6 * 12**0.5 * X.x2
    indices = analysed(design, y).indices
    assert indices["mu_star"].value == pytest.approx([0.6 * 12**0.5] * 2)
    assert np.isnan([indices["mu"].value[0], indices["sigma"].value[0]]).all()
    physical = analysed(design, y, units="physical").indices
    assert physical["mu_star"].value[0] == pytest.approx(2)
    assert physical["mu_star_scaled"].value == pytest.approx([0.6, 0.6], rel=1e-4)


def test_the_order_of_the_names_changes_nothing():
    X = gsalab.sample(problem_of([SIX, UNIT, UNIT]), "morris-trajectory", 20).to_frame()
    y = X.x1.map(dict(zip("abcdef", [0, 5, 1, 1, 9, 2], strict=True))) * X.x2
    renamed = X.assign(x1=X.x1.map(dict(zip("abcdef", "ebfadc", strict=True))))
    results = [
        gsalab.analyse(X, y),
        gsalab.analyse(renamed, y),
        gsalab.analyse(X, y, problem=problem_of([SIX | {"values": list("fbdcae")}, UNIT, UNIT])),
    ]
    sizes = [result.outputs[0].indices["mu_star"].value[0] for result in results]
    assert sizes == pytest.approx([sizes[0]] * 3)


def test_a_level_whose_runs_all_failed_keeps_its_input_from_being_cleared():
    design = gsalab.sample(problem_of([SIX, UNIT, UNIT]), "morris-trajectory", 30)
    X = design.to_frame()
    result = gsalab.analyse(X, X.x2.where(X.x1 != "c"), design=design)
    assert result.outputs[0].verdicts["x1"] == "undecided"
    assert any("never compared" in warning.message for warning in result.outputs[0].warnings)


def test_too_few_repetitions_are_refused():
    with pytest.raises(InputError, match="6 levels, and it takes 5 repetitions"):
        gsalab.sample(problem_of([SIX, UNIT]), "morris-radial", 4)


def test_a_stored_design_that_stayed_on_the_grid_opens_and_grows(monkeypatch):
    stored = gsalab.sample(problem_of([UNIT, UNIT]), "morris-trajectory", 4).to_dict()
    stored["problem"] = problem_of([UNIT, SIX]).to_dict()
    assert Design.from_dict(stored).n == 4

    problem = {"inputs": problem_of([UNIT, UNIT, SIX]).to_dict()["inputs"]}
    problem["correlation"] = [["x1", "x2", 0.5]]
    with monkeypatch.context() as patch:
        patch.setattr(morris, "_off_the_grid", lambda plan, a, b, rng: (a, b))
        old = gsalab.sample(problem, "morris-trajectory", 10)
    assert len(set(old.to_frame().x3)) == 4
    assert analysed(old, old.to_frame().x1).verdicts["x3"] == "undecided"
    assert len(set(old.extend(20).to_frame().x3)) == 6
