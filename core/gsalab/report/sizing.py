"""Lay out a chart's text for the widths at which it is drawn. Plotly wraps and shortens nothing.

A figure is laid out for a wide page. Its `meta.narrower` holds what changes below each smaller
width, and `meta.paper` its size in a journal; `static/charts.js` applies them.
"""

import html
import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from gsalab.base.wording import distinct

Spec = dict[str, Any]
# Pixels, for type of 13 px: the mean width of a character, a line of text, a row of a legend.
_CHARACTER, _LINE, _LEGEND_ROW = 7.2, 17, 20
# Pixels beside the plot for numbers and a title, beside a name in the legend for its symbol, and
# above and below the plot.
_BESIDE, _SYMBOL, _ABOVE_AND_BELOW = 75, 45, 85
# Names under a plot stand upright if a line of this many characters does not fit under each.
_LEAST_UPRIGHT, _UPRIGHT_LENGTH, _LINES_UNDER = 10, 28, 4
_TITLE_LINES = 5
# Beyond this many pixels a figure of two columns is taller than a page's 240 mm.
_PAGE_HEIGHT = 1060
# Type that is made small to fit a page, in pixels and as a share of the usual. It prints at 7 pt.
_SMALL_TYPE, _SMALL = 11, 11 / 13
# What stands between the inputs of an interaction.
TIMES = " × "
_GAP = "…"
# A unit in brackets, a number, a word or a hump of camelCase, with the punctuation after it.
_WORD = re.compile(
    r"(?:\([^()]{1,14}\)|\d+(?:\.\d+)?|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[\W_])(?:[^\w(]|_)*"
)
# A line may end after one of these, though it has no space.
_BREAK = re.compile(r"(?<=[_.:…-])(?=[^\W\d])")


@dataclass(frozen=True)
class _Size:
    """The least width in pixels; the characters and lines of a row's name; those of a legend's."""

    width: int
    row: int
    row_lines: int
    legend: int


# The report or a notebook; one of two panels; a phone or one of three panels.
_SIZES = (_Size(680, 44, 2, 42), _Size(480, 30, 2, 42), _Size(300, 19, 3, 27))


@dataclass(frozen=True)
class Names:
    """A chart's names, as plain text. A row is one input, or the inputs of an interaction."""

    rows: Sequence[Sequence[str]] = ()
    among: Sequence[str] = ()


def laid_out(data: list[Spec], layout: Spec, names: Names) -> Spec:
    """The figure for the widest size, with the changes for the others."""
    wide, *others = (_changes(data, layout, names, size) for size in _SIZES)
    narrower = [
        {"below": wider.width, **changes}
        for wider, changes in zip(_SIZES, others, strict=False)
        if changes != wide
    ]
    # One column will do if no name would have to be shortened or stand upright in it.
    squeezed = any(others[-1].get(key) != wide.get(key) for key in ("names", "xaxis.tickangle"))
    squeezed |= any("…" in text for text in others[-1].get("yaxis.ticktext", ()))
    squeezed |= others[-1]["height"] > _PAGE_HEIGHT / 2
    rows = _least_height(wide.get("yaxis.ticktext", ()) if names.rows else ())
    paper = {
        "columns": 1 + squeezed,
        "height": max(_PAGE_HEIGHT, round(_SMALL * rows)),
        "changes": {"yaxis.tickfont.size": _SMALL_TYPE} if wide["height"] > _PAGE_HEIGHT else {},
    }
    layout = layout | {"meta": {**layout.get("meta", {}), "narrower": narrower, "paper": paper}}
    for key, value in wide.items():
        if key != "names":
            layout = _with(layout, key.split("."), value)
    named = zip(data, wide["names"], strict=True)
    return {
        "data": [one | {"name": name} if name else one for one, name in named],
        "layout": layout,
    }


def paper_title(text: str, layout: Spec) -> str:
    """An axis title that fits the shorter side of a figure of one column."""
    length = min(layout["height"], _SIZES[-1].width) - _ABOVE_AND_BELOW + 20
    return _text(fitted([text], int(length / _CHARACTER), _TITLE_LINES)[0])


def _with(spec: Spec, path: list[str], value: Any) -> Spec:
    key, *rest = path
    return spec | {key: _with(spec.get(key, {}), rest, value) if rest else value}


def _text(lines: Sequence[str]) -> str:
    return "<br>".join(html.escape(line, quote=False) for line in lines)


def _changes(data: list[Spec], layout: Spec, names: Names, size: _Size) -> Spec:
    """New values by their path in the layout, and `names` for the traces."""
    changes: Spec = {}
    height, beside = layout["height"], float(_BESIDE)
    if names.rows:
        rows = _rows(names, size)
        changes["yaxis.ticktext"] = [_text(lines) for lines in rows]
        beside = 30 + _CHARACTER * max(len(line) for lines in rows for line in lines)
        height = max(height, _ABOVE_AND_BELOW + _least_height(changes["yaxis.ticktext"]))
    across = size.width - beside
    for axis, length in (("xaxis", across + 20), ("yaxis", height - _ABOVE_AND_BELOW + 20)):
        if title := html.unescape(layout.get(axis, {}).get("title", {}).get("text", "")):
            (lines,) = fitted([title], int(length / _CHARACTER), _TITLE_LINES, names.among)
            changes[f"{axis}.title.text"] = _text(lines)
            height += _LINE * (len(lines) - 1) * (axis == "xaxis")
    if "ticktext" in layout.get("xaxis", {}):
        under, added = _columns(layout["xaxis"], across)
        changes, height = changes | under, height + added
    full = [html.unescape(trace.get("name") or "") for trace in data]
    short = shortened(full, size.legend, names.among)
    changes["names"] = [_text([name]) for name in short]
    listed = [
        n for n, trace in zip(short, data, strict=True) if n and trace.get("showlegend", True)
    ]
    if len(listed) > 1 and layout.get("showlegend", True):
        height += _LEGEND_ROW * (_legend_rows(listed, across) - 1)
    if title := html.unescape(layout["legend"].get("title", {}).get("text", "")):
        lines = wrapped(title, int(across / _CHARACTER))
        changes["legend.title.text"] = _text(lines)
        height += _LINE * len(lines)
    return changes | {"height": height}


def _rows(names: Names, size: _Size) -> list[list[str]]:
    """The inputs of an interaction are fitted one by one, so that none is lost."""
    inputs = list(dict.fromkeys(name for row in names.rows for name in row))
    lines = dict(zip(inputs, fitted(inputs, size.row, size.row_lines, names.among), strict=True))
    rows = []
    for row in names.rows:
        if len(whole := TIMES.join(row)) <= size.row:
            rows.append([whole])
            continue
        rows.append(list(lines[row[0]]))
        for name in row[1:]:
            rows[-1] += [TIMES.lstrip() + lines[name][0], *lines[name][1:]]
    return rows


def _least_height(rows: Sequence[str]) -> int:
    """Rows are of one height, which must hold the name of most lines and a gap."""
    lines = max((text.count("<br>") + 1 for text in rows), default=0)
    return len(rows) * (_LINE * lines + (8 if lines > 1 else 2))


def _columns(axis: Spec, across: float) -> tuple[Spec, int]:
    """Names under the plot, and the pixels that they add to its height."""
    names = [html.unescape(text) for text in axis["ticktext"]]
    width = int(across / max(len(names), 1) / _CHARACTER) - 1
    if width >= min(_LEAST_UPRIGHT, max(map(len, names), default=0)):
        lines, step, angle = fitted(names, max(width, 1), _LINES_UNDER), 1, 0
        added = _LINE * (max(map(len, lines), default=1) - 1)
    else:
        # Upright names need a line each. Where there are more, every second or third is shown.
        step, angle = math.ceil(len(names) * _LINE / across), -90
        most_lines = 2 if 2 * len(names) * _LINE <= across else 1
        lines = fitted(names, _UPRIGHT_LENGTH, most_lines)[::step]
        added = int(_CHARACTER * max(len(line) for one in lines for line in one)) - _LINE
    ticks = {"tickvals": axis["tickvals"][::step], "ticktext": list(map(_text, lines))}
    return {f"xaxis.{key}": value for key, value in (ticks | {"tickangle": angle}).items()}, added


def _legend_rows(names: list[str], width: float) -> int:
    """Plotly sets a legend that does not fit one row in columns, as wide as its longest name."""
    widths = [_SYMBOL + _CHARACTER * len(name) for name in names]
    if sum(widths) <= width:
        return 1
    return math.ceil(len(names) / max(int(width / max(widths)), 1))


def members(label: str, inputs: Iterable[str]) -> list[str]:
    """The inputs of the interaction `a:b`. An input's own name may hold a colon."""
    known = set(inputs)

    def split(text: str) -> list[str]:
        for at in (colon.start() for colon in re.finditer(":", text)):
            if text[:at] in known and (rest := split(text[at + 1 :])):
                return [text[:at], *rest]
        return [text] if text in known else []

    return split(label) or [label]


def shortened(names: Sequence[str], most: int, among: Iterable[str] = ()) -> list[str]:
    """Names of at most `most` characters, or the few more that it takes to keep them distinct.

    Each keeps the words at which it parts from the others, and from those it is `among`.
    """
    if all(len(name) <= most for name in names):
        return list(names)
    words = {name: _WORD.findall(name) for name in dict.fromkeys([*names, *among])}
    telling = _parting_words(list(words.values()))
    short = {
        name: name if len(name) <= most else _elided(own, kept, most)
        for (name, own), kept in zip(words.items(), telling, strict=True)
    }
    repeats = Counter(short.values())
    for name, text in short.items():
        if repeats[text] > 1:
            short[name] = name if len(name) <= 2 * most else _cut(name, 2 * most)
    numbered = dict(zip(short, distinct(short.values()), strict=True))
    return [numbered[name] for name in names]


def _parting_words(names: list[list[str]]) -> list[set[int]]:
    """For each name, the positions at which it first differs from some other name."""
    parting: list[set[int]] = [set() for _ in names]
    alike, at = [list(range(len(names)))], 0
    while alike:
        still_alike = []
        for group in alike:
            by_word: dict[str, list[int]] = {}
            for one in group:
                by_word.setdefault("".join(names[one][at : at + 1]), []).append(one)
            if len(by_word) > 1:
                for one in group:
                    parting[one].add(min(at, len(names[one]) - 1))
            still_alike += [same for word, same in by_word.items() if word and len(same) > 1]
        alike, at = still_alike, at + 1
    return parting


def _elided(words: list[str], telling: set[int], most: int) -> str:
    """The telling words, and as many others as fit, taken from both ends inwards."""

    def text(kept: set[int]) -> str:
        joined = "".join(word if at in kept else "\0" for at, word in enumerate(words))
        return re.sub(r"[\s_,]*\0+", _GAP, joined)

    kept = set(telling)
    for at in sorted(range(len(words)), key=lambda at: min(at, len(words) - 0.5 - at)):
        joins_on = at in (0, len(words) - 1) or kept & {at - 1, at + 1}
        if joins_on and len(text(kept | {at})) <= most:
            kept.add(at)
    return _cut(text(kept) if kept else "".join(words), most)


def _cut(text: str, most: int) -> str:
    if len(text) <= most:
        return text
    return text[: most // 2] + _GAP + text[len(text) - (most - 1) // 2 :]


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width` characters, which end at spaces or punctuation where they can."""
    lines = [""]
    for word in re.findall(r"\S+\s*", text):
        for part in _BREAK.split(word):
            for piece in textwrap.wrap(part, width, drop_whitespace=False):
                if piece.strip() and len((lines[-1] + piece).rstrip()) > width:
                    lines.append("")
                lines[-1] += piece
    return [line.strip() for line in lines]


def fitted(
    names: Sequence[str], width: int, lines: int, among: Iterable[str] = ()
) -> list[list[str]]:
    """Each name as its lines: whole if `lines` of that `width` hold it, else shortened."""
    laid, others = [wrapped(name, width) for name in names], list(among)
    # Lines end between words and so are not full: less is kept until all fit.
    for most in range(width * lines, width * lines // 2, -max(width // 4, 1)):
        if all(len(one) <= lines for one in laid):
            break
        shorter = shortened(names, most, others)
        laid = [
            one if len(one) <= lines else wrapped(name, width)
            for one, name in zip(laid, shorter, strict=True)
        ]
    texts = {name: "".join(one) for name, one in zip(names, laid, strict=True)}
    if len(set(texts.values())) < len(texts):  # two met, being shortened by different amounts
        return [wrapped(name, width) for name in shortened(names, width * lines, others)]
    return laid
