"""Tables that say more than their numbers: marks and blocks, words, blanks, and chosen runs."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal

import gsalab
from gsalab import InputError
from gsalab.analysis import pipeline
from gsalab.analysis.preparation import prepare
from gsalab.base.request import Request
from gsalab.data.dependence.selection import closes_in
from gsalab.data.roles.choice import choose_roles, find_columns, split
from gsalab.reading.runs import load_runs
from gsalab.reading.table import load_table
from gsalab.report.notices.wording import message_of
from tests.core.data.test_roles import marks, noise, roles, sample, table_of
from tests.helpers import codes
from tests.models.textbook import UNIT, problem_of


def first_order(result):
    index = result.outputs[0].indices["S1"]
    return dict(zip(index.labels, index.value, strict=True))


def messages(result):
    return " ".join(w.message for w in [*result.warnings, *result.outputs[0].warnings])


# --- What the file says ---


@pytest.mark.parametrize(
    ("given", "taken"),
    [("in:{}", "out:{}"), ("{}_in", "{}_out"), ("{} (input)", "{} (output)"), ("x_{}", "y_{}")],
)
def test_marks_give_the_roles_whatever_the_values_and_the_order(given, taken):
    names = [taken.format("p"), given.format("a"), taken.format("q"), given.format("b")]
    inputs, outputs, chosen = roles(sample(names=names))
    assert (inputs, outputs, chosen.warning) == (names[1::2], names[::2], None)


@pytest.mark.parametrize(
    "names", [["T_in", "T_out", "flow"], ["input_size", "output_size", "response_time"]]
)
def test_a_word_that_is_part_of_a_name_is_no_mark(names):
    frame = sample(names=names)
    assert marks(table_of(frame.assign(cost=frame.sum(axis=1)))) == "iiio"


def test_where_the_inputs_are_marked_the_rest_are_outputs_or_labels():
    frame = sample(40, ["params_rate", "params_decay"])
    frame.insert(0, "value", noise(frame, 1))
    frame["state"] = np.resize(["COMPLETE", "COMPLETE", "PRUNED", "FAIL"], 40)
    assert roles(frame)[:2] == (["params_rate", "params_decay"], ["value"])


def test_an_input_without_the_mark_stays_one_if_it_was_plainly_drawn():
    frame = sample(names=["param_a", "param_b", "depth"]).eval("cost = param_a + depth")
    assert marks(table_of(frame)) == "iiio"


def test_headings_over_the_columns_give_the_roles():
    text = "Simulation results,,Model inputs,\n" + sample(names="pqab").to_csv(index=False)
    assert marks(load_table(text.encode())) == "ooii"


def test_outputs_that_are_linear_in_the_inputs_are_a_block():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        X = rng.normal(10, 1, (100, 5))
        weights = rng.normal(size=(5, 20)) * (rng.random((5, 20)) < 0.2)
        weights[np.arange(20) % 5, np.arange(20)] = 1
        Y = X @ weights + rng.normal(0, 0.03, (100, 20))
        frame = pd.DataFrame(np.c_[X, Y], columns=[f"q{c}" for c in "abcdefghijklmnopqrstuvwxy"])
        assert marks(table_of(frame)) == "i" * 5 + "o" * 20


def test_noisy_outputs_are_a_block_beside_inputs_that_share_a_prefix():
    drawn = sample(150, ["d_a", "d_b", "d_c"])
    frame = pd.DataFrame({f"Tracker {k}": drawn.d_a + noise(drawn, 0.3, k) for k in range(12)})
    frame.insert(0, "Benefit", 2 * drawn.d_a + drawn.d_b)
    assert roles(frame.join(drawn), outputs=["Benefit"])[0] == list(drawn)


def test_measures_that_are_repeated_for_each_strategy_are_outputs():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 3)))
    frame.columns = ["cost_drug", "cost_visit", "risk"]
    for seed, name in enumerate(["cost_old", "qaly_old", "cost_new", "qaly_new"], 1):
        frame[name] = frame.iloc[:, seed % 3] + noise(frame, 1, seed)
    assert marks(table_of(frame)) == "iiioooo"


def test_an_output_in_other_units_is_one_though_the_inputs_explain_neither():
    frame = sample().assign(kelvin=lambda f: 300 + np.exp(noise(f, 1)))
    assert marks(table_of(frame.eval("fahrenheit = 1.8 * kelvin - 459.67").round(3))) == "iiiioo"
    assert marks(table_of(sample().eval("cost = 3 * d"))) == "iiiio"


def test_an_input_in_other_units_is_set_aside():
    frame = sample().eval("inches = b / 0.0254").eval("cost = a + b").round(5)
    inputs, _, chosen = roles(frame)
    assert inputs == list("abcd")
    assert "“inches” (it repeats “b”)" in chosen.notes[0]


def test_what_lies_beyond_the_named_output_is_no_input():
    frame = sample().eval("cost = a + b")
    frame = frame.assign(wear=frame.c + noise(frame, 0.4), took=np.exp(noise(frame, 1, 2)) ** 0.2)
    frame["status"] = np.resize(["ok", "ok", "ok", "timeout"], len(frame))
    assert roles(frame, outputs=["cost"])[0] == list("abcd")


def test_links_and_jumping_run_numbers_are_labels_though_they_repeat():
    frame = sample()
    frame.insert(1, "run", np.r_[7, np.arange(1, 200) * 7])
    frame.insert(3, "view", [f"https://example.org/{k // 4}" for k in range(200)])
    frame.insert(4, "started", [f"day {max(k, 60)} of many".replace(" ", "-") for k in range(200)])
    assert roles(frame.eval("cost = a + b"))[0] == list("abcd")


# --- Time ---


def test_the_last_epoch_of_each_run_is_no_time():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"solver": rng.choice(["p", "q"], 300), "epoch": rng.integers(9, 70, 300)})
    frame["accuracy"] = np.log(frame.epoch) + (frame.solver == "p") + noise(frame, 0.1)
    assert marks(table_of(frame)) == "iio"


@pytest.mark.parametrize(("steps", "mark"), [([100, 200, 500], "i"), ([0, 1, 2], "t")])
def test_a_number_of_steps_is_a_setting(steps, mark):
    frame = pd.MultiIndex.from_product([range(2, 6), [0.1, 0.2], steps]).to_frame(index=False)
    frame.columns = ["a", "b", "steps"]
    assert marks(table_of(frame.eval("cost = a * steps + b"))) == f"ii{mark}o"


def test_what_stays_the_same_over_time_is_an_input_though_it_comes_last():
    drawn = sample(30, "ab")
    columns = {"Days": np.arange(1, 11)}
    for name in ("stock", "a", "b"):
        for run, (a, b) in enumerate(drawn.to_numpy(), 1):
            value = {"stock": (2 * a + b) * columns["Days"], "a": a, "b": b}[name]
            columns[f"Run {run}: {name}"] = value
    table = load_runs(pd.DataFrame(columns).to_csv(index=False).encode()).table
    X, y, _ = split(table, choose_roles(table))
    assert (list(X), list(y)) == (["Days", "a", "b"], ["stock"])


# --- No output ---


@pytest.mark.parametrize(
    ("design", "n"), [("saltelli", 64), ("morris-trajectory", 20), ("lhs", 40), ("random", 200)]
)
def test_inputs_alone_are_refused_unless_the_user_names_an_output(design, n):
    frame = gsalab.sample(problem_of([UNIT] * 4), design, n).to_frame()
    with pytest.raises(InputError, match="inputs alone"):
        roles(frame)
    with pytest.raises(InputError, match="inputs alone"):
        roles(frame.assign(y=np.nan))
    assert roles(frame, outputs=["x4"])[1] == ["x4"]


def test_a_large_sample_of_inputs_alone_is_refused_whatever_their_distributions():
    frame = sample().assign(d=lambda f: np.exp(noise(f, 1, 2)), e=lambda f: noise(f, 1))
    with pytest.raises(InputError, match="inputs alone"):
        roles(frame)
    assert roles(frame.assign(e=frame.e + frame.a))[1] == ["e"]


def test_a_last_column_that_depends_on_nothing_gets_no_verdicts():
    frame = sample(60).assign(e=lambda f: noise(f, 1))
    assert marks(table_of(frame)) == "iiii?"
    chosen = roles(frame)[2]
    assert "inputs alone" in message_of(chosen.warning)
    # Even an effect that the method does find is not judged.
    study = prepare(frame[list("abcd")], frame.a + frame.b, Request(method="pce"), roles=chosen)
    result = pipeline.run(study)
    assert result.warnings[0].code == "no-output"
    assert set(result.outputs[0].verdicts.values()) == {"undecided"}
    assert roles(frame, outputs=["e"])[2].warning is None


def test_a_constant_last_column_is_the_output_only_if_no_other_is():
    inputs, outputs, chosen = roles(sample().assign(cost=0))
    assert (inputs, outputs, chosen.warning) == (list("abcd"), ["cost"], None)
    assert roles(sample().eval("cost = a + b").assign(version=3))[:2] == (list("abcd"), ["cost"])


# --- What is said ---


def test_the_flag_that_is_named_chooses_all_the_outputs():
    frame = sample().eval("cost = a * b").eval("mass = a + c").assign(note="-").eval("wear = c * d")
    note = roles(frame)[2].notes[-1]
    references = note.rpartition("(")[2].rstrip(").").replace("--output", "").split()
    assert find_columns(list(frame), references, "") == [4, 5, 7]


def test_a_column_without_a_name_is_called_as_in_the_result():
    frame = sample().eval("cost = a * exp(b)").eval("mass = a + c")
    frame.insert(0, "run", range(len(frame)))
    chosen = choose_roles(load_table(frame.to_csv(index=False, header=False).encode()))
    assert "“column 6” (“x1” and “x2” explain" in chosen.notes[1]
    frame = sample()
    frame.insert(0, "cost", frame.a * np.exp(2 * frame.b) + frame.d)
    chosen = choose_roles(load_table(frame.to_csv(index=False, header=False).encode()))
    assert message_of(chosen.warning).startswith("“y” was analysed")
    assert "“x1” looks like the output" in message_of(chosen.warning)


# --- Words and blanks ---


@pytest.mark.parametrize(("zero", "one"), [("valid", "yes"), ("unstable", "stable"), ("no", "Yes")])
def test_an_output_of_two_words_is_one_of_zeros_and_ones(zero, one):
    X = sample(300)
    good = X.a + X.b / 2 > 0.9
    words = pd.Series(np.where(good, one, zero), name="status").mask(X.index < 3, "NA")
    result = gsalab.analyse(X, words, "easi")
    assert first_order(result) == first_order(
        gsalab.analyse(X, good.mask(X.index < 3) * 1.0, "easi")
    )
    assert f"“{one}” counts as 1" in messages(result)


def test_words_at_the_end_are_the_output_where_the_numbers_are_inputs():
    frame = sample(300)
    frame["kind"] = np.where(frame.a > frame.b, "wave", "spiral")
    assert roles(frame)[:2] == (list("abcd"), ["kind"])
    frame.loc[frame.a < 0.2, "kind"] = "spot"
    with pytest.raises(InputError, match="3 words"):
        gsalab.analyse(*split(table_of(frame), roles(frame)[2])[:2])


def test_na_among_words_is_a_level_unless_it_is_listed_as_missing():
    frame = sample(90).assign(region=np.resize(["EU", "NA", "AS"], 90))
    text = frame.to_csv(index=False).encode()
    assert list(gsalab.read_table(text).region) == list(frame.region)
    assert "was taken as a level" in gsalab.read_table(text).attrs["notes"][0]
    assert gsalab.read_table(text, missing=["NA"]).region.isna().sum() == 30


def tuning(n=2000):
    X = sample(n, ["rate", "width", "decay"])
    X.insert(0, "deep", np.resize([0, 1], n))
    y = X.rate + X.deep * 2 * (X.width - 0.5)
    return X.assign(width=X.width.where(X.deep == 1), decay=X.decay.where(X.deep == 0)), y


def test_a_setting_that_is_blank_where_it_does_not_apply_is_unused():
    """The variance is 1/12 + 1/6, and E[y | width] = width - 1/2 has 1/12 of it."""
    result = gsalab.analyse(*tuning(), "pce")
    assert result.runs["used"] == 2000
    expected = {"deep": 0, "rate": 1 / 3, "width": 1 / 3, "decay": 0}
    assert first_order(result) == pytest.approx(expected, abs=0.02)
    assert "taken to mean unused" in messages(result)


def test_unused_settings_are_filled_alike_in_any_order_of_the_rows():
    X, y = tuning(200)
    forward, backward = (gsalab.analyse(X[::step], y[::step], "easi") for step in (1, -1))
    assert first_order(forward) == pytest.approx(first_order(backward))


def test_a_grid_with_unused_settings_is_whole():
    """y = rate + width if deep. Of the variance 5/4 + 1/3 + 1, `width` alone has 1/6."""
    runs = [(d, r, w) for d in (0, 1) for r in range(4) for w in ((1, 2, 3) if d else (np.nan,))]
    frame = pd.DataFrame(runs, columns=["deep", "rate", "width"]).astype(float)
    frame["cost"] = frame.rate + frame.width.fillna(0)
    assert roles(frame)[:2] == (["deep", "rate", "width"], ["cost"])
    result = gsalab.analyse(frame, "cost")
    assert (result.method, result.runs["used"]) == ("anova", 16)
    expected = {"deep": 12 / 31, "rate": 15 / 31, "width": 2 / 31}
    assert first_order(result) == pytest.approx(expected)
    assert "incomplete-grid" not in codes(result)
    gap = "1 combination of 24 (deep = 1, rate = 3, width = 3)"
    assert gap in messages(gsalab.analyse(frame[:-1], "cost"))


def test_blanks_that_follow_no_input_are_missing():
    X, y = tuning(200)
    X = X.assign(width=X.rate.shift(1).fillna(0).mask(noise(X, 1) > 1)).drop(columns="decay")
    assert "missing-inputs" in codes(gsalab.analyse(X, y, "easi"))


# --- Runs that were chosen ---


def test_a_sample_balanced_on_its_output_is_said_to_be_selected():
    frame = sample(3000).assign(status=lambda f: np.where(f.a * f.b > 0.5, "valid", "fail"))
    balanced = frame.groupby("status").head(300)
    assert roles(balanced[["c", "d", "a", "b", "status"]])[1] == ["status"]
    result = gsalab.analyse(balanced, "status", "easi")
    assert "selected-sample" in codes(result)
    assert set(result.outputs[0].diagnostics["trust"]["ranking"][:2]) == {"a", "b"}
    assert "selected-sample" not in codes(gsalab.analyse(frame, "status", "easi"))


def trials(search):
    rows = []

    def cost(x):
        rows.append([*x, 3 * (x[0] - 0.3) ** 2 + (x[1] - 0.7) ** 2])
        return rows[-1][-1]

    search(cost)
    return pd.DataFrame(rows, columns=[*"abcde", "cost"])


@pytest.mark.parametrize(
    "search",
    [
        lambda f: optimize.differential_evolution(
            f, [(0, 1)] * 5, maxiter=12, popsize=6, seed=0, polish=False
        ),
        lambda f: optimize.minimize(f, [0.8, 0.2, 0.4, 0.6, 0.5], method="Nelder-Mead"),
    ],
)
@pytest.mark.parametrize("by_value", [False, True])
def test_an_optimisers_trials_are_no_chain_and_inert_inputs_do_not_lead(search, by_value):
    frame = trials(search).sort_values("cost") if by_value else trials(search)
    assert roles(frame)[:2] == (list("abcde"), ["cost"])
    result = gsalab.analyse(frame, "cost", "pce")
    assert "selected-sample" in codes(result)
    assert result.outputs[0].diagnostics["structure"]["kind"] == "sample"
    assert "influential" not in [result["cost"].verdicts[name] for name in "cde"]
    assert "negligible" not in [result["cost"].verdicts[name] for name in "ab"]


@pytest.mark.parametrize("memory", [0, 0.9, 0.99])
def test_neither_a_sample_nor_a_chain_closes_in(memory):
    rng = np.random.default_rng(0)
    chains = (signal.lfilter([1], [1, -memory], rng.normal(size=(3, 1500))).T for _ in range(100))
    assert sum(closes_in(X[500:], X[500:] @ [2, 1, 0]) for X in chains) <= 2


@pytest.mark.parametrize("shared", [0, 1, 3])
def test_a_sample_sorted_by_its_output_does_not_close_in(shared):
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(50, 300, 4)) + shared * rng.normal(size=(50, 300, 1))
    by_misfit = (X[np.argsort((X**2).sum(axis=1))] for X in samples)
    assert sum(closes_in(X, (X**2).sum(axis=1)) for X in by_misfit) <= 2


def test_noise_at_the_repeated_points_alone_is_not_taken_for_that_of_all():
    X = sample(60, "abc")
    X = pd.concat([X, *[X[:8]] * 3], ignore_index=True)
    y = 2 * X.a + X.b + noise(X, 1) * np.where(X.duplicated(keep=False), 1, 0.02)
    result = gsalab.analyse(X, y, "pce")
    assert "noise is larger at the 8 repeated points" in messages(result)
    assert result.outputs[0].diagnostics["trust"]["ranking"][0] == "a"
    assert "is larger" not in messages(gsalab.analyse(X, 2 * X.a + X.b + noise(X, 0.2), "pce"))


# --- Grids as they are saved, and faults ---


def airfoils():
    levels = [["p", "q", "r"], [5e5, 1e6, 2e6], [-2, 0, 4, 8, 12]]
    frame = pd.MultiIndex.from_product(levels, names=["foil", "Re", "alpha"]).to_frame(index=False)
    return frame.assign(lift=frame.alpha + noise(frame, 1), drag=noise(frame, 1, 2))


@pytest.mark.parametrize("lost", [[], [1, 17, 29, 44]])
def test_outputs_amid_the_factors_of_a_grid_with_or_without_gaps(lost):
    frame = (
        airfoils().drop(lost)[["alpha", "lift", "drag", "foil", "Re"]].eval("ratio = lift / drag")
    )
    assert marks(table_of(frame)) == "iooiio"


def test_a_random_sample_of_few_levels_is_no_grid_with_gaps():
    for seed in range(20):
        frame = sample(40, seed=seed)
        frame = frame.assign(a=(frame.a * 5).astype(int), b=(frame.b * 12).astype(int))
        assert marks(table_of(frame.eval("cost = a + b / 3 + 3 * c"))) == "iiiio"


def test_a_column_that_only_changes_with_a_factor_leaves_the_grid_whole():
    frame = airfoils().drop(columns="drag")
    frame.insert(3, "speed", np.sqrt(frame.Re))
    assert roles(frame, outputs=["lift"])[0] == ["foil", "Re", "alpha"]


def test_a_stray_word_does_not_make_an_input_a_label():
    frame = sample().eval("cost = a + b").astype({"a": object})
    frame.loc[3, "a"] = "about 0.5"
    with pytest.raises(InputError, match=r"about 0\.5"):
        roles(frame)


def test_an_empty_column_for_the_output_shows_that_there_is_none_yet():
    with pytest.raises(InputError, match="inputs alone"):
        roles(sample(40).assign(result=np.nan))
    with pytest.raises(InputError, match="inputs alone"):
        roles(sample().assign(d=lambda f: f.a + noise(f, 0.5), result=np.nan))
    assert roles(sample(40).eval("cost = a + b").assign(status=np.nan))[1] == ["cost"]


@pytest.mark.parametrize("around", ["```json\n{}\n```\n", "// runs of the model\n{}"])
def test_json_behind_a_comment_or_a_fence_is_still_json(around):
    frame = sample(30).round(4)
    text = around.format(frame.to_json(orient="records"))
    pd.testing.assert_frame_equal(gsalab.read_table(text.encode()), frame)


def test_a_few_points_that_loops_took_from_a_grid_are_followed_by_outputs():
    frame = pd.MultiIndex.from_product([range(5)] * 3, names=list("abc")).to_frame(index=False)
    frame = frame[::4].reset_index(drop=True) / 2
    frame = frame.assign(**{name: noise(frame, 1, k) for k, name in enumerate(["p", "q", "r"])})
    assert marks(table_of(frame)) == "iiiooo"


def test_what_follows_one_replicated_setting_is_output_unless_it_was_drawn():
    frame = pd.MultiIndex.from_product([[0.2, 0.5, 0.8], range(20)], names=["a", "seed"])
    frame = frame.to_frame(index=False)
    cost = frame.a + noise(frame, 0.1)
    assert marks(table_of(frame.assign(p=cost**2, q=noise(frame, 1, 2), cost=cost))) == "i-ooo"
    drawn = frame.assign(p=noise(frame, 1, 3), q=noise(frame, 1, 2))
    assert marks(table_of(drawn.eval("cost = a + p"))) == "i-iio"


def test_results_follow_the_settings_of_a_random_search_but_drawn_inputs_may_too():
    frame = (sample(40, "abcd") * 4).astype(int).assign(rate=sample(40, seed=3).a)
    frame = frame.assign(loss=frame.a + frame.rate, took=noise(frame, 1), size=noise(frame, 1, 2))
    assert roles(frame, outputs=["loss"])[0] == [*"abcd", "rate"]


def test_curves_along_one_input_are_outputs_but_a_sorted_sample_is_not():
    x = np.linspace(-2, 2, 41)
    assert marks(table_of(pd.DataFrame({"p": x**2, "x": x, "q": np.sin(x), "r": x**3}))) == "oioo"
    assert marks(table_of(sample(41).assign(a=x).eval("cost = a + b"))) == "iiiio"


def test_a_last_column_of_numbers_is_in_doubt_beside_words_that_judge_the_runs():
    frame = sample(300).assign(d=lambda f: f.a + noise(f, 0.5))
    frame["status"] = np.where(frame.b > 0.3, "pass", "fail")
    assert marks(table_of(frame)) == "iii?o"


# --- Loops, seeds and counters ---


def loops(**levels):
    return pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)


@pytest.mark.parametrize("counter", ["seed", "iteration"])
def test_what_is_not_repeated_for_every_count_is_an_output_on_either_side(counter):
    settings = (sample(12, "abc") * 3).astype(int).drop_duplicates()
    frame = settings.merge(loops(**{counter: range(10)}), how="cross")
    results = {"done": (frame.a * 9 + noise(frame, 3)).round(), "lost": noise(frame, 1, 2)}
    for table in (frame.assign(**results), pd.DataFrame(results).join(frame)):
        assert roles(table, outputs=["done"])[0] == list("abc")


def test_what_follows_the_seed_is_an_output_though_no_seed_changes_it():
    frame = loops(a=[1, 2, 3], b=[1, 2, 3], c=[1, 2], seed=range(3)).query("a >= b")
    frame = frame.assign(size=frame.b * 10 + frame.c, cost=frame.a + noise(frame, 0.1))
    assert marks(table_of(frame)) == "iii-oo"


def test_a_sample_run_under_many_scenarios_keeps_its_inputs():
    drawn = sample(30, "ab").assign(b=lambda f: noise(f, 1))
    shared = loops(site=range(10, 20)).merge(drawn.assign(run=range(30)), how="cross")
    fresh = shared.assign(a=sample(300).c, b=noise(shared, 1, 3))
    for frame in (shared, fresh):
        assert roles(frame.eval("cost = site + a + b"))[0] == ["site", "a", "b"]


def test_a_named_configuration_stands_for_its_settings():
    frame = loops(config=list("pqr"), fold=[10, 20, 30])
    frame = frame.assign(leaves=[31] * 3 + [63] * 3 + [31] * 3, rate=[5] * 6 + [3] * 3)
    assert roles(frame.assign(loss=noise(frame, 1)))[0] == ["config", "fold"]


def test_a_curve_of_a_factor_with_many_levels_is_no_input():
    frame = loops(k=np.arange(25) + 50, c=[1, 2, 3]).eval("f = k ** 0.5").eval("peak = f / c")
    assert roles(frame, outputs=["peak"])[0] == ["k", "c"]


def test_a_first_column_that_counts_is_an_input_if_the_rest_are_curves_along_it():
    frame = loops(area=range(1, 31)).eval("duty = area / (area + 5)").eval("outlet = 9 - duty**2")
    assert marks(table_of(frame)) == "ioo"
    assert marks(table_of(frame.rename(columns={"area": "run"})))[0] == "-"
    assert marks(table_of(frame[["area"]].join(sample(30)).eval("cost = a + b")))[0] == "-"


def test_a_list_of_the_inputs_moved_is_not_read_as_marks():
    frame = loops(param_name=list("pqr"), param_value=[1, 2, 3, 4])
    frame = frame.assign(change=frame.param_value / 10, flow=noise(frame, 1))
    assert roles(frame, outputs=["flow"])[0] == ["param_name", "param_value"]


def test_among_few_runs_what_stands_between_outputs_and_is_explained_is_one():
    frame = sample(20, "ab").eval("mse = a + b**2").eval("peak = abs(b - 0.5)")
    frame = frame.assign(
        stuck=frame.index < 3, took=1 / (frame.a + 1), timestamp=frame.index * 97.3
    )
    assert roles(frame, outputs=["mse"])[0] == ["a", "b"]


# --- Runs planned by hand ---


def by_hand():
    moves = {"size": [1, 2, 3, 4], "fleet": [2, 3, 5, 6], "hours": [2, 3, 4, 5]}
    base = {"size": 2, "fleet": 5, "hours": 3}
    runs = [{"study": name, **base, name: value} for name in moves for value in moves[name]]
    return pd.DataFrame(runs).eval("vans = fleet // 3").eval("cost = size * fleet + hours")


def test_a_column_that_says_which_setting_moved_leaves_the_sweep_whole():
    frame = by_hand().assign(card=[None] * 9 + ["gpu"] * 3, took=lambda f: noise(f, 1))
    assert marks(table_of(frame)) == "-iiioo-o"


def test_results_follow_settings_that_were_changed_a_few_at_a_time():
    steps = np.eye(5, dtype=int)[np.random.default_rng(0).integers(5, size=40)]
    frame = pd.DataFrame(steps.cumsum(axis=0) % 4, columns=list("abcde")).drop_duplicates()
    frame = frame.assign(budget=frame.a * frame.b, p=noise(frame, 1), q=noise(frame, 1, 2))
    assert marks(table_of(frame)) == "iiiiiooo"
    shuffled = frame.drop(columns="budget").sample(frac=1, random_state=0).eval("q = a + p")
    assert marks(table_of(shuffled)) == "iiiiiio"


def test_a_few_draws_run_under_each_mode_keep_all_their_inputs():
    frame = sample(5, "abc").merge(loops(mode=list("pqr")), how="cross").eval("cost = a + b")
    assert roles(frame.assign(cost=frame.cost + noise(frame, 1)))[0] == [*"abc", "mode"]


def test_listed_values_may_be_words_for_some_inputs_and_numbers_for_others():
    moves = {"size": [*range(50, 201, 25)], "rate": [0.5, 0.7, 0.9], "crossover": ["OX", "PMX"]}
    rows = [(name, value) for name in moves for value in moves[name]]
    frame = pd.DataFrame(rows, columns=["parameter", "value"]).assign(cost=np.arange(12) ** 2)
    assert roles(frame)[:2] == (["parameter", "value"], ["cost"])
    table = table_of(frame)
    result = gsalab.analyse(*split(table, choose_roles(table))[:2])
    assert result.outputs[0].diagnostics["trust"]["ranking"] == ["size", "rate", "crossover"]
    with pytest.raises(InputError, match="cannot be read as a number"):
        roles(frame.replace({"value": {200: "2OO"}}))


def test_a_list_of_the_inputs_moved_may_follow_the_scenarios():
    frame = loops(problem=list("uv"), parameter=list("pqr"), value=[1, 2, 3, 4])
    frame = frame.assign(fit=noise(frame, 1), took=noise(frame, 1, 2))
    assert roles(frame, outputs=["took"])[0] == ["problem", "parameter", "value"]


def test_an_option_that_is_a_word_or_blank_is_on_or_off():
    """y = rate + 2 if clipped. Of the variance 5/4 + 1, the option has 1."""
    frame = loops(rate=range(4), size=[1, 2, 3], clip=["norm", None])
    result = gsalab.analyse(frame, frame.rate + 2 * frame["clip"].notna())
    assert first_order(result) == pytest.approx({"rate": 5 / 9, "size": 0, "clip": 4 / 9})
    assert "blank was taken as its other level" in messages(result)
