"""Read a run's outputs from what it returned, printed or wrote; and the end of a failed run's log.

One number is ``y``, and several without names are ``y1``, ``y2``, ...
"""

import json
import math
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gsalab.base.display import printable
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS
from gsalab.base.wording import quoted, without_controls
from gsalab.execution.model import Outputs
from gsalab.reading.bookkeeping import ROW_NUMBERS
from gsalab.reading.cells import DECIMAL_COMMA, TERMINAL_COLOUR, is_missing
from gsalab.reading.columns import default_names
from gsalab.reading.table import Table, load_table

# Room for the widest table that can be analysed, at 25 characters a number, many times over.
MOST_BYTES = 16 * 2**20
# Fortran writes D for the exponent, and leaves the letter out of one with three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+))?", re.ASCII)
_BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d+)([+-]\d{3})", re.ASCII)
# R prints [1] before a vector; Python and Julia put brackets around theirs.
_WRAPPING = re.compile(r"^\[1\]\s+(.*)$|^\[(.*)\]$|^\((.*)\)$")
_PAIR = re.compile(r"([^\W\d][^=:,;]{0,200}?)\s*[=:]\s*([^\s,;=]+)[\s,;]*")
# The word after a label, past spaces, a colon, an equals sign or a row of dots.
_NEXT_WORD = re.compile(r"(?:[\s=:]|\.{2,})*+([^\s;)\]]*)")
_FORMS = "numbers, name=value pairs or JSON"


class UnreadableError(Exception):
    """The message says what was there instead of outputs."""


def from_value(value: Any) -> Outputs:
    """From a number, a sequence, a mapping or a table. Text in a mapping is passed over."""
    if isinstance(value, pd.DataFrame):
        timed = value.reset_index() if value.index.name else value
        value = {name: _column(column.to_numpy()) for name, column in timed.items()}
    elif isinstance(value, pd.Series) and all(isinstance(label, str) for label in value.index):
        value = value.to_dict()
    elif isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, list) and value and all(isinstance(row, Mapping) for row in value):
        return from_value(pd.DataFrame(value))
    if isinstance(value, Mapping):
        outputs = dict(_named(value, ""))
    else:
        numbers = _numbers(value)
        if numbers is None and not isinstance(value, Real):
            raise UnreadableError(f"{quoted(repr(value))} is not a number, a sequence or a dict")
        row = numbers if isinstance(numbers, list) else [numbers]
        outputs = dict(zip(default_names("y", len(row)), row, strict=True))
    cells = [
        v for steps in outputs.values() for v in (steps if isinstance(steps, list) else [steps])
    ]
    if len(cells) > MAX_COLUMNS:
        raise UnreadableError(f"there are {len(cells):,} numbers; the limit is {MAX_COLUMNS:,}")
    if all(cell is None for cell in cells):
        raise UnreadableError("every output is NaN or infinite" if cells else "there is no number")
    return outputs


def _named(values: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        text = without_controls(str(key)).encode(errors="replace").decode()
        name = prefix + (" ".join(text.split()) or "y")
        if isinstance(value, Mapping):
            yield from _named(value, f"{name}.")
        elif (numbers := _numbers(value)) is not None or value is None:
            yield name, numbers
        elif isinstance(value, Real):
            yield name, None


def _numbers(value: Any) -> float | list[float | None] | None:
    """A finite float, or a flat list in which None is a missing number; None for anything else."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str):
        number = _number(value.strip())
        return number if number is not None and math.isfinite(number) else None
    if isinstance(value, Real | Decimal):
        with suppress(OverflowError):
            return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple | range):
        with suppress(TypeError, ValueError, OverflowError):
            flat = np.asarray(value, float).ravel().tolist()
            return [v if math.isfinite(v) else None for v in flat]
    return None


def _column(values: Any) -> Any:
    return values[0] if len(values) == 1 else values


def from_printed(path: Path) -> Outputs:
    """From the last line that is not blank, or from JSON that ends there."""
    if not (lines := _end_of(path)):
        raise UnreadableError("it printed nothing")
    last = lines[-1].strip()
    if last in ("}", "]"):
        start = max((at for at, line in enumerate(lines) if line[0] in "{["), default=0)
        last = " ".join(lines[start:])
    if (value := _line(last)) is None:
        raise UnreadableError(f"its last line, {quoted(last)}, is not {_FORMS}")
    return from_value(value)


def from_file(path: Path) -> Outputs:
    """From JSON, one line, lines of name=value, or a table, whose rows make series."""
    if path.stat().st_size > MOST_BYTES:
        raise UnreadableError(f"it is larger than {MOST_BYTES // 2**20} MB")
    data = path.read_bytes()
    lines = [line.strip() for line in _lines(data)]
    if not lines:
        raise UnreadableError("it is empty")
    if records := _unwrapped(lines):
        lines, data = records, "\n".join(records).encode()
    if (len(lines) == 1 or lines[0][0] in "{[") and (value := _line(" ".join(lines))) is not None:
        return from_value(value)
    if pairs := _pairs(";".join(line for line in lines if line[0] != "#")):
        return from_value(pairs)
    with suppress(InputError):
        if lines[0][0] not in "{[" and (columns := _from_table(load_table(data))):
            return from_value(columns)
    raise UnreadableError(f"it starts with {quoted(lines[0])}, and is not a table, {_FORMS}")


def _unwrapped(lines: list[str]) -> list[str] | None:
    """A line for each record, if Fortran has wrapped records of numbers over several lines.

    The counts of numbers on the lines then repeat with each record. Without a header, a record is
    known by its short last line; full lines alone cannot be told from the rows of a table.
    """
    fields = [re.split(r"\s*,\s+|\s+", line.rstrip(",")) for line in lines]
    has_header = any(_number(field) is None for field in fields[0])
    body = fields[has_header:]
    counts = [len(line) for line in body]
    if not body or (has_header and counts[0] >= len(fields[0])):
        return None
    if len(set(counts)) == 1 and not has_header:
        return None
    if any(_number(field) is None for line in body for field in line):
        return None
    for size in range(2, len(body) + 1):
        if len(body) % size or counts != counts[:size] * (len(body) // size):
            continue
        if sum(counts[:size]) == len(fields[0]) if has_header else counts[size - 1] < counts[0]:
            records = [chain(*body[at : at + size]) for at in range(0, len(body), size)]
            return ["\t".join(record) for record in [*fields[:has_header], *records]]
    return None


def compile_picks(picks: Mapping[str, str]) -> dict[str, re.Pattern[str]]:
    """The patterns that `from_logs` takes."""
    patterns = {}
    for name, text in picks.items():
        if not (isinstance(name, str) and isinstance(text, str) and name.strip() and text):
            raise InputError("Write each output to pick as NAME=PATTERN.", "pick")
        try:
            pattern = re.compile(text, re.MULTILINE)
        except (re.error, OverflowError) as error:
            raise InputError(
                f"The pattern {quoted(text)} is not a regular expression: {error}. Put \\ before a "
                "bracket or another sign that is meant as it stands.",
                "pick",
            ) from None
        if pattern.groups > 1:
            message = f"The pattern {quoted(text)} may have one pair of brackets, around the value."
            raise InputError(message, "pick")
        patterns[name] = pattern
    return patterns


def from_logs(paths: Sequence[Path], patterns: Mapping[str, re.Pattern[str]]) -> Outputs:
    """From the last match of each pattern, in the first of these files that has one."""
    logs = ["\n".join(_end_of(path)) for path in paths]
    return from_value({name: _picked(logs, pattern) for name, pattern in patterns.items()})


def _picked(logs: Sequence[str], pattern: re.Pattern[str]) -> float | list[float]:
    """The numbers in the pattern's group or, without one, the number that follows it."""
    last = (match for log in logs for match in deque(pattern.finditer(log), maxlen=1))
    if (match := next(last, None)) is None:
        raise UnreadableError(f"nothing matches {quoted(pattern.pattern)}")
    value = match if pattern.groups else _NEXT_WORD.match(match.string, match.end())
    text = " ".join(((value and value[1]) or "").split()).rstrip(".,")
    numbers = [_number(word) for word in re.split(r"[,;]? ", text)] if text else [None]
    if None in numbers:
        raise UnreadableError(f"at {quoted(pattern.pattern)}, {quoted(text)} is no number")
    known = [number for number in numbers if number is not None]
    return known if len(known) > 1 else known[0]


def _end_of(path: Path) -> list[str]:
    """The whole lines within the last `MOST_BYTES` of a file."""
    with path.open("rb") as stream:
        cut = stream.seek(max(0, path.stat().st_size - MOST_BYTES))
        return _lines(stream.read())[bool(cut) :]


def _lines(data: bytes) -> list[str]:
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = re.sub(TERMINAL_COLOUR, "", data.decode(encoding, "replace"))
    return [line for line in text.splitlines() if line.strip()]


def _line(line: str) -> Any:
    """What a line holds, or None."""
    if line[0] in "{[":
        with suppress(ValueError, RecursionError):
            return json.loads(line)
    if line[0] + line[-1] == "{}":  # a dict as Python prints it
        return _pairs(re.sub(r"""[{}'")]|np\.\w+\(""", "", line))
    bare = _WRAPPING.sub(r"\1\2\3", line).strip()
    fields = re.split(r"\s*;\s*|\s+", bare.rstrip(";"))
    if len(fields) > 1 and all(map(DECIMAL_COMMA.fullmatch, fields)):
        fields = [field.replace(",", ".") for field in fields]
    else:
        fields = re.split(r"\s*[,;]\s*|\s+", bare.rstrip(",;"))
    numbers = [_number(field) for field in fields]
    return _pairs(line) if None in numbers else numbers


def _number(field: str) -> float | None:
    if parts := _NUMBER.fullmatch(field) or _BARE_EXPONENT.fullmatch(field):
        return float(f"{parts[1]}e{parts[2] or 0}")
    return math.nan if is_missing(field) else None


def _pairs(line: str) -> dict[str, float] | None:
    pairs, at = {}, 0
    while at < len(line):
        pair = _PAIR.match(line, at)
        if not pair or pair[1] in pairs or (number := _number(pair[2])) is None:
            return None
        pairs[pair[1]], at = number, pair.end()
    return pairs or None


def _from_table(table: Table) -> dict[str, Any]:
    if fault := next((column.fault for column in table.columns if column.fault), None):
        raise UnreadableError(fault.rstrip("."))
    texts = [column for column in table.columns if column.is_text]
    numeric = [c for c in table.columns if not c.is_text and c.aside != ROW_NUMBERS]
    if len(texts) == 1 and numeric and _are_names(texts[0].values):
        suffixes = [""] if len(numeric) == 1 else [f".{column.name}" for column in numeric]
        return {
            f"{name}{suffix}": value
            for column, suffix in zip(numeric, suffixes, strict=True)
            for name, value in zip(texts[0].values, column.values, strict=True)
        }
    if len(numeric) < len(texts):
        return {}
    names = [c.name for c in numeric] if table.named else default_names("y", len(numeric))
    return {name: _column(column.values) for name, column in zip(names, numeric, strict=True)}


def _are_names(cells: Any) -> bool:
    """Whether each row is an output, named in this column. Dates are steps of a series instead."""
    return len(set(cells)) == len(cells) > 1 and all(cell and cell[0].isalpha() for cell in cells)


# Enough for the end of a traceback.
_LOG_BYTES, _LOG_LINES = 2000, 12


def last_lines(log: str) -> str:
    lines = re.sub(TERMINAL_COLOUR, "", log[-_LOG_BYTES:]).splitlines()
    shown = [printable(line).rstrip() for line in lines]
    return "\n".join([line for line in shown if line][-_LOG_LINES:])


def tail(path: Path) -> str:
    """The `last_lines` of a file; nothing if it cannot be read."""
    with suppress(OSError), path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - _LOG_BYTES))
        return last_lines(stream.read().decode(errors="replace"))
    return ""
