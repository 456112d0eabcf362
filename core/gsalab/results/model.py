"""What a kept model says of itself. docs/formats.md describes its stored form."""

from dataclasses import field

from gsalab.results.record import Notices, Numbers, Record
from gsalab.results.reported import HeldOutFit, Marginal, ModelFacts
from gsalab.results.standalone import Standalone

MODEL_FORMAT = 1


class ModelInput(Record):
    """`levels` are the labels of a text, and `values` those of a number that has only a few.
    `counts` are the runs at each of either.

    `low`, `typical` and `high` are of the runs, and for a text positions among its labels.
    `support` lists the stretches in which a value is not `outside`.
    """

    name: str
    levels: list[str] | None = None
    values: list[float] | None = None
    counts: list[int] | None = None
    whole: bool = False
    logarithmic: bool = False
    low: float
    typical: float
    high: float
    support: list[tuple[float, float]]
    marginal: Marginal | None = None


class ModelOutput(ModelFacts):
    """An output has a `constant` value, or a `refusal`, or else the `emulator` at that position.

    Attributes
    ----------
    held
        By position, the inputs that have one value in all the runs that gave this output.
    error, r2, noise_share
        The root mean squared error at held-out runs, the share of their variance that is predicted,
        and the share that is known to be noise.
    leading
        The positions of the inputs, from the one that moves the prediction most.
    probe
        The predictions at `ModelDescription.probe`, by which a file is checked when it is loaded.
    """

    name: str
    runs: int
    constant: float | None = None
    refusal: str | None = None
    emulator: int | None = None
    held: list[tuple[int, float]] | None = None
    learner: str | None = None
    binary: bool = False
    error: float | None = None
    r2: float | None = None
    noise_share: float | None = None
    leading: list[int] | None = None
    fit: HeldOutFit | None = None
    probe: Numbers | None = None
    warnings: Notices = field(default_factory=list)


class ModelSeries(Record):
    """The `outputs` at these positions are one quantity at the `times` of an `axis`."""

    name: str
    axis: str
    times: Numbers
    outputs: list[int]


class ModelDescription(Standalone):
    """`constants` are the columns that had one value in every run, and so are no inputs."""

    inputs: list[ModelInput]
    constants: dict[str, float | str]
    outputs: list[ModelOutput]
    series: list[ModelSeries]
    probe: Numbers
