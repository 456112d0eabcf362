"""The state of a search for roles: what is proposed so far, and which columns are left."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from gsalab.data.roles.dependent import IndependenceTests
from gsalab.data.roles.values import Values

Role = Literal["input", "output", "time", "ignore"]
# Outputs stand at the ends, so of a wider table only this many columns at each end are tested.
COLUMNS_AT_AN_END = 75
# Independence tells inputs from outputs only if this share of the inputs have it.
MOSTLY_INDEPENDENT = 0.5


@dataclass(frozen=True)
class Proposal:
    """`why` is a phrase for the user, once `worded`. A `doubtful` column may have the other role.

    Outputs that are `together`, as a series or what follows a design, are all analysed by default.
    The inputs marked `independent` were tested, and none depends on the others so marked. An input
    that is `sure` is not taken for the output, even if it is the last column.
    """

    role: Role
    why: str = ""
    doubtful: bool = False
    together: bool = False
    independent: bool = False
    sure: bool = False


LAST = Proposal("output", "the last column of numbers")


class Search:
    """`open` are the columns that vary and are not settled, and `outputs` those known to be such.

    The output was `chosen` if the user or the table named it, and is `awaited` if the table ends in
    an empty column for it. The table is `timed` if it has a row for each step of each run.
    """

    def __init__(self, columns: Mapping[int, Values], known: Mapping[int, Values]) -> None:
        self.proposals: dict[int, Proposal] = {}
        self.columns, self.outputs = columns, dict(known)
        self.open = {at: column for at, column in columns.items() if column.sampled_levels > 1}
        self.chosen, self.timed, self.awaited = bool(known), False, False

    def varying(self) -> list[int]:
        """The columns that vary, and are no labels and no time."""
        return [*self.open, *(at for at, p in self.proposals.items() if p.role == "output")]

    def having(self, role: Role) -> list[int]:
        """The varying columns that have this role so far. Those still unsettled are inputs."""
        roles = dict.fromkeys(self.open, "input") | dict.fromkeys(self.outputs, "output")
        roles |= {at: proposal.role for at, proposal in self.proposals.items()}
        return sorted(at for at, own in roles.items() if own == role)

    def settle(self, positions: Collection[int], proposal: Proposal) -> None:
        for at in list(positions):
            self.proposals[at] = proposal
            self.open.pop(at, None)
            if proposal.role == "output":
                self.outputs[at] = self.columns[at]

    def settle_output(self, at: int, why: str, together: bool = False) -> None:
        """Words can be analysed only if there are two; others are merely kept from the inputs."""
        column = self.columns[at]
        usable = not column.is_text or column.sampled_levels <= 2 or not self.having("output")
        self.settle([at], Proposal("output" if usable else "ignore", why, together=together))

    def depending(self, candidates: list[int], inputs: list[int]) -> list[int]:
        """Those of the candidates that depend on these inputs."""
        inputs, candidates = inputs[:COLUMNS_AT_AN_END], candidates[: 2 * COLUMNS_AT_AN_END]
        if not inputs or not candidates:
            return []
        tests = IndependenceTests([self.columns[at] for at in (*inputs, *candidates)])
        given = list(range(len(inputs)))
        return [at for own, at in enumerate(candidates, len(inputs)) if tests.depends(own, given)]
