-- A row of a ranking: one junction or stretch, or the sites of a corridor.
create table hotspot_data.site (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    rank integer not null,
    previous_rank integer,  -- in the run before, of a standing ranking
    left_in integer,  -- the run of a standing ranking whose list no longer holds it
    length_m double precision not null,
    observed bigint not null,
    predicted double precision not null,
    predicted_low double precision not null,
    predicted_high double precision not null,
    excess double precision not null,
    stability double precision not null,
    harm double precision,
    predicted_harm double precision,
    is_listed boolean not null,
    site_id text not null,
    kind text not null,
    name text not null,
    streets text,
    by_category jsonb not null,
    -- It holds the events of these edges whose offsets are from the low one up to, and short of, the high one.
    edge_ids integer[] not null,
    lows double precision[] not null,
    highs double precision[] not null,
    geom geometry (multilinestring, 4326) not null,
    centre geometry (point, 4326) not null
);
create index on hotspot_data.site (run_id, rank);
create index on hotspot_data.site using gist (geom);
create index on hotspot_data.site using gist (centre);

create table hotspot_data.site_residual (
    run_id integer not null references hotspot_data.run on delete cascade,
    expected double precision not null,
    residual double precision not null,
    bound double precision not null
);
create index on hotspot_data.site_residual (run_id);

create table hotspot_data.hit_rate (
    run_id integer not null references hotspot_data.run on delete cascade,
    method_number integer not null,
    method text not null,
    budget double precision not null,
    share double precision not null,  -- noqa: RF04
    low double precision not null,
    high double precision not null,
    primary key (run_id, method_number, budget)
);

-- The events that passed the condition and the boundary of a finished run, where it has either.
create table hotspot_data.chosen_event (
    run_id integer not null references hotspot_data.run on delete cascade,
    edge_id integer not null,
    event_ids text[] not null
);
create index on hotspot_data.chosen_event (run_id, edge_id);

call pg_temp.set_aside('hotspot.detect');
call pg_temp.set_aside('hotspot.create_analysis');
