"""The normalised Hilbert-Schmidt independence criterion, on ranks.

The Gaussian kernel varies so little within 1/32 of the ranks that it can be taken as constant
there. That makes it of low rank, and leaves only a table of counts to work on.
"""

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array
from gsalab.base.literature import DA_VEIGA_2015
from gsalab.base.options import Settings
from gsalab.base.palette import SKY
from gsalab.data.runs import Runs
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.method import SCREENING, Applied, Estimation, Method, each_output
from gsalab.results.reported import Reported
from gsalab.results.result import Index
from gsalab.stats.intervals import FLOOR_ALPHA, sobol_interval
from gsalab.stats.ranks import Ranks, joint_counts, middles

_CLASSES = 32
_BANDWIDTH = 12**-0.5  # the standard deviation of the ranks
_RESAMPLES = 100


def _centred_kernel(shares: Array, ordered: bool) -> Array:
    u = middles(shares)
    kernel = np.exp(-(((u[..., :, None] - u[..., None, :]) / _BANDWIDTH) ** 2) / 2)
    kernel = kernel if ordered else np.broadcast_to(np.eye(u.shape[-1]), kernel.shape)
    mean = kernel @ shares[..., None]
    return np.asarray(kernel - mean - mean.mT + shares[..., None, :] @ mean)


def _criterion(shares: Array, ordered: bool) -> tuple[Array, Array, Array]:
    """Normalised HSIC of tables of shares, and both centred operators scaled to unit norm."""
    kernels, operators = [], []
    for margin, has_order in ((shares.sum(-1), ordered), (shares.sum(-2), True)):
        kernel = _centred_kernel(margin, has_order)
        operator = kernel * margin[..., None, :]
        norm = np.sqrt(np.maximum((operator * operator.mT).sum((-1, -2), keepdims=True), TINY))
        kernels.append(kernel / norm)
        operators.append(operator / norm)
    return (shares * (kernels[0] @ shares @ kernels[1])).sum((-1, -2)), operators[0], operators[1]


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> Estimation:
    n, cells = runs.n, Ranks(y).classes(_CLASSES)
    rng, rows, p_values = np.random.default_rng(settings["seed"]), [], {}
    for name, column_ranks in zip(runs.names, runs.ranks, strict=True):
        shares = joint_counts(column_ranks.classes(_CLASSES), cells) / n
        raw, left, right = _criterion(shares, column_ranks.ordered)
        # Under independence (n - 1) HSIC is a weighted sum of χ²; match three of its cumulants.
        mean = np.trace(left) * np.trace(right)
        dof = (np.trace(left @ left @ left) * np.trace(right @ right @ right)) ** -2
        p_values[name] = special.chdtrc(dof, max(0, ((n - 1) * raw - mean) * dof**0.5 + dof))
        noise = (mean + (special.chdtri(dof, FLOOR_ALPHA) - dof) / dof**0.5) / (n - 1)
        again = rng.multinomial(n, shares.ravel(), _RESAMPLES).reshape(-1, *shares.shape) / n
        bounds = sobol_interval(raw, _criterion(again, column_ranks.ordered)[0].std())
        bias = mean / (n - 1)
        rows.append((np.array([raw, *bounds, noise]) - bias) / (1 - min(bias, 0.99)))
    value, low, high, floor = np.clip(rows, 0, 1).T
    index = Index(runs.names, value, low, np.maximum(high, floor), floor)
    return Estimation(indices={"hsic": index}, reported=Reported(p_values=p_values))


def _account(applied: Applied) -> list[str]:
    return [
        "each input's dependence with the output was measured by the normalised "
        f"Hilbert–Schmidt independence criterion (HSIC; {DA_VEIGA_2015.cited}), with Gaussian "
        "kernels on classes of the ranks and less its mean under independence."
    ]


METHOD = Method(
    name="hsic",
    title="HSIC",
    family=SCREENING,
    summary="A kernel measure of any dependence between input and output, with a p-value.",
    indices=("hsic",),
    defines=(
        IndexKind(
            "hsic",
            "HSIC",
            "the strength of any smooth dependence, from 0 to 1",
            Measure.ASSOCIATION,
            SKY,
        ),
    ),
    cost="100 runs or more",
    estimate=each_output(_estimate_one),
    judged=(("hsic",),),
    advised=lambda d: 500,
    least=lambda d: 50,
    threshold=0.002,
    on_ranks=True,
    batch=4,
    references=(DA_VEIGA_2015,),
    account=_account,
)
