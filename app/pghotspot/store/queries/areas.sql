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
-- The columns of a set of areas.
select * from hotspot_data.column_kinds(
    array(
        select a.attributes from hotspot.areas as a
        where a.area_set = %(name)s
    ),
    %(columns)s::text[]
);
