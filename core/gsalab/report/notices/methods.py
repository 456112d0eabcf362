"""The words of the notices from the estimators."""

from gsalab.base.wording import count, listing, quoted
from gsalab.report.notices.wording import words
from gsalab.results.notices import methods

_WHERE_IT_RAN = (
    "If runs are missing because the model failed, the results describe only the region where "
    "it ran."
)


@words.register
def _noise_in_fit(facts: methods.NoiseInFit) -> str:
    return (
        f"About {facts.share:.0%} of the variance ({facts.low:.0%} to {facts.high:.0%}) behaves as "
        "noise: it does not shrink as runs are added. The model may be stochastic, an input may be "
        "missing from the table, or it is detail too fine for these runs. It is in no input's index"
        f"{'' if facts.supports_fixing else ', and no input is called negligible'}. To be sure, "
        "repeat some runs with the same inputs."
    )


def _predicts(facts: methods.PoorFit | methods.PartialFit) -> str:
    what = "the variance of runs it has not seen" + ", noise aside" * facts.noise_aside
    return f"The {facts.model} predicts {max(facts.r2, 0):.0%} of {what}"


@words.register
def _poor_fit(facts: methods.PoorFit) -> str:
    cause = "rough" if facts.noise_known else "noisy or rough"
    return (
        f"{_predicts(facts)}: the model is {cause}, or the runs are too few. Go by the intervals, "
        "which allow for the rest, more than by the values. Add runs, or transform the output."
    )


@words.register
def _partial_fit(facts: methods.PartialFit) -> str:
    return (
        f"{_predicts(facts)}. The rest is noise or detail that it missed, and could belong to any "
        "input, so none is called negligible."
    )


@words.register
def _unseen_tails(facts: methods.UnseenTails) -> str:
    return (
        f"Under the inputs' distributions the {facts.model} has {facts.variance_ratio:.2g} times "
        "the variance of the runs, so the indices rest on tails that the runs barely reach."
    )


@words.register
def _no_model_fits(facts: methods.NoModelFits) -> str:
    return (
        f"No fitted model predicts more than {max(facts.r2, 0):.0%} of the variance of runs it has "
        "not seen: the model is noisy or rough, or the runs are too few. These are the first-order "
        "indices of EASI, which needs no fit. For total indices add runs, or use a Sobol' design."
    )


@words.register
def _easi_disagrees(facts: methods.EasiDisagrees) -> str:
    cases = (f"{name} ({fitted:.2f} against {direct:.2f})" for name, fitted, direct in facts.cases)
    return (
        f"The surrogate and EASI disagree on the first-order index of {listing(cases)}. The fit "
        "may miss a feature of the model, or a few runs may dominate. Add runs before relying on "
        "either."
    )


@words.register
def _copula_fails(facts: methods.CopulaFails) -> str:
    consequence = (
        "The Shapley effects and independent total indices need no copula. Full total and "
        "independent first-order indices do, and are not computed."
        if facts.fitted
        else "The first-order indices need no copula, nor do delta and PAWN."
    )
    return (
        f"A Gaussian copula does not remove the dependence between the inputs: {facts.obstacle}. "
        + consequence
    )


@words.register
def _text_not_correlated(facts: methods.TextNotCorrelated) -> str:
    return f"Text levels have no order, so {listing(facts.inputs)} cannot be correlated. Use EASI."


@words.register
def _singular_regression(facts: methods.SingularRegression) -> str:
    return (
        f"SRC and PRCC need more than {facts.runs_needed} runs, and inputs of which none is a "
        "linear function of the others."
    )


@words.register
def _undefined_prcc(facts: methods.UndefinedPrcc) -> str:
    return "Where the other inputs explain the ranks fully, PRCC is not defined."


@words.register
def _not_linear(facts: methods.NotLinear) -> str:
    return (
        f"A straight line explains only {max(0, facts.r2):.0%} of the variance, in values or in "
        "ranks, so these coefficients can miss important inputs. Use polynomial chaos, EASI or "
        "Borgonovo's delta."
    )


@words.register
def _flat_base_rows(facts: methods.FlatBaseRows) -> str:
    return "The output does not vary between the base rows of the design. Add blocks."


@words.register
def _spare_matrices(facts: methods.SpareMatrices) -> str:
    return (
        f"{facts.spare:,} of {facts.runs:,} runs belong to matrices that these estimators do not "
        "need, and were not used."
    )


@words.register
def _runs_outside_blocks(facts: methods.RunsOutsideBlocks) -> str:
    return (
        f"{facts.spare:,} of {facts.runs:,} runs belong to none of the {facts.blocks:,} complete "
        f"blocks, and were not used. {_WHERE_IT_RAN}"
    )


@words.register
def _blocks_with_failures(facts: methods.BlocksWithFailures) -> str:
    return f"{facts.lost:,} of {facts.blocks:,} blocks hold a failed run and were left out whole."


@words.register
def _too_few_frequencies(facts: methods.TooFewFrequencies) -> str:
    return (
        f"With {facts.points:,} points on a curve, the {facts.inputs} inputs have too few "
        "frequencies to share, which biases the indices beyond their intervals. Use more than "
        f"{facts.points_needed:,} points, or a Sobol' design."
    )


@words.register
def _steps_in_observed_range(facts: methods.StepsInObservedRange) -> str:
    return (
        "With no distributions given, each step is measured as a share of the input's observed "
        "range. For inputs that are not uniform, give the problem or design file."
    )


@words.register
def _groups_have_no_sign(facts: methods.GroupsHaveNoSign) -> str:
    return "A group's members move in both directions at once, so it has μ* only."


@words.register
def _levels_have_no_sign(facts: methods.LevelsHaveNoSign) -> str:
    return (
        f"The levels of {listing(facts.inputs)} have no order, so a change of level has a size, "
        "μ*, but no μ or σ."
    )


@words.register
def _levels_not_compared(facts: methods.LevelsNotCompared) -> str:
    return (
        f"Some levels of {listing(facts.inputs)} were never compared with the others, and may "
        "matter more than μ* shows. Add runs."
    )


@words.register
def _too_few_effects(facts: methods.TooFewEffects) -> str:
    return f"Fewer than two effects are left for {listing(facts.inputs)}."


@words.register
def _lost_steps(facts: methods.LostSteps) -> str:
    return (
        "Some steps of this design cannot be found in the table: each input has at least "
        f"{facts.fewest_effects:,} effects, and {facts.spare:,} of {facts.runs:,} runs belong to "
        f"no step. {_WHERE_IT_RAN}"
    )


@words.register
def _unbounded_effects(facts: methods.UnboundedEffects) -> str:
    remedy = "corrected effects" if facts.correlated else "physical units"
    return (
        f"For {listing(facts.inputs)}, σ may keep growing with more runs, so it has no interval: "
        "per quantile, a short step in the tail of an unbounded input, or across a jump, gives a "
        f"huge effect. To report σ, use a trajectory design or, if there are no jumps, {remedy}."
    )


@words.register
def _holds_for_these_levels(facts: methods.HoldsForTheseLevels) -> str:
    weighting = "each equally likely"
    if facts.weighted:
        weighting = f"with the problem's probabilities for {listing(map(quoted, facts.weighted))}"
        weighting += ", and otherwise equally likely" * (len(facts.weighted) < facts.inputs)
    parts = [
        f"The indices {'are exact' if facts.exact else 'hold'} for these levels, {weighting}.",
        "Levels are not a continuous distribution: the runs say nothing of the values between or "
        "beyond them.",
    ]
    if facts.unequal_levels:
        parts.append("Over the same range, an input with fewer levels gets a larger share.")
    if facts.correlation_ignored:
        parts.append("On a grid the inputs are independent, so the correlations were not used.")
    if not facts.replicated:
        parts.append("If the model is stochastic, its noise is counted as interaction.")
    return " ".join(parts)


@words.register
def _local_effects_only(facts: methods.LocalEffectsOnly) -> str:
    return (
        "These runs move one input at a time from a single baseline, so they show local effects "
        "only. They cannot show interactions: an input that does nothing at this baseline may "
        "drive the output elsewhere. To learn which inputs matter and which can be fixed, run a "
        "design that moves them all together."
    )


@words.register
def _noisy_sweep(facts: methods.NoisySweep) -> str:
    return (
        "Runs with the same inputs give different outputs. The effects are those of the mean "
        "output, and their intervals come from that noise."
    )


@words.register
def _no_baseline_run(facts: methods.NoBaselineRun) -> str:
    return (
        "No run is known to give the output at the baseline, so changes from it are not "
        "computed. Each swing is taken over the input's own runs."
    )


@words.register
def _combined_moves(facts: methods.CombinedMoves) -> str:
    return f"Left out, as moving several inputs at once: {count(facts.points, 'point')}."
