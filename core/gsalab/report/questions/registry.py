"""The questions that a result can answer besides which inputs matter."""

from gsalab.report.questions.failures import FAILURES
from gsalab.report.questions.limit import LIMIT
from gsalab.report.questions.presentation import Answer
from gsalab.report.questions.scenarios import SCENARIOS
from gsalab.report.questions.small_chance import SMALL_CHANCE
from gsalab.report.questions.specification import SPECIFICATION
from gsalab.report.questions.tolerances import TOLERANCES
from gsalab.report.questions.what_if import WHAT_IF
from gsalab.results.analysis import Findings

PRESENTATIONS = {
    one.name: one
    for one in (SPECIFICATION, SMALL_CHANCE, TOLERANCES, LIMIT, FAILURES, SCENARIOS, WHAT_IF)
}


def answers(output: Findings) -> dict[str, Answer]:
    """By the question's name."""
    return {name: answer for name, one in PRESENTATIONS.items() if (answer := one.answer(output))}
