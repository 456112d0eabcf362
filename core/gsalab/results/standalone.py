"""The base of the answers that have a stored form of their own, beside that of an analysis."""

from gsalab.results.analysis import RunCounts, Source
from gsalab.results.record import Notices, Record


class Standalone(Record):
    """`structure` says what the rows were taken to be."""

    format: int
    seed: int
    confidence: float
    runs: RunCounts
    structure: str
    warnings: Notices
    source: Source | None = None
