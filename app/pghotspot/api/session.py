"""A session with one database: load streets, events and areas, and run analyses on them."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

import geopandas
import pandas

from pghotspot.analyses import (
    concentration,
    count,
    density,
    evaluate,
    hotspots,
    kfunction,
    knox,
    moran,
    rank,
    regions,
    regress,
    scan,
    trends,
    validate,
)
from pghotspot.analyses.declaration import Filters
from pghotspot.analyses.shared import lifecycle
from pghotspot.api.loads import AreaReport, LoadReport, NetworkReport
from pghotspot.api.methods import analysis_method
from pghotspot.api.run import Run, as_frame
from pghotspot.readers.options import AreaOptions, EventOptions, LaneOptions, NetworkOptions
from pghotspot.service import findings, runs
from pghotspot.service.areas import add_areas, add_blocks
from pghotspot.service.catalog import ask
from pghotspot.service.lanes import layers as lane_layers
from pghotspot.service.lanes.loading import LaneMapReport, add_lane_map
from pghotspot.service.lanes.uses import match_events
from pghotspot.service.loading.events import Destination, add_events
from pghotspot.service.networks import add_network, snap_dataset
from pghotspot.service.outputs import layers
from pghotspot.store.database import Database
from pghotspot.store.engines import EngineDatabase

if TYPE_CHECKING:
    from sqlalchemy import Engine

Source: TypeAlias = str | os.PathLike[str] | pandas.DataFrame


class _Source(TypedDict, total=False):
    crs: str
    layer: str
    encoding: str
    decimal: str
    place: str


class _Network(_Source, total=False):
    tolerance: float
    node_crossings: bool
    exposure: str
    street_name: str
    mode: str
    largest_component: bool
    within: Source
    where: str
    street_class: str
    level: str
    ignore_z: bool
    merge_carriageways: float
    exposure_gaps: str


class _Areas(_Source, total=False):
    id: str


class _Events(_Source, total=False):
    x: str | Sequence[str]
    y: str | Sequence[str]
    swap_axes: bool
    scale: float | str | tuple[float, float]
    angles: str
    id: str | Sequence[str]
    time: str | Sequence[str]
    clock: str | Sequence[str]
    date_order: str
    time_zone: str
    category: str
    count: str
    max_snap: float
    address: str
    geocoder: str
    street: str
    source_name: str
    join: Source | Sequence[Source]
    join_on: str
    bring: str | Sequence[str]


class Session:
    """One database, with a method for each thing that the commands do. `connect` makes one.

    It holds no connection between calls, so there is nothing to close. Analyses run in this process. A fault
    that the caller can put right raises `InputError` or `DatabaseError`, and warnings go to the logger
    "pghotspot".

    Parameters
    ----------
    url
        A PostgreSQL connection string or a SQLAlchemy engine, as for `connect`.
    """

    def __init__(self, url: "str | Engine | None" = None) -> None:
        self._database = Database(url) if url is None or isinstance(url, str) else EngineDatabase(url)
        with self._database.connect():
            pass

    @property
    def url(self) -> str:
        """The connection string of the database, with any password, for psql or another client."""
        return self._database.url

    def add_network(
        self, name: str, source: Source, *, replace: bool = False, **options: Unpack[_Network]
    ) -> NetworkReport:
        """Make a street network from centre lines.

        Parameters
        ----------
        name
            The name of the new network.
        source
            A file, a data frame, or "table:" and the name of a table in this database.
        replace
            Replace the network of this name, and snap its events to the new streets.
        tolerance
            How near to another line an end must lie to join it, in metres. Default: 0.01.
        node_crossings
            Join lines wherever they cross. Without it, a crossing with no shared vertex is a bridge.
        exposure
            The column of traffic or footfall, which the null model then follows.
        street_name
            The column of street names. Default: the first with a usual name.
        mode
            Which ways of OpenStreetMap or Overture to take: "drive" (the default), "walk" or "cycle".
        largest_component
            Keep only the longest connected part of the network.
        within
            The boundary at which streets are cut, and beyond which events are set aside: a file or frame of
            polygons, the name of loaded areas, or "AREAS:ID" for one of them.
        where
            A condition on the source's columns that chooses the streets, such as "fclass <> 'footway'".
        street_class
            The column of each street's class, which is kept on its edges. Default: "highway".
        level
            The column of levels, which keeps a bridge apart from the road below. Default: the lines' heights.
        ignore_z
            Join lines at their shared vertices whatever their heights.
        merge_carriageways
            Make one centre line of a divided road whose lines are up to this many metres apart.
        exposure_gaps
            What to do with streets whose exposure is empty or 0: "drop" leaves them out with their events,
            and "class" gives them the median of their class.
        crs
            The source's CRS, such as "EPSG:4326". It overrides the one that the file states.
        place
            The column that holds WKT.
        layer
            The layer, sheet or file within the source, where it has several.
        encoding
            The encoding of a text file, such as "cp1250", where the guess is wrong.
        decimal
            "point" or "comma", where numbers such as 1.234 cannot tell.

        Returns
        -------
        NetworkReport
            The network's size, and what was left out of it.
        """
        made = add_network(self._database, name, source, NetworkOptions(**options), replace=replace)
        return NetworkReport._of(made, self._database)

    def add_events(
        self,
        dataset: str,
        source: Source | Sequence[str | os.PathLike[str]],
        *,
        network: str | None = None,
        replace: bool = False,
        stage: bool = False,
        dry_run: bool = False,
        **options: Unpack[_Events],
    ) -> LoadReport:
        """Load events, and snap them to the streets. A dataset remembers its columns for the next load.

        Parameters
        ----------
        dataset
            The name of the dataset, which is made if it is new.
        source
            A file or a data frame. Or a list of files, a folder, a pattern or a zip, which load as one.
        network
            The network that a new dataset lies on. Without one, it has maps, counts and the scan in circles.
        replace
            Also delete the dataset's events that the source does not have.
        stage
            Hold the load for review, so that no run counts it until it is approved.
        dry_run
            Read and count the rows, but write nothing.
        x
            The column of longitudes or eastings. Default: the first with a usual name. In a list of several,
            each fills the gaps of those before it.
        y
            The column of latitudes or northings. Default: the first with a usual name.
        swap_axes
            Exchange x and y.
        scale
            What the coordinates are multiplied by, such as 1e-5, or a factor for each axis, such as (-1, 1).
        angles
            "dms" or "dm", where degrees are packed into one number with their minutes, and seconds.
        id
            The column of the source's own ids, or a list of several. A row with a known id updates its event.
        time
            The column of dates, or of dates and times, or a list of those of the year, month and day.
        clock
            The column of the time of day, where that stands apart from the date, or a list of those of the
            hour and minute. Default: one whose name goes with the date's. "" takes none.
        date_order
            "dmy", "mdy" or "ymd", where dates such as 01/02/2024 cannot tell.
        time_zone
            The dataset's time zone, such as "America/Montreal". Default: UTC.
        category
            The column that says what kind of event a row is.
        count
            The column that says how many events a row stands for.
        street
            The column of the street that each record names. Within `max_snap`, it wins over a nearer one.
        max_snap
            How far from a street an event may lie, in metres. Those beyond are set aside. Default: 100.
        address
            The column of addresses, for rows without a place. It needs `geocoder`.
        geocoder
            The URL of a Nominatim server, to which those addresses are sent.
        source_name
            Whose events these are, in a dataset of several sources. It begins their ids, and `replace` then
            deletes only events of that source.
        join
            A second table, such as one of persons, or a list of them. Default: the source's other tables.
        join_on
            The key that it shares with the events, or "OURS=THEIRS". Default: the id.
        bring
            A column to bring from it, or a list of them: "severity = worst(injury: fatal, serious, slight)",
            "cyclist = any(user_type = 3)" or "persons = count()".
        crs
            The source's CRS, such as "EPSG:4326". It overrides the one that the file states.
        place
            The column that holds WKT, or "(lat, lon)".
        layer
            The layer, sheet or file within the source, where it has several.
        encoding
            The encoding of a text file, such as "cp1250", where the guess is wrong.
        decimal
            "point" or "comma", where numbers such as 1.234 cannot tell.

        Returns
        -------
        LoadReport
            How many rows were loaded, unchanged and set aside, and how the source was read.
        """
        to = Destination(dataset, network, replace, stage, dry_run)
        given: dict[str, Any] = dict(options)  # EventOptions joins lists of columns into text
        made = add_events(self._database, source, EventOptions(**given), to)
        return LoadReport._of(made, self._database)

    def snap_events(self, dataset: str, network: str, *, max_snap: float | None = None) -> int:
        """Put a dataset that has no network on one.

        Parameters
        ----------
        dataset
            The name of the dataset.
        network
            The name of the network.
        max_snap
            How far from a street an event may lie, in metres. Those beyond are set aside. Default: 100.

        Returns
        -------
        int
            How many rows now lie on its streets.
        """
        return int(snap_dataset(self._database, dataset, network, max_snap)["loaded"])

    def set_source(
        self,
        dataset: str,
        name: str,
        *,
        organisation: str | None = None,
        terms: str | None = None,
        share_points: bool | None = None,
    ) -> None:
        """Make a source of a dataset, or change its organisation and terms. What is None stays as it is.

        Parameters
        ----------
        dataset
            The name of the dataset.
        name
            The name of the source, as `add_events` takes it in `source_name`.
        organisation
            Who collected the events.
        terms
            The licence or conditions, which downloads from the web map carry.
        share_points
            Whether tiles and the web map give its single events. At first they give counts only.
        """
        given = {"organisation": organisation, "terms": terms, "share_points": share_points}
        ask(self._database, "set_source", dataset=dataset, name=name, **given)

    def sources(self, dataset: str | None = None) -> pandas.DataFrame:
        """List the sources of a dataset.

        Parameters
        ----------
        dataset
            The name of the dataset. Default: all of them.

        Returns
        -------
        pandas.DataFrame
            A row for each, with its dataset, name, organisation, terms, share_points and events.
        """
        with self._database.connect() as connection:
            return pandas.DataFrame(connection.columns("sources", dataset=dataset))

    def events(self, dataset: str) -> geopandas.GeoDataFrame:
        """Read the events of a dataset as they are now.

        Parameters
        ----------
        dataset
            The name of the dataset.

        Returns
        -------
        geopandas.GeoDataFrame
            A point for each, with its source's columns, its edge, and its offset and snap distance in metres.
        """
        with layers.reading(self._database) as connection:
            return as_frame(layers.events_layer(connection, dataset))

    def rejected(self, dataset: str) -> pandas.DataFrame:
        """Read the rows that the loads of a dataset have set aside.

        Parameters
        ----------
        dataset
            The name of the dataset.

        Returns
        -------
        pandas.DataFrame
            Each row with the reason and its original values. Once corrected, it can be loaded again.
        """
        with layers.reading(self._database) as connection:
            return as_frame(layers.rejected_layer(connection, dataset, None))

    def check(self, dataset: str) -> list[dict[str, Any]]:
        """Find what in a dataset may mislead an analysis, such as places that are recorded at junctions.

        Parameters
        ----------
        dataset
            The name of the dataset.

        Returns
        -------
        list of dict
            Each finding with its `code`, its `message`, the `option` that deals with it, the `figure` behind
            it, the number of its `places` and further `details`. Clean data has none.
        """
        return findings.check_dataset(self._database, dataset)[0]

    def finding_places(self, dataset: str) -> geopandas.GeoDataFrame:
        """Read the rows and places that the findings of a dataset's last check concern.

        Parameters
        ----------
        dataset
            The name of the dataset.

        Returns
        -------
        geopandas.GeoDataFrame
            A point for each event, spot or street, with the finding's `code` and the number of rows there.
        """
        with layers.reading(self._database) as connection:
            return as_frame(layers.finding_layers(connection, dataset)[0])

    def add_areas(
        self, name: str, source: Source, *, replace: bool = False, **options: Unpack[_Areas]
    ) -> AreaReport:
        """Load a layer of polygons, such as wards or tracts, with all its columns. Invalid ones are repaired.

        Parameters
        ----------
        name
            The name of the new set of areas.
        source
            A file, a data frame, or "table:" and the name of a table in this database.
        replace
            Replace the set of areas of this name.
        id
            The column of the source's own ids. Default: the number of the row.
        crs
            The source's CRS, such as "EPSG:4326". It overrides the one that the file states.
        place
            The column that holds WKT.
        layer
            The layer, sheet or file within the source, where it has several.
        encoding
            The encoding of a text file, such as "cp1250", where the guess is wrong.
        decimal
            "point" or "comma", where numbers such as 1.234 cannot tell.

        Returns
        -------
        AreaReport
            How many areas were stored, repaired and skipped, and their columns.
        """
        made = add_areas(self._database, name, source, AreaOptions(**options), replace=replace)
        return AreaReport._of(made, self._database)

    def blocks(self, network: str, name: str | None = None, *, replace: bool = False) -> AreaReport:
        """Make the blocks that a network's streets enclose, as a set of areas.

        Parameters
        ----------
        network
            The name of the network.
        name
            The name of the new set of areas. Default: the network's, with "_blocks" after it.
        replace
            Replace the set of areas of this name.

        Returns
        -------
        AreaReport
            The name of the set, and how many blocks it has.
        """
        made = add_blocks(self._database, network, name, replace=replace)
        return AreaReport._of(made, self._database)

    def areas(self, name: str) -> geopandas.GeoDataFrame:
        """Read a set of areas as it is now.

        Parameters
        ----------
        name
            The name of the set of areas.

        Returns
        -------
        geopandas.GeoDataFrame
            A polygon for each area, with its source's columns, in its source's CRS.
        """
        with layers.reading(self._database) as connection:
            return as_frame(layers.areas_layer(connection, name))

    def add_lanes(
        self,
        name: str,
        source: str | os.PathLike[str],
        *,
        origin: tuple[float, float] | None = None,
        crs: str | None = None,
        drive_on_left: bool = False,
        network: str | None = None,
        replace: bool = False,
    ) -> LaneMapReport:
        """Load a lane-level map, and derive a plain network from it.

        Parameters
        ----------
        name
            The name of the new lane map.
        source
            A file of Lanelet2, OpenDRIVE or OpenStreetMap.
        origin
            The longitude and latitude of the point 0,0 of a map without a place.
        crs
            Or the CRS of its x and y, such as "EPSG:32632".
        drive_on_left
            Traffic keeps left. It is for OpenStreetMap, and for OpenDRIVE roads that state no rule.
        network
            The name of the derived network. Default: that of the map.
        replace
            Replace the map of this name, and its derived network.

        Returns
        -------
        LaneMapReport
            Its counts, what was not understood, and its faults.
        """
        options = LaneOptions(origin=origin, crs=crs, drive_on_left=drive_on_left)
        return add_lane_map(self._database, name, source, options, network=network, replace=replace)

    def lanes(self, name: str, layer: str = "lanes") -> pandas.DataFrame:
        """Read one layer of a lane map.

        Parameters
        ----------
        name
            The name of the lane map.
        layer
            The name of a view of the model, such as "lane_surfaces", "lane_successors" or "landmarks".

        Returns
        -------
        pandas.DataFrame
            Its rows, as a GeoDataFrame with heights if the layer has shapes.
        """
        with layers.reading(self._database) as connection:
            return as_frame(lane_layers.chosen(lane_layers.model_layers(connection, name), layer))

    def lane_route(self, name: str, from_lane: str | int, to_lane: str | int) -> geopandas.GeoDataFrame:
        """Find the shortest route for a car from one lane to another.

        Parameters
        ----------
        name
            The name of the lane map.
        from_lane
            The id of the first lane.
        to_lane
            The id of the last lane.

        Returns
        -------
        geopandas.GeoDataFrame
            A row for each lane, with its `instruction`. The sum of `length_m` is the length of the route.
        """
        with layers.reading(self._database) as connection:
            return as_frame(lane_layers.route_layer(connection, name, str(from_lane), str(to_lane)))

    def match_lanes(
        self, name: str, dataset: str, *, heading: str | None = None, accuracy: float = 3
    ) -> dict[str, geopandas.GeoDataFrame]:
        """Match events with a heading to lanes and turning movements, and count them by those.

        Parameters
        ----------
        name
            The name of the lane map.
        dataset
            The name of the dataset of events.
        heading
            The column of degrees clockwise from north, or of points of the compass. Usual names are found.
        accuracy
            The standard error of an event's position, in metres.

        Returns
        -------
        dict
            The frames "lane_events", "lane_counts" and "movement_counts", as the views of those names.
        """
        match_events(self._database, name, dataset, heading, accuracy)
        with layers.reading(self._database) as connection:
            found = lane_layers.match_layers(connection, name, dataset)
            return {title: as_frame(layer) for title, layer in found.items()}

    def runs(self, dataset: str | None = None) -> pandas.DataFrame:
        """List the runs, the newest first.

        Parameters
        ----------
        dataset
            The name of the dataset whose runs to list. Default: all.

        Returns
        -------
        pandas.DataFrame
            A row for each, with the columns of the view hotspot.runs. `run` opens one by its `run_id`.
        """
        found = self._listing("runs", run_id=None, most=None)
        if dataset is None:
            return found
        with self._database.connect() as connection:
            layers.named(connection, "time_zones", dataset, "dataset")
        return found[found["dataset"] == dataset].reset_index(drop=True)

    def feeds(self) -> pandas.DataFrame:
        """List the feeds.

        Returns
        -------
        pandas.DataFrame
            A row for each, with its source, its schedule, how its last pull went and whether it is stale.
        """
        return self._listing("feeds")

    def analyses(self) -> pandas.DataFrame:
        """List the standing analyses.

        Returns
        -------
        pandas.DataFrame
            A row for each, with its parameters, the `run_id` of its newest finished run and whether it is
            stale.
        """
        return self._listing("analyses")

    def alerts(self, analysis: str | None = None) -> pandas.DataFrame:
        """List the alerts, such as the places that standing analyses have found newly hot.

        Parameters
        ----------
        analysis
            Only those of the standing analysis of this name.

        Returns
        -------
        pandas.DataFrame
            A row for each, the newest first, with its `message` and the `payload` that webhooks get.
        """
        return self._listing("alerts", name=analysis, most=None)

    def _listing(self, statement: str, **values: Any) -> pandas.DataFrame:
        with self._database.connect() as connection:
            columns = connection.columns(statement, **values)
        # Whole numbers stay whole where some are missing.
        return pandas.DataFrame(
            {
                name: pandas.array(cells, "Int64")
                if any(type(each) is int for each in cells)
                else list(cells)
                for name, cells in columns.items()
            }
        )

    def run(self, run_id: int | str) -> Run:
        """Open an earlier run, or wait for a queued one. A run that failed or was cancelled raises an error.

        Parameters
        ----------
        run_id
            The number of the run, or the name of a standing analysis or a dataset for its newest one.

        Returns
        -------
        Run
            The finished run.
        """
        if isinstance(run_id, str) and not run_id.isdecimal():
            with self._database.connect() as connection:
                run_id = layers.run_named(connection, run_id)["id"]
        row = lifecycle.wait_for(self._database, int(run_id))
        return Run(row["id"], row["summary"], self._database, row["findings"] or [])

    def kfunction(
        self,
        dataset: str,
        radii: Sequence[float] = (),
        *,
        other: str | None = None,
        simulations: int = 99,
        seed: int = 0,
        days: Sequence[int] = (),
        null_model: str | None = None,
        **filters: Unpack[Filters],
    ) -> pandas.DataFrame:
        """Work out the global K-function over a range of radii, beside what chance gives.

        Parameters
        ----------
        dataset
            The name of the dataset of events.
        radii
            The radii along the streets, in metres. Default: 20 equal steps up to 1,000 m.
        other
            For cross-K, the dataset to count around the first.
        simulations
            How many simulations make the envelope, or 0 for none.
        seed
            The seed of the random numbers. The same seed gives the same answer.
        days
            For the space-time K-function, the numbers of days within which pairs count.
        null_model
            With days, what chance does: 'permutation', the default, shuffles the dates, and 'poisson' draws
            places and dates anew.
        **filters
            Which events to use, with the keywords that `detect` takes for that, such as `start` and `end`.

        Returns
        -------
        pandas.DataFrame
            A row for each radius, with K in metres and the mean, least and greatest K of the simulations.
            With days there is a row for each radius and number of days, and K is in metres times days.
        """
        asked = kfunction.KFunction(
            dataset,
            other,
            radii=radii,
            simulations=simulations,
            seed=seed,
            days=days,
            null_model=null_model,
            **filters,
        )
        return self.run(runs.do_run(self._database, asked)["id"]).layer()

    detect = analysis_method(hotspots.Detection)
    rank = analysis_method(rank.Rank)
    validate = analysis_method(validate.Validation)
    trends = analysis_method(trends.Trends)
    evaluate = analysis_method(evaluate.Evaluate)
    scan = analysis_method(scan.Scan)
    knox = analysis_method(knox.Knox)
    moran = analysis_method(moran.Moran)
    density = analysis_method(density.Density)
    concentration = analysis_method(concentration.Concentration)
    count = analysis_method(count.Count)
    regress = analysis_method(regress.Regress)
    regions = analysis_method(regions.Regions)


def connect(url: "str | Engine | None" = None) -> Session:
    """Open a session with a database, and install or upgrade pghotspot's schema there if that is due.

    Parameters
    ----------
    url
        A PostgreSQL connection string. Default: PGHOTSPOT_URL, or else the private database, which is started
        if need be. It may also be a SQLAlchemy engine whose driver is psycopg or psycopg2. The session then
        opens connections of its own, with the settings, password and role that the engine's have.

    Returns
    -------
    Session
        The session, whose methods load data and run analyses.
    """
    return Session(url)
