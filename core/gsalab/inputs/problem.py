"""A problem: the inputs of a model, their distributions, groups and correlation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, Self

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.display import html_table, text_table
from gsalab.base.errors import InputError
from gsalab.base.files import check_format, read_bytes
from gsalab.base.limits import MAX_INPUTS, check_limit
from gsalab.base.wording import count, quoted
from gsalab.inputs import copula
from gsalab.inputs.distributions import Distribution
from gsalab.inputs.from_salib import is_salib_problem, salib_inputs
from gsalab.inputs.from_scipy import is_scipy_distribution, scipy_inputs
from gsalab.inputs.numbers import parse_number, spells_number
from gsalab.inputs.problem_files import CORRELATIONS, read_problem_file, with_numbers_settled
from gsalab.inputs.statements import stated_distribution

PROBLEM_FORMAT = 1
# A computed matrix may miss its bounds, its diagonal or its symmetry by rounding.
_MATRIX_TOLERANCE = 1e-9
# The nearest valid matrix is sought up to the first of these sizes, and shown up to the second.
_LARGEST_MENDED, _LARGEST_SHOWN = 200, 8


class NotPositiveDefiniteError(InputError):
    """Carries the nearest valid matrix, as a rank correlation if one was given."""

    nearest: list[list[float]]


@dataclass(frozen=True)
class Input:
    name: str
    distribution: Distribution
    group: str | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """The inputs of a model: their names, distributions, groups and correlation.

    Build one with `from_dict` or `from_file`, which check every field. Every function that takes
    a problem also takes what `from_dict` takes. The format is::

        {"inputs": [
            {"name": "k", "distribution": "uniform", "low": 0, "high": 1, "group": "soil"},
            {"name": "q", "distribution": "normal", "mean": 5, "sd": 2, "truncate_low": 0}],
         "correlation": [[1, 0.4], [0.4, 1]]}

    ``group`` and ``correlation`` are optional. The correlation is that of the Gaussian copula;
    give ``rank_correlation`` instead for Spearman's. Either may list pairs: ``[["k", "q", 0.4]]``.

    =========================  ==============================================================
    Distribution               Parameters
    =========================  ==============================================================
    uniform, log-uniform       low, high
    normal                     mean, sd
    lognormal                  mean, sd of the input; or log_mean, log_sd of its logarithm
    triangular, pert           low, mode, high
    beta                       alpha, beta, and optionally low, high
    gamma, weibull             shape, scale
    exponential                rate
    gumbel, laplace, logistic  location, scale
    integer                    low, high, both included
    levels                     values (numbers or text), and optionally weights
    =========================  ==============================================================

    An input may also be stated in these ways, which are converted to the parameters above.

    ======================  =================================================================
    Stated by               For
    ======================  =================================================================
    mean, sd                also uniform, beta, gamma, weibull, gumbel, laplace and logistic
    quantiles               every continuous family of two parameters: {"0.05": 2, "0.95": 9}
    low, high, confidence   the same families: a central interval
    nominal, tolerance      uniform, triangular, pert; normal, where the tolerance is three sd
    ======================  =================================================================

    A number may be text, such as ``"2*pi"``, ``"5%"``, ``"1,200"`` or ``"4.7n"``. A continuous
    distribution also takes ``truncate_low`` and ``truncate_high``; its other parameters describe
    it before truncation.

    Attributes
    ----------
    names : list of str
        The inputs' names, in order.
    inputs : tuple
        Each input's `name`, `distribution` and `group`.
    correlation : ndarray of shape (inputs, inputs) or None
        The correlation of the Gaussian copula.

    Examples
    --------
    >>> gsalab.Problem.from_dict({"k": scipy.stats.norm(5, 2), "q": scipy.stats.uniform(1, 3)})
    Problem with 2 inputs
    Input  Distribution
    k      normal(mean=5, sd=2)
    q      uniform(low=1, high=4)
    """

    inputs: tuple[Input, ...]
    correlation: Array | None = None

    def __post_init__(self) -> None:
        if isinstance(self.inputs, Mapping | str | PathLike):
            raise InputError("Build a problem with Problem.from_dict or Problem.from_file.")

    def __repr__(self) -> str:
        return f"{self._title()}\n{text_table(*self._table())}"

    def _repr_html_(self) -> str:
        return f"<p><b>{self._title()}</b></p>{html_table(*self._table())}"

    def _title(self) -> str:
        kind = "correlated input" if is_correlated(self) else "input"
        return f"Problem with {count(len(self.inputs), kind)}"

    def _table(self) -> tuple[list[str], list[list[str]]]:
        width = 3 if any(item.group for item in self.inputs) else 2
        rows = [[item.name, item.distribution.describe(), item.group or ""] for item in self.inputs]
        return ["Input", "Distribution", "Group"][:width], [row[:width] for row in rows]

    @property
    def names(self) -> list[str]:
        """The inputs' names, in order."""
        return [item.name for item in self.inputs]

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Check a description of the inputs, and build the problem.

        Parameters
        ----------
        data : mapping
            One of three spellings: the format that `Problem` shows; frozen scipy distributions by
            input name, optionally beside ``correlation`` or ``rank_correlation``; or SALib's dict
            of ``names``, ``bounds`` and optionally ``dists`` and ``groups``.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If a field is wrong, or a distribution is one that a problem file cannot hold.

        Examples
        --------
        >>> gsalab.Problem.from_dict({"names": ["k", "q"], "bounds": [[0, 1], [2, 5]]}).names
        ['k', 'q']
        """
        if not isinstance(data, Mapping):
            raise InputError('A problem is an object with a list of "inputs".', "inputs")
        return cls(*_checked(with_numbers_settled(data)))

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> Self:
        """Read a problem file.

        Parameters
        ----------
        path : str or path-like
            A JSON or TOML problem file, a parameter file of SALib, or a CSV file or workbook with
            a row for each input, under a header such as ``name, distribution, min, max, mean, SD``.

        Returns
        -------
        Problem

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("problem.txt").write_text("k 0 1\\nq 2 5")
        >>> gsalab.Problem.from_file("problem.txt").names
        ['k', 'q']
        """
        return cls(*_checked(read_problem_file(read_bytes(path)).problem))

    def to_dict(self) -> dict[str, Any]:
        """Give the problem in the format of a problem file.

        Returns
        -------
        dict
            Ready for `json.dump`, and for `from_dict`.

        Examples
        --------
        >>> gsalab.Problem.from_dict({"k": scipy.stats.norm(5, 2)}).to_dict()["inputs"]
        [{'name': 'k', 'distribution': 'normal', 'mean': 5.0, 'sd': 2.0}]
        """
        inputs = [
            {
                "name": item.name,
                "distribution": item.distribution.family.name,
                **item.distribution.parameters,
            }
            | ({"group": item.group} if item.group else {})
            for item in self.inputs
        ]
        matrix = {} if self.correlation is None else {"correlation": self.correlation.tolist()}
        return {"format": PROBLEM_FORMAT, "inputs": inputs, **matrix}


def read_problem(path: str | PathLike[str]) -> tuple[Problem, list[str]]:
    """The problem in a file and, for a sheet, notes on what was understood."""
    reading = read_problem_file(read_bytes(path))
    return Problem(*_checked(reading.problem)), reading.notes


def _checked(data: Mapping[str, Any]) -> tuple[tuple[Input, ...], Array | None]:
    data = in_problem_format(data)
    check_format(data.get("format", PROBLEM_FORMAT), PROBLEM_FORMAT, "problem")
    for key in data:
        if key not in ("format", "inputs", *CORRELATIONS):
            raise InputError(
                f"A problem holds inputs and optionally correlation or rank_correlation; "
                f"remove {quoted(key)}."
                if "inputs" in data
                else f'A problem needs a list of "inputs", and this one has {quoted(key)}. In '
                "Python it may also give each name a frozen scipy distribution, such as "
                "stats.uniform(0, 1), or be SALib's dict of names and bounds."
            )
    entries = data.get("inputs")
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError('The problem needs a list of "inputs", with at least one.', "inputs")
    check_limit(len(entries), MAX_INPUTS, "inputs", "The problem")
    inputs = tuple(parse_input(entry, at) for at, entry in enumerate(entries))
    check_names(inputs)
    return inputs, parse_correlation(data, inputs)


def in_problem_format(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """Translate scipy's and SALib's spellings; anything else is returned as it is."""
    if any(map(is_scipy_distribution, data.values())):
        matrices = {
            key: data[key]
            for key in CORRELATIONS
            if key in data and not is_scipy_distribution(data[key])
        }
        named = {name: given for name, given in data.items() if name not in matrices}
        return {"inputs": scipy_inputs(named), **matrices}
    return {"inputs": salib_inputs(data)} if is_salib_problem(data) else data


def factors(inputs: Sequence[Input]) -> dict[str, list[int]]:
    """The columns of each group; an input without a group stands alone under its own name."""
    columns: dict[str, list[int]] = {}
    for at, item in enumerate(inputs):
        columns.setdefault(item.group or item.name, []).append(at)
    return columns


def is_correlated(problem: Problem) -> bool:
    matrix = problem.correlation
    return matrix is not None and bool(np.count_nonzero(matrix) > len(matrix))


def parse_input(entry: Any, at: int) -> Input:
    if not isinstance(entry, Mapping):
        raise InputError(f"Input {at + 1} must have a name and a distribution.", f"inputs.{at}")
    rest = {key: value for key, value in entry.items() if value is not None}
    name, group = rest.pop("name", None), rest.pop("group", "")
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f"Input {at + 1} needs a name, as one line of text.", f"inputs.{at}.name")
    try:
        if not isinstance(group, str) or not group.isprintable():
            raise InputError("group must be one line of text.", "group")
        distribution = stated_distribution(rest.pop("distribution", ""), rest)
    except InputError as error:
        # The error keeps its class, and with it the readings of an ambiguous number.
        error.args, error.field = (f"Input {quoted(name)}: {error}",), f"inputs.{at}.{error.field}"
        raise
    return Input(name.strip(), distribution, group.strip() or None)


def check_names(inputs: Sequence[Input]) -> None:
    seen: dict[str, int] = {}
    for at, item in enumerate(inputs):
        if seen.setdefault(item.name, at) != at:
            raise InputError(
                f"Two inputs are named {quoted(item.name)}. Rename one.", f"inputs.{at}.name"
            )
    for at, item in enumerate(inputs):
        if seen.get(item.group or "", at) != at:
            raise InputError(
                f"The group {quoted(item.group)} has the name of another input. Rename the group.",
                f"inputs.{at}.group",
            )


def parse_correlation(data: Mapping[str, Any], inputs: Sequence[Input]) -> Array | None:
    keys = [key for key in CORRELATIONS if data.get(key) is not None]
    if not keys:
        return None
    if len(keys) > 1:
        raise InputError("Give correlation or rank_correlation, not both.", "correlation")
    d, ranked = len(inputs), keys[0] == "rank_correlation"
    given = data[keys[0]]
    if are_pairs(given, [item.name for item in inputs]):
        given = _matrix_of_pairs(given, inputs)
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        matrix = np.empty(0)
    if matrix.shape != (d, d):
        raise InputError(f"The correlation must be {d} rows of {d} numbers.", "correlation")
    discrete = np.array([item.distribution.family.discrete for item in inputs])
    diagonal = np.eye(d, dtype=bool)
    _refuse_cells(~(np.abs(matrix) <= 1 + _MATRIX_TOLERANCE), inputs, "must lie between -1 and 1")
    _refuse_cells(diagonal & (np.abs(matrix - 1) > _MATRIX_TOLERANCE), inputs, "must be 1")
    _refuse_cells(
        np.abs(matrix - matrix.T) > _MATRIX_TOLERANCE, inputs, "must be the same both ways"
    )
    _refuse_cells(
        discrete[:, None] & ~diagonal & (matrix != 0),
        inputs,
        "must be 0: only continuous inputs can be correlated",
    )
    matrix = np.where(diagonal, 1.0, (matrix + matrix.T) / 2)
    if ranked:
        matrix = copula.from_rank_correlation(matrix)
    if not copula.is_positive_definite(matrix):
        raise _offer_nearest(matrix, ranked)
    return matrix


def are_pairs(correlation: Any, names: Sequence[str]) -> bool:
    """Whether correlations are listed as ``[name, name, value]``, and not as a matrix."""
    return isinstance(correlation, list | tuple) and any(
        isinstance(row, list | tuple)
        and len(row) == 3
        and isinstance(row[0], str)
        and (row[0] in names or not spells_number(row[0]))
        for row in correlation[:1]
    )


def _matrix_of_pairs(pairs: Sequence[Any], inputs: Sequence[Input]) -> Array:
    position = {item.name: at for at, item in enumerate(inputs)}
    matrix, stated = np.eye(len(inputs)), set()
    for at, pair in enumerate(pairs):
        field = f"correlation.{at}"
        if not isinstance(pair, list | tuple) or len(pair) != 3:
            raise InputError("Give each correlation as two names and a number.", field)
        for name in pair[:2]:
            if not isinstance(name, str) or name not in position:
                raise InputError(
                    f"A correlation names {quoted(name)}, which is no input. In a sheet, write the "
                    "other input's name and the number, such as “q: 0.4”.",
                    field,
                )
        i, j = sorted(position[name] for name in pair[:2])
        subject = f"The correlation of {quoted(pair[0])} with {quoted(pair[1])}"
        if i == j:
            raise InputError(f"{subject} is always 1. Choose two different inputs.", field)
        try:
            value = parse_number(pair[2], subject)
        except InputError as error:
            raise InputError(str(error), field) from None
        if (i, j) in stated and matrix[i, j] != value:
            raise InputError(
                f"{subject} is given twice, as {matrix[i, j]:g} and as {value:g}. Remove one.",
                field,
            )
        matrix[i, j] = matrix[j, i] = value
        stated.add((i, j))
    return matrix


def _refuse_cells(wrong: Array, inputs: Sequence[Input], rule: str) -> None:
    if wrong.any():
        i, j = np.argwhere(wrong)[0]
        raise InputError(
            f"The correlation of {quoted(inputs[i].name)} with {quoted(inputs[j].name)} {rule}.",
            "correlation",
        )


def _offer_nearest(matrix: Array, ranked: bool) -> InputError:
    message = "The correlation matrix is not positive definite: no inputs can have all of these "
    message += "correlations at once."
    if len(matrix) > _LARGEST_MENDED:
        return InputError(f"{message} Weaken the strongest ones.", "correlation")
    nearest = copula.nearest_correlation(matrix)
    rows = (copula.to_rank_correlation(nearest) if ranked else nearest).round(4).tolist()
    is_small = len(rows) <= _LARGEST_SHOWN
    offer = f"The nearest valid one is {rows}." if is_small else "Use the nearest valid one."
    error = NotPositiveDefiniteError(f"{message} {offer}", "correlation")
    error.nearest = rows
    return error
