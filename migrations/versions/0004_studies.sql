alter table hotspot_data.run alter dataset_id drop not null;
alter table hotspot_data.analysis add kind text not null default 'hotspots';

-- Some replicates of a queued run, from the job that drew them until the run ends.
create table hotspot_data.simulation (
    run_id integer not null references hotspot_data.run on delete cascade,
    part integer not null,  -- what is simulated, where a method has several things
    first_number integer not null,
    replicates integer not null,
    outcome bytea,  -- a row of little-endian doubles for each; null until it is done
    primary key (run_id, part, first_number)
);

create table hotspot_data.cluster (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    rank integer not null,
    streets text,
    first_day date,
    last_day date,
    observed bigint not null,
    expected double precision not null,
    relative_risk double precision,
    score double precision not null,
    p_value double precision,
    size_p_value double precision,
    is_significant boolean not null,
    recurrence_days double precision,
    is_overlapping boolean not null,
    length_m double precision not null,
    radius double precision,
    centre geometry (point, 4326) not null,
    geom geometry (multilinestring, 4326) not null,
    unique (run_id, rank)
);
create index on hotspot_data.cluster using gist (centre);
create index on hotspot_data.cluster using gist (geom);

create table hotspot_data.density (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    edge_id integer not null,
    name text,
    offset_m double precision not null,
    length_m double precision not null,
    events double precision not null,
    ratio double precision not null,
    geom geometry (linestring, 4326) not null
);
create index on hotspot_data.density (run_id);
create index on hotspot_data.density using gist (geom);

-- The input of a run that has no dataset.
create table hotspot_data.edge_list (
    run_id integer primary key references hotspot_data.run on delete cascade,
    sources text[] not null,
    targets text[] not null,
    marked text[] not null
);

create table hotspot_data.voronoi_cell (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    node text not null,
    size integer not null,
    ratio double precision not null,
    depth integer not null,
    events bigint,
    nodes jsonb not null,
    geom geometry (multilinestring, 4326)
);
create index on hotspot_data.voronoi_cell (run_id);
create index on hotspot_data.voronoi_cell using gist (geom);

create table hotspot_data.cell_size (
    run_id integer not null references hotspot_data.run on delete cascade,
    size integer not null,
    observed bigint not null,
    theory double precision not null,
    simulated double precision,
    low double precision,
    high double precision,
    primary key (run_id, size)
);
