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

-- edges_by_place --
-- A network's edges along a curve that keeps neighbours together, which is how PostGIS sorts.
select id from hotspot_data.studied_edge
where network_id = %(network_id)s and pieces_of = %(pieces_of)s
order by geom, id;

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
    e.stored_id,
    e.name,
    s.events,
    s.hotspots,
    nullif(s.max_z, 'NaN') as max_z,
    e.geom
from
    unnest(%(ids)s::integer[], %(events)s::bigint[], %(hotspots)s::bigint[], %(max_z)s::double precision[])
        as s (id, events, hotspots, max_z)
inner join hotspot_data.studied_edge as e on s.id = e.id
where e.network_id = %(network_id)s and e.pieces_of = %(pieces_of)s
order by e.id;

-- events_at_ends --
-- The events near either end of each edge, as arrays in binary. None count where the records themselves name their
-- streets.
select
    o.edge_id,
    array_send(fetched.ys[1:cut.head] || fetched.ys[cut.tail:cut.sites]) as offsets,
    case
        when o.events > cut.sites then array_send(o.counts[1:cut.head] || o.counts[cut.tail:cut.sites])
    end as counts
from hotspot_data.run_ordering as o
inner join hotspot_data.studied_edge as e on o.edge_id = e.id
-- The limits keep the long array from being fetched and searched anew wherever it is named.
cross join lateral (select o.offsets || '{}' as ys limit 1) as fetched  -- noqa: ST05, AM09
cross join
    lateral (  -- noqa: ST05
        select
            cardinality(fetched.ys) as sites,
            width_bucket(least(%(near)s, e.cost / 2), fetched.ys) as head,
            width_bucket(greatest(e.cost - %(near)s, e.cost / 2), fetched.ys) + 1 as tail
        limit 1  -- noqa: AM09
    ) as cut
where
    o.run_id = %(run_id)s and e.network_id = %(network_id)s and e.pieces_of = %(pieces_of)s
    and (cut.head > 0 or cut.tail <= cut.sites)
    and not exists (
        select 1 from hotspot_data.run as r
        inner join hotspot_data.dataset as d on r.dataset_id = d.id
        where r.id = %(run_id)s and d.options ? 'street'
    )
order by o.edge_id;

-- store_hot_junctions --
-- Each is named for its streets, and drawn as one line that runs up to 10 m out along each of them and back.
with legs as (
    select
        leg.node_id,
        e.id,
        e.name,
        st_makeline(array[
            st_lineinterpolatepoint(e.geom, leg.at_end),
            st_lineinterpolatepoint(e.geom, abs(leg.at_end - least(10 / e.cost, 0.5)))
        ]) as geom
    from hotspot_data.studied_edge as e
    cross join lateral (values (e.source, 0), (e.target, 1)) as leg (node_id, at_end)
    where
        e.network_id = %(network_id)s and e.pieces_of = %(pieces_of)s
        and leg.node_id in (select unnest(%(ids)s::integer[]))
),

drawn as (
    select
        node_id,
        string_agg(name, ' / ') as streets,
        st_makeline(geom order by id) as geom
    from legs
    group by node_id
)

insert into hotspot_data.hot_street (run_id, node_id, name, events, hotspots, max_z, geom)
select
    %(run_id)s as run_id,
    s.id,
    (select string_agg(distinct own.name, ' & ') from string_to_table(drawn.streets, ' / ') as own (name)) as name,
    s.events,
    s.hotspots,
    nullif(s.max_z, 'NaN') as max_z,
    drawn.geom
from
    unnest(%(ids)s::integer[], %(events)s::bigint[], %(hotspots)s::bigint[], %(max_z)s::double precision[])
        as s (id, events, hotspots, max_z)
inner join drawn on s.id = drawn.node_id
order by s.id;

-- edge_work --
-- Where a run's events are, on some edges or on all, to share them out.
select
    o.edge_id,
    o.events,
    (st_xmin(e.shape) + st_xmax(e.shape)) / 2 * n.unit as x,
    (st_ymin(e.shape) + st_ymax(e.shape)) / 2 * n.unit as y
from hotspot_data.run_ordering as o
inner join hotspot_data.studied_edge as e
    on o.edge_id = e.id and e.network_id = %(network_id)s and e.pieces_of = %(pieces_of)s
inner join hotspot_data.network as n on e.network_id = n.id
where o.run_id = %(run_id)s and (%(edges)s::integer[] is null or o.edge_id = any(%(edges)s::integer[]))
order by o.edge_id;

-- inherit_counts --
-- Take over the counts of the analysis's last finished run, if they are still there.
update hotspot_data.count_set set run_id = %(run_id)s
where
    run_id = (
        select max(r.id) from hotspot_data.run as r
        where r.analysis_id = %(analysis_id)s and r.status = 'done'
    )
returning id;

-- new_counts --
-- An empty set of them.
insert into hotspot_data.count_set (run_id) values (%(run_id)s)
returning id;

-- counts_of --
-- A run's set of them.
select id from hotspot_data.count_set
where run_id = %(run_id)s;

-- run_total --
-- n.
select coalesce(sum(events), 0)::bigint as events from hotspot_data.run_ordering
where run_id = %(run_id)s;

-- changed_edges --
-- The edges whose events are not those that the counts were made of.
with present as (
    select
        edge_id,
        fingerprint
    from hotspot_data.run_ordering
    where run_id = %(run_id)s
),

earlier as (
    select
        edge_id,
        fingerprint
    from hotspot_data.edge_count
    where set_id = %(set_id)s
)

select coalesce(present.edge_id, earlier.edge_id) as edge_id
from present
full join earlier on present.edge_id = earlier.edge_id
where present.fingerprint is distinct from earlier.fingerprint;

-- drop_counts --
-- Those that no longer hold.
delete from hotspot_data.edge_count
where set_id = %(set_id)s and edge_id = any(%(edges)s::integer[]);

-- note_plan --
-- Its size, which also marks the run as planned.
update hotspot_data.run set summary = summary || %(plan)s
where id = %(run_id)s;

-- add_batch --
-- A part of a run.
insert into hotspot_data.batch (run_id, number, edges) values (%(run_id)s, %(number)s, %(edges)s);

-- queue_batches --
-- A job for each.
select hotspot_data.queue_batches(%(run_id)s);

-- batch_edges --
-- No row, once it is done.
select edges from hotspot_data.batch
where run_id = %(run_id)s and number = %(number)s and seconds is null;

-- finish_batch --
-- Touches no row if it is done already.
update hotspot_data.batch set seconds = %(seconds)s
where run_id = %(run_id)s and number = %(number)s and seconds is null;

-- fingerprints --
-- Of a run's events on some edges.
select uuid_send(fingerprint) as fingerprint from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- advance_run --
-- Note the progress, and queue the last step after the last batch.
select hotspot_data.advance_run(%(run_id)s);

-- events_of_dataset --
-- How many it has now.
select events from hotspot_data.dataset
where id = %(dataset_id)s;

-- events_by_edge --
-- How many events a run has on each edge that has any.
select
    edge_id,
    events
from hotspot_data.run_ordering
where run_id = %(run_id)s;

-- stored_counts --
-- Of some edges.
-- The sort keeps it to one look-up for each, although the planner knows nothing yet of a new set.
select c.sites
from unnest(%(edges)s::integer[]) as wanted (edge_id)
cross join
    lateral (  -- noqa: ST05
        select e.sites from hotspot_data.edge_count as e
        where e.set_id = %(set_id)s and e.edge_id = wanted.edge_id
        order by e.edge_id
    ) as c
order by wanted.edge_id;

-- detection_defaults --
-- A detection's parameters, with those that were left out filled in.
select hotspot_data.checked('hotspots', %(given)s);
