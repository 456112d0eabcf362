"""Can I trust this? Yes, with care or no; then the reason, and the next step."""

from collections.abc import Sequence
from dataclasses import dataclass

from gsalab.base.wording import listing
from gsalab.methods.registry import INDICES
from gsalab.report.cautions import (
    ADD_RUNS,
    AUTOMATIC,
    NEW_DESIGN,
    NO,
    SETTINGS,
    WITH_CARE,
    YES,
    Caution,
    Remedy,
)
from gsalab.report.planned import planned_trust
from gsalab.report.standing import size_range, ties_and_doubts, undecided, with_verdict
from gsalab.report.tables import Stored, is_exact
from gsalab.results.result import INFLUENTIAL

# An index at the threshold takes any number of runs to settle. Beyond this many times the runs
# made, the advice is to halve the intervals and look again.
MOST_GROWTH = 16
# An interval that is wider than this share of the leader's index leaves even one digit in doubt.
_WIDE = 0.5
# The order of this many leading inputs is a conclusion. Further down it is a detail.
_LEADERS = 3


@dataclass(frozen=True)
class Assessment:
    """`remedies` take the next step, unless a caution is the reason and has its own."""

    level: str
    reason: str
    step: str
    remedies: tuple[Remedy, ...] = ()

    def sentence(self) -> str:
        return f"Can I trust this? {self.level}. {self.reason} Next: {self.step}"


def assess(output: Stored, causes: Sequence[Caution]) -> Assessment:
    """The gravest caution decides. Without one, the intervals do."""
    if not output["indices"]:
        step = "Check the output's column, or choose another method."
        return Assessment(NO, "There are no indices.", step, (SETTINGS,))
    diagnostics = output["diagnostics"]
    blind = not (with_verdict(output, INFLUENTIAL) or is_exact(output) or "sweep" in diagnostics)
    if causes and (kind := causes[0].kind).level != YES:
        if causes[0].code == "poor-fit" and AUTOMATIC in causes[0].remedies:
            step = "Use the automatic method, which needs no straight line."
            return Assessment(NO if blind else WITH_CARE, kind.reason, step)
        return Assessment(NO if blind else kind.level, kind.reason, kind.step)
    if is_exact(output):
        step = "Check that these levels cover the values that matter to you."
        return Assessment(YES, "Every combination was run, so there is no sampling error.", step)
    if blind and undecided(output)[1]:
        return _with_more_runs(NO, "No effect stands out from the sampling error.", output)
    return _doubt(output) or _sound(output)


def _doubt(output: Stored) -> Assessment | None:
    trust, (_, open_) = output["diagnostics"]["trust"], undecided(output)
    if open_ and trust["can_clear"]:
        reason = f"The intervals are too wide to decide on {listing(open_, 4)}."
        return _with_more_runs(WITH_CARE, reason, output, trust["runs_to_settle"])
    if open_:
        reason = "This method finds effects, but no number of runs lets it clear an input."
        if "design" in output["diagnostics"]:
            step = "To fix inputs, run a design that gives total indices, such as a Sobol' design."
            return Assessment(WITH_CARE, reason, step, (NEW_DESIGN,))
        if "cross_validated_r2" in output["diagnostics"] or _can_clear_elsewhere(output):
            reason = "These runs show effects, but cannot clear an input."
            return _with_more_runs(WITH_CARE, reason, output)
        step = "To fix inputs, use the automatic method, which looks for total indices."
        return Assessment(WITH_CARE, reason, step, (AUTOMATIC,))
    leaders = with_verdict(output, INFLUENTIAL)[:_LEADERS]
    if doubts := [pair for pair in ties_and_doubts(output)[1] if pair[1] in leaders]:
        pairs = listing((f"{a} against {b}" for a, b in doubts), 3)
        reason = f"It is clear which inputs matter, but not the order of {pairs}."
        return _with_more_runs(WITH_CARE, reason, output)
    if INDICES[lead := trust["index"]].ranks and (drivers := with_verdict(output, INFLUENTIAL)):
        estimates = [output["indices"][lead][label] for label in drivers]
        ranges = [size_range(estimate, lead) for estimate in estimates]
        widest = max((high - low for low, high in filter(None, ranges)), default=0)
        if not all(ranges) or widest > _WIDE * max(abs(e["value"] or 0) for e in estimates):
            reason = "It is clear which inputs matter, but their indices are rough."
            return _with_more_runs(WITH_CARE, reason, output)
    return None


def _can_clear_elsewhere(output: Stored) -> bool:
    """Whether the method has an index that clears, which it could not use on these runs."""
    return any(INDICES[name].clears for name in output["diagnostics"]["trust"]["judged"])


def _with_more_runs(
    level: str, reason: str, output: Stored, to_settle: int | None = None
) -> Assessment:
    diagnostics = output["diagnostics"]
    if not (to_halve := diagnostics["trust"]["runs_to_halve"]):
        return Assessment(
            level, reason, "Quote the intervals, which more runs would hardly narrow."
        )
    if "levels" in diagnostics:
        return Assessment(level, reason, "Repeat the grid: the intervals come from noise alone.")
    if to_settle and to_settle <= MOST_GROWTH * diagnostics["runs_used"]:
        step = f"About {to_settle:,} runs in all should settle that."
    else:
        step = f"About {float(f'{to_halve:.2g}'):,.0f} runs in all would halve the intervals."
    return Assessment(level, reason, step, (ADD_RUNS,))


def _sound(output: Stored) -> Assessment:
    small, _ = undecided(output)
    reason = "The intervals are narrow enough to tell which inputs matter, and no check failed."
    if not INDICES[output["diagnostics"]["trust"]["index"]].ranks:
        reason = "Every input has a clear verdict, and no check failed."
    if ties := ties_and_doubts(output)[0]:
        sets = "; so are ".join(listing(tie, 4) for tie in ties[1:3])
        reason += f" {listing(ties[0], 4)} are about equally important"
        reason += f"; so are {sets}." if sets else "."
    step = "Use the result. More runs would " + (
        "matter only for the inputs at the threshold." if small else "hardly change a verdict."
    )
    return Assessment(YES, reason, step)


def trust_sentences(output: Stored) -> list[str]:
    """How the verdicts were reached."""
    if planned := planned_trust(output):
        return planned
    trust, found = output["diagnostics"]["trust"], []
    if INDICES[trust["index"]].ranks:
        judged = listing((INDICES[name].phrase for name in trust["judged"]), last="or")
        rule = (
            f"An input is influential when its interval lies above {trust['threshold']:.3g} "
            f"({judged})"
        )
        found.append(rule + (", and negligible when it lies below." if trust["can_clear"] else "."))
        ties, doubts = ties_and_doubts(output)
        if ties:
            sets = "; ".join(listing(tie) for tie in ties)
            found.append(f"These are level, within narrow intervals: {sets}.")
        if doubts:
            pairs = listing((f"{a} against {b}" for a, b in doubts), 3)
            found.append(f"The runs cannot tell the order of {pairs}.")
        elif trust["ranking_settled"] and len(with_verdict(output, INFLUENTIAL)) > 1:
            found.append("Each influential input stands clear of the next.")
    else:
        found.append("An input is influential when the test finds any effect of it.")
    if "levels" in output["diagnostics"]:
        found.append("The intervals come from the noise alone: more replicates would narrow them.")
    found.append(
        "The intervals cover the luck of the sample, but not a wrong model or wrong input ranges."
    )
    return found
