"""What stands at the ends of a table, where its outputs do: words, constants, or one more input."""

import numpy as np
from scipy import special

from gsalab.data.dependence.selection import is_balanced
from gsalab.data.roles import names
from gsalab.data.roles.dependent import MOSTLY, PARTLY, is_explained
from gsalab.data.roles.designed import leading_settings
from gsalab.data.roles.search import LAST, MOSTLY_INDEPENDENT, Proposal, Search
from gsalab.data.roles.values import SHAPE_ROWS, Values, points_of

# With this many runs for each input, the tests of independence hardly miss an output.
_RUNS_PER_COLUMN = 20
# A regression takes some milliseconds.
_MOST_FITTED = 10
# The level of the test that two values are equally likely.
_UNEVEN = 0.005


def outcome_in_words(search: Search) -> None:
    """Words at an end of the table are its output, if no column of numbers looks like one."""
    if search.outputs or not search.open:
        return
    at = min(search.open) if search.open[min(search.open)].judges_runs else max(search.columns)
    if at not in search.open or not search.open[at].is_text:
        return
    words, inputs = search.open[at], [other for other in search.having("input") if other != at]
    numbers = [other for other in inputs if not search.columns[other].is_text]
    if not numbers:
        return
    *earlier, last = numbers
    column = search.columns[last]
    others = [search.columns[other] for other in inputs if other != last]
    # A scenario is tied to the output, which it drives, but not to the inputs.
    if not (search.depending([at], earlier) or words.judges_runs):
        return
    if last in search.open:
        named = names.output_like([c.name for c in (*others, column)], [])[-1]
        if named or is_explained(column, others, MOSTLY):
            return
        drawn = column.surely_drawn or is_balanced(words.codes)
        if not drawn and search.depending([last], earlier):
            why = f"the other columns explain little of it, and {words.mention} may be the output"
            search.proposals[last] = Proposal("output", why, doubtful=True)
            return
    search.settle([at], Proposal("output", "its words stand beside the inputs, and judge the runs"))
    search.chosen = True


def doubt_last(search: Search, positions: list[int]) -> None:
    """The last column is independent, or the output is awaited: is it one more input?"""
    *others, last = (search.columns[at] for at in positions)
    if names.output_like([c.name for c in (*others, last)], [])[-1]:
        return
    if is_explained(last, others, MOSTLY if search.awaited else PARTLY):
        return
    # Among many runs an output would show its dependence, but one of pure noise has its own shape.
    many = last.sampled_levels >= max(SHAPE_ROWS, _RUNS_PER_COLUMN * len(others))
    alike = last.evenly_spread or not all(column.evenly_spread for column in others)
    if search.awaited:
        why = "the others explain little of it, and an empty column for the output follows"
    elif last.surely_drawn and any(column.surely_drawn for column in others):
        why = "it depends on no other column, and is spread as evenly as they are"
    else:
        why = "it depends on no other column"
        if not (many and alike):
            search.proposals[positions[-1]] = Proposal("output", why, doubtful=True)
            return
    search.proposals[positions[-1]] = Proposal("input", why, sure=True)


def after_the_settings(search: Search) -> None:
    """Where a few levels of several settings tell the runs apart, results follow them.

    Drawn inputs may follow too, so the results start at the first column that looks like one.
    """
    settings = leading_settings(search.open)
    if len(settings) < 2:
        return
    suspects = [at for at, p in search.proposals.items() if p.doubtful and p.role == "input"]
    start = min([*suspects, *search.having("output")], default=-1)
    points = points_of(search.open[at] for at in settings)
    if start <= settings[-1] or points.max() < len(points) / 2:
        return
    most = max(search.open[at].levels for at in settings)
    for at in search.having("input"):
        column = search.columns[at]
        if at >= start and not (column.is_text or column.surely_drawn) and column.levels > most:
            search.settle_output(at, "it stands among the results that follow the settings")


def beyond_the_outputs(search: Search) -> None:
    """Inputs stand to one side of the outputs. A column on the other side needs little more.

    So does one of words, such as a run's status, wherever it stands.
    """
    inputs, outputs = search.having("input"), search.having("output")
    if not outputs:
        return
    before = [at for at in inputs if at < outputs[0]]
    after = [at for at in inputs if at > outputs[-1]]
    first = len(before) > 1 or len(before) >= len(after)
    if len(after) > 1 and _are_core(search, after) > _are_core(search, before):
        first = False
    main = before if first else after
    beyond = [at for at in inputs if at in search.open and at not in main]
    beyond += [at for at in main if at in search.open and search.columns[at].judges_runs]
    main = [at for at in main if at not in beyond]
    tied = search.depending(beyond, main)
    # With few runs, a regression sees a dependence that the tests of ranks miss.
    causes = [search.columns[at] for at in main]
    numbers = [at for at in beyond if not search.columns[at].is_text][:_MOST_FITTED]
    fixed = [at for at in numbers if is_explained(search.columns[at], causes, MOSTLY)]
    core = _are_core(search, main)
    drawn = bool(beyond) and all(search.columns[at].evenly_spread for at in main)
    for at in beyond:
        column = search.columns[at]
        hinted = column.judges_runs or (at in search.proposals and search.proposals[at].doubtful)
        aside = at > outputs[-1] if first else at < outputs[0]
        if column.is_text and at in tied and not hinted:
            search.proposals[at] = Proposal("input", "it depends on the inputs", doubtful=True)
        elif (at in tied and hinted) or (core and (at in fixed or (at in tied and aside))):
            search.settle_output(at, "it depends on the inputs, and stands with the outputs")
        elif (core and _is_flag(column)) or (
            aside and drawn and (hinted or not column.evenly_spread)
        ):
            search.settle_output(
                at, "it stands beyond the output, and is not spread like the inputs"
            )


def _is_flag(column: Values) -> bool:
    """Whether it has two values, of which one is rare, as has a sign that a limit was reached."""
    counts = np.unique(column.ascending, return_counts=True)[1]
    return len(counts) == 2 and bool(special.bdtr(counts.min(), counts.sum(), 0.5) < _UNEVEN)


def _are_core(search: Search, positions: list[int]) -> bool:
    """Whether these are several inputs, most of which proved independent or are designed."""
    proven = [p.independent or p.sure for at in positions if (p := search.proposals.get(at))]
    return len(positions) > 1 and sum(proven) > MOSTLY_INDEPENDENT * len(positions)


def _closing_constants(search: Search) -> list[int]:
    """The columns of numbers after the last that varies."""
    numbers = [at for at, c in search.columns.items() if not c.is_text]
    last = max((at for at in numbers if search.columns[at].sampled_levels > 1), default=-1)
    return [at for at in numbers if at > last and at not in search.proposals]


def constants_at_the_end(search: Search) -> None:
    """A constant last column is the output if no other is. One without values always is."""
    constants = _closing_constants(search)
    if search.chosen or not constants:
        return
    outputs = search.having("output")
    for at in (at for at in outputs if search.proposals[at].doubtful and len(outputs) == 1):
        search.proposals[at] = Proposal("input", independent=True)
        search.outputs.pop(at, None)
    last = search.columns[constants[-1]]
    if search.having("output") and last.sampled_levels and last.levels == 1:
        search.settle(constants, Proposal("ignore", "the same in every run"))
    else:
        search.settle(constants[-1:], LAST)


def marks_among_outputs(search: Search) -> None:
    """A column of one value and blanks would, as an input, lose the runs in which it is blank."""
    outputs = search.having("output")
    for at, column in search.columns.items():
        marks = column.sampled_levels == 1 and not column.known.all() and at not in search.proposals
        if marks and outputs and outputs[0] < at < outputs[-1]:
            search.settle([at], Proposal("ignore", "one value or a blank, among the outputs"))
