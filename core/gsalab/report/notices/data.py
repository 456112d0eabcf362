"""The words of the notices about a table, its design and its outputs."""

from gsalab.base.wording import listing
from gsalab.report.notices.wording import words
from gsalab.results.notices.data import FailedRuns


@words.register
def _failed_runs(facts: FailedRuns) -> str:
    message = f"{facts.failed:,} of {facts.runs:,} runs have no output and were left out."
    if facts.predictors:
        message += (
            f" Failure depends on {listing(facts.predictors)}, so the remaining runs are a biased "
            "sample: the results describe only the region where the model ran."
        )
    return message
