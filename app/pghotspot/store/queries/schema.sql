-- prepare_connection --
-- Find the extensions wherever they are installed, and after them the user's own tables.
select
    set_config(
        'search_path',
        concat_ws(
            ', ',
            string_agg(extnamespace::regnamespace::text, ', '),
            nullif(current_setting('search_path'), '""')
        ),
        false
    ) as search_path,
    set_config('timezone', 'UTC', false) as timezone,
    set_config('default_transaction_isolation', 'read committed', false) as isolation_level,
    set_config('jit', 'off', false) as jit
from pg_extension
where extname in ('postgis', 'pgrouting');

-- prepare_upgrade --
-- The search_path that the functions of sql/ will pin.
select
    set_config(
        'search_path',
        'pg_catalog, ' || string_agg(distinct extnamespace::regnamespace::text, ', ') || ', pg_temp',
        true
    ) as search_path
from pg_extension
where extname in ('postgis', 'pgrouting');
create schema if not exists hotspot_data;

-- is_installed --
-- Asks the catalog, which needs no right to the schema.
select count(*) > 0 as is_installed from pg_tables
where schemaname = 'hotspot_data' and tablename = 'installed';

-- installed_release --
-- Which release last upgraded this database.
select
    i.version,
    i.checksum,
    a.version_num as revision
from hotspot_data.installed as i
cross join hotspot_data.alembic_version as a;

-- record_release --
-- The last step of an upgrade.
with earlier as (delete from hotspot_data.installed)

insert into hotspot_data.installed (version, checksum) values (%(version)s, %(checksum)s);

-- lock_upgrades --
-- Processes that start together upgrade in turn.
select pg_advisory_lock(hashtext('pghotspot upgrade'), 0);

-- lock_timeout --
-- In seconds, or 0 if the client has set none.
select extract(epoch from current_setting('lock_timeout')::interval)::float8 as seconds;

-- lock_for_upgrade --
-- Take the locks all at once, before any work, or fail in a moment. The setting pghotspot.migrates says whether
-- readers must leave the tables too. Readers lock outer views first, and so do we.
do $$
declare
    migrates boolean := current_setting('pghotspot.migrates');
    ours oid[] := array(
        select oid from pg_class
        where relnamespace::regnamespace::text in ('hotspot', 'hotspot_data', 'hotspot_layers', 'hotspot_queue')
            and relkind in ('r', 'p', 'v') and pg_has_role(relowner, 'usage'));
    deadline timestamptz;
    each record;
begin
    -- Autovacuum makes way after a second. Waiting for this lock holds up neither readers nor writers.
    perform set_config('lock_timeout', (setting::integer + 1000)::text, true)
    from pg_settings where name = 'deadlock_timeout';
    for each in
        select distinct relation::regclass as name from pg_locks
        where mode = 'ShareUpdateExclusiveLock' and relation = any(ours)
    loop
        execute format('lock only %s in share update exclusive mode', each.name);
    end loop;

    deadline := clock_timestamp() + interval '300 ms';
    for each in
        select oid::regclass as name, relowner::regrole as owner, relkind = 'v' or migrates as is_exclusive
        from pg_class
        where oid = any(ours) and (relkind = 'v' or not relispartition and (migrates or relhastriggers))
        order by relkind <> 'v',
            array_position('{hotspot_layers, hotspot}', relnamespace::regnamespace::text), oid desc
    loop
        perform set_config(
            'lock_timeout', greatest(1000 * extract(epoch from deadline - clock_timestamp()), 1)::integer::text, true);
        -- LOCK of a view would lock all that it reads. This changes nothing, and locks the view alone.
        execute format(
            case when each.is_exclusive then 'alter table %s owner to %s'
                else 'lock only %s in share row exclusive mode' end,
            each.name, each.owner);
    end loop;
    set local lock_timeout = '200ms';
end $$;

-- in_the_way_of_upgrade --
-- The transactions that use what an upgrade must lock, the oldest first.
select distinct
    a.xact_start,
    l.pid,
    l.virtualtransaction,
    a.usename,
    a.application_name
from pg_locks as l
inner join pg_class as c on l.relation = c.oid
inner join pg_stat_activity as a on l.pid = a.pid
where
    l.granted and a.datname = current_database() and l.pid != pg_backend_pid()
    and (%(migrates)s or c.relkind = 'v' or l.mode not in ('AccessShareLock', 'RowShareLock'))
    and a.usename is not null
    and (
        c.relnamespace::regnamespace::text ~ '^hotspot(_data|_layers|_queue)?$'
        or c.oid in (
            select r.ev_class from pg_rewrite as r
            inner join pg_depend as d on r.oid = d.objid
            inner join pg_proc as p on d.refobjid = p.oid
            where p.pronamespace = to_regnamespace('hotspot')
        )
    )
order by a.xact_start, l.pid;

-- will_migrate --
-- Tell lock_for_upgrade what it needs to know.
select set_config('pghotspot.migrates', %(migrates)s::text, true);

-- hand_over --
-- Give grants and dependents to what has been made anew. See migrations/keep.sql.
call pg_temp.hand_over();

-- unlock_upgrades --
-- Let the next one in.
select pg_advisory_unlock(hashtext('pghotspot upgrade'), 0);

-- server_versions --
-- Of the server and of both extensions.
select
    'PostgreSQL' as name,
    current_setting('server_version') as version
union all
select
    extname as name,
    extversion as version
from pg_extension
where extname in ('postgis', 'pgrouting');

-- describe_tiles --
-- During an upgrade, after sql/ has written the function's own comment.
select hotspot_data.describe_tiles(%(declared)s::jsonb -> 'tilejson');

-- store_declarations --
-- During an upgrade, before sql/ reads them.
with given as (select %(declared)s::jsonb as declared),

kinds as (
    insert into hotspot_data.run_kind
    select k.* from given, jsonb_populate_recordset(null::hotspot_data.run_kind, given.declared -> 'kinds') as k
    on conflict (kind) do update set first_task = excluded.first_task, tables = excluded.tables
),

layers as (
    insert into hotspot_data.result_layer
    select l.* from given, jsonb_populate_recordset(null::hotspot_data.result_layer, given.declared -> 'layers') as l
    on conflict (name) do update set has_shapes = excluded.has_shapes, tile_fields = excluded.tile_fields
)

insert into hotspot_data.qgis_style
select s.* from given, jsonb_populate_recordset(null::hotspot_data.qgis_style, given.declared -> 'styles') as s
on conflict (layer) do update set qml = excluded.qml;
