import json

import numpy as np
import pytest

import gsalab
from gsalab.report.sentences import answer
from gsalab.report.summary import summary_text
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from tests.helpers import RELEASE_0_3_0, draw, typed
from tests.models.textbook import BOREHOLE

RELEASED = json.loads((RELEASE_0_3_0 / "contents.json").read_text("utf-8"))["results"]


def said(*arguments):
    return " ".join(answer(typed(gsalab.analyse(*arguments)).outputs[0]))


def test_drivers_and_what_can_be_fixed():
    text = said(*draw(BOREHOLE, 300))
    assert text.startswith("y depends most on x1 (87% of its variance")
    assert "can be fixed with little loss" in text


def test_a_first_order_method_fixes_nothing():
    assert "cannot rule one out" in said(*draw(BOREHOLE, 300), "easi")


def test_many_small_effects_are_not_fixed_together():
    X = np.random.default_rng(0).random((1000, 31))
    assert "do not fix them all" in said(X, X.sum(axis=1) + 12 * X[:, 0])


def test_a_constant_output_gives_the_reason():
    assert "is 3 in every run" in said(draw(BOREHOLE, 30)[0], np.full(30, 3))


@pytest.mark.parametrize("kind", RELEASED)
def test_a_result_of_0_3_0_is_summarised_in_the_same_words(kind):
    said = RELEASED[kind]
    stored = RELEASE_0_3_0 / "data" / "items" / said["id"] / "result.json"
    result = decode(Analysis, json.loads(stored.read_bytes()))
    assert summary_text(result, 100) == said["summary"]
