"""Loopback servers that behave as the documentation of Socrata, ArcGIS and Nominatim says."""

import json
import re
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit


class Asked(NamedTuple):
    path: str
    query: dict
    headers: dict
    body: bytes = b""


class Answer(NamedTuple):
    body: object = b""
    status: int = 200
    headers: dict = {}  # noqa: RUF012


@contextmanager
def serving(answer):
    """`answer` takes what is Asked, and gives an Answer or just its body. Yields the address and the log."""
    log = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            log.append(Asked(parts.path, dict(parse_qsl(parts.query)), dict(self.headers), sent))
            given = answer(log[-1])
            body, status, headers = given if isinstance(given, Answer) else Answer(given)
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def do_POST(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a client that has given up
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", log
        finally:
            server.shutdown()


class Socrata:
    """System fields come only when selected, empty fields never, and rows in order only if asked."""

    PATH = "/resource/abcd-1234.json"

    def __init__(self, rows, most=40):
        self.rows, self.most, self.before_page = {}, most, lambda offset: None
        for i, row in enumerate(rows):
            self.put(f"row-{i:04}", row, f"2024-01-01T00:{i // 60:02}:{i % 60:02}.000Z")

    def put(self, key, row, at):
        self.rows[key] = {":id": key, ":updated_at": at, ":version": at} | row

    def __call__(self, asked):
        assert asked.path == self.PATH
        query = asked.query
        self.before_page(int(query.get("$offset", 0)))
        rows = sorted(self.rows.values(), key=lambda row: hash((row[":id"], query.get("$offset"))))
        if "$query" in query and len(query) > 1:
            return Answer({"error": True, "message": "If $query is used, all options must be in it."}, 400)
        for name, sign, value in re.findall(r"(:?\w+) (>?=) '([^']*)'", query.get("$where", "")):
            rows = [row for row in rows if (row[name] >= value if sign == ">=" else row[name] == value)]
        selected = query.get("$select", "*").split(", ")
        if selected == ["count(*) AS count"]:
            return [{"count": str(len(rows))}]
        if "*" in selected[1 + (selected[0] == ":*") :] or len(set(selected)) < len(selected):
            return Answer({"error": True, "message": "Star selections must come at the start."}, 400)
        if "$order" in query:
            name, *down = query["$order"].split()
            rows.sort(key=lambda row: row[name], reverse=bool(down))
        rows = rows[int(query.get("$offset", 0)) :][: min(int(query.get("$limit", 1000)), self.most)]
        return [
            {
                k: v
                for k, v in row.items()
                if v is not None and {k, ":*" if k[0] == ":" else "*"} & {*selected}
            }
            for row in rows
        ]


class ArcGis:
    PATH = "/arcgis/rest/services/Crashes/FeatureServer/0"
    is_zone_unknown = False
    outside = frozenset()  # the ids that a `geometry` does not hold, though its spatial index proposes them

    def __init__(self, features, *, pages=True, tracks=True, token=None):
        self.features, self.pages, self.tracks, self.token = features, pages, tracks, token

    def __call__(self, asked):
        if self.token and asked.headers.get("X-Esri-Authorization") != f"Bearer {self.token}":
            return {
                "error": {
                    "code": 498,
                    "message": f"Invalid token {asked.headers.get('X-Esri-Authorization')}",
                }
            }
        assert asked.query["f"] == "json"
        return self.query(asked.query) if asked.path == f"{self.PATH}/query" else self.layer()

    def layer(self):
        types = {"OBJECTID": "OID", "kind": "String", "at": "Date", "Edited": "Date"}
        about = {
            "geometryType": "esriGeometryPoint",
            "fields": [{"name": name, "type": f"esriFieldType{kind}"} for name, kind in types.items()],
            "maxRecordCount": 30,
            "datesInUnknownTimezone": self.is_zone_unknown,
            "advancedQueryCapabilities": {"supportsPagination": self.pages},
        }
        newest = max(feature["attributes"]["Edited"] for feature in self.features)
        tracking = {"editFieldsInfo": {"editDateField": "Edited"}, "editingInfo": {"lastEditDate": newest}}
        return about | (tracking if self.tracks else {})

    def query(self, query):
        found = self.features
        if since := re.fullmatch("Edited >= TIMESTAMP '(.*)'", query.get("where", "")):
            millis = datetime.fromisoformat(since[1]).replace(tzinfo=UTC).timestamp() * 1000
            found = [each for each in found if each["attributes"]["Edited"] >= millis]
        if self.is_zone_unknown and query.get("timeReferenceUnknownClient") != "true":
            return {"error": {"code": 400, "message": "The client must support dates in an unknown zone."}}

        def inside(features):
            outside = self.outside if "geometry" in query else ()
            return [each for each in features if each["attributes"]["OBJECTID"] not in outside]

        if query.get("returnCountOnly"):
            return {"count": len(inside(found))}
        if query.get("returnIdsOnly"):
            return {
                "objectIdFieldName": "OBJECTID",
                "objectIds": [each["attributes"]["OBJECTID"] for each in found],
            }
        if "objectIds" in query:
            found = [
                each for each in found if str(each["attributes"]["OBJECTID"]) in query["objectIds"].split(",")
            ]
        if not self.pages and "resultOffset" in query:
            return {"error": {"code": 400, "message": "Pagination is not supported."}}
        assert query["outSR"] == "4326"
        name, *down = query.get("orderByFields", "OBJECTID").split()
        found = sorted(found, key=lambda each: each["attributes"][name], reverse=bool(down))
        found = found[int(query.get("resultOffset", 0)) :]
        size = min(int(query.get("resultRecordCount", 30)), 30)
        return {"features": inside(found[:size]), "exceededTransferLimit": len(found) > size}
