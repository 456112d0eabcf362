"""Uncertainty and global sensitivity analysis. The public interface is `__all__`, and no more."""

from importlib.metadata import version

from gsalab.analysis import analyse
from gsalab.designs.design import Design, sample
from gsalab.errors import InputError
from gsalab.problem import Problem
from gsalab.reading.frame import read_table
from gsalab.results import Result

__version__ = version("gsalab")
__all__ = [
    "Design",
    "InputError",
    "Problem",
    "Result",
    "analyse",
    "analyze",
    "read_table",
    "sample",
]

analyze = analyse
