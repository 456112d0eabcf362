"""The methods paragraph: how a result came about, in words that can be pasted into a paper."""

import math

from gsalab.base import literature
from gsalab.base.references import bibtex_entry
from gsalab.base.wording import count, listing
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES, METHODS
from gsalab.report.tables import Stored, all_series
from gsalab_app.pages import paragraph_runs as runs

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
            *runs.structure(result, first),
            *runs.left_out(result, outputs),
            *runs.distributions(result, first),
            *_quantity(result, outputs),
            *_estimates(result, outputs),
            *runs.dependence(first),
            *runs.noise(outputs),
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
