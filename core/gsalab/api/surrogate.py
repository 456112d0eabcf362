"""`fit`, and the `Surrogate` that it gives."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from gsalab.analysis.emulation import Emulation, emulate
from gsalab.analysis.model_file import model_text, read_model, stored_model
from gsalab.analysis.new_rows import predicted_table
from gsalab.analysis.preparation import prepare
from gsalab.api.answered import Answered
from gsalab.base.confidence import DEFAULT_CONFIDENCE, check_confidence
from gsalab.base.errors import InputError
from gsalab.base.request import FitRequest
from gsalab.base.wording import listing, quoted
from gsalab.base.writing import write_keeping
from gsalab.data.roles.choice import split_named_outputs
from gsalab.inputs.problem import Problem
from gsalab.report.model_source import exported_source
from gsalab.report.questions.briefing import Briefing
from gsalab.report.questions.model import brief_model, model_charts, worded_model
from gsalab.results.result import Notice

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Surrogate(Answered):
    """A model fitted to runs, which predicts new ones. Made by `fit` or `load`.

    Attributes
    ----------
    inputs, outputs : list of str
        Their names.
    errors : dict of str to float
        Each fitted output's root mean squared error at runs that the fit had not seen.
    warnings : list of Notice
        What was found of the fit and the table. A fit that is too poor to use comes first.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((100, 2))
    >>> model = gsalab.fit(X, 2 * X[:, 0] + X[:, 1] ** 2, names=["a", "b"])
    >>> model.inputs, model.errors["y"] < 1e-6
    (['a', 'b'], True)
    """

    def __init__(self, _emulation: Emulation) -> None:
        self._emulation = _emulation

    def _briefing(self) -> Briefing:
        return brief_model(self._emulation.description)

    @property
    def inputs(self) -> list[str]:
        return [one.name for one in self._emulation.description.inputs]

    @property
    def outputs(self) -> list[str]:
        return [one.name for one in self._emulation.description.outputs]

    @property
    def errors(self) -> dict[str, float]:
        outputs = self._emulation.description.outputs
        return {one.name: one.error for one in outputs if one.error is not None}

    @property
    def warnings(self) -> list[Notice]:
        return list(self._emulation.description.warnings)

    def predict(
        self, new: Any, intervals: bool = False, *, confidence: float | None = None
    ) -> pd.DataFrame:
        """Predict the outputs of new rows.

        Parameters
        ----------
        new : DataFrame, mapping or array_like of shape (rows, inputs)
            Matched to the inputs by name, or by position if it has no names. Other columns are
            ignored. A row that lacks a value gets NaN.
        intervals : bool, default False
            Add ``NAME_low`` and ``NAME_high``, the interval for a new run with any noise in it.
            And ``outside``, which is true where the runs give no support, so that it may not hold.
        confidence : float, optional
            The level of the intervals. By default that of `fit`.

        Returns
        -------
        pandas.DataFrame
            A column for each output, with the index of `new`. For a 0/1 output it is the chance of
            a 1. ``attrs["warnings"]`` repeats the model's.

        Raises
        ------
        InputError
            If an input is lacking, or a text has a level that was never run.

        Examples
        --------
        >>> X = np.random.default_rng(0).random((100, 2))
        >>> model = gsalab.fit(X, 2 * X[:, 0] + X[:, 1] ** 2, names=["a", "b"])
        >>> model.predict({"a": [0.5, 3], "b": 0.5}, intervals=True).round(3)
              y  y_low  y_high  outside
        0  1.25   1.25    1.25    False
        1  6.25   6.25    6.25     True
        """
        model = self._emulation.description
        level = model.confidence if confidence is None else check_confidence(confidence)
        table = predicted_table(self._emulation, new, level if intervals else None)
        table.attrs["warnings"] = [warning.message for warning in model.warnings]
        return table

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the model as JSON. A different file of that name is kept, as ``NAME.old-1.json``.

        Parameters
        ----------
        path : str or path-like

        Returns
        -------
        pathlib.Path

        Examples
        --------
        >>> X = np.random.default_rng(0).random((100, 2))
        >>> gsalab.fit(X, X.sum(axis=1)).save("model.json").name
        'model.json'
        """
        write_keeping({Path(path): model_text(self._emulation)})
        return Path(path)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a model file. It holds numbers and names alone, and nothing in it is run.

        Parameters
        ----------
        path : str or path-like
            A file from `save`, from ``gsalab fit``, or from a result's page.

        Returns
        -------
        Surrogate

        Raises
        ------
        InputError
            If the file is damaged, too large, or of a later version.

        Examples
        --------
        >>> X = np.random.default_rng(0).random((100, 2))
        >>> gsalab.Surrogate.load(gsalab.fit(X, X.sum(axis=1)).save("model.json")).inputs
        ['x1', 'x2']
        """
        return cls(read_model(path))

    def export(self, language: str = "python") -> str:
        """Give source code that predicts as this model does, to rounding.

        Parameters
        ----------
        language : {"python"}, default "python"
            The source needs numpy alone. Its ``predict(inputs)`` maps arrays by input to arrays by
            output.

        Returns
        -------
        str

        Examples
        --------
        >>> X = np.random.default_rng(0).random((100, 2))
        >>> exec(gsalab.fit(X, X.sum(axis=1)).export("python"), module := {})
        >>> module["predict"]({"x1": [0.2], "x2": [0.3]})["y"].round(6)
        array([0.5])
        """
        return exported_source(self._emulation, language)

    def plot(
        self, kind: str | None = None, output: str | None = None, *, input: str | None = None
    ) -> "Figure":
        """Draw how well the model predicts, or how it follows an input.

        Parameters
        ----------
        kind : {"fit", "curve"}, default "fit"
            Held-out predictions against the runs; or the prediction along one input, with the
            others at typical values.
        output : str, optional
            By default the first that was fitted.
        input : str, optional
            Of a curve. By default the leading one.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> X = np.random.default_rng(0).random((100, 2))
        >>> gsalab.fit(X, X.sum(axis=1)).plot("curve", input="x2").layout.title.text
        'x2'
        """
        name = next(iter(self.errors)) if output is None else output
        if name not in self.errors:
            names = listing(map(quoted, self.errors), 12, "or")
            raise InputError(f"There is no fit of {quoted(name)}. Choose {names}.", "output")
        charts = model_charts(self._emulation, self.outputs.index(name), input)
        return self._plotted(charts, kind or ("fit" if input is None else "curve"), input)

    def to_dict(self) -> dict[str, Any]:
        """Give the stored form, which `save` writes.

        Returns
        -------
        dict
            Strict JSON.

        Examples
        --------
        >>> X = np.random.default_rng(0).random((100, 2))
        >>> gsalab.fit(X, X.sum(axis=1)).to_dict()["format"]
        1
        """
        return stored_model(self._emulation)


def fit(
    X: Any,
    y: Any,
    method: str = "auto",
    *,
    names: Iterable[str] | None = None,
    problem: Problem | Mapping[str, Any] | None = None,
    seed: int = 0,
    confidence: float = DEFAULT_CONFIDENCE,
    missing: Any = None,
    time: str | int | None = None,
) -> Surrogate:
    """Fit a model to each output of a table of runs, to predict new runs.

    Parameters
    ----------
    X, y, names, problem, seed, missing, time
        As for `analyse`.
    method : {"auto", "pce", "gp"}, default "auto"
        ``auto`` takes whichever predicts held-out runs best: a polynomial, a Gaussian process with
        small neural networks, or their blend. A polynomial is by far the quickest to evaluate.
    confidence : float, default 0.95
        The level of the predictions' intervals.

    Returns
    -------
    Surrogate

    Raises
    ------
    InputError
        If the arguments are faulty, or no output can be fitted.

    Examples
    --------
    >>> problem = {name: scipy.stats.uniform() for name in ("labour", "steel")}
    >>> runs = gsalab.sample(problem, "lhs", 100).to_frame().eval("cost = 2 * labour + steel")
    >>> gsalab.fit(runs, "cost").predict({"labour": 0.5, "steel": 0.25}).round(3)
       cost
    0  1.25
    """
    request = FitRequest.of(
        method=method, seed=seed, confidence=confidence, missing=missing, time=time
    )
    X, y = split_named_outputs(X, y)
    return Surrogate(worded_model(emulate(prepare(X, y, request, names=names, problem=problem))))
