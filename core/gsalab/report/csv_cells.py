"""Write a user's text in a CSV file so that a spreadsheet shows it, and never runs it.

An apostrophe goes before anything that could start a formula. Quotes alone are not enough: a
spreadsheet that splits ``y,"a;=2+2;b"`` on semicolons finds ``=2+2`` in a cell of its own.
The reader takes the apostrophes off again; see `GUARDED` in `reading.cells`.
"""

import re
from functools import cache

# Where some spreadsheet starts a new cell or row.
_BREAKS = ",;\t\r\n"
_NEEDS_QUOTES = re.compile(f'[{_BREAKS}"]')


def text_cell(text: str, separator: str) -> str:
    """The cell as it stands in a file with this separator."""
    guarded = _formula_start(separator).sub("'", text)
    return '"' + guarded.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else guarded


@cache
def _formula_start(separator: str) -> re.Pattern[str]:
    """The places for an apostrophe.

    Quotes do protect the file's own separator, so ``k(i,-1)`` keeps its name between commas. An
    apostrophe that the text already has gets a second, since the reader removes one.
    """
    others = _BREAKS.replace(separator, "")
    return re.compile(f"""(?:^|(?<=[{others}])|(?<={separator})(?='))(?=['" \u00a0]*[=+@-])""")


def byte_order_mark(text: str) -> str:
    """What must precede this text for Excel to take it for UTF-8.

    Plain ASCII needs nothing, and stays as easy for a program to read as it can be.
    """
    return "" if text.isascii() else "\ufeff"
