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

-- grouped_columns --
-- The areas' own columns, as the run copied them.
select * from hotspot_data.column_kinds(
    array(
        select a.attributes from hotspot.area_regions as a
        where a.run_id = %(run_id)s
    ),
    %(columns)s::text[]
);
