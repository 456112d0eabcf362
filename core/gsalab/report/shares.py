"""Shares of the variance in words, held to what the table and its intervals allow."""

import math

from gsalab.base.wording import listing
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.report.standing import with_verdict
from gsalab.report.tables import Stored, measuring
from gsalab.results.result import INFLUENTIAL

# Half of the last digit of a whole percentage.
_ROUNDING = 0.005
# Interactions are worth a sentence above this share; what first-order indices leave, above this.
_LEAST_INTERACTIONS, _LEAST_REST = 0.05, 0.1
# An input acts mainly through interactions if its total index is this large, and this many times
# its first-order index.
_LEAST_TOTAL, _MAINLY = 0.03, 4


def percent(share: float) -> str:
    """An estimate can pass 1 by sampling error, but no share does."""
    if share > 1 + _ROUNDING:
        return "about 100%"
    return "under 1%" if share < _ROUNDING else f"{share:.0%}"


def _dependent(output: Stored) -> bool:
    return "dependence" in output["diagnostics"] or "copula" in output["diagnostics"]


def _values(output: Stored, index: str) -> dict[str, float]:
    ranking = output["diagnostics"]["trust"]["ranking"]
    return {label: output["indices"][index][label]["value"] or 0.0 for label in ranking}


def _error_of_sum(output: Stored, index: str) -> float:
    """The half-width for the sum of an index over the inputs, if their errors are independent."""
    estimates = (output["indices"][index][label] for label in _values(output, index))
    return math.hypot(*((e["high"] - e["low"]) / 2 for e in estimates if e["low"] is not None))


def interactions(output: Stored) -> str:
    alone, total = (measuring(output, m) for m in (Measure.FIRST_ORDER, Measure.TOTAL))
    if not alone or _dependent(output):
        return ""
    diagnostics, first = output["diagnostics"], _values(output, alone)
    noise = diagnostics.get("noise_share", {}).get("value") or 0
    if not total:
        rest = min(1 - noise - sum(first.values()), 1)
        if rest <= max(_LEAST_REST, _error_of_sum(output, alone)):
            return ""
        if noise:
            return f"Noise aside, about {percent(rest)} of the variance is left to interactions."
        return f"About {percent(rest)} of the variance is left to interactions or noise."
    if any(warning["code"] == "possible-noise" for warning in output["warnings"]):
        return ""  # noise widens the gap between the two indices just as interactions do
    totals = _values(output, total)
    apart = [
        label
        for label in with_verdict(output, INFLUENTIAL)
        if (output["indices"][total][label]["low"] or 0)
        > (output["indices"][alone][label]["high"] or 0)
    ]
    if joint := [x for x in apart if totals[x] > max(_LEAST_TOTAL, _MAINLY * first[x])]:
        verb = "acts" if len(joint) == 1 else "act"
        return f"{listing(joint)} {verb} mainly through interactions."
    # An interaction is in the gap ST - S1 of at least two inputs. So all of them hold at least
    # the largest gap, and at most half the sum of the gaps.
    gaps = [totals[label] - first[label] for label in first]
    rest = 1 - diagnostics.get("unexplained", noise) - sum(first.values())
    together = min(max(rest, *gaps), sum(gaps) / 2, 1)
    if together > _LEAST_INTERACTIONS and (apart or together > _error_of_sum(output, alone)):
        return f"Interactions hold about {percent(together)} of the variance."
    return ""


def past_the_whole(output: Stored) -> str:
    """Why the shares of the influential inputs add up to more than 100%, if they do."""
    lead, drivers = output["diagnostics"]["trust"]["index"], with_verdict(output, INFLUENTIAL)
    values = _values(output, lead)
    if not INDICES[lead].of_variance or sum(values[x] for x in drivers) <= 1 + _ROUNDING:
        return ""
    if max(values.values()) > 1 + _ROUNDING:
        return "No share can pass 100%: an estimate above 1 in the table is sampling error."
    opening, alone = "The shares add up to over 100%", measuring(output, Measure.FIRST_ORDER)
    if _dependent(output) and INDICES[lead].measure is not Measure.SHAPLEY:
        return f"{opening}, as what dependent inputs share counts for each of them."
    if INDICES[lead].measure is Measure.TOTAL:
        first = _values(output, alone) if alone else {}
        if sum(values[x] - first.get(x, 0) for x in drivers) > _ROUNDING:
            also = ", and by sampling error" * (sum(first.values()) > 1 + _ROUNDING)
            return f"{opening}, as an interaction counts for each input in it{also}."
    return f"{opening} by sampling error."
