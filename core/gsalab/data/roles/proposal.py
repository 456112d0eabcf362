"""Propose a role for every column, by the data first and by names second."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gsalab.base.wording import quoted
from gsalab.data.profile import Profile, Profiler
from gsalab.data.roles import names
from gsalab.data.roles.dependent import IndependenceTests, dependent_outputs
from gsalab.data.roles.designed import among_replicates, beside_a_design
from gsalab.data.roles.labels import find_time, label_reason, runs_over
from gsalab.data.roles.values import MANY_LEVELS, Values, is_constant_within, view
from gsalab.reading.table import Column

Role = Literal["input", "output", "time", "ignore"]
# With fewer rows, or fewer columns, nothing can be told from the values.
_LEAST_ROWS, _LEAST_COLUMNS = 8, 3
# Outputs stand at the ends, so of a wider table only this many columns at each end are tested.
_COLUMNS_AT_AN_END = 75
# A series has at least this many steps, and this rank correlation between most neighbours.
_LEAST_SERIES, _SERIES_CORRELATION = 4, 0.7
# At this rank correlation, a column would seem to explain nine tenths of the output.
_COPY_CORRELATION = 0.95
# The last column counts as an input for its independence only if this share of the inputs have it.
_MOSTLY_INDEPENDENT = 0.5


@dataclass(frozen=True)
class Proposal:
    """`why` is a phrase for the user. A `doubtful` column stays an input, but may be an output.

    Outputs that are `together`, as a series or what follows a design, are all analysed by default.
    The inputs marked `independent` were tested, and none depends on the others so marked.
    """

    role: Role
    why: str = ""
    doubtful: bool = False
    together: bool = False
    independent: bool = False


@np.errstate(over="ignore", invalid="ignore")  # values near 1e308 then show no sign of any role
def propose(
    columns: Sequence[Column],
    outputs: Collection[int] = (),
    filed: Collection[int] = (),
    time: int | None = None,
    profiler: Profiler = Profile,
) -> list[Proposal]:
    """A role for each column, given the positions of any that are known.

    `filed` are the outputs according to the files: the rest are inputs, and labels may be in both.
    """
    settled = {at: Proposal("ignore", c.aside) for at, c in enumerate(columns) if c.aside}
    settled |= dict.fromkeys(outputs, Proposal("output"))
    settled |= {} if time is None else {time: Proposal("time")}
    free = [at for at in range(len(columns)) if at not in settled]
    if free and len(columns[0].values) >= _LEAST_ROWS:
        known = sorted(outputs)[-1:]
        seen = free + known + ([] if time is None else [time])
        viewed = dict(zip(seen, view([columns[at] for at in seen]), strict=True))
        search = _Search({at: viewed[at] for at in free}, {at: viewed[at] for at in known})
        search.labels_and_time(None if time is None else viewed[time])
        if not filed and any(column.is_output for column in columns):
            search.outputs_by_layout([at for at in free if columns[at].is_output])
        elif not filed:
            search.outputs_among_the_rest(profiler)
        settled |= search.proposals
    for at in filed:
        if at not in settled or settled[at].role == "output":
            settled[at] = Proposal("output", "the files give it as an output", together=True)
    if not any(proposal.role == "output" for proposal in settled.values()):
        open_ = [at for at in free if at not in settled or settled[at].role == "input"]
        if (last := last_of_numbers(columns, open_)) is not None:
            settled[last] = Proposal("output", "the last column of numbers")
    return [settled.get(at, Proposal("input")) for at in range(len(columns))]


def last_of_numbers(columns: Sequence[Column], among: Sequence[int]) -> int | None:
    """A stray word does not disqualify a column: its fault is reported instead."""
    numeric = [at for at in among if not columns[at].is_text or columns[at].fault]
    return max(numeric or among, default=None)


class _Search:
    """Settles the columns from the surest sign to the least sure. `open` are those left."""

    def __init__(self, columns: Mapping[int, Values], known: Mapping[int, Values]) -> None:
        self.proposals: dict[int, Proposal] = {}
        self.columns, self.outputs = columns, dict(known)
        self.open = {at: column for at, column in columns.items() if column.sampled_levels > 1}
        self.chosen = bool(known)

    def outputs_among_the_rest(self, profiler: Profiler) -> None:
        self._series()
        self._listed_sweep()
        self._shared_values(profiler)
        self._presume_last()
        if len(self.open) + bool(self.outputs) >= _LEAST_COLUMNS:
            self._dependence()

    def outputs_by_layout(self, positions: list[int]) -> None:
        """A tool's own table says which columns are outputs, and so the rest are inputs."""
        self._series()
        for at in positions:
            if at not in self.proposals or self.proposals[at].role == "ignore":
                self._settle([at], Proposal("output", "the file's layout shows it to be an output"))

    def _settle(self, positions: Collection[int], proposal: Proposal) -> None:
        for at in list(positions):
            self.proposals[at] = proposal
            self.open.pop(at, None)
            if proposal.role == "output":
                self.outputs[at] = self.columns[at]

    def labels_and_time(self, time: Values | None) -> None:
        reasons = {at: why for at in self.open if (why := label_reason(at, self.open))}
        if len(self.columns) - len(reasons) + self.chosen < 2:
            return
        for at, why in reasons.items():
            self._settle([at], Proposal("ignore", why))
        labels, runs = [self.columns[at] for at in reasons], None
        if time:
            runs = runs_over(time, [c for c in self.open.values() if c.repeats], labels)
        elif timed := find_time(self.open, labels):
            self._settle([timed[0]], Proposal("time", "it counts the steps within each run"))
            runs = timed[1]
        if runs is not None:
            numeric = [(at, column) for at, column in self.open.items() if not column.is_text]
            varying = [at for at, column in numeric if not is_constant_within(runs, column)]
            self._settle(varying, Proposal("output", "it changes from step to step within a run"))

    def _series(self) -> None:
        """Numbered columns that end the table, each close to the next; or several such series."""
        positions = [at for at in self.columns if at not in self.proposals]
        end = len(positions)
        for family in reversed(names.families([self.columns[at].name for at in positions])):
            members = [self.columns[at] for at in (positions[number] for number in family)]
            after = [self.open.get(at) for at in positions[family[-1] + 1 : end]]
            if any(c and not c.is_text for c in after) or family[0] < 2 or not _is_series(members):
                return
            if self.chosen and max(self.outputs) > positions[-1] and not self._named_alike(members):
                return  # before the output, a smooth family may as well be a series of inputs
            why = f"one of the series {quoted(members[0].name)} to {quoted(members[-1].name)}"
            self._settle(
                [positions[number] for number in family], Proposal("output", why, together=True)
            )
            end = family[0]

    def _named_alike(self, members: list[Values]) -> bool:
        return names.stem(members[0].name) in {names.stem(c.name) for c in self.outputs.values()}

    def _listed_sweep(self) -> None:
        """The table starts with the name of the input moved and its value; outputs follow."""
        positions = list(self.open)
        if len(positions) < 2:
            return
        which, rest = self.open[positions[0]], positions[2:]
        numeric = [at for at in rest if not self.open[at].is_text]
        listed = which.is_text and names.lists_moves(which.name, self.open[positions[1]].name)
        if listed and (numeric or self.outputs):
            self._settle(positions[:2], Proposal("input", "part of a list of the inputs moved"))
            self._settle(numeric, Proposal("output", "it follows a list of the inputs moved"))

    def _shared_values(self, profiler: Profiler) -> None:
        design, outputs = beside_a_design(self.open, profiler)
        if design:
            beside = Proposal("output", "it stands beside the columns of a design", together=True)
            self._settle(outputs, beside)
            if self.outputs:
                self._settle(design, Proposal("input", "part of the design"))
        why = "it varies among runs that have the same inputs"
        self._settle(among_replicates(self.open), Proposal("output", why))

    def _presume_last(self) -> None:
        """If outputs were found after the inputs, the last column is one more."""
        last = max((at for at, c in self.open.items() if not c.is_text), default=-1)
        if not self.chosen and self.outputs and last > max(self.outputs) > min(self.columns):
            self._settle([last], Proposal("output", "the last column of numbers"))

    def _dependence(self) -> None:
        positions = list(self.open)
        while len(positions) > 2 and self.open[positions[-1]].is_text:
            self._check_trailing_text(positions.pop())
        if len(positions) > 2 * _COLUMNS_AT_AN_END:
            del positions[_COLUMNS_AT_AN_END:-_COLUMNS_AT_AN_END]
        columns = [self.open[at] for at in positions]
        last_is_open = not self.outputs and not columns[-1].is_text
        hints = self._hints(columns, last_is_open)
        first = bool(self.outputs) and max(self.outputs) < positions[0]
        suspected, core = dependent_outputs(columns, hints, first, last_is_open)
        for number, hint in hints.items():
            beside = set(range(number + 1, len(columns) - last_is_open)) <= {*hints, *suspected}
            if number not in suspected and beside and not columns[number].evenly_spread:
                self.proposals[positions[number]] = Proposal("input", hint, doubtful=True)
        for number, suspicion in suspected.items():
            why = suspicion.why + (f"; {hints[number]}" if number in hints else "")
            role: Role = "output" if suspicion.clear else "input"
            self.proposals[positions[number]] = Proposal(role, why, doubtful=not suspicion.clear)
        self._fill_untested(positions)
        if last_is_open:
            # Among correlated inputs an output can pass for one of a few independent columns.
            typical = len(core) > _MOSTLY_INDEPENDENT * (len(columns) - len(suspected))
            self._judge_last(positions, is_independent=typical and len(columns) - 1 in core)
        for number in core:
            self.proposals.setdefault(positions[number], Proposal("input", independent=True))

    def _check_trailing_text(self, at: int) -> None:
        """A verdict such as pass or fail depends on the inputs, which a scenario does not."""
        first = [c for c in self.open.values() if not c.is_text][:_COLUMNS_AT_AN_END]
        if not self.outputs:
            first = first[:-1]  # the presumed output depends on a scenario too
        if not first or min(self.outputs, default=-1) > at:
            return
        tests = IndependenceTests([*first, self.open[at]])
        if tests.depends(len(first), tests.independent_set(range(len(first)))):
            why = "it follows the output, and depends on the inputs"
            self.proposals[at] = Proposal("input", why, doubtful=True)

    def _hints(self, columns: list[Values], last_is_open: bool) -> dict[int, str]:
        """Signs of an output other than dependence: its failures, and its name."""
        outputs = columns[-1:] if last_is_open else list(self.outputs.values())[-1:]
        named = names.output_like([c.name for c in columns], [c.name for c in outputs])
        hints = {}
        for number, column in enumerate(columns):
            if column.is_text:
                continue
            if column in outputs:
                named[number] = names.output_like([c.name for c in columns], [])[number]
            elif any(_fail_together(column, output) for output in outputs):
                hints[number] = f"it fails in the same runs as {quoted(outputs[0].name)}"
            elif any(_mirrors(column, output, columns) for output in outputs):
                hints[number] = f"it is almost a copy of {quoted(outputs[0].name)}"
            if named[number]:
                hints.setdefault(number, "it is named like an output")
        # What most columns share, as rows left wholly blank, marks none of them.
        return {} if len(hints) >= len(columns) - last_is_open > 1 and 0 in hints else hints

    def _fill_untested(self, tested: list[int]) -> None:
        if len(tested) < 2 * _COLUMNS_AT_AN_END:
            return
        sides = tested[_COLUMNS_AT_AN_END - 1 : _COLUMNS_AT_AN_END + 1]
        untested = [at for at, c in self.open.items() if sides[0] < at < sides[1] and not c.is_text]
        if all(at in self.proposals and self.proposals[at].role == "output" for at in sides):
            self._settle(untested, Proposal("output", "it stands among outputs"))

    def _judge_last(self, positions: list[int], is_independent: bool) -> None:
        """The last column is the output, unless it is like an input and the output is elsewhere."""
        last = positions[-1]
        verdict = self.proposals.get(last)
        others = [at for at in positions[:-1] if at in self.proposals]
        if verdict and verdict.role == "output":
            return
        if others and positions[-2] not in others and not verdict:
            if is_independent and others[0] == positions[0]:  # then even a doubtful one is likelier
                self.proposals[others[0]] = Proposal("output", self.proposals[others[0]].why)
            clear = any(self.proposals[at].role == "output" for at in others)
            if clear and (is_independent or self.columns[last].evenly_spread):
                return
            for at in others if others[0] == positions[0] else ():
                # They may have been explained with the help of the last column, the output.
                self.proposals[at] = Proposal("input", self.proposals[at].why, doubtful=True)
        self.proposals[last] = Proposal("output", "the last column of numbers")


def _is_series(members: list[Values]) -> bool:
    varying = [column for column in members if column.sampled_levels > 1]
    if len(varying) < _LEAST_SERIES or any(column.is_text for column in members):
        return False
    starts = range(0, len(varying) - 1, 1 + len(varying) // 20)
    near = [np.corrcoef(varying[at].quantiles, varying[at + 1].quantiles)[0, 1] for at in starts]
    return bool(np.median(near) > _SERIES_CORRELATION)


def _mirrors(column: Values, output: Values, columns: list[Values]) -> bool:
    """An input can dominate the output too, but it would be spread like the other inputs."""
    if output.sampled_levels < 2 or column.sampled_levels < MANY_LEVELS:
        return False
    if abs(np.corrcoef(column.quantiles, output.quantiles)[0, 1]) < _COPY_CORRELATION:
        return False
    before = columns[: columns.index(column)]
    return len(before) >= 2 and not column.evenly_spread and all(c.evenly_spread for c in before)


def _fail_together(column: Values, output: Values) -> bool:
    """In two runs at least, since a file that was cut short has one such row."""
    both = np.count_nonzero(~column.known & ~output.known)
    return bool(both >= 2 and both >= 0.8 * np.count_nonzero(~column.known | ~output.known))
