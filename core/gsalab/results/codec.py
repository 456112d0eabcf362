"""Between typed results and their stored form, which is strict JSON."""

from typing import TYPE_CHECKING, Any, TypeVar

from gsalab.results.analysis import Analysis
from gsalab.results.notices.codec import decode_notices
from gsalab.results.record import Record
from gsalab.results.result import plain

if TYPE_CHECKING:
    from pydantic import TypeAdapter

R = TypeVar("R", bound=Record)
_ADAPTERS: "dict[type, TypeAdapter[Any]]" = {}


def encode(record: Record) -> dict[str, Any]:
    """What cannot be computed becomes None."""
    stored: dict[str, Any] = plain(record.view())
    return stored


def decode(kind: type[R], stored: Any) -> R:
    """The inverse of `encode`. Keys that `kind` does not know are kept, and encoded again."""
    if kind not in _ADAPTERS:  # built late, so that a run that decodes nothing does not wait
        from pydantic import TypeAdapter

        _ADAPTERS[kind] = TypeAdapter(kind)
    record: R = _ADAPTERS[kind].validate_python(stored)
    if isinstance(record, Analysis) and record.overall:
        # Up to 0.3.0, a warning on all outputs was stored only as a quotation of one output's.
        of_outputs = [(output.name, output.warnings) for output in record.outputs]
        record.overall.warnings[:] = decode_notices(stored["overall"]["warnings"], of_outputs)
    return record


def decode_public(stored: dict[str, Any]) -> Analysis:
    """From `Result.to_dict`. A result made by hand may lack keys that every analysis has."""
    settings = {"seed": 0, "method": stored["method"], "threshold": None, "transform": "none"}
    whole = stored | {
        "settings": settings | stored["settings"],
        "runs": {"read": 0, "used": 0} | stored["runs"],
    }
    for output in filter(None, [*whole["outputs"], whole.get("overall")]):
        output["diagnostics"].setdefault("runs_used", whole["runs"]["used"])
    return decode(Analysis, whole)
