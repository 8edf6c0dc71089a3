create table hotspot_data.worker (
    name text primary key,
    version text not null,
    started_at timestamptz not null default now(),
    seen_at timestamptz not null default now()
);

create table hotspot_data.batch (
    run_id integer not null references hotspot_data.run on delete cascade,
    number integer not null,
    edges integer[] not null,
    seconds double precision,  -- that N and L took; null until it is done
    primary key (run_id, number)
);

-- N and L of an edge's sites, from a batch to the run's last step. A standing analysis hands them on to its
-- next run, as a set. They can always be counted again, so a migration may empty these tables between runs.
create table hotspot_data.count_set (
    id integer generated always as identity primary key,
    run_id integer not null unique references hotspot_data.run on delete cascade
);

create table hotspot_data.edge_count (
    set_id integer not null references hotspot_data.count_set on delete cascade,
    edge_id integer not null,
    fingerprint uuid not null,  -- of the edge's own events, as in the ordering
    sites bytea not null,
    primary key (set_id, edge_id)
);
alter table hotspot_data.edge_count alter sites set storage external;

create table hotspot_data.analysis (
    id integer generated always as identity primary key,
    name text not null unique,
    dataset_id integer not null references hotspot_data.dataset,
    parameters jsonb not null,
    categories text[],
    last_days integer,
    keep_runs integer not null,
    created_at timestamptz not null default now()
);

alter table hotspot_data.run add analysis_id integer references hotspot_data.analysis on delete cascade;
create index on hotspot_data.run (analysis_id);

alter table hotspot_data.zone
add continues boolean,  -- shares street with a zone of the analysis's run before
add gone_in integer;  -- the later run in which no zone shared street with it
create index on hotspot_data.zone (gone_in) where gone_in is not null;

create table hotspot_data.feed (
    id integer generated always as identity primary key,
    name text not null unique,
    dataset_id integer not null references hotspot_data.dataset,
    source text not null,
    kind text not null,
    schedule text not null,
    options jsonb not null,
    replaces boolean not null,
    token_env text,
    mark jsonb not null default '{}',  -- how far the source has been read
    due_at timestamptz default now(),  -- null if its schedule never comes due
    rounds integer not null default 0,
    created_at timestamptz not null default now()
);

create table hotspot_data.pull (
    id bigint generated always as identity primary key,
    feed_id integer not null references hotspot_data.feed on delete cascade,
    round integer not null,  -- a drop folder has a pull for each file, all of one round
    source text not null,
    status text not null check (status in ('running', 'loaded', 'unchanged', 'waiting', 'failed')),
    load_id integer references hotspot_data.load on delete set null,
    error text,
    started_at timestamptz not null default clock_timestamp(),
    finished_at timestamptz
);
create index on hotspot_data.pull (feed_id, id);
