"""Every registered method's intervals must hold the exact value, and not be needlessly wide."""

import numpy as np
import pytest

import gsalab
from gsalab.methods.registry import INDICES, METHODS
from gsalab.stats.intervals import BATCHES
from gsalab.surrogates.blend import LEARNERS
from tests.coverage import Case, measure, realistic, study, textbook
from tests.helpers import codes
from tests.models import textbook as models
from tests.models.realistic import MODELS

ISHIGAMI, GAUSSIAN, SKEWED = map(textbook, (models.ISHIGAMI, models.GAUSSIAN, models.SKEWED))
FAULT_TREE = realistic(MODELS["fault_tree"])
SAMPLES = 30
# Of 60 or so intervals that each hold with a chance of 95%, fewer do about once in a thousand.
LEAST_HELD = 0.84
# Widths over the least that would do, which 30 samples give to about 13%.
NARROWEST, WIDEST = 0.7, 2.5
# Where a design's error falls as 1/N, its batches overstate that error by the root of their number.
WIDEST_ON_A_DESIGN = BATCHES**0.5


def design_of(name):
    return (*METHODS[name].designs, "random")[0]


# Designs that sample nothing, so that only a noisy model leaves any doubt. Users bring their rows.
PLANS = {
    "factorial": np.indices((3, 3, 3)).reshape(3, -1).T + 1.0,
    "one-at-a-time": 2 + np.vstack([np.zeros(3), np.eye(3), -np.eye(3)]),
}
PLANNED = [name for name in METHODS if design_of(name) in PLANS]


def check(found, widest):
    assert found
    for name, coverage in found.items():
        assert coverage.held >= LEAST_HELD, (name, coverage)
        # A test statistic is set to zero where it is not significant, which swells its error.
        assert NARROWEST * INDICES[name].ranks <= coverage.width <= widest, (name, coverage)


@pytest.mark.parametrize("name", [name for name in METHODS if name not in PLANNED])
@pytest.mark.slow
def test_at_the_advised_size(name):
    method, slow = METHODS[name], name in [surrogate.name for surrogate in LEARNERS]
    for subject in [SKEWED] if slow else [SKEWED, GAUSSIAN]:
        case = Case(name, design_of(name), method.advised(subject.d), subject)
        found = study(case, 20 if slow else SAMPLES)
        check(found, WIDEST_ON_A_DESIGN if method.designs else WIDEST)


@pytest.mark.parametrize("name", PLANNED)
def test_replicates_of_a_planned_design(name):
    """The exact values are those without noise, as shares of the variance with it."""
    X, rng = PLANS[design_of(name)], np.random.default_rng(0)
    y = X[:, 0] * (X[:, 1] + 1) + 2 * X[:, 2]
    noise, plain = 0.3 * y.std(), gsalab.analyse(X, y, name).outputs[0].indices
    X, y = np.tile(X, (4, 1)), np.tile(y, 4)
    noisy = [gsalab.analyse(X, rng.normal(y, noise), name).outputs[0] for _ in range(SAMPLES)]
    for key in METHODS[name].judged[0]:
        truth = plain[key].value / (1 + 0.3**2 * METHODS[name].kinds[key].of_variance)
        tables = np.array([(i.value, i.low, i.high) for i in (o.indices[key] for o in noisy)])
        check({key: measure(tables, truth, truth.max())}, WIDEST)


@pytest.mark.parametrize(
    ("design", "n", "subject", "widest"),
    [
        ("SALib", 512, ISHIGAMI, WIDEST),  # a size at which the sequence is poorly balanced
        ("SALib, unscrambled", 300, ISHIGAMI, WIDEST_ON_A_DESIGN),
        ("random ia", 20, ISHIGAMI, 1.5),
        ("random saltelli", 500, ISHIGAMI, 1.5),
        ("ia", 100, FAULT_TREE, WIDEST),
    ],
)
@pytest.mark.slow
def test_sobol_on_other_designs(design, n, subject, widest):
    found = study(Case("sobol", design, n, subject), 100)
    check(found, widest)
    assert min(coverage.held for coverage in found.values()) >= 0.9


@pytest.mark.parametrize("design", METHODS["morris"].designs)
@pytest.mark.slow
def test_morris_on_each_design(design):
    check(study(Case("morris", design, 40, ISHIGAMI), 2 * SAMPLES), WIDEST_ON_A_DESIGN)


def test_scrambled_fast_allows_for_spikes_that_pass_for_noise():
    case = Case("scrambled-fast", "scrambled-fast", 1201, FAULT_TREE)
    assert study(case, 12)["ST"].held >= LEAST_HELD


@pytest.mark.parametrize("name", [name for name in METHODS if not METHODS[name].designs])
def test_inputs_that_act_only_together_are_not_cleared(name):
    X = np.random.default_rng(0).choice([-1.0, 1.0], (20_000, 2))
    X = np.c_[X, np.random.default_rng(1).random(len(X))][
        : 20_000 if METHODS[name].on_ranks else 300
    ]
    verdicts = gsalab.analyse(X, X[:, 0] * X[:, 1], name).outputs[0].verdicts
    assert "negligible" not in (verdicts["x1"], verdicts["x2"])


@pytest.mark.parametrize("name", [n for n, m in METHODS.items() if m.clears and not m.designs])
def test_a_poor_fit_clears_no_input(name):
    """A third of the variance is in a wave too fast to follow. Not even a lax threshold helps."""
    X = np.random.default_rng(0).random((500, 3))
    y = X[:, 0] + 0.3 * np.sin(5000 * X[:, 1])
    output = gsalab.analyse(X, y, name, threshold=0.7).outputs[0]
    assert output.indices["ST"]["x2"].high < 0.7
    assert "negligible" not in output.verdicts.values()


@pytest.mark.parametrize(("share", "warned"), [(0.4, False), (0.6, True)])
def test_intervals_are_doubted_when_a_hundredth_of_the_runs_hold_half_the_variance(share, warned):
    X = np.random.default_rng(0).random((1000, 2))
    y = np.resize([-1.0, 1.0], 1000)
    y[:10] *= np.sqrt(99 * share / (1 - share))
    assert ("heavy-tails" in codes(gsalab.analyse(X, y, "easi"))) == warned


@pytest.mark.parametrize(
    ("method", "design", "n", "subject", "samples"),
    [
        ("morris", "morris-winding", 15, FAULT_TREE, 100),
        ("efast", "efast", 1001, FAULT_TREE, 20),
        ("wu-mohanty", "random", 300, ISHIGAMI, 60),
        ("delta", "random", 500, ISHIGAMI, 60),
        ("correlation", "random", 200, FAULT_TREE, 60),
    ],
)
@pytest.mark.slow
def test_the_hardest_case_of_a_method(method, design, n, subject, samples):
    """Heavy tails, sharp features or few runs."""
    by_index = study(Case(method, design, n, subject), samples)
    assert min(coverage.held for coverage in by_index.values()) >= 0.9
