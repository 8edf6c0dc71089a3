create table hotspot_data.errand (
    id integer generated always as identity primary key,
    tool text not null,
    request jsonb not null,
    status text not null default 'open' check (status in ('open', 'queued', 'running', 'done', 'failed')),
    stage text,
    progress real,
    messages jsonb not null default '[]',
    answer json,
    error text,
    run_id integer,  -- that it has queued, and ends with
    created_by text not null default session_user,
    created_at timestamptz not null default now()
);

-- The files that go to a worker, and the one that comes back, in parts of a few megabytes.
create table hotspot_data.errand_part (
    errand_id integer not null references hotspot_data.errand on delete cascade,
    name text not null,
    number integer not null,
    content bytea not null,
    primary key (errand_id, name, number)
);
