"""Average the estimates from several subsamples of one table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gsalab.methods.method import Estimation, Method
from gsalab.results.result import Index


def pooled(first: Estimation, others: Sequence[Estimation], method: Method) -> Estimation:
    """The mean of the values and of each bound.

    The subsamples are not independent, so the intervals stay those of one: a mean of estimates
    varies no more than each of them does. An input is cleared only if every fit supports that.
    """
    indices = {}
    for name, index in first.indices.items():
        alike = [
            found
            for other in (first, *others)
            if (found := other.indices.get(name)) and list(found.labels) == list(index.labels)
        ]
        # A mean of tests would find an effect whenever any one of them did.
        indices[name] = _mean(alike) if method.kinds[name].ranks else index
    doubted = any(other.supports_fixing is False for other in others)
    return replace(first, indices=indices, supports_fixing=not doubted and first.supports_fixing)


def _mean(indices: list[Index]) -> Index:
    parts = [
        part for part in ("value", "low", "high", "floor") if getattr(indices[0], part) is not None
    ]
    means = {part: np.mean([getattr(index, part) for index in indices], axis=0) for part in parts}
    return replace(indices[0], **means)
