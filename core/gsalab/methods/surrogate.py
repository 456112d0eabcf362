"""Any surrogate as a method: Sobol' indices from any sample, with dependent inputs too."""

from functools import cache, partial
from typing import Any

import numpy as np

from gsalab.base import progress
from gsalab.base.arrays import Array, mean_and_sd, standardise
from gsalab.base.limits import PLOTTED_RUNS
from gsalab.base.options import Settings
from gsalab.data.runs import Runs
from gsalab.methods import dependent, fit_quality
from gsalab.methods.method import VARIANCE, Estimation, Method, each_output, group_members
from gsalab.results.result import Index
from gsalab.surrogates.anchors import Fitter, find_anchors, sharing
from gsalab.surrogates.combination import Combination
from gsalab.surrogates.decomposition import Decomposition
from gsalab.surrogates.marginals import marginals
from gsalab.surrogates.registry import SURROGATES
from gsalab.surrogates.rosenblatt import Transform, find_transform
from gsalab.surrogates.shapley import DependentIndices
from gsalab.surrogates.surrogate import Surrogate
from gsalab.surrogates.thresholded import event_surrogate
from gsalab.surrogates.validation import POOR_FIT

# About this much of the time goes to the fit, and the rest to its indices.
_FITTING = 0.8


@cache
def method_of(surrogate: type[Surrogate]) -> Method:
    return Method(
        name=surrogate.name,
        title=surrogate.title,
        family=VARIANCE,
        summary=surrogate.summary,
        indices=surrogate.indices,
        cost=surrogate.cost,
        estimate=each_output(partial(estimate_one, surrogate)),
        judged=(("ST",), ("ST_full", "ST_ind", "S1_full"), ("shapley", "ST_ind", "S1")),
        advised=lambda d: max(256, 20 * d),
        least=lambda d: max(40, 4 * d),
        groups=True,
        options=surrogate.options,
        batch=1,
        references=surrogate.references,
    )


def estimate_one(fit: Fitter, runs: Runs, y: Array, settings: Settings) -> Estimation:
    if runs.margin is not None:  # an event: auto may use every surrogate, and the others their own
        fit = partial(event_surrogate, [fit] if isinstance(fit, type) else SURROGATES, runs.margin)
    if runs.noise is not None:
        settings = {**settings, "noise": float(runs.noise.mean()) / mean_and_sd(y)[1] ** 2}
    if anchors := find_anchors(runs):
        fit = sharing(fit, anchors)
    if not runs.dependence:
        with progress.stage(0, _FITTING):
            model = fit(runs, standardise(y), settings)
        with progress.stage(_FITTING, 1):
            indices = model.decomposition.indices()
        result = _estimation(indices, model, model.decomposition, runs, y, settings)
        result.surrogates = _for_curves(model, runs.names, settings)
        return result
    return _of_dependent(fit, find_transform(runs), y, settings)


def _of_dependent(fit: Fitter, transform: Transform, y: Array, settings: Settings) -> Estimation:
    """One fit to the inputs as they are; and if a copula describes them, one for each order."""
    runs, obstacle = transform.runs, transform.obstacle
    share = 1.0 if obstacle else 2 / (2 + max(map(len, transform.clusters)))
    with progress.stage(0, share / 2):
        model = fit(runs, standardise(y), settings)
    with progress.stage(share / 2, share):
        found = DependentIndices(model, transform.clusters, gaussian=not obstacle)
        direct = dependent.direct_indices(found)
    if not obstacle:
        with progress.stage(share, 1):
            result = _with_copula(fit, transform, y, settings)
        if transform.declared or not dependent.contradicts(found, result.indices["ST_ind"]):
            result.indices = dependent.beside_copula(result.indices, direct, found.free)
            return result
        obstacle = "it misjudges how closely some inputs determine each other"
    result = _estimation(direct, model, None, runs, y, settings)
    result.saturated = found.saturated
    result.joint_totals = dependent.joint_totals(found)
    result.warnings.insert(0, dependent.copula_notice(obstacle, fitted=True))
    result.reported["copula"] = {
        "removes_dependence": False,
        "clusters": [{"inputs": [runs.names[at] for at in each]} for each in transform.clusters],
        "constrained": [runs.names[at] for at in runs.dependence.constrained],
    }
    return result


def _estimation(
    indices: dict[str, Index],
    model: Surrogate,
    sobol: Decomposition | None,
    runs: Runs,
    y: Array,
    settings: Settings,
) -> Estimation:
    """`sobol` is None for a model of dependent inputs, which is averaged over the runs instead."""
    validation = model.validation
    variance = sobol.variance if sobol else 1.0
    reported: dict[str, Any] = {
        "unexplained": sobol.unexplained if sobol else validation.missed,
        "variance_ratio": variance,
        **model.describe(),
    }
    if sobol:
        described = [marginal.describe() for marginal in marginals(runs)]
        reported["marginals"] = dict(zip(runs.names, described, strict=True))
    if settings["details"]:
        centre, spread = mean_and_sd(y)
        reported["fit"] = {
            "observed": y[validation.rows[:PLOTTED_RUNS]],
            "predicted": centre + spread * validation.predicted[:PLOTTED_RUNS],
        }
    return Estimation(
        indices=indices,
        warnings=fit_quality.fit_warnings(model, variance),
        method=method_of(model.kind),
        noise_share=fit_quality.noise_share(model),
        supports_fixing=fit_quality.supports_fixing(model),
        cross_validated_r2=validation.r2,
        combined=isinstance(model, Combination),
        groups=group_members(runs),
        reported=reported,
    )


def _for_curves(model: Surrogate, names: list[str], settings: Settings) -> dict[str, Surrogate]:
    """A model that fits poorly would draw a flat line for any effect that it missed."""
    drawn = settings["details"] and model.validation.r2 >= POOR_FIT
    return dict.fromkeys(names, model) if drawn else {}


def _with_copula(fit: Fitter, transform: Transform, y: Array, settings: Settings) -> Estimation:
    """Fit in each cyclic order of the Rosenblatt transform (Mara and Becker 2021).

    In each order, the first input of a cluster has its full indices and the last its independent
    ones. The worst of the fits is the one reported.
    """
    runs = transform.runs
    found = {name: np.zeros((4, runs.d)) for name in dependent.DEPENDENT_INDICES}
    independent = sorted(set(range(runs.d)) - set(np.concatenate(transform.clusters)))
    worst = None
    surrogates: dict[str, Surrogate] = {}
    for shift in range(orders := max(map(len, transform.clusters))):
        transformed = runs.once(("independent", shift), partial(transform.independent, shift))
        with progress.stage(shift / orders, (shift + 1) / orders):
            model = fit(transformed, standardise(y), settings)
        if worst is None or model.validation.r2 < worst.validation.r2:
            worst = model
        sobol = model.decomposition
        clusters = [cluster for cluster in transform.clusters if shift < len(cluster)]
        for kind, place in (("full", shift), ("ind", shift - 1)):
            columns = ([] if shift else independent) + [cluster[place] for cluster in clusters]
            members, names = np.eye(runs.d)[:, columns], [runs.names[at] for at in columns]
            if kind == "full":  # these keep their values, and the transformed inputs follow them
                surrogates |= _for_curves(model, names, settings)
            # A total index is 1 less the closed index of all the other inputs, and has its error.
            for name, estimate, closed in (
                ("S1", sobol.closed, members),
                ("ST", sobol.total, 1 - members),
            ):
                error = 0.0 if transform.declared else sobol.sampling_error(closed)
                index = estimate(names, members, error)
                floor = np.zeros(len(columns)) if index.floor is None else index.floor
                found[f"{name}_{kind}"][:, columns] = index.value, index.low, index.high, floor
    assert worst is not None
    indices = {name: Index(runs.names, *rows) for name, rows in found.items()}
    indices = {"S1": indices["S1_full"], **indices}
    result = _estimation(indices, worst, worst.decomposition, runs, y, settings)
    result.surrogates = surrogates
    result.reported["copula"] = {
        "source": "declared" if transform.declared else "estimated",
        "removes_dependence": True,
        "clusters": [
            {"inputs": [runs.names[at] for at in members], "correlation": matrix}
            for members, matrix in zip(transform.clusters, transform.matrices, strict=True)
        ],
    }
    return result
