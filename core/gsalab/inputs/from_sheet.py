"""Read a list of inputs from a sheet: one row for each input, and a header in any order."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_INPUTS
from gsalab.base.wording import listing, quoted
from gsalab.inputs.distributions import FAMILIES, TRUNCATION, Entry, Family, family_named
from gsalab.inputs.numbers import (
    is_percentage,
    join_list,
    spells_number,
    split_list,
)
from gsalab.inputs.statements import STATEMENTS, with_tolerance_apart
from gsalab.reading.cells import is_unit
from gsalab.reading.sheets import Row, Sheet, read_sheets

MAX_SHEET_BYTES = 16 * 2**20
# The header is sought among this many rows, since a title may stand above it.
_HEAD_ROWS = 30
# Besides inputs, a sheet may hold a title, headings and footnotes.
_MOST_ROWS = 2 * MAX_INPUTS

_LOW = "low|lower|lo|min|minimum|lb|ll|from"
_HIGH = "high|higher|upper|up|hi|max|maximum|ub|ul|to"
_END = "(bound|limit|value|end)?"
_SD = "(sd|se|sem|(std?|standard)(dev|deviation|err|error)|std)"
# What each column may be called, in lower case and without spaces or punctuation.
_COLUMNS = {
    "name": "(input|parameter|param|variable|factor|component)(name|s)?|names?",
    "distribution": "(probability|prior)?(distribution|dist|distr)(type|name|s)?|pdf|family",
    "group": "groups?",
    "low": f"({_LOW}){_END}",
    "high": f"({_HIGH}){_END}",
    "truncate_low": f"trunc[a-z]*?({_LOW}){_END}|({_LOW})trunc[a-z]*",
    "truncate_high": f"trunc[a-z]*?({_HIGH}){_END}|({_HIGH})trunc[a-z]*",
    "mode": "mode|peak|(most)?likely(value)?|likeliest",
    "mean": "(mean|average|avg|expected)(value)?",
    "sd": _SD,
    "log_mean": "(log|ln)(mean|mu)|(mean|mu)(log|ln)",
    "log_sd": f"(log|ln)({_SD}|sigma)|({_SD}|sigma)(log|ln)",
    "mu": "mu|μ|µ",
    "sigma": "sigma|σ",
    "alpha": "alpha|α|shape1",
    "beta": "beta|β|shape2",
    "shape": "shape",
    "scale": "scale",
    "rate": "rate|lambda|λ",
    "location": "location|loc",
    "nominal": "nominal(value)?|nom",
    "tolerance": "tolerance|tol|±",
    "confidence": "(confidence|conf|ci)(level)?|coverage",
    "values": "values|levels|categories|options|choices",
    "weights": "weights?|probabilit(y|ies)|probs",
    "correlation": "correlations?|correlatedwith",
    "rank_correlation": "(rank|spearman)correlations?|spearman",
}
# Columns that take a role only if no other column has it.
_STAND_INS = {
    "name": "symbol|label|id|ref|part|description",
    "distribution": "type",
    "nominal": "value|(base(line|case)?|default|central)(value)?|(best|point)?(estimate|guess)",
}
_PERCENT = r"(\d{1,2}(?:[.,]\d+)?)"
_QUANTILE = re.compile(
    rf"(?:p|q|quantile|percentile)?{_PERCENT}(?:%|st|nd|rd|th)?(?:percentile|pct|quantile|point)?"
)
_POSITION = re.compile(r"(?:p|par|param|parameter|arg|value)([1-4])")
# Words in an unknown column's name which suggest that ignoring it would change an input.
_WEIGHTY = re.compile(r"trunc|\b(min|max|low|upp|high)|bound|limit|conf|weight|prob|corr")
_BLANK = re.compile(r"[-–—]*|n/?a", re.IGNORECASE)
# With no distribution given, the first of these that the row's cells can state is taken.
_IMPLIED = (
    ({"values"}, "levels"),
    ({"alpha", "beta"}, "beta"),
    ({"log_mean", "log_sd"}, "lognormal"),
    ({"mean", "sd"}, "normal"),
    ({"quantiles"}, "normal"),
    ({"low", "high", "confidence"}, "normal"),
    ({"low", "mode", "high"}, "triangular"),
    ({"low", "high"}, "uniform"),
    ({"nominal", "tolerance"}, "uniform"),
)


@dataclass(frozen=True)
class _Column:
    """`role` is a key of an entry, or "quantile" or "position" with its `number`.

    An end of a confidence interval has the confidence as its `number`. In a column of `percent`,
    5 means 5%.
    """

    role: str
    number: float | None = None
    percent: bool = False


@dataclass
class Reading:
    """A problem whose cells are still text, and `notes` on what was understood.

    In a sheet with `semicolons`, a point may set off thousands.
    """

    problem: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    semicolons: bool = False


def read_input_sheet(data: bytes) -> Reading | None:
    """None if the file has neither a header nor rows that begin with a name and a distribution."""
    if len(data) > MAX_SHEET_BYTES:
        raise InputError(f"A sheet of inputs may have at most {MAX_SHEET_BYTES // 2**20} MB.")
    sheets = read_sheets(data, _MOST_ROWS + 1)
    headers = [
        (size, sheet, at)
        for sheet in sheets
        for at, (_, cells) in enumerate(sheet.rows[:_HEAD_ROWS])
        if (size := _header_size(cells))
    ]
    if headers:
        _, sheet, at = max(headers, key=lambda header: header[0])
    else:
        sizes = [sum(_is_input(cells) for _, cells in s.rows[:_HEAD_ROWS]) for s in sheets]
        if not any(sizes):
            return None
        sheet, at = sheets[sizes.index(max(sizes))], -1
    if len(sheet.rows) > _MOST_ROWS:
        raise InputError(
            f"The sheet has over {_MOST_ROWS:,} rows; the limit is {MAX_INPUTS:,} inputs."
        )
    return _SheetReader(sheet).read(at)


def _word(title: str) -> str:
    """A column's title in lower case, without punctuation or what stands in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[^\w±]|_", "", title[:100].lower().replace("+/-", "±"))


def _column(title: str) -> _Column | None:
    if len(title) > 100:
        return None
    title = title.lower()
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", title)
    if re.search(r"[(\[](.*\W)?(log|ln)\b", title):  # mean (log scale)
        bare = f"log{bare}"
    word = _word(bare)
    if position := _POSITION.fullmatch(word):
        return _Column("position", int(position[1]))
    if word == "median":
        return _Column("quantile", 0.5)
    compact = re.sub(r"[\s_]", "", bare)
    if not compact.isdigit() and (quantile := _QUANTILE.fullmatch(compact)):
        number = quantile[1].replace(",", ".")
        as_share = number.startswith("0.") and "%" not in title and compact[0] != "p"
        return _Column("quantile", float(number if as_share else f"{number}e-2"))
    if level := re.search(rf"{_PERCENT} ?%|(?<=ci) ?(\d\d)\b", title):  # lower 95% CI
        number = (level[1] or level[2]).replace(",", ".")
        words = set(re.findall("[a-z]+", title))
        for role, names in (("low", f"{_LOW}|lcl"), ("high", f"{_HIGH}|ucl")):
            if words & set(names.split("|")):
                return _Column(role, float(f"{number}e-2"))
        return None
    key = next((key for key, names in _COLUMNS.items() if re.fullmatch(names, word)), None)
    return _Column(key, percent="%" in title and key not in ("name", "group")) if key else None


def _header_size(cells: Sequence[str]) -> int:
    """The number of columns that this row names; 0 if it is no header."""
    columns = [_column(cell) for cell in cells[:100]]
    roles = [column.role for column in columns if column]
    words = [_word(cell) for cell in cells[:100]]
    roles += [
        role
        for role, names in _STAND_INS.items()
        if role not in roles and any(re.fullmatch(names, word) for word in words)
    ]
    stated = [role for role in roles if role not in ("name", "distribution", "group")]
    begins_a_header = bool(columns[0] and columns[0].role == "name")
    if len(roles) < 2 or not (stated or "distribution" in roles):
        return 0
    if not begins_a_header and family_named(cells[1]) and not {"name", "distribution"} & set(roles):
        return 0  # soil, levels, low, high
    numbers = [cell for cell in cells[:100] if spells_number(cell)]
    if numbers and not begins_a_header and len(numbers) >= len(roles) - 1:
        return 0  # rate, 5%, 10%
    return len(roles)


def _is_input(cells: Sequence[str]) -> bool:
    """Whether a row with no header states an input."""
    return len(cells) > 1 and (
        (len(cells) > 2 and bool(family_named(cells[1]) or all(map(spells_number, cells[1:3]))))
        or "±" in cells[1]
    )


class _SheetReader:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.notes: list[str] = (
            [] if sheet.name is None else [f"Read the sheet {quoted(sheet.name)}."]
        )
        # For each remark, the names of the inputs that it is about.
        self.remarks: dict[str, list[str]] = defaultdict(list)

    def read(self, header: int) -> Reading:
        """`header` is its position among the rows, or -1."""
        rows, skipped = [], []
        titles = self.sheet.rows[header][1] if header >= 0 else None
        for line, cells in self.sheet.rows[header + 1 :]:
            if all(re.fullmatch("[-:=]*", cell) for cell in cells):  # a rule under the header
                continue
            if sum(map(bool, cells)) < 2 or cells[0].startswith("# ") or cells == titles:
                skipped.append(quoted(next(filter(None, cells))))
            else:
                rows.append((line, cells))
        if titles:
            columns = self._columns(titles, rows)
            entries = [self._by_header(row, columns, len(titles)) for row in rows]
        else:
            self.notes.append(
                "There is no header, so each line was read as a name and its numbers."
            )
            entries = [self._by_position(row) for row in rows]
        if skipped:
            self.notes.append(f"Skipped as headings or comments: {listing(skipped)}.")
        self.notes += [f"{listing(names)}: {remark}." for remark, names in self.remarks.items()]
        problem: dict[str, Any] = {"inputs": entries}
        for entry in entries:
            for key in ("correlation", "rank_correlation"):
                for item, _ in split_list(f"{entry.pop(key, '')};"):
                    other, _, value = item.rpartition(":" if ":" in item else "=")
                    problem.setdefault(key, []).append(
                        [entry["name"], other.strip(), value.strip()]
                    )
        return Reading(problem, self.notes, self.sheet.separator == ";")

    def _columns(self, titles: list[str], rows: list[Row]) -> dict[int, _Column]:
        width = max(len(titles), *(len(cells) for _, cells in rows), 0)
        titles = titles + [""] * (width - len(titles))
        filled: dict[int, list[str]] = defaultdict(list)
        for _, cells in rows:
            for at, cell in enumerate(cells):
                if not _BLANK.fullmatch(cell):
                    filled[at].append(cell)
        columns = {at: column for at, title in enumerate(titles) if (column := _column(title))}

        def stand_in(role: str, candidates: list[int]) -> None:
            if candidates and all(column.role != role for column in columns.values()):
                columns[candidates[0]] = _Column(role, percent="%" in titles[candidates[0]])

        def free() -> list[int]:
            return [at for at in sorted(filled) if at not in columns]

        def is_numeric(at: int) -> bool:
            return any(map(spells_number, filled[at]))

        for extra in [at for at, column in columns.items() if column.role == "name"][1:]:
            del columns[extra]
        stand_in("distribution", [at for at in free() if all(map(family_named, filled[at]))])
        for role, names in _STAND_INS.items():
            for name in names.split("|") if role == "name" else [names]:
                fitting = [at for at in free() if re.fullmatch(name, _word(titles[at]))]
                stand_in(role, [at for at in fitting if role != "name" or not is_numeric(at)])
        stand_in("name", [at for at in free() if not is_numeric(at)])
        self._check_columns(titles, columns, [at for at in free() if is_numeric(at)])
        read = [
            f"{quoted(titles[at])} as {_meaning(column)}"
            for at, column in sorted(columns.items())
            if titles[at].lower() != _meaning(column)
        ]
        ignored = [quoted(titles[at] or f"column {at + 1}") for at in free()]
        self.notes += [f"Read {listing(read, 20)}."] if read else []
        self.notes += [f"Not used: {listing(ignored, 20)}."] if ignored else []
        return columns

    def _check_columns(
        self, titles: list[str], columns: dict[int, _Column], unknown: list[int]
    ) -> None:
        for at in unknown:
            if _WEIGHTY.search(titles[at].lower()):
                raise InputError(
                    f"The column {quoted(titles[at])} was not understood. Remove it, or rename it "
                    "as low, high, truncate low, truncate high, confidence, weights or “lower 95%”."
                )
        if all(column.role != "name" for column in columns.values()):
            raise InputError("The sheet needs a column “name”, with the inputs' names.")

    def _by_header(self, row: Row, columns: dict[int, _Column], width: int) -> Entry:
        line, cells = row
        entry: Entry = {}
        quantiles, positions = {}, {}
        for at, column in columns.items():
            cell = cells[at] if at < len(cells) else ""
            if not cell or (column.role != "name" and _BLANK.fullmatch(cell)):
                continue
            if column.percent and spells_number(cell) and not is_percentage(cell):
                cell += "%"
            if column.role == "position":
                positions[column.number or 0] = cell
            elif column.role == "quantile":
                quantiles[column.number or 0] = cell
            elif column.number:  # an end of an interval; "lower 5%" is the 5% point itself
                tail = column.number if column.number < 0.5 else (1 - column.number) / 2
                p = tail if column.role == "low" else 1 - tail
                quantiles[round(p, 10)] = cell
            elif entry.setdefault(column.role, cell) != cell:
                raise InputError(
                    f"Line {line} gives {column.role} twice: {quoted(entry[column.role])} and "
                    f"{quoted(cell)}. Keep one of the two columns."
                )
        if (
            len(cells) > width
            and self.sheet.separator
            and any(map(spells_number, cells[width - 1 :]))
        ):
            raise InputError(
                f"Line {line} has more cells than the header. Put a cell that holds the separator, "
                'such as "1,200", in quotes.'
            )
        if len(quantiles) > 1:
            outer = min(quantiles), max(quantiles)
            entry["quantiles"] = {f"{100 * p:.15g}%": quantiles[p] for p in outer}
        if len(quantiles) not in (0, 2):
            remark = (
                "only the two outer quantiles were used"
                if len(quantiles) > 2
                else "one quantile alone was not used"
            )
            self.remarks[remark].append(entry.get("name", ""))
        if positions:
            family = family_named(entry.setdefault("distribution", "uniform"))
            numbers = [positions[place] for place in sorted(positions)]
            entry = self._in_order(entry.get("name", ""), family, numbers) | entry
        self._check_tolerance(line, entry)
        return self._stated({"name": ""} | entry)

    def _check_tolerance(self, line: int, entry: Entry) -> None:
        tolerance = entry.get("tolerance", "")
        if self.sheet.hidden_percentages and re.fullmatch(r"0\.\d+", tolerance):
            share = f"±{100 * float(tolerance):g}%"
            raise InputError(
                f"Line {line}: the tolerance {tolerance} may be an amount, or a cell shown as a "
                f"percentage. Write ±{tolerance} or {share}, or save the sheet as .xlsx or CSV."
            )

    def _by_position(self, row: Row) -> Entry:
        """``name [distribution] numbers... [group]``."""
        line, (name, *rest) = row[0], [cell for cell in row[1] if cell]
        if not _is_input([name, *rest]):
            raise InputError(
                f"Line {line} is not “name, low, high” or “name, distribution, parameters”. If it "
                "is a header, use names such as name, distribution, low, high, mean and sd."
            )
        entry: Entry = {"name": name}
        family = family_named(rest[0])
        if family:
            entry["distribution"] = rest.pop(0)
        if family is FAMILIES["levels"]:
            return self._stated(entry | self._in_order(name, family, rest))
        if len(rest) > 1 and not spells_number(rest[-1]) and spells_number(rest[-2]):
            if is_unit(last := rest.pop()):
                self.remarks["the last cell was taken for a unit, and not used"].append(name)
            else:
                entry["group"] = last
                self.remarks["the last cell was taken for a group"].append(name)
        if "±" in rest[0] and len(rest) == 1:
            return self._stated(entry | {"nominal": rest[0]})
        return self._stated(entry | self._in_order(name, family or FAMILIES["uniform"], rest))

    def _in_order(self, name: str, family: Family | None, cells: list[str]) -> Entry:
        """Unnamed cells as the family's own parameters, in their usual order."""
        if family is None:
            return {}
        if family.name == "levels":
            return {"values": cells[0] if len(cells) == 1 else join_list(cells)}
        keys = family.forms[0]
        if len(cells) > len(keys):
            raise InputError(
                f"Input {quoted(name)} has {len(cells)} parameters, and {family.name} takes "
                f"{listing(keys)}. Give the sheet a header that names each column."
            )
        self.remarks[f"the numbers were taken as {listing(keys[: len(cells)])}"].append(name)
        return dict(zip(keys, cells, strict=False))

    def _stated(self, cells: Entry) -> Entry:
        """The entry that a row makes: of the cells that are filled, those of one statement."""
        cells = with_tolerance_apart(cells)
        labels = ("name", "distribution", "group", "correlation", "rank_correlation")
        entry = {key: cells.pop(key) for key in labels if key in cells}
        name, family = entry["name"], family_named(entry.get("distribution", ""))
        prefix = "log_" if family is FAMILIES["lognormal"] else ""
        for letter, key in (("mu", f"{prefix}mean"), ("sigma", f"{prefix}sd")):
            if letter in cells and key not in cells:
                cells[key] = cells.pop(letter)
        if "sd" in cells and "nominal" in cells and "mean" not in cells:
            cells["mean"] = cells.pop("nominal")
            self.remarks["the nominal value was taken as the mean"].append(name)
        if "distribution" not in entry:
            implied = next((name for keys, name in _IMPLIED if keys <= cells.keys()), None)
            if implied is None:
                return entry | cells
            family = FAMILIES[implied]
            self.remarks[f"no distribution was given, so {implied} was taken"].append(name)
        if family is None:
            return entry | cells
        entry["distribution"] = family.name
        if "mode" in family.forms[0] and {"low", "nominal"} <= cells.keys() and "mode" not in cells:
            cells["mode"] = cells.pop("nominal")
            self.remarks["the nominal value was taken as the mode"].append(name)
        complete = [s for s in STATEMENTS[family.name] if s.required <= cells.keys()]
        if not complete:  # to be refused, at the cell that is missing
            return entry | cells
        # A confidence says that low and high are not bounds.
        statement = next((s for s in complete if "confidence" in s.keys), complete[0])
        kept = [*statement.keys, *(() if family.discrete else TRUNCATION)]
        entry |= {key: cells.pop(key) for key in kept if key in cells}
        for bound, key in zip(("low", "high"), TRUNCATION, strict=True):
            if bound in cells and key not in entry and not family.discrete:
                entry[key] = cells.pop(bound)
                self.remarks[f"{bound} was taken as a truncation"].append(name)
        if cells:
            self.remarks[f"{listing(cells)} not used, as the other cells suffice"].append(name)
        return entry


def _meaning(column: _Column) -> str:
    if column.number is None:
        return column.role.replace("_", " ") + " in %" * column.percent
    if column.role == "position":
        return f"parameter {column.number}"
    if column.role == "quantile":
        return f"the {100 * column.number:g}% point"
    return f"the {column.role} end of a {100 * column.number:g}% interval"
