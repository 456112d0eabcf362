"""What is to be analysed: the cleaned data, the design they follow, and the method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.options import Settings, resolve
from gsalab.base.wording import listing, quoted
from gsalab.data.chosen import Chosen
from gsalab.data.dataset import Dataset
from gsalab.data.event import Event
from gsalab.data.runs import Runs
from gsalab.data.structure.description import Structure
from gsalab.designs.layouts import Layout
from gsalab.designs.planned import GridLayout
from gsalab.methods.method import Method
from gsalab.methods.registry import AUTO, METHODS
from gsalab.results.analysis import AnalysisSettings, Findings
from gsalab.results.notices.checks import Evidence


@dataclass(frozen=True)
class Study:
    """What is to be analysed, and how. An `event` takes the place of each output.

    A design is checked before the method is chosen: `exercised` holds the outcome. Runs that
    were `chosen` for a small chance are no sample, and give only that chance. `what_if` turns
    the findings of the output at some position into those under other distributions.
    """

    data: Dataset
    structure: Structure
    method: Method
    settings: AnalysisSettings
    runs_read: int
    event: Event | None = None
    exercised: Evidence | None = None
    chosen: Chosen | None = None
    what_if: "Callable[[Study, int, Findings], Findings] | None" = None

    @property
    def layout(self) -> Layout | None:
        """The design that was found, whether or not `method` makes use of it."""
        return self.structure.recognition.layout

    def runs(self) -> Runs:
        """The inputs as the method's estimator sees them."""
        layout = self.layout if self.method.designs else None
        data = self.data
        return Runs(data.X, data.inputs, data.correlation, layout, last_profile=data.profile)

    def options(self) -> Settings:
        """The seed and the method's options, as its estimator takes them."""
        return {**self.settings.options, "seed": self.settings.seed}

    def handed_to(self, method: Method) -> "Study":
        """For a method that takes over. Its options have their defaults unless they are set."""
        options = resolve(method.options, {}, method.name) | self.settings.options
        return replace(self, method=method, settings=replace(self.settings, options=options))

    def despite_failures(self, failed: Array) -> "Study":
        """For the outputs that `failed` in these runs: a grid with gaps is only a sample."""
        has_gaps = isinstance(self.layout, GridLayout) and self.method.designs and failed.any()
        return self.handed_to(AUTO) if has_gaps else self


def check_method(method: Any) -> str:
    """The method's own spelling of a name given in any letter case."""
    if not isinstance(method, str) or method.lower() not in ("auto", *METHODS):
        raise InputError(
            f"There is no method {quoted(method)}. Choose {listing(['auto', *METHODS], 20, 'or')}.",
            "method",
        )
    return method.lower()
