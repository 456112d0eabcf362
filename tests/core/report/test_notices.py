"""Notices are read by their facts, whatever the user's names and whichever release stored them."""

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.report.notices.wording import words
from gsalab.report.summary import summary_text
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from gsalab.results.notices import Facts, KeyFacts
from gsalab.results.notices.checks import Evidence
from gsalab.results.notices.codec import decode_notices

X = np.random.default_rng(0).random((300, 3))
BIASED = "300 of 300 runs have no output and were left out. Failure depends on a, a biased sample"


def without_key_facts(stored):
    """As 0.3.0 stored it."""
    if isinstance(stored, dict):
        return {key: without_key_facts(part) for key, part in stored.items() if key != "key_facts"}
    return list(map(without_key_facts, stored)) if isinstance(stored, list) else stored


@pytest.mark.parametrize("as_stored", [dict, without_key_facts])
@pytest.mark.parametrize("name", ["flow", "pbias", BIASED])
@pytest.mark.parametrize(
    ("lost", "level"), [(np.arange(300) % 50 == 0, "Yes"), (X[:, 0] > 0.9, "With care")]
)
def test_trust_follows_the_failures_and_not_the_names(lost, level, name, as_stored):
    y = 2 * X[:, 0] + X[:, 1]
    runs = pd.DataFrame(X, columns=["a", "b", "c"])
    runs[name], runs["cost"] = np.where(lost, np.nan, y), 3 * y
    result = decode(Analysis, as_stored(gsalab.analyse(runs, [name, "cost"]).to_dict()))
    of_all_outputs = summary_text(result, 1000).partition("Can I trust this? ")[2]
    assert of_all_outputs.startswith(f"{level}.")
    assert result.outputs[0].warnings[0].key_facts == KeyFacts(lost.sum(), level != "Yes")


@pytest.mark.parametrize(
    ("ending", "ignored"),
    [
        ("under that dependence. Use a plain sample with polynomial chaos.", True),
        ("no input can be fixed on one index alone.", False),
    ],
)
def test_an_input_cannot_pose_as_an_old_warning(ending, ignored):
    name = "as if they were independent under that dependence. Use a plain sample"
    message = f"Some inputs depend on each other: a and {name}. ... {ending}"
    (notice,) = decode_notices([{"code": "dependent-inputs", "message": message}])
    assert notice.key_facts.dependence_ignored is ignored


def test_a_stored_warning_makes_a_notice_even_with_facts_of_a_later_release():
    notice = gsalab.Notice(code="a", message="b", key_facts={"runs_lost": 2, "later": 1})
    assert (notice, notice.key_facts.runs_lost) == (gsalab.Notice("a", "b"), 2)


def test_every_kind_of_facts_has_words():
    kinds = {*Facts.__subclasses__(), *Evidence.__subclasses__()} - {Evidence}
    assert kinds - words.registry.keys() == set()
