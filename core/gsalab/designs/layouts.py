"""Which rows of a table play which part in a design. All arrays hold row numbers from 0."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Self, SupportsInt

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.designs.phrases import design_phrase

# The columns that move together: one list for each input or group.
Factors = list[list[int]]
# With fewer blocks a pattern may be chance, and a Sobol' index has no interval.
LEAST_BLOCKS = 8


class Mismatch(Exception):
    """The table is not this design; `row` (from 0) is the first that breaks the pattern.

    `intact` counts the blocks that followed it up to there.
    """

    def __init__(self, row: SupportsInt, reason: str, intact: SupportsInt = 0) -> None:
        super().__init__(reason)
        self.row, self.reason, self.intact = int(row), reason, int(intact)


@dataclass(frozen=True, eq=False)
class Layout:
    """Blocks that were rebuilt from the values are not `in_order`: they come in a random one.

    A pattern of frozen inputs that held row by row through a long table is `conclusive`: no other
    reading of that table need be tried.
    """

    design: str
    factors: Factors
    in_order: bool = field(default=True, kw_only=True)
    conclusive: bool = field(default=False, kw_only=True)
    kind: ClassVar[str] = "design"
    # Points that were chosen, and not drawn, have no sampling error.
    drawn: ClassVar[bool] = True
    # Runs about a single baseline can support no global measure.
    local: ClassVar[bool] = False

    def describe(self) -> str:
        """The start of a sentence."""
        return f"{design_phrase(self.design, opening=True)}, of base size {self.blocks:,}"

    @property
    def totals_hold_noise(self) -> bool:
        """Whether its method counts a stochastic model's noise in every total index."""
        return False

    @property
    def blocks(self) -> int:
        """The design's base size, `n`."""
        raise NotImplementedError

    def block_rows(self) -> Array:
        """Rows x blocks: those whose values settle all of their block, if the design has blocks."""
        raise NotImplementedError

    def members(self) -> Array:
        """Places x blocks: the rows that the method uses, by block; -1 for one that is missing."""
        raise NotImplementedError

    def plain_rows(self) -> Array | slice | None:
        """Rows that are a fair sample of the inputs, if any are."""
        return slice(None)

    def first(self, blocks: int) -> Self | None:
        """The design cut to fewer blocks, or None where a part is not a design."""
        return None


@dataclass(frozen=True, eq=False)
class SobolLayout(Layout):
    """`ab[i]` is A with factor i from B; `ba[i]` is B with factor i from A.

    `pairs` are A with factors i < j from B, in the order of `np.triu_indices`; -1 where not run.
    """

    a: Array
    b: Array
    ab: Array
    ba: Array | None
    pairs: Array | None = None

    @property
    def blocks(self) -> int:
        return len(self.a)

    @property
    def totals_hold_noise(self) -> bool:
        return True

    def describe(self) -> str:
        return f"{design_phrase(self.design, opening=True)} on {self.blocks:,} base points"

    def steps(self) -> list[tuple[Array, Array]]:
        """For each factor, the pairs of rows that differ in it alone."""
        if self.ba is None:
            return [(self.a, ab) for ab in self.ab]
        base = np.append(self.a, self.b)
        return [(base, np.append(ab, ba)) for ab, ba in zip(self.ab, self.ba, strict=True)]

    def block_rows(self) -> Array:
        return np.array([self.a, self.b])

    def members(self) -> Array:
        parts = (self.a, self.b, self.ab, self.ba, self.pairs)
        return np.vstack([rows for rows in parts if rows is not None])

    def plain_rows(self) -> Array:
        return np.concatenate([self.a, self.b])

    def first(self, blocks: int) -> Self:
        ba, pairs = (None if rows is None else rows[:, :blocks] for rows in (self.ba, self.pairs))
        a, b, ab = self.a[:blocks], self.b[:blocks], self.ab[:, :blocks]
        return replace(self, a=a, b=b, ab=ab, ba=ba, pairs=pairs)


@dataclass(frozen=True, eq=False)
class PairedLayout(Layout):
    """Row `firsts[r]`, of a first half, shares factor i with row `partners[i, r]` of the second."""

    firsts: Array
    partners: Array

    @property
    def blocks(self) -> int:
        return int(self.partners.shape[1])

    def members(self) -> Array:
        return np.array([self.firsts, self.partners[0]])

    def first(self, blocks: int) -> Self:
        return replace(self, firsts=self.firsts[:blocks], partners=self.partners[:, :blocks])


@dataclass(frozen=True, eq=False)
class CurveLayout(Layout):
    """`rows[i]` is the curve of factor i, in order; rbd-fast has one curve, in any order.

    `frequency` is the highest one: the studied input's in efast, θ in scrambled-fast.
    """

    rows: Array
    frequency: int = 1
    harmonics: int = 0

    @property
    def blocks(self) -> int:
        return int(self.rows.shape[1])

    def members(self) -> Array:
        return self.rows

    @property
    def totals_hold_noise(self) -> bool:
        return len(self.rows) > 1  # a single curve gives no total indices

    def first(self, blocks: int) -> Self | None:
        return replace(self, rows=self.rows[:, :blocks]) if self.design == "rbd-fast" else None


@dataclass(frozen=True, eq=False)
class MorrisLayout(Layout):
    """Factor i moves from row `before[t, i]` to row `after[t, i]` in repetition t.

    `steps` are the signed steps in quantiles, where the design file gives them. A `correlated`
    design has each input twice: first for its full effect, then for its independent one. `lost`
    marks the steps whose runs are not in the table.
    """

    before: Array
    after: Array
    steps: Array | None = None
    correlated: bool = False
    lost: Array | None = None

    @property
    def blocks(self) -> int:
        return len(self.before)

    def describe(self) -> str:
        return f"{design_phrase(self.design, opening=True)} with {self.blocks:,} repetitions"

    def changes(self, values: Array) -> Array:
        """What each step does to `values`, as repetitions x factors, with NaN for a lost step."""
        changes = values[self.after] - values[self.before]
        return np.asarray(changes if self.lost is None else np.where(self.lost, np.nan, changes))

    def block_rows(self) -> Array:
        return self.after.T

    def members(self) -> Array:
        """A row that ends one step and starts another has two places."""
        ends = np.hstack([self.before, self.after])
        return (ends if self.lost is None else np.where(np.tile(self.lost, 2), -1, ends)).T

    def plain_rows(self) -> Array | None:
        if self.design == "morris-trajectory":
            return None
        return self.before[:, 0] if self.lost is None else self.before[~self.lost[:, 0], 0]

    def first(self, blocks: int) -> Self:
        steps, lost = (None if part is None else part[:blocks] for part in (self.steps, self.lost))
        before, after = self.before[:blocks], self.after[:blocks]
        return replace(self, before=before, after=after, steps=steps, lost=lost)


def complete_blocks(rows: Array, y: Array, least: int) -> Array:
    """Which blocks (columns of `rows`) have no failed run."""
    whole = np.asarray(np.isfinite(y)[rows].all(axis=0))
    if whole.sum() < least:
        raise InputError(
            f"Only {whole.sum()} of the design's {len(whole)} blocks have no failed run, and at "
            f"least {least} are needed. Make more runs, or use polynomial chaos or EASI "
            "on the runs that remain."
        )
    return whole


def singles(d: int) -> Factors:
    return [[column] for column in range(d)]


def factors_from(owner: Array) -> Factors:
    """The factors, given the number of the one that each column belongs to."""
    return [np.flatnonzero(owner == number).tolist() for number in range(owner.max() + 1)]


def owners(factors: Factors) -> Array:
    owner = np.empty(sum(map(len, factors)), np.intp)
    for number, columns in enumerate(factors):
        owner[columns] = number
    return owner


def differs(left: Array, right: Array, tolerance: Array | None) -> Array:
    return np.asarray(left != right if tolerance is None else np.abs(left - right) > tolerance)
