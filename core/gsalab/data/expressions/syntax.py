"""Parse an expression into a tree of a closed set of operations. No text is ever run as code.

The grammar, with Python's precedence::

    either      = both {"or" both}
    both        = negation {"and" negation}
    negation    = "not" negation | comparison
    comparison  = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
    sum         = product {("+" | "-") product}
    product     = signed {("*" | "/") signed}
    signed      = ("+" | "-") signed | atom ["**" signed]
    atom        = number | name | function "(" either {"," either} ")" | "(" either ")"
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted

MAX_CHARACTERS, MAX_TOKENS, MAX_DEPTH = 4000, 400, 20

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
ELEMENTWISE = ("abs", "sqrt", "exp", "log", "log10")
# Of several arguments these work run by run; one argument is a series, which they reduce.
VARIADIC = ("min", "max", "mean", "sum")
REDUCTIONS = ("last", "argmax", "argmin")
SCORES = ("rmse", "nse", "kge")
FUNCTIONS = (*ELEMENTWISE, *VARIADIC, *REDUCTIONS, *SCORES)
_CONNECTIVES = ("and", "or", "not")

# A star is a wildcard after "_", or where it cannot be a product: before ")", ",", "/" or "<".
_WILDCARD = r"(?<=_)\*(?!\*(?!\*))|\*(?=\s*(?:[),/<>=!]|$))"
_NAME = rf"[^\W\d](?:[\w.?]|{_WILDCARD})*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{_NAME}|(?<=\()\*(?:[\w.?]|{_WILDCARD})+)"
    r"|(?P<quoted>`(?:[^`]|``)+`)"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/(),<>−≤≥≠×])"
)
# What a word processor makes of the signs.
_TYPESET = {"−": "-", "≤": "<=", "≥": ">=", "≠": "!=", "×": "*"}
_HINTS = {
    "^": "Write a power with **",
    "=": "Compare with ==, <= or >=",
    "&": "Join conditions with “and”",
    "|": "Join conditions with “or”, and write abs(x) for a size",
    "%": "Write 5% as 0.05",
    "`": "This backtick is not closed",
}
_BACKTICKS = "A name with spaces or signs goes in backticks, as in `flow [m3/s]`"


@dataclass(frozen=True)
class Number:
    value: float
    at: int


@dataclass(frozen=True)
class Name:
    """A column, a series, or a pattern of columns."""

    name: str
    at: int


@dataclass(frozen=True)
class Operation:
    """`operator` is a sign, a connective or a function. A chain of comparisons is their "and"."""

    operator: str
    operands: tuple["Node", ...]
    at: int
    text: str = ""


# In each, `at` is the position in the text at which a fault is reported.
Node = Number | Name | Operation


def is_condition(node: Node) -> bool:
    return isinstance(node, Operation) and node.operator in (*COMPARISONS, *_CONNECTIVES)


def names_in(node: Node) -> Iterator[Name]:
    if isinstance(node, Name):
        yield node
    elif isinstance(node, Operation):
        for operand in node.operands:
            yield from names_in(operand)


def spelled(name: str) -> str:
    """A column's name as an expression must write it."""
    plain = re.fullmatch(r"[^\W\d][\w.]*(?<!_)|[^\W\d]\w*_\*", name) and name not in _CONNECTIVES
    return name if plain else f"`{name.replace('`', '``')}`"


@dataclass(frozen=True)
class Expression:
    """`field` is the field of the request that held the `text`."""

    text: str
    root: Node
    field: str

    def fault(self, at: int, reason: str) -> InputError:
        return _fault(self.text, at, reason, self.field)


def parse(text: str, field: str) -> Expression:
    """Raises an `InputError` of this `field`, which says where in the text the fault is."""
    if len(text) > MAX_CHARACTERS:
        message = f"An expression has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}."
        raise InputError(f"{message} Define its parts one by one.", field)
    if not (text := text.strip()):
        raise InputError("An expression is empty. Write one, such as “gain >= 9.5”.", field)
    return Expression(text, _Parser(text, field).whole(), field)


def _fault(text: str, at: int, reason: str, field: str) -> InputError:
    rest = text[at : at + 20] + "..." * (len(text) > at + 20)
    place = f"at character {at + 1} ({quoted(rest)})" if rest else "at the end"
    return InputError(f"In {quoted(text)}, {place}: {reason.removesuffix('.')}.", field)


@dataclass(frozen=True)
class _Token:
    kind: Literal["number", "name", "quoted", "sign", "end"]
    text: str
    at: int


class _Parser:
    """Recursive descent, with a method for each rule of the grammar."""

    def __init__(self, text: str, field: str) -> None:
        self.text, self.field, self.depth = text, field, 0
        self.tokens = list(self._tokens())[::-1]

    def _fault(self, at: int, reason: str) -> InputError:
        return _fault(self.text, at, reason, self.field)

    def _tokens(self) -> Iterator[_Token]:
        at = 0
        for _ in range(MAX_TOKENS + 1):
            at = len(self.text) - len(self.text[at:].lstrip())
            if at == len(self.text):
                yield _Token("end", "", at)
                return
            if not (match := _TOKEN.match(self.text, at)):
                hint = _HINTS.get(self.text[at], _BACKTICKS)
                raise self._fault(at, f"{quoted(self.text[at])} has no meaning here. {hint}")
            if match["number"]:
                yield _Token("number", match[0], at)
            elif match["quoted"]:
                yield _Token("quoted", match[0][1:-1].replace("``", "`"), at)
            elif match["sign"] or match[0] in _CONNECTIVES:
                yield _Token("sign", _TYPESET.get(match[0], match[0]), at)
            else:
                yield _Token("name", match[0], at)
            at = match.end()
        raise self._fault(at, f"the limit is {MAX_TOKENS} terms and signs. Define parts one by one")

    def _take(self, *signs: str) -> _Token | None:
        token = self.tokens[-1]
        return self.tokens.pop() if token.kind == "sign" and token.text in signs else None

    def _nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            reason = f"it is nested more than {MAX_DEPTH} deep. Define its parts one by one"
            raise self._fault(self.tokens[-1].at, reason)
        node = rule()
        self.depth -= 1
        return node

    def whole(self) -> Node:
        root = self._either()
        if self.tokens[-1].kind != "end":
            raise self._left_over()
        return root

    def _left_over(self) -> InputError:
        token = self.tokens[-1]
        if token.kind == "sign" and token.text == ")":
            return self._fault(token.at, "this bracket closes nothing")
        if token.kind == "sign" and token.text == ",":
            return self._fault(token.at, "write numbers without commas, as 25000 or 0.5")
        if self.text[token.at - 1].isdigit():
            return self._fault(token.at, "write a product with *, and 15.8k as 15.8e3")
        return self._fault(token.at, f"a sign such as + or * is missing. {_BACKTICKS}")

    def _joined(self, signs: tuple[str, ...], rule: Callable[[], Node]) -> Node:
        start, node = self.tokens[-1].at, rule()
        while token := self._take(*signs):
            node = self._operation(start, token, node, rule())
        return node

    def _operation(self, start: int, token: _Token, *operands: Node) -> Operation:
        """The operation that began at `start`, and has just been read."""
        if token.text in _CONNECTIVES and not all(map(is_condition, operands)):
            raise self._fault(token.at, f"“{token.text}” takes comparisons, such as “x > 0”")
        return Operation(
            token.text, operands, token.at, self.text[start : self.tokens[-1].at].strip()
        )

    def _either(self) -> Node:
        return self._joined(("or",), self._both)

    def _both(self) -> Node:
        return self._joined(("and",), self._negation)

    def _negation(self) -> Node:
        if token := self._take("not"):
            return self._operation(token.at, token, self._nested(self._negation))
        return self._comparison()

    def _comparison(self) -> Node:
        start, left = self.tokens[-1].at, self._sum()
        links: list[Node] = []
        while token := self._take(*COMPARISONS):
            middle, right = self.tokens[-1].at, self._sum()
            # A term between two signs is in the tree twice, so nested chains would double its size.
            if links and _holds(left, ("and",)):
                raise self._fault(token.at, "a chain cannot hold another comparison. Use “and”")
            links.append(self._operation(start, token, left, right))
            start, left = middle, right
        if len(links) > 1:
            return Operation("and", tuple(links), links[0].at)
        return links[0] if links else left

    def _sum(self) -> Node:
        return self._joined(("+", "-"), self._product)

    def _product(self) -> Node:
        return self._joined(("*", "/"), self._signed)

    def _signed(self) -> Node:
        if token := self._take("+", "-"):
            return self._operation(
                token.at, token, Number(0.0, token.at), self._nested(self._signed)
            )
        start, base = self.tokens[-1].at, self._atom()
        if token := self._take("**"):
            return self._operation(start, token, base, self._nested(self._signed))
        return base

    def _atom(self) -> Node:
        if opening := self._take("("):
            node = self._nested(self._either)
            self._close(opening)
            return node
        token = self.tokens[-1]
        if token.kind in ("sign", "end"):
            raise self._fault(token.at, "a number or a column is missing")
        self.tokens.pop()
        if token.kind == "number":
            if not math.isfinite(value := float(token.text)):
                raise self._fault(token.at, "this number is too large")
            return Number(value, token.at)
        if token.kind == "name" and (opening := self._take("(")):
            return self._call(token, opening)
        return Name(token.text, token.at)

    def _call(self, function: _Token, opening: _Token) -> Node:
        if function.text not in FUNCTIONS:
            offer = listing(FUNCTIONS, len(FUNCTIONS))
            reason = f"there is no function {quoted(function.text)}, only {offer}. {_BACKTICKS}"
            raise self._fault(function.at, reason)
        arguments = [self._nested(self._either)]
        while comma := self._take(","):
            if function.text not in VARIADIC:
                raise self._fault(comma.at, f"{function.text} takes one argument")
            arguments.append(self._nested(self._either))
        self._close(opening)
        # A score evaluates its argument twice, so nested ones would take exponential time.
        if function.text in SCORES and _holds(arguments[0], SCORES):
            raise self._fault(function.at, f"{function.text} cannot hold another score")
        return self._operation(function.at, function, *arguments)

    def _close(self, opening: _Token) -> None:
        if self.tokens[-1].kind == "end":
            raise self._fault(opening.at, "this bracket is not closed")
        if not self._take(")"):
            raise self._left_over()


def _holds(node: Node, operators: tuple[str, ...]) -> bool:
    """Whether one of these operations lies anywhere in the tree."""
    return isinstance(node, Operation) and (
        node.operator in operators or any(_holds(operand, operators) for operand in node.operands)
    )
