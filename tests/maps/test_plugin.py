"""The QGIS plugin without QGIS: its ZIP, the tools that it is told of, and the SQL that it sends."""

import ast
import configparser
import io
import json
import re
import sys
import threading
import zipfile
from dataclasses import fields
from types import ModuleType
from xml.etree import ElementTree

import pandas
import psycopg
import pytest

import pghotspot
from pghotspot.analyses import ANALYSES
from pghotspot.analyses.shared.computation import Job
from pghotspot.readers.options import AreaOptions, EventOptions, NetworkOptions
from pghotspot.service.plugin import errands as jobs
from pghotspot.service.plugin.archive import plugin_zip
from pghotspot.service.plugin.tools import TOOLS, catalogue
from pghotspot.store.database import Database
from tests import towns
from tests.processes import wait_until

SHIPPED = zipfile.ZipFile(io.BytesIO(plugin_zip()))
NAME = "O'Neil \\ 東 %s"


def shipped(name):
    return SHIPPED.read(f"pghotspot_qgis/{name}").decode()


errands = ModuleType("errands")
exec(shipped("errands.py"), vars(errands))


def test_the_zip_needs_only_what_any_qgis_has():
    (metadata := configparser.ConfigParser()).read_string(shipped("metadata.txt"))
    assert metadata["general"]["version"] == pghotspot.__version__
    assert shipped(metadata["general"]["icon"])
    assert json.loads(shipped("catalogue.json")) == catalogue()
    sources = [SHIPPED.read(name).decode() for name in SHIPPED.namelist() if name.endswith(".py")]
    nodes = [node for text in sources for node in ast.walk(ast.parse(text, feature_version=(3, 9)))]
    imported = {each.name for node in nodes if isinstance(node, ast.Import) for each in node.names}
    imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
    assert {name.partition(".")[0] for name in imported} - sys.stdlib_module_names == {"qgis"}
    # Qt 6 knows a member of an enum only under the enum's name.
    members = re.findall(r"\b((?:Qgs\w+|Qt|Q[A-Z]\w+)\.[A-Z]\w+)\b(?![.(])", "".join(sources))
    assert set(members) == {"QVariant.String"}  # which is used before QGIS 3.38 alone
    assert "exec_" not in "".join(sources)


def test_the_tools_follow_the_declarations_and_offer_no_path():
    for analysis in ANALYSES.values():
        offered = {each.name: each for each in TOOLS[analysis.command].inputs}
        for each in analysis.parameters.fields():
            if each.option.features or each.name == "within":
                assert offered[each.name].kind == "layer"
            else:
                is_private = (
                    "FILE" in each.option.metavar or each.option.reads_a_file or each.name == "threads"
                )
                assert (each.name in offered) != is_private, (analysis.kind, each.name)
    for tool, options in (("streets", NetworkOptions), ("events", EventOptions), ("areas", AreaOptions)):
        known = {"source", "name", "dataset", "network", "replace", *(each.name for each in fields(options))}
        assert {each.name.removesuffix("_parts") for each in TOOLS[f"load_{tool}"].inputs} <= known - {
            "geocoder",
            "join",
        }
    for tool in TOOLS.values():
        names = [each.name for each in tool.inputs]
        assert len({*names, "connection"}) == len(names) + 1
        assert all(each.of in names[:i] for i, each in enumerate(tool.inputs) if each.of), tool.name
        assert all(each.default in (None, *each.choices) for each in tool.inputs if each.kind == "choice")


class User:
    """Has the plugin's client. Whenever that looks at an errand, `meanwhile` happens first."""

    def __init__(self, sql, meanwhile):
        self.sql, self.meanwhile, self.log, self.learnt, self.cancels_at = sql, meanwhile, [], [], None
        self.client, self.stage = (
            errands.Client(self.execute, self, "city", "earlier", self.learnt.append),
            None,
        )

    def execute(self, statement):
        if "look_at_errand" in statement:
            self.meanwhile()
        try:
            return self.sql.value(statement)
        except psycopg.Error as error:
            raise errands.RefusedError(str(error)) from None

    def is_cancelled(self):
        return self.stage is not None and self.stage == self.cancels_at

    def progress(self, stage, share):
        self.stage = stage

    def tell(self, level, text, html=None):
        self.log.append(text)

    def __call__(self, tool, files=(), **given):
        files = dict(files)
        return self.client.do(tool, given | {name: f"my {name}" for name in files}, files)

    def refused(self, tool, *arguments, **given):
        with pytest.raises(errands.RefusedError) as caught:
            self(tool, *arguments, **given)
        return str(caught.value)


def test_from_layers_to_a_file_by_sql_alone(db, sql, login, open_sql, work, monkeypatch, tmp_path):
    monkeypatch.setattr(errands, "PART_BYTES", 30_000)
    monkeypatch.setattr(jobs, "PART_BYTES", 1_000)
    user = User(open_sql(login("hotspot_analyst")), work)
    towns.grid().to_file(streets := tmp_path / "streets.gpkg")
    towns.squares(1, 1, 450).to_file(corner := tmp_path / "corner.gpkg")
    towns.crashes().to_csv(crashes := tmp_path / "crashes.csv", index=False)
    user("load_streets", {"source": streets}, name="grid", node_crossings=False, exposure=None)
    load = {"dataset": NAME, "network": "grid", "id": "id", "time": "when", "category": "kind"}
    user("load_events", {"source": crashes}, **load)
    user("load_events", {"source": crashes}, dataset="pairs", crs=towns.CRS, id_parts=["id", "hurt"])
    assert db.events("pairs").event_id.str.fullmatch(r"c\d+\W[12]").all()
    answer = user("detect", {"within": corner}, dataset=NAME, radius=80, categories=["car"], end="2024-06")
    assert user.learnt == [catalogue()]
    assert user.log[0].startswith("Reading my source: EPSG:32618")
    assert "It used only the streets within my within, and their events." in user.log
    assert answer["recall"] == {"dataset": NAME, "run": 1}
    makers = "select created_by from hotspot.runs union select created_by from hotspot_data.load"
    assert sql.value(makers) == user.sql.value("select session_user")
    same = db.detect(NAME, 80, within=corner, categories="car", end="2024-06")
    pandas.testing.assert_frame_equal(db.run(1).zones(), same.zones())

    project = ElementTree.fromstring(answer["project"])
    ids = {layer.findtext("id"): layer.findtext("layername") for layer in project.iter("maplayer")}
    assert ids[project.get("main")] == ids[project.find(".//Atlas").get("coverageLayer")] == "Zones"
    assert ids[project.find(".//relation").get("referencingLayer")] == "Events at zones"
    assert project.find(".//default[@field='dataset']").get("expression") == "'O''Neil \\\\ 東 %s'"
    for source in project.iter("datasource"):
        table, where = re.search(r'table=(".*?[^\\]") \(geom\) sql=(.*)', source.text).groups()
        table = table[1:-1].replace('\\"', '"') if table.startswith('"(') else table
        assert user.sql(f"select 1 from {table} as layer where {where} limit 1"), source.text

    user.client.do("export", {"run": "1", "layer": "zones", "output": "xlsx"}, {}, tmp_path / "zones.xlsx")
    assert (
        pandas.read_excel(tmp_path / "zones.xlsx", engine="openpyxl").observed.tolist()
        == same.zones().observed.tolist()
    )

    assert "“Category”" in user.refused("load_events", {"source": crashes}, **load | {"category": "knid"})
    assert "cannot be" in user.refused("load_events", source=str(crashes), **load)
    assert "cannot be" in user.refused("detect", dataset=NAME, within=str(corner))
    assert "has changed" in user.refused("concentration", edges=str(crashes), marked=str(crashes))
    assert "cannot be" in user.refused("detect", dataset=NAME, radius="80")
    assert "No event" in user.refused("detect", dataset=NAME, radius=80, start="2030")
    assert "no tool" in user.refused("nothing")
    assert "permission denied" in User(open_sql(login("hotspot_reader")), work).refused("status")
    assert sql("select id from hotspot_data.errand") == []
    others = sql.value("select hotspot_data.open_errand(1, 'status', '{}')")
    assert "no errand" in user.sql.refused("select hotspot_data.look_at_errand(%s, 0)", others)
    assert "qgis-plugin" in sql.refused("select hotspot_data.open_errand(0, 'status', '{}')")


def test_cancelling_stops_a_load_or_a_run_and_none_is_done_twice(
    grid, sql, url, open_sql, work, monkeypatch, write
):
    monkeypatch.setattr(errands, "PAUSE", 0.02)
    crashes = {"source": write("crashes.csv", towns.crashes().to_csv(index=False))}
    worker, holder = threading.Thread(target=work), open_sql(url)
    user = User(sql, lambda: worker.ident or worker.start())
    with holder.connection.transaction():
        holder("lock hotspot_data.load in share mode")  # so that the load stands still in its middle
        user.cancels_at = "Preparing the load"
        with pytest.raises(errands.CancelledError):
            user("load_events", crashes, dataset="crashes", network="grid")
        wait_until(lambda: not worker.is_alive(), 30)
    assert user.log[0] == errands.NO_WORKER
    assert sql("select name from hotspot.datasets") == []

    def as_after_a_crash():
        sql("update hotspot_data.errand set status = 'running' where status = 'queued'")
        work()

    assert "worker stopped" in User(sql, as_after_a_crash).refused(
        "load_events", crashes, dataset="crashes", network="grid"
    )
    User(sql, work)("load_events", crashes, dataset="crashes", network="grid")

    def errands_alone():
        with Database(url).connect() as connection:
            jobs.do_errand(
                Job(Database(url), connection, None, 0), sql.value("select id from hotspot_data.errand")
            )

    user = User(sql, errands_alone)
    user.cancels_at = "Waiting for a worker"
    with pytest.raises(errands.CancelledError):
        user("detect", dataset="crashes")
    assert sql("select status from hotspot.runs") == [("cancelled",)]
