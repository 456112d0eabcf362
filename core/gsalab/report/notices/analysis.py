"""The words of the notices from the checks and the questions."""

from gsalab.report.notices.wording import message_of, words
from gsalab.results.notices.analysis import ForEvent


@words.register
def _for_event(facts: ForEvent) -> str:
    return f"For this event: {message_of(facts.notice)}"
