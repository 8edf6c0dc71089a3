-- A site of a run of trends. Its figures are of the site with its neighbours, but for `observed` and `series`.
create table hotspot_data.trend_site (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    position integer not null,
    place integer,  -- the position of the site that leads its place, if it has a pattern
    changed_in integer,  -- the first period after a change
    hot_periods integer not null,
    length_m double precision not null,
    observed bigint not null,
    nearby bigint not null,
    chance_share double precision not null,
    rate double precision not null,
    expected_rate double precision not null,
    rate_before double precision,
    rate_after double precision,
    slope double precision not null,
    tau double precision not null,
    trend_p_value double precision not null,
    q_value double precision,
    pattern text not null,
    site_id text not null,
    kind text not null,
    name text not null,
    streets text,
    series integer[] not null,
    nearby_series integer[] not null,
    -- These two are empty unless it has a pattern or was ever hot. A heat of 2 is hot, and 1 is raised.
    heat integer[] not null,
    gi_star double precision[] not null,
    edge_ids integer[] not null,
    lows double precision[] not null,
    highs double precision[] not null,
    geom geometry (multilinestring, 4326) not null,
    centre geometry (point, 4326) not null
);
create index on hotspot_data.trend_site (run_id, place);
create index on hotspot_data.trend_site using gist (geom);
create index on hotspot_data.trend_site using gist (centre);

create table hotspot_data.trend_period (
    run_id integer not null references hotspot_data.run on delete cascade,
    period integer not null,
    first_day date not null,
    end_day date not null,  -- the first of the next period
    events bigint not null,
    judged_events double precision not null,  -- more than that, in an incomplete last period that has fewer than usual
    is_complete boolean not null,
    name text not null,
    primary key (run_id, period)
);

-- The GeoJSON features that a before-and-after study was given, until it ends. json keeps the order of columns.
create table hotspot_data.scheme_input (
    run_id integer primary key references hotspot_data.run on delete cascade,
    features json not null
);

create table hotspot_data.scheme (
    fid bigint generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    rank integer not null,
    source_row integer not null,
    sites integer not null,
    begun date,
    opened date,
    length_m double precision not null,
    before bigint,
    after bigint,
    expected double precision,
    theta double precision,
    standard_error double precision,
    low double precision,
    high double precision,
    naive double precision,
    verdict text not null,
    left_out text,  -- the reason
    name text not null,
    streets text,
    attributes jsonb not null,
    edge_ids integer[] not null,
    lows double precision[] not null,
    highs double precision[] not null,
    geom geometry (multilinestring, 4326) not null,
    centre geometry (point, 4326) not null
);
create index on hotspot_data.scheme (run_id, rank);
create index on hotspot_data.scheme using gist (geom);
create index on hotspot_data.scheme using gist (centre);

create table hotspot_data.effect (
    run_id integer not null references hotspot_data.run on delete cascade,
    position integer not null,
    schemes integer not null,
    before bigint not null,
    after bigint not null,
    expected double precision not null,
    theta double precision,
    standard_error double precision,
    low double precision,
    high double precision,
    naive double precision,
    verdict text not null,
    by_column text,
    by_value text,
    primary key (run_id, position)
);

-- Something that has been told. One of a place is also the memory that keeps it from being told again.
create table hotspot_data.alert (
    id bigint generated always as identity primary key,
    analysis_id integer references hotspot_data.analysis on delete cascade,
    created_at timestamptz not null default clock_timestamp(),
    topic text not null,
    payload jsonb not null,
    during daterange,  -- from when the place turned hot until it was last seen to be
    geom geometry (multilinestring, 4326)
);
create index on hotspot_data.alert (analysis_id);
create index on hotspot_data.alert using gist (geom);

create table hotspot_data.webhook (
    id integer generated always as identity primary key,
    analysis_id integer references hotspot_data.analysis on delete cascade,  -- null for all
    failures integer not null default 0,  -- in a row
    due_at timestamptz not null default now(),  -- it is left in peace until then
    name text not null unique,
    topic text not null,
    url text not null,
    token_env text
);

create table hotspot_data.delivery (
    webhook_id integer not null references hotspot_data.webhook on delete cascade,
    alert_id bigint not null references hotspot_data.alert on delete cascade,
    attempts integer not null default 0,
    queued_at timestamptz not null default now(),
    tried_at timestamptz,
    status text not null default 'waiting' check (status in ('waiting', 'sent', 'failed')),
    error text,
    primary key (webhook_id, alert_id)
);
create index on hotspot_data.delivery (alert_id);
create index on hotspot_data.delivery (webhook_id, alert_id) where status = 'waiting';

drop function if exists hotspot_data.result_layers;
