"""Read equal rows as replicates, where they are too many or too regular to be coincidence."""

from collections.abc import Sequence
from math import prod

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, pairs_within
from gsalab.data.dataset import Dataset
from gsalab.data.profile import Profile
from gsalab.data.structure.description import Asked, Reading, described

# Repeats are deliberate when they are this many times as frequent as independent inputs would make
# them. Correlated inputs with few levels, or few digits, stay well below that.
_BEYOND_CHANCE = 5.0
# Among discrete inputs, numbers of replicates vary less than this (variance over squared mean). The
# frequencies in a sample of strongly dependent ones vary more: a few combinations hold most runs.
_MOST_SPREAD = 0.6
# Nobody plans more replicates than this in numbers that vary just as those of random draws do.
_MOST_UNEQUAL = 20
# The level of the tests that tell a replicated grid from a random sample of discrete inputs.
_LEVEL = 1e-3


def read(data: Dataset, asked: Asked) -> Reading | None:
    if not are_replicates(data, asked):
        return None
    return described(data.means(), data.profile.distinct.design)


def are_replicates(data: Dataset, asked: Asked) -> bool:
    """Whether repeated rows are one run made again, and not separate draws that happen to agree.

    The difference matters: in a sample of discrete inputs, the frequency of a row is its
    probability, and must keep its weight.
    """
    profile = data.profile
    if asked.replicates or not profile.has_repeats:
        return profile.has_repeats
    points, margins = profile.points, profile.level_counts()
    counts = points.counts
    if beyond_chance(profile):
        return bool(np.median(counts) > 1) or not _near_misses(profile)
    usual = int(np.bincount(counts).argmax())
    # Random counts with mean r equal any one value in at most 1/√(2πr) of the cells.
    chance = 1 / np.sqrt(2 * np.pi * usual) + 0.1
    alike = int((counts == usual).sum())
    if usual > 1 and special.bdtrc(alike - 1, len(counts), chance) < _LEVEL * 10:
        return True
    if len(points) != prod(map(len, margins)):
        return False
    if _dispersion(counts) > 1 - _LEVEL:  # a complete grid, filled more evenly than by chance
        return True
    # Unequal numbers of runs on a complete grid are replicates if the output differs among them,
    # and nothing shows that some levels are meant to be likelier than others.
    noisy = bool((np.abs(data.Y - data.Y[:, points.first[points.of_row]]) > 0).any())
    return noisy and usual <= _MOST_UNEQUAL and min(map(_dispersion, [counts, *margins])) > _LEVEL


def beyond_chance(profile: Profile, columns: Sequence[int] = ()) -> bool:
    """Whether far more rows agree in these columns, or in all, than if those were independent."""
    columns = columns or range(profile.X.shape[1])
    counts, expected = profile.points_in(columns).counts, profile.equal_pairs_by_chance(columns)
    if pairs_within(counts) <= _BEYOND_CHANCE * (expected + expected**0.5):
        return False
    continuous = max(map(len, profile.level_counts(columns))) > len(counts) / 2
    return continuous or bool(counts.var() < _MOST_SPREAD * counts.mean() ** 2)


def _near_misses(profile: Profile) -> bool:
    """Where rounded, dependent inputs agree by chance, more pairs still agree in all but one."""
    levels = [column_ranks.levels for column_ranks in profile.ranks]
    others = np.delete(np.arange(len(levels)), np.argmax(levels)).tolist()
    return pairs_within(profile.points_in(others).counts) > 2 * pairs_within(profile.points.counts)


def _dispersion(counts: Array) -> float:
    """The p-value of Pearson's test that all the counts have the same probability."""
    return float(special.chdtrc(len(counts) - 1, len(counts) * counts.var() / counts.mean()))
