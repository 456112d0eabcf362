"""From files to a kept model, and from new rows to predictions: for the command and the server."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gsalab import InputError
from gsalab.analysis.emulation import Emulation, emulate
from gsalab.analysis.new_rows import predicted_table
from gsalab.base.progress import Listener, listening, rising
from gsalab.base.request import FIT_METHODS, Reading, Request
from gsalab.base.wording import distinct
from gsalab.reading.table import load_table
from gsalab.report.questions.model import worded_model
from gsalab_app.analysing import source_of_files
from gsalab_app.files import Files
from gsalab_app.loading import load, make_study, roles_of


def for_fitting(request: Request) -> Request:
    """An analysis's request, without what bears only on its indices."""
    return request.changed(
        method=request.method if request.method.lower() in FIT_METHODS else "auto",
        option={name: value for name, value in request.option.items() if name == "structure"},
        simdec=None,
        what_if=None,
    )


def fit_files(
    files: Files, names: Mapping[str, str], request: Request, progress: Listener
) -> Emulation:
    """The model in words, with its `source`. `names` are those of the files, by role."""
    loaded = load(files, request)
    roles = roles_of(loaded, request)
    with listening(rising(progress)):
        emulation = worded_model(emulate(make_study(loaded, roles, request)))
    source = source_of_files(files, names, request, loaded, roles)
    return replace(emulation, description=replace(emulation.description, source=source))


def predict_file(
    emulation: Emulation, path: Path, reading: Reading, confidence: float | None = None
) -> pd.DataFrame:
    """The file's columns, then the predictions. One that has a prediction's name is renamed."""
    model = emulation.description
    inputs = [one.name for one in model.inputs]
    levels = [one.name for one in model.inputs if one.levels]
    table = load_table(path, levels=levels, **reading.reading())
    if fault := next((c.fault for c in table.columns if c.fault and c.name in inputs), None):
        raise InputError(fault)
    given = pd.DataFrame({column.name: column.values for column in table.columns})
    if not table.named and given.shape[1] == len(inputs):
        given.columns = pd.Index(inputs)
    predicted = predicted_table(emulation, given, confidence or model.confidence)
    taken = list(predicted.columns)
    names = [f"{name} (given)" if name in taken else name for name in given.columns]
    given.columns = pd.Index(distinct([*taken, *names])[len(taken) :])
    return pd.concat([given, predicted], axis=1)
