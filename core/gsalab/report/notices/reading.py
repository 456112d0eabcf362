"""The words of the notices from reading files."""

from gsalab.report.notices.wording import words
from gsalab.results.notices.reading import ReadingNote


@words.register
def _reading_note(facts: ReadingNote) -> str:
    return facts.text
