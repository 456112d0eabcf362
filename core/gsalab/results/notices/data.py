"""What is found of a table, its design and its outputs."""

from dataclasses import dataclass

from gsalab.results.notices import Facts, KeyFacts


@dataclass(frozen=True)
class FailedRuns(Facts):
    """Runs without an output. `predictors` are the inputs on which failure depends."""

    code = "failed-runs"
    failed: int
    runs: int
    predictors: tuple[str, ...]

    def key_facts(self) -> KeyFacts:
        return KeyFacts(runs_lost=self.failed, failure_depends_on_inputs=bool(self.predictors))
