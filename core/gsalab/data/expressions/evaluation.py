"""Evaluate an expression for all runs at once.

A condition is 1 or 0. Whatever reads a missing value, or has no finite result, is NaN: the run then
counts as failed. That holds for a series with a gap too, whose peak may lie in the gap. A run
of a long table that has no row for some times is reduced over those that it has.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.wording import quoted
from gsalab.data.expressions.columns import Columns, Members
from gsalab.data.expressions.syntax import (
    REDUCTIONS,
    SCORES,
    VARIADIC,
    Expression,
    Name,
    Node,
    Number,
    Operation,
    names_in,
)

_UNARY: dict[str, Callable[[Array], Array]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "not": np.logical_not,
}
_BINARY: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "min": np.minimum,
    "max": np.maximum,
    "sum": np.add,
    "mean": np.add,
}


@dataclass(frozen=True)
class Value:
    """`array` has one number, or one for each run; or times x runs, at the times of `members`."""

    array: Array
    members: Members | None = None


def evaluate(expression: Expression, columns: Columns, node: Node | None = None) -> Value:
    """The value of the expression, or of one `node` of it."""
    with np.errstate(all="ignore"):
        return _Evaluator(expression, columns).value(node or expression.root)


def _finite(array: Array) -> Array:
    return np.where(np.isfinite(array), array, np.nan)


@dataclass(frozen=True)
class _Evaluator:
    expression: Expression
    columns: Columns

    def value(self, node: Node) -> Value:
        if isinstance(node, Number):
            return Value(np.array(node.value))
        if isinstance(node, Name):
            named = self.columns.find(self.expression, node)
            if isinstance(named, str):
                return Value(self._numbers(named, node))
            return Value(np.array([self._numbers(name, node) for name in named.names]), named)
        operator = node.operator
        if operator in (*VARIADIC, *REDUCTIONS, *SCORES) and len(node.operands) == 1:
            return Value(_finite(self._reduced(node)))
        value = self.value(node.operands[0])
        if operator in _UNARY:
            return _applied(_UNARY[operator], value)
        for operand in node.operands[1:]:
            other = self.value(operand)
            self._check_times(node, value.members, other.members)
            value = _applied(_BINARY[operator], value, other)
        return (
            replace(value, array=value.array / len(node.operands)) if operator == "mean" else value
        )

    def _numbers(self, name: str, node: Name) -> Array:
        values = np.asarray(self.columns.values[name])
        if values.dtype.kind not in "fiub":
            raise self.expression.fault(node.at, f"{quoted(name)} holds text, and not numbers")
        return _finite(values.astype(float, copy=False))

    def _check_times(self, node: Operation, one: Members | None, other: Members | None) -> None:
        if one is None or other is None or one.names == other.names:
            return
        if one.times is None or other.times is None or not np.array_equal(one.times, other.times):
            raise self.expression.fault(
                node.at,
                f"the series from {quoted(one.names[0])} and that from {quoted(other.names[0])} "
                "do not have the same times. Reduce each first, as with max or mean",
            )

    def _reduced(self, node: Operation) -> Array:
        operator, value = node.operator, self.value(node.operands[0])
        if (members := value.members) is None:
            raise self.expression.fault(
                node.at,
                f"{operator} reduces a series or a pattern, such as day_*, and this is one column. "
                "If each run has a row for each step, say which column is the time",
            )
        Y = value.array
        if operator in SCORES:
            observed, seen = self._observed(node)
            return _SCORES[operator](Y[seen], observed[seen, None])
        present = members.filled(np.ones_like(Y), 0.0)
        if operator == "last":
            last = len(Y) - 1 - present[::-1].argmax(axis=0)
            return np.asarray(np.take_along_axis(Y, last[None], axis=0)[0])
        if operator in ("sum", "mean"):
            total = members.filled(Y, 0.0).sum(axis=0)
            return np.asarray(total / present.sum(axis=0) if operator == "mean" else total)
        sign = 1 if operator in ("max", "argmax") else -1
        signed = members.filled(sign * Y, -np.inf)
        if operator in ("min", "max"):
            return np.asarray(sign * signed.max(axis=0))
        times = np.arange(1, len(Y) + 1) if members.times is None else members.times
        return np.where(np.isnan(signed).any(axis=0), np.nan, times[signed.argmax(axis=0)])

    def _observed(self, node: Operation) -> tuple[Array, Array]:
        """A score's argument at the observations, and the times that have one.

        So ``nse(log(flow))`` compares the logarithms of both.
        """
        columns, argument = self.columns, node.operands[0]
        named = (columns.find(self.expression, name) for name in names_in(argument))
        each = [[n in columns.observed for n in m.names] for m in named if isinstance(m, Members)]
        seen = reduce(np.logical_and, np.array(each)) if len(set(map(len, each))) == 1 else None
        if seen is None or not seen.any():
            raise self.expression.fault(
                node.at, f"{node.operator} needs observations of the series"
            )
        values = {name: np.array([columns.observed.get(name, np.nan)]) for name in columns.values}
        measured = replace(self, columns=replace(columns, values=values))
        observed = measured.value(argument).array[:, 0]
        if np.isnan(observed[seen]).any():
            reason = f"what {node.operator} compares has no value at some of the observations"
            raise self.expression.fault(node.at, reason)
        if node.operator != "rmse" and not np.ptp(observed[seen]):
            raise self.expression.fault(node.at, f"{node.operator} needs observations that vary")
        if node.operator == "kge" and not observed[seen].mean():
            raise self.expression.fault(node.at, "kge needs observations whose mean is not 0")
        return observed, seen


def _applied(function: Callable[..., Array], *values: Value) -> Value:
    arrays = [value.array for value in values]
    unknown = reduce(np.logical_or, map(np.isnan, arrays))
    members = next((value.members for value in values if value.members), None)
    return Value(_finite(np.where(unknown, np.nan, function(*arrays))), members)


def _rmse(Y: Array, observed: Array) -> Array:
    return np.asarray(np.sqrt(((Y - observed) ** 2).mean(axis=0)))


def _nse(Y: Array, observed: Array) -> Array:
    """The Nash-Sutcliffe efficiency: 1 - MSE / the variance of the observations."""
    return np.asarray(1 - _rmse(Y, observed) ** 2 / observed.var())


def _kge(Y: Array, observed: Array) -> Array:
    """The Kling-Gupta efficiency of 2009: 1 - |(r, ratio of sds, ratio of means) - (1, 1, 1)|.

    A flat run has no correlation, which is taken as 0.
    """
    mean, sd = Y.mean(axis=0), Y.std(axis=0)
    covariance = ((Y - mean) * (observed - observed.mean())).mean(axis=0)
    r = np.where(np.ptp(Y, axis=0) == 0, 0.0, covariance / (sd * observed.std()))
    parts = np.array([r, sd / observed.std(), mean / observed.mean()])
    return np.asarray(1 - np.linalg.norm(parts - 1, axis=0))


_SCORES = {"rmse": _rmse, "nse": _nse, "kge": _kge}
