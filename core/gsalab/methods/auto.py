"""The default for a plain sample: the best surrogate, checked against easi; easi if none helps."""

from dataclasses import replace

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.options import Settings
from gsalab.data.runs import Runs
from gsalab.methods import easi, surrogate
from gsalab.methods.method import Estimation, each_output
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.methods import CopulaFails, EasiDisagrees, NoModelFits
from gsalab.results.reported import Copula
from gsalab.results.result import Index
from gsalab.stats.intervals import for_a_test
from gsalab.surrogates.blend import best_learner
from gsalab.surrogates.pce.chaos import DEGREE, PolynomialChaos
from gsalab.surrogates.rosenblatt import find_transform
from gsalab.surrogates.validation import POOR_FIT

_PCE = surrogate.method_of(PolynomialChaos)
# An interval of easi replaces that of a poor fit if it is less than this fraction as wide.
_SHARPER = 0.5
# The two disagree if their intervals lie this far apart, and by this part of the width of easi's.
_LEAST_GAP, _GAP_IN_WIDTHS = 0.02, 1 / 3


def _by_easi(runs: Runs, y: Array, settings: Settings) -> Estimation:
    return replace(easi.estimate(runs, y[None], settings)[0], method=easi.METHOD)


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> Estimation:
    result = surrogate.estimate_one(best_learner, runs, y, settings)
    fit = result.cross_validated_r2 or 0.0
    if result.combined and fit >= POOR_FIT:  # a sum of anchors, each of which gets this check
        return result
    check = _by_easi(runs, y, settings)
    if fit < POOR_FIT and not _shows_an_effect(result):
        if runs.dependence and (obstacle := find_transform(runs).obstacle):
            check.reported = replace(check.reported, copula=Copula(removes_dependence=False))
            check.warnings.append(Unworded(CopulaFails(obstacle, fitted=False)))
        check.cross_validated_r2, check.model = fit, result.model
        check.warnings.append(Unworded(NoModelFits(fit)))
        return check
    if runs.dependence and np.isnan(result.indices["ST_full"].value).all():
        return result  # with no copula, the first-order indices are easi's already
    result.reported = replace(result.reported, easi=check.indices["S1"])
    result.warnings += _disagreement(result.indices["S1"], check.indices["S1"])
    if fit < POOR_FIT and not runs.dependence:
        result.indices |= _sharpened(result.indices, check.indices["S1"])
    return result


def _shows_an_effect(result: Estimation) -> bool:
    """Whether the fit has any skill, and some input's share is surely more than negligible."""
    leading = for_a_test(result.indices[_PCE.judged_of(result.indices)[0]])
    skilled = (result.cross_validated_r2 or 0.0) > _PCE.threshold
    return skilled and bool((leading.low > _PCE.threshold).any())


def _sharpened(indices: dict[str, Index], direct: Index) -> dict[str, Index]:
    """Take easi's first-order index wherever it is far more precise than that of a poor fit.

    That happens in large tables, all of whose runs easi uses. No other index can be below it.
    """
    first = indices["S1"]
    widths = (first.high - first.low)[: len(direct)]
    sharper = np.flatnonzero(direct.high - direct.low < _SHARPER * widths)
    sharpened = {}
    for name in ("S1", "ST", "shapley"):
        index = indices[name]
        rows = np.array([index.value, index.low, index.high])
        better = np.array([direct.value, direct.low, direct.high])[:, sharper].clip(0)
        rows[:, sharper] = better if index is first else np.maximum(rows[:, sharper], better)
        sharpened[name] = replace(index, value=rows[0], low=rows[1], high=rows[2])
    return sharpened


def _disagreement(fitted: Index, direct: Index) -> list[Notice]:
    """The intervals must miss each other by a margin, or many inputs would give false alarms."""
    d, fitted, direct = len(direct), for_a_test(fitted), for_a_test(direct)
    gap = np.maximum(fitted.low[:d] - direct.high, direct.low - fitted.high[:d])
    apart = np.flatnonzero(
        gap > np.maximum(_LEAST_GAP, _GAP_IN_WIDTHS * (direct.high - direct.low))
    )
    cases = [
        (direct.labels[i], float(fitted.value[i]), float(direct.value[i])) for i in apart.tolist()
    ]
    return [Unworded(EasiDisagrees(tuple(cases)))] if cases else []


METHOD = replace(
    _PCE,
    name="auto",
    title="Automatic",
    summary="The method of the design found in the table; else the surrogate that fits best.",
    estimate=each_output(_estimate_one),
    options=(DEGREE, easi.HARMONICS),
)
