"""Propose a role for every column, by the data first and by names second."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gsalab.base.wording import quoted
from gsalab.data.dependence.selection import closes_in
from gsalab.data.profile import Profile, Profiler
from gsalab.data.roles import names
from gsalab.data.roles.by_hand import settle_planned
from gsalab.data.roles.copies import settle_copies
from gsalab.data.roles.dependent import (
    dependent_outputs,
    outputs_of_trials,
)
from gsalab.data.roles.designed import (
    across_a_counter,
    after_one_factor,
    along_one_input,
    among_replicates,
    beside_a_design,
)
from gsalab.data.roles.ends import (
    after_the_settings,
    beyond_the_outputs,
    constants_at_the_end,
    doubt_last,
    marks_among_outputs,
    outcome_in_words,
)
from gsalab.data.roles.labels import find_time, label_reason, runs_over
from gsalab.data.roles.search import (
    COLUMNS_AT_AN_END,
    LAST,
    MOSTLY_INDEPENDENT,
    Proposal,
    Role,
    Search,
)
from gsalab.data.roles.stated import Side, settle_as_stated, stated_sides
from gsalab.data.roles.values import MANY_LEVELS, Values, is_constant_within, view
from gsalab.reading.bookkeeping import EMPTY
from gsalab.reading.table import Column

# With fewer rows, or fewer columns, nothing can be told from the values.
_LEAST_ROWS, _LEAST_COLUMNS = 8, 3
# A series has at least this many steps, and this rank correlation between most neighbours.
_LEAST_SERIES, _SERIES_CORRELATION = 4, 0.7
# At this rank correlation, a column would seem to explain nine tenths of the output.
_COPY_CORRELATION = 0.95


def worded(proposals: Sequence[Proposal], column_names: Sequence[str]) -> list[Proposal]:
    """The proposals, with these names for the columns that their reasons mention."""
    shown = [quoted(name) for name in column_names]
    final = {p: replace(p, why=p.why.format(names=shown)) for p in set(proposals)}
    return [final[p] for p in proposals]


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
        search = _Steps({at: viewed[at] for at in free}, {at: viewed[at] for at in known})
        search.awaited = columns[-1].aside == EMPTY and names.is_result(columns[-1].name)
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
            settled[last] = LAST
    return [settled.get(at, Proposal("input")) for at in range(len(columns))]


def last_of_numbers(columns: Sequence[Column], among: Sequence[int]) -> int | None:
    """A stray word does not disqualify a column: its fault is reported instead."""
    numeric = [at for at in among if not columns[at].is_text or columns[at].fault]
    return max(numeric or among, default=None)


class _Steps(Search):
    """Settles the columns from the surest sign to the least sure."""

    def outputs_among_the_rest(self, sides: Mapping[int, Side], profiler: Profiler) -> None:
        """`sides` are the roles that the table states. A stray word among numbers is reported."""
        self.open = {at: column for at, column in self.open.items() if not column.faulty}
        if "output" not in sides.values():
            self._series(inputs=sides)
        self._listed_sweep()
        settle_as_stated(self, sides)
        self._curves()
        self._shared_values(profiler)
        outcome_in_words(self)
        self._presume_last()
        settle_copies(self)
        if len(self.open) + bool(self.outputs) >= _LEAST_COLUMNS:
            self._dependence()
        after_the_settings(self)
        beyond_the_outputs(self)
        constants_at_the_end(self)
        marks_among_outputs(self)

    def outputs_by_layout(self, positions: list[int]) -> None:
        """A tool's own table says which columns are outputs, and so the rest are inputs."""
        self._series()
        for at in positions:
            if at not in self.proposals or self.proposals[at].role == "ignore":
                self.settle_output(at, "the file's layout shows it to be an output")

    def labels_and_time(self, time: Values | None) -> None:
        reasons = {at: why for at in self.open if (why := label_reason(at, self.open))}
        if len(self.columns) - len(reasons) + self.chosen < 2:
            return
        for at, why in reasons.items():
            self.settle([at], Proposal("ignore", why))
        labels, runs = [self.columns[at] for at in reasons], None
        if time:
            runs = runs_over(time, [c for c in self.open.values() if c.repeats], labels)
        elif timed := find_time(self.open, labels):
            self.settle([timed[0]], Proposal("time", "it counts the steps within each run"))
            runs = timed[1]
        if runs is not None:
            numeric = [(at, column) for at, column in self.open.items() if not column.is_text]
            varying = [at for at, column in numeric if not is_constant_within(runs, column)]
            self.settle(varying, Proposal("output", "it changes from step to step within a run"))
            self.timed = bool(varying)

    def _series(self, inputs: Collection[int] = ()) -> None:
        """Numbered columns that end the table, each close to the next; or several such series."""
        positions = [at for at in self.columns if at not in self.proposals]
        end = len(positions)
        for family in reversed(names.families([self.columns[at].name for at in positions])):
            members = [self.columns[at] for at in (positions[number] for number in family)]
            after = [self.open.get(at) for at in positions[family[-1] + 1 : end]]
            if any(c and not c.is_text for c in after) or family[0] < 2 or not _is_series(members):
                return
            if positions[family[0]] in inputs:
                return
            if self.chosen and max(self.outputs) > positions[-1] and not self._named_alike(members):
                return  # before the output, a smooth family may as well be a series of inputs
            why = f"one of the series {members[0].mention} to {members[-1].mention}"
            self.settle(
                [positions[number] for number in family], Proposal("output", why, together=True)
            )
            end = family[0]

    def _named_alike(self, members: list[Values]) -> bool:
        return names.stem(members[0].name) in {names.stem(c.name) for c in self.outputs.values()}

    def _listed_sweep(self) -> None:
        """After any scenarios come the name of the input moved and its value; outputs follow."""
        for which, value in pairwise(self.open):
            column = self.open[which]
            if column.is_text and names.lists_moves(column.name, self.open[value].name):
                break
            if not (column.is_text and column.repeats):
                return
        else:
            return
        numeric = [at for at, column in self.open.items() if at > value and not column.is_text]
        if numeric or self.outputs:
            self.settle([which, value], Proposal("input", "part of a list of the inputs moved"))
            self.settle(numeric, Proposal("output", "it follows a list of the inputs moved"))

    def _curves(self) -> None:
        if (swept := along_one_input(self.open)) is not None:
            why = f"it follows a curve along {self.open[swept].mention}"
            self.settle([swept], Proposal("input", "it runs through even steps", sure=True))
            self.settle(self.open, Proposal("output", why))

    def _shared_values(self, profiler: Profiler) -> None:
        if design := beside_a_design(self.open, profiler):
            # Where every column of numbers moves while the others stay, none is an output.
            numbers = {at for at, column in self.open.items() if not column.is_text}
            why = "it stands beside the columns of a design"
            self.settle(design.outputs, Proposal("output", why, together=design.whole))
            if self.outputs or numbers <= set(design.moving):
                self.settle(design.inputs, Proposal("input", "it is part of a design", sure=True))
                for at, factor in design.linked.items():
                    why = f"it only changes with {self.columns[factor].mention}"
                    self.settle([at], Proposal("ignore", why))
        varying = among_replicates(self.open)
        for at, column in self.columns.items():
            counts = names.is_seed(column.name) or names.is_replicate(column.name)
            if design or varying or self.timed or at in self.open:
                continue
            if column.repeats and (counts or names.is_run(column.name)):
                varying = across_a_counter(self.open, self.outputs, column, at)
            if counts and not varying:
                varying = after_one_factor(self.open)
        for at in sorted(varying, key=lambda at: self.columns[at].is_text):
            self.settle_output(at, "it is a result of runs that repeat the same settings")
        if not (design or varying or self.timed):
            settle_planned(self)

    def _presume_last(self) -> None:
        """If outputs were found after the inputs, the last column is one more.

        Not so in a table of time steps, where a column that stays the same is likely an input.
        """
        last = max((at for at, c in self.open.items() if not c.is_text), default=-1)
        if self.timed or self.chosen or not self.outputs:
            return
        if last > max(self.outputs) > min(self.having("input"), default=last):
            self.settle([last], LAST)

    def _dependence(self) -> None:
        positions = list(self.open)
        while len(positions) > 2 and self.open[positions[-1]].is_text:
            positions.pop()
        if len(positions) > 2 * COLUMNS_AT_AN_END:
            del positions[COLUMNS_AT_AN_END:-COLUMNS_AT_AN_END]
        columns = [self.open[at] for at in positions]
        last_is_open = not self.outputs and not columns[-1].is_text
        hints = self._hints(columns, last_is_open)
        first = bool(self.outputs) and max(self.outputs) < positions[0]
        output = columns[-1] if last_is_open else next(reversed(self.outputs.values()), None)
        settings = [c.sample for c in columns[:COLUMNS_AT_AN_END] if c is not output]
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
            typical = len(core) > MOSTLY_INDEPENDENT * (len(columns) - len(suspected))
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
        if len(tested) < 2 * COLUMNS_AT_AN_END:
            return
        sides = tested[COLUMNS_AT_AN_END - 1 : COLUMNS_AT_AN_END + 1]
        untested = [at for at, c in self.open.items() if sides[0] < at < sides[1] and not c.is_text]
        if all(at in self.proposals and self.proposals[at].role == "output" for at in sides):
            self.settle(untested, Proposal("output", "it stands among outputs"))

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
        self.proposals[last] = LAST
        if (is_independent or self.awaited) and not (others or self.chosen):
            doubt_last(self, positions)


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
