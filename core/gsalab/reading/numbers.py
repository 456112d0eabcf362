"""Turn columns of text cells into numbers, deciding what commas and points mean."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.reading.cells import (
    FULL_WIDTH,
    GROUPING,
    GUARDED,
    MINUS,
    MISSING,
    TERMINAL_COLOUR,
    UNGUARDED,
    is_number,
)
from gsalab.reading.grid import Grid

_PLAIN = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_OTHER = {".": ",", ",": "."}
# The decimal mark of the whole file is judged on this many columns and rows.
_JUDGED_COLUMNS, _JUDGED_ROWS = 200, 2000
# Cells such as "12 kg" are levels of an input, unless there are more kinds of them than this.
_MOST_MEASURED_LEVELS = 20


@dataclass
class Parsed:
    """Numbers (NaN where missing) or text (None where missing). A `fault` bars the column's use.

    `na` marks the cells of a text column that read NA, which may be a level, as North America is.
    """

    values: Array
    fault: str | None = None
    note: str | None = None
    na: Array | None = None


def _matches(cells: Any, pattern: str, ignore_case: bool = False) -> Array:
    matching = pc.match_substring_regex(cells, f"^({pattern})$", ignore_case=ignore_case)
    return np.asarray(matching.to_numpy(zero_copy_only=False))


def _grouped(mark: str) -> str:
    """A whole number with `mark` between thousands."""
    return rf"[+-]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+"


def _doubtful(cells: Any, mark: str) -> Array:
    """Cells such as ``1,234``, where `mark` may be either."""
    return _matches(cells, rf"[+-]?[1-9]\d{{0,2}}{re.escape(mark)}\d{{3}}")


def _proves(cells: Any, mark: str) -> bool:
    """Whether some cell can be read only with `mark` as the decimal mark."""
    decimal, other = re.escape(mark), _OTHER[mark]
    fraction = _matches(cells, rf"([+-]?\d*|{_grouped(other)}){decimal}\d+([eE][+-]?\d+)?%?")
    millions = _matches(cells, rf"{_grouped(other)}{re.escape(other)}\d{{3}}")
    return bool((fraction & ~_doubtful(cells, mark)).any() or millions.any())


def _tidy(cells: Any) -> Any:
    """One spelling for minus signs, exponents and the grouping marks that are never decimal."""
    if pc.any(pc.match_substring_regex(cells, "[０-９]")).as_py():
        for wide, usual in FULL_WIDTH.items():
            cells = pc.replace_substring(cells, wide, usual)
    for pattern, replacement in (
        (MINUS, "-"),
        (r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2"),  # negatives as accountants write them
        (rf"(\d){GROUPING}(\d{{3}}\b|%)", r"\1\2"),
        (rf"(\d){GROUPING}(\d{{3}}\b)", r"\1\2"),
        (r"^([+-]?[\d.,]+)[dD]([+-]?\d+)$", r"\1e\2"),
        (r"^([+-]?\d*\.\d+)([+-]\d{3})$", r"\1e\2"),  # Fortran drops the E of a long exponent
        (r"^(?i:true)$", "1"),
        (r"^(?i:false)$", "0"),
    ):
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _as_floats(cells: Any) -> Array | None:
    try:
        chunks = cells.cast(pa.float64()).chunks
    except pa.ArrowInvalid:
        return None
    return np.concatenate([chunk.to_numpy(zero_copy_only=False) for chunk in chunks])


class NumberReader:
    """Reads the columns of one grid. A column's own cells decide first, then the whole file."""

    def __init__(self, grid: Grid, decimal: str | None, missing: Collection[str]) -> None:
        self.grid, self.decimal = grid, decimal
        self.missing = "|".join([MISSING, *(re.escape(word) for word in missing)])
        self.na_is_missing = "na" in missing
        self.marks: set[str] = set()
        text = [column for column in grid.columns[:_JUDGED_COLUMNS] if column.type == pa.string()]
        sample = [chunk for column in text for chunk in column.slice(0, _JUDGED_ROWS).chunks]
        cells = _tidy(pc.utf8_trim_whitespace(pa.chunked_array(sample, pa.string())))
        self.proven = {mark for mark in _OTHER if _proves(cells, mark)}
        # A workbook's numeric cells arrive with points, which say nothing about its text cells.
        self.sheet = "sheet" in grid.detected
        self.proven -= {"."} if self.sheet else set()
        semicolons = grid.detected.get("separator") == "semicolon"
        commas = "," in self.proven or (semicolons and "." not in self.proven)
        self.points_plain = decimal == "." if decimal else not commas

    def read(self, at: int, name: str, as_text: bool) -> Parsed:
        cells = self.grid.columns[at]
        if as_text:
            cells = cells.cast(pa.string()).fill_null("")
        plain = self.points_plain or cells.type != pa.string()
        if plain and not as_text and (values := _as_floats(cells)) is not None:
            return Parsed(values)
        cells = pc.utf8_trim_whitespace(pc.replace_substring_regex(cells, TERMINAL_COLOUR, ""))
        absent = _matches(cells, self.missing, ignore_case=True)
        if as_text:
            return Parsed(self._text(cells), na=self._na(cells))
        tidy = _tidy(cells)
        mark = self._decimal_mark(tidy, name)
        other = _OTHER[mark]
        grouped = _matches(tidy, rf"{_grouped(other)}({re.escape(mark)}\d*)?%?")
        foreign = ~grouped & _matches(tidy, f".*{re.escape(other)}.*")
        tidy = pc.replace_substring(pc.replace_substring(tidy, other, ""), mark, ".")
        percent = _matches(tidy, f"{_PLAIN}%")
        good = (percent | _matches(tidy, _PLAIN)) & ~foreign & ~absent
        if (good | absent).all():
            values = _as_floats(pc.if_else(good, pc.utf8_rtrim(tidy, "%"), "nan"))
            assert values is not None
            note = f"Percentages in {quoted(name)} were divided by 100." if percent.any() else None
            return Parsed(np.where(percent, values / 100, values), note=note)
        return self._with_words(cells, good, absent, at, name)

    def _decimal_mark(self, cells: Any, name: str) -> str:
        own = {mark for mark in _OTHER if _proves(cells, mark)}
        if self.sheet and own == {"."}:
            return "."
        for marks in ({self.decimal} if self.decimal else set(), own, self.proven):
            if len(marks) == 1:
                self.marks |= marks if own else set()
                return next(iter(marks))
        if own:
            return max(sorted(own), key=lambda m: _matches(cells, f".*{re.escape(m)}.*").sum())
        doubtful = _doubtful(cells, ",")
        if not doubtful.any() and (self.proven or _matches(cells, r"[+-]?\d{1,3}").any()):
            doubtful = _doubtful(cells, ".") & (not self.points_plain)
        if doubtful.any():
            row = int(doubtful.argmax())
            raise InputError(
                f"Line {self.grid.lines[row]}, column {quoted(name)}: {quoted(cells[row])} is "
                "ambiguous, since its mark may set off decimals or thousands. Set the decimal "
                "mark to point or comma (--decimal).",
                "decimal",
            )
        return "."

    @staticmethod
    def _text(cells: Any) -> Array:
        """The cells as text, None where missing. Words such as ``none`` stay, as levels."""
        cells = pc.replace_substring_regex(cells, GUARDED, UNGUARDED)
        values = np.array(cells.to_numpy(zero_copy_only=False), dtype=object)
        values[_matches(cells, "|NA|NaN|nan|#N/A")] = None
        return values

    def _na(self, cells: Any) -> Array | None:
        return None if self.na_is_missing else _matches(cells, "NA")

    def _with_words(self, cells: Any, good: Array, absent: Array, at: int, name: str) -> Parsed:
        words = ~good & ~absent
        text = self._text(cells)
        if good.any() and words.sum() > good.sum() and len(set(text)) <= max(3, len(text) / 3):
            note = f"{quoted(name)} mixes words and numbers; each is taken as a level."
            return Parsed(text, note=note)
        measured = _matches(cells, r"[^\w(\[{]{0,2}\d([\d.,']| \d{3})*\s?[^\d\s]{0,8}")
        with_units = measured[words].all() and len(set(text[words])) > _MOST_MEASURED_LEVELS
        if not good.any() and not with_units:
            return Parsed(text, na=self._na(cells))
        row = int(words.argmax())
        locate = self.grid.locate
        place = locate(row, at) if locate else f"Line {self.grid.lines[row]}, column {at + 1}"
        remedy = (
            "Write every number of the column in the same way."
            if is_number(text[row])
            else "Correct it; or list it as a missing value (--missing) if it marks a failed "
            "run; or read the column as text (--text)."
        )
        return Parsed(
            text,
            f"{place} ({quoted(name)}): {quoted(text[row])} cannot be read as a number. {remedy}",
        )

    def mark_name(self) -> str:
        return "comma" if "," in self.marks else "point"
