import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from gsalab.inputs import closed_forms


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (closed_forms.uniform(-0.3, 7.1), stats.uniform(-0.3, 7.1 + 0.3)),
        (closed_forms.normal(5.1, 0.7), stats.norm(5.1, 0.7)),
        (closed_forms.log_uniform(1e-3, 40.0), stats.loguniform(1e-3, 40.0)),
        (closed_forms.lognormal(0.9, 3.3), stats.lognorm(0.9, scale=3.3)),
    ],
)
def test_they_agree_with_scipy_to_the_last_bit(ours, theirs):
    """A design's values, and so the fingerprints of its runs, rest on that."""
    p = np.append(np.random.default_rng(0).random(5000), [0, 1e-15, 1])
    x = np.append(theirs.ppf(p), [-1e9, 0, 1e9])
    assert (ours.ppf(p) == theirs.ppf(p)).all()
    assert (ours.cdf(x) == theirs.cdf(x)).all()
    assert (ours.support(), ours.mean()) == (theirs.support(), theirs.mean())


@pytest.mark.slow
def test_a_plain_analysis_does_not_import_scipy_stats():
    script = """if True:
        import sys, numpy as np, gsalab
        X = np.random.default_rng(0).random((200, 3))
        gsalab.analyse(X, 2 * X[:, 0] + X[:, 1]).summary()
        print("scipy.stats" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
