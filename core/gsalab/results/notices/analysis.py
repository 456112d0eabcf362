"""What the checks and the questions find."""

from dataclasses import dataclass

from gsalab.results.notices import Facts, Notice


@dataclass(frozen=True)
class ForEvent(Facts):
    """A method's notice on the indices of an event. It keeps the code of that notice."""

    notice: Notice
