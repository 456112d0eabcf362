"""Notices to and from their stored form. This alone reads the words of a message."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from gsalab.results.notices import KeyFacts, Notice

# Up to 0.3.0 these facts were stored only as words. Each pattern is anchored at an end of the
# message, where no name of the user's can stand.
_RUNS_LOST = re.compile(r"([\d,]+) of [\d,]+ runs")
_BIASED = re.compile(r"[\d,]+ of [\d,]+ runs have no output and were left out\. Failure depends on")
_DEPENDENCE_IGNORED = "under that dependence. Use a plain sample with polynomial chaos."


def encode_notice(notice: Notice) -> dict[str, Any]:
    facts = {name: value for name, value in asdict(notice.key_facts).items() if value}
    stored = {"code": notice.code, "message": notice.message}
    return {**stored, "key_facts": facts} if facts else stored


def decode_notices(
    stored: Iterable[Mapping[str, Any]], of_outputs: Sequence[tuple[str, Sequence[Notice]]] = ()
) -> list[Notice]:
    """For the answer on all outputs, give `of_outputs`: each output's name and decoded notices."""
    return [_decoded(one, of_outputs) for one in stored]


def _decoded(
    stored: Mapping[str, Any], of_outputs: Sequence[tuple[str, Sequence[Notice]]]
) -> Notice:
    code, message = stored["code"], stored["message"]
    if "key_facts" in stored:
        return Notice(code, message, stored["key_facts"])
    if code not in ("failed-runs", "missing-inputs", "dependent-inputs"):
        return Notice(code, message)
    for name, notices in of_outputs:
        for notice in notices:
            if notice.code == code and _quotes(message, name, notice.message):
                return replace(notice, message=message)
    return Notice(code, message, _recovered(code, message))


def _quotes(message: str, output: str, original: str) -> bool:
    """Whether a message about several outputs is made from this output's `original` one."""
    if message.startswith(f"For {output}: {original} The same holds, with other figures, for "):
        return True
    return message.endswith(f": {original}")


def _recovered(code: str, message: str) -> KeyFacts:
    if code == "dependent-inputs":
        return KeyFacts(dependence_ignored=message.endswith(_DEPENDENCE_IGNORED))
    lost = _RUNS_LOST.match(message)
    return KeyFacts(
        runs_lost=int(lost[1].replace(",", "")) if lost else 0,
        failure_depends_on_inputs=bool(_BIASED.match(message)),
    )
