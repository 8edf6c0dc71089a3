import pytest

from tests import towns


@pytest.fixture
def calls(db, grid):
    """The dataset `calls`: see towns.outbreak. Its evenings are the next day in UTC."""
    frame = towns.outbreak()
    db.add_events("calls", frame, network="grid", time="when", time_zone="America/Montreal")
    return frame
