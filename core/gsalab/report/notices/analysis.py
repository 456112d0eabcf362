"""The words of the notices from the checks and the questions."""

from gsalab.base.wording import chance_text, listing, quoted
from gsalab.designs.phrases import design_phrase
from gsalab.report.notices.wording import message_of, words
from gsalab.results.notices import analysis


@words.register
def _for_event(facts: analysis.ForEvent) -> str:
    return f"For this event: {message_of(facts.notice)}"


@words.register
def _reason(facts: analysis.Refused | analysis.Unanswered) -> str:
    return facts.reason


@words.register
def _runs_lack_outputs(facts: analysis.RunsLackOutputs) -> str:
    return f"{facts.lacking:,} of {facts.runs:,} runs lack some output, and were left out for it."


@words.register
def _constant_output(facts: analysis.ConstantOutput) -> str:
    if facts.by_rounding:
        return f"The output is {facts.value:.6g} but for rounding, so no input affects it here."
    return f"The output is {facts.value:.12g} in every run, so no input affects it here."


@words.register
def _small_sample(facts: analysis.SmallSample) -> str:
    unit = "as its base size" if facts.of_design else "runs"
    return (
        f"With {facts.size:,} {unit} and {facts.inputs} inputs, the results and their intervals "
        f"are rough. {facts.method} needs at least {facts.least:,}, and does well with "
        f"{facts.advised:,}."
    )


@words.register
def _design_taken_as_sample(facts: analysis.DesignTakenAsSample) -> str:
    return (
        f"These runs are {design_phrase(facts.design)}, whose rows are not independent draws. "
        f"{facts.method} treats them as if they were, so its results may be biased and its "
        f"intervals too narrow. The method for this design is {facts.own}."
    )


@words.register
def _method_replaced(facts: analysis.MethodReplaced) -> str:
    distinct = f"{facts.least_runs} distinct runs"
    need = "runs that move all the inputs together" if facts.sweep else distinct
    return f"{facts.asked} needs {need}, so the method “{facts.used}” was used in its place."


@words.register
def _groups_ignored(facts: analysis.GroupsIgnored) -> str:
    return (
        f"{facts.method} gives no indices of groups, so the members of "
        f"{listing(map(quoted, facts.groups))} were analysed one by one. For the groups, use a "
        "surrogate such as polynomial chaos, or a Sobol' design made with them."
    )


@words.register
def _noise_found(facts: analysis.NoiseFound) -> str:
    evidence = (
        "Runs with the same inputs give different outputs:"
        if facts.by_replicates
        else "The output changes however little the inputs do, so the total indices were corrected:"
    )
    return (
        f"{evidence} {facts.share:.1%} of the variance ({facts.low:.1%} to {facts.high:.1%}) is "
        "noise, or comes from an input that is not in the table. It belongs to none of the inputs "
        "here, whose indices describe the mean output."
    )


@words.register
def _noise_may_fill_totals(facts: analysis.NoiseMayFillTotals) -> str:
    return (
        "Every total index is well above zero, and these runs cannot rule out that up to "
        f"{facts.most:.0%} of the variance is noise, which would be counted in each of them. The "
        "intervals allow for that. If the model is stochastic, run each row at least twice."
    )


@words.register
def _steps_look_noisy(facts: analysis.StepsLookNoisy) -> str:
    return (
        "Even the weakest input's steps change the output in a way that looks like noise. An "
        "effect of that size is therefore taken as the noise floor, and shows no influence. If the "
        "model is stochastic, fix its seed along each path, or run each row at least twice."
    )


@words.register
def _few_events(facts: analysis.FewEvents) -> str:
    return (
        f"{facts.count}. So few of one outcome make the results rough: about "
        f"{facts.advised_runs:,} runs would give {facts.advised_events}."
    )


@words.register
def _chance_without_failed(facts: analysis.ChanceWithoutFailed) -> str:
    return (
        f"The chance that {facts.clause} is among the runs that have an output. Of all runs it is "
        f"{chance_text(facts.least)} if no failed run passes the limit, and "
        f"{chance_text(facts.most)} if all do."
    )


@words.register
def _no_common_index(facts: analysis.NoCommonIndex) -> str:
    if facts.some_have_indices:
        return "The outputs have no index in common."
    return "No output has indices."


@words.register
def _outputs_left_out(facts: analysis.OutputsLeftOut) -> str:
    return (
        f"This answer leaves out {listing(facts.outputs, 4)}, for which no indices can be "
        "computed. So no input is called negligible."
    )


@words.register
def _uneven_noise(facts: analysis.UnevenNoise) -> str:
    return (
        f"The noise is larger at the {facts.replicated:,} repeated points than at those run once, "
        "so its share of the variance is not known. The indices are those of each point's mean, "
        "with some noise left in. To measure it, repeat points chosen at random."
    )
