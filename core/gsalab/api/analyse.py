"""`analyse`: the library's way into the pipeline."""

from collections.abc import Iterable, Mapping
from os import PathLike
from os.path import isfile
from typing import Any

from gsalab.analysis.pipeline import run
from gsalab.analysis.preparation import prepare
from gsalab.analysis.questions.scenarios import Decomposable
from gsalab.api.result import Result, public_result
from gsalab.base.confidence import DEFAULT_CONFIDENCE
from gsalab.base.files import read_bytes
from gsalab.base.request import Request
from gsalab.data.observations import read_observations
from gsalab.data.roles.derived import split_with_expressions
from gsalab.designs.design import Design
from gsalab.inputs.changes import Changes
from gsalab.inputs.problem import Problem
from gsalab.report.notices.result import worded_result


def analyse(
    X: Any,
    y: Any = None,
    method: str = "auto",
    *,
    names: Iterable[str] | None = None,
    problem: Problem | Mapping[str, Any] | None = None,
    design: Design | None = None,
    seed: int = 0,
    confidence: float = DEFAULT_CONFIDENCE,
    missing: Any = None,
    time: str | int | None = None,
    define: Mapping[str, str] | None = None,
    spec: str | Iterable[str] | None = None,
    observed: Any = None,
    above: float | None = None,
    below: float | None = None,
    failed: bool = False,
    simdec: bool | str | Iterable[str] | Mapping[str, Iterable[float] | None] = False,
    what_if: Problem | Mapping[str, Any] | str | PathLike[str] | None = None,
    details: bool = False,
    **options: Any,
) -> Result:
    """Find which inputs drive each output of a table of runs, and which hardly matter.

    Parameters
    ----------
    X : array_like or DataFrame of shape (runs, inputs)
        The inputs of each run. A text column holds the levels of a categorical input.
    y : array_like of shape (runs,) or (runs, outputs), str, or list of str
        The outputs, in which NaN and infinity mark a failed run. Or the names of the columns of
        `X` that are outputs; all its other columns are then inputs. It may name outputs of
        `define`, and may be left out with `define` or `spec`.
    method : str, default "auto"
        In any letter case. ``auto`` takes the method of the design that it finds in `X`, and on a
        plain sample a surrogate whose fit it checks. The given-data methods, for any sample, are
        pce, gp, easi, delta, pawn, wu-mohanty, hsic and correlation. These need their own design
        (see `sample`): sobol, mc-rbd, rbd-fast, scrambled-fast, efast and morris. A complete grid
        has anova, and a one-at-a-time sweep oat.
    names : iterable of str, optional
        The inputs' names. By default the DataFrame's, the problem's, or x1, x2, ...
    problem : Problem or mapping, optional
        The inputs' distributions, groups and correlation: a `Problem`, a dict in its format,
        frozen scipy distributions by input name, or SALib's dict. It is matched to the columns
        by name, or by position if no name is shared.
    design : Design, optional
        The design of these runs, which brings its own problem. Rows are matched to it by value.
    seed : int, default 0
        The seed of every random choice. The same seed gives the same numbers.
    confidence : float, default 0.95
        The level of every interval, from 0.5 to 0.999. The verdicts rest on the intervals.
    missing : number, str, or list of them, optional
        Output values that mark a failed run, such as -9999.
    time : str or int, optional
        The column of `X` that holds the time, in a table with one row for each time step of each
        run: its name, or its position among the inputs. Each output then becomes a series.
    define : mapping of str to str, optional
        Derived outputs by name, such as ``{"peak": "max(day_*)"}``. A column of `X` that an
        expression reads is an output of the model if it depends on the others, or if `problem`
        lacks it; otherwise it stays an input.
    spec : str or list of str, optional
        The conditions that a good run meets, such as ``"9.5 <= gain <= 10.5"``. The only output is
        then the event that a run misses any. Its diagnostics hold that ``probability``, the chance
        of missing each in ``specs``, and what other spreads of the inputs would do.
    observed : mapping, DataFrame or path, optional
        Observations of a series, as `calibrate` takes them, for ``rmse``, ``nse`` and ``kge`` in
        those expressions. They need no ``sd``.
    above, below : float, optional
        A limit, in the output's own units. The indices are then those of the event that the
        output passes it, and the diagnostics hold its ``probability`` and the ``box`` of input
        values where it happens.
    failed : bool, default False
        The same for the event that a run fails: where does the model break?
    simdec : bool, list of str, or mapping, default False
        Split the histogram by the states of the leading inputs, or of up to three that are named.
        A mapping gives each one the edges between its states, or None for equally full states.
    what_if : Problem, mapping or path-like, optional
        New distributions of some inputs, in any spelling of a problem, or one value for an input:
        ``{"k": stats.norm(5, 1), "soil": "clay"}``. The others stay as they were. The result is
        then that after the change, through a model fitted to the runs, and ``what_if`` in the
        diagnostics holds the figures before it.
    details : bool, default False
        Add the convergence study and the data of the charts that show the runs, for `Result.plot`.
    **options
        ``threshold``, below which an input is negligible; ``transform``, ``"log"`` or ``"rank"``,
        to analyse that of the output; ``structure``, ``"sample"``, ``"replicates"`` or ``"chain"``,
        to overrule what the rows are found to be; and the method's own, which ``gsalab methods``
        lists.

    Returns
    -------
    Result
        For each output: indices with intervals, a verdict on each input, and warnings.

    Raises
    ------
    InputError
        If the arguments are faulty, or the method cannot be applied to these runs.

    Examples
    --------
    >>> problem = {name: scipy.stats.uniform() for name in ("labour", "steel", "paint")}
    >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * labour + steel")
    >>> gsalab.analyse(runs, "cost")["cost"].verdicts
    {'labour': 'influential', 'steel': 'influential', 'paint': 'negligible'}
    """
    request = Request.of(
        method=method,
        seed=seed,
        confidence=confidence,
        missing=missing,
        time=time,
        define=define,
        spec=spec,
        above=above,
        below=below,
        failed=failed,
        simdec=simdec,
        what_if=_as_text(what_if),
        option=options,
    )
    if problem is not None and not isinstance(problem, Problem):
        problem = Problem.from_dict(problem)
    declared = design.problem if isinstance(design, Design) else problem
    X, y, request, sources = split_with_expressions(
        X, y, request, declared.names if declared else ()
    )
    study = prepare(
        X,
        y,
        request,
        names=names,
        problem=problem,
        design=design,
        sources=sources,
        observed=None if observed is None else read_observations(observed),
    )
    result = public_result(worded_result(run(study, details)))
    if details or study.settings.simdec is not None:
        result._keep(Decomposable.of(study).detached())
    return result


analyze = analyse


def _as_text(what_if: Any) -> str | None:
    """As a request holds it. A path is followed here alone, so never for a server's caller."""
    if isinstance(what_if, PathLike) or (isinstance(what_if, str) and isfile(what_if)):
        what_if = read_bytes(what_if)
    return what_if if isinstance(what_if, str | None) else Changes.of(what_if).to_text()
