"""The tests of a file share one database, where each map is loaded once and then left as it is."""

import itertools
import json

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

import pghotspot
from pghotspot.lanes.reading import read_lane_map
from pghotspot.readers.options import LaneOptions
from pghotspot.reporting import Reporter
from tests.conftest import Sql
from tests.lanes import made_up

NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def url(server):
    name = f"lanes_{next(NUMBERS)}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"create database {name} template prepared strategy file_copy")
        yield make_conninfo(server, dbname=name)
        connection.execute(f"drop database {name} with (force)")


@pytest.fixture(scope="module")
def sql(url):
    opened = Sql(url)
    yield opened
    opened.connection.close()


@pytest.fixture(scope="module")
def db(url):
    return pghotspot.connect(url)


@pytest.fixture(scope="module")
def add(db, tmp_path_factory):
    """Loads a text as a map. OpenDRIVE is put at the made-up origin."""

    def add_text(name, text, **options):
        (path := tmp_path_factory.mktemp("map") / "map.xml").write_text(text)
        placed = {"origin": made_up.ORIGIN} if "<OpenDRIVE" in text and "crs" not in options else {}
        return db.add_lanes(name, path, **placed | options)

    return add_text


@pytest.fixture
def read(write):
    """Reads a text, with no database, and gives the map and its lanes by id."""

    def read_text(text, **options):
        placed = {"origin": made_up.ORIGIN} if "<OpenDRIVE" in text and "crs" not in options else {}
        found = read_lane_map(write("map.xml", text), LaneOptions(**placed | options), Reporter())
        return found, {lane.id: lane for lane in found.lanes}

    return read_text


@pytest.fixture(scope="session")
def facts(shared):
    return json.loads((shared / "lanes/facts.json").read_text())


def links_of(found, *, changes=False):
    """The successors or the lane changes of a map that was read, with a ' after a lane that is reversed."""
    return {
        tuple(course.lane.id + "'" * course.is_reversed for course in link[:2])
        for link in found.links
        if link.is_driving and bool(link.side) == changes
    }
