"""The cells of a workbook that are formatted as percentages, which its parser does not tell."""

import io
import re
import zipfile
from contextlib import suppress
from xml.parsers import expat

from gsalab.reading.formats.workbook import Located, column_number
from gsalab.reading.packing import ZIP


def percentage_cells(data: bytes) -> set[Located] | None:
    """Those of every sheet. None if some may exist that cannot be located, as in .xls and .ods."""
    if not data.startswith(ZIP):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "content.xml" in names:
            return None if b'"percentage"' in archive.read("content.xml") else set()
        formats, styles = {"9", "10"}, []  # the built-in formats 0% and 0.00%
        cells: set[Located] = set()
        path: list[tuple[str, dict[str, str]]] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            path.append((tag := tag.rpartition(":")[2], attributes))
            code = re.sub(r'"[^"]*"|\\.', "", attributes.get("formatCode", ""))  # less its literals
            if tag == "numFmt" and "%" in code:
                formats.add(attributes.get("numFmtId", ""))
            elif tag == "xf" and path[-2][0] == "cellXfs":
                styles.append(attributes.get("numFmtId") in formats)

        def content(text: str) -> None:
            cell = path[-2][1] if len(path) > 1 and path[-1][0] == "v" else {}
            address = re.fullmatch(r"([A-Z]{1,3})(\d{1,7})", cell.get("r", ""))
            with suppress(ValueError, IndexError):
                if address and styles[int(cell.get("s", 0))]:
                    cells.add((int(address[2]), column_number(address[1].encode()), float(text)))

        sheets = [name for name in names if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        for name in ["xl/styles.xml", *sheets] if "xl/styles.xml" in names else []:
            parser = expat.ParserCreate()
            parser.buffer_text = True
            parser.StartElementHandler, parser.CharacterDataHandler = start, content
            parser.EndElementHandler = lambda tag: path.pop()
            parser.Parse(archive.read(name), True)
            if not any(styles):
                break
    return cells
