"""What an answer must add for dependent inputs: what is an input's own, and what may be fixed."""

from gsalab.base.wording import listing
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.registry import INDICES
from gsalab.report.tables import Stored, independent_index, number, whole_effect
from gsalab.results.result import INFLUENTIAL, NEGLIGIBLE

# An input looks dispensable if its own part is below this share of its whole effect.
_LITTLE_OF_ITS_OWN = 0.1
_MOST_DESCRIBED = 30


def tied_inputs(output: Stored) -> set[str]:
    """All of them, if the result does not say which depend on others."""
    if (clusters := output["diagnostics"].get("copula", {}).get("clusters")) is None:
        return set(output["verdicts"])
    return {label for cluster in clusters for label in cluster["inputs"]}


def constrained_inputs(output: Stored) -> list[str]:
    """Those under a constraint, unless all that is tied to them is negligible."""
    bound = output["diagnostics"].get("copula", {}).get("constrained", [])
    return [label for label in bound if output["verdicts"].get(label) != NEGLIGIBLE]


def stand_ins(output: Stored) -> list[str]:
    """Why an independent index near zero does not let these inputs be fixed."""
    if not (kind := independent_index(output)) or not kind.of_variance:
        return []
    own, whole = output["indices"][kind.name], output["indices"][whole_effect(output, kind)]
    trust, bound, parts = output["diagnostics"]["trust"], constrained_inputs(output), []
    if bound:
        parts.append(
            f"{listing(bound, 4)} are under a constraint: the others determine each of them, so "
            "its independent total index is 0 whatever its effect. That is no reason to fix them."
        )
    copies = [
        label
        for label in trust["ranking"]
        if output["verdicts"][label] == INFLUENTIAL
        and label in tied_inputs(output).difference(bound)
        and own[label]["value"] is not None
        and own[label]["value"] < _LITTLE_OF_ITS_OWN * (whole[label]["value"] or 0)
    ]
    if len(copies) > 1:
        parts.append(
            f"{listing(copies, 4)} each look dispensable alone, because the inputs tied to them "
            "can stand in for them. That is no reason to fix them all."
        )
    elif copies:
        parts.append(
            f"{copies[0]} adds little to the inputs tied to it: its share may be theirs, or they "
            "may stand in for it."
        )
    return parts


def own_and_shared(output: Stored) -> list[str]:
    """For each dependent input, how much of its effect is its own."""
    indices = output["indices"]
    kind = next((INDICES[n] for n in indices if INDICES[n].full and INDICES[n].clears), None)
    if kind is None:
        return []
    name, found = whole_effect(output, kind), []
    for label in output["diagnostics"]["trust"]["ranking"][:_MOST_DESCRIBED]:
        whole, own = (indices[key][label]["value"] for key in (name, kind.name))
        if whole is None or own is None:
            continue
        if name == kind.full:
            found.append(_against_full(label, kind, whole, own))
        elif INDICES[name].measure is Measure.SHAPLEY:
            found.append(_against_shapley(label, output, whole, own))
    return found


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


def _against_shapley(label: str, output: Stored, shapley: float, own: float) -> str:
    share = f"{label} has a Shapley effect of {shapley:.1%}"
    if label not in tied_inputs(output):
        return f"{share}. It is tied to no other input, so {own:.1%} is its ordinary total index."
    if label in output["diagnostics"].get("copula", {}).get("constrained", []):
        return f"{share}. The constraint leaves it no part of its own."
    return f"{share}. Knowing all the other inputs would leave {own:.1%} of the variance to it."
