-- A cell of a near-repeat table. Its bands include their upper ends.
create table hotspot_data.knox_cell (
    run_id integer not null references hotspot_data.run on delete cascade,
    from_m double precision not null,
    to_m double precision not null,
    from_days integer not null,
    to_days integer not null,
    observed bigint not null,
    expected double precision not null,
    low bigint not null,
    high bigint not null,
    p_value double precision not null,
    adjusted_p_value double precision not null,
    is_significant boolean not null,
    is_significant_alone boolean not null,
    primary key (run_id, to_m, to_days)
);

create table hotspot_data.moran_site (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    cluster_rank integer,
    length_m double precision not null,
    observed bigint not null,
    expected double precision not null,
    relative_count double precision not null,
    local_i double precision not null,
    gi_star double precision not null,
    p_value double precision,  -- null for a site without neighbours
    q_value double precision,
    neighbours integer not null,
    pattern text,  -- noqa: RF04
    site_id text not null,
    kind text not null,
    name text not null,
    streets text,
    geom geometry (multilinestring, 4326) not null
);
create index on hotspot_data.moran_site (run_id);
create index on hotspot_data.moran_site using gist (geom);

create table hotspot_data.moran_cluster (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    rank integer not null,
    sites integer not null,
    length_m double precision not null,
    observed bigint not null,
    expected double precision not null,
    gi_star double precision not null,
    q_value double precision not null,
    streets text,
    peak text not null,
    -- It holds the events of these edges whose offsets are from the low one up to, and short of, the high one.
    edge_ids integer[] not null,
    lows double precision[] not null,
    highs double precision[] not null,
    geom geometry (multilinestring, 4326) not null,
    centre geometry (point, 4326) not null
);
create index on hotspot_data.moran_cluster (run_id, rank);
create index on hotspot_data.moran_cluster using gist (geom);
create index on hotspot_data.moran_cluster using gist (centre);

-- A piece's events in each period of its run, where that has any.
alter table hotspot_data.density add column by_period double precision[];

create table hotspot_data.density_period (
    run_id integer not null references hotspot_data.run on delete cascade,
    period integer not null,  -- noqa: RF04
    first_day date not null,
    last_day date not null,
    -- The days on which events were recorded.
    days double precision not null,  -- noqa: RF04
    mean_density double precision not null,  -- of the whole run, in events a metre a year
    name text not null,
    primary key (run_id, period)
);

-- days is -1 for K in space alone, as a key cannot be null.
alter table hotspot_data.k_value
add column days integer not null default -1,
drop constraint k_value_pkey,
add primary key (run_id, radius, days);

call pg_temp.set_aside('hotspot.density');
call pg_temp.set_aside('hotspot.kfunction');
call pg_temp.set_aside('hotspot.scan');
call pg_temp.set_aside('hotspot.create_scan_analysis');
