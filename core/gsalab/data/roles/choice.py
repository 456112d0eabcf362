"""Settle which columns are inputs and outputs: the user's choice, then the files', then ours."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted, with_reason
from gsalab.data.dataset import Dataset
from gsalab.data.profile import Profile, profile_of
from gsalab.data.roles.proposal import last_of_numbers, propose, worded
from gsalab.data.roles.search import Proposal
from gsalab.inputs.problem import Problem
from gsalab.reading.bookkeeping import NOT_A_SAMPLE
from gsalab.reading.columns import default_names
from gsalab.reading.table import Column, Table, find_column, matching_columns
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.data import LastIsAnInput, OutputsAsInputs, PerhapsNoOutput

References = Sequence[str | int]
RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")


@dataclass(frozen=True)
class Roles:
    """Column positions. Columns in neither list are left out.

    `time` counts the steps within each run while the inputs stay the same; it is among `inputs`.
    `proposals` has one item, yet to be `worded`, for each column; `warning` doubts the guesses.
    The inputs are `vetted` if they proved independent, so that none of them is an output.
    `profile` is what the search learnt of the columns that may be a design. If there are no
    `outputs`, `lack` says why.
    """

    inputs: list[int]
    outputs: list[int]
    time: int | None = None
    proposals: list[Proposal] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warning: Notice | None = None
    vetted: bool = False
    profile: Profile | None = None
    lack: str = ""

    def as_proposed(self) -> "Roles":
        """Every proposal taken up, as on the preview page; a command keeps to the last output."""
        inputs = [at for at, p in enumerate(self.proposals) if p.role in ("input", "time")]
        outputs = [at for at, p in enumerate(self.proposals) if p.role == "output"]
        if not inputs or not outputs:
            return self
        return Roles(inputs, outputs, self.time, self.proposals, profile=self.profile)


def find_columns(names: Sequence[str], references: References, option: str) -> list[int]:
    """Positions of columns given by name, number, range (``6-205``) or pattern (``day_*``)."""
    exact = {name: at for at, name in enumerate(names)}
    positions: list[int] = []
    for reference in references:
        text = str(reference)
        if reference in exact:
            positions.append(exact[text])
        elif ends := RANGE.fullmatch(text):
            first, last = map(int, ends.groups())
            if not 1 <= first <= last <= len(names):
                message = f"The range {text} must rise, within the columns 1 to {len(names):,}."
                raise InputError(message, option)
            positions += range(first - 1, last)
        else:
            matches = matching_columns(names, text) if "*" in text or "?" in text else []
            positions += matches or [find_column(names, reference, option)]
    return list(dict.fromkeys(positions))


def outputs_beside(table: Table, problem: Problem) -> list[int]:
    """The columns that a problem leaves over, which are outputs however many they are."""
    free = [at for at, column in enumerate(table.columns) if not column.aside]
    if set(problem.names) <= set(table.names):
        rest = [(at, table.columns[at]) for at in free]
        return [at for at, c in rest if c.name not in problem.names and (c.fault or not c.is_text)]
    return [] if set(problem.names) & set(table.names) else free[len(problem.inputs) :]


def choose_roles(
    table: Table,
    inputs: References = (),
    outputs: References = (),
    default_outputs: Sequence[int] = (),
    *,
    ignore: References = (),
    time: str | int | None = None,
    declared: Sequence[str] = (),
) -> Roles:
    """Unless told otherwise the last column of numbers is the output, and the inputs are found.

    `default_outputs` are the outputs according to the files, and `declared` a problem's inputs.
    """
    names = table.names
    step = None if time is None else find_column(names, time, "time")
    chosen_in, chosen_out, ignored = _choices(names, inputs, outputs, ignore, step)
    if not chosen_in and declared and set(declared) <= set(names):
        left_out = {*chosen_out, *ignored}
        known_in = [at for at, name in enumerate(names) if name in declared and at not in left_out]
    else:
        known_in = chosen_in
    profiles: list[Profile] = []

    def profiler(X: Array, is_text: Sequence[bool]) -> Profile:
        profiles.append(Profile(X, is_text))
        return profiles[-1]

    if chosen_in and chosen_out:
        proposals = [Proposal("ignore", column.aside or "") for column in table.columns]
    else:
        hidden = [
            replace(column, aside="left out") if at in ignored else column
            for at, column in enumerate(table.columns)
        ]
        proposals = propose(hidden, chosen_out, default_outputs, step, profiler)
    given = dict.fromkeys(ignored, Proposal("ignore")) | dict.fromkeys(known_in, Proposal("input"))
    given |= dict.fromkeys(chosen_out, Proposal("output"))
    given |= {} if step is None else {step: Proposal("time")}
    proposals = [given.get(at, proposal) for at, proposal in enumerate(proposals)]

    used_out = chosen_out or _default_outputs(table, proposals, given)
    taken = set(used_out)
    others = [at for at, p in enumerate(proposals) if p.role == "output" and at not in taken]
    # If the last column is the output after all, the columns that it explains are its inputs.
    reversed_ = bool(others) and not known_in and proposals[used_out[-1]].role == "input"
    if not chosen_in:
        step = next((at for at, p in enumerate(proposals) if p.role == "time"), None)
    counted = ("input", "time", "output") if reversed_ else ("input", "time")
    used_in = known_in or [
        at for at, p in enumerate(proposals) if p.role in counted and at not in taken
    ]
    if step is not None and step not in used_in:
        used_in = [*used_in, step]
    if not set(used_in) - {step} or not (used_out or any(p.sure for p in proposals)):
        raise InputError(
            "At least one input column and one output column are needed. If the outputs are in "
            "another file, give that as well (--outputs-file).",
            "output",
        )
    roles = Roles(used_in, used_out, step, proposals)
    names = names_in_results(table, roles, declared)
    proposals = worded(proposals, names)
    if not used_out:
        last_input = last_of_numbers(table.columns, used_in) or used_in[-1]
        return replace(roles, lack=_no_output(names[last_input], proposals[last_input].why))
    unused = set(range(len(names))) - {*used_in, *used_out, *ignored}
    # Where the user or the files said what the inputs are, the other outputs need no note.
    said = set(default_outputs) if not known_in else unused
    noted = [at for at in sorted(unused) if at not in said or proposals[at].role == "ignore"]
    notes = _set_aside([(names[at], proposals[at]) for at in noted])
    if not chosen_out:
        if spare := sorted(set(noted) & set(others)):
            notes[-1] += f" All can be analysed at once ({_flags(table, [*spare, *used_out])})."
        if len(used_out) > 1:
            notes.append(f"Taken as outputs: {listing(quoted(names[at]) for at in used_out)}.")
    warning = _outputs_as_inputs(
        [(names[at], proposals[at]) for at in used_in if proposals[at].doubtful]
    )
    if reversed_:
        warning = Unworded(LastIsAnInput(names[used_out[-1]], tuple(names[at] for at in others)))
    elif (last := proposals[used_out[-1]]).doubtful and last.role == "output":
        warning = Unworded(PerhapsNoOutput(names[used_out[-1]], last.why))
    # Among inputs that depend on each other, a second search with the output known can find more.
    vetted = all(proposals[at].independent or proposals[at].sure for at in used_in)
    profile = profiles[-1] if profiles else None
    return replace(roles, notes=notes, warning=warning, vetted=vetted, profile=profile)


def names_in_results(table: Table, roles: Roles, declared: Sequence[str] = ()) -> list[str]:
    """Without a header, the inputs are x1, x2, ... or as `declared`, and the outputs y1, y2, ..."""
    names = dict(enumerate(table.names))
    if not table.named:
        d = len(roles.inputs)
        names |= zip(
            roles.inputs, declared if len(declared) == d else default_names("x", d), strict=True
        )
        if all(names[at].startswith("column ") for at in roles.outputs):
            names |= zip(roles.outputs, default_names("y", len(roles.outputs)), strict=True)
    return list(names.values())


def _choices(
    names: Sequence[str],
    inputs: References,
    outputs: References,
    ignore: References,
    time: int | None,
) -> tuple[list[int], list[int], list[int]]:
    """The user's inputs, outputs and ignored columns. `ignore` cuts into a range or a pattern."""
    ignored = find_columns(names, ignore, "ignore")
    left_out = set(ignored)
    chosen = []
    for role, references in (("input", inputs), ("output", outputs)):
        positions = find_columns(names, references, role)
        chosen.append([at for at in positions if at not in left_out])
        if positions and not chosen[-1]:
            named = listing(quoted(names[at]) for at in positions)
            raise InputError(f"{named} cannot be both {role} and ignored. Choose one.", role)
    if both := [quoted(names[at]) for at in sorted(set(chosen[0]) & set(chosen[1]))]:
        raise InputError(f"{listing(both)} cannot be both input and output. Choose one.", "input")
    if time is not None and time in {*chosen[1], *left_out}:
        message = f"{quoted(names[time])} cannot be the time and also an output or ignored."
        raise InputError(message, "time")
    return chosen[0], chosen[1], ignored


def _default_outputs(table: Table, proposals: list[Proposal], given: Collection[int]) -> list[int]:
    """The last column of numbers; or all the outputs, where it is one of a set of them."""
    free = [
        at for at, p in enumerate(proposals) if p.role in ("input", "output") and at not in given
    ]
    together = [at for at in free if proposals[at].together]
    outputs = [at for at in free if proposals[at].role == "output"]
    last = last_of_numbers(table.columns, free)
    only_words = all(table.columns[at].is_text for at in outputs)
    if last is not None and (proposals[last].sure or (outputs and only_words)):
        last = last_of_numbers(table.columns, outputs)
    if last is None or (together and last not in together and proposals[last].role == "input"):
        return together
    return together if last in together else [last]


def split(table: Table, roles: Roles) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The inputs, the outputs, and notes on what was set aside."""
    if roles.lack:
        raise InputError(roles.lack, "output")
    used = [*roles.inputs, *roles.outputs]
    for at in used:
        if fault := table.columns[at].fault:
            raise InputError(fault)
    inputs, outputs = (
        pd.DataFrame(
            {table.names[at]: table.columns[at].for_a_frame() for at in positions}, copy=False
        )
        for positions in (roles.inputs, roles.outputs)
    )
    if not table.named:  # leave the inputs unnamed, so that a problem can name them
        inputs.columns = pd.RangeIndex(len(roles.inputs))
        names = names_in_results(table, roles)
        outputs.columns = [names[at] for at in roles.outputs]
    if NOT_A_SAMPLE in table.names:  # it goes with the inputs, whatever role it was given
        inputs[NOT_A_SAMPLE] = table.columns[table.names.index(NOT_A_SAMPLE)].values
    return inputs, outputs, roles.notes


def split_named_outputs(X: Any, y: Any, what: str = "y") -> tuple[Any, Any]:
    """The inputs and the outputs. Where `y` holds values and not names, both stay as they are."""
    wanted = names_in_y(X, y)
    if wanted is None:
        return X, y
    if not isinstance(X, pd.DataFrame):
        raise InputError(
            f"{what} names the column {quoted(wanted[0])}, so X must be a DataFrame. Or give the "
            f"output's values as {what}.",
            what,
        )
    columns = list(X.columns)
    for name in wanted:
        if name not in columns:
            offer = listing(map(quoted, columns), 12) if columns else "none"
            raise InputError(f"X has no column {quoted(name)}. Its columns: {offer}.", what)
        if columns.count(name) > 1:
            raise InputError(f"X has several columns named {quoted(name)}. Rename them.", what)
    if len(wanted) == len(columns):
        raise InputError(f"{what} names every column of X, which leaves no inputs.", what)
    return X.drop(columns=wanted), X[wanted]


def names_in_y(X: Any, y: Any) -> list[Any] | None:
    is_frame = isinstance(X, pd.DataFrame)
    if isinstance(y, str) or (is_frame and isinstance(y, int | np.integer)):
        return [y]
    if not isinstance(y, list | tuple | pd.Index | np.ndarray) or getattr(y, "ndim", 1) != 1:
        return None
    if not is_frame or not len(y) or not all(isinstance(item, str) for item in y):
        return None
    # One text for each run is a column of values, such as numbers that were read as text.
    if len(y) == len(X) and not set(y) <= set(X.columns):
        return None
    return list(dict.fromkeys(y))


# --- What users are told about the roles that were guessed ----------------------------------------

Named = Sequence[tuple[str, Proposal]]


def _set_aside(columns: Named) -> list[str]:
    """Notes on the columns that were left out without the user's saying so."""
    labels = [f"{quoted(name)} ({p.why})" for name, p in columns if p.role == "ignore" and p.why]
    notes = [f"Set aside, as not an input: {listing(labels)}."] if labels else []
    if outputs := [(name, p) for name, p in columns if p.role == "output"]:
        what, it = ("another output", "it") if len(outputs) == 1 else ("other outputs", "them")
        named = with_reason([name for name, _ in outputs], outputs[0][1].why)
        notes.append(
            f"Set aside, as {what}: {named}. To use {it}, give {it} the role of output or input."
        )
    return notes


def _flags(table: Table, outputs: list[int]) -> str:
    """The flags that choose these columns, by ranges of their numbers."""
    numbered = enumerate(at + 1 for at in sorted(outputs))
    stretches = ([n for _, n in part] for _, part in groupby(numbered, lambda p: p[1] - p[0]))
    return " ".join(
        f"--output {first}"
        if not rest and str(first) not in table.names  # a name goes first
        else f"--output {first}-{max([first, *rest])}"
        for first, *rest in stretches
    )


def _no_output(last: str, why: str) -> str:
    reason = f" ({why})" if why else ""
    return (
        f"This table holds inputs alone, with no output yet: even {quoted(last)}, the "
        f"last, looks like an input{reason}. Run the model and add its output as a column, or give "
        "a file of outputs (--outputs-file). If a column is the output after all, choose it."
    )


def _outputs_as_inputs(columns: Named) -> Notice | None:
    if not columns:
        return None
    return Unworded(OutputsAsInputs(tuple(name for name, _ in columns), columns[0][1].why))


def doubt_inputs(data: Dataset, profile: Profile | None = None) -> Notice | None:
    """A warning of outputs among the columns that the user chose as inputs.

    `profile` is one that may be of these inputs, and then spares recognising their design again.
    """
    if all(variable.distribution for variable in data.inputs):
        return None
    columns = [
        Column(variable.name, values.astype(object) if variable.labels else values)
        for variable, values in zip(data.inputs, data.X.T, strict=True)
    ]
    output, profiler = Column(data.outputs[0], data.Y[0]), partial(profile_of, earlier=profile)
    proposals = propose([*columns, output], [len(columns)], profiler=profiler)
    proposals = worded(proposals, [column.name for column in (*columns, output)])
    suspects = [
        (variable.name, proposal)
        for variable, proposal in zip(data.inputs, proposals, strict=False)
        if not variable.distribution and (proposal.role == "output" or proposal.doubtful)
    ]
    return _outputs_as_inputs(suspects)
