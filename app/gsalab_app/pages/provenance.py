"""How a result came about: its methods paragraph, and the lines that reproduce it."""

import shlex
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from gsalab.base.literature import cited_in
from gsalab.base.request import Request
from gsalab.reading.bookkeeping import NOT_A_SAMPLE
from gsalab.report.questions.briefing import Briefing
from gsalab.results.analysis import Analysis, Source
from gsalab.results.codec import encode
from gsalab.results.record import Json
from gsalab_app.files import flag_of, output_roles
from gsalab_app.pages.paragraph import (
    methods_paragraph,
    software_bibtex,
    software_reference,
    source_of,
)
from gsalab_app.pages.shells import windows_lines

# This many neighbouring columns, or more, are given by their two ends.
_LEAST_RANGE = 15


@dataclass(frozen=True)
class Provenance:
    """`settings` is listed as it is stored. `windows` holds the `command` for each shell there."""

    paragraph: str
    references: list[str]
    bibtex: str
    source: Source
    settings: dict[str, Json]
    command: str
    windows: dict[str, str]
    python: str


def _stretches(names: list[str], source: Source) -> list[list[str]]:
    """The names in order: a long stretch of neighbouring columns together, and others alone."""
    numbers = source.column_numbers or {}
    if not numbers.keys() >= set(names):
        return [[name] for name in names]
    stretches = []
    for _, members in groupby(enumerate(names), lambda item: numbers[item[1]] - item[0]):
        stretch = [name for _, name in members]
        stretches += [stretch] if len(stretch) >= _LEAST_RANGE else [[name] for name in stretch]
    return stretches


def _references(names: list[str], source: Source) -> list[str]:
    """As the command takes them."""
    numbers = source.column_numbers or {}
    return [
        f"{numbers[first]}-{numbers[rest[-1]]}" if rest else first
        for first, *rest in _stretches(names, source)
    ]


def _selection(names: list[str], source: Source) -> str:
    """The expression for these columns of the DataFrame `table`."""
    parts = [
        f"*table.loc[:, {first!r}:{rest[-1]!r}]" if rest else repr(first)
        for first, *rest in _stretches(names, source)
    ]
    return parts[0][1:] if len(parts) == 1 < len(names) else f"table[[{', '.join(parts)}]]"


def _positions(positions: list[int]) -> str:
    """For `iloc`."""
    if len(positions) >= _LEAST_RANGE and (np.diff(positions) == 1).all():
        return f"{positions[0]}:{positions[-1] + 1}"
    return repr(positions)


def _command_words(source: Source, command: str = "analyse") -> list[str]:
    files = {role: file.name for role, file in source.files.items()}
    table = files.pop("file")
    looks_like_a_flag = table.startswith("-") and table != "-"
    words = ["gsalab", command, f"./{table}" if looks_like_a_flag else table]
    for name, value in {**files, **source.request}.items():
        flag = "--" + flag_of(name).replace("_", "-")
        if name in ("input", "output") and isinstance(value, list):
            value = _references(value, source)
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{name}")
        else:
            for one in value if isinstance(value, list) else [value]:
                words += [flag, str(one)]
    return words


def python_lines(source: Source) -> str:
    """Empty for several files of outputs, which the library does not join."""
    if output_roles(source.files)[1:]:
        return ""
    files, asked = (
        {role: file.name for role, file in source.files.items()},
        source.request,
    )

    def arguments(given: dict[str, Any]) -> str:
        return "".join(f", {name}={value!r}" for name, value in given.items())

    request = Request.from_stored(asked)
    reading = request.only("reading").stored()
    lines = [
        "import gsalab",
        "",
        f"table = gsalab.read_table({files['file']!r}{arguments(reading)})",
    ]
    if "earlier" in files:
        lines[-1] = 'table = gsalab.read_table("all-runs.csv")  # the earlier runs, then the new'
    given = request.only("analysis").changed(missing=request.missing, option=None).stored()
    given |= {"time": source.time} if source.time is not None else {}
    extra = arguments(given | dict(request.option))
    extra += arguments({"observed": files["observed"]}) if "observed" in files else ""
    for role in ("design", "problem"):
        if role in files:
            lines.append(f"{role} = gsalab.{role.title()}.from_file({files[role]!r})")
            extra += f", {role}={role}"
            break
    X, y = _selection(source.inputs, source), _selection(source.outputs, source)
    if source.marked:
        X = f"table[{[*source.inputs, NOT_A_SAMPLE]!r}]"
    if source.output_columns is not None:
        holder = "table"
        if "outputs_file" in files:
            shared = {
                name: value for name, value in reading.items() if name not in ("sheet", "text")
            }
            lines.append(
                f"outputs = gsalab.read_table({files['outputs_file']!r}{arguments(shared)})"
            )
            holder = "outputs"
        y = f"{holder}.iloc[:, {_positions(source.output_columns)}]"
    if source.inputs_from_design:
        X = "design.X"
    elif not source.named:
        if "outputs_file" in files:  # which names the inputs x1, x2, ...
            X = f"table.iloc[:, {_positions([int(name[1:]) - 1 for name in source.inputs])}]"
        X += ".to_numpy()"
        y += ".to_numpy()" * bool(request.define or request.spec)  # which call the outputs y1, ...
    return "\n".join([*lines, f"result = gsalab.analyse({X}, {y}{extra})"])


def provenance(result: Analysis) -> Provenance:
    source = source_of(result)
    return _provenance(
        methods_paragraph(result), source, encode(result.settings), "analyse", python_lines(source)
    )


def briefing_provenance(command: str, briefing: Briefing) -> Provenance:
    record = briefing.record
    assert record.source
    paragraph = f"{briefing.account} The software was GSA Lab {record.source.version}."
    settings: dict[str, Json] = {"seed": record.seed, "confidence": record.confidence}
    return _provenance(paragraph, record.source, settings, command, "")


def _provenance(
    paragraph: str, source: Source, settings: dict[str, Json], command: str, python: str
) -> Provenance:
    words = _command_words(source, command)
    works = cited_in(paragraph)
    return Provenance(
        paragraph=paragraph,
        references=sorted([software_reference(source.version), *map(str, works)]),
        bibtex="\n\n".join([software_bibtex(source.version), *(work.bibtex() for work in works)]),
        source=source,
        settings=settings,
        command=shlex.join(words),
        windows=windows_lines(words),
        python=python,
    )
