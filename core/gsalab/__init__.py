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

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gsalab.api.analyse import analyse, analyze
    from gsalab.api.calibrate import Calibration, calibrate
    from gsalab.api.decide import Decision, decide
    from gsalab.api.reading import read_table
    from gsalab.api.result import Result
    from gsalab.api.run import run
    from gsalab.api.sample import sample
    from gsalab.api.surrogate import Surrogate, fit
    from gsalab.base.errors import InputError
    from gsalab.designs.design import Design
    from gsalab.inputs.problem import Problem
    from gsalab.results.result import Estimate, Index, Notice, OutputResult

    __version__: str

__all__ = [
    "Calibration",
    "Decision",
    "Design",
    "Estimate",
    "Index",
    "InputError",
    "Notice",
    "OutputResult",
    "Problem",
    "Result",
    "Surrogate",
    "analyse",
    "analyze",
    "calibrate",
    "decide",
    "fit",
    "read_table",
    "run",
    "sample",
]
# A name's module is imported at its first use, so that no job loads what only another needs.
_MODULES = {
    "api.analyse": ("analyse", "analyze"),
    "api.calibrate": ("Calibration", "calibrate"),
    "api.decide": ("Decision", "decide"),
    "api.reading": ("read_table",),
    "api.result": ("Result",),
    "api.sample": ("sample",),
    "api.surrogate": ("Surrogate", "fit"),
    "base.errors": ("InputError",),
    "designs.design": ("Design",),
    "api.run": ("run",),
    "inputs.problem": ("Problem",),
    "results.result": ("Estimate", "Index", "Notice", "OutputResult"),
}


def _load(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gsalab")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"gsalab.{module}"), name)
    raise AttributeError(f"module 'gsalab' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker would let any misspelt name pass

    def __getattr__(name: str) -> Any:
        return globals().setdefault(name, _load(name))

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
