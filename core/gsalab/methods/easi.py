"""EASI: first-order indices from any sample (Plischke 2010), in its cosine form (2012)."""

from gsalab.base.arrays import Array, standardise
from gsalab.base.errors import InputError
from gsalab.base.literature import PLISCHKE_2010, PLISCHKE_2012, TISSOT_2012
from gsalab.base.options import Option, Settings
from gsalab.data.runs import Runs
from gsalab.methods.method import VARIANCE, Applied, Estimation, Method
from gsalab.results.reported import Reported
from gsalab.stats.main_effects import (
    MainEffect,
    Powers,
    first_order,
    fit_main_effect,
    powers,
    without_other_effects,
)

HARMONICS = Option(
    "harmonics",
    int,
    None,
    "M, the number of harmonics: chosen from the data by default. SIML@B has 5.",
    low=1,
    high=200,
)
ADJUSTED = Option(
    "adjusted",
    bool,
    True,
    "Take the other inputs' effects out first, unless inputs are found to be dependent. Turn off "
    "if they may be slightly so.",
)


def main_effects(runs: Runs, Y: Array, settings: Settings) -> tuple[Powers, list[MainEffect]]:
    harmonics = settings.get("harmonics")
    if harmonics and runs.n <= 2 * harmonics + 2:
        raise InputError(
            f"{harmonics} harmonics need more than {2 * harmonics + 2} runs. Ask for fewer.",
            "harmonics",
        )
    if harmonics or not settings.get("adjusted", True) or runs.dependence:
        moments = powers(standardise(Y))
        return moments, [
            fit_main_effect(column_ranks, moments, harmonics) for column_ranks in runs.ranks
        ]
    moments, curves = without_other_effects(runs.ranks, standardise(Y))
    inputs = zip(runs.ranks, curves, strict=True)
    return moments, [
        fit_main_effect(column_ranks, moments, offset=own) for column_ranks, own in inputs
    ]


def results(
    runs: Runs, moments: Powers, effects: list[MainEffect], errors: list[Array] | None = None
) -> list[Estimation]:
    return [
        Estimation(
            indices={"S1": index},
            reported=Reported(
                terms={n: int(e.dof[at]) for n, e in zip(runs.names, effects, strict=True)},
                adjusted=bool(moments.spent[at]),
            ),
        )
        for at, index in enumerate(first_order(runs.names, effects, errors))
    ]


def estimate(runs: Runs, Y: Array, settings: Settings) -> list[Estimation]:
    return results(runs, *main_effects(runs, Y, settings))


def _account(applied: Applied) -> list[str]:
    sentences = [
        f"estimated by a variant of EASI ({PLISCHKE_2010.cited}), which takes a cosine series of "
        f"the output sorted by each input ({PLISCHKE_2012.cited}), less its bias "
        f"({TISSOT_2012.cited})."
    ]
    if applied.reported.adjusted:
        sentences.append("Each main effect was measured with the others taken out by a joint fit.")
    return sentences


METHOD = Method(
    name="easi",
    title="EASI",
    family=VARIANCE,
    summary="The share of the variance that each input explains alone, with no surrogate model.",
    indices=("S1",),
    cost="1,000 runs or more",
    estimate=estimate,
    judged=(("S1",),),
    advised=lambda d: 2000,
    options=(HARMONICS, ADJUSTED),
    references=(PLISCHKE_2010, PLISCHKE_2012, TISSOT_2012),
    account=_account,
)
