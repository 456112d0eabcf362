"""From an output's findings to those after a what-if's changes, with the old figures beside."""

from dataclasses import dataclass, field, replace

import numpy as np

from gsalab.analysis.chance import for_event
from gsalab.analysis.fitting import Fit, Fitting, check_fittable
from gsalab.analysis.noise import noise_notice
from gsalab.analysis.study import Study
from gsalab.analysis.verdicts import judge
from gsalab.analysis.what_if.indices import indices_of
from gsalab.analysis.what_if.inputs import Draws, Supposed, draw
from gsalab.analysis.what_if.outcomes import Outcomes
from gsalab.base.arrays import Array, is_constant, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.data.event import Event
from gsalab.data.runs import Runs
from gsalab.inputs.changes import Changes
from gsalab.inputs.copula import clusters
from gsalab.inputs.problem import is_correlated
from gsalab.methods.method import VARIANCE, Estimation
from gsalab.methods.registry import METHODS
from gsalab.results.analysis import Diagnostics, Findings
from gsalab.results.answers import EventAsked
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.analysis import Refused
from gsalab.results.notices.model import BeyondTheRuns, TieCut
from gsalab.results.result import NEGLIGIBLE, Estimate
from gsalab.results.small_chance import SURROGATE
from gsalab.results.what_if import Before, Change
from gsalab.surrogates.marginals import declared_marginal, marginals
from gsalab.surrogates.predictor import Remembering

_DRAWS, _DRAWS_FOR_EVENT = 4096, 8192
# A what-if extrapolates if this share of its draws lie outside, or they hold this much variance.
_OUTSIDE, _OUTSIDE_VARIANCE = 0.01, 0.1
# Levels are close if no gap passes this share of their range, as with five even ones.
_CLOSE = 0.26
# Among more values than this, a gap is a hole in the runs, and no step of a grid.
_MOST_LEVELS = 50
# The square of a prediction must not overflow.
_HUGE = 1e150
# These warnings are about the indices and the event before the changes, or about their fit.
_OUTDATED = (
    *("poor-fit", "partial-fit", "extrapolation", "methods-disagree", "noisy-output"),
    *("possible-noise", "few-events", "chance-without-failed", "refused", "not-computed"),
)


def check_supposable(study: Study) -> None:
    check_fittable(study)
    settings, asked = study.settings, METHODS.get(study.settings.method)
    if asked and asked.family != VARIANCE:
        reason = f"gives Sobol' indices, so it cannot use {asked.title}. Use the automatic method"
    elif settings.transform != "none":
        reason = "is of the output itself. Leave out the transform, or define such an output"
    elif settings.simdec is not None:
        reason = "has no runs to split into scenarios. Ask for one of the two"
    else:
        return
    raise InputError(f"A what-if {reason}.", "what_if")


@dataclass(frozen=True)
class _Scenario:
    """An output under one set of distributions. `estimation` is None if it has a `refusal`."""

    outcomes: Outcomes
    probability: Estimate | None
    estimation: Estimation | None
    refusal: str


@dataclass
class Supposition:
    """One what-if, for each output in turn. It keeps the fitting that the latest ones share."""

    changes: Changes
    supposed: Supposed
    _fitting: Fitting | None = field(default=None, init=False)

    def findings(self, study: Study, at: int, plain: Findings) -> Findings:
        """`plain` are the findings of the runs as they are, whose checks still count."""
        old = plain.diagnostics
        kept = Findings(
            name=plain.name,
            diagnostics=Diagnostics(
                runs_used=old.runs_used,
                confidence=old.confidence,
                structure=old.structure,
                failure_code=old.failure_code,
            ),
            warnings=[one for one in plain.warnings if one.code not in _OUTDATED],
        )
        try:
            return self._after(study, at, kept, plain)
        except InputError as error:
            return replace(kept, warnings=[*kept.warnings, Unworded(Refused(str(error)))])

    def _after(self, study: Study, at: int, kept: Findings, plain: Findings) -> Findings:
        lost = np.isnan(study.data.Y[at])
        if not self._fitting or (self._fitting.lost != lost).any():
            self._fitting = Fitting(study, lost)
        fitting, event = self._fitting, study.event
        if (sample := fitting.sample) is None:
            raise InputError("These runs are steps along the inputs, and no sample of them.")
        if unseen := [name for name in self.supposed.inputs if name not in sample.names]:
            raise InputError(f"{quoted(unseen[0])} has one value in all runs that have an output.")
        observed = fitting.observed(at)[1]
        if is_constant(observed.min(), observed.max()):
            return plain
        fit = fitting.fit(at)
        # At a floor or ceiling, the least error of a prediction would count as passing the limit.
        stops = event and event.limit in {fit.emulator.floor, fit.emulator.ceiling} - {None}
        of_event = fitting.fit(at, event.indicator) if event and stops else None
        before, after = (
            _scenario(fitting, sample, supposed, fit, of_event)
            for supposed in (Supposed(), self.supposed)
        )
        old, draws = before.outcomes.uncertainty(), after.outcomes.draws
        answer = Before(
            changes=self._described(fitting, sample, draws),
            correlated=bool(self.changes.problem and is_correlated(self.changes.problem)),
            mean=old.mean,
            sd=old.sd,
            quantiles=old.quantiles,
            cdf=old.cdf,
            probability=before.probability,
            indices=before.estimation.indices if before.estimation else {},
        )
        diagnostics = replace(
            kept.diagnostics,
            uncertainty=after.outcomes.uncertainty()
            if plain.diagnostics.uncertainty or not event
            else None,
            event=(plain.diagnostics.event or _asked(event, plain.name)) if event else None,
            probability=after.probability,
            probability_source=SURROGATE if event else None,
            answers={"what_if": answer},
        )
        warnings = [*kept.warnings, *_extrapolation(fitting, after), *_ties_cut(sample, draws)]
        findings = replace(kept, diagnostics=diagnostics, warnings=warnings)
        if after.estimation is None:
            return replace(findings, warnings=[*warnings, Unworded(Refused(after.refusal))])
        return self._judged(study, findings, plain, after)

    def _described(self, fitting: Fitting, sample: Runs, draws: Draws) -> list[Change]:
        beyond, changes = fitting.support.beyond(draws.X).mean(axis=0), []
        for name, change in self.supposed.inputs.items():
            at, new = sample.names.index(name), self.changes.distributions.get(name)
            now = declared_marginal(new).describe() if new else None
            value = sample.inputs[at].reported(change) if isinstance(change, float) else None
            was = marginals(sample)[at].describe()
            changes.append(Change(name=name, was=was, now=now, value=value, beyond=beyond[at]))
        return changes

    def _judged(
        self, study: Study, findings: Findings, plain: Findings, after: _Scenario
    ) -> Findings:
        estimation, trust = after.estimation, plain.diagnostics.trust
        assert estimation
        assert estimation.method
        method, draws = estimation.method, after.outcomes.draws
        estimation = _with_true_noise(study, estimation, after.outcomes.fit)
        estimation = for_event(estimation, method) if study.event else estimation
        outside = any(warning.code == "extrapolation" for warning in findings.warnings)
        judgement = judge(
            estimation,
            method,
            study.settings.threshold,
            draws.dependent,
            findings.diagnostics.runs_used,
            kept=(trust and trust.kept) or (),
            may_clear=bool(trust and trust.can_clear and not outside),
            searched=study.structure.searched,
        )
        fixed = dict.fromkeys(self.changes.fixed, NEGLIGIBLE)
        scale = _analysed_sd(study, after.outcomes.values) / (
            _analysed_sd(study, after.outcomes.fit.observed) or np.inf
        )
        diagnostics = replace(
            findings.diagnostics.updated(estimation.reported),
            variance_ratio=scale**2,
            method=method.name,
            cross_validated_r2=estimation.cross_validated_r2,
            supports_fixing=estimation.supports_fixing,
            noise_share=estimation.noise_share,
            groups=estimation.groups or None,
            dependence=plain.diagnostics.dependence if draws.dependent else None,
            noise_floor=judgement.noise_floor,
            trust=replace(judgement.trust, checks=trust.checks if trust else None),
        )
        return Findings(
            name=findings.name,
            indices=estimation.indices,
            verdicts=judgement.verdicts | fixed,
            diagnostics=diagnostics,
            warnings=[*findings.warnings, *estimation.warnings],
        )


def _with_true_noise(study: Study, estimation: Estimation, fit: Fit) -> Estimation:
    """Simulated errors look like noise, but only the real runs show whether there is any."""
    others = [warning for warning in estimation.warnings if warning.code != "noisy-output"]
    if not (fit.noise[0] and estimation.noise_share):
        return replace(estimation, warnings=others, noise_share=None)
    if study.data.replicates:
        measured = noise_notice(estimation.noise_share, by_replicates=True)
        return replace(estimation, warnings=[*filter(None, [measured]), *others])
    return estimation


def _asked(event: Event, output: str) -> EventAsked:
    return EventAsked(kind=event.kind, limit=event.limit, clause=event.clause(output))


def _analysed_sd(study: Study, values: Array) -> float:
    values = study.event.indicator(values) if study.event else values
    return mean_and_sd(values)[1] if np.ptp(values) else 0.0


def _scenario(
    fitting: Fitting, sample: Runs, supposed: Supposed, fit: Fit, of_event: Fit | None
) -> _Scenario:
    """`of_event` is a fit to the event's indicator, where that of the output cannot serve."""
    event, seed = fitting.study.event, fitting.study.settings.seed
    draws = draw(sample, supposed, _DRAWS_FOR_EVENT if event else _DRAWS, seed)
    changed = [sample.names.index(name) for name in supposed.inputs]

    def simulated(fit: Fit) -> Outcomes:
        shared = Remembering(fit.emulator.predictor, fitting.memory)
        fit = replace(fit, emulator=replace(fit.emulator, predictor=shared))
        with np.errstate(all="ignore"):
            outcomes = Outcomes(fit, fitting.runs, draws, changed, sample.n)
        if not np.abs([outcomes.values, outcomes.sd]).max() < _HUGE:
            raise InputError("The what-if lies so far beyond the runs that nothing can be said.")
        return outcomes

    outcomes = simulated(fit)
    of_indices = simulated(of_event) if of_event else outcomes
    passing = event if event and event.limit is not None and not of_event else None
    indicator = passing.indicator if passing else lambda values: 1.0 * (values > 0.5)
    probability = of_indices.chance(indicator) if event else None
    try:
        return _Scenario(outcomes, probability, indices_of(of_indices, passing, seed), "")
    except InputError as error:
        return _Scenario(outcomes, probability, None, str(error))


def _extrapolation(fitting: Fitting, after: _Scenario) -> list[Notice]:
    """An input that is not changed passes the runs' range only as often as any new run would."""
    outcomes, support, runs = after.outcomes, fitting.support, fitting.runs
    X, changed = outcomes.draws.X, outcomes.changed
    beyond = support.beyond(X)[:, changed]
    between = np.column_stack([_between_levels(runs, at, X[:, at]) for at in changed])
    far = (beyond & ~between).any(axis=1)
    for cloud in support.clouds:
        if np.isin(cloud.inputs, changed).any():
            far |= cloud.outside(X)
    outside = far | beyond.any(axis=1)
    event = fitting.study.event
    squares = standardise(event.indicator(outcomes.values) if event else outcomes.values) ** 2
    if outside.mean() <= _OUTSIDE and np.mean(squares * outside) <= _OUTSIDE_VARIANCE:
        return []
    ranges = tuple(
        (
            runs.names[at],
            float(runs.X[:, at].min()),
            float(runs.X[:, at].max()),
            runs.ranks[at].levels if runs.ranks[at].discrete else None,
        )
        for at, own in zip(changed, beyond.T, strict=True)
        if own.sum() * len(changed) >= outside.sum() / 2
    )
    return [Unworded(BeyondTheRuns(float(outside.mean()), ranges, float(np.mean(outside & ~far))))]


def _between_levels(runs: Runs, at: int, x: Array) -> Array:
    """Whether values lie among an input's levels, if these are close on a plain or a log scale."""
    levels = np.unique(runs.X[:, at])
    few = runs.ranks[at].tied and len(levels) <= _MOST_LEVELS and not runs.inputs[at].labels
    scales = [levels, np.log(levels)] if levels[0] > 0 else [levels]
    close = any(np.diff(scale).max() <= _CLOSE * np.ptp(scale) for scale in scales)
    return np.asarray((levels[0] <= x) & (x <= levels[-1]) & (close and few))


def _ties_cut(sample: Runs, draws: Draws) -> list[Notice]:
    """To fix an input is to intervene, which users may take for conditioning on its value."""
    is_fixed = np.array([marginal is None for marginal in draws.marginals])
    linked = clusters(sample.dependence.links(sample.d)) if sample.dependence else []
    cut = [at for own in linked if 0 < is_fixed[own].sum() < len(own) for at in own.tolist()]
    fixed = tuple(sample.names[at] for at in cut if is_fixed[at])
    others = tuple(sample.names[at] for at in cut if not is_fixed[at])
    return [Unworded(TieCut(fixed, others))] if cut else []
