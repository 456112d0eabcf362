"""From the options' net benefits to the best one, the values of information, and the switches."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from gsalab.analysis.decision.information import (
    Conditioning,
    Partial,
    conditional_mean,
    perfect_information,
    value_of,
)
from gsalab.analysis.decision.options import Options
from gsalab.base import progress
from gsalab.base.arrays import ROUNDING, Array, evenly
from gsalab.base.confidence import confidence_level
from gsalab.base.limits import PLOTTED_RUNS
from gsalab.base.request import DecisionRequest
from gsalab.data.runs import Runs
from gsalab.results.analysis import RunCounts
from gsalab.results.decision import (
    DECISION_FORMAT,
    Advantages,
    ByWillingness,
    Choice,
    Outcome,
    Plane,
    Step,
    Stretch,
)
from gsalab.results.result import Estimate
from gsalab.stats.intervals import half_widths
from gsalab.stats.ranks import canonical_order

# The regressions take at most this many runs. The options' means always take them all.
_MOST_FITTED = 25_000
# So many inputs and groups get curves, each of this many points.
_LEADING, _CURVE_POINTS = 6, 60
# Willingness to pay is varied from 0 to 2.5 times the given one, in steps that include that.
_WILLINGNESS = np.arange(51) / 20
# A stretch of an input in which switching gains less than this share of its value is a ripple of
# the fitted curve.
_LEAST_STRETCH = 0.02
# A value below this share of EVPI is never shown as one: the fits stop short of that precision.
_LEAST_VALUE = 1e-3


def choose(options: Options, request: DecisionRequest) -> Choice:
    sample, benefit = options.sample, options.benefit
    best = int(benefit.mean(axis=1).argmax())
    with confidence_level(request.confidence):
        information = _Information(options, best, request.seed)
        information.measure()
        choice = Choice(
            format=DECISION_FORMAT,
            seed=request.seed,
            confidence=request.confidence,
            runs=RunCounts(read=sample.runs_read, used=benefit.shape[1]),
            structure=sample.structure,
            warnings=sample.data.notices,
            best=options.names[best],
            options=_outcomes(options, best),
            evpi=information.evpi,
            evppi=information.evppi,
            noise_floor=information.floors,
            groups={
                name: [information.runs.names[at] for at in members]
                for name, members in options.groups.items()
            },
            switches=information.switches,
            advantages={name: information.curves[name] for name in information.leading_inputs},
            runs_fitted=information.runs.n,
        )
    if request.wtp is None:
        return choice
    plane = _plane(options, information.rows[:PLOTTED_RUNS])
    return replace(choice, wtp=request.wtp, plane=plane, by_wtp=information.by_wtp(request.wtp))


def chances_best(benefit: Array) -> Array:
    """The share of the runs in which each option is best. Options that tie share a run."""
    is_best = benefit == benefit.max(axis=0)
    return np.asarray((is_best / is_best.sum(axis=0)).mean(axis=1))


def _outcomes(options: Options, best: int) -> dict[str, Outcome]:
    outcomes = {}
    for at, chance in enumerate(chances_best(options.benefit)):
        behind = options.benefit[best] - options.benefit[at]
        scale, mean = np.abs(behind).max() or 1.0, float(behind.mean())
        widths = half_widths((behind - mean) / scale / len(behind), len(behind))
        below, above = (float(width * scale * options.sample.inflation**0.5) for width in widths)
        outcomes[options.names[at]] = Outcome(
            expected=float(options.benefit[at].mean()),
            chance_best=float(chance),
            behind=Estimate(mean, mean - below, mean + above),
            cost=None if options.cost is None else float(options.cost[at].mean()),
            effect=None if options.effect is None else float(options.effect[at].mean()),
        )
    return outcomes


def _plane(options: Options, rows: Array) -> Plane:
    """The first option is the reference, as the comparator usually comes first."""

    def increments(values: Array | None) -> dict[str, Array]:
        assert values is not None
        return dict(zip(options.names[1:], values[1:, rows] - values[0, rows], strict=True))

    cost, effect = increments(options.cost), increments(options.effect)
    return Plane(reference=options.names[0], cost=cost, effect=effect)


class _Information:
    """The values of information. They are computed in units of `scale`, and kept in the user's."""

    def __init__(self, options: Options, best: int, seed: int) -> None:
        self.options, self.best, self.seed = options, best, seed
        data, self.inflation = options.sample.data, options.sample.inflation
        self.others = [name for at, name in enumerate(options.names) if at != best]
        whole = Runs(data.X, data.inputs, last_profile=data.profile)
        advantages = self._over_best(options.benefit)
        self.rows = canonical_order(whole.ranks, seed, advantages[0], _MOST_FITTED)
        self.runs = Runs(data.X[self.rows], data.inputs)
        self.scale = float(np.abs(advantages).max()) or 1.0
        self.advantages = advantages / self.scale
        self.evpi = self._in_units(perfect_information(self.advantages, self.inflation))
        self.conditioning = Conditioning(
            self.runs.X, self.runs.ranks, len(self.others), self.inflation
        )
        self.members = {name: [at] for at, name in enumerate(self.runs.names)} | options.groups
        self.evppi: dict[str, Estimate] = {}
        self.floors: dict[str, float] = {}
        self.switches: dict[str, list[Stretch]] = {}
        self.curves: dict[str, Advantages] = {}
        self._expected: dict[str, Array] = {}

    def _over_best(self, values: Array) -> Array:
        """The other options' values less the best one's. What is only rounding becomes 0."""
        differences = np.delete(values, self.best, axis=0) - values[self.best]
        return np.where(np.abs(differences) > ROUNDING * np.abs(values[self.best]), differences, 0)

    def _in_units(self, estimate: Estimate) -> Estimate:
        return Estimate(*(self.scale * part for part in vars(estimate).values()))

    def _fitted_runs(self, values: Array) -> Array:
        """The values at the runs that are fitted, moved to their mean over all the runs."""
        part = values[:, self.rows]
        return np.asarray(part + (values.mean(axis=1) - part.mean(axis=1))[:, None])

    def measure(self) -> None:
        quantities = list(map(self.conditioning.of, self._fitted_runs(self.advantages)))
        for done, (label, members) in enumerate(self.members.items(), 1):
            partial = Partial([one.given(members) for one in quantities], self.inflation, self.seed)
            estimate, floor = partial.estimate()
            self.evppi[label] = self._coherent(label, self._in_units(estimate))
            self.floors[label] = max(self.scale * floor, _LEAST_VALUE * (self.evpi.value or 0))
            if self.scale * (estimate.value or 0) > self.floors[label]:
                self._expected[label] = self.scale * partial.advantages
                if label not in self.options.groups:
                    self._follow(label, members[0])
            progress.report(done / len(self.members))
        order = sorted(self.evppi, key=lambda k: (-(self.evppi[k].value or 0), k))
        self.evppi = {label: self.evppi[label] for label in order}

    def _coherent(self, label: str, estimate: Estimate) -> Estimate:
        """No set of inputs is worth more than all of them, or less than any of its members."""
        parts = [estimate]
        if label in self.options.groups:
            parts += [self.evppi[self.runs.names[at]] for at in self.members[label]]
        value, low, _ = np.max([list(vars(part).values()) for part in parts], axis=0)
        bounds = value, low, max(estimate.high or 0, value)
        most = np.array([self.evpi.value, self.evpi.value, self.evpi.high])
        return Estimate(*np.minimum(bounds, most).tolist())

    @property
    def leading_inputs(self) -> list[str]:
        return [label for label in self.evppi if label in self.curves][:_LEADING]

    def _follow(self, name: str, at: int) -> None:
        """Along one input: the expected advantages, and the option to choose."""
        variable, discrete = self.runs.inputs[at], self.runs.ranks[at].discrete
        x, first, counts = np.unique(self.runs.X[:, at], return_index=True, return_counts=True)
        advantages = self._expected[name][:, first]
        shown = np.arange(len(x)) if discrete else evenly(len(x), _CURVE_POINTS)
        levels = [variable.spelled(level) for level in x] if discrete else None
        self.curves[name] = Advantages(
            x=levels or x[shown],
            options=dict(zip(self.others, advantages[:, shown], strict=True)),
        )
        names = [self.options.names[self.best], *self.others]
        self.switches[name] = _stretches(x, counts / counts.sum(), advantages, names, levels)

    def by_wtp(self, wtp: float) -> ByWillingness:
        """Net benefit is linear in the willingness to pay, so a fit of the effects serves all."""
        names, cost, effect = self.options.names, self.options.cost, self.options.effect
        assert cost is not None
        assert effect is not None
        effects = self._over_best(effect)
        unit = float(np.abs(effects).max()) or 1.0
        grid = _WILLINGNESS * (wtp or self.scale / unit)
        leading = [label for label in self.evppi if label in self._expected][:_LEADING]
        quantities = list(
            map(self.conditioning.of, self._fitted_runs(effects / unit) if leading else ())
        )

        def values(advantages: Array, effects: Array) -> Array:
            return np.array([value_of(advantages + (other - wtp) * effects) for other in grid])

        evpi, evppi = values(self.scale * self.advantages, effects), {}
        for label in leading:
            expected = [conditional_mean(one.given(self.members[label])) for one in quantities]
            curve = values(self._expected[label], unit * np.array(expected))
            evppi[label] = np.minimum(curve, evpi)
        chances = np.array([chances_best(other * effect - cost) for other in grid])
        means = np.outer(grid, effect.mean(axis=1)) - cost.mean(axis=1)
        return ByWillingness(
            frontier=_frontier(names, cost.mean(axis=1), effect.mean(axis=1)),
            wtp=grid,
            best=[names[at] for at in means.argmax(axis=1)],
            chance_best=dict(zip(names, chances.T, strict=True)),
            evpi=evpi,
            evppi=evppi,
        )


def _frontier(names: list[str], cost: Array, effect: Array) -> list[Step]:
    """From the cheapest option, the next has the least extra cost for its extra effect."""
    at = int(np.lexsort([-effect, cost])[0])
    steps = [Step(option=names[at], low=0.0)]
    while len(better := np.flatnonzero(effect > effect[at] + ROUNDING * abs(effect[at]))):
        ratios = (cost[better] - cost[at]) / (effect[better] - effect[at])
        at = int(better[np.lexsort([-effect[better], ratios])[0]])
        steps.append(Step(option=names[at], low=float(ratios.min())))
    return steps


def _stretches(
    x: Array, chances: Array, advantages: Array, names: list[str], levels: list[str] | None
) -> list[Stretch]:
    """The option to choose along the distinct values `x`. The first of the `names` is the best.

    A discrete input has `levels`, which spell its values.
    """
    expected = np.vstack([np.zeros(len(x)), advantages])
    chosen, gains = expected.argmax(axis=0), expected.max(axis=0) * chances
    if levels:
        return [
            Stretch(
                option=names[option],
                chance=float(chances[chosen == option].sum()),
                levels=[levels[at] for at in np.flatnonzero(chosen == option)],
            )
            for option in np.unique(chosen)
        ]
    for places in np.split(np.arange(len(x)), np.flatnonzero(np.diff(chosen > 0)) + 1):
        if gains[places].sum() < _LEAST_STRETCH * gains.sum():
            chosen[places] = 0

    def crossing(after: int) -> float | None:
        """Where the two options' curves cross, between the values at `after` - 1 and `after`."""
        if not 0 < after < len(x):
            return None
        pair = slice(after - 1, after + 1)
        lead = expected[chosen[after], pair] - expected[chosen[after - 1], pair]
        place = float(np.interp(0, lead, x[pair]))
        return place if abs(place) > ROUNDING * np.abs(x).max() else 0.0

    stretches, start = [], 0
    for option, run in groupby(chosen):
        end = start + len(list(run))
        chance = float(chances[start:end].sum())
        stretches.append(
            Stretch(option=names[option], chance=chance, low=crossing(start), high=crossing(end))
        )
        start = end
    return stretches
