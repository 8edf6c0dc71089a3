-- A report that a standing analysis writes after each refresh. Only administrators can set a path.
create table hotspot_data.kept_report (
    id integer generated always as identity primary key,
    analysis_id integer not null references hotspot_data.analysis on delete cascade,
    format text not null,  -- noqa: RF04
    options jsonb not null,
    logo bytea,
    path text unique  -- noqa: RF04
);
create unique index on hotspot_data.kept_report (analysis_id, format) where path is null;

-- A report that a worker is to write, or has written.
create table hotspot_data.report (
    id integer generated always as identity primary key,
    run_id integer not null references hotspot_data.run on delete cascade,
    kept_id integer references hotspot_data.kept_report on delete cascade,
    format text not null,  -- noqa: RF04
    options jsonb not null,
    logo bytea,
    status text not null default 'queued' check (status in ('queued', 'running', 'done', 'failed')),
    error text,
    content bytea,  -- noqa: RF04
    created_at timestamptz not null default clock_timestamp(),
    finished_at timestamptz
);
create index on hotspot_data.report (run_id);
create index on hotspot_data.report (kept_id);
