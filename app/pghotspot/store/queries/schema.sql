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
