"""Split a table into inputs and outputs, where `y` names the columns that are outputs."""

from typing import Any

import numpy as np
import pandas as pd

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted


def split_named_outputs(X: Any, y: Any) -> tuple[Any, Any]:
    """The inputs and the outputs. Where `y` holds values and not names, both stay as they are."""
    wanted = _names_in(X, y)
    if wanted is None:
        return X, y
    if not isinstance(X, pd.DataFrame):
        raise InputError(
            f"y names the column {quoted(wanted[0])}, so X must be a DataFrame. Or give the "
            "output's values as y.",
            "y",
        )
    columns = list(X.columns)
    for name in wanted:
        if name not in columns:
            offer = listing(map(quoted, columns), 12) if columns else "none"
            raise InputError(f"X has no column {quoted(name)}. Its columns: {offer}.", "y")
        if columns.count(name) > 1:
            raise InputError(f"X has several columns named {quoted(name)}. Rename them.", "y")
    if len(wanted) == len(columns):
        raise InputError("y names every column of X, which leaves no inputs.", "y")
    return X.drop(columns=wanted), X[wanted]


def _names_in(X: Any, y: Any) -> list[Any] | None:
    is_frame = isinstance(X, pd.DataFrame)
    if isinstance(y, str) or (is_frame and isinstance(y, int | np.integer)):
        return [y]
    if not isinstance(y, list | tuple | pd.Index | np.ndarray) or getattr(y, "ndim", 1) != 1:
        return None
    if not is_frame or not len(y) or not all(isinstance(item, str) for item in y):
        return None
    # One text for each run is a column of values, such as numbers that were read as text.
    if len(y) == len(X) and not set(y) <= set(X.columns):
        return None
    return list(dict.fromkeys(y))
