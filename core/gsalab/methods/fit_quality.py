"""What a surrogate's validation means for its indices: its warnings, and what can be fixed."""

from gsalab.results.result import Estimate, Notice
from gsalab.surrogates.surrogate import Surrogate
from gsalab.surrogates.validation import GOOD_FIT, POOR_FIT

# A model's variance under the inputs' distributions may differ from that of the runs by chance.
# Beyond this factor, most of one of them comes from where the other has no information.
_EXTRAPOLATED = 3


def explained(model: Surrogate) -> float:
    """The cross-validated R², as a fraction of the variance that is not known to be noise."""
    noise = model.noise.value if model.noise.found else 0.0
    return model.validation.r2 / max(1 - noise, 1e-12)


def supports_fixing(model: Surrogate) -> bool:
    """Only replicates prove noise: without them it could be fine detail in any input."""
    return (explained(model) if model.noise.measured else model.validation.r2) >= GOOD_FIT


def noise_share(model: Surrogate) -> Estimate | None:
    """Of noise that the fit revealed. That which replicates measure is reported with them."""
    noise = model.noise
    return (
        Estimate(noise.value, noise.low, noise.high) if noise.found and not noise.measured else None
    )


def fit_warnings(model: Surrogate, variance: float) -> list[Notice]:
    """`variance` is that under the inputs' distributions, over that of the runs."""
    return [notice for notice in (_noise_notice(model), _misfit_notice(model, variance)) if notice]


def _noise_notice(model: Surrogate) -> Notice | None:
    if not (share := noise_share(model)):
        return None
    message = (
        f"About {share.value:.0%} of the variance ({share.low:.0%} to {share.high:.0%}) behaves as "
        "noise: it does not shrink as runs are added. The model may be stochastic, an input may be "
        "missing from the table, or it is detail too fine for these runs. It is in no input's index"
        f"{'' if supports_fixing(model) else ', and no input is called negligible'}. To be sure, "
        "repeat some runs with the same inputs."
    )
    return Notice("noisy-output", message)


def _misfit_notice(model: Surrogate, variance: float) -> Notice | None:
    fit = explained(model)
    what = "the variance of runs it has not seen" + ", noise aside" * model.noise.found
    predicts = f"The {model.noun} predicts {max(fit, 0):.0%} of {what}"
    if fit < POOR_FIT:
        cause = "rough" if model.noise.found or model.noise.measured else "noisy or rough"
        message = (
            f"{predicts}: the model is {cause}, or the runs are too few. Go by the intervals, "
            "which allow for the rest, more than by the values. Add runs, or transform the output."
        )
        return Notice("poor-fit", message)
    if fit < GOOD_FIT:
        message = (
            f"{predicts}. The rest is noise or detail that it missed, and could belong to any "
            "input, so none is called negligible."
        )
        return Notice("partial-fit", message)
    if not 1 / _EXTRAPOLATED < variance < _EXTRAPOLATED:
        message = (
            f"Under the inputs' distributions the {model.noun} has {variance:.2g} times the "
            "variance of the runs, so the indices rest on tails that the runs barely reach."
        )
        return Notice("extrapolation", message)
    return None
