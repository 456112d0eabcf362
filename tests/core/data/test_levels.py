import unicodedata

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.data.dataset import make_dataset
from gsalab.report.notices import message_of
from tests.helpers import codes


def dataset(*spellings, problem=None):
    X = pd.DataFrame({"soil": np.resize([*spellings, spellings[0], "rock"], 60)})
    return make_dataset(X, np.arange(60.0), None, problem, ())


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("clay", "Clay"),
        ("Sandy loam", "SANDY  LOAM"),
        ("clay", "clay."),
        ("argilé", unicodedata.normalize("NFD", "argilé")),
        ("A1", "Ａ１"),
        ("ガラス", "ｶﾞﾗｽ"),
        ("粘土", "粘土。"),
    ],
)
def test_one_level_spelled_twice_is_one(usual, other):
    data, clean = dataset(usual, other), dataset(usual, usual)
    assert data.inputs == clean.inputs
    assert np.array_equal(data.X, clean.X)
    (notice,) = data.notices
    assert notice.code == "similar-levels"
    assert usual in message_of(notice)
    assert other in message_of(notice)


@pytest.mark.parametrize("levels", [("AA", "Aa", "aa"), ("mPa", "MPa"), ("10²", "102")])
def test_levels_that_may_differ_are_kept_apart_with_a_warning(levels):
    data = dataset(*levels)
    assert set(data.inputs[0].labels) == {*levels, "rock"}
    assert all(level in message_of(data.notices[0]) for level in levels)


def test_the_problem_settles_the_spelling():
    def declaring(*values):
        item = {"name": "soil", "distribution": "levels", "values": [*values, "rock"]}
        return gsalab.Problem.from_dict({"inputs": [item]})

    assert dataset("clay", "CLAY", problem=declaring("Clay")).inputs[0].labels == ("Clay", "rock")
    both = dataset("clay", "Clay", problem=declaring("clay", "Clay"))
    assert (len(np.unique(both.X)), both.notices) == (3, [])


def test_the_library_warns():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"k": rng.random(90), "soil": np.resize(["clay", "Clay", "sand"], 90)})
    result = gsalab.analyse(X, X.k + (X.soil == "sand"), method="easi")
    assert "similar-levels" in codes(result)
