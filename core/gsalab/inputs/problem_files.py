"""The three spellings of a problem file: JSON, TOML and SALib's parameter table."""

import json
import re
import tomllib
from typing import Any

from gsalab.base.errors import InputError
from gsalab.inputs.distributions import Entry
from gsalab.inputs.from_salib import Parameter, salib_input, split_parameters, with_salib_groups
from gsalab.reading.decoding import to_utf8

_ADVICE = "Give a JSON or TOML problem file, or a parameter file of SALib."
_TOML_LINE = re.compile(r"^[ \t]*(\[|\w+\s*=)", re.MULTILINE)
# How a JSON or TOML problem gives its inputs.
_INPUTS_KEY = re.compile(r"""inputs["']?\s*(:|=|\]\])""")


def parse_problem_file(data: bytes) -> Any:
    """The file's content in the problem format, not yet checked."""
    try:
        text = to_utf8(data)[0].decode()
    except InputError:  # whose advice is about tables
        raise InputError(f"The problem file is not plain text, or is damaged. {_ADVICE}") from None
    numbered = enumerate(map(str.strip, text.splitlines()), 1)
    lines = {number: line for number, line in numbered if line and line[0] != "#"}
    is_json = text.lstrip().startswith("{")
    if is_json or _TOML_LINE.search(text):
        try:
            return json.loads(text) if is_json else tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            # A parameter file looks like TOML if it has a name such as [Ca] or T=20.
            if _INPUTS_KEY.search(text) or not any(split_parameters([*lines.values()][:1])):
                raise InputError(f"The problem file is not valid JSON or TOML: {error}.") from None
    parameters = split_parameters(list(lines.values()))
    return {"inputs": with_salib_groups(list(map(_salib_input, parameters, lines)))}


def _salib_input(parameter: Parameter | None, number: int) -> Entry:
    if parameter is None:
        raise InputError(
            f"Line {number} of the problem file is not “name low high [group [distribution]]”. "
            + _ADVICE
        )
    name, bounds, group, distribution = parameter
    try:
        return salib_input(
            name, bounds, distribution or "unif", None if group in ("", "NA") else group
        )
    except InputError as error:
        raise InputError(f"Line {number}: {error}") from None
