"""What the Explore and What-if views show of a kept model."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsalab import InputError
from gsalab.analysis.emulation import Emulation
from gsalab.analysis.profiles import curves_through, typical_point
from gsalab.base.arrays import Array
from gsalab.base.confidence import confidence_text
from gsalab.base.wording import in_full, listing, quoted
from gsalab.inputs.distributions import Entry, make_distribution
from gsalab.report.questions.model import LEADING
from gsalab.report.questions.what_if import distribution_text
from gsalab.report.tables import number
from gsalab.results.model import ModelDescription, ModelInput, ModelOutput
from gsalab.results.result import plain
from gsalab_app.pages.input_editor import editable

# Without an interval to go by, a prediction is shown to this many digits.
_MOST_DIGITS = 6


def point_in(query: Mapping[str, str], emulation: Emulation) -> Array:
    """An address holds input number k as ``xk``. One that it omits has its typical value."""
    point = typical_point(emulation)
    for at, variable in enumerate(emulation.description.inputs):
        if not (text := query.get(f"x{at + 1}", "")):
            continue
        try:
            point[at] = variable.levels.index(text) if variable.levels else float(text)
        except ValueError:
            point[at] = math.nan
        if not math.isfinite(point[at]):
            raise InputError(
                f"{quoted(text)} is no value of {quoted(variable.name)}.", f"x{at + 1}"
            )
    return point


def shown_value(variable: ModelInput, value: float) -> str:
    return variable.levels[int(value)] if variable.levels else in_full(float(value))


def _format_for(value: float, width: float) -> str:
    """For a prediction and its ends: to two digits of the interval's width."""
    size = math.floor(math.log10(abs(value))) if value else 0
    place = max(math.floor(math.log10(width)) - 1 if width > 0 else -300, size + 1 - _MOST_DIGITS)
    return f",.{max(-place, 0)}f" if -5 < size < 9 else f".{max(size - place + 1, 2)}g"


def explored(emulation: Emulation, at: int, point: Array) -> dict[str, Any]:
    """The prediction of the output `at` in words, and the curves for `static/explore.js`."""
    model, output = emulation.description, emulation.description.outputs[at]
    inputs = (output.leading or [])[:LEADING]
    here, *curves = curves_through(emulation, at, point, inputs, model.confidence)
    value, low, high = (float(part[0]) for part in (here.values, here.low, here.high))
    if known := math.isfinite(value + low + high):
        form = _format_for(value, high - low)
        value_text, ends = format(value, form), f"{low:{form}} to {high:{form}}"
    given = {
        one.name: one.levels[int(x)] if one.levels else x
        for one, x in zip(model.inputs, point.tolist(), strict=True)
    }
    lines = "".join(f"    {name!r}: {x!r},\n" for name, x in given.items())
    return {
        "value": value_text if known else "unknown",
        "interval": f"{confidence_text(model.confidence)} interval: {ends}" if known else "",
        "outside": _why_outside(model, point) if here.outside[0] else "",
        "code": f"from model import predict\n\npredict({{\n{lines}}})[{output.name!r}]",
        "prediction": plain({"value": value, "low": low, "high": high}),
        "curves": [plain({"input": k + 1, **vars(c)}) for k, c in zip(inputs, curves, strict=True)],
        "range": plain(_range(output)),
        "series": _series(emulation, at, point),
    }


def _range(output: ModelOutput) -> list[float]:
    assert output.fit
    return [float(output.fit.observed.min()), float(output.fit.observed.max())]


def _series(emulation: Emulation, at: int, point: Array) -> dict[str, Any] | None:
    """The whole curve over time at this point, if the output is one of a series."""
    model = emulation.description
    if not (series := next((one for one in model.series if at in one.outputs), None)):
        return None
    made = emulation.predict(point[None], model.confidence, series.outputs)
    parts = {"values": made.values, "low": made.low, "high": made.high}
    return {
        **{name: plain(np.ravel(part)) for name, part in parts.items() if part is not None},
        "x": series.times.tolist(),
        "at": float(series.times[series.outputs.index(at)]),
    }


def _why_outside(model: ModelDescription, point: Array) -> str:
    beyond = [
        one.name
        for one, x in zip(model.inputs, point, strict=True)
        if not any(start <= x <= end for start, end in one.support)
    ]
    what = f"this value of {listing(beyond, 3)}" if beyond else "this combination of the inputs"
    return f"No run comes near {what}, so the prediction is a guess and its interval may not hold."


@dataclass(frozen=True)
class Supposable:
    """An input in the What-if form. `entry` is for its editor, and `changed` one that was sent."""

    name: str
    now: str
    levels: list[str] | None
    entry: Entry
    value: str
    changed: Entry | None


def supposable(model: ModelDescription, at: int, changes: str) -> list[Supposable]:
    """The inputs, leading ones first. `changes` is what the form sent, which may be faulty."""
    try:
        sent = {entry["name"]: editable(entry) for entry in json.loads(changes)["inputs"]}
    except (ValueError, LookupError, TypeError, RecursionError):
        sent = {}
    return [
        Supposable(
            one.name,
            _now(one),
            one.levels,
            editable({"name": one.name, **_entry(one)}),
            shown_value(one, one.typical),
            sent.get(one.name),
        )
        for one in (model.inputs[k] for k in model.outputs[at].leading or ())
    ]


def _now(variable: ModelInput) -> str:
    if variable.marginal and variable.marginal.distribution:
        return distribution_text(variable.marginal)
    if levels := variable.levels or list(map(in_full, variable.values or ())):
        return f"one of {listing(levels, last='or')}"
    return f"as in the runs, from {number(variable.low)} to {number(variable.high)}"


def _entry(variable: ModelInput) -> Entry:
    """The present distribution, with fitted parameters rounded; or one with the same values."""
    marginal = variable.marginal
    if not (marginal and marginal.distribution):
        if levels := variable.levels or variable.values:
            return {"distribution": "levels", "values": levels, "weights": variable.counts}
        family = "integer" if variable.whole else "uniform"
        return {"distribution": family, "low": variable.low, "high": variable.high}
    size = max(abs(variable.low), abs(variable.high))
    digits = 3 + max(0, math.ceil(math.log10(size / (variable.high - variable.low))))
    fitted, given = marginal.source == "fitted", marginal.parameters
    if fitted and marginal.distribution == "lognormal":  # in the input's own units
        own = make_distribution(marginal.distribution, given)
        given = {"mean": own.mean(), "sd": own.sd()}
    parameters = {
        name: float(f"{x:.{digits}g}") if fitted and isinstance(x, float) else x
        for name, x in given.items()
    }
    return {"distribution": marginal.distribution, **parameters}
