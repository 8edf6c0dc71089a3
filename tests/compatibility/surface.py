"""Describe the public surface of whichever pghotspot is imported, as lines of the form `subject: fact`.

A later release must state every line that an earlier one did. Lines that say `requires` go the other way:
a subject may stop requiring something, but may not begin to.
"""

import dataclasses
import inspect
import json
import re
import shlex
import subprocess
import typing
from pathlib import Path

import httpx
import mapbox_vector_tile
import psycopg
import typer
from typer.testing import CliRunner

import pghotspot
from pghotspot.assistants.server import TOOLS
from pghotspot.cli.main import app
from pghotspot.readers import options
from tests import towns
from tests.lanes import made_up
from tests.processes import PROGRAM

# Every command that prints JSON, in an order in which each has something to show. The runs count from 1.
TOUR = """
db start
db url
db upgrade
network add grid grid.gpkg
network check grid
network list
events add crashes crashes.csv --network grid --id id --time when --category kind --count hurt
events add crashes crashes.csv --stage
events loads
events approve 2
events add crashes crashes.csv --stage
events discard 3
events list
events rejected crashes
events rejected crashes --out rejected.csv
events export crashes --out events.csv
areas add wards wards.gpkg --id code
areas list
areas export wards --out wards.geojson
blocks grid
detect crashes --radius 100 --out hot.csv
scan crashes --max-length 200 --max-days 60 --interval-days 30 --replicates 19
density crashes --piece-length 100
concentration crashes --replicates 19
count wards crashes --by category
regions wards --where "count >= 2" --dissimilarity people
kfunction crashes --radii 100 --simulations 3
concentration --edges edges.txt --marked marked.txt --replicates 19
detect crashes --max-radius 300
detect crashes --radius 100 --queue
runs
runs list
runs show 1
runs show 10
export 1 --out run.csv
qgis crashes --out map.qgz
feed add nightly crashes.csv --dataset crashes --schedule @yearly
feed pull nightly
feed list
feed log
analysis add watch crashes --radius 100
analysis add-scan alarm crashes --replicates 19
analysis list
status
runs cancel 10
demo --out demo
"""
# These follow the requests, as they change what the datasets are. Run 12 is the ranking of the demo.
LATER_TOUR = """
check crashes
rank crashes --top 5
report 12 --out worst.xlsx
validate crashes --split 2024-05
trends crashes --replicates 999
evaluate crashes --sites built.gpkg --opened opened
knox crashes --replicates 19
moran crashes --replicates 99
regress --sites 12 --y demo_crimes --x junction --family gaussian --bandwidth 200
events add litter litter.csv --source volunteers
source set litter volunteers --organisation Volunteers
source list
events snap litter --network grid
source remove litter volunteers
events remove litter
analysis add-rank worst crashes --top 5
analysis add-trends rising crashes
analysis reports
alerts
webhook list
webhook log
analysis remove worst
analysis remove rising
qgis-plugin --out plugin.zip
lanes add junction junction.xodr --origin 11,57
lanes list
lanes check junction
lanes route junction 0-0w/0/2 0-0n/0/-1
events add headed headed.csv --network junction
lanes match junction headed
lanes export junction --out junction.osm
events remove headed
lanes remove junction
total crashes --by category
ask "how many crashes in 2024, by category"
ask "the five worst places for bike crashes from March to June 2024"
ask "hotspots of crashes within 100 m on Mondays" --dry-run
"""
CLEARING_UP = """
runs remove 10
analysis remove watch
feed remove nightly
areas remove wards
events remove crashes
network remove grid
db stop
"""
MAPPED_RUNS = range(1, 7)
PLACE = "longitude=-73.72&latitude=45.508"
BOX = "west=-74&south=45&east=-73&north=46"
REQUESTS = f"""
GET /
GET /health
GET /static/main.js
GET /maplibre/maplibre-gl.js
GET /maplibre/maplibre-gl.css
GET /tiles.json?dataset=crashes&run_id=1
GET /tiles/0/0/0.pbf?dataset=crashes&from=2024&to=2024&category=car
GET /tiles/lanes/16/0/0.pbf
GET /api/catalogue
GET /api/scales?dataset=crashes&run_id=1
GET /api/runs?dataset=crashes
GET /api/runs/1
GET /api/runs/1/zones?first=1&most=5
GET /api/records?dataset=crashes&{PLACE}&tolerance=0.001
GET /api/download/events.csv?dataset=crashes&{BOX}
GET /api/download/zones.geojson?dataset=crashes&run_id=1&{BOX}
GET /api/download/results.gpkg?dataset=crashes&run_id=3&{BOX}
POST /api/runs?dataset=crashes {{"radius": 100, "significance": 0.99, "test": "exact", "fdr": true}}
GET /qgis-plugin.zip
GET /api/runs/1/report.html
POST /api/runs/10/cancel
POST /api/uploads?dataset=crashes&name=crashes.csv&id=id @crashes.csv
"""
# Tiles over the made-up grid, as zoom, x and y: one holds cells, and the other single events.
TILES = ("10/302/366", "16/19348/23443")
LANE_TILE = "lanes/16/34770/20077.pbf?lane_map=lanes"
# The keywords behind `**options` have their defaults here.
OPTIONS = {
    "add_network": options.NetworkOptions,
    "add_events": options.EventOptions,
    "add_areas": options.AreaOptions,
}
SQL_FACTS = Path(__file__).with_name("surface.sql").read_text()


def describe(home, folder):
    """Give the set of all facts. It makes a private cluster in `home`, and writes files in `folder`."""
    _write_sources(folder)
    facts = {*_commands(typer.main.get_command(app), "pghotspot"), *_signatures(), *_printed(TOUR, home)}
    url = _invoke("db url", home)["url"]
    facts |= {*_tools(), *_results(pghotspot.connect(url)), *_served(url)}
    with psycopg.connect(url) as connection:
        facts |= {fact for (fact,) in connection.execute(SQL_FACTS)}
    return facts | set(_printed(LATER_TOUR, home)) | set(_printed(CLEARING_UP, home))


def breaks(released, present):
    """List what would stop a program that was written against the released facts."""
    subjects = {fact.partition(": ")[0] for fact in released}
    lost = [f"lost: {fact}" for fact in released - present if ": requires " not in fact]
    demanded = [
        f"new: {fact}"
        for fact in present - released
        if ": requires " in fact and fact.partition(": ")[0] in subjects
    ]
    return sorted(lost + demanded)


def _write_sources(folder):
    towns.grid().to_file(folder / "grid.gpkg")
    crashes = towns.crashes()
    crashes.assign(x=crashes.x.where(crashes.index > 0)).to_csv(folder / "crashes.csv", index=False)
    towns.squares(2, 2, 400, code=list("abcd"), people=[1, 2, 3, 4]).to_file(folder / "wards.gpkg")
    built = towns.placed(["POINT (200 200)", "POINT (500 300)"], opened=["2024-04-01", "2024-03-15"])
    built.to_file(folder / "built.gpkg")
    litter = towns.placed([f"POINT ({20 * i} 10)" for i in range(9)]).to_crs(4326).get_coordinates()
    litter.to_csv(folder / "litter.csv", index=False, header=["longitude", "latitude"])
    (folder / "junction.xodr").write_text(made_up.grid(1, 1))
    (folder / "headed.csv").write_text(
        "longitude,latitude,heading\n{},{},45\n".format(*made_up.degrees(-2, 2))
    )
    (folder / "edges.txt").write_text("".join(f"n{i} n{i + 1}\n" for i in range(200)))
    (folder / "marked.txt").write_text("".join(f"n{i * i // 4}\n" for i in range(2, 25)))


def _shown(default):
    """Write a default so that 500 equals 500.0, and an empty list equals none."""
    if isinstance(default, int | float) and not isinstance(default, bool):
        return f"{default:g}"
    return "None" if default in (None, (), []) else str(default)


def _commands(command, name):
    subject = f"command {name}"
    yield f"{subject}: exists"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        labels = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
        for label in labels:
            yield f"{subject}: {'switch' if getattr(each, 'is_flag', False) else 'takes'} {label}"
            if each.multiple:
                yield f"{subject}: repeats {label}"
            if not each.required:
                yield f"{subject}: {label} defaults to {_shown(each.default)}"
        if each.required:
            yield f"{subject}: requires {labels[0]}"
    for word, below in getattr(command, "commands", {}).items():
        yield from _commands(below, f"{name} {word}")


def _tools():
    for name, tool in TOOLS.items():
        yield f"tool {name}: exists"
        yield from (f"tool {name}: takes {each}" for each in tool.schema["properties"])
        yield from (f"tool {name}: requires {each}" for each in tool.schema.get("required", ()))


def _invoke(line, home):
    result = CliRunner().invoke(
        app, [*shlex.split(line), "--json"], env={"PGHOTSPOT_HOME": str(home)}, catch_exceptions=False
    )
    assert result.exit_code == 0, f"{line}: {result.stderr}"
    return json.loads(result.stdout)


def _keys(value, path=""):
    """Give the path of every key in a JSON value, and the type of each value that is not null."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"key {path}.{key}"
            yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path} is a list"
        for inner in value:
            yield from _keys(inner, f"{path}[]")
    elif value is not None:
        yield f"{path} is {({bool: 'a boolean', str: 'text'}).get(type(value), 'a number')}"


def _printed(tour, home):
    for line in tour.strip().splitlines():
        # The keys of one command's several forms are pooled, which keeps the list short.
        groups = "db|network|events|areas|runs|feed|analysis|source|webhook|lanes"
        words = re.match(rf"({groups}) [a-z-]+|[\w-]+", line)[0]
        yield from (f"json of {words}: {fact}" for fact in _keys(_invoke(line, home)))


def _parameters(subject, function):
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    yield f"{subject}: is callable"
    for position, each in enumerate(given, 1):
        if each.kind is each.VAR_KEYWORD:
            [keywords] = typing.get_args(each.annotation)
            for name in keywords.__annotations__:
                yield f"{subject}: keyword {name}"
                default = getattr(OPTIONS.get(function.__name__), name, None)
                yield f"{subject}: {name} defaults to {_shown(default)}"
            continue
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{subject}: position {position} is {each.name}"
        if each.kind not in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL):
            yield f"{subject}: keyword {each.name}"
        if each.default is not each.empty:
            yield f"{subject}: {each.name} defaults to {_shown(each.default)}"
        elif each.kind is not each.VAR_POSITIONAL:
            yield f"{subject}: requires {each.name}"


def _signatures():
    for name in pghotspot.__all__:
        yield f"python pghotspot: exports {name}"
        found = getattr(pghotspot, name)
        if inspect.isfunction(found):
            yield from _parameters(f"python {name}", found)
        elif inspect.isclass(found) and issubclass(found, Exception):
            yield from (f"python {name}: is a {base.__name__}" for base in found.__mro__[1:-2])
            yield from (f"python {name}: attribute {each}" for each in vars(found("cause", "remedy")))
    yield from _parameters("python Session", pghotspot.Session.__init__)
    for owner in (pghotspot.Session, pghotspot.Run):
        for name, member in inspect.getmembers(owner, callable):
            if not name.startswith("_"):
                yield from _parameters(f"python {owner.__name__}.{name}", member)


def _results(db):
    run = db.run(1)
    objects = {
        "connect": db,
        "Session.run": run,
        "Session.add_network": db.add_network("other", towns.grid(1)),
        "Session.add_events": db.add_events("crashes", "crashes.csv", dry_run=True),
        "Session.add_areas": db.add_areas("other", "wards.gpkg"),
        "Session.blocks": db.blocks("other"),
        "Session.add_lanes": db.add_lanes("lanes", "junction.xodr", origin=made_up.ORIGIN),
    }
    for call, found in objects.items():
        if dataclasses.is_dataclass(found):
            yield f"result of {call}: is a dataclass"
        yield from (f"result of {call}: attribute {name}" for name in dir(found) if not name.startswith("_"))
    frames = {f"Run.{name}": getattr(run, name)() for name in ("hotspots", "zones", "hot_streets")}
    frames |= {f"Run.layer of run {number}": db.run(number).layer() for number in range(1, 9)}
    frames |= {
        "Session.events": db.events("crashes"),
        "Session.rejected": db.rejected("crashes"),
        "Session.areas": db.areas("wards"),
        "Session.kfunction": db.kfunction("crashes", [100], simulations=3),
    }
    db.add_events("on lanes", "headed.csv", network="lanes")
    frames |= {
        f"Session.match_lanes {name}": each for name, each in db.match_lanes("lanes", "on lanes").items()
    }
    frames |= {
        "Session.lanes": db.lanes("lanes"),
        "Session.lane_route": db.lane_route("lanes", "0-0w/0/2", "0-0w/0/1"),
    }
    for call, frame in frames.items():
        yield f"result of {call}: is a {type(frame).__name__}"
        yield from (f"result of {call}: column {name}" for name in frame.columns)
    for number in range(1, 10):
        yield from (f"summary of run {number}: key {key}" for key in db.run(number).summary)


def _served(url):
    command = [PROGRAM, "--url", url, "serve", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            printed = json.loads(process.stdout.readline())
            yield from (f"json of serve: {fact}" for fact in _keys(printed))
            address, token = printed["url"].split("#token=")
            headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
            with httpx.Client(base_url=address, headers=headers, timeout=120, trust_env=False) as client:
                yield from _routes(client)
                yield from _tiles(client)
        finally:
            process.kill()


def _routes(client):
    for line in REQUESTS.strip().splitlines():
        method, target, body = [*line.split(" ", 2), ""][:3]
        content = Path(body[1:]).read_bytes() if body.startswith("@") else body
        answer = client.request(method, target, content=content)
        subject = f"route {method} {target.partition('?')[0]}"
        assert answer.status_code == 200, f"{line}: {answer.text}"
        yield f"{subject}: answers"
        # What the page's own routes answer with is the page's affair.
        if "json" in answer.headers["content-type"] and not target.startswith("/api/"):
            yield from (f"{subject}: {fact}" for fact in _keys(answer.json()))


def _tiles(client):
    for layer in client.get("/tiles.json?dataset=crashes").json()["vector_layers"]:
        yield from (
            f"tile layer {layer['id']}: lists {name} {kind}" for name, kind in layer["fields"].items()
        )
    for target in (LANE_TILE, *(f"{tile}.pbf?run_id={run_id}" for run_id in MAPPED_RUNS for tile in TILES)):
        content = client.get(f"/tiles/{target}").raise_for_status().content
        for name, layer in mapbox_vector_tile.decode(content).items():
            for feature in layer["features"]:
                yield from (f"tile layer {name}: holds {field}" for field in feature["properties"])
