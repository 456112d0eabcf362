"""Which tolerances should be tighter, and which can be wider?"""

from gsalab.analysis.questions.tolerances import OtherSpreads
from gsalab.base.palette import BLUE, INK, VERMILION
from gsalab.base.wording import chance_text, listing
from gsalab.report.figures import Chart, Spec, axis, figure, line, whiskers
from gsalab.report.questions.events import PERCENT, chance_cell
from gsalab.report.questions.presentation import Answer, Presentation, Table
from gsalab.results.analysis import Findings
from gsalab.results.answers import Tolerances
from gsalab.results.result import Estimate

# A change of the chance by less than this factor is called little.
_LITTLE = 1.1
# A chance below `_LEAST_CHANCE` is shown as that bound. Below `_SMALL_CHANCE`, the chart has a
# logarithmic axis.
_LEAST_CHANCE, _SMALL_CHANCE = 1e-8, 0.005
# Above this chance, a spread may have no effect only because the runs are centred on a limit.
_OFF_CENTRE = 0.25
_MOST_NAMED = 3


def _answer(output: Findings) -> Answer | None:
    if not (tolerances := OtherSpreads().answer_in(output)):
        return None
    level = output.diagnostics.confidence_text
    header = ["Chance of missing", f"Spread halved [{level}]", f"Spread doubled [{level}]"]
    rows = [
        [name, _cell(one.halved), _cell(one.doubled)] for name, one in tolerances.inputs.items()
    ]
    key = [
        "These chances come from a model fitted to the runs, which gives "
        f"{_cell(tolerances.unchanged)} for the inputs as they are. A doubled spread reaches "
        "beyond the runs, where the fit may err by more than its interval."
    ]
    if not tolerances.declared:
        key.append("The inputs' distributions were fitted to the runs too.")
    if not all(one.doubled for one in tolerances.inputs.values()):
        key.append("A dash marks a positive input that would become negative.")
    title = "With one input's spread changed"
    return Answer(title, _sentences(tolerances), [_chart(tolerances)], Table(header, rows, key=key))


def _text(chance: float) -> str:
    return chance_text(chance) if chance >= _LEAST_CHANCE else f"under {chance_text(_LEAST_CHANCE)}"


def _cell(chance: Estimate | None) -> str:
    if chance is None:
        return "–"
    if (chance.value or 0) < _LEAST_CHANCE:
        return f"under {chance_text(max(chance.high or 0, _LEAST_CHANCE))}"
    return chance_cell(chance)


def _sentences(tolerances: Tolerances) -> list[str]:
    now, changes = tolerances.unchanged.value or 0.0, tolerances.inputs
    halved = {name: change.halved.value or 0.0 for name, change in changes.items()}
    helping = sorted(
        (name for name in halved if _LITTLE * halved[name] < now), key=halved.__getitem__
    )
    if helping:
        best, *others = helping[:_MOST_NAMED]
        text = f"Halving the spread of {best} would cut the chance of missing from {_text(now)} to "
        text += _text(halved[best]) + "".join(f"; of {x}, to {_text(halved[x])}" for x in others)
    else:
        text = "Halving any one input's spread would do little to cut the chance of missing"
        if now > _OFF_CENTRE:
            return [f"{text}.", "With so many misses, try other nominal values first."]
    most = _LITTLE * max(tolerances.unchanged.high or 0, _LEAST_CHANCE)
    slack = [
        name
        for name, change in changes.items()
        if (wide := change.doubled)
        and (wide.high or 0) <= most
        and (wide.value or 0) <= _LITTLE * max(now, _LEAST_CHANCE)
    ]
    relaxed = (
        f"The spread of {listing(slack, last='or')} could be doubled at little cost."
        if slack
        else ""
    )
    return [f"{text}.", *filter(None, [relaxed])]


def _chart(tolerances: Tolerances) -> Chart:
    changes, now = list(tolerances.inputs.values()), tolerances.unchanged.value or 0.0

    def points(chances: list[Estimate | None], name: str, colour: str, symbol: str) -> Spec:
        rows = [row for row, chance in enumerate(chances) if chance]
        known = list(filter(None, chances))
        values = [max(chance.value or 0, _LEAST_CHANCE) for chance in known]
        return line(values, rows, name, colour) | {
            "mode": "markers",
            "marker": {"color": colour, "size": 10, "symbol": symbol},
            "error_x": whiskers(known, colour),
            "hoverinfo": "x+name",
            "cliponaxis": False,
        }

    ends = [-0.5, len(changes) - 0.5]
    data = [
        line([max(now, _LEAST_CHANCE)] * 2, ends, "As they are", INK, dash="dot", width=1.5),
        points([change.halved for change in changes], "Spread halved", BLUE, "circle"),
        points([change.doubled for change in changes], "Spread doubled", VERMILION, "diamond"),
    ]
    scale = (
        {"type": "log"} if now < _SMALL_CHANCE else {"tickformat": PERCENT, "rangemode": "tozero"}
    )
    x = axis("Chance of missing the specification", **scale)
    spec = figure(data, 110 + 32 * len(changes), list(tolerances.inputs), xaxis=x)
    caption = "Tighten where the circle is far to the left. Relax where the diamond is at the line."
    return Chart("tolerances", "What each tolerance costs", caption, spec)


def _account(output: Findings) -> str:
    if not OtherSpreads().answer_in(output):
        return ""
    return (
        "The chance with each input's spread halved or doubled was found by importance sampling of "
        "a Gaussian process of each limit's margin."
    )


TOLERANCES = Presentation("tolerances", _answer, _account)
