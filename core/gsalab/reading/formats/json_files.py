"""JSON and JSON lines: records, columns, or arrays with lists of their names."""

import codecs
import json
import re
from typing import Any

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_WORKBOOK_CELLS, check_limit
from gsalab.reading.cells import is_number
from gsalab.reading.decoding import to_utf8
from gsalab.reading.grid import Grid, Settings
from gsalab.reading.nesting import objects_in, records, too_deep
from gsalab.reading.variables import Variable, grid_of_objects, unnamed_grid

_KIND = "JSON file"
# Lines of comments, and the fences of Markdown, may stand before and after a value.
_BLANKS = re.compile(r"(?:\s|(?://|#|```)[^\n]*+)*+")
_START = re.compile(
    _BLANKS.pattern + r'(\{\s*"|\[\s*[\[{]|\[\s*(-?\d[\d.eE+-]*|null|NaN|"[^"]*")\s*,)'
)


def recognises(data: bytes) -> bool:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return _START.match(data[:1024].decode("utf-16" if wide else "utf-8-sig", "ignore")) is not None


def read(data: bytes, settings: Settings) -> Grid:
    data, _ = to_utf8(data, settings.encoding)
    check_limit(data.count(b",") + data.count(b"["), MAX_WORKBOOK_CELLS, "values", "The file")
    documents = _documents(data.decode())
    tree = documents[0] if len(documents) == 1 else documents
    try:
        if isinstance(tree, list) and _has_header(tree):
            tree = [dict(zip(tree[0], row, strict=True)) for row in tree[1:]]
        objects = objects_in(tree)
        if isinstance(tree, dict) and (
            settings.one_run or all(v is None for v in objects.values())
        ):
            objects = {("data",): records([tree])}
    except OverflowError:
        raise InputError("The JSON file holds a number too large to compute with.") from None
    only = objects.get(("data",)) if isinstance(tree, list) else None
    if isinstance(only, Variable):
        return unnamed_grid(only.values, settings, _KIND)
    return grid_of_objects(objects, settings, _KIND)


def _documents(text: str) -> list[Any]:
    """The one value of a JSON file, or those of JSON lines."""
    documents, at, decoder = [], 0, json.JSONDecoder()
    try:
        while (blanks := _BLANKS.match(text, at)) and blanks.end() < len(text):
            document, at = decoder.raw_decode(text, blanks.end())
            documents.append(document)
    except RecursionError:
        raise too_deep() from None
    except ValueError as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"The {_KIND} cannot be opened: it is damaged or cut short{place}. Mend it, or save "
            "it again."
        ) from None
    return documents


def _has_header(rows: list[Any]) -> bool:
    if len(rows) < 2 or not all(isinstance(r, list) and len(r) == len(rows[0]) for r in rows):
        return False
    return all(isinstance(cell, str) and not is_number(cell) for cell in rows[0])
