"""The views of a result. Each answers one question, at an address of its own."""

from collections.abc import Callable
from dataclasses import dataclass

from gsalab.methods.registry import INDICES
from gsalab.report.tables import all_series, separate_outputs
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.small_chance import SIMULATED

# Why a view has nothing to show for these findings of a result; empty if it has.
Obstacle = Callable[[Analysis, Findings], str]


@dataclass(frozen=True)
class ResultView:
    """The page ``/results/ID/NAME``, whose template is ``views/NAME.html``.

    Attributes
    ----------
    title, question
        Its entry in the list of views, and its heading.
    obstacles
        A view that meets one is not listed, and its address gives the reason.
    together
        Whether it can show all outputs together. If not, it opens on a single one.
    """

    name: str
    title: str
    question: str
    obstacles: tuple[Obstacle, ...] = ()
    together: bool = False

    def obstacle(self, result: Analysis, output: Findings) -> str:
        return next(filter(None, (check(result, output) for check in self.obstacles)), "")


def no_indices(result: Analysis, output: Findings) -> str:
    return "" if output.indices else "No indices could be computed for this output."


def is_sweep(result: Analysis, output: Findings) -> str:
    reason = "These runs move one input at a time, so they are no sample of the inputs."
    return reason if output.diagnostics.sweep else ""


def no_sample(result: Analysis, output: Findings) -> str:
    steps = any(INDICES[name].has_units for name in output.indices)
    return "These runs are steps along the inputs, and no sample of them." if steps else ""


def no_spread(result: Analysis, output: Findings) -> str:
    if not (spread := output.diagnostics.uncertainty):
        return "These runs give no distribution of the output."
    return "The output is the same in every run." if spread.min == spread.max else ""


def _no_tolerances(result: Analysis, output: Findings) -> str:
    answered = "tolerances" in output.diagnostics.answers
    return "" if answered else "This result does not say what other spreads would do."


def _is_what_if(result: Analysis, output: Findings) -> str:
    return "This result is a what-if, which has no runs of its own." * bool(result.settings.what_if)


def _no_series(result: Analysis, output: Findings) -> str:
    return "" if all_series(result) else "No outputs of this result form a series."


def _is_chosen(result: Analysis, output: Findings) -> str:
    facts = output.diagnostics.small_chance
    return (
        "These runs were chosen for a small chance, and are no sample."
        if facts and facts.chosen
        else ""
    )


def _no_batch(result: Analysis, output: Findings) -> str:
    if not (facts := output.diagnostics.small_chance):
        return "Runs are chosen only for a chance too small to count, with declared distributions."
    if facts.method == SIMULATED or result.settings.time:
        return "Further runs like these can be chosen only by gsalab run."
    return ""


def _one_output(result: Analysis, output: Findings) -> str:
    several = len(separate_outputs(result)) + len(all_series(result)) > 1
    return "" if several else "This result has one output or series only."


ANSWER = ResultView("answer", "Answer", "Which inputs matter?", together=True)
# In the order in which they are listed.
VIEWS = {
    view.name: view
    for view in (
        ANSWER,
        ResultView("indices", "Indices", "How much does each input matter?", (no_indices,), True),
        ResultView("series", "Over time", "What matters when?", (_no_series,), True),
        ResultView("outputs", "By output", "What matters for which output?", (_one_output,), True),
        ResultView("spread", "Spread", "How much does the output vary?", (no_spread,)),
        ResultView("effects", "Effects", "How does each input act?", (no_indices, _is_what_if)),
        ResultView(
            "scenarios",
            "Scenarios",
            "Which combinations give which outcomes?",
            (no_indices, is_sweep, no_sample, no_spread, _is_what_if),
        ),
        ResultView("explore", "Explore", "What would another run give?", (is_sweep, _is_chosen)),
        ResultView(
            "what-if",
            "What if",
            "What if the inputs were different?",
            (is_sweep, no_sample, _is_chosen),
        ),
        ResultView("limits", "Limits", "What drives the output past a limit?", (is_sweep,)),
        ResultView(
            "specification",
            "Specification",
            "How many runs meet a specification?",
            (is_sweep, no_sample),
            True,
        ),
        ResultView(
            "tolerances",
            "Tolerances",
            "Which should be tighter, and which can be wider?",
            (_no_tolerances,),
        ),
        ResultView("batch", "Next runs", "Which runs would settle the chance?", (_no_batch,)),
        ResultView(
            "compare",
            "Compare methods",
            "Do other methods agree?",
            (no_indices, is_sweep, _is_what_if),
        ),
        ResultView("checks", "Checks", "What does the answer rest on?", together=True),
        ResultView("method", "For your paper", "What was done, to cite and repeat", together=True),
    )
}
