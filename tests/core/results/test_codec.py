"""Typed results and their stored form."""

import copy
import json
import pickle
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from gsalab.results.analysis import Analysis, Diagnostics
from gsalab.results.answers import ChanceCurve
from gsalab.results.codec import decode, encode
from gsalab.results.record import ABSENT, Record

FIXTURES = Path(__file__).parents[2] / "fixtures"


def without_facts(text):
    """Decoding adds to an old warning the facts that only its words held."""
    return json.loads(text, object_hook=lambda o: {k: v for k, v in o.items() if k != "key_facts"})


def released():
    stored = (json.loads(path.read_bytes()) for path in sorted(FIXTURES.rglob("*.json")))
    return [one for one in stored if isinstance(one, dict) and {"method", "outputs"} <= one.keys()]


def records(item):
    if isinstance(item, Record):
        yield item
        item = [getattr(item, one.name) for one in fields(item)]
    if isinstance(item, list | dict):
        for part in item.values() if isinstance(item, dict) else item:
            yield from records(part)


def test_every_released_result_is_typed_whole_and_written_back_as_it_was():
    assert len(released()) >= 2
    for stored in released():
        analysis = decode(Analysis, stored)
        assert without_facts(json.dumps(encode(analysis), allow_nan=False)) == stored
        assert not any(record.verbatim for record in records(analysis))
        assert not any(output.diagnostics.answers for output in analysis.outputs)
        assert pickle.loads(pickle.dumps(analysis)) == analysis


def test_the_keys_of_a_later_version_are_kept():
    stored = copy.deepcopy(released()[0])
    output = stored["outputs"][0]
    for part in (stored, stored["settings"], output, output["diagnostics"]):
        part["later"] = {"a": [1, None]}
    output["diagnostics"]["trust"]["later"] = "yes"
    assert without_facts(json.dumps(encode(decode(Analysis, stored)))) == stored


@pytest.mark.parametrize("given", [{}, {"box": None}, {"exact": False}, {"r2": None}])
def test_null_is_told_from_absent(given):
    diagnostics = decode(Diagnostics, {"runs_used": 5, **given})
    assert diagnostics.box is given.get("box", ABSENT)
    assert encode(diagnostics) == {"runs_used": 5, **given}


def test_what_cannot_be_computed_is_null_when_stored_and_nan_in_an_array():
    stored = encode(Diagnostics(runs_used=5, weights=np.array([0.5, np.inf])))
    assert stored["weights"] == [0.5, None]
    np.testing.assert_array_equal(decode(Diagnostics, stored).weights, [0.5, np.nan])


def test_levels_that_look_like_numbers_stay_text():
    curve = decode(ChanceCurve, {"x": ["1", "2"], "chances": [], "distance": None})
    assert curve.x == ["1", "2"]


def test_an_index_gets_back_its_noise_floor():
    stored = released()[0]["outputs"][0]
    output = decode(Analysis, released()[0]).outputs[0]
    floors = stored["diagnostics"]["noise_floor"][output.trust.index]
    assert output.indices[output.trust.index].floor.tolist() == list(floors.values())
