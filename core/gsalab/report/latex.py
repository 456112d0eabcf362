"""A result's tables as LaTeX that compiles with no package, and fits the page of an article."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import astuple, dataclass

from gsalab.base.wording import without_controls
from gsalab.methods.registry import INDICES, METHODS
from gsalab.report.tables import index_table, number, separate_outputs, subject_of
from gsalab.report.withholding import is_withheld
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.result import Estimate

_HEAD = r"""% To \input in a document. It needs no package, but looks best with booktabs.
% pdfLaTeX prints a character of another script as its code; XeLaTeX and LuaLaTeX print it as it is.
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}
\providecommand{\bottomrule}{\hline}
\providecommand{\gsachar}[2]{\ifdefined\Umathcode#1\else{[U+#2]}\fi}"""

_TEXT = {
    **{mark: f"\\{mark}" for mark in "&%#_"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # which a line break before them would take
    **{"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "$": r"\ensuremath{\$}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ı": r"\i{}"},
    **{"œ": r"\oe{}", "Œ": r"\OE{}", "ł": r"\l{}", "Ł": r"\L{}", "£": r"\pounds{}"},
    **{"€": r"\texteuro{}", "‰": r"\textperthousand{}", "–": "--", "—": "---", "…": r"\dots{}"},
    **{"‘": "`", "’": "'", "“": "``", "”": "''", '"': "''"},
}
_MATH = {
    **{"<": "<", ">": ">", "|": "|", "{": r"\{", "}": r"\}", "\\": r"\backslash", "−": "-"},
    **{"°": r"{}^\circ", "±": r"\pm", "×": r"\times", "·": r"\cdot", "÷": r"\div", "⁄": "/"},
    **{"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∞": r"\infty", "′": "'"},
    **{"∂": r"\partial", "∆": r"\Delta", "∇": r"\nabla", "√": r"\surd", "→": r"\rightarrow"},
    **{"ς": r"\varsigma", "ϑ": r"\vartheta", "ϕ": r"\phi", "φ": r"\varphi", "ε": r"\varepsilon"},
    "ϵ": r"\epsilon",
}
# Greek letters that look like Latin ones have no command of their own.
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)")
# The commands for combining marks. The default fonts have no ogonek, so a cedilla stands in.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327\u0328",
        "`'^~=u.\"rHvdccc",
        strict=True,
    )
)
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}

# Widths in points. The text of `article` is 345 wide; names take up to 30% and verdicts 52.
_ROOM_FOR_INDICES = 180
# Of a character of an interval, and of a heading or a value; and the gap between columns.
_SMALL_CHARACTER, _CHARACTER, _GAP = 3.5, 5.0, 8
# A longer name is set in a box, where a line holds this many characters and may end inside a word.
_SHORT_NAME, _NAME_LINE, _LONGEST_WORD = 10, 15, 10
# The characters that a code adds to a name.
_CODE = 8
# The lines of text in a table that fits a page; and the tables that LaTeX can keep waiting.
_PAGE_LINES, _WAITING_TABLES = 40, 16


@dataclass(frozen=True)
class _Column:
    """`width` is an estimate, in points."""

    heading: str
    cells: list[str]
    width: float


def result_latex(result: Analysis) -> str:
    outputs = [*result.joint, *(result.outputs[at] for at in separate_outputs(result))]
    tables = [table for output in outputs if output.indices for table in _tables(result, output)]
    for at in range(_WAITING_TABLES, len(tables), _WAITING_TABLES):
        tables[at] = "\\clearpage\n" + tables[at]
    return "\n".join([_HEAD, *tables]) + "\n"


def _tables(result: Analysis, output: Findings) -> list[str]:
    """One table, or several where the indices are too many for its width or the inputs too long."""
    table, diagnostics = index_table(output), output.diagnostics
    labels = [row.label for row in table.rows]
    columns = [
        _index_column(name, [row.estimates[at] for row in table.rows], diagnostics.exact)
        for at, name in enumerate(table.indices)
    ]
    names = _Column("Input", list(map(_name_cell, labels)), 0)
    verdicts = [_Column("Verdict", [row.verdict for row in table.rows], 0)]
    subject = subject_of(output, result.settings) + "," * bool(diagnostics.event)
    caption = f"Sensitivity of {subject} by {METHODS[output.method].title}, "
    intervals = f"with {diagnostics.confidence_text} intervals."
    caption += "exact for these levels." if diagnostics.exact else intervals
    if is_withheld(result, output):
        caption, verdicts = f"{caption} These indices cannot be trusted.", []
    printed = (len(label) + _CODE * escaped(label).count(r"\gsachar") for label in labels)
    heights = [max(2, math.ceil(length / _NAME_LINE)) for length in printed]
    tables: list[str] = []
    for across in _stretches([column.width for column in columns], _ROOM_FOR_INDICES):
        for down in _stretches(heights, _PAGE_LINES):
            title = caption + " Continued." * bool(tables)
            tables.append(_table(title, names, columns[across], verdicts, down))
    return tables


def _stretches(sizes: Sequence[float], room: float) -> list[slice]:
    """Consecutive items, as many at a time as fit the room, and at least one."""
    starts, used = [0], 0.0
    for at, size in enumerate(sizes):
        if used and used + size > room:
            starts.append(at)
            used = 0
        used += size
    return list(map(slice, starts, [*starts[1:], len(sizes)]))


def _table(
    caption: str, names: _Column, indices: list[_Column], verdicts: list[_Column], rows: slice
) -> str:
    columns = [names, *indices, *verdicts]
    body = zip(*(column.cells[rows] for column in columns), strict=True)
    lines = [
        r"\begin{table}\centering",
        rf"\caption{{{escaped(caption, breakable=True)}}}",
        r"\small\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{l{'r' * len(indices)}{'l' * len(verdicts)}}}\toprule",
        " & ".join(column.heading for column in columns) + r" \\ \midrule",
        *(" & ".join(cells) + r" \\" for cells in body),
        r"\bottomrule\end{tabular}\end{table}",
    ]
    return "\n".join(lines)


def _index_column(name: str, estimates: list[Estimate | None], exact: bool) -> _Column:
    """Each interval stands under its value, and each word of the heading on a line of its own."""
    words = INDICES[name].title.replace("First order", "First\xa0order").split(" ")
    cells, width = [], _CHARACTER * max(map(len, words))
    for estimate in estimates:
        if not estimate or estimate.value is None:
            cells.append("--")
            continue
        value, low, high = (number(part, name) for part in astuple(estimate))
        width = max(width, _CHARACTER * (len(value) + 1))
        if exact or estimate.low is None:
            cells.append(f"${_figure(value)}$")
            continue
        interval = rf"{{\scriptsize $[{_figure(low)}, {_figure(high)}]$}}"
        cells.append(_stacked([f"${_figure(value)}$", interval], "t"))
        wide_signs = 1.2 * (low + high).count("-") + 2 * (low + high).count("e")
        width = max(width, _SMALL_CHARACTER * (len(low + high) + 4 + wide_signs))
    return _Column(_stacked(list(map(escaped, words)), "b"), cells, width + _GAP)


def _stacked(lines: list[str], aligned: str) -> str:
    if len(lines) == 1:
        return lines[0]
    stack = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[{aligned}]{{@{{}}r@{{}}}}{stack}\end{{tabular}}"


def _figure(text: str) -> str:
    """A printed number, for math mode."""
    text = text.replace("–", "-").replace(",", "{,}")
    return re.sub(r"e([+-]\d+)", lambda power: rf"{{\times}}10^{{{int(power[1])}}}", text)


def _name_cell(name: str) -> str:
    if len(name) <= _SHORT_NAME and name.isascii():
        return escaped(name)
    text = escaped(name, breakable=True)
    return rf"\parbox[t]{{0.3\linewidth}}{{\raggedright {text}\strut}}"


def escaped(text: str, breakable: bool = False) -> str:
    """Any text as LaTeX. If `breakable`, a line may end inside a word that is too long for one."""
    words = []
    for word in unicodedata.normalize("NFC", without_controls(text)).split():
        letters = [_letter(letter) for letter in re.findall(r"(?s).[\u0300-\u036f]*", word)]
        in_pieces = breakable and (len(word) > _LONGEST_WORD + 6 or r"\gsachar" in "".join(letters))
        if in_pieces:
            letters = [
                letter + r"\hspace{0pt}" * _may_end_line(letter, at)
                for at, letter in enumerate(letters, 1)
            ]
        words.append("".join(letters))
    return " ".join(words)


def _may_end_line(letter: str, position: int) -> bool:
    return letter == r"\_" or letter.startswith(r"\gsachar") or position % _LONGEST_WORD == 0


def _letter(letter: str) -> str:
    """One character, with any combining marks that follow it."""
    if letter in _TEXT:
        return _TEXT[letter]
    if letter.isascii() and letter not in _MATH:
        return letter
    if symbol := _symbol(letter):
        return rf"\ensuremath{{{symbol}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if marks and all(mark in _ACCENTS for mark in marks) and (base.isascii() or _symbol(base)):
        text = _letter(base)
        for mark in marks:
            text = f"\\{_ACCENTS[mark]}{{{text}}}"
        return text
    if (plain := unicodedata.normalize("NFKC", letter)) != letter:  # such as ², µ and ℃
        script = _SCRIPTS.get(unicodedata.decomposition(letter[0]).partition(" ")[0])
        return f"{script}{{{escaped(plain)}}}" if script else escaped(plain)
    return "".join(
        _letter(one) if one.isascii() else rf"\gsachar{{{one}}}{{{ord(one):04X}}}" for one in letter
    )


def _symbol(letter: str) -> str:
    """For math mode; empty if it has none."""
    if letter in _MATH:
        return _MATH[letter]
    if letter in _LIKE_LATIN:
        return rf"\mathrm{{{_LIKE_LATIN[letter]}}}"
    if len(letter) > 1 or not "Α" <= letter <= "ω":
        return ""
    if not (greek := _GREEK.fullmatch(unicodedata.name(letter, ""))):
        return ""
    name = greek[2].lower().replace("lamda", "lambda")
    return "\\" + (name if greek[1] == "SMALL" else name.capitalize())
