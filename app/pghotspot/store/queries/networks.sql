-- srid_of --
-- The database's number for a CRS.
select min(srid) from spatial_ref_sys
where auth_name = %(authority)s and auth_srid = %(code)s;

-- move_points --
-- Project a MultiPoint with the server's PROJ.
select st_asbinary(st_transform(st_geomfromwkb(%(points)s), %(source)s::text, %(target)s::text)) as points;

-- check_new_network --
-- Before any file is read. Also gives the usual names of a column of street names.
select
    hotspot_data.check_new_network(%(name)s, %(tolerance)s) as checked,
    hotspot_data.check_street_options(%(has_exposure)s, true, %(exposure_gaps)s, %(merge_width)s) as options_checked,
    hotspot_data.usual_street_names() as usual_names;

-- open_lines --
-- The table that lines are copied to.
select hotspot_data.open_lines();

-- table_columns --
-- The columns of a table in this database, but for its shapes.
select attname::text as name from pg_attribute
where
    attrelid = %(table_name)s::regclass and attnum > 0 and not attisdropped
    and atttypid not in ('geometry'::regtype, 'geography'::regtype)
order by attnum;

-- lines_from_table --
-- Take the lines of a table in this database.
select
    taken.srid,
    hotspot_data.crs_text(taken.srid) as crs,
    taken.sample::text as sample
from
    hotspot_data.lines_from_table(
        %(table_name)s::regclass,
        %(geom)s,
        %(street_name)s,
        %(exposure)s,
        %(street_class)s,
        %(level)s,
        %(cells)s::text[]
    ) as taken;

-- line_cells --
-- The values by which the lines of a table are chosen.
select
    row_number,
    cells
from pg_temp.line;

-- drop_lines --
-- Those that were not chosen.
delete from pg_temp.line
where row_number in (select unnest(%(numbers)s::bigint[]));

-- flatten_lines --
-- So that heights keep no lines apart.
update pg_temp.line set geom = st_force2d(geom);

-- build_network --
-- Turn the lines into nodes and edges.
select *
from
    hotspot_data.build_network(
        %(name)s,
        %(crs)s,
        %(srid)s::integer,
        %(wkt)s,
        %(tolerance)s,
        %(node_crossings)s,
        %(has_exposure)s,
        %(largest_component)s,
        st_geomfromwkb(%(within)s, 4326),
        %(within_source)s,
        %(exposure_gaps)s,
        %(merge_width)s,
        %(sample)s::jsonb
    );

-- network_ground --
-- A network's coordinate systems, and its boundary if it has one.
select
    n.crs,
    coalesce(n.plane_wkt, hotspot_data.crs_text(n.plane_srid)) as plane,
    n.unit,
    st_asbinary(b.geom) as boundary
from hotspot_data.network as n
left join hotspot_data.boundary as b on n.id = b.network_id
where n.id = %(network_id)s;

-- network_shapes --
-- What snapping needs of each edge. Streets that were left out follow with the id -1, so that they lose a tie.
select
    streets.id,
    streets.cost,
    streets.name,
    st_asbinary(streets.shape) as shape
from (
    select
        id,
        0 as number,
        cost,
        name,
        shape
    from hotspot_data.edge
    where network_id = %(network_id)s
    union all
    select
        -1 as id,
        number,
        cost,
        name,
        shape
    from hotspot_data.left_out_street
    where network_id = %(network_id)s
) as streets
order by streets.number, streets.id;

-- keys_of_edge_names --
-- The parts by which names are compared. An edge may have several names in one.
select
    given.name,
    own.core,
    own.kind,
    own.side
from unnest(%(names)s::text[]) as given (name), hotspot_data.street_keys(given.name) as own;

-- keys_of_street_names --
-- The same for the street that a record names.
select
    given.name,
    own.core,
    own.kind,
    own.side
from unnest(%(names)s::text[]) as given (name), hotspot_data.street_key(given.name) as own;

-- begin_replacing --
-- Gives the id of the network that has this name, if one has.
select hotspot_data.begin_replacing(%(name)s);

-- datasets_on --
-- The datasets of a network.
select
    id,
    name,
    max_snap,
    options ? 'street' or id in (
        select s.dataset_id from hotspot_data.source as s
        where s.options ? 'street'
    ) as names_streets
from hotspot_data.dataset
where network_id = %(network_id)s
order by name;

-- event_places --
-- Where a dataset's events are, and the street that each names. Its loads may have spelled that column differently.
select
    e.fid,
    st_x(e.geom) as x,
    st_y(e.geom) as y,
    (
        select max(e.attributes ->> spelled.name)
        from unnest(array(
            select distinct l.options ->> 'street' from hotspot.loads as l
            where l.dataset = %(dataset)s and l.options ? 'street'
        )) as spelled (name)
    ) as street
from hotspot.events as e
where e.dataset = %(dataset)s;

-- move_dataset --
-- Put a dataset on new streets.
select * from hotspot_data.move_dataset(%(dataset_id)s, %(network_id)s);

-- finish_replacing --
-- Remove the old streets.
delete from hotspot_data.network
where id = %(network_id)s;

-- networks --
-- All of them.
select * from hotspot.networks
order by name;

-- network_faults --
-- Islands, near misses and unjoined crossings.
select
    kind,
    edge_id,
    other_edge_id,
    metres,
    st_asbinary(geom) as geom
from hotspot.network_faults(%(name)s);

-- drop_network --
-- Unless a dataset uses it.
select hotspot.drop_network(%(name)s);

-- area_set_names --
-- To tell loaded areas from a file.
select name from hotspot.area_sets;

-- areas_as_boundary --
-- One shape for AREAS or AREAS:ID.
select st_asbinary(hotspot_data.areas_as_boundary(%(wanted)s));
