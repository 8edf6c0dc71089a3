-- The tables that hold events.
--
-- A query locks every table that it may read, so datasets share one: event_shared. Only a few large ones have
-- a partition of event_own each. A first load fills a table that stands alone. A large one is then indexed and
-- attached, which is several times as fast as adding to indexes, and keeps no reader waiting. A small one is
-- copied to the shared table. Only a table's owner may do this, so these functions run as the owner.

create or replace function hotspot_data.let_analysts_fill(tbl regclass) returns void
language plpgsql set search_path from current as $$
begin
    if to_regrole('hotspot_analyst') is not null then
        execute format('grant select, insert, delete on %s to hotspot_analyst', tbl);
    end if;
end $$;

-- Each such table needs twice the rows of the one before it, so that room stays for a larger dataset.
create or replace function hotspot_data.deserves_own_table(events bigint) returns boolean
language sql stable set search_path from current as $$
    select count(*) < 8 and events >= 50000 * 2 ^ count(*)
    from pg_inherits where inhparent = 'hotspot_data.event_own'::regclass
$$;

create or replace function hotspot_data.open_events(dataset_id integer) returns text
language plpgsql security definer set search_path from current as $$
declare
    tbl text := 'hotspot_data.event_' || dataset_id;
begin
    execute format(
        'create table %1$s (like hotspot_data.event including defaults, check (dataset = %2$L and in_own_table));
        alter table %1$s alter in_own_table set default true',
        tbl, (select name from hotspot_data.dataset where id = dataset_id and version = 0));
    perform hotspot_data.let_analysts_fill(tbl);
    return tbl;
end $$;

-- False if some ids repeat. The index finds that out, and is needed anyway.
create or replace function hotspot_data.index_ids(dataset_id integer) returns boolean
language plpgsql security definer set search_path from current as $$
begin
    if to_regclass(format('hotspot_data.event_%s_event_id_key', dataset_id)) is null then
        execute format('alter table hotspot_data.event_%s add unique (event_id)', dataset_id);
    end if;
    return true;
exception when unique_violation then
    return false;
end $$;

-- The table to fill, for a caller that makes a new dataset's ordering and cell counts itself.
create or replace function hotspot_data.open_cell_counts(dataset_id integer) returns text
language plpgsql security definer set search_path from current as $$
declare
    tbl text := 'hotspot_data.cell_count_' || dataset_id;
begin
    execute format('create unlogged table %s (like hotspot_data.cell_count)', tbl);
    perform hotspot_data.let_analysts_fill(tbl);
    return tbl;
end $$;

-- Index the table of a first load, if it is to be the dataset's own. Gives whether it is.
create or replace function hotspot_data.index_events(dataset_id integer, events bigint) returns boolean
language plpgsql security definer set search_path from current as $$
declare
    tbl regclass := ('hotspot_data.event_' || dataset_id)::regclass;
begin
    if exists (select from pg_index where indrelid = tbl and indisprimary) then
        return true;
    elsif not hotspot_data.deserves_own_table(events) then
        return false;
    end if;
    -- The spatial index takes one core, and so leaves the other to a caller that is still at work.
    execute format(
        'create index on %1$s using gist (geom);
        alter table %1$s add primary key (fid);
        create index on %1$s (edge_id);
        analyze %1$s',
        tbl);
    return true;
end $$;

-- Make that table a partition. False if the emptied table of a removed dataset still has its name.
create or replace function hotspot_data.keep_own_table(ds hotspot_data.dataset) returns boolean
language plpgsql set search_path from current as $$
declare
    tbl regclass := ('hotspot_data.event_' || ds.id)::regclass;
    began timestamptz := clock_timestamp();
begin
    while not hotspot_data.try_to('lock only hotspot_data.event_own in share update exclusive mode', waits => true) loop
        perform hotspot_data.wait_or_give_up(
            format('store dataset %L', ds.name), began,
            array(
                select pid from hotspot_data.others_lock
                where relation = 'hotspot_data.event_own'::regclass and mode !~ '^(AccessShare|Row)'),
            '1 hour');
    end loop;
    execute format('alter table hotspot_data.event_own attach partition %s for values in (%L)', tbl, ds.name);
    perform hotspot_data.watch_events(tbl);
    update hotspot_data.dataset set has_own_table = true where id = ds.id;
    return true;
exception when invalid_object_definition then
    return false;
end $$;

-- End a first load: put its events where they stay, and see to their ordering and cells.
create or replace function hotspot_data.attach_events(dataset_id integer, events bigint) returns void
language plpgsql security definer set search_path from current as $$
declare
    ds hotspot_data.dataset := (select d from hotspot_data.dataset as d where id = dataset_id and version = 0);
    is_apart boolean := false;
begin
    if not hotspot_data.index_ids(ds.id) then
        perform hotspot_data.refuse('Some events have the same id.', 'Load each once.');
    elsif hotspot_data.index_events(ds.id, events) then
        is_apart := hotspot_data.keep_own_table(ds);
    end if;
    if not is_apart then
        execute format(
            'insert into hotspot_data.event_shared (%2$s) select %2$s from %1$s; drop table %1$s',
            'hotspot_data.event_' || ds.id, hotspot_data.event_columns());
        delete from hotspot_data.stale where dataset = ds.name;
    end if;
    if to_regclass('hotspot_data.cell_count_' || ds.id) is null then
        perform hotspot_data.rebuild_ordering(ds.name, null);
        return;
    end if;
    update hotspot_data.dataset as d set version = 1, changed_at = now(),
        events = (select coalesce(sum(o.events), 0) from hotspot_data.ordering as o where o.dataset_id = d.id)
    where id = ds.id;
    perform hotspot_data.adopt_cells(ds.id), hotspot_data.keep_statistics(ds);
    execute format('drop table hotspot_data.cell_count_%s', ds.id);
end $$;

-- The columns that say something of an event, as a list for SQL.
create or replace function hotspot_data.event_columns() returns text
language sql stable set search_path from current as $$
    select string_agg(quote_ident(attname), ', ' order by attnum) from pg_attribute
    where attrelid = 'hotspot_data.staged_event'::regclass and attnum > 0 and not attisdropped
$$;

-- The planner takes a dataset that its statistics do not know for a single row, and autovacuum overlooks a change
-- that is small beside the whole table. So they are renewed whenever a dataset has doubled, from what `was` says.
create or replace function hotspot_data.keep_statistics(was hotspot_data.dataset) returns void
language plpgsql set search_path from current as $$
declare
    ds hotspot_data.dataset := (select dataset from hotspot_data.dataset where id = was.id);
begin
    if floor(log(2, ds.events + 1)) > greatest(floor(log(2, was.events + 1)), 8) then
        analyze (skip_locked) hotspot_data.ordering (dataset_id, edge_id, version);
        if not ds.has_own_table then
            analyze (skip_locked) hotspot_data.event_shared (dataset, event_id, edge_id, geom);
        end if;
    end if;
end $$;

-- Drop what has been left behind, as far as nobody is using it: the emptied tables of removed datasets, the layers
-- of removed analyses, and some of the tables that an upgrade has replaced. Call it in a transaction of its own.
-- Gives whether it dropped any.
create or replace function hotspot_data.sweep_tables() returns boolean
language plpgsql security definer set search_path from current as $$
declare
    retired oid := to_regnamespace('hotspot_retired');
    leftover text;
    dropped boolean := false;
begin
    if not pg_try_advisory_xact_lock(hashtext('pghotspot sweep'), hashtext('')) then
        return false;
    end if;
    for leftover in
        select 'table ' || inhrelid::regclass from pg_inherits
        where inhparent = 'hotspot_data.event_own'::regclass and not exists (
            select from hotspot_data.dataset where 'hotspot_data.event_' || id = inhrelid::regclass::text)
        union all
        select 'view ' || oid::regclass from pg_class
        where relnamespace = to_regnamespace('hotspot_layers')
            and starts_with(obj_description(oid, 'pg_class'), hotspot_data.removed_layer_comment(''))
        union all (
            select 'table ' || coalesce(inhrelid, oid)::regclass from pg_class left join pg_inherits on inhparent = oid
            where relnamespace = retired and relkind = 'p' limit 25)
        union all
        select 'schema hotspot_retired' from pg_namespace
        where oid = retired and not exists (select from pg_class where relnamespace = retired)
    loop
        begin
            dropped := hotspot_data.try_to('drop ' || leftover, waits => false) or dropped;
        exception when dependent_objects_still_exist then
            null;
        end;
    end loop;
    return dropped;
end $$;
