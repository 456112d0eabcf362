"""How many runs meet a specification, and which of its conditions do the others miss?"""

from dataclasses import replace

from gsalab.analysis.chance import complement
from gsalab.base.wording import listing, quoted
from gsalab.data.event import SPEC
from gsalab.report.questions.events import chance_cell, region_sentence, with_interval
from gsalab.report.questions.presentation import Answer, Presentation, Table
from gsalab.results.analysis import Findings
from gsalab.results.answers import LimitMissed


def yield_sentences(output: Findings) -> list[str]:
    """They lead the answer for a specification. There are none for another event."""
    diagnostics = output.diagnostics
    if not (diagnostics.probability and diagnostics.event and diagnostics.event.kind == SPEC):
        return []
    met = complement(diagnostics.probability)
    if met.value in (0, 1) and met.low != met.high:  # runs of one outcome give only a bound
        met = replace(met, value=None)
    return [f"The yield is {with_interval(met, diagnostics)}."]


def _answer(output: Findings) -> Answer | None:
    diagnostics = output.diagnostics
    if not (specs := diagnostics.specs):
        return None
    limits, sentences = diagnostics.limits or [], []
    worst = max(specs, key=lambda text: specs[text].value or 0)
    if len(specs) > 1 and specs[worst].value:
        sentences.append(f"The condition that is missed most often is {quoted(worst)}.")
    if len(limits) > 1:  # the first answer has the region of a single limit
        sentences += [
            region_sentence(limit.box, f"miss {quoted(limit.text)}")
            for limit in limits
            if limit.box
        ]
    rows = []
    for text, chance in specs.items():
        sides = [limit for limit in limits if limit.condition == text]
        rows.append([text, chance_cell(chance), _leading(sides[0]) if len(sides) == 1 else ""])
        if len(sides) > 1:
            rows += [[f"… {one.text}", chance_cell(one.chance), _leading(one)] for one in sides]
    header = ["Condition", f"Missed [{diagnostics.confidence_text}]", "Set by"]
    if diagnostics.small_chance:
        header, rows = header[:2], [row[:2] for row in rows]
        return Answer("The chance of missing each condition", sentences, table=Table(header, rows))
    key = ["“Set by” names the inputs that alone explain most of the variance of the margin."]
    return Answer(
        "The chance of missing each condition", sentences, table=Table(header, rows, key=key)
    )


def _leading(limit: LimitMissed) -> str:
    return ", ".join(f"{name} {share:.0%}" for name, share in limit.leading.items())


def _account(output: Findings) -> str:
    if not (specs := output.diagnostics.specs):
        return ""
    return f"The specification was that {listing(specs, len(specs))}."


SPECIFICATION = Presentation("specification", _answer, _account)
