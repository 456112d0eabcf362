"""What each warning means for trust, which others it explains, and the buttons that mend it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from gsalab.analysis.chance import LEAST_EVENTS
from gsalab.base.wording import in_full
from gsalab.results.analysis import Analysis, Findings
from gsalab.results.notices import Notice
from gsalab.results.result import NOTE_CODES

YES, WITH_CARE, NO = "Yes", "With care", "No"
# Messages name a flag of the command in brackets, as in "(--missing -9999)".
_FLAG = re.compile(r" \(--(?:missing|text|decimal|outputs-file|output)(?: [^\s()]+)*\)")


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
MORE_RUNS = "Add runs, and analyse again."
# Faults of the table come first, then those of the sample, then those of the fit.
KINDS = {
    "no-output": Kind(
        NO,
        "The table may hold inputs alone, with no output.",
        "Add the model's output as a column, or choose the output.",
        (COLUMNS, _UPLOAD),
        ("small-sample", "dependent-inputs", "second-opinion", "heavy-tails", *_MISFIT, *_NOISE),
    ),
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
        MORE_RUNS,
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
        MORE_RUNS,
        (ADD_RUNS,),
        ("methods-disagree",),
    ),
    "partial-fit": Kind(
        WITH_CARE,
        "The model fitted to the runs misses too much to rule any input out.",
        MORE_RUNS,
        (ADD_RUNS,),
    ),
    "methods-disagree": Kind(WITH_CARE, "Two methods disagree.", MORE_RUNS, (ADD_RUNS, COMPARE)),
    "second-opinion": Kind(
        WITH_CARE,
        "No second method confirms this answer.",
        "Check that each output stands in the row of its inputs, then add runs.",
        (COLUMNS, ADD_RUNS),
    ),
    "extrapolation": Kind(
        WITH_CARE, "The indices rest on values that few runs reach.", MORE_RUNS, (ADD_RUNS,)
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
        return replace(kind, step=MORE_RUNS)
    if code == "noisy-output" and rows and rows.replicates > 1:
        step = "Read the answer as being about the mean of the repeated runs."
        return replace(kind, step=step, remedies=(_ON_NOISE,))
    return kind


def _barred(result: Analysis, output: Findings) -> dict[Remedy, str]:
    """The buttons that cannot work for this result, each with the next step in its place."""
    diagnostics, barred = output.diagnostics, {}
    if not failures_can_be_mapped(result, output):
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


def failures_can_be_mapped(result: Analysis, output: Findings) -> bool:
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
    return list(dict.fromkeys(in_full(code) for code in codes if code))


def _may_transform(result: Analysis) -> bool:
    events = any(output.diagnostics.event for output in result.outputs)
    return result.settings.transform == "none" and not events


def _transform(result: Analysis) -> Remedy:
    """The option holds for all outputs, so the logarithm needs them all to be positive."""
    distributions = (output.diagnostics.uncertainty for output in result.outputs)
    if all(one and one.min > 0 for one in distributions):
        return Remedy("transform", "Analyse the logarithm of the output", ("log",))
    return Remedy("transform", "Analyse the ranks of the output", ("rank",))
