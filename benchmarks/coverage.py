"""How often the 95% intervals hold the exact value: python -m benchmarks.coverage [METHOD...]

A row sums up one method on one kind of design, over several models and sizes, and names its worst
case. `tests/coverage.py` has the study itself, and says what the figures mean.
"""

import argparse
import time

import numpy as np

from benchmarks.report import hardware, heading, row
from gsalab.surrogates.blend import LEARNERS
from tests.coverage import Case, Coverage, realistic, study, textbook
from tests.models import applied, held_out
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


def _summary(found: list[tuple[str, Coverage]]) -> list[str]:
    place, worst = min(found, key=lambda item: item[1].held)
    widths = [coverage.width for _, coverage in found]
    return [
        f"{np.mean([coverage.held for _, coverage in found]):.0%}",
        f"{worst.held:.0%}: {place}",
        f"{min(coverage.worst for _, coverage in found):.0%}",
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
        found = [
            (f"{index}, {subject.name}, {n:,}", coverage)
            for subject in subjects
            for n in sizes
            for index, coverage in study(
                Case(method, design, n, subject), arguments.samples
            ).items()
        ]
        row([method, design, "; ".join(f"{n:,}" for n in sizes), *_summary(found)])
        for item in found if arguments.verbose else []:
            row(["", "", "", *_summary([item])])
    print(f"\n{time.process_time():.0f} CPU-seconds.")


if __name__ == "__main__":
    main()
