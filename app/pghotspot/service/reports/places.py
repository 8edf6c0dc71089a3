"""The page of each place in a report."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow.compute as pc
import shapely

from pghotspot.analyses import analysis_of
from pghotspot.analyses.shared.wording import noun_of
from pghotspot.crs import Floats
from pghotspot.errors import InputError
from pghotspot.service.outputs.places import ranked_places
from pghotspot.service.reports.doubts import doubts, largest_stack, repeated_rows
from pghotspot.service.reports.events import Events, all_events, events_at
from pghotspot.service.reports.facets import Comparison
from pghotspot.store.connection import Connection, Row
from pghotspot.writers.report.close_map import CloseMap
from pghotspot.writers.report.document import Listing, Picture, PlacePage, Sheet
from pghotspot.writers.report.locator import Locator


def one_place(connection: Connection, run: Row, rank: int) -> Row:
    """Return the row of a run's place of this rank."""
    has_places = analysis_of(run["kind"]).place_layer and 0 < rank < 2**31
    for row in ranked_places(connection, run, rank, 1) if has_places else ():
        if row["rank"] == rank:
            return row
    raise InputError(f"Run {run['id']} has no place {rank}.", "Give the rank of one that it lists.")


class PlacePages:
    """Makes the pages of some places of one run. Each lists at most `most_listed` rows of events."""

    def __init__(
        self, connection: Connection, run: Row, places: list[Row], most_listed: int, withheld: Sequence[str]
    ) -> None:
        self._connection, self._run, self._most_listed, self._withheld = (
            connection,
            run,
            most_listed,
            withheld,
        )
        self._analysis, self._noun = analysis_of(run["kind"]), noun_of(run)
        self._dataset: Row = next(
            iter(connection.rows("report_dataset", dataset=run["dataset"])), {"network": None}
        )
        assert self._analysis.place_layer
        ranks = [each["rank"] for each in places]
        found = connection.rows(
            "place_stretches", run_id=run["id"], layer=self._analysis.place_layer.name, ranks=ranks
        )
        self._stretches = {each["rank"]: each for each in found}
        self._ranks = np.array(list(self._stretches))
        self._shapes = shapely.from_wkb([each["shape"] for each in found])
        self._listed: list[list[Any]] = []
        self.stacked: list[int] = []
        """The ranks of the places so far that owe much of their count to one doubtful coordinate."""

        self.sample_size: int | None = None
        """How many events stood for the whole dataset, where it was too large to be read whole."""

    @cached_property
    def _comparison(self) -> Comparison:
        everything = all_events(self._connection, self._run, self._dataset["time_zone"])
        self.sample_size = None if everything.cluster is None else int(everything.count.sum())
        return Comparison(everything, self._noun)

    @cached_property
    def _stacks(self) -> Floats:
        return self._points("stacked_points", dataset=self._run["dataset"])

    @cached_property
    def _locator(self) -> Locator | None:
        streets = self._points("street_points", network=self._dataset["network"])
        centres = shapely.get_coordinates(shapely.centroid(self._shapes[np.argsort(self._ranks)]))
        return Locator(streets, centres) if len(streets) > 2 else None

    def _points(self, statement: str, **values: object) -> Floats:
        return np.array(list(self._connection.columns(statement, **values).values()), float).T

    @property
    def _has_lost_events(self) -> bool:
        """A run's condition and boundary chose events by their edges, which a new network does not have."""
        since, run = self._dataset.get("streets_since"), self._run
        return bool(since and since > run["started_at"] and (run["condition"] or run["within"]))

    def _shape(self, place: Row) -> Any:
        return self._shapes[self._ranks == place["rank"]][0]

    def _events(self, place: Row) -> Events | None:
        """Read a place's events. None if they are lost, or if it is an area of a street network."""
        if self._has_lost_events or not (stretches := self._stretches[place["rank"]])["edge_ids"]:
            return None
        area = None if self._dataset["network"] else shapely.convex_hull(self._shape(place)).buffer(1e-6)
        return events_at(self._connection, self._run, self._dataset["time_zone"], stretches, area)

    def page(self, place: Row) -> PlacePage:
        """Return a place's page."""
        assert self._analysis.ranking
        assert self._analysis.ranking.card
        card, events = self._analysis.ranking.card(place, self._run), self._events(place)
        sentences, caveats = (list(filter(None, each)) for each in (card.sentences, card.caveats))
        page = PlacePage(place["rank"], place["name"], sentences, caveats)
        total, dots = None if events is None else int(events.count.sum()), (np.zeros((0, 2)), np.zeros(0))
        if total is not None and total != place.get("observed", total):
            page.caveats.append(self._difference(total, place))
        if self._has_lost_events:
            page.caveats.append("The streets have been replaced since the run. For charts, do it again.")
        if events is not None and total:
            assert events.degrees is not None
            rows = self._not_withheld(events)
            self._add_profile(page, events)
            page.listing, dots = (
                self._listing(place, events, rows),
                (events.degrees[rows], events.count[rows]),
            )
        page.close_map, page.map_key = self._close_map(place, self._shape(place), *dots)
        if self._locator:
            page.locator = Picture(
                self._locator.draw(np.array(place["centre"])), "Where it lies in the whole area"
            )
        return page

    def _add_profile(self, page: PlacePage, events: Events) -> None:
        has_minutes = self._comparison.recorded["minute"]
        is_repeat = repeated_rows(events) if has_minutes else np.zeros(len(events.count), bool)
        page.charts, page.unusual = self._comparison.profile(events, is_repeat)
        page.chart_key = (
            f"Bars are the {self._noun.many} here. A stroke shows how many there would be if they fell as in "
            "the whole dataset. Dark bars stand out by more than chance explains."
        )
        if stacked := largest_stack(events, self._stacks):
            self.stacked.append(page.rank)
        page.doubts = doubts(self._run, stacked, is_repeat)

    def points(self, place: Row, most: int) -> list[list[float]]:
        """Return the longitude, latitude and events of a place's `most` fullest coordinates."""
        if (events := self._events(place)) is None or events.degrees is None:
            return []
        rows = self._not_withheld(events)
        spots, spot = np.unique(events.degrees[rows], axis=0, return_inverse=True)
        counts = np.bincount(spot.ravel(), events.count[rows])
        return [[*spots[at].tolist(), int(counts[at])] for at in np.argsort(-counts, kind="stable")[:most]]

    def _difference(self, total: int, place: Row) -> str:
        if self._dataset["version"] != self._run["version"]:
            return f"The data has changed since the run, and now has {self._noun.of(total)} here."
        return f"The map and the charts show the {self._noun.of(total)} here over the whole period."

    def _not_withheld(self, events: Events) -> Any:
        is_shown = np.ones(len(events.count), bool)
        for prefix in self._withheld:
            is_shown &= ~pc.starts_with(events.event_id, prefix).to_numpy(zero_copy_only=False)
        return np.flatnonzero(is_shown)

    def _listing(self, place: Row, events: Events, rows: Any) -> Listing:
        assert events.degrees is not None
        hidden = int(events.count.sum() - events.count[rows].sum())
        if 0 < self._most_listed < len(rows):
            rows = rows[np.argpartition(events.clock[rows], -self._most_listed)[-self._most_listed :]]
        rows = rows[np.argsort(events.clock[rows], kind="stable")[::-1][: self._most_listed]]
        clock = events.clock[rows]  # NO_TIME is NumPy's "not a time", which becomes None
        columns = {
            "Time": clock.astype("M8[us]").tolist(),
            "Category": np.array([*events.categories, None], object)[events.category[rows]].tolist(),
            "Count": events.count[rows].tolist(),
            "Id": events.event_id.take(rows).to_pylist(),
        }
        self._listed += [
            [place["rank"], place["name"], *row]
            for row in zip(*columns.values(), *events.degrees[rows].T.tolist(), strict=True)
        ]
        shown = {name: values for name, values in columns.items() if set(values) - {None, 1}}
        return Listing(
            list(shown),
            [list(row) for row in zip(*shown.values(), strict=True)],
            self._noun.of(int(events.count.sum())),
            len(rows) == len(events.count),
            self._comparison.recorded["hour"],
            f"The terms of their source keep {self._noun.of(hidden)} off the map and the list."
            if hidden
            else "",
        )

    def _close_map(self, place: Row, shape: Any, degrees: Any, counts: Any) -> tuple[Picture, str]:
        frame = CloseMap(shape)
        streets = self._connection.columns("streets_in_box", network=self._dataset["network"], **frame.box)
        is_near = shapely.intersects(self._shapes, shapely.box(*frame.box.values())) & (
            self._ranks != place["rank"]
        )
        others = list(zip(self._ranks[is_near].tolist(), self._shapes[is_near], strict=True))
        lines = shapely.from_wkb(np.array(streets["geom"], object))
        longitude, latitude = place["centre"]
        key = [
            "The outlined band is the place.",
            f"Dots are its {self._noun.many}, as recorded; a larger dot is more of them." * bool(len(counts)),
            "Numbers in boxes are other places." * bool(others),
            f"Its centre is at latitude {latitude:.5f}, longitude {longitude:.5f}.",
        ]
        svg = frame.draw(lines, streets["name"], degrees, counts, others)
        return Picture(svg, f"A close map of {place['name']}"), " ".join(filter(None, key))

    def events_sheet(self) -> Sheet:
        """Return the events that the pages have listed, with their places and their source's columns."""
        found = self._connection.columns(
            "columns_of_events", dataset=self._run["dataset"], event_ids=[row[5] for row in self._listed]
        )
        others = {
            event_id: each if isinstance(each, dict) else {}
            for event_id, each in zip(found["event_id"], found["attributes"], strict=True)
        }
        names = list(dict.fromkeys(name for each in others.values() for name in each))
        own = ["rank", "place", "time", "category", "count", "event_id", "longitude", "latitude"]
        headings = [*own, *(f"source_{name}" if name.lower() in own else name for name in names)]
        return Sheet(
            "Events", headings, [[*row, *map(others.get(row[5], {}).get, names)] for row in self._listed]
        )
