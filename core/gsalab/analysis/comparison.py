"""Run every method that suits a table on one output, and explain where their rankings differ."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gsalab.analysis.pipeline import run
from gsalab.analysis.study import Study
from gsalab.base.options import resolve
from gsalab.base.progress import Listener
from gsalab.base.wording import listing
from gsalab.data.structure.description import structure_of
from gsalab.designs.phrases import any_design
from gsalab.designs.recognition import Recognition
from gsalab.methods.indices import Measure
from gsalab.methods.method import Method
from gsalab.methods.registry import INDICES, METHODS, own_method
from gsalab.results.analysis import AnalysisSettings, Findings
from gsalab.results.details import Comparison, MethodColumn
from gsalab.results.notices import Notice
from gsalab.results.result import INFLUENTIAL

# The given-data methods join a design's own if it holds this many rows that are a plain sample.
_FEWEST_PLAIN_ROWS = 50
_MOST_FINDINGS = 10
# Sizes that are clearly above the default thresholds: of a total index, a first-order index, and a
# shift of the distribution. A first-order index below the last is no effect on the mean.
_CLEAR_TOTAL, _CLEAR_FIRST, _CLEAR_SHIFT, _NO_FIRST = 0.02, 0.03, 0.06, 0.01
# One share of the variance dwarfs another if it is this many times as large.
_DWARFS = 4


def compare(
    study: Study, output: int, progress: Listener, word: Callable[[Notice], str]
) -> Comparison:
    """`word` gives the message of a notice that says why a method has no indices."""
    columns: list[MethodColumn] = []
    skipped, results = {}, {}
    for done, method in enumerate(METHODS.values()):
        progress(done / len(METHODS))
        suited = _suit(study, method)
        if isinstance(suited, str):
            skipped[method.name] = suited
            continue
        result = run(suited, only=[output]).outputs[0]
        if result.indices:
            if (used := result.method) != method.name:
                skipped[method.name] = f"It hands these runs on to {METHODS[used].title}."
                continue
            results[method.name] = result
            columns.append(_column(method, result))
        else:
            skipped[method.name] = word(result.warnings[-1])
    findings = _findings(columns, results) if columns else []
    return Comparison(columns=columns, skipped=skipped, findings=findings)


def _with_method(study: Study, method: Method) -> Study:
    """The same data for another method, with its default options and threshold, and no question."""
    settings = AnalysisSettings(
        seed=study.settings.seed,
        method=method.name,
        threshold=None,
        transform=study.settings.transform,
        structure=study.settings.structure,
        options=resolve(method.options, {}, method.name),
    )
    return replace(study, method=method, settings=settings)


def _suit(study: Study, method: Method) -> Study | str:
    """The study for this method, or why there is none."""
    layout = study.layout
    if method.designs:
        if own_method(layout) is method:
            return _with_method(study, method)
        return f"It needs {any_design(method.designs)}."
    if layout is None:
        return _with_method(study, method)
    rows = layout.plain_rows()
    if rows is None or len(study.data.X[rows]) < _FEWEST_PLAIN_ROWS:
        return "This design holds too few runs that are a plain sample."
    if not layout.drawn:
        return _with_method(study, method)
    data = study.data.rows(np.arange(len(study.data.X))[rows])
    plain_sample = replace(study, data=data, structure=structure_of(data, Recognition()))
    return _with_method(plain_sample, method)


def _column(method: Method, result: Findings) -> MethodColumn:
    trust = result.trust
    index = result.indices[trust.index]
    order = [label for label in trust.ranking if index[label].value is not None]
    ranks = {label: rank for rank, label in enumerate(order, 1)}
    ranks = ranks if method.kinds[trust.index].ranks else {}
    return MethodColumn(
        method=method.name,
        index=trust.index,
        estimates=index,
        ranks=ranks,
        verdicts=result.verdicts,
    )


def _findings(columns: list[MethodColumn], results: dict[str, Findings]) -> list[str]:
    if len(columns) == 1:
        only = METHODS[columns[0].method].title
        return [f"Only one method suits this table, {only}, so there is nothing to compare."]
    if not any(INFLUENTIAL in column.verdicts.values() for column in columns):
        return ["No method finds an input that matters. That does not show that none does."]
    ranking = [column for column in columns if column.ranks]
    leaders: dict[str, list[str]] = {}
    for column in ranking:
        if (
            column.verdicts[leader := min(column.ranks, key=column.ranks.__getitem__)]
            == INFLUENTIAL
        ):
            leaders.setdefault(leader, []).append(METHODS[column.method].title)
    sentences = []
    if len(leaders) == 1:
        sentences.append(
            f"Every method that finds a leading input puts {next(iter(leaders))} first."
        )
    elif leaders:
        cases = [f"{name} leads by {listing(methods)}" for name, methods in leaders.items()]
        sentences.append(
            f"The methods put different inputs first: {'; '.join(cases)}. They measure different "
            "things: the variance explained alone, the variance with interactions, a shift of the "
            "whole distribution, or a monotonic trend."
        )
    reasons: dict[str, list[str]] = {}
    for label in dict.fromkeys(label for column in columns for label in column.verdicts):
        yes = [c.method for c in columns if c.verdicts.get(label) == INFLUENTIAL]
        no = [c.method for c in columns if c.verdicts.get(label, INFLUENTIAL) != INFLUENTIAL]
        if yes and no:
            seen, unseen = (listing((METHODS[m].title for m in names), 9) for names in (yes, no))
            sentence = f"found by {seen} but not by {unseen}: "
            reasons.setdefault(sentence + _reason(label, yes, results), []).append(label)
    sentences += [
        f"{listing(labels)} {'is' if len(labels) == 1 else 'are'} {why}"
        for why, labels in reasons.items()
    ]
    if len(leaders) <= 1 and not reasons:
        sentences.append("The methods agree on which inputs are influential.")
    return sentences[:_MOST_FINDINGS]


def _reason(label: str, yes: list[str], results: dict[str, Findings]) -> str:
    """Why the methods in `yes` find an effect of this input, and others do not."""
    sizes = [
        (method in yes, INDICES[name], abs(index[label].value or 0.0))
        for method, result in results.items()
        for name, index in result.indices.items()
        if label in index and name in result.trust.judged
    ]
    first = max((v for _, k, v in sizes if k.measure is Measure.FIRST_ORDER), default=np.nan)
    total = max((v for _, k, v in sizes if k.measure is Measure.TOTAL), default=0.0)
    missed_trend = max((v for seen, k, v in sizes if k.signed and not seen), default=np.nan)
    shift = max((v for seen, k, v in sizes if k.moment_free and seen), default=0.0)
    if total > _CLEAR_TOTAL and first < total / _DWARFS:
        return "the effect comes through interactions, which first-order measures cannot see."
    if first > _CLEAR_FIRST and missed_trend**2 < first / _DWARFS:
        return "the effect is not monotonic, so a correlation misses it."
    if first < _NO_FIRST and shift > _CLEAR_SHIFT:
        return "the spread or shape of the output changes, but hardly its mean."
    return "the effect is small, near what these runs can detect or near a method's threshold."
