"""What a table of indices shows beyond its verdicts: ties, borderline inputs, and what to fix."""

from dataclasses import dataclass

from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.report.tables import independent_index, measuring, values_of
from gsalab.results.analysis import Findings
from gsalab.results.result import INFLUENTIAL, NEGLIGIBLE, UNDECIDED, Estimate, plain

# Inputs that are fixed together may hold this share of the variance between them.
_AFFORDABLE = 0.05
# Two inputs are level if both intervals lie within this share of the larger of their indices, or
# this share of the leader's. Whatever their order, it would then change no decision.
_LEVEL_OF_OWN, _LEVEL_OF_LEADER = 0.2, 0.05
# An undecided input is small either way if its interval ends below this many thresholds.
_BORDERLINE = 2
# A table of up to this many rows fits a screen, and folding fewer than this many saves little.
_SHORT_TABLE, _LEAST_FOLDED = 15, 5


def with_verdict(output: Findings, verdict: str) -> list[str]:
    ranking = output.trust.ranking
    return [label for label in ranking if output.verdicts[label] == verdict]


def tied_inputs(output: Findings) -> set[str]:
    """The inputs that depend on others; all of them, if the result does not say which."""
    copula = output.diagnostics.copula
    if copula is None or copula.clusters is None:
        return set(output.verdicts)
    return {label for cluster in copula.clusters for label in cluster.inputs}


def under_constraint(output: Findings) -> list[str]:
    copula = output.diagnostics.copula
    return (copula.constrained or []) if copula else []


def largest_estimates(output: Findings) -> dict[str, Estimate]:
    """Of several outputs together: each input's leading index where it is largest."""
    peaks = output.diagnostics.largest or {}
    return {x: Estimate(*plain([peak.value, peak.low, peak.high])) for x, peak in peaks.items()}


def constrained_inputs(output: Findings) -> list[str]:
    """Those under a constraint, unless all that is tied to them is negligible."""
    bound = under_constraint(output)
    return [label for label in bound if output.verdicts.get(label) != NEGLIGIBLE]


def size_range(estimate: Estimate, index: str) -> tuple[float, float] | None:
    """The interval of an effect's size, whatever its sign. None if there is no interval."""
    low, high = estimate.low, estimate.high
    if low is None or high is None:
        return None
    return (max(low, -high, 0), max(high, -low)) if INDICES[index].signed else (low, high)


def ties_and_doubts(output: Findings) -> tuple[list[list[str]], list[list[str]]]:
    """Influential inputs in no clear order: the sets that are level, and the pairs in doubt."""
    trust = output.trust
    lead, ties, doubts = trust.index, list[list[str]](), []
    if not INDICES[lead].ranks:
        return [], []
    estimates, values = output.indices[lead], values_of(output.indices[lead])
    sizes = {label: abs(values[label] or 0) for label in trust.ranking}

    def level(labels: list[str]) -> bool:
        ranges = [size_range(estimates[label], lead) for label in labels]
        ends = [end for interval in ranges if interval for end in interval]
        room = max(_LEVEL_OF_OWN * sizes[labels[0]], _LEVEL_OF_LEADER * max(sizes.values()))
        return all(ranges) and max(ends) - min(ends) <= room

    for above, below in trust.close_pairs:
        if not output.verdicts[above] == output.verdicts[below] == INFLUENTIAL:
            continue
        if ties and ties[-1][-1] == above and level([*ties[-1], below]):
            ties[-1].append(below)
        elif level([above, below]):
            ties.append([above, below])
        else:
            doubts.append([above, below])
    return ties, doubts


def undecided(output: Findings) -> tuple[list[str], list[str]]:
    """Those that lie at the threshold and are small either way, and those that are really open."""
    trust, labels = output.trust, with_verdict(output, UNDECIDED)
    largest, bound = largest_estimates(output), [*constrained_inputs(output), *(trust.kept or [])]

    def borderline(label: str) -> bool:
        ranges = [size_range(output.indices[name][label], name) for name in trust.judged]
        if label in largest:
            ranges.append(size_range(largest[label], trust.index))
        most = max((interval[1] for interval in ranges if interval), default=0)
        return all(ranges) and trust.threshold <= most < _BORDERLINE * trust.threshold

    labels = [label for label in labels if label not in bound]
    small = [label for label in labels if trust.can_clear and borderline(label)]
    return small, [label for label in labels if label not in small]


@dataclass(frozen=True)
class Fixable:
    """The negligible inputs: a `together` set that can be fixed at once, and the others.

    The total index of a set is at most the sum of its members'. `share` is that sum for the set,
    and `share_of_all` for all the negligible inputs.
    """

    together: list[str]
    kept: list[str]
    share: float
    share_of_all: float


def fixable(output: Findings) -> Fixable:
    """The most inputs that stay within the affordable share: the smallest, one after another."""
    lead, labels = output.trust.index, with_verdict(output, NEGLIGIBLE)
    name = lead if INDICES[lead].measure is Measure.SHAPLEY else measuring(output, Measure.TOTAL)
    if name is None:
        return Fixable(labels, [], 0.0, 0.0)
    # For several outputs, each input counts by its largest index.
    totals = largest_estimates(output) or output.indices[name]
    shares = {label: max(totals[label].value or 0.0, 0.0) for label in labels}
    whole, most = sum(shares.values()), max(_AFFORDABLE, output.trust.threshold)
    if whole <= most:
        return Fixable(labels, [], whole, whole)
    tied = tied_inputs(output) if independent_index(output) else set()
    chosen, share = set(), 0.0
    for label in sorted(labels, key=shares.__getitem__):
        if label not in tied and share + shares[label] <= most:
            chosen.add(label)
            share += shares[label]
    together = [label for label in labels if label in chosen]
    return Fixable(together, [label for label in labels if label not in chosen], share, whole)


def folded(output: Findings) -> list[str]:
    """The rows that a long table puts away: the negligible inputs that can be fixed together."""
    labels = fixable(output).together
    return labels if len(output.verdicts) > _SHORT_TABLE and len(labels) >= _LEAST_FOLDED else []
