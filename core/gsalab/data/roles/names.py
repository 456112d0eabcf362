"""What a column's name suggests. A name never decides alone: the values must agree with it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

_NUMBER = r"( ?(id|idx|index|no|nr|num|number))?"
# These match the whole name, so that "seed rate" and "sample size" stay inputs.
_SEED = re.compile(rf"((random|rand|rnd|rng|run|sim|model) ?)?seed( value)?{_NUMBER}|random state")
_REPLICATE = re.compile(
    rf"(rep|repl|replica|replicate|replication|repeat|repetition|reali[sz]ation){_NUMBER}"
)
_RUN = re.compile(
    rf"((si|model|mc) ?)?(run|sim|simulation|sample|trial|iter|iteration|draw|member|job|chain"
    rf"|trajectory|(param|parameter) ?set){_NUMBER}|id|idx|index|((run|std|standard) )?order"
)
_STEP = re.compile(r"(time ?)?steps?|ticks?")
_TIME = re.compile(
    r"((sim|simulation|model) )?(t|time|date|datetime|day|doy|week|month|year|yr|hour|period"
    r"|generation|epoch)s?( (s|sec|min|h|hr|d|days?|y|yr|years?))?"
)
# A capital T, alone or with a subscript (Ts, T_h, T_min), is more often a temperature than a time.
_TEMPERATURE = re.compile(r"T_?([a-z]|min)?")
_OUTPUT = re.compile(
    r"^(y|like) ?\d*$"
    r"|\b(out|outputs?|outcomes?|results?|responses?|qoi|obj|objectives?|rmse|mse|mae|nse"
    r"|kge|pbias|loss|loglik|likelihood|fitness|runtime|elapsed|accuracy|acc|auc|score|mape"
    r"|perplexity|icer|i?nmb|npv|lcoe|rms|reward|sharpe|best|converged"
    r"|(run|fit|train(ing)?|wall|cpu|exec(ution)?|comput(e|ation)|solver?|inference) time)\b"
)
_OUTCOME = re.compile(r"\b(status|outcome|result|verdict|class|label)\b")
_INPUT_STEM = re.compile(r"(x|p|v|k|in|input|par|param|var|theta|column)[ _.]?#", re.IGNORECASE)
_NUMBERS = re.compile(r"\d+(\.\d+)?")
# Only its heading tells a column that names the input moved from a text input, such as a crop.
_NAMES_INPUTS = re.compile(
    r"((varied|swept|changed|perturbed)[ _.]?)?(par|param|parameter|factor|variable|input|sweep"
    r"|sensitivity)([ _.]?(name|varied|swept|changed))?",
    re.IGNORECASE,
)
_NAMES_VALUES = re.compile(
    r"val|level|setting|change|delta|multipl|scale|perturb|percent|pct", re.I
)
_COMBINATION = re.compile(
    r"(combination|combo|case|scenario|config|configuration|cell|treatment|experiment|design)"
    r"[ _.]?(id|no|nr|number|index)?",
    re.I,
)


def is_combination(name: str) -> bool:
    return _COMBINATION.fullmatch(name) is not None


def lists_moves(first: str, second: str) -> bool:
    """Whether two headings are those of the input that a run moves, and of its value."""
    return bool(_NAMES_INPUTS.fullmatch(first) and _NAMES_VALUES.search(second))


@lru_cache(maxsize=1024)
def words(name: str) -> str:
    """``[runNumber]`` and ``run_number`` both become ``run number``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def is_seed(name: str) -> bool:
    return bool(_SEED.fullmatch(words(name)))


def is_replicate(name: str) -> bool:
    return bool(_REPLICATE.fullmatch(words(name)))


def is_run(name: str) -> bool:
    return bool(_RUN.fullmatch(words(name)))


def is_stamp(name: str) -> bool:
    return words(name) in ("timestamp", "time stamp")


def is_step(name: str) -> bool:
    return bool(_STEP.fullmatch(words(name)))


def is_time(name: str) -> bool:
    timed = _TIME.fullmatch(words(name)) and not _TEMPERATURE.fullmatch(name)
    return is_step(name) or bool(timed)


def is_outcome(name: str) -> bool:
    """Whether a column of words is named like a judgement of the run."""
    return bool(_OUTCOME.search(words(name)))


def is_result(name: str) -> bool:
    return is_outcome(name) or bool(_OUTPUT.search(words(name)))


def set_apart(names: Sequence[str], others: Sequence[str]) -> bool:
    """Whether the names all start, or all end, with a word that none of the `others` has there."""
    own, theirs = ([words(name).split() or [""] for name in group] for group in (names, others))
    ends = (({name[at] for name in own}, {name[at] for name in theirs}) for at in (0, -1))
    return any(len(shared) == 1 and not shared & foreign for shared, foreign in ends)


def for_each_strategy(names: Sequence[str], output: str) -> set[str]:
    """The names that repeat `output` and its fellow measures, as `cost_B` and `qaly_A` do `cost_A`.

    Inputs can share a word with the output too, so each of two measures must have two strategies.
    """
    for cut in (1, -1):
        split = {name: words(name).split() for name in (*names, output)}
        parts = {name: (" ".join(w[:cut]), " ".join(w[cut:])) for name, w in split.items() if w[1:]}
        if output not in parts:
            break
        pairs, (measure, strategy) = set(parts.values()), parts[output]
        crossed = {
            corner
            for other, rival in pairs
            if other != measure and rival != strategy
            if {(other, strategy), (measure, rival)} <= pairs
            for corner in ((other, rival), (other, strategy), (measure, rival))
        }
        if crossed:
            return {name for name, part in parts.items() if part in crossed}
    return set()


def stem(name: str) -> str | None:
    """What the members of a numbered family share: ``day_#`` for ``day_12``."""
    shared = _NUMBERS.sub("#", name)
    return shared if shared != name else None


def families(names: Sequence[str]) -> list[list[int]]:
    """The stretches of neighbouring columns whose names differ only by a number."""
    stems = [stem(name) for name in names]
    return [list(members) for key, members in groupby(range(len(names)), stems.__getitem__) if key]


def output_like(names: Sequence[str], outputs: Sequence[str]) -> list[bool]:
    """Which names read as an output's, or are numbered like one of `outputs`, as M1 is like M2."""
    stems = [stem(name) for name in names]
    shared = {stem(name) for name in outputs} - {None}
    # x1, x2, ... name inputs; so does a family that starts the table or makes up most of it.
    shared = {
        family
        for family in shared
        if family
        and not _INPUT_STEM.fullmatch(family)
        and family != stems[0]
        and stems.count(family) <= max(3, len(names) // 2)
    }
    phrases = [words(name) for name in names]
    coordinates = "x" in phrases
    return [
        family in shared or (bool(_OUTPUT.search(word)) and not (coordinates and word == "y"))
        for word, family in zip(phrases, stems, strict=True)
    ]
