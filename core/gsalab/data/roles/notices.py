"""What users are told about the roles that were guessed."""

from collections.abc import Sequence

from gsalab.base.wording import listing, quoted
from gsalab.data.dataset import Dataset
from gsalab.data.roles.proposal import Proposal, propose
from gsalab.reading.table import Column
from gsalab.results.result import Notice

Named = Sequence[tuple[str, Proposal]]


def set_aside(columns: Named) -> list[str]:
    """Notes on the columns that were left out without the user's saying so."""
    labels = [f"{quoted(name)} ({p.why})" for name, p in columns if p.role == "ignore" and p.why]
    notes = [f"Set aside, as not an input: {listing(labels)}."] if labels else []
    if outputs := [(name, p) for name, p in columns if p.role == "output"]:
        what, it = ("another output", "it") if len(outputs) == 1 else ("other outputs", "them")
        notes.append(
            f"Set aside, as {what}: {_with_reason(outputs)}. To use {it}, give {it} the role of "
            "output or input."
        )
    return notes


def _with_reason(columns: Named) -> str:
    (first, proposal), names = columns[0], listing(quoted(name) for name, _ in columns)
    if len(columns) == 1:
        return f"{names} ({proposal.why})"
    return f"{names} ({quoted(first)}: {proposal.why})"


def output_as_input(columns: Named) -> Notice | None:
    if not columns:
        return None
    what, it = ("an output", "it") if len(columns) == 1 else ("outputs", "them")
    return Notice(
        "output-as-input",
        f"{_with_reason(columns)} may be {what} of the model, but counted among the inputs. If so, "
        f"leave {it} out and analyse again: an output takes the credit that is due to the inputs "
        "behind it, and these results are then wrong.",
    )


def last_is_an_input(last: str, outputs: Sequence[str]) -> Notice:
    looks = "looks like the output" if len(outputs) == 1 else "look like the outputs"
    return Notice(
        "output-as-input",
        f"{quoted(last)} was analysed as the output because it is the last column of numbers, but "
        f"it looks like an input, and {listing(map(quoted, outputs))} {looks}. If so, choose the "
        "output and analyse again.",
    )


def check_inputs(data: Dataset) -> None:
    """Warn, before all else, of outputs among the columns that the user chose as inputs."""
    if all(variable.distribution for variable in data.inputs):
        return
    columns = [
        Column(variable.name, values.astype(object) if variable.labels else values)
        for variable, values in zip(data.inputs, data.X.T, strict=True)
    ]
    proposals = propose([*columns, Column(data.outputs[0], data.Y[0])], [len(columns)])
    suspects = [
        (variable.name, proposal)
        for variable, proposal in zip(data.inputs, proposals, strict=False)
        if not variable.distribution and (proposal.role == "output" or proposal.doubtful)
    ]
    if notice := output_as_input(suspects):
        data.notices.insert(0, notice)
