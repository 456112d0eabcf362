"""Read a table as runs that were chosen by their output: an optimiser's, or a balanced sample."""

from dataclasses import replace

from gsalab.base.arrays import evenly
from gsalab.base.wording import count
from gsalab.data.dataset import Dataset
from gsalab.data.dependence.selection import closes_in, is_balanced
from gsalab.data.structure import replicates
from gsalab.data.structure.description import Asked, Reading, described
from gsalab.results.notices.data import SelectedSample

_MOST_OUTPUTS = 5


def read(data: Dataset, asked: Asked) -> Reading | None:
    """The rows stay as they are, but for repeated ones. Only what they stand for changes."""
    if data.profile.design.layout or not (selection := _selection(data)):
        return None
    rows, structure = replicates.read(data, asked) or described(data, data.profile.design)
    sentence = f"{count(len(data.X), 'run')}, which seem to have been chosen by their output."
    return rows.noting(selection), replace(
        structure, sentence=sentence, searched=not selection.balanced
    )


def _selection(data: Dataset) -> SelectedSample | None:
    """Half and half may be luck, so a balanced sample must also have dependent inputs."""
    for at in evenly(len(data.outputs), _MOST_OUTPUTS):
        if is_balanced(data.Y[at]) and data.profile.dependence(data.correlation):
            return SelectedSample(data.outputs[at], balanced=True)
        if closes_in(data.X, data.Y[at]):
            return SelectedSample(data.outputs[at], balanced=False)
    return None
