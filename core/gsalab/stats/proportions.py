"""A proportion and its 95% interval, also where the observations are not independent."""

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array
from gsalab.results.result import Estimate
from gsalab.stats.intervals import Z95, t95


def binomial(share: float, size: float) -> Estimate:
    """Clopper and Pearson's interval, which also holds with no events. `size` need not be whole."""
    hits, misses = share * size, (1 - share) * size
    low = float(special.betaincinv(hits, misses + 1, 0.025)) if hits > 0 else 0.0
    high = float(special.betaincinv(hits + 1, misses, 0.975)) if misses > 0 else 1.0
    return Estimate(share, low, high)


def effective_size(shares: Array, most: float) -> float:
    """How many single runs would give the mean of these independent `shares` as precisely.

    That is p(1 - p) / Var(mean), up to `most`, the runs behind them, and less for an uncertain
    variance (Korn and Graubard 1998). Shares that are all 0 or 1 count as one run each.
    """
    n, p = len(shares), float(shares.mean())
    if n < 2 or ((shares == 0) | (shares == 1)).all():
        return n
    variance = float(shares.var(ddof=1) * (t95(n - 1) / Z95) ** 2) / n
    return float(np.clip(p * (1 - p) / max(variance, TINY), n, max(most, n)))
