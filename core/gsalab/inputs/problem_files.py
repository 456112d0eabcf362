"""The spellings of a problem file: JSON, TOML, SALib's parameter table, and a sheet of inputs."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_INPUTS, check_limit
from gsalab.inputs import from_salib
from gsalab.inputs.distributions import Entry
from gsalab.inputs.from_salib import (
    Parameter,
    salib_input,
    split_parameters,
    with_salib_groups,
)
from gsalab.inputs.from_sheet import Reading, read_input_sheet
from gsalab.inputs.numbers import Notation, settled, split_list
from gsalab.reading.decoding import to_utf8
from gsalab.reading.formats import workbook

CORRELATIONS = ("correlation", "rank_correlation")
_ADVICE = (
    "Give a sheet with a header such as “name, distribution, low, high, mean, sd”, a JSON or TOML "
    "problem file, or a parameter file of SALib."
)
_TOML_LINE = re.compile(r"^[ \t]*(\[|\w+\s*=)", re.MULTILINE)
# How a JSON or TOML problem gives its inputs.
_INPUTS_KEY = re.compile(r"""inputs["']?\s*(:|=|\]\])""")
# The keys of an entry whose text is no number.
_WORDS = ("name", "distribution", "group", "values", "weights")


def read_problem_file(data: bytes, pasted: bool = False) -> Reading:
    """The file's content in the problem format, not yet checked.

    Lines such as ``k 0 1 m`` are SALib's in a file, where the last cell is a group. If `pasted`,
    they are a sheet's, where it may be a unit.
    """
    if workbook.recognises(data):
        return _from_sheet(data, "The workbook has no sheet that lists inputs.")
    try:
        text = to_utf8(data)[0].decode()
    except InputError:  # whose advice is about tables
        raise InputError(f"The problem file is not plain text, or is damaged. {_ADVICE}") from None
    numbered = enumerate(map(str.strip, text.splitlines()), 1)
    lines = {number: line for number, line in numbered if line and line[0] != "#"}
    is_json, refusal = text.lstrip().startswith("{"), "No list of inputs was found."
    if is_json or _TOML_LINE.search(text):
        try:
            document = json.loads(text) if is_json else tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            # A table looks like TOML if it has a name such as [Ca] or T=20.
            refusal = f"The problem file is not valid JSON or TOML: {error}."
            if _INPUTS_KEY.search(text):
                raise InputError(refusal) from None
        else:
            return Reading(with_numbers_settled(document))
    parameters = split_parameters(list(lines.values())[: MAX_INPUTS + 1])
    salib = [parameter for parameter in parameters if parameter]
    if salib and len(salib) == len(parameters):
        check_limit(len(lines), MAX_INPUTS, "inputs", "The problem")
        if not pasted or any(
            parameter.distribution in from_salib.DISTRIBUTIONS for parameter in salib
        ):
            return Reading({"inputs": with_salib_groups(list(map(_salib_input, salib, lines)))})
    return _from_sheet(data, refusal)


def _from_sheet(data: bytes, refusal: str) -> Reading:
    reading = read_input_sheet(data)
    if reading is None:
        raise InputError(f"{refusal} {_ADVICE}")
    notation = Notation.of(_texts(reading.problem))

    def settle(text: str) -> str:
        # Between semicolons, 1.200 is as doubtful as 1,200, and has the same two readings.
        if reading.semicolons and not notation.decimal:
            text = re.sub(r"^(\W?[1-9]\d{0,2})\.(\d{3})$", r"\1,\2", text)
        return settled(text, notation)

    return replace(reading, problem=_respelled(reading.problem, settle))


def with_numbers_settled(problem: Mapping[str, Any]) -> dict[str, Any]:
    """In JSON, TOML and Python the decimal mark is a point, unless some text shows otherwise."""
    notation = Notation.of(_texts(problem), ".")
    notation = notation if notation.decimal == "." else replace(notation, decimal=None)
    return _respelled(problem, lambda text: settled(text, notation))


def _texts(problem: Mapping[str, Any]) -> list[str]:
    texts: list[str] = []

    def note(text: str) -> str:
        texts.extend(text.split("±"))
        return text

    _respelled(problem, note)
    return texts


def _respelled(problem: Mapping[str, Any], spell: Callable[[str], str]) -> dict[str, Any]:
    """A copy in which `spell` has replaced each text that stands for a parameter."""

    def value(given: Any) -> Any:
        return spell(given) if isinstance(given, str) else given

    def parameter(key: str, given: Any) -> Any:
        if key in ("values", "weights") and isinstance(given, str) and ";" in given:
            items = split_list(given)
            if all(re.fullmatch(r"[-\d.,]+", item) and not quoted for item, quoted in items):
                return "; ".join(spell(item) for item, _ in items)
        if isinstance(given, Mapping):
            return {probability: value(x) for probability, x in given.items()}
        return given if key in _WORDS else value(given)

    entries = problem.get("inputs")
    if not isinstance(entries, list | tuple):
        return dict(problem)
    check_limit(len(entries), MAX_INPUTS, "inputs", "The problem")
    inputs = [
        {key: parameter(key, given) for key, given in entry.items()}
        if isinstance(entry, Mapping)
        else entry
        for entry in entries
    ]
    return {**problem, "inputs": inputs}


def _salib_input(parameter: Parameter, number: int) -> Entry:
    name, bounds, group, distribution = parameter
    try:
        return salib_input(
            name, bounds, distribution or "unif", None if group in ("", "NA") else group
        )
    except InputError as error:
        raise InputError(f"Line {number}: {error}") from None
