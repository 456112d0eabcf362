"""What would halving or doubling each input's spread do to the chance of missing a specification?

Each limit's margin is fitted once, and the fits are integrated under each changed distribution.
"""

from contextlib import suppress
from dataclasses import astuple

import numpy as np
from scipy import special

from gsalab.analysis.questions.question import Question, Subject
from gsalab.analysis.small_chance import Margins, has_undeclared_dependence
from gsalab.analysis.study import Study
from gsalab.analysis.uncertainty import find_draws
from gsalab.base.arrays import TINY, Array
from gsalab.base.errors import InputError
from gsalab.base.request import Request
from gsalab.base.wording import quoted
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.inputs.distributions import Distribution, make_distribution
from gsalab.reliability.limit_state import Change, LimitState
from gsalab.reliability.space import Space
from gsalab.results.analysis import AnalysisSettings
from gsalab.results.answers import SpreadChange, Tolerances
from gsalab.results.result import Estimate
from gsalab.results.small_chance import FITTED
from gsalab.stats.intervals import z_interval
from gsalab.surrogates.marginals import Marginal, marginals

# Each input costs two integrations, whose time grows with the square of the runs that are fitted.
_MOST_CHANGED, _FITTED_RUNS, _RUNS_PER_INPUT, _PRECISION = 30, 250, 10, 0.03
# A margin that stays this many times its range away from 0 cannot reach it with a spread doubled.
_OUT_OF_REACH = 3
# The spread of these families is that of the logarithm.
_MULTIPLICATIVE = ("lognormal", "log-uniform")
# The fitted and the counted chance conflict if they are this many standard errors apart.
_CONFLICT = 3.0


class OtherSpreads(Question[Tolerances]):
    name = "tolerances"
    answer_type = Tolerances

    def settle(self, study: Study, request: Request) -> Study:
        return study

    def is_asked(self, settings: AnalysisSettings) -> bool:
        return bool(settings.spec) and settings.what_if is None

    def answer(self, subject: Subject) -> Tolerances:
        study, small = subject.study, subject.findings.diagnostics.small_chance
        if small and small.method != FITTED:
            raise _no_answer("no model fitted to the runs gives the chance itself.")
        declared = Space.of(study.data.inputs, study.data.correlation)
        if declared and has_undeclared_dependence(study):
            raise _no_answer("some inputs depend on each other. Declare their correlation.")
        space, size = (declared, np.inf) if declared else _fitted_space(subject)
        names = [variable.name for variable in study.data.inputs]
        ranking = subject.findings.trust.ranking if subject.findings.indices else []
        leading = [names.index(name) for name in dict.fromkeys([*ranking, *names]) if name in names]
        continuous = [at for at in leading if not space.distributions[at].family.discrete]
        if not continuous:
            raise _no_answer("no input is continuous.")
        state = _limit_state(study, space)

        def chance(change: Change | None = None) -> Estimate:
            return _with_sampling_error(state.chance(change, _PRECISION).estimate, size)

        unchanged, counted = chance(), subject.findings.diagnostics.probability
        if counted and _conflict(unchanged, counted):
            raise _no_answer("a model fitted to the runs does not give the chance that they show.")
        inputs = {}
        for at in continuous[:_MOST_CHANGED]:
            halved, doubled = (_scaled(space.distributions[at], at, k) for k in (0.5, 2.0))
            possible = not _needs_its_sign(state, at, doubled)
            inputs[names[at]] = SpreadChange(
                halved=chance(halved), doubled=chance(doubled) if possible else None
            )
        return Tolerances(unchanged=unchanged, inputs=inputs, declared=bool(declared))


def _no_answer(reason: str) -> InputError:
    return InputError(f"What other spreads of the inputs would do is not computed: {reason}")


def _fitted_space(subject: Subject) -> tuple[Space, float]:
    """The distributions that the runs show, and the number of runs behind them."""
    study = subject.study
    data = study.data
    if not subject.findings.indices:  # with so few misses, all hangs on tails that no run shows
        raise _no_answer("declare the inputs' distributions.")
    draws = find_draws(study.layout, data.inputs, np.asarray(np.isfinite(data.X).all(axis=1)))
    if draws is None or draws.weights is not None:
        raise _no_answer("the runs are no random sample. Declare the inputs' distributions.")
    if (runs := Runs(data.X[draws.rows], data.inputs)).dependence:
        raise _no_answer(
            "some inputs depend on each other. Declare their distributions and correlation."
        )
    discrete = [ranks.discrete for ranks in runs.ranks]
    return Space(
        list(map(_distribution, runs.inputs, marginals(runs), discrete))
    ), draws.worth * runs.n


def _distribution(variable: Variable, marginal: Marginal, discrete: bool) -> Distribution:
    if marginal.distribution:
        return marginal.distribution
    if not discrete or marginal.levels is None:
        raise _no_answer(f"no usual distribution fits {quoted(variable.name)}. Declare it.")
    values, weights = marginal.levels.tolist(), marginal.weights.tolist()
    if variable.labels:
        shares = dict(zip(values, weights, strict=True))
        values, weights = (
            list(variable.labels),
            [shares.get(at, TINY) for at in range(len(variable.labels))],
        )
    return make_distribution("levels", {"values": values, "weights": weights})


def _limit_state(study: Study, space: Space) -> LimitState:
    """From a random part of the runs, or from all that were chosen to lie near the limits."""
    runs, seed = Margins.of(study, 0), study.settings.seed
    X, margins = runs.X[~runs.failed], runs.values[:, ~runs.failed]
    within_reach = margins.min(axis=1) <= _OUT_OF_REACH * np.ptp(margins, axis=1)
    if not within_reach.any():
        raise _no_answer("every run is far from every limit.")
    if not study.chosen:
        order = np.random.default_rng(seed).permutation(np.lexsort([*margins, *X.T]))
        rows = order[: max(_FITTED_RUNS, _RUNS_PER_INPUT * space.d)]
        X, margins = X[rows], margins[:, rows]
    with suppress(InputError):  # an output of a few values, or too many inputs
        state = LimitState.fit(space, X, margins[within_reach], seed, bool(study.chosen))
        if state.fits_well:
            return state
    raise _no_answer("no model fits the runs well enough.")


def _scaled(distribution: Distribution, at: int, factor: float) -> Change:
    """Input `at` with its distance from its mean, or its ratio to its median, scaled."""
    multiplicative = distribution.family.name in _MULTIPLICATIVE
    centre = distribution.ppf(np.array([0.5]))[0] if multiplicative else distribution.mean()

    def change(X: Array) -> Array:
        X, x = X.copy(), X[:, at]
        X[:, at] = (
            centre * (x / centre) ** factor if multiplicative else centre + factor * (x - centre)
        )
        return X

    return change


def _needs_its_sign(state: LimitState, at: int, change: Change) -> bool:
    """Whether the change makes an input negative that some fit reads by its logarithm."""
    lowest = np.full((1, state.space.d), state.space.distributions[at].low)
    return any(fit.coding.logged[at] for fit in state.fits) and bool(change(lowest)[0, at] < 0)


def _with_sampling_error(chance: Estimate, size: float) -> Estimate:
    """Widened for distributions that were fitted to `size` runs.

    The reliability index β = Φ⁻¹(chance) of a normal margin has the variance (1 + β²/2) / size.
    """
    if size == np.inf or not 0 < (chance.value or 0) < 1:
        return chance
    beta, low, high = special.ndtri(astuple(chance))
    error = z_interval() * np.sqrt((1 + beta**2 / 2) / size)
    ends = special.ndtr([beta - np.hypot(beta - low, error), beta + np.hypot(high - beta, error)])
    return Estimate(chance.value, *ends.tolist())


def _conflict(one: Estimate, other: Estimate) -> bool:
    (lower, _, high), (upper, low, _) = sorted(map(astuple, (one, other)))
    return bool(upper - lower > _CONFLICT * np.hypot(high - lower, upper - low) / z_interval())
