"""A kept model in sentences, a table and charts."""

from collections.abc import Sequence
from dataclasses import replace

from gsalab.analysis.emulation import Emulation
from gsalab.analysis.profiles import curves_through, typical_point
from gsalab.base.confidence import confidence_text
from gsalab.base.literature import LEI_2018
from gsalab.base.palette import BLUE
from gsalab.base.wording import count, listing
from gsalab.report.detail_charts import fit_chart
from gsalab.report.figures import Chart, axis, band, figure, line, named_axis, whiskers
from gsalab.report.notices import said_once, worded
from gsalab.report.questions.briefing import Briefing, Topic
from gsalab.report.questions.presentation import Answer, Table
from gsalab.report.sentences import predicted
from gsalab.report.tables import number
from gsalab.results.model import ModelDescription, ModelOutput
from gsalab.results.notices import Notice
from gsalab.results.result import Estimate

# Inputs that get a curve, and outputs that get a row of the table.
LEADING, _MOST_ROWS = 12, 20
_LEARNERS = {"pce": "polynomial", "gp": "Gaussian process"}


def worded_model(emulation: Emulation) -> Emulation:
    """Its warnings begin with the outputs' own, each kind once: a poor fit is said first."""
    model = emulation.description
    outputs = [replace(one, warnings=worded(one.warnings)) for one in model.outputs]
    worst_first = sorted(enumerate(outputs), key=lambda pair: pair[1].r2 or 0.0)
    own = said_once(((at, one.name, one.warnings) for at, one in worst_first), len(outputs))
    own.sort(key=lambda warning: warning.code != "poor-fit")
    refusals = [(at, o.name, [Notice("refused", o.refusal)]) for at, o in worst_first if o.refusal]
    warnings = [*own, *said_once(refusals, len(outputs)), *worded(model.warnings)]
    model = replace(model, outputs=outputs, warnings=list(dict.fromkeys(warnings)))
    return replace(emulation, description=model)


def fit_sentence(output: ModelOutput) -> str:
    if output.constant is not None:
        return f"{output.name} is {number(output.constant)} in every run."
    if output.refusal:
        return f"No model could be fitted to {output.name}. {output.refusal}"
    noise = f" About {output.noise_share or 0:.0%} of the variance is noise." * bool(
        output.noise_share
    )
    return (
        f"The model predicts {predicted(output.r2)} of the variance of {output.name} in runs that "
        f"it has not seen, with a typical error of {_rough(output.error)}.{noise}"
    )


def interval_sentence(output: ModelOutput, level: float) -> str:
    if output.binary:
        return "The output has two values, so a prediction between them stands for a chance."
    noise = ", noise included" * bool(output.noise_share)
    return f"An interval holds {confidence_text(level)} of new runs{noise}."


def brief_model(model: ModelDescription, charts: Sequence[Chart] = ()) -> Briefing:
    fitted = [one for one in model.outputs if one.emulator is not None]
    worst = min(fitted, key=lambda one: one.r2 or 0.0)
    answer = [fit_sentence(worst)]
    if len(fitted) > 1:
        answer[0] += f" That is the poorest fit of the {len(fitted):,} outputs."
    if any(one.code == "poor-fit" for one in model.warnings):
        answer[0] = f"The fit is poor. {answer[0]}"
    answer += [interval_sentence(worst, model.confidence), _inputs_sentence(model)]
    title = "How well does it predict?"
    part = Answer(title, charts=charts, table=_table(model), as_panels=True)
    rows = [(one.name, one.runs, one.learner, one.r2, one.error) for one in model.outputs]
    return Briefing(
        model,
        listing(one.name for one in fitted),
        answer,
        [],
        [Topic("answer", "Answer", title, [part])],
        _account(model),
        [("output", "runs", "learner", "r2", "error"), *rows],
    )


def _inputs_sentence(model: ModelDescription) -> str:
    names = listing(one.name for one in model.inputs)
    return f"It takes {count(len(model.inputs), 'input')}: {names}."


def _account(model: ModelDescription) -> str:
    return (
        f"A surrogate of each output was fitted to {model.runs.used:,} runs: a sparse polynomial "
        "chaos expansion, Gaussian processes, small neural networks, or a blend of them, as "
        "held-out runs favoured. Its errors are those of held-out runs, from which "
        f"{confidence_text(model.confidence)} prediction intervals were found by locally weighted "
        f"conformal prediction ({LEI_2018.cited})."
    )


def _table(model: ModelDescription) -> Table:
    shown = sorted(model.outputs, key=lambda one: one.r2 or 0.0)[:_MOST_ROWS]
    rows = [
        (
            one.name,
            f"{one.runs:,}",
            "blend" if len(one.blend or ()) > 1 else _LEARNERS.get(one.learner or "", "none"),
            "–" if one.r2 is None else predicted(one.r2),
            _rough(one.error),
        )
        for one in model.outputs
        if any(one is other for other in shown)
    ]
    more = len(model.outputs) - len(rows)
    key = [f"The other {count(more, 'output')} fit better."] if more else []
    return Table(("Output", "Runs", "Model", "Predicted", "Error"), rows, key=key)


def model_charts(
    emulation: Emulation, at: int | None = None, also: str | None = None
) -> list[Chart]:
    """Of one output, or the first with a fit. The leading inputs get a curve, and one `also`."""
    model = emulation.description
    at = next(k for k, one in enumerate(model.outputs) if one.fit) if at is None else at
    output, level = model.outputs[at], model.confidence
    assert output.fit
    ranked = enumerate(output.leading or ())
    inputs = [k for place, k in ranked if place < LEADING or model.inputs[k].name == also]
    charts = [fit_chart(output.name, output.fit)]
    curves = curves_through(emulation, at, typical_point(emulation), inputs, level)[1:]
    caption = f"With the other inputs at typical values, and the {confidence_text(level)} interval."
    for place, (column, curve) in enumerate(zip(inputs, curves, strict=True)):
        variable, trace = model.inputs[column], line(curve.x, curve.values, output.name, BLUE)
        x = axis(variable.name, type="log" if variable.logarithmic else "linear")
        if variable.levels or variable.values:
            ends = zip(curve.values, curve.low, curve.high, strict=True)
            data = [trace | {"mode": "markers", "error_y": whiskers([Estimate(*e) for e in ends])}]
            x = named_axis(variable.levels) if variable.levels else x
        else:
            data = [band(curve.x, curve.low, curve.high, BLUE), trace]
        spec = figure(data, 280, showlegend=False, xaxis=x, yaxis=axis(output.name))
        charts.append(Chart(f"curve-{place + 1}", variable.name, caption, spec))
    return charts


def _rough(error: float | None) -> str:
    """Two digits, as in 700 and not 7e+02."""
    return number(error and float(f"{error:.2g}"))
