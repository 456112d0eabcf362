"""Predictors as strict JSON, from which they are rebuilt without the runs and without a fit.

The state lists `parts`, each with its `kind` and its fields, and the `predictors` among them. A
field holds a plain value, a list, an array, or a reference to an earlier part. So what several
outputs share, such as their anchors, is kept once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from gsalab.base.errors import InputError
from gsalab.inputs.distributions import Distribution, make_distribution
from gsalab.surrogates import predictor, rosenblatt, thresholded
from gsalab.surrogates.gp import kernel, members, network, transforms
from gsalab.surrogates.pce import basis, form
from gsalab.surrogates.predictor import Predictor

# These names, and those of each class's fields, are the format.
KINDS: dict[str, type] = {
    "sum": predictor.WeightedSum,
    "transformed": predictor.Transformed,
    "exceedance": thresholded.Exceedance,
    "decorrelation": rosenblatt.Decorrelation,
    "expansion": form.Polynomial,
    "form": form.Form,
    "coordinate": basis.Coordinate,
    "recurrence": basis.Recurrence,
    "tabulated": basis.Tabulated,
    "features": transforms.Features,
    "number": transforms.Number,
    "text": transforms.Text,
    "linear": transforms.Linear,
    "logarithmic": transforms.Logarithmic,
    "kriging": members.Kriging,
    "kernel": kernel.Kernel,
    "networks": members.Networks,
    "network": network.Network,
    "shape": network.Shape,
}
_NAMES = {kind: name for name, kind in KINDS.items()}
# By numpy's letter for the kind of an array.
_DTYPES = {"f": float, "i": np.intp, "b": bool}


def to_state(predictors: Sequence[Predictor]) -> Mapping[str, object]:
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
        if isinstance(item, Distribution):
            return {"distribution": item.family.name, "parameters": dict(item.parameters)}
        if item is None or isinstance(item, str | int | float):
            return item
        if id(item) not in places:
            own = {field.name: encoded(getattr(item, field.name)) for field in fields(item)}
            places[id(item)] = len(parts)
            parts.append({"kind": _NAMES[type(item)], **own})
        return {"part": places[id(item)]}

    return {"predictors": encoded(list(predictors)), "parts": parts}


def from_state(state: Mapping[str, Any]) -> list[Predictor]:
    """The inverse of `to_state`. It builds nothing but the `KINDS`, and runs no stored code."""
    parts: list[object] = []

    def decoded(item: Any) -> Any:
        if isinstance(item, list):
            return tuple(map(decoded, item))
        if not isinstance(item, dict):
            return item
        if "array" in item:
            return np.array(item["values"], _DTYPES[item["array"]]).reshape(item["shape"])
        if "distribution" in item:
            return make_distribution(item["distribution"], item["parameters"])
        return parts[item["part"]]

    try:
        for part in state["parts"]:
            own = {name: decoded(value) for name, value in part.items() if name != "kind"}
            parts.append(KINDS[part["kind"]](**own))
        predictors = list(decoded(state["predictors"]))
        if all(isinstance(each, Predictor) for each in predictors):
            return predictors
    except (AttributeError, LookupError, TypeError, ValueError):
        pass
    raise InputError("The fitted model is damaged, or was saved by a later version.")
