"""A kept model as Python source that needs only numpy.

Users' names and all other text reach the source through `repr`, so they stay text.
"""

import ast
import inspect
import textwrap
from collections import Counter
from typing import Any

import numpy as np

from gsalab.analysis.emulation import Emulation
from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.results.model import ModelOutput
from gsalab.surrogates import exported
from gsalab.surrogates.predictor import Predictor, WeightedSum
from gsalab.surrogates.state import KINDS

LANGUAGES = ("python",)
_FUNCTIONS = {kind: "weighted_sum" if name == "sum" else name for name, kind in KINDS.items()}
_WIDTH = 100

_OPENING = '''"""A model fitted to runs by GSA Lab. It needs only numpy.

    predict({name: values, ...})  ->  {output: values, ...}

INPUTS lists the inputs, with the levels of each text. The predictions mean little outside RANGES,
and ERRORS has each output's root mean squared error at runs that the fit had not seen.
"""

import numpy as np
'''
_PREDICT = '''def predict(inputs):
    """From a mapping or a DataFrame of inputs by name, to a dict of arrays by output."""
    return _evaluate(inputs, INPUTS, _MODELS)'''


def exported_source(emulation: Emulation, language: Any) -> str:
    if str(language).lower() not in LANGUAGES:
        raise InputError(f"A model is exported to python, not to {quoted(language)}.", "export")
    model, writer = emulation.description, _Writer(emulation)
    numbers = [one for one in model.inputs if not one.levels]
    warnings = [one.message for one in model.warnings if one.code != "reading"]
    facts = [
        "\n".join(["WARNINGS = [", *(f"    {one!r}," for one in warnings), "]"]),
        _mapping("INPUTS", {one.name: repr(one.levels) for one in model.inputs}),
        _mapping("RANGES", {one.name: repr((one.low, one.high)) for one in numbers}),
        _mapping("ERRORS", {one.name: repr(one.error) for one in model.outputs}),
    ]
    models = _mapping("_MODELS", {one.name: writer.output(one) for one in model.outputs})
    functions = _definitions({*writer.used, "evaluate"})
    blocks = ["\n".join([_OPENING, *facts]), _PREDICT, *functions, "\n".join(writer.lines), models]
    return "\n\n\n".join(blocks) + "\n"


def _mapping(name: str, items: dict[str, str]) -> str:
    return "\n".join([f"{name} = {{", *(f"    {k!r}: {v}," for k, v in items.items()), "}"])


def _definitions(names: set[str]) -> list[str]:
    """These functions of `exported`, with private names and without their annotations."""
    module = ast.parse(inspect.getsource(exported))
    chosen = [one for one in module.body if isinstance(one, ast.FunctionDef) and one.name in names]
    for function in chosen:
        function.name = f"_{function.name}"
        for node in ast.walk(function):
            if isinstance(node, ast.FunctionDef):
                node.returns = None
            elif isinstance(node, ast.arg):
                node.annotation = None
    return list(map(ast.unparse, chosen))


class _Writer:
    """Writes each part of the emulators once, as a call of its function in `exported`."""

    def __init__(self, emulation: Emulation) -> None:
        self.emulators, self.lines, self.used = emulation.emulators, list[str](), set[str]()
        self._names: dict[int, str] = {}
        # Parts that more than one output adds up, as the anchors of a series are.
        uses = Counter(id(part) for one in self.emulators for part in _terms(one.predictor))
        self._shared = {part for part, count in uses.items() if count > 1}

    def output(self, output: ModelOutput) -> str:
        if output.emulator is None:
            value = "np.nan" if output.constant is None else repr(output.constant)
            return self._call("constant", value)
        model = self._written(self.emulators[output.emulator])
        held = [column for column, _ in output.held or ()]
        return self._call("without", f"{held}, {model}") if held else model

    def _call(self, function: str, arguments: str) -> str:
        self.used.add(function)
        return f"_{function}({arguments})"

    def _written(self, item: Any) -> str:
        if isinstance(item, np.ndarray):
            return f"np.array({item.tolist()}, {_dtype(item)})"
        if isinstance(item, list | tuple):
            return f"[{', '.join(map(self._written, item))}]"
        if type(item) not in _FUNCTIONS:
            return repr(item.item() if isinstance(item, np.generic) else item)
        if id(item) not in self._names:
            function = _FUNCTIONS[type(item)]
            fields = inspect.signature(getattr(exported, function)).parameters
            arguments = ", ".join(f"{f}={self._written(getattr(item, f))}" for f in fields)
            call = self._call(function, arguments)
            call = self._call("shared", call) if id(item) in self._shared else call
            self._names[id(item)] = f"_part{len(self._names)}"
            line = f"{self._names[id(item)]} = {call}"
            self.lines += textwrap.wrap(
                line, _WIDTH, subsequent_indent="    ", break_on_hyphens=False
            )
        return self._names[id(item)]


def _terms(model: Predictor) -> list[Predictor]:
    if isinstance(model, WeightedSum):
        return [term for part in model.parts for term in _terms(part)]
    return [model]


def _dtype(array: Any) -> str:
    return {"f": "float", "i": "int", "b": "bool"}[array.dtype.kind]
