"""Over many random studies, small ones above all: every sentence agrees with its table."""

import re
from functools import cache

import numpy as np
import pytest
import scipy.stats

import gsalab
from gsalab.report.detail_charts import detail_sections
from gsalab.report.findings import output_view, overall_view
from tests.helpers import typed

STUDIES = [
    *((design, n, "auto") for design in ("ia", "saltelli") for n in (8, 16, 32, 128)),
    *(("lhs", n, "easi") for n in (40, 300)),
    ("lhs", 100, "pce"),
    ("lhs", 100, "pawn"),
    ("lhs", 100, "correlation"),
    ("morris-radial", 12, "auto"),
]
# A whole percentage is off by up to this much.
ROUNDING = 0.0051


@cache
def study(design, n, method, seed):
    """A random polynomial, with an interaction or not; for one output, two, or an event."""
    random = np.random.default_rng(seed)
    problem = {f"p{at}": scipy.stats.uniform(-1, 2) for at in range(random.integers(3, 6))}
    X = gsalab.sample(problem, design, n, seed=seed).to_frame()
    slopes = random.choice([0, 0.3, 1, 1, 3], X.shape[1]) + np.eye(X.shape[1])[0]
    y = X.to_numpy() @ slopes + seed % 2 * random.choice([1, 6]) * X.p1 * X.p2
    runs = X.assign(y=y, z=y + 2 * X.p2)[[*X, "y", *(["z"] if seed % 3 == 2 else [])]]
    event = {"above": 0.0} if seed == 3 and n >= 32 and method != "pce" else {}
    result = typed(gsalab.analyse(runs, list(runs)[X.shape[1] :], method, **event))
    pairs = [(output_view(result, output), output) for output in result.outputs]
    return pairs + ([(overall_view(result).together, result.overall)] if result.overall else [])


@pytest.fixture(params=STUDIES, ids=str)
def views(request):
    seeds = range(3 if request.param[2] == "pce" else 6)
    return [pair for seed in seeds for pair in study(*request.param, seed)]


def values(output, index):
    return {label: estimate.value for label, estimate in output.indices[index].items()}


def named(pattern, text):
    return {label for part in re.findall(pattern, text) for label in re.findall(r"p\d", part)}


def test_shares_are_those_of_the_table(views):
    for view, output in views:
        text, lead = " ".join(view.answer), values(output, view.table.lead)
        quoted = {
            label: int(n) / 100 for label, n in re.findall(r"(p\d) \((?:about )?(\d+)%", text)
        }
        assert all(float(share) <= 100 for share in re.findall(r"([\d.]+)%", text))
        for label, share in quoted.items():
            assert abs(share - min(lead[label], 1)) < ROUNDING
        if "variance" in view.answer[0] and sum(quoted.values()) > 1 + len(quoted) * ROUNDING:
            assert "over 100%" in text or "No share can pass 100%" in text


def test_interactions_stay_within_what_the_table_allows(views):
    for view, output in views:
        text = " ".join(view.answer)
        for share in re.findall(r"nteractions hold about (\d+)%", text):
            first, total = values(output, "S1"), values(output, "ST")
            assert int(share) / 100 < sum(total[x] - first[x] for x in first) / 2 + ROUNDING
        for label in named(r"([^.]*) mainly through interactions", text):
            assert output.indices["ST"][label].low > output.indices["S1"][label].high


def test_names_have_the_verdict_that_is_said(views):
    for view, output in views:
        text, verdicts = " ".join(view.answer), output.verdicts
        for pattern, verdict in (
            (r"(p\d) \(", "influential"),
            (r"([^.]*) hardly matters?:", "negligible"),
            (r"cannot decide on ([^.]*)", "undecided"),
            (r"([^.]*) showed no clear effect", "undecided"),
            (r"([^.]*) a small effect at most", "undecided"),
        ):
            assert {verdicts[label] for label in named(pattern, text)} <= {verdict}
        for leader in re.findall(r"depends most on (p\d)", text):
            assert leader == view.table.rows[0].label


def test_trust_agrees_with_the_cautions_and_the_verdicts(views):
    for view, output in views:
        trust = view.assessment
        if trust.level == "Yes":
            assert not view.cautions
            assert not re.search("cannot decide|no clear effect", " ".join(view.answer))
            assert "influential" in output.verdicts.values()
        for runs in re.findall(r"About ([\d,]+) runs", trust.step):
            assert 1 < int(runs.replace(",", "")) / output.diagnostics.runs_used <= 16


def test_a_small_design_counts_its_runs_and_draws_no_single_point():
    runs = gsalab.sample(dict.fromkeys("abc", scipy.stats.norm()), "ia", 16).to_frame()
    result = typed(gsalab.analyse(runs.eval("y = a + b * c"), "y", details=True))
    (output,) = result.outputs
    assert output_view(result, output).distribution[0].caption.startswith("The 32 of 128 runs")
    checks = detail_sections("y", output.diagnostics, result.settings)[0]
    assert (checks.charts, "no convergence chart" in checks.text) == ([], True)
