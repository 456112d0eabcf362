import itertools

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab import InputError
from gsalab.data.roles.choice import choose_roles, find_columns, split
from gsalab.data.roles.proposal import propose
from gsalab.designs.registry import DESIGNS
from gsalab.reading.table import load_table
from gsalab.results.notices.data import LastIsAnInput
from tests.helpers import codes, shared
from tests.models import tables
from tests.models.textbook import ISHIGAMI, UNIT, problem_of


def sample(n=200, names="abcd", seed=0):
    return pd.DataFrame(np.random.default_rng(seed).random((n, len(names))), columns=list(names))


def noise(frame, sd, seed=1):
    return np.random.default_rng(seed).normal(0, sd, len(frame))


def table_of(frame):
    return load_table(frame.to_csv(index=False).encode())


def roles(frame, **choices):
    """The inputs' and outputs' names, and the roles."""
    table = table_of(frame)
    found = choose_roles(table, **choices)
    X, y, _ = split(table, found)
    return list(X), list(y), found


def marks(table):
    """One character for each proposal: i, o, t, - for a column set aside, ? for a doubt."""
    proposals = choose_roles(table).proposals
    return "".join("?" if p.doubtful else {"ignore": "-"}.get(p.role, p.role[0]) for p in proposals)


@pytest.mark.parametrize("output", ["cost", "mass"])
def test_another_output_is_set_aside_with_a_note(output):
    frame = sample().eval("cost = a * exp(b) + c").eval("mass = 2 * a + b")
    inputs, outputs, found = roles(frame, outputs=[output])
    other = {"cost": "mass", "mass": "cost"}[output]
    assert (inputs, outputs, found.warning) == (list("abcd"), [output], None)
    assert f"another output: “{other}”" in found.notes[0]


def test_the_users_choice_wins_and_the_library_only_warns():
    frame = sample().eval("cost = a * exp(b) + c").eval("mass = 2 * a + b")
    assert roles(frame, inputs=["a", "b", "cost"])[:2] == (["a", "b", "cost"], ["mass"])
    result = gsalab.analyse(frame.drop(columns="mass"), frame.mass, "easi")
    assert result.warnings[0].code == "output-as-input"
    assert "“cost”" in result.warnings[0].message
    assert "cost" in result.outputs[0].indices["S1"]
    assert "output-as-input" not in codes(gsalab.analyse(frame[list("abcd")], frame.mass, "easi"))


def test_an_output_in_front_is_proposed_but_the_last_column_stays_the_default():
    frame = sample(names=["x1", "x2", "x3", "x4"])
    frame.insert(0, "cost", frame.x1 * np.exp(2 * frame.x2) + frame.x4)
    inputs, outputs, found = roles(frame)
    assert (inputs, outputs) == (["cost", "x1", "x2", "x3"], ["x4"])
    assert found.warning.code == "output-as-input"
    assert found.warning.facts == LastIsAnInput("x4", ("cost",))
    assert (found.as_proposed().inputs, found.as_proposed().outputs) == ([1, 2, 3, 4], [0])


def test_a_noisy_sum_of_normal_inputs_could_be_an_input_and_is_only_doubted():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 3)), columns=list("abc"))
    frame = frame.assign(load=frame.a + frame.b + noise(frame, 1), cost=frame.a * frame.c)
    inputs, _, found = roles(frame)
    assert inputs == ["a", "b", "c", "load"]
    assert found.warning.code == "output-as-input"


def test_failing_in_the_same_runs_settles_a_doubt():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 3)), columns=list("abc"))
    frame = frame.assign(load=frame.a + noise(frame, 1), cost=frame.a * frame.c)
    assert marks(table_of(frame)) == "iiiio"
    frame.loc[[3, 40, 77], ["load", "cost"]] = np.nan
    assert marks(table_of(frame)) == "iiioo"


def test_a_near_copy_of_the_output_is_doubted_though_the_inputs_explain_neither():
    frame = sample().assign(load=lambda f: np.exp(noise(f, 1)))
    assert marks(table_of(frame.eval("cost = 3 * load + 0.2 * a"))) == "iiii?o"


@pytest.mark.parametrize("sd", [0.003, 0.03, 0.08])
@pytest.mark.parametrize("place", [1, 4])
def test_a_near_copy_of_an_input_stays_an_input(place, sd):
    """Two strongly correlated inputs, side by side or not."""
    for seed in range(3):
        frame = sample(300, seed=seed)
        frame.insert(place, "twin", frame.a + noise(frame, sd, seed))
        frame["cost"] = frame.a + 2 * frame.b + frame.c * frame.d
        assert roles(frame)[:2] == (list(frame)[:-1], ["cost"])


def test_an_input_that_the_output_nearly_copies_stays_an_input():
    frame = sample(300)
    assert marks(table_of(frame.eval("cost = 20 * d + a"))) == "iiiio"
    frame = pd.DataFrame(np.random.default_rng(0).lognormal(size=(300, 4)), columns=list("abcd"))
    assert marks(table_of(frame.eval("cost = 200 * d + a"))) == "iiiio"


def test_only_independent_inputs_are_spared_a_second_search():
    frame = sample()
    assert roles(frame.eval("cost = a + b"))[2].vetted
    assert not roles(frame.eval("cost = a + b"), inputs=list("abc"))[2].vetted
    assert not roles(frame.assign(e=frame.a + noise(frame, 0.3)).eval("cost = a + b"))[2].vetted


def test_trailing_text_is_an_output_if_it_judges_the_runs_and_else_in_doubt():
    frame = sample().assign(site=np.tile(["north", "south"], 100))
    frame.insert(4, "cost", 2 * frame.a + frame.b + (frame.site == "north"))
    frame["verdict"] = np.where(frame.cost > 2, "fail", "pass")
    assert marks(table_of(frame)) == "iiiioio"
    frame = frame.drop(columns="verdict").assign(soil=np.where(frame.a > 0.5, "clay", "sand"))
    assert marks(table_of(frame)) == "iiiioi?"


def test_a_column_that_varies_among_replicates_is_an_output():
    frame = sample(60).loc[lambda f: f.index.repeat(5)]
    frame = frame.assign(load=frame.a + noise(frame, 0.5), cost=frame.b + noise(frame, 0.1, 2))
    assert marks(table_of(frame)) == "iiiioo"


@pytest.mark.parametrize("design", ["saltelli", "morris-trajectory"])
def test_all_that_follows_a_design_is_output_but_for_a_counter(design):
    X = gsalab.sample(ISHIGAMI.problem, design, 32).X
    frame = pd.DataFrame(X, columns=list("abc"))
    frame = frame.assign(Run=range(len(X)), load=ISHIGAMI(X), fails=1 * (X[:, 0] > X[:, 1]))
    assert roles(frame.assign(cost=X.sum(axis=1)))[:2] == (list("abc"), ["load", "fails", "cost"])


def test_a_trailing_series_is_all_output():
    frame = sample()
    days = {f"day_{t}": frame.a * np.exp(-frame.b * t / 10) for t in range(30)}
    assert roles(frame.assign(**days))[:2] == (list("abcd"), list(days))


def test_seeds_and_replicate_counters_are_set_aside_but_not_inputs_named_like_them():
    levels = itertools.product(range(4), range(4), [10, 20, 30], [1, 2, 3])
    frame = pd.DataFrame(levels, columns=["a", "seed rate", "sample size", "rep"])
    frame["random_seed"] = np.random.default_rng(0).integers(0, 2**31, len(frame))
    assert marks(table_of(frame.assign(cost=frame.a + noise(frame, 0.1)))) == "iii--o"


def test_a_scenario_stays_an_input():
    frame = sample(100).merge(pd.DataFrame({"case": ["low", "mid", "high"]}), how="cross")
    frame["cost"] = frame.a + frame["case"].map({"low": 0, "mid": 1, "high": 2})
    assert roles(frame)[0] == [*"abcd", "case"]


@pytest.mark.parametrize(("name", "label"), [("time", "run"), ("Zeit", "Lauf"), ("year", None)])
def test_time_counts_steps_within_runs(name, label):
    frame = sample(40)
    if label:
        frame.insert(0, label, range(1, 41))
    frame = frame.merge(pd.DataFrame({name: range(1, 13)}), how="cross")
    frame = frame.assign(load=frame.b * frame[name], cost=frame.a * frame[name])
    inputs, outputs, found = roles(frame if label else frame.sample(frac=1, random_state=0))
    assert (inputs, outputs) == ([*"abcd", name], ["cost"])
    assert found.time == list(frame).index(name)
    assert roles(frame, inputs=["a", name])[2].time is None


@pytest.mark.parametrize(
    ("name", "is_time"),
    [
        ("t", True),
        ("Time (s)", True),
        ("T", False),
        ("T [K]", False),
        ("Ts", False),
        ("T (s)", True),
        ("T_h", False),
        ("temperature", False),
        ("residence time", False),
        ("day length", False),
    ],
)
def test_a_swept_input_is_not_time_unless_it_is_named_so(name, is_time):
    frame = sample(40).merge(pd.DataFrame({name: range(280, 340, 5)}), how="cross")
    inputs, _, found = roles(frame.assign(cost=frame.a * frame[name]))
    assert inputs == [*"abcd", name]
    assert (found.time is not None) == is_time


def test_a_sampled_duration_is_no_time_axis():
    frame = sample(names=["a", "b", "time"]).round(1)
    assert roles(frame.assign(cost=frame.a * frame.time))[2].time is None


@pytest.mark.parametrize("kind", ["uniform", "grid", "correlated pairs", "shares of a total"])
def test_inputs_stay_inputs(kind):
    rng = np.random.default_rng(0)
    for _ in range(10):
        columns, is_output = tables.table(rng, kind)
        assert [p.role == "output" for p in propose(columns)] == list(is_output)


def test_compartments_with_a_constant_sum_are_outputs():
    frame = sample(500).eval("ill = a * b / 2").eval("immune = b * c / 2")
    assert marks(table_of(frame.eval("healthy = 1 - ill - immune"))) == "iiiiooo"


@pytest.mark.parametrize(
    ("name", "expected"),
    [("simdec_stress.csv", "oiiii"), ("ema_bryant2010.csv", "iiiiiiiiiii-oooo")],
)
def test_public_tables(name, expected):
    assert marks(load_table(shared(name))) == expected


def test_ranges_and_patterns_yield_to_an_exact_name():
    names = ["a", "2-3", "day_1", "day_2", "q [m]", "day_*"]
    assert find_columns(names, ["3-5"], "") == [2, 3, 4]
    assert find_columns(names, ["2-3", "day_*"], "") == [1, 5]
    assert find_columns(names, ["d*_?", "* [m]", "3"], "") == [2, 3, 5, 4]
    for wrong in ("5-3", "1-7", "night_*"):
        with pytest.raises(InputError, match=r"range|no column"):
            find_columns(names, [wrong], "input")


def test_ignored_columns_are_left_out_silently():
    frame = sample().eval("cost = a + b").assign(note=noise(sample(), 1))
    inputs, outputs, found = roles(frame, ignore=["note", "d"])
    assert (inputs, outputs, found.notes) == (list("abc"), ["cost"], [])
    assert roles(frame, inputs=["1-4"], outputs=["cost"], ignore=["b"])[0] == list("acd")
    with pytest.raises(InputError, match="both output and ignored"):
        roles(frame, outputs=["cost"], ignore=["cost"])


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("d", [4, 8])
def test_every_input_of_our_own_designs_stays_an_input(name, d):
    n = 30 if "morris" in name else 529 if name == "orthogonal-array" else 801
    frame = gsalab.sample(problem_of([UNIT] * d), name, n).to_frame()
    for output in (np.minimum(frame.x1, frame.x2), 2 * frame.x1 + frame.x2**2):
        assert marks(table_of(frame.assign(q=output))) == "i" * d + "o"


@pytest.mark.parametrize("tiny", ["a", "p", "q"])
def test_roles_do_not_depend_on_the_magnitude_of_a_column(tiny):
    frame = sample(names=["a", "b", "c"])
    frame = frame.assign(p=frame.a + 2 * frame.b + frame.c, q=lambda rows: 3 * rows.p)
    assert marks(table_of(frame.assign(**{tiny: frame[tiny] * 1e-170}))) == "iiioo"
