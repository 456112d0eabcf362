"""Elementary effects (Morris 1991), also for correlated inputs (Ge and Menendez 2017)."""

import numpy as np

from gsalab.base.arrays import TINY, Array
from gsalab.base.errors import InputError
from gsalab.base.literature import CAMPOLONGO_2007, GE_2017, MORRIS_1991
from gsalab.base.options import Option, Settings
from gsalab.base.palette import GREEN, ORANGE, PURPLE, SKY
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.designs.layouts import MorrisLayout
from gsalab.designs.level_steps import are_linked, level_chances, unordered_step
from gsalab.inputs import copula
from gsalab.methods.indices import TIED_MOVING, IndexKind, Measure
from gsalab.methods.method import SCREENING, Applied, Estimation, Method, each_output
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.methods import (
    GroupsHaveNoSign,
    LevelsHaveNoSign,
    LevelsNotCompared,
    LostSteps,
    StepsInObservedRange,
    TooFewEffects,
    UnboundedEffects,
)
from gsalab.results.reported import Reported
from gsalab.results.result import Index
from gsalab.stats.intervals import batched, half_widths, unseen_share, with_unseen, z_interval

_PLOTTED_EFFECTS = 200
# A model of some tens of operations is exact to about this share of its largest value.
_ROUNDING = 16 * np.finfo(float).eps
# Two or three effects hardly bound a variance. This keeps its upper end finite.
_LONGEST_LOG_RATIO = 20


def _mean(values: Array, used: Array, layout: MorrisLayout) -> Array:
    """Value, low and high of each column's mean over `used`."""
    r = used.sum(axis=0)
    count = np.where(r > 1, r, np.nan)
    mean = values.sum(axis=0) / count
    errors = ((values - mean) * used / count).T
    if layout.design == "morris-radial" and layout.in_order:  # on a Sobol' sequence
        errors = batched(errors).sum(axis=-1)
        count = np.minimum(count, errors.shape[-1])
    down, up = half_widths(errors, count)
    if layout.design == "morris-winding":  # consecutive effects of an input share one of its values
        lagged = np.vecdot(errors[:, 1:], errors[:, :-1]) / np.vecdot(errors, errors).clip(TINY)
        down, up = np.sqrt(1 + 2 * np.maximum(lagged, 0)) * np.array([down, up])
    return np.array([mean, mean - down, mean + up])


def _sigma(effects: Array, mu: Array, blur: Array, used: Array, layout: MorrisLayout) -> Array:
    """Value, low and high; all zero where the effects differ by no more than their rounding `blur`.

    The variance's interval is taken on the log scale, with the small-sample factor of Bonett
    (2006). An input whose steps miss the tail of its effects understates both their variance and
    their kurtosis. The inputs share the model's tails, so the upper end takes the relative error
    pooled over all of them, where that is larger than the input's own.
    """
    r = used.sum(axis=0)
    value, low, high = _mean((effects - mu[0]) ** 2 * used, used, layout) * r / np.maximum(r - 1, 1)
    varies, z = value > blur**2, z_interval()
    down, up = np.array([value - low, high - value]) / np.maximum(value, TINY)
    pooled = np.sqrt(np.mean(up[varies] ** 2)) if varies.any() else 0.0
    # Var(s²) / σ⁴ = (kurtosis - 1) / r + 2 / (r (r - 1)), and the squares show only the first term.
    up = np.hypot(np.maximum(up, pooled), z * np.sqrt(2 / np.maximum(r * (r - 1), 1)))
    small_sample = r / np.maximum(r - z, 1)
    low = value * np.exp(-down)
    high = value * small_sample * np.exp(np.minimum(small_sample * up, _LONGEST_LOG_RATIO))
    # Effects of equal size leave the squares no spread, but the mean about which they lie has some.
    low -= ((mu[2] - mu[1]) / (2 * z)) ** 2
    return np.asarray(np.sqrt(np.maximum([value, low, high], 0)) * varies)


def _summarise(effects: Array, rounding: Array, layout: MorrisLayout) -> dict[str, Array]:
    """mu, mu_star and sigma, each as value, low and high for every factor.

    `effects` and their `rounding` errors are repetitions x factors, with NaN for a lost step.
    """
    used = np.isfinite(effects)
    effects = np.where(used, effects, 0.0)
    unit = np.abs(effects).max(axis=0)
    unit[unit == 0] = 1.0
    scaled = effects / unit
    mu = _mean(scaled, used, layout)
    mu_star = np.maximum(_mean(np.abs(scaled), used, layout), 0)
    blur = np.where(used, np.minimum(rounding, unit) / unit, 0)
    blur = np.sqrt((blur**2).sum(axis=0) / used.sum(axis=0).clip(1))
    sigma = _sigma(scaled, mu, blur, used, layout)
    # Steps that miss the largest effects understate their mean size and its error alike. So the
    # upper end is that on the log scale, μ* exp(h / μ*), to second order; and μ follows it.
    above = mu_star[2] - mu_star[0]
    further = above * np.minimum(above / mu_star[0].clip(TINY), 1) / 2
    mu_star[2] += further
    shift = further * mu[0] / mu_star[0].clip(TINY)
    mu[1:] += [np.minimum(shift, 0), np.maximum(shift, 0)]
    mu, mu_star, sigma = mu * unit, mu_star * unit, sigma * unit
    changes = np.count_nonzero(effects, axis=0)
    busiest = changes.argmax()
    if changes.any() and (unseen := unseen_share(changes[busiest], used[:, busiest].sum())):
        # Where most steps change nothing, a factor may have missed changes like those of the rest.
        missed = unseen * np.nanmax(mu_star[0])
        mu_star[2] = mu_star[0] + with_unseen(mu_star[2] - mu_star[0], missed)
        mu[1:] = mu[0] + [[-1], [1]] * with_unseen(np.abs(mu[1:] - mu[0]), missed)
        typical = np.median(np.abs(effects[effects != 0]))
        sigma[2] = np.maximum(sigma[2], np.sqrt(missed) * np.sqrt(typical))
    return {"mu": mu, "mu_star": mu_star, "sigma": sigma}


def _ends(runs: Runs, layout: MorrisLayout) -> tuple[Array, Array]:
    """Each factor's (first) column before and after its step."""
    columns = [columns[0] for columns in layout.factors]
    return runs.X[layout.before, columns], runs.X[layout.after, columns]


def _unordered(runs: Runs, layout: MorrisLayout) -> dict[int, Variable]:
    """The factors that are one text input, by their positions."""
    alone = {at: runs.inputs[f[0]] for at, f in enumerate(layout.factors) if len(f) == 1}
    return {at: variable for at, variable in alone.items() if variable.labels}


def _level_step(variable: Variable) -> float:
    """For a text input, whose levels are equally likely unless it was declared otherwise."""
    chances = level_chances(variable.distribution) if variable.distribution else None
    size = max(len(variable.labels), 2)
    return unordered_step(np.full(size, 1 / size) if chances is None else chances)


def _quantile_steps(runs: Runs, layout: MorrisLayout) -> tuple[Array, list[Notice]]:
    """Each step in quantiles: from the design file, the distributions, or the observed range."""
    if layout.steps is not None:
        return layout.steps, []
    if layout.correlated:
        return _copula_steps(runs, layout), []
    steps = np.empty(layout.before.shape)
    for at, columns in enumerate(layout.factors):
        changes = []
        for column in columns:
            variable, x = runs.inputs[column], runs.X[:, column]
            a, b = x[layout.before[:, at]], x[layout.after[:, at]]
            distribution = variable.distribution
            if variable.labels:
                changes.append((a != b) * _level_step(variable))
            elif distribution:
                changes.append(distribution.cdf(b) - distribution.cdf(a))
            else:
                changes.append((b - a) / variable.span)
        steps[:, at] = changes[0] if len(columns) == 1 else np.sqrt(np.mean(np.square(changes), 0))
    if all(variable.distribution for variable in runs.inputs):
        return steps, []
    return steps, [Unworded(StepsInObservedRange())]


def _copula_steps(runs: Runs, layout: MorrisLayout) -> Array:
    """The steps of the independent quantiles behind a correlated design."""
    distributions = [variable.distribution for variable in runs.inputs if variable.distribution]
    if runs.correlation is None or len(distributions) < runs.d:
        raise InputError("Uncorrected effects need the problem or the design file.", "corrected")
    u = np.column_stack(
        [distribution.cdf(x) for distribution, x in zip(distributions, runs.X.T, strict=True)]
    )
    precision = np.linalg.inv(runs.correlation)
    own = copula.quantiles(copula.normal_scores(u) @ precision / np.sqrt(np.diag(precision)))
    both, columns = np.hstack([u, own]), np.arange(2 * runs.d)
    return np.asarray(both[layout.after, columns] - both[layout.before, columns])


def _physical_steps(runs: Runs, layout: MorrisLayout) -> Array:
    if any(len(columns) > 1 for columns in layout.factors):
        raise InputError("Groups have no physical units. Use quantile units.", "units")
    before, after = _ends(runs, layout)
    return np.where(after != before, after - before, np.nan)


def _spreads(runs: Runs, layout: MorrisLayout) -> Array:
    """Each input's standard deviation: declared, or as seen at the ends of its own steps.

    A text input has the one that goes with a unit of one change of level.
    """
    taken = True if layout.lost is None else ~np.vstack([layout.lost] * 2)
    seen = np.vstack(_ends(runs, layout)).std(axis=0, where=taken)[: runs.d]
    for at, variable in enumerate(runs.inputs):
        if variable.labels:
            seen[at] = 1 / (_level_step(variable) * np.sqrt(12))
        elif variable.distribution:
            seen[at] = variable.distribution.sd()
    return np.asarray(seen)


def _rounding(runs: Runs, layout: MorrisLayout, y: Array, steps: Array, effects: Array) -> Array:
    """How far rounding, of the output and of the input, may have moved each effect."""
    before, after = _ends(runs, layout)
    moved = np.abs(np.where(after != before, after - before, np.inf))
    of_input = np.abs(effects) * np.abs(before).max(axis=0) / moved
    return np.asarray(_ROUNDING * (np.nanmax(np.abs(y)) / np.abs(steps) + of_input))


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> Estimation:
    layout = runs.structure(MorrisLayout)
    physical = settings["corrected"] if layout.correlated else settings["units"] == "physical"
    notices: list[Notice] = []
    if physical:
        steps = runs.once("physical", lambda: _physical_steps(runs, layout))
    else:
        steps, notices = runs.once("quantile", lambda: _quantile_steps(runs, layout))
    steps = np.where(steps == 0, np.inf, steps)
    if unordered := _unordered(runs, layout):
        moves = np.not_equal(*_ends(runs, layout))
        for at, variable in unordered.items():
            steps[:, at] = np.where(moves[:, at], 1 if physical else _level_step(variable), np.nan)
    effects = (y[layout.after] - y[layout.before]) / steps
    if layout.lost is not None:
        effects[layout.lost] = np.nan
    usable = np.isfinite(effects)
    if (usable.sum(axis=0) < 2).all():
        raise InputError("No input has two effects without a failed run. Make more runs.")
    summary = _summarise(effects, _rounding(runs, layout, y, steps, effects), layout)
    if unordered:
        summary["mu"][:, [*unordered]] = summary["sigma"][:, [*unordered]] = np.nan
        effects[:, [*unordered]] = np.abs(effects[:, [*unordered]])
        names = dict.fromkeys(variable.name for variable in unordered.values())
        notices = [*notices, Unworded(LevelsHaveNoSign(tuple(names)))]
    if unlinked := _unlinked(runs, layout, usable):
        summary["mu_star"][2, [*unlinked]] = np.nan  # with no upper end, it cannot be cleared
        notices = [*notices, Unworded(LevelsNotCompared(tuple(dict.fromkeys(unlinked.values()))))]
    if not physical and layout.design != "morris-trajectory":
        unsettled = _unbounded_effects(runs, layout, y, summary["sigma"][0] > 0)
        summary["sigma"][1:, unsettled] = np.nan
        notices = [*notices, *_tail_notice(runs, layout, unsettled)]
    if physical:
        scale = runs.once("spreads", lambda: _spreads(runs, layout))
        summary["mu_star_scaled"] = summary["mu_star"] * np.tile(scale, 1 + layout.correlated)
    labels = runs.labels(layout.factors)
    result = Estimation(warnings=list(notices))
    if groups := [at for at, columns in enumerate(layout.factors) if len(columns) > 1]:
        summary["mu"][:, groups] = summary["sigma"][:, groups] = np.nan
        effects[:, groups] = np.abs(effects[:, groups])
        result.warnings.append(Unworded(GroupsHaveNoSign()))
    halves = (
        {"_full": slice(runs.d), "_ind": slice(runs.d, None)}
        if layout.correlated
        else {"": slice(None)}
    )
    for suffix, part in halves.items():
        for name, table in summary.items():
            key = name.replace("_scaled", f"{suffix}_scaled") if "scaled" in name else name + suffix
            value, low, high = table[:, part]
            floor = np.zeros(len(labels[part])) if "star" in name else None
            result.indices[key] = Index(labels[part], value, low, high, floor)
    if few := tuple(dict.fromkeys(np.array(labels)[usable.sum(axis=0) < 2].tolist())):
        result.warnings.append(Unworded(TooFewEffects(few)))
    used = np.zeros(runs.n, bool)
    used[layout.before[usable]] = used[layout.after[usable]] = True
    result.runs_used = int(used.sum())
    result.warnings += _lost_steps_notice(layout, runs.n)
    plotted = effects[:_PLOTTED_EFFECTS].T.copy()
    result.reported = Reported(
        units="physical" if physical else "quantile",
        fewest_effects=int(usable.sum(axis=0).min()),
        effects={
            f"effect{suffix}": dict(zip(labels[part], plotted[part], strict=True))
            for suffix, part in halves.items()
        },
    )
    return result


def _unlinked(runs: Runs, layout: MorrisLayout, usable: Array) -> dict[int, str]:
    """For each factor that has one, an input whose levels its `usable` steps do not all link."""
    unlinked = {}
    for at, columns in enumerate(layout.factors):
        rows = np.array([layout.before[:, at], layout.after[:, at]])[:, usable[:, at]]
        for column in columns:
            levels = _levels(runs.inputs[column])
            if len(levels) and not are_linked(levels, runs.X[rows, column]):
                unlinked[at] = runs.names[column]
    return unlinked


def _levels(variable: Variable) -> Array:
    """Those that the steps should link: none, unless it is text or declared with a few values."""
    declared = variable.distribution
    if variable.labels or not declared or level_chances(declared) is None:
        return np.arange(len(variable.labels))
    return (
        np.arange(declared.low, declared.high + 1) if declared.values is None else declared.values
    )


def _lost_steps_notice(layout: MorrisLayout, rows: int) -> list[Notice]:
    if layout.lost is None:
        return []
    spare = rows - len(np.union1d(layout.before[~layout.lost], layout.after[~layout.lost]))
    if not (spare or layout.lost.any()):
        return []
    return [Unworded(LostSteps(int((~layout.lost).sum(axis=0).min()), spare, rows))]


def _unbounded_effects(runs: Runs, layout: MorrisLayout, y: Array, varying: Array) -> Array:
    """Which factors' effects have infinite variance when steps may be of any length in quantiles.

    A short step can move an unbounded input far along its tail, and a discrete input or a yes-or-no
    output by a whole level.
    """
    distributions = [runs.inputs[columns[0]].distribution for columns in layout.factors]
    single = [len(columns) == 1 for columns in layout.factors]
    leaps = np.array([bool(d and (d.family.discrete or not d.bounded)) for d in distributions])
    return np.asarray(((leaps & varying) | (len(np.unique(y[np.isfinite(y)])) == 2)) & single)


def _tail_notice(runs: Runs, layout: MorrisLayout, unsettled: Array) -> list[Notice]:
    names = dict.fromkeys(runs.names[layout.factors[at][0]] for at in np.flatnonzero(unsettled))
    return [Unworded(UnboundedEffects(tuple(names), layout.correlated))] if names else []


def _kinds(suffix: str, word: str, how: str, colour: str, full: str = "") -> list[IndexKind]:
    """The four statistics of one kind of effect: plain, full or independent."""
    sizes = [
        IndexKind(
            f"mu_star{suffix}{ending}",
            title,
            meaning,
            Measure.EFFECT,
            colour,
            clears=True,
            full=f"mu_star{full}{ending}" if full else None,
        )
        for ending, title, meaning in (
            ("", f"μ*{word}", f"the mean size of the effect{how}"),
            ("_scaled", f"μ*{word} × sd", "μ* times the input's standard deviation, for ranking"),
        )
    ]
    return [
        IndexKind(
            f"mu{suffix}",
            f"μ{word}",
            f"the mean effect of a step{how}",
            Measure.EFFECT,
            SKY,
            signed=True,
        ),
        *sizes,
        IndexKind(
            f"sigma{suffix}",
            f"σ{word}",
            "how much the effect varies from place to place",
            Measure.EFFECT_SPREAD,
            PURPLE,
            spread_of=None if suffix else "mu_star",
        ),
    ]


def _account(applied: Applied) -> list[str]:
    opening = (
        f"elementary effects ({MORRIS_1991.cited}) were summarised by their mean μ, their mean "
        f"absolute value μ* ({CAMPOLONGO_2007.cited}) and their standard deviation σ."
    )
    if any(METHOD.kinds[name].full for name in applied.indices):
        step = (
            "; unlike there, each is divided by the actual change in its input"
            if applied.settings.get("corrected")
            else ""
        )
        return [
            opening,
            f"The inputs were correlated, so each has full and independent effects "
            f"({GE_2017.cited}){step}.",
        ]
    units = "quantiles" if applied.reported.units == "quantile" else "own units"
    if StepsInObservedRange.code in applied.warnings:
        return [opening, "Each step was measured as a share of its input's observed range."]
    return [opening, f"Steps were measured in the inputs' {units}."]


METHOD = Method(
    name="morris",
    title="Morris",
    family=SCREENING,
    summary="Which inputs matter at all, and which act nonlinearly or together, from few runs.",
    indices=("mu", "mu_star", "sigma"),
    defines=(
        *_kinds("", "", "", GREEN),
        *_kinds("_full", " full", f", {TIED_MOVING}", GREEN),
        *_kinds("_ind", " independent", ", with the other inputs held", ORANGE, full="_full"),
    ),
    cost="r(d + 1), r ≈ 30",
    estimate=each_output(_estimate_one),
    judged=(
        ("mu_star_full_scaled", "mu_star_ind_scaled"),
        ("mu_star_full", "mu_star_ind"),
        ("mu_star_scaled",),
        ("mu_star",),
    ),
    advised=lambda d: 30,
    least=lambda d: 10,
    threshold=0.05,
    relative=True,
    designs=("morris-trajectory", "morris-radial", "morris-winding"),
    options=(
        Option(
            "units",
            str,
            "quantile",
            "Divide by the step in quantiles, so that inputs compare, or in the input's own units.",
            ("quantile", "physical"),
        ),
        Option(
            "corrected",
            bool,
            True,
            "Correlated inputs: divide by the actual change. Off: by the quantile step, as in "
            "the paper.",
        ),
    ),
    references=(MORRIS_1991, CAMPOLONGO_2007, GE_2017),
    account=_account,
)
