"""From runs and observations to the region that is left, and what it says of each input."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from gsalab.analysis.calibration.region import MOVES, Prior, Region, cutoff_for
from gsalab.analysis.emulation import Emulation, emulate
from gsalab.analysis.study import Study
from gsalab.base import progress
from gsalab.base.arrays import Array, evenly
from gsalab.base.confidence import confidence_level
from gsalab.base.errors import InputError
from gsalab.base.limits import check_limit
from gsalab.base.wording import distinct, quoted
from gsalab.data.dataset import Dataset
from gsalab.data.observations import Matched, Observation, match
from gsalab.data.runs import Runs
from gsalab.inputs import copula
from gsalab.inputs.problem import Problem
from gsalab.results.calibration import (
    CALIBRATION_FORMAT,
    CENTRAL,
    IN_COMBINATION,
    LEFT_ALONE,
    NARROWED,
    Band,
    Compared,
    Conflict,
    InputRange,
    Match,
)
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.observations import RegionCutOff
from gsalab.results.result import Estimate
from gsalab.stats.intervals import binomial, z_interval
from gsalab.stats.level_set import Population, descend

MOST_INPUTS, MOST_OBSERVATIONS = 200, 1000
# The points tried at first, the population of the region, and that of a search for a conflict.
_FIRST, _POPULATION, _SEARCHING = 2**14, 3000, 300
# So many points of the region are stored, and have each input drawn anew.
STORED_POINTS = 500
# A polynomial serves alone if its error is below this share of the observation's own: that adds 3%
# to the width of the region. Otherwise the slower learners are tried too.
_SLIGHT_ERROR = 0.25
# An input is narrowed if its central range shrinks to this share, or its distribution function
# moves by this much. Otherwise it is left alone if this share of the region survives its redrawing.
_NARROWER, _MOVED, _FREE = 0.8, 0.15, 0.9
# If the runs cover less of the estimated distribution than this, some inputs are tied exactly.
_LEAST_COVERED = 0.02
_MOST_PAIRS, _PAIRED_INPUTS, _MOST_CONFLICTS, _MOST_SUSPECTS = 3, 5, 3, 4
# An observation is part of a conflict if it misses most at this share of the best points.
_ACTIVE = 0.03
# A warning says if more of the region than this lies outside the runs. Runs that cover less than
# the second share of the distribution are of a later wave, and the report says so instead.
_CUT_OFF, _FIRST_WAVE = 0.1, 0.9


@dataclass(frozen=True)
class Calibrated:
    """The stored answer, and what it takes to draw more points."""

    record: Match
    region: Region
    population: Population

    def sample(self, n: int) -> pd.DataFrame:
        return self.region.sample(self.population, n, self.record.seed)


def calibrate_study(
    study: Study, observations: Sequence[Observation], discrepancy: float, problem: Problem | None
) -> Calibrated:
    """`discrepancy` is for the observations that state none. `problem` is the study's, if any."""
    data, seed = study.data, study.settings.seed
    check_limit(len(data.inputs), MOST_INPUTS, "inputs")
    matched = match(observations, data)
    check_limit(len(matched.observations), MOST_OBSERVATIONS, "observations", "The calibration")
    observed = [_with_errors(one, discrepancy) for one in matched.observations]
    columns, outputs = np.unique([one.column for one in observed], return_inverse=True)
    sds = np.array([np.hypot(one.sd, one.discrepancy) for one in observed])
    with progress.stage(0, 0.7):
        emulation = _emulation(study, columns, outputs, sds)
    runs = _as_declared(study, problem)
    values = np.array([one.value for one in observed])
    region = Region(
        data.inputs, Prior.of(runs), emulation, outputs, values, sds, cutoff_for(len(sds))
    )
    declared = all(variable.distribution for variable in runs.inputs)
    search = _Search(region, declared, seed)
    fits = search.population.level <= region.cutoff
    progress.report(0.85)
    names = distinct(one.label for one in observed)
    predicted = search.predicted() if fits else None
    inputs = {
        variable.name: search.input_range(at, fits) for at, variable in enumerate(data.inputs)
    }
    pairs = search.leading_pairs(inputs) if fits else []
    points = region.frame(search.distinct()[:STORED_POINTS] if fits else search.first.points[:0])
    with confidence_level(study.settings.confidence):
        plausible = search.share(runs.n)
    record = Match(
        format=CALIBRATION_FORMAT,
        seed=seed,
        confidence=study.settings.confidence or 0.95,
        runs=emulation.description.runs,
        structure=study.structure.sentence,
        warnings=[*_notices(emulation), *matched.notices, *(search.cut_off() if fits else ())],
        plausible=plausible,
        cutoff=region.cutoff,
        declared=declared,
        covered=search.covered,
        inputs=inputs,
        observations=[
            Compared(
                name=name,
                value=one.value,
                sd=one.sd,
                discrepancy=one.discrepancy,
                error=emulation.description.outputs[outputs[at]].error or 0.0,
                alone=float(search.alone[at]),
                runs=np.nanquantile(data.Y[one.column], CENTRAL),
                left=None if predicted is None else np.quantile(predicted[at], CENTRAL),
                series=one.output if one.time else None,
                time=_time_of(one, matched),
            )
            for at, (name, one) in enumerate(zip(names, observed, strict=True))
        ],
        bands=_bands(matched, data),
        sure=None if predicted is None else search.sure(predicted),
        pairs=pairs,
        points={
            v.name: points[v.name].tolist() if v.labels else points[v.name].to_numpy()
            for v in data.inputs
        },
        run_points={
            name: data.X[evenly(runs.n, STORED_POINTS), runs.names.index(name)]
            for pair in pairs
            for name in pair
        },
        conflicts=[] if fits else search.conflicts(names),
    )
    return Calibrated(record, region, search.population)


def _with_errors(observation: Observation, discrepancy: float) -> Observation:
    if np.isnan(observation.discrepancy):
        observation = replace(observation, discrepancy=discrepancy)
    if np.isnan(observation.sd) or not (observation.sd or observation.discrepancy):
        raise InputError(
            f"Give the error of {quoted(observation.label)}, as a standard deviation (sd) above 0. "
            "No run matches a value exactly.",
            "observed",
        )
    return observation


def _emulation(study: Study, columns: Array, outputs: Array, sds: Array) -> Emulation:
    """Of these `columns` of the outputs. `outputs` has the place among them of each observation."""
    data = study.data
    replicates = data.replicates and replace(
        data.replicates, values=data.replicates.values[columns]
    )
    names = [data.outputs[at] for at in columns]
    data = replace(data, Y=data.Y[columns], outputs=names, series=[], replicates=replicates)
    for method, span in (("pce", (0, 0.3)), ("auto", (0.3, 1))):
        with progress.stage(*span):
            emulation = emulate(
                replace(study, data=data, settings=replace(study.settings, method=method))
            )
        described = emulation.description.outputs
        for output in (output for output in described if output.refusal):
            raise InputError(f"{quoted(output.name)} cannot be fitted. {output.refusal}")
        if (
            np.array([output.error or 0 for output in described])[outputs] <= _SLIGHT_ERROR * sds
        ).all():
            break
    return emulation


def _as_declared(study: Study, problem: Problem | None) -> Runs:
    """The runs with the declared distributions, which those of a later wave do not follow."""
    data, layout = study.data, study.layout
    fair = layout.plain_rows() if layout else None
    X, names = data.X if fair is None else data.X[fair], [one.name for one in data.inputs]
    if problem is None or not set(names) <= set(problem.names):
        return Runs(X, data.inputs, data.correlation)
    places = [problem.names.index(name) for name in names]
    inputs = [
        replace(variable, distribution=problem.inputs[at].distribution)
        for variable, at in zip(data.inputs, places, strict=True)
    ]
    matrix = problem.correlation
    return Runs(X, inputs, None if matrix is None else matrix[np.ix_(places, places)])


def _notices(emulation: Emulation) -> list[Notice]:
    """Those of the table, and the first of each kind about failed runs."""
    description, kinds = emulation.description, ("failed-runs", "suspected-missing")
    own = [
        one for output in description.outputs[::-1] for one in output.warnings if one.code in kinds
    ]
    return [*description.warnings, *{one.code: one for one in own}.values()]


def _time_of(observation: Observation, matched: Matched) -> float | None:
    if not observation.time:
        return None
    series = matched.series[observation.output]
    return float(series.times[series.outputs.index(observation.column)])


def _bands(matched: Matched, data: Dataset) -> dict[str, Band]:
    return {
        name: Band(
            axis=series.axis,
            times=series.times,
            runs=pd.DataFrame(data.Y[series.outputs].T).quantile(list(CENTRAL)).to_numpy(),
        )
        for name, series in matched.series.items()
    }


class _Search:
    """The `first` points of the inputs' distribution, and the `population` of what is left."""

    def __init__(self, region: Region, declared: bool, seed: int) -> None:
        self.region, self.declared, self.rng = region, declared, np.random.default_rng(seed)
        sequence = scipy.stats.qmc.Sobol(len(region.inputs), rng=self.rng)
        points = copula.normal_scores(sequence.random(_FIRST))
        self.before = region.prior.values(points)
        self.ratios, self.outside = region.implausibility(self.before)
        self.covered = float(1 - self.outside.mean())
        if self.covered * _FIRST < _SEARCHING * _LEAST_COVERED:
            raise InputError(
                "Hardly any of the inputs' distribution lies among these runs. If some inputs "
                "follow "
                "from the others, leave them out. If the runs are of a later wave, add the "
                "earlier ones."
            )
        if not declared:  # the distribution is that of the runs, and ends where they do
            self.before = self.before[~self.outside]
        self.alone = (self.ratios[:, ~self.outside] <= region.cutoff).mean(axis=1)
        self.first = self._start(points, slice(None))
        self.population = descend(
            self.first, region.score, region.cutoff, _POPULATION, MOVES, self.rng
        )
        if self.population.level <= region.cutoff:
            self.population = self.population.moved(region.score, _POPULATION, 2 * MOVES, self.rng)
        self.after = region.prior.values(self.population.points)

    def _start(self, points: Array, among: Array | slice) -> Population:
        return Population(
            points, np.where(self.outside, np.inf, self.ratios[among].max(axis=0).astype(float))
        )

    def distinct(self) -> Array:
        points = self.population.points
        return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]

    def share(self, runs: int) -> Estimate:
        """With the error of the sampling, and that of distributions estimated from the runs.

        An error of 1/√n in an input's mean or spread changes the logarithm of the share by that
        times the region's mean of the first or second Hermite polynomial of its normal score.
        """
        population = self.population
        share = population.share / (1 if self.declared else self.covered)
        if population.level > self.region.cutoff:
            return Estimate(0.0, 0.0, share * (binomial(0, len(population.points)).high or 1))
        estimated = [marginal.source != "declared" for marginal in self.region.prior.marginals]
        z = self.region.prior.scores(population.points)[:, estimated]
        of_marginals = (z.mean(axis=0) ** 2 + (z**2 - 1).mean(axis=0) ** 2 / 2).sum() / runs
        factor = float(np.exp(z_interval() * np.sqrt(population.variance + of_marginals)))
        return Estimate(min(share, 1.0), min(share / factor, 1.0), min(share * factor, 1.0))

    def cut_off(self) -> list[Notice]:
        """Search again past the edge of the runs, and see how much of the region lies there.

        That share reads low far from the runs, so it only decides on the warning.
        """
        if not self.declared or self.covered < _FIRST_WAVE:
            return []
        region = self.region

        def score(points: Array) -> Array:
            ratios = region.implausibility(region.prior.values(points))[0]
            return np.asarray(ratios.max(axis=0), float)

        start = Population(self.first.points, self.ratios.max(axis=0).astype(float))
        free = descend(start, score, region.cutoff, 2 * _SEARCHING, MOVES, self.rng.spawn(1)[0])
        if free.level > region.cutoff:
            return []
        share = float(region.implausibility(region.prior.values(free.points))[1].mean())
        return [Unworded(RegionCutOff())] if share > _CUT_OFF else []

    def predicted(self) -> Array:
        """Observations x points of the region."""
        return self.region.emulation.predict(self.after[: 2 * STORED_POINTS]).values[
            self.region.outputs
        ]

    def sure(self, predicted: Array) -> float:
        region = self.region
        misses = np.abs(predicted - region.values[:, None]) / region.sds[:, None]
        return float((misses.max(axis=0) <= region.cutoff).mean())

    def input_range(self, at: int, fits: bool) -> InputRange:
        variable, before, after = (
            self.region.inputs[at],
            np.sort(self.before[:, at]),
            np.sort(self.after[:, at]),
        )
        (was_low, _, was_high), (low, _, high) = (
            np.quantile(x, CENTRAL, method="inverted_cdf").tolist() for x in (before, after)
        )
        was = None if variable.labels else [was_low, was_high]
        if not fits:
            return InputRange(low=None, high=None, before=was, verdict=None, free=None)
        redrawn = self.region.prior.redrawn(self.population.points[:STORED_POINTS], at, self.rng)
        ratios = self.region.implausibility(self.region.prior.values(redrawn))[0]
        free = float((ratios.max(axis=0) <= self.region.cutoff).mean())
        moved = np.abs(
            np.searchsorted(after, before, "right") / len(after)
            - np.searchsorted(before, before, "right") / len(before)
        ).max()
        narrowed = moved > _MOVED or (was and high - low < _NARROWER * (was_high - was_low))
        verdict = NARROWED if narrowed else LEFT_ALONE if free >= _FREE else IN_COMBINATION
        if variable.labels:
            levels = list(map(variable.spelled, np.unique(after)))
            return InputRange(
                low=None, high=None, before=None, verdict=verdict, free=free, levels=levels
            )
        return InputRange(low=low, high=high, before=was, verdict=verdict, free=free)

    def leading_pairs(self, inputs: dict[str, InputRange]) -> list[list[str]]:
        """Among the inputs that are least free, those that the region ties together most."""
        ranges, names = list(inputs.values()), list(inputs)
        numeric = sorted(
            (at for at, one in enumerate(ranges) if one.before), key=lambda at: ranges[at].free or 0
        )
        bound = [at for at in numeric if ranges[at].verdict != LEFT_ALONE][:_PAIRED_INPUTS]
        ties = np.abs(
            np.atleast_2d(np.corrcoef(self.region.prior.scores(self.population.points).T))
        )
        pairs = combinations(sorted(bound if len(bound) > 1 else numeric[:2]), 2)
        return [[names[a], names[b]] for a, b in sorted(pairs, key=lambda pair: -ties[pair])][
            :_MOST_PAIRS
        ]

    def _best_without(self, left_out: Sequence[int]) -> Population | None:
        """The best points for the other observations, or None if those can all be met."""
        region, among = self.region, np.delete(np.arange(len(self.ratios)), left_out)
        if not len(among):
            return None
        start, score = self._start(self.first.points, among), partial(region.score, among=among)
        best = descend(start, score, region.cutoff, _SEARCHING, MOVES, self.rng)
        return best if best.level > region.cutoff else None

    def conflicts(self, names: list[str]) -> list[Conflict]:
        """The observations that miss most near the least implausible point are in conflict."""
        conflicts, left_out = list[Conflict](), list[int]()
        best: Population | None = self.population
        while best and len(conflicts) < _MOST_CONFLICTS:
            ratios = self.region.implausibility(self.region.prior.values(best.points))[0]
            ratios[left_out] = 0
            worst = np.bincount(ratios.argmax(axis=0), minlength=len(names)) / ratios.shape[1]
            active = [
                int(at) for at in np.argsort(-worst) if worst[at] >= min(_ACTIVE, worst.max())
            ]
            left_out += active
            best = self._best_without(left_out)
            suspects = active[:_MOST_SUSPECTS] if not (best or conflicts) else []
            culprits = [at for at in suspects if len(active) == 1 or not self._best_without([at])]
            conflicts.append(
                Conflict(
                    observations=[names[at] for at in sorted(active)],
                    culprits=[names[at] for at in sorted(culprits)],
                )
            )
        return conflicts
