"""What each kind of task is told. An order is stored as its item's `request`, and so is JSON."""

from typing import Annotated, Any

from pydantic import BaseModel, PlainValidator

from gsalab.base.request import Request

StoredRequest = Annotated[Request, PlainValidator(Request.from_stored)]


class OnTable(BaseModel):
    """A task on the runs that this request reads from a dataset's files."""

    analysis: StoredRequest


class AnalysisOrder(OnTable):
    """`names` are the files' names by role. `part` (i, k) is the i-th of k sets of outputs."""

    names: dict[str, str]
    part: tuple[int, int] | None = None


class AnswerOrder(BaseModel):
    """`analysis` is the stored request of this `question`. `names` are the files', by role.

    `typed` holds the text of files that were typed into the form, by role.
    """

    question: str
    analysis: dict[str, Any]
    names: dict[str, str]
    typed: dict[str, str] = {}


class OnOutput(OnTable):
    """`output` is a position among the result's outputs, from 0."""

    output: int


class ScenariosOrder(OnOutput):
    """With no `inputs`, those of the analysis are taken, or else the leading ones."""

    inputs: list[str]


class ReportOrder(OnTable):
    """With `inputs`, the report shows their scenarios for the output at position `output`."""

    title: str
    full: bool = False
    output: int = 0
    inputs: list[str] = []


class OfferOrder(OnTable):
    """`factor` is how many times as many runs are advised."""

    factor: float


class ProblemOrder(BaseModel):
    """A list of inputs to read for the Sampler: a file, or text that was `pasted`."""

    pasted: bool


class DesignOrder(BaseModel):
    """The arguments of `gsalab.sample`, with the `problem` in its stored form."""

    problem: dict[str, Any]
    design: str
    n: int
    seed: int
    options: dict[str, Any]


class ExtensionOrder(BaseModel):
    """`n` is the new base size. With an `analysis`, its runs are kept with the larger design."""

    n: int
    analysis: StoredRequest | None = None


class ExportOrder(BaseModel):
    """A design's table, from the row `start` on."""

    separator: str
    decimal: str
    start: int = 0
