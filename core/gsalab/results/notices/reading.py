"""What is found while files are read."""

from dataclasses import dataclass

from gsalab.results.notices import Facts


@dataclass(frozen=True)
class ReadingNote(Facts):
    """Something that the reader skipped, renamed or assumed, in the reader's own sentence."""

    code = "reading"
    text: str
