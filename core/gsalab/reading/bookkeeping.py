"""Recognise columns that are no data: labels of the runs, remarks, and what tools add to a table.

A tool is known by several of its column names together, since one alone (`Hours`, `policy`) may
well be an input of somebody's model.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.limits import MIN_RUNS
from gsalab.reading.cells import is_number, names_remarks
from gsalab.reading.columns import Column

ROW_NAMES, ROW_NUMBERS, RUN_NUMBERS = "row names", "row numbers", "run numbers"
REMARKS, EMPTY, DAKOTA_INTERFACE = "remarks", "empty", "Dakota's interface label"
# The column that marks the runs which were chosen for a small chance.
NOT_A_SAMPLE = "not_a_sample"
_SENTENCE_WORDS = 3  # a level of an input seldom has as many
_MOSTLY_COUNTING, _MOSTLY_UNIQUE = 0.8, 0.8
# Names that no input has, unlike "sample size" or "number".
_PLAIN_LABEL = re.compile(
    r"((run|sim|simulation|sample|case|trial|job|eval|experiment)[ _.]?)?(id|index|no\.?|nr|#)"
    r"|(run|sim|simulation|trial|job)([ _.]?number)?",
    re.IGNORECASE,
)
_LABEL = re.compile(
    r"(?<![a-z])(runs?|id|idx|index|record|row|rownames?|sample|case|trial|sim|simulation|eval"
    r"|iter|iteration|real_name|reali[sz]ation|scenario|experiment|obs|unnamed|lauf)(?![a-z])"
    r"|^(no|nr|num|number|#|i|x|n°|\.\.\.1)\.?$|^(run|sample|sim|case)(id|no|nr|number)$",
    re.IGNORECASE,
)
Columns = Mapping[str, Column]
_EMA_LABELS = ("scenario", "scenario_id", "policy", "model")
_JEPLUS_LOG = ("Date_Time", "Message", "Warnings", "Errors", "Hours", "Minutes", "Seconds")
_DAKOTA_RESPONSE = re.compile(r"(response_fn|obj_fn|nln_(in)?eq_con|least_sq_term)(_\d+)?")


def names_labels(name: str) -> bool:
    return _LABEL.search(name) is not None


def bookkeeping_reason(name: str, values: Array, first: bool, unnamed: bool) -> str | None:
    """Why a column is no input, or None. A sorted real input is not bookkeeping."""
    if values.dtype == object:
        if name.lower() == "interface" and len(set(values)) <= 3:
            return DAKOTA_INTERFACE
        return ROW_NAMES if unnamed or _name_the_rows(values) else None
    head = values[:100]  # a quick way out, which most columns take
    if len(values) < 3 or not np.isfinite(head).all() or (head % 1).any():
        return None
    if not np.isfinite(values).all() or (values % 1).any() or values.min() < 0:
        return None
    if unnamed or (first and name == "#"):
        return ROW_NUMBERS
    steps = np.diff(values)
    counting = bool((steps == 1).all()) and values[0] in (0, 1)
    dense = np.ptp(values) < 2 * len(values)
    if name.lower() == "x":  # R's name for row numbers that were written and read back
        return ROW_NUMBERS if counting and first and name == "X" else None
    if names_labels(name) and len(np.unique(values)) == len(values):
        return RUN_NUMBERS if dense or (steps > 0).all() or _PLAIN_LABEL.fullmatch(name) else None
    # Runs that failed or were filtered out leave gaps in the count.
    jumping = values[0] <= 1 and bool((steps > 0).all()) and (steps == 1).mean() > _MOSTLY_COUNTING
    return RUN_NUMBERS if (counting or (jumping and len(values) >= MIN_RUNS)) and first else None


def _name_the_rows(texts: Array) -> bool:
    """Whether most texts occur once, as names, links and dates do. The levels of an input recur."""
    filled = texts[pd.notna(texts)]
    kinds = len(set(filled))
    return len(set(texts)) == len(texts) > 3 or (
        kinds >= MIN_RUNS and kinds > _MOSTLY_UNIQUE * len(filled)
    )


def are_mixed_labels(name: str, cells: Array, first: bool, unnamed: bool) -> bool:
    """Whether a column of numbers with words among them labels the runs: 0, 1, 2, ``base``."""
    if not (first or names_labels(name)) or len(set(cells)) < len(cells) or None in cells:
        return False
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers or not all(re.fullmatch("[0-9]{1,15}", cell) for cell in numbers):
        return False
    return bookkeeping_reason(name, np.array(numbers, float), first, unnamed) is not None


def are_remarks(name: str, cells: Array, trailing: bool) -> bool:
    """Whether a column of text holds remarks. A `trailing` one has no numbers to its right.

    An input has a level in every run, and uses each level many times.
    """
    if names_remarks(name):
        return True
    filled = cells[pd.notna(cells)]
    spellings = pd.unique(filled)
    sample = spellings[:1000]
    if 2 * sum(map(is_number, sample)) >= len(sample):  # numbers, with a stray word
        return False
    sparse = 2 * len(filled) < len(cells)
    varied = 3 * len(spellings) > len(filled)
    wordy = any(
        len(cell.split()) >= _SENTENCE_WORDS and re.search(r"[^\W\d]", cell) for cell in sample
    )
    if trailing:
        return sparse or not name or (wordy and (varied or len(filled) < len(cells)))
    return varied and wordy and (sparse or len(spellings) > 20)


def mark_tool_columns(columns: Sequence[Column]) -> None:
    by_name = {column.name: column for column in columns}
    for mark in (_netlogo, _mesa, _jeplus, _dakota, _ema_workbench, _pest_sweep):
        mark(by_name)
    _set_aside(by_name, [NOT_A_SAMPLE], "the mark of chosen runs")


def is_jeplus(names: Sequence[str]) -> bool:
    return list(names[:2]) in (["#", "Job_ID"], ["#", "JobID"])


def _set_aside(columns: Columns, names: Sequence[str], reason: str) -> None:
    for name in names:
        if name in columns:
            columns[name].aside, columns[name].fault = reason, None


def _outputs_after(columns: Columns, name: str) -> list[Column]:
    outputs = list(columns.values())[list(columns).index(name) + 1 :]
    for column in outputs:
        column.stated = "output"
    return outputs


def _distinct(column: Column) -> int:
    return len(pd.unique(column.values))


def _run_and_step(columns: Columns, run: str, step: str) -> None:
    """With several rows for a run, the two columns say which is which, and stay."""
    if _distinct(columns[run]) == len(columns[run].values):
        _set_aside(columns, [run], RUN_NUMBERS)
        _set_aside(columns, [step], "the step at which each run ended")


def _netlogo(columns: Columns) -> None:
    """BehaviorSpace: the run number, the variables, the step, and then the reporters."""
    if {"[run number]", "[step]"} <= columns.keys():
        _run_and_step(columns, "[run number]", "[step]")
        if list(columns).index("[step]") > 1:  # else the columns have been rearranged
            _outputs_after(columns, "[step]")


def _mesa(columns: Columns) -> None:
    """`batch_run`: three counters, the parameters and the reporters, with a row for each agent."""
    if {"RunId", "iteration", "Step"} <= columns.keys():
        _run_and_step(columns, "RunId", "Step")
        _set_aside(columns, ["iteration", "AgentID"], "Mesa's counter")


def _jeplus(columns: Columns) -> None:
    """The job, its files, the parameters, the log of the run, and then the results."""
    if not is_jeplus(list(columns)):
        return
    files = [n for n in ("WeatherFile", "ModelFile") if n in columns and _distinct(columns[n]) == 1]
    _set_aside(columns, [*files, "Reserved"], "jEPlus's bookkeeping")
    if {"Message", "Seconds"} <= columns.keys():
        _set_aside(columns, _JEPLUS_LOG, "jEPlus's log")
        _outputs_after(columns, "Seconds")


def _dakota(columns: Columns) -> None:
    names = [name.lower() for name in columns]
    if names[1:2] == ["interface"] and names[0].endswith("_id"):
        _set_aside(columns, list(columns)[:1], RUN_NUMBERS)
        _set_aside(columns, list(columns)[1:2], DAKOTA_INTERFACE)
    if names[0] == "eval_id":
        for name in filter(_DAKOTA_RESPONSE.fullmatch, columns):
            columns[name].stated = "output"


def _ema_workbench(columns: Columns) -> None:
    """A scenario numbers a setting of the uncertainties, and a policy one of the levers.

    Policies or models with names of their own may differ in nothing else, and so stay inputs.
    """
    names = [name for name in columns if name in _EMA_LABELS]
    if "policy" not in names or len(names) < 2:
        return
    # The Workbench writes the settings before the labels, and users add the outcomes after them.
    before = list(columns.values())[: list(columns).index(names[0])]
    others = [column for column in columns.values() if column.name not in names]
    labels = []
    for name in names if before or "model" in names else ():
        numbered = len(names) > 2 and not columns[name].is_text
        many = numbered and _distinct(columns[name]) > len(columns)
        if many or _follows_from(columns[name], others if numbered else before or others):
            labels.append(name)
    _set_aside(columns, labels, "the EMA Workbench's label")


def _follows_from(label: Column, settings: list[Column]) -> bool:
    """Whether the columns that never vary under one label tell all the labels apart."""
    codes, kinds = pd.factorize(label.values, use_na_sentinel=False)
    first = np.unique(codes, return_index=True)[1]
    levels = (pd.factorize(column.values, use_na_sentinel=False)[0] for column in settings)
    fixed = [level[first] for level in levels if np.array_equal(level, level[first][codes])]
    return len(kinds) == 1 or (bool(fixed) and np.unique(fixed, axis=1).shape[1] == len(kinds))


def _pest_sweep(columns: Columns) -> None:
    """PESTPP-SWP flags a failed run, and fills its row with a code."""
    if list(columns)[:3] != ["run_id", "input_run_id", "failed_flag"]:
        return
    _set_aside(columns, ["run_id", "input_run_id"], RUN_NUMBERS)
    _set_aside(columns, ["failed_flag"], "PEST++'s mark of a failed run")
    failed = columns["failed_flag"].values == 1
    for column in _outputs_after(columns, "failed_flag"):
        if not column.is_text:
            column.values = np.where(failed, np.nan, column.values)
