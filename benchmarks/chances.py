"""Small chances on published limit states, beside OpenTURNS.

    python -m benchmarks.chances [--seeds 10] [--at-hand RUNS] [NAME...]

Ours is `run(..., below=0, until=0.1)`. OpenTURNS has FORM from the median followed by importance
sampling to the same ± 10%, and subset simulation with 2,000 runs a level. With `--at-hand`, ours
is an analysis of so many random runs instead.
"""

import argparse
import warnings

import numpy as np
import openturns as ot
from scipy import special

import gsalab
from benchmarks.report import hardware, heading, row
from tests.models.limit_states import DEVELOPMENT, HELD_OUT

UNTIL, TOLERANCE, LEVEL_RUNS, MOST_RUNS = 0.1, 0.15, 2000, 100_000
CASES = DEVELOPMENT | HELD_OUT


def chosen(case, seed):
    runs = gsalab.run(case.problem, case.model, below=0, until=UNTIL, seed=seed)
    return len(runs), runs.attrs["probability"]


def at_hand(case, seed, n):
    result = gsalab.analyse(case.runs(n, seed), "y", problem=case.problem, below=0)
    return result["y"].diagnostics


def event_of(case):
    """In standard normal space, with a list that counts the model's runs."""
    inputs, counts = case.problem.inputs, []

    def g(U):
        quantiles = special.ndtr(np.array(U)).T
        counts.append(quantiles.shape[1])
        X = [item.distribution.ppf(u) for item, u in zip(inputs, quantiles, strict=True)]
        return np.asarray(case.g(*X))[:, None]

    function = ot.PythonFunction(len(inputs), 1, func_sample=g)
    vector = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(len(inputs))))
    return ot.ThresholdEvent(vector, ot.Less(), 0.0), counts


def form_and_sampling(case, seed):
    ot.RandomGenerator.SetSeed(seed)
    event, counts = event_of(case)
    solver = ot.Cobyla()
    solver.setStartingPoint([0.0] * len(case.inputs))
    solver.setMaximumCallsNumber(5000)
    try:
        form = ot.FORM(solver, event)
        form.run()
        sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    except (RuntimeError, TypeError):
        return sum(counts), np.nan
    sampling.setBlockSize(100)
    sampling.setMaximumOuterSampling(MOST_RUNS // 100)
    sampling.setMaximumCoefficientOfVariation(UNTIL / 1.96)
    sampling.run()
    return sum(counts), sampling.getResult().getProbabilityEstimate()


def subset_simulation(case, seed):
    ot.RandomGenerator.SetSeed(seed)
    event, counts = event_of(case)
    sampling = ot.SubsetSampling(event)
    sampling.setBlockSize(LEVEL_RUNS // 10)
    sampling.setMaximumOuterSampling(10)
    sampling.run()
    return sum(counts), sampling.getResult().getProbabilityEstimate()


def errors(values, case):
    return np.abs(np.array(values, float) / case.chance - 1)


def covering(estimates, case):
    return sum(one.low <= case.chance <= one.high for one in estimates)


def by_choosing(case, seeds):
    runs, estimates = zip(*(chosen(case, seed) for seed in seeds), strict=True)
    error = errors([one.value for one in estimates], case)
    cells = [f"{np.median(runs):,.0f} ({max(runs):,})", f"{error.max():.0%}"]
    cells += [(error <= TOLERANCE).sum(), covering(estimates, case)]
    for peer in (form_and_sampling, subset_simulation):
        runs, values = zip(*(peer(case, seed) for seed in seeds), strict=True)
        cells.append(f"{np.median(runs):,.0f}; {(errors(values, case) <= TOLERANCE).sum()}")
    return cells


def from_random_runs(case, seeds, n):
    answers = [at_hand(case, seed, n) for seed in seeds]
    estimates = [one["probability"] for one in answers]
    fitted = [one["probability"] for one in answers if one["probability_source"] == "surrogate"]
    worst = f"{errors([one.value for one in fitted], case).max():.0%}" if fitted else ""
    return [len(fitted), worst, covering(estimates, case)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--at-hand", type=int, metavar="RUNS")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    ot.Log.Show(ot.Log.NONE)
    print(f"{hardware()}, OpenTURNS {ot.__version__}. Counts are of {asked.seeds} seeds.")
    if asked.at_hand:
        titles = ["Answered by the fit", "Its largest error", "Intervals that hold"]
    else:
        titles = ["Runs (most)", "Largest error", "Within 15%", "Intervals that hold"]
        titles += ["FORM and sampling: runs; within 15%", "Subset simulation: runs; within 15%"]
    heading("Limit state", "Inputs", "Chance", *titles)
    for name in asked.names:
        case, seeds, n = CASES[name], range(asked.seeds), asked.at_hand
        cells = from_random_runs(case, seeds, n) if n else by_choosing(case, seeds)
        label = f"{name} (held out)" if name in HELD_OUT else name
        row([label, len(case.inputs), f"{case.chance:.1e}", *cells])


if __name__ == "__main__":
    main()
