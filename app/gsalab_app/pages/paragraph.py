"""The methods paragraph: how a result came about, in words that can be pasted into a paper."""

import math
from collections import Counter

from gsalab.base import literature
from gsalab.base.references import bibtex_entry
from gsalab.base.request import Request
from gsalab.base.wording import count, listing
from gsalab.designs.phrases import design_phrase
from gsalab.designs.registry import DESIGNS
from gsalab.methods.indices import Measure
from gsalab.methods.method import Applied
from gsalab.methods.registry import INDICES, METHODS
from gsalab.report.questions.registry import PRESENTATIONS
from gsalab.report.tables import all_series, measuring, number
from gsalab.results.analysis import Analysis, Findings, RowStructure, Source
from gsalab.results.notices import KeyFacts, Notice
from gsalab.results.reported import Marginal
from gsalab.results.result import plain

_SOFTWARE = {
    "author": "The GSA Lab contributors",
    "year": "2026",
    "title": "GSA Lab: uncertainty and global sensitivity analysis",
}
_SOBOL_WORDS = {
    Measure.FIRST_ORDER: "first-order",
    Measure.TOTAL: "total",
    Measure.INTERACTION: "interaction",
}
_LEARNERS = {
    "pce": f"a sparse polynomial chaos expansion ({literature.SHAO_2017.cited})",
    "gp": f"Gaussian process regression ({literature.RASMUSSEN_2006.cited})",
    "network": f"neural networks ({literature.MACKAY_1992.cited})",
    "regimes": "a classifier of the output's regimes with a Gaussian process in each",
}
_TRANSFORMS = {"log": "logarithm", "rank": "ranks"}
# With more inputs than this, their distributions are counted by family and not listed.
_MOST_LISTED = 15
_SOURCES = {
    "declared": "declared",
    "fitted": "fitted to the runs",
    "sample": "taken as the runs' own",
}
_PARAMETERS = {"low": "from", "high": "to", "sd": "standard deviation"}
_PARAMETERS |= {"log_mean": "mean of the log", "log_sd": "standard deviation of the log"}


def software_reference(version: str) -> str:
    return "{author} ({year}). {title}, version {0}. Software.".format(version, **_SOFTWARE)


def software_bibtex(version: str) -> str:
    """Double braces keep the author from being split into names, and the title its capitals."""
    fields = _SOFTWARE | {key: f"{{{_SOFTWARE[key]}}}" for key in ("author", "title")}
    return bibtex_entry("misc", "gsalab", fields | {"note": f"Software, version {version}"})


def source_of(result: Analysis) -> Source:
    """Every result that the command or the server made has one."""
    assert result.source, "a result of the library has no source"
    return result.source


def methods_paragraph(result: Analysis) -> str:
    outputs = [output for output in result.outputs if output.indices]
    if not outputs:
        return _small_chances(result)
    first = outputs[0]
    return " ".join(
        [
            _opening(result, outputs),
            *_structure(result, first),
            *_left_out(result, outputs),
            *_distributions(result, first),
            *_quantity(result, outputs),
            *_estimates(result, outputs),
            *_dependence(first),
            *_noise(outputs),
            *_several_outputs(result),
            *_verdicts(result, outputs),
            *_questions(outputs),
        ]
    )


def _small_chances(result: Analysis) -> str:
    """The paragraph of a result that has no indices; empty unless it has such a chance."""
    if not (outputs := [one for one in result.outputs if one.diagnostics.small_chance]):
        return ""
    software = (
        f"The runs were analysed with GSA Lab, version {source_of(result).version} "
        f"({_SOFTWARE['author']} {_SOFTWARE['year']})."
    )
    return " ".join([software, *_distributions(result, outputs[0]), *_questions(outputs)])


def _opening(result: Analysis, outputs: list[Findings]) -> str:
    diagnostics, ranking, source = (
        outputs[0].diagnostics,
        outputs[0].trust.ranking,
        source_of(result),
    )
    grouped = diagnostics.design and diagnostics.design.factors == len(ranking)
    grouped = grouped and not set(ranking) <= set(source.inputs)
    factors = count(len(ranking), "factor" if grouped else "input")
    what = outputs[0].name if len(outputs) == 1 else count(len(outputs), "output")
    return (
        f"The {'local' if diagnostics.sweep else 'global'} sensitivity of {what} to {factors} "
        f"was analysed with GSA Lab, version {source.version} "
        f"({_SOFTWARE['author']} {_SOFTWARE['year']})."
    )


def _quantity(result: Analysis, outputs: list[Findings]) -> list[str]:
    """What was analysed, if not the output as it is."""
    defined = (result.settings.define or {}).items()
    sentences = [f"The quantity {name} was derived as {text}." for name, text in defined]
    if event := outputs[0].diagnostics.event:
        likewise = ", and likewise for each output" * (len(outputs) > 1)
        clause = event.clause + likewise
        sentences.append(f"The quantity analysed was the indicator of the event that {clause}.")
    elif (transform := result.settings.transform) != "none":
        sentences.append(f"The output was replaced by its {_TRANSFORMS.get(transform, transform)}.")
    return sentences


def _estimates(result: Analysis, outputs: list[Findings]) -> list[str]:
    """Each method in turn, as the automatic choice may differ from output to output."""
    sentences: list[str] = []
    for name in dict.fromkeys(output.method for output in outputs):
        these = [output for output in outputs if output.method == name]
        applied = Applied.of(result, these)
        fitted = [o for o in these if o.diagnostics.unexplained is not None]
        first, *rest = _surrogate(fitted) if fitted else METHODS[name].account(applied)
        if shares := _variance_indices(applied.indices):
            first = f"{shares} were {first}"
        if len(these) < len(outputs):
            which = these[0].name if len(these) == 1 else count(len(these), "output")
            first = f"for {which}, {first}"
        sentences += [first[0].upper() + first[1:], *rest]
    if any(output.diagnostics.easi is not None for output in outputs):
        sentences.append(
            "As a check, first-order indices were also estimated without a surrogate, by a "
            f"variant of EASI ({literature.PLISCHKE_2010.cited})."
        )
    return list(dict.fromkeys(sentences))


def _variance_indices(names: list[str]) -> str:
    measures = {INDICES[name].measure for name in names}
    words = [word for measure, word in _SOBOL_WORDS.items() if measure in measures]
    parts = [f"{listing(words)} Sobol' indices"] if words else []
    if Measure.SHAPLEY in measures:
        parts.append(f"Shapley effects ({literature.OWEN_2014.cited})")
    return ", and ".join(parts) + "," * (len(parts) > 1)


def _surrogate(fitted: list[Findings]) -> list[str]:
    """It completes "The indices were ...", as a method's own account does."""
    models = [output.diagnostics for output in fitted]
    blends = [output.diagnostics.blend or {output.method: 1} for output in fitted]
    weights = dict(sorted(blends[0].items(), key=lambda part: -part[1]))
    used = dict.fromkeys(name for blend in [weights, *blends] for name in blend)
    parts = [_LEARNERS.get(name) or METHODS[name].title for name in used]
    made_of = listing(parts, len(parts) + 6)
    if len(parts) > 1:
        shares = listing(f"{weight:.0%}" for weight in weights.values())
        made_of = (
            f"a blend of {made_of}, with weights {f'of {shares} ' * (len(fitted) == 1)}"
            f"chosen on held-out runs ({literature.BREIMAN_1996.cited})"
        )
    sentences = [f"computed from a surrogate model: {made_of}."]
    if any(model.product for model in models):
        sentences.append("The expansion was extended by a product of one polynomial in each input.")
    if any(model.learned == "logarithm" for model in models):
        sentences.append("It was fitted mainly on the logarithmic scale, and transformed back.")
    if any(model.thresholded for model in models):
        sentences.append("The surrogate was fitted to the output itself, and cut at the limit.")
    if any(model.anchors for model in models):
        sentences.append("Some outputs' surrogates were weighted sums of those of other outputs.")
    fits = [model.cross_validated_r2 or 0.0 for model in models]
    fit = _fit_text(min(fits))
    fit = fit if fit == _fit_text(max(fits)) else f"at least {fit}"
    if any(model.event for model in models):
        fit += " for the event"
    if all(model.terms is not None and model.blend is None for model in models):
        fit += ", with the terms selected anew in each fold"
    return [*sentences, f"Its cross-validated R² was {fit}."]


def _fit_text(r2: float) -> str:
    """Rounded down, so that no fit is called perfect."""
    return "above 0.999" if r2 > 0.999 else f"{math.floor(1000 * r2) / 1000:.3f}"


def _several_outputs(result: Analysis) -> list[str]:
    if not (result.overall and result.overall.indices):
        return []
    series = all_series(result)
    sentences = []
    if series:
        sentences.append(
            "The indices of a series are means over its times, weighted by the variance at each "
            f"({literature.LAMBONI_2011.cited})."
        )
    if len(series) != 1 or len(series[0].outputs) < len(result.outputs):
        each = "each series and each other output" if series else "each output"
        sentences.append(f"In the indices of all outputs together, {each} counts equally.")
    return sentences


def _verdicts(result: Analysis, outputs: list[Findings]) -> list[str]:
    method, trust = METHODS[outputs[0].method], outputs[0].trust
    exact = all(output.diagnostics.exact for output in outputs)
    sentences = ["The results are exact for the levels that were run."] if exact else []
    if not trust.threshold:
        return [*sentences, "An input was called influential when an effect of it was detected."]
    limit = f"{trust.threshold:g}"
    if method.relative:
        share = result.settings.threshold or method.threshold
        limit = f"{100 * share:g}% of the largest value"
    kinds = [INDICES[name] for name in trust.judged]
    index = listing((kind.phrase for kind in kinds), last="or")
    index += ", in absolute value," * any(kind.signed for kind in kinds)
    level = outputs[0].diagnostics.confidence_text
    measure = f"its {index}" if exact else f"the {level} interval of its {index}"
    rule = f"An input was called influential when {measure} lay above {limit}"
    if trust.can_clear:
        rule += f", and negligible when {'all' if len(kinds) > 1 else 'it'} lay below"
    sentences.append(rule + ".")
    if result.overall and result.overall.indices:
        rule = "For all outputs together, it was also influential if it clearly was for any one"
        rule += ", and negligible only if it was so for each that varied" * trust.can_clear
        sentences.append(rule + ".")
    return sentences


def _questions(outputs: list[Findings]) -> list[str]:
    accounts = [one.account for one in PRESENTATIONS.values() if one.account]
    return list(dict.fromkeys(filter(None, (tell(one) for tell in accounts for one in outputs))))


def _notices(result: Analysis, output: Findings) -> dict[str, Notice]:
    """The first of each code, the output's own before those of the table."""
    return {notice.code: notice for notice in reversed([*output.warnings, *result.warnings])}


def _structure(result: Analysis, output: Findings) -> list[str]:
    """A result stored by 0.2.0 has no `structure`, and its `source` no `design`."""
    diagnostics, runs = output.diagnostics, count(result.runs.read, "model run")
    rows = diagnostics.structure or RowStructure(kind="", points=0, replicates=1, sentence="")
    declared = source_of(result).design
    design = diagnostics.design or declared
    if rows.kind == "chain":
        return [
            f"The runs were {_uncapitalised(rows.sentence)} It was thinned by its "
            "autocorrelation time; the indices are means over thinned chains, with the intervals "
            "of one."
        ]
    # A table that repeats its points, but has no replicates, was run under several scenarios.
    repeats = "replicates" in _notices(result, output)
    crossed = repeats and rows.replicates == 1
    if rows.kind in ("grid", "one-at-a-time") or (crossed and diagnostics.design):
        sentences = [f"The runs were {_uncapitalised(rows.sentence)}"]
    elif design and not crossed:
        kind = DESIGNS.get(design.name)
        size = f" ({kind.size_name} = {design.n:,})" if kind and kind.layout else ""
        sentences = [f"The {runs} were {design_phrase(design.name)}{size}."]
    elif repeats:
        sentences = [f"The {runs} were made at {rows.sentence}"]
    else:
        sentences = [f"The {runs} were treated as a random sample."]
    if declared and len(batches := declared.batches) > 1:
        sizes = listing((f"{n:,}" for n in batches), len(batches))
        sentences.append(f"The design was grown in stages, through the sizes {sizes}.")
    if rows.replicates > 1:
        times = f"{rows.replicates:.3g} times" + " on average" * bool(rows.replicates % 1)
        said = "" if "each run" in sentences[0] else f"was run {times}, and "
        sentences.append(f"Each point {said}counted once, by the mean of its runs.")
    elif crossed and not diagnostics.design:
        sentences.append(
            "What varied among the runs of a point was an input too, and the intervals are those "
            f"of {count(rows.points, 'run')}."
        )
    return sentences


def _uncapitalised(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _left_out(result: Analysis, outputs: list[Findings]) -> list[str]:
    """The number is that of the output that lost most. Only its warnings tell the reasons."""
    output = min(outputs, key=lambda output: output.diagnostics.runs_used)
    codes, read = _notices(result, output), result.runs.read
    lost = read - output.diagnostics.runs_used
    failures, gaps = (
        codes[code].key_facts if code in codes else KeyFacts()
        for code in ("failed-runs", "missing-inputs")
    )
    failed, blank = failures.runs_lost, gaps.runs_lost
    if output.indices and output.trust.checks:  # before 0.4.0, those counted among the failed
        failed += blank
    reasons = {
        "had no output": failed - blank,
        "lacked the value of an input": blank,
    }
    if "correlated-rows" in codes or "replicates" in codes:  # the rest were thinned, or averaged
        lost = min(lost, failed)
    elif output.diagnostics.design:
        whole = "failed-runs" in codes or "incomplete-design" in codes
        rest = "belonged to incomplete parts of the design" if whole else "were not needed"
        reasons[rest] = lost - failed
    given = {why: runs for why, runs in reasons.items() if runs > 0}
    if lost <= 0 or not given:
        return []
    why = listing(f"{runs:,} {why}" for why, runs in given.items())
    if list(given.values()) == [lost]:
        why = f"{'it' if lost == 1 else 'they'} {next(iter(given))}"
    differ = len({output.diagnostics.runs_used for output in outputs}) > 1
    opening = f"Of the runs for {output.name}, which lost most" if differ else "Of the runs"
    sentences = [f"{opening}, {lost:,} {'was' if lost == 1 else 'were'} left out, because {why}."]
    if missing := Request.from_stored(source_of(result).request).missing:
        values = listing(map(str, missing), last="or")
        sentences.append(f"A value of {values} counted as missing.")
    if failures.failure_depends_on_inputs:
        sentences.append(
            "Failure depended on the inputs, so the results describe only the region where the "
            "model ran."
        )
    return sentences


def _distributions(result: Analysis, output: Findings) -> list[str]:
    diagnostics = output.diagnostics
    if diagnostics.sweep:
        return []
    if levels := diagnostics.levels:
        equal = all(max(one.weights) == min(one.weights) for one in levels.values())
        weights = "as equally likely" if equal else "with their probabilities"
        return [f"The levels of each input were taken {weights}."]
    marginals = diagnostics.marginals or {
        one.name: Marginal(
            source="declared", distribution=one.distribution, parameters=one.parameters
        )
        for one in source_of(result).distributions or ()
    }
    if not marginals:
        return ["The inputs' distributions were those of the runs."]
    sentences = []
    for source in dict.fromkeys(one.source for one in marginals.values()):
        these = {name: one for name, one in marginals.items() if one.source == source}
        whose = "The inputs' distributions"
        if len(these) < len(marginals):
            names = listing(these) if len(these) <= 3 else count(len(these), "input")
            whose = f"The distribution{'s' * (len(these) > 1)} of {names}"
        verb = "were" if len(these) > 1 or len(marginals) == 1 else "was"
        sentences.append(f"{whose} {verb} {_SOURCES.get(source, source)}{_listed(these)}.")
    return sentences


def _listed(marginals: dict[str, Marginal]) -> str:
    if not all(one.distribution for one in marginals.values()):
        return ""
    if len(marginals) > _MOST_LISTED:
        families = Counter(one.distribution for one in marginals.values()).most_common()
        return ": " + listing((f"{n:,} {family}" for family, n in families), len(families))
    if len(marginals) == 1:
        return ": " + _described(next(iter(marginals.values())))
    return ": " + "; ".join(f"{name}, {_described(one)}" for name, one in marginals.items())


def _described(marginal: Marginal) -> str:
    """Such as "triangular (from 0 to 2, mode 0.5)"."""
    shown = number if marginal.source == "fitted" else "{:.10g}".format
    given = {k: shown(v) for k, v in marginal.parameters.items() if isinstance(v, int | float)}
    bounds = " ".join(f"{_PARAMETERS[k]} {given.pop(k)}" for k in ("low", "high") if k in given)
    parts = [bounds, *(f"{_PARAMETERS.get(k, k.replace('_', ' '))} {v}" for k, v in given.items())]
    parts += [
        f"{key} {', '.join(map(str, value))}"
        for key, value in marginal.parameters.items()
        if isinstance(value, list) and len(value) <= _MOST_LISTED
    ]
    listed = ", ".join(filter(None, parts))
    return f"{marginal.distribution} ({listed})" if listed else str(marginal.distribution)


def _dependence(output: Findings) -> list[str]:
    diagnostics, kinds = output.diagnostics, [INDICES[name] for name in output.indices]
    copula, pairs = diagnostics.copula, diagnostics.dependence or []
    sentences = []
    if pairs:
        largest = max(abs(pair.spearman) for pair in pairs)
        size = f"{'up to ' * (len(pairs) > 1)}{largest:.2f}"
        sentences.append(f"Some inputs were dependent, with a rank correlation of {size} in size.")
    if copula and copula.removes_dependence:
        how = "as declared" if copula.source == "declared" else "estimated from the runs"
        sentences.append(
            f"The dependence was described by a Gaussian copula, {how}. A full index includes "
            "the effect that an input shares with others, and an independent index leaves it out "
            f"({literature.MARA_2015.cited}; {literature.MARA_2021.cited})."
        )
        if measuring(output, Measure.SHAPLEY):
            sentences.append(
                f"Shapley effects divide the shared part ({literature.SONG_2016.cited})."
            )
    elif copula and measuring(output, Measure.SHAPLEY):
        sentences.append(
            "No Gaussian copula fitted the dependence, so only indices that need none were "
            f"computed: Shapley effects ({literature.SONG_2016.cited}), independent total indices "
            f"({literature.MARA_2015.cited}), and full first-order indices, the last by a variant "
            f"of EASI ({literature.PLISCHKE_2010.cited}). Dependent inputs were redrawn from the "
            f"nearest runs, as by {literature.BROTO_2020.named}, but with a regression step for "
            "the remaining gap."
        )
    elif (pairs or copula) and not any(kind.full for kind in kinds):
        unfit = "No Gaussian copula fitted the dependence. " * bool(copula)
        sentences.append(f"{unfit}An input's index includes the effects of those tied to it.")
    return sentences


def _noise(outputs: list[Findings]) -> list[str]:
    shares = [(one, one.diagnostics.noise_share) for one in outputs]
    if not (noisy := [(one, share) for one, share in shares if share and share.value]):
        return []
    noisiest, share = max(noisy, key=lambda pair: pair[1].value or 0)
    value, low, high = plain([share.value, share.low, share.high])
    level = noisiest.diagnostics.confidence_text
    interval = "" if None in (low, high) else f" ({level} interval {low:.1%} to {high:.1%})"
    rows = noisiest.diagnostics.structure
    replicated = rows and rows.replicates > 1
    how = "measured from the replicates" if replicated else "inferred without replicates"
    sentence = (
        f"Noise, {how}, held {'up to ' * (len(outputs) > 1)}{value:.1%} of the variance{interval}"
    )
    if INDICES[noisiest.trust.index].of_variance:
        sentence += "; it belongs to no input, and the indices are shares of the whole variance"
    return [sentence + "."]
