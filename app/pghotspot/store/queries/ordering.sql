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
-- What results repeat of a run's events on some edges, with the columns of run_places.
select
    edge_id,
    array_send(offsets) as offsets,
    case when events > cardinality(counts) then array_send(counts) end as counts,
    array_send(event_ids) as event_ids,
    array_send(times) as times,
    array_send(categories) as categories,
    array_send(longitudes) as longitudes,
    array_send(latitudes) as latitudes
from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- run_times --
-- When a run's events on some edges happened.
select array_send(times) as times from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- run_history --
-- Where and when they happened, and of what kind they were.
select
    edge_id,
    array_send(offsets) as offsets,
    case when events > cardinality(counts) then array_send(counts) end as counts,
    array_send(times) as times,
    array_send(categories) as categories
from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- run_points --
-- Where their source put them.
select
    array_send(longitudes) as longitudes,
    array_send(latitudes) as latitudes
from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;
