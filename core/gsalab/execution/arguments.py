"""The words of a command. It was typed in one folder and runs in another, so paths are anchored.

A relative path means the run's own copy if the run's folder has one. Otherwise it means the
user's file, if that file or the other folder that it names exists.
Any other word stays as it is.
"""

import os
import re
import shutil
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.execution.model import Run
from gsalab.execution.placeholders import Placeholder, Text, check_formats
from gsalab.execution.template import Template
from gsalab.reading.cells import is_number

# What may stand before a path in the same word: --config=, key= or a response file's @.
_LEAD = re.compile(r"-{0,2}[A-Za-z][\w.-]*=|@")
# What follows these flags of an interpreter is a module's name or source code.
_CODE_FLAGS = ("-m", "-c")


@dataclass(frozen=True)
class Argument:
    """`text` is the word after its `lead`. It is a path from `anchor`, if there is one."""

    text: Text
    lead: str = ""
    anchor: Path | None = None

    def fill(self, run: Run) -> str:
        filled = self.text.fill(run)
        return self.lead + (os.path.join(self.anchor, filled) if self.anchor else filled)


class Arguments:
    """`own` are the files that a run's folder gets besides the template's."""

    def __init__(
        self, words: Sequence[str], first: Run, template: Template, own: Collection[str]
    ) -> None:
        self._first, self._template, self._here = first, template, Path.cwd()
        self._own = {*own, *(p.as_posix() for name in own for p in Path(name).parents)}
        program = self._program(words[0])
        self.items = [program]
        for before, word in pairwise(words):
            is_code = before in _CODE_FLAGS and not os.path.splitext(word)[1]
            self.items.append(Argument(self._text(word)) if is_code else self._argument(word))

    def fill(self, run: Run, folder: Path) -> list[str]:
        words = [item.fill(run) for item in self.items]
        # Windows looks for the program in the parent's folder, not in the child's.
        if os.path.dirname(words[0]):
            words[0] = os.path.join(folder, words[0])
        return words

    def outside(self) -> dict[str, Path]:
        """The user's files and folders that are the same in every run, by the words that do."""
        return {
            item.text.fill(self._first): item.anchor / item.text.fill(self._first)
            for item in self.items
            if item.anchor and not item.text.placeholders
        }

    def check_program(self) -> None:
        program = self.items[0].fill(self._first)
        if self._in_run_folder(program) or shutil.which(program):
            return
        if os.path.isfile(program):
            raise InputError(
                f"{program} cannot be run as a program. Make it executable, or put its "
                "interpreter before it, as in: python model.py",
                "model",
            )
        advice = "Check its name."
        if " " in program:
            advice = "There is no shell, so give each word by itself, without quotes around all."
        raise InputError(f"There is no program {quoted(program)}. {advice}", "model")

    def _text(self, word: str) -> Text:
        text = Text(word, self._first.inputs, "The command")
        list(check_formats(text.placeholders, [self._first]))  # it is filled in to look for a path
        return text

    def _program(self, word: str) -> Argument:
        """As in a shell, a bare name is looked for on the PATH first."""
        if os.path.dirname(word):
            found = self._argument(word)
            bare = not found.anchor and not os.path.dirname(found.fill(self._first))
            return Argument(found.text, os.curdir + os.sep) if bare else found
        if on_path := shutil.which(word):
            return Argument(self._text(word)) if os.path.isabs(on_path) else self._argument(on_path)
        if self._template.holds(word) or os.path.isfile(word):
            return self._program(os.path.join(os.curdir, word))
        return Argument(self._text(word))

    def _argument(self, word: str) -> Argument:
        lead = _LEAD.match(word)
        cut = lead.end() if lead and not os.path.lexists(word) else 0
        rest = word[cut:]
        text = self._text(rest)
        path = text.fill(self._first)
        # A value by itself is never a path, even if some file has that name.
        if not path or all(isinstance(piece, Placeholder) for piece in text.pieces):
            return Argument(text, word[:cut])
        if (copy := self._copy_of(rest, text)) is not None:
            return Argument(self._text(copy), word[:cut])
        if os.path.isabs(path) or self._in_run_folder(path) or is_number(path):
            return Argument(text, word[:cut])
        folder = os.path.dirname(rest.partition("{{")[0])
        beside = folder and not self._in_run_folder(folder) and os.path.isdir(folder)
        return Argument(text, word[:cut], self._here if os.path.exists(path) or beside else None)

    def _copy_of(self, word: str, text: Text) -> str | None:
        """For a path that leads into the template folder, the path of the run's copy."""
        root = self._template.root
        if root is None or text.placeholders or self._in_run_folder(word):
            return None
        path = Path(os.path.abspath(word))
        name = path.relative_to(root).as_posix() if path.is_relative_to(root) else None
        return name if name and self._in_run_folder(name) else None

    def _in_run_folder(self, path: str) -> bool:
        name = Path(os.path.normpath(path)).as_posix()
        return name == os.curdir or name in self._own or self._template.holds(name)
