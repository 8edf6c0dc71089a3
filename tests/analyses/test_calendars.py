"""Which days were recorded, and which periods are complete."""

import numpy as np
import pytest

from pghotspot.analyses.shared.calendars import as_date, make_calendar, recorded_days
from pghotspot.errors import InputError

RUN = {"since": None, "before": None, "analysis_id": None, "time_zone": "UTC"}


def days(first, end, unit="D", step=1):
    return np.arange(first, end, step, f"datetime64[{unit}]").astype("datetime64[D]").astype(np.int64)


def recorded(dates, warnings=None):
    return recorded_days(RUN, dates, np.ones(len(dates)), [] if warnings is None else warnings)


@pytest.mark.parametrize(
    ("dates", "unit", "names", "incomplete"),
    [
        (days("2019-01-03", "2021-12-30"), "year", ("2019", "2021"), []),
        (days("2019-02-15", "2021-08-10"), "quarter", ("2019 Q1", "2021 Q3"), ["2019 Q1", "2021 Q3"]),
        (days("2019-01-01", "2021-03-21"), "month", ("2019-01", "2021-03"), ["2021-03"]),
        (days("2019-01-09", "2021-12-20", step=17), "year", ("2019", "2021"), []),
        (days("2019-01", "2022-01", "M"), "month", ("2019-01", "2021-12"), []),
        (days("2019-01", "2021-12", "M") + 14, "quarter", ("2019 Q1", "2021 Q4"), ["2021 Q4"]),
        (days("1965", "1972", "Y"), "year", ("1965", "1971"), []),
    ],
)
def test_a_period_is_incomplete_where_the_records_do_not_fill_it(dates, unit, names, incomplete):
    calendar = make_calendar(unit, recorded(dates))
    periods = calendar.listed(np.bincount(calendar.numbers(dates)).astype(float))
    assert (periods[0]["name"], periods[-1]["name"]) == names
    assert [each["name"] for each in periods if not each["is_complete"]] == incomplete
    assert sum(each["events"] for each in periods) == len(dates)


def test_stray_dates_are_left_out_and_coarse_ones_stand_for_their_period():
    warnings = []
    found = recorded(np.append(days("2019-01-01", "2021-01-01"), [-25567, 47000]), warnings)
    assert (str(as_date(found.first)), str(as_date(found.end))) == ("2019-01-01", "2021-01-01")
    assert "2 events" in warnings[0]
    resumed = np.append(days("2019-01-01", "2021-01-01").repeat(9), days("2024-05-01", "2024-05-20"))
    assert recorded(resumed).holds(resumed).all()
    by_year, day = recorded(days("2015", "2022", "Y")), days("2018-05-07", "2018-05-08")
    assert [str(as_date(by_year.snapped(day, way)[0])) for way in (-1, 1)] == ["2018-01-01", "2019-01-01"]
    with pytest.raises(InputError, match="only by the year"):
        make_calendar("month", by_year)
