"""The library, the command, the API and the pages all read into one request."""

import dataclasses
import inspect
import re

import numpy as np
import pytest
import typer
from starlette.datastructures import ImmutableMultiDict

import gsalab
from gsalab import InputError
from gsalab.base.request import FIELDS, Reading, Request
from gsalab_app.cli.main import app
from gsalab_app.web.choices import amended, as_entered
from tests.server import until

# A value other than the default for every field, as 0.3.0 stored it.
STORED = {
    "sheet": "runs",
    "decimal": "comma",
    "encoding": "cp1252",
    "header": False,
    "missing": ["-9999", "FAILED"],
    "text": ["soil"],
    "method": "easi",
    "output": ["cost"],
    "input": ["k", "2-3"],
    "ignore": ["id"],
    "time": "day",
    "above": 0.1,
    "below": -1e-30,
    "failed": True,
    "simdec": ["k=1,2"],
    "seed": 2**63 - 1,
    "option": ["transform=log", "threshold=0.1"],
}


def sample_value(about):
    return {str: "a", int: 7, float: 0.8, bool: not about.default, tuple: ["a"], dict: ["a=b"]}[
        about.kind
    ]


WHOLE = Request.of(**{name: sample_value(about) for name, about in FIELDS.items()})


def test_a_request_of_an_earlier_release_is_stored_again_as_it_was():
    assert Request.from_stored(STORED).stored() == STORED
    assert Request.from_stored({}) == Request()
    assert Request.from_stored({"option": ["units=a", "units=b"]}).option == {"units": "b"}


def test_every_field_survives_storing_and_text():
    assert WHOLE.stored().keys() == FIELDS.keys()
    assert Request.from_stored(WHOLE.stored()) == WHOLE
    assert Request.from_text(WHOLE.to_text()) == WHOLE


def test_the_library_has_a_keyword_for_every_field():
    reading = {field.name for field in dataclasses.fields(Reading)}
    assert reading == {name for name, about in FIELDS.items() if about.stage == "reading"}
    assert reading <= set(inspect.signature(gsalab.read_table).parameters)
    # X and y stand for the roles, and **options for the options.
    wanted = FIELDS.keys() - reading - {"input", "output", "ignore", "option"}
    assert wanted <= set(inspect.signature(gsalab.analyse).parameters)


def test_the_library_passes_on_every_keyword(monkeypatch):
    def prepare(X, y, request, **given):
        raise StopIteration(request)

    monkeypatch.setattr("gsalab.api.analyse.prepare", prepare)
    names = FIELDS.keys() & inspect.signature(gsalab.analyse).parameters.keys()
    given = {name: getattr(WHOLE, name) for name in names}
    with pytest.raises(StopIteration) as passed:
        gsalab.analyse([[1.0]], [1.0], **given, a="b")
    assert passed.value.value == Request.of(**given, option={"a": "b"})


def test_the_command_has_a_flag_for_every_field(monkeypatch):
    def analyse_and_report(files, request, *others):
        raise LookupError(request)

    monkeypatch.setattr("gsalab_app.cli.analyse.analyse_and_report", analyse_and_report)
    words = ["analyse", "runs.csv"]
    for name, value in WHOLE.to_text():
        flag = name.replace("_", "-")
        words += {"yes": [f"--{flag}"], "no": [f"--no-{flag}"]}.get(value, [f"--{flag}", value])
    with pytest.raises(LookupError) as passed:
        typer.main.get_command(app).main(words, standalone_mode=False)
    assert passed.value.args == (WHOLE,)


def test_the_api_describes_every_field(client):
    operation = client.get("/openapi.json").json()["paths"]["/api/v1/analyses"]["post"]
    schema = operation["requestBody"]["content"]["multipart/form-data"]["schema"]
    assert FIELDS.keys() <= schema["properties"].keys()


def test_the_pages_have_a_control_for_every_field_and_lose_none(client):
    address = client.post("/datasets", files={"file": b"a,y\n1,2\n3,5"}).headers["location"]
    page = until(lambda: re.search('(?s)id="analysis".*', client.get(address).text))[0]
    controls = " ".join(re.findall(r'(?:name|data-fields)="([^"]*)"', page)).split()
    assert FIELDS.keys() - set(controls) == {"sheet"}  # which a file of text does not have
    request = WHOLE.only("reading", "analysis")
    for event in ("above", "below", "failed"):
        others = {name: FIELDS[name].default for name in {"above", "below", "failed"} - {event}}
        asked = request.changed(**others)
        assert amended(Request(), as_entered(asked)) == asked


def test_an_action_on_a_result_changes_only_what_it_names():
    request = Request.of(
        method="easi", above=3, seed=5, missing="-1", option={"harmonics": "4", "transform": "log"}
    )
    after = amended(request, ImmutableMultiDict([("missing", "-9999"), ("output", "2")]))
    assert after == request.changed(missing=["-1", "-9999"])
    after = amended(request, ImmutableMultiDict([("method", "pawn")]))
    assert after == request.changed(method="pawn", option={"transform": "log"})


def test_values_of_numpy_are_read_as_those_of_python():
    request = Request.of(above=np.float32(0.5), failed=np.True_, missing=np.array([-9999, -1]))
    assert request.stored() == {"missing": ["-9999", "-1"], "above": 0.5, "failed": True}


@pytest.mark.parametrize(
    ("pairs", "field", "said"),
    [
        ([("above", "1"), ("above", "2")], "above", "was given “1” and “2”"),
        ([("option", "levels=4"), ("option", "levels=6")], "levels", "was given “4” and “6”"),
        ([("above", "nan")], "above", "one finite number"),
        ([("seed", "1.5")], "seed", "whole number"),
        ([("seed", "-1")], "seed", "whole number"),
        ([("header", "perhaps")], "header", "true or false"),
        ([("option", "log")], "option", "NAME=VALUE"),
        ([("colour", "red")], None, "no field “colour”"),
    ],
)
def test_a_faulty_field_is_refused_by_name(pairs, field, said):
    with pytest.raises(InputError, match=said) as refusal:
        Request.from_text(pairs)
    assert refusal.value.field == field


def test_a_value_given_twice_alike_or_left_empty_loses_nothing():
    pairs = [("seed", "3"), ("seed", "3"), ("seed", ""), ("above", "")]
    assert Request.from_text(pairs) == Request(seed=3)
