"""The public result of an analysis."""

from dataclasses import dataclass, fields, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import pandas as pd

from gsalab.analysis.questions.scenarios import Decomposable
from gsalab.base.display import printable
from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted
from gsalab.data.states import read_choice
from gsalab.report.exports import TIDY_COLUMNS, tidy_rows
from gsalab.report.plotting import figure_of
from gsalab.report.summary import DEFAULT_WIDTH, summary_html, summary_text
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode_public
from gsalab.results.result import RESULT_FORMAT, Notice, OutputResult, plain

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True)
class Result:
    """The findings for every output, with the settings that gave them. Made by `analyse`.

    ``result["cost"]`` is the `OutputResult` of that name. A notebook shows a result as a table.

    Attributes
    ----------
    method : str
        The method used; ``"auto"`` if that differs between outputs.
    settings : dict
        The seed, the method asked for, and the value of every option.
    runs : dict
        The numbers of runs ``read`` and ``used``.
    warnings : list of Notice
        Those about the whole table. Each output has its own besides.
    outputs : list of OutputResult
        In the order given.
    overall : OutputResult or None
        The answer for all the outputs together; None if there is only one. The times of a series
        count by their variance, and other outputs equally. An input is negligible here only if it
        is so for every output that really varies.

    Examples
    --------
    >>> problem = {"a": scipy.stats.norm(), "b": scipy.stats.norm()}
    >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * a + b")
    >>> result = gsalab.analyse(runs, "cost", problem=problem)
    >>> result
    <Result of pce for cost: 200 of 200 runs used>
    >>> round(result["cost"].indices["ST"]["a"].value, 2)
    0.8
    """

    method: str
    settings: dict[str, Any]
    runs: dict[str, int]
    warnings: list[Notice]
    outputs: list[OutputResult]
    overall: OutputResult | None = None

    def __getitem__(self, output: str | int) -> OutputResult:
        """An output by its name, or by its position from 0."""
        if isinstance(output, Integral):
            return self.outputs[int(output)]
        for one in self.outputs:
            if one.name == output:
                return one
        names = listing((quoted(one.name) for one in self.outputs), 12)
        raise KeyError(f"There is no output {quoted(output)}. This result has {names}.")

    def __contains__(self, output: object) -> bool:
        return any(one.name == output for one in self.outputs)

    def __repr__(self) -> str:
        names = listing((one.name for one in self.outputs), 4)
        text = (
            f"{self.method} for {names}: {self.runs['used']:,} of {self.runs['read']:,} runs used"
        )
        notices = [*self.warnings, *(w for one in self.outputs for w in one.warnings)]
        if notices:
            text += f"; warnings {listing(dict.fromkeys(w.code for w in notices))}"
        return printable(f"<Result of {text}>")

    def _repr_html_(self) -> str:
        return summary_html(self._typed())

    def summary(self, *, width: int = DEFAULT_WIDTH) -> str:
        """Give the printed form: warnings, each answer, how far to trust it, and its table.

        With several outputs, that for all of them comes first. A series gets only one.

        Parameters
        ----------
        width : int, default 80
            The longest line, in characters. Columns that do not fit go into a further table.

        Returns
        -------
        str

        Examples
        --------
        >>> problem = {"a": scipy.stats.norm(), "b": scipy.stats.norm()}
        >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * a + b")
        >>> result = gsalab.analyse(runs, "cost", problem=problem)
        >>> print(result.summary())
        200 runs, taken as a random sample.
        <BLANKLINE>
        cost (pce)
        cost depends most on a (80% of its variance, ...
        ...
        """
        return summary_text(self._typed(), width)

    def plot(
        self, kind: str = "indices", output: str | int | None = None, *, input: Any = None
    ) -> "Figure":
        """Draw a chart of the result page.

        Parameters
        ----------
        kind : str, default "indices"
            ``indices`` ranks the inputs; ``histogram`` and ``distribution-function`` show the
            output. Where they apply there are ``interactions``, ``morris`` and ``own-and-shared``,
            for several outputs ``overview``, and for a series ``fan``, ``variance`` and ``series``.
            With ``analyse(..., details=True)`` there are also ``convergence``, ``fit``,
            ``scatter``, ``conditional``, ``classes``, ``effect`` and ``simdec``, as the method
            allows. An event has ``chance`` and ``box``.
        output : str or int, optional
            The output's name, or its position from 0. By default all outputs together, or the
            first for a kind that shows only one. Any time of a series chooses that series.
        input : str, list of str or mapping, optional
            The input, for a kind that has one chart for each. By default the leading one. For
            ``simdec``, up to three inputs, as the argument of that name of `analyse` takes them.

        Returns
        -------
        plotly.graph_objects.Figure
            A notebook shows it; elsewhere, call its ``show`` or ``write_html``.

        Raises
        ------
        InputError
            If the result has no such chart. The message lists those that it has.

        Examples
        --------
        >>> problem = {"a": scipy.stats.norm(), "b": scipy.stats.norm()}
        >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * a + b")
        >>> result = gsalab.analyse(runs, "cost", problem=problem)
        >>> result.plot().layout.title.text
        'cost: Inputs by importance'
        >>> result.plot("histogram", output="cost").write_html("cost.html")
        """
        from plotly.graph_objects import Figure

        try:
            chosen = None if output is None else self[output]
        except KeyError as error:
            raise InputError(error.args[0], "output") from None
        result, runs = self._typed(), getattr(self, "_runs", None)
        at = next((at for at, one in enumerate(self.outputs) if one is chosen), 0)
        findings = result.outputs[at]
        if runs and str(kind).lower() == "simdec":
            choice = (
                result.settings.simdec if input is None else read_choice(input, runs.data.inputs)
            )
            split = runs.decompose(at, findings, choice or {})
            findings = replace(findings, diagnostics=replace(findings.diagnostics, simdec=split))
            return Figure(figure_of(result, findings, kind, None))
        asked = None if chosen is None else findings
        return Figure(figure_of(result, asked, kind, None if input is None else str(input)))

    def _typed(self) -> Analysis:
        """By way of the stored form, so that a result that was made or changed by hand counts."""
        return decode_public(self.to_dict())

    def _keep(self, runs: Decomposable) -> None:
        """Let `plot` colour the histogram by any inputs. The runs are no part of the format."""
        object.__setattr__(self, "_runs", runs)

    def to_dict(self) -> dict[str, Any]:
        """Give the result in the result format, as the command and the API do.

        Returns
        -------
        dict
            Strict JSON, with None for what cannot be computed.

        Examples
        --------
        >>> problem = {"a": scipy.stats.norm(), "b": scipy.stats.norm()}
        >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * a + b")
        >>> result = gsalab.analyse(runs, "cost", problem=problem)
        >>> round(result.to_dict()["outputs"][0]["indices"]["S1"]["a"]["value"], 2)
        0.8
        """
        parts = {f.name: part for f in fields(self) if (part := getattr(self, f.name)) is not None}
        return {"format": RESULT_FORMAT, **plain(parts)}

    def to_frame(self, *, overall: bool = False) -> pd.DataFrame:
        """Give the indices as a tidy table.

        Parameters
        ----------
        overall : bool, default False
            Whether to begin with the rows for ``(all outputs)`` and each series.

        Returns
        -------
        pandas.DataFrame
            One row for each output, index and input.

        Examples
        --------
        >>> problem = {"a": scipy.stats.norm(), "b": scipy.stats.norm()}
        >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * a + b")
        >>> result = gsalab.analyse(runs, "cost", problem=problem)
        >>> list(result.to_frame().columns)
        ['output', 'index', 'input', 'value', 'low', 'high', 'verdict']
        """
        result = self._typed()
        outputs = [*(result.joint if overall else ()), *result.outputs]
        frame = pd.DataFrame(tidy_rows(outputs), columns=list(TIDY_COLUMNS))
        return frame.astype({"value": float, "low": float, "high": float})


def public_result(analysis: Analysis) -> Result:
    """The public view of an analysis whose notices have been worded."""
    return Result(
        analysis.method,
        analysis.settings.view(),
        analysis.runs.view(),
        analysis.warnings,
        [output.public() for output in analysis.outputs],
        analysis.overall.public() if analysis.overall else None,
    )
