"""`ask` and `total` on a real database, and a language model behind a loopback server."""

import json
import shlex
from pathlib import Path

import geopandas
import pandas
import pytest

from pghotspot.service.questions import names
from tests import towns
from tests.conftest import Cli
from tests.servers import Answer, serving


@pytest.fixture(autouse=True)
def _own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("PGHOTSPOT_HOME", str(tmp_path / "home"))


@pytest.fixture
def calls(crashes, db):
    """Events on the clock of another zone, with columns of their own, one of which is called month."""
    rows = towns.crashes(1).assign(
        when=pandas.date_range("2023-12-30", periods=200, freq="7h").astype(str),
        month="secret",
        light=["Dark - lit", "Daylight"] * 99 + ["Dark - unlit", None],
        caller=[f"Person {i}" for i in range(200)],
    )
    db.add_events(
        "calls",
        rows,
        network="grid",
        id="id",
        time="when",
        category="kind",
        count="hurt",
        time_zone="Asia/Kolkata",
    )
    db.add_areas(
        "wards", towns.squares(2, 2, 401, title=["Old Town", "Docks", "Hill", "O'Hare"], people=[1, 2, 3, 5])
    )
    return rows.assign(when=pandas.to_datetime(rows.when))


def test_a_question_its_command_and_its_follow_ups(crashes, cli, sql):
    dry = cli("ask", "the three worst places for cyclists since March 2024", "--dry-run")
    assert dry["command"] == "pghotspot rank crashes --top 3 --from 2024-03-01 --category bike"
    assert sql.value("select count(*) from hotspot.runs") == 0

    found = cli("ask", "and in April 2024?")
    assert (found["is_follow_up"], found["request"]["to"], found["request"]["top"]) == (True, "2024-04-30", 3)
    assert found["top_sites"] == cli(*shlex.split(found["command"])[1:])["top_sites"]
    assert f"The worst is {found['top_sites'][0]['name']}" in found["answer"]
    assert Path(found["files"][0]).read_bytes().startswith(b"\x89PNG")

    bikes = crashes[(crashes.kind == "bike") & crashes.when.str.startswith("2024-04")]
    said = cli.text("ask", "how", "many", "is", "that?")
    assert (
        "Understood, after your last question: Count the events: crashes, only “bike”, from 1 April" in said
    )
    assert f"There were {bikes.hurt.sum()} crashes." in said
    assert cli("ask", "--new", "cyclists")["events"] == crashes.hurt[crashes.kind == "bike"].sum()

    assert '"drunk"' in cli.refused("ask", "hotspots of drunk cyclists")
    assert "runs only from January 2024 to July 2024" in cli.refused("ask", "how many crashes in 2019")
    assert "no time of day" in cli.refused("ask", "how many crashes at night")
    assert "needs a question" in cli.refused("ask")
    assert sql.value("select count(*) from hotspot.runs") == 2


def test_totals_equal_plain_sums_for_a_reader(calls, login, cli):
    reader, hours = Cli(login("hotspot_reader")), calls.when.dt.hour
    places = geopandas.points_from_xy(calls.x - towns.ORIGIN[0], calls.y - towns.ORIGIN[1])
    for question, chosen in {
        "how many calls": hours >= 0,
        "how many calls in January": calls.when.dt.month == 1,
        "how many calls at night, not bikes": ((hours >= 22) | (hours < 6)) & (calls.kind != "bike"),
        "how many calls on 31 December 2023": calls.when.dt.date.astype(str) == "2023-12-31",
        "how many calls in the dark at weekends": calls.light.str.startswith("Dark", na=False)
        & (calls.when.dt.day_of_week > 4),
        "how many calls in O'Hare": (places.x > 401) & (places.y > 401),
    }.items():
        found = reader("ask", question)
        assert 0 < found["events"] == calls.hurt[chosen].sum(), question
        assert reader(*shlex.split(found["command"])[1:])["events"] == found["events"]

    for by, keys in {
        "quarter": calls.when.dt.to_period("Q").dt.strftime("%Y-Q%q"),
        "week": calls.when.dt.to_period("W").dt.start_time.dt.strftime("%Y-%m-%d"),
        "weekday": calls.when.dt.day_name(),
        "hour": hours,
        "light": calls.light.fillna("(none)"),
        "category": calls.kind,
    }.items():
        rows = reader("total", "calls", "--by", by)["rows"]
        assert {row["by"][by]: row["events"] for row in rows} == calls.hurt.groupby(keys).sum().to_dict()
    assert reader("total", "calls", "--where", "hurt > 5")["events"] == 0
    assert "No column is named like" in reader.refused("total", "calls", "--by", "colour")
    assert "no category 'bus'" in reader.refused("total", "calls", "--category", "bus")
    assert "hotspot_analyst" in reader.refused("ask", "the worst places for calls")

    by_area = cli("ask", "how many calls in each ward in January")
    assert by_area["events"] == calls.hurt[calls.when.dt.month == 1].sum()


def test_a_total_says_where_a_category_is_no_longer_recorded(crashes, cli, sql):
    sql("update hotspot.events set category = 'car' where time >= '2024-04-01'")
    found = cli("ask", "how many cyclists in June 2024")
    assert found["events"] == 0
    assert "No event has the category “bike” after March 2024" in found["warnings"][0]
    assert cli("total", "crashes", "--category", "bike")["warnings"] == found["warnings"]
    assert cli("total", "crashes", "--category", "bike", "--to", "2024-03")["warnings"] == []
    assert cli("total", "crashes", "--category", "car")["warnings"] == []


def test_a_value_that_the_sample_lacks_is_still_meant(calls, cli, sql, monkeypatch):
    sql("delete from hotspot.events where attributes ->> 'light' = 'Dark - unlit'")
    sql(f"""insert into hotspot.events (dataset, event_id, attributes, geom)
        values ('calls', 'late', '{{"light": "Dark - unlit"}}', {towns.point(800, 750)})""")
    monkeypatch.setattr(names, "SAMPLED_CELLS", 60)
    where = cli("ask", "how many calls in the dark", "--dry-run")["request"]["where"]
    assert where == "light in ('Dark - lit', 'Dark - unlit')"


def test_a_model_fills_in_the_same_request_and_sees_no_row(calls, cli, monkeypatch):
    replies = []

    def answer(asked):
        if "response_format" in json.loads(asked.body) and len(log) == 1:
            return Answer({"error": "no schemas here"}, 400)
        reply = replies[-1]
        text = reply if isinstance(reply, str) else f"```json\n{json.dumps(reply)}\n```"
        return reply if isinstance(reply, Answer) else {"choices": [{"message": {"content": text}}]}

    def asked(question, reply):
        replies.append(reply)
        return "ask", "--new", "--dry-run", question

    with serving(answer) as (address, log):
        monkeypatch.setenv("PGHOTSPOT_MODEL_URL", f"{address}/v1")
        assert "needs both" in cli.refused(*asked("tally the gloomy calls", {}))
        monkeypatch.setenv("PGHOTSPOT_MODEL", "small")
        monkeypatch.setenv("PGHOTSPOT_MODEL_KEY", "sk-hush")
        assert cli(*asked("how many calls", {}))["notes"] == []
        assert not log

        total = {"analysis": "total", "dataset": "calls"}
        found = cli(
            *asked("tally the sunlit calls", total | {"where": "light = 'daylight'", "within": "docks"})
        )
        assert found["command"] == """pghotspot total calls --where "light = 'Daylight'" --within wards:2"""
        assert "The language model small read this" in found["notes"][0]
        assert (log[-1].path, log[-1].headers["Authorization"]) == ("/v1/chat/completions", "Bearer sk-hush")
        sent = log[-1].body.decode()
        assert all(name in sent for name in ("calls", "bike", "light", "caller", "wards", "people"))
        assert not any(cell in sent for cell in ("Person 1", "Daylight", "secret", "Old Town", "Street 2"))

        assert '"pray" limits neither' in cli(*asked("pray how many calls", total))["notes"][1]
        for question, reply, said in [
            ("how many drunk calls", total, '"drunk"'),
            (
                "how many sunlit calls in 2024",
                total | {"where": "light = 'Daylight'"},
                "left out its from and to",
            ),
            ("how many odd calls", {"analysis": "none", "cannot": "odd"}, "Not understood"),
            ("tally gloomy calls", total | {"categories": ["gloomy"]}, "no category 'gloomy'"),
            ("tally gloomy calls", total | {"where": "1=1; drop table x"}, "cannot be used"),
            ("tally gloomy calls", total | {"within": "/etc/passwd"}, "no one area named"),
            ("tally gloomy calls", total | {"options": {"sql": "select 1"}}, "has no sql"),
            ("tally gloomy calls", {"analysis": "events remove", "dataset": "calls"}, "no analysis"),
            (
                "tally gloomy calls",
                total | {"analysis": "evaluate", "options": {"sites": "a.csv"}},
                "name a file",
            ),
            ("tally gloomy calls", total | {"top": "many"}, "cannot be 'many'"),
            ("tally gloomy calls", "I would rather not.", "did not answer with a request"),
            ("tally gloomy calls", Answer({"error": "bad key sk-hush"}, 401), "status 401"),
        ]:
            refusal = cli.refused(*asked(question, reply))
            assert said in refusal
            assert "sk-hush" not in refusal
        calls_made = len(log)
        assert "cannot load, change, delete" in cli.refused(*asked("delete the calls", total))
        assert len(log) == calls_made
    assert "did not answer" in cli.refused(*asked("tally gloomy calls", total))
