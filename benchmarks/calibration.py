"""History matching on models with a known truth: python -m benchmarks.calibration [TRIALS]

Each trial has its own runs, true inputs and errors of observation. The exact region is that of the
model itself, by the same cutoff, among many random points. A fit is good if no held-out error is
above half its observation's sd.
"""

import sys
import time

import numpy as np
import pandas as pd

import gsalab
from benchmarks.report import hardware, heading, row
from gsalab.examples import EXAMPLES, epidemic

POINTS, LEAST_COUNTED = 200_000, 30
NORMAL = {
    "inputs": [{"name": f"t{i}", "distribution": "normal", "mean": 0, "sd": 1} for i in "123"]
}


def cases():
    """Name, problem, model, runs, and an observation's sd as a share of its output's."""
    linear = np.array([[1, 1], [1, -2], [0, 0]])
    yield "two sums", gsalab.Problem.from_dict(NORMAL), lambda X: X @ linear, 100, 0.1
    for name, n, error in (
        ("borehole", 100, 0.05),
        ("harvest", 100, 0.1),
        ("ishigami", 200, 0.05),
        ("g-function", 200, 0.1),
        ("catchment", 100, 0.1),
    ):
        yield name, EXAMPLES[name].problem, EXAMPLES[name].model, n, error
    days = np.array([10, 20, 30])
    yield "epidemic", EXAMPLES["epidemic"].problem, lambda X: epidemic(X, days), 150, 0.15


def trial(problem, model, n, sds, everywhere, seed):
    """Whether the truth is ruled out, the shares' ratio, whether the fit is good, and the time."""
    rng = np.random.default_rng(seed)
    X, truth = (gsalab.sample(problem, d, m, seed=seed).X for d, m in (("lhs", n), ("random", 20)))
    names = [f"out {letter}" for letter in "abcdefghijklmnop"[: len(sds)]]
    runs = pd.DataFrame(np.column_stack([X, model(X)]), columns=[*problem.names, *names])
    values = np.ravel(model(truth[:1])) + sds * rng.normal(size=len(sds))
    start = time.process_time()
    left = gsalab.calibrate(runs, dict(zip(names, np.c_[values, sds], strict=True)), seed=seed)
    seconds, stored = time.process_time() - start, left.to_dict()
    exact = (np.abs(everywhere - values) <= stored["cutoff"] * sds).all(axis=1).sum()
    ratio = left.plausible.value * POINTS / exact if exact >= LEAST_COUNTED else np.nan
    out = left.rules_out(pd.DataFrame(truth[:1], columns=problem.names))[0]
    good = all(one["error"] <= one["sd"] / 2 for one in stored["observations"])
    return out or not left.plausible.value, ratio, good, seconds


def main():
    trials = int(sys.argv[1]) if sys.argv[1:] else 20
    print(f"{hardware()}. The inputs' distributions are estimated from the runs.")
    heading(
        "Model",
        "Observed",
        "Runs",
        "Truth ruled out",
        "Good fits",
        "Region / exact: median",
        "Largest of good fits",
        "CPU s",
    )
    for name, problem, model, n, error in cases():
        everywhere = model(gsalab.sample(problem, "random", POINTS, seed=10**6).X).reshape(
            POINTS, -1
        )
        sds = error * everywhere.std(axis=0)
        results = [trial(problem, model, n, sds, everywhere, seed) for seed in range(trials)]
        out, ratio, good, seconds = np.array(results, float).T
        of_good = ratio[(good > 0) & np.isfinite(ratio)]
        largest = f"{of_good.max():.2f}" if len(of_good) else "–"
        counts = [f"{int(part.sum())} of {trials}" for part in (out, good)]
        row(
            [
                name,
                len(sds),
                n,
                *counts,
                f"{np.nanmedian(ratio):.2f}",
                largest,
                f"{seconds.mean():.1f}",
            ]
        )


if __name__ == "__main__":
    main()
