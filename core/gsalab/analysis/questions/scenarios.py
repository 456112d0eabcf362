"""Which combinations of inputs give which outputs?

Simulation decomposition (Kozlova et al. 2024): the histogram, split by a few inputs' states.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from gsalab.analysis.questions.question import Need, Question, Subject
from gsalab.analysis.study import Study
from gsalab.analysis.uncertainty import find_draws, histogram_edges
from gsalab.base.arrays import Array, is_constant, standardise
from gsalab.base.errors import InputError
from gsalab.base.request import Request
from gsalab.data.dataset import Dataset
from gsalab.data.event import FAILED, SPEC, Event
from gsalab.data.states import MOST_INPUTS, MOST_SCENARIOS, Choice, States, cut, read_choice
from gsalab.designs.layouts import Layout
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.results.analysis import AnalysisSettings, Diagnostics, Findings
from gsalab.results.answers import RUNS_PER_SCENARIO, Decomposition, Scenario, SplitInput
from gsalab.results.record import ABSENT
from gsalab.results.result import INFLUENTIAL

# The leading inputs are the fewest that hold this share of all inputs' importance.
_ENOUGH = 0.8
# An input gets three states in place of two if they explain this many times as much, as for x².
_SYMMETRIC = 2.0


class Scenarios(Question[Decomposition]):
    name = "scenarios"
    answer_type = Decomposition
    needs = (Need.INDICES,)
    in_details = True

    def settle(self, study: Study, request: Request) -> Study:
        if request.simdec is None:
            return study
        choice = read_choice(request.simdec, study.data.inputs)
        return replace(study, settings=replace(study.settings, simdec=choice))

    def is_asked(self, settings: AnalysisSettings) -> bool:
        return settings.simdec is not None

    def answer(self, subject: Subject) -> Decomposition:
        choice = subject.study.settings.simdec or {}
        return Decomposable.of(subject.study).decompose(subject.at, subject.findings, choice)

    def stored_in(self, diagnostics: Diagnostics, answer: Decomposition) -> Diagnostics:
        return replace(diagnostics, simdec=answer)

    def answer_in(self, findings: Findings) -> Decomposition | None:
        return findings.diagnostics.simdec


@dataclass(frozen=True)
class _Sample:
    """The runs of the histogram. Run k has the inputs of row `rows[k]`; the `weights` sum to 1."""

    rows: Array
    y: Array
    weights: Array
    points: int
    exact: bool


@dataclass(frozen=True)
class Decomposable:
    """What a decomposition needs of a study."""

    data: Dataset
    layout: Layout | None
    event: Event | None

    @classmethod
    def of(cls, study: Study) -> Self:
        return cls(study.data, study.layout, study.event)

    def detached(self) -> Self:
        """With arrays of its own, which the caller's later changes do not reach."""
        X, Y = self.data.X.copy(), self.data.Y.copy()
        data = replace(self.data, X=X, Y=Y, subsamples=[], raw=None, last_profile=None)
        return replace(self, data=data)

    def decompose(self, at: int, output: Findings, choice: Choice) -> Decomposition:
        """Of output `at`, whose findings are `output`."""
        sample = self._sample(at)
        names = list(choice) or _leading_inputs(output, [v.name for v in self.data.inputs])
        states = self._states(sample, names, choice)
        scenario = np.ravel_multi_index([s.of_run for s in states], [len(s) for s in states])
        count = math.prod(map(len, states))
        edges = histogram_edges(sample.y.min(), sample.y.max(), len(sample.y))
        bins = np.searchsorted(edges[1:-1], sample.y, "right")
        table = np.bincount(
            scenario * (len(edges) - 1) + bins, sample.weights, count * (len(edges) - 1)
        )
        combinations = product(*(range(len(one)) for one in states))
        rows = enumerate(zip(combinations, table.reshape(count, -1), strict=True))
        return Decomposition(
            inputs=[
                SplitInput(name=name, states=one.described)
                for name, one in zip(names, states, strict=False)
            ],
            runs=len(sample.y),
            explained=_explained(scenario, sample),
            edges=edges,
            scenarios=[
                self._scenario(sample, combination, scenario == number, shares)
                for number, (combination, shares) in rows
            ],
        )

    def _sample(self, at: int) -> _Sample:
        """Replicates are runs of their own, and share the weight of their point."""
        data, replicates = self.data, self.data.replicates
        if self.event and self.event.kind in (FAILED, SPEC):
            what = "fails" if self.event.kind == FAILED else "misses a specification"
            raise InputError(f"The event that a run {what} has no histogram to colour.", "simdec")
        draws = find_draws(self.layout, data.inputs, np.isfinite(data.Y[at]))
        if draws is None:
            raise InputError(
                "These runs are steps along the inputs and not a sample, so they have no "
                "histogram to colour.",
                "simdec",
            )
        rows, y = draws.rows, data.Y[at][draws.rows]
        weights = np.ones(len(rows)) if draws.weights is None else draws.weights
        if replicates:
            point, values = replicates.points.of_row, replicates.values[at]
            place = np.full(len(replicates.points), -1)
            place[replicates.of_row[rows]] = np.arange(len(rows))
            of_point = np.bincount(replicates.of_row[rows], weights, len(place))
            kept = np.flatnonzero((place[point] >= 0) & np.isfinite(values))
            rows, y, point = rows[place[point[kept]]], values[kept], point[kept]
            weights = of_point[point] / np.bincount(point)[point]
        if not len(y) or is_constant(y.min(), y.max()):
            raise InputError(
                "The output does not vary, so it has no histogram to colour.", "simdec"
            )
        return _Sample(rows, y, weights / weights.sum(), len(draws.rows), draws.exact)

    def _states(self, sample: _Sample, names: list[str], choice: Choice) -> list[States]:
        """Three states each for one or two inputs, and two for three; fewer for a small table.

        Inputs that were not chosen by the user are dropped from the end if the runs are too few.
        """
        columns = {variable.name: at for at, variable in enumerate(self.data.inputs)}

        def states_of(name: str, count: int) -> States:
            at = columns[name]
            x = self.data.X[sample.rows, at]
            return cut(self.data.inputs[at], x, sample.y, count, choice.get(name))

        room = (
            MOST_SCENARIOS
            if sample.exact
            else min(sample.points // RUNS_PER_SCENARIO, MOST_SCENARIOS)
        )
        coarse, fine = ([states_of(name, count) for name in names] for count in (2, 3))
        gains = [
            _explained(three.of_run, sample) - _SYMMETRIC * _explained(two.of_run, sample)
            for two, three in zip(coarse, fine, strict=True)
        ]
        mixed = [
            f if 0 < gain == max(gains) else c
            for c, f, gain in zip(coarse, fine, gains, strict=True)
        ]
        for used in [len(names)] if choice else range(len(names), 0, -1):
            for states in (fine, mixed, coarse)[used == MOST_INPUTS :]:
                if math.prod(map(len, states[:used])) <= room:
                    return states[:used]
        if (count := math.prod(map(len, coarse[:used]))) > MOST_SCENARIOS:
            raise InputError(
                f"These inputs give {count} scenarios, and at most {MOST_SCENARIOS} can be told "
                "apart. Choose fewer inputs or edges.",
                "simdec",
            )
        return coarse[:used]

    def _scenario(
        self, sample: _Sample, states: tuple[int, ...], members: Array, shares: Array
    ) -> Scenario:
        """Dependent inputs can leave a scenario empty. It keeps its row."""
        y, weights = sample.y[members], sample.weights[members]
        probability, low, mean, high, chance = weights.sum(), None, None, None, None
        if weights.any():
            weights = weights / probability
            low, mean, high = y.min(), float(weights @ y), y.max()
            if self.event:
                chance = float(np.average(self.event.indicator(y), weights=weights))
        return Scenario(
            states=states,
            runs=len(y),
            probability=probability,
            min=low,
            mean=mean,
            max=high,
            chance=chance if self.event else ABSENT,
            shares=shares,
        )


def _explained(scenario: Array, sample: _Sample) -> float:
    """The share of the variance between scenarios, less what k of them would explain by chance.

    That is (k - 1)(1 - share) / (n - k), as in Kelley's ε².
    """
    z = standardise(sample.y)
    z -= sample.weights @ z
    sizes, sums = np.bincount(scenario, sample.weights), np.bincount(scenario, sample.weights * z)
    share = float((sums[sizes > 0] ** 2 / sizes[sizes > 0]).sum() / (sample.weights @ z**2))
    k = int(np.count_nonzero(sizes))
    if not sample.exact:
        share -= (k - 1) * (1 - share) / max(sample.points - k, 1)
    return float(np.clip(share, 0, 1))


def _leading_inputs(output: Findings, names: list[str]) -> list[str]:
    """Up to three influential inputs, and at least two if there are two."""
    if not output.indices:
        return names[:2]
    importance = _importance(output)
    ranked = sorted((n for n in importance if n in names), key=lambda name: -importance[name])
    if not ranked:  # the design moves only groups
        return names[:2]
    ranked = [name for name in ranked if output.verdicts[name] == INFLUENTIAL] or ranked[:1]
    held = np.cumsum([importance[name] for name in ranked])
    enough = int(np.searchsorted(held, _ENOUGH * held[-1])) + 1
    return ranked[: min(max(enough, 2), MOST_INPUTS)]


def _importance(output: Findings) -> Mapping[str, float]:
    """Shapley effects; or the mean of first-order and total indices, which lie on both sides."""
    shapley, first, total = (
        next((name for name in output.indices if INDICES[name].measure is measure), None)
        for measure in (Measure.SHAPLEY, Measure.FIRST_ORDER, Measure.TOTAL)
    )
    used = [shapley] if shapley else [first, total] if first and total else [output.trust.index]
    return {
        label: sum(abs(output.indices[name][label].value or 0) for name in used)
        for label in output.trust.ranking
    }
