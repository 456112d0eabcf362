"""How often the 95% intervals hold the exact value: python -m benchmarks.coverage [METHOD...]

A row sums up one method on one kind of design, over several models and sizes, and names its worst
case. `tests/coverage.py` has the study itself, and says what the figures mean.
In place of a method, `series` asks for the indices of whole series.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import gsalab
from benchmarks.report import hardware, heading, row
from gsalab.base.arrays import Array
from gsalab.surrogates.blend import LEARNERS
from tests.coverage import Case, Coverage, measure, realistic, study, textbook
from tests.models import applied, definitions, held_out
from tests.models import textbook as exact
from tests.models.realistic import MODELS

ISHIGAMI, G_FUNCTION, SKEWED, GAUSSIAN = map(
    textbook, (exact.ISHIGAMI, exact.G_FUNCTION, exact.SKEWED, exact.GAUSSIAN)
)
EPIDEMIC, FAULT_TREE = realistic(MODELS["sir_peak"]), realistic(MODELS["fault_tree"])
FAILURE, PLUME = realistic(applied.MODELS["beam_failure"]), realistic(held_out.MODELS["plume"])
USUAL = (ISHIGAMI, SKEWED, EPIDEMIC, FAULT_TREE, PLUME)
ROUGH = (*USUAL, G_FUNCTION, FAILURE)
ON_RANKS = (GAUSSIAN, ISHIGAMI, EPIDEMIC, FAULT_TREE, PLUME)
CURVES = (ISHIGAMI, SKEWED, FAULT_TREE)
# method, design, base sizes, models
STUDIES = [
    *((surrogate.name, "random", (200, 1000), USUAL) for surrogate in LEARNERS),
    ("sobol", "ia", (100, 512), ROUGH),
    ("sobol", "saltelli", (100, 512), ROUGH),
    ("sobol", "SALib", (256, 512, 1000, 4096), (ISHIGAMI,)),
    ("sobol", "SALib, unscrambled", (100, 512), (ISHIGAMI, G_FUNCTION)),
    ("sobol", "random saltelli", (100, 512), USUAL),
    ("morris", "morris-trajectory", (15, 50), ROUGH),
    ("morris", "morris-radial", (15, 50), ROUGH),
    ("morris", "morris-winding", (15, 50), ROUGH),
    ("scrambled-fast", "scrambled-fast", (1001, 4001), CURVES),
    ("efast", "efast", (1001, 4001), CURVES),
    ("mc-rbd", "mc-rbd", (300, 2000), USUAL),
    ("rbd-fast", "rbd-fast", (300, 2000), USUAL),
    ("easi", "random", (300, 2000), USUAL),
    ("delta", "random", (500, 3000), ON_RANKS),
    ("pawn", "random", (500, 3000), ON_RANKS),
    ("hsic", "random", (200, 1000), ON_RANKS),
    ("wu-mohanty", "random", (300, 2000), ON_RANKS),
    ("correlation", "random", (200, 1000), ON_RANKS),
]


TIMES = np.linspace(0, 1, 12)


def _oscillator(u: Array) -> Array:
    (height, damping, speed, phase), t = u.T[..., None], 0.3 + 6 * TIMES
    wave = np.cos((1 + 0.6 * speed) * t + 0.7 * phase)
    return (1 + height) * np.exp(-(0.05 + 0.3 * damping) * t) * wave


def _pulse(u: Array) -> Array:
    height, delay, length, lag = u.T[..., None]
    from_peak = (TIMES - 0.3 - 0.3 * delay - 0.1 * lag) / (0.08 + 0.15 * length)
    return (1 + height) * np.exp(-(from_peak**2))


# For the indices of a whole series, of four uniform inputs: method, design, base size.
SERIES = [("sobol", "ia", 1024), ("easi", "random", 500), ("pce", "random", 200)]


def _of_series(
    f: Callable[[Array], Array], method: str, design: str, n: int, samples: int
) -> list[tuple[str, Coverage]]:
    A, B = np.hsplit(definitions.points(8, 16), 2)
    steps = np.array([f(np.where(own, B, A)) - f(A) for own in np.eye(4, dtype=bool)])
    parts = np.mean([(f(B) - f(B).mean(axis=0)) * steps, steps**2 / 2], axis=2)
    truths = np.trapezoid(parts) / np.trapezoid(f(A).var(axis=0))
    results, days = [], [f"day_{k}" for k in range(len(TIMES))]
    for seed in range(samples):
        X = gsalab.sample(exact.problem_of([exact.UNIT] * 4), design, n, seed=seed).X
        results.append(gsalab.analyse(X, pd.DataFrame(f(X), columns=days), method).overall.indices)
    cases = []
    for name, truth in zip(("S1", "ST"), truths, strict=True):
        if name in results[0]:
            tables = np.array([(one[name].value, one[name].low, one[name].high) for one in results])
            coverage = measure(tables[..., truth > 0.02], truth[truth > 0.02], truth.max())
            cases.append((f"{name}, {f.__name__[1:]}", coverage))
    return cases


def _summary(cases: list[tuple[str, Coverage]]) -> list[str]:
    place, worst = min(cases, key=lambda item: item[1].held)
    widths = [coverage.width for _, coverage in cases]
    return [
        f"{np.mean([coverage.held for _, coverage in cases]):.0%}",
        f"{worst.held:.0%}: {place}",
        f"{min(coverage.worst for _, coverage in cases):.0%}",
        f"{np.median(widths):.1f} ({max(widths):.1f})",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*")
    parser.add_argument("--samples", type=int, default=50)
    parser.add_argument("--verbose", action="store_true", help="add a row for every case")
    arguments = parser.parse_args()
    print(f"{arguments.samples} samples of each case; {hardware()}.")
    heading("Method", "Design", "n", "Coverage", "Worst case", "Worst input", "Width (largest)")
    for method, design, sizes, subjects in STUDIES:
        if arguments.methods and method not in arguments.methods:
            continue
        cases = [
            (f"{index}, {subject.name}, {n:,}", coverage)
            for subject in subjects
            for n in sizes
            for index, coverage in study(
                Case(method, design, n, subject), arguments.samples
            ).items()
        ]
        row([method, design, "; ".join(f"{n:,}" for n in sizes), *_summary(cases)])
        for item in cases if arguments.verbose else []:
            row(["", "", "", *_summary([item])])
    for method, design, n in SERIES if "series" in (arguments.methods or ["series"]) else []:
        cases = [
            case
            for f in (_oscillator, _pulse)
            for case in _of_series(f, method, design, n, arguments.samples)
        ]
        row([f"{method}, a whole series", design, f"{n:,}", *_summary(cases)])
    print(f"\n{time.process_time():.0f} CPU-seconds.")


if __name__ == "__main__":
    main()
