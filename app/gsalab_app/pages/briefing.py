"""The report of an answer that has a stored form of its own."""

from gsalab.report.questions.briefing import Briefing
from gsalab_app.pages.provenance import briefing_provenance
from gsalab_app.pages.templates import render_document


def render_briefing(command: str, noun: str, briefing: Briefing, title: str) -> str:
    provenance = briefing_provenance(command, briefing)
    return render_document(
        "answer_report.html", title=title, noun=noun, briefing=briefing, provenance=provenance
    )
