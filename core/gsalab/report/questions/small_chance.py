"""A chance that could not be counted: its sentences, and the inputs that are to blame."""

from dataclasses import astuple

from gsalab.base.literature import AU_2001, ECHARD_2011, RASMUSSEN_2006
from gsalab.base.wording import chance_text, count, listing
from gsalab.report.questions.events import bound_text
from gsalab.report.questions.presentation import Answer, Presentation, Table
from gsalab.report.questions.specification import yield_sentences
from gsalab.report.tables import number
from gsalab.results.analysis import Findings
from gsalab.results.result import Estimate
from gsalab.results.small_chance import BOUND, FITTED, SIMULATED, Blame, SmallChance

# An input with a smaller share is not named in the answer, and the table has at most so many.
_NAMED_SHARE, _MOST_ROWS = 0.05, 12


def chance_phrase(estimate: Estimate, level: str = "95%") -> str:
    """It follows "the chance is". An estimate without a value is a bound."""
    if (value := estimate.value) is None:
        return bound_text(estimate)
    text, low, high = map(chance_text, astuple(estimate))
    odds = f", or 1 in {float(f'{1 / value:.2g}'):,.0f}" if 0 < value < 0.01 else ""
    return f"{text}{odds} ({level} interval: {low} to {high})"


def small_chance_answer(output: Findings) -> list[str]:
    """The first sentence is the headline. There are none if the chance was counted as usual."""
    diagnostics = output.diagnostics
    facts, estimate, event = diagnostics.small_chance, diagnostics.probability, diagnostics.event
    if not (facts and estimate and event):
        return []
    phrase = chance_phrase(estimate, diagnostics.confidence_text)
    if estimate.value is None:
        headline = f"These runs cannot tell the chance that {event.clause}: it is {phrase}."
    else:
        headline = f"The chance that {event.clause} is {phrase}."
    shares = [(name, one.share) for name, one in (facts.blame or {}).items()]
    named = [f"{name} ({share:.0%})" for name, share in shares if share >= _NAMED_SHARE]
    rare = "it" if (estimate.value or 0) < 0.5 else "the exceptions"
    blamed = [f"Most to blame for {rare}: {listing(named, 4)}."] if named else []
    sentences = [headline, *yield_sentences(output), *blamed]
    sentences.append(_source(facts, (estimate.low or 0) > 0.5))
    if estimate.value is None and (seen := diagnostics.uncertainty):
        sentences.append(f"The runs give {seen.min:.4g} to {seen.max:.4g}.")
    return sentences


def _source(facts: SmallChance, is_usual: bool) -> str:
    runs = count(facts.runs, "run")
    if facts.method == SIMULATED:
        return f"It comes from subset simulation, on {runs} of the model itself."
    if facts.chosen and facts.method == BOUND:
        return f"Its {runs} were chosen to look for the event, and give only this bound."
    if facts.chosen:
        return (
            f"It comes from a model fitted to {runs}, which were chosen for this question, and "
            "from the inputs' distributions. The interval includes the error of the fit."
        )
    if is_usual:
        seen = f"The exceptions are {facts.events or 'none'} of {facts.counted:,} random runs"
    else:
        seen = f"It happens in {facts.events or 'none'} of {facts.counted:,} random runs"
    if facts.method == BOUND:
        return f"{seen}, and no model fitted to the runs is sure enough to say more."
    return (
        f"{seen}, too few to count. So the chance comes from a model fitted to the runs, and from "
        "the inputs' distributions. The interval includes the error of the fit."
    )


def _values(blame: Blame) -> str:
    low, high = (end if isinstance(end, str) else number(end) for end in (blame.low, blame.high))
    return low if low == high else f"{low} to {high}"


def _answer(output: Findings) -> Answer | None:
    facts = output.diagnostics.small_chance
    if not (facts and facts.blame):
        return None
    rows = [[name, f"{one.share:.0%}", _values(one)] for name, one in facts.blame.items()]
    sentence = (
        "An input's share says how unusual its values are in the rare cases, by the fitted model. "
        "Narrowing the input with the largest share does most to prevent them."
    )
    table = Table(["Input", "Share of the blame", "In 8 of 10 such cases"], rows[:_MOST_ROWS])
    return Answer("What is to blame", [sentence], table=table)


def _account(output: Findings) -> str:
    facts, event = output.diagnostics.small_chance, output.diagnostics.event
    if not (facts and event):
        return ""
    opening = f"The chance that {event.clause} was"
    if facts.method == SIMULATED:
        return (
            f"{opening} estimated by subset simulation ({AU_2001.cited}), in {facts.runs:,} runs."
        )
    if facts.method != FITTED:
        by = "runs chosen to look for it" if facts.chosen else "the count of events in the runs"
        return f"{opening} only bounded, from {by}."
    chosen = f" chosen in batches near the limit (after {ECHARD_2011.cited})" * facts.chosen
    return (
        f"{opening} estimated by importance sampling of a Gaussian process "
        f"({RASMUSSEN_2006.cited}), fitted to {facts.runs:,} runs{chosen}. Its interval comes from "
        "functions drawn from the posterior, widened to match the errors at held-out runs."
    )


SMALL_CHANCE = Presentation("small_chance", _answer, _account)
