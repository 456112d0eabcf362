"""Predict a table of new rows with a kept model: match its columns, and name the answers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsalab.analysis.emulation import Emulation
from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_PREDICTIONS, check_limit
from gsalab.base.wording import distinct, in_full, listing, quoted
from gsalab.data.levels import normalised
from gsalab.reading.cells import is_missing
from gsalab.results.model import ModelDescription, ModelInput

OUTSIDE = "outside"


def predicted_table(emulation: Emulation, new: Any, confidence: float | None) -> pd.DataFrame:
    """A column for each output; with a `confidence` level also its interval, and then `outside`."""
    model = emulation.description
    frame = as_frame(new, [one.name for one in model.inputs])
    check_limit(len(frame) * len(model.outputs), MAX_PREDICTIONS, "predictions", "This request")
    X = np.empty((len(frame), len(model.inputs)), order="F")
    for at, one in enumerate(model.inputs):
        X[:, at] = coded(one, frame[one.name])
    prediction, names = emulation.predict(X, confidence), [one.name for one in model.outputs]
    if prediction.low is None or prediction.high is None or prediction.outside is None:
        return pd.DataFrame(prediction.values.T, frame.index, names, copy=False)
    ends = [f"{name}_{end}" for name in names for end in ("low", "high")]
    *ends, flag = distinct([*names, *ends, OUTSIDE])[len(names) :]
    columns = {}
    for at, name in enumerate(names):
        columns[name] = prediction.values[at]
        columns |= {ends[2 * at]: prediction.low[at], ends[2 * at + 1]: prediction.high[at]}
    columns[flag] = prediction.outside | _moves_a_constant(model, frame)
    return pd.DataFrame(columns, frame.index)


def as_frame(new: Any, names: list[str]) -> pd.DataFrame:
    """With a column for each of the `names`. A table without names is matched by position."""
    try:
        if isinstance(new, Mapping | pd.Series):
            single = not any(np.ndim(values) for _, values in new.items())
            frame = pd.DataFrame(dict(new.items()), index=[0] if single else None)
        elif isinstance(new, pd.DataFrame) or (isinstance(new, list) and any(map(_is_row, new))):
            frame = pd.DataFrame(new)
        else:
            array = new if isinstance(new, np.ndarray) else np.array(new, object)
            is_one_row = array.ndim == 1 and len(names) > 1
            frame = pd.DataFrame(array[None] if is_one_row else array)
    except (TypeError, ValueError):
        raise InputError("The new rows must be a table with a column for each input.") from None
    given = [str(name) for name in frame.columns]
    if frame.columns.equals(pd.RangeIndex(len(given))) and not set(names) <= set(given):
        if len(given) != len(names):
            raise InputError(
                f"The new rows have {len(given)} columns and no names, and the model has "
                f"{len(names)} inputs: {listing(map(quoted, names), 12)}. Name the columns."
            )
        given = names
    if lacking := [quoted(name) for name in names if name not in given]:
        raise InputError(f"The new rows lack {listing(lacking, 12)}. Give a column for each input.")
    if repeated := [quoted(name) for name in names if given.count(name) > 1]:
        raise InputError(f"Several columns are named {listing(repeated)}. Rename them.")
    return frame.set_axis(given, axis=1)


def _is_row(item: object) -> bool:
    return isinstance(item, Mapping)


def coded(variable: ModelInput, cells: pd.Series) -> Array:
    """An input's values as the emulators take them, with NaN for a blank."""
    if not variable.levels and cells.dtype.kind in "fiub":
        return np.asarray(cells.to_numpy(float, na_value=np.nan))
    codes, words = pd.factorize(cells.map(in_full, na_action="ignore"))
    values = np.array([*(_coded(variable, word) for word in words), np.nan], object)
    if wrong := [at for at, value in enumerate(values) if value is None]:
        levels = map(quoted, variable.levels or ())
        wanted = f"a level that was run: {listing(levels, 12, 'or')}" if variable.levels else ""
        raise InputError(
            f"Row {int((codes == wrong[0]).argmax()) + 1:,} of {quoted(variable.name)} holds "
            f"{quoted(words[wrong[0]])}. Give {wanted or 'a number'}."
        )
    return np.asarray(values.astype(float)[codes])


def _coded(variable: ModelInput, word: str) -> float | None:
    """None if the word is no value of this input."""
    if levels := variable.levels:
        alike = [at for at, level in enumerate(levels) if normalised(level) == normalised(word)]
        if word in levels or len(alike) == 1:
            return levels.index(word) if word in levels else alike[0]
    if is_missing(word.strip(), ()):
        return np.nan
    try:
        return None if levels else float({"True": 1, "False": 0}.get(word, word))
    except ValueError:
        return None


def _moves_a_constant(model: ModelDescription, frame: pd.DataFrame) -> Array:
    """The rows that give another value to a column which had only one in the runs."""
    moved = np.zeros(len(frame), bool)
    for name, value in model.constants.items():
        if isinstance(cells := frame.get(name), pd.Series):
            if isinstance(value, str):
                same = cells.map(in_full).map(normalised) == normalised(value)
            else:
                same = np.isclose(
                    pd.to_numeric(cells, errors="coerce").astype(float), value, atol=0
                )
            moved |= ~np.asarray(same, bool) & cells.notna().to_numpy()
    return moved
