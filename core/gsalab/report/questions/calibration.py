"""A calibration in sentences and tables."""

from gsalab.base.confidence import confidence_text
from gsalab.base.literature import VERNON_2010
from gsalab.base.wording import chance_text, count, listing
from gsalab.report.questions import calibration_charts as charts
from gsalab.report.questions.briefing import Briefing, Topic, amount
from gsalab.report.questions.presentation import Answer, Table
from gsalab.report.tables import number
from gsalab.results.calibration import (
    IN_COMBINATION,
    LEFT_ALONE,
    NARROWED,
    Conflict,
    InputRange,
    Match,
)

# The fitted model's error is mentioned if an exact model would keep less of the region than this.
_SURE = 2 / 3
# So is the share of a declared distribution that the runs cover, if it is less than this.
_COVERED = 0.9
_MOST_ROWS = 30


def brief_calibration(match: Match) -> Briefing:
    fits = bool(match.plausible.value)
    observed = Topic(
        "observations",
        "Observations",
        "How do the runs compare with the observations?",
        [_observations(match)],
    )
    question = "Which inputs fit the observations?"
    topics = [Topic("answer", "Answer", question, observed.parts)]
    if fits:
        topics = [Topic("answer", "Answer", question, [_inputs(match)]), observed]
    if match.pairs:
        part = Answer("The leading pairs", charts=charts.pairs(match), as_panels=True)
        topics.insert(1, Topic("pairs", "Pairs", "Which combinations are left?", [part]))
    answer = _what_is_left(match) if fits else _nothing_fits(match)
    columns = (one if isinstance(one, list) else one.tolist() for one in match.points.values())
    wave = [tuple(match.points), *zip(*columns, strict=True)] if fits else []
    subject = listing(dict.fromkeys(one.series or one.name for one in match.observations), 4)
    return Briefing(
        match,
        f"{subject}, as observed",
        answer,
        _cautions(match),
        topics,
        _account(match),
        _rows(match),
        wave,
    )


def _share(share: float | None) -> str:
    return (
        chance_text(share or 0) if not 0 < (share or 0) < 1e-5 else f"1 in {1 / (share or 1):.2g}"
    )


def _with_verdict(match: Match, verdict: str) -> list[str]:
    named = [name for name, one in match.inputs.items() if one.verdict == verdict]
    return sorted(named, key=lambda name: match.inputs[name].free or 0)


def _range(ends: list[float] | None, levels: list[str] | None = None) -> str:
    if not ends:
        return listing(levels, last="or") if levels else ""
    low, high = ends
    if low == high:
        return number(low)
    return f"{amount(low, high - low)} to {amount(high, high - low)}"


def _left(one: InputRange) -> str:
    return _range(None if one.low is None or one.high is None else [one.low, one.high], one.levels)


def _what_is_left(match: Match) -> list[str]:
    share = match.plausible
    sentences = [
        f"{_share(share.value)} of the inputs' distribution is not ruled out "
        f"({_share(share.low)} to {_share(share.high)})."
    ]
    if narrowed := _with_verdict(match, NARROWED):
        ranges = listing(f"{name} ({_left(match.inputs[name])})" for name in narrowed)
        sentences.append(f"The observations narrow {ranges}.")
    if combined := _with_verdict(match, IN_COMBINATION):
        sentences.append(
            f"They restrict {listing(combined)} only in combination with other inputs."
        )
    if alone := _with_verdict(match, LEFT_ALONE):
        sentences.append(f"They say next to nothing about {listing(alone)}.")
    return sentences


def _conflict(conflict: Conflict, match: Match) -> str:
    if len(conflict.observations) > 1:
        sentence = f"{listing(conflict.observations, 12)} conflict: no inputs meet them together."
    else:
        one = next(one for one in match.observations if one.name == conflict.observations[0])
        sentence = (
            f"No inputs match {one.name}: it is observed as {number(one.value)}, and most runs "
            "give "
            f"{_range(one.runs[::2].tolist())}."
        )
    if conflict.culprits and len(match.observations) > 1:
        sentence += f" Without {listing(conflict.culprits, last='or')}, the others can be met."
    return sentence


def _nothing_fits(match: Match) -> list[str]:
    return [
        "Nothing fits: the observations rule out all the inputs that the runs cover.",
        *(_conflict(conflict, match) for conflict in match.conflicts),
        "The model, the inputs' ranges or the stated errors are wrong. If the model is only "
        "approximate, state its discrepancy.",
    ]


def _cautions(match: Match) -> list[str]:
    cautions = []
    if match.sure is not None and match.sure < _SURE:
        worst = max(match.observations, key=lambda one: one.error / (one.sd + one.discrepancy))
        cautions.append(
            "The model fitted to the runs is too rough to rule out all that the observations "
            "could: "
            f"its error for {worst.name} is {number(worst.error)}, and the observation's "
            f"{number(worst.sd)}. Run the next wave, and calibrate again with all the runs. If the "
            "model is noisy, average repeated runs."
        )
    if match.declared and match.covered < _COVERED:
        cautions.append(
            f"The runs cover only {_share(match.covered)} of the declared distribution. The rest "
            "was "
            "not tested, and is counted as ruled out, which is right only after an earlier wave."
        )
    if match.plausible.value and not any(one.discrepancy for one in match.observations):
        cautions.append(
            "No discrepancy was stated, so the model is taken to be exact. If it is not, these "
            "ranges are too narrow, and may miss the true values."
        )
    return cautions


def _inputs(match: Match) -> Answer:
    order = [
        name
        for kind in (NARROWED, IN_COMBINATION, LEFT_ALONE)
        for name in _with_verdict(match, kind)
    ]
    rows = [
        (k, _range(match.inputs[k].before), _left(match.inputs[k]), str(match.inputs[k].verdict))
        for k in order
    ]
    source = "as declared" if match.declared else "as the runs show it"
    key = [f"Each range is the central 95%. The inputs' distribution is {source}."]
    table = Table(("Input", "Before", "Not ruled out", "Verdict"), rows, key=key)
    return Answer("The inputs", (), charts.ranges(match, order), table)


def _observations(match: Match) -> Answer:
    strictest = sorted(match.observations, key=lambda one: one.alone)[:_MOST_ROWS]
    rows = [
        (
            one.name,
            number(one.value),
            number(one.sd),
            number(one.discrepancy),
            amount(one.error, one.sd + one.discrepancy),
            _share(one.alone),
        )
        for one in match.observations
        if any(one is other for other in strictest)
    ]
    key = [
        f"Inputs are ruled out where any prediction misses by over {match.cutoff:.3g} standard "
        "deviations of the three errors together. “Leaves” is what one observation alone would."
    ]
    if len(match.observations) > len(rows):
        key.append(f"These are the {len(rows)} of {len(match.observations):,} that leave least.")
    table = Table(
        ("Observed", "Value", "sd", "Discrepancy", "Fit's error", "Leaves"), rows, key=key
    )
    return Answer("The observations and the runs", (), charts.bands(match), table)


def _account(match: Match) -> str:
    source = "declared" if match.declared else "estimated from the runs"
    return (
        f"The inputs were compared with {count(len(match.observations), 'observation')} by history "
        f"matching ({VERNON_2010.cited}). A surrogate of each observed output was fitted to "
        f"{count(match.runs.used, 'run')}, and its errors were calibrated on held-out runs. A "
        "point "
        f"was ruled out if any prediction missed its observation by more than {match.cutoff:.3g} "
        "standard deviations of the summed errors of the observation, the model's discrepancy and "
        f"the surrogate. The share that is left of the inputs' distribution, which was {source}, "
        f"was found by subset simulation, with a {confidence_text(match.confidence)} interval. The "
        f"seed was {match.seed}."
    )


def _rows(match: Match) -> list[tuple[str | float | None, ...]]:
    header = ("quantity", "of", "value", "low", "high", "verdict")
    ranges = [("input", k, None, one.low, one.high, one.verdict) for k, one in match.inputs.items()]
    alone = [("alone", one.name, one.alone, None, None, None) for one in match.observations]
    return [header, ("plausible", None, *vars(match.plausible).values(), None), *ranges, *alone]
