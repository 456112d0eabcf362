"""The words of the notices about a table, its design and its outputs."""

from gsalab.base.wording import count, in_full, listing, quoted, with_reason
from gsalab.report.notices.wording import words
from gsalab.results.notices import data

_TOO_NARROW = "The intervals take the runs as independent, and may be too narrow."


@words.register
def _failed_runs(facts: data.FailedRuns) -> str:
    message = f"{facts.failed:,} of {facts.runs:,} runs have no output and were left out."
    if facts.predictors:
        message += (
            f" Failure depends on {listing(facts.predictors)}, so the remaining runs are a biased "
            "sample: the results describe only the region where the model ran."
        )
    return message


@words.register
def _missing_inputs(facts: data.MissingInputs) -> str:
    lacking = (
        f"{facts.lacking:,} of {facts.runs:,} runs lack a value of "
        f"{listing(map(quoted, facts.inputs))}, and were left out."
    )
    if not facts.differ_in:
        return lacking
    return (
        f"{lacking} They differ from the others in {listing(facts.differ_in, 4)}, so the answer "
        "does not hold for them. If a blank has a meaning, write a value in its place."
    )


@words.register
def _suspected_missing(facts: data.SuspectedMissing) -> str:
    text = in_full(facts.value)  # every digit: a missing value must match exactly
    where = f" of the input {quoted(facts.input)}" if facts.input else ""
    often = {1: "once", 2: "twice"}.get(facts.times, f"{facts.times:,} times")
    which = f" ({listing(f'run {row + 1:,}' for row in facts.rows)})" if facts.rows else ""
    marks, real = ("an unknown value", "one") if facts.input else ("a failed run", "output")
    return (
        f"The value {text}{where} occurs {often}{which}, far from all others. If it marks {marks}, "
        f"list it as a missing value (--missing {text}); it now counts as a real {real}."
    )


@words.register
def _heavy_tails(facts: data.HeavyTails) -> str:
    which = f" ({listing(f'run {row + 1:,}' for row in facts.rows)})" if facts.rows else ""
    check = "Check that the model did not fail there. Otherwise analyse" if which else "Analyse"
    return (
        f"{count(facts.few, 'run')} of {facts.runs:,}{which} hold{'s' * (facts.few == 1)} "
        f"{facts.share:.0%} of the variance, so these indices rest on very few runs and their "
        f"intervals may be too narrow. {check} the log or the ranks of the output (option "
        "transform), or use delta or PAWN."
    )


@words.register
def _constant_inputs(facts: data.ConstantInputs) -> str:
    where = "every run that has an output" if facts.among_successes else "every run"
    return f"Set aside, with the same value in {where}: {listing(map(quoted, facts.inputs))}."


@words.register
def _merged_levels(facts: data.MergedLevels) -> str:
    pairs = listing(f"{quoted(old)} as {quoted(new)}" for old, new in facts.pairs)
    return (
        f"{quoted(facts.input)} spells a level in more than one way (letter case, spaces, a final "
        f"full stop or Unicode form). Read {pairs}. If they do differ, rename one."
    )


@words.register
def _similar_levels(facts: data.SimilarLevels) -> str:
    groups = "; ".join(listing(map(quoted, group)) for group in facts.groups[:6])
    return (
        f"{quoted(facts.input)} has levels that are spelled nearly alike: {groups}. They were "
        "kept apart. If they are one level, spell them in one way."
    )


@words.register
def _unused_settings(facts: data.UnusedSettings) -> str:
    values = "every level" if facts.in_a_grid else "a random value"
    return (
        f"Blanks in {listing(map(quoted, facts.settings))} go with "
        f"{listing(map(quoted, facts.switches))}, and were taken to mean unused. All these runs "
        f"count. Each blank stands for {values} of its column, which had no effect there."
    )


@words.register
def _blank_as_level(facts: data.BlankAsLevel) -> str:
    return (
        f"{quoted(facts.name)} is either {quoted(facts.word)} or blank, so blank was taken as its "
        "other level. All these runs count."
    )


@words.register
def _output_in_words(facts: data.OutputInWords) -> str:
    zero, one = map(quoted, facts.words)
    return f"The output {quoted(facts.output)} is in words: {one} counts as 1, and {zero} as 0."


@words.register
def _selected_sample(facts: data.SelectedSample) -> str:
    sign = (
        f"Half of the runs have each value of {quoted(facts.output)}, and the inputs depend on "
        "each other, so the sample seems to have been selected on its output."
        if facts.balanced
        else f"The later runs draw together while {quoted(facts.output)} shifts, so the sample "
        "seems to have been selected on its output, as an optimiser's trials are."
    )
    return (
        f"{sign} That ties the inputs to each other. The indices, the output's distribution and "
        "any chance describe these runs, and not the whole range of the inputs."
    )


@words.register
def _matched_by_position(facts: data.MatchedByPosition) -> str:
    return "The table and the problem name their inputs differently; they were matched by position."


@words.register
def _contradicted_distributions(facts: data.ContradictedDistributions) -> str:
    return (
        f"The data contradict the declared distribution of {listing(map(quoted, facts.inputs))}, "
        "so it was not used: the answer holds for the values that were run."
    )


@words.register
def _chosen_values(facts: data.ChosenValues) -> str:
    return (
        f"The runs take a few chosen values of {listing(map(quoted, facts.inputs), 4)}, as on a "
        "sparse grid. Indices from a model fitted to the runs hold for the declared distributions. "
        "The output's mean and spread, and a counted chance, describe these runs alone."
    )


@words.register
def _contradicted_correlation(facts: data.ContradictedCorrelation) -> str:
    return "The data contradict the declared correlation, so it is estimated from them."


@words.register
def _outputs_as_inputs(facts: data.OutputsAsInputs) -> str:
    what, it = ("an output", "it") if len(facts.inputs) == 1 else ("outputs", "them")
    return (
        f"{with_reason(facts.inputs, facts.reason)} may be {what} of the model, but counted among "
        f"the inputs. If so, leave {it} out and analyse again: an output takes the credit that is "
        "due to the inputs behind it, and these results are then wrong."
    )


@words.register
def _last_is_an_input(facts: data.LastIsAnInput) -> str:
    looks = "looks like the output" if len(facts.outputs) == 1 else "look like the outputs"
    return (
        f"{quoted(facts.last)} was analysed as the output because it is the last column of "
        f"numbers, but it looks like an input, and {listing(map(quoted, facts.outputs))} {looks}. "
        "If so, choose the output and analyse again."
    )


@words.register
def _perhaps_no_output(facts: data.PerhapsNoOutput) -> str:
    return (
        f"{quoted(facts.last)} was taken as the output because it is the last column of numbers, "
        f"but {facts.reason}. It may be an input, so no verdicts are given. If the table holds "
        "inputs alone, add the model's output as a column. Otherwise choose the output."
    )


@words.register
def _dependent_inputs(facts: data.DependentInputs) -> str:
    meaning = (
        "This design mixes them as if they were independent, so its indices do not describe the "
        "model under that dependence. Use a plain sample with polynomial chaos."
        if facts.ignored
        else "An index of such an input also counts the effect of the inputs it is tied to, so "
        "first-order indices may sum to more than 1, and no input can be fixed on one index alone."
    )
    if facts.constrained and not facts.ignored:
        meaning += " An input under a constraint cannot vary while the others are held."
    return f"Some inputs depend on each other: {facts.relations}. {meaning}"


@words.register
def _repeated_points(facts: data.RepeatedPoints) -> str:
    return (
        f"Many runs share their values of {listing(facts.inputs)}, as when the same points are run "
        f"several times. {_TOO_NARROW}"
    )


@words.register
def _unknown_design(facts: data.UnknownDesign) -> str:
    return (
        f"Many runs share their values of {listing(facts.inputs)}, so they are not independent "
        f"draws, yet they follow no design that is known here. {_TOO_NARROW} If there is a design "
        "file, give it."
    )


@words.register
def _damaged_design(facts: data.DamagedDesign) -> str:
    return (
        f"The table looks like a damaged {facts.family} design: {facts.fault}. It was treated as a "
        "plain sample, so results may be biased and intervals too narrow. To use its own method, "
        "give all its runs in their order, or give the design file."
    )


@words.register
def _unused_columns(facts: data.UnusedColumns) -> str:
    return f"Left out, as no input of the design: {listing(map(quoted, facts.columns))}."


@words.register
def _matched_rows(facts: data.MatchedRows) -> str:
    message = (
        f"{facts.matched:,} rows were matched to the design's {facts.planned:,} runs by value."
    )
    if facts.left_out:
        message += f" {facts.left_out:,} that repeat a run or lack an input were left out."
    return message


@words.register
def _advice(facts: data.RoundedInputs | data.IncompleteGrid) -> str:
    return facts.advice


@words.register
def _listed_sweep(facts: data.ListedSweep) -> str:
    return (
        f"{quoted(facts.names)} was read as the name of the input that each run moves, and "
        f"{quoted(facts.values)} as its value."
    )


@words.register
def _long_table(facts: data.LongTable) -> str:
    return f"The table has one row for each time step. {facts.series}"


@words.register
def _interpolated(facts: data.Interpolated) -> str:
    return (
        f"The runs have different values of {quoted(facts.time)}, so each was interpolated "
        f"linearly at {facts.steps:,} common ones."
    )


@words.register
def _replicated(facts: data.Replicated) -> str:
    return f"{facts.structure} Each point counts once, by the mean of its runs."


@words.register
def _crossed_sample(facts: data.CrossedSample) -> str:
    return (
        f"{facts.structure} What varies among the runs of a point is an input too, and the "
        f"intervals are those of {facts.points:,} runs."
    )


@words.register
def _crossed_design(facts: data.CrossedDesign) -> str:
    if facts.pooled:
        return f"{facts.structure} The effects are those of all the scenarios together."
    return f"{facts.structure} Each scenario is analysed as an output of its own."


@words.register
def _thinned(facts: data.Thinned) -> str:
    return (
        f"{facts.structure} Each row resembles the one before it, so the chain was thinned to one "
        f"row in {facts.step:,}, and the intervals are those of {facts.size:,} runs."
    )
