"""Text with ``{{name}}`` or ``{{name:format}}`` in it: an argument, or a template file."""

import difflib
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.execution.model import Run, Value

RUN, SEED = "run", "seed"
# Two opening braces that are meant as such are written as in Jinja.
_ESCAPE = '{{"{{"}}'
_PLACEHOLDER = re.compile(rf"{re.escape(_ESCAPE)}|\{{\{{([^{{}}\r\n]+)\}}\}}")


@dataclass(frozen=True)
class Placeholder:
    """`format` is in Python's mini-language. Without one, a float reads back exactly."""

    name: str
    format: str

    def value(self, run: Run) -> Value:
        if self.name in run.inputs:  # an input that is called run or seed wins
            return run.inputs[self.name]
        return run.number if self.name == RUN else run.seed

    def __str__(self) -> str:
        return "{{" + self.name + (f":{self.format}" if self.format else "") + "}}"


class Text:
    """Filled in one pass, so braces within a text level stay as they are."""

    def __init__(self, text: str, names: Collection[str], where: str) -> None:
        self.pieces: list[str | Placeholder] = []
        for at, piece in enumerate(_PLACEHOLDER.split(text)):
            if piece is None:
                self.pieces.append("{{")
            elif piece:
                self.pieces.append(_parse(piece, names, where) if at % 2 else piece)

    @property
    def placeholders(self) -> list[Placeholder]:
        return [piece for piece in self.pieces if isinstance(piece, Placeholder)]

    def fill(self, run: Run) -> str:
        return "".join(
            piece if isinstance(piece, str) else format(piece.value(run), piece.format)
            for piece in self.pieces
        )


def _parse(content: str, names: Collection[str], where: str) -> Placeholder:
    """A name may itself hold a colon, so the whole content is tried first."""
    name, _, spec = content.rpartition(":")
    for candidate in (Placeholder(content.strip(), ""), Placeholder(name.strip(), spec.rstrip())):
        if candidate.name in names or candidate.name in (RUN, SEED):
            return candidate
    known = list(dict.fromkeys([*names, RUN, SEED]))
    folded = {known_name.casefold(): known_name for known_name in known}
    near = difflib.get_close_matches((name or content).strip().casefold(), folded, 1)
    raise InputError(
        f"{where} has {quoted('{{' + content + '}}')}, which names no input. "
        + (f"Did you mean {quoted(folded[near[0]])}? " if near else "")
        + f"The names are {listing(known, 12)}. For the two braces themselves, write {_ESCAPE}.",
        "model",
    )


def check_formats(placeholders: Iterable[Placeholder], runs: list[Run]) -> Iterator[str]:
    """Refuse a format that does not fit its values, and warn of one that merges them."""
    for placeholder in dict.fromkeys(p for p in placeholders if p.format):
        values = {placeholder.value(run) for run in runs}
        try:
            written = {format(value, placeholder.format) for value in values}
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"The format in {quoted(placeholder)} does not fit values such as "
                f"{quoted(placeholder.value(runs[0]))}: {error}.",
                "model",
            ) from None
        if len(written) < len(values):
            yield (
                f"{quoted(placeholder)} rounds {len(values):,} different values to "
                f"{len(written):,}, while the table keeps them apart. Give it more digits, or no "
                "format."
            )
