import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gsalab import InputError
from gsalab.data.expressions.columns import Columns
from gsalab.data.expressions.definitions import parse_definitions, with_definitions
from gsalab.data.expressions.evaluation import evaluate
from gsalab.data.expressions.specification import Specification
from gsalab.data.expressions.syntax import FUNCTIONS, Name, parse, spelled

NAN = np.nan
TABLE = {
    "a": [1.5, -2.0, 0.0],
    "b": [2.0, 0.5, 3.0],
    "flow [m3/s]": [1, 2, 3],
    "soil": ["clay", "sand", "clay"],
    "gap": [1, NAN, 0],
    "day_10": [5, 0, 1],
    "day_1": [1, 4, 1],
    "day_2": [2, 3, NAN],
    "day_5": [9, 2, 1],
    "cost_steel": [1, 2, 3],
    "cost_paint": [4, 1, 0],
}
COLUMNS = Columns({name: np.array(values) for name, values in TABLE.items()})


def value_of(text, columns=COLUMNS):
    return evaluate(parse(text, "define"), columns).array


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("`flow [m3/s]` * 2e-1", [0.2, 0.4, 0.6]),
        ("a*b", [3, -1, 0]),
        ("−a ≤ 1 × b", [1, 0, 1]),
        ("max(day_*)", [9, 4, NAN]),
        ("max(day)", [9, 4, NAN]),
        ("max(day_*)*2", [18, 8, NAN]),
        ("argmax(day_*)", [5, 1, NAN]),
        ("argmin(day_?)", [1, 5, NAN]),
        ("last(day_*)", [5, 0, 1]),
        ("mean(day_***2)", [111 / 4, 29 / 4, NAN]),
        ("sum(day_* > b)", [2, 3, NAN]),
        ("min(day_* - a)", [-0.5, 2, NAN]),
        ("sum(cost*)", [5, 3, 3]),
        ("sum(*_paint)", [4, 1, 0]),
        ("argmax(cost_*)", [2, 1, 1]),
        ("mean(a, b, 1)", [1.5, -1 / 6, 4 / 3]),
        ("gap ** 0", [1, NAN, 1]),
        ("gap > 5 or b > 0", [1, NAN, 1]),
        ("1 / a < 5", [1, 1, NAN]),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(value_of(text), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a + * b", "at character 5 .*a number or a column is missing"),
        ("a +", "at the end"),
        ("2 * (a + b", "character 5 .*not closed"),
        ("a + b)", "character 6 .*closes nothing"),
        ("a ^ 2", r"character 3 .*\*\*"),
        ("a < 15.8k", "character 9 .*15.8e3"),
        ("a < 25,000", "character 7 .*without commas"),
        ("a + flow [m3/s]", "character 10 .*backticks"),
        ("a + Cost_stel", "character 5 .*nearest is “cost_steel”"),
        ("a + soil", "character 5 .*holds text"),
        ("1 + max(a)", "character 5 .*one column"),
        ("sqrt(a, b)", "character 7 .*one argument"),
        ("a and b", "character 3 .*comparisons"),
        ("day_* + cost_*", "character 7 .*same times"),
        ("nse(day_*)", "needs observations"),
        ("nse(day_* - rmse(day_*))", "cannot hold another score"),
        ("1e999 * a", "too large"),
        ("__import__(a)", "no function"),
        ("a.__class__", "no column"),
        ("(" * 50 + "a" + ")" * 50, "nested more than 20"),
        ("-" * 50 + "a", "nested more than 20"),
        ("a" + "**a" * 50, "nested more than 20"),
        ("a" + "+a" * 1000, "limit is 400"),
        ("a" * 5000, "limit is 4,000"),
        ("0 < (0 < a < 1) < 1", "a chain cannot hold"),
    ],
    ids=lambda text: text[:20],
)
def test_an_error_points_at_the_place(text, message):
    with pytest.raises(InputError, match=message) as raised:
        value_of(text)
    assert raised.value.field == "define"


def test_the_longest_expression_is_evaluated():
    np.testing.assert_allclose(value_of("a" + "+a" * 199), 200 * np.array(TABLE["a"]))


def _joined(terms, signs):
    return st.tuples(terms, st.sampled_from(signs), terms).map(" ".join)


ARITHMETIC = st.recursive(
    st.sampled_from(["a", "b", "2.", ".5", "3e0"]),
    lambda terms: (
        _joined(terms, ["+", "-", "*", "/", "**"])
        | _joined(terms, [","]).map("max({})".format)
        | st.builds(str.format, st.sampled_from(["({})", "-{}", "abs({})", "log({})"]), terms)
    ),
    max_leaves=6,
)
CONDITIONS = st.recursive(
    _joined(ARITHMETIC, ["<", "<=", ">", ">=", "==", "!=", "< a <=", ">= b >"]),
    lambda terms: _joined(terms, ["and", "or", "and not"]) | terms.map("not ({})".format),
    max_leaves=3,
)


@settings(max_examples=150)
@given(ARITHMETIC | CONDITIONS)
def test_generated_expressions_mean_what_they_do_in_python(text):
    for run, ours in enumerate(np.broadcast_to(value_of(text), 3)):
        names = {"a": TABLE["a"][run], "b": TABLE["b"][run], "log": math.log}
        try:
            expected = float(eval(text, names))
        except (ArithmeticError, ValueError, TypeError):
            continue
        # Python stops at the first condition that settles the answer, and has complex powers.
        if np.isnan(ours):
            assert any(sign in text for sign in ("/", "**", "log"))
        else:
            assert ours == pytest.approx(expected)


PIECES = [*FUNCTIONS, *TABLE, "day_*", "and", "or", "not", *"()(),+-*/<>=`?. 01e", "**", "<="]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=12).map("".join))
def test_any_text_gives_numbers_or_an_input_error(text):
    try:
        values = value_of(text)
    except InputError as error:
        message = str(error)
    else:
        message = ""
        assert not np.isinf(values).any()
    assert "\n" not in message


@settings(max_examples=100)
@given(st.text(min_size=1, max_size=6) | st.sampled_from(["or", "x_", "day_*", "max"]))
def test_any_name_can_be_spelled(name):
    assert parse(f"{spelled(name)} * 2", "spec").root.operands[0] == Name(name, 0)


def test_scores_use_the_times_that_were_observed():
    runs = np.array([[2.0, 4, 99, 12], [1, 2, 99, 6], [3, 3, 99, 3]])
    values = {f"q_{t}": y for t, y in enumerate(runs.T)}
    columns = Columns(values, observed={"q_0": 1, "q_1": 2, "q_3": 6})
    np.testing.assert_allclose(value_of("rmse(q)", columns) ** 2, [41 / 3, 0, 14 / 3])
    np.testing.assert_allclose(value_of("nse(q_*)", columns), [1 - 41 / 14, 1, 0], atol=1e-12)
    np.testing.assert_allclose(value_of("kge(q)", columns), [1 - 2**0.5, 1, 1 - 2**0.5])
    np.testing.assert_allclose(value_of("rmse(log(q))", columns)[:2], [math.log(2), 0])


def test_a_definition_may_use_earlier_ones_and_be_a_series():
    texts = {"excess": "day_* - b", "peak": "max(excess)", "when": "argmax(excess)"}
    values = with_definitions(COLUMNS, parse_definitions(texts)).values
    np.testing.assert_allclose(values["excess_10"], [3, -0.5, -2])
    np.testing.assert_allclose([values["peak"], values["when"]], [[7, 3.5, NAN], [5, 1, NAN]])
    with pytest.raises(InputError, match="a column “a” already"):
        with_definitions(COLUMNS, parse_definitions({"a": "2 * b"}))


def test_a_specification_has_a_margin_for_each_side():
    specification = Specification.parse(["0 < a <= 1.5", "day_* < 5"])
    expected = [[1.5, -2, 0], [0, 3.5, 1.5], [-4, 1, NAN]]
    np.testing.assert_allclose(specification.margins(COLUMNS), expected)
    np.testing.assert_allclose(specification.missed_each(COLUMNS), [[0, 1, 1], [1, 0, NAN]])
    np.testing.assert_allclose(specification.missed(COLUMNS), [1, 1, NAN])
    with pytest.raises(InputError, match="a condition compares"):
        Specification.parse(["a - b"])


@settings(max_examples=100)
@given(CONDITIONS)
def test_the_sign_of_the_margin_is_the_outcome(text):
    try:
        specification = Specification.parse([text])
    except InputError:
        return
    margin, missed = specification.margins(COLUMNS).min(axis=0), specification.missed(COLUMNS)
    assert (missed[margin < 0] == 1).all()
    assert (missed[margin > 0] == 0).all()
