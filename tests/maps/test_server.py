import io

import httpx
import pandas
import pytest

from pghotspot import InputError
from pghotspot.web.access import access_for
from tests.maps.grid import decode
from tests.processes import wait_until

TOKEN = "a-long-and-secret-token"
WORLD = {"west": -180, "south": -85, "east": 180, "north": 85}


def client(address, token=None):
    return httpx.Client(
        base_url=address, timeout=180, headers={"Authorization": f"Bearer {token}"} if token else {}
    )


def test_tiles_tilejson_downloads_and_errors(crashes, db, sql, serve):
    run = db.detect("crashes", 80)
    address, _, process = serve()
    web = client(address)
    described = web.get("/tiles.json", params={"run_id": run.id, "category": "bike"}).json()
    assert described["name"] == "crashes"
    assert described["bounds"][0] < -73.72 < described["bounds"][2]
    tile = web.get(described["tiles"][0].format(z=0, x=0, y=0))
    assert tile.headers["content-type"] == "application/vnd.mapbox-vector-tile"
    [cell] = decode(tile.content)["cells"]
    assert cell["properties"]["events"] == crashes.hurt[crashes.kind == "bike"].sum()
    assert cell["properties"].keys() == described["vector_layers"][0]["fields"].keys()

    view = {
        "dataset": "crashes",
        "run_id": run.id,
        "from": "2024-03",
        "category": "car",
        **WORLD,
        "north": 45.509,
    }
    for what in ("events", "hotspots"):
        found = pandas.read_csv(io.BytesIO(web.get(f"/api/download/{what}.csv", params=view).content))
        where = "st_y(geom) <= 45.509 and category = 'car' and time >= '2024-03-01'"
        assert (
            {(each,) for each in found.event_id}
            == set(sql(f"select event_id from hotspot.{what} where {where}"))
            != set()
        )
    assert len(web.get("/api/download/zones.geojson", params=view | WORLD).json()["features"]) == len(
        run.zones()
    )

    for path, status in [
        ("/tiles/0/0/0.pbf", 400),
        ("/tiles/0/0/0.pbf?dataset=%00", 400),
        ("/tiles/30/0/0.pbf?run_id=1", 400),
        ("/tiles.json?run_id=9", 400),
        ("/api/runs/99999999999", 400),
        ("/api/records?dataset=crashes&longitude=nan&latitude=0&tolerance=0.001", 400),
        ("/api/scales?dataset=%00", 400),
    ]:
        answer = web.get(path)
        assert (answer.status_code, answer.json().keys()) == (status, {"error", "hint"}), path
    assert web.get("/static/%2e%2e/app.py").status_code == 404
    process.terminate()
    assert process.wait(180) == 0
    assert "Traceback" not in process.log.read_text()


def test_host_origin_and_token(crashes, sql, serve):
    address, token, _ = serve("--allow-origin", "http://localhost:9")
    stranger, owner = client(address), client(address, token)
    start = {"url": "/api/runs?dataset=crashes", "json": {"radius": 80}}
    assert stranger.get("/api/catalogue").status_code == 200
    assert "default-src 'self'" in stranger.get("/").headers["content-security-policy"]
    for headers in (
        {"Host": "rebound.test"},
        {"Host": "localhost@rebound.test"},
        {"Origin": "http://other.test"},
        {"Origin": "null"},
    ):
        assert owner.get("/api/catalogue", headers=headers).status_code == 403
        assert owner.post(**start, headers=headers).status_code == 403
    friend = {"Origin": "http://localhost:9"}
    assert (
        stranger.get("/tiles.json?dataset=crashes", headers=friend).headers["access-control-allow-origin"]
        == friend["Origin"]
    )
    assert owner.post(**start, headers=friend).status_code == 403
    for asked in (
        start,
        {"url": "/api/uploads?dataset=d&name=n"},
        {"url": f"/api/runs/1/cancel?token={token}"},
    ):
        assert stranger.post(**asked).status_code == client(address, "wrong").post(**asked).status_code == 401
    assert sql("select id from hotspot.runs") == []

    assert "radius cannot be -1" in owner.post(start["url"], json={"radius": -1}).json()["error"]
    run_id = owner.post(**start, headers={"Origin": address}).json()["run_id"]
    wait_until(lambda: stranger.get(f"/api/runs/{run_id}").json()["status"] == "done")
    for option in ("geocoder=http://127.0.0.1:9", "crs=%2Binit%3D/etc/passwd"):
        assert (
            owner.post(f"/api/uploads?dataset=crashes&name=n&{option}", content=b"x,y\n").status_code == 400
        )


def test_beyond_loopback_a_token_is_needed_to_start_and_to_read(crashes, serve, monkeypatch):
    for host, names in [("0.0.0.0", []), ("127.0.0.1", ["maps.test"])]:
        with pytest.raises(InputError, match="needs a token"):
            access_for(host, names, [])
    monkeypatch.setenv("PGHOTSPOT_TOKEN", "short")
    with pytest.raises(InputError, match="too weak"):
        access_for("127.0.0.1", [], [])

    monkeypatch.setenv("PGHOTSPOT_TOKEN", TOKEN)
    address, printed, process = serve("--allow-host", "maps.test")
    stranger, tile = client(address), "/tiles/0/0/0.pbf?dataset=crashes"
    assert [
        stranger.get(path).status_code
        for path in ("/", "/health", "/api/catalogue", tile, f"{tile}&token={TOKEN}")
    ] == [200, 200, 401, 401, 200]
    assert client(address, TOKEN).get("/api/catalogue", headers={"Host": "maps.test"}).status_code == 200
    assert TOKEN not in printed + process.log.read_text()


def test_a_run_goes_to_the_workers_where_there_are_any(crashes, sql, serve, work):
    address, token, _ = serve()
    work()  # which leaves a worker's heartbeat
    sql("update hotspot_data.worker set seen_at = now() + interval '1 hour'")
    run_id = client(address, token).post("/api/runs?dataset=crashes&category=bike", json={}).json()["run_id"]
    assert sql("select status, categories from hotspot.runs") == [("queued", ["bike"])]
    assert client(address, token).post(f"/api/runs/{run_id}/cancel").json() == {"cancelled": True}


def test_a_port_in_use_is_named(grid, cli, serve):
    port = serve()[0].rpartition(":")[2]
    assert "Choose another --port" in cli.refused("serve", "--port", port)
    assert "{z}/{x}/{y}" in cli.refused("serve", "--basemap", "https://tiles.test/map.png")
