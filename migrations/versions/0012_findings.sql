alter table hotspot_data.dataset
add changed_rows bigint not null default 0;  -- inserted, updated or deleted since its first load
alter table hotspot_data.stale add changed_rows bigint not null default 0;
alter table hotspot_data.run add findings jsonb;  -- those that bore on it; null until it starts

-- The last check of a dataset, with the state of the dataset that it saw.
create table hotspot_data.inspection (
    dataset_id integer primary key references hotspot_data.dataset on delete cascade,
    network_id integer not null,
    version bigint not null,
    changed_rows bigint not null,
    options jsonb not null,
    time_zone text not null,
    checked_by text not null,  -- the release
    tolerated_rows bigint not null,  -- so many may change before it is out of date
    is_sampled boolean not null,
    checked_at timestamptz not null default clock_timestamp()
);

create table hotspot_data.finding (
    dataset_id integer not null references hotspot_data.inspection on delete cascade,
    position integer not null,
    code text not null,
    message text not null,
    remedy text not null,
    figure double precision not null,
    places integer not null,
    details jsonb not null,
    primary key (dataset_id, code)
);

create table hotspot_data.finding_place (
    fid bigint generated always as identity primary key,
    dataset_id integer not null references hotspot_data.inspection on delete cascade,
    code text not null,
    event_id text,
    edge_id integer not null,
    row_count bigint not null,
    is_street boolean not null,  -- it stands for the whole of its edge
    geom geometry (point, 4326) not null
);
create index on hotspot_data.finding_place (dataset_id, code);
create index on hotspot_data.finding_place using gist (geom);
