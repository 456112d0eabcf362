"""The answer in plain words: what drives the output, how the inputs act, what hardly matters."""

import math
from dataclasses import replace

from gsalab.base.wording import listing
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.registry import INDICES
from gsalab.report.cautions import NO, cautions
from gsalab.report.notices import warnings_of
from gsalab.report.plain_words import plainly
from gsalab.report.planned import sweep_answer
from gsalab.report.questions.events import box_sentences, chance_sentence, of_the_event
from gsalab.report.questions.small_chance import small_chance_answer
from gsalab.report.questions.specification import yield_sentences
from gsalab.report.questions.what_if import supposing, without_fixed
from gsalab.report.standing import (
    constrained_inputs,
    fixable,
    tied_inputs,
    undecided,
    under_constraint,
    with_verdict,
)
from gsalab.report.tables import (
    as_analysed,
    independent_index,
    inputs_are_dependent,
    measuring,
    number,
    values_of,
    whole_effect,
)
from gsalab.report.withholding import in_place_of_answer, is_withheld
from gsalab.results.analysis import LEFT_OUT, SCATTER, TRIVIAL_TIME, Analysis, Findings
from gsalab.results.result import INFLUENTIAL, NEGLIGIBLE

_COUNTING = {Measure.TOTAL: ", with interactions", Measure.SHAPLEY: ", with joint effects split"}
# So many inputs may share the lead in a headline.
_MOST_LEADERS = 2
# Half of the last digit of a whole percentage.
_ROUNDING = 0.005
# Interactions are worth a sentence above this share; what first-order indices leave, above this.
_LEAST_INTERACTIONS, _LEAST_REST = 0.05, 0.1
# An input acts mainly through interactions if its total index is this large, and this many times
# its first-order index.
_LEAST_TOTAL, _MAINLY = 0.03, 4
# An input looks dispensable if its own part is below this share of its whole effect.
_LITTLE_OF_ITS_OWN = 0.1
_MOST_DESCRIBED = 30


def answer(output: Findings, result: Analysis | None = None) -> list[str]:
    """The first sentence is the headline. `result` holds the output, and perhaps others."""
    if small := small_chance_answer(output):
        return small
    if (headline := supposing(output)) and result:
        causes = cautions(warnings_of(result, output), result, output)
        headline = "" if any(cause.kind.level == NO for cause in causes) else headline
    return [headline] * bool(headline) + _what_matters(
        without_fixed(output), result, bool(headline)
    )


def _what_matters(output: Findings, result: Analysis | None, chance_is_said: bool) -> list[str]:
    if not output.indices:
        return [
            *(yield_sentences(output) or [f"No indices can be computed for {output.name}."]),
            plainly(output.warnings[-1].message),
        ]
    if result:
        output = as_analysed(output, result.settings)
        if is_withheld(result, output):
            subject = "this event" if output.diagnostics.event else output.name
            return in_place_of_answer(result, output, subject)
    if output.diagnostics.sweep:
        return sweep_answer(output)
    if output.diagnostics.event:
        said = chance_sentence(output) if chance_is_said else None
        return [sentence for sentence in _event_answer(output, result) if sentence != said]
    alone = result is None or len(result.outputs) == 1
    sentences = (
        _drivers(output),
        may_lead(output),
        interactions(output),
        fixing(output, "" if alone else f"For {output.name} alone"),
        _needed_elsewhere(output, result, "other outputs"),
        *remarks(output),
    )
    return list(filter(None, sentences))


def _event_answer(output: Findings, result: Analysis | None) -> list[str]:
    drivers = _drivers(replace(output, name="this event"))
    elsewhere = _needed_elsewhere(output, result, "other outputs' events")
    return [
        *yield_sentences(output),
        chance_sentence(output),
        drivers[0].upper() + drivers[1:],
        *of_the_event([may_lead(output)], output),
        *box_sentences(output),
        *of_the_event(fixing_sentences(output), output),
        *filter(None, [elsewhere]),
        *remarks(output),
    ]


def remarks(output: Findings) -> list[str]:
    """The last sentences of an answer, which a first reading can do without."""
    if not output.indices or output.diagnostics.sweep:
        return []
    sentences = [past_the_whole(output), _fit(output)]
    if output.diagnostics.event:  # whose inputs nearly always interact
        return of_the_event([interactions(output), *sentences], output)
    return list(filter(None, sentences))


def _needed_elsewhere(output: Findings, result: Analysis | None, others: str) -> str:
    verdicts = result.overall.verdicts if result and result.overall else {}
    needed = [x for x in with_verdict(output, NEGLIGIBLE) if verdicts.get(x) == INFLUENTIAL]
    return f"But {others} depend on {listing(needed)}." if needed else ""


def _drivers(output: Findings) -> str:
    drivers, name = with_verdict(output, INFLUENTIAL), output.name
    lead = output.trust.index
    if not drivers:
        return f"These runs do not show what drives {name}."
    if not INDICES[lead].ranks:
        return (
            f"An effect on {name} was found for {listing(drivers)}. This test does not rank them."
        )
    values = [output.indices[lead][label].value or 0.0 for label in drivers]
    shares = INDICES[lead].of_variance
    texts = [percent(v) if shares else number(v, lead) for v in values]
    if shares:
        texts[0] += " of its variance" + _COUNTING.get(INDICES[lead].measure, "")
    else:
        texts[0] = f"{INDICES[lead].title} {texts[0]}"
    first, rest = leading(output, drivers, texts)
    then = f", then on {listing(rest, 4)}" if rest else ""
    return f"{name} depends{'' if may_lead(output) else ' most'} on {listing(first, 4)}{then}."


def leading(output: Findings, drivers: list[str], texts: list[str]) -> tuple[list[str], list[str]]:
    """The drivers with their sizes: the first and those that it is not clear of, and the rest."""
    close, level = output.trust.close_pairs, 1
    while level < min(len(drivers), _MOST_LEADERS) and drivers[level - 1 : level + 1] in close:
        level += 1
    named = [f"{label} ({text})" for label, text in zip(drivers, texts, strict=True)]
    return named[:level], named[level:]


def may_lead(output: Findings) -> str:
    """For undecided inputs that head the table, above every influential one."""
    trust, drivers = output.trust, with_verdict(output, INFLUENTIAL)
    if not drivers or not INDICES[trust.index].ranks:
        return ""
    above = trust.ranking[: trust.ranking.index(drivers[0])]
    if not (above := [label for label in above if output.verdicts[label] != NEGLIGIBLE]):
        return ""
    return f"{listing(above, 4)} may matter more, but that is within the sampling error."


def fixing(output: Findings, scope: str = "") -> str:
    """`scope` opens the sentence on what hardly matters: "For cost alone"."""
    return " ".join(fixing_sentences(output, scope))


_KEPT_FOR = {LEFT_OUT: "which runs failed or were left out", SCATTER: "how far the runs scatter"}


def fixing_sentences(output: Findings, scope: str = "") -> list[str]:
    trust = output.trust
    fixed, (small, open_) = with_verdict(output, NEGLIGIBLE), undecided(output)
    parts = []
    if fixed and INDICES[trust.index].moment_free:  # only in results stored by 0.2.0
        parts.append(
            f"{'knowing' if scope else 'Knowing'} {listing(fixed, last='or')} hardly changes the "
            "output's distribution, but that does not rule out an effect through interactions."
        )
    elif (negligible := fixable(output)).kept:
        parts.append(
            f"{len(fixed):,} inputs each hardly matter, but together may hold "
            f"{percent(negligible.share_of_all)} of the variance: do not set them all to one value."
        )
        if negligible.together:
            parts.append(
                f"Let {listing(negligible.kept, 4)} vary. For the other "
                f"{len(negligible.together):,} one value each will do: together they hold "
                f"{_at_most(negligible.share)}."
            )
    elif fixed and independent_index(output):
        tied = tied_inputs(output)
        if free := [label for label in fixed if label not in tied]:
            parts.append(f"{_hardly_matter(free)}.")
        if bound := [label for label in fixed if label in tied]:
            parts.append(f"{_hardly_matter(bound)}, but for one of a dependent set at a time.")
    elif fixed:
        parts.append(f"{_hardly_matter(fixed)}.")
    if parts and scope:
        parts[0] = f"{scope}, {parts[0]}"
    for reason, part in _KEPT_FOR.items():
        if kept := [label for label, why in (trust.kept or {}).items() if why == reason]:
            has = "it has" if len(kept) == 1 else "they have"
            parts.append(f"Let {listing(kept)} vary all the same: {has} a part in {part}.")
    if kept := [label for label, why in (trust.kept or {}).items() if why == TRIVIAL_TIME]:
        parts.append(f"{listing(kept)} can matter only where the series has almost no variance.")
    if small:
        verb = "has" if len(small) == 1 else "have"
        parts.append(f"{listing(small)} {verb} a small effect at most.")
    if open_ and trust.can_clear:
        parts.append(f"These runs cannot decide on {listing(open_)}.")
    elif open_:
        parts.append(
            f"{listing(open_)} showed no clear effect, but this analysis cannot rule one out."
        )
    return [*(parts or ["No input can be set to one value."]), *stand_ins(output)]


def _hardly_matter(labels: list[str]) -> str:
    if len(labels) == 1:
        return f"{labels[0]} hardly matters: one value will do"
    return f"{listing(labels)} hardly matter: one value will do for each"


def _at_most(share: float) -> str:
    return "under 1%" if share < 0.01 else f"up to about {percent(share)}"


def predicted(r2: float | None) -> str:
    r2 = r2 or 0.0
    return "over 99.9%" if r2 > 0.999 else f"{max(0.0, r2):.1%}"


def _fit(output: Findings) -> str:
    diagnostics = output.diagnostics
    if diagnostics.exact:
        return "These shares are exact for these levels."
    if diagnostics.unexplained is None:
        return ""
    share = predicted(diagnostics.cross_validated_r2)
    agreed = diagnostics.easi is not None and all(
        w.code != "methods-disagree" for w in output.warnings
    )
    check = ", and a second, simpler method agrees" * agreed
    return f"A model fitted to the runs predicts {share} of the variance of unseen runs{check}."


def spread_sentence(output: Findings) -> str:
    """The output's own mean, standard deviation and quantiles; empty if the runs give none."""
    spread, event = output.diagnostics.uncertainty, output.diagnostics.event
    if not spread or spread.min == spread.max or (event and event.kind == "failed"):
        return ""
    low, median, high = (number(spread.quantiles[p].value) for p in ("0.05", "0.5", "0.95"))
    return (
        f"{output.name} has a mean of {number(spread.mean.value)} and a standard deviation of "
        f"{number(spread.sd.value)}. Its median is {median}, and its 5% and 95% quantiles are "
        f"{low} and {high}."
    )


def percent(share: float) -> str:
    """An estimate can pass 1 by sampling error, but no share does."""
    if share > 1 + _ROUNDING:
        return "about 100%"
    return "under 1%" if share < _ROUNDING else f"{share:.0%}"


def _values(output: Findings, index: str) -> dict[str, float]:
    values = values_of(output.indices[index])
    return {label: values[label] or 0.0 for label in output.trust.ranking}


def _error_of_sum(output: Findings, index: str) -> float:
    """The half-width for the sum of an index over the inputs, if their errors are independent."""
    estimates = (output.indices[index][label] for label in _values(output, index))
    widths = (e.high - e.low for e in estimates if e.low is not None and e.high is not None)
    return math.hypot(*(width / 2 for width in widths))


def interactions(output: Findings) -> str:
    alone, total = (measuring(output, m) for m in (Measure.FIRST_ORDER, Measure.TOTAL))
    if not alone or inputs_are_dependent(output):
        return ""
    diagnostics, first = output.diagnostics, _values(output, alone)
    noise = (diagnostics.noise_share.value or 0) if diagnostics.noise_share else 0
    if not total:
        rest = min(1 - noise - sum(first.values()), 1)
        if rest <= max(_LEAST_REST, _error_of_sum(output, alone)):
            return ""
        if noise:
            return f"Noise aside, about {percent(rest)} of the variance is left to interactions."
        return f"About {percent(rest)} of the variance is left to interactions or noise."
    if any(warning.code == "possible-noise" for warning in output.warnings):
        return ""  # noise widens the gap between the two indices just as interactions do
    totals = _values(output, total)
    apart = [
        label
        for label in with_verdict(output, INFLUENTIAL)
        if (output.indices[total][label].low or 0) > (output.indices[alone][label].high or 0)
    ]
    if joint := [x for x in apart if totals[x] > max(_LEAST_TOTAL, _MAINLY * first[x])]:
        verb = "acts" if len(joint) == 1 else "act"
        return f"{listing(joint)} {verb} mainly through interactions."
    # An interaction is in the gap ST - S1 of at least two inputs. So all of them hold at least
    # the largest gap, and at most half the sum of the gaps.
    gaps = [totals[label] - first[label] for label in first]
    unexplained = noise if diagnostics.unexplained is None else diagnostics.unexplained
    rest = 1 - unexplained - sum(first.values())
    together = min(max(rest, *gaps), sum(gaps) / 2, 1)
    if together > _LEAST_INTERACTIONS and (apart or together > _error_of_sum(output, alone)):
        return f"Interactions hold about {percent(together)} of the variance."
    return ""


def past_the_whole(output: Findings) -> str:
    """Why the shares of the influential inputs add up to more than 100%, if they do."""
    lead, drivers = output.trust.index, with_verdict(output, INFLUENTIAL)
    values = _values(output, lead)
    if not INDICES[lead].of_variance or sum(values[x] for x in drivers) <= 1 + _ROUNDING:
        return ""
    if max(values.values()) > 1 + _ROUNDING:
        return "No share can pass 100%: an estimate above that is sampling error."
    opening, alone = "The shares add up to over 100%", measuring(output, Measure.FIRST_ORDER)
    if inputs_are_dependent(output) and INDICES[lead].measure is not Measure.SHAPLEY:
        return f"{opening}, as what dependent inputs share counts for each of them."
    if INDICES[lead].measure is Measure.TOTAL:
        first = _values(output, alone) if alone else {}
        if sum(values[x] - first.get(x, 0) for x in drivers) > _ROUNDING:
            also = ", and by sampling error" * (sum(first.values()) > 1 + _ROUNDING)
            return f"{opening}, as an interaction counts for each input in it{also}."
    return f"{opening} by sampling error."


def stand_ins(output: Findings) -> list[str]:
    """Why an independent index near zero does not show that these inputs hardly matter."""
    if not (kind := independent_index(output)) or not kind.of_variance:
        return []
    own, whole = output.indices[kind.name], output.indices[whole_effect(output, kind)]
    trust, bound, parts = output.trust, constrained_inputs(output), []
    if bound:
        parts.append(
            f"{listing(bound, 4)} are under a constraint: the others determine each of them, so "
            "none shows an effect of its own. That is no reason to set them to one value."
        )
    copies = [
        label
        for label in trust.ranking
        if output.verdicts[label] == INFLUENTIAL
        and label in tied_inputs(output).difference(bound)
        and (own_part := own[label].value) is not None
        and own_part < _LITTLE_OF_ITS_OWN * (whole[label].value or 0)
    ]
    if len(copies) > 1:
        parts.append(
            f"{listing(copies, 4)} each look dispensable alone, because the inputs tied to them "
            "can stand in for them. That is no reason to set them all to one value."
        )
    elif copies:
        parts.append(
            f"{copies[0]} adds little to the inputs tied to it: its share may be theirs, or they "
            "may stand in for it."
        )
    return parts


def own_and_shared(output: Findings) -> list[str]:
    """For each dependent input, how much of its effect is its own."""
    indices = output.indices
    kind = next((INDICES[n] for n in indices if INDICES[n].full and INDICES[n].clears), None)
    if kind is None:
        return []
    name, sentences = whole_effect(output, kind), []
    for label in output.trust.ranking[:_MOST_DESCRIBED]:
        whole, own = (indices[key][label].value for key in (name, kind.name))
        if whole is None or own is None:
            continue
        if name == kind.full:
            sentences.append(_against_full(label, kind, whole, own))
        elif INDICES[name].measure is Measure.SHAPLEY:
            sentences.append(_against_shapley(label, output, whole, own))
    return sentences


def _against_full(label: str, kind: IndexKind, full: float, own: float) -> str:
    if kind.has_units:
        return (
            f"{label}: a step in it changes the output by {number(own)} on its own, and by "
            f"{number(full)} when the inputs tied to it move along."
        )
    if abs(full - own) < 0.01:
        return f"{label} accounts for {full:.1%} of the variance, all of it its own."
    if own > full:
        return (
            f"{label} has {own:.1%} of the variance to itself, but the inputs tied to it "
            f"work against it, which leaves {full:.1%}."
        )
    return (
        f"{label} accounts for {full:.1%} of the variance: {own:.1%} is its own, "
        f"and {full - own:.1%} it shares with the inputs tied to it."
    )


def _against_shapley(label: str, output: Findings, shapley: float, own: float) -> str:
    share = f"{label} has a Shapley effect of {shapley:.1%}"
    if label not in tied_inputs(output):
        return f"{share}. It is tied to no other input, so {own:.1%} is its ordinary total index."
    if label in under_constraint(output):
        return f"{share}. The constraint leaves it no part of its own."
    return f"{share}. Knowing all the other inputs would leave {own:.1%} of the variance to it."
