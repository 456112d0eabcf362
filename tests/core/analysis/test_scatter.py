"""Main-effect curves, against models whose conditional means are known."""

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.report.detail_charts import detail_sections
from gsalab.results.analysis import Diagnostics
from gsalab.results.codec import decode
from gsalab.stats.ranks import Ranks
from gsalab.stats.smoother import smooth
from tests.helpers import draw, typed
from tests.models.textbook import ISHIGAMI


def curves(X, y, method):
    cloud = gsalab.analyse(X, y, method, details=True).outputs[0].diagnostics["scatter"]
    parts = ("curve_x", "curve_y", "curve_low", "curve_high")
    return cloud["curves"], {k: [np.array(c[p]) for p in parts] for k, c in cloud["inputs"].items()}


def bend(x, y):
    """The greatest distance from a straight line."""
    return np.abs(y - np.polyval(np.polyfit(x, y, 1), x)).max()


def test_a_surrogate_draws_the_main_effects_of_ishigami():
    source, found = curves(*draw(ISHIGAMI, 300), "pce")
    assert source == "surrogate"
    exact = {
        "x1": lambda x: 3.5 + (1 + 0.1 * np.pi**4 / 5) * np.sin(x),
        "x2": lambda x: 7 * np.sin(x) ** 2,
        "x3": lambda x: np.full(len(x), 3.5),
    }
    for name, (x, y, low, high) in found.items():
        assert y == pytest.approx(exact[name](x), abs=0.15)
        assert ((low <= exact[name](x)) & (exact[name](x) <= high)).all()
        assert (high - low).max() < 2


def test_the_smoother_draws_no_hook_where_only_the_noise_grows():
    found = [curves(*draw(ISHIGAMI, 500, seed), "easi") for seed in range(10)]
    assert {source for source, _ in found} == {"smoother"}
    assert sum(bend(*one["x3"][:2]) < 1e-9 for _, one in found) >= 9
    for _, one in found:
        assert np.std(one["x2"][1] - 7 * np.sin(one["x2"][0]) ** 2) < 0.5


@pytest.mark.parametrize("method", ["pce", "easi"])
def test_a_weak_linear_effect_of_a_skewed_input_is_a_sloped_line(method):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"strong": rng.random(400), "weak": rng.lognormal(1, 0.4, 400)})
    y = 40 * np.sin(3 * X.strong) + 1.5 * X.weak + rng.normal(0, 2, 400)
    x, curve, *_ = curves(X, y, method)[1]["weak"]
    assert bend(x, curve) < 1e-9
    assert np.polyfit(x, curve, 1)[0] == pytest.approx(1.5, abs=0.3)


def test_with_dependent_inputs_the_curve_is_the_conditional_mean():
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 1000)
    source, found = curves(X, X[:, 0], "pce")
    assert source == "surrogate"
    assert np.polyfit(*found["x2"][:2], 1)[0] == pytest.approx(0.6, abs=0.06)


@pytest.mark.parametrize("method", ["pce", "easi"])
def test_levels_get_their_means(method):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"soil": rng.choice(["clay", "loam", "sand"], 300), "rain": rng.random(300)})
    y = X.soil.map({"clay": 2, "loam": 0, "sand": 1}) + X.rain
    assert curves(X, y, method)[1]["soil"][1] == pytest.approx([2.5, 0.5, 1.5], abs=0.05)


@pytest.mark.parametrize(
    "mean", [lambda x: 2 * x, lambda x: np.sin(7 * x), lambda x: 2 * np.maximum(x - 0.5, 0)]
)
def test_the_smoothers_band_holds(mean):
    held, widths = [], []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        x = rng.random(400)
        curve = smooth(x, Ranks(x), mean(x) + rng.normal(0, 0.2 + 0.5 * x))
        held.append(np.mean(np.abs(curve.y - mean(curve.x)) <= curve.half_width))
        widths.append(curve.half_width.mean())
    assert np.mean(held) > 0.92
    assert np.mean(widths) < 0.2  # that of a mean of 20 runs


def test_the_smoother_does_not_overshoot_at_a_jump():
    rng = np.random.default_rng(0)
    x = rng.random(1000)
    curve = smooth(x, Ranks(x), (x > 0.4) + rng.normal(0, 0.1, 1000))
    assert (np.diff(curve.y) >= 0).all()


def test_the_chart_has_a_band_and_an_older_result_needs_none():
    result = gsalab.analyse(*draw(ISHIGAMI, 200), "easi", details=True)
    details = result.to_dict()["outputs"][0]["diagnostics"]

    def filled():
        chart = detail_sections("y", decode(Diagnostics, details), typed(result).settings)[
            -1
        ].charts[0]
        return ["fill" in trace for trace in chart.figure["data"]]

    assert filled() == [False, True, False]
    del details["scatter"]["curves"]
    for found in details["scatter"]["inputs"].values():
        del found["curve_low"], found["curve_high"]
    assert filled() == [False, False]
