"""Turn outputs in the stored format back into results, exactly."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gsalab.results.notices.codec import decode_notices
from gsalab.results.result import Index, OutputResult


def restored(stored: Mapping[str, Any]) -> OutputResult:
    floors = stored["diagnostics"].get("noise_floor", {})
    return OutputResult(
        stored["name"],
        {name: _index(found, floors.get(name)) for name, found in stored["indices"].items()},
        stored["verdicts"],
        stored["diagnostics"],
        decode_notices(stored["warnings"]),
    )


def _index(estimates: Mapping[str, Any], floors: Mapping[str, Any] | None) -> Index:
    value, low, high = (
        np.array([estimate[part] for estimate in estimates.values()], float)
        for part in ("value", "low", "high")
    )
    floor = np.array(list(floors.values()), float) if floors else None
    return Index(list(estimates), value, low, high, floor)
