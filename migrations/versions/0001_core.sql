-- One row: which release of sql/ was last applied.
create table hotspot_data.installed (
    version text not null,
    checksum text not null
);

create table hotspot_data.network (
    id integer generated always as identity primary key,
    name text not null unique,
    crs text not null,  -- of the source, and of exports: a code such as EPSG:3797, or WKT
    plane_srid integer,  -- the plane in which shapes are kept and events snap
    plane_wkt text,  -- for a plane that has no SRID
    unit double precision not null,  -- metres in a unit of the plane
    on_ground boolean not null,  -- lengths are geodesic, not the plane's
    stretch double precision,  -- the most units of the plane that a metre of street takes
    tolerance double precision not null,
    has_exposure boolean not null,
    edges integer,
    nodes integer,
    length_m double precision,
    weighted_length double precision,  -- LG
    components integer,
    doubled integer,
    near_misses integer,
    skipped integer,
    dropped_m double precision,
    created_at timestamptz not null default now()
);

create table hotspot_data.node (
    id integer primary key,
    network_id integer not null references hotspot_data.network on delete cascade,
    degree integer not null,
    shape geometry (point) not null,
    geom geometry (point, 4326) not null
);
create index on hotspot_data.node (network_id);
create index on hotspot_data.node using gist (geom);

create table hotspot_data.edge (
    id integer primary key,
    network_id integer not null references hotspot_data.network on delete cascade,
    source integer not null,
    target integer not null,
    cost double precision not null,
    exposure double precision not null,
    component integer not null,
    source_row bigint not null,
    name text,
    shape geometry (linestring) not null,  -- in the network's plane
    geom geometry (linestring, 4326) not null
);
create index on hotspot_data.edge (network_id);
create index on hotspot_data.edge using gist (shape);
create index on hotspot_data.edge using gist (geom);

create table hotspot_data.dataset (
    id integer generated always as identity primary key,
    name text not null unique,
    network_id integer not null references hotspot_data.network,
    max_snap double precision not null,
    time_zone text not null,
    keyed boolean,  -- whether event ids are the source's; null until the first load
    options jsonb not null default '{}',  -- how the last file was read
    version bigint not null default 0,
    events bigint not null default 0,
    created_at timestamptz not null default now(),
    changed_at timestamptz not null default now()
);

create table hotspot_data.load (
    id integer generated always as identity primary key,
    dataset_id integer not null references hotspot_data.dataset on delete cascade,
    source text not null,
    status text not null default 'loaded' check (status in ('loaded', 'staged', 'discarded')),
    replaces boolean not null default false,
    options jsonb not null default '{}',
    other_columns text[] not null default '{}',  -- in the source's order, which jsonb forgets
    read bigint not null default 0,
    loaded bigint not null default 0,
    updated bigint not null default 0,
    unchanged bigint not null default 0,
    rejected bigint not null default 0,
    deleted bigint not null default 0,  -- events that a load which replaces did not have
    created_at timestamptz not null default now()
);
create index on hotspot_data.load (dataset_id);

create table hotspot_data.rejected (
    id bigint generated always as identity primary key,
    load_id integer not null references hotspot_data.load on delete cascade,
    row_number bigint not null,
    event_id text,
    reason text not null,
    original json not null  -- json, unlike jsonb, keeps the order of the columns
);
create index on hotspot_data.rejected (load_id);

-- What a geocoder answered. A null place means that it knows no such address.
create table hotspot_data.geocoded (
    server text not null,
    viewbox text not null,
    address text not null,
    longitude double precision,
    latitude double precision,
    primary key (server, viewbox, address)
);

create sequence hotspot_data.event_fid cache 100;

-- A partition for each dataset, with its own indexes: see sql/20_partitions.sql.
create table hotspot_data.event (
    fid bigint not null default nextval('hotspot_data.event_fid'),
    time timestamptz,
    offset_m double precision not null,
    snap_m double precision not null,
    row_number bigint,
    load_id integer,
    edge_id integer not null,
    count integer not null,
    dataset text not null,
    event_id text collate "C" not null,
    category text,
    attributes jsonb not null,
    geom geometry (point, 4326) not null
) partition by list (dataset);

-- Events of a load that waits for review.
create table hotspot_data.staged_event (like hotspot_data.event including defaults);
alter table hotspot_data.staged_event
add primary key (fid),
add foreign key (load_id) references hotspot_data.load on delete cascade;
create index on hotspot_data.staged_event (load_id);
create index on hotspot_data.staged_event using gist (geom);

-- The events of an edge, in order of offset and then of id. It holds all that a result says of an event.
create table hotspot_data.ordering (
    dataset_id integer not null,
    edge_id integer not null,
    version bigint not null,  -- of the dataset, when this row was written
    events bigint not null,
    fingerprint uuid not null,  -- of offsets and counts, which decide N
    offsets double precision[] not null,
    counts integer[] not null,
    times timestamptz[] not null,
    categories text[] not null,
    event_ids text[] not null,
    longitudes double precision[] not null,
    latitudes double precision[] not null,
    primary key (dataset_id, edge_id)
) partition by list (dataset_id);

-- These hardly compress, and trying costs more than all else in a rebuild.
alter table hotspot_data.ordering
alter offsets set storage external,
alter counts set storage external,
alter times set storage external,
alter categories set storage external,
alter event_ids set storage external,
alter longitudes set storage external,
alter latitudes set storage external;

-- Replaced rows of the ordering, kept while a run that began before version `until` is at work.
create table hotspot_data.retired_ordering (
    like hotspot_data.ordering including storage,
    until bigint not null,
    foreign key (dataset_id) references hotspot_data.dataset on delete cascade
);
create index on hotspot_data.retired_ordering (dataset_id, edge_id);

-- Edges whose ordering the current transaction must rebuild. No row outlives its transaction.
create unlogged table hotspot_data.stale (
    id bigint generated always as identity primary key,
    dataset text not null,
    edges integer[] not null
);

create table hotspot_data.run (
    id integer generated always as identity primary key,
    dataset_id integer not null references hotspot_data.dataset on delete cascade,
    kind text not null,
    status text not null check (status in ('queued', 'running', 'done', 'failed', 'cancelled')),
    queued boolean not null,  -- for workers, not for the process that asked
    parameters jsonb not null,
    since timestamptz,
    before timestamptz,
    categories text[],
    version bigint,  -- of the dataset; fixed when the run starts
    crs text,  -- of the network at that time
    progress real not null default 0,
    error text,
    summary jsonb not null default '{}',
    created_by text not null default session_user,
    created_at timestamptz not null default clock_timestamp(),
    started_at timestamptz,
    finished_at timestamptz
);
create index on hotspot_data.run (dataset_id);

-- A partition for each run. Rows describe events as they were, so later edits leave a run as it is.
create table hotspot_data.result (
    fid bigint not null,
    radius double precision not null,
    n bigint not null,
    l double precision not null,
    k double precision,
    z double precision,
    significance double precision,
    p_value double precision,
    q_value double precision,
    offset_m double precision not null,
    time timestamptz,
    run_id integer not null,
    edge_id integer not null,
    count integer not null,
    is_hotspot boolean not null,
    capped boolean not null,
    event_id text collate "C" not null,
    category text,
    geom geometry (point, 4326) not null
) partition by list (run_id);

create table hotspot_data.zone (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    rank integer not null,
    streets text,
    event_id text not null,
    edge_id integer not null,
    offset_m double precision not null,
    radius double precision not null,
    capped boolean not null,
    observed bigint not null,
    expected double precision not null,
    l double precision not null,
    z double precision not null,
    p_value double precision not null,
    q_value double precision not null,
    edge_ids integer[] not null,  -- its streets: each of these edges, from a low offset to a high one
    lows double precision[] not null,
    highs double precision[] not null,
    centre geometry (point, 4326) not null,
    geom geometry (multilinestring, 4326) not null,
    unique (run_id, rank)
);
create index on hotspot_data.zone using gist (centre);
create index on hotspot_data.zone using gist (geom);

create table hotspot_data.hot_street (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    edge_id integer not null,
    name text,
    events bigint not null,
    hotspots bigint not null,
    max_z double precision,
    geom geometry (linestring, 4326) not null
);
create index on hotspot_data.hot_street (run_id);
create index on hotspot_data.hot_street using gist (geom);

create table hotspot_data.k_value (
    run_id integer not null references hotspot_data.run on delete cascade,
    radius double precision not null,
    k double precision not null,
    expected double precision,
    low double precision,
    high double precision,
    primary key (run_id, radius)
);
