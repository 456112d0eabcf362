"""Choose runs, batch by batch, until a small chance is known well enough.

Each batch follows from the seed and the outputs so far. So a study resumes by starting again: the
journal answers for the runs that were made.
"""

import itertools
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from gsalab.analysis.pipeline import computing
from gsalab.analysis.preparation import prepare
from gsalab.analysis.small_chance import SMALLEST_CHANCE, Margins, fitted_state, small_chance
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.request import Request
from gsalab.base.wording import count, listing, quoted
from gsalab.data.chosen import batch_mark, weighted_mark
from gsalab.data.expressions.specification import Specification
from gsalab.designs.design import frame_of
from gsalab.execution.campaign import Campaign
from gsalab.execution.rows import Row, rows_at
from gsalab.inputs.problem import Problem
from gsalab.reading.bookkeeping import NOT_A_SAMPLE
from gsalab.reliability import choice, subset
from gsalab.reliability.limit_state import MOST_FITTED_INPUTS, MOST_FITTED_RUNS, relative_error
from gsalab.reliability.space import Space
from gsalab.report.questions.small_chance import chance_phrase
from gsalab.results.result import Estimate

UNTIL, MAX_RUNS, STALLED = "until", "max_runs", "stalled"
# The fit is integrated to ± 1%, and its own error needs room beside that.
_FINEST = 0.02


@dataclass(frozen=True)
class Ended:
    """`stopped` is UNTIL, MAX_RUNS, or STALLED where more runs would hardly help."""

    frame: pd.DataFrame
    probability: Estimate
    stopped: str
    sentence: str


def check_event(event: Request, until: object, replicates: int | None) -> None:
    """What can be refused before any run is made."""
    if (event.above is not None) + (event.below is not None) + bool(event.spec) > 1:
        raise InputError("Give one of above, below and spec. A spec may hold both sides.", "spec")
    Specification.parse(event.spec)
    if replicates is not None:
        message = "A chance is that of a single run, so it takes no replicates. Leave them out."
        raise InputError(message, "replicates")
    if not isinstance(until, Real) or not _FINEST <= float(until) < 1:
        message = f"With a limit, until is a share of the chance: from {_FINEST:g} to below 1."
        raise InputError(message, "until")


@dataclass
class Search:
    """The runs so far. `event` is a request with a limit or a specification, and the seed."""

    campaign: Campaign
    problem: Problem
    event: Request
    until: float
    max_runs: int
    rows: list[Row] = field(default_factory=list)
    marks: list[str] = field(default_factory=list)
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def space(self) -> Space:
        distributions = [item.distribution for item in self.problem.inputs]
        return Space(distributions, self.problem.correlation)

    @property
    def room(self) -> int:
        return self.max_runs - len(self.rows)

    def run(self) -> Ended:
        ended = self._by_fit() if self.space.d <= MOST_FITTED_INPUTS else None
        stopped, estimate = ended or self._by_subsets()
        state, runs = f"the chance is {chance_phrase(estimate)}", count(len(self.rows), "run")
        aim = f"± {100 * self.until:g}%"
        sentence = {
            UNTIL: f"Reached {aim}: after {runs} {state}.",
            MAX_RUNS: f"Stopped near the limit on the runs, short of {aim}: after {runs} {state}.",
            STALLED: f"Stopped short of {aim}, as more would hardly help: after {runs} {state}.",
        }[stopped]
        return Ended(self.frame, estimate, stopped, sentence)

    def _by_fit(self) -> tuple[str, Estimate] | None:
        """Why it stopped, and the chance. None where subset simulation promises more."""
        X, earlier = choice.first_runs(self.space, self.event.seed), None
        for number in itertools.count(1):
            study = self._add(X[: self.room], batch_mark(number))
            self._save()
            margins, n = Margins.of(study, 0), len(self.rows)
            with computing(study):
                if (state := fitted_state(study, margins)) is None:
                    break
                chance, sizes = state.chance(), choice.batch_size(n, self.space.d)
                X = choice.next_runs(state, chance, margins.X, margins.failed, *sizes)
            if state.fits_well:
                if stopped := self._stop(chance.estimate, earlier):
                    return stopped, _estimate(study)
                if n >= MOST_FITTED_RUNS:
                    break
            elif n >= 2 * choice.fewest_runs(self.space.d) or not self.room:
                break
            earlier = chance.estimate
            self.campaign.inform(f"After {n:,} runs the fit gives {chance_phrase(earlier)}.")
        if not self.room:
            raise InputError(
                f"No model fits these {len(self.rows):,} runs, and the limit on the runs leaves "
                "none for subset simulation. Allow some thousands.",
                "max_runs",
            )
        self.campaign.warn(
            f"A model fitted to {len(self.rows):,} runs does not settle the chance. Going on by "
            "subset simulation, which takes thousands of runs."
        )
        return None

    def _stop(self, now: Estimate, earlier: Estimate | None) -> str | None:
        """To stop, the last batch must confirm a chance that was nearly precise enough before."""
        n, fewest = len(self.rows), choice.fewest_runs(self.space.d)
        chance, error = max(now.value or 0, SMALLEST_CHANCE), relative_error(now)
        unseen = chance == SMALLEST_CHANCE
        confirmed = (
            earlier
            and relative_error(earlier) <= 2 * self.until
            and abs(chance - (earlier.value or 0)) <= self.until * chance
        )
        if n >= fewest and confirmed and error <= self.until and not unseen:
            return UNTIL
        if not self.room:
            return MAX_RUNS
        if n >= 2 * fewest and unseen and (now.high or 0) < choice.BEYOND_FIRST:
            return STALLED
        hopeless = (
            self.room < 3 * subset.LEVEL_RUNS or subset.expected_error(chance, self.room) > error
        )
        return STALLED if n >= MOST_FITTED_RUNS and hopeless else None

    def _by_subsets(self) -> tuple[str, Estimate]:
        """Independent simulations, for as long as there is room for one like the last."""
        scales: Array | None = None

        def margin_at(U: Array) -> Array:
            nonlocal scales
            values = Margins.of(self._add(self.space.values(U), ""), 0).values
            if scales is None:
                scales = np.nanstd(values, axis=1, keepdims=True)
                scales[scales == 0] = 1
            worst = (values[:, -len(U) :] / scales).min(axis=0)
            return np.where(np.isnan(worst), np.inf, worst)

        while True:
            start = len(self.rows)
            rng = np.random.default_rng([self.event.seed, start])
            weights, families = subset.simulate(margin_at, self.space.d, self.room, rng)
            self.marks[start:] = map(weighted_mark, start + 1 + families, weights)
            self._save()
            estimate = _estimate(self._study())
            if relative_error(estimate) <= self.until:
                return UNTIL, estimate
            if self.room < len(weights):
                return MAX_RUNS, estimate
            said = f"After {len(self.rows):,} runs the chance is {chance_phrase(estimate)}."
            self.campaign.inform(said)

    def _add(self, X: Array, mark: str) -> Study:
        self.rows += rows_at(frame_of(self.problem, X), self.problem)
        self.marks += [mark] * len(X)
        self.frame = self.campaign.make(self.rows)
        return self._study()

    def _save(self) -> None:
        self.frame[NOT_A_SAMPLE] = self.marks
        self.campaign.save(self.frame, self.space.d)

    def _study(self) -> Study:
        d = self.space.d
        X = self.frame.iloc[:, :d].assign(**{NOT_A_SAMPLE: self.marks})
        Y = self.frame.iloc[:, d:].drop(columns=NOT_A_SAMPLE, errors="ignore")
        if Y.shape[1] > 1 and not self.event.spec:
            raise InputError(
                f"The model gives {listing(map(quoted, Y.columns))}, and a limit is for one "
                "output. Name it in a spec, which says what a good run meets: “stress < 250”.",
                "spec",
            )
        return prepare(X, Y, self.event, problem=self.problem)


def _estimate(study: Study) -> Estimate:
    """The very number that an analysis of the table gives."""
    with computing(study):
        estimate = small_chance(study, 0, None)[0].probability
    assert estimate
    return estimate
