"""What the indices are of, and how every table of them is chosen and ordered."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.registry import INDICES
from gsalab.results.analysis import Analysis, AnalysisSettings, Findings, SeriesFindings
from gsalab.results.result import OVERALL, Estimate, Index, plain

# An interaction is shown if its interval lies above what would be printed as 0.000; at most this
# many are, and the exports have the rest.
_LEAST_INTERACTION, _MOST_INTERACTIONS = 0.0005, 10
_FUNCTIONS = {"log": "ln", "rank": "rank"}
_PLURALS = {"log": "the logarithms of ", "rank": "the ranks of "}


@dataclass(frozen=True)
class Row:
    """`bar` is the leading index as a share of the largest."""

    label: str
    estimates: list[Estimate | None]
    verdict: str
    bar: float


@dataclass(frozen=True)
class IndexTable:
    indices: list[str]
    lead: str
    rows: list[Row]


@dataclass(frozen=True)
class Interaction:
    index: str
    label: str
    estimate: Estimate


def number(value: float | None, index: str = "") -> str:
    """An index on the unit scale has three decimals; anything with units, four digits."""
    if value is None or not math.isfinite(value):
        return "–"
    if index and not (index in INDICES and INDICES[index].has_units):
        return f"{value:.3f}".replace("-0.000", "0.000")
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"


def values_of(index: Index) -> dict[str, float | None]:
    """The estimates by label, with None for what cannot be computed."""
    return dict(zip(index.labels, plain(index.value), strict=True))


def inputs_are_dependent(output: Findings) -> bool:
    return output.diagnostics.dependence is not None or output.diagnostics.copula is not None


def measuring(output: Findings, measure: Measure) -> str | None:
    """The name of the output's first index of this kind."""
    return next((name for name in output.indices if INDICES[name].measure is measure), None)


def independent_index(output: Findings) -> IndexKind | None:
    """For dependent inputs: the index of what is an input's own, among those that were judged."""
    kinds = (INDICES[name] for name in output.trust.judged)
    return next((kind for kind in kinds if kind.full and kind.name in shown_indices(output)), None)


def whole_effect(output: Findings, own: IndexKind) -> str:
    """What to hold an independent index against: its full counterpart, or else the lead."""
    lead = output.trust.index
    return own.full if own.full and own.full in shown_indices(output) else lead


def shown_indices(output: Findings) -> list[str]:
    """The indices of single inputs that have some value. One that repeats another stands once."""
    kinds = [
        INDICES[name]
        for name, estimates in output.indices.items()
        if INDICES[name].measure is not Measure.INTERACTION and np.isfinite(estimates.value).any()
    ]
    # Beside its independent counterpart, a full index keeps the name that says so.
    paired = {kind.full for kind in kinds}
    hidden = {k.repeats if k.name in paired else k.name for k in kinds if k.repeats}
    return [kind.name for kind in kinds if kind.name not in hidden]


def interactions(output: Findings) -> list[Interaction]:
    """The pairs and triples that the runs show, the largest first."""
    shown = [
        (name, index.labels[at], index.value[at])
        for name, index in output.indices.items()
        if INDICES[name].measure is Measure.INTERACTION
        for at in np.flatnonzero(index.low > _LEAST_INTERACTION).tolist()
    ]
    largest = sorted(shown, key=lambda row: -row[2])[:_MOST_INTERACTIONS]
    return [Interaction(name, label, output.indices[name][label]) for name, label, _ in largest]


def index_table(output: Findings) -> IndexTable:
    """Inputs in rank order, then the groups."""
    trust, names = output.trust, shown_indices(output)
    lead = trust.index if trust.index in names or not names else names[0]
    sizes = {label: abs(value or 0) for label, value in values_of(output.indices[lead]).items()}
    top = max(sizes.values()) or 1
    rows = [
        Row(
            label,
            [output.indices[n].get(label) for n in names],
            output.verdicts[label],
            sizes[label] / top,
        )
        for label in dict.fromkeys([*trust.ranking, *sizes])
    ]
    return IndexTable(names, lead, rows)


def all_series(result: Analysis) -> list[SeriesFindings]:
    return (result.overall.diagnostics.series or []) if result.overall else []


def separate_outputs(result: Analysis) -> list[int]:
    """The positions of the outputs that belong to no series."""
    times = {at for series in all_series(result) for at in series.outputs}
    return [at for at in range(len(result.outputs)) if at not in times]


def _transform(settings: AnalysisSettings) -> str:
    """For an event a transform only helps the surrogate, and changes no index's meaning."""
    return "" if settings.asks_event else settings.transform


def analysed_name(name: str, settings: AnalysisSettings) -> str:
    """`ln(cost)` if the logarithm was analysed, so that its variance does not pass for cost's."""
    if name == OVERALL:
        return _PLURALS.get(_transform(settings), "") + "all outputs together"
    function = _FUNCTIONS.get(_transform(settings))
    return f"{function}({name})" if function else name


def as_analysed(output: Findings, settings: AnalysisSettings) -> Findings:
    """For sentences and charts about the indices. The histogram is of the output itself."""
    return replace(output, name=analysed_name(output.name, settings))


def subject_of(output: Findings, settings: AnalysisSettings) -> str:
    """To follow "the sensitivity of"."""
    if event := output.diagnostics.event:
        return f"the event that {event.clause}"
    name = analysed_name(output.name, settings)
    return f"the events of {name}" if settings.asks_event else name
