"""The box where an event happens."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
from gsalab.report.questions.events import box_sentences
from gsalab.results.analysis import Findings
from gsalab.results.codec import decode
from gsalab.stats.boxes import chance_of_contrast


def analysed(X, y, **event):
    return gsalab.analyse(X, y, "easi", **event).to_dict()["outputs"][0]


@pytest.mark.parametrize("seed", range(3))
def test_a_corner_is_found_and_the_idle_input_left_free(seed):
    X = np.random.default_rng(seed).random((5000, 3))
    output = analysed(X, X[:, :2].min(axis=1), above=0.7)
    box, above = output["diagnostics"]["box"], {"low": pytest.approx(0.7, abs=0.012), "high": None}
    assert box["bounds"] == {"x1": above, "x2": above}
    assert box["density"] > 0.97
    assert box["coverage"] > 0.94
    assert box["good"]
    assert "runs pass the limit; that is" in box_sentences(decode(Findings, output))[0]


def test_pure_noise_gives_no_box():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        output = analysed(rng.random((500, 10)), rng.random(500), above=0.9)
        assert output["diagnostics"]["box"] is None
    assert box_sentences(decode(Findings, output))[0].startswith("No region stands out")


def test_a_slanted_boundary_has_no_good_box_and_its_figures_hold_on_new_runs():
    rng = np.random.default_rng(0)
    X, new = rng.normal(size=(3000, 8)), rng.normal(size=(200_000, 8))
    output = analysed(X, X.sum(axis=1), above=3.5)
    box, within = output["diagnostics"]["box"], np.ones(len(new), bool)
    assert not box["good"]
    assert box_sentences(decode(Findings, output))[0].startswith("No simple region")
    for name, bound in box["bounds"].items():
        assert bound["high"] is None
        within &= new[:, int(name[1:]) - 1] > bound["low"]
    events = new.sum(axis=1) > 3.5
    for part, true in (("density", events[within].mean()), ("coverage", within[events].mean())):
        assert box[f"{part}_interval"][0] < true < box[f"{part}_interval"][1]


def test_levels_counts_and_bands_are_put_in_words():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "soil": rng.choice(["clay", "loam", "peat", "sand"], 6000),
            "storeys": rng.integers(1, 6, 6000),
            "depth": rng.uniform(0, 10, 6000),
        }
    )
    breaks = table.soil.isin(["clay", "peat"]) & (table.storeys > 2) & table.depth.between(3, 7)
    output = analysed(table, np.where(breaks, np.nan, table.depth), failed=True)
    assert box_sentences(decode(Findings, output))[0].startswith(
        "With depth from 3 to 7, soil at clay or peat and storeys at least 3, 100% of runs fail"
    )


def test_an_event_that_either_input_causes_gets_the_box_that_avoids_it():
    X = np.random.default_rng(0).random((3000, 3))
    safe = analysed(X, X[:, :2].max(axis=1), above=0.8)["diagnostics"]["safe_box"]
    below = {"low": None, "high": pytest.approx(0.8, abs=0.01)}
    assert safe["bounds"] == {"x1": below, "x2": below}


def test_the_order_of_the_rows_does_not_change_the_box():
    X = np.random.default_rng(0).random((600, 3))
    first, second = (analysed(rows, rows.sum(axis=1), above=2) for rows in (X, X[::-1]))
    assert first["diagnostics"]["box"] == second["diagnostics"]["box"]


def test_the_contrast_is_fishers_exact_test():
    within, hits = np.arange(60) < 15, (np.arange(60) % 7 == 0) | (np.arange(60) < 6)
    table = pd.crosstab(within, hits)
    expected = stats.fisher_exact(table, alternative="greater").pvalue
    assert chance_of_contrast(within, hits.astype(float)) == pytest.approx(expected)
