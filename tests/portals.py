"""Loopback servers for the services that page, each written from its documentation or source.

Each holds `rows`, plain objects with `ref`, `lon` and `lat`, and sends at most `most` at once.
"""

import re
from urllib.parse import urlencode

from tests.servers import Answer


class Portal:
    def __init__(self, rows, most=25):
        self.rows, self.most = rows, most
        self.withheld = 0  # so many of the last rows are counted, and never sent

    def cut(self, rows, offset, limit):
        return rows[: len(rows) - self.withheld][int(offset) :][: min(int(limit), self.most)]


class Soda3(Portal):
    """A query is SoQL, a page has a number from 1, and the system's fields come unless they are declined."""

    PATH = "/api/v3/views/abcd-1234/query.json?pageNumber=1&pageSize=10"
    QUERY = r"SELECT (\*|count\(\*\) AS count)(?: WHERE (.+?))?(?: ORDER BY (:\w+)( DESC)?)?"

    def __call__(self, asked):
        select, where, order, down = re.fullmatch(self.QUERY, asked.query["query"]).groups()
        rows = [
            {":id": f"row-{row['ref']:03}", ":updated_at": "2024-01-01T00:00:00.000Z"} | row
            for row in self.rows
        ]
        for name, value in re.findall(r"`(\w+)` = '([^']*)'", where or ""):
            rows = [row for row in rows if row[name] == value]
        if select != "*":
            return [{"count": str(len(rows))}]
        rows.sort(key=lambda row: row[order], reverse=bool(down))
        size = min(int(asked.query["pageSize"]), self.most)
        return self.cut(rows, (int(asked.query["pageNumber"]) - 1) * size, size)


class OgcFeatures(Portal):
    """The next page is known only by its link. As in the first edition, too large a limit may be refused."""

    PATH = "/collections/crashes/items?f=json&limit=10"
    is_strict = False

    def __call__(self, asked):
        limit, at = int(asked.query.get("limit", 10)), int(asked.query.get("cursor", 0))
        if self.is_strict and limit > self.most:
            return Answer({"code": "InvalidParameterValue", "description": "limit is too large"}, 400)
        rows = [row for row in self.rows if row["kind"] == asked.query.get("kind", row["kind"])]
        page = self.cut(rows, at, limit)
        query = urlencode(asked.query | {"cursor": at + len(page)})
        following = f"http://{asked.headers['Host']}{asked.path}?{query}"
        return {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "id": row["ref"],
                    "properties": row,
                    "geometry": {"type": "Point", "coordinates": [row["lon"], row["lat"]]},
                }
                for row in page
            ],
            "numberMatched": len(rows),
            "links": [{"rel": "self", "href": "."}]
            + [{"href": following, "rel": "next"}] * (at + len(page) < len(rows) - self.withheld),
        }


class Ckan(Portal):
    """The link to a next page is there even after the last."""

    PATH = "/api/3/action/datastore_search?resource_id=abc&limit=5"

    def __call__(self, asked):
        if asked.query["resource_id"] != "abc":
            return Answer({"success": False, "error": {"message": "Not found: Resource was not found."}}, 404)
        rows = [{"_id": number} | row for number, row in enumerate(self.rows, 1)]
        rows = rows if asked.query.get("sort") == "_id" else rows[::-1]
        records = self.cut(rows, asked.query.get("offset", 0), asked.query.get("limit", 100))
        return {
            "success": True,
            "result": {"records": records, "total": len(rows), "_links": {"next": "/more"}},
        }


class Opendatasoft(Portal):
    """Explore API 2.1, whose pages hold at most 100 rows and whose exports hold all."""

    PATH = "/api/explore/v2.1/catalog/datasets/crashes/records?limit=20"
    exports = True

    def __call__(self, asked):
        if asked.path.endswith("/exports/json"):
            whole = self.rows[: len(self.rows) - self.withheld]
            return whole[: int(asked.query.get("limit", 10**9))] if self.exports else Answer(status=403)
        if int(asked.query["limit"]) > 100:
            return Answer(
                {"error_code": "InvalidRESTParameterError", "message": "Invalid value for limit"}, 400
            )
        page = self.cut(self.rows, asked.query.get("offset", 0), asked.query["limit"])
        return {"total_count": len(self.rows), "results": page}


class OpendatasoftFirst(Portal):
    PATH = "/api/records/1.0/search/?dataset=crashes&rows=10&facet=kind"

    def __call__(self, asked):
        records = [
            {
                "recordid": f"r{row['ref']}",
                "fields": row,
                "geometry": {"type": "Point", "coordinates": [row["lon"], row["lat"]]},
            }
            for row in self.rows
        ]
        if asked.path == "/api/records/1.0/download/" and asked.query["format"] == "json":
            return records[: len(records) - self.withheld]
        return {
            "nhits": len(records),
            "records": self.cut(records, asked.query["start"], asked.query["rows"]),
        }


def sql_api(sql, most):
    """The SQL APIs of CARTO and CKAN hand their query to PostgreSQL, and so does this."""

    def answer(asked):
        cursor = sql.connection.execute(asked.query.get("q") or asked.query["sql"])
        rows = [dict(zip([each.name for each in cursor.description], row, strict=True)) for row in cursor]
        if "q" in asked.query:
            return {"rows": rows, "total_rows": len(rows)}
        return {"success": True, "result": {"records": rows[:most], "records_truncated": len(rows) > most}}

    return answer
