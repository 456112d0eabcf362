"""History matching, and the scores against observations, beside what the model itself gives."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab import InputError
from gsalab.results.calibration import Match
from gsalab.results.codec import decode, encode
from tests.helpers import ROOT

NORMALS = {name: stats.norm() for name in ("t1", "t2", "t3")}
OBSERVED = {"a": (1, 0.2), "b": (0.5, 0.2)}


def sums(inputs):
    return inputs.assign(a=inputs.t1 + inputs.t2, b=inputs.t1 - 2 * inputs.t2)


def exact_share(half_width):
    both = stats.multivariate_normal([0, 0], [[2, -1], [-1, 5]])
    middle = np.array([1, 0.5])
    return both.cdf(middle + half_width, lower_limit=middle - half_width)


@pytest.fixture(scope="module")
def runs():
    return sums(gsalab.sample(NORMALS, "lhs", 150).to_frame())


def decay(n=60):
    """The inputs, and a series that is linear in them."""
    X = gsalab.sample({"start": stats.uniform(), "slope": stats.uniform()}, "lhs", n).to_frame()
    return X.assign(**{f"flow_{t}": 2 + X.start - X.slope * t / 20 for t in (0, 5, 10, 15, 20)})


GAUGED = pd.DataFrame({"time": [20.0, 7, 0, 10], "value": [2.2, 9, 2.6, 2.4], "sd": 0.02})


def test_the_share_the_ranges_and_the_next_wave(runs):
    left = gsalab.calibrate(runs, OBSERVED, problem=NORMALS)
    assert left.plausible.low < exact_share(0.6) < left.plausible.high < 1.2 * left.plausible.low
    points = sums(gsalab.sample(NORMALS, "random", 200_000).to_frame())
    inside = ((points.a - 1).abs() < 0.6) & ((points.b - 0.5).abs() < 0.6)
    for name, one in left.inputs.items():
        exact = points[name][inside].quantile([0.025, 0.975]).tolist()
        assert [one.low, one.high] == pytest.approx(exact, abs=0.08 * (exact[1] - exact[0]))
    assert [one.verdict for one in left.inputs.values()] == ["narrowed", "narrowed", "left alone"]
    assert (left.rules_out(points[:2000]) == ~inside[:2000]).all()
    wave = sums(left.sample(4000))
    assert not wave.duplicated().any()
    assert np.abs(wave[["a", "b"]] - [1, 0.5]).max().tolist() == pytest.approx([0.6, 0.6], abs=0.01)
    assert left.sample(7).to_dict("list") == {k: v[:7] for k, v in left.to_dict()["points"].items()}
    for kind in ("ranges", "pairs", "observations"):
        assert left.plot(kind).data


def test_a_tiny_region_is_found_and_a_discrepancy_widens_it(runs):
    precise = {"a": (1, 1e-4), "b": (0.5, 1e-4)}
    density = stats.multivariate_normal([0, 0], [[2, -1], [-1, 5]]).pdf([1, 0.5])
    tiny = gsalab.calibrate(runs, precise, problem=NORMALS)
    assert tiny.plausible.value == pytest.approx(density * 6e-4**2, rel=0.3)
    assert tiny.inputs["t3"].high - tiny.inputs["t3"].low == pytest.approx(3.92, rel=0.1)
    wide = gsalab.calibrate(runs, precise, problem=NORMALS, discrepancy=0.2)
    assert wide.plausible.value == pytest.approx(exact_share(0.6), rel=0.1)
    assert "No discrepancy" in tiny.summary()
    assert "No discrepancy" not in wide.summary()


def test_a_later_wave_alone_gives_the_share_of_the_declared_distribution(runs):
    wave = sums(gsalab.calibrate(runs, OBSERVED).sample(200))
    left = gsalab.calibrate(wave, {"a": (1, 0.1), "b": (0.5, 0.1)}, problem=NORMALS)
    assert left.plausible.value == pytest.approx(exact_share(0.3), rel=0.25)
    assert "The runs cover only" in left.summary()


def test_inputs_that_only_their_sum_restricts_are_not_called_free():
    X = gsalab.sample({name: stats.uniform() for name in "abcdefghi"}, "lhs", 100).to_frame()
    left = gsalab.calibrate(X.assign(y=X.iloc[:, :8].sum(axis=1)), {"y": (4, 0.03)})
    assert [one.verdict for one in left.inputs.values()] == ["in combination"] * 8 + ["left alone"]


def test_an_input_is_narrowed_through_one_that_it_depends_on():
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 1000)
    frame = pd.DataFrame({"u": X[:, 0], "v": X[:, 1], "y": 2 * X[:, 0]})
    v = gsalab.calibrate(frame, {"y": (2, 0.01)}).inputs["v"]
    assert [v.low, v.high] == pytest.approx([0.8 - 1.96 * 0.6, 0.8 + 1.96 * 0.6], abs=0.2)


def test_where_the_model_fails_is_not_the_observations_doing():
    X = pd.DataFrame(np.random.default_rng(0).random((120, 2)), columns=["k", "q"])
    left = gsalab.calibrate(X.assign(y=X.k.where(X.q < 0.6)), {"y": (0.5, 0.02)})
    assert left.inputs["q"].verdict == "left alone"
    assert "Failure depends on q" in left.warnings[0].message


def test_the_levels_of_a_text_are_ruled_out():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"soil": rng.choice(["clay", "loam", "sand"], 90), "k": rng.random(90)})
    y = X.soil.map({"clay": 0, "loam": 2, "sand": 4}) + X.k
    left = gsalab.calibrate(X.assign(y=y), {"y": (2.5, 0.05)})
    assert left.inputs["soil"].levels == ["loam"] == left.sample(50).soil.unique().tolist()


def test_if_nothing_fits_the_conflict_is_named(runs):
    runs = runs.assign(c=runs.a + runs.t3 / 10, d=runs.t3)
    left = gsalab.calibrate(runs, {**OBSERVED, "c": (-1, 0.05), "d": (0, 1)})
    assert left.plausible.value == 0
    assert left.to_dict()["conflicts"] == [{"observations": ["a", "c"], "culprits": ["a", "c"]}]
    with pytest.raises(InputError, match="nothing to sample"):
        left.sample(5)
    far = gsalab.calibrate(runs, {**OBSERVED, "d": (9, 0.1)}, inputs=NORMALS)
    assert "No inputs match d" in far.summary()


def test_a_series_is_matched_by_time_in_columns_or_in_rows():
    wide = decay()
    rows = wide.melt(["start", "slope"], var_name="time", value_name="flow")
    rows["time"] = rows.time.str[5:].astype(float)
    answers = [gsalab.calibrate(table, GAUGED) for table in (wide, rows)]
    answers.append(gsalab.calibrate(wide, {"flow": GAUGED}))
    for left in answers:
        assert list(left.inputs) == ["start", "slope"]
        assert left.plausible.value == pytest.approx(0.12**2, rel=0.2)
        assert left.inputs["slope"].low < 0.4 < left.inputs["slope"].high
        assert [one.message for one in left.warnings if "has no such time: 7." in one.message]


def test_scores_against_observations_are_outputs():
    table = decay()
    errors = table[["flow_20", "flow_0", "flow_10"]] - [2.2, 2.6, 2.4]
    rmse = np.sqrt((errors**2).mean(axis=1))
    result = gsalab.analyse(
        table,
        "fit",
        "correlation",
        define={"fit": "rmse(flow)"},
        observed=GAUGED[["time", "value"]],
    )
    assert result["fit"].diagnostics["uncertainty"]["mean"].value == pytest.approx(rmse.mean())
    assert "unmatched-observations" in [one.code for one in result.warnings]


@pytest.mark.parametrize(
    ("observed", "said"),
    [
        ({"flow_10": 2.4}, "Give the error of “flow_10”"),
        ({"flow_10": (2.4, 0)}, "above 0"),
        ({"flow_10": (2.4, -1)}, "not negative"),
        ({"flow_10": ("high", 1)}, "must be a number, not “high”"),
        ({"level": (2.4, 1)}, "“level” is observed, and is none"),
        ({"level": GAUGED}, "no series “level”"),
        (GAUGED.assign(time=[1, 2, 3, 4]), "none of the observed times, 1, 2, 3 and 4"),
        (GAUGED.drop(columns="value"), "need the columns"),
        ({}, "no observed value"),
    ],
)
def test_faulty_observations_are_refused(observed, said):
    with pytest.raises(InputError, match=said):
        gsalab.calibrate(decay(), observed)


def test_a_stored_calibration_opens_whole():
    stored = json.loads((ROOT / "tests/fixtures/calibration-1.json").read_text())
    assert encode(decode(Match, stored)) == stored


def test_a_region_that_the_edge_of_the_runs_cuts_off_is_said_to_be(runs):
    def codes(value):
        left = gsalab.calibrate(runs, {"a": (value, 0.2)}, problem=NORMALS)
        return [warning.code for warning in left.warnings]

    assert (codes(1), codes(5.5)) == ([], ["extrapolation"])
