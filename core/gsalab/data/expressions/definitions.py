"""Derived outputs: a name, and the expression that gives its value in each run."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, check_limit
from gsalab.base.wording import quoted
from gsalab.data.expressions.columns import Columns, Members
from gsalab.data.expressions.evaluation import evaluate
from gsalab.data.expressions.syntax import Expression, names_in, parse

MAX_DEFINITIONS = 50

Definitions = dict[str, Expression]


def parse_definitions(texts: Mapping[str, object]) -> Definitions:
    """From names and their expressions. Each may use those before it."""
    if len(texts) > MAX_DEFINITIONS:
        message = f"There are {len(texts):,} derived outputs; the limit is {MAX_DEFINITIONS}."
        raise InputError(message, "define")
    definitions = {}
    for given, text in texts.items():
        name = str(given).strip().strip("`")
        if not name or not isinstance(text, str):
            example = "as in “margin = strength - load”"
            raise InputError(
                f"Give a derived output a name and an expression, {example}.", "define"
            )
        if name in definitions:
            raise InputError(f"{quoted(name)} is defined twice. Keep one.", "define")
        definitions[name] = expression = parse(text, "define")
        if not any(names_in(expression.root)):
            raise expression.fault(0, "it names no column, so it is the same in every run")
    return definitions


def with_definitions(columns: Columns, definitions: Definitions) -> Columns:
    """The columns and the derived outputs. A derived series gets a column for each time."""
    for name, expression in definitions.items():
        value = evaluate(expression, columns)
        series = dict(columns.series)
        if value.members is None:
            added = {name: value.array}
        else:
            times = value.members.times
            stamps = np.arange(1, len(value.array) + 1) if times is None else times
            added = {f"{name}_{t:.10g}": y for t, y in zip(stamps, value.array, strict=True)}
            series[name] = Members(list(added), stamps, value.members.absent)
        _refuse_if_taken([name, *added], columns)
        check_limit(len(columns.values) + len(added), MAX_COLUMNS + MAX_DEFINITIONS, "columns")
        columns = replace(columns, values={**columns.values, **added}, series=series)
    return columns


def _refuse_if_taken(names: Iterable[str], columns: Columns) -> None:
    for name in names:
        if name in columns.values or name in columns.series:
            message = f"There is a column {quoted(name)} already. Define another name."
            raise InputError(message, "define")
