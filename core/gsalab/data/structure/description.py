"""What every reading of a table takes, and what it gives: the rows to analyse, described."""

from dataclasses import dataclass, field

import numpy as np

from gsalab.base.wording import count
from gsalab.data.dataset import Dataset
from gsalab.data.replicates import Replicates
from gsalab.designs.recognition import Recognition
from gsalab.results.notices.data import Replicated

# Each subsample costs a whole analysis, and the gain from averaging more of them is slight.
MOST_SUBSAMPLES = 6


@dataclass(frozen=True)
class Asked:
    """`replicates` is the user's word that equal rows are one run made again."""

    replicates: bool
    seed: int


@dataclass(frozen=True)
class Structure:
    """`kind` is sample, chain, or that of the design. `replicates` is the mean for each point.

    The runs were `searched` for if they are an optimiser's trials.
    """

    kind: str
    points: int
    replicates: float
    sentence: str
    recognition: Recognition = field(default_factory=Recognition)
    searched: bool = False


Reading = tuple[Dataset, Structure]


def structure_of(data: Dataset, recognition: Recognition) -> Structure:
    """Of a plain sample or a design, with or without replicates."""
    layout, points = recognition.layout, len(data.X)
    kind = layout.kind if layout else "sample"
    if data.replicates is None:
        runs = count(points, "run")
        plain = f"{runs}, taken as independent draws."
        sentence = f"{layout.describe()}, in {runs}." if layout else plain
        return Structure(kind, points, 1, sentence, recognition)
    replicates, times = times_run(data.replicates)
    sentence = f"{count(points, 'point')}, {times}."
    sentence = f"{layout.describe()}: {sentence}" if layout else sentence
    return Structure(kind, points, replicates, sentence, recognition)


def described(data: Dataset, recognition: Recognition) -> Reading:
    """The data with their structure, and with a notice if the rows are means."""
    structure = structure_of(data, recognition)
    return data.noting(Replicated(structure.sentence)) if data.replicates else data, structure


def times_run(replicates: Replicates) -> tuple[float, str]:
    """The mean number of runs of each row, and that in words."""
    rows = replicates.of_row[replicates.of_row >= 0]
    counts = replicates.points.counts[rows] / np.bincount(rows)[rows]
    low, high = round(counts.min()), round(counts.max())
    if low == high:
        return low, "each run twice" if low == 2 else f"each run {low:,} times"
    if np.median(counts) == 1:
        return float(counts.mean()), f"{(counts > 1).sum():,} of them run more than once"
    return float(counts.mean()), f"each run {low:,} to {high:,} times"
