"""What the methods paragraph says of the runs: their design, those left out, and the inputs."""

import re
from collections import Counter

from gsalab.base.literature import BROTO_2020, MARA_2015, MARA_2021, PLISCHKE_2010, SONG_2016
from gsalab.base.wording import count, listing
from gsalab.designs.phrases import design_phrase
from gsalab.designs.registry import DESIGNS
from gsalab.methods.indices import Measure
from gsalab.methods.registry import INDICES
from gsalab.report.tables import Stored, measuring, number

# With more inputs than this, their distributions are counted by family and not listed.
_MOST_LISTED = 15
_SOURCES = {
    "declared": "declared",
    "fitted": "fitted to the runs",
    "sample": "taken as the runs' own",
}
_PARAMETERS = {"low": "from", "high": "to", "sd": "standard deviation"}
_PARAMETERS |= {"log_mean": "mean of the log", "log_sd": "standard deviation of the log"}


def _codes(result: Stored, output: Stored) -> dict[str, str]:
    """The first message of each kind, the output's own before those of the table."""
    return {w["code"]: w["message"] for w in reversed([*output["warnings"], *result["warnings"]])}


def structure(result: Stored, output: Stored) -> list[str]:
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


def left_out(result: Stored, outputs: list[Stored]) -> list[str]:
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


def distributions(result: Stored, output: Stored) -> list[str]:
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


def dependence(output: Stored) -> list[str]:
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
            f"({MARA_2015.cited}; {MARA_2021.cited})."
        )
        if measuring(output, Measure.SHAPLEY):
            sentences.append(f"Shapley effects divide the shared part ({SONG_2016.cited}).")
    elif copula and measuring(output, Measure.SHAPLEY):
        sentences.append(
            "No Gaussian copula fitted the dependence, so only indices that need none were "
            f"computed: Shapley effects ({SONG_2016.cited}), independent total indices "
            f"({MARA_2015.cited}), and full first-order indices, the last by a variant of EASI "
            f"({PLISCHKE_2010.cited}). Dependent inputs were redrawn from the nearest runs, as by "
            f"{BROTO_2020.named}, but with a regression step for the remaining gap."
        )
    elif (pairs or copula) and not any(kind.full for kind in kinds):
        unfit = "No Gaussian copula fitted the dependence. " * bool(copula)
        sentences.append(f"{unfit}An input's index includes the effects of those tied to it.")
    return sentences


def noise(outputs: list[Stored]) -> list[str]:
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
