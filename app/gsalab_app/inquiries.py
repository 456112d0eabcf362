"""The questions that have a request and a stored form of their own.

Each describes itself once, in an `Inquiry`. The command, the job, the API and the pages read that.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from gsalab import InputError
from gsalab.analysis.calibration.matching import calibrate_study
from gsalab.analysis.decision.choice import choose
from gsalab.analysis.decision.options import check_quantities, prepare_options, split_names
from gsalab.base.progress import Listener, listening, rising
from gsalab.base.request import CalibrationRequest, DecisionRequest, StandaloneRequest
from gsalab.base.wording import listing, quoted
from gsalab.data.observations import observed_columns
from gsalab.data.roles.choice import Roles, find_columns, split
from gsalab.data.strategies import find_strategies
from gsalab.reading.runs import title_of
from gsalab.report.questions.briefing import Briefing, with_words
from gsalab.report.questions.calibration import brief_calibration
from gsalab.report.questions.decision import brief_decision
from gsalab.results.calibration import Match
from gsalab.results.decision import Choice
from gsalab.results.notices import Unworded
from gsalab.results.notices.reading import ReadingNote
from gsalab.results.standalone import Standalone
from gsalab_app.analysing import source_of_files
from gsalab_app.files import Files
from gsalab_app.loading import Loaded, load, make_study, roles_of


@dataclass(frozen=True)
class Reply:
    """An answer, and the roles that it used. One that offers further runs can `draw` so many."""

    record: Standalone
    roles: Roles
    draw: Callable[[int], pd.DataFrame] | None = None


@dataclass(frozen=True)
class Inquiry:
    """`name` is that of the command, of the guide's page and of the form, ``ask/NAME.html``.

    `noun` names one answer, and its plural the API's collection. `roles` are the fields of the
    request that a column can be put in, with their words in the form. Its `typed` files may be
    typed into the form.
    """

    name: str
    noun: str
    question: str
    request: type[StandaloneRequest]
    record: type[Standalone]
    roles: Mapping[str, str]
    answer: Callable[[Loaded, Any], Reply]
    brief: Callable[[Any], Briefing]
    typed: tuple[str, ...] = ()

    def answer_files(
        self, files: Files, names: Mapping[str, str], request: StandaloneRequest, progress: Listener
    ) -> Reply:
        """The answer in words, with its `source`. `names` are those of the files, by role."""
        loaded = load(files, request)
        with listening(rising(progress)):
            reply = self.answer(loaded, request)
        record, roles = reply.record, reply.roles
        notes = [Unworded(ReadingNote(note)) for note in [*loaded.table.notes, *roles.notes]]
        warnings = [*filter(None, [roles.warning]), *notes, *record.warnings]
        source = source_of_files(files, names, request, loaded, roles)
        return replace(reply, record=with_words(replace(record, warnings=warnings, source=source)))


def proposed_options(loaded: Loaded) -> dict[str, list[int]]:
    """The columns of each quantity, by their names. Files of outputs are searched alone."""
    columns = loaded.table.columns
    start = loaded.second or 0
    quantities = vars(find_strategies(columns[start:]))
    return {name: [start + at for at in part] for name, part in quantities.items() if part}


def _named_columns(loaded: Loaded, references: Sequence[str], field: str) -> list[int]:
    """A reference may also be a list with commas, a file of outputs, or an object or heading."""
    table, positions = loaded.table, []
    for item in (one for text in references for one in split_names(text, table.names)):
        block = title_of(item) if item in loaded.output_files else item
        within = [at for at, c in enumerate(table.columns) if c.block == block and not c.aside]
        if loaded.output_files == [item]:
            within = loaded.outputs
        positions += (
            within
            if within and item not in table.names
            else find_columns(table.names, [item], field)
        )
    return list(dict.fromkeys(positions))


def _decide(loaded: Loaded, request: DecisionRequest) -> Reply:
    if request.time is not None:
        raise InputError("A decision takes one row for each run, and no time.", "time")
    names, proposed, notes = loaded.table.names, proposed_options(loaded), []
    asked = {"benefit": request.benefit, "cost": request.cost, "effect": request.effect}
    chosen = {k: _named_columns(loaded, given, k) for k, given in asked.items() if given}
    if not chosen:
        by_benefit = "benefit" in proposed and (request.wtp is None or "cost" not in proposed)
        chosen = {k: part for k, part in proposed.items() if (k == "benefit") == by_benefit}
        notes = [
            f"Taken as each option's {quantity}: {listing((quoted(names[at]) for at in part), 12)}."
            for quantity, part in chosen.items()
        ]
    check_quantities(chosen, request.wtp)
    used = [at for part in chosen.values() for at in part]
    if twice := [quoted(names[at]) for at in set(used) if used.count(at) > 1]:
        raise InputError(f"{listing(twice)} cannot be both a cost and an effect.", "effect")
    # The options' other quantities are no inputs either, if the same options have them.
    related = [at for part in proposed.values() for at in part]
    related = related if set(related) & set(used) and not request.input else []
    left_out = find_columns(names, request.ignore, "ignore")
    others = [at for at in [*related, *loaded.outputs] if at not in left_out and not request.input]
    outputs = [*request.output, *(names[at] for at in [*used, *others])]
    roles = roles_of(loaded, request.changed(output=outputs))
    tables = {k: split(loaded.table, replace(roles, outputs=part)) for k, part in chosen.items()}
    X = next(iter(tables.values()))[0]
    options = prepare_options(
        X, {k: t[1] for k, t in tables.items()}, request, None, loaded.problem
    )
    roles = replace(roles, outputs=used, notes=[*notes, *roles.notes])
    return Reply(choose(options, request), roles)


def _calibrate(loaded: Loaded, request: CalibrationRequest) -> Reply:
    if not (observations := loaded.observed):
        raise InputError("Give the observations (--observed).", "observed")
    names = loaded.table.names
    # A series without a name is the chosen output, or that of a table with a row for each time.
    roles = None if all(one.output for one in observations) else roles_of(loaded, request)
    if roles is None or not (request.output or roles.time is not None):
        outputs = [*request.output, *observed_columns(observations, names)]
        others = [] if request.input else [names[at] for at in loaded.outputs]
        roles = roles_of(loaded, request.changed(output=[*outputs, *others]))
    study = make_study(replace(loaded, observed=None), roles, request)
    calibrated = calibrate_study(study, observations, request.discrepancy, loaded.problem)
    return Reply(calibrated.record, roles, calibrated.sample)


INQUIRIES = {
    inquiry.name: inquiry
    for inquiry in (
        Inquiry(
            "decide",
            "decision",
            "Which option is best, and what is worth knowing first?",
            DecisionRequest,
            Choice,
            {"benefit": "net benefit", "cost": "cost", "effect": "effect"},
            _decide,
            brief_decision,
        ),
        Inquiry(
            "calibrate",
            "calibration",
            "Which inputs fit the observations?",
            CalibrationRequest,
            Match,
            {"output": "output", "time": "time"},
            _calibrate,
            brief_calibration,
            ("observed",),
        ),
    )
}
