"""A kept model in its stored form: its description, and the `state` of its emulators."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gsalab.analysis.emulation import Emulation
from gsalab.base.errors import InputError
from gsalab.base.files import check_format
from gsalab.base.limits import MAX_MODEL_BYTES
from gsalab.results.codec import decode, encode
from gsalab.results.model import MODEL_FORMAT, ModelDescription
from gsalab.surrogates.state import DAMAGED, from_state, to_state

# On another machine, the probe's predictions may differ by these shares of their error and size.
_OF_ERROR, _OF_SIZE = 1e-3, 1e-9
_MEGABYTES = MAX_MODEL_BYTES // 2**20


def stored_model(emulation: Emulation) -> dict[str, Any]:
    return encode(emulation.description) | {"state": to_state(emulation.emulators)}


def model_text(emulation: Emulation) -> str:
    """The content of a model file, which is refused if it could not be loaded again."""
    text = json.dumps(stored_model(emulation), allow_nan=False, separators=(",", ":"))
    if len(text) > MAX_MODEL_BYTES:
        raise InputError(
            f"The model takes {len(text) / 2**20:,.0f} MB, and the limit is {_MEGABYTES} MB. Fit "
            "fewer outputs at a time."
        )
    return text


def read_model(path: str | PathLike[str]) -> Emulation:
    try:
        with Path(path).open("rb") as stream:
            large = Path(path).stat().st_size > MAX_MODEL_BYTES
            content = b"" if large else stream.read(MAX_MODEL_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if large or len(content) > MAX_MODEL_BYTES:
        raise InputError(f"{path} is larger than {_MEGABYTES} MB, the limit for a model file.")
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(
            f"{path} is damaged, or is no model file: it is not valid JSON. Give a file that "
            "`gsalab fit` or `Surrogate.save` wrote."
        ) from None
    if not isinstance(stored, dict) or not stored.keys() & {"state", "probe"}:
        raise InputError(
            f"{path} is no model file. Give one that `gsalab fit` or `Surrogate.save` wrote."
        )
    check_format(stored.get("format"), MODEL_FORMAT, "model")
    emulators = from_state(stored.pop("state", None))
    try:
        json.dumps(stored, allow_nan=False)  # Python reads NaN and 1e999, which we never write
        emulation = Emulation(decode(ModelDescription, stored), emulators)
        if _is_sound(emulation):
            return emulation
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError):
        pass
    raise InputError(DAMAGED)


def _is_sound(emulation: Emulation) -> bool:
    """Whether it describes itself consistently, and still predicts what it did when it was made."""
    model = emulation.description
    d, probed = len(model.inputs), emulation.predict(model.probe, model.confidence)
    for output, values, low in zip(model.outputs, probed.values, probed.low, strict=True):  # type: ignore[arg-type]
        tolerance = _OF_ERROR * (output.error or 0.0)
        assert output.probe is not None
        if not np.isfinite(tolerance):
            return False
        if not np.allclose(values, output.probe, _OF_SIZE, tolerance, equal_nan=True):
            return False
        if output.emulator is not None and not (
            (low <= values).all()
            and sorted(output.leading or ()) == list(range(d))
            and output.r2 is not None
            and output.error is not None
            and output.fit
            and output.learner
        ):
            return False
    sides = [one.name for one in model.inputs], [one.name for one in model.outputs]
    "".join(sides[0] + sides[1]).encode()  # raises at half a character, which JSON can spell
    named = all(len(set(names)) == len(names) for names in sides)
    listed = all(0 <= at < len(model.outputs) for one in model.series for at in one.outputs)
    return named and listed and bool(emulation.emulators) and model.probe.shape[1] == d
