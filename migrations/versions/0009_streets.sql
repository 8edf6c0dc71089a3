alter table hotspot_data.network
add column has_boundary boolean not null default false,
add column separated integer not null default 0,  -- crossings that are kept apart by level or height
add column exposure_gaps text,  -- what was done about streets with no exposure: drop, class, or nothing
add column no_exposure_m double precision not null default 0,  -- their length in the source
add column left_out_m double precision not null default 0,  -- the length of those that left the network
add column merge_width double precision,  -- metres within which carriageways were merged
add column merged_m double precision not null default 0,  -- of the centre lines made of them
add column likely_name_column text;  -- of the source, if no column was taken for names

update hotspot_data.network set
    no_exposure_m = (
        select coalesce(sum(edge.cost), 0) from hotspot_data.edge
        where edge.network_id = network.id and edge.exposure = 0
    )
where has_exposure;

alter table hotspot_data.edge add column class text;

-- It is no column of the network, whose whole row is handed to many functions.
create table hotspot_data.boundary (
    network_id integer primary key references hotspot_data.network on delete cascade,
    source text not null,
    geom geometry (multipolygon, 4326) not null
);
create index on hotspot_data.boundary using gist (geom);

-- Streets that left a network for want of exposure. Events that lie on them are set aside.
create table hotspot_data.left_out_street (
    network_id integer not null references hotspot_data.network on delete cascade,
    number integer not null,
    name text,
    cost double precision not null,
    shape geometry (linestring) not null,  -- in the network's plane
    primary key (network_id, number)
);
create index on hotspot_data.left_out_street using gist (shape);

call pg_temp.set_aside('hotspot.create_network');
call pg_temp.set_aside('hotspot.create_dataset');
drop function if exists
hotspot_data.read_table, hotspot_data.find_parts, hotspot_data.build_network, hotspot_data.lines_from_table;
