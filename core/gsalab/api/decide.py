"""`decide`: the best of several options, and what it is worth to know each input."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from gsalab.analysis.decision.choice import choose
from gsalab.analysis.decision.options import prepare_options
from gsalab.api.answered import Answered
from gsalab.base.confidence import DEFAULT_CONFIDENCE
from gsalab.base.errors import InputError
from gsalab.base.request import DecisionRequest
from gsalab.data.roles.choice import split_named_outputs
from gsalab.report.questions.briefing import Briefing, with_words
from gsalab.report.questions.decision import brief_decision
from gsalab.results.decision import Choice, Outcome
from gsalab.results.result import Estimate, Notice


class Decision(Answered):
    """The best option, and the values of information. Made by `decide`.

    It has `summary`, `to_dict`, and `plot`, whose kinds are ``value`` and ``switch``, and with
    costs and effects ``plane``, ``acceptability`` and ``willingness``.

    Attributes
    ----------
    best : str
        The option with the highest expected net benefit.
    options : dict
        For each option, its ``expected`` net benefit and its ``chance_best``, as attributes.
    evpi : Estimate
        The expected value of perfect information on everything, in the units of net benefit.
    evppi : dict of str to Estimate
        That of each input and group, the highest first.
    warnings : list of Notice
        What was found in the table.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal([1, 0], [1, 2], (4000, 2))
    >>> decision = gsalab.decide(X, X[:, 0] - X[:, 1], names=["p", "q"])
    >>> decision.best, round(decision.options["Intervention"].chance_best, 1)
    ('Intervention', 0.7)
    """

    def __init__(self, _choice: Choice) -> None:
        self._choice = _choice

    def _briefing(self) -> Briefing:
        return brief_decision(self._choice)

    @property
    def best(self) -> str:
        return self._choice.best

    @property
    def options(self) -> dict[str, Outcome]:
        return dict(self._choice.options)

    @property
    def evpi(self) -> Estimate:
        return self._choice.evpi

    @property
    def evppi(self) -> dict[str, Estimate]:
        return dict(self._choice.evppi)

    @property
    def warnings(self) -> list[Notice]:
        return list(self._choice.warnings)


def decide(
    X: Any,
    benefit: Any = None,
    *,
    cost: Any = None,
    effect: Any = None,
    wtp: float | None = None,
    groups: Mapping[str, Iterable[str]] | None = None,
    names: Iterable[str] | None = None,
    missing: Any = None,
    seed: int = 0,
    confidence: float = DEFAULT_CONFIDENCE,
) -> Decision:
    """Find the best option, and what it is worth to know each input before choosing.

    Parameters
    ----------
    X : array_like or DataFrame of shape (runs, inputs)
        A random sample of the inputs, which may depend on each other.
    benefit : array_like or DataFrame of shape (runs, options), or list of str
        Each option's net benefit, where higher is better; or the names of these columns of `X`.
        A single column is the increment of an intervention over its comparator.
    cost, effect : the same
        In place of `benefit`, which is then ``wtp * effect - cost``. Their columns are paired by
        name, as ``cost_A`` is with ``qaly_A``, or else by order.
    wtp : float, optional
        The willingness to pay for one unit of effect.
    groups : mapping of str to list of str, optional
        Named sets of inputs that would be learnt together.
    names : iterable of str, optional
        The inputs' names. By default the DataFrame's, or x1, x2, ...
    missing : number, str, or list of them, optional
        Values that mark a failed run, as NaN does.
    seed : int, default 0
        The seed of the bootstrap.
    confidence : float, default 0.95
        The level of every interval.

    Returns
    -------
    Decision

    Raises
    ------
    InputError
        If the arguments are faulty, or the runs are no sample of the inputs.

    References
    ----------
    Strong, M., Oakley, J. E. and Brennan, A. (2014). Estimating multiparameter partial expected
    value of perfect information from a probabilistic sensitivity analysis sample: a nonparametric
    regression approach. Medical Decision Making 34, 311-326.

    Examples
    --------
    >>> problem = {"p": scipy.stats.norm(1, 1), "q": scipy.stats.norm(0, 2)}
    >>> runs = gsalab.sample(problem, "lhs", 2000).to_frame().eval("treat = p - q").assign(wait=0)
    >>> decision = gsalab.decide(runs, ["treat", "wait"])
    >>> decision.best, {name: round(one.value, 1) for name, one in decision.evppi.items()}
    ('treat', {'q': 0.4, 'p': 0.1})
    """
    if not isinstance(groups, Mapping | None):
        raise InputError('Give groups by name, as {"trial": ["p", "q"]}.', "groups")
    request = DecisionRequest.of(
        wtp=wtp, group=groups, missing=missing, seed=seed, confidence=confidence
    )
    given = {"benefit": benefit, "cost": cost, "effect": effect}
    inputs, tables = X, {}
    for quantity, table in given.items():
        if table is None:
            continue
        rest, tables[quantity] = split_named_outputs(X, table, quantity)
        if isinstance(X, pd.DataFrame):
            inputs = inputs.loc[:, inputs.columns.isin(rest.columns)]
    return Decision(with_words(choose(prepare_options(inputs, tables, request, names), request)))
