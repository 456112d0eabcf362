"""What the preview page shows of an upload: its columns, their roles, and the design found."""

import re
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from pydantic import BaseModel

from gsalab import InputError
from gsalab.base.arrays import evenly
from gsalab.base.request import Request
from gsalab.data.outputs import failure_code
from gsalab.data.roles.choice import names_in_results
from gsalab.data.roles.proposal import worded
from gsalab.data.roles.search import Proposal
from gsalab.data.runs import Runs
from gsalab.methods.registry import own_method
from gsalab.reading.table import Column
from gsalab.report.tables import number
from gsalab_app.files import Files
from gsalab_app.inquiries import proposed_options
from gsalab_app.loading import load, make_study, roles_of

SHOWN_ROWS = 4
# A failed run fails in most outputs, so a few of them show its code; and a model has few codes.
SEARCHED_OUTPUTS, OFFERED_CODES = 50, 3
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")


class ShownColumn(BaseModel):
    """`role` is the proposed one, and `why` the reason. The page asks about a `doubtful` column.

    `first` holds its first cells, `nature` its range or levels, and `fault` why it is unreadable.
    In a table without a header, a column is `called` x1 or y, as the result will call it.
    """

    name: str
    first: list[str]
    nature: str
    fault: str | None
    role: str
    why: str
    doubtful: bool
    called: str = ""

    @property
    def title(self) -> str:
        return self.called or self.name


class FailureCode(BaseModel):
    """A value such as -9999, which this many `runs` have in the output `column`."""

    value: str
    runs: int
    column: str


class RecognisedDesign(BaseModel):
    method: str
    factors: list[str]


class Preview(BaseModel):
    """`detected` is how the file was read. `structure` and `design` rest on the proposed roles.

    `lack` says why no output is proposed, if none is. Columns are `numbered` by their roles if
    neither the table nor a problem names them.
    """

    rows: int
    detected: dict[str, Any]
    notes: list[str]
    columns: list[ShownColumn]
    failure_codes: list[FailureCode]
    lack: str = ""
    numbered: bool = False
    structure: str | None = None
    design: RecognisedDesign | None = None
    options: dict[str, list[int]] = {}  # the columns of a decision, by quantity

    @property
    def doubts(self) -> list[list[int]]:
        """The columns in doubt, by question. Three neighbours or more share one."""
        questions = []
        for (doubtful, _), columns in groupby(
            enumerate(self.columns), lambda item: (item[1].doubtful, item[1].role)
        ):
            if doubtful:
                positions = [at for at, _ in columns]
                questions += [positions] if len(positions) > 2 else [[at] for at in positions]
        return questions


def make_preview(files: Files, request: Request) -> Preview:
    loaded = load(files, request)
    table, roles = loaded.table, roles_of(loaded, request)
    if not loaded.problem:  # a problem names the inputs, and leaves nothing to propose
        roles = roles.as_proposed()
    role_of = dict.fromkeys(roles.inputs, "input") | dict.fromkeys(roles.outputs, "output")
    role_of |= {} if roles.time is None else {roles.time: "time"}
    names = names_in_results(table, roles, loaded.problem.names if loaded.problem else ())
    preview = Preview(
        rows=table.rows,
        detected=table.detected,
        notes=table.notes,
        options=proposed_options(loaded),
        columns=[
            _shown(column, names[at], role_of.get(at, "ignore"), proposal)
            for at, (column, proposal) in enumerate(
                zip(table.columns, worded(roles.proposals, names), strict=True)
            )
        ],
        lack=roles.lack,
        numbered=not (table.named or loaded.problem),
        failure_codes=_failure_codes(
            [replace(table.columns[at], name=names[at]) for at in roles.outputs], request
        ),
    )
    try:
        study = make_study(loaded, roles, request)
    except InputError:
        return preview  # other roles may mend it; the analysis will say so if not
    preview.structure = study.structure.sentence
    if (layout := study.layout) and (method := own_method(layout)):
        labels = Runs(study.data.X, study.data.inputs).labels(layout.factors)
        preview.design = RecognisedDesign(method=method.name, factors=list(dict.fromkeys(labels)))
    return preview


def _failure_codes(outputs: list[Column], request: Request) -> list[FailureCode]:
    """Values that may mark failed runs, and are not yet listed as missing."""
    codes: dict[str, FailureCode] = {}
    for column in (outputs[at] for at in evenly(len(outputs), SEARCHED_OUTPUTS)):
        if column.is_text:
            continue
        values = column.values
        if (code := failure_code(np.sort(values[np.isfinite(values)]))) is not None:
            runs, value = int(np.count_nonzero(values == code)), f"{code:.15g}"
            codes.setdefault(value, FailureCode(value=value, runs=runs, column=column.name))
    listed = {f"{float(word):.15g}" for word in request.missing if _PLAIN_NUMBER.fullmatch(word)}
    return [code for value, code in codes.items() if value not in listed][:OFFERED_CODES]


def _shown(column: Column, called: str, role: str, proposal: Proposal) -> ShownColumn:
    values = column.values
    if column.is_text:
        first = [str(value or "")[:40] for value in values[:SHOWN_ROWS]]
        nature = f"text, {len(set(values) - {None}):,} levels"
    else:
        first = [f"{value:.6g}" for value in values[:SHOWN_ROWS]]
        known = values[np.isfinite(values)]
        nature = "no values"
        if len(known):
            low, high = known.min(), known.max()
            nature = "constant" if low == high else f"{number(low)} to {number(high)}"
            nature += f", {len(values) - len(known):,} missing" * (len(known) < len(values))
    return ShownColumn(
        name=column.name,
        called=called if called != column.name else "",
        first=first,
        nature=nature,
        fault=column.fault,
        role=role,
        why=proposal.why,
        doubtful=proposal.doubtful,
    )
