"""The outcome of each check, in words."""

from gsalab.base.wording import count, listing
from gsalab.designs.phrases import design_phrase
from gsalab.report.notices.wording import words
from gsalab.results.notices import checks


def _share(share: float) -> str:
    """Never 100% or 0% by rounding."""
    return "over 99%" if 0.99 < share < 1 else "under 1%" if 0 < share < 0.01 else f"{share:.0%}"


@words.register
def _spread(facts: checks.Spread) -> str:
    if facts.as_dependent:
        return f"The {facts.runs:,} runs move every input, and their dependence is allowed for."
    return f"The {facts.runs:,} runs move every input over its range, independently of the others."


@words.register
def _redrawn(facts: checks.Redrawn) -> str:
    return (
        "Each input's second value is a fresh draw from the same distribution as its first: they "
        f"correlate by at most {facts.correlation:.2f}, which is chance or harmless."
    )


@words.register
def _stepped(facts: checks.Stepped) -> str:
    return (
        f"The steps are of real size: at least {facts.size:.0%} of the usual distance between two "
        "values of an input."
    )


@words.register
def _every_combination(facts: checks.EveryCombination) -> str:
    return f"All {facts.combinations:,} combinations of the levels were run."


@words.register
def _coarse_levels(facts: checks.CoarseLevels) -> str:
    fault = (
        "they cannot show where between them the event begins"
        if facts.ratio is None
        else f"they have {facts.ratio:.0%} of its variance"
    )
    return (
        f"The levels of {facts.input} stand poorly for its declared distribution: {fault}. The "
        "answer holds for the levels alone. Run a random sample, or more levels."
    )


@words.register
def _one_baseline(facts: checks.OneBaseline) -> str:
    return "Each input moves only while all the others stay at one baseline."


def _fault(cause: checks.NotRedrawn | checks.LocalSteps | checks.FailuresBreakDesign) -> str:
    if isinstance(cause, checks.NotRedrawn) and cause.correlation is None:
        return (
            f"The design's two matrices have different distributions of {listing(cause.inputs, 4)}."
        )
    if isinstance(cause, checks.NotRedrawn):
        return (
            f"The design's two matrices are not independent samples of {listing(cause.inputs, 4)}: "
            f"the second values follow the first (a correlation of {cause.correlation:.2f}). That "
            "happens with halves of one sequence, a mirror image, batches with different ranges, "
            "or a Sobol' sequence that is short for so many inputs."
        )
    if isinstance(cause, checks.LocalSteps):
        return (
            f"The steps of {listing(cause.inputs, 4)} are tiny: {_share(cause.size)} of the usual "
            "distance between two values. They show local slopes, and miss jumps."
        )
    return (
        f"The model fails depending on {listing(cause.predictors, 4)}, so the blocks that have no "
        "failed run are no fair sample of the region where it ran."
    )


@words.register
def _not_redrawn(facts: checks.NotRedrawn) -> str:
    return f"{_fault(facts)} The indices are wrong. Use the automatic method, or a new design."


@words.register
def _local_steps(facts: checks.LocalSteps) -> str:
    return f"{_fault(facts)} Use the automatic method, or a design with larger steps."


@words.register
def _set_aside(facts: checks.DesignSetAside) -> str:
    return (
        f"{_fault(facts.cause)} So the table was not analysed as {design_phrase(facts.design)}, "
        f"but as a random sample, with the intervals of {facts.runs:,} runs."
    )


@words.register
def _clustered(facts: checks.Clustered) -> str:
    return (
        f"The runs come in clusters: {facts.share:.0%} have a very near neighbour, where 5% would "
        "in a random sample. They cover less than their number suggests, so the intervals may be "
        "too narrow, and no input is cleared."
    )


@words.register
def _hardly_moved(facts: checks.HardlyMoved) -> str:
    verb = "has" if len(facts.inputs) == 1 else "each have"
    return (
        f"{listing(facts.inputs, 4)} {verb} one value in all but {count(facts.runs, 'run')}, too "
        "few to show that other values do not matter."
    )


@words.register
def _predicted(facts: checks.Predicted) -> str:
    if not facts.independent:
        return (
            f"The model fitted to the runs predicts {_share(facts.r2)} of the variance of runs "
            "that it has not seen."
        )
    return (
        "A second, simpler method, which takes the rows as they stand, agrees. It predicts "
        f"{_share(max(facts.r2, 0))} of the variance of runs that it has not seen."
    )


@words.register
def _no_room_for_noise(facts: checks.NoRoomForNoise) -> str:
    if facts.share < 0.01:
        return (
            "The output follows the levels so closely that under 1% of its variance can be noise."
        )
    return f"The output follows the levels: no more than about {facts.share:.0%} of it is noise."


@words.register
def _fit_too_poor(facts: checks.FitTooPoor) -> str:
    return (
        f"A model fitted to the runs predicts only {_share(max(facts.r2, 0))} of the variance of "
        "runs that it has not seen, too little to confirm the answer."
    )


@words.register
def _no_second_route(facts: checks.NoSecondRoute) -> str:
    return "These runs are too few, or too alike, for a second method to check the answer."


@words.register
def _methods_differ(facts: checks.MethodsDiffer) -> str:
    return "A second, simpler method disagrees with the model fitted to the runs."


@words.register
def _unrelated(facts: checks.Unrelated) -> str:
    return (
        "Nothing confirms that this output follows these inputs: no model fitted to some of the "
        "runs predicts the others. Check that the column is an output, and that its values are in "
        "the same order as the rows."
    )


@words.register
def _may_be_noise(facts: checks.MayBeNoise) -> str:
    return (
        f"Every input seems to matter, even {facts.weakest}, and {_share(facts.share)} of the "
        "variance follows no smooth pattern. These runs cannot tell that from noise, or from "
        "outputs in the wrong rows. Repeat a few runs to find out."
    )


@words.register
def _contradicted(facts: checks.Contradicted) -> str:
    claim = "clears it" if facts.most is None else f"allows it at most {_share(facts.most)}"
    return (
        f"Taken as they stand, the rows show that {facts.input} alone explains at least "
        f"{_share(facts.least)} of the variance, while this method {claim}. Check that the outputs "
        "are in the same order as the rows, and how the runs were made."
    )


@words.register
def _not_borne_out(facts: checks.NotBorneOut) -> str:
    return (
        f"This method gives {facts.input} alone at least {_share(facts.claimed)} of the variance, "
        f"but the rows, taken as they stand, show {_share(facts.most)} at most. Check that the "
        "outputs are in the same order as the rows."
    )


@words.register
def _misplaced_part(facts: checks.MisplacedPart) -> str:
    return (
        f"One fit follows the outputs in some parts of the design (a correlation of "
        f"{facts.best:.2f}) and not in others ({facts.worst:.2f}). Check that each batch of "
        "outputs stands beside its own rows."
    )


@words.register
def _identities_hold(facts: checks.IdentitiesHold) -> str:
    if facts.first_order is None:
        return "Every index lies in the range that is possible for it."
    totals = "" if facts.total is None else f", and the total indices to {facts.total:.2f}"
    return f"The first-order indices add up to {facts.first_order:.2f}{totals}, as is possible."


_NO_MODEL = "No model has such indices: check the output's column, and the order of its values."


@words.register
def _impossible_sum(facts: checks.ImpossibleSum) -> str:
    which, bound = ("total", "at least") if facts.of_totals else ("first-order", "at most")
    return f"The {which} indices add up to {facts.value:.2f}, and must to {bound} 1. {_NO_MODEL}"


@words.register
def _impossible_index(facts: checks.ImpossibleIndex) -> str:
    return (
        f"The {facts.index} of {facts.input} is {facts.value:.2f}, and must lie between "
        f"{facts.low:.2g} and {facts.high:.2g}. {_NO_MODEL}"
    )


@words.register
def _left_out_alike(facts: checks.LeftOutAlike) -> str:
    if not facts.runs:
        return "No run failed, or lacked a value."
    return f"Nothing tells the {count(facts.runs, 'run')} left out from the rest."


@words.register
def _left_out_differ(facts: checks.LeftOutDiffer) -> str:
    return (
        f"The {count(facts.runs, 'run')} left out differ from the rest in "
        f"{listing(facts.columns, 4)}, so the answer holds only for the others."
    )


@words.register
def _all_used(facts: checks.AllUsed) -> str:
    return "Everything that you gave was used."


@words.register
def _not_all_used(facts: checks.NotAllUsed) -> str:
    return f"Not used: {listing(dict.fromkeys(one.unused() for one in facts.notices))}."
