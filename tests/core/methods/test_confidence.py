"""`confidence` is the level of every interval, and of nothing else."""

import ast
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsalab
import gsalab_app
from gsalab import InputError
from gsalab.analysis.checks import outcomes
from gsalab.api.result import public_result
from gsalab.report.latex import result_latex
from gsalab.results.codec import decode_public
from tests.core.methods.test_common import every_method, runs, usual

X = np.random.default_rng(0).random((400, 3))
Y = X @ [3, 1, 0] + np.random.default_rng(1).normal(0, 0.5, 400)


def intervals(stored, path=()):
    """Every (low, value, high) in a stored result, by its path."""
    if isinstance(stored, dict) and stored.keys() >= {"value", "low", "high"}:
        return {path: (stored["low"], stored["value"], stored["high"])}
    if not isinstance(stored, dict | list):
        return {}
    parts = stored.items() if isinstance(stored, dict) else enumerate(stored)
    return {at: one for key, part in parts for at, one in intervals(part, (*path, key)).items()}


def assert_nested(narrow, wide):
    """The same values and floors; no interval is longer, and each index's longest is shorter."""
    inner, outer = intervals(narrow.to_dict()), intervals(wide.to_dict())
    assert inner.keys() == outer.keys()
    for path, (low, value, high) in inner.items():
        if None not in (low, high, *outer[path]):
            assert value == pytest.approx(outer[path][1], abs=1e-12), path
            assert outer[path][0] - 1e-12 <= low <= high <= outer[path][2] + 1e-12, path
    for one, other in zip(narrow.outputs, wide.outputs, strict=True):
        for name, index in one.indices.items():
            same = other.indices[name]
            assert index.floor == pytest.approx(same.floor), name
            if index.value.any() and not one.diagnostics.get("exact"):
                assert (index.high - index.low).max() < (same.high - same.low).max(), name


@every_method
def test_a_lower_level_narrows_the_intervals_alone(method):
    narrow = gsalab.analyse(*runs(method), method, confidence=0.8)
    assert_nested(narrow, usual(method))
    assert (narrow.settings["confidence"], usual(method).settings["confidence"]) == (0.8, 0.95)


@pytest.mark.parametrize(
    ("X", "y", "asked"),
    [
        (X, Y, {"method": "pce", "above": 2.5}),
        (X, {f"day_{k}": Y + k * X[:, 1] for k in range(5)}, {"method": "easi"}),
        (np.vstack([X[:200], X[:200]]), np.append(Y[:200], X[:200] @ [3, 1, 0]), {"method": "pce"}),
    ],
    ids=["event", "series", "replicates"],
)
def test_so_it_does_for_other_questions(X, y, asked):
    y = pd.DataFrame(y) if isinstance(y, dict) else y
    narrow, wide = (gsalab.analyse(X, y, **asked, confidence=level) for level in (0.8, 0.99))
    assert_nested(narrow, wide)
    if narrow.overall:
        widths = [np.ptp([*vars(r.overall.indices["S1"]["x1"]).values()]) for r in (narrow, wide)]
        expected = stats.norm.ppf(0.9) / stats.norm.ppf(0.995)
        assert widths[0] / widths[1] == pytest.approx(expected, rel=0.1)


def test_a_mean_and_a_chance_have_scipys_intervals():
    mean = (
        gsalab.analyse(X, Y, "easi", confidence=0.9).outputs[0].diagnostics["uncertainty"]["mean"]
    )
    assert (mean.low, mean.high) == pytest.approx(stats.ttest_1samp(Y, 0).confidence_interval(0.9))
    event = gsalab.analyse(X, Y, "easi", above=2.5, confidence=0.9).outputs[0]
    chance, expected = event.diagnostics["probability"], stats.binomtest(int(sum(Y > 2.5)), len(Y))
    assert (chance.low, chance.high) == pytest.approx(expected.proportion_ci(0.9))


def test_seventy_percent_of_the_intervals_at_that_level_hold_the_truth():
    slopes, held = np.arange(1.0, 7), []
    for seed in range(50):
        x = np.random.default_rng(seed).normal(size=(300, len(slopes)))
        result = gsalab.analyse(x, x @ slopes, "correlation", confidence=0.7, structure="sample")
        index, truth = result.outputs[0].indices["pearson"], slopes / np.linalg.norm(slopes)
        held += list((index.low <= truth) & (truth <= index.high))
    assert np.mean(held) == pytest.approx(0.7, abs=3 * np.sqrt(0.7 * 0.3 / len(held)))


def test_the_checks_see_the_same_intervals_at_any_level(monkeypatch):
    widths, identities = [], outcomes.identities

    def watched(answer):
        index = answer.estimation.indices["S1"]
        widths.append(index.high[0] - index.low[0])
        return identities(answer)

    monkeypatch.setattr(outcomes, "identities", watched)
    for level in (0.5, 0.95):
        gsalab.analyse(X, Y, "easi", confidence=level)
    assert widths[0] == pytest.approx(widths[1], rel=0.05)


def test_threads_keep_their_own_levels():
    def analysed(level):
        return gsalab.analyse(X, Y, "easi", confidence=level).outputs[0].indices["S1"]["x1"]

    levels = [0.6, 0.99] * 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(analysed, levels)) == [analysed(0.6), analysed(0.99)] * 4


def test_texts_name_the_level_and_an_old_result_has_the_default():
    result = gsalab.analyse(X, Y, "easi", above=2.5, confidence=0.875)
    latex = result_latex(decode_public(result.to_dict()))
    for text in (result.summary(), result._repr_html_(), result.outputs[0]._repr_html_(), latex):
        assert re.search(r"87\.5\\?%", text)
        assert not re.search(r"95\\?%(\]| interval| confidence)", text)
    old = json.loads(json.dumps(result.to_dict()).replace('"confidence": 0.875, ', ""))
    assert "[95%]" in public_result(decode_public(old)).summary()


def test_no_text_spells_out_the_level():
    spelled, root = re.compile(r"95%(\]| (interval|band|confidence))"), Path(__file__).parents[3]
    texts = {path: path.read_text() for path in (root / "templates").rglob("*.html")}
    for package in (gsalab, gsalab_app):
        for path in Path(package.__file__).parent.rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text())))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts[path] = "\n".join(
                str(node.value)
                for node in nodes
                if isinstance(node, ast.Constant) and node not in docstrings
            )
    assert not [path.name for path, text in texts.items() if spelled.search(text)]


@pytest.mark.parametrize("level", [0, 1, 95, -0.9, 0.1, np.nan, "high", None, True, [0.9]])
def test_a_level_that_is_none_is_refused(level):
    with pytest.raises(InputError, match="confidence must be") as refusal:
        gsalab.analyse(X, Y, confidence=level)
    assert refusal.value.field == "confidence"
