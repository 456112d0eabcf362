"""A model that is a program: each run has a fresh folder, and no shell."""

import errno
import json
import os
import re
import shutil
import signal
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted, without_controls
from gsalab.execution import outputs, processes
from gsalab.execution.files import cannot_write, changed_midway, file_digest, file_state
from gsalab.execution.journal import INPUTS, STDERR, STDOUT, Folders, record_of
from gsalab.execution.model import Outcome, Run, digest
from gsalab.execution.template import SEED, Placeholder, Template, Text, check_formats
from gsalab.reading.cells import is_number

# A file with one of these endings is part of the model. Any other may be a log that runs add to.
_SOURCE = re.compile(
    r"\.(py|r|jl|m|sh|awk|pl|rb|js|lua|jar|exe|bat|cmd|ps1|nlogox?|gms|do|mos)$", re.IGNORECASE
)
# How the name of a script starts among the `parts` of a model.
SCRIPT = "the script "
# A file larger than this is data, and is not searched for the name of inputs.json.
_SEARCHED_BYTES = 2**20
# A batch system signals all of a job's processes. We wait this long to see if we are next.
_SIGNAL_SECONDS = 1.0
_SENT_FROM_OUTSIDE = ("SIGTERM", "SIGKILL", "SIGINT", "SIGHUP")
_NO_ROOM = tuple(os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT))
# Windows hands a batch file's arguments to its shell, which obeys these even between quotes.
_BATCH_FILE, _BATCH_SPECIAL = (".bat", ".cmd"), re.compile(r'[&|<>^%!"\r\n]')


class Command:
    """`is_ours` tells the study's own files, in case they lie in the template folder.

    `study` is the name under which `processes.stop` ends the runs.
    """

    def __init__(
        self,
        words: Sequence[str],
        first: Run,
        folders: Folders,
        *,
        template: Path | None,
        read: str | None,
        pick: Mapping[str, str],
        timeout: float | None,
        is_ours: Callable[[Path], bool],
        study: str,
        is_remote: bool,
    ) -> None:
        self.folders, self.timeout, self.read = folders, timeout, _inside_run_folder(read)
        self.study, self._words, self._is_remote = study, list(words), is_remote
        self._picks = outputs.compile_picks(pick)
        root = Path(os.path.abspath(template)) if template else None
        self._template = Template(root, first.inputs, is_ours)
        self._arguments = Arguments(words, first, self._template, [INPUTS, self.read or INPUTS])
        self._variables = _module_path(words)
        scripts = self._scripts()
        self._states = {path: file_state(path) for path in scripts.values()}
        self.parts = {
            "the command": digest(self._words),
            "the inputs' names": digest(sorted(first.inputs)),
            **({"the file to read": digest(self.read)} if self.read else {}),
            **({"the patterns to pick": digest(dict(pick))} if pick else {}),
            **({"the seed": digest(first.study_seed)} if self._uses_seed(first) else {}),
            **{SCRIPT + word: file_digest(path) for word, path in scripts.items()},
            **self._template.parts,
        }
        self.takes_seed, self._digest = "the seed" in self.parts, digest(self.parts)

    def _scripts(self) -> dict[str, Path]:
        """The model's own code outside the template, as far as the command names it."""
        named = self._arguments.outside() | {w: Path(w) for w in self._words if os.path.isabs(w)}
        return {
            word: path
            for word, path in named.items()
            if os.path.isfile(path)
            and (_SOURCE.search(word) or (not os.path.isabs(word) and is_executable(path)))
        }

    def _placeholders(self) -> list[Placeholder]:
        texts = [item.text for item in self._arguments.items]
        texts += [text for text, _ in self._template.texts.values()]
        return [placeholder for text in texts for placeholder in text.placeholders]

    def _uses_seed(self, run: Run) -> bool:
        return SEED not in run.inputs and any(p.name == SEED for p in self._placeholders())

    def check(self, runs: list[Run]) -> Iterator[str]:
        if not self._is_remote:
            self._arguments.check_program()
        yield from check_formats(self._placeholders(), runs)
        used = {placeholder.name for placeholder in self._placeholders()}
        unused = [quoted(name) for name in runs[0].inputs if name not in used]
        if unused and not self._mentions_inputs_file():
            yield (
                f"No argument or .tpl file uses {listing(unused)}. Unless the model reads "
                f"{INPUTS}, {'that input has' if len(unused) == 1 else 'they have'} no effect."
            )
        shared = [word for word, path in self._arguments.outside().items() if os.path.isdir(path)]
        if shared:
            yield (
                f"All runs get the full path of the folder {listing(map(quoted, shared))}. If "
                "each should have its own, put an empty folder of that name in the template."
            )

    def _mentions_inputs_file(self) -> bool:
        root = self._template.root
        files = [*self._states, *(root / name for name in self._template.files if root)]
        return any(INPUTS in word for word in self._words) or any(
            path.stat().st_size < _SEARCHED_BYTES and INPUTS.encode() in path.read_bytes()
            for path in files
        )

    def __call__(self, run: Run) -> Outcome:
        processes.raise_if_stopped(self.study)
        if self._is_remote and not self.folders.root.is_dir():
            raise InputError(
                f"A worker cannot see {self.folders.root}. The workers need the same disk as this "
                "command, under the same path."
            )
        self._check_scripts()
        try:
            folder = self.folders.new(run.number)
            self._template.copy_to(folder, run)
            (folder / INPUTS).unlink(missing_ok=True)
            (folder / INPUTS).write_text(json.dumps(run.inputs, indent=1) + "\n", "ascii")
            start = time.monotonic()
            outcome = self._run_in(folder, run)
            seconds = round(time.monotonic() - start, 3)
            outcome = replace(outcome, seconds=seconds, folder=folder.name)
            self.folders.finish(folder, record_of(self._digest, run, outcome))
        except OSError as error:
            raise cannot_write(error.filename or self.folders.root, error) from None
        return outcome

    def _check_scripts(self) -> None:
        for path, state in self._states.items():
            if not path.exists() or file_state(path) != state:
                raise changed_midway(path)

    def _run_in(self, folder: Path, run: Run) -> Outcome:
        words = self._arguments.fill(run, folder)
        # The template may hold a file of this name from a run by hand, which is not our answer.
        target = folder / (self.read or STDOUT)
        before = file_state(target) if self.read and target.is_file() else None
        target.parent.mkdir(parents=True, exist_ok=True)
        with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as errors:
            try:
                code = processes.execute(
                    _for_windows(words) if sys.platform == "win32" else words,
                    folder,
                    (out, errors),
                    self._variables,
                    self.timeout,
                    self.study,
                )
            except (OSError, ValueError) as error:
                reason = without_controls(str(getattr(error, "strerror", error)))
                return Outcome(failure=f"could not be started: {reason}", provisional=True)
        if code != 0:
            processes.raise_if_stopped(self.study)
            if _signal_name(code) in _SENT_FROM_OUTSIDE:
                time.sleep(_SIGNAL_SECONDS)
                processes.raise_if_stopped(self.study)
            return _failure(folder, _ending(code, self.timeout))
        if self.read and (not target.is_file() or file_state(target) == before):
            return _failure(folder, f"did not write {self.read}")
        try:
            if self._picks:
                logs = [target] if self.read else [target, folder / STDERR]
                return Outcome(outputs.from_logs(logs, self._picks))
            return Outcome((outputs.from_file if self.read else outputs.from_printed)(target))
        except (outputs.UnreadableError, OSError) as error:
            place = f" in {self.read}" if self.read else ""
            return _failure(folder, f"gave no outputs{place}: {error}")


def is_executable(path: Path) -> bool:
    """Windows has no permission to execute, and knows a program by its ending."""
    if sys.platform == "win32":
        endings = os.getenv("PATHEXT", ".COM;.EXE;.BAT;.CMD").upper().split(";")
        return bool(path.suffix) and path.suffix.upper() in endings
    return os.access(path, os.X_OK)


def _inside_run_folder(read: str | None) -> str | None:
    if read is None:
        return None
    path = Path(os.path.normpath(read))
    if path.anchor or not path.parts or path.parts[0] == os.pardir or "{{" in read:
        raise InputError(
            f"The file to read, {quoted(read)}, must have a fixed name inside each run's own "
            "folder, such as results.csv. Runs would overwrite one that they share.",
            "read",
        )
    return path.as_posix()


def _module_path(words: Sequence[str]) -> dict[str, str]:
    """``python -m model`` finds a module in the folder where it was typed."""
    if "-m" not in words or not os.path.basename(words[0]).lower().startswith("py"):
        return {}
    return {"PYTHONPATH": os.pathsep.join(filter(None, [os.getcwd(), os.getenv("PYTHONPATH")]))}


def _for_windows(words: list[str]) -> list[str]:
    """Windows itself adds only .exe to a name, and runs a batch file through its shell."""
    program = shutil.which(words[0]) or words[0]
    if program.lower().endswith(_BATCH_FILE) and any(map(_BATCH_SPECIAL.search, words[1:])):
        raise ValueError("a batch file cannot safely be given & | < > ^ % ! or quotes")
    return [program, *words[1:]]


def _signal_name(code: int | None) -> str | None:
    with suppress(ValueError):
        return signal.Signals(-code).name if code and code < 0 else None
    return None


def _ending(code: int | None, timeout: float | None) -> str:
    if code is None:
        return f"timed out after {timeout:g} s"
    return f"was ended by {name}" if (name := _signal_name(code)) else f"exited with code {code}"


def _failure(folder: Path, reason: str) -> Outcome:
    log = outputs.tail(folder / STDERR) or outputs.tail(folder / STDOUT)
    return Outcome(failure=reason, log=log, provisional=any(text in log for text in _NO_ROOM))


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
    """The words of a command. It was typed in one folder and runs in another.

    A relative path means the run's own copy if the run's folder has one. Otherwise it means the
    user's file, if that file or the other folder that it names exists. Any other word stays as it
    is. `own` are the files that a run's folder gets besides the template's.
    """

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
            program = self._argument(word)
            bare = not program.anchor and not os.path.dirname(program.fill(self._first))
            return Argument(program.text, os.curdir + os.sep) if bare else program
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
