"""Facts about a table are exact, computed once, and never outlive the values they describe."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.analysis.preparation import prepare
from gsalab.base.request import Request
from gsalab.data import profile as profile_module
from gsalab.data.dataset import make_dataset
from gsalab.data.profile import Profile
from gsalab.data.roles.choice import choose_roles, split
from gsalab.data.structure.readings import find_structure
from gsalab.reading.table import load_table
from gsalab.stats.equal_rows import find_points
from tests.models.textbook import UNIT, problem_of


@pytest.mark.parametrize(("d", "levels"), [(1, 5), (3, 4), (70, 2), (12, 300)])
def test_equal_rows_are_those_of_equal_tuples(d, levels):
    """In the wide tables the digits overflow 64 bits, and some rows differ in one end alone."""
    rng = np.random.default_rng(d)
    X = rng.integers(levels, size=(200, d))[rng.integers(200, size=600)].astype(float)
    X[::7, 0] += 1
    X[::11, -1] = np.nextafter(X[::11, -1], np.inf)
    numbers, rows = {}, list(map(tuple, X))
    expected = [numbers.setdefault(row, len(numbers)) for row in rows]
    for points in (find_points(X), Profile(X).points):
        assert points.of_row.tolist() == expected
        assert points.first.tolist() == [rows.index(row) for row in numbers]
        assert points.counts.tolist() == list(Counter(rows).values())
        assert points.occurrence.tolist() == [rows[:at].count(row) for at, row in enumerate(rows)]


def test_zero_has_no_sign_and_a_missing_value_no_equal():
    X = np.array([[0.0, 1], [-0.0, 1], [np.nan, 1], [np.nan, 1]])
    assert find_points(X).of_row.tolist() == [0, 0, 1, 2]
    assert Profile(X[:2]).points.of_row.tolist() == [0, 0]


def test_a_profile_follows_the_values():
    X = np.random.default_rng(0).random((30, 3))
    data = make_dataset(X, X[:, 0], None, None, [])
    assert not data.profile.has_repeats
    assert data.rows(np.arange(30) // 2).profile.has_repeats
    assert data.rows(np.arange(30)).profile is data.profile


@pytest.mark.parametrize("design", ["saltelli", None])
def test_roles_readings_and_methods_share_what_is_found(design, monkeypatch):
    calls = Counter()
    for name in ("recognise", "find_dependence"):

        def counted(*arguments, name=name, original=getattr(profile_module, name)):  # noqa: B008
            calls[name] += 1
            return original(*arguments)

        monkeypatch.setattr(profile_module, name, counted)
    X = np.random.default_rng(0).integers(5, size=(600, 5))
    X = gsalab.sample(problem_of([UNIT] * 5), design, 64).X if design else X
    frame = pd.DataFrame(X, columns=list("abcde")).eval("y = a * 1.1 + b * c / 7 + e / 13")
    table = load_table(frame.to_csv(index=False).encode())
    roles = choose_roles(table)
    study = prepare(*split(table, roles)[:2], Request(), roles=roles)
    assert study.runs().dependence is study.runs().dependence
    assert calls == {"recognise": 1, "find_dependence": 1}


def test_the_raw_rows_stay_within_reach():
    X = np.repeat(np.random.default_rng(0).random((40, 3)), 3, axis=0)
    data, _ = find_structure(make_dataset(X, np.arange(120), None, None, []), "auto", 0)
    assert data.Y[0].tolist() == list(range(1, 120, 3))
    assert np.array_equal(data.raw.X, X)
    assert data.raw.Y[0].tolist() == list(range(120))
