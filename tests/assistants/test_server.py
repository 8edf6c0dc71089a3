"""`pghotspot mcp`, as an assistant uses it. A server is slow to start, so each test asks much of one."""

import inspect
import json
import shlex
import sys
from pathlib import Path

import pandas
import pytest
from mcp.shared.exceptions import MCPError
from psycopg.conninfo import make_conninfo
from typer.main import get_command

from pghotspot.analyses import ANALYSES
from pghotspot.assistants import results
from pghotspot.assistants.calls import Call, Service
from pghotspot.cli.main import app
from pghotspot.service.outputs import pages
from pghotspot.store.database import Database
from tests import towns
from tests.analyses.evaluate import BUILT
from tests.processes import wait_for_blocked, wait_until
from tests.reports.reading import words_of

READING = {"catalogue", "total", "check", "runs", "show_run", "results"}
NOT_OFFERED = {"out", "plot", "threads", "queue", "wait", "url", "json"}
OF_FILES = {"edges", "marked", "sites_layer", "crs"}


def test_the_tools_are_the_declared_commands_and_need_no_database(url, assistant):
    ask = assistant(make_conninfo(url, dbname="missing"), mode="legacy")
    tools, commands = ask.tools(), get_command(app).commands
    assert tools.keys() >= READING | {each.command for each in ANALYSES.values()}
    assert all(f"`{name}`" in ask.client.instructions for name in ("catalogue", "warnings", "show_run"))
    for name, tool in tools.items():
        assert tool.input_schema["additionalProperties"] is False
        assert all(each["description"] for each in tool.input_schema["properties"].values())
        assert tool.annotations.destructive_hint is False
        assert tool.annotations.read_only_hint or name not in READING

    for analysis in ANALYSES.values():
        tool = tools[analysis.command]
        offered = tool.input_schema["properties"]
        assert (tool.title, tool.description) == (analysis.title, inspect.getdoc(analysis.parameters))
        assert not tool.annotations.read_only_hint
        flags = {
            each.name: each.opts[0].lstrip("-").replace("-", "_").replace("category", "categories")
            for each in commands[analysis.command].params
        }
        assert offered.keys() == set(flags.values()) - NOT_OFFERED - OF_FILES
        for each in analysis.parameters.fields():
            if field := offered.get(flags[each.name]):
                assert field.get("default") == (
                    None if each.is_required or each.default == () else each.default
                )
                assert field.get("enum", []) == list(each.option.choices)
                assert "FILE" in each.option.metavar or field["description"].startswith(each.option.help)
                is_required = flags[each.name] in tool.input_schema["required"]
                assert is_required == (each.is_required or each.name == "dataset")

    assert '"missing" does not exist' in ask.refused("catalogue")
    with pytest.raises(MCPError, match="no tool 'drop_run'"):
        ask.result("drop_run", {"run_id": 1})


def test_from_the_catalogue_to_a_report(crashes, db, cli, sql, login, assistant, tmp_path):
    db.add_areas("wards", towns.squares(2, 2, 400, people=[1, 2, 3, 5]))
    ask = assistant(login("hotspot_analyst"))
    catalogue = ask("catalogue")
    [dataset], [network], [areas] = (catalogue[key] for key in ("datasets", "networks", "areas"))
    assert dataset["categories"] == crashes.groupby("kind").hurt.sum().to_dict()
    assert (dataset["first_month"], dataset["last_month"]) == ("2024-01", "2024-07")
    assert (dataset["events"], network["length_m"]) == (crashes.hurt.sum(), 14400)
    assert (areas["columns"], len(areas["ids"])) == (["people"], 4)

    filters = {"from": "2024-02", "to": 2024, "categories": ["car"], "where": "weekday != 'sun'"}
    within = f"wards:{areas['ids'][0]}"
    ranked = ask("rank", dataset="crashes", top=3, within=within, budget=None, **filters)
    assert shlex.split(ranked["command"]) == [
        *("pghotspot", "rank", "crashes", "--top", "3", "--from", "2024-02-01", "--to", "2024-12-31"),
        *("--category", "car", "--where", "weekday != 'sun'", "--within", within),
    ]
    again = cli.text(*shlex.split(ranked["command"])[1:]).replace("Run 2", "Run 1")
    assert all(line in again for line in (*ranked["account"], ranked["first_rows"]))
    assert (ranked["status"], len(ranked["first_rows"].splitlines())) == ("done", 4)
    assert ask("show_run", run_id=1) == ranked
    assert [each["command"] for each in ask("runs")["runs"]] == [ranked["command"]] * 2
    assert [row["rank"] for row in ask.all_rows(run_id=1)[0]] == [1, 2, 3]

    built = ask("evaluate", dataset="crashes", sites=json.loads(BUILT.to_crs(4326).to_json()))
    assert any("too few events" in each for each in built["warnings"])

    run_id = ask("detect", dataset="crashes", radius=80, all=True)["run_id"]
    rows, page_count = ask.all_rows(run_id=run_id, layer="hotspots", limit=50)
    cli("export", run_id, "--out", tmp_path / "all.csv")
    exported = pandas.read_csv(tmp_path / "all.csv")
    assert (page_count, [row["event_id"] for row in rows]) == (4, list(exported.event_id))
    assert [row["z"] for row in rows] == pytest.approx(list(exported.z))
    place = sql.one("select st_x(geom), st_y(geom) from hotspot.results where event_id = 'c0'")
    assert rows[0]["longitude_latitude"] == pytest.approx(place, abs=1e-6)
    assert ask("results", run_id=run_id, layer="hotspots", offset=1000)["rows"] == []

    folder = tmp_path / "home" / "reports"
    folder.mkdir(parents=True)
    (folder / "run-1.xlsx").write_text("mine")
    written = Path(ask("report", run_id=1, format="xlsx", title="../Worst")["path"])
    assert (written, (folder / "run-1.xlsx").read_text()) == (folder / "run-1-2.xlsx", "mine")
    assert "../Worst" in words_of(written)

    towns.squares(1, 1, 400).to_file(tmp_path / "area.gpkg")
    runs_before = sql.value("select count(*) from hotspot.runs")
    for name, arguments, words in [
        (
            "rank",
            {"start": "2024"},
            "start cannot be used. Extra inputs are not permitted. It takes: dataset,",
        ),
        ("rank", {"out": None}, "out cannot be used"),
        ("rank", {"top": "ten"}, "top cannot be used"),
        ("rank", {"top": True}, "Give a number"),
        ("rank", {"dataset": None}, "dataset cannot be used"),
        ("rank", {"dataset": "crash"}, "crashes"),
        ("rank", {"method": "best"}, "blend"),
        ("rank", {"from": "last year"}, "is not a date"),
        ("rank", {"where": "1; drop table x"}, "condition"),
        ("rank", {"within": "area.gpkg"}, "no areas named 'area.gpkg'"),
        ("evaluate", {"sites": "area.gpkg"}, "sites cannot be used"),
        ("concentration", {"edges": "all.csv"}, "edges cannot be used"),
    ]:
        assert words in ask.refused(name, **{"dataset": "crashes"} | arguments), arguments
    for name, arguments, words in [
        ("results", {"limit": 501}, "500"),
        ("results", {"offset": -1}, "offset cannot be used"),
        ("results", {"layer": "events"}, "Choose from: sites"),
        ("show_run", {"run_id": 99}, "no run 99"),
        ("report", {"format": "/../x.pdf"}, "Use one of: pdf"),
        ("report", {"path": "x.pdf"}, "path cannot be used"),
    ]:
        assert words in ask.refused(name, **{"run_id": 1} | arguments), arguments
    assert sql.value("select count(*) from hotspot.runs") == runs_before
    assert len(list(folder.iterdir())) == 2
    assert "Choose from the categories" in ask.refused("rank", dataset="crashes", categories="bus")
    assert "passes the filters" in ask.refused("detect", dataset="crashes", to=1990)


def test_a_reader_reads_within_the_terms_and_starts_nothing(crashes, db, sql, login, assistant, tmp_path):
    piled = crashes.head(40).assign(x=crashes.x[199], y=crashes.y[199])
    db.add_events("crashes", piled, source_name="clinic")
    run_id = db.detect("crashes", radius=80, keep_all=True).id
    ask = assistant(login("hotspot_reader"), "--reports", "out")
    assert "needs the role hotspot_analyst" in ask.refused("rank", dataset="crashes")
    assert "needs the role hotspot_analyst" in ask.refused("ask", question="the worst places")
    total = ask("ask", question="how many cyclists in February 2024")
    same = ask("total", dataset="crashes", categories="bike", **{"from": "2024-02", "to": "2024-02"})
    assert total["events"] == same["events"] > 0
    assert ask("ask", question="and cars?", last=total["request"])["request"]["from"] == "2024-02-01"
    assert "gives counts only" in ask.refused("total", dataset="crashes", by="event_id")
    assert "cannot load, change, delete" in ask.refused("ask", question="delete them")
    assert "not started here" in ask.refused("cancel_run", run_id=run_id)
    assert sql.value("select count(*) from hotspot.runs") == 1
    [source] = ask("catalogue")["datasets"][0]["sources"]
    assert (source["name"], source["share_points"]) == ("clinic", False)

    def seen():
        found = [ask("check", dataset="crashes"), ask("show_run", run_id=run_id)]
        assert all("stack" in [each["code"] for each in answer["findings"]] for answer in found)
        rows, zones = (ask.all_rows(run_id=run_id, layer=name)[0] for name in ("hotspots", "zones"))
        report = Path(ask("report", run_id=run_id, format="xlsx")["path"])
        assert report.parent == tmp_path / "out"
        places = ["at longitude" in json.dumps(each) for each in found]
        return len(rows), [*places, "clinic:" in json.dumps([rows, zones]), "clinic:" in words_of(report)]

    assert seen() == (200, [False] * 4)
    assert "counts only" in ask("results", run_id=run_id)["warnings"][0]
    db.set_source("crashes", "clinic", share_points=True)
    assert seen() == (240, [True] * 4)


def test_a_long_run_outlasts_its_call(crashes, url, sql, open_sql, assistant):
    ask, holder, told = assistant(url, "--wait", 2), open_sql(url), []
    table, asked = f"hotspot_data.{ANALYSES['density'].tables[0]}", {"dataset": "crashes"}

    async def tell(progress, total, message):
        told.append(message)

    with holder.connection.transaction():
        holder(f"lock {table}")
        first = ask.result("density", asked, progress_callback=tell).structured_content
        assert (first["run_id"], first["status"]) == (1, "running")
        assert "show_run" in first["next"]
        assert told
        with pytest.raises(MCPError, match="timed out"):
            ask.result("density", asked, read_timeout_seconds=0.5)
        wait_until(lambda: sql("select from hotspot.runs where id = 2"))
        wait_for_blocked(sql, table)
        assert "is running, so it has no results" in ask.refused("results", run_id=1)
        assert "2 runs are under way" in ask.refused("density", **asked)
        assert ask("cancel_run", run_id=1)["cancelled"]
    assert ask("show_run", run_id=1)["status"] == "cancelled"
    wait_until(lambda: ask("show_run", run_id=2)["status"] == "done")
    assert not ask("cancel_run", run_id=2)["cancelled"]
    assert len(ask("results", run_id=2)["rows"]) == 50


def test_pages_cross_those_of_the_database_and_end_at_their_size(crashes, db, url, monkeypatch, tmp_path):
    run = db.detect("crashes", radius=80, keep_all=True)
    service = Service(Database(url), tmp_path, 0)
    monkeypatch.setattr(pages, "PAGE", 32)
    monkeypatch.setattr(results, "MOST_LETTERS", 4000)
    ids, offset = [], 0
    while offset is not None:
        page = results.results.answer(
            Call(service), {"run_id": run.id, "layer": "hotspots", "offset": offset}
        )
        assert 0 < len(json.dumps(page["rows"], separators=(",", ":"))) <= 4050
        ids, offset = ids + [row[0] for row in page["rows"]], page["next_offset"]
    service.close()
    assert ids == list(crashes.id)


def test_without_the_sdk_it_names_the_extra(cli, monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda name: "1.20.0")
    assert "needs version 2" in cli.refused("mcp")
    monkeypatch.setitem(sys.modules, "mcp", None)
    assert "extra [mcp]" in cli.refused("mcp")
