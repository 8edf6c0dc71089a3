-- check_new_areas --
-- Before a long read.
select hotspot_data.check_new_areas(%(name)s, %(replace)s);

-- open_areas --
-- Make the table that areas are copied to.
select hotspot_data.open_areas();

-- store_areas --
-- Repair and store them.
select *
from hotspot_data.store_areas(%(name)s, %(replace)s, %(crs)s, %(srid)s, %(columns)s::text[], %(decimal)s);

-- areas_from_table --
-- Of this database.
select * from hotspot.create_areas(%(name)s, %(table_name)s::text::regclass, %(id)s, %(geom)s, %(replace)s);

-- create_blocks --
-- Of a network.
select * from hotspot.create_blocks(%(network)s, %(name)s, %(replace)s);

-- repairs --
-- The first few.
select
    area_id,
    repaired
from hotspot.areas
where area_set = %(name)s and repaired is not null
order by fid
limit 3;

-- area_sets --
-- All of them.
select * from hotspot.area_sets
order by name;

-- drop_areas --
-- Its runs stay.
select hotspot.drop_areas(%(name)s);

-- area_set --
-- Refuses an unknown one.
select * from hotspot_data.area_set_named(%(name)s);

-- set_areas --
-- For a run.
select
    area_id,
    attributes::text as attributes,
    st_asewkb(geom) as ewkb
from hotspot.areas
where area_set = %(name)s
order by fid;

-- event_cells_within --
-- The cells of a level within some of the level before.
select
    c.x,
    c.y,
    c.events
from unnest(%(xs)s::integer[], %(ys)s::integer[]) as p (x, y),
    generate_series(4 * p.x, 4 * p.x + 3) as s (x),
    lateral (
        select
            o.x,
            o.y,
            o.events
        from hotspot_data.cell as o
        where
            o.dataset_id = %(dataset_id)s and o.level = %(level)s and o.x = s.x and o.y between 4 * p.y and 4 * p.y + 3
        order by o.y  -- keeps this one look-up for each column of cells
    ) as c;

-- hotspot_cells_within --
-- The same of a run.
select
    c.x,
    c.y,
    c.hotspots
from unnest(%(xs)s::integer[], %(ys)s::integer[]) as p (x, y),
    generate_series(4 * p.x, 4 * p.x + 3) as s (x),
    lateral (
        select
            o.x,
            o.y,
            o.hotspots
        from hotspot_data.run_cell as o
        where o.run_id = %(run_id)s and o.level = %(level)s and o.x = s.x and o.y between 4 * p.y and 4 * p.y + 3
        order by o.y
    ) as c;

-- counts_of_cells --
-- The events of cells, each of an area, by category and month as asked. Month -1 is that of no time.
with counted as (
    select
        t.area,
        case when %(by_category)s then nullif(c.category, '') end as asked_category,
        case when %(by_month)s then nullif(c.number, -1) end as asked_month,
        sum(c.running - c.earlier) as events
    from
        unnest(%(levels)s::integer[], %(xs)s::integer[], %(ys)s::integer[], %(areas)s::integer[])
            as t (level, x, y, area),
        lateral (
            select
                o.category,
                unnest(o.months) as number,
                unnest(o.running) as running,
                unnest(0::bigint || trim_array(o.running, 1)) as earlier
            from hotspot_data.cell_count as o
            where
                o.dataset_id = %(dataset_id)s and o.level = t.level and o.x = t.x and o.y = t.y
                and (%(categories)s::text[] is null or nullif(o.category, '') = any(%(categories)s::text[]))
        ) as c
    where
        c.number >= coalesce(%(since_month)s::integer, -1)
        and (%(before_month)s::integer is null or c.number between 0 and %(before_month)s::integer - 1)
    group by t.area, asked_category, asked_month
)

select
    area,
    asked_category as category,
    make_date(asked_month / 12, mod(asked_month, 12) + 1, 1) as month,
    events::bigint as events
from counted;

-- edge_extents --
-- Where the events of each edge lie.
select
    edge_id,
    events,
    (extent[1])[0] as west,
    (extent[1])[1] as south,
    (extent[0])[0] as east,
    (extent[0])[1] as north
from hotspot_data.ordering
where dataset_id = %(dataset_id)s
order by edge_id;

-- sighted_events --
-- Those of some edges.
select
    array_send(longitudes) as longitudes,
    array_send(latitudes) as latitudes,
    array_send(counts) as counts,
    case when %(with_times)s then array_send(times) end as times,
    case when %(with_categories)s then array_send(categories) end as categories
from hotspot_data.ordering
where dataset_id = %(dataset_id)s and edge_id = any(%(edges)s::integer[]);

-- result_span --
-- The keys of a run's results.
select
    min(fid) as first_fid,
    max(fid) as last_fid
from hotspot_data.result
where run_id = %(run_id)s;

-- sighted_hotspots --
-- Those of a range of keys.
select
    array_send(array_agg(st_x(geom))) as longitudes,
    array_send(array_agg(st_y(geom))) as latitudes,
    array_send(array_agg(count)) as counts,
    array_send(array_agg(time) filter (where %(with_times)s)) as times,
    array_send(array_agg(category) filter (where %(with_categories)s)) as categories
from hotspot_data.result
where run_id = %(run_id)s and is_hotspot and fid >= %(low)s and fid < %(high)s
having count(*) > 0;

-- counts_as_columns --
-- A count's totals, and its events of each category.
with by_category as (
    select
        area_id,
        'events_' || category as name,
        sum(events) as events
    from hotspot.area_breakdown
    where run_id = %(run_id)s and category is not null
    group by area_id, category
)

select
    a.area_id,
    jsonb_strip_nulls(jsonb_build_object('events', a.events, 'hotspots', a.hotspots))
    || coalesce(jsonb_object_agg(c.name, c.events) filter (where c.name is not null), '{}') as counts
from hotspot.area_counts as a
left join by_category as c on a.area_id = c.area_id
where a.run_id = %(run_id)s
group by a.area_id, a.events, a.hotspots;

-- earlier_areas --
-- As a run of regions left them.
select
    area_id,
    region,
    fingerprint
from hotspot_data.area_result
where run_id = %(run_id)s;

-- earlier_shapes --
-- Of those that have been removed since.
select st_asbinary(geom) as shape from hotspot_data.area_result
where run_id = %(run_id)s and area_id = any(%(ids)s::text[]);

-- layer_areas --
-- A set as it is now.
select
    area_id,
    repaired,
    attributes,
    st_asbinary(geom) as geom
from hotspot.areas
where area_set = %(name)s
order by fid;

-- layer_area_counts --
-- In their source's order.
select
    area_id,
    events,
    hotspots,
    ratio,
    attributes,
    st_asbinary(geom) as geom
from hotspot.area_counts
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by fid;

-- layer_area_breakdown --
-- By area, category and period.
select
    b.area_id,
    b.category,
    b.period,
    b.events,
    b.hotspots,
    a.attributes
from hotspot.area_breakdown as b
inner join hotspot.area_counts as a on b.run_id = a.run_id and b.area_id = a.area_id
where b.run_id = %(run_id)s
order by b.fid;

-- layer_area_regions --
-- In their source's order.
select
    area_id,
    region,
    reason,
    shade,
    attributes,
    st_asbinary(geom) as geom
from hotspot.area_regions
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by fid;

-- layer_regions --
-- By number.
select
    region,
    areas,
    heterogeneity,
    shade,
    aggregates as attributes,
    st_asbinary(geom) as geom
from hotspot.regions
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by region;

-- aggregate_kinds --
-- The values that a run's regions have.
select distinct
    jsonb_object_keys(aggregates) as name,
    'number' as kind
from hotspot.regions
where run_id = %(run_id)s;

-- area_kinds --
-- The columns of a set of areas, or of a run's copy, in their source's order.
with own as (
    select attributes from hotspot.areas
    where area_set = %(name)s
    union all
    select attributes from hotspot.area_counts
    where run_id = %(run_id)s
    union all
    select attributes from hotspot.area_regions
    where run_id = %(run_id)s
),

kinds as (
    select
        a.key as name,
        case
            when bool_and(jsonb_typeof(a.value) = 'boolean') then 'boolean'
            when not bool_and(jsonb_typeof(a.value) = 'number' and length(a.value::text) < 300) then 'text'
            when bool_and(a.value::text ~ '^-?\d{1,18}$') then 'whole'
            else 'number'
        end as kind
    from own
    cross join lateral jsonb_each(own.attributes) as a
    where a.value != 'null'
    group by a.key
)

select
    coalesce(kinds.name, listed.name) as name,
    coalesce(kinds.kind, 'text') as kind
from kinds
full join unnest(%(columns)s::text[]) with ordinality as listed (name, position) on kinds.name = listed.name
order by listed.position, kinds.name;

-- top_areas --
-- For the terminal.
select
    area_id,
    events,
    hotspots
from hotspot.area_counts
where run_id = %(run_id)s
order by events desc, fid asc
limit %(most)s;

-- top_regions --
-- For the terminal.
select
    region,
    areas,
    heterogeneity,
    aggregates
from hotspot.regions
where run_id = %(run_id)s
order by region
limit %(most)s;
