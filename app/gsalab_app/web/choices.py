"""A request as the pages' controls hold it: in a form, or in the preview's address.

Most controls bear the name of their field. The exceptions: `event` and `limit` stand for above,
below and failed; an option has its own name, or ``METHOD.NAME`` if it is one method's; and the
roles are a `column` and a `role` for each column.
"""

import re
from collections.abc import Sequence
from typing import Any

from starlette.datastructures import ImmutableMultiDict

from gsalab import InputError
from gsalab.base.request import FIELDS, Request
from gsalab.base.wording import in_full
from gsalab.data.roles.choice import find_columns
from gsalab.methods.registry import COMMON_OPTIONS
from gsalab_app.jobs.preview import ShownColumn

Entered = ImmutableMultiDict[str, Any]

_LIMITS, _FAILED = ("above", "below"), "failed"
_COMMON = [option.name for option in COMMON_OPTIONS]
# The fields whose control bears their name.
PLAIN_FIELDS = {
    name: about
    for name, about in FIELDS.items()
    if about.stage != "roles" and name not in (*_LIMITS, _FAILED, "option")
}
# These lists are typed on one line, with semicolons between.
_ON_ONE_LINE = ("missing", "text")
# An address holds the roles in `roles`, as one mark for each column, or "-" for the proposed role.
# A number after a mark repeats it: "o-60x".
_MARKS = {"i": "input", "o": "output", "t": "time", "x": "ignore"}
_MARK_RUN = re.compile(r"([^0-9])([0-9]{0,6})")


def amended(request: Request, entered: Entered) -> Request:
    """The request with what was entered, except the roles. Every action of a page goes this way.

    A field without a control stays as it is, and a list is added to.
    """
    request = _with_plain_fields(request, entered, list(PLAIN_FIELDS))
    if "event" in entered:
        kind, limit = entered["event"], str(entered.get("limit", "")).strip()
        if kind in _LIMITS and not limit:
            raise InputError("Enter the limit, as a number in the output's own units.", kind)
        limits = {name: limit if name == kind else None for name in _LIMITS}
        request = request.changed(**limits, failed=kind == _FAILED)
        if "spec" not in entered:  # a form that cannot change the specification replaces it
            request = request.changed(spec=())
    own = f"{request.method}."
    options = {
        name.removeprefix(own): value
        for name, value in entered.items()
        if value and (name in _COMMON or name.startswith(own))
    }
    return request.changed(option={**request.option, **options})


def reading_of(entered: Entered) -> Request:
    """How the file is to be read, whatever else was entered."""
    names = [name for name, about in PLAIN_FIELDS.items() if about.stage == "reading"]
    return _with_plain_fields(Request(), entered, names)


def _with_plain_fields(request: Request, entered: Entered, names: Sequence[str]) -> Request:
    pairs = [
        (name, word.strip() if name in _ON_ONE_LINE else word)
        for name in names
        for text in map(str, entered.getlist(name))
        for word in (text.split(";") if name in _ON_ONE_LINE else [text])
        if word.strip()
    ]
    given = {name for name, _ in pairs}
    kept = [pair for pair in request.to_text() if pair[0] in given and FIELDS[pair[0]].repeats]
    read = Request.from_text(dict.fromkeys([*kept, *pairs]))
    changes = {name: getattr(read, name) for name in given}
    if changes.get("method", request.method) != request.method:  # its own options go with it
        changes["option"] = {k: v for k, v in request.option.items() if k in _COMMON}
    return request.changed(**changes)


def as_entered(request: Request) -> Entered:
    """What the controls hold for this request, except the roles. The inverse of `amended`."""
    request = request.changed(method=request.method.lower())
    pairs = [(name, word) for name, word in request.to_text() if name in PLAIN_FIELDS]
    for kind in _LIMITS:
        if (limit := getattr(request, kind)) is not None:
            pairs += [("event", kind), ("limit", in_full(limit))]
    pairs += [("event", _FAILED)] if request.failed else []
    for name, value in request.option.items():
        pairs.append((name if name in _COMMON else f"{request.method}.{name}", str(value)))
    return ImmutableMultiDict(pairs)


def with_roles(request: Request, entered: Entered) -> Request:
    """The request with the role that was chosen for each column."""
    columns = list(zip(entered.getlist("column"), entered.getlist("role"), strict=False))
    inputs, outputs, times = (
        [name for name, role in columns if role == wanted] for wanted in ("input", "output", "time")
    )
    if not inputs or not outputs:
        raise InputError("Choose at least one input and one output.", "output")
    if len(times) > 1:
        raise InputError("Only one column can be the time.", "time")
    return request.changed(input=inputs, output=outputs, time=next(iter(times), None))


def shown_roles(columns: Sequence[ShownColumn], entered: Entered, earlier: Request) -> list[str]:
    """Each column's role: as entered, or else as in an earlier request, or else as proposed."""
    if len(roles := entered.getlist("role")) == len(columns):
        return roles
    runs = [(mark, int(times or 1)) for mark, times in _MARK_RUN.findall(entered.get("roles", ""))]
    if sum(times for _, times in runs) == len(columns):  # or else the columns are no longer these
        marks = "".join(mark * times for mark, times in runs)
        return [_MARKS.get(mark, c.role) for mark, c in zip(marks, columns, strict=True)]
    asked = {"input": earlier.input, "output": earlier.output, "ignore": earlier.ignore}
    asked["time"] = () if earlier.time is None else (str(earlier.time),)
    names = [column.name for column in columns]
    try:
        chosen = {at: role for role in asked for at in find_columns(names, asked[role], role)}
    except InputError:
        chosen = {}
    # A role that was given to some columns is not also proposed for others.
    settled = {role for role in asked if asked[role] or (earlier.input and earlier.output)}
    return [
        chosen.get(at, "ignore" if column.role in settled else column.role)
        for at, column in enumerate(columns)
    ]
