import numpy as np
import pandas
import pytest
from pyproj import CRS

from pghotspot.readers.event_plan import plan_reading
from pghotspot.readers.events import read_events
from pghotspot.readers.options import EventOptions
from pghotspot.readers.sources import open_source
from pghotspot.readers.values.crs_check import Ground
from pghotspot.service.loading.events import request_for
from tests import towns

GROUND = Ground(CRS(towns.CRS), CRS(towns.CRS), (599e3, 5039e3, 601e3, 5041e3), lambda x, y: np.zeros(len(x)))


def read(source, **given):
    """A source as the loader gets it from the readers, with the notes and warnings in `attrs`."""
    options = EventOptions(**given)
    with open_source(source, request_for(options)) as table:
        reading = plan_reading(table, options, {}, GROUND)
        rows = [
            {
                "x": events.x[i],
                "y": events.y[i],
                "id": events.event_id and events.event_id[i].as_py(),
                "time": events.time[i].as_py(),
                "category": events.category[i].as_py(),
                "weight": events.weight[i],
                "others": events.attributes[i].as_py(),
                "fault": events.faults.get(i, ""),
            }
            for events in read_events(table, reading)
            for i in range(len(events.x))
        ]
    frame = pandas.DataFrame(rows)
    frame.attrs = {"said": " ".join(reading.notes + table.warnings)}
    return frame


@pytest.fixture
def parse(write):
    return lambda content, **options: read(write("given", content), **options)
