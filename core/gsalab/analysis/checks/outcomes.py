"""Run the checks on one output's answer, and say which inputs they forbid to clear."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from gsalab.analysis.checks.answer import Answer
from gsalab.analysis.checks.exercised import coarse_levels, sample_exercised
from gsalab.analysis.checks.identities import identities
from gsalab.analysis.checks.scatter import scatter_drivers
from gsalab.analysis.checks.second_opinion import second_opinion
from gsalab.analysis.examination import Successes
from gsalab.analysis.study import Study
from gsalab.analysis.verdicts import Judgement
from gsalab.data.runs import Runs
from gsalab.designs.planned import GridLayout
from gsalab.results.analysis import LEFT_OUT, SCATTER, Check, Findings
from gsalab.results.notices import Facts, Notice, Unworded
from gsalab.results.notices.checks import (
    AllUsed,
    DesignSetAside,
    Evidence,
    HardlyMoved,
    LeftOutAlike,
    LeftOutDiffer,
    NotAllUsed,
    UnusedRunsDiffer,
)
from gsalab.results.notices.data import ContradictedDistributions, FailedRuns, MissingInputs
from gsalab.results.result import NEGLIGIBLE
from gsalab.stats.ranks import Ranks, telling_columns


@dataclass(frozen=True)
class Outcomes:
    """`evidence` has one item for each check. Even if they allow clearing, it is denied to inputs
    that were `untried`, and to those `kept` for a reason: see `Trust.kept`.
    """

    evidence: list[Evidence]
    allow_clearing: bool
    untried: set[str]
    kept: dict[str, str]

    def applied(self, unchecked: Judgement, judge: Callable[..., Judgement]) -> Judgement:
        """`judge` is that of `verdicts`, and needs only to be told what may not be cleared."""
        judgement, denied = unchecked, self.untried | set(self.kept)
        if denied or not self.allow_clearing:
            judgement = judge(kept=denied, may_clear=self.allow_clearing)
        checks = [Check(name=one.check, passed=one.passed, evidence=one) for one in self.evidence]
        cleared = (label for label, said in unchecked.verdicts.items() if said == NEGLIGIBLE)
        kept = {label: self.kept[label] for label in cleared if label in self.kept}
        return replace(judgement, trust=replace(judgement.trust, checks=checks, kept=kept or None))

    @property
    def warnings(self) -> list[Notice]:
        """That a design was set aside is said once, of the whole table."""
        own = (one for one in self.evidence if not isinstance(one, DesignSetAside))
        return [Unworded(one) for one in own if one.code]


def check(
    study: Study, successes: Successes, answer: Answer, notices: Iterable[Notice]
) -> Outcomes:
    """`notices` are the output's own."""
    runs, every = successes.runs, (*study.data.notices, *successes.notices, *notices)
    facts = [notice.facts for notice in every if isinstance(notice, Unworded)]
    moved = study.exercised if runs.layout else None
    if isinstance(grid := runs.layout, GridLayout):
        moved = runs.once("levels", lambda: coarse_levels(runs, grid, bool(study.event))) or moved
    moved = moved or runs.once("exercised", lambda: sample_exercised(runs, successes.dependent))
    opinion = second_opinion(answer, default_threshold=study.settings.threshold is None)
    possible, population = identities(answer), _same_population(successes, answer, facts)
    untried, tied = moved.inputs if isinstance(moved, HardlyMoved) else (), list[str]()
    allow = bool((moved.passed or untried) and opinion.passed and possible.passed)
    # The runs did not move an input over a declared distribution that they contradict.
    for one in facts:
        untried += one.inputs if isinstance(one, ContradictedDistributions) else ()
    if isinstance(population, LeftOutDiffer):
        holed = (one.inputs for one in facts if isinstance(one, MissingInputs))
        tied = [*population.columns, *chain(*holed)]
    if moved.passed and isinstance(study.exercised, DesignSetAside):
        moved = study.exercised
    evidence = [moved, opinion, possible, population, _heard(facts)]
    kept = dict.fromkeys(_with_groups(runs, scatter_drivers(answer)), SCATTER)
    kept |= dict.fromkeys(_with_groups(runs, tied), LEFT_OUT)
    return Outcomes(evidence, allow, _with_groups(runs, untried), kept)


def _with_groups(runs: Runs, inputs: Collection[str]) -> set[str]:
    """The labels of these inputs, and of every group that holds one."""
    factors = [*runs.groups.values(), *(runs.layout.factors if runs.layout else ())]
    holding = [columns for columns in factors if any(runs.names[at] in inputs for at in columns)]
    return {*inputs, *runs.labels(holding)}


def worst_checks(outputs: Sequence[Findings]) -> list[Check] | None:
    """Of several outputs: for each check, the first that failed it, or else could not make it."""
    worst = []
    for same in zip(*(one.trust.checks or [] for one in outputs), strict=True):
        at = min(range(len(same)), key=lambda at: (False, None, True).index(same[at].passed))
        is_common = all(one == same[at] for one in same)
        worst.append(same[at] if is_common else replace(same[at], output=outputs[at].name))
    return worst or None


def _same_population(successes: Successes, answer: Answer, facts: Sequence[Facts]) -> Evidence:
    """Do the runs that were left out differ from the rest, in their inputs or their output?"""
    left_out, columns = 0, list[str]()
    for one in (*facts, isinstance(successes.failure, Unworded) and successes.failure.facts):
        if isinstance(one, FailedRuns):
            left_out, columns = left_out + one.failed, [*columns, *one.predictors]
        elif isinstance(one, MissingInputs):
            left_out, columns = left_out + one.lacking, [*columns, *one.differ_in]
    if columns:
        return LeftOutDiffer(left_out, tuple(dict.fromkeys(columns)))
    runs, layout = answer.runs, answer.runs.layout
    if layout and layout.drawn and (answer.estimation.runs_used or runs.n) < runs.n:
        ran, members = np.isfinite(answer.y), layout.members()
        unused = ~np.isin(np.arange(runs.n), members)[ran]
        ranks = [*runs.subset(ran).ranks, Ranks(answer.y[ran])] if unused.any() else []
        # The rows of a broken block are left out together, and resemble each other.
        if telling := telling_columns(ranks, unused, together=len(members)):
            names = [*runs.names, answer.name]
            return UnusedRunsDiffer(int(unused.sum()), tuple(names[at] for at in telling))
        left_out += int(unused.sum())
    return LeftOutAlike(left_out)


def _heard(facts: Sequence[Facts]) -> Evidence:
    """Was everything that the user gave used? What sets a thing aside says so in a notice."""
    unused = tuple(dict.fromkeys(one for one in facts if one.unused()))
    return NotAllUsed(unused) if unused else AllUsed()
