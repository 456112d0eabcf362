"""`run`: the library's way to run a model."""

import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from gsalab.base.display import printable
from gsalab.base.request import Request as EventRequest
from gsalab.designs.design import Design
from gsalab.execution.campaign import Campaign, failure_lines
from gsalab.execution.progress import is_watched
from gsalab.execution.request import Request, seconds_of
from gsalab.execution.until import complete
from gsalab.inputs.problem import Problem


def run(
    design: Design | pd.DataFrame | Problem | Mapping[str, Any],
    model: Callable[..., Any] | Sequence[str | PathLike[str]],
    *,
    jobs: int = 1,
    scheduler: Any = None,
    until: float | None = None,
    above: float | None = None,
    below: float | None = None,
    spec: str | Sequence[str] | None = None,
    max_runs: int | None = None,
    replicates: int | None = None,
    out: str | PathLike[str] | None = None,
    timeout: float | str | None = None,
    template: str | PathLike[str] | None = None,
    read: str | None = None,
    pick: Mapping[str, str] | None = None,
    retry_failed: bool = False,
    keep_runs: bool = False,
    keep_folders: bool = False,
    seed: int = 0,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run a model at each row of a design, or until the total indices or a chance are precise.

    Parameters
    ----------
    design : Design, DataFrame, Problem or mapping
        The rows to run. With `until`, the problem to sample instead.
    model : callable, or list of str
        A function that takes the inputs by name and returns a number, a sequence, or a dict of
        numbers and series. If it has a parameter ``seed`` that is no input, it gets the run's seed,
        unless that has a default and there are no `replicates`. Or the words of a command, with
        ``{{name}}``, ``{{run}}`` and ``{{seed}}`` in them, which prints its outputs last.
    jobs : int, default 1
        How many runs go on at once, each in a process of its own; -1 for one on each core.
    scheduler : str, or a Dask cluster or client, optional
        Make the runs on this cluster instead.
    until : float, optional
        Double a Sobol' sequence until every interval of a total index is within this of its value.
        With a limit or a specification, choose runs until its chance is known to within this share
        of itself.
    above, below : float, optional
        With `until`: find the chance that the model's one output is above or below this limit.
    spec : str or list of str, optional
        With `until`: find the chance that a run misses any of these conditions, as in `analyse`.
    max_runs : int, default 10,000
        With `until`: stop at this many runs, with a warning.
    replicates : int, optional
        For a stochastic model: the runs at each row, which follow each other in the table. Without
        this or a seed, equal rows are run only once.
    out : str or path-like, optional
        Also write the table to this CSV file, and keep a journal beside it. The same call then
        resumes after an interruption, and an extended design costs only its new rows.
    timeout : float or str, optional
        Seconds, or text such as ``"10m"``, after which a run is ended and counts as failed.
    template : str or path-like, optional
        For a command: a folder to copy for each run, in which ``*.tpl`` files are filled in.
    read : str, optional
        For a command: the file in a run's folder that holds its outputs.
    pick : mapping of str to str, optional
        For a command that prints its outputs within a log: a regular expression for each, by name.
        The output is the number after its last match, or in its brackets.
    retry_failed : bool, default False
        Make the journal's failed runs again.
    keep_runs : bool, default False
        Use the journal's runs although the model has changed since.
    keep_folders : bool, default False
        For a command: keep the folders of successful runs too.
    seed : int, default 0
        Decides the runs' seeds, and the sample of `until`.
    progress : bool, optional
        Whether to show a progress bar. By default, in a terminal or a notebook.

    Returns
    -------
    pandas.DataFrame
        The inputs, then the outputs, in the design's order; a failed run has NaN. Outputs without
        names are ``y``, or ``y1``, ``y2``, ... ``attrs["failures"]`` lists each failed ``run``
        (from 1) with its ``reason``, ``log`` and ``folder``. With `until`, ``attrs["stopped"]`` is
        ``"until"`` or ``"max_runs"``, and ``attrs["half_width"]`` is the precision reached.
        With a limit or a specification, ``attrs["probability"]`` is the `Estimate` of its chance,
        ``"stopped"`` may also be ``"stalled"``, and a last column, ``not_a_sample``, marks the runs
        as chosen.

    Raises
    ------
    InputError
        If the arguments are faulty, or the model fails in all of its first few runs.

    Examples
    --------
    >>> problem = {"k": scipy.stats.norm(5, 2), "q": scipy.stats.norm(0, 1)}
    >>> runs = gsalab.run(gsalab.sample(problem, "lhs", 100), lambda k, q: {"cost": k + q})
    >>> list(runs), len(runs)
    (['k', 'q', 'cost'], 100)
    >>> gsalab.run(problem, lambda k, q: k + q, until=0.02).attrs["stopped"]
    'until'
    >>> runs = gsalab.run(problem, lambda k, q: k + q, below=-2, until=0.1)
    >>> round(runs.attrs["probability"].value, 4)
    0.0009
    """
    shown = is_watched() if progress is None else progress
    request = Request(
        model,
        out=Path(out) if out else None,
        jobs=jobs,
        scheduler=scheduler,
        template=Path(template) if template else None,
        read=read,
        pick=pick,
        timeout=seconds_of(timeout),
        replicates=replicates,
        retry_failed=retry_failed,
        keep_runs=keep_runs,
        keep_folders=keep_folders,
        seed=seed,
        progress=shown,
    )

    event = EventRequest.of(above=above, below=below, spec=spec, seed=seed)

    def inform(message: str) -> None:
        if shown:
            print(printable(message), file=sys.stderr)

    with Campaign(request, _warn, inform) as campaign:
        frame = complete(campaign, design, until, max_runs, event)
    if lines := failure_lines(frame):
        _warn(" ".join(lines))
    return frame


def _warn(message: str) -> None:
    """Point at the user's own line, however deep in the package the warning arose."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("gsalab."):
        level, frame = level + 1, frame.f_back
    warnings.warn(printable(message), stacklevel=level)
