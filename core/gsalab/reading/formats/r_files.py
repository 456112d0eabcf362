"""R's .rds, .rda and .RData. They are only parsed: functions and environments stay unread."""

import re
import warnings
from functools import partial
from typing import Any

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import check_limit
from gsalab.base.wording import distinct
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.nesting import MOST_DEPTH, objects_in, too_deep
from gsalab.reading.packing import check_unpacked, refusing_damage
from gsalab.reading.variables import Variable, frame_of, grid_of_objects, spread, unnamed_grid

_KIND = "R file"
# "R Internals", 1.8: a workspace's mark, the encoding (XDR, native or ASCII), and the version.
_START = re.compile(
    rb"(RD[XBA][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n(\d{6}\r?\n){2})"
)
# Each piece of text becomes an object of some hundred bytes. They are counted by their type code.
_TEXT_CODE, _MOST_TEXTS = b"\x00\x09\x00\x00", 5_000_000
_LATIN1 = 4  # a flag of a piece of text


def recognises(data: bytes) -> bool:
    return _START.match(data) is not None


def read(data: bytes, settings: Settings) -> Grid:
    check_limit(data.count(_TEXT_CODE), _MOST_TEXTS, "cells of text", f"The {_KIND}")
    with refusing_damage(_KIND, AssertionError, AttributeError):
        tree = _convert(_parse(data), 0)
        objects = objects_in(tree)
    if isinstance(tree, Variable) and all(labels is None for labels in tree.labels):
        return unnamed_grid(tree.values, settings, _KIND)
    return grid_of_objects(objects, settings, _KIND)


def _parse(data: bytes) -> Any:
    from rdata import parser

    unpacked = 0

    def measured(name: bytes, state: Any) -> Any:
        """R stores 1:n as three numbers, so its length is checked before it is written out."""
        nonlocal unpacked
        if name.startswith(b"compact"):
            unpacked += 48 * max(int(state.value[0]), 0)  # it passes through Python's integers
        elif name == b"deferred_string":
            unpacked += 400 * len(state.value[0].value)
        check_unpacked(unpacked)
        return parser.DEFAULT_ALTREP_MAP[name](state)

    expanders = {name: partial(measured, name) for name in parser.DEFAULT_ALTREP_MAP}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the file's extension, which is not known
            return parser.parse_data(data, altrep_constructor_dict=expanders).object
    except (RecursionError, NotImplementedError):
        raise InputError(
            f"The {_KIND} is nested too deeply, or holds a kind of object that cannot be read. "
            "Save the runs alone, with saveRDS(runs, file) or write.csv."
        ) from None


def _convert(node: Any, depth: int) -> Any:
    """From the parser's objects to the tree that `objects_in` takes."""
    if depth > MOST_DEPTH:
        raise too_deep()
    kind, attributes = node.info.type.name, _pairs(node.attributes)
    if kind in ("LIST", "S4"):  # a workspace, or an object whose slots are its attributes
        members = _pairs(node) if kind == "LIST" else attributes
        return {name: _convert(member, depth + 1) for name, member in members.items()}
    if kind == "VEC":
        items = [_convert(member, depth + 1) for member in node.value]
        if "names" not in attributes:
            return items
        names = distinct(n or str(at) for at, n in enumerate(_texts(attributes["names"]), 1))
        named = dict(zip(names, items, strict=True))
        return _frame(named) if "row.names" in attributes else named
    return _vector(node, attributes) if kind in ("LGL", "INT", "REAL", "STR") else None


def _pairs(node: Any) -> dict[str, Any]:
    """The members of a pairlist, by name."""
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        if node.tag is not None:
            pairs[_text((node.tag.referenced_object or node.tag).value)] = node.value[0]
        node = node.value[1]
    return pairs


def _text(piece: Any) -> str:
    try:
        return str((piece.value or b"").decode("latin-1" if piece.info.gp & _LATIN1 else "utf-8"))
    except UnicodeDecodeError:
        return str(piece.value.decode("cp1252", "replace"))


def _texts(node: Any) -> Array:
    return np.array([_text(piece) for piece in node.value], object)


def _vector(node: Any, attributes: dict[str, Any]) -> Any:
    """A vector, factor, matrix or array."""
    if node.info.type.name == "STR":
        values = _texts(node)
    else:
        values = np.ma.filled(node.value.astype(float), np.nan)
        values = np.where(np.isnan(values), np.nan, values)  # R's NA is a signalling NaN
    if "levels" in attributes:
        codes = np.nan_to_num(values).astype(int)
        values = np.array(["", *_texts(attributes["levels"])], object)[codes]
    if "dim" not in attributes:
        return Variable(
            values, labels=[_texts(attributes["names"])] if "names" in attributes else ()
        )
    values = values.reshape(attributes["dim"].value, order="F")
    along = attributes["dimnames"].value if "dimnames" in attributes else ()
    return Variable(values, labels=[_texts(a) if a.value else None for a in along])


def _frame(members: dict[str, Any]) -> Any:
    """A column of a data frame may be a matrix. Columns that are lists are left out."""
    columns: dict[str, Array] = {}
    for name, member in members.items():
        if isinstance(member, Variable) and member.size:
            names = spread(name, *member.shape[1:], labels=member.labels[1:])
            columns |= zip(names, member.values.reshape(member.shape[0], -1).T, strict=True)
    return frame_of(columns)
