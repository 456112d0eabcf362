"""Designs that follow a periodic search curve: `scrambled-fast` and `efast`."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from gsalab.base.arrays import Array, standardise
from gsalab.base.errors import InputError
from gsalab.base.options import Option
from gsalab.designs.balance import triangle
from gsalab.designs.kind import DesignKind, Draft, Plan
from gsalab.designs.layouts import CurveLayout, Mismatch, factors_from, singles
from gsalab.stats.ranks import Ranks

_LEAST_POINTS = 17


def _frequencies(number: int, highest: int, n: int) -> Array:
    """Frequencies spread over 1..highest, each moved a little to avoid the others' harmonics.

    With even spacing one frequency is the sum of two others or twice a third, and their effects
    cannot be told apart. `spectrum` is the power that the harmonics and interactions of the
    frequencies chosen so far are assumed to put at each frequency; the next goes where it is least.
    """
    if highest <= number:
        return np.arange(number) % highest + 1
    edges = np.linspace(highest, 0, number + 1).round().astype(int)
    harmonics = np.arange(1, 9)
    weights = 0.3 / harmonics**2
    spectrum, chosen = np.eye(1, n)[0], list[int]()
    for top, bottom in pairwise(edges):
        options = np.arange(top, bottom, -1) if chosen else np.array([highest])
        clash = spectrum[np.outer(options, harmonics) % n] @ weights
        best = int(options[(clash + 1e-4 * (np.gcd(options, n) - 1)).argmin()])
        chosen.append(best)
        spectrum = spectrum + sum(
            w * (np.roll(spectrum, p * best) + np.roll(spectrum, -p * best))
            for p, w in zip(harmonics, weights, strict=True)
        )
        spectrum /= spectrum[0]
    return np.array(chosen[::-1])


def _curve(n: int, frequencies: Array, rng: np.random.Generator) -> Array:
    turns = np.outer(np.arange(n), frequencies) % n / n + rng.random(len(frequencies))
    return triangle(2 * np.pi * turns)


def _theta(n: int, d: int, harmonics: int, band: int | None) -> int:
    return max(d, (n - 2 * (band or n // 4)) // (2 * harmonics))


def _scrambled_runs(plan: Plan) -> int:
    harmonics = plan.settings["harmonics"]
    if plan.n // 2 - harmonics * _theta(plan.n, plan.d, harmonics, plan.settings["band"]) < 10:
        raise InputError(
            f"Scrambled FAST with {plan.d} inputs and {harmonics} harmonics needs n of at least "
            f"{max(40, 2 * harmonics * plan.d + 20)}, and does better with "
            f"{40 * harmonics * plan.d}.",
            "n",
        )
    return plan.n * len(plan.factors)


def _scrambled_layout(plan: Plan, X: Array, parts: Mapping[str, Array]) -> CurveLayout:
    harmonics = plan.settings["harmonics"]
    theta = _theta(plan.n, plan.d, harmonics, plan.settings["band"])
    rows = np.arange(len(X)).reshape(-1, plan.n)
    return CurveLayout("scrambled-fast", plan.factors, rows, theta, harmonics)


def _draw_scrambled(plan: Plan, rng: np.random.Generator) -> Draft:
    theta = _theta(plan.n, plan.d, plan.settings["harmonics"], plan.settings["band"])
    curve = _curve(plan.n, _frequencies(plan.d, theta, plan.n), rng)
    blocks = np.tile(curve, (len(plan.factors), 1, 1))
    for block, columns in zip(blocks, plan.factors, strict=True):
        block[:, columns] = rng.permutation(curve[:, columns])
    return Draft(blocks.reshape(-1, plan.d))


def _frequency(column: Array) -> int:
    """The frequency of the wave that a column's ranks follow, or 0 if they follow none."""
    column_ranks = Ranks(column)
    power = 2 * np.abs(np.fft.rfft(standardise(column_ranks.quantiles())) / len(column)) ** 2
    enough = 0.3 if column_ranks.discrete and len(column) > 64 else 0.7
    return int(power.argmax()) if power.max() > enough else 0


def recognise_scrambled(X: Array, tolerance: Array | None) -> CurveLayout:
    """All blocks follow one curve, but for the columns that each has shuffled."""
    total, d = X.shape
    best = Mismatch(0, "the table is not a set of blocks along one curve")
    for k in range(d, 1, -1):
        if total % k or total // k < _LEAST_POINTS:
            continue
        blocks = X.reshape(k, -1, d)
        # Blocks repeat the first column's values: in the same order, unless one has shuffled it.
        if not any(blocks[i, 0, 0] in blocks[i + 1, :, 0] for i in range(min(2, k - 1))):
            continue
        try:
            return _verify_scrambled(blocks)
        except Mismatch as mismatch:
            best = max(best, mismatch, key=lambda mismatch: mismatch.row)
    raise best


def _verify_scrambled(blocks: Array) -> CurveLayout:
    k, n, d = blocks.shape
    owner, frequencies = np.empty(d, np.intp), []
    for j in range(d):
        column = blocks[:, :, j]
        waves = [_frequency(column[i]) for i in (0, 1)]
        if not any(waves):
            raise Mismatch(0, "its block does not follow a periodic curve")
        curve = column[0 if waves[0] else 1]
        changed = column != curve
        owner[j] = changed.sum(axis=1).argmax()
        changed[owner[j]] = ~np.isin(column[owner[j]], curve)
        if changed.any():
            raise Mismatch(changed.argmax(), "it leaves the curve that the other blocks follow")
        frequencies.append(max(waves))
    theta = max(frequencies)
    harmonics = 5 if _theta(n, d, 10, None) != theta == _theta(n, d, 5, 100) else 10
    harmonics = min(harmonics, (n // 2 - 10) // theta)
    if len(np.unique(owner)) < k or harmonics < 2 or len(set(frequencies)) < d:
        raise Mismatch(0, "the blocks do not each shuffle inputs of their own")
    rows = np.arange(k * n).reshape(k, n)
    return CurveLayout("scrambled-fast", factors_from(owner), rows, theta, harmonics)


def _harmonics(plan: Plan) -> int:
    """The number of harmonics M of the studied input.

    By default the largest, from 4 to 8, that leaves 16 low frequencies for each other input.
    """
    fitting = int(np.sqrt(plan.n / (64 * (plan.d - 1))))
    return plan.settings["harmonics"] or min(8, max(4, fitting))


def _focal(plan: Plan) -> int:
    """The studied input's frequency: about N/(2M + 1/2) for M harmonics, and coprime to N.

    Harmonics above the M-th are then aliased between the first M, and not onto them.
    """
    highest = max(2 * _harmonics(plan), int(plan.n / (2 * _harmonics(plan) + 0.5)))
    return next(
        (w for w in range(highest, highest * 9 // 10, -1) if np.gcd(w, plan.n) == 1), highest
    )


def _efast_runs(plan: Plan) -> int:
    if plan.n < (least := max(4 * _harmonics(plan) ** 2 + 1, 17 * plan.d)):
        raise InputError(
            f"Extended FAST with {plan.d} inputs and {_harmonics(plan)} harmonics needs n of at "
            f"least {least}, and does well with {500 * plan.d}. With fewer runs, use a "
            "Sobol' design.",
            "n",
        )
    return plan.n * plan.d


def _draw_efast(plan: Plan, rng: np.random.Generator) -> Draft:
    focal = _focal(plan)
    highest = max(plan.d - 1, focal // (2 * _harmonics(plan)))
    others = _frequencies(plan.d - 1, highest, plan.n)
    return Draft(
        np.vstack([_curve(plan.n, np.insert(others, i, focal), rng) for i in range(plan.d)])
    )


def _efast_layout(n: int, d: int, focal: int) -> CurveLayout:
    rows = np.arange(n * d).reshape(d, n)
    return CurveLayout("efast", singles(d), rows, focal, (n - 1) // (2 * focal))


def recognise_efast(X: Array, tolerance: Array | None) -> CurveLayout:
    """In each block every input follows a wave, and another input the fastest."""
    d = X.shape[1]
    n, spare = divmod(len(X), d)
    if spare or n < _LEAST_POINTS or d < 2:
        raise Mismatch(
            0 if n < _LEAST_POINTS else n * d * bool(spare),
            "it is not part of a whole block for each input",
        )
    focal, studied = 0, list[int]()
    for i, block in enumerate(X.reshape(d, n, d)):
        waves = list(takewhile(bool, map(_frequency, block.T)))
        if len(waves) < d:
            raise Mismatch(i * n, f"in its block, input {len(waves) + 1} does not follow a wave")
        own, focal = int(np.argmax(waves)), focal or max(waves)
        if waves[own] != focal or own in studied or not 4 <= focal <= (n - 1) // 4:
            raise Mismatch(i * n, "in its block, no new input follows the fast wave")
        for j in range(d):
            if j != own and waves[j] > focal // 2:
                raise Mismatch(i * n, f"in its block, input {j + 1} does not follow a slow wave")
        _check_order(block, i * n, own, focal)
        studied.append(own)
    layout = _efast_layout(n, d, focal)
    return replace(layout, rows=layout.rows[np.argsort(studied)])


def _check_order(block: Array, offset: int, own: int, focal: int) -> None:
    """Detect swapped rows, which keep the dominant frequency but are outliers from its wave."""
    column_ranks = Ranks(block[:, own])
    if column_ranks.discrete or column_ranks.atoms:
        return
    u, angle = column_ranks.quantiles(), 2 * np.pi * focal * np.arange(len(block)) / len(block)
    wave = triangle(angle + np.arctan2(u @ np.cos(angle), u @ np.sin(angle)))
    off = np.abs(u - wave) > 0.02 + 2.5 * np.gcd(focal, len(block)) / len(block)
    if off.any():
        raise Mismatch(offset + off.argmax(), "it lies off the curve of its block")


SCRAMBLED_FAST = DesignKind(
    name="scrambled-fast",
    title="Scrambled FAST",
    delivers="First-order and total indices of inputs or groups, for a smooth model.",
    cost="N·d",
    method="scrambled-fast",
    default_n=4001,
    runs=_scrambled_runs,
    draw=_draw_scrambled,
    layout=_scrambled_layout,
    options=(
        Option(
            "harmonics",
            int,
            10,
            "M, the harmonics that hold the signal. SIML@B has 5.",
            low=2,
            high=50,
        ),
        Option(
            "band",
            int,
            None,
            "L, the frequencies kept free to measure noise: N/4 by default. SIML@B has 100.",
            low=10,
            high=1e6,
        ),
    ),
    least_factors=2,
)
EFAST = DesignKind(
    name="efast",
    title="Extended FAST",
    delivers="First-order and total indices, for a smooth model with few inputs.",
    cost="N·d",
    method="efast",
    default_n=4001,
    runs=_efast_runs,
    draw=_draw_efast,
    layout=lambda plan, X, parts: _efast_layout(plan.n, plan.d, _focal(plan)),
    options=(
        Option(
            "harmonics",
            int,
            None,
            "M, the harmonics that hold the signal: 4 to 8 by default.",
            low=2,
            high=20,
        ),
    ),
    least_factors=2,
    groups=False,
)
