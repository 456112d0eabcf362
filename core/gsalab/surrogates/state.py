"""Emulators as strict JSON, from which they are rebuilt without the runs and without a fit.

The state lists `parts`, each with its `kind` and its fields, and the `emulators` among them. A
field holds a plain value, a list, an array, or a reference to an earlier part. So what several
outputs share, such as their anchors, is kept once.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cache
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.surrogates import conformal, predictor, support
from gsalab.surrogates.emulator import Emulator
from gsalab.surrogates.gp import kernel, members, network, regimes, transforms
from gsalab.surrogates.pce import basis, form
from gsalab.surrogates.predictor import Predictor

# These names, and those of each class's fields, are the format.
KINDS: dict[str, type] = {
    "emulator": Emulator,
    "errors": conformal.Errors,
    "support": support.Support,
    "cloud": support.Cloud,
    "sum": predictor.WeightedSum,
    "transformed": predictor.Transformed,
    "expansion": form.Polynomial,
    "form": form.Form,
    "coordinate": basis.Coordinate,
    "recurrence": basis.Recurrence,
    "tabulated": basis.Tabulated,
    "features": transforms.Features,
    "number": transforms.Number,
    "text": transforms.Text,
    "step": transforms.Step,
    "linear": transforms.Linear,
    "logarithmic": transforms.Logarithmic,
    "switch": regimes.Switch,
    "kriging": members.Kriging,
    "kernel": kernel.Kernel,
    "networks": members.Networks,
    "network": network.Network,
    "shape": network.Shape,
}
_NAMES = {kind: name for name, kind in KINDS.items()}
# By numpy's letter for the kind of an array.
_DTYPES = {"f": float, "i": np.intp, "b": bool}
# No fit comes near these: a count or position, an array's side, and the models within one model.
# They keep a damaged file from taking all the memory or time.
_LARGEST_INTEGER, _LONGEST_SIDE, _MOST_NESTED = 20_000, 5000, 5000

DAMAGED = "The model file is damaged, or was saved by a later version. Fit the model again."


def to_state(emulators: Sequence[Emulator]) -> dict[str, Any]:
    parts: list[object] = []
    places: dict[int, int] = {}

    def encoded(item: Any) -> object:
        if isinstance(item, np.ndarray):
            return {
                "array": item.dtype.kind,
                "shape": [*item.shape],
                "values": item.ravel().tolist(),
            }
        if isinstance(item, np.generic):
            return item.item()
        if isinstance(item, list | tuple):
            return [encoded(each) for each in item]
        if item is None or isinstance(item, str | int | float):
            return item
        if id(item) not in places:
            own = {field.name: encoded(getattr(item, field.name)) for field in fields(item)}
            places[id(item)] = len(parts)
            parts.append({"kind": _NAMES[type(item)], **own})
        return {"part": places[id(item)]}

    return {"emulators": encoded(list(emulators)), "parts": parts}


def from_state(state: Any) -> list[Emulator]:
    """The inverse of `to_state`. It builds nothing but the `KINDS`, and runs no stored code."""
    parts: list[object] = []
    nested: dict[int, int] = {}

    def decoded(item: Any, hint: Any) -> Any:
        """A ValueError if the item is not of the type that the `hint` states."""
        origin, arguments = get_origin(hint), get_args(hint)
        if origin in (Union, UnionType) and type(None) in arguments:
            rest = tuple(one for one in arguments if one is not type(None))
            return None if item is None else decoded(item, rest if rest[1:] else rest[0])
        if hint == Array:
            return _array(item)
        if origin in (Sequence, tuple) and isinstance(item, list):
            return tuple(decoded(each, arguments[0]) for each in item)
        if isinstance(item, dict):
            # The one field that holds a function holds the features.
            kinds = arguments if origin is UnionType else transforms.Features if origin else hint
            if isinstance(part := parts[item["part"]], kinds):
                return part
        elif origin is Literal and item in arguments:
            return item
        elif hint is float and type(item) in (int, float) and math.isfinite(item):
            return float(item)
        elif hint in (int, bool) and type(item) is hint and 0 <= item <= _LARGEST_INTEGER:
            return item
        raise ValueError

    try:
        for stored in state["parts"]:
            kind, hints = KINDS[stored["kind"]], _hints(stored["kind"])
            own = {name: decoded(stored[name], hint) for name, hint in hints.items()}
            parts.append(part := kind(**own))
            within = [one for v in own.values() for one in (v if type(v) is tuple else [v])]
            models = (nested[id(one)] for one in within if isinstance(one, Predictor))
            if nested.setdefault(id(part), 1 + sum(models)) > _MOST_NESTED:
                raise ValueError
        return list(decoded(state["emulators"], Sequence[Emulator]))
    except (LookupError, OverflowError, TypeError, ValueError):
        raise InputError(DAMAGED) from None


@cache
def _hints(kind: str) -> Mapping[str, Any]:
    return get_type_hints(KINDS[kind])


def _array(stored: Any) -> Array:
    array = np.array(stored["values"], _DTYPES[stored["array"]]).reshape(stored["shape"])
    if not np.isfinite(array).all() or (array.ndim > 1 and max(array.shape) > _LONGEST_SIDE):
        raise ValueError
    return array
