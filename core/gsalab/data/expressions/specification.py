"""A specification: the conditions that a good run meets. The event is that a run misses any.

A margin is how much a run has to spare. It is negative where the run misses, as the limit state
function of reliability analysis is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.data.expressions.columns import Columns
from gsalab.data.expressions.evaluation import evaluate
from gsalab.data.expressions.syntax import (
    Expression,
    Node,
    Number,
    Operation,
    is_condition,
    names_in,
    parse,
)

MAX_LIMITS = 50


@dataclass(frozen=True)
class Limit:
    """One side of a condition, such as ``9.5 <= gain``: a `node` that must hold by itself.

    `condition` is the position of its `expression` in the specification. On a series it must hold
    at every time.
    """

    condition: int
    expression: Expression
    node: Operation

    @property
    def text(self) -> str:
        return self.node.text

    def missed(self, columns: Columns) -> Array:
        return 1 - self._at_worst(self.node, columns)

    def margin(self, columns: Columns) -> Array:
        return self._at_worst(_margin_of(self.node), columns)

    def _at_worst(self, node: Node, columns: Columns) -> Array:
        value = evaluate(self.expression, columns, node)
        if value.members is None:
            return value.array
        return np.asarray(value.members.filled(value.array, np.inf).min(axis=0))


def _margin_of(condition: Node) -> Node:
    """The expression of a condition's margin."""
    assert isinstance(condition, Operation)
    operator, operands, at = condition.operator, condition.operands, condition.at

    def negative(node: Node) -> Node:
        return Operation("-", (Number(0.0, at), node), at)

    if operator == "not":
        return negative(_margin_of(operands[0]))
    if operator in ("and", "or"):
        return Operation("min" if operator == "and" else "max", (*map(_margin_of, operands),), at)
    excess = Operation("-", operands, at)
    if operator in ("==", "!="):
        excess = Operation("abs", (excess,), at)
    return excess if operator in (">", ">=", "!=") else negative(excess)


@dataclass(frozen=True)
class Specification:
    """Every array that it gives has NaN for a run that lacks a value that it needs."""

    conditions: tuple[Expression, ...]

    @classmethod
    def parse(cls, texts: Iterable[str]) -> Self:
        conditions: dict[str, Expression] = {}
        for text in texts:
            condition = parse(text, "spec")
            if not is_condition(condition.root):
                reason = "a condition compares, as “ripple < 0.2” and “9.5 <= gain <= 10.5” do"
                raise condition.fault(len(condition.text), reason)
            conditions[condition.text] = condition
            if len(cls(tuple(conditions.values())).limits) > MAX_LIMITS:
                raise InputError(f"A specification has at most {MAX_LIMITS} limits.", "spec")
        specification = cls(tuple(conditions.values()))
        for limit in specification.limits:
            if not any(names_in(limit.node)):
                raise limit.expression.fault(limit.node.at, "this compares no column")
        return specification

    @cached_property
    def limits(self) -> list[Limit]:
        """A two-sided condition has two, each with a margin as smooth as the outputs are."""
        return [
            Limit(at, condition, node)
            for at, condition in enumerate(self.conditions)
            for node in _conjuncts(condition.root)
        ]

    @property
    def limits_of_conditions(self) -> list[list[int]]:
        """For each condition, the positions of its limits."""
        return [
            [row for row, limit in enumerate(self.limits) if limit.condition == at]
            for at in range(len(self.conditions))
        ]

    def margins(self, columns: Columns) -> Array:
        """Limits x runs, each in its own units. At exactly 0, only `missed` knows the outcome."""
        return np.array([limit.margin(columns) for limit in self.limits])

    def missed_each(self, columns: Columns) -> Array:
        """Conditions x runs: 1 where the run misses the condition, and 0 where it meets it."""
        missed = np.array([limit.missed(columns) for limit in self.limits])
        return np.array([missed[rows].max(axis=0) for rows in self.limits_of_conditions])

    def missed(self, columns: Columns) -> Array:
        """1 for each run that misses any condition."""
        return np.asarray(self.missed_each(columns).max(axis=0))


def _conjuncts(node: Node) -> Iterator[Operation]:
    assert isinstance(node, Operation)
    if node.operator == "and":
        for operand in node.operands:
            yield from _conjuncts(operand)
    else:
        yield node
