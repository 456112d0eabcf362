"""Which runs to make next, so that a small chance becomes known.

Most go where the side of the limit is in doubt, as in AK-MCS (Echard, Gayton and Lemaire 2011).
That alone finds one part of the event and stops, or finds none. So the first runs reach far into
the tails, and some of every batch go where the fit sees no danger and has no run.
"""

import numpy as np
import scipy

from gsalab.base.arrays import TINY, Array
from gsalab.base.limits import MIN_RUNS
from gsalab.reliability.limit_state import FittedChance, LimitState
from gsalab.reliability.space import Space, even_normals

# The first runs fill the ball of scores that holds all but this much of the distribution.
BEYOND_FIRST = 1e-6
# Later ones explore the sphere outside which lies this share of the chance.
_BEYOND_LATER = 0.02
# No exploring run has a score beyond this: models are seldom written for such values.
_FARTHEST = 5.0
_SMALLEST_BATCH, _CANDIDATES = 8, 512
# So many batches after the first explore more than the later ones, and are always made.
_EXPLORING_BATCHES = 3


def _first_size(d: int) -> int:
    return max(MIN_RUNS, min(12 + 4 * d, 40 + 2 * d))


def _explorers(d: int) -> int:
    return min(2 * d, 16)


def fewest_runs(d: int) -> int:
    """With fewer, too little has been explored to believe that no part of the event is missed."""
    return _first_size(d) + _EXPLORING_BATCHES * (_SMALLEST_BATCH + _explorers(d))


def first_runs(space: Space, seed: int) -> Array:
    """Runs x inputs, in even directions, and with tail chances that fall geometrically."""
    n, rng = _first_size(space.d), np.random.default_rng(seed)
    return _values(space, _on_spheres(np.geomspace(1, BEYOND_FIRST, n), space.d, rng))


def batch_size(chosen: int, d: int) -> tuple[int, int]:
    """The runs in doubt and the exploring runs of the batch that follows so many chosen runs.

    It does not depend on the number of jobs, so a study resumes with any number of them.
    """
    size = max(_SMALLEST_BATCH, chosen // 8)
    return size, _explorers(d) if chosen < fewest_runs(d) else size // 4


def next_runs(
    state: LimitState, chance: FittedChance, X: Array, failed: Array, size: int, explorers: int
) -> Array:
    """`size` runs in doubt and then some `explorers`, to follow the runs `X`. Some `failed`."""
    space, rng = state.space, np.random.default_rng([state.seed, len(X)])
    deciding = _most_deciding(state, chance, size, X[failed])
    beyond = np.clip(_BEYOND_LATER * chance.value, 1e-10, 1e-3)
    U = _on_spheres(np.full(_CANDIDATES, beyond), space.d, rng)
    if (safe := state.predict(space.values(U)) >= 0).sum() >= size + explorers:
        U = U[safe]
    made = np.vstack([space.scores(X), deciding])
    far = _farthest(U, made, size + explorers - len(deciding))
    return _values(space, np.vstack([deciding, far]))


def _on_spheres(beyond: Array, d: int, rng: np.random.Generator) -> Array:
    """Scores, each so far out that the chance of lying farther is `beyond`."""
    directions = even_normals(len(beyond), d, rng)
    radii = np.sqrt(scipy.special.chdtri(d, beyond)) / np.linalg.norm(directions, axis=1)
    return np.asarray(np.clip(directions * radii[:, None], -_FARTHEST, _FARTHEST))


def _values(space: Space, U: Array) -> Array:
    """Scores are rounded, so that another machine's arithmetic mostly chooses the same runs."""
    return space.values(np.round(U * 1024) / 1024)


def _most_deciding(state: LimitState, chance: FittedChance, size: int, failed: Array) -> Array:
    """The scores of the doubtful points that would settle most of the chance at stake.

    A run removes the share ρ² of the variance at a point with which it has the correlation ρ. The
    posterior covariance does not depend on the outputs, so each choice allows for those before it.
    Runs that failed count as made, so that they are not tried again.
    """
    failed = failed[-len(chance.doubtful) :]
    X = np.vstack([failed, state.space.values(chance.doubtful)])
    stakes = np.hstack([np.zeros((len(state.fits), len(failed))), chance.stakes])
    at_stake = np.flatnonzero(stakes.any(axis=1)).tolist()
    C = np.array([state.fits[at].covariance(X) for at in at_stake]).reshape(-1, len(X), len(X))
    noise = np.array([state.fits[at].noise for at in at_stake])[:, None] ** 2 + TINY
    worth = stakes[at_stake] / (np.abs(np.einsum("kii->ki", C)) + noise)
    chosen: list[int] = []
    for step in range(min(len(failed) + size, len(X)) if at_stake else 0):
        variances = np.abs(np.einsum("kii->ki", C)) + noise
        best = step
        if step >= len(failed):
            gains = (np.einsum("ki,kij,kij->kj", worth, C, C) / variances).sum(axis=0)
            gains[: len(failed)] = gains[chosen] = -1
            chosen.append(best := int(gains.argmax()))
        column = C[:, best] / np.sqrt(variances[:, [best]])
        C -= column[:, :, None] * column[:, None, :]
    return np.asarray(chance.doubtful[np.array(chosen, int) - len(failed)])


def _farthest(candidates: Array, made: Array, size: int) -> Array:
    """Candidates, each as far as can be from the runs `made` and from those before it."""
    distances = scipy.spatial.distance.cdist(candidates, made).min(axis=1)
    chosen = []
    for _ in range(size):
        chosen.append(candidates[distances.argmax()])
        distances = np.minimum(distances, np.linalg.norm(candidates - chosen[-1], axis=1))
    return np.reshape(chosen, (size, candidates.shape[1]))
