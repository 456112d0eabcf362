"""A list of inputs on its way into the Sampler, and out of it as a file.

Nothing here checks the inputs, so a list with an error can be saved, opened again and mended.
"""

import json
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from gsalab import InputError
from gsalab.base.files import check_format
from gsalab.base.limits import MAX_INPUTS, check_limit
from gsalab.base.wording import in_full, listing, quoted
from gsalab.inputs.distributions import Entry
from gsalab.inputs.numbers import join_list, parse_number
from gsalab.inputs.problem import PROBLEM_FORMAT, are_pairs, in_problem_format
from gsalab.inputs.problem_files import CORRELATIONS, read_problem_file
from gsalab.inputs.statements import with_lists
from gsalab.report.run_tables import byte_order_mark, text_cell
from gsalab_app.pages.input_editor import editable

_PLAIN_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class TypedProblem(BaseModel):
    """The inputs and correlations as they stand in the Sampler's fields. A pair is two names and a
    number; `ranked` pairs hold Spearman's correlation.
    """

    inputs: list[dict[str, str | dict[str, str]]] = Field(max_length=MAX_INPUTS)
    pairs: list[tuple[str, str, str]] = []
    ranked: bool = False

    @property
    def correlation_key(self) -> str:
        return CORRELATIONS[self.ranked]

    def stated(self) -> dict[str, Any]:
        """In the problem format, with every value as it was typed."""
        pairs = {self.correlation_key: self.pairs} if self.pairs else {}
        return {"format": PROBLEM_FORMAT, "inputs": self.inputs, **pairs}


class Opened(BaseModel):
    problem: TypedProblem
    notes: list[str] = []


def open_problem_file(data: bytes, pasted: bool) -> Opened:
    reading = read_problem_file(data, pasted)
    inner = reading.problem.get("problem")  # a design file holds one
    opened = open_problem(inner if isinstance(inner, Mapping) else reading.problem)
    return Opened(problem=opened.problem, notes=reading.notes + opened.notes)


def open_problem(problem: Mapping[str, Any]) -> Opened:
    problem = in_problem_format(problem)
    check_format(problem.get("format", PROBLEM_FORMAT), PROBLEM_FORMAT, "problem")
    entries = problem.get("inputs")
    if not isinstance(entries, list) or not entries:
        raise InputError("No inputs were found.")
    check_limit(len(entries), MAX_INPUTS, "inputs", "The problem")
    inputs = [editable(entry) for entry in entries]
    key = next((key for key in CORRELATIONS if problem.get(key) is not None), None)
    unused = [quoted(name) for name in problem if name not in ("format", "inputs", key)]
    notes = [f"Not used: {listing(unused)}."] if unused else []
    try:
        pairs = _pairs(problem[key], [entry["name"] for entry in inputs]) if key else []
    except (TypeError, ValueError, OverflowError):
        pairs = []
        notes.append("The correlations were left out: they are neither a square matrix nor pairs.")
    typed = TypedProblem(inputs=inputs, pairs=pairs, ranked=key == "rank_correlation")
    return Opened(problem=typed, notes=notes)


def _pairs(correlation: Any, names: list[str]) -> list[tuple[str, str, str]]:
    """A matrix that is not symmetric gives its pair twice, which the Sampler then points out."""
    if are_pairs(correlation, names):
        return [(str(first), str(second), in_full(value)) for first, second, value in correlation]
    matrix = np.array(correlation, dtype=float)
    if matrix.shape != (len(names),) * 2:
        raise ValueError
    listed = np.triu(matrix != 0, 1) | np.tril(~np.isclose(matrix, matrix.T, 0, 1e-9), -1)
    if len(names) > 1 and not listed.any():  # even a unit matrix changes a Morris design
        listed[0, 1] = True
    return [(names[i], names[j], in_full(matrix[i, j].item())) for i, j in np.argwhere(listed)]


def as_json(problem: TypedProblem) -> str:
    """Plain numbers and lists become JSON's own. ``5%`` may be relative, and stays."""

    def value(text: Any) -> Any:
        if isinstance(text, dict):
            return {probability: value(x) for probability, x in text.items()}
        if isinstance(text, str) and _PLAIN_NUMBER.fullmatch(text):
            with suppress(InputError):
                number = parse_number(text, "")
                return int(number) if text.lstrip("-").isdigit() else number
        return text

    def entry(typed: Entry) -> Entry:
        with suppress(InputError):
            typed = with_lists(typed)
        return {
            key: text if key in ("name", "group") else value(text) for key, text in typed.items()
        }

    stated = problem.stated() | {"inputs": [entry(typed) for typed in problem.inputs]}
    if problem.pairs:
        stated[problem.correlation_key] = [[a, b, value(number)] for a, b, number in problem.pairs]
    return json.dumps(stated, indent=2)


def as_sheet(problem: TypedProblem) -> str:
    """A CSV file with a row for each input. A pair stands in the row of its first input."""
    partners = defaultdict(list)
    for first, second, number in problem.pairs:
        partners[first].append(f"{second}: {number}")
    rows = []
    for entry in problem.inputs:
        row: dict[str, str] = {}
        for key, text in entry.items():
            if isinstance(text, dict):
                row |= {_quantile_title(probability): x for probability, x in text.items()}
            else:
                row[key] = text
        if pairs := partners.pop(row.get("name", ""), None):
            row[problem.correlation_key] = join_list(pairs)
        rows.append(row)
    last = ["group", problem.correlation_key]
    used = dict.fromkeys(["name", "distribution", *(key for row in rows for key in row)])
    titles = sorted(used, key=lambda title: last.index(title) if title in last else -1)

    def cell(text: str) -> str:
        return text if _PLAIN_NUMBER.fullmatch(text) else text_cell(text, ",")

    lines = [titles, *([row.get(title, "") for title in titles] for row in rows)]
    content = "".join(",".join(map(cell, line)) + "\n" for line in lines)
    return byte_order_mark(content) + content


def _quantile_title(probability: str) -> str:
    with suppress(InputError):
        probability = f"{100 * parse_number(probability, ''):.15g}%"
    return f"quantile {probability}"
