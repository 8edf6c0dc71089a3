-- An area or a site, as a regression found it.
create table hotspot_data.local_fit (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    position integer not null,
    observed double precision,
    predicted double precision,
    local_r2 double precision,
    condition_number double precision,
    inflation double precision,
    -- These three are of the term that maps show.
    coefficient double precision,
    t_value double precision,
    link text,
    place_id text not null,
    name text not null,
    left_out text,
    terms jsonb not null,  -- b_TERM, se_TERM, t_TERM and significant_TERM
    geom geometry (multipolygon, 4326) not null
);
create index on hotspot_data.local_fit (run_id, position);
create index on hotspot_data.local_fit using gist (geom);

create table hotspot_data.regression_term (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    position integer not null,
    global_coefficient double precision,
    global_error double precision,
    constant double precision,
    constant_low double precision,
    constant_high double precision,
    low double precision,
    median double precision,
    high double precision,
    bandwidth double precision,
    trace double precision,
    critical_t double precision,
    p_varies double precision,
    positive integer not null,
    negative integer not null,
    varies boolean not null,
    term text not null
);
create index on hotspot_data.regression_term (run_id, position);
