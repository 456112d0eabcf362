"""A chance that is too small to count, from the runs at hand."""

import numpy as np
import pytest
from scipy import stats

import gsalab
from gsalab import InputError
from gsalab.report.exports import result_csv
from tests.helpers import codes, typed
from tests.models.limit_states import DEVELOPMENT

NORMALS = {name: stats.norm() for name in "abc"}


def sample(n=200, problem=NORMALS, seed=0):
    return gsalab.sample(problem, "random", n, seed=seed).to_frame()


def diagnostics(runs, problem=NORMALS, **asked):
    return gsalab.analyse(runs, "y", problem=problem, **asked).outputs[0].diagnostics


def holds(estimate, exact, within):
    assert estimate.low <= exact <= estimate.high
    assert estimate.value == pytest.approx(exact, rel=within)
    return True


def test_a_fit_gives_the_chance_and_the_importance_factors():
    runs = sample().eval("y = 0.8 * a + 0.6 * b")
    result = gsalab.analyse(runs, "y", problem=NORMALS, above=4)
    answer = result["y"].diagnostics
    assert answer["probability_source"] == "surrogate"
    assert holds(answer["probability"], stats.norm.sf(4), 0.03)
    shares = {name: one["share"] for name, one in answer["small_chance"]["blame"].items()}
    assert shares == pytest.approx({"a": 0.64, "b": 0.36, "c": 0}, abs=0.03)
    assert "extrapolation" in codes(result)
    assert "1 in 32,000" in result.summary() or "1 in 31,000" in result.summary()
    shuffled = runs.sample(frac=1, random_state=1)
    assert diagnostics(shuffled, above=4)["probability"] == answer["probability"]


def test_the_level_moves_the_interval_alone_and_a_near_certainty_is_the_complement():
    runs = sample().eval("y = a + 0.1 * b * c")
    usual, narrow = (diagnostics(runs, above=3.5, confidence=c)["probability"] for c in (0.95, 0.5))
    assert usual.low < narrow.low < narrow.value == usual.value < narrow.high < usual.high
    certain = diagnostics(runs, below=3.5)["probability"]
    assert (1 - certain.value, 1 - certain.low) == pytest.approx((usual.value, usual.high))


def test_counting_stays_with_ten_events_and_without_distributions_it_refuses():
    runs = sample().eval("y = a + b")
    answer = diagnostics(runs, above=2)
    assert answer["probability_source"] == "counted"
    assert answer["probability"].value == pytest.approx((runs.y > 2).mean())
    with pytest.raises(InputError, match="With every input's distribution declared"):
        gsalab.analyse(runs, "y", above=6)


@pytest.mark.parametrize("seed", range(5))
def test_runs_that_cannot_tell_give_a_bound_and_never_zero(seed):
    case = DEVELOPMENT["four-branch"]
    answer = diagnostics(case.runs(100, seed), case.problem, below=0)
    chance = answer["probability"]
    assert answer["small_chance"]["method"] == "bound"
    assert chance.value != 0
    assert chance.low <= case.chance <= chance.high


def test_a_limit_that_the_fit_cannot_reach_gets_the_bound_of_the_count():
    result = gsalab.analyse(sample().eval("y = a + b"), "y", problem=NORMALS, above=100)
    chance = result["y"].diagnostics["probability"]
    assert (chance.value, chance.low) == (None, 0)
    assert chance.high == pytest.approx(1 - 0.025 ** (1 / 200))
    assert "cannot tell" in result.summary()


def test_a_count_that_contradicts_the_fit_wins():
    """Three runs in 5,000 fail for a reason that no input shows."""
    runs = sample(5000).eval("y = 5.5 - a")
    runs.loc[:2, "y"] = -0.01
    assert diagnostics(runs, below=0)["probability"].value == pytest.approx(3 / 5000)


def test_correlated_skewed_and_text_inputs():
    problem = {
        "inputs": [
            {"name": "a", "distribution": "lognormal", "log_mean": 0, "log_sd": 0.2},
            {"name": "b", "distribution": "lognormal", "log_mean": 0, "log_sd": 0.2},
            {"name": "kind", "distribution": "levels", "values": ["light", "heavy"]},
        ],
        "correlation": [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]],
    }
    runs = sample(200, problem)
    runs["y"] = runs.a * runs.b * np.where(runs.kind == "heavy", 1.5, 1)
    answer = diagnostics(runs, problem, above=4.5)
    exact = stats.norm.sf(np.log([4.5, 3]), scale=0.2 * 3**0.5).mean()
    assert holds(answer["probability"], exact, 0.15)
    assert answer["small_chance"]["blame"]["kind"]["low"] == "heavy"


def test_an_output_in_whole_numbers_passes_the_limit_at_the_next_one():
    runs = sample(400).assign(y=lambda t: np.round(8 * t.a))
    chance = diagnostics(runs, above=25.9)["probability"]
    assert holds(chance, stats.norm.sf(25.5 / 8), 0.15)


def test_each_condition_of_a_specification_has_its_chance():
    runs = sample().eval("y = a + 0 * b").eval("z = 2 * b")
    spec = ["-3.6 < y < 3.8", "z < 7", "z > -100"]
    answer = gsalab.analyse(runs, ["y", "z"], problem=NORMALS, spec=spec).outputs[0].diagnostics
    first, second = stats.norm.sf([3.6, 3.8]).sum(), stats.norm.sf(3.5)
    assert holds(answer["probability"], first + second - first * second, 0.05)
    assert holds(answer["specs"][spec[0]], first, 0.05)
    assert holds(answer["specs"][spec[1]], second, 0.05)
    assert answer["specs"][spec[2]].value is None
    assert answer["yield"].value == 1 - answer["probability"].value


def test_a_dependence_that_the_problem_omits_leaves_only_the_count():
    """With independent inputs the chance would be 2e-4, and in these runs it is 3.4e-3."""
    runs = sample(300).eval("b = 0.7 * a + 0.51 ** 0.5 * b").eval("y = a + b")
    result = gsalab.analyse(runs, "y", problem=NORMALS, above=5)
    answer = result["y"].diagnostics
    assert answer["probability_source"] == "counted"
    assert answer["probability"].low <= stats.norm.sf(5 / 3.4**0.5) <= answer["probability"].high
    assert "Declare their correlation" in " ".join(result.summary().split())
    missed = gsalab.analyse(runs, "y", problem=NORMALS, spec=["y < 0"], method="easi")
    assert "tolerances" not in missed.outputs[0].diagnostics


def test_the_stored_form_has_the_level_of_trust_and_the_csv_the_chances():
    result = gsalab.analyse(sample().eval("y = a + b"), "y", problem=NORMALS, spec=["y < 100"])
    assert result.to_dict()["outputs"][0]["diagnostics"]["trust"]["level"] == "care"
    rows = [line.split(",") for line in result_csv(typed(result)).splitlines()[1:]]
    assert [row[1:4] for row in rows] == [["probability", "", ""], ["probability", "y < 100", ""]]
    assert float(rows[0][5]) == pytest.approx(1 - 0.025 ** (1 / 200))


def test_a_limit_without_an_output_asks_for_one():
    with pytest.raises(InputError, match="Give the output"):
        gsalab.analyse(sample(), problem=NORMALS, below=0)
