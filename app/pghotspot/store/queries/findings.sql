-- check_of --
-- Whether a dataset's findings are out of date, and whether this user could store new ones.
select
    is_stale,
    checked_at,
    is_sampled,
    not pg_is_in_recovery()
    and has_function_privilege('hotspot_data.store_check(jsonb, jsonb, jsonb)', 'execute') as may_check
from hotspot.checks
where dataset = %(dataset)s;

-- findings_of --
-- As they were last stored.
select
    code,
    message,
    option,
    figure,
    places,
    details
from hotspot.findings
where dataset = %(dataset)s
order by position;

-- dataset_name --
-- No row, once it is removed.
select name from hotspot_data.dataset
where id = %(dataset_id)s;

-- dataset_to_check --
-- Its state, and what its network's source said. If only sources were loaded, it was read as the largest was.
select
    d.id as dataset_id,
    d.name,
    d.network_id,
    d.version,
    d.changed_rows,
    d.options,
    d.time_zone,
    coalesce(
        nullif(d.options, '{}'),
        (
            select s.options from hotspot.sources as s
            where s.dataset = d.name and s.options is not null
            order by s.events desc, s.name asc
            limit 1
        ),
        '{}'
    ) as read_with,
    n.components,
    n.likely_name_column,
    n.tolerance = 0 or n.separated > 0 as knows_bridges
from hotspot_data.dataset as d
left join hotspot_data.network as n on d.network_id = n.id
where d.name = %(dataset)s;

-- island_edges --
-- Those outside the largest component.
select id from hotspot_data.edge
where network_id = %(network_id)s and component > 1;

-- rows_by_edge --
-- The size of an array tells its length to within one, and does not need the array to be read.
select
    edge_id,
    least(events, (pg_column_size(counts) - 20) / 4) as row_count
from hotspot_data.ordering
where dataset_id = %(dataset_id)s
order by edge_id;

-- dataset_rows --
-- The rows of some edges, but no more than `most` of each.
select
    o.edge_id,
    array_send(trim_array(o.offsets, cut.surplus)) as offsets,
    array_send(trim_array(o.counts, cut.surplus)) as counts,
    array_send(trim_array(o.times, cut.surplus)) as times,
    array_send(trim_array(o.event_ids, cut.surplus)) as event_ids,
    array_send(trim_array(o.longitudes, cut.surplus)) as longitudes,
    array_send(trim_array(o.latitudes, cut.surplus)) as latitudes
from hotspot_data.ordering as o
cross join lateral int4larger(cardinality(o.counts) - %(most)s, 0) as cut (surplus)
where o.dataset_id = %(dataset_id)s and o.edge_id = any(%(edges)s::integer[])
order by o.edge_id;

-- events_by_month --
-- From the coarsest cells, with the microsecond since 1970 at which each month begins and ends.
with monthly as (
    select
        m.number,
        sum(c.running[m.position] - coalesce(c.running[m.position - 1], 0))::bigint as events,
        make_date(m.number / 12, mod(m.number, 12) + 1, 1)::timestamp as first_day
    from hotspot_data.cell_count as c
    cross join lateral unnest(c.months) with ordinality as m (number, position)
    where c.dataset_id = %(dataset_id)s and c.level = 4 and m.number >= 12
    group by m.number
)

select
    number,
    events,
    (extract(epoch from timezone(%(time_zone)s, first_day)) * 1e6)::bigint as begins,
    (extract(epoch from timezone(%(time_zone)s, first_day + interval '1 month')) * 1e6)::bigint as ends
from monthly
order by number;

-- other_column_names --
-- Of some events of a dataset.
select distinct jsonb_object_keys(some_events.attributes) as name
from (
    select e.attributes from hotspot_data.event as e
    where e.dataset = %(dataset)s and e.edge_id = any(%(edges)s::integer[]) and jsonb_typeof(e.attributes) = 'object'
    order by e.edge_id
    limit 200
) as some_events
order by name;

-- other_column_values --
-- Of the events on some edges.
select
    e.event_id,
    array(select e.attributes ->> name from unnest(%(names)s::text[]) as name) as cells  -- noqa: RF02
from hotspot_data.event as e
where e.dataset = %(dataset)s and e.edge_id = any(%(edges)s::integer[])
order by e.edge_id, e.event_id
limit %(most)s;

-- fractions_set_aside --
-- How many rows were set aside with a fraction in their column of counts.
select count(*)
from hotspot_data.rejected as r
inner join hotspot_data.load as l on r.load_id = l.id
where
    l.dataset_id = %(dataset_id)s and l.status = 'loaded' and l.options ->> 'count' = %(count_column)s
    and starts_with(r.reason, 'count is not') and r.original ->> %(count_column)s ~ '^\s*\d*[.,]\d*[1-9]';

-- store_check --
-- In the place of the last.
select hotspot_data.store_check(%(seen)s, %(findings)s, %(places)s);

-- run_without_findings --
-- A run that is under way and has not been given its findings, with its dataset's time zone.
select
    r.*,
    d.time_zone
from hotspot.runs as r
left join hotspot.datasets as d on r.dataset = d.name
where r.id = %(run_id)s and r.findings is null and r.status in ('queued', 'running');

-- give_findings --
-- To a run, which keeps them.
update hotspot_data.run set findings = %(findings)s
where id = %(run_id)s and findings is null;

-- layer_findings --
-- A table without shapes.
select
    code,
    message,
    option,
    figure
from hotspot.findings
where dataset = %(dataset)s
order by position;

-- layer_finding_places --
-- Of all its findings.
select
    code,
    event_id,
    edge_id,
    row_count,
    st_asbinary(geom) as geom
from hotspot.finding_places
where dataset = %(dataset)s
order by fid;

-- layer_finding_streets --
-- The places that are whole streets.
select
    code,
    edge_id,
    name,
    row_count,
    st_asbinary(geom) as geom
from hotspot.finding_streets
where dataset = %(dataset)s
order by fid;

-- finding_points --
-- The places of one finding, for the web map. A spot has no id, so where any source is barred only streets show.
select
    round(st_x(geom)::numeric, 6)::double precision as longitude,
    round(st_y(geom)::numeric, 6)::double precision as latitude
from hotspot.finding_places
where
    dataset = %(dataset)s and code = %(code)s and (
        %(barred)s::text[] = '{}' or left(event_id, strpos(event_id, ':')) != all(%(barred)s::text[])
        or fid in (
            select s.fid from hotspot.finding_streets as s
            where s.dataset = %(dataset)s
        )
    )
order by fid;

-- findings_of_run --
-- Those that bear on it.
select
    code,
    option,
    details
from hotspot.run_findings
where run_id = %(run_id)s;
