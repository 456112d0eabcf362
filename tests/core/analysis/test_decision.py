"""The best option and the values of information, against closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import gsalab
from gsalab import InputError
from gsalab.results.codec import decode, encode
from gsalab.results.decision import Choice
from tests.helpers import ROOT
from tests.models.decisions import cases, random_case


def normal_loss(mean, sd):
    """E[max(0, D)] - max(0, E[D]) for a normal D."""
    z = abs(mean) / sd
    return sd * (stats.norm.pdf(z) - z * stats.norm.sf(z))


def pqr(n=4000, seed=0):
    X = np.random.default_rng(seed).normal([1, 0, 0], [1, 2, 1], (n, 3))
    X = pd.DataFrame(X, columns=list("pqr"))
    return X, pd.DataFrame({"treat": X.p - X.q, "wait": 0.0})


def values(decision):
    return {label: estimate.value for label, estimate in decision.evppi.items()}


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_the_values_and_the_switches_of_a_normal_model():
    decision = gsalab.decide(*pqr(40_000), groups={"both": ["p", "q"]})
    assert decision.best == "treat"
    assert decision.options["treat"].expected == pytest.approx(1, abs=0.04)
    assert decision.options["treat"].chance_best == pytest.approx(stats.norm.cdf(5**-0.5), abs=0.01)
    exact = {"both": normal_loss(1, 5**0.5), "q": normal_loss(1, 2), "p": normal_loss(1, 1), "r": 0}
    assert values(decision) == pytest.approx(exact, abs=0.012)
    assert list(decision.evppi) == list(exact)
    assert holds(decision.evpi, exact["both"])
    assert all(holds(decision.evppi[label], exact[label]) for label in exact)
    switches = decision.to_dict()["switches"]
    assert [one["option"] for one in switches["q"]] == ["treat", "wait"]
    assert switches["q"][1]["low"] == pytest.approx(1, abs=0.04)
    assert switches["p"][0]["high"] == pytest.approx(0, abs=0.04)
    assert switches["p"][0]["chance"] == pytest.approx(stats.norm.cdf(-1), abs=0.01)


def test_what_moves_all_options_alike_and_units_and_order_change_nothing():
    X, benefit = pqr(500)
    plain = gsalab.decide(X, benefit)
    assert values(plain)["r"] == 0
    assert values(gsalab.decide(X, benefit.add(10 * X.r, axis=0))) == pytest.approx(values(plain))
    for unit in (1e-120, 1e120):
        scaled = gsalab.decide(X * unit, benefit * unit).evppi["q"]
        assert scaled.high / unit == pytest.approx(plain.evppi["q"].high)
    turned = gsalab.decide(X[::-1], benefit.iloc[::-1, ::-1])
    assert vars(turned.evppi["q"]) == pytest.approx(vars(plain.evppi["q"]))


def test_costs_and_effects_give_the_same_as_net_benefits_at_every_willingness():
    X, _ = pqr()
    table = X.assign(cost_old=0.0, cost_new=1000 * X.q + 500, qaly_new=X.p / 10, qaly_old=0.0)
    cost, effect = ["cost_old", "cost_new"], ["qaly_new", "qaly_old"]
    decision = gsalab.decide(table, cost=cost, effect=effect, wtp=20_000)
    assert decision.best == "new"
    assert values(decision) == pytest.approx(values(gsalab.decide(X, 2000 * X.p - table.cost_new)))
    curves = decision.to_dict()["by_wtp"]
    wtp = np.array(curves["wtp"][1:])
    mean, sd = wtp / 10 - 500, np.hypot(wtp / 10, 2000)
    assert curves["chance_best"]["new"][1:] == pytest.approx(stats.norm.cdf(mean / sd), abs=0.025)
    assert curves["evpi"][1:] == pytest.approx(normal_loss(mean, sd), abs=60)
    assert curves["evppi"]["q"][1:] == pytest.approx(normal_loss(mean, 2000), abs=60)
    assert curves["evppi"]["p"][1:] == pytest.approx(normal_loss(mean, wtp / 10), abs=60)
    assert curves["frontier"][1] == {"option": "new", "low": pytest.approx(5000, rel=0.2)}
    for kind in ("value", "switch", "plane", "acceptability", "willingness"):
        assert decision.plot(kind).data


def test_a_row_for_each_option_gives_the_same_as_a_column_for_each():
    X, benefit = pqr(300)
    rows = pd.concat([X, benefit], axis=1).melt(list(X), var_name="Strategy", value_name="NMB")
    decision = gsalab.decide(rows.sample(frac=1, random_state=0), "NMB")
    assert decision.best == "treat"
    assert values(decision) == pytest.approx(values(gsalab.decide(X, benefit)))
    with pytest.raises(InputError, match="not run at the same inputs"):
        gsalab.decide(rows[1:], "NMB")


def test_inputs_that_are_worthless_alone_are_valuable_together():
    X = np.random.default_rng(0).normal(size=(3000, 12))
    groups = {"ten": [f"x{at}" for at in range(1, 11)], "two": ["x1", "x2"]}
    worth = values(gsalab.decide(X, X[:, :3].prod(axis=1), groups=groups))
    assert worth.pop("ten") == pytest.approx((2 / np.pi) ** 1.5 / 2, abs=0.03)
    assert max(worth.values()) == 0


def test_a_text_input_switches_by_level():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"soil": rng.choice(["clay", "loam", "sand"], 900), "z": rng.normal(size=900)})
    decision = gsalab.decide(X, X.soil.map({"clay": -1, "loam": 1, "sand": 2}) + X.z)
    assert holds(decision.evppi["soil"], 1 / 3)
    assert "switches to Comparator if soil is clay" in decision.summary(width=200)


def test_an_option_that_always_wins_leaves_nothing_to_learn():
    X, benefit = pqr(200)
    decision = gsalab.decide(X, benefit + [30, 0])  # noqa: RUF005
    assert decision.evpi.value == max(values(decision).values()) == 0
    assert "No run favours another option" in decision.summary()
    same = gsalab.decide(X, np.column_stack([X.p, X.p]))
    assert [option.chance_best for option in same.options.values()] == [0.5, 0.5]


def test_failed_runs_are_left_out_and_counted():
    X, benefit = pqr(300)
    benefit.loc[:9, "treat"] = -9999
    assert [one.code for one in gsalab.decide(X, benefit).warnings] == ["suspected-missing"]
    decision = gsalab.decide(X, benefit, missing=-9999)
    assert "10 of 300 runs" in decision.warnings[0].message
    assert values(decision) == values(gsalab.decide(X[10:], benefit[10:]))


def test_the_steps_of_a_chain_count_for_less():
    steps = np.random.default_rng(0).normal(size=(4000, 3))
    chain = signal.lfilter([0.19**0.5], [1, -0.9], steps, axis=0)
    wide, narrow = (gsalab.decide(X, X[:, 0] + X[:, 1] + 1).evpi for X in (chain, steps))
    assert wide.high - wide.low > 3 * (narrow.high - narrow.low)


@pytest.mark.slow
def test_the_intervals_hold_and_what_is_worthless_is_seldom_shown():
    held, shown = [], []
    for case in [*cases(), *map(random_case, range(3))]:
        truth = case.truth(100_000)[1:]
        groups = {f"g{at}": [f"x{j + 1}" for j in one] for at, one in enumerate(case.groups)}
        for seed in (1, 2):
            X, benefit = case.runs(1000, np.random.default_rng(seed))
            choice = decode(Choice, gsalab.decide(X, benefit, groups=groups).to_dict())
            labels = [*(f"x{j + 1}" for j in range(X.shape[1])), *groups]
            for label, exact in zip(labels, truth, strict=True):
                held += [holds(choice.evppi[label], exact)] * int(exact > 1e-9)
                shown += [choice.has_value(label)] * int(exact <= 1e-9)
    assert np.mean(held) >= 0.9
    assert np.mean(shown) <= 0.05


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({}, "net benefit, or else both"),
        ({"cost": ["treat", "wait"], "wtp": 1}, "not cost alone"),
        ({"cost": ["treat"], "effect": ["wait"]}, "Give the willingness to pay"),
        ({"cost": ["treat"], "effect": ["wait", "r"], "wtp": 1}, "costs for 1 option and effects"),
        ({"benefit": ["treat", "wait"], "wtp": 1}, "net benefits need none"),
        ({"benefit": ["treat", "later"]}, "no column “later”"),
        ({"benefit": ["treat", "wait"], "groups": {"g": ["p", "s"]}}, "group “g”.*no column “s”"),
        ({"benefit": ["treat", "wait"], "groups": {"g": [1, 2]}}, "Give names"),
        ({"benefit": ["treat", "wait"], "groups": {"p": ["p", "q"]}}, "a name of its own"),
        ({"benefit": np.zeros((7, 2))}, "50 rows"),
    ],
)
def test_a_faulty_question_is_refused(arguments, said):
    with pytest.raises(InputError, match=said):
        gsalab.decide(pd.concat(pqr(50), axis=1), **arguments)


def test_runs_that_are_no_sample_are_refused():
    X = gsalab.sample({name: stats.uniform() for name in "abc"}, "morris-trajectory", 20).X
    with pytest.raises(InputError, match="needs runs that are a random sample"):
        gsalab.decide(X, X[:, 0] - X[:, 1])


def test_a_stored_decision_opens_whole():
    stored = json.loads((ROOT / "tests/fixtures/decision-1.json").read_text())
    assert encode(decode(Choice, stored)) == stored


def test_an_input_whose_blanks_leave_too_few_runs_is_named():
    X, benefit = pqr(200)
    with pytest.raises(InputError, match="lack a value of “r”"):
        gsalab.decide(X.assign(r=X.r.mask(X.index > 5)), benefit)
