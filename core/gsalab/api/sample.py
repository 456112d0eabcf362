"""`sample`: the library's way to a design."""

from collections.abc import Mapping
from typing import Any

from gsalab.designs.design import Design, draw_design
from gsalab.inputs.problem import Problem


def sample(
    problem: Problem | Mapping[str, Any], design: str, n: int, *, seed: int = 0, **options: Any
) -> Design:
    """Make a design: the input values at which to run a model.

    Parameters
    ----------
    problem : Problem or mapping
        The inputs: a `Problem`, a dict in its format, frozen scipy distributions by input name,
        or SALib's dict.
    design : str
        One of these, in any letter case. d is the number of inputs, with each group counted once.

        =================  =========  ==============  ===============
        Design             Runs       Method          Options
        =================  =========  ==============  ===============
        random             n          any given-data
        lhs                n          any given-data  optimise
        sobol-sequence     n          any given-data
        halton             n          any given-data
        orthogonal-array   n          any given-data
        ia                 2n(d + 1)  sobol
        saltelli           n(d + 2)   sobol
        mc-rbd             2n         mc-rbd
        rbd-fast           n          rbd-fast
        scrambled-fast     nd         scrambled-fast  harmonics, band
        efast              nd         efast           harmonics
        morris-trajectory  n(d + 1)   morris          levels, pool
        morris-radial      n(d + 1)   morris
        morris-winding     nd + 1     morris
        =================  =========  ==============  ===============

        With a correlation, morris-trajectory and morris-radial take 3dn runs.
    n : int
        The base size.
    seed : int, default 0
        The same seed gives the same runs.
    **options
        The design's own options. The command ``gsalab methods`` explains them.

    Returns
    -------
    Design
        Run the model on each row of its `X`, and pass the design to `analyse`.

    Raises
    ------
    InputError
        If the problem is faulty, or the design cannot have this size, groups or correlation.

    Examples
    --------
    >>> problem = {"k": scipy.stats.norm(5, 2), "q": scipy.stats.uniform(0, 1)}
    >>> gsalab.sample(problem, "saltelli", 256).X.shape
    (1024, 2)
    """
    problem = problem if isinstance(problem, Problem) else Problem.from_dict(problem)
    return draw_design(problem, design, n, seed, options)
