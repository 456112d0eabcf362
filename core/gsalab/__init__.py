"""Uncertainty and global sensitivity analysis. The public interface is `__all__`, and no more.

`sample` makes a design for a `Problem`, `run` runs a model on it, and `analyse` turns any table of
runs into a `Result`, which has `summary`, `plot` and `to_frame`. The examples assume::

    import numpy as np
    import scipy.stats
    import gsalab

Examples
--------
>>> design = gsalab.sample({"k": scipy.stats.norm(5, 2), "q": scipy.stats.norm(0, 1)}, "lhs", 100)
>>> runs = design.to_frame().eval("cost = k + q")
>>> round(gsalab.analyse(runs, "cost", design=design)["cost"].indices["S1"]["k"].value, 2)
0.8
"""

from importlib.metadata import version

from gsalab.api.analyse import analyse
from gsalab.api.reading import read_table
from gsalab.api.result import Result
from gsalab.base.errors import InputError
from gsalab.designs.design import Design, sample
from gsalab.execution.run import run
from gsalab.inputs.problem import Problem
from gsalab.results.result import Estimate, Index, Notice, OutputResult

__version__ = version("gsalab")
__all__ = [
    "Design",
    "Estimate",
    "Index",
    "InputError",
    "Notice",
    "OutputResult",
    "Problem",
    "Result",
    "analyse",
    "analyze",
    "read_table",
    "run",
    "sample",
]

analyze = analyse
