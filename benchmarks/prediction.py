"""Predictions beside scikit-learn's: scripts/benchmark prediction accuracy | speed

`accuracy` fits 400 random runs, and predicts 4,000 new ones. Errors are root mean squares, in
standard deviations of the output. The peers get standardised inputs and an indicator for each level
of a text; the best of them is chosen on the new runs, which favours it. An interval's width is
given over that of the narrowest constant one that would have held 95% of our errors.
"""

import argparse
import tracemalloc
from itertools import product

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import gsalab
from benchmarks import awkward
from benchmarks.report import hardware, heading, row
from benchmarks.surrogates import Predictor, scikit_learn, timed
from gsalab.base.arrays import Array
from tests.models import applied, held_out, realistic

SETS = {
    "tuning": realistic.MODELS | applied.MODELS | awkward.TUNING,
    "held-out": held_out.MODELS | awkward.HELD_OUT,
}
MODELS = SETS["tuning"] | SETS["held-out"]
RUNS, NEW = 400, 4000
# The constants were chosen on the seed before this one.
FIRST_SEED = 101


def peers(F: Array, y: Array) -> dict[str, Predictor]:
    from sklearn.ensemble import ExtraTreesRegressor, GradientBoostingRegressor

    boosting = GradientBoostingRegressor(
        n_estimators=300, learning_rate=0.05, subsample=0.7, max_depth=4, random_state=0
    )
    return {
        "Gaussian process": scikit_learn(F, y),
        "Boosting": boosting.fit(F, y).predict,
        "Extra trees": ExtraTreesRegressor(200, random_state=0).fit(F, y).predict,
    }


def features(X: pd.DataFrame) -> Array:
    F = pd.get_dummies(X).to_numpy(float)
    return np.asarray((F - F[:RUNS].mean(axis=0)) / F[:RUNS].std(axis=0))


def score(name: str, seed: int) -> dict[str, float]:
    X, y = MODELS[name](np.random.default_rng([seed, RUNS]), RUNS + NEW)
    y, F = (y - y[:RUNS].mean()) / y[:RUNS].std(), features(X)
    truth, ours = y[RUNS:], gsalab.fit(X[:RUNS], y[:RUNS]).predict(X[RUNS:], intervals=True)
    predicted = {peer: predict(F[RUNS:]) for peer, predict in peers(F[:RUNS], y[:RUNS]).items()}
    errors = {
        who: float(np.sqrt(np.mean((values - truth) ** 2)) / truth.std())
        for who, values in ({"GSA Lab": ours.y} | predicted).items()
    }
    return errors | {
        "Ratio": errors["GSA Lab"] / min(errors[peer] for peer in predicted),
        "Held": np.mean((ours.y_low <= truth) & (truth <= ours.y_high)),
        "Width": np.mean(ours.y_high - ours.y_low) / 2 / np.quantile(abs(ours.y - truth), 0.95),
    }


def accuracy(names: list[str], samples: int) -> None:
    cases = list(product(names, range(FIRST_SEED, FIRST_SEED + samples)))
    scores = pd.DataFrame([score(*case) for case in cases], [name for name, _ in cases])
    heading("Model", *scores.columns)
    for name, means in scores.groupby(level=0, sort=False).mean().iterrows():
        row([name, *(f"{value:.3f}" for value in means)])
    print(
        f"\nRatio: geometric mean {np.exp(np.log(scores.Ratio).mean()):.2f}, largest "
        f"{scores.Ratio.max():.2f}. Held: {scores.Held.min():.1%} to {scores.Held.max():.1%}, mean "
        f"{scores.Held.mean():.1%}. Width: median {scores.Width.median():.2f}."
    )


def speed() -> None:
    heading("Processor seconds", "Rows", "GSA Lab", "Its peak MB", "scikit-learn's process")
    for name, method, rows in (("borehole", "pce", 10**6), ("predator_prey", "gp", 10**5)):
        X, y = MODELS[name](np.random.default_rng(0), rows)
        model, F = gsalab.fit(X[:RUNS], y[:RUNS], method), features(X)
        theirs, spread = scikit_learn(F[:RUNS], y[:RUNS] / y.std()), slice(rows // 10)
        seconds = timed(model.predict, X)[0]
        tracemalloc.start()
        model.predict(X)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        peer = f"{timed(theirs, F)[0]:.2f}" if method == "gp" else "–"
        row([f"{name}, {method}", f"{rows:,}", f"{seconds:.2f}", f"{megabytes:.0f}", peer])
        seconds = timed(model.predict, X[spread], True)[0]
        peer = f"{timed(theirs, F[spread], True)[0]:.2f}" if method == "gp" else "–"
        row(["with intervals", f"{rows // 10:,}", f"{seconds:.2f}", "–", peer])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "speed"])
    parser.add_argument("--sets", nargs="+", choices=SETS, default=["held-out"])
    parser.add_argument("--samples", type=int, default=3)
    asked = parser.parse_args()
    print(hardware())
    with threadpool_limits(1):
        if asked.part == "speed":
            return speed()
        return accuracy([name for one in asked.sets for name in SETS[one]], asked.samples)


if __name__ == "__main__":
    main()
