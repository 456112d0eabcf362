import json
import re

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.report.notices.wording import words
from gsalab.report.overall import overall_answer
from gsalab.report.plain_words import plainly
from gsalab.report.sentences import answer
from gsalab.report.summary import summary_text
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from gsalab.results.notices import methods
from tests.helpers import RELEASE_0_3_0, draw, typed
from tests.models.textbook import BOREHOLE

JARGON = re.compile(r"can be fixed|surrogate|expansion|EASI|independent draws|\bbox\b|\bstates\b")
NOUNS = ("expansion", "fitted model", "surrogate")
RELEASED = json.loads((RELEASE_0_3_0 / "contents.json").read_text("utf-8"))["results"]


def said(*arguments):
    return " ".join(answer(typed(gsalab.analyse(*arguments)).outputs[0]))


def test_drivers_and_what_can_be_fixed():
    text = said(*draw(BOREHOLE, 300))
    assert text.startswith("y depends most on x1 (87% of its variance")
    assert "hardly matter: one value will do for each" in text


def test_a_first_order_method_fixes_nothing():
    assert "cannot rule one out" in said(*draw(BOREHOLE, 300), "easi")


def test_many_small_effects_are_not_fixed_together():
    X = np.random.default_rng(0).random((1000, 31))
    assert "do not set them all to one value" in said(X, X.sum(axis=1) + 12 * X[:, 0])


def test_a_constant_output_gives_the_reason():
    assert "is 3 in every run" in said(draw(BOREHOLE, 30)[0], np.full(30, 3))


def test_the_terminal_gives_the_spread_of_the_output():
    x = np.random.default_rng(0).permutation(np.linspace(0, 10, 1001))
    text = " ".join(gsalab.analyse(x[:, None], x, "easi").summary().split())
    assert "y has a mean of 5 and a standard deviation of 2.89" in text
    assert "Its median is 5, and its 5% and 95% quantiles are 0.5 and 9.5" in text


@pytest.mark.parametrize("limit_of_z", [0.8, 0.6])
def test_failures_of_several_outputs_get_their_regions(limit_of_z):
    runs = pd.DataFrame(np.random.default_rng(0).random((600, 2)), columns=["a", "b"])
    runs = runs.assign(y=runs.b.mask(runs.a > 0.8), z=runs.b.mask(runs.a > limit_of_z))
    result = typed(gsalab.analyse(runs, ["y", "z"], "easi", failed=True))
    text = " ".join(overall_answer(result, result.overall, None))
    edges = re.findall(r"With a above ([\d.]+), 100% of runs fail", text)
    assert list(map(float, edges)) == pytest.approx(sorted({0.8, limit_of_z}), abs=0.01)


def table_rows(summary):
    """Each as its cells."""
    return [line.split() for line in summary.splitlines() if re.search(r"\S  +[-\d]", line)]


@pytest.mark.parametrize("kind", RELEASED)
def test_a_result_of_0_3_0_keeps_its_tables_and_gets_plain_words(kind):
    then = RELEASED[kind]["summary"]
    stored = RELEASE_0_3_0 / "data" / "items" / RELEASED[kind]["id"] / "result.json"
    now = summary_text(decode(Analysis, json.loads(stored.read_bytes())), 100)
    assert not JARGON.search(" ".join(now.split()))
    assert re.findall(r"trust this\? (\w+)", now) == re.findall(r"trust this\? (\w+)", then)
    rows = table_rows(then.replace("medium", "middle"))
    if "Can I trust this? No" in now:
        assert not re.search("influential|negligible|undecided|depends most", now)
        rows = [row[:-1] for row in rows]
    assert rows
    assert [row for row in rows if row not in table_rows(now)] == []


def test_stored_messages_are_shown_in_plain_words():
    stored = [
        words(facts)
        for facts in (
            *(methods.PoorFit(noun, 0.5, False, False) for noun in NOUNS),
            *(methods.UnseenTails(noun, 3) for noun in NOUNS),
            methods.EasiDisagrees((("a", 0.1, 0.5),)),
            methods.NoModelFits(0.1),
            methods.LocalEffectsOnly(),
        )
    ]
    assert [text for text in map(plainly, stored) if JARGON.search(text)] == []
