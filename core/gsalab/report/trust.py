"""Can I trust this? The checks, and the answer with its reason and next step."""

from collections.abc import Sequence
from dataclasses import dataclass

from gsalab.base.wording import listing
from gsalab.methods.registry import INDICES
from gsalab.report.cautions import (
    ADD_RUNS,
    AUTOMATIC,
    MORE_RUNS,
    NEW_DESIGN,
    NEXT_BATCH,
    NO,
    SETTINGS,
    WITH_CARE,
    YES,
    Caution,
    Remedy,
)
from gsalab.report.planned import planned_trust
from gsalab.report.standing import size_range, ties_and_doubts, undecided, with_verdict
from gsalab.results.analysis import MOST_GROWTH, Check, Findings
from gsalab.results.notices import checks
from gsalab.results.result import INFLUENTIAL
from gsalab.results.small_chance import BOUND, FITTED, SIMULATED, SmallChance

STORED_LEVELS = {YES: "yes", WITH_CARE: "care", NO: "no"}
# An interval that is wider than this share of the leader's index leaves even one digit in doubt.
_WIDE = 0.5
# The order of this many leading inputs is a conclusion. Further down it is a detail.
_LEADERS = 3
_SPOIL_A_CHANCE = (
    "no-output",
    "output-as-input",
    "suspected-missing",
    "suspected-input",
    "chance-without-failed",
)
# Each check's title, and the next step if it did not pass and no warning has a better one.
_CHECKS = {
    checks.EXERCISED: ("The inputs were moved", "Design runs that move every input."),
    checks.SECOND_OPINION: ("A second opinion agrees", MORE_RUNS),
    checks.IDENTITIES: ("The indices are possible", "Check the output's column."),
    checks.SAME_POPULATION: ("Runs left out are like the rest", "Look at the runs left out."),
    checks.HEARD: ("All that you gave was used", "Read the notes, and change the settings."),
}


@dataclass(frozen=True)
class ShownCheck:
    """`outcome` is "passed", "failed" or "not made"."""

    title: str
    outcome: str
    sentence: str


def shown_checks(output: Findings) -> list[ShownCheck]:
    """Empty for a result from before 0.4.0, and for an output without indices."""
    outcomes = {True: "passed", False: "failed", None: "not made"}
    return [
        ShownCheck(_CHECKS[one.name][0], outcomes[one.passed], _sentence(one))
        for one in (output.indices and output.trust.checks) or []
    ]


def _sentence(check: Check) -> str:
    return f"For {check.output}: {check.sentence}" if check.output else check.sentence


@dataclass(frozen=True)
class Assessment:
    """`remedies` take the next step, unless a caution is the reason and has its own."""

    level: str
    reason: str
    step: str
    remedies: tuple[Remedy, ...] = ()

    def sentence(self) -> str:
        return f"Can I trust this? {self.level}. {self.reason} Next: {self.step}"


def assess(output: Findings, causes: Sequence[Caution]) -> Assessment:
    """The gravest caution decides; without one, a check that did not pass; then the intervals."""
    if facts := output.diagnostics.small_chance:
        return _of_small_chance(facts, causes)
    if not output.indices and "what_if" in output.diagnostics.answers:
        if grave := next((one.kind for one in causes if one.kind.level == NO), None):
            return Assessment(NO, grave.reason, grave.step)
        reason = "These figures rest on a model fitted to the runs, and there are no indices."
        return Assessment(WITH_CARE, reason, "Go by the intervals, or make a few runs to check.")
    if not output.indices:
        step = "Check the output's column, or choose another method."
        if output.diagnostics.event:
            step = "Ask about an event that more of the runs have, or add runs."
        return Assessment(NO, "There are no indices.", step, (SETTINGS,))
    diagnostics = output.diagnostics
    blind = not (with_verdict(output, INFLUENTIAL) or output.diagnostics.exact or diagnostics.sweep)
    if causes and (kind := causes[0].kind).level != YES:
        if blind and kind.level != NO:  # the caution alone would not have made it No
            return Assessment(NO, f"{kind.reason} No effect stands out.", kind.step)
        return Assessment(kind.level, kind.reason, kind.step)
    if unmet := next((one for one in output.trust.checks or [] if not one.passed), None):
        return Assessment(NO if blind else WITH_CARE, _sentence(unmet), _CHECKS[unmet.name][1])
    if output.diagnostics.exact:
        step = "Check that these levels cover the values that matter to you."
        return Assessment(YES, "Every combination was run, so there is no sampling error.", step)
    if blind and undecided(output)[1]:
        return _with_more_runs(NO, "No effect stands out from the sampling error.", output)
    return _doubt(output) or _sound(output)


def _of_small_chance(facts: SmallChance, causes: Sequence[Caution]) -> Assessment:
    """Never "Yes": no check on the runs can rule out a way to fail that none of them met."""
    of_the_table = (one.kind for one in causes if one.code in _SPOIL_A_CHANCE)
    if kind := next(of_the_table, None):
        return Assessment(kind.level, kind.reason, kind.step)
    choose = "Add runs that are chosen for this question, which mostly takes 50 to 300."
    if facts.method == BOUND and not facts.explored:
        if facts.runs_to_count:
            choose += f" Counting would take {facts.runs_to_count:,} random runs or more."
        return Assessment(WITH_CARE, "These runs only bound the chance.", choose, (NEXT_BATCH,))
    if facts.method == FITTED and not facts.explored:
        reason = "Few runs have tried the inputs' extremes, where such an event happens."
        return Assessment(WITH_CARE, reason, choose, (NEXT_BATCH,))
    reason = "A chance this small rests on the tails of the distributions that you declared."
    step = "Check those of the inputs that are most to blame." if facts.blame else "Check them."
    return Assessment(WITH_CARE, reason, step, (NEXT_BATCH,) * (facts.method != SIMULATED))


def _doubt(output: Findings) -> Assessment | None:
    trust, (_, open_) = output.trust, undecided(output)
    if open_ and trust.can_clear:
        reason = f"The intervals are too wide to decide on {listing(open_, 4)}."
        return _with_more_runs(WITH_CARE, reason, output, trust.runs_to_settle)
    if open_:
        reason = "This method finds effects, but no number of runs lets it rule an input out."
        if output.diagnostics.design:
            step = "To learn which inputs hardly matter, run a Sobol' design."
            return Assessment(WITH_CARE, reason, step, (NEW_DESIGN,))
        if output.diagnostics.cross_validated_r2 is not None or _can_clear_elsewhere(output):
            reason = "These runs show effects, but cannot rule an input out."
            return _with_more_runs(WITH_CARE, reason, output)
        step = "To learn which inputs hardly matter, use the automatic method."
        return Assessment(WITH_CARE, reason, step, (AUTOMATIC,))
    leaders = with_verdict(output, INFLUENTIAL)[:_LEADERS]
    if doubts := [pair for pair in ties_and_doubts(output)[1] if pair[1] in leaders]:
        pairs = listing((f"{a} against {b}" for a, b in doubts), 3)
        reason = f"It is clear which inputs matter, but not the order of {pairs}."
        return _with_more_runs(WITH_CARE, reason, output)
    if INDICES[lead := trust.index].ranks and (drivers := with_verdict(output, INFLUENTIAL)):
        estimates = [output.indices[lead][label] for label in drivers]
        ranges = [size_range(estimate, lead) for estimate in estimates]
        widest = max((high - low for low, high in filter(None, ranges)), default=0)
        if not all(ranges) or widest > _WIDE * max(abs(e.value or 0) for e in estimates):
            reason = "It is clear which inputs matter, but their indices are rough."
            return _with_more_runs(WITH_CARE, reason, output)
    return None


def _can_clear_elsewhere(output: Findings) -> bool:
    """Whether the method has an index that clears, which it could not use on these runs."""
    return any(INDICES[name].clears for name in output.trust.judged)


def _with_more_runs(
    level: str, reason: str, output: Findings, to_settle: int | None = None
) -> Assessment:
    diagnostics = output.diagnostics
    if not (to_halve := output.trust.runs_to_halve):
        return Assessment(
            level, reason, "Quote the intervals, which more runs would hardly narrow."
        )
    if diagnostics.levels is not None:
        return Assessment(level, reason, "Repeat the grid: the intervals come from noise alone.")
    if to_settle and to_settle <= MOST_GROWTH * diagnostics.runs_used:
        step = f"About {to_settle:,} runs in all should settle that."
    else:
        step = f"About {float(f'{to_halve:.2g}'):,.0f} runs in all would halve the intervals."
    return Assessment(level, reason, step, (ADD_RUNS,))


def _sound(output: Findings) -> Assessment:
    small, _ = undecided(output)
    checked = "every check passed" if output.trust.checks else "no check failed"
    reason = f"The intervals are narrow enough to tell which inputs matter, and {checked}."
    if not INDICES[output.trust.index].ranks:
        reason = f"Every input has a clear verdict, and {checked}."
    if ties := ties_and_doubts(output)[0]:
        sets = "; so are ".join(listing(tie, 4) for tie in ties[1:3])
        reason += f" {listing(ties[0], 4)} are about equally important"
        reason += f"; so are {sets}." if sets else "."
    step = "Use the result. More runs would " + (
        "matter only for the inputs at the threshold." if small else "hardly change a verdict."
    )
    return Assessment(YES, reason, step)


def trust_sentences(output: Findings) -> list[str]:
    """How the verdicts were reached."""
    if planned := planned_trust(output):
        return planned
    trust, sentences = output.trust, []
    if INDICES[trust.index].ranks:
        judged = listing((INDICES[name].phrase for name in trust.judged), last="or")
        rule = (
            f"An input is influential when its interval lies above {trust.threshold:.3g} ({judged})"
        )
        sentences.append(
            rule + (", and negligible when it lies below." if trust.can_clear else ".")
        )
        ties, doubts = ties_and_doubts(output)
        if ties:
            sets = "; ".join(listing(tie) for tie in ties)
            sentences.append(f"These are level, within narrow intervals: {sets}.")
        if doubts:
            pairs = listing((f"{a} against {b}" for a, b in doubts), 3)
            sentences.append(f"The runs cannot tell the order of {pairs}.")
        elif trust.ranking_settled and len(with_verdict(output, INFLUENTIAL)) > 1:
            sentences.append("Each influential input stands clear of the next.")
    else:
        sentences.append("An input is influential when the test finds any effect of it.")
    if output.diagnostics.levels is not None:
        sentences.append(
            "The intervals come from the noise alone: more replicates would narrow them."
        )
    sentences.append(
        "The intervals cover the luck of the sample, but not a wrong model or wrong input ranges."
    )
    return sentences
