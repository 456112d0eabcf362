"""Tell outputs from correlated inputs, among the columns that depend on others.

Inputs are mostly independent of each other, evenly spread, and side by side. An output depends on
several of them at once, often through curves, and stands at one end of the table. No one of these
signs decides, short of an exact dependence, since correlated inputs can show each of them.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from gsalab.base.wording import listing, quoted
from gsalab.data.roles.explained import Explained, explain
from gsalab.data.roles.independent import IndependenceTests
from gsalab.data.roles.values import MANY_LEVELS, Values

# Shares of a column's variance that others explain. Inputs are seldom drawn with a multiple
# correlation above 0.99; a posterior sample can come closer, but is not exact.
_EXACT, _DETERMINED, _MOSTLY, _PARTLY = 0.9995, 0.98, 0.8, 0.25
# Inputs are mostly independent while less than this share of their pairs are tied.
_FEW_TIES = 0.25
# With fewer rows, a bell-shaped input passes for evenly spread.
_SHAPE_ROWS = 150
# A regression takes some milliseconds, so a table of many correlated inputs gets no more.
_MOST_FITS = 25
# The variance of a sum that is constant but for rounding, relative to that of its terms.
_ROUNDED_SUM = 0.005


@dataclass(frozen=True)
class Suspicion:
    """Why a column looks like an output. If not `clear`, it could be a correlated input."""

    why: str
    clear: bool


def dependent_outputs(
    columns: Sequence[Values], hinted: Collection[int], output_first: bool, last_is_open: bool
) -> tuple[dict[int, Suspicion], list[int]]:
    """The columns that look like outputs, and the independent ones, by position in `columns`.

    `hinted` are those with another sign of being an output. `output_first` says that a known
    output stands before these columns; `last_is_open`, that the last is presumed to be the output.
    """
    tests, last = IndependenceTests(columns), len(columns) - 1
    core = tests.independent_set(range(len(columns)))
    usual = last_is_open and core == list(range(last)) and not set(hinted) - {last}
    if len(core) == len(columns) or (usual and not _could_lead(tests, columns)):
        return {}, core
    cores = _cores(tests, columns, core, hinted, last_is_open)
    # An output is hardly ever evenly spread when the column that it would replace is not.
    backwards = columns[0].evenly_spread and not columns[-1].evenly_spread and 0 not in hinted
    if last_is_open and backwards:
        cores = [other for other in cores if last not in other] or [cores[0][:-1]]
    elif last_is_open and last in cores[0]:
        # The last column gives way only to an output at the other end of the table.
        found = _judge(columns, tests, cores[0], hinted, output_first, leading=True)
        if 0 in found:
            return found, cores[0]
        cores = [other for other in cores if last not in other] or [cores[0][:-1]]
    return _judge(columns, tests, cores[0], hinted, output_first, output_first), cores[0]


def _judge(
    columns: Sequence[Values],
    tests: IndependenceTests,
    core: list[int],
    hinted: Collection[int],
    output_first: bool,
    leading: bool,
) -> dict[int, Suspicion]:
    if not core:
        return {}
    inputs = sorted({*core, *_shares_of_a_total(columns, tests, core)})
    judge = _Judge(columns, tests, inputs, hinted)
    judge.walk(sorted(set(range(inputs[0], inputs[-1])) - {*inputs}), beside_outputs=False)
    judge.walk(list(range(inputs[-1] + 1, len(columns))), beside_outputs=not output_first)
    if not leading:  # an output that went unnoticed at the end would explain its own inputs
        judge.inputs = [at for at in judge.inputs if at <= inputs[-1] or at < len(columns) - 1]
    judge.walk(list(range(inputs[0]))[::-1], beside_outputs=leading)
    return judge.settled()


def _shares_of_a_total(
    columns: Sequence[Values], tests: IndependenceTests, core: list[int]
) -> set[int]:
    """Neighbours with a constant sum, unless other inputs drive them, as they do compartments."""
    raw = np.array([column.filled for column in columns])
    raw = raw / np.abs(raw).max()
    covariance = np.cov(raw)
    shares: set[int] = set()
    for first in range(len(columns) - 1):
        block = covariance[first:, first:]
        of_sums = block.cumsum(axis=0).cumsum(axis=1).diagonal()
        constant = np.flatnonzero(of_sums < _ROUNDED_SUM * block.diagonal().cumsum())
        members = list(range(first, first + constant[0] + 1)) if len(constant) else []
        if not tests.linked[members][:, [at for at in core if at not in members]].any():
            shares.update(members)
    return shares


def _could_lead(tests: IndependenceTests, columns: Sequence[Values]) -> bool:
    """Whether the first column could be the output, with the last as its one strong input."""
    return bool(tests.linked[0, -1]) and columns[-1].evenly_spread and not columns[0].evenly_spread


def _cores(
    tests: IndependenceTests,
    columns: Sequence[Values],
    from_left: list[int],
    hinted: Collection[int],
    last_is_open: bool,
) -> list[list[int]]:
    """The independent sets met from the left, the right and the likeliest inputs, best first."""
    worth = np.array([1 + column.evenly_spread / 2 for column in columns])
    worth[list(hinted)] -= 1
    worth[-1] -= 0.4 * last_is_open
    links = tests.linked.sum(axis=1)
    orders = (range(len(columns))[::-1], np.lexsort((links, -worth)).tolist())
    cores = [from_left, *map(tests.independent_set, orders)]
    # Among many outputs a few pass for independent, far from the inputs.
    cores += [
        max(np.split(core, np.flatnonzero(np.diff(core) > 3) + 1), key=len).tolist()
        for core in cores
    ]
    # A column that stands between the inputs counts against a set; a tie goes to the left one.
    return sorted(cores, key=lambda core: 0.45 * (np.ptp(core) + 1 - len(core)) - worth[core].sum())


class _Judge:
    """Goes outward from the independent columns. One that is no output joins the inputs."""

    def __init__(
        self,
        columns: Sequence[Values],
        tests: IndependenceTests,
        core: list[int],
        hinted: Collection[int],
    ) -> None:
        self.columns, self.tests, self.hinted = columns, tests, hinted
        self.inputs = list(core)
        self.found: dict[int, Suspicion] = {}

    def walk(self, positions: list[int], beside_outputs: bool) -> None:
        among_outputs = False
        for number, at in enumerate(positions):
            if self.columns[at].is_text:
                suspicion = None
            elif among_outputs:
                suspicion = Suspicion("it depends on the inputs and stands among outputs", True)
            elif number < _MOST_FITS // 5 or len(positions) - number < _MOST_FITS:
                suspicion = self._weigh(at, beside_outputs)
            else:
                suspicion = None
            if suspicion:
                self.found[at] = suspicion
                among_outputs |= suspicion.clear and beside_outputs
            elif not among_outputs:
                self.inputs.append(at)
                if beside_outputs and at != positions[-1]:
                    self._withdraw_doubts(positions[:number])

    def settled(self) -> dict[int, Suspicion]:
        """Where the inputs are tied to each other, one amid them may seem determined: an output
        that was taken for an input then explains it. Only the ends of the table are trusted."""
        if self.tests.linked[np.ix_(self.inputs, self.inputs)].mean() < _FEW_TIES / 2:
            return self.found
        inner = range(min(self.inputs), max(self.inputs))
        return {
            at: Suspicion(found.why, found.clear and (at not in inner or at in self.hinted))
            for at, found in self.found.items()
        }

    def _withdraw_doubts(self, positions: list[int]) -> None:
        """These were doubted for standing beside the outputs, but another input lies between."""
        for at in positions:
            if at in self.found and not self.found[at].clear and at not in self.hinted:
                del self.found[at]
                self.inputs.append(at)

    def _weigh(self, at: int, beside_outputs: bool) -> Suspicion | None:
        column = self.columns[at]
        fit = explain(column, [self.columns[other] for other in self.inputs])
        parents = [self.inputs[parent] for parent in fit.parents]
        if fit.completes_a_total and at not in self.hinted:
            return None
        if not parents:
            return Suspicion("it depends on the inputs", False) if at in self.hinted else None
        clear = self._verdict(at, fit, parents, beside_outputs)
        if clear is None:
            return None
        names = listing((quoted(self.columns[parent].name) for parent in sorted(parents)), 3)
        verb = "explain" if len(parents) > 1 else "explains"
        return Suspicion(f"{names} {verb} {fit.share:.0%} of its variation", clear)

    def _verdict(
        self, at: int, fit: Explained, parents: list[int], beside_outputs: bool
    ) -> bool | None:
        """True for an output, False for a doubtful column, and None for an input."""
        column, hinted = self.columns[at], at in self.hinted
        several = len(parents) > 1
        continuous = column.sampled_levels >= min(MANY_LEVELS, len(column.sample) // 2)
        among_inputs = self.tests.linked[np.ix_(self.inputs, self.inputs)]
        among_parents = self.tests.linked[np.ix_(parents, parents)]
        # Independent causes meet in it, in a table where few inputs are tied to each other.
        meeting = several and max(among_inputs.mean(), among_parents.mean()) < _FEW_TIES
        curved = fit.share - fit.copula > max(0.05, (1 - fit.copula) / 3)
        spread = np.mean([self.columns[other].evenly_spread for other in self.inputs])
        odd = (
            not column.evenly_spread
            and bool(spread > 0.8)
            and len(self.inputs) > 1
            and not among_inputs.any()
        )
        if hinted and (beside_outputs or at == 0 or (several and fit.share > _MOSTLY)):
            return True
        if continuous and several and fit.share > (_DETERMINED if meeting or curved else _EXACT):
            return True
        if not beside_outputs:
            if continuous and meeting and fit.share > _PARTLY and (curved or odd):
                return fit.share > _MOSTLY and curved and odd
            return None
        if column.evenly_spread and not continuous:
            return None
        if meeting and (curved or odd):
            telling = curved or (len(self.inputs) > 2 and len(column.sample) >= _SHAPE_ROWS)
            plain = telling and not among_inputs.any() and not column.evenly_spread
            return fit.share > (_PARTLY if plain else _MOSTLY)
        if fit.share > _EXACT:
            return odd or curved
        if several and fit.share > (_MOSTLY if curved else _DETERMINED):
            return False
        if meeting and fit.share > (_MOSTLY if column.evenly_spread else _PARTLY):
            return False
        return False if odd and (curved or fit.share > _PARTLY) else None
