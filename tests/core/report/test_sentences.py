import numpy as np

import gsalab
from gsalab.report.sentences import answer
from tests.helpers import draw
from tests.models.textbook import BOREHOLE


def said(*arguments):
    return " ".join(answer(gsalab.analyse(*arguments).to_dict()["outputs"][0]))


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
