"""What a single cell looks like: a number, a missing value, a unit or a word."""

import re
from collections.abc import Collection, Iterable, Sequence

# Spellings of a failed run, in lower case. Every spreadsheet error (#N/A, #DIV/0!) counts too.
MISSING = (
    r"|[+-]?(nan(\(ind\))?|inf(inity)?|∞|1\.#(inf|ind|qnan)\d*)|na|n/a|<na>|null|none|missing"
    r"|#n/a( n/a)?|#(na|nv|n/d|n/b)|#[^\s#]+[!?]|err:\d+|\*{3,}"
)
# The apostrophe that keeps a spreadsheet from running text as a formula is not part of the text.
# It stands at the start or after a separator; UNGUARDED is what is left without it.
GUARDED, UNGUARDED = "(^|[,;\t\r\n])'(['\" \u00a0]*[=+@-])", r"\1\2"
GROUPING = "[ \u00a0\u202f\u2009'’]"
MINUS = "[−–‒‑﹣－]"
TERMINAL_COLOUR = r"\x1b\[[0-9;]*m"
# The full-width forms that an East Asian keyboard types, and their ASCII.
FULL_WIDTH = dict(zip("０１２３４５６７８９．＋", "0123456789.+", strict=True))
# A plain number whose decimal mark, if it has one, is a comma.
DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", re.ASCII)
# No number or unit is longer. A float that is written out in full can have over 300 digits.
_LONGEST_NUMBER, _LONGEST_UNIT = 400, 40
_TO_ASCII = str.maketrans(FULL_WIDTH)
_MISSING = re.compile(f"({MISSING})", re.IGNORECASE)
_NUMBER = re.compile(
    rf"\([0-9][0-9.,]*\)|[0-9][0-9.,]*-|"
    rf"([+-]|{MINUS})?([0-9]([0-9.,]|{GROUPING}[0-9]{{3}})*|[.,][0-9]+)"
    rf"([eEdD]([+-]|{MINUS})?[0-9]+|[+-][0-9]{{3}})?\s?%?|true|false",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"|[\[(].*[\])]|[-–—1%‰$€£]|.*[/^°²³·].*|[kMGTcdmµμn]?(m|g|s|Pa|W|Wh|J|N|V|A|Hz|[lL]|mol|t|K)"
    r"(-?\d)?|(?i:h|d|min|days?|y(ea)?rs?|ha|deg ?[cf]?|rad|bar|psi|ppm|usd|eur|units?|unitless)"
)
STATISTIC = re.compile(
    r"((grand )?(total|sum|mean|average)s?|avg|sd|std|st(d|andard)?[. _]*dev(iation)?(\.[sp]?)?"
    r"|var(iance)?|count|summe|mittelwert|standardabweichung|moyenne|[ée]cart[ -]type|promedio"
    r"|合计|合計|平均值?|итого|среднее):?",
    re.IGNORECASE,
)
NUMBER_IN_NAME = re.compile(r"((?:(?<==)-)?[0-9]{1,30}(?:\.[0-9]+)?(?:e-[0-9]{1,2})?)")
_RUN_WORD = re.compile(
    r"(run|sim(ulation)?|sample|case|trial|real(i[sz]ation)?|member|iter(ation)?|exp(eriment)?"
    r"|scenario|job|eval|draw|point)[ _#.-]?(no|id)?[ _#.-]?",
    re.IGNORECASE,
)
_REMARKS = re.compile(
    r"((run|my|user|error)[ _]?)?(notes?|comments?|remarks?|description|memo|messages?)"
    r"|(bemerkung|anmerkung|notiz|opmerking)(en)?|kommentare?|(commentaire|remarque|comentario)s?"
    r"|notas|observaciones|observações|备注|備考|примечание",
    re.IGNORECASE,
)


def names_remarks(name: str) -> bool:
    return _REMARKS.fullmatch(name) is not None


def is_missing(cell: str, extra: Collection[str] = ()) -> bool:
    return cell.lower() in extra or _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return len(cell) < _LONGEST_NUMBER and _NUMBER.fullmatch(cell.translate(_TO_ASCII)) is not None


def is_unit(cell: str) -> bool:
    return len(cell) < _LONGEST_UNIT and _UNIT.fullmatch(cell) is not None


def is_comment(cells: Sequence[str]) -> bool:
    first = cells[0] if cells else ""
    return first.startswith(("#", "%", "//", "!", "```")) and not is_missing(first)


def trimmed(cells: Sequence[str]) -> list[str]:
    """The row without its trailing empty cells."""
    row = list(cells)
    while row and not row[-1]:
        row.pop()
    return row


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sorted with numbers by their value, so that ``run_2`` comes before ``run_10``."""

    def key(name: str) -> list[tuple[str, float]]:
        pieces = [*NUMBER_IN_NAME.split(name), "0"]
        return [
            (word, float(number)) for word, number in zip(pieces[::2], pieces[1::2], strict=True)
        ]

    return sorted(names, key=key)


def numbered_family(names: Sequence[str], of_runs: bool = False) -> bool:
    """Whether the names differ only in a number; `of_runs`, after a word such as ``run``."""
    stems = {NUMBER_IN_NAME.sub("", name) for name in names}
    return len(stems) == 1 and (not of_runs or _RUN_WORD.fullmatch(stems.pop()) is not None)
