"""Where the answer to "Can I trust this?" is No, nothing shows a headline or a verdict."""

from gsalab.report.cautions import NO, cautions
from gsalab.report.notices import warnings_of
from gsalab.report.questions.events import chance_sentence
from gsalab.report.trust import assess
from gsalab.results.analysis import Analysis, Findings


def is_withheld(result: Analysis, output: Findings) -> bool:
    """Findings without indices have nothing to withhold, and say why they have none."""
    causes = cautions(warnings_of(result, output), result, output)
    return bool(output.indices) and assess(output, causes).level == NO


def in_place_of_answer(result: Analysis, output: Findings, subject: str) -> list[str]:
    """An event's chance still stands if the table is sound, and only its drivers are unclear."""
    causes = cautions(warnings_of(result, output), result, output)
    sentences = [f"No conclusion can be drawn yet about what drives {subject}."]
    if output.diagnostics.probability and all(cause.kind.level != NO for cause in causes):
        sentences.append(chance_sentence(output))
    return sentences
