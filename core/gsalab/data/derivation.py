"""Put derived outputs, or the margins of a specification, in the place of a table's outputs.

It is done run by run, after a long table has become series and before replicates are averaged.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gsalab.base.arrays import Array, evenly
from gsalab.base.errors import InputError
from gsalab.base.request import Request
from gsalab.base.wording import quoted
from gsalab.data.dataset import Dataset, Series
from gsalab.data.expressions.columns import Columns, named_series
from gsalab.data.expressions.definitions import Definitions, parse_definitions, with_definitions
from gsalab.data.expressions.specification import Specification
from gsalab.data.expressions.syntax import Expression
from gsalab.data.outputs import code_facts, failure_code, written_code
from gsalab.data.structure.series import find_series
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.derivation import (
    NotInSpecification,
    OwnTimes,
    TakenAsOutputs,
    Undefined,
)

# Codes for a failed run are looked for in at most this many of the outputs that are read.
_SEARCHED_OUTPUTS = 20


@dataclass(frozen=True)
class Derivation:
    """What a request derives. `chosen` are the definitions that it names as outputs."""

    definitions: Definitions
    specification: Specification | None
    chosen: list[str]

    @classmethod
    def of(cls, request: Request) -> Self | None:
        if not (request.define or request.spec):
            return None
        definitions = parse_definitions(request.define)
        specification = Specification.parse(request.spec) if request.spec else None
        return cls(definitions, specification, [n for n in request.output if n in definitions])

    @property
    def expressions(self) -> list[Expression]:
        conditions = self.specification.conditions if self.specification else ()
        return [*self.definitions.values(), *conditions]


def derive(
    data: Dataset,
    derivation: Derivation,
    sources: Collection[str] = (),
    observed: Mapping[str, float] | None = None,
) -> Dataset:
    """The dataset with the outputs to analyse: for a specification, a margin for each limit.

    `sources` are outputs that are there only to be read.
    """
    columns = with_definitions(_columns_of(data, observed or {}), derivation.definitions)
    read = {name for one in derivation.expressions for name in columns.used_by(one)}
    notices = [*data.notices, *_failure_codes(data, read)]
    for name, expression in derivation.definitions.items():
        values = np.array([columns.values[one] for one in _columns_named(name, columns)])
        notices += _undefined(name, values, expression, columns)
    hidden = {one for name in sources for one in _columns_named(name, columns)}
    given = [name for name in data.outputs if name not in hidden]
    if taken := tuple(filter(None, sources)):
        notices.append(Unworded(TakenAsOutputs(taken)))
    if (absent := data.series[0].absent if data.series else None) is not None and absent.any():
        notices.append(Unworded(OwnTimes(int(absent.any(axis=0).sum()))))
    if specification := derivation.specification:
        margins = _margins(specification, columns)
        for limit, margin in zip(specification.limits, margins, strict=True):
            notices += _undefined(limit.text, margin[None], limit.expression, columns)
        if unread := tuple(
            name for name in [*given, *derivation.definitions] if _unread(name, read, columns)
        ):
            notices.append(Unworded(NotInSpecification(unread)))
        names = [limit.text for limit in specification.limits]
        return replace(data, Y=margins, outputs=names, series=[], notices=notices)
    if not derivation.chosen:  # a series gives way to what is derived from it
        members = ([data.outputs[at] for at in one.outputs] for one in find_series(data))
        reduced = {name for names in members if read.intersection(names) for name in names}
        given = [name for name in given if name not in reduced]
    derived = derivation.chosen or list(derivation.definitions)
    names = [*(one for name in derived for one in _columns_named(name, columns)), *given]
    Y = np.array([columns.values[name] for name in names])
    return replace(data, Y=Y, outputs=names, series=_series(data, columns, names), notices=notices)


def _columns_of(data: Dataset, observed: Mapping[str, float]) -> Columns:
    values = dict(zip(data.outputs, data.Y, strict=True))
    for variable, x in zip(data.inputs, data.X.T, strict=True):
        values[variable.name] = x.astype(object) if variable.labels else x
    return Columns(values, named_series(data.series, data.outputs), observed)


def _columns_named(name: str, columns: Columns) -> list[str]:
    return columns.series[name].names if name in columns.series else [name]


def _unread(name: str, read: set[str], columns: Columns) -> bool:
    return read.isdisjoint(_columns_named(name, columns))


def _series(data: Dataset, columns: Columns, outputs: list[str]) -> list[Series]:
    """Those of a long table that are among the `outputs`. Others are found from their names."""
    if not data.series:
        return []
    places = {name: at for at, name in enumerate(outputs)}
    return [
        Series(name, data.series[0].axis, members.times, [places[one] for one in members.names])
        for name, members in columns.series.items()
        if members.times is not None and members.names[0] in places
    ]


def _failure_codes(data: Dataset, read: set[str]) -> list[Notice]:
    """A code such as -9999 no longer stands out once it has gone through an expression."""
    rows = [at for at, name in enumerate(data.outputs) if name in read]
    notices: dict[float, Notice] = {}
    for y in (data.Y[rows[at]] for at in (evenly(len(rows), _SEARCHED_OUTPUTS) if rows else ())):
        ascending = np.sort(y[np.isfinite(y)])
        if len(ascending) and (code := failure_code(ascending) or written_code(y)) is not None:
            notices.setdefault(code, Unworded(code_facts(y, code, data.as_read)))
    return list(notices.values())


def _undefined(name: str, values: Array, expression: Expression, columns: Columns) -> list[Notice]:
    """Of runs that have all that the expression reads, and yet no value. `values` is 2-D."""
    lacking = np.isnan(values).any(axis=0)
    if not lacking.any():
        return []
    gaps = np.array([np.isnan(columns.values[one]) for one in columns.used_by(expression)])
    if np.isnan(values).all():
        cause = "each lacks a value that it reads" if gaps.any(axis=0).all() else Undefined.cause
        raise InputError(f"{quoted(name)} has no value in any run: {cause}.", expression.field)
    undefined = int((lacking & ~gaps.any(axis=0)).sum())
    return [Unworded(Undefined(name, undefined))] if undefined else []


@np.errstate(over="ignore")
def _margins(specification: Specification, columns: Columns) -> Array:
    """Negative exactly where a limit is missed, and NaN for a run that lacks any of them.

    If runs lie at a limit, as counts do, it is moved halfway to the next value.
    """
    margins = specification.margins(columns)
    for limit, margin in zip(specification.limits, margins, strict=True):
        if (tied := margin == 0).any():
            sizes = np.abs(margin[~tied & np.isfinite(margin)])
            shifts = (0.5 - limit.missed(columns)[tied]) * (sizes.min() if len(sizes) else 1.0)
            margin += shifts[0]
            margin[tied] = shifts
    margins[:, ~np.isfinite(margins).all(axis=0)] = np.nan
    return margins
