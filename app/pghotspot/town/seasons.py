"""The made-up town's six years, and how its crashes fall over seasons, weekdays and hours."""

import numpy as np
import pandas

DAYS = pandas.date_range("2019-01-01", "2024-12-31")
YEAR = 365.25

WEEKDAYS = np.array([1.0, 1.04, 1.05, 1.07, 1.18, 0.92, 0.74])
"""From Monday."""

WORKING_HOURS = (8, 5, 4, 3, 4, 10, 25, 55, 82, 55, 44, 47, 54, 55, 60, 78, 86, 92, 68, 46, 33, 26, 20, 13)
WEEKEND_HOURS = (26, 22, 18, 12, 8, 8, 11, 15, 23, 36, 50, 61, 68, 68, 65, 63, 62, 61, 55, 46, 37, 31, 28, 26)


def season(days: pandas.DatetimeIndex, peak: int) -> np.ndarray:
    """Give a wave that is 1 on day `peak` of each year, and -1 half a year from it."""
    return np.asarray(np.cos(2 * np.pi * (days.day_of_year - peak) / YEAR))


def shares_of_a_year() -> np.ndarray:
    """Give the share of a year's crashes that falls on each of `DAYS`. It is highest in November."""
    weights = (1 + 0.16 * season(DAYS, peak=320)) * WEEKDAYS[DAYS.day_of_week]
    return np.asarray(weights / weights.mean() / YEAR)


def draw_times(rng: np.random.Generator, days: pandas.DatetimeIndex) -> pandas.DatetimeIndex:
    """Give each of the days a time, to the minute. Working days have two rush hours, and weekends none."""
    working, weekend = (
        rng.choice(24, len(days), p=np.divide(hours, sum(hours))) for hours in (WORKING_HOURS, WEEKEND_HOURS)
    )
    minutes = 60 * np.where(days.day_of_week < 5, working, weekend) + rng.integers(60, size=len(days))
    return days + pandas.to_timedelta(minutes, unit="min")
