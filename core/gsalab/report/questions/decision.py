"""A decision in sentences and tables."""

import math

from gsalab.base.confidence import confidence_text
from gsalab.base.literature import STRONG_2014
from gsalab.base.wording import chance_text, count, listing
from gsalab.report.questions import decision_charts as charts
from gsalab.report.questions.briefing import Briefing, Topic, amount
from gsalab.report.questions.presentation import Answer, Table
from gsalab.report.tables import number
from gsalab.results.decision import OF_AN_INCREMENT, Choice, Stretch
from gsalab.results.result import Estimate

_MOST_NAMED = 3
# An input with no value shown is mentioned if its interval reaches this share of the EVPI.
_MAY_MATTER = 0.25
# More inputs without a value than this are named under the table, and get no rows.
_MOST_WITHOUT_VALUE = 6


def brief_decision(choice: Choice) -> Briefing:
    topics = [
        Topic(
            "answer",
            "Answer",
            "Which option, and what is worth knowing first?",
            [_values(choice), _options(choice)],
        )
    ]
    if choice.switches:
        topics.append(
            Topic("switches", "Switches", "When does the choice change?", _switches(choice))
        )
    if choice.wtp is not None:
        question = "How does it depend on the willingness to pay?"
        topics.append(Topic("willingness", "Cost and effect", question, [_willingness(choice)]))
    answer = [_best(choice), *_worth(choice)]
    subject = listing(choice.options, 4, "or")
    return Briefing(
        choice, subject, answer, _cautions(choice), topics, _account(choice), _rows(choice)
    )


def _range(estimate: Estimate, beside: float | None) -> str:
    return f"{amount(estimate.low, beside)} to {amount(estimate.high, beside)}"


def _runner_up(choice: Choice) -> str:
    others = (name for name in choice.options if name != choice.best)
    return min(others, key=lambda name: choice.options[name].behind.value or 0)


def _best(choice: Choice) -> str:
    second = _runner_up(choice)
    start = "" if choice.wtp is None else f"At a willingness to pay of {number(choice.wtp)}, "
    chance = chance_text(choice.options[choice.best].chance_best)
    if not (lead := choice.options[second].behind.value):
        return f"{start}{choice.best} and {second} have the same expected net benefit."
    return (
        f"{start}{choice.best} is the best option: its expected net benefit is {amount(lead)} "
        "above "
        f"that of {second}, and it is best in {chance} of the runs."
    )


def _valuable(choice: Choice, groups: bool) -> list[str]:
    return [k for k in choice.evppi if choice.has_value(k) and (k in choice.groups) == groups]


def _worth(choice: Choice) -> list[str]:
    evpi = choice.evpi
    if not evpi.value:
        return ["No run favours another option, so these runs show no value in knowing more."]

    def valued(labels: list[str]) -> str:
        return listing(
            f"{k} ({amount(choice.evppi[k].value, evpi.value)})" for k in labels[:_MOST_NAMED]
        )

    sentences = [
        f"Knowing every input before choosing is worth {amount(evpi.value)} "
        f"({_range(evpi, evpi.value)}): no study can be worth more."
    ]
    if inputs := _valuable(choice, groups=False):
        sentences.append(f"Most worth knowing alone: {valued(inputs)}.")
    else:
        sentences.append("No input is shown to be worth knowing alone.")
    if groups := _valuable(choice, groups=True):
        sentences.append(f"Of the groups: {valued(groups)}.")
    if inputs and len(choice.switches.get(inputs[0], [])) > 1:
        sentences.append(_switch(inputs[0], choice))
    return sentences


def _cautions(choice: Choice) -> list[str]:
    cautions = []
    if tuple(choice.options) == OF_AN_INCREMENT and not choice.options[OF_AN_INCREMENT[0]].expected:
        cautions.append("The values are taken as increments over a comparator, which has 0.")
    rivals = [
        name
        for name, option in choice.options.items()
        if (option.behind.low or 0) < 0 and name != choice.best
    ]
    if rivals:
        cautions.append(
            f"These runs are too few to tell {choice.best} from {listing(rivals)}: another sample "
            "could put them in another order."
        )
    evpi = choice.evpi.value or math.inf
    unshown = {k: one.high or 0 for k, one in choice.evppi.items() if not choice.has_value(k)}
    if open_ := [label for label, high in unshown.items() if high > _MAY_MATTER * evpi]:
        cautions.append(
            f"These runs show no value for {listing(open_)}, but cannot rule out one of up to "
            f"{amount(max(unshown.values()), evpi)}. More runs would tell."
        )
    likeliest = max(choice.options, key=lambda name: choice.options[name].chance_best)
    if choice.options[likeliest].chance_best > choice.options[choice.best].chance_best:
        cautions.append(
            f"{likeliest} is best in more runs "
            f"({chance_text(choice.options[likeliest].chance_best)}), "
            "but loses more where it is not."
        )
    return cautions


def _changes(name: str, choice: Choice) -> list[tuple[str, str, str]]:
    """For each stretch of an input in which the choice switches: its values, option and chance."""
    x = choice.advantages[name].x
    span = 1.0 if isinstance(x, list) else x[-1] - x[0]
    return [
        (_stretch(one, span), one.option, chance_text(one.chance))
        for one in choice.switches[name]
        if one.option != choice.best
    ]


def _stretch(stretch: Stretch, span: float) -> str:
    low, high = (amount(end, min(span, abs(end or span))) for end in (stretch.low, stretch.high))
    if stretch.levels:
        return listing(stretch.levels, last="or")
    if stretch.low is None or stretch.high is None:
        return f"below {high}" if stretch.low is None else f"above {low}"
    return f"between {low} and {high}"


def _switch(name: str, choice: Choice) -> str:
    changes = [
        f"to {option} if {name} is {values} (a chance of {chance})"
        for values, option, chance in _changes(name, choice)
    ]
    return f"The choice switches {listing(changes, 12)}."


def _values(choice: Choice) -> Answer:
    evpi = choice.evpi.value
    if not evpi:
        return Answer("The value of knowing each input")
    folded = [k for k in choice.evppi if not choice.has_value(k) and k not in choice.groups]
    folded = folded if len(folded) > _MOST_WITHOUT_VALUE else []
    rows = [
        (
            label + " (group)" * (label in choice.groups),
            amount(estimate.value, evpi) if choice.has_value(label) else "none shown",
            _range(estimate, evpi),
            amount(choice.noise_floor[label], evpi),
            f"{(estimate.value or 0) / evpi:.0%}" if choice.has_value(label) else "",
        )
        for label, estimate in choice.evppi.items()
        if label not in folded
    ]
    interval = f"{confidence_text(choice.confidence)} interval"
    everything = ("Everything (EVPI)", amount(evpi), _range(choice.evpi, evpi), "", "100%")
    key = [
        "Values are for one decision, in the units of net benefit, and do not add up.",
        *(
            f"The group {name} is {listing(members, 12)}."
            for name, members in choice.groups.items()
        ),
    ]
    if folded:
        most = amount(max(choice.evppi[label].high or 0 for label in folded), evpi)
        key.append(f"No value is shown for {listing(folded, 100)}: each is worth {most} at most.")
    header = ("Known", "EVPPI", interval, "Noise floor", "Of EVPI")
    table = Table(header, [everything, *rows], key=key)
    return Answer("The value of knowing each input", (), [charts.values(choice)], table)


def _options(choice: Choice) -> Answer:
    closest = choice.options[_runner_up(choice)].behind.value
    header = ["Option", "Net benefit", "Behind the best", "Chance best"]
    rows = []
    for name, option in choice.options.items():
        behind = "" if name == choice.best else amount(option.behind.value, closest)
        rows.append(
            [name, amount(option.expected, closest), behind, chance_text(option.chance_best)]
        )
        if choice.wtp is not None:
            rows[-1][1:1] = number(option.cost), number(option.effect)
    header[1:1] = ["Cost", "Effect"] * (choice.wtp is not None)
    return Answer("The options, on average", table=Table(header, rows))


def _switches(choice: Choice) -> list[Answer]:
    rows = [(name, *change) for name in choice.advantages for change in _changes(name, choice)]
    return [
        Answer("If one input were known", table=Table(("If", "Is", "Choose", "Chance"), rows)),
        Answer("Along each input", charts=charts.advantages(choice), as_panels=True),
    ]


def _willingness(choice: Choice) -> Answer:
    assert choice.by_wtp
    end, frontier = choice.by_wtp.wtp[-1], choice.by_wtp.frontier
    steps = [
        f"{one.option} from {amount(one.low)}" if one.low else f"{one.option} from 0"
        for one in frontier
    ]
    sentence = f"As the willingness to pay rises, the best option is {', then '.join(steps)}."
    if len(frontier) == 1:
        sentence = f"{choice.best} is the best option at any willingness to pay."
    elif (frontier[-1].low or 0) > end:
        sentence += f" The charts end at {amount(end)}."
    drawn = [charts.plane(choice), charts.acceptability(choice), charts.by_willingness(choice)]
    return Answer("Costs and effects", [sentence], drawn)


def _account(choice: Choice) -> str:
    benefit = "Net benefit"
    if choice.wtp is not None:
        benefit += f", at a willingness to pay of {number(choice.wtp)} for a unit of effect,"
    some = f" on {choice.runs_fitted:,} of the runs" * (choice.runs_fitted < choice.runs.used)
    return (
        f"{benefit} was compared among {count(len(choice.options), 'option')} in "
        f"{count(choice.runs.used, 'run')}. The expected value of perfect information (EVPI) is "
        "the "
        "mean loss of the best option against the best in each run. The partial values (EVPPI) "
        f"were estimated by regression ({STRONG_2014.cited}){some}: each option's advantage over "
        "the "
        "best was fitted by stepwise selection among smooth functions of the inputs and their "
        "products, with the other inputs' fitted effects as a control variate. Their "
        f"{confidence_text(choice.confidence)} intervals are from a multiplier bootstrap. A value "
        "is shown only above its noise floor, which the errors of the fit alone pass one time in "
        f"twenty. The seed was {choice.seed}."
    )


def _rows(choice: Choice) -> list[tuple[str | float | None, ...]]:
    rows: list[tuple[str | float | None, ...]] = [
        ("quantity", "of", "value", "low", "high", "noise_floor")
    ]
    for name, option in choice.options.items():
        for quantity in ("expected", "chance_best", "cost", "effect"):
            if (value := getattr(option, quantity)) is not None:
                rows.append((quantity, name, value, None, None, None))
    rows.append(("evpi", None, *vars(choice.evpi).values(), None))
    floors = choice.noise_floor
    return rows + [("evppi", k, *vars(e).values(), floors[k]) for k, e in choice.evppi.items()]
