"""Any learner as a method: Sobol' indices from any sample, with dependent inputs too."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from gsalab.base import progress
from gsalab.base.arrays import Array, mean_and_sd, standardise
from gsalab.base.limits import PLOTTED_RUNS
from gsalab.base.options import Settings
from gsalab.data.runs import Runs
from gsalab.methods import easi
from gsalab.methods.method import VARIANCE, Estimation, Method, each_output, group_members
from gsalab.results.notices import Facts, Notice, Unworded
from gsalab.results.notices.methods import CopulaFails, NoiseInFit, PartialFit, PoorFit, UnseenTails
from gsalab.results.reported import Cluster, Copula, HeldOutFit, Reported
from gsalab.results.result import Estimate, Index
from gsalab.stats.intervals import for_a_test
from gsalab.stats.smoother import Curve
from gsalab.surrogates.anchors import Combination, Fitter, find_anchors, sharing
from gsalab.surrogates.blend import LEARNERS, WELL_FITTED
from gsalab.surrogates.curves import main_effect
from gsalab.surrogates.decomposition import Decomposition
from gsalab.surrogates.learner import FitOptions, FittedModel, Learner
from gsalab.surrogates.marginals import marginals
from gsalab.surrogates.rosenblatt import Transform, find_transform
from gsalab.surrogates.shapley import DependentIndices
from gsalab.surrogates.union import union_learner
from gsalab.surrogates.validation import GOOD_FIT, POOR_FIT

# About this much of the time goes to the fit, and the rest to its indices.
_FITTING = 0.8

DEPENDENT_INDICES = ("S1_full", "ST_full", "S1_ind", "ST_ind")
# A copula's index must lie this far outside a direct estimate's interval to be contradicted by it.
_CONTRADICTION = 0.005

# A model's variance under the inputs' distributions may differ from that of the runs by chance.
# Beyond this factor, most of one of them comes from where the other has no information.
_EXTRAPOLATED = 3


@cache
def method_of(learner: type[Learner]) -> Method:
    return Method(
        name=learner.name,
        title=learner.title,
        family=VARIANCE,
        summary=learner.summary,
        indices=learner.indices,
        cost=learner.cost,
        estimate=each_output(partial(estimate_one, learner)),
        judged=(("ST",), ("ST_full", "ST_ind", "S1_full"), ("shapley", "ST_ind", "S1")),
        advised=lambda d: max(256, 20 * d),
        least=lambda d: max(40, 4 * d),
        groups=True,
        options=learner.takes,
        batch=1,
        references=learner.references,
    )


def estimate_one(fit: Fitter, runs: Runs, y: Array, settings: Settings) -> Estimation:
    if runs.margin is not None:  # an event: auto may use every surrogate, and the others their own
        fit = partial(union_learner, [fit] if isinstance(fit, type) else LEARNERS, runs.margin)
    noise = None if runs.noise is None else float(runs.noise.mean()) / mean_and_sd(y)[1] ** 2
    options = FitOptions(settings["seed"], settings.get("degree"), noise)
    if anchors := find_anchors(runs):
        fit = sharing(fit, anchors)
    if runs.dependence:
        return _of_dependent(fit, find_transform(runs), y, options)
    with progress.stage(0, _FITTING):
        model = fit(runs, standardise(y), options)
    with progress.stage(_FITTING, 1):
        indices = model.decomposition.indices()
    result = _estimation(indices, model, model.decomposition, runs, y)
    result.main_effects = _main_effects(model, range(runs.d))
    return result


def _of_dependent(fit: Fitter, transform: Transform, y: Array, options: FitOptions) -> Estimation:
    """One fit to the inputs as they are; and if a copula describes them, one for each order."""
    runs, obstacle = transform.runs, transform.obstacle
    share = 1.0 if obstacle else 2 / (2 + max(map(len, transform.clusters)))
    with progress.stage(0, share / 2):
        model = fit(runs, standardise(y), options)
    with progress.stage(share / 2, share):
        redrawn = DependentIndices(model, transform.clusters, gaussian=not obstacle)
        direct = _direct_indices(redrawn)
    if not obstacle:
        with progress.stage(share, 1):
            result = _with_copula(fit, transform, y, options, model)
        if transform.declared or not _contradicts(redrawn, result.indices["ST_ind"]):
            result.indices = _beside_copula(result.indices, direct, redrawn.free)
            return result
        obstacle = "it misjudges how closely some inputs determine each other"
    result = _estimation(direct, model, None, runs, y)
    result.saturated = redrawn.saturated
    result.joint_totals = _joint_totals(redrawn)
    result.warnings.insert(0, Unworded(CopulaFails(obstacle, fitted=True)))
    copula = Copula(
        removes_dependence=False,
        clusters=[Cluster(inputs=[runs.names[at] for at in each]) for each in transform.clusters],
        constrained=[runs.names[at] for at in runs.dependence.constrained],
    )
    result.reported = replace(result.reported, copula=copula)
    return result


def _estimation(
    indices: dict[str, Index], model: Learner, sobol: Decomposition | None, runs: Runs, y: Array
) -> Estimation:
    """`sobol` is None for a model of dependent inputs, which is averaged over the runs instead."""
    validation = model.validation
    variance = sobol.variance if sobol else 1.0
    kept = FittedModel.of(model.predictor, validation, runs, y)
    described = zip(runs.names, marginals(runs), strict=True) if sobol else ()
    reported = Reported(
        unexplained=sobol.unexplained if sobol else validation.missed,
        variance_ratio=variance,
        marginals={name: marginal.describe() for name, marginal in described} or None,
        fit=HeldOutFit(
            observed=y[kept.rows[:PLOTTED_RUNS]], predicted=kept.held_out[:PLOTTED_RUNS]
        ),
    )
    return Estimation(
        indices=indices,
        warnings=_fit_warnings(model, variance),
        method=method_of(model.kind),
        noise_share=_noise_share(model),
        supports_fixing=_supports_fixing(model),
        cross_validated_r2=validation.r2,
        combined=isinstance(model, Combination),
        groups=group_members(runs),
        model=kept,
        reported=reported.updated(model.describe()),
    )


def _main_effects(model: Learner, columns: Iterable[int]) -> dict[str, Callable[[], Curve]]:
    """Each input's curve, computed on demand. A poor fit gives none: it would miss effects."""
    if model.validation.r2 < POOR_FIT:
        return {}
    curve = partial(main_effect, model.fitted(), model.runs, model.options.seed)
    return {model.runs.names[at]: partial(curve, at) for at in columns}


def _with_copula(
    fit: Fitter, transform: Transform, y: Array, options: FitOptions, direct: Learner
) -> Estimation:
    """Fit in each cyclic order of the Rosenblatt transform (Mara and Becker 2021).

    In each order, the first input of a cluster has its full indices and the last its independent
    ones. The worst of the fits is the one reported. The model that is kept is the `direct` fit to
    the inputs as they are, unless that fits less than well and one of these does better.
    """
    runs = transform.runs
    tables = {name: np.zeros((4, runs.d)) for name in DEPENDENT_INDICES}
    independent = sorted(set(range(runs.d)) - set(np.concatenate(transform.clusters)))
    kept, worst = FittedModel.of(direct.predictor, direct.validation, runs, y), None
    main_effects: dict[str, Callable[[], Curve]] = {}
    for shift in range(orders := max(map(len, transform.clusters))):
        transformed = runs.once(("independent", shift), partial(transform.independent, shift))
        with progress.stage(shift / orders, (shift + 1) / orders):
            model = fit(transformed, standardise(y), options)
        if worst is None or model.validation.r2 < worst.validation.r2:
            worst = model
        rival = FittedModel.of(model.predictor, model.validation, runs, y)
        if direct.validation.r2 < WELL_FITTED and rival.error < kept.error:
            kept = replace(rival, predictor=transform.of_own_values(rival.predictor, shift))
        sobol = model.decomposition
        clusters = [cluster for cluster in transform.clusters if shift < len(cluster)]
        for kind, place in (("full", shift), ("ind", shift - 1)):
            columns = ([] if shift else independent) + [cluster[place] for cluster in clusters]
            members, names = np.eye(runs.d)[:, columns], [runs.names[at] for at in columns]
            if kind == "full":  # these keep their values, and the transformed inputs follow them
                main_effects |= _main_effects(model, columns)
            # A total index is 1 less the closed index of all the other inputs, and has its error.
            for name, estimate, closed in (
                ("S1", sobol.closed, members),
                ("ST", sobol.total, 1 - members),
            ):
                error = 0.0 if transform.declared else sobol.sampling_error(closed)
                index = estimate(names, members, error)
                floor = np.zeros(len(columns)) if index.floor is None else index.floor
                tables[f"{name}_{kind}"][:, columns] = index.value, index.low, index.high, floor
    assert worst is not None
    indices = {name: Index(runs.names, *rows) for name, rows in tables.items()}
    indices = {"S1": indices["S1_full"], **indices}
    result = _estimation(indices, worst, worst.decomposition, runs, y)
    result.model, result.main_effects = kept, main_effects
    copula = Copula(
        source="declared" if transform.declared else "estimated",
        removes_dependence=True,
        clusters=[
            Cluster(inputs=[runs.names[at] for at in members], correlation=matrix)
            for members, matrix in zip(transform.clusters, transform.matrices, strict=True)
        ],
    )
    result.reported = replace(result.reported, copula=copula)
    return result


def _direct_indices(redrawn: DependentIndices) -> dict[str, Index]:
    """The indices of dependent inputs that need no copula. ST_full and S1_ind do, and are NaN."""
    model, shapley, most = redrawn.model, redrawn.shapley(), redrawn.total_with_tied
    # Var(E[y | x]) needs neither independence nor a fit. A total index is often the sharper bound.
    first = easi.estimate(model.runs, model.y[None], {})[0].indices["S1"]
    first = _joined(first, redrawn.closed_of_groups())
    bounded = for_a_test(first).low <= for_a_test(most).high  # else easi saw what the fit did not
    value = np.where(bounded, np.minimum(first.value, most.value), first.value)
    high = np.where(bounded, np.minimum(first.high, most.high), first.high).clip(value)
    first = replace(first, value=value, low=np.minimum(first.low, value), high=high)
    unknown = Index(redrawn.labels, *np.full((3, len(redrawn.labels)), np.nan))
    return {
        "S1": first,
        "S1_full": first,
        "shapley": shapley,
        "ST_full": unknown,
        "S1_ind": unknown,
        "ST_ind": redrawn.independent_total(),
    }


def _beside_copula(
    of_copula: dict[str, Index], direct: dict[str, Index], free: Array
) -> dict[str, Index]:
    """Add the Shapley effects, and the groups, from the `direct` indices.

    The full and independent indices of a group are the same if it is `free` of other inputs.
    """
    groups = slice(len(of_copula["S1"]), None)
    of_groups = {name: _part(index, groups) for name, index in direct.items()}
    for name, same in (("ST_full", "ST_ind"), ("S1_ind", "S1_full")):
        index = of_groups[same]
        value, low, high = np.where(free[groups], [index.value, index.low, index.high], np.nan)
        of_groups[name] = replace(index, value=value, low=low, high=high)
    indices = {name: _joined(index, of_groups[name]) for name, index in of_copula.items()}
    return indices | {"shapley": direct["shapley"]}


def _contradicts(redrawn: DependentIndices, of_copula: Index) -> bool:
    """Whether an estimated copula that passed its test gives wrong independent total indices.

    Fractions that sum to 1, one of which is not in the table, can pass that test.
    """
    direct = for_a_test(_part(redrawn.independent_total(), slice(len(of_copula))))
    gap = np.maximum(of_copula.value - direct.high, direct.low - of_copula.value)
    return not redrawn.gaussian and bool((gap > _CONTRADICTION).any())


def _joint_totals(redrawn: DependentIndices) -> dict[str, float]:
    """For each input or group that touches a constraint: the most that all tied to it may hold."""
    rows = zip(
        redrawn.labels, redrawn.total_with_tied.high.tolist(), redrawn.constrained, strict=True
    )
    return {label: high for label, high, constrained in rows if constrained}


def _rows(index: Index) -> list[Array]:
    floor = np.zeros(len(index)) if index.floor is None else index.floor
    return [index.value, index.low, index.high, floor]


def _part(index: Index, among: slice) -> Index:
    return Index(index.labels[among], *(row[among] for row in _rows(index)))


def _joined(inputs: Index, groups: Index) -> Index:
    return Index([*inputs.labels, *groups.labels], *np.hstack([_rows(inputs), _rows(groups)]))


def _explained(model: Learner) -> float:
    """The cross-validated R², as a fraction of the variance that is not known to be noise."""
    noise = model.noise.value if model.noise.shown else 0.0
    return model.validation.r2 / max(1 - noise, 1e-12)


def _supports_fixing(model: Learner) -> bool:
    """Whether the fit is good enough to call an input negligible.

    Noise is discounted only if replicates prove it: otherwise it could be fine detail in any input.
    """
    return (_explained(model) if model.noise.measured else model.validation.r2) >= GOOD_FIT


def _noise_share(model: Learner) -> Estimate | None:
    """The share of noise that the fit revealed. Noise from replicates is reported elsewhere."""
    noise = model.noise
    return Estimate(noise.value, *noise.interval()) if noise.shown and not noise.measured else None


def _fit_warnings(model: Learner, variance: float) -> list[Notice]:
    """A fit's warnings, given its `variance` under the distributions over that of the runs."""
    noise, fit, warnings = model.noise, _explained(model), list[Facts]()
    if _noise_share(model):
        warnings.append(NoiseInFit(noise.value, *noise.interval(), _supports_fixing(model)))
    if fit < POOR_FIT:
        warnings.append(PoorFit(model.noun, fit, noise.shown, noise.shown or noise.measured))
    elif fit < GOOD_FIT:
        warnings.append(PartialFit(model.noun, fit, noise.shown))
    elif not 1 / _EXTRAPOLATED < variance < _EXTRAPOLATED:
        warnings.append(UnseenTails(model.noun, variance))
    return list(map(Unworded, warnings))
