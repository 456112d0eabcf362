"""The roles that the preview page shows, and those that its form sends back."""

from collections.abc import Sequence
from typing import Any

from gsalab import InputError
from gsalab.base.request import Request
from gsalab.data.roles.choice import find_columns

# When a file is read again, the user's changes travel as one character for each column.
_KEPT_ROLES = {"i": "input", "o": "output", "t": "time", "x": "ignore"}


def shown_roles(columns: Sequence[dict[str, Any]], request: Request, kept: str) -> list[str]:
    """The proposals, overruled by an earlier request and by the roles `kept` from the last page."""
    names = [column["name"] for column in columns]
    asked = {"input": request.input, "output": request.output, "ignore": request.ignore}
    asked["time"] = (str(request.time),) if request.time else ()
    try:
        chosen = {
            at: role for role, given in asked.items() for at in find_columns(names, given, "")
        }
    except InputError:
        chosen = {}
    if len(kept) == len(columns):  # otherwise these are no longer the same columns
        chosen |= {at: _KEPT_ROLES[mark] for at, mark in enumerate(kept) if mark in _KEPT_ROLES}
    roles = []
    for at, column in enumerate(columns):
        displaced = column["role"] != "ignore" and (
            asked[column["role"]] or (request.input and request.output)
        )
        roles.append(chosen.get(at, "ignore" if displaced else column["role"]))
    return roles


def requested_roles(columns: Sequence[tuple[Any, Any]]) -> dict[str, Any]:
    """The fields of a request, from each column's name and role."""
    named = {role: [n for n, given in columns if given == role] for role in _KEPT_ROLES.values()}
    return {
        "input": named["input"],
        "output": named["output"],
        "time": next(iter(named["time"]), None),
    }


def roles_fault(roles: Sequence[Any]) -> str | None:
    if "input" not in roles or "output" not in roles:
        return "Choose at least one input and one output."
    return "Only one column can be the time." if roles.count("time") > 1 else None
