-- The partitions of datasets and runs.
--
-- A partition is filled while it stands alone, then indexed and attached. That is the quickest way to load,
-- it keeps no reader waiting, and its rows appear all at once. Only a table's owner may do this, so these
-- functions run as the owner.

create or replace function hotspot_data.let_analysts_fill(tbl regclass) returns void
language plpgsql set search_path from current as $$
begin
    if to_regrole('hotspot_analyst') is not null then
        execute format('grant select, insert, delete on %s to hotspot_analyst', tbl);
    end if;
end $$;

create or replace function hotspot_data.open_events(dataset_id integer) returns text
language plpgsql security definer set search_path from current as $$
declare
    tbl text := 'hotspot_data.event_' || dataset_id;
begin
    execute format(
        'create table %1$s (like hotspot_data.event including defaults, check (dataset = %2$L));
        create sequence %1$s_number minvalue 0 owned by %1$s.event_id;
        select setval(''%1$s_number'', 0)',
        tbl, (select name from hotspot_data.dataset where id = dataset_id));
    perform hotspot_data.let_analysts_fill(tbl);
    return tbl;
end $$;

create or replace function hotspot_data.attach_events(dataset_id integer) returns void
language plpgsql security definer set search_path from current as $$
declare
    tbl text := 'hotspot_data.event_' || dataset_id;
    dataset text := (select name from hotspot_data.dataset where id = dataset_id);
begin
    execute format(
        'alter table %1$s add primary key (fid), add unique (event_id);
        create index on %1$s (edge_id);
        create index on %1$s using gist (geom);
        analyze %1$s;
        alter table hotspot_data.event attach partition %1$s for values in (%2$L);
        create table hotspot_data.ordering_%3$s (like hotspot_data.ordering including all);
        alter table hotspot_data.ordering attach partition hotspot_data.ordering_%3$s for values in (%3$s)',
        tbl, dataset, dataset_id);
    perform hotspot_data.watch_events(tbl);
    perform hotspot_data.rebuild_ordering(dataset, null);
    execute format('analyze hotspot_data.ordering_%s (dataset_id, edge_id, version)', dataset_id);
end $$;

-- Take `amount` numbers for events that have no id of their own. Gives the last one taken before.
create or replace function hotspot_data.take_numbers(dataset_id integer, amount bigint) returns bigint
language plpgsql security definer set search_path from current as $$
declare
    numbers regclass := format('hotspot_data.event_%s_number', dataset_id);
    last bigint := nextval(numbers) - 1;
begin
    -- Only a load takes more or fewer than one, and it has the dataset to itself.
    if amount <> 1 then
        perform setval(numbers, last + amount);
    end if;
    return last;
end $$;

create or replace function hotspot_data.open_results(run_id integer) returns text
language plpgsql security definer set search_path from current as $$
declare
    tbl text := 'hotspot_data.result_' || run_id;
begin
    execute format('create table %s (like hotspot_data.result, check (run_id = %s))', tbl, run_id);
    perform hotspot_data.let_analysts_fill(tbl);
    return tbl;
end $$;

create or replace function hotspot_data.attach_results(run_id integer) returns void
language plpgsql security definer set search_path from current as $$
begin
    perform hotspot_data.count_run_cells(run_id);
    execute format(
        'alter table %1$s add primary key (fid);
        create index on %1$s using gist (geom);
        analyze %1$s (run_id, is_hotspot, z, geom);
        alter table hotspot_data.result attach partition %1$s for values in (%2$s)',
        'hotspot_data.result_' || run_id, run_id);
end $$;

-- Drop the partitions of removed runs, which no view shows any more. Dropping needs the parent table for a
-- moment, and all new readers would queue behind that wait: so while it is in use, leave them for next time.
create or replace function hotspot_data.sweep_results() returns void
language plpgsql security definer set search_path from current set lock_timeout = '200ms' as $$
declare
    tbl regclass;
begin
    for tbl in
        select inhrelid from pg_inherits
        where inhparent = 'hotspot_data.result'::regclass and not exists (
            select from hotspot_data.run where 'hotspot_data.result_' || id = inhrelid::regclass::text)
    loop
        execute format('drop table if exists %s', tbl);
    end loop;
exception when lock_not_available then
    return;
end $$;
