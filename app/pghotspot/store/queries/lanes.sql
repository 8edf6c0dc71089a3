-- check_new_lane_map --
-- Refuse a name that is taken, and hold it until the transaction ends.
select * from hotspot_data.check_new_lane_map(%(name)s, %(network)s, %(replaces)s);

-- clear_lane_map --
-- Remove the map that is being replaced. Its network stays.
delete from hotspot_data.lane_map
where name = %(name)s;

-- begin_lane_map --
-- The row that a map's parts refer to.
insert into hotspot_data.lane_map (name, format, source, crs, is_inferred, unread)
values (%(name)s, %(format)s, %(source)s, %(crs)s, %(is_inferred)s, %(unread)s::jsonb);

-- finish_lane_map --
-- Count its parts.
select * from hotspot_data.finish_lane_map(%(name)s, %(network_id)s);

-- lane_fault_counts --
-- How often each rule is broken.
select
    kind,
    count(*) as faults
from hotspot.lane_faults(%(name)s)
group by kind
order by kind;

-- lane_maps --
-- All of them.
select * from hotspot.lane_maps
order by name;

-- drop_lane_map --
-- Remove one.
select hotspot.drop_lane_map(%(name)s);

-- lane_maps_under --
-- The maps that a dataset's network is derived from or that it is matched to. Without such, all that reach its bounds.
with candidates as (
    select
        m.*,
        coalesce(m.network = d.network, false) or exists (
            select 1 from hotspot.lane_matchings as c
            where c.lane_map = m.name and c.dataset = d.name
        ) as is_own
    from hotspot.lane_maps as m
    inner join hotspot.datasets as d
        on
            m.bounds[1] <= d.bounds[3] and m.bounds[3] >= d.bounds[1]
            and m.bounds[2] <= d.bounds[4] and m.bounds[4] >= d.bounds[2]
    where d.name = %(dataset)s
)

select
    name,
    is_inferred,
    bounds
from candidates
where is_own or not (select bool_or(c.is_own) from candidates as c)
order by name;

-- lane_tile --
-- A vector tile of one map, or of all.
select hotspot.lane_tile(%(z)s, %(x)s, %(y)s, json_build_object('lane_map', %(name)s::text)) as tile;

-- match_lanes --
-- Match a dataset, and give the totals.
select
    lane_map,
    dataset,
    heading_column,
    accuracy_m,
    events,
    matched,
    sure,
    in_movements,
    without_heading,
    warning
from hotspot.match_lanes(%(name)s, %(dataset)s, %(heading)s, %(accuracy)s);

-- lane_matchings --
-- The datasets that are matched to a map, or the one of them that is named.
select * from hotspot.lane_matchings
where lane_map = %(name)s and dataset = coalesce(%(dataset)s, dataset)
order by dataset;

-- lane_doubts --
-- How many events are in each doubt.
select
    doubt,
    sum(count) as events
from hotspot.lane_events
where lane_map = %(name)s and dataset = %(dataset)s and doubt is not null
group by doubt
order by events desc, doubt asc;

-- top_lanes --
-- The lanes with most events.
select
    lane_id,
    events,
    sure_events,
    expected_events
from hotspot.lane_counts
where lane_map = %(name)s and dataset = %(dataset)s and expected_events >= 0.05
order by expected_events desc, lane_id asc
limit 10;

-- top_movements --
-- The movements with most events.
select
    movement_id,
    intersection_id,
    approach,
    turn,
    from_street,
    to_street,
    events,
    sure_events,
    expected_events
from hotspot.movement_counts
where lane_map = %(name)s and dataset = %(dataset)s and expected_events >= 0.05
order by expected_events desc, movement_id asc
limit 10;
