"""Runs chosen for a small chance: their study, in which nothing is counted, and the next ones."""

import numpy as np
from scipy import special

from gsalab.analysis.small_chance import Margins, fitted_state, has_few_outputs
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, evenly
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.request import Request
from gsalab.data.chosen import REFUSAL, Chosen
from gsalab.data.dataset import Dataset
from gsalab.data.structure.description import Structure
from gsalab.methods.registry import AUTO
from gsalab.reliability.choice import batch_size, first_runs, next_runs
from gsalab.reliability.limit_state import MOST_FITTED_INPUTS
from gsalab.reliability.space import Space
from gsalab.results.analysis import AnalysisSettings

# A band's width in standard deviations of the margin, and the share of a sample in its tails.
_BAND, _TAIL = 0.25, 0.01
_LARGEST_BATCH = 100
_MANY, _MOST_TESTED = 0.1, 5000


def study_of_chosen(
    data: Dataset, marks: Chosen, request: Request, settings: AnalysisSettings
) -> Study:
    if _limit(request) is None or not Space.of(data.inputs, data.correlation):
        raise InputError(REFUSAL, "problem")
    if len(marks.weights) != len(data.X) or not (request.spec or has_few_outputs(data)):
        raise InputError(
            "Chosen runs give the chance of one event, and not one at each time or for many "
            "outputs. Ask for a specification, in a table with one row for each run.",
            "spec",
        )
    sentence = f"{len(data.X):,} runs, chosen to find a small chance, and so no sample."
    structure = Structure("chosen", len(data.X), 1, sentence)
    return Study(data, structure, AUTO, settings, len(data.X), chosen=marks)


def lost_marks(data: Dataset, request: Request) -> Chosen | None:
    """Marks for a table that has lost its own, if it is still known by how its runs lie.

    Many are far out in the tails of the declared distributions, and yet within their bounds. And
    they crowd at the limit: far more are in a band around it than in the next, equally wide.
    """
    limit, space = _limit(request), Space.of(data.inputs, data.correlation)
    if limit is None or not space or not (request.spec or has_few_outputs(data)):
        return None
    rows = np.flatnonzero(np.isfinite(data.Y).all(axis=0) & np.isfinite(data.X).all(axis=1))
    if len(rows) < MIN_RUNS:
        return None
    rows = rows[evenly(len(rows), _MOST_TESTED)]
    X, margins = data.X[rows], data.Y[:, rows] - limit
    low, high = np.transpose([(one.low, one.high) for one in space.distributions])
    if (low > X).any() or (high < X).any():
        return None
    in_tails = special.chdtrc(space.d, (space.scores(X) ** 2).sum(axis=1)) < _TAIL
    margins = margins[np.ptp(margins, axis=1) > 0]
    margins /= np.abs(margins).max(axis=1, keepdims=True)
    distances = np.abs(margins) / margins.std(axis=1, keepdims=True)
    band = np.ceil(distances.min(axis=0, initial=np.inf) / _BAND)
    crowded = (band == 1).mean() > max(_MANY, 1.5 * (band == 2).mean())
    if in_tails.mean() > 2 * _MANY and crowded and not _is_planned(X):
        return Chosen.of(np.full(len(data.X), ""))
    return None


def _is_planned(X: Array) -> bool:
    """Grids and sweeps also reach the ends of the ranges, but repeat each input's values."""
    return all(2 * len(np.unique(x)) < len(x) for x in X.T)


def next_batch(study: Study, at: int) -> Array:
    """Runs x inputs to add to these runs, for a model that is run elsewhere.

    Each round then costs its owner some work, so the batches are larger than those of `run`.
    """
    margins, chosen = Margins.of(study, at), study.chosen.runs if study.chosen else 0
    if (state := fitted_state(study, margins)) is None:
        raise InputError(
            f"Choosing runs takes at most {MOST_FITTED_INPUTS} inputs, and an output that shows "
            "how near a run is to the limit. Else gsalab run can use subset simulation."
        )
    size, explorers = batch_size(chosen, state.space.d)
    size, known = min(3 * size, _LARGEST_BATCH), np.isfinite(margins.X).all(axis=1)
    X, failed = margins.X[known], margins.failed[known]
    runs = next_runs(state, state.chance(), X, failed, size, explorers)
    return runs if chosen else np.vstack([first_runs(state.space, state.seed), runs])


def _limit(request: Request) -> float | None:
    """With a specification, the outputs are its margins already."""
    return 0.0 if request.spec else request.above if request.below is None else request.below
