"""The few lines that stand for a result in a list. They are stored in a small file beside it."""

from dataclasses import asdict, dataclass
from typing import Any

from gsalab.methods.registry import METHODS
from gsalab.report.overall import only_series, overall_answer
from gsalab.report.questions.briefing import Briefing
from gsalab.report.sentences import answer
from gsalab.results.analysis import Analysis
from gsalab_app.pages.paragraph import source_of
from gsalab_app.pages.titles import subject_title

DIGEST, DIGEST_FORMAT = "digest.json", 2
# A search need not find a result by the name of its 500th column.
_MOST_NAMES = 200


@dataclass(frozen=True)
class Digest:
    """What was analysed, the methods' titles, the headline, and the names of outputs and inputs."""

    subject: str
    methods: list[str]
    finding: str
    names: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {"format": DIGEST_FORMAT, **asdict(self)}


def digest_of(result: Analysis) -> Digest:
    outputs, source = result.outputs, source_of(result)
    used = dict.fromkeys(output.diagnostics.method for output in outputs)
    if result.overall:
        sentences = overall_answer(result, result.overall, only_series(result))
    else:
        sentences = answer(outputs[0], result)
    # The headline of an event is its chance; what drives it comes second.
    said = 2 if outputs[0].diagnostics.event else 1
    return Digest(
        subject_title(result),
        [METHODS[name].title for name in used if name and name in METHODS],
        " ".join(sentences[:said]),
        [*source.outputs[:_MOST_NAMES], *source.inputs[:_MOST_NAMES]],
    )


def digest_of_answer(briefing: Briefing) -> Digest:
    source = briefing.record.source
    assert source
    names = [*source.outputs[:_MOST_NAMES], *source.inputs[:_MOST_NAMES]]
    return Digest(briefing.subject, [], briefing.answer[0], names)
