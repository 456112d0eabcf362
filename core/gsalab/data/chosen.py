"""Runs that were chosen for a small chance, and so are no sample of the inputs.

Their table has a column of marks, which stays with it in any file. docs/formats.md has the format.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import count, listing, quoted
from gsalab.reading.bookkeeping import NOT_A_SAMPLE
from gsalab.reading.table import Column, Table

# The mark of runs that were there before any was chosen.
EARLIER = "earlier"
_WEIGHTED = re.compile(r"family (\d{1,9}) weight (\d{1,9}(?:\.\d+)?(?:e-\d{1,3})?)")

REFUSAL = (
    "These runs were chosen to find a small chance, so they are no sample of the inputs. Give a "
    "limit or a specification, and the problem with the inputs' distributions, to get its chance. "
    "For any other question, run a sample."
)


@dataclass(frozen=True)
class Chosen:
    """`runs` were chosen, and the rest came earlier.

    Runs of a subset simulation have `weights` and `families`, and the others the family -1.
    """

    runs: int
    weights: Array
    families: Array

    @classmethod
    def of(cls, marks: Array) -> "Chosen":
        matches = [_WEIGHTED.fullmatch(str(mark).strip()) for mark in marks]
        weights = np.array([float(match[2]) if match else 0.0 for match in matches])
        families = np.array([int(match[1]) if match else -1 for match in matches])
        return cls(int((marks != EARLIER).sum()), weights, families)

    @property
    def is_weighted(self) -> bool:
        """Each simulation's weights add up to 1. If rows were lost, they no longer do."""
        total = float(self.weights.sum())
        return total > 0.5 and abs(total - round(total)) < 1e-12


def batch_mark(number: int) -> str:
    return f"batch {number}"


def weighted_mark(family: int, weight: float) -> str:
    return f"family {family} weight {float(weight)!r}"


def with_batch(earlier: Table, batch: Table) -> Table:
    """The marked table `earlier`, and then a batch of its columns. That may have lost its marks."""
    marks = Column(NOT_A_SAMPLE, np.full(batch.rows, "batch", object))
    added = {NOT_A_SAMPLE: marks} | {column.name: column for column in batch.columns}
    if absent := [quoted(name) for name in earlier.names if name not in added]:
        raise InputError(
            f"The batch lacks {listing(absent)}. Keep its columns as they were.", "file"
        )
    columns = []
    for old in earlier.columns:
        new = added[old.name]
        if pd.isna(new.values).all():
            raise InputError(
                f"The batch has no values of {quoted(old.name)}. Fill them in.", "file"
            )
        if new.fault or (new.is_text and not old.is_text):
            message = f"In the batch, {quoted(old.name)} holds text. Leave a failed run empty."
            raise InputError(new.fault or message, "file")
        columns.append(replace(old, values=np.concatenate([old.values, new.values])))
    note = f"{count(batch.rows, 'new row')} joined to {earlier.rows:,} earlier ones."
    lines = np.arange(earlier.rows + batch.rows) + 2
    return Table(columns, True, lines, notes=[*batch.notes, note], detected=batch.detected)


def without_marks(X: Any) -> tuple[Any, Chosen | None]:
    """The inputs alone. Columns picked from the table that `run` gave still have its attrs."""
    if not isinstance(X, pd.DataFrame) or not _is_marked(X):
        return X, None
    marks = X.loc[:, X.columns == NOT_A_SAMPLE].to_numpy(object, na_value="")
    plain = X.loc[:, X.columns != NOT_A_SAMPLE]
    plain.attrs = {}
    return plain, Chosen.of(marks[:, 0] if marks.size else np.full(len(X), ""))


def _is_marked(X: pd.DataFrame) -> bool:
    return NOT_A_SAMPLE in X.columns or {"stopped", "probability"} <= X.attrs.keys()


def refuse_chosen(X: Any) -> None:
    if isinstance(X, pd.DataFrame) and _is_marked(X):
        raise InputError(REFUSAL, "problem")
