"""From a notice's facts to its message."""

from collections.abc import Iterable
from functools import singledispatch

from gsalab.results.notices import Facts, Notice, Unworded


@singledispatch
def words(facts: Facts) -> str:
    """The message of a notice. The modules beside this one register each kind of facts."""
    raise NotImplementedError(f"{type(facts).__name__} has no wording.")


def message_of(notice: Notice) -> str:
    return words(notice.facts) if isinstance(notice, Unworded) else notice.message


def worded(notices: Iterable[Notice]) -> list[Notice]:
    return [Notice(notice.code, message_of(notice), notice.key_facts) for notice in notices]
