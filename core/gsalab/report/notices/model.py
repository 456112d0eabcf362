"""The words of the notices about a kept model and a what-if."""

from gsalab.base.wording import chance_text, listing
from gsalab.report.notices.wording import words
from gsalab.results.notices import model


@words.register
def _poor_prediction(facts: model.PoorPrediction) -> str:
    verdict = "too poor to use" if facts.useless else "rough"
    noise = f", and {facts.noise:.0%} is noise that nothing could predict" * bool(facts.noise)
    advice = "Add runs" if facts.useless else "Go by the intervals, or add runs"
    return (
        f"This fit is {verdict}: it predicts {max(facts.r2, 0):.0%} of the variance of runs that "
        f"it has not seen{noise}. {advice}, and check that no input is missing from the table."
    )


@words.register
def _few_to_fit(facts: model.FewToFit) -> str:
    return (
        f"With only {facts.runs} runs, the fit's error is itself uncertain, and its intervals may "
        f"be too narrow. Make at least {facts.least:,}."
    )


@words.register
def _beyond_the_runs(facts: model.BeyondTheRuns) -> str:
    ranges = [
        f"{name} (run {f'only at {levels} levels ' if levels else ''}from {low:.4g} to {high:.4g})"
        for name, low, high, levels in facts.inputs
    ]
    where = f"values of {listing(ranges, 4)}" if ranges else "combinations of the inputs"
    if facts.between == facts.share:
        return (
            f"This what-if falls between the runs: {chance_text(round(facts.share, 4))} of its "
            f"cases have {where} between the levels. The fitted model interpolates there, which no "
            "run tests, and the intervals do not allow for that. Make a few runs there to check it."
        )
    return (
        f"This what-if reaches beyond the runs: {chance_text(round(facts.share, 4))} of its cases "
        f"have {where} that no run comes near. The fitted model can only guess there, and the "
        "intervals do not allow for that. Stay within the runs, or make new runs there."
    )


@words.register
def _tie_cut(facts: model.TieCut) -> str:
    fixed, others = listing(facts.fixed, 4), listing(facts.others, 4)
    return (
        f"This what-if sets {fixed} by force, and {others}, tied to that in the runs, will not "
        f"follow. Learning the value of {fixed} would tell of {others} too: to ask that, give a "
        "narrow distribution for each."
    )
