"""A real PostgreSQL for the tests: in a container where a Docker engine answers, else a private cluster."""

import inspect
import itertools
import json
import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import psycopg
import pytest
from procrastinate.jobs import Job
from psycopg.conninfo import make_conninfo
from psycopg.rows import namedtuple_row
from typer.main import get_command
from typer.testing import CliRunner

import pghotspot
from pghotspot.cli.main import app
from pghotspot.service.worker import Settings, Worker
from pghotspot.store import cluster as private
from pghotspot.store.cluster import Cluster
from pghotspot.store.database import Database
from tests import towns
from tests.default_server import start_with_defaults
from tests.processes import PROGRAM

IMAGE = "pgrouting/pgrouting:17-3.5-3.7.3"
SHARED = Path(__file__).parents[2] / "shared" / "data"
MEMORY = "/dev/shm"
NUMBERS = itertools.count()
# The tests open thousands of connections, and loading PostGIS is half the cost of each.
PRELOAD = "shared_preload_libraries = 'postgis-3'\n"


def pytest_addoption(parser):
    parser.addoption("--database-only", action="store_true", help="Leave out the tests that use no server.")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--database-only"):
        items[:] = [item for item in items if {"new_cluster", "new_database"} & set(item.fixturenames)]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since tests spend a fifth of their time waiting."""
    return (os.cpu_count() or 1) + 1


def folder_for_clusters():
    """Memory where there is ample, as copying and dropping a database takes half as long there."""
    return MEMORY if os.access(MEMORY, os.W_OK) and shutil.disk_usage(MEMORY).free > 12 << 30 else None


def container_url(stack):
    """None unless a local engine answers and has the image, or can get it."""
    if os.environ.get("PGHOTSPOT_TEST_PRIVATE") or not Path("/var/run/docker.sock").is_socket():
        return None
    from docker.errors import DockerException
    from testcontainers.postgres import PostgresContainer

    try:
        return stack.enter_context(PostgresContainer(IMAGE, driver=None)).get_connection_url()
    except DockerException:
        return None


@pytest.fixture(scope="session", autouse=True)
def _no_outside_settings():
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.lower().endswith("_proxy") or (
                name.startswith("PG") and name != "PGHOTSPOT_TEST_PRIVATE"
            ):
                patch.delenv(name)
        yield


@pytest.fixture(scope="session", autouse=True)
def _commands_built_once():
    """Typer's runner would build every command anew for each call."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("typer.testing._get_command", cache(get_command))
        yield


@pytest.fixture(scope="session")
def new_cluster():
    """Gives a function that names a new private cluster. They are all stopped at the end."""
    made = []

    def name_one(folder="home"):
        top = Path(tempfile.mkdtemp(prefix="pghotspot-test-", dir=folder_for_clusters()))
        made.append((top, folder))
        return Cluster(top / folder)

    yield name_one
    for top, folder in made:
        Cluster(top / folder).stop()
        shutil.rmtree(top)


@pytest.fixture(scope="session")
def server(new_cluster):
    """The address of a superuser. The database `prepared` has the schema, and `bare` the extensions alone."""
    with ExitStack() as stack:
        url = container_url(stack)
        if url is None:
            cluster = new_cluster()
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(private, "SETTINGS", private.SETTINGS + PRELOAD)
                cluster.start()
            url = cluster.url()
        yield with_templates(url)


@pytest.fixture(scope="session")
def default_server(new_cluster):
    """The same on a server with PostgreSQL's default settings, for tests marked `default_settings`."""
    return with_templates(start_with_defaults(new_cluster()))


def with_templates(url):
    with psycopg.connect(url, autocommit=True) as connection:
        # Nothing here must outlast a power cut. Tests of durability start clusters of their own.
        for setting in ("fsync", "full_page_writes"):
            connection.execute(f"alter system set {setting} = off")
        connection.execute("select pg_reload_conf()")
        connection.execute("create database bare template template0")
        with psycopg.connect(make_conninfo(url, dbname="bare")) as bare:
            bare.execute("create extension pgrouting cascade")
        connection.execute("create database prepared template bare")
    pghotspot.connect(make_conninfo(url, dbname="prepared"))
    return url


@pytest.fixture
def new_database(request):
    has_defaults = request.node.get_closest_marker("default_settings")
    server = request.getfixturevalue("default_server" if has_defaults else "server")
    names = []

    def make(template="prepared"):
        names.append(f"test_{next(NUMBERS)}")
        connection.execute(f"create database {names[-1]} template {template} strategy file_copy")
        return make_conninfo(server, dbname=names[-1])

    with psycopg.connect(server, autocommit=True) as connection:
        yield make
        for name in names:
            connection.execute(f"drop database {name} with (force)")


def add_grid(db):
    return db.add_network("grid", towns.grid())


def add_crashes(db):
    db.add_events(
        "crashes", towns.crashes(), network="grid", id="id", time="when", category="kind", count="hurt"
    )


@pytest.fixture(scope="session")
def loaded_template(server):
    """The name of a database that has what the fixtures `grid` and `crashes` load."""
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute("create database loaded template prepared strategy file_copy")
    db = pghotspot.connect(make_conninfo(server, dbname="loaded"))
    add_grid(db)
    add_crashes(db)
    return "loaded"


@pytest.fixture
def is_preloaded(request):
    """Whether the test's first step is `crashes`, so that a copy can take the place of the load."""
    first = next(iter(inspect.signature(request.function).parameters), None)
    is_own = request.node.get_closest_marker("default_settings") or request.node.get_closest_marker(
        "usefixtures"
    )
    return first == "crashes" and not is_own


@pytest.fixture
def url(request, new_database, is_preloaded):
    return new_database(request.getfixturevalue("loaded_template") if is_preloaded else "prepared")


class Sql:
    """Call it for rows; `one` and `value` for a single row or value."""

    def __init__(self, url):
        self.connection = psycopg.connect(url, autocommit=True, row_factory=namedtuple_row)

    def __call__(self, query, *values):
        cursor = self.connection.execute(query, values or None)
        return cursor.fetchall() if cursor.description else cursor.rowcount

    def one(self, query, *values):
        [row] = self(query, *values)
        return row

    def value(self, query, *values):
        return self.one(query, *values)[0]

    def refused(self, query, *values):
        """The message and the hint, both of which must be there."""
        with pytest.raises(psycopg.Error) as caught:
            self(query, *values)
        assert caught.value.diag.message_hint, caught.value
        return f"{caught.value.diag.message_primary} {caught.value.diag.message_hint}"


@pytest.fixture
def open_sql():
    opened = []

    def connect(url):
        opened.append(Sql(url))
        return opened[-1]

    yield connect
    for each in opened:
        each.connection.close()


@pytest.fixture
def sql(url, open_sql):
    return open_sql(url)


@pytest.fixture
def login(url, sql):
    """Gives the address of a new user who has a role, or none."""

    def as_member_of(role):
        name = f"user_{next(NUMBERS)}"
        sql(f"create role {name} login password 'p' {f'in role {role}' if role else ''}")
        return make_conninfo(url, user=name, password="p")

    return as_member_of


class Cli:
    """Runs a command in this process. Call it for its JSON."""

    def __init__(self, url):
        self.url = url

    def run(self, *arguments, stdin=None):
        result = CliRunner().invoke(
            app, ["--url", self.url, *map(str, arguments)], stdin, catch_exceptions=False
        )
        self.said = result.stderr
        return result

    def text(self, *arguments, stdin=None):
        result = self.run(*arguments, stdin=stdin)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    def __call__(self, *arguments, stdin=None):
        return json.loads(self.text(*arguments, "--json", stdin=stdin))

    def refused(self, *arguments):
        """The error, which must have a remedy on a line of its own."""
        result = self.run(*arguments)
        assert result.exit_code == 1, result.output
        cause, remedy = result.stderr.rpartition("Error: ")[2].strip().rsplit("\n", 1)
        return f"{cause} {remedy}"


@pytest.fixture
def cli(url):
    return Cli(url)


@pytest.fixture
def db(url):
    return pghotspot.connect(url)


@pytest.fixture
def grid(db, is_preloaded):
    """The network `grid`: see towns.grid."""
    return None if is_preloaded else add_grid(db)


@pytest.fixture
def crashes(db, grid, is_preloaded):
    """The dataset `crashes` on it: see towns.crashes."""
    if not is_preloaded:
        add_crashes(db)
    return towns.crashes()


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real data of ../shared/data is not part of the repository, and is not here")
    return SHARED


@pytest.fixture
def write(tmp_path):
    def to_file(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return to_file


@pytest.fixture
def work(url):
    """Do all that is queued or due, by a worker's own steps but in this process and without its pauses."""

    def until_idle(batch_size=400):
        worker = Worker(Database(url), Settings(batch_size=batch_size))
        with worker.database.connect() as connection:
            while True:
                worker.keep_house(connection)
                row = connection.raw.execute(
                    """delete from hotspot_queue.procrastinate_jobs
                    where id = (select min(id) from hotspot_queue.procrastinate_jobs) returning *"""
                ).fetchone()
                if row is None:
                    return
                worker.do(Job.from_row(row))

    return until_idle


@pytest.fixture
def start(tmp_path):
    """Start `pghotspot` as a real process. What it prints goes to its `log`."""
    started = []

    def start_one(url, *arguments):
        log = tmp_path / f"process-{len(started)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                [PROGRAM, "--url", url, *map(str, arguments)], stdout=file, stderr=file
            )
        process.log = log
        started.append(process)
        return process

    yield start_one
    for process in started:
        process.kill()
        process.wait()
        print(process.log.read_text())
