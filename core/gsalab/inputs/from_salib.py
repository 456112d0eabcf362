"""Translate SALib's problems, as a dict or a parameter file, into the problem format.

A line of the file is ``name low high [group [distribution]]``. SALib reads it as CSV, and guesses
its separator and its kind of quotes.
"""

import csv
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gsalab.base.errors import InputError
from gsalab.base.wording import count, distinct, listing, quoted
from gsalab.inputs.distributions import Entry

# SALib's name for a distribution: ours, and the meanings that its list of "bounds" can have.
DISTRIBUTIONS: dict[str, tuple[str, list[tuple[str, ...]]]] = {
    "unif": ("uniform", [("low", "high")]),
    "logunif": ("log-uniform", [("low", "high")]),
    "norm": ("normal", [("mean", "sd")]),
    "truncnorm": ("normal", [("truncate_low", "truncate_high", "mean", "sd")]),
    "lognorm": ("lognormal", [("log_mean", "log_sd")]),
    "triang": ("triangular", [("low", "high", "peak"), ("high", "peak")]),
    "weibull": ("weibull", [("shape", "scale"), ("shape", "scale", "location")]),
}
# SALib itself adds `sample_scaled` to the dict that it samples from.
_KEYS = ("names", "bounds", "dists", "groups", "num_vars", "outputs", "sample_scaled")
# In the order in which ties are settled. A space stands for any run of white space.
_SEPARATORS = ",;\t |:"
# Enough lines to tell the separator from a mark that some names hold, as in ``K(1,2,3,4)``.
_SAMPLE_LINES = 50
_SINGLE_QUOTED = re.compile(r"(?<!\w)'[^']*'(?!\w)")


def is_salib_problem(data: Mapping[str, Any]) -> bool:
    return "inputs" not in data and ("bounds" in data or "num_vars" in data)


def salib_inputs(data: Mapping[str, Any]) -> list[Entry]:
    """The `inputs` of the problem format, from SALib's dict."""
    for key in data:
        if key not in _KEYS:
            raise InputError(f"SALib's problem holds {listing(_KEYS[:5])}; remove {quoted(key)}.")
    names = _as_list(data.get("names"))
    if not names:
        raise InputError('SALib\'s problem needs a list of "names".', "names")
    d = len(names)
    if data.get("num_vars", d) != d:
        raise InputError(
            f"num_vars is {quoted(data['num_vars'])}, but the problem has {count(d, 'name')}.",
            "num_vars",
        )
    bounds = _per_input(data, "bounds", d)
    dists = ["unif"] * d if data.get("dists") is None else _per_input(data, "dists", d)
    no_groups = data.get("groups") is None or _as_list(data["groups"]) == []
    groups = names if no_groups else _per_input(data, "groups", d)
    if all(group == groups[0] for group in groups):  # SALib ignores one group of all the inputs
        groups = names
    entries = []
    for at, (name, numbers, dist, group) in enumerate(
        zip(names, bounds, dists, groups, strict=True)
    ):
        try:
            entries.append(salib_input(name, numbers, dist, group))
        except InputError as error:
            raise InputError(f"Input {quoted(name)}: {error}", f"inputs.{at}") from None
    return with_salib_groups(entries)


def with_salib_groups(entries: list[Entry]) -> list[Entry]:
    """Rename each group that has an input's name, since results list inputs and groups together.

    That input belongs to the group unless it has another, as it does in SALib.
    """
    names = [str(entry["name"]) for entry in entries]
    groups = {entry["group"] for entry in entries if "group" in entry}
    clashing = sorted(groups.intersection(names))
    taken = list({*names, *groups})
    free = distinct([*taken, *(f"{group} (group)" for group in clashing)])[len(taken) :]
    renamed = dict(zip(clashing, free, strict=True))
    return [
        entry | {"group": renamed[group]}
        if (group := entry.get("group", name)) in renamed
        else entry
        for name, entry in zip(names, entries, strict=True)
    ]


def salib_input(name: Any, bounds: Any, dist: Any, group: Any) -> Entry:
    """One input. In SALib an input with no group has its own name as its group."""
    if not isinstance(dist, str) or dist not in DISTRIBUTIONS:
        raise InputError(
            f"the distribution must be {listing(DISTRIBUTIONS, 20, 'or')}, not {quoted(dist)}. "
            "A JSON or TOML problem file offers more."
        )
    family, forms = DISTRIBUTIONS[dist]
    try:
        numbers = [float(number) for number in _as_list(bounds) or ()]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    form = next((form for form in forms if len(form) == len(numbers)), None)
    if form is None:
        raise InputError(f"the bounds of {dist} must be the numbers {listing(forms[0])}.")
    given = dict(zip(form, numbers, strict=True))
    if "peak" in given:  # the mode, as a fraction of the width
        low, peak = given.setdefault("low", 0.0), given.pop("peak")
        if not 0 <= peak <= 1:
            raise InputError(f"the peak of triang is a fraction of the width, not {peak:g}.")
        given["mode"] = min(low + peak * (given["high"] - low), given["high"])
    if shift := given.pop("location", 0):
        raise InputError(
            f"a problem file cannot hold a weibull distribution shifted by {shift:g}. Leave out "
            "the third number, and add the shift in your model."
        )
    for side, unbounded in (("truncate_low", -np.inf), ("truncate_high", np.inf)):
        if given.get(side) == unbounded:
            del given[side]
    grouped = {} if group in (None, name) else {"group": str(group)}
    return {"name": name, "distribution": family, **given, **grouped}


def _as_list(item: Any) -> list[Any] | None:
    """A list, tuple, array or pandas column as a list; None for anything else."""
    item = item.tolist() if hasattr(item, "tolist") else item
    return list(item) if isinstance(item, Sequence) and not isinstance(item, str) else None


def _per_input(data: Mapping[str, Any], key: str, d: int) -> list[Any]:
    items = _as_list(data.get(key))
    if items is None or len(items) != d:
        raise InputError(f'"{key}" must list one entry for each of the {count(d, "name")}.', key)
    return items


class Parameter(NamedTuple):
    """`group` and `distribution` are empty where the line gives none."""

    name: str
    bounds: tuple[float, float]
    group: str
    distribution: str


def split_parameters(lines: Sequence[str]) -> list[Parameter | None]:
    """The parameter on each line; None for a line that is not one under any separator."""

    def failures(separator: str) -> int:
        return sum(_split(line, separator) is None for line in lines[:_SAMPLE_LINES])

    separators = sorted(_SEPARATORS, key=failures)
    return [next(filter(None, (_split(line, mark) for mark in separators)), None) for line in lines]


def _split(line: str, separator: str) -> Parameter | None:
    if separator == " ":
        line = re.sub(r"\s", " ", line)
    quote = "'" if '"' not in line and _SINGLE_QUOTED.search(line) else '"'
    reader = csv.reader([line], delimiter=separator, quotechar=quote, skipinitialspace=True)
    try:
        name, first, second, group, distribution, *_ = [*map(str.strip, next(reader)), "", ""]
        return Parameter(name, (float(first), float(second)), group, distribution)
    except (ValueError, csv.Error):
        return None
