-- Errors, look-ups by name, and checks of parameters.
--
-- These files are applied in order after every upgrade, with a search_path of pg_catalog, the schemas of
-- PostGIS and pgRouting, and pg_temp last. `set search_path from current` pins that path.

create schema if not exists hotspot;
comment on schema hotspot is 'pghotspot: hotspots along street networks. Start with hotspots, zones and runs.';
comment on schema hotspot_data is 'pghotspot''s own tables and functions. They may change with any release.';

create or replace function hotspot_data.refuse(cause text, remedy text) returns void
language plpgsql set search_path from current as $$
begin
    raise exception using message = cause, hint = remedy, errcode = 'invalid_parameter_value';
end $$;

create or replace function hotspot_data.check_name(what text, name text) returns void
language sql set search_path from current as $$
    select hotspot_data.refuse(
        format('%L cannot be the name of a %s.', name, what),
        'Use 1 to 100 characters, with no line break and no space at either end.')
    where name is null or name !~ '^[^[:cntrl:]]{1,100}$' or name <> btrim(name)
$$;

create or replace function hotspot_data.check_metres(
    what text, metres double precision, least_metres double precision default 0.001,
    most_metres double precision default 1000000
) returns void
language sql set search_path from current as $$
    select hotspot_data.refuse(
        format('The %s cannot be %s.', what, coalesce(metres::text, 'null')),
        format('Give metres, from %s to %s.', least_metres, most_metres))
    where metres is null or metres not between least_metres and most_metres
$$;

create or replace function hotspot_data.check_significance(level double precision) returns void
language sql set search_path from current as $$
    select hotspot_data.refuse(
        format('The significance cannot be %s.', coalesce(level::text, 'null')),
        'Give a share from 0.5 to under 1: 0.95 stands for 95%, which is an alpha of 0.05.')
    where level is null or not (level >= 0.5 and level < 1)
$$;

create or replace function hotspot_data.refuse_unknown(what text, name text, known text[], to_make text)
returns void
language sql set search_path from current as $$
    select hotspot_data.refuse(
        format('There is no %s named %L.', what, name),
        case
            when cardinality(known) = 0 then to_make
            else format('Choose from: %s. %s', array_to_string(known[:20], ', '), to_make)
        end)
$$;

create or replace function hotspot_data.network_named(wanted text) returns hotspot_data.network
language plpgsql stable set search_path from current as $$
declare
    net hotspot_data.network;
begin
    select * into net from hotspot_data.network where name = wanted;
    if not found then
        perform hotspot_data.refuse_unknown(
            'network', wanted, array(select name from hotspot_data.network order by name),
            'Make one with `pghotspot network add` or hotspot.create_network().');
    end if;
    return net;
end $$;

create or replace function hotspot_data.dataset_named(wanted text) returns hotspot_data.dataset
language plpgsql stable set search_path from current as $$
declare
    ds hotspot_data.dataset;
begin
    select * into ds from hotspot_data.dataset where name = wanted;
    if not found then
        perform hotspot_data.refuse_unknown(
            'dataset', wanted, array(select name from hotspot_data.dataset order by name),
            'Make one with `pghotspot events add` or hotspot.create_dataset().');
    end if;
    return ds;
end $$;

-- Whatever needs streets asks for them here, and so refuses a dataset that has none.
create or replace function hotspot_data.network_of(ds hotspot_data.dataset) returns hotspot_data.network
language plpgsql stable set search_path from current as $$
begin
    if ds.id is not null and ds.network_id is null then
        perform hotspot_data.refuse(
            format('Dataset %L has no network, and this measures along streets.', ds.name),
            'Put it on one with `pghotspot events snap DATASET --network NAME` or hotspot.snap_dataset(). '
            'Without streets it has maps, `count` and `scan`.');
    end if;
    return (select network from hotspot_data.network where id = ds.network_id);
end $$;

-- A column of a user's table, quoted for a query. With no name given: the first of `usual`, if any is there.
create or replace function hotspot_data.column_of(source regclass, wanted text, usual text[] default '{}')
returns text
language plpgsql stable set search_path from current as $$
declare
    names text[] := array(
        select attname from pg_attribute where attrelid = source and attnum > 0 and not attisdropped
        order by attnum);
begin
    if wanted is null then
        return (
            select quote_ident(name) from unnest(names) as name where lower(name) = any(usual)
            order by array_position(usual, lower(name)) limit 1);
    elsif not wanted = any(names) then
        perform hotspot_data.refuse(
            format('%s has no column %L.', source, wanted),
            format('Its columns are: %s.', array_to_string(names, ', ')));
    end if;
    return quote_ident(wanted);
end $$;

-- The geometry column of a user's table, and the one SRID of its rows.
create or replace function hotspot_data.geometry_of(
    source regclass, wanted text, out name text, out srid integer
)
language plpgsql stable set search_path from current as $$
declare
    names text[] := array(
        select attname from pg_attribute
        where attrelid = source and atttypid in ('geometry'::regtype, 'geography'::regtype)
            and attname = coalesce(wanted, attname));
    srids integer[];
begin
    if cardinality(names) <> 1 then
        perform hotspot_data.refuse(
            format('%s has %s geometry columns%s.', source, cardinality(names), ' named ' || wanted),
            'Name one in geom_column, or make a view with ST_Point(x, y, srid).');
    end if;
    name := names[1];
    execute format('select array_agg(distinct st_srid(%1$I)) from %2$s where %1$I is not null', name, source)
    into srids;
    if srids is null then
        perform hotspot_data.refuse(format('%s holds no geometry.', source), 'Fill it first.');
    elsif cardinality(srids) > 1 or not exists (select from spatial_ref_sys as s where s.srid = srids[1]) then
        perform hotspot_data.refuse(
            format('The geometries of %s need one known SRID, and have %s.', source, srids),
            'Make a view that gives them one, with ST_SetSRID or ST_Transform.');
    end if;
    srid := srids[1];
end $$;

-- Whether some connection holds the advisory lock (hashtext(kind), id). A standby is not told of the
-- primary's, so there it is taken to be held: work under way must not be shown as failed.
create or replace function hotspot_data.is_locked(kind text, id integer) returns boolean
language sql set search_path from current as $$
    select pg_is_in_recovery() or exists (
        select from pg_locks
        where locktype = 'advisory' and granted and classid = hashtext(kind)::oid and objid = id::oid
            and database = (select oid from pg_database where datname = current_database()))
$$;
