"""A what-if: the new figures beside the old."""

from dataclasses import replace

from gsalab.analysis.questions.what_if import WhatIf
from gsalab.base.palette import BLUE, GREY
from gsalab.base.wording import chance_text, listing
from gsalab.methods.registry import INDICES
from gsalab.report.figures import Chart, axis, figure, line, whiskers
from gsalab.report.questions.events import chance_cell, with_interval
from gsalab.report.questions.limit import with_limit
from gsalab.report.questions.presentation import Answer, Presentation, Table
from gsalab.report.tables import number
from gsalab.results.analysis import Findings
from gsalab.results.reported import Marginal
from gsalab.results.result import Estimate
from gsalab.results.what_if import Before, Change

_MOST_INPUTS = 6
# A smaller change of the standard deviation, or of the mean in such units, is called none.
_SLIGHT = 0.02
# The headline gives the standard deviation's interval if its ends differ by this factor.
_VAGUE = 1.5
_QUANTILES = {"0.05": "5% lie below", "0.5": "Median", "0.95": "95% lie below"}


def distribution_text(marginal: Marginal) -> str:
    def shown(value: object) -> str:
        if isinstance(value, list):
            return listing(map(shown, value))
        return number(value) if isinstance(value, int | float) else str(value)

    given = marginal.parameters
    if not marginal.distribution:
        return "as in the runs"
    if marginal.distribution == "levels":
        weights = f", with weights {shown(given['weights'])}" if "weights" in given else ""
        return f"one of {shown(given['values'])}{weights}"
    if given.keys() == {"low", "high"}:
        return f"{marginal.distribution} from {shown(given['low'])} to {shown(given['high'])}"
    parts = (f"{name.replace('_', ' ')} {shown(value)}" for name, value in given.items())
    return f"{marginal.distribution} ({', '.join(parts)})"


def _condition(change: Change) -> str:
    if change.now:
        return f"{change.name} were {distribution_text(change.now)}"
    value = change.value if isinstance(change.value, str) else f"{change.value:.10g}"
    return f"{change.name} were always {value}"


def _conditions(before: Before, most: int) -> str:
    conditions = listing(map(_condition, before.changes), most)
    return conditions + ", correlated as given" * before.correlated


def supposing(output: Findings) -> str:
    """The headline of a what-if, which says what the rest of the answer is about. Else empty."""
    if not (before := WhatIf().answer_in(output)):
        return ""
    start = f"If {_conditions(before, 4)},"
    diagnostics = output.diagnostics
    if diagnostics.event and diagnostics.probability and before.probability:
        return (
            f"{start} the chance that {diagnostics.event.clause} would go from "
            f"{chance_text(before.probability.value or 0)} to "
            f"{with_interval(diagnostics.probability, diagnostics)}."
        )
    assert diagnostics.uncertainty
    after, unit = diagnostics.uncertainty, before.sd.value or 0.0
    mean, sd = _moves(before.mean, after.mean, unit), _moves(before.sd, after.sd, unit)
    if (after.sd.high or 0) > _VAGUE * (after.sd.low or 0):
        ends = f"{number(after.sd.low)} to {number(after.sd.high)}"
        sd += f" ({diagnostics.confidence_text} interval: {ends})"
    return f"{start} the mean of {output.name} would {mean}, and its standard deviation {sd}."


def without_fixed(output: Findings, *members: Findings) -> Findings:
    """For the sentences: that a what-if has fixed an input does not show that it hardly matters.

    The answer for several outputs together learns the changes from its `members`.
    """
    if not (before := next(filter(None, map(WhatIf().answer_in, (output, *members))), None)):
        return output
    fixed = {change.name: "" for change in before.changes if change.now is None}
    return replace(output, verdicts=output.verdicts | fixed)


def _moves(before: Estimate, after: Estimate, unit: float) -> str:
    old, new = before.value or 0.0, after.value or 0.0
    if abs(new - old) <= _SLIGHT * unit:
        return f"stay near {number(new)}"
    return f"{'rise' if new > old else 'fall'} from {number(old)} to {number(new)}"


def _cell(estimate: Estimate, index: str = "") -> str:
    value, low, high = (number(x, index) for x in (estimate.value, estimate.low, estimate.high))
    return value if low == high else f"{value} [{low}, {high}]"


def _answer(output: Findings) -> Answer | None:
    if not (before := WhatIf().answer_in(output)):
        return None
    diagnostics, rows, charts = output.diagnostics, [], []
    if before.probability and diagnostics.probability:
        rows.append(("Chance", *map(chance_cell, (before.probability, diagnostics.probability))))
    if after := diagnostics.uncertainty:
        pairs = {"Mean": (before.mean, after.mean), "Standard deviation": (before.sd, after.sd)}
        pairs |= {k: (before.quantiles[p], after.quantiles[p]) for p, k in _QUANTILES.items()}
        rows += [(name, *map(_cell, pair)) for name, pair in pairs.items()]
        curves = [
            line(before.cdf.values, before.cdf.probabilities, "Before", GREY),
            line(after.cdf.values, after.cdf.probabilities, "After", BLUE),
        ]
        spec = figure(curves, 300, xaxis=axis(output.name), yaxis=axis("Probability"))
        caption = "The chance of this value or less. A steeper curve is a narrower spread."
        chart = Chart("what-if", "The output, before and after", caption, spec)
        charts.append(with_limit(chart, diagnostics))
    key = [
        f"Both columns come from a model fitted to the runs, with {diagnostics.confidence_text} "
        "intervals that allow for its error. So “before” may differ a little from the runs' own."
    ]
    if output.indices and (name := output.trust.index) in before.indices:
        old, new = before.indices[name], output.indices[name]
        size = {x: max(new[x].value or 0, old[x].value or 0) for x in output.trust.ranking}
        shown = sorted(size, key=lambda x: -size[x])[:_MOST_INPUTS]
        kind = INDICES[name].phrase.capitalize()
        rows += [(f"{kind} of {x}", _cell(old[x], name), _cell(new[x], name)) for x in shown]
        charts.append(_bars(name, shown, [old[x] for x in shown], [new[x] for x in shown]))
    table = Table((output.name, "Before", "After"), rows, key=key)
    return Answer("Before and after", charts=charts, table=table, as_panels=True)


def _bars(index: str, labels: list[str], old: list[Estimate], new: list[Estimate]) -> Chart:
    data = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": [one.value for one in estimates],
            "y": list(range(len(labels))),
            "marker": {"color": colour},
            "error_x": whiskers(estimates),
            "hoverinfo": "x+name",
        }
        for name, estimates, colour in (("Before", old, GREY), ("After", new, BLUE))
    ]
    spec = figure(data, 90 + 34 * len(labels), labels, xaxis=axis(INDICES[index].title))
    caption = "Each is a share of the variance at that time: it can rise as the variance falls."
    return Chart("what-if-indices", "What matters, before and after", caption, spec)


def _account(output: Findings) -> str:
    if not (before := WhatIf().answer_in(output)):
        return ""
    return (
        f"All figures suppose that {_conditions(before, 20)}. They were found "
        "by drawing the inputs anew and evaluating the surrogate, with its held-out errors added; "
        "their intervals allow for those errors."
    )


WHAT_IF = Presentation("what_if", _answer, _account)
