"""Every service gives all its rows, or the pull fails and says why."""

import json
from urllib.parse import quote

import pytest

from pghotspot import InputError
from pghotspot.readers.remote import client, datastores, nominatim
from pghotspot.readers.remote.services import fetch_from
from pghotspot.readers.sources import open_source
from pghotspot.readers.table import Request, Table
from tests import portals, towns
from tests.servers import Answer, ArcGis, Socrata, serving

PLACES = (
    towns.placed([f"POINT ({10 * n + 5} 0)" for n in range(70)]).to_crs(4326).get_coordinates().to_numpy()
)
ROWS = [
    {
        "ref": n,
        "kind": ("car", "bike")[n % 2],
        "at": f"2024-03-01T{n // 60:02}:{n % 60:02}:00",
        "lon": x,
        "lat": y,
    }
    for n, (x, y) in enumerate(PLACES.tolist())
]
KINDS = {
    portals.Soda3: "socrata",
    portals.OgcFeatures: "ogc",
    portals.Ckan: "ckan",
    portals.Opendatasoft: "opendatasoft",
    portals.OpendatasoftFirst: "opendatasoft",
}
FEED = ("--network", "grid", "--schedule", "@daily", "--time", "at")


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    noted = []
    for module in (client, nominatim):
        monkeypatch.setattr(module, "sleep", noted.append)
    return noted


@pytest.fixture
def fetch(tmp_path):
    """Gives the rows that a pull from a server would load, and keeps its requests in `log`."""

    def rows(kind, service, path, token=None):
        with serving(service) as (address, rows.log):
            source = fetch_from(kind, address + path, token, {}, [], tmp_path).source
        if isinstance(source, Table):
            return [row for batch in source.batches() for row in batch.cells.to_pylist()]
        with open_source(source, Request("points")) as table:
            assert not table.lacks
            return [row for batch in table.batches() for row in batch.cells.to_pylist()]

    return rows


def refs(rows):
    return [row["ref"] for row in rows]


def features(rows):
    return [
        {
            "attributes": {"OBJECTID": row["ref"], "at": 0, "Edited": 1},
            "geometry": {"x": row["lon"], "y": row["lat"]},
        }
        for row in rows
    ]


@pytest.mark.parametrize("portal", KINDS)
def test_all_pages_come_and_a_short_pull_fails(fetch, portal):
    service = portal(ROWS[:60])
    assert refs(fetch(KINDS[portal], service, portal.PATH)) == list(range(60))
    service.withheld = 7
    with pytest.raises(InputError, match="counts 60 rows, but sent only 53"):
        fetch(KINDS[portal], service, portal.PATH)


@pytest.mark.parametrize("portal", [portals.Soda3, portals.OgcFeatures, portals.Ckan])
def test_a_row_that_is_deleted_meanwhile_costs_no_other(fetch, portal):
    service = portal(ROWS[:60])

    def deleting(asked):
        if len(service.rows) == 60 and (asked.query.get("pageNumber") == "2" or {"cursor", "offset"} & {
            name for name, value in asked.query.items() if value != "0"}):  # fmt: skip
            del service.rows[3]
        return service(asked)

    assert refs(fetch(KINDS[portal], deleting, portal.PATH)) == [n for n in range(60) if n != 3]


def test_filters_are_kept_and_stricter_servers_are_served(fetch):
    odd = list(range(1, 70, 2))
    query = quote("select * where `kind` = 'bike' order by at limit 5")
    assert refs(fetch("socrata", portals.Soda3(ROWS), f"{portals.Soda3.PATH}&query={query}")) == odd
    strict, closed = portals.OgcFeatures(ROWS), portals.Opendatasoft(ROWS)
    strict.is_strict, closed.exports = True, False
    assert refs(fetch("ogc", strict, f"{strict.PATH}&kind=bike")) == odd
    assert refs(fetch("opendatasoft", closed, closed.PATH)) == list(range(70))
    with pytest.raises(InputError, match="404 Not Found: Not found: Resource was not found"):
        fetch("ckan", portals.Ckan(ROWS), portals.Ckan.PATH.replace("abc", "gone"))


def test_socrata_takes_any_select_and_a_query(fetch):
    for query, right in {
        "$select=*": range(70),
        "$select=:*, *": range(70),
        "$select=:id, ref": range(70),
        "$where=kind = 'bike'&$limit=3": range(1, 70, 2),
        "$query=SELECT ref, kind WHERE kind = 'car' ORDER BY at LIMIT 5": range(0, 70, 2),
    }.items():
        assert refs(fetch("socrata", Socrata(ROWS), f"{Socrata.PATH}?{query}")) == list(right), query
    with pytest.raises(InputError, match="has GROUP, so its rows are not the dataset's"):
        fetch("socrata", Socrata(ROWS), f"{Socrata.PATH}?$query=SELECT kind GROUP BY kind")


def test_a_plain_address_follows_links_only_on_its_own_server(fetch):
    assert refs(fetch("http", portals.OgcFeatures(ROWS), portals.OgcFeatures.PATH)) == list(range(70))
    pages = {"/1": {"results": ROWS[:9], "next": "/2"}, "/2": {"results": ROWS[9:], "next": None}}
    assert refs(fetch("http", lambda asked: pages[asked.path], "/1")) == list(range(70))
    lists = {"/1": Answer(ROWS[:9], headers={"Link": '</2>; rel="next"'}), "/2": ROWS[9:]}
    assert refs(fetch("http", lambda asked: lists[asked.path], "/1")) == list(range(70))
    with serving(lambda _: []) as (other, other_log):
        for answer, said in [
            ({"results": ROWS, "next": other}, "on another server"),
            ({"results": ROWS, "next": "/1"}, "in a circle"),
            (Answer(b"x,y\n1,2\n", headers={"Link": '</2>; rel="next"'}), "only in JSON"),
        ]:
            with pytest.raises(InputError, match=said):
                fetch("http", lambda _, answer=answer: answer, "/1")
    assert other_log == []


def test_a_download_that_is_being_made_is_awaited(fetch, pauses):
    answers = [Answer({"status": "Pending"}, 202)] * 7 + [b"ref\n1\n"]
    assert refs(fetch("http", lambda _: answers.pop(0), "/api/download/v1/items/a/csv")) == ["1"]
    assert pauses == [10] * 7
    with pytest.raises(InputError, match="still making the download after 15 minutes"):
        fetch("http", lambda _: Answer(status=202, headers={"Retry-After": 300}), "/a")


def test_arcgis_keeps_filters_pages_past_empty_pages_and_takes_dates_as_typed(fetch):
    layer = ArcGis(features(ROWS))
    layer.is_zone_unknown = True
    # The spatial index proposes every feature, and the exact test leaves the second page empty.
    layer.outside = set(range(20, 60))
    form = "where=&geometry=1,2,3,4&geometryType=esriGeometryEnvelope&inSR=4326&time=5,6&text=&f=html"
    found = fetch("arcgis", layer, f"{ArcGis.PATH}/query?{form}")
    assert [row["OBJECTID"] for row in found] == [*range(20), *range(60, 70)]
    assert found[0]["at"] == "1970-01-01T00:00:00"
    assert {(each.query["geometry"], each.query["inSR"], each.query["time"]) for each in fetch.log[1:]} == {
        ("1,2,3,4", "4326", "5,6")
    }

    def short(asked):
        return {"count": 71} if "returnCountOnly" in asked.query else layer(asked)

    def wrong(asked):
        error = {
            "code": 400,
            "message": "Unable to complete operation.",
            "details": ["Invalid field: s3cret"],
        }
        return {"error": error} if "where" in asked.query else layer(asked)

    with pytest.raises(InputError, match="counts 71 rows, but sent only 70"):
        fetch("arcgis", short, ArcGis.PATH)
    with pytest.raises(InputError, match=r"complete operation\. Invalid field: \.*\. Check"):
        fetch("arcgis", wrong, ArcGis.PATH, "s3cret")


def test_an_arcgis_date_with_a_clock_keeps_its_day_east_of_utc(cli, sql, grid):
    layer = ArcGis(features(ROWS[:2]))
    # Midnight of 15 March in Melbourne, and of 16 March in UTC: layers are kept both ways.
    for number, (midnight, day) in enumerate({1_615_726_800_000: "15", 1_615_852_800_000: "16"}.items()):
        for feature in layer.features:
            feature["attributes"] |= {"at": midnight, "kind": "08:30"}
        with serving(layer) as (address, _):
            options = ("--dataset", number, "--clock", "kind", "--time-zone", "Australia/Melbourne")
            cli("feed", "add", number, address + ArcGis.PATH, *FEED, *options)
            cli("feed", "pull", number)
        local = """select distinct (time at time zone 'Australia/Melbourne')::text from hotspot.events
            where dataset = %s"""
        assert sql.value(local, str(number)) == f"2021-03-{day} 08:30:00"


def test_feeds_know_each_service_by_its_address(cli, sql, grid, monkeypatch):
    monkeypatch.setattr(datastores, "PAGE", 30)
    monkeypatch.setenv("KEY", "s3cret")
    sql(
        """create table published as select ref as cartodb_id, ref, at, st_point(lon, lat, 4326) as the_geom,
            st_transform(st_point(lon, lat, 4326), 3857) as the_geom_webmercator
        from json_to_recordset(%s) as given (ref integer, at text, lon float8, lat float8)""",
        json.dumps(ROWS),
    )
    queries = portals.sql_api(sql, most=20)
    services = [
        *(
            (kind, portal(ROWS), portal.PATH, ("--id", "ref") * (kind == "opendatasoft"))
            for portal, kind in KINDS.items()
        ),
        ("carto", queries, "/api/v2/sql?format=csv&q=select * from published -- all", ("--token-env", "KEY")),
        (
            "ckan",
            queries,
            "/api/action/datastore_search_sql?sql=select ref, at, the_geom from published;",
            ("--id", "ref"),
        ),
    ]
    for number, (kind, service, path, options) in enumerate(services):
        with serving(service) as (address, log):
            assert (
                cli("feed", "add", number, address + path, "--dataset", number, *FEED, *options)["kind"]
                == kind
            )
            assert cli("feed", "pull", number)["pulls"][0]["loaded"] == 70, kind
        assert all(("api_key" in asked.query) == (kind == "carto") for asked in log)
    assert sql("select distinct round(offset_m::numeric %% 10, 2) from hotspot.events where %s", True) == [
        (5,)
    ]
    with serving(portals.Opendatasoft(ROWS)) as (address, _):
        path = portals.Opendatasoft.PATH
        cli("feed", "add", "part", address + path, "--dataset", "3", "--schedule", "@daily", "--kind", "http")
        assert cli.run("feed", "pull", "part").exit_code == 1
    assert "it has 20 rows of the 70" in cli.said
    with serving(portals.OgcFeatures([])) as (address, _):
        for name, options, code in (("none", (), 0), ("emptied", ("--replace",), 1)):
            cli("feed", "add", name, address + portals.OgcFeatures.PATH, "--dataset", "1", *FEED, *options)
            assert cli.run("feed", "pull", name).exit_code == code
    assert "has no rows" in cli.said


def test_a_dataset_that_is_published_anew_does_not_double(cli, sql, grid):
    def publish(rows, prefix, at):
        service.rows = {}
        for number, row in enumerate(rows):
            service.put(f"{prefix}-{number:03}", row, at)
        [pull] = cli("feed", "pull", "f")["pulls"]
        return pull["loaded"], pull["updated"], sql.value("select count(*) from hotspot.events")

    service = Socrata([])
    twin, lost = ROWS[20], ROWS[69] | {"lon": None}
    with serving(service) as (address, _):
        cli("feed", "add", "f", address + Socrata.PATH, "--dataset", "d", *FEED)
        assert publish([*ROWS[:60], twin, lost], "a", "2024-04-01T00:00:00.000Z") == (61, 0, 61)
        before = sql("select fid from hotspot.events order by 1")
        # Its times of update need not even have moved on.
        assert publish([lost, twin, *ROWS[:60]], "b", "2024-03-01T00:00:00.000Z") == (0, 0, 61)
        assert sql("select fid from hotspot.events order by 1") == before
        assert sql.value("select count(*) from hotspot.rejected") == 1
        # The window moves on by five rows, and a kind, a place and a time are corrected.
        rows = [*ROWS[5:65], twin]
        rows[1], rows[2] = (
            rows[1] | {"kind": "bus"},
            rows[2] | {"lon": ROWS[66]["lon"], "lat": ROWS[66]["lat"]},
        )
        rows[3] = rows[3] | {"at": "2024-03-02T00:00:00"}
        assert publish(rows, "c", "2024-04-03T00:00:00.000Z") == (8, 3, 66)
        # Under its new id, a later correction still finds its event.
        service.put("c-009", rows[9] | {"kind": "bus"}, "2024-04-04T00:00:00.000Z")
        assert cli("feed", "pull", "f")["pulls"][0]["updated"] == 1
    assert sql("select left(event_id, 1), count(*) from hotspot.events group by 1 order by 1") == [
        ("b", 5),
        ("c", 61),
    ]


def test_coarse_addresses_are_set_aside_and_a_feed_keeps_to_the_public_servers_policy(
    cli, sql, grid, write, pauses, monkeypatch
):
    monkeypatch.setattr(nominatim, "PUBLIC_SERVER", "127.0.0.1")
    ranks = {"1 Main St": 30, "999 Main St": 26, "Old Town": 20, "2 Main St": 30}
    path = write("e.csv", "id,address\n" + "".join(f"{n},{text}\n" for n, text in enumerate(list(ranks)[:3])))

    def answer(asked):
        return [
            {"lon": str(ROWS[0]["lon"]), "lat": str(ROWS[0]["lat"]), "place_rank": ranks[asked.query["q"]]}
        ]

    with serving(answer) as (server, _):
        add = ("events", "add", "d", path, "--network", "grid", "--id", "id", "--geocoder", server)
        assert cli(*add)["reasons"] == cli(*add)["reasons"] == {"address too coarse": 2}
        assert "only its street was found" in cli.said
        assert pauses == [1, 1, 1]
        sql(
            "update hotspot_data.geocoded set place_rank = null where place_rank = 26"
        )  # as earlier releases kept it
        with serving(lambda _: path.read_bytes() + b"3,2 Main St\n") as (address, _):
            cli("feed", "add", "f", address, "--dataset", "d", "--schedule", "@daily", "--geocoder", server)
            assert cli("feed", "pull", "f")["pulls"][0]["loaded"] == 1
    assert pauses[3:] == [15, 15]
