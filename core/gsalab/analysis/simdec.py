"""Simulation decomposition (Kozlova et al. 2024): the histogram, split by a few inputs' states."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

import numpy as np

from gsalab.analysis.draws import find_draws
from gsalab.analysis.uncertainty import histogram_edges
from gsalab.base.arrays import Array, is_constant, standardise
from gsalab.base.errors import InputError
from gsalab.data.dataset import Dataset
from gsalab.data.event import Event
from gsalab.data.states import MOST_INPUTS, MOST_SCENARIOS, Choice, States, cut
from gsalab.designs.layouts import Layout
from gsalab.methods.indices import Measure
from gsalab.report.simdec import RUNS_PER_SCENARIO
from gsalab.report.tables import Stored, measuring
from gsalab.results.result import INFLUENTIAL

# The leading inputs are the fewest that hold this share of all inputs' importance.
_ENOUGH = 0.8
# An input gets three states in place of two if they explain this many times as much, as for x².
_SYMMETRIC = 2.0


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

    def detached(self) -> Self:
        """With arrays of its own, which the caller's later changes do not reach."""
        data = replace(self.data, X=self.data.X.copy(), Y=self.data.Y.copy(), subsamples=[])
        return replace(self, data=data)

    def decompose(self, at: int, output: Stored, choice: Choice) -> dict[str, Any]:
        """Of output `at`, whose stored result is `output`."""
        sample = self._sample(at)
        names = list(choice) or leading_inputs(output, [v.name for v in self.data.inputs])
        states = self._states(sample, names, choice)
        scenario = np.ravel_multi_index([s.of_run for s in states], [len(s) for s in states])
        count = math.prod(map(len, states))
        edges = histogram_edges(sample.y.min(), sample.y.max(), len(sample.y))
        bins = np.searchsorted(edges[1:-1], sample.y, "right")
        table = np.bincount(
            scenario * (len(edges) - 1) + bins, sample.weights, count * (len(edges) - 1)
        )
        combinations = product(*(range(len(one)) for one in states))
        return {
            "inputs": [
                {"name": name, "states": one.described}
                for name, one in zip(names, states, strict=False)
            ],
            "runs": len(sample.y),
            "explained": _explained(scenario, sample),
            "edges": edges,
            "scenarios": [
                {"states": combination, **self._summary(sample, scenario == number), "shares": row}
                for number, (combination, row) in enumerate(
                    zip(combinations, table.reshape(count, -1), strict=True)
                )
            ],
        }

    def _sample(self, at: int) -> _Sample:
        """Replicates are runs of their own, and share the weight of their point."""
        data, replicates = self.data, self.data.replicates
        if self.event and self.event.limit is None:
            raise InputError("The event that a run fails has no histogram to colour.", "simdec")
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

    def _summary(self, sample: _Sample, members: Array) -> dict[str, Any]:
        """Dependent inputs can leave a scenario empty. It keeps its row."""
        y, weights = sample.y[members], sample.weights[members]
        found: dict[str, Any] = {"runs": len(y), "probability": weights.sum()}
        found |= dict.fromkeys(["min", "mean", "max", *["chance"] * bool(self.event)])
        if weights.any():
            weights = weights / weights.sum()
            found |= {"min": y.min(), "mean": weights @ y, "max": y.max()}
            if self.event:
                found["chance"] = np.average(self.event.indicator(y), weights=weights)
        return found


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


def leading_inputs(output: Stored, names: list[str]) -> list[str]:
    """Up to three influential inputs, and at least two if there are two."""
    if not output["indices"]:
        return names[:2]
    importance = _importance(output)
    ranked = sorted((n for n in importance if n in names), key=lambda name: -importance[name])
    if not ranked:  # the design moves only groups
        return names[:2]
    ranked = [name for name in ranked if output["verdicts"][name] == INFLUENTIAL] or ranked[:1]
    held = np.cumsum([importance[name] for name in ranked])
    enough = int(np.searchsorted(held, _ENOUGH * held[-1])) + 1
    return ranked[: min(max(enough, 2), MOST_INPUTS)]


def _importance(output: Stored) -> Mapping[str, float]:
    """Shapley effects; or the mean of first-order and total indices, which lie on both sides."""
    trust = output["diagnostics"]["trust"]
    shapley, first, total = (
        measuring(output, measure)
        for measure in (Measure.SHAPLEY, Measure.FIRST_ORDER, Measure.TOTAL)
    )
    used = [shapley] if shapley else [first, total] if first and total else [trust["index"]]
    return {
        label: sum(abs(output["indices"][name][label]["value"] or 0) for name in used)
        for label in trust["ranking"]
    }
