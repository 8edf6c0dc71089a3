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
