"""Tables of text for terminals and notebooks, in which users' names stay plain text."""

import html
from collections.abc import Sequence

Cells = Sequence[Sequence[str]]

# Longer tables are cut when an object is merely echoed; pandas cuts its frames at 60 rows too.
MOST_ECHOED_ROWS = 60


def printable(text: str) -> str:
    """Replace control characters, with which a name from a file could steer a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def display_width(text: str) -> int:
    """The terminal columns that text takes: two for a wide character, none for an accent."""
    if text.isascii():  # which spares most programs the import
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def padded(text: str, width: int) -> str:
    return text + " " * (width - display_width(text))


def escaped(text: str) -> str:
    """Text for a notebook's HTML. Jupyter reads `$...$` in one text node as a formula."""
    return html.escape(text).replace("$", "<span>$</span>")


def text_table(header: Sequence[str], rows: Cells) -> str:
    """Left-aligned columns, two spaces apart."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows[:MOST_ECHOED_ROWS])]
    widths = [max(map(display_width, column)) for column in zip(*lines, strict=True)]
    text = "\n".join("  ".join(map(padded, line, widths)).rstrip() for line in lines)
    left_out = len(rows) - MOST_ECHOED_ROWS
    return f"{text}\nand {left_out:,} more" if left_out > 0 else text


def html_table(header: Sequence[str], rows: Cells) -> str:
    """An unstyled table, which takes the look of the notebook's theme."""

    def line(tag: str, cells: Sequence[str]) -> str:
        opening = f'<{tag} style="text-align: left">'
        return f"<tr>{''.join(f'{opening}{escaped(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows[:MOST_ECHOED_ROWS])
    table = f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
    left_out = len(rows) - MOST_ECHOED_ROWS
    return f"{table}<p>and {left_out:,} more</p>" if left_out > 0 else table
