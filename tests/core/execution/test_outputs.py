"""What models print, write and return, and the columns that come of it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.execution.outputs import UnreadableError, from_file, from_printed


def holding(text):
    Path("file").write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path("file")


@pytest.mark.parametrize(
    ("text", "outputs"),
    [
        ("step 1\n7\n0.1\n\n", {"y": 0.1}),
        ("1.5 -2e3\r\n", {"y1": 1.5, "y2": -2000}),
        ("1.5,2", {"y1": 1.5, "y2": 2}),
        ("1,5;2,25", {"y1": 1.5, "y2": 2.25}),
        ("[1.5 2. ]", {"y1": 1.5, "y2": 2}),
        ("[1] 3.25", {"y": 3.25}),
        ("  1.5D+02  0.25-101", {"y1": 150, "y2": 0.25e-101}),
        ("nan 2", {"y1": None, "y2": 2}),
        ("10%\r50%\r\x1b[32m4\x1b[0m", {"y": 4}),
        ("peak flow = 3, cost=2", {"peak flow": 3, "cost": 2}),
        ('{"a": 1, "ok": "yes", "b": {"c": [1, null]}}', {"a": 1, "b.c": [1, None]}),
        ('log\n{\n "a": [\n  1,\n  2\n ]\n}', {"a": [1, 2]}),
        ("{'a': np.float64(1.5), 'b': 2}", {"a": 1.5, "b": 2}),
        ('{"a\\u001b[2J": 1}', {"a [2J": 1}),
        ("2.5\r\n".encode("utf-16"), {"y": 2.5}),
    ],
)
def test_printed(text, outputs):
    assert from_printed(holding(text)) == outputs


@pytest.mark.parametrize(
    "text",
    [
        "",
        "3\nDone in 3.2 s",
        "nan",
        "inf",
        '{"a": 1',
        '{"a": "x"}',
        "1_000",
        "[]",
        "[1, 2",
        "12:30",
    ],
)
def test_nothing_is_guessed_from_other_lines(text):
    with pytest.raises(UnreadableError):
        from_printed(holding(text))


@pytest.mark.parametrize(
    ("text", "outputs"),
    [
        ("4\n", {"y": 4}),
        ("1\n5\n2\n", {"y": [1, 5, 2]}),
        ("cost,mass\n1.5,2\n", {"cost": 1.5, "mass": 2}),
        ("name;value\ncost;1,5\nmass;2\n", {"cost": 1.5, "mass": 2}),
        ("1.5 cost\n2 mass\n", {"cost": 1.5, "mass": 2}),
        ("# results\ncost = 1.5\nmass = 2\n", {"cost": 1.5, "mass": 2}),
        ("  1.0  2.0  3.0\n  4.0\n", {"y1": 1, "y2": 2, "y3": 3, "y4": 4}),
        ("1 2\n3\n4 5\n6\n", {"y1": [1, 4], "y2": [2, 5], "y3": [3, 6]}),
        (" a b c\n 1.5D0 2\n 3\n", {"a": 1.5, "b": 2, "c": 3}),
        ("t q r\n0 2\n3\n1 5\n6\n", {"t": [0, 1], "q": [2, 5], "r": [3, 6]}),
        ("t q\n0 1.5\n1 nan\n2 3\n", {"t": [0, 1, 2], "q": [1.5, None, 3]}),
        (",q\n0,1.5\n1,2\n2,3\n", {"q": [1.5, 2, 3]}),
        ("date,q\n2020-01-01,1.5\n2020-01-02,2\n", {"q": [1.5, 2]}),
        ('[{"t": 0, "q": 1},\n {"t": 1, "q": 2}]', {"t": [0, 1], "q": [1, 2]}),
    ],
)
def test_written(text, outputs):
    assert from_file(holding(text)) == outputs


@pytest.mark.parametrize("text", ["", "error: diverged\nat step 3\n", '{"a": 1,\n"b"', "t,q\n"])
def test_a_file_without_outputs(text):
    with pytest.raises(UnreadableError):
        from_file(holding(text))


ROWS = pd.DataFrame({"k": [1.0, 2.0, 4.0]})


def test_a_series_is_named_by_its_times_and_an_echoed_input_is_dropped():
    runs = gsalab.run(ROWS, lambda k: {"k": k, "t": [0, 0.1 + 0.2], "q": [k, 2 * k], "peak": k})
    assert runs.to_dict("list") == {
        "k": [1, 2, 4],
        "q_0": [1, 2, 4],
        "q_0.3": [2, 4, 8],
        "peak": [1, 2, 4],
    }
    assert list(gsalab.run(ROWS, lambda k: {"k": -k})) == ["k", "k (2)"]


def test_series_on_other_times_are_compared_at_the_same_times():
    def line(k):
        time = np.linspace(0, 4, int(k) + 1)
        return pd.DataFrame({"time": time, "q": k * time})

    with pytest.warns(UserWarning, match="2 runs gave other values of “time”"):
        runs = gsalab.run(ROWS, line)
    assert list(runs) == ["k", "q_0", "q_1", "q_2", "q_3", "q_4"]
    assert np.allclose(runs.iloc[:, 1:], np.outer(ROWS.k, range(5)))


def test_too_few_unnamed_numbers_are_a_failure_wherever_they_come():
    with pytest.warns(UserWarning, match="Run 1 gave 2 numbers, where other runs gave 3"):
        runs = gsalab.run(ROWS, lambda k: [k, k] if k == 1 else [k, k, k])
    assert runs.isna().sum(axis=1).tolist() == [3, 0, 0]
