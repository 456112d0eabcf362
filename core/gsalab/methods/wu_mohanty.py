"""Wu and Mohanty's screening: do an input's values differ between classes of the output?"""

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array, standardise
from gsalab.base.literature import WU_2006
from gsalab.base.options import Option, Settings
from gsalab.base.palette import ORANGE
from gsalab.data.runs import Runs
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.method import SCREENING, Applied, Estimation, Method, each_output
from gsalab.results.reported import ClassTests, Reported
from gsalab.results.result import Index
from gsalab.stats.intervals import z_interval
from gsalab.stats.ranks import Ranks, class_sums

# By default the output is cut into classes of so many runs, up to the most.
_RUNS_PER_CLASS, _MOST_CLASSES = 30, 10
# The variance and skewness of a normal score z, and of z² - 1.
_NORMAL_MOMENTS = ((1.0, 0.0), (2.0, 8**0.5))


def _band(values: Array, sizes: Array, alpha: float, exact: tuple[float, float] | None) -> Array:
    """Bounds (2 x classes) on a class mean of centred `values` if the input has no effect.

    They come from the gamma distribution with the same variance and skewness. For normal scores
    that is the normal distribution, and for their squares the χ² of the paper; ties change both
    moments. Those are `exact` if known, and else are taken from the values.
    """
    variance = exact[0] if exact else float(np.mean(values**2))
    if variance < 1e-12:
        return np.outer([-1e-6, 1e-6], np.ones(len(sizes)))
    skew = exact[1] if exact else float(np.mean(values**2 * values)) / variance**1.5
    p = np.array([[alpha / 2], [1 - alpha / 2]])
    if abs(skew) < 1e-3:
        return np.asarray(special.ndtri(p) * np.sqrt(variance / sizes))
    shape = 4 * sizes / skew**2
    standard = (special.gammaincinv(shape, p if skew > 0 else 1 - p) - shape) / np.sqrt(shape)
    return np.asarray(np.sign(skew) * standard * np.sqrt(variance / sizes))


def _scores(quantiles: Array) -> Array:
    """Runs x 3: the normal score z, z² - 1, and the square of that."""
    z = standardise(special.ndtri(quantiles))
    return np.column_stack([z, z * z - 1, (z * z - 1) ** 2])


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> Estimation:
    usual = int(np.clip(runs.n // _RUNS_PER_CLASS, 2, _MOST_CLASSES))
    labels, sizes = Ranks(y).classes(settings["classes"] or usual)
    alpha = settings["alpha"]
    if settings["corrected"]:
        alpha = 1 - (1 - alpha) ** (1 / (2 * len(sizes)))  # Šidák, over the 2n tests
    rows, classes = [], {}
    for name, column_ranks in zip(runs.names, runs.ranks, strict=True):
        if column_ranks.tied:
            scores, places = _scores(column_ranks.quantiles()), labels
        else:  # in the order of their ranks, all such inputs have the same scores
            scores = runs.once("scores", lambda: _scores((np.arange(runs.n) + 0.5) / runs.n))
            places = np.empty_like(labels)
            places[column_ranks.codes] = labels
        first, second, fourth = class_sums(places, len(sizes), scores).T / sizes
        means, squares = np.array([first, second]), np.array([second + 1, fourth])
        known = (None, None) if column_ranks.tied else _NORMAL_MOMENTS
        bands = [_band(scores[:, at], sizes, alpha, moments) for at, moments in enumerate(known)]
        low, high = np.stack(bands, axis=1)
        value = np.hypot(*np.where((means < low) | (means > high), means, 0.0)).mean()
        bounds = _interval(means, np.maximum(squares - means**2, 0) / sizes)
        rows.append((value, min(bounds[0], value), max(bounds[1], value), 0.0))
        classes[name] = ClassTests(statistics=means, low=low, high=high)
    return Estimation(
        indices={"wu_mohanty": Index(runs.names, *np.array(rows).T)},
        reported=Reported(classes=classes),
    )


def _interval(means: Array, variances: Array) -> tuple[float, float]:
    """For the statistic's limit: the mean length of the class means, less their noise.

    To second order only the noise across a vector lengthens it, so the upper end takes out that
    alone. That leaves too much in a vector of no length, so the lower end takes out all the noise.
    """
    squares = (means**2).sum(axis=0)
    along = (means**2 * variances).sum(axis=0) / np.maximum(squares, TINY)
    least = squares - variances.sum(axis=0)
    low, high = np.sqrt(np.maximum([least, least + along], 0)).mean(axis=1)
    half_width = z_interval() * np.sqrt(along.sum()) / len(squares)
    return max(0.0, float(low - half_width)), float(high + half_width)


def _account(applied: Applied) -> list[str]:
    settings = applied.settings
    level = f"{100 * settings['alpha']:g}%"
    tests = (
        f"The level of {level} holds for each input as a whole, not for each class."
        if settings.get("corrected")
        else f"Each class was tested at the level of {level}."
    )
    return [
        "each input was tested for an effect by the mean and the spread of its normal scores in "
        f"classes of the output ({WU_2006.cited}).",
        tests,
    ]


METHOD = Method(
    name="wu-mohanty",
    title="Wu-Mohanty",
    family=SCREENING,
    summary="A test of whether each input has any effect. Its size does not rank the inputs.",
    indices=("wu_mohanty",),
    defines=(
        IndexKind(
            "wu_mohanty",
            "Wu-Mohanty",
            "above zero if an effect was found; its size does not rank",
            Measure.ASSOCIATION,
            ORANGE,
            ranks=False,
        ),
    ),
    cost="300 runs or more",
    estimate=each_output(_estimate_one),
    judged=(("wu_mohanty",),),
    advised=lambda d: 1000,
    threshold=0.0,
    on_ranks=True,
    options=(
        Option(
            "classes", int, None, "Classes of the output: up to 10 by default.", low=2, high=100
        ),
        Option(
            "alpha",
            float,
            0.05,
            "The chance of flagging an input with no effect.",
            low=1e-6,
            high=0.5,
        ),
        Option(
            "corrected",
            bool,
            True,
            "Hold alpha for each input. Off: for each test, as in the paper.",
        ),
    ),
    batch=8,
    references=(WU_2006,),
    account=_account,
)
