"""The answer in plain words: what drives the output, what can be fixed."""

from gsalab.base.wording import listing
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.report.cautions import obscured
from gsalab.report.dependent_sentences import stand_ins, tied_inputs
from gsalab.report.event_sentences import box_sentences, chance_sentence, of_the_event
from gsalab.report.planned import sweep_answer
from gsalab.report.shares import interactions, past_the_whole, percent
from gsalab.report.standing import fixable, undecided, with_verdict
from gsalab.report.subject import as_analysed
from gsalab.report.tables import Stored, independent_index, number
from gsalab.results.result import INFLUENTIAL, NEGLIGIBLE

_LEARNERS = {"pce": "polynomial chaos", "gp": "a Gaussian process", "network": "neural networks"}
_COUNTING = {Measure.TOTAL: ", with interactions", Measure.SHAPLEY: ", as a Shapley effect"}
# So many inputs may share the lead in a headline.
_MOST_LEADERS = 2
NOT_YET = "The indices below are swayed by those runs, so draw no conclusion from them yet."


def answer(output: Stored, result: Stored | None = None) -> list[str]:
    """The first sentence is the headline. `result` holds the output, and perhaps others."""
    if not output["indices"]:
        return [
            f"No indices can be computed for {output['name']}.",
            output["warnings"][-1]["message"],
        ]
    if result:
        output = as_analysed(output, result["settings"])
    if "sweep" in output["diagnostics"]:
        return sweep_answer(output)
    if "event" in output["diagnostics"]:
        return _event_answer(output, result)
    if hidden := obscured(output, output["name"], bool(with_verdict(output, INFLUENTIAL))):
        return [hidden, NOT_YET]
    alone = result is None or len(result["outputs"]) == 1
    sentences = (
        _drivers(output),
        may_lead(output),
        past_the_whole(output),
        interactions(output),
        fixing(output, "" if alone else f"For {output['name']} alone"),
        _needed_elsewhere(output, result, "other outputs"),
        _fit(output),
    )
    return list(filter(None, sentences))


def _event_answer(output: Stored, result: Stored | None) -> list[str]:
    drivers = _drivers({**output, "name": "this event"})
    elsewhere = _needed_elsewhere(output, result, "other outputs' events")
    return [
        chance_sentence(output),
        drivers[0].upper() + drivers[1:],
        *of_the_event([may_lead(output), past_the_whole(output)], output),
        *box_sentences(output),
        *of_the_event([interactions(output), *fixing_sentences(output)], output),
        *filter(None, [elsewhere]),
        *of_the_event([_fit(output)], output),
    ]


def _needed_elsewhere(output: Stored, result: Stored | None, others: str) -> str:
    verdicts = result["overall"]["verdicts"] if result and "overall" in result else {}
    needed = [x for x in with_verdict(output, NEGLIGIBLE) if verdicts.get(x) == INFLUENTIAL]
    return f"But {others} depend on {listing(needed)}." if needed else ""


def _drivers(output: Stored) -> str:
    drivers, name = with_verdict(output, INFLUENTIAL), output["name"]
    lead = output["diagnostics"]["trust"]["index"]
    if not drivers:
        return f"These runs do not show what drives {name}."
    if not INDICES[lead].ranks:
        return (
            f"An effect on {name} was found for {listing(drivers)}. This test does not rank them."
        )
    values = [output["indices"][lead][label]["value"] or 0.0 for label in drivers]
    shares = INDICES[lead].of_variance
    texts = [percent(v) if shares else number(v, lead) for v in values]
    if shares:
        texts[0] += " of its variance" + _COUNTING.get(INDICES[lead].measure, "")
    else:
        texts[0] = f"{INDICES[lead].title} {texts[0]}"
    first, rest = leading(output, drivers, texts)
    then = f", then on {listing(rest, 4)}" if rest else ""
    return f"{name} depends{'' if may_lead(output) else ' most'} on {listing(first, 4)}{then}."


def leading(output: Stored, drivers: list[str], texts: list[str]) -> tuple[list[str], list[str]]:
    """The drivers with their sizes: the first and those that it is not clear of, and the rest."""
    close, level = output["diagnostics"]["trust"]["close_pairs"], 1
    while level < min(len(drivers), _MOST_LEADERS) and drivers[level - 1 : level + 1] in close:
        level += 1
    named = [f"{label} ({text})" for label, text in zip(drivers, texts, strict=True)]
    return named[:level], named[level:]


def may_lead(output: Stored) -> str:
    """For undecided inputs that head the table, above every influential one."""
    trust, drivers = output["diagnostics"]["trust"], with_verdict(output, INFLUENTIAL)
    if not drivers or not INDICES[trust["index"]].ranks:
        return ""
    above = trust["ranking"][: trust["ranking"].index(drivers[0])]
    if not (above := [label for label in above if output["verdicts"][label] != NEGLIGIBLE]):
        return ""
    return f"{listing(above, 4)} may matter more, but that is within the sampling error."


def fixing(output: Stored, scope: str = "") -> str:
    """`scope` opens the sentence on what can be fixed: "For cost alone"."""
    return " ".join(fixing_sentences(output, scope))


def fixing_sentences(output: Stored, scope: str = "") -> list[str]:
    trust = output["diagnostics"]["trust"]
    fixed, (small, open_) = with_verdict(output, NEGLIGIBLE), undecided(output)
    parts = []
    if fixed and INDICES[trust["index"]].moment_free:  # only in results stored by 0.2.0
        parts.append(
            f"{'knowing' if scope else 'Knowing'} {listing(fixed, last='or')} hardly changes the "
            "output's distribution, but that does not rule out an effect through interactions."
        )
    elif (found := fixable(output)).kept:
        parts.append(
            f"{len(fixed):,} inputs are each negligible, but together may hold "
            f"{percent(found.share_of_all)} of the variance: do not fix them all."
        )
        if found.together:
            parts.append(
                f"Keep {listing(found.kept, 4)} free, as the table marks. The other "
                f"{len(found.together):,} can be fixed together, and hold {_at_most(found.share)}."
            )
    elif fixed and independent_index(output):
        tied = tied_inputs(output)
        if free := [label for label in fixed if label not in tied]:
            parts.append(f"{listing(free)} can be fixed with little loss.")
        if bound := [label for label in fixed if label in tied]:
            parts.append(f"{listing(bound)} can be fixed, one of a dependent set at a time.")
    elif fixed:
        parts.append(f"{listing(fixed)} can be fixed with little loss.")
    if parts and scope:
        parts[0] = f"{scope}, {parts[0]}"
    if small:
        verb = "has" if len(small) == 1 else "have"
        parts.append(f"{listing(small)} {verb} a small effect at most, but may pass the threshold.")
    if open_ and trust["can_clear"]:
        parts.append(f"These runs cannot decide on {listing(open_)}.")
    elif open_:
        parts.append(
            f"{listing(open_)} showed no clear effect, but this analysis cannot rule one out."
        )
    return [*(parts or ["No input can be fixed."]), *stand_ins(output)]


def _at_most(share: float) -> str:
    return "under 1%" if share < 0.01 else f"up to about {percent(share)}"


def predicted(r2: float) -> str:
    return "over 99.9%" if r2 > 0.999 else f"{max(0.0, r2):.1%}"


def _fit(output: Stored) -> str:
    diagnostics = output["diagnostics"]
    if diagnostics.get("exact"):
        return "These shares are exact for these levels."
    if "unexplained" not in diagnostics:
        return ""
    share = predicted(diagnostics["cross_validated_r2"])
    agreed = "easi" in diagnostics and all(
        w["code"] != "methods-disagree" for w in output["warnings"]
    )
    check = ", and EASI, which needs no surrogate, agrees" * agreed
    made_of = f", {blend}," if (blend := blend_phrase(diagnostics)) else ""
    return (
        f"The surrogate{made_of} predicts {share} of the variance of runs it has not seen{check}."
    )


def blend_phrase(diagnostics: Stored) -> str:
    """What the surrogate is made of, if there was a choice."""
    parts = sorted(diagnostics.get("blend", {}).items(), key=lambda part: -part[1])
    if len(parts) < 2:
        return _LEARNERS[parts[0][0]] if parts else ""
    return "a blend of " + listing(f"{_LEARNERS[name]} ({weight:.0%})" for name, weight in parts)
