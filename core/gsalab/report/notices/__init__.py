"""Notices in words: each kind's message, and those of many outputs said once."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from gsalab.base.wording import listing
from gsalab.report.notices import (  # noqa: F401 (they register)
    analysis,
    checks,
    data,
    derivation,
    methods,
    model,
    observations,
    reading,
    small_chance,
)
from gsalab.report.notices.wording import message_of, worded
from gsalab.report.plain_words import plainly
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.notices import Notice

__all__ = ["beside_the_answer", "message_of", "said_once", "warnings_of", "worded"]

# These codes stand for many different things, which only the words tell apart.
_BROAD_CODES = ("refused", "not-computed", "failed-runs")
_PARTICULARS = re.compile(r"“[^”]*”|\d[\d,.]*")


def said_once(outputs: Iterable[tuple[int, str, Sequence[Notice]]], total: int) -> list[Notice]:
    """One warning for each kind, from each output's position, name and warnings.

    Where the messages of a kind differ, that of the first output given stands for them all.
    """
    kinds: dict[tuple[str, str], dict[int, tuple[str, Notice]]] = {}
    for at, name, warnings in outputs:
        for warning in worded(warnings):
            form = _PARTICULARS.sub("", warning.message) if warning.code in _BROAD_CODES else ""
            kinds.setdefault((warning.code, form), {}).setdefault(at, (name, warning))
    return [_for_all(cases, total) for cases in kinds.values()]


def _for_all(cases: dict[int, tuple[str, Notice]], total: int) -> Notice:
    name, first = next(iter(cases.values()))
    names = listing((cases[at][0] for at in sorted(cases)), 4)
    if all(other == first for _, other in cases.values()):
        message = first.message if len(cases) == total else f"For {names}: {first.message}"
    else:
        others = "every output" if len(cases) == total else names
        message = f"For {name}: {first.message} The same holds, with other figures, for {others}."
    return replace(first, message=message)


def warnings_of(result: Analysis, output: Findings) -> list[Notice]:
    """Those about the whole table, then the output's own. None is there twice."""
    own = output.warnings
    counted = any(warning.code == "failed-runs" for warning in own)  # its own count says more
    common = [w for w in result.warnings if w in own or not (counted and w.code == "failed-runs")]
    return list({warning.message: warning for warning in [*common, *own]}.values())


def beside_the_answer(result: Analysis, output: Findings) -> list[Notice]:
    """Without what is said elsewhere: why there are no indices, and how the runs are laid out."""
    reason = None if output.indices else output.warnings[-1]
    structure = output.diagnostics.structure
    layout = structure.sentence if structure else ""
    return [
        replace(warning, message=plainly(message))
        for warning in warnings_of(result, output)
        if warning != reason and (message := warning.message.removeprefix(layout).strip())
    ]
