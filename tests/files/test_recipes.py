"""Each command of docs/recipes.md, as the page has it, loads its publisher's layout right."""

import re
import shlex
from pathlib import Path

import geopandas
import pytest
import shapely

from tests.files.publishers import PUBLISHERS

PAGE = Path(__file__).parents[2] / "docs/recipes.md"
RECIPES = dict(re.findall(r"^\| ([^|]+) \| `pghotspot ([^`]+)` \|", PAGE.read_text("utf-8"), re.MULTILINE))


def test_every_recipe(cli, db, sql, tmp_path, monkeypatch):
    assert list(RECIPES) == list(PUBLISHERS)
    corners = dict.fromkeys(publisher.corner for publisher in PUBLISHERS.values())
    for corner in corners:
        street = shapely.LineString([corner, (corner[0] + 0.004, corner[1])])
        db.add_network(str(list(corners).index(corner)), geopandas.GeoDataFrame(geometry=[street], crs=4326))
    for number, (name, publisher) in enumerate(PUBLISHERS.items()):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        for file, content in publisher.files.items():
            Path(file).write_bytes(publisher.content(content))
        # All share one database, so each has its own dataset and network. Staging spares the indexing.
        words = shlex.split(RECIPES[name])
        words[2], words[words.index("city")] = f"d{number}", list(corners).index(publisher.corner)
        assert set(cli(*words, "--stage")["reasons"]) <= {"repeated id"}, name
        events = sql(
            """select st_x(geom) as lon, st_y(geom) as lat, time, category, attributes
            from hotspot.staged_events where dataset = %s order by lon""",
            words[2],
        )
        assert [(event.lon, event.lat) for event in events] == [
            pytest.approx(place, abs=2e-5) for place in publisher.places()
        ], name
        assert [event.time for event in events] == publisher.times(), name
        assert tuple(event.category for event in events) == publisher.categories, name
        for column, values in publisher.brought.items():
            assert [event.attributes[column] for event in events] == values, name
