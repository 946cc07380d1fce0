import math
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from income_mi.errors import InputError
from income_mi.settings.expression import MAX_DEPTH, MAX_LENGTH, parse

NAN = math.nan
COLUMNS = {"X": np.array([1.0, 2.0, NAN]), "T": np.array(["a", "b  c", None], dtype=object)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("X == 1", [1, 0, 0]),
        ("X != 1", [0, 1, 0]),
        ("not X == 1", [0, 1, 1]),
        ("X not in [1]", [0, 1, 0]),
        ("1 < X <= 2 or T == 'a'", [1, 1, 0]),
        ("T in ['b  c']", [0, 1, 0]),
        ("X\n  + 1", [2, 3, NAN]),
        ("1 / (X - 1)", [NAN, 1, NAN]),
        ("X ** 0", [1, 1, NAN]),
        ("9 ** 9 ** 9 ** 9", [NAN, NAN, NAN]),
        ("choose(X, 10, 20)", [10, 20, NAN]),
        ("first_of(X, 0)", [1, 2, 0]),
        ("max(X, 1.5)", [1.5, 2, NAN]),
        ("is_blank(T)", [0, 0, 1]),
        ("X if X > 1 else None", [NAN, 2, NAN]),
    ],
)
def test_values(text, expected):
    for columns in (COLUMNS, pd.DataFrame(COLUMNS)):
        np.testing.assert_array_equal(parse(text).numbers(columns, 3), expected)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "X.real",
        "X[0]",
        "(lambda: 1)()",
        "[x for x in X]",
        "f'{X}'",
        "(y := 1)",
        "abs(*X)",
        "X is None",
        "X == None",
        "X in [1, None]",
        "X & 1",
        "X = 1",
        "X > 1 # a note\nand X < 3",
        "",
        "-" * (MAX_DEPTH + 1) + "1",
        "(" * 3000 + "1" + ")" * 3000,
        "1" + "+1" * 4000,
        "X" * (MAX_LENGTH + 1),
    ],
    ids=lambda text: text[:20],
)
def test_anything_outside_the_language_is_refused(text):
    with pytest.raises(InputError, match="The expression"):
        parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [("T == 1", "text with a number"), ("T < 'b'", "orders text"), ("XX", "Did you mean X")],
)
def test_mistakes_found_with_the_data(text, message):
    with pytest.raises(InputError, match=message):
        parse(text).values(COLUMNS, 3)


def test_text_that_is_blank_throughout_is_still_text():
    frame = pd.DataFrame({"T": pd.Series([None, None], dtype=object)})
    assert parse("T == 'a'").holds(frame, 2).tolist() == [False, False]


def combined(parts, operators):
    return st.tuples(parts, st.sampled_from(operators), parts).map(lambda p: f"({' '.join(p)})")


NUMBERS = st.recursive(
    st.sampled_from(["X", "Y", "2", "-3", "0.5"]), lambda n: combined(n, "+-*"), max_leaves=6
)
CONDITIONS = st.recursive(
    combined(NUMBERS, ["==", "!=", "<", "<=", ">", ">="]),
    lambda c: combined(c, ["and", "or", "and not"]),
    max_leaves=4,
)


@given(NUMBERS | CONDITIONS, st.integers(-5, 5), st.integers(-5, 5))
def test_without_blanks_it_agrees_with_python(text, x, y):
    columns = {"X": np.array([x]), "Y": np.array([y])}
    assert parse(text).numbers(columns, 1)[0] == eval(text, {"X": x, "Y": y})


@given(NUMBERS, st.sampled_from(["==", "!=", "<", ">="]))
def test_a_comparison_with_a_blank_is_false(text, operator):
    columns = {"X": np.array([NAN]), "Y": np.array([1.0])}
    assert not parse(f"X + {text} {operator} Y").holds(columns, 1)[0]


TOKENS = (
    "X T Z 0 1 1e299 'a' '' None True ( ) [ ] , + - * / // % ** == != < in not and or if else "
    "min( choose( log( first_of( is_blank( . : # \\ \0 é"
)


@given(st.lists(st.sampled_from(TOKENS.split()), max_size=9).map(" ".join) | st.text(max_size=12))
def test_any_text_gives_values_or_a_message(text):
    with suppress(InputError):
        expression = parse(text)
        assert parse(expression.text).text == expression.text
        assert expression.values(COLUMNS, 3).shape == (3,)
