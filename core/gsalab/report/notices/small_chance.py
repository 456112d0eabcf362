"""The words of the notices about a small chance."""

from gsalab.base.wording import count
from gsalab.report.notices.wording import words
from gsalab.results.notices.small_chance import (
    BeyondTheRuns,
    FailedChosen,
    NoEventIndices,
    UndeclaredDependence,
)


@words.register
def _beyond_the_runs(facts: BeyondTheRuns) -> str:
    return (
        "The chance holds if your model goes on beyond these runs as it does among them. A way to "
        "fail of which they show no sign is not in it, nor in its interval."
    )


@words.register
def _undeclared_dependence(facts: UndeclaredDependence) -> str:
    return (
        "The chance is only counted: some inputs depend on each other in these runs, in a way that "
        "the problem does not state. Declare their correlation, and a fitted model may say more."
    )


@words.register
def _failed_chosen(facts: FailedChosen) -> str:
    taken = "to go on smoothly there" if facts.bridged else "to stay within the limit there"
    return (
        f"{count(facts.runs, 'run')} gave no output, and the chance takes the model {taken}. If "
        "a failed run means that the limit is passed, the chance may be far larger."
    )


@words.register
def _no_event_indices(facts: NoEventIndices) -> str:
    if facts.chosen:
        return "There are no sensitivity indices, as chosen runs are no sample of the inputs."
    return (
        f"There are no sensitivity indices, which need {facts.least} runs with the event and "
        f"{facts.least} without."
    )
