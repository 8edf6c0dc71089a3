"""Made-up files in real publishers' layouts: the commands of cases.json, and what the last must give."""

import json
from datetime import datetime
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from tests.conftest import Cli, Sql

FOLDER = Path(__file__).parents[1] / "cases" / "files"
CASES = {case["name"]: case for case in json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))}
SAID = {
    "hour_99": "time of day is unknown in 1 row, such as row 6 (99)",
    "unknown_clock_2500": "time of day is unknown in 1 row, such as row 6 (2500)",
    "unknown_clock_2500_named": "time of day is unknown in 1 row",
    "tims_two_pairs": "3 rows, such as row 2 (-118.301656, 34.098570), and is taken from 'POINT_X'",
    "prf_horario": "read as cp1252",
    "honhyo_dms": "read as cp932",
    "switrs_west": "missing minus is put back in 6 rows",
    "second_year_null_degrees": "'Longitude' and 'Latitude', which this source leaves empty",
}
HOURS = ("14:30", "08:05", "21:45", "00:15", "17:10", "06:50")
LOCAL_TIMES = {
    **dict.fromkeys(("hub_east_clock", "hub_date_time", "prf_horario", "fars_parts", "switrs_west"), HOURS),
    **dict.fromkeys(("unknown_clock_2500", "unknown_clock_2500_named"), (*HOURS[:5], "00:00")),
    "hour_99": ["14:00", "08:00", "21:00", "00:00", "17:00", "00:00"],
    "yyyymmddhh": ["14:00", "08:00", "21:00", "00:00", "17:00", "06:00"],
}
DAYS = ["03-15", "04-17", "05-19", "06-21", "09-23", "11-25"]


@pytest.fixture(scope="module")
def one_database(server):
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute("create database file_cases template prepared strategy file_copy")
        sql = Sql(url := make_conninfo(server, dbname="file_cases"))
        yield Cli(url), sql
        sql.connection.close()
        connection.execute("drop database file_cases with (force)")


@pytest.fixture
def run(one_database, monkeypatch):
    """Runs commands in the folder of the cases. Each network is added only once."""
    monkeypatch.chdir(FOLDER)
    cli, sql = one_database

    def commands(*each):
        have = {row.name for row in sql("select name from hotspot.networks")}
        return [cli(*words) for words in each if words[0] != "network" or words[2] not in have]

    commands.cli, commands.sql = cli, sql
    return commands


@pytest.mark.parametrize("name", CASES)
def test_a_case(run, name):
    right = CASES[name]["right"]
    load = run(*CASES[name]["commands"])[-1]
    assert (load["loaded"], load["rejected"], load["deleted"]) == (right["loaded"], right["rejected"], 0)
    assert (
        [SAID[name] in each for each in load["warnings"]] == [True] if name in SAID else not load["warnings"]
    )
    events = run.sql(
        """select st_x(geom) as x, st_y(geom) as y, time, category, count,
            to_char(time at time zone %s, 'MM-DD HH24:MI') as local
        from hotspot_data.event where dataset = %s order by load_id desc, row_number""",
        load["columns"]["time_zone"],
        name,
    )
    assert len(events) == right.get("stored", right["loaded"])
    if name == "ids_restart_each_year":  # its place is that of the first year, which must still be there
        assert events[0][:2] == pytest.approx((-118.302653, 34.099912))
        events = events[6:]
    assert events[0][:2] == pytest.approx((right["first_lon"], right["first_lat"]), abs=1e-5)
    assert events[0].time == (right["first_time_utc"] and datetime.fromisoformat(right["first_time_utc"]))
    if name in LOCAL_TIMES:
        assert [each.local for each in events] == list(
            map(" ".join, zip(DAYS, LOCAL_TIMES[name], strict=True))
        )
    if name == "export_replace":
        assert sum(each.count for each in events) == 9
    if name == "null_words":
        assert [each.time is None for each in events] == [False] * 4 + [True] * 2
        assert [each.category for each in events] == ["theft", None, None, "theft", "theft", "theft"]


@pytest.mark.parametrize(
    ("name", "without", "words"),
    [
        ("baac_scaled", "--scale", ("such as 0234635, 4885715", "give --scale 1e-5.")),
        ("honhyo_dms", "--angles", ("such as 1394451385, 354038233", "give --angles dms.")),
    ],
)
def test_the_option_that_a_case_needs_is_named(run, name, without, words):
    network, load = CASES[name]["commands"]
    run(network)
    said = run.cli.refused("events", "add", "bare", *load[3 : load.index(without)])
    assert all(each in said for each in words), said


def test_the_wrong_datum_is_named(run):
    network, first, _ = CASES["replace_forgets_crs"]["commands"]
    said = run(network, ("events", "add", "no_crs", *first[3:-2], "--dry-run"))[-1]["warnings"]
    assert "lie beside the streets. They lie on them in ED50 / UTM zone 31N" in said[0]


def test_ids_that_start_again_each_year_are_warned_of(run, tmp_path):
    run(CASES["fars_parts"]["commands"][0])
    add = ("events", "add", "years")
    run((*add, "fars_2021.csv", "--network", "la", "--id", "ST_CASE"))
    [said] = run((*add, "fars_2022.csv"))[0]["warnings"]
    assert "moves 6 of the 6 events whose ids it knows" in said
    assert "--id 'YEAR,ST_CASE' --replace" in said
    assert run.sql.value("select warnings from hotspot.loads order by load_id desc limit 1") == [said]

    first, second = ((FOLDER / f"fars_{year}.csv").read_text() for year in (2021, 2022))
    (both := tmp_path / "both.csv").write_text(first + second.partition("\n")[2])
    assert "--id 'YEAR,ST_CASE' --replace" in run((*add, both))[0]["warnings"][-1]
    [load] = run((*add, both, "--id", "YEAR,ST_CASE", "--replace"))
    assert (load["loaded"], load["warnings"]) == (12, [])
