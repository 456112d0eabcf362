"""Propose a role for every column, by the data first and by names second."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from gsalab.base.wording import quoted
from gsalab.data.dependence.selection import closes_in, is_balanced
from gsalab.data.profile import Profile, Profiler
from gsalab.data.roles import names
from gsalab.data.roles.copies import find_copies
from gsalab.data.roles.dependent import (
    IndependenceTests,
    dependent_outputs,
    is_explained,
    outputs_of_trials,
)
from gsalab.data.roles.designed import among_replicates, beside_a_design
from gsalab.data.roles.labels import find_time, label_reason, runs_over
from gsalab.data.roles.stated import Side, stated_sides
from gsalab.data.roles.values import MANY_LEVELS, SHAPE_ROWS, Values, is_constant_within, view
from gsalab.reading.outcomes import is_verdict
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


_LAST = Proposal("output", "the last column of numbers")


def worded(proposals: Sequence[Proposal], column_names: Sequence[str]) -> list[Proposal]:
    """The proposals, with these names for the columns that their reasons mention."""
    shown = [quoted(name) for name in column_names]
    return [replace(p, why=p.why.format(names=shown)) if p.why else p for p in proposals]


@np.errstate(over="ignore", invalid="ignore")  # values near 1e308 then show no sign of any role
def propose(
    columns: Sequence[Column],
    outputs: Collection[int] = (),
    filed: Collection[int] = (),
    time: int | None = None,
    profiler: Profiler = Profile,
) -> list[Proposal]:
    """A role for each column, given the positions of any that are known. None may be an output.

    `filed` are the outputs according to the files: the rest are inputs, and labels may be in both.
    """
    settled = {at: Proposal("ignore", c.aside) for at, c in enumerate(columns) if c.aside}
    settled |= dict.fromkeys(outputs, Proposal("output"))
    settled |= {} if time is None else {time: Proposal("time")}
    free = [at for at in range(len(columns)) if at not in settled]
    if free and len(columns[0].values) >= _LEAST_ROWS:
        known = sorted(outputs)[-1:]
        viewed = view({at: columns[at] for at in free + known + ([] if time is None else [time])})
        search = _Search({at: viewed[at] for at in free}, {at: viewed[at] for at in known})
        search.labels_and_time(None if time is None else viewed[time])
        if not filed and any(column.is_output for column in columns):
            search.outputs_by_layout([at for at in free if columns[at].is_output])
        elif not filed:
            sides = stated_sides({at: columns[at] for at in (*search.varying(), *outputs)})
            search.outputs_among_the_rest(sides, profiler)
        settled |= search.proposals
    for at in filed:
        if at not in settled or settled[at].role == "output":
            settled[at] = Proposal("output", "the files give it as an output", together=True)
    if not any(proposal.role == "output" for proposal in settled.values()):
        open_ = [at for at in free if at not in settled or settled[at].role == "input"]
        last = last_of_numbers(columns, open_)
        if last is not None and not (last in settled and settled[last].sure):
            settled[last] = _LAST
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
        self.chosen, self.timed = bool(known), False

    def varying(self) -> list[int]:
        """The columns that vary, and are no labels and no time."""
        return [*self.open, *(at for at, p in self.proposals.items() if p.role == "output")]

    def outputs_among_the_rest(self, sides: Mapping[int, Side], profiler: Profiler) -> None:
        """`sides` are the roles that the table states."""
        self._as_stated(sides)
        self._series()
        self._listed_sweep()
        self._shared_values(profiler)
        self._outcome_in_words()
        self._presume_last()
        self._copies()
        if len(self.open) + bool(self.outputs) >= _LEAST_COLUMNS:
            self._dependence()
        self._beyond_the_outputs()
        self._constants_at_the_end()

    def outputs_by_layout(self, positions: list[int]) -> None:
        """A tool's own table says which columns are outputs, and so the rest are inputs."""
        self._series()
        for at in positions:
            if at not in self.proposals or self.proposals[at].role == "ignore":
                self._output(at, "the file's layout shows it to be an output")

    def _having(self, role: Role) -> list[int]:
        """The varying columns that have this role so far. Those still unsettled are inputs."""
        roles = dict.fromkeys(self.open, "input") | dict.fromkeys(self.outputs, "output")
        roles |= {at: proposal.role for at, proposal in self.proposals.items()}
        return sorted(at for at, own in roles.items() if own == role)

    def _output(self, at: int, why: str, together: bool = False) -> None:
        """Words can be analysed only if there are two; others are merely kept from the inputs."""
        column = self.columns[at]
        usable = not column.is_text or column.sampled_levels <= 2 or not self._having("output")
        self._settle([at], Proposal("output" if usable else "ignore", why, together=together))

    def _depending(self, candidates: list[int], inputs: list[int]) -> list[int]:
        """Those of the candidates that depend on these inputs."""
        inputs, candidates = inputs[:_COLUMNS_AT_AN_END], candidates[: 2 * _COLUMNS_AT_AN_END]
        if not inputs or not candidates:
            return []
        tests = IndependenceTests([self.columns[at] for at in (*inputs, *candidates)])
        given = list(range(len(inputs)))
        return [at for own, at in enumerate(candidates, len(inputs)) if tests.depends(own, given)]

    def _as_stated(self, sides: Mapping[int, Side]) -> None:
        """Where the table marks its inputs, a column without the mark must prove to be one."""
        marked = [at for at in self.open if sides.get(at) == "input"]
        stated = [at for at in sides if sides[at] == "output" and at in self.columns]
        for at in sorted(stated, key=lambda at: self.columns[at].is_text):
            self._output(at, "the table marks it as an output", together=True)
        self.chosen |= bool(stated)
        if not marked:
            return
        self._settle(marked, Proposal("input", "the table marks it as an input", sure=True))
        self._series()
        rest = sorted(self.open, key=lambda at: (self.columns[at].is_text, at))
        tied = self._depending(rest, marked)
        numbers = [at for at in rest if not self.columns[at].is_text]
        like_outputs = names.output_like([self.columns[at].name for at in rest], [])
        for at, named in zip(rest, like_outputs, strict=True):
            column = self.columns[at]
            laid_out = column.surely_drawn or (column.repeats and column.evenly_spread)
            only_one = not self.outputs and [at] == numbers[-1:]
            if at in tied or named or only_one or not laid_out or _is_outcome(column):
                self._output(at, "the table marks its inputs, and this is not one")
        self._settle(self.open, Proposal("input", sure=True))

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
            self.timed = bool(varying)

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
            why = f"one of the series {members[0].mention} to {members[-1].mention}"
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
        design, moving, outputs = beside_a_design(self.open, profiler)
        if design:
            beside = Proposal("output", "it stands beside the columns of a design", together=True)
            self._settle(outputs, beside)
            # Where every column of numbers moves while the others stay, none is an output.
            numbers = {at for at, column in self.open.items() if not column.is_text}
            if self.outputs or numbers <= set(moving):
                self._settle(design, Proposal("input", "it is part of a design", sure=True))
        why = "it varies among runs that have the same inputs"
        self._settle(among_replicates(self.open), Proposal("output", why))

    def _outcome_in_words(self) -> None:
        """Words that end the table are its output, if no column of numbers looks like one."""
        at = max(self.columns)
        if self.outputs or at not in self.open or not self.open[at].is_text:
            return
        words, inputs = self.open[at], self._having("input")[:-1]
        numbers = [other for other in inputs if not self.columns[other].is_text]
        if not numbers:
            return
        *earlier, last = numbers
        column, others = (
            self.columns[last],
            [self.columns[other] for other in inputs if other != last],
        )
        # A scenario is tied to the output, which it drives, but not to the inputs.
        if not (self._depending([at], earlier) or _is_outcome(words)):
            return
        if last in self.open:
            named = names.output_like([c.name for c in (*others, column)], [])[-1]
            if named or is_explained(column, others):
                return
            drawn = column.surely_drawn or is_balanced(words.codes)
            if not drawn and self._depending([last], earlier):
                return
        self._settle([at], Proposal("output", "its words follow the inputs, and depend on them"))
        self.chosen = True

    def _presume_last(self) -> None:
        """If outputs were found after the inputs, the last column is one more.

        Not so in a table of time steps, where a column that stays the same is likely an input.
        """
        last = max((at for at, c in self.open.items() if not c.is_text), default=-1)
        if self.timed or self.chosen or not self.outputs:
            return
        if last > max(self.outputs) > min(self.columns):
            self._settle([last], _LAST)

    def _copies(self) -> None:
        """A column that repeats an input adds nothing to it. One that repeats an output is one."""
        inputs, known = self._having("input"), sorted(self.outputs)[-1:]
        positions = sorted([*inputs[: 2 * _COLUMNS_AT_AN_END], *known])
        columns = {**self.columns, **self.outputs}
        numbers = [at for at in self.open if not columns[at].is_text]
        output = known[0] if known else max(numbers, default=-1)
        for number, copy in find_copies([columns[at] for at in positions]).items():
            at, source = positions[number], positions[copy.source]
            if output not in (at, source):
                # A falling one may be the other share of a total, and a curved one an output.
                if copy.linear and copy.rising:
                    self._settle([at], Proposal("ignore", f"it repeats {columns[source].mention}"))
                continue
            other = source if at == output else at
            earlier = [one for one in inputs if one < min(at, source)]
            if other in self.open and copy.linear and self._is_unlike(other, earlier):
                why = f"it is {columns[output].mention} in other units"
                self._settle([other], Proposal("output", why))
                self._settle([] if known else [output], _LAST)

    def _is_unlike(self, at: int, inputs: list[int]) -> bool:
        """Whether a column is no further input, which might alone decide the output."""
        if not inputs or self.columns[at].surely_drawn:
            return False
        drawn = all(self.columns[other].evenly_spread for other in inputs)
        return (drawn and not self.columns[at].evenly_spread) or bool(self._depending([at], inputs))

    def _dependence(self) -> None:
        positions = list(self.open)
        while len(positions) > 2 and self.open[positions[-1]].is_text:
            positions.pop()
        if len(positions) > 2 * _COLUMNS_AT_AN_END:
            del positions[_COLUMNS_AT_AN_END:-_COLUMNS_AT_AN_END]
        columns = [self.open[at] for at in positions]
        last_is_open = not self.outputs and not columns[-1].is_text
        hints = self._hints(columns, last_is_open)
        first = bool(self.outputs) and max(self.outputs) < positions[0]
        output = columns[-1] if last_is_open else next(reversed(self.outputs.values()), None)
        settings = [c.sample for c in columns[:_COLUMNS_AT_AN_END] if c is not output]
        if output and closes_in(np.array(settings).T, output.sample):
            suspected, core = outputs_of_trials(columns, hints), list[int]()
        else:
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
            self.proposals.setdefault(
                positions[number], Proposal("input", independent=True, sure=self.timed)
            )

    def _hints(self, columns: list[Values], last_is_open: bool) -> dict[int, str]:
        """Signs of an output other than dependence: its failures, and its name."""
        outputs = columns[-1:] if last_is_open else list(self.outputs.values())[-1:]
        named = names.output_like([c.name for c in columns], [c.name for c in outputs])
        repeated = names.for_each_strategy(
            [c.name for c in columns], outputs[0].name if outputs else ""
        )
        hints = {}
        for number, column in enumerate(columns):
            if column.is_text:
                continue
            if column in outputs:
                named[number] = names.output_like([c.name for c in columns], [])[number]
            elif any(_fail_together(column, output) for output in outputs):
                hints[number] = f"it fails in the same runs as {outputs[0].mention}"
            elif any(_mirrors(column, output, columns) for output in outputs):
                hints[number] = f"it is almost a copy of {outputs[0].mention}"
            elif column.name in repeated:
                hints[number] = f"it is named like {outputs[0].mention}, for each strategy"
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
        self.proposals[last] = _LAST
        if is_independent and not others:
            self._doubt_last(positions)

    def _doubt_last(self, positions: list[int]) -> None:
        """The last column depends on no other. If it looks drawn too, the table has no output."""
        *others, last = (self.columns[at] for at in positions)
        if names.output_like([c.name for c in (*others, last)], [])[-1]:
            return
        why = "it depends on no other column"
        many = last.sampled_levels >= SHAPE_ROWS and len(positions) < 2 * _COLUMNS_AT_AN_END
        if last.surely_drawn and any(column.surely_drawn for column in others):
            why += ", and is spread as evenly as they are"
            self.proposals[positions[-1]] = Proposal("input", why, sure=True)
        elif many or self._closing_constants():
            self.proposals[positions[-1]] = Proposal("output", why, doubtful=True)

    def _beyond_the_outputs(self) -> None:
        """Inputs stand to one side of the outputs. A column on the other side needs little more.

        So does one of words, such as a run's status, wherever it stands.
        """
        inputs, outputs = self._having("input"), self._having("output")
        if not outputs:
            return
        before = [at for at in inputs if at < outputs[0]]
        after = [at for at in inputs if at > outputs[-1]]
        first = len(before) > 1 or len(before) >= len(after)
        if len(after) > 1 and self._are_core(after) > self._are_core(before):
            first = False
        main = before if first else after
        beyond = [at for at in inputs if at in self.open and at not in main]
        beyond += [at for at in main if at in self.open and _is_outcome(self.columns[at])]
        main = [at for at in main if at not in beyond]
        tied = self._depending(beyond, main)
        drawn = bool(beyond) and all(self.columns[at].evenly_spread for at in main)
        for at in beyond:
            column = self.columns[at]
            hinted = _is_outcome(column) or (at in self.proposals and self.proposals[at].doubtful)
            aside = at > outputs[-1] if first else at < outputs[0]
            if column.is_text and at in tied and not hinted:
                self.proposals[at] = Proposal("input", "it depends on the inputs", doubtful=True)
            elif at in tied and (hinted or (aside and self._are_core(main))):
                self._output(at, "it depends on the inputs, and stands with the outputs")
            elif aside and drawn and (hinted or not column.evenly_spread):
                self._output(at, "it stands beyond the output, and is not spread like the inputs")

    def _are_core(self, positions: list[int]) -> bool:
        """Whether these are several inputs, most of which proved independent or are designed."""
        proven = [p.independent or p.sure for at in positions if (p := self.proposals.get(at))]
        return len(positions) > 1 and sum(proven) > _MOSTLY_INDEPENDENT * len(positions)

    def _closing_constants(self) -> list[int]:
        """The columns of numbers after the last that varies."""
        numbers = [at for at, c in self.columns.items() if not c.is_text]
        last = max((at for at in numbers if self.columns[at].sampled_levels > 1), default=-1)
        return [at for at in numbers if at > last and at not in self.proposals]

    def _constants_at_the_end(self) -> None:
        """A constant last column is the output if no other is. One without values always is."""
        constants = self._closing_constants()
        if self.chosen or not constants:
            return
        outputs = self._having("output")
        for at in (at for at in outputs if self.proposals[at].doubtful):
            self.proposals[at] = Proposal("input", independent=True)
            self.outputs.pop(at, None)
        last = self.columns[constants[-1]]
        if self._having("output") and last.sampled_levels and last.levels == 1:
            self._settle(constants, Proposal("ignore", "the same in every run"))
        else:
            self._settle(constants[-1:], _LAST)


def _is_outcome(column: Values) -> bool:
    """Whether words judge the runs, to go by the column's name or by the words themselves."""
    if not column.is_text:
        return False
    words = pd.unique(column.all[:1000])
    return names.is_outcome(column.name) or any(is_verdict(str(word)) for word in words)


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
