"""Text with ``{{name}}`` or ``{{name:format}}`` in it, and the template folder that runs copy."""

import codecs
import difflib
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.execution.files import changed_midway, file_digest, file_state
from gsalab.execution.model import Run, Value, digest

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


SUFFIX = ".tpl"
# These change without the model changing, and no model needs them.
_CLUTTER = {".git", "__pycache__", ".ipynb_checkpoints", ".DS_Store", "Thumbs.db"}


class Template:
    """The folder as it was at the start. Files are named by their path in it, with slashes.

    A link to a folder stays a link, which lets runs share large data.
    """

    def __init__(
        self, root: Path | None, names: Collection[str], is_ours: Callable[[Path], bool]
    ) -> None:
        self.root = root
        self.folders: list[str] = []
        self.links: dict[str, str] = {}
        self.files: dict[str, tuple[int, int]] = {}
        self.texts: dict[str, tuple[Text, str]] = {}
        self.parts: dict[str, str] = {}
        if root is None:
            return
        if not root.is_dir():
            raise InputError(f"The template {root} is not a folder. Name its folder.", "template")
        try:
            self._list(root, "", names, is_ours)
        except OSError as error:
            message = f"Cannot read {error.filename} in the template: {error.strerror}."
            raise InputError(message, "template") from None
        # A file that a .tpl stands for is left from a run by hand, and is never used.
        for name in self.texts.keys() & self.files.keys():
            del self.files[name], self.parts[_part(name)]

    def _list(
        self, folder: Path, prefix: str, names: Collection[str], is_ours: Callable[[Path], bool]
    ) -> None:
        for path in sorted(folder.iterdir()):
            name = prefix + path.name
            if path.name in _CLUTTER or is_ours(path):
                continue
            if path.is_dir() and path.is_symlink():
                self.links[name] = os.path.realpath(path)
                self.parts[_part(name)] = digest(os.readlink(path))
            elif path.is_dir():
                self.folders.append(name)
                self._list(path, f"{name}/", names, is_ours)
            elif path.is_file() and path.suffix.lower() == SUFFIX:
                data = path.read_bytes()
                encoding = _encoding(data)
                text = Text(data.decode(encoding, "surrogateescape"), names, f"The template {name}")
                self.texts[name[: -len(SUFFIX)]] = text, encoding
                self.files[name], self.parts[_part(name)] = file_state(path), digest(data)
            elif path.is_file():
                self.files[name], self.parts[_part(name)] = file_state(path), file_digest(path)

    def holds(self, name: str) -> bool:
        """Whether a run's folder will have this path."""
        return (
            name in self.files
            or name in self.texts
            or name in self.folders
            or any(f"{name}/".startswith(f"{link}/") for link in self.links)
        )

    def copy_to(self, folder: Path, run: Run) -> None:
        if self.root is None:
            return
        for name in self.folders:
            (folder / name).mkdir()
        for name, target in self.links.items():
            (folder / name).symlink_to(target, target_is_directory=True)
        for name, state in self.files.items():
            source = self.root / name
            if source.exists():
                shutil.copy2(source, folder / name)
            if not source.exists() or file_state(source) != state:
                raise changed_midway(source)
            if (filled := name[: -len(SUFFIX)]) in self.texts and name.lower().endswith(SUFFIX):
                text, encoding = self.texts[filled]
                (folder / filled).write_bytes(text.fill(run).encode(encoding, "surrogateescape"))
                shutil.copymode(source, folder / filled)


def _part(name: str) -> str:
    return f"the template's {name}"


def _encoding(data: bytes) -> str:
    """Bytes that are not UTF-8 pass through unchanged, so only UTF-16 needs to be told apart."""
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    return marks.get(data[:2], "utf-8")
