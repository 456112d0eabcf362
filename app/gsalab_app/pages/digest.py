"""The few lines that stand for a result in a list. They are stored in a small file beside it."""

from dataclasses import asdict, dataclass
from typing import Any

from gsalab.methods.registry import METHODS
from gsalab.report.overall import only_series, overall_answer
from gsalab.report.sentences import answer
from gsalab.report.tables import Stored

DIGEST, DIGEST_FORMAT = "digest.json", 1
# A search need not find a result by the name of its 500th column.
_MOST_NAMES = 200


@dataclass(frozen=True)
class Digest:
    """The titles of the methods that ran, the headline, and the names of outputs and inputs."""

    methods: list[str]
    finding: str
    names: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {"format": DIGEST_FORMAT, **asdict(self)}


def digest_of(result: Stored) -> Digest:
    outputs, source = result["outputs"], result["source"]
    used = dict.fromkeys(output["diagnostics"].get("method") for output in outputs)
    if "overall" in result:
        sentences = overall_answer(result, result["overall"], only_series(result))
    else:
        sentences = answer(outputs[0], result)
    # The headline of an event is its chance; what drives it comes second.
    said = 2 if "event" in outputs[0]["diagnostics"] else 1
    return Digest(
        [METHODS[name].title for name in used if name in METHODS],
        " ".join(sentences[:said]),
        [*source["outputs"][:_MOST_NAMES], *source["inputs"][:_MOST_NAMES]],
    )
