-- new_detection --
-- A run for this process to do.
select hotspot_data.new_run(
    %(dataset)s, 'hotspots',
    hotspot_data.detection(
        %(radius)s,
        %(significance)s,
        %(test)s,
        %(fdr)s,
        %(method)s,
        %(min_radius)s,
        %(max_radius)s,
        %(keep_all)s
    ),
    %(since)s, %(before)s, %(categories)s::text[], false
);

-- queue_detection --
-- A run for the workers.
select
    hotspot.detect(
        %(dataset)s,
        %(radius)s,
        %(significance)s,
        %(test)s,
        %(fdr)s,
        %(method)s,
        %(min_radius)s,
        %(max_radius)s,
        %(since)s,
        %(before)s,
        %(categories)s::text[],
        %(keep_all)s
    );

-- new_run --
-- A run of another kind, for this process to do.
select
    hotspot_data.new_run(
        %(dataset)s, %(kind)s, %(parameters)s, %(since)s, %(before)s, %(categories)s::text[], false
    );

-- check_metres --
-- Hold lengths to the limits.
select hotspot_data.check_metres(%(what)s, given.metres)
from unnest(%(metres)s::double precision[]) as given (metres);

-- start_run --
-- Fix the version of the events that it sees.
select hotspot_data.start_run(%(run_id)s);

-- run_at_work --
-- What the steps of a run need to know. No row, once it has ended.
select
    r.id,
    d.name as dataset,
    r.dataset_id,
    d.network_id,
    d.time_zone,
    r.kind,
    r.since,
    r.before,
    r.categories,
    r.parameters,
    r.analysis_id,
    r.summary,
    n.weighted_length
from hotspot_data.run as r
left join hotspot_data.dataset as d on r.dataset_id = d.id
left join hotspot_data.network as n on d.network_id = n.id
where r.id = %(run_id)s and r.status = 'running';

-- note_progress --
-- Touches no row once the run has ended.
update hotspot_data.run set progress = greatest(progress, %(progress)s)
where id = %(run_id)s and status = 'running';

-- end_run --
-- Gives whether it was still under way.
select hotspot_data.end_run(%(run_id)s, %(status)s, %(error)s, %(summary)s);

-- run_places --
-- Where a run's events lie on some edges. The counts are null where all are 1.
select
    edge_id,
    array_send(offsets) as offsets,
    case when events > cardinality(counts) then array_send(counts) end as counts
from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- dataset_places --
-- The same of a whole dataset, as it is now.
select
    o.edge_id,
    array_send(o.offsets) as offsets,
    array_send(o.counts) as counts
from hotspot_data.dataset_named(%(dataset)s) as d
inner join hotspot_data.ordering as o on d.id = o.dataset_id
order by o.edge_id;

-- run_descriptions --
-- What results repeat of a run's events on some edges.
select
    array_send(event_ids) as event_ids,
    array_send(times) as times,
    array_send(categories) as categories,
    array_send(longitudes) as longitudes,
    array_send(latitudes) as latitudes
from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- dataset_span --
-- To explain why a run has no events.
select
    count(*) as events,
    min(time) as earliest,
    max(time) as latest,
    array_agg(distinct category) filter (where category is not null) as categories
from hotspot.events
where dataset = %(dataset)s;

-- network_id_of --
-- Refuses an unknown dataset.
select network_id from hotspot_data.dataset_named(%(dataset)s);

-- sql_batches --
-- The batches in which the SQL functions count.
select hotspot_data.edge_batches(hotspot_data.dataset_named(%(dataset)s), %(radius)s) as edges;

-- sql_counts --
-- N and L of a batch's sites, by pgRouting.
select
    edge_id,
    n,
    l
from
    hotspot_data.batch_n_l(
        hotspot_data.dataset_named(%(dataset)s), %(run_id)s, %(edges)s::integer[], %(radius)s
    )
order by edge_id, offset_m;

-- open_results --
-- Gives the table to copy a run's results to.
select hotspot_data.open_results(%(run_id)s);

-- attach_results --
-- Index them, and make them part of the results.
select hotspot_data.attach_results(%(run_id)s);

-- store_run_cells --
-- Given the finest.
select hotspot_data.store_run_cells(
    %(run_id)s, %(x)s::integer[], %(y)s::integer[], %(hotspots)s::bigint[], %(max_z)s::double precision[]
);

-- open_zones --
-- Make the tables that zones are copied to.
select hotspot_data.open_zones();

-- close_zones --
-- Cut their shapes and store them.
select hotspot_data.close_zones(%(run_id)s, %(dataset)s);

-- store_hot_streets --
-- With a copy of each edge's shape, so that the run outlasts its network.
insert into hotspot_data.hot_street (run_id, edge_id, name, events, hotspots, max_z, geom)
select
    %(run_id)s as run_id,
    e.id,
    e.name,
    s.events,
    s.hotspots,
    nullif(s.max_z, 'NaN') as max_z,
    e.geom
from
    unnest(%(edges)s::integer[], %(events)s::bigint[], %(hotspots)s::bigint[], %(max_z)s::double precision[])
        as s (id, events, hotspots, max_z)
inner join hotspot_data.edge as e on s.id = e.id
order by e.id;

-- runs --
-- The latest, or one.
select * from hotspot.runs
where (%(run_id)s::bigint is null or run_id = %(run_id)s)
order by run_id desc
limit %(most)s;

-- top_zones --
-- For the terminal.
select
    rank,
    streets,
    radius,
    capped,
    observed,
    expected,
    ratio,
    z,
    p_value,
    st_x(centre) as longitude,
    st_y(centre) as latitude
from hotspot.zones
where run_id = %(run_id)s
order by rank
limit %(most)s;

-- cancel_run --
-- Gives whether it was still under way.
select hotspot.cancel_run(%(run_id)s);

-- drop_run --
-- With its results.
select hotspot.drop_run(%(run_id)s);
