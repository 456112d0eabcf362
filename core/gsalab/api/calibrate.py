"""`calibrate`: which inputs the observations rule out."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsalab.analysis.calibration.matching import Calibrated, calibrate_study
from gsalab.analysis.preparation import prepare
from gsalab.api.answered import Answered
from gsalab.base.confidence import DEFAULT_CONFIDENCE
from gsalab.base.errors import InputError
from gsalab.base.request import CalibrationRequest
from gsalab.base.wording import listing, quoted
from gsalab.data.observations import observed_columns, read_observations
from gsalab.data.roles.choice import find_columns
from gsalab.inputs.problem import Problem
from gsalab.report.questions.briefing import Briefing, with_words
from gsalab.report.questions.calibration import brief_calibration
from gsalab.results.calibration import InputRange
from gsalab.results.result import Estimate, Notice


class Calibration(Answered):
    """The inputs that the observations do not rule out. Made by `calibrate`.

    It has `summary`, `to_dict`, and `plot`, whose kinds are ``ranges``, ``pairs`` and
    ``observations``.

    Attributes
    ----------
    plausible : Estimate
        The share of the inputs' distribution that is not ruled out; 0 if nothing fits.
    inputs : dict
        For each input, the ``low`` and ``high`` of its central 95% there and a ``verdict``, as
        attributes.
    warnings : list of Notice
        What was found in the table and the observations.

    Examples
    --------
    >>> runs = gsalab.sample({"k": scipy.stats.uniform()}, "lhs", 50).to_frame().eval("y = 2 * k")
    >>> gsalab.calibrate(runs, {"y": (5, 0.1)})
    <Calibration: Nothing fits: the observations rule out all the inputs that the runs cover.>
    """

    def __init__(self, _calibrated: Calibrated) -> None:
        self._calibrated, self._match = _calibrated, with_words(_calibrated.record)

    def _briefing(self) -> Briefing:
        return brief_calibration(self._match)

    @property
    def plausible(self) -> Estimate:
        return self._match.plausible

    @property
    def inputs(self) -> dict[str, InputRange]:
        return dict(self._match.inputs)

    @property
    def warnings(self) -> list[Notice]:
        return list(self._match.warnings)

    def sample(self, n: int) -> pd.DataFrame:
        """Draw inputs that are not ruled out: the next wave of runs.

        Parameters
        ----------
        n : int
            The number of rows. A larger sample begins with the rows of a smaller one.

        Returns
        -------
        pandas.DataFrame
            A column for each input. The inputs now depend on each other.

        Examples
        --------
        >>> runs = gsalab.sample({"k": scipy.stats.uniform()}, "lhs", 50).to_frame()
        >>> runs["y"] = 2 * runs.k
        >>> wave = gsalab.calibrate(runs, {"y": (1, 0.1)}).sample(100)
        >>> bool(wave.k.between(0.34, 0.66).all())
        True
        """
        return self._calibrated.sample(n)

    def rules_out(self, points: pd.DataFrame) -> pd.Series:
        """Test values of the inputs. Beyond the runs the fitted model can only guess.

        Parameters
        ----------
        points : DataFrame
            A column for each input, matched by name.

        Returns
        -------
        pandas.Series of bool

        Examples
        --------
        >>> runs = gsalab.sample({"k": scipy.stats.uniform()}, "lhs", 50).to_frame()
        >>> runs["y"] = 2 * runs.k
        >>> gsalab.calibrate(runs, {"y": (1, 0.1)}).rules_out({"k": [0.5, 0.9]}).tolist()
        [False, True]
        """
        region, points = self._calibrated.region, pd.DataFrame(points).rename(columns=str)
        columns = []
        for one in region.inputs:
            given = points.get(one.name, pd.Series(np.nan, points.index))
            if one.labels:
                given = given.astype(str).map({label: at for at, label in enumerate(one.labels)})
            columns.append(pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan))
            if not np.isfinite(columns[-1]).all():
                raise InputError(
                    f"Every point needs a value of {quoted(one.name)}, like those of the runs.",
                    "points",
                )
        ratios = region.implausibility(np.column_stack(columns))[0]
        return pd.Series(ratios.max(axis=0) > region.cutoff, points.index)


def calibrate(
    frame: pd.DataFrame,
    observed: Any,
    *,
    discrepancy: float = 0,
    inputs: Iterable[str] | None = None,
    problem: Problem | Mapping[str, Any] | None = None,
    time: str | None = None,
    missing: Any = None,
    seed: int = 0,
    confidence: float = DEFAULT_CONFIDENCE,
) -> Calibration:
    """Find the inputs that are not ruled out by observations of the outputs: history matching.

    Parameters
    ----------
    frame : DataFrame
        The runs: their inputs, and the outputs that are observed.
    observed : mapping, DataFrame or path
        Each output's (value, sd) or (value, sd, discrepancy); for a series, a table of ``time``,
        ``value`` and ``sd``. Or one table or file with these columns and ``output``.
    discrepancy : float, default 0
        By how much the model at its best may differ from reality, as a standard deviation in the
        outputs' units. It is for the observations that state none.
    inputs : iterable of str, optional
        By default the problem's, or else all the columns that are not observed.
    problem : Problem or mapping, optional
        The inputs' distribution. By default it is estimated from the runs.
    time : str, optional
        The column of the time, in a table with one row for each time step of each run.
    missing : number, str, or list of them, optional
        Output values that mark a failed run, as NaN does.
    seed : int, default 0
        The seed of every random choice.
    confidence : float, default 0.95
        The level of the interval of `Calibration.plausible`.

    Returns
    -------
    Calibration

    Raises
    ------
    InputError
        If the arguments are faulty, or no model can be fitted to the runs.

    References
    ----------
    Vernon, I., Goldstein, M. and Bower, R. G. (2010). Galaxy formation: a Bayesian uncertainty
    analysis. Bayesian Analysis 5, 619-669.

    Examples
    --------
    >>> problem = {"a": scipy.stats.uniform(), "b": scipy.stats.uniform()}
    >>> runs = gsalab.sample(problem, "lhs", 50).to_frame().eval("flow = 10 * a")
    >>> left = gsalab.calibrate(runs, {"flow": (3.1, 0.2)}, problem=problem)
    >>> round(left.plausible.value, 2), left.inputs["a"].verdict, left.inputs["b"].verdict
    (0.12, 'narrowed', 'left alone')
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError("Give the runs as a DataFrame, whose columns the observations name.")
    frame, observations = frame.rename(columns=str), read_observations(observed)
    names = list(frame.columns)
    if frame.columns.has_duplicates:
        twice = listing(map(quoted, frame.columns[frame.columns.duplicated()]))
        raise InputError(f"Several columns are named {twice}. Rename them.")
    if time is None and "time" in names and any(one.time for one in observations):
        time = "time"
    request = CalibrationRequest.of(
        discrepancy=discrepancy,
        input=inputs,
        time=time,
        missing=missing,
        seed=seed,
        confidence=confidence,
    )
    if problem is not None and not isinstance(problem, Problem):
        problem = Problem.from_dict(problem)
    unnamed = time is not None and not all(one.output for one in observations)
    outputs = names[-1:] if unnamed else observed_columns(observations, names)
    given = request.input or [name for name in (problem.names if problem else ()) if name in names]
    chosen = [names[at] for at in find_columns(names, given, "inputs")]
    if both := [quoted(name) for name in chosen if name in outputs]:
        raise InputError(f"{listing(both)} cannot be both an input and observed.", "inputs")
    columns = [n for n in names if n == time or (n in chosen if chosen else n not in outputs)]
    study = prepare(frame[columns], frame[outputs], request, problem=problem)
    return Calibration(calibrate_study(study, observations, request.discrepancy, problem))
