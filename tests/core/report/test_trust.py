"""Can I trust this? The answer, its reason, and the cautions behind it."""

from contextlib import nullcontext

import numpy as np
import pytest

import gsalab
from gsalab.report.cautions import without_flags
from gsalab.report.findings import output_view, overall_view
from gsalab.report.summary import warning_lines
from tests.helpers import draw, typed
from tests.models.textbook import BOREHOLE

X = np.random.default_rng(0).random((300, 4))
LINEAR = 2 * X[:, 0] + X[:, 1] + 1


def view_of(result):
    overall = overall_view(result)
    return overall.together if overall else output_view(result, result.outputs[0])


def view(*arguments, **options):
    return view_of(typed(gsalab.analyse(*arguments, **options)))


def test_a_tie_is_a_finding_and_needs_no_runs():
    shown = view(X, 3 * X[:, 0] + X[:, 1] + X[:, 2] + 0.01 * np.sin(40 * X[:, 0]))
    assert shown.diagnostics.trust.close_pairs
    assessment = shown.assessment
    assert (assessment.level, assessment.remedies) == ("Yes", ())
    assert "are about equally important" in assessment.reason


def test_a_method_that_cannot_clear_advises_another_and_no_runs():
    assessment = view(*draw(BOREHOLE, 300), "pawn").assessment
    assert assessment.level == "With care"
    assert [remedy.values for remedy in assessment.remedies] == [("auto",)]
    assert not any(character.isdigit() for character in assessment.step)


def test_noise_alone_is_not_to_be_trusted():
    assert view(X, np.random.default_rng(1).normal(size=300)).assessment.level == "No"


@pytest.mark.parametrize("outputs", [1, 2])
@pytest.mark.parametrize("code", ["-9999", "-999999999"])
def test_a_failure_code_is_the_cause_and_hides_the_answer(code, outputs):
    y = np.where(np.arange(300) < 2, float(code), LINEAR)
    shown = view(X, y if outputs == 1 else np.c_[y, np.where(y < 0, y, y**2)], "easi")
    assert shown.withheld
    assert [text.startswith("No conclusion can be drawn") for text in shown.answer] == [True]
    (cause,) = shown.cautions
    assert (cause.code, shown.assessment.level) == ("suspected-missing", "No")
    assert [one.code for one in cause.follows] == ["heavy-tails", "second-opinion"]
    assert cause.remedies[0].values == (code,)
    assert "--" not in without_flags(cause.message)


@pytest.mark.parametrize(("shift", "transform"), [(0, "log"), (-1e6, "rank")])
def test_the_logarithm_is_offered_only_where_it_exists(shift, transform):
    cause = view(X, np.exp(3 * LINEAR**2) + shift, "easi").cautions[0]
    assert (cause.code, cause.remedies[0].values) == ("heavy-tails", (transform,))


def test_only_failures_that_depend_on_an_input_call_for_care():
    for lost, level in ((np.arange(300) % 50 == 0, "Yes"), (X[:, 0] > 0.9, "With care")):
        shown = view(X, np.where(lost, np.nan, LINEAR))
        assert (shown.cautions[0].code, shown.assessment.level) == ("failed-runs", level)


@pytest.mark.parametrize("failures", [7, 9, 10, 40])
def test_the_failures_are_offered_just_where_they_can_be_analysed(failures):
    y = np.where(X[:, 0] >= np.sort(X[:, 0])[-failures], np.nan, LINEAR)
    shown = view(X, y, "easi")
    offered = "failures" in [remedy.action for remedy in shown.cautions[0].remedies]
    assert offered == shown.assessment.step.startswith("Find where") == (failures >= 10)
    with nullcontext() if offered else pytest.raises(gsalab.InputError, match="at least 10"):
        gsalab.analyse(X, y, "easi", failed=True)


def test_a_method_that_ignores_the_design_is_not_told_to_give_the_design():
    runs = gsalab.sample(BOREHOLE.problem, "saltelli", 32).X
    (cause, *_) = view(runs, BOREHOLE(runs), "easi").cautions
    assert (cause.code, [one.values for one in cause.remedies]) == (
        "structured-design",
        [("auto",)],
    )


def test_a_note_is_no_warning_and_nothing_is_said_twice():
    Y = np.c_[LINEAR, LINEAR**2]
    Y[:3, 0] = np.nan
    result = gsalab.analyse(np.c_[X, np.ones(300)], Y, "easi")
    openings = [line.partition("]")[0] for line in warning_lines(typed(result))]
    assert openings == ["Warning [failed-runs", "Note [constant-input"]
    assert gsalab.analyse(X, np.ones(300)).summary().count("in every run") == 1


def test_the_set_that_can_be_fixed_is_the_largest_within_five_percent():
    """Twenty inputs hold 0.6% each, and ten nothing: eight of the twenty can go with the ten."""
    wide = np.random.default_rng(0).random((400, 31))
    result = gsalab.analyse(wide, wide[:, 1:21].sum(axis=1) + (0.88 / 0.006) ** 0.5 * wide[:, 0])
    shown = view_of(typed(result))
    assert (len(shown.folded), len(shown.kept_free)) == (18, 12)
    assert {f"x{at}" for at in range(22, 32)} < set(shown.folded)
    assert "For the other 18 one value each will do" in " ".join(shown.answer)
    assert result.summary().count("negligible*") == 12


def test_shapley_effects_share_the_table_in_a_terminal():
    lines = gsalab.analyse(X, LINEAR).summary().splitlines()
    (header,) = (line for line in lines if line.startswith("Input"))
    assert header.split()[-2:] == ["shapley", "Verdict"]
    assert max(map(len, lines)) <= 80
