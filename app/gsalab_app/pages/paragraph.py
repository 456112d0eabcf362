"""The methods paragraph: how a result came about, in words that can be pasted into a paper."""

import math
import re
from collections import Counter

from gsalab.base import literature
from gsalab.base.references import bibtex_entry
from gsalab.base.wording import count, listing
from gsalab.designs.phrases import design_phrase
from gsalab.designs.registry import DESIGNS
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES, METHODS
from gsalab.report.tables import Stored, all_series, measuring, number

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


def methods_paragraph(result: Stored) -> str:
    outputs = [output for output in result["outputs"] if output["indices"]]
    if not outputs:
        return ""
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
            *_scenarios(outputs),
        ]
    )


def _opening(result: Stored, outputs: list[Stored]) -> str:
    diagnostics = outputs[0]["diagnostics"]
    grouped = len(diagnostics["trust"]["ranking"]) == diagnostics.get("design", {}).get("factors")
    grouped &= not set(diagnostics["trust"]["ranking"]) <= set(result["source"]["inputs"])
    factors = count(len(diagnostics["trust"]["ranking"]), "factor" if grouped else "input")
    what = outputs[0]["name"] if len(outputs) == 1 else count(len(outputs), "output")
    return (
        f"The {'local' if 'sweep' in diagnostics else 'global'} sensitivity of {what} to {factors} "
        f"was analysed with GSA Lab, version {result['source']['version']} "
        f"({_SOFTWARE['author']} {_SOFTWARE['year']})."
    )


def _quantity(result: Stored, outputs: list[Stored]) -> list[str]:
    """What was analysed, if not the output as it is."""
    sentences = []
    if event := outputs[0]["diagnostics"].get("event"):
        likewise = ", and likewise for each output" * (len(outputs) > 1)
        clause = event["clause"] + likewise
        sentences.append(f"The quantity analysed was the indicator of the event that {clause}.")
    elif (transform := result["settings"]["transform"]) != "none":
        sentences.append(f"The output was replaced by its {_TRANSFORMS.get(transform, transform)}.")
    return sentences


def _estimates(result: Stored, outputs: list[Stored]) -> list[str]:
    """Each method in turn, as the automatic choice may differ from output to output."""
    sentences: list[str] = []
    for name in dict.fromkeys(output["diagnostics"]["method"] for output in outputs):
        these = [output for output in outputs if output["diagnostics"]["method"] == name]
        indices = list(dict.fromkeys(index for output in these for index in output["indices"]))
        facts = result["settings"] | these[0]["diagnostics"] | {"indices": indices}
        facts["warnings"] = [w["code"] for w in [*result["warnings"], *these[0]["warnings"]]]
        fitted = [o["diagnostics"] for o in these if "unexplained" in o["diagnostics"]]
        first, *rest = _surrogate(fitted) if fitted else METHODS[name].account(facts)
        if shares := _variance_indices(indices):
            first = f"{shares} were {first}"
        if len(these) < len(outputs):
            which = these[0]["name"] if len(these) == 1 else count(len(these), "output")
            first = f"for {which}, {first}"
        sentences += [first[0].upper() + first[1:], *rest]
    if any("easi" in output["diagnostics"] for output in outputs):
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


def _surrogate(fitted: list[Stored]) -> list[str]:
    """It completes "The indices were ...", as a method's own account does."""
    blends = [found.get("blend") or {found["method"]: 1} for found in fitted]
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
    if any(found.get("product") for found in fitted):
        sentences.append("The expansion was extended by a product of one polynomial in each input.")
    if any(found.get("learned") == "logarithm" for found in fitted):
        sentences.append("It was fitted mainly on the logarithmic scale, and transformed back.")
    if any(found.get("thresholded") for found in fitted):
        sentences.append("The surrogate was fitted to the output itself, and cut at the limit.")
    if any(found.get("anchors") for found in fitted):
        sentences.append("Some outputs' surrogates were weighted sums of those of other outputs.")
    fits = [found["cross_validated_r2"] for found in fitted]
    fit = _fit_text(min(fits))
    fit = fit if fit == _fit_text(max(fits)) else f"at least {fit}"
    if any("event" in found for found in fitted):
        fit += " for the event"
    if all("terms" in found and "blend" not in found for found in fitted):
        fit += ", with the terms selected anew in each fold"
    return [*sentences, f"Its cross-validated R² was {fit}."]


def _fit_text(r2: float) -> str:
    """Rounded down, so that no fit is called perfect."""
    return "above 0.999" if r2 > 0.999 else f"{math.floor(1000 * r2) / 1000:.3f}"


def _several_outputs(result: Stored) -> list[str]:
    if not result.get("overall", {}).get("indices"):
        return []
    series = all_series(result)
    sentences = []
    if series:
        sentences.append(
            "The indices of a series are means over its times, weighted by the variance at each "
            f"({literature.LAMBONI_2011.cited})."
        )
    if len(series) != 1 or len(series[0]["outputs"]) < len(result["outputs"]):
        each = "each series and each other output" if series else "each output"
        sentences.append(f"In the indices of all outputs together, {each} counts equally.")
    return sentences


def _verdicts(result: Stored, outputs: list[Stored]) -> list[str]:
    diagnostics = outputs[0]["diagnostics"]
    method, trust = METHODS[diagnostics["method"]], diagnostics["trust"]
    exact = all(output["diagnostics"].get("exact") for output in outputs)
    sentences = ["The results are exact for the levels that were run."] if exact else []
    if not trust["threshold"]:
        return [*sentences, "An input was called influential when an effect of it was detected."]
    limit = f"{trust['threshold']:g}"
    if method.relative:
        share = result["settings"]["threshold"] or method.threshold
        limit = f"{100 * share:g}% of the largest value"
    kinds = [INDICES[name] for name in trust["judged"]]
    index = listing((kind.phrase for kind in kinds), last="or")
    index += ", in absolute value," * any(kind.signed for kind in kinds)
    measure = f"its {index}" if exact else f"the 95% interval of its {index}"
    rule = f"An input was called influential when {measure} lay above {limit}"
    if trust["can_clear"]:
        rule += f", and negligible when {'all' if len(kinds) > 1 else 'it'} lay below"
    sentences.append(rule + ".")
    if result.get("overall", {}).get("indices"):
        rule = "For all outputs together, it was also influential if it clearly was for any one"
        rule += ", and negligible only if it was so for each that varied" * trust["can_clear"]
        sentences.append(rule + ".")
    return sentences


def _scenarios(outputs: list[Stored]) -> list[str]:
    sentences = []
    if any("box" in output["diagnostics"] for output in outputs):
        sentences.append(
            "A box of input values that holds the event was sought by patient rule induction "
            f"({literature.FRIEDMAN_1999.cited}) and then refined; its density and coverage were "
            "measured on runs that were held out."
        )
    if any(output["diagnostics"].get("simdec") for output in outputs):
        sentences.append(
            "The output's histogram was split by the states of a few inputs, by simulation "
            f"decomposition ({literature.KOZLOVA_2024.cited})."
        )
    return sentences


def _codes(result: Stored, output: Stored) -> dict[str, str]:
    """The first message of each kind, the output's own before those of the table."""
    return {w["code"]: w["message"] for w in reversed([*output["warnings"], *result["warnings"]])}


def _structure(result: Stored, output: Stored) -> list[str]:
    """A result stored by 0.2.0 has no `structure`, and its `source` no `design`."""
    diagnostics, runs = output["diagnostics"], count(result["runs"]["read"], "model run")
    found = diagnostics.get("structure", {})
    design = diagnostics.get("design") or result["source"].get("design")
    if found.get("kind") == "chain":
        return [
            f"The runs were {_uncapitalised(found['sentence'])} It was thinned by its "
            "autocorrelation time; the indices are means over thinned chains, with the intervals "
            "of one."
        ]
    # A table that repeats its points, but has no replicates, was run under several scenarios.
    crossed = "replicates" in _codes(result, output) and found["replicates"] == 1
    if found.get("kind") in ("grid", "one-at-a-time") or (crossed and "design" in diagnostics):
        sentences = [f"The runs were {_uncapitalised(found['sentence'])}"]
    elif design and not crossed:
        kind = DESIGNS.get(design["name"])
        size = f" ({kind.size_name} = {design['n']:,})" if kind and kind.layout else ""
        sentences = [f"The {runs} were {design_phrase(design['name'])}{size}."]
    elif "replicates" in _codes(result, output):
        sentences = [f"The {runs} were made at {found['sentence']}"]
    else:
        sentences = [f"The {runs} were treated as a random sample."]
    if len(batches := result["source"].get("design", {}).get("batches", ())) > 1:
        sizes = listing((f"{n:,}" for n in batches), len(batches))
        sentences.append(f"The design was grown in stages, through the sizes {sizes}.")
    if found.get("replicates", 1) > 1:
        times = f"{found['replicates']:.3g} times" + " on average" * bool(found["replicates"] % 1)
        said = "" if "each run" in sentences[0] else f"was run {times}, and "
        sentences.append(f"Each point {said}counted once, by the mean of its runs.")
    elif crossed and "design" not in diagnostics:
        sentences.append(
            "What varied among the runs of a point was an input too, and the intervals are those "
            f"of {count(found['points'], 'run')}."
        )
    return sentences


def _uncapitalised(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _left_out(result: Stored, outputs: list[Stored]) -> list[str]:
    """The number is that of the output that lost most. Only its warnings tell the reasons."""
    output = min(outputs, key=lambda output: output["diagnostics"]["runs_used"])
    codes, read = _codes(result, output), result["runs"]["read"]
    lost = read - output["diagnostics"]["runs_used"]
    failed, blank = (_opening_count(codes.get(c, "")) for c in ("failed-runs", "missing-inputs"))
    # A run that lacks an input is counted among the failed too.
    reasons = {
        "had no output": failed - blank,
        "lacked the value of an input": blank,
    }
    if "correlated-rows" in codes or "replicates" in codes:  # the rest were thinned, or averaged
        lost = min(lost, failed)
    elif "design" in output["diagnostics"]:
        whole = "failed-runs" in codes or "incomplete-design" in codes
        rest = "belonged to incomplete parts of the design" if whole else "were not needed"
        reasons[rest] = lost - failed
    given = {why: runs for why, runs in reasons.items() if runs > 0}
    if lost <= 0 or not given:
        return []
    why = listing(f"{runs:,} {why}" for why, runs in given.items())
    if list(given.values()) == [lost]:
        why = f"{'it' if lost == 1 else 'they'} {next(iter(given))}"
    differ = len({output["diagnostics"]["runs_used"] for output in outputs}) > 1
    opening = f"Of the runs for {output['name']}, which lost most" if differ else "Of the runs"
    sentences = [f"{opening}, {lost:,} {'was' if lost == 1 else 'were'} left out, because {why}."]
    if codes_given := result["source"]["request"].get("missing"):
        values = listing(map(str, codes_given), last="or")
        sentences.append(f"A value of {values} counted as missing.")
    if "Failure depends on" in codes.get("failed-runs", ""):
        sentences.append(
            "Failure depended on the inputs, so the results describe only the region where the "
            "model ran."
        )
    return sentences


def _opening_count(message: str) -> int:
    """The 5 of "5 of 600 runs ...". Stored results keep these counts only in their warnings."""
    found = re.match(r"([\d,]+) of [\d,]+ runs", message)
    return int(found[1].replace(",", "")) if found else 0


def _distributions(result: Stored, output: Stored) -> list[str]:
    diagnostics = output["diagnostics"]
    if "sweep" in diagnostics:
        return []
    if levels := diagnostics.get("levels"):
        equal = all(max(one["weights"]) == min(one["weights"]) for one in levels.values())
        weights = "as equally likely" if equal else "with their probabilities"
        return [f"The levels of each input were taken {weights}."]
    marginals = diagnostics.get("marginals") or {
        item["name"]: item | {"source": "declared"}
        for item in result["source"].get("distributions", ())
    }
    if not marginals:
        return ["The inputs' distributions were those of the runs."]
    sentences = []
    for source in dict.fromkeys(one["source"] for one in marginals.values()):
        these = {name: one for name, one in marginals.items() if one["source"] == source}
        whose = "The inputs' distributions"
        if len(these) < len(marginals):
            names = listing(these) if len(these) <= 3 else count(len(these), "input")
            whose = f"The distribution{'s' * (len(these) > 1)} of {names}"
        verb = "were" if len(these) > 1 or len(marginals) == 1 else "was"
        sentences.append(f"{whose} {verb} {_SOURCES.get(source, source)}{_listed(these)}.")
    return sentences


def _listed(marginals: Stored) -> str:
    if not all("distribution" in one for one in marginals.values()):
        return ""
    if len(marginals) > _MOST_LISTED:
        families = Counter(one["distribution"] for one in marginals.values()).most_common()
        return ": " + listing((f"{n:,} {family}" for family, n in families), len(families))
    if len(marginals) == 1:
        return ": " + _described(next(iter(marginals.values())))
    return ": " + "; ".join(f"{name}, {_described(one)}" for name, one in marginals.items())


def _described(marginal: Stored) -> str:
    """Such as "triangular (from 0 to 2, mode 0.5)"."""
    shown = number if marginal["source"] == "fitted" else "{:.10g}".format
    given = {k: shown(v) for k, v in marginal.items() if isinstance(v, int | float)}
    bounds = " ".join(f"{_PARAMETERS[k]} {given.pop(k)}" for k in ("low", "high") if k in given)
    parts = [bounds, *(f"{_PARAMETERS.get(k, k.replace('_', ' '))} {v}" for k, v in given.items())]
    parts += [
        f"{key} {', '.join(map(str, value))}"
        for key, value in marginal.items()
        if isinstance(value, list) and len(value) <= _MOST_LISTED
    ]
    listed = ", ".join(filter(None, parts))
    return f"{marginal['distribution']} ({listed})" if listed else str(marginal["distribution"])


def _dependence(output: Stored) -> list[str]:
    diagnostics, kinds = output["diagnostics"], [INDICES[name] for name in output["indices"]]
    copula, pairs = diagnostics.get("copula", {}), diagnostics.get("dependence", [])
    sentences = []
    if pairs:
        largest = max(abs(pair["spearman"]) for pair in pairs)
        size = f"{'up to ' * (len(pairs) > 1)}{largest:.2f}"
        sentences.append(f"Some inputs were dependent, with a rank correlation of {size} in size.")
    if copula.get("removes_dependence"):
        how = "as declared" if copula["source"] == "declared" else "estimated from the runs"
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


def _noise(outputs: list[Stored]) -> list[str]:
    shares = [o["diagnostics"] for o in outputs if o["diagnostics"].get("noise_share")]
    if not (noisy := [found for found in shares if found["noise_share"]["value"]]):
        return []
    found = max(noisy, key=lambda found: found["noise_share"]["value"])
    value, low, high = (found["noise_share"][part] for part in ("value", "low", "high"))
    interval = "" if None in (low, high) else f" (95% interval {low:.1%} to {high:.1%})"
    replicated = found.get("structure", {}).get("replicates", 1) > 1
    how = "measured from the replicates" if replicated else "inferred without replicates"
    sentence = (
        f"Noise, {how}, held {'up to ' * (len(outputs) > 1)}{value:.1%} of the variance{interval}"
    )
    if INDICES[found["trust"]["index"]].of_variance:
        sentence += "; it belongs to no input, and the indices are shares of the whole variance"
    return [sentence + "."]
