"""The tile functions answer as pg_tileserv and Martin call them, going by those programs' source."""

import json

import mapbox_vector_tile

from pghotspot.analyses import ANALYSES


def test_both_servers_get_every_layer_with_filters(crashes, db, sql, login, open_sql):
    run = db.detect("crashes", 60).id
    reader = open_sql(login("hotspot_reader"))
    z, (x, y) = (
        16,
        sql.one(
            """select floor((st_x(geom) + 180) / 360 * 65536)::integer as x,
            floor((1 - asinh(tan(radians(st_y(geom)))) / pi()) / 2 * 65536)::integer as y
        from hotspot.events where event_id = 'c199'"""
        ),
    )

    def as_martin(**query):
        """It reads each parameter as JSON where it can."""
        given = {
            name: json.loads(text) if text[0] in "[0123456789" and "-" not in text else text
            for name, text in query.items()
        }
        return reader.value("select hotspot.tile(%s, %s, %s, %s::json)", z, x, y, json.dumps(given))

    def as_pg_tileserv(**query):
        """It writes the names as they are, and passes each value as text."""
        named = "".join(f", {name} => %s" for name in query)
        return reader.value(
            f"select hotspot.named_tile(x => %s, y => %s, z => %s{named})", x, y, z, *query.values()
        )

    whole = as_pg_tileserv(run_id=str(run), dataset="", category="", first_month="")
    assert whole == as_martin(run_id=str(run))
    bikes = as_pg_tileserv(dataset="crashes", category="bike", first_month="2024-03", last_month="2024")
    assert bikes == as_martin(dataset="crashes", category="bike", to="2024", **{"from": "2024-03"})
    assert {
        each["properties"]["category"] for each in mapbox_vector_tile.decode(bikes)["events"]["features"]
    } == {"bike"}
    assert as_pg_tileserv(dataset="crashes", category='["bike","car"]') == as_martin(dataset="crashes")

    tilejson = json.loads(reader.value("select obj_description('hotspot.tile'::regproc, 'pg_proc')"))
    described = {layer["id"]: set(layer["fields"]) for layer in tilejson["vector_layers"]}
    assert tilejson["description"].startswith("A vector tile.")
    assert {layer.name for each in ANALYSES.values() for layer in each.layers if layer.tile_fields} < set(
        described
    )
    layers = mapbox_vector_tile.decode(whole)
    assert {"events", "hotspots", "streets", "zones"} <= set(layers)
    for name, layer in layers.items():
        assert {field for feature in layer["features"] for field in feature["properties"]} <= described[name]
