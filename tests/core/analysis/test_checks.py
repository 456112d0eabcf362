"""What "Yes", and clearing an input, must rest on."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import gsalab
from tests import spoiled
from tests.helpers import codes, message, values

CHECKS = ["exercised", "second-opinion", "identities", "same-population", "heard"]
LINEAR = spoiled.SMOOTH[0]


def linear(X):
    return 2 * X[:, 0] + X[:, 1]


def sample(n=300, d=3, seed=0):
    return np.random.default_rng(seed).random((n, d))


def pick_freeze(A, B):
    return np.vstack([A, B, *(np.where(own, B, A) for own in np.eye(A.shape[1], dtype=bool))])


def trust(result):
    return result[0].diagnostics["trust"]


def unmet(result):
    return [check["name"] for check in trust(result)["checks"] if not check["passed"]]


def grid(*levels):
    return np.array(list(itertools.product(*levels)))


@pytest.mark.parametrize("design", spoiled.DESIGNS)
def test_a_sound_table_passes_every_check(design):
    judged = spoiled.judge(spoiled.sound(LINEAR, design, np.random.default_rng(0)))
    checks = trust(judged.result)["checks"]
    assert [(check["name"], check["passed"]) for check in checks] == [(c, True) for c in CHECKS]
    assert all(check["sentence"].endswith(".") for check in checks)
    assert not judged.errors


@pytest.mark.parametrize("subject", spoiled.ROUGH[:3], ids=lambda subject: subject.name)
def test_a_rough_model_on_a_sobol_design_earns_its_yes(subject):
    A, B = np.hsplit(stats.qmc.Sobol(2 * subject.d, rng=0).random(8192), 2)
    judged = spoiled.judge(spoiled.run(subject, pick_freeze(A, B)))
    assert (unmet(judged.result), judged.errors) == ([], ())


@pytest.mark.slow
@pytest.mark.parametrize("fault", spoiled.DEVELOPED_ON + spoiled.HELD_OUT, ids=lambda f: f.__name__)
def test_a_spoiled_table_gets_no_wrong_yes(fault):
    judged = spoiled.judge(fault(LINEAR, np.random.default_rng(0)))
    assert not judged.wrong_yes, judged.errors


def test_mirrored_matrices_are_analysed_as_a_sample_or_else_refuted():
    A = sample(256)
    X = pick_freeze(A, 1 - A)
    y = 0.25 * X[:, 0] + 3 * (X[:, 1] - 0.5) ** 2  # variances of 1/192 and 1/20
    result = gsalab.analyse(X, y)
    assert values(result, "ST") == pytest.approx([0.094, 0.906, 0], abs=0.02)
    assert trust(result)["level"] == "care"
    assert "not independent samples" in message(result, "not-exercised")
    forced = gsalab.analyse(X, y, "sobol")
    assert trust(forced)["level"] == "no"
    assert "negligible" not in forced[0].verdicts.values()


def test_local_steps_do_not_clear_an_input_that_jumps():
    X = (sample(100)[:, None] + np.vstack([np.zeros(3), 1e-4 * np.eye(3)])).reshape(-1, 3)
    result = gsalab.analyse(X, linear(X) + 0.8 * (X[:, 2] > 0.5))
    assert result[0].verdicts["x3"] == "influential"
    assert "local slopes" in message(result, "not-exercised")


def test_outputs_in_another_order_fail_the_second_opinion():
    X = pick_freeze(sample(512), sample(512, seed=1))
    result = gsalab.analyse(X, np.random.default_rng(2).permutation(linear(X)))
    assert "second-opinion" in unmet(result)
    assert trust(result)["level"] != "yes"


def test_a_grid_whose_outputs_have_slipped_is_told_from_a_pure_interaction():
    X = grid(*[np.linspace(-1, 1, 5)] * 4)
    assert unmet(gsalab.analyse(X, np.roll(linear(X), 1))) == ["second-opinion"]
    assert unmet(gsalab.analyse(X, linear(X) + X[:, 2] + X[:, 0] * X[:, 3])) == []


def test_totals_that_sum_to_less_than_one_are_impossible():
    A, B = sample(512, 4), sample(512, 4, seed=1)
    X = pick_freeze(A, B)[: 5 * 512]  # the last input is never moved alone
    result = gsalab.analyse(X[:, :3], 0.4 * X[:, 0] + X[:, 3])
    assert "identities" in unmet(result)
    assert trust(result)["level"] == "no"


def test_the_cause_of_failures_is_not_cleared():
    X = sample()
    result = gsalab.analyse(X, np.where(X[:, 2] > 0.8, np.nan, linear(X)))
    assert result[0].verdicts["x3"] == "undecided"
    assert (unmet(result), trust(result)["kept"]) == (["same-population"], {"x3": "left-out"})
    assert "Let x3 vary" in result.summary(width=400)


def test_failures_at_random_cost_no_trust():
    X = sample()
    result = gsalab.analyse(X, np.where(sample(seed=1)[:, 0] > 0.9, np.nan, linear(X)))
    assert (result[0].verdicts["x3"], trust(result)["level"]) == ("negligible", "yes")


def test_where_a_design_fails_in_a_region_the_survivors_are_a_dependent_sample():
    X = pick_freeze(sample(512), sample(512, seed=1))
    result = gsalab.analyse(X, np.where(X[:, 0] > X[:, 1], np.nan, X[:, 0] + X[:, 1]))
    # On the triangle a < b, E[a + b | a] = (3a + 1) / 2 and Var a = 1/18, of Var(a + b) = 1/6.
    assert values(result, "S1_full")[:2] == pytest.approx([0.75, 0.75], abs=0.07)


@pytest.mark.parametrize("replicates", [1, 10])
def test_an_input_that_sets_the_noise_is_not_cleared(replicates):
    """With so many runs, its effect on the mean is surely below the threshold."""
    X = np.repeat(sample(20_000 // replicates, 4), replicates, axis=0)
    noise = 0.3 * X[:, 2] * np.random.default_rng(1).normal(size=len(X))
    result = gsalab.analyse(X, linear(X) + noise)
    assert (result[0].verdicts["x3"], result[0].verdicts["x4"]) == ("undecided", "negligible")
    assert trust(result)["kept"] == {"x3": "scatter"}


def test_rows_that_lack_an_input_are_compared_with_the_rest():
    X = sample(d=4)
    y, X[linear(X) > 2.2, 3] = linear(X), np.nan
    result = gsalab.analyse(X, y)
    assert trust(result)["level"] == "care"
    assert "failed-runs" not in codes(result)


class TestDeclaredDistributions:
    NORMALS = {name: stats.norm() for name in ("x1", "x2", "x3")}  # noqa: RUF012

    def test_gauss_nodes_give_the_exact_indices(self):
        X = grid(*[special.roots_hermitenorm(5)[0]] * 3)
        result = gsalab.analyse(X, 4 * X[:, 0] + X[:, 1] ** 2, problem=self.NORMALS)
        assert values(result, "ST") == pytest.approx([16 / 18, 2 / 18, 0])
        assert trust(result)["level"] == "yes"
        spread = result[0].diagnostics["uncertainty"]
        assert (spread["mean"].value, spread["variance"].value) == pytest.approx((1, 18))

    def test_a_fit_to_a_grid_with_gaps_weighs_the_levels_too(self):
        X = grid(*[special.roots_hermitenorm(5)[0]] * 3)[1:]
        result = gsalab.analyse(X, 4 * X[:, 0] + X[:, 1] ** 2, problem=self.NORMALS)
        assert values(result, "ST") == pytest.approx([16 / 18, 2 / 18, 0], abs=1e-3)

    def test_levels_that_stand_poorly_for_them_get_no_yes(self):
        X = grid([-3, 3], [-1, 0, 1], [-1, 1])
        result = gsalab.analyse(X, linear(X), problem=self.NORMALS)
        assert unmet(result) == ["exercised"]
        assert "900% of its variance" in message(result, "not-exercised")

    def test_a_grid_cannot_give_the_chance_of_an_event_under_them(self):
        X = grid(*[special.roots_hermitenorm(7)[0]] * 3)
        assert unmet(gsalab.analyse(X, linear(X), problem=self.NORMALS, above=1)) == ["exercised"]

    @pytest.mark.parametrize("on_design", [False, True])
    def test_a_problem_a_little_tighter_than_the_runs_is_noticed(self, on_design):
        U = pick_freeze(sample(256), sample(256, seed=1)) if on_design else sample(500)
        X = special.ndtri(U)
        assert unmet(gsalab.analyse(X, linear(X), problem=self.NORMALS)) == []
        result = gsalab.analyse(1.18 * X, linear(X), problem=self.NORMALS)
        assert (unmet(result), trust(result)["level"]) == (["heard"], "care")

    def test_a_sparse_grid_is_fitted_under_them_but_is_no_sample(self):
        nodes = [special.roots_hermitenorm(n)[0].round(10) for n in (1, 3, 5, 7, 9)]
        levels = (u for u in itertools.product(range(5), repeat=3) if sum(u) <= 4)
        X = np.unique(np.vstack([grid(*(nodes[k] for k in u)) for u in levels]), axis=0)
        result = gsalab.analyse(X, 4 * X[:, 0] + X[:, 1] ** 2, problem=self.NORMALS)
        assert values(result, "ST") == pytest.approx([16 / 18, 2 / 18, 0], abs=1e-3)
        assert ("chosen-values" in codes(result), trust(result)["level"]) == (True, "care")
        rounded = special.ndtri(sample(2000)).round(1)
        assert not codes(gsalab.analyse(rounded, linear(rounded), problem=self.NORMALS))

    def test_an_input_that_hardly_covers_its_own_is_not_cleared(self):
        X = special.ndtri(sample()) * [1, 1, 1e-3]
        result = gsalab.analyse(X, X.sum(axis=1), problem=self.NORMALS)
        assert result[0].verdicts["x3"] == "undecided"

    def test_right_ones_are_seldom_rejected(self):
        tables = (special.ndtri(sample(200, seed=seed)) for seed in range(100))
        results = [gsalab.analyse(X, linear(X), "easi", problem=self.NORMALS) for X in tables]
        assert sum("distribution-mismatch" in codes(result) for result in results) <= 2


class TestCodes:
    @pytest.mark.parametrize("transform", ["none", "rank"])
    @pytest.mark.parametrize("code", [-9999, 99999, -999.9, 1e30])
    def test_a_lone_code_in_the_output_is_named(self, code, transform):
        X = sample()
        y = linear(X)
        y[17] = code
        result = gsalab.analyse(X, y, "easi", transform=transform)
        assert "once (run 18)" in message(result, "suspected-missing")
        assert trust(result)["level"] == "no"

    def test_the_logarithm_names_it_too(self):
        X = sample()
        with pytest.raises(gsalab.InputError, match="-9999"):
            gsalab.analyse(X, np.append(-9999, linear(X)[1:]), transform="log")

    def test_it_is_found_in_any_matrix_of_a_design(self):
        X = pick_freeze(sample(128), sample(128, seed=1))
        y = np.append(linear(X)[:-1], -9999)
        assert "run 640" in message(gsalab.analyse(X, y), "suspected-missing")

    def test_in_an_input_it_is_named_and_can_be_listed_as_missing(self):
        X = sample()
        y, X[5, 1] = linear(X), -9999
        assert "“x2” occurs once (run 6)" in message(gsalab.analyse(X, y), "suspected-input")
        mended = gsalab.analyse(X, y, missing=[-9999])
        assert (mended[0].diagnostics["runs_used"], trust(mended)["level"]) == (299, "yes")

    def test_a_level_of_999_is_no_code(self):
        X = np.c_[sample(), np.random.default_rng(1).choice([1, 2, 3, 999], 300)]
        assert "suspected-input" not in codes(gsalab.analyse(X, linear(X), "easi"))


def test_an_output_that_varies_by_rounding_has_no_indices():
    X = sample()
    a, b, c = X.T
    single = X.astype(np.float32)
    outputs = {
        "balance": (a + b + c) - a - b - c,
        "written": [float(f"{value:.6g}") for value in (a + b + c) - c - b - a],
        "shares": (single / single.sum(axis=1, keepdims=True)).sum(axis=1),
        "six digits": np.array([99.9999, 100, 100.001])[(3 * a).astype(int)],
        "tiny": 1e-17 * linear(X),
    }
    result = gsalab.analyse(X, pd.DataFrame(outputs), "easi")
    assert [bool(output.indices) for output in result.outputs] == [False] * 4 + [True]
    assert "but for rounding" in result[0].warnings[-1].message


def test_of_several_outputs_the_worst_sets_each_check():
    X = pick_freeze(sample(512), sample(512, seed=1))
    Y = pd.DataFrame({"good": linear(X), "lost": np.random.default_rng(2).permutation(linear(X))})
    stored = gsalab.analyse(X, Y).to_dict()["overall"]["diagnostics"]["trust"]
    assert stored["level"] != "yes"
    assert [c["output"] for c in stored["checks"] if c["name"] == "second-opinion"] == ["lost"]


def test_the_order_of_a_crossing_changes_neither_a_verdict_nor_the_trust():
    X = np.c_[np.repeat(sample(100), 3, axis=0), np.tile([0, 0.5, 1], 100)]
    y = linear(X) + X[:, 3]
    orders = np.arange(300), X[:, 3].argsort(kind="stable"), y.argsort()
    results = [gsalab.analyse(X[order], y[order]) for order in orders]
    assert {(trust(r)["level"], r[0].verdicts["x3"]) for r in results} == {("yes", "negligible")}
