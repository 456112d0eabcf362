"""Recommend a method and a sample size, with the reason, for the user's question and means."""

from dataclasses import dataclass

from gsalab.analysis.chance import ADVISED_EVENTS, LEAST_EVENTS
from gsalab.base.limits import MIN_RUNS
from gsalab.base.wording import chance_text
from gsalab.methods.registry import METHODS
from gsalab_app.pages.goals import GoalName

# Enough for a chance of one in a thousand.
_MOST_FOR_A_LIMIT = 50_000
# A budget is not spent beyond this many times the runs with which a method does well.
_AMPLE = 4
# Delta estimates densities, which takes more runs than PAWN's distribution functions.
_LEAST_FOR_DELTA = 2000
# Base sizes of a Sobol' design: a smaller one has wide intervals, and a larger is seldom needed.
_LEAST_BASE, _MOST_BASE = 512, 4096
# Repetitions of a Morris design: the fewest that show a spread, a usual number, and an ample one.
_LEAST_PATHS, _USUAL_PATHS, _MOST_PATHS = 4, 10, 50
# With this many inputs, screening comes before indices if the aim is to fix some.
_MANY_INPUTS = 15
# These runs give a value of information to within about a twentieth of the EVPI.
_FOR_A_DECISION = 2500
# Why each question takes a plain sample, and the share of the budget that goes into the first one.
_ON_A_SAMPLE = {
    "predict": ("It predicts between the runs, with an interval, and can be exported.", 1.0),
    "what-if": ("It answers without new runs, so let the runs span all that you may ask.", 1.0),
    "rare": ("Further runs are then chosen near the limit, where they tell most.", 0.25),
    "decide": ("Variance misleads here: what moves all options alike is worth nothing.", 1.0),
    "calibrate": ("Spend any further runs on the next wave, where nothing is ruled out.", 0.5),
}


@dataclass(frozen=True)
class Advice:
    """`design` and `n` are None when the runs exist already."""

    method: str
    why: str
    runs: int
    design: str | None = None
    n: int | None = None
    caution: str = ""


def advise(goal: GoalName, have_runs: bool, d: int, budget: int, dependent: bool) -> Advice:
    """`budget` is the number of runs that exist, or that can be made."""
    if goal in ("limit", "spec"):
        return _for_a_limit(have_runs, d, budget)
    if goal in _ON_A_SAMPLE:
        return _on_a_sample(goal, have_runs, d, budget)
    if (
        not have_runs
        and goal != "distribution"
        and (advice := _structured(goal, d, budget, dependent))
    ):
        return advice
    if goal == "distribution":
        method = "delta" if budget >= _LEAST_FOR_DELTA else "pawn"
        why = (
            "It measures the effect on the whole distribution, tails included, and needs no "
            "independence."
        )
    elif budget < METHODS["pce"].least(d):
        method = "correlation" if budget >= 3 * d else "hsic"
        why = (
            "With so few runs for each input, only strong, simple effects can be found, and "
            "this finds them."
        )
    else:
        method = "pce"
        why = (
            "It separates each input's own effect from what it shares with the inputs tied to it."
            if dependent
            else (
                "It gives total as well as first-order indices from few runs, and checks its "
                "own fit."
            )
        )
    wanted = METHODS[method].advised(d)
    caution = ""
    if budget < wanted:
        caution = f"About {wanted:,} runs would suit {d} inputs, so expect wide intervals."
    if goal == "fix" and not METHODS[method].clears:
        caution += " This method can show that an input matters, but not that it does not."
    if have_runs:
        return Advice(method, why, budget, caution=caution)
    n = min(budget, _AMPLE * wanted)
    return Advice(method, why, n, "lhs", n, caution)


def _on_a_sample(goal: GoalName, have_runs: bool, d: int, budget: int) -> Advice:
    """These questions have one method each, and take any sample. Some keep runs for later."""
    why, first_share = _ON_A_SAMPLE[goal]
    wanted = _FOR_A_DECISION if goal == "decide" else METHODS["pce"].advised(d)
    runs = budget if have_runs else min(max(int(first_share * budget), MIN_RUNS), _AMPLE * wanted)
    caution = f"About {wanted:,} runs would suit this, so expect wide intervals." * (
        budget < wanted
    )
    if have_runs:
        return Advice("pce", why, runs, caution=caution)
    return Advice("pce", why, runs, "lhs", runs, caution)


def _for_a_limit(have_runs: bool, d: int, budget: int) -> Advice:
    """Every run of a sample counts towards the chance, and only the base rows of a design do."""
    runs = budget if have_runs else min(budget, _MOST_FOR_A_LIMIT)
    fits = runs >= METHODS["pce"].least(d)
    why = (
        "Every run of a plain sample counts towards the chance. You also get the inputs that drive "
        "it, and where it happens."
    )
    if runs < 2 * ADVISED_EVENTS:
        caution = (
            f"At least {LEAST_EVENTS} runs must pass the limit, and {ADVISED_EVENTS} are advised."
        )
    else:
        caution = f"These runs suit a chance of {chance_text(ADVISED_EVENTS / runs)} or more."
    method = "pce" if fits else "hsic"
    return Advice(
        method, why, runs, None if have_runs else "lhs", None if have_runs else runs, caution
    )


def _structured(goal: GoalName, d: int, budget: int, dependent: bool) -> Advice | None:
    base = budget // (2 * d + 2)
    if not dependent and d > 1 and base >= _LEAST_BASE:
        n = min(2 ** (base.bit_length() - 1), _MOST_BASE)
        why = (
            "Your budget allows the reference method, which assumes nothing about the "
            "model's shape."
        )
        return Advice("sobol", why, n * (2 * d + 2), "ia", n)
    size = 3 * d if dependent else d + 1
    r = min(budget // size, _MOST_PATHS)
    screens = (goal == "fix" and d >= _MANY_INPUTS) or budget < METHODS["pce"].least(d)
    if d > 1 and r >= _LEAST_PATHS and screens:
        why = (
            "With many inputs for the budget, screening finds those that hardly matter, at the "
            "least cost."
        )
        rough = f"Fewer than {_USUAL_PATHS} repetitions give only a rough screening."
        caution = rough * (r < _USUAL_PATHS)
        return Advice(
            "morris",
            why,
            r * size,
            "morris-radial" if dependent else "morris-trajectory",
            r,
            caution,
        )
    return None
