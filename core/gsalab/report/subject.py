"""What the indices are of: an output, its logarithm or ranks, or an event."""

from collections.abc import Mapping
from typing import Any

from gsalab.data.event import EVENT_SETTINGS
from gsalab.results.result import OVERALL

_FUNCTIONS = {"log": "ln", "rank": "rank"}
_PLURALS = {"log": "the logarithms of ", "rank": "the ranks of "}


def _transform(settings: Mapping[str, Any]) -> str:
    """For an event a transform only helps the surrogate, and changes no index's meaning."""
    return "" if EVENT_SETTINGS & settings.keys() else settings.get("transform", "")


def analysed_name(name: str, settings: Mapping[str, Any]) -> str:
    """`ln(cost)` if the logarithm was analysed, so that its variance does not pass for cost's."""
    if name == OVERALL:
        return _PLURALS.get(_transform(settings), "") + "all outputs together"
    function = _FUNCTIONS.get(_transform(settings))
    return f"{function}({name})" if function else name


def as_analysed(output: Mapping[str, Any], settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """For sentences and charts about the indices. The histogram is of the output itself."""
    return {**output, "name": analysed_name(output["name"], settings)}


def subject_of(output: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    """To follow "the sensitivity of"."""
    if event := output["diagnostics"].get("event"):
        return f"the event that {event['clause']}"
    name = analysed_name(output["name"], settings)
    return f"the events of {name}" if EVENT_SETTINGS & settings.keys() else name
