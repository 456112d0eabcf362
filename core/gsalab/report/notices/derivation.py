"""The words of the notices from expressions."""

from gsalab.base.wording import count, listing, quoted
from gsalab.report.notices.wording import words
from gsalab.results.notices.derivation import (
    NotInSpecification,
    OwnTimes,
    TakenAsOutputs,
    Undefined,
)


@words.register
def _undefined(facts: Undefined) -> str:
    return (
        f"{quoted(facts.name)} has no value in {count(facts.runs, 'run')}, where {facts.cause}. "
        "They count as failed runs."
    )


@words.register
def _not_in_specification(facts: NotInSpecification) -> str:
    names = listing(map(quoted, facts.outputs))
    return f"Left out, as the specification does not read it: {names}."


@words.register
def _taken_as_outputs(facts: TakenAsOutputs) -> str:
    return f"Taken as outputs of the model, and not as inputs: {listing(map(quoted, facts.names))}."


@words.register
def _own_times(facts: OwnTimes) -> str:
    return (
        f"Rows for some times are lacking in {count(facts.runs, 'run')}. Each is reduced over the "
        "times that it has: remove any that broke off."
    )
