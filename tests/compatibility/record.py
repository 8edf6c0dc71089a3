"""Record the imported release for the tests of later ones: `python -m tests.compatibility.record`."""

import gzip
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import psycopg

import pghotspot
from pghotspot.store.cluster import Cluster
from tests.compatibility import stored, surface

RELEASES = Path(__file__).with_name("releases")


def record(target, cluster, folder):
    facts = surface.describe(cluster.home, folder)
    (target / "surface.txt").write_text("".join(f"{fact}\n" for fact in sorted(facts)))

    cluster.start()
    with psycopg.connect(cluster.url(), autocommit=True) as connection:
        connection.execute("create database stored template template0")
    url = cluster.url("stored")
    with psycopg.connect(url, autocommit=True) as connection:
        stored.fill(url, connection, folder)
        (target / "database.sql.gz").write_bytes(gzip.compress(stored.dump(url, folder).encode(), mtime=0))
        run_ids = [run_id for (run_id,) in connection.execute(stored.QUEUED_RUNS)]
        stored.write_feed(folder, 200)
        stored.work(url, connection)
        results = stored.results(connection, stored.views(connection), run_ids)
    (target / "results.json.gz").write_bytes(gzip.compress(json.dumps(results).encode(), mtime=0))


if __name__ == "__main__":
    # A release is recorded once: this fails if its folder exists.
    (release := RELEASES / pghotspot.__version__).mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        private = Cluster(Path(scratch, "home"))
        try:
            record(release, private, Path(scratch))
        finally:
            private.stop()
