"""Columns are brought from a second table by key, as the worst, any or a count."""

import numpy as np
import pandas
import pytest

from pghotspot import InputError
from pghotspot.readers.formats import parquet
from pghotspot.readers.joins import join_columns
from pghotspot.readers.options import EventOptions
from pghotspot.readers.remote import feed_files
from pghotspot.readers.sources import open_source
from pghotspot.service.loading.events import request_for
from tests.files.forms import workbook, zipped

CRASHES = "ref,x,y\n1,600010,5040000\n2,600020,5040000\n3,600030,5040000\n"
PERSONS = "ref,injury,mode\n001,Slight,car\n1.0,fatal,cycle\n2,slight,car\n2,unknown,car\n9,fatal,car\n"
WORST = "severity = worst(injury: fatal, serious, slight)"
ALL = [WORST, "cyclist = any(mode = 'cycle')", "persons = count()"]
RIGHT = {"severity": ["fatal", "slight", None], "cyclist": [True, False, False], "persons": [2, 2, 0]}


def joined(source, **given):
    options = EventOptions(**{"id": "ref"} | given)
    with open_source(source, request_for(options)) as table:
        own = table.columns
        table, _ = join_columns(table, options, {})
        rows = [row for batch in table.batches() for row in batch.cells.to_pylist()]
    return {name: [row[name] for row in rows] for name in table.columns if name not in own}, " ".join(
        table.warnings
    )


def test_the_second_table_may_be_anywhere(write):
    crashes, persons = write("crashes.csv", CRASHES), write("persons.csv", PERSONS)
    sheets = {
        name: [line.split(",") for line in text.split()] for name, text in (("c", CRASHES), ("p", PERSONS))
    }
    for source, options in [
        (crashes, {"join": persons}),
        (pandas.read_csv(crashes), {"join": pandas.read_csv(persons)}),
        (
            crashes,
            {"join": write("other.csv", PERSONS.replace("ref", "Crash No")), "join_on": "ref=crash_no"},
        ),
        (write("a.zip", zipped({"crash.csv": CRASHES, "person.csv": PERSONS})), {"layer": "crash"}),
        (write("a.xlsx", workbook(**sheets)), {"layer": "c"}),
    ]:
        found, warnings = joined(source, bring=ALL, **options)
        assert found == RIGHT
        assert "no row for 1 event, such as '3'" in warnings
        assert "count as unknown: unknown (1)" in warnings


def test_each_column_comes_from_the_table_that_has_it_and_rows_of_persons_from_themselves(write):
    tables = [write("persons.csv", PERSONS), write("vehicles.csv", "ref,type\n3,bus\n3,car\n")]
    bring = [WORST, "bus = any(type = 'bus')", "vehicles = count() from vehicles"]
    assert joined(write("crashes.csv", CRASHES), join=tables, bring=bring)[0] == {
        "severity": RIGHT["severity"],
        "bus": [False, False, True],
        "vehicles": [0, 0, 2],
    }
    each = write("each.csv", "ref,x,y,injury\n1,1,1,fatal\n1,1,1,slight\n2,2,2,slight\n")
    assert joined(each, bring=WORST)[0] == {"severity": ["fatal", "fatal", "slight"]}


def test_keys_that_start_again_each_year_are_joined_within_each_years_zip(write):
    years = [
        write(
            f"{year}.zip",
            zipped({"crash.csv": f"year,ref,x,y\n{year},1,1,1\n", "person.csv": f"ref,injury\n1,{injury}\n"}),
        )
        for year, injury in ((2020, "slight"), (2021, "fatal"))
    ]
    found = joined(years, layer="crash", id="year,ref", join_on="ref", bring=WORST)
    assert found == ({"severity": ["slight", "fatal"]}, "")


def test_it_agrees_with_a_plain_definition_across_batches(monkeypatch):
    monkeypatch.setattr(parquet, "BATCH_ROWS", 64)
    rng = np.random.default_rng(0)
    crashes = pandas.DataFrame({"year": np.repeat([2020, 2021], 100), "case": np.tile(np.arange(100), 2)})
    persons = crashes.sample(500, replace=True, random_state=0).assign(grade=rng.choice([1, 2, 3, 4, 9], 500))
    bring = ["w = worst(grade: 2, 3, 4, 1)", "a = any(grade = 4)", "n = count(grade < 4)"]
    found, _ = joined(crashes, id="year,case", join=persons, bring=bring)
    for at, crash in crashes.iterrows():
        grades = persons.grade[(persons.year == crash.year) & (persons.case == crash.case)].tolist()
        assert found["w"][at] == next((str(grade) for grade in (2, 3, 4, 1) if grade in grades), None)
        assert (found["a"][at], found["n"][at]) == (4 in grades, sum(grade < 4 for grade in grades))


def test_what_would_join_wrongly_is_refused_or_warned_of(write):
    crashes, persons = write("crashes.csv", CRASHES), write("persons.csv", PERSONS)
    vehicles, again = write("vehicles.csv", "ref,type\n3,bus\n"), write("next.csv", PERSONS + "3,fatal,car\n")
    wide = "ref,a,b,c,d,e,injury\n1,,,,,,fatal\n"
    renamed = [write("2020.csv", wide), write("2021.csv", wide.replace("injury", "hurt"))]
    for options, said in [
        ({"join": persons}, "--join needs --bring"),
        ({"bring": WORST}, "none is given"),
        ({"join": persons, "bring": WORST, "id": None}, "Give --id, or --join-on"),
        ({"join": persons, "bring": "max(injury)"}, "--bring cannot be"),
        ({"join": persons, "bring": "s = worst(injury)"}, "does not say which values are worse"),
        ({"join": persons, "bring": "s = worst(injury: K, A)"}, r"No row has any of K, A .* fatal \(2\)"),
        ({"join": persons, "bring": "c = any(mode = cycle)"}, "single quotes"),
        ({"join": persons, "bring": "x = count()"}, "have a column 'x' already"),
        ({"join": persons, "bring": WORST, "join_on": "x"}, "lacks the key x"),
        (
            {"join": persons, "bring": WORST, "join_on": "x=ref"},
            "Their keys are like '600010', and its are like '1'",
        ),
        ({"join": [persons, vehicles], "bring": "n = count()"}, "`from` and one of: persons, vehicles"),
        ({"join": [persons, again], "bring": WORST}, "The key '1' is in both .* one year at a time"),
        ({"join": renamed, "bring": WORST}, "2021.csv is like"),
        (
            {"join": write("page.json", '{"total_count": 5, "results": [{"ref": 1}]}'), "bring": ALL[2]},
            "one page",
        ),
    ]:
        with pytest.raises(InputError, match=said):
            joined(crashes, **options)
    assert (
        "No row of the second table meets" in joined(crashes, join=persons, bring="c = any(mode = 'bike')")[1]
    )
    years = write("years.csv", "year,ref,x,y\n2020,1,1,1\n2021,1,1,1\n")
    assert (
        "Several events have the key '1'"
        in joined(years, id="year,ref", join_on="ref", join=persons, bring=WORST)[1]
    )
    saved = write("saved.csv", 'ref,mode\n"1,001",ve\u0301lo\n')
    found, _ = joined(write("c.csv", "ref,x,y\n1001,1,1\n"), join=saved, bring="c = any(mode = 'vélo')")
    assert found == {"c": [True]}
    rounded = write("rounded.csv", "ref,injury\n2.016E+11,fatal\n1,slight\n")
    found, warnings = joined(write("c.csv", "ref,x,y\n2.016E+11,1,1\n1,1,1\n"), join=rounded, bring=WORST)
    assert (found["severity"], "rounded by a spreadsheet" in warnings) == ([None, "slight"], True)


def test_a_dataset_remembers_what_it_brings_and_a_feed_follows_both_tables(
    cli, sql, grid, write, monkeypatch
):
    monkeypatch.setattr(feed_files, "QUIET_SECONDS", 0)
    crashes, persons = write("crashes.csv", CRASHES), write("persons.csv", PERSONS)
    add = ("events", "add", "d", crashes)
    bring = [word for text in ALL for word in ("--bring", text)]
    cli(*add, "--network", "grid", "--id", "ref", "--join", persons, *bring, "--category", "severity")
    stored = "select category, attributes from hotspot.events order by event_id"
    assert sql(stored)[0] == ("fatal", {"cyclist": True, "persons": 2})
    assert cli(*add, "--join", persons)["unchanged"] == 3
    assert "Name it with --join" in cli.refused(*add)
    cli("events", "export", "d", "--out", crashes.with_name("out.csv"))
    assert cli("events", "add", "d", crashes.with_name("out.csv"))["unchanged"] == 3

    pattern = crashes.with_name("crash*.csv")
    cli("feed", "add", "f", pattern, "--dataset", "d", "--schedule", "@daily", "--join", persons)
    assert cli("feed", "pull", "f")["pulls"][0]["unchanged"] == 3
    assert cli("feed", "pull", "f")["pulls"][0]["read"] == 0
    write("persons.csv", PERSONS + "3,serious,car\n")
    assert cli("feed", "pull", "f")["pulls"][0]["updated"] == 1
    assert sql(stored)[2] == ("serious", {"cyclist": False, "persons": 1})
    persons.unlink()
    assert cli.run("feed", "pull", "f").exit_code == 1
    assert "No such file" in sql.value("select last_error from hotspot.feeds")
    assert "bring" not in cli(*add, "--bring", "", "--category", "", "--dry-run")["columns"]
    assert "password or a token" in cli.refused(
        "feed",
        "add",
        "g",
        crashes,
        "--dataset",
        "d",
        "--schedule",
        "@daily",
        "--join",
        "http://127.0.0.1/p?token=x",
    )
