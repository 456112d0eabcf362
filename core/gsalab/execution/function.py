"""A model that is a Python function, called with the inputs by name."""

import functools
import inspect
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from gsalab.base.errors import InputError
from gsalab.base.wording import listing, quoted, without_controls
from gsalab.execution import outputs
from gsalab.execution.model import Outcome, Run, digest
from gsalab.execution.template import SEED

# An exception's message is cut to this in the reason for a failure; the log has more of it.
_REASON_LENGTH = 200


class Function:
    """It gets a `seed` too if it needs one, or accepts one and the runs are `replicated`."""

    def __init__(self, function: Callable[..., Any], first: Run, replicated: bool) -> None:
        self._function, self.takes_seed = function, False
        with suppress(TypeError, ValueError):  # some compiled functions have no signature
            seed = inspect.signature(function).parameters.get(SEED)
            if seed and SEED not in first.inputs:
                self.takes_seed = replicated or seed.default is seed.empty
        self.parts = {
            "the function": digest(_describe(function, set())),
            "the inputs' names": digest(sorted(first.inputs)),
            **({"the seed": digest(first.study_seed)} if self.takes_seed else {}),
        }

    def _arguments(self, run: Run) -> dict[str, Any]:
        return run.inputs | ({SEED: run.seed} if self.takes_seed else {})

    def check(self, runs: list[Run]) -> Iterator[str]:
        try:
            signature = inspect.signature(self._function)
        except (TypeError, ValueError):
            return iter(())
        try:
            signature.bind(**self._arguments(runs[0]))
        except TypeError as error:
            raise InputError(
                f"The model is called with the inputs by name, which are "
                f"{listing(map(quoted, runs[0].inputs), 12)}, and that fails: {error}.",
                "model",
            ) from None
        return iter(())

    def __call__(self, run: Run) -> Outcome:
        start = time.monotonic()
        try:
            values = outputs.from_value(self._function(**self._arguments(run)))
        except outputs.UnreadableError as error:
            return Outcome(failure=f"gave no outputs: {error}")
        except (Exception, SystemExit) as error:
            said = without_controls(f"{type(error).__name__}: {error}")[:_REASON_LENGTH]
            inner = error.__traceback__.tb_next if error.__traceback__ else None
            log = "".join(traceback.format_exception(type(error), error, inner))
            return Outcome(failure=f"raised {said.rstrip(': ')}", log=outputs.last_lines(log))
        return Outcome(values, seconds=round(time.monotonic() - start, 3))


def _describe(item: Any, seen: set[int]) -> Any:
    """A function's code, and the constants and functions of its own module that it reads.

    Lists, dicts and other objects are known by their type alone, as a model may be filling them.
    """
    if item is None or isinstance(item, bool | int | float | complex | str | bytes):
        return repr(item)
    if isinstance(item, np.ndarray | np.generic) and item.dtype != object:
        return digest(item.tobytes())
    if isinstance(item, tuple):
        return [_describe(part, seen) for part in item]
    if isinstance(item, frozenset):
        return sorted(str(_describe(part, seen)) for part in item)
    if isinstance(item, CodeType):
        return [item.co_code.hex(), item.co_names, _describe(item.co_consts, seen)]
    if isinstance(item, functools.partial):
        return _describe((item.func, item.args, tuple(item.keywords.items())), seen)
    if inspect.ismethod(item):
        state = tuple(getattr(item.__self__, "__dict__", {}).items())
        return _describe((item.__func__, state), seen)
    if isinstance(item, FunctionType) and id(item) not in seen:
        seen.add(id(item))
        return _describe((item.__code__, *_read_by(item)), seen)
    if not seen and callable(item) and inspect.ismethod(item.__call__):
        return _describe(item.__call__, seen)
    return getattr(item, "__name__", type(item).__name__)


def _read_by(function: FunctionType) -> Iterator[Any]:
    yield function.__defaults__
    yield tuple((function.__kwdefaults__ or {}).items())
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a cell that has no value yet
            yield cell.cell_contents
    for name in _names(function.__code__):
        value = function.__globals__.get(name)
        if not isinstance(value, FunctionType) or value.__module__ == function.__module__:
            yield value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
