-- note_upload --
-- Mark a staged load as one that came through the web map.
update hotspot_data.load set contributor = %(contributor)s, offered_source = %(offered)s
where id = %(load_id)s;

-- fates_of_rows --
-- How some rows of a staged load were read or why they were set aside, and the first so many of all those set aside.
select
    s.row_number,
    null as reason,
    to_char(s.time at time zone (l.options ->> 'time_zone'), 'YYYY-MM-DD HH24:MI') as local_time,
    st_x(s.geom) as longitude,
    st_y(s.geom) as latitude
from hotspot_data.staged_event as s
inner join hotspot_data.load as l on s.load_id = l.id
where s.load_id = %(load_id)s and s.row_number = any(%(rows)s::bigint[])
union all
select
    row_number,
    reason,
    null as local_time,
    null as longitude,
    null as latitude
from (
    select
        row_number,
        reason,
        row_number() over (order by row_number) as place
    from hotspot_data.rejected
    where load_id = %(load_id)s
) as set_aside
where place <= %(most)s or row_number = any(%(rows)s::bigint[]);

-- is_administrator --
-- Of the user who is connected.
select hotspot_data.is_administrator();

-- waiting_loads --
-- The oldest first, each with the terms that its events would have.
select
    l.*,
    d.network,
    d.events as dataset_events,
    d.time_zone,
    l.source_name is not null and s.name is null as is_new_source,
    case when s.name is null then l.offered_source ->> 'organisation' else s.organisation end as organisation,
    case when s.name is null then l.offered_source ->> 'terms' else s.terms end as terms,
    coalesce(s.share_points, l.offered_source @> '{"share_points": true}', l.source_name is null) as share_points
from hotspot.loads as l
inner join hotspot.datasets as d on l.dataset = d.name
left join hotspot.sources as s on l.dataset = s.dataset and l.source_name = s.name
where l.status = 'staged'
order by l.load_id;

-- staged_summary --
-- The period of a staged load, up to 2,000 of its places, how many of its ids the dataset has already, and the
-- sources that its ids name.
with staged as materialized (
    select
        s.dataset,
        s.event_id,
        s.time,
        s.geom,
        mod(row_number() over (), count(*) over () / 2000 + 1) = 0 as is_drawn
    from hotspot.staged_events as s
    where s.load_id = %(load_id)s
)

select
    min(s.time) as earliest,
    max(s.time) as latest,
    count(e.event_id) as known_ids,
    array_remove(array_agg(distinct named.name), null) as named_sources,
    coalesce(array_agg(array[st_x(s.geom), st_y(s.geom)]) filter (where s.is_drawn), '{}') as points
from staged as s
left join hotspot.events as e on s.dataset = e.dataset and s.event_id = e.event_id
left join hotspot.sources as named on s.dataset = named.dataset and starts_with(s.event_id, named.name || ':');

-- first_staged_events --
-- As they would be stored.
select
    event_id,
    time,
    category,
    count,
    attributes,
    st_x(geom) as longitude,
    st_y(geom) as latitude
from hotspot.staged_events
where load_id = %(load_id)s
order by fid
limit 20;

-- dataset_of_load --
-- No row, if there is no such load.
select dataset from hotspot.loads
where load_id = %(load_id)s;

-- drop_unused_dataset --
-- If all that ever came for it was uploads, and they were discarded.
select hotspot.drop_dataset(d.name) from hotspot_data.dataset as d
where
    d.name = %(dataset)s and d.version = 1
    and not exists (
        select 1 from hotspot_data.load as l
        where l.dataset_id = d.id and (l.status != 'discarded' or l.contributor is null)
        union all
        select 1 from hotspot_data.feed as f
        where f.dataset_id = d.id
        union all
        select 1 from hotspot_data.analysis as a
        where a.dataset_id = d.id
        union all
        select 1 from hotspot_data.source as s
        where s.dataset_id = d.id
    );
