"""What every analysis gets from its declaration, and what it must provide in return."""

import inspect
import re
import shlex
import zipfile
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas
import pyogrio
import pytest

import pghotspot
from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import SHARED
from pghotspot.analyses.shared.installation import default_styles
from pghotspot.service.reports.commands import run_command
from pghotspot.store.statements import read_statements, statement
from pghotspot.styles.tips import Value, parse_line
from pghotspot.web.forms import described
from tests import towns
from tests.conftest import Cli
from tests.maps.grid import decode, tile_of
from tests.reports.reading import words_of

ROOT = Path(__file__).parents[2]
EACH = pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
SQL_NAMES = {"start": "since", "end": "before", "where": "condition"}
TILE_TYPES = {"text": "String", "boolean": "Boolean"}
COLUMNS = """select attname, format_type(atttypid, atttypmod) from pg_attribute
    where attrelid = to_regclass(%s) and attnum > 0"""


def sql_defaults(sql, function):
    """By argument, the text of its default, or None where it has none."""
    signature = sql.value("select pg_get_function_arguments(%s::regproc)", f"hotspot.{function}")
    found = (re.fullmatch(r'"?(\w+)"? .*?(?: DEFAULT (.*))?', each) for each in signature.split(", "))
    return {each[1]: each[2] for each in found}


def test_the_database_agrees_with_each_declaration(sql):
    for analysis in ANALYSES.values():
        defaults = sql_defaults(sql, analysis.sql_function)
        # A file means nothing to the server, and workers choose their own threads.
        fields = [each for each in analysis.parameters.fields() if each.option.metavar != "FILE"]
        fields = [each for each in fields if not each.option.reads_a_file]
        fields = {SQL_NAMES.get(each.name, each.name): each for each in fields if each.name != "threads"}
        assert fields.keys() == defaults.keys(), analysis.kind
        for name, field in fields.items():
            if defaults[name] is not None:
                expected = None if field.default == () else field.default
                assert sql.value(f"select to_jsonb({defaults[name]})") == expected, (analysis.kind, name)
        for table in analysis.tables:
            assert sql.value(
                "select has_table_privilege('hotspot_analyst', %s, 'insert')", f"hotspot_data.{table}"
            )
        for layer in analysis.layers:
            columns = dict(sql(COLUMNS, f"hotspot.{layer.name}"))
            assert "run_id" in columns, layer.name
            assert columns.get("geom") == (layer.geometry and f"geometry({layer.geometry},4326)"), layer.name
            assert (layer.name in default_styles()) == (layer.geometry is not None), layer.name
            named = [
                part.column for line in layer.tip for part in parse_line(line) if isinstance(part, Value)
            ]
            assert {*named, *([layer.style.column] if layer.style else [])} <= columns.keys(), layer.name
            if layer.tile_fields and not analysis.hand_drawn:
                in_tiles = dict(sql(COLUMNS, f"hotspot_data.tile_{layer.name}"))
                own = in_tiles.keys() - {"run_id", "geom", "priority"}
                assert {name: TILE_TYPES.get(in_tiles[name], "Number") for name in own} == layer.tile_fields
                assert layer.style.column in layer.tile_fields


@EACH
def test_it_is_documented(analysis):
    assert (ROOT / "docs/analyses" / f"{analysis.kind}.md").exists()
    assert f"analyses/{analysis.kind}.md" in (ROOT / "docs/choosing.md").read_text()
    assert all(each.option.help.endswith(".") for each in analysis.parameters.fields())
    assert all(statement(f"layer_{layer.name}") for layer in analysis.layers if layer.is_exported)
    assert not any(
        each.option.label for each in analysis.parameters.fields() if "FILE" in each.option.metavar
    )
    assert {field["name"] for field in described(analysis)["fields"]}.isdisjoint(SHARED)


def public_members():
    from pghotspot.api import session

    reports = [each for name, each in vars(session).items() if name.endswith("Report")]
    for owner in (pghotspot.Session, pghotspot.Run, pghotspot.Report):
        yield from (each for name, each in vars(owner).items() if inspect.isfunction(each) and name[0] != "_")
    yield from (pghotspot.connect, pghotspot.Session, pghotspot.Run, pghotspot.HotspotError, *reports)


@pytest.mark.parametrize("member", list(public_members()), ids=lambda member: member.__qualname__)
def test_the_api_documents_each_parameter_and_what_it_returns(member):
    signature, text = inspect.signature(member), inspect.getdoc(member)
    for name, parameter in signature.parameters.items():
        names = [name]
        if parameter.kind is parameter.VAR_KEYWORD:
            names = (
                [f"**{name}"] if f"\n**{name}\n" in text else parameter.annotation.__args__[0].__annotations__
            )
        assert all(f"\n{each}\n    " in text for each in names if each != "self" and each[0] != "_"), name
    assert ("\nReturns\n" in text) == (signature.return_annotation is not None)


def queue(sql, analysis, example):
    arguments = ", ".join(f'"{SQL_NAMES.get(name, name)}" => %s' for name in example)
    return sql.value(f"select hotspot.{analysis.sql_function}({arguments})", *example.values())


def assert_it_has_a_report(analysis, run, reader, analyst, sql, folder):
    """In one format, as all three are set from one document. Its command must ask for the same run."""
    form = ("pdf", "html", "xlsx")[list(ANALYSES).index(analysis.kind) % 3]
    said = reader("report", run.id, "--out", folder / f"report.{form}", "--top", 2)
    assert (said["places"] > 0) == (analysis.place_layer is not None)
    text = words_of(folder / f"report.{form}")
    assert all(each in text for each in (said["title"], "Method", f"pghotspot {analysis.command} "))
    row = sql.one("select * from hotspot.runs where id = %s", run.id)._asdict()
    words = shlex.split(run_command(row, "UTC"))[1:]
    if "FILE" not in words:
        again = analyst(*words, "--queue")["run_id"]
        assert sql.value("select parameters from hotspot.runs where id = %s", again) == row["parameters"]


@EACH
def test_a_small_run_has_every_face(analysis, crashes, db, login, open_sql, work, tmp_path):
    db.add_areas("wards", towns.squares(2, 2, 400, people=[1, 2, 3, 5]))
    db.add_areas("tracts", towns.squares(4, 4, 200, people=np.arange(16) % 5))
    example, url = import_module(f"tests.analyses.{analysis.kind}").EXAMPLE, login("hotspot_analyst")
    analyst, cli, sql = pghotspot.connect(url), Cli(url), open_sql(url)
    getattr(analyst, analysis.command)(**example)
    queued = queue(sql, analysis, example)
    work()
    here, there = analyst.run(queued - 1), analyst.run(queued)
    layers = [layer for layer in analysis.layers if layer.is_exported]
    layers = [layer for layer in layers if layer.only_with is None or layer.only_with in example]
    for layer in layers:
        assert len(here.layer(layer.name)) > 0
        pandas.testing.assert_frame_equal(here.layer(layer.name), there.layer(layer.name))

    said = cli.text("runs", "show", here.id)
    assert (
        analysis.describe(sql.one("select * from hotspot.runs where id = %s", here.id)._asdict())[0] in said
    )
    assert repr(here).splitlines()[0] == said.splitlines()[0]
    assert ElementTree.fromstring(here._repr_html_()).findtext("b") == said.splitlines()[0]
    reader = Cli(login("hotspot_reader"))
    for name in ("r.csv", "r.geojson", "r.parquet", "r.gpkg", "r.gpkg", "r.png"):
        reader("export", here.id, "--out", tmp_path / name)
    assert len(pandas.read_csv(tmp_path / "r.csv")) == len(pandas.read_parquet(tmp_path / "r.parquet"))
    written = {name for name, _ in pyogrio.list_layers(tmp_path / "r.gpkg")} - {"layer_styles"}
    assert written == {layer.name for layer in layers}
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert_it_has_a_report(analysis, here, reader, cli, sql, tmp_path)

    if shown := analysis.map_layer:
        place = np.ravel(here.layer(shown.name).to_crs(4326).get_coordinates().iloc[0])
        query = "select hotspot.tile(17, %s, %s, json_build_object('run_id', %s))"
        tile = decode(sql.value(query, *tile_of(*place, 17), here.id))
        assert tile[shown.name][0]["properties"].keys() <= shown.tile_fields.keys()
        here.export(tmp_path / "r.kml", shown.name)
        assert len(pyogrio.read_dataframe(tmp_path / "r.kml")) == len(here.layer(shown.name))
        reader("qgis", "crashes", "--run", here.id, "--out", tmp_path / "r.qgz")
        with zipfile.ZipFile(tmp_path / "r.qgz") as project:
            assert f'"hotspot"."{shown.name}"' in project.read("project.qgs").decode()


def test_a_statement_cannot_be_named_twice(write):
    with pytest.raises(ValueError, match="defined twice"):
        read_statements([write(name, "-- same --\nselect 1;") for name in ("a.sql", "b.sql")])
