"""EVPPI beside R's mgcv, on known values: python -m benchmarks.decisions [TRIALS [RUNS]]

mgcv is used as in Strong, Oakley and Brennan (2014): a tensor product of cubic regression splines
for up to four inputs. Larger groups, for which that has too many terms, get a sum of splines.
Without Rscript its columns are left out.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import gsalab
from benchmarks.report import hardware, heading, row
from tests.models.decisions import cases, random_case

# The random models below this one served in the tests, or in writing the estimator.
FIRST_MODEL = 100
MGCV = """
suppressMessages(library(mgcv))
given <- commandArgs(TRUE)
X <- read.csv(given[1]); B <- as.matrix(read.csv(given[2]))
start <- proc.time()
for (set in strsplit(given[-(1:2)], ",")) {
  few <- sapply(set, function(name) length(unique(X[[name]])) < 5)
  smooth <- set[!few]
  terms <- if (length(set) > 4) sprintf("s(%s, bs='cr')", smooth) else if (length(smooth))
    sprintf("te(%s, bs='cr', k=%d)", toString(smooth), if (length(set) == 4) 3 else 5)
  formula <- reformulate(c(terms, set[few]), "y")
  fits <- cbind(0, apply(B[, -1, drop=FALSE] - B[, 1], 2,
                         function(y) fitted(gam(formula, data=cbind(X, y=y)))))
  cat(mean(apply(fits, 1, max)) - max(colMeans(fits)), "")
}
cat((proc.time() - start)[1])
"""


def names_of(members):
    return [f"x{at + 1}" for at in members]


def by_mgcv(X, benefit, sets):
    """The EVPPI of each set, and the CPU time."""
    with tempfile.TemporaryDirectory() as folder:
        script, *tables = (Path(folder, name) for name in ("evppi.R", "X.csv", "B.csv"))
        script.write_text(MGCV)
        for path, values in zip(tables, (X, benefit), strict=True):
            header = ",".join(names_of(range(values.shape[1])))
            np.savetxt(path, values, delimiter=",", header=header, comments="")
        words = ["Rscript", script, *tables, *(",".join(names_of(one)) for one in sets)]
        *values, seconds = map(float, subprocess.check_output(words).split())
    return values, seconds


def trial(case, n, seed, with_peer):
    """For EVPI, each input and each group: value, low, high, whether shown, and mgcv's value."""
    X, benefit = case.runs(n, np.random.default_rng(seed))
    groups = {f"group {at}": names_of(members) for at, members in enumerate(case.groups)}
    stored = gsalab.decide(X, benefit, groups=groups).to_dict()
    labels = [*names_of(range(X.shape[1])), *groups]
    ours = [[*stored["evpi"].values(), True]] + [
        [*stored["evppi"][k].values(), stored["evppi"][k]["value"] > stored["noise_floor"][k]]
        for k in labels
    ]
    sets = [*([at] for at in range(X.shape[1])), *case.groups]
    peer = by_mgcv(X, benefit, sets)[0] if with_peer else [np.nan] * len(sets)
    return np.column_stack([ours, [np.nan, *peer]])


def scores(case, n, seeds, peers):
    """One line for each quantity of each trial: its kind, and the truth and `trial`'s by EVPI."""
    truth = case.truth()
    kinds = np.repeat([0, 1, 2], [1, len(truth) - 1 - len(case.groups), len(case.groups)])
    trials = [trial(case, n, seed, at < peers) for at, seed in enumerate(seeds)]
    return np.vstack(
        [np.column_stack([kinds, np.column_stack([truth, t]) / truth[0]]) for t in trials]
    )


def summarise(name, lines):
    kind, truth, value, low, high, shown, peer = lines.T
    both, worthless = np.isfinite(peer) | np.isnan(peer).all(), truth < 1e-9
    held = (low <= truth + 1e-9) & (truth <= high + 1e-9)

    def percent(values, where, root=False):
        return f"{values[where].mean() ** (0.5 if root else 1):.1%}" if where.any() else "–"

    errors = [
        percent((estimate - truth) ** 2, both & (kind == size), root=True)
        for size in (1, 2)
        for estimate in (value, peer)
    ]
    nothing = [percent(one, both & worthless & (kind == 2)) for one in (value, peer)]
    coverage = [percent(held, ~worthless & (kind == size)) for size in range(3)]
    row([name, *errors, *nothing, percent(shown > 0, worthless), *coverage])


def speed():
    rng = np.random.default_rng(0)
    X = rng.gamma(4, 0.25, (10_000, 50))
    benefit = np.column_stack([X[:, :3].prod(axis=1), X[:, 3:30] @ rng.normal(0, 0.3, 27) + 1])
    start = time.process_time()
    gsalab.decide(X, benefit, groups={"ten": names_of(range(10))})
    ours = time.process_time() - start
    sets = [*([at] for at in range(50)), range(10)]
    peer = by_mgcv(X, benefit, sets)[1] if shutil.which("Rscript") else np.nan
    print(f"\n10,000 runs of 50 inputs and a group of ten: {ours:.1f} s of CPU; mgcv {peer:.1f} s")


def main():
    trials, n = [*map(int, sys.argv[1:]), *[30, 1000][len(sys.argv) - 1 :]]
    peers = trials // 3 if shutil.which("Rscript") else 0
    print(f"{hardware()}. {trials} trials of {n:,} runs; errors in the {peers} that mgcv ran.")
    print("Errors are root mean squares. They and the values are shares of the EVPI.")
    heading(
        *("Model", "Error, inputs", "mgcv", "Error, groups", "mgcv", "Worthless groups", "mgcv"),
        *("Worthless, yet shown", "Held: EVPI", "inputs", "groups"),
    )
    for case in cases():
        summarise(case.name, scores(case, n, range(1, trials + 1), peers))
    seeds = range(FIRST_MODEL, FIRST_MODEL + trials)
    lines = [scores(random_case(s), n, [s], at < peers) for at, s in enumerate(seeds)]
    summarise("random models", np.vstack(lines))
    speed()


if __name__ == "__main__":
    main()
