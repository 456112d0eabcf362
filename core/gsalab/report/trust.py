"""Can I trust this? The cautions with their remedies, then the answer, its reason and next step."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from gsalab.analysis.chance import LEAST_EVENTS
from gsalab.base.wording import listing
from gsalab.methods.registry import INDICES
from gsalab.report.planned import planned_trust
from gsalab.report.standing import size_range, ties_and_doubts, undecided, with_verdict
from gsalab.results.analysis import MOST_GROWTH, Analysis, Check, Findings
from gsalab.results.notices import Notice, checks
from gsalab.results.result import INFLUENTIAL, NOTE_CODES
from gsalab.results.small_chance import BOUND, FITTED, SIMULATED, SmallChance

YES, WITH_CARE, NO = "Yes", "With care", "No"
STORED_LEVELS = {YES: "yes", WITH_CARE: "care", NO: "no"}
# Messages name a flag of the command in brackets, as in "(--missing -9999)".
_FLAG = re.compile(r" \(--(?:missing|text|decimal|outputs-file|output)(?: [^\s()]+)*\)")
# An interval that is wider than this share of the leader's index leaves even one digit in doubt.
_WIDE = 0.5
# The order of this many leading inputs is a conclusion. Further down it is a detail.
_LEADERS = 3


@dataclass(frozen=True)
class Remedy:
    """A button. `action` says where it leads, and `values` are the settings that it changes."""

    action: str
    label: str
    values: tuple[str, ...] = ()


ADD_RUNS = Remedy("runs", "Add runs")
COLUMNS = Remedy("columns", "Choose the columns")
SETTINGS = Remedy("columns", "Check the table and the settings")
COMPARE = Remedy("compare", "Compare methods")
NEW_DESIGN = Remedy("sampler", "Design new runs")
AUTOMATIC = Remedy("method", "Analyse with the automatic method", ("auto",))
NEXT_BATCH = Remedy("batch", "Choose the next runs")
_UPLOAD = Remedy("upload", "Upload a corrected table")
_FAILURES = Remedy("failures", "Find where the model fails")
_GLOBAL_DESIGN = Remedy("global", "Design runs that move all inputs")
_ON_NOISE = Remedy("guide", "Read about repeats and noise", ("repeats",))
_ON_DEPENDENCE = Remedy("guide", "Read about dependent inputs", ("dependence",))


@dataclass(frozen=True)
class Kind:
    """What a warning means for trust. `explains` names the warnings that it can bring about."""

    level: str
    reason: str
    step: str
    remedies: tuple[Remedy, ...] = (SETTINGS,)
    explains: tuple[str, ...] = ()


_MISFIT = ("poor-fit", "partial-fit", "methods-disagree", "extrapolation")
_NOISE = ("noisy-output", "possible-noise")
_MORE = "Add runs, and analyse again."
# Faults of the table come first, then those of the sample, then those of the fit.
KINDS = {
    "output-as-input": Kind(
        NO,
        "A column may have the wrong role, and every index is then wrong.",
        "Check which columns are inputs and which are outputs.",
        (COLUMNS,),
        ("dependent-inputs", "second-opinion", "impossible-indices", *_MISFIT, *_NOISE),
    ),
    "suspected-missing": Kind(
        NO,
        "What looks like a code for failed runs was analysed as a real output.",
        "List it as a missing value, unless it is real, and analyse again.",
        explains=("heavy-tails", "second-opinion", "impossible-indices", *_MISFIT, *_NOISE),
    ),
    "suspected-input": Kind(
        WITH_CARE,
        "What looks like a code for an unknown value was analysed as a real input.",
        "List it as a missing value, unless it is real, and analyse again.",
        explains=("distribution-mismatch", "not-exercised", *_MISFIT, *_NOISE),
    ),
    "not-exercised": Kind(
        WITH_CARE,
        "The runs do not move the inputs as they should.",
        "Check how the runs were made, or design new ones.",
        (NEW_DESIGN,),
        ("structured-design", "dependent-inputs", "second-opinion", *_MISFIT),
    ),
    "one-at-a-time": Kind(
        WITH_CARE,
        "The effects hold at one baseline only.",
        "Run a design that moves all inputs together.",
        (_GLOBAL_DESIGN,),
    ),
    "selected-sample": Kind(
        WITH_CARE,
        "The runs were chosen by their output, and the indices hold for that choice alone.",
        "To learn about the inputs' whole ranges, analyse a random sample.",
        (NEW_DESIGN,),
        ("dependent-inputs", "heavy-tails", *_MISFIT),
    ),
    "structured-design": Kind(
        WITH_CARE,
        "The runs are not a random sample, so the intervals may be too narrow.",
        "Give the whole design, or its design file.",
        (_UPLOAD,),
        ("dependent-inputs", "repeated-runs", *_MISFIT),
    ),
    "incomplete-grid": Kind(
        WITH_CARE,
        "The grid has gaps, so its indices are not exact.",
        "Run the missing combinations.",
        (_UPLOAD,),
        ("small-sample", "dependent-inputs", *_MISFIT),
    ),
    "undefined": Kind(
        WITH_CARE,
        "An expression has no value in some runs, which are left out.",
        "Write it so that it holds for every run.",
        explains=("failed-runs", "chance-without-failed"),
    ),
    "failed-runs": Kind(
        WITH_CARE,
        "The model fails in one region, of which the indices say nothing.",
        "Find where it fails, then mend it or narrow the ranges.",
        (_FAILURES,),
        ("missing-inputs", "chance-without-failed", "incomplete-design"),
    ),
    "different-population": Kind(
        WITH_CARE,
        "The runs that were left out differ from the rest.",
        "Give the whole design.",
        (_UPLOAD,),
        ("incomplete-design",),
    ),
    "distribution-mismatch": Kind(
        WITH_CARE,
        "The runs contradict the distributions that were declared.",
        "Check that the problem belongs to these runs.",
        (_UPLOAD,),
        ("extrapolation",),
    ),
    "chosen-values": Kind(
        WITH_CARE,
        "The runs are no random sample of the declared distributions.",
        "Run a random sample to confirm the answer.",
        (NEW_DESIGN,),
        ("structured-design", "extrapolation"),
    ),
    "small-sample": Kind(
        WITH_CARE,
        "There are too few runs for this method.",
        _MORE,
        (ADD_RUNS,),
        ("heavy-tails", "few-events", "possible-noise", *_MISFIT),
    ),
    "few-events": Kind(
        WITH_CARE,
        "Few runs fall on one side of the event.",
        "Add runs, or ask about a less extreme event.",
        (ADD_RUNS,),
        ("heavy-tails", *_MISFIT),
    ),
    "heavy-tails": Kind(
        WITH_CARE,
        "The indices rest on a few extreme runs.",
        "Check those runs. If they are real, transform the output or add runs.",
        (ADD_RUNS,),
        (*_MISFIT, *_NOISE),
    ),
    "poor-fit": Kind(
        WITH_CARE,
        "The model fitted to the runs is poor, so effects may have been missed.",
        _MORE,
        (ADD_RUNS,),
        ("methods-disagree",),
    ),
    "partial-fit": Kind(
        WITH_CARE,
        "The model fitted to the runs misses too much to rule any input out.",
        _MORE,
        (ADD_RUNS,),
    ),
    "methods-disagree": Kind(WITH_CARE, "Two methods disagree.", _MORE, (ADD_RUNS, COMPARE)),
    "second-opinion": Kind(
        WITH_CARE,
        "No second method confirms this answer.",
        "Check that each output stands in the row of its inputs, then add runs.",
        (COLUMNS, ADD_RUNS),
    ),
    "extrapolation": Kind(
        WITH_CARE, "The indices rest on values that few runs reach.", _MORE, (ADD_RUNS,)
    ),
    "dependent-inputs": Kind(
        WITH_CARE,
        "Some inputs depend on each other, so their indices overlap.",
        "Set none of them to one value because of a single small index.",
        (_ON_DEPENDENCE, COLUMNS),
    ),
    "noisy-output": Kind(
        WITH_CARE,
        "Part of the variance belongs to no input in the table.",
        "Check whether the model is stochastic, or an input is missing.",
        (_ON_NOISE, COLUMNS),
    ),
    "possible-noise": Kind(
        WITH_CARE,
        "Noise may have raised every total index.",
        "Repeat some runs, to see whether the model is stochastic.",
        (_ON_NOISE,),
    ),
    "repeated-runs": Kind(
        WITH_CARE,
        "Repeated points were taken as independent, so the intervals may be too narrow.",
        "Check how the table's structure is set.",
    ),
    "similar-levels": Kind(
        WITH_CARE, "The levels of an input may be misspelled.", "Check their spelling.", (_UPLOAD,)
    ),
    "outputs-left-out": Kind(
        WITH_CARE, "Some outputs have no part in this answer.", "Look at those outputs.", (COLUMNS,)
    ),
    "chance-without-failed": Kind(
        WITH_CARE, "The chance leaves out the failed runs.", "Quote its bounds too.", (_FAILURES,)
    ),
    # The intervals allow for these.
    "correlated-rows": Kind(YES, "", "", (_ON_NOISE,)),
    "incomplete-design": Kind(YES, "", "", (_UPLOAD,)),
    "missing-inputs": Kind(YES, "", "", (_UPLOAD,)),
}
_SPOIL_A_CHANCE = (
    "output-as-input",
    "suspected-missing",
    "suspected-input",
    "chance-without-failed",
)
_OTHER = Kind(WITH_CARE, "Something about the table needs a check.", "Read the warning about it.")
_FAILED_AT_RANDOM = Kind(YES, "", "", (_FAILURES,), ("missing-inputs",))
_LACKING_DIFFER = Kind(
    WITH_CARE,
    "The runs that lack an input differ from the rest, and the answer leaves them out.",
    "Fill in the missing values, or leave that column out.",
    (COLUMNS, _UPLOAD),
    ("incomplete-design",),
)
_FLAWED_DESIGN = Kind(
    NO,
    "The runs do not move the inputs as this method assumes.",
    "Use the automatic method, which takes the rows as they stand.",
    (AUTOMATIC, NEW_DESIGN),
    ("second-opinion", "impossible-indices", *_NOISE),
)
_REFUTED = Kind(
    NO,
    "The runs contradict these indices.",
    "Check that the column is an output, and that each value stands in the row of its inputs.",
    (COLUMNS, _UPLOAD),
    ("second-opinion", "impossible-indices", *_NOISE),
)
_MOSTLY_OUTSIDE = Kind(
    NO,
    "Much of this what-if lies where no run was made.",
    "Stay within the runs, or make new runs there.",
    (NEW_DESIGN,),
    _MISFIT,
)
_DEPENDENCE_IGNORED = Kind(
    NO,
    "The design takes dependent inputs as independent.",
    "Analyse a random sample of them instead.",
    (NEW_DESIGN, _ON_DEPENDENCE),
)
# Each check's title, and the next step if it did not pass and no warning has a better one.
_CHECKS = {
    checks.EXERCISED: ("The inputs were moved", "Design runs that move every input."),
    checks.SECOND_OPINION: ("A second opinion agrees", _MORE),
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
class Caution:
    code: str
    message: str
    kind: Kind
    remedies: list[Remedy]
    follows: list["Caution"] = field(default_factory=list)


def without_flags(message: str) -> str:
    """A message as a page shows it. Stored results keep the words of the command."""
    return _FLAG.sub("", message)


def notes(warnings: Sequence[Notice]) -> list[Notice]:
    """Those that only say what was done."""
    return [warning for warning in warnings if warning.code in NOTE_CODES]


def cautions(warnings: Sequence[Notice], result: Analysis, output: Findings) -> list[Caution]:
    """The causes, gravest first. Each holds the warnings that may well follow from it."""
    kinds = ((w, _suited(w, result, output)) for w in warnings if w.code not in NOTE_CODES)
    every = [Caution(w.code, w.message, kind, list(kind.remedies)) for w, kind in kinds]
    order, last = {code: at for at, code in enumerate(KINDS)}, len(KINDS)
    every.sort(key=lambda c: ((NO, WITH_CARE, YES).index(c.kind.level), order.get(c.code, last)))
    causes: list[Caution] = []
    for caution in every:
        cause = next((c for c in causes if caution.code in c.kind.explains), None)
        (cause.follows if cause else causes).append(caution)
    return causes


def _kind(warning: Notice) -> Kind:
    if warning.code == "failed-runs" and not warning.key_facts.failure_depends_on_inputs:
        return _FAILED_AT_RANDOM
    if warning.key_facts.refutes:
        return _FLAWED_DESIGN if warning.code == "not-exercised" else _REFUTED
    if warning.key_facts.left_out_differ:
        return _LACKING_DIFFER
    if warning.key_facts.mostly_outside:
        return _MOSTLY_OUTSIDE
    if warning.key_facts.dependence_ignored:
        return _DEPENDENCE_IGNORED
    return KINDS.get(warning.code, _OTHER)


def _suited(warning: Notice, result: Analysis, output: Findings) -> Kind:
    """The warning's kind, with a next step that fits this result, and only buttons that work."""
    kind = _for_the_cause(warning.code, _kind(warning), result, output)
    barred = _barred(result, output)
    remedies = tuple(remedy for remedy in kind.remedies if remedy not in barred)
    if kind.remedies[:1] != remedies[:1] and warning.code != "chance-without-failed":
        kind = replace(kind, step=barred[kind.remedies[0]])  # the step was that of the first
    return replace(kind, remedies=remedies)


def _for_the_cause(code: str, kind: Kind, result: Analysis, output: Findings) -> Kind:
    """One code can have several causes, which call for different steps."""
    diagnostics, rows = output.diagnostics, output.diagnostics.structure
    if code in ("suspected-missing", "suspected-input") and (
        codes := failure_codes(result.outputs, result.warnings)
    ):
        label = f"List {' and '.join(codes[:3])} as missing and analyse again"
        return replace(kind, remedies=(Remedy("missing", label, tuple(codes[:3])),))
    if code == "poor-fit" and diagnostics.r2 is not None:  # more runs do not bend a regression
        step = "Use the automatic method, which needs no straight line."
        return replace(kind, step=step, remedies=(AUTOMATIC,))
    if code == "poor-fit" and _may_transform(result):
        return replace(kind, remedies=(*kind.remedies, _transform(result)))
    if code == "heavy-tails" and _may_transform(result):
        return replace(kind, remedies=(_transform(result), *kind.remedies))
    if code == "heavy-tails":
        return replace(kind, step="Check those runs. If they are real, add runs.")
    if code == "structured-design" and rows and rows.kind == "design":  # which was recognised
        step = "Use the automatic method, which takes the one that belongs to this design."
        return replace(kind, step=step, remedies=(AUTOMATIC,))
    if code == "few-events" and result.settings.failed:
        return replace(kind, step=_MORE)
    if code == "noisy-output" and rows and rows.replicates > 1:
        step = "Read the answer as being about the mean of the repeated runs."
        return replace(kind, step=step, remedies=(_ON_NOISE,))
    return kind


def _barred(result: Analysis, output: Findings) -> dict[Remedy, str]:
    """The buttons that cannot work for this result, each with the next step in its place."""
    diagnostics, barred = output.diagnostics, {}
    if not _failures_can_be_mapped(result, output):
        barred[_FAILURES] = "Look at the inputs of the failed runs, then mend the model there."
    if diagnostics.sweep or diagnostics.exact:
        barred[ADD_RUNS] = "Run a random sample, which also shows what lies between these levels."
    if diagnostics.small_chance:
        barred[ADD_RUNS] = barred[COMPARE] = "Choose the next runs."
    if diagnostics.sweep:
        barred[COMPARE] = barred[ADD_RUNS]
    if result.settings.method == "auto":
        barred[AUTOMATIC] = "Check how the runs were made, or design new ones."
    return barred


def _failures_can_be_mapped(result: Analysis, output: Findings) -> bool:
    """Whether failure is common enough, and rare enough, to be analysed as an event."""
    diagnostics, read = output.diagnostics, result.runs.read
    if result.settings.failed or diagnostics.sweep or not read:
        return False
    warnings = [w for w in output.warnings if w.code == "failed-runs"] or result.warnings
    failed = max((w.key_facts.runs_lost for w in warnings if w.code == "failed-runs"), default=0)
    # Of a design or a chain only some runs are counted, and their failures vary by chance.
    counted = diagnostics.uncertainty.runs if diagnostics.uncertainty else read - failed
    share = 1.0 if counted >= read - failed else counted / max(read - failed, 1) / 2
    return share * min(failed, read - failed) >= LEAST_EVENTS


def failure_codes(outputs: Sequence[Findings], of_table: Sequence[Notice] = ()) -> list[str]:
    """With every digit, as a missing value must match exactly."""
    codes = [output.diagnostics.failure_code for output in outputs]
    codes += [notice.key_facts.suspected_code for notice in of_table]
    return list(dict.fromkeys(repr(code).removesuffix(".0") for code in codes if code))


def _may_transform(result: Analysis) -> bool:
    events = any(output.diagnostics.event for output in result.outputs)
    return result.settings.transform == "none" and not events


def _transform(result: Analysis) -> Remedy:
    """The option holds for all outputs, so the logarithm needs them all to be positive."""
    distributions = (output.diagnostics.uncertainty for output in result.outputs)
    if all(one and one.min > 0 for one in distributions):
        return Remedy("transform", "Analyse the logarithm of the output", ("log",))
    return Remedy("transform", "Analyse the ranks of the output", ("rank",))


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
