"""What a limit and failed runs have in common: an event's chance, and where it happens."""

from collections.abc import Iterable
from dataclasses import astuple

from gsalab.base.literature import FRIEDMAN_1999
from gsalab.base.palette import BLUE, GREY, VERMILION
from gsalab.base.wording import chance_text, listing
from gsalab.report.figures import Chart, axis, figure, line, named_axis, whiskers
from gsalab.report.questions.presentation import Answer
from gsalab.results.analysis import AnalysisSettings, Diagnostics, Findings
from gsalab.results.answers import LevelsBound, RangeBound, Region
from gsalab.results.record import ABSENT
from gsalab.results.result import Estimate, plain

# What runs with the event do, and what the others do.
_VERBS = {"failed": ("fail", "succeed"), "spec": ("miss it", "meet it")}
_PASSING = ("pass the limit", "stay within the limit")
_MOST_LISTED = 12
PERCENT = ".2~%"


def event_in(settings: AnalysisSettings) -> str:
    """What a result's outputs were each analysed for, to follow "the event that"; or nothing."""
    limits = {"above": settings.above, "below": settings.below}
    passed = [f"it is {side} {limit:.12g}" for side, limit in limits.items() if limit is not None]
    return "a run fails to give it" if settings.failed else "".join(passed)


def _clause(output: Findings) -> str:
    return output.diagnostics.event.clause if output.diagnostics.event else ""


def of_the_event(sentences: Iterable[str], output: Findings) -> list[str]:
    """For sentences that could otherwise be read as being about the output itself."""
    names = tuple(output.verdicts)
    return [
        f"For this event, {text if text.startswith(names) else text[0].lower() + text[1:]}"
        for text in filter(None, sentences)
    ]


def chance_sentence(output: Findings) -> str:
    clause, chance = _clause(output), output.diagnostics.probability
    if not chance:
        return (
            "These runs are steps along the inputs and not a sample, so they give neither the "
            f"chance that {clause} nor a region where it happens."
        )
    return f"The chance that {clause} is {with_interval(chance, output.diagnostics)}."


def bound_text(chance: Estimate) -> str:
    """Of an estimate that has no value."""
    if chance.low and chance.high == 1:
        return f"at least {chance_text(chance.low)}"
    return f"at most {chance_text(chance.high or 1)}"


def with_interval(chance: Estimate, diagnostics: Diagnostics) -> str:
    if chance.value is None:
        return bound_text(chance)
    value, low, high = (chance_text(part) for part in astuple(chance))
    if chance.low == chance.high:
        return f"{value}, exactly for these levels"
    return f"{value} ({diagnostics.confidence_text} interval: {low} to {high})"


def chance_cell(chance: Estimate) -> str:
    if chance.value is None:
        return bound_text(chance)
    value, low, high = (chance_text(part) for part in astuple(chance))
    return value if low == high else f"{value} [{low}, {high}]"


def region_sentence(box: Region, verb: str) -> str:
    return f"With {_claim(box, verb)}"


def box_sentences(output: Findings) -> list[str]:
    diagnostics = output.diagnostics
    if diagnostics.box is ABSENT or not diagnostics.event:
        return []
    box, safe = diagnostics.box, diagnostics.safe_box
    if len(diagnostics.limits or ()) > 1 and not (box and box.good):  # each limit has its own
        return [region_sentence(safe, "meet it")] if safe else []
    happens, avoids = _VERBS.get(diagnostics.event.kind, _PASSING)
    if not box:
        sentences = [
            f"No region stands out: in none do runs {happens} more often than chance allows."
        ]
    elif box.good:
        sentences = [region_sentence(box, happens)]
    else:
        sentences = [f"No simple region holds this event. At best, with {_claim(box, happens)}"]
    if safe:
        sentences.append(region_sentence(safe, avoids))
    return sentences


def _claim(box: Region, verb: str) -> str:
    conditions = [_condition(name, bound) for name, bound in box.bounds.items()]
    return (
        f"{listing(conditions, len(conditions))}, {_whole(box.density)} of "
        f"runs {verb}; that is {_whole(box.coverage)} of all that do."
    )


def _whole(share: float) -> str:
    """Whole percents, but neither 0% nor 100% unless that is exact."""
    return f"{share:.0%}" if 0.01 <= share <= 0.99 else chance_text(share)


def _condition(name: str, bound: RangeBound | LevelsBound) -> str:
    if isinstance(bound, LevelsBound):
        return f"{name} at {listing(bound.levels, _MOST_LISTED, 'or')}"
    low, high = (None if end is None else f"{end:.12g}" for end in (bound.low, bound.high))
    if low and high:
        if low == high:
            return f"{name} at {low}"
        return f"{name} from {low} to {high}"
    if bound.inclusive:
        return f"{name} at least {low}" if low else f"{name} at most {high}"
    return f"{name} above {low}" if low else f"{name} below {high}"


def event_trust(output: Findings) -> list[str]:
    """What the indices are about, and how far to trust the box's two figures."""
    clause = _clause(output)
    scope = (
        f"Every index and verdict here is about the event that {clause}"
        f", and not about {output.name} itself. Only a total index can show that an input "
        "does not matter for an event."
    )
    if not (box := output.diagnostics.box):
        return [scope]
    density, coverage = (
        " to ".join(map(_whole, ends)) for ends in (box.density_interval, box.coverage_interval)
    )
    return [
        scope,
        f"The region was shaped on {box.shaped_on:,} runs and judged on {box.judged_on:,} "
        f"others. With {output.diagnostics.confidence_text} confidence the event happens in "
        f"{density} of its runs, and it holds {coverage} of the events.",
    ]


def _chance_charts(diagnostics: Diagnostics) -> list[Chart]:
    """All have one scale, so that a flat curve looks flat."""
    curves, overall = diagnostics.chance_by_input, diagnostics.probability
    if not (curves and overall):
        return []
    highs = (chance.high or 0 for curve in curves.values() for chance in curve.chances)
    y = axis("Chance of the event", range=[0, 1.04 * max(highs, default=1)], tickformat=PERCENT)
    charts = []
    for at, (name, curve) in enumerate(curves.items()):
        places = plain(curve.x)
        named = isinstance(places[0], str)
        x = list(range(len(places))) if named else places
        chances = line(x, [chance.value for chance in curve.chances], "", VERMILION) | {
            "mode": "markers" if named else "lines+markers",
            "error_y": whiskers(curve.chances, VERMILION),
            "hoverinfo": "x+y",
            "cliponaxis": False,
        }
        level = line([x[0], x[-1]], [overall.value] * 2, "All runs", GREY, dash="dot", width=1.5)
        across = named_axis(places) if named else axis(name)
        spec = figure([level, chances], 240, showlegend=False, xaxis=across, yaxis=y)
        distance = curve.distance
        caption = "" if distance is None else f"Kolmogorov–Smirnov distance: {distance:.2f}."
        charts.append(Chart(f"chance-{at + 1}", name, caption, spec))
    return charts


def box_charts(diagnostics: Diagnostics) -> list[Chart]:
    if not (box := diagnostics.box):
        return []
    others = line(box.trade_off.coverage, box.trade_off.density, "Other regions", BLUE)
    chosen = line([box.coverage], [box.density], "The region", VERMILION) | {
        "mode": "markers",
        "marker": {"color": VERMILION, "size": 11},
        "error_x": whiskers([Estimate(box.coverage, *box.coverage_interval)], VERMILION),
        "error_y": whiskers([Estimate(box.density, *box.density_interval)], VERMILION),
    }
    x, y = (
        axis(title, range=[0, 1.03], tickformat=PERCENT)
        for title in ("Coverage: events in the region", "Density: its runs that are events")
    )
    caption = (
        "A narrower region on the same inputs is purer, and misses more of the events. The ideal "
        "is the top right corner. All are measured on runs that did not shape them."
    )
    spec = figure([others, chosen], 340, xaxis=x, yaxis=y)
    return [Chart("box", "Density against coverage", caption, spec)]


def chances_by_input(output: Findings) -> Answer | None:
    """It has no sentences: those of the main answer are about the event already."""
    charts = _chance_charts(output.diagnostics) if output.indices else []
    return Answer("The chance against each leading input", charts=charts) if charts else None


def box_account(output: Findings) -> str:
    if output.diagnostics.box is ABSENT:
        return ""
    return (
        "A box of input values that holds the event was sought by patient rule induction "
        f"({FRIEDMAN_1999.cited}) and then refined; its density and coverage were measured on runs "
        "that were held out."
    )
