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
    hotspot_data.usual_street_names() as usual_names;

-- open_lines --
-- The table that lines are copied to.
select hotspot_data.open_lines();

-- lines_from_table --
-- Take the lines of a table in this database.
select
    taken.srid,
    hotspot_data.crs_text(taken.srid) as crs
from
    hotspot_data.lines_from_table(%(table_name)s::regclass, %(geom)s, %(street_name)s, %(exposure)s)
        as taken (srid);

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
        %(largest_component)s
    );

-- network_ground --
-- A network's coordinate systems.
select
    n.crs,
    coalesce(n.plane_wkt, hotspot_data.crs_text(n.plane_srid)) as plane,
    n.unit
from hotspot_data.network as n
where n.id = %(network_id)s;

-- network_shapes --
-- What snapping needs of each edge.
select
    id,
    cost,
    st_asbinary(shape) as shape
from hotspot_data.edge
where network_id = %(network_id)s
order by id;

-- network_edges --
-- What counting needs of each edge.
select
    id,
    source,
    target,
    cost,
    exposure
from hotspot_data.edge
where network_id = %(network_id)s
order by id;

-- edges_near --
-- The same, of the edges in a box that reaches a radius beyond some.
select
    e.id,
    e.source,
    e.target,
    e.cost,
    e.exposure
from hotspot_data.network as n
cross join lateral unnest(hotspot_data.edges_near(n, %(edges)s::integer[], %(radius)s)) as near (id)
inner join hotspot_data.edge as e on near.id = e.id
where n.id = %(network_id)s
order by e.id;

-- begin_replacing --
-- Gives the id of the network that has this name, if one has.
select hotspot_data.begin_replacing(%(name)s);

-- datasets_on --
-- The datasets of a network.
select
    id,
    name
from hotspot_data.dataset
where network_id = %(network_id)s
order by name;

-- event_places --
-- Where a dataset's events are.
select
    fid,
    st_x(geom) as x,
    st_y(geom) as y
from hotspot.events
where dataset = %(dataset)s;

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

-- edge_shapes --
-- To draw results on.
select
    name,
    cost,
    st_asbinary(shape) as shape
from hotspot_data.edge
where network_id = %(network_id)s
order by id;

-- area_set_names --
-- To tell loaded areas from a file.
select name from hotspot_data.area_set;

-- areas_as_boundary --
-- One shape for AREAS or AREAS:ID.
select st_asbinary(hotspot_data.areas_as_boundary(%(wanted)s));
