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

-- For a caller that makes a new dataset's ordering and cell counts itself, before attach_events.
create or replace function hotspot_data.open_ordering(dataset_id integer, out ordering text, out cell_counts text)
language plpgsql security definer set search_path from current as $$
begin
    ordering := 'hotspot_data.ordering_' || dataset_id;
    cell_counts := 'hotspot_data.cell_count_' || dataset_id;
    execute format(
        'create table %s (like hotspot_data.ordering including all);
        create unlogged table %s (like hotspot_data.cell_count)', ordering, cell_counts);
    perform hotspot_data.let_analysts_fill(ordering), hotspot_data.let_analysts_fill(cell_counts);
end $$;

create or replace function hotspot_data.attach_events(dataset_id integer) returns void
language plpgsql security definer set search_path from current as $$
declare
    tbl text := 'hotspot_data.event_' || dataset_id;
    ordering text := 'hotspot_data.ordering_' || dataset_id;
    dataset text := (select name from hotspot_data.dataset where id = dataset_id);
    is_ordered boolean := to_regclass(ordering) is not null;
begin
    if not hotspot_data.index_ids(dataset_id) then
        perform hotspot_data.refuse('Some events have the same id.', 'Load each once.');
    elsif not is_ordered then
        perform hotspot_data.open_ordering(dataset_id);
    end if;
    execute format(
        'alter table %1$s add primary key (fid);
        create index on %1$s (edge_id);
        create index on %1$s using gist (geom);
        analyze %1$s;
        alter table hotspot_data.event attach partition %1$s for values in (%2$L);
        alter table hotspot_data.ordering attach partition %3$s for values in (%4$s)',
        tbl, dataset, ordering, dataset_id);
    if to_regrole('hotspot_analyst') is not null then
        execute format('revoke insert, delete on %s from hotspot_analyst', ordering);
    end if;
    perform hotspot_data.watch_events(tbl);
    if is_ordered then
        update hotspot_data.dataset as d set version = version + 1, changed_at = now(),
            events = (select coalesce(sum(o.events), 0) from hotspot_data.ordering as o where o.dataset_id = d.id)
        where id = dataset_id;
        perform hotspot_data.adopt_cells(dataset_id);
    else
        perform hotspot_data.rebuild_ordering(dataset, null);
    end if;
    execute format(
        'drop table hotspot_data.cell_count_%s; analyze %s (dataset_id, edge_id, version)', dataset_id, ordering);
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
