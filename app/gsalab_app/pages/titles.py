"""What a result is called: by its output and its table, unless its maker has named it."""

from gsalab.base.wording import count, listing
from gsalab.report.tables import all_series, analysed_name, separate_outputs
from gsalab.results.analysis import Analysis

# Several outputs are counted, and not named, if their names have more characters than this.
_ROOM = 36


def subject_title(result: Analysis) -> str:
    """What was analysed: "cost", "ln(cost) and mass", "12 outputs", "cost above 5"."""
    settings = result.settings
    names = [series.name for series in all_series(result)]
    names += [result.outputs[at].name for at in separate_outputs(result)]
    if len(names) > 1 and len(", ".join(names)) > _ROOM:
        subject = count(len(result.outputs), "output")
    else:
        subject = listing(analysed_name(name, settings) for name in names)
    if settings.spec:
        return "Yield"
    if settings.failed:
        return f"Failed runs of {subject}"
    limits = {"above": settings.above, "below": settings.below}
    passed = [f" {side} {limit:.12g}" for side, limit in limits.items() if limit is not None]
    return subject + " or".join(passed)
