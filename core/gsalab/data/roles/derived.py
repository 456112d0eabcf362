"""The roles of the columns that expressions read: each is an input, or an output of the model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.request import Request
from gsalab.base.wording import listing, quoted
from gsalab.data.derivation import Derivation
from gsalab.data.expressions.columns import Columns
from gsalab.data.expressions.syntax import names_in
from gsalab.data.roles.choice import (
    Roles,
    choose_roles,
    find_columns,
    names_in_y,
    split_named_outputs,
)
from gsalab.data.roles.dependent import IndependenceTests
from gsalab.data.roles.values import view
from gsalab.reading.table import Column, Table

# The independence of a column is tested against at most this many inputs.
_MOST_TESTED = 200


def roles_with_expressions(
    table: Table, request: Request, choose: Callable[[Request], Roles], known: Sequence[str] = ()
) -> Roles:
    """The roles that `choose` gives, with all that expressions read among the inputs or outputs.

    `known` are the inputs according to a problem or to the files.
    """
    if not (derivation := Derivation.of(request)):
        return choose(request)
    names = table.names
    if taken := [name for name in derivation.definitions if name in names]:
        raise InputError(
            f"There is a column {quoted(taken[0])} already. Define another name.", "define"
        )
    request = _without_definitions(request)
    given = find_columns(names, request.input, "input") or [
        at for at, name in enumerate(names) if name in known
    ]
    ignored = find_columns(names, request.ignore, "ignore")
    numeric = {at for at, c in enumerate(table.columns) if not (c.is_text or c.fault)}
    if given and not request.output and numeric <= {*given, *ignored} and not request.time:
        roles = Roles([at for at in given if at not in ignored], [])
    else:
        roles = choose(request)
    read, complete = _read_columns(names, derivation)
    inputs = roles.inputs
    if not given:
        inputs = _inputs(table, roles, read, presumed=not request.output)
    outputs = roles.outputs if request.output else []
    # A name that is no column may be a step of a series yet to be made, or else a slip.
    wanted = read if complete else sorted({*read, *numeric})
    if not request.output:
        others = (at for at, one in enumerate(roles.proposals) if one.role == "output")
        wanted = [*wanted, *(at for at in others if at in numeric)]
    sources = sorted(set(wanted) - {*inputs, *outputs})
    used = {*inputs, *outputs, *sources, *ignored}
    left = [] if given else [quoted(name) for at, name in enumerate(names) if at not in used]
    same = inputs == roles.inputs
    return replace(
        roles,
        inputs=inputs,
        outputs=sorted([*outputs, *sources]),
        notes=[f"Set aside, as not an input: {listing(left)}."] if left else [],
        warning=roles.warning if same else None,
        vetted=roles.vetted and same,
        lack="",
    )


def _without_definitions(request: Request) -> Request:
    return request.changed(output=[name for name in request.output if name not in request.define])


def _read_columns(names: Sequence[str], derivation: Derivation) -> tuple[list[int], bool]:
    """The columns that are read, and whether every name is a column or a definition."""
    columns = Columns(dict.fromkeys(names, np.empty(0)))
    read, complete = set[str](), True
    for expression in derivation.expressions:
        for node in names_in(expression.root):
            try:
                read.update(columns.used_by(replace(expression, root=node)))
            except InputError:
                complete &= node.name in derivation.definitions
    return [at for at, name in enumerate(names) if name in read], complete


def _inputs(table: Table, roles: Roles, read: Sequence[int], presumed: bool) -> list[int]:
    """A column that may be an output, and that an expression reads, is taken for one.

    A table may also hold inputs alone. So an output that was only `presumed`, as the last column
    is, becomes an input if it is independent of the others.
    """
    suspects = {
        at for at, one in enumerate(roles.proposals) if one.doubtful or one.role == "output"
    }
    inputs = [at for at in roles.inputs if not (at in suspects and at in read)]
    if not (presumed and roles.outputs) or roles.time is not None:
        return inputs
    if roles.proposals[last := roles.outputs[-1]].together:
        return inputs
    tested = list(view({at: table.columns[at] for at in [*inputs[-_MOST_TESTED:], last]}).values())
    varying = [column for column in tested[:-1] if column.sampled_levels > 1]
    if not varying or tested[-1].sampled_levels < 2:
        return inputs
    depends = IndependenceTests([*varying, tested[-1]]).depends(
        len(varying), [*range(len(varying))]
    )
    return inputs if depends else sorted([*inputs, last])


def sources_among(table: Table, roles: Roles, request: Request) -> list[int]:
    """The positions, among the outputs, of those that are there only for expressions to read."""
    if not (request.define or request.spec):
        return []
    named = find_columns(table.names, _without_definitions(request).output, "output")
    return [number for number, at in enumerate(roles.outputs) if at not in named]


def split_with_expressions(
    X: Any, y: Any, request: Request, declared: Sequence[str]
) -> tuple[Any, Any, Request, list[int]]:
    """For the library: the inputs, the outputs, the request with their names, and the sources.

    As without expressions, a column of `X` is an input unless `y` names it. One that an expression
    reads may be either, and is judged as in a file. Without `y`, all are.
    """
    names = [] if y is None else names_in_y(X, y)
    if names is None or not (derivation := Derivation.of(request)):
        return *split_named_outputs(X, y), request, []
    request = request.changed(output=names)
    named = [name for name in names if name not in request.define]
    if not isinstance(X, pd.DataFrame):
        return (*split_named_outputs(X, named), request, []) if named else (X, None, request, [])
    if named:
        split_named_outputs(X, named)  # which refuses names that are no columns
    columns = [Column(str(name), _values(X.iloc[:, at])) for at, name in enumerate(X.columns)]
    table, sources = Table(columns, True, np.arange(len(X))), []
    read, complete = _read_columns(table.names, derivation)
    if not complete or any(X.columns[at] not in named for at in read):

        def choose(asked: Request) -> Roles:
            time = asked.time if isinstance(asked.time, str) else None
            return choose_roles(table, outputs=asked.output, time=time, declared=declared)

        outputs = roles_with_expressions(table, request, choose, declared).outputs
        if y is not None and complete:
            outputs = [at for at in outputs if at in read]
        sources = [X.columns[at] for at in outputs if X.columns[at] not in named]
    positions = list(range(len(named), len(named) + len(sources)))
    return X.drop(columns=[*named, *sources]), X[[*named, *sources]], request, positions


def _values(column: pd.Series) -> Array:
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column.to_numpy(float, na_value=np.nan))
    return np.asarray(column.to_numpy(object))
