"""Conditions choose the rows that SQL would, and a slip in one is pointed at."""

import datetime
import random
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pytest

from pghotspot.errors import InputError
from pghotspot.readers.conditions import parse_condition

ROWS = pa.table(
    {
        "Mode": ["cycle", "car", None, "O'Neil 5%"],
        "speed limit": ["30", "100", "none", "7,5"],
        "hour": [7, 9, None, 23],
        "share": pa.array([0.1, float("nan"), 2, None], pa.float32()),
        "lit": [True, False, None, True],
        "bridge": ["yes", "F", None, "1"],
        "id": [2**53, 2**53 + 1, 1, 2],
        "day": [datetime.date(2024, 1, day) for day in (1, 2, 3, 4)],
        "at": pa.array([0, 3600, 7200, None], pa.timestamp("s", "Europe/Paris")),
        "nothing": [None] * 4,
    }
)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("mode = 'cycle'", [0]),
        ("MODE != 'cycle'", [1, 3]),
        ("mode = \u2018car\u2019", [1]),
        ("mode = 'O''Neil 5%'", [3]),
        ("mode ilike 'C%'", [0, 1]),
        (r"mode like '%5\%'", [3]),
        ("mode like 'c.r'", []),
        ('"speed limit" > 20', [0, 1]),
        ("speed_limit < '31'", [0, 3]),
        ("speed_limit in (30.0, 'none')", [0, 2]),
        ("speed_limit > hour", [0, 1]),
        ("not hour between 7 and 9", [3]),
        ("9 <= hour", [1, 3]),
        ("hour = '07'", [0]),
        ("hour not in (7, 8.5)", [1, 3]),
        ("share = 0.1 or share is null", [0, 1, 3]),
        ("not lit", [1]),
        ("bridge = true and lit", [0, 3]),
        ("id = 9007199254740993", [1]),
        ("day between '2024-01-02' and '2024-01-03'", [1, 2]),
        ("at >= '1970-01-01 02:00'", [1, 2]),
        ("at in ('1970-01-01 02:00Z')", [2]),
        ("nothing = 1 or nothing <> 'a' or nothing is not null", []),
    ],
)
def test_values_are_compared_as_a_user_means(text, rows):
    assert np.flatnonzero(parse_condition(text).evaluate(ROWS)).tolist() == rows


def test_random_conditions_agree_with_sql():
    rng = random.Random(1)
    rows = [(rng.choice([None, 1, 2, 10]), rng.choice([None, "a", "ab", "B"])) for _ in range(60)]
    numbers, texts = zip(*rows, strict=True)
    oracle = sqlite3.connect(":memory:")
    oracle.executescript("pragma case_sensitive_like = on; create table t (n integer, s text)")
    oracle.executemany("insert into t values (?, ?)", rows)
    tests = ["n < 2", "n >= 2", "n <> 10", "n in (1, 10)", "n not between 2 and 9", "n is null", "s = 'a'"]
    tests += ["s not in ('a', 'B')", "s like 'a_'", "s not like 'b%'", "s is not null", "s > 'a'"]

    def made(depth):
        if not depth:
            return rng.choice(tests)
        form = rng.choice(["{} and {}", "{} or {}", "not {}", "not ({})", "({} or {})"])
        return form.format(made(depth - 1), made(rng.randrange(depth)))

    as_text = pa.array([n and str(n) for n in numbers]).dictionary_encode()
    for _ in range(200):
        text = made(4)
        expected = [bool(truth) for (truth,) in oracle.execute(f"select {text} from t order by rowid")]
        for n in (pa.array(numbers), as_text):
            assert parse_condition(text).evaluate({"n": n, "s": texts}).tolist() == expected, text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (" ", "is empty"),
        ("mode = 'cycle", "never closed at character 8"),
        ("mode = 'a' and", "needs a column at its end"),
        ("(hour > 1", r"needs `\)`"),
        ("speed limit > 1", "needs a comparison.* character 7"),
        ("hour > 1; drop table t", "unknown at character 9"),
        ("hour > (select 1)", "needs a value at character 8"),
        ("hour = null", "is null"),
        ("'mode' = 'car'", "a value where a column belongs"),
        ("mode = '\0'", "not text"),
        ('mode = "cycle"', "named like 'cycle'.* single quotes"),
        ("severity = 1", "one of: Mode, speed limit, hour"),
        ("hour = 'noon'", "holds numbers"),
        ("day > 'May'", "holds times"),
        pytest.param("(" * 5000 + "lit", "40 levels", id="deep"),
        pytest.param(" or ".join(["lit"] * 201), "200 tests", id="wide"),
        pytest.param("a" * 100_001, "100,000 characters", id="long"),
    ],
)
def test_a_slip_is_named(text, said):
    with pytest.raises(InputError, match=said):
        parse_condition(text).evaluate(ROWS)


def test_two_columns_choose_together_and_an_unknown_value_is_named():
    table = pyarrow.csv.read_csv(Path(__file__).parents[1] / "cases/streets/two_columns.csv")
    assert parse_condition("mode = 'cycle' and severity = 'serious'").evaluate(table).sum() == 10
    condition = parse_condition("mode in ('cycle', 'bike', 1) and a < 'x' and b <> c")
    assert (condition.columns, condition.texts) == (["mode", "a", "b", "c"], {"mode": ["cycle", "bike"]})
    with pytest.raises(InputError, match=r"'bike' in column 'mode'.* car, cycle"):
        condition.check_texts("mode", {"cycle", "car"})


def test_parsing_imports_nothing_heavy():
    code = (
        "import sys, pghotspot.readers.conditions as c; c.parse_condition('a = 1').texts; print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "pyarrow"} & set(loaded.split())
